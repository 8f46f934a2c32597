# SPDX-License-Identifier: GPL-2.0
"""prio, cburst and peak, and what hrr adds: rates that go first, and rules below a class."""
from harness import KINDS, case, udp
from test_hrr import grow


@case(kinds=KINDS, quick=True)
def ten_calls_beside_thirty_busy_classes(t):
    """The calls send at the same moment, which is their worst case."""
    net = t.network()
    net.qdisc("bandwidth 10mbit", *[""] * 30, "prio -1")
    calls, _ = net.run(2.5, udp(cls=31, flows=10, pps=500, burst=10, size=200),
                       udp(cls=1, classes=30, flows=30, rate=12), warmup=0.5)
    t.at_most("delay", calls.delay_max, 3.2, "ms")
    t.at_most("loss", calls.lost, 0)


@case(kinds=KINDS)
def unclassified_traffic_keeps_its_part(t):
    net = t.network()
    net.qdisc("bandwidth 6400kbit nocodel limit 100", "prio -1", "prio 1")
    first, last, other = net.run(4.5, udp(cls=1, rate=7), udp(cls=2, rate=1),
                                 udp(rate=0.2, size=200), warmup=0.5)
    t.near("prio -1", first.rate, 6.3, 0.01, "Mbit/s")
    t.at_most("prio 1", last.rate, 0, "Mbit/s")
    t.near("unclassified", other.rate, 0.1, 0.1, "Mbit/s")


@case(kinds=KINDS)
def a_speed_boost(t):
    """The bucket lasts for a second at the peak."""
    net = t.network()
    net.qdisc("bandwidth 20mbit", "ceil 2mbit cburst 500000 peak 6mbit limit 10")
    t.near("at first", net.run(0.9, udp(cls=1, rate=8), warmup=0.1)[0].rate, 6, 0.02, "Mbit/s")
    t.near("later", net.run(3, udp(cls=1, rate=8), warmup=1)[0].rate, 2, 0.02, "Mbit/s")


@case(kinds=KINDS, quick=True)
def refusals_and_warnings(t):
    net = t.network()
    net.qdisc("bandwidth 10mbit", "ceil 2mbit cburst 1mb")
    for words, *causes in (("prio 8", "-8", "7"), ("noceil", "cburst needs a ceil"),
                           ("peak 1mbit", "below the ceil"),
                           ("cburst none peak 3mbit", "peak needs a cburst")):
        net.refused(net.class_line(1, words), *causes)
    if t.kind in ("arr", "wf"):
        t.contains(net.warning(net.class_line(2, "rate 1mbit prio 1")), "prio has no effect")


@case(kinds=["hrr"], quick=True)
def a_quiet_subscriber_does_not_wait_for_a_round(t):
    net = t.network()
    for extra in "", "burst 5000":
        grow(net, "bandwidth 100mbit", (1, 0, "rate 50mbit ceil 50mbit"),
             *((minor, 1, f"rate {1 + minor % 4}mbit ceil 50mbit {extra}")
               for minor in range(2, 20)))
        quiet, _ = net.run(0.7, udp(cls=19, pps=200, size=1000),
                           udp(cls=2, classes=17, flows=17, rate=85, linger=0.05), warmup=0.2)
        t.at_most(f"delay with {extra or 'rates alone'}", quiet.delay_max, 2, "ms")


@case(kinds=["hrr"])
def rates_come_before_prio(t):
    net = t.network()
    grow(net, "bandwidth 20mbit default 2",
         *((prio, 0, f"rate {rate}mbit prio {prio}") for prio, rate in ((1, 4), (2, 8), (3, 4))))
    a, b = net.run(1.5, udp(cls=1, rate=14), udp(cls=2, rate=14), warmup=0.5)
    t.near("prio 1", a.rate, 12, 0.02, "Mbit/s")
    t.near("prio 2", b.rate, 8, 0.02, "Mbit/s")


@case(kinds=["hrr"], quick=True)
def each_subscriber_repeats_its_rules(t):
    def classes_of(**settings):
        before = net.classes()
        net.run(0, udp(count=1, **settings))
        return [minor for minor, c in net.classes().items() if c.packets > before[minor].packets]

    net = t.network()
    grow(net, "match src default 1", *(line for n in (1, 2) for line in (
        (n, 0, f"address 10.3.0.{n} default {n}1"), (16 * n + 1, n, ""),
        (16 * n + 2, n, "dscp EF"), (16 * n + 3, n, ""))))
    net.tc("filter add dev r1 parent 1:2 protocol ip flower ip_proto udp dst_port 7 classid 1:23")
    for settings, wanted in ((dict(host=2), [2, 0x21]), (dict(host=2, dscp=46), [2, 0x22]),
                             (dict(host=1, dscp=46), [1, 0x12]), (dict(host=1, port=7), [1, 0x11]),
                             (dict(host=2, dscp=46, port=7), [2, 0x23]), (dict(cls=2), [2, 0x21]),
                             (dict(host=3, dscp=46), [1, 0x12])):
        t.equal(f"classes of {settings}", classes_of(**settings), wanted)

    net.refused(net.class_line(0x13, "dscp EF", 1), "belongs to class 1:12")
    net.cls(1, "address none default none")
    net.refused(net.class_line(2, "address none default none"), "belongs to class 1:12")
    net.refused("filter add dev r1 parent 1:11 matchall classid 1:12", "a class that has children")
    net.refused("class del dev r1 classid 1:23", "filters")


@case(kinds=["hrr"])
def a_class_moves_under_traffic(t):
    net = t.network()
    grow(net, "bandwidth 10mbit nocodel", (1, 0, "ceil 1mbit"), (2, 0, "ceil 3mbit"), (3, 1, ""),
         (4, 1, ""), (5, 2, ""))
    traffic = net.start(3, udp(cls=3, rate=2.5, linger=2), warmup=1)
    traffic.at(1)
    net.cls(3, "", 2)
    result, = traffic.wait()
    t.near("below its new parent", result.rate, 3, 0.02, "Mbit/s")
    t.equal("lost and reordered", (result.lost, result.reordered), (0, 0))
