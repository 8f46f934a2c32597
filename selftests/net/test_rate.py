# SPDX-License-Identifier: GPL-2.0
"""The shaper, and defaults that follow its rate."""
from statistics import linear_regression

from harness import KINDS, case, tcp, udp


def eight_flows(net, rate, seconds, kind=None):
    net.qdisc(f"bandwidth {rate}mbit", kind=kind)
    return net.run(seconds, tcp(flows=8), warmup=seconds / 2)[0].rate


@case(quick=True)
def at_90mbit(t):
    t.between("rate", eight_flows(t.network(rtt=20), 90, 3), 88.2, 90.45, "Mbit/s")


@case()
def at_900mbit(t):
    """With jumbo frames, since the guest's one CPU is also both hosts."""
    t.between("rate", eight_flows(t.network(rtt=5, mtu=9000), 900, 1), 882, 904.5, "Mbit/s")


@case(shift=2)
def on_a_busy_cpu(t):
    net = t.network(rtt=20)
    net.receiver.spawn("ping -q -f -s 8000 127.0.0.1")
    cake = eight_flows(net, 90, 1.6, "cake")
    t.record("cake", cake, "Mbit/s")
    t.between("rate", eight_flows(net, 90, 1.6), 0.98 * cake, 90.45, "Mbit/s")


@case(kinds=KINDS)
def whole_range(t):
    """A size table makes packets count as larger, so that the lab can reach any rate."""
    net = t.network()
    for mbit, extra, count in (0.008, 0, 20), (10000, 100000, 600), (400000, 1000000, 1000):
        for qdisc, cls in ("bandwidth {}mbit", "noceil"), ("unlimited", "ceil {}mbit"):
            table = f"stab overhead {extra}" if extra else ""
            net.qdisc(f"nocodel {qdisc.format(mbit)}", cls.format(mbit))
            net.tc(f"qdisc change dev r1 root handle 1: {table} {t.kind}")
            result, = net.run(0, udp(cls=1, count=count, size=100, trace=True))
            t.equal("lost", result.lost, 0)
            times = [arrival.time for arrival in result.arrivals[count // 4:]]
            gap = linear_regression(range(len(times)), times).slope
            t.near(f"{qdisc} {cls}".format(mbit), (100 + extra) * 8e-6 / gap, mbit, 0.01, "Mbit/s")


@case(quick=True)
def nothing_is_saved_while_idle(t):
    net = t.network(rtt=20)
    net.qdisc("bandwidth 15mbit")
    idle, bulk, call = net.run(33, udp(pps=50, size=98, stop=0.1), tcp(start=30, bin=1),
                               udp(pps=50, size=98, start=30))
    t.at_most("first second", bulk.bins[30], 16.5, "Mbit")
    t.at_least("rate", bulk.rate, 13.5, "Mbit/s")
    t.at_most("median rise in delay", call.delay_p50 - idle.delay_p50, 5, "ms")


def slow_line(t, net):
    net.change("default 1")
    bulk, call = net.run(60, tcp(flows=2), udp(pps=5, size=98), warmup=10)
    t.at_least("goodput", bulk.goodput * 1000, 460, "kbit/s")
    t.at_most("median rise in delay", call.delay_p50, 25, "ms")
    t.at_most("TCP round trip", bulk.rtt, 200, "ms")
    t.at_most("segments resent", 100 * bulk.resent / bulk.sent, 12, "%")


@case(quick=True)
def at_500kbit(t):
    net = t.network(rtt=20)
    net.qdisc("bandwidth 500kbit weights 1")
    slow_line(t, net)


@case()
def at_ceil_500kbit(t):
    net = t.network(rtt=20)
    net.qdisc("bandwidth 100mbit", "ceil 500kbit")
    slow_line(t, net)


@case()
def at_a_share_of_500kbit(t):
    """The class is slow only because a heavy sibling is busy."""
    net = t.network(rtt=20)
    net.qdisc("bandwidth 4mbit weights 1 7")
    bulk, _ = net.run(30, tcp(cls=1, flows=2), udp(cls=2, rate=3.7, gso=8), warmup=10)
    t.at_least("goodput", bulk.goodput * 1000, 460, "kbit/s")
    t.at_most("TCP round trip", bulk.rtt, 200, "ms")
    t.at_most("segments resent", 100 * bulk.resent / bulk.sent, 12, "%")


@case()
def at_64kbit(t):
    """A full packet takes 189 ms."""
    net = t.network(rtt=20)
    figures = {}
    for kind in "cake", t.kind:
        net.qdisc("bandwidth 64kbit", kind=kind)
        figures[kind] = net.run(120, tcp(), udp(pps=1, size=98, linger=3), warmup=30)
    (cake, _), (bulk, call) = figures.values()
    t.record("cake's goodput", cake.goodput * 1000, "kbit/s")
    t.record("cake's TCP round trip", cake.rtt, "ms")
    t.at_least("goodput", bulk.goodput * 1000, 0.92 * 64, "kbit/s")
    t.at_most("TCP round trip", bulk.rtt, 1.25 * cake.rtt, "ms")
    t.at_most("delay of a light flow", call.delay_p99, 2 * 189, "ms")


@case(kinds=KINDS)
def defaults_follow_the_rate(t):
    net = t.network()
    net.qdisc("weights 1")
    for mbit in 0.064, 1, 100, 1000, 10000:
        net.change(f"bandwidth {mbit}mbit default 1")
        net.run(0, udp(count=1))
        q, target = net.stats().stats, net.classes()[1].stats["target"]
        t.check(target >= max(5000, 1514 * 8 / mbit), f"target {target} us at {mbit} Mbit/s")
        t.check(target == 5000 or mbit < 100, f"target {target} us at {mbit} Mbit/s")
        queue = min(q["limit"] * 1514, q["memory_limit"] * 1514 / 2304)
        t.check(queue * 8e-3 / mbit >= 20, f"the limits hold under 20 ms at {mbit} Mbit/s: {q}")
    net.change("bandwidth 64kbit target 7ms limit 77 memory_limit 77777")
    q, c = net.stats().stats, net.classes()[1].stats
    t.equal("given values", (c["target"], q["limit"], q["memory_limit"]), (7000, 77, 77777))


@case(quick=True)
def ingress_behind_a_bloated_line(t):
    net = t.network(ifb=True)
    net.sender.tc("qdisc add dev s0 root netem delay 40ms limit 100000")
    net.receiver.tc("qdisc add dev c0 root tbf rate 20mbit burst 1600 latency 500ms")
    net.qdisc("bandwidth 18mbit ingress")
    traffic = net.start(9, tcp(flows=32, reverse=True), udp(pps=50, size=98, reverse=True),
                        warmup=5)
    traffic.at(5)
    before = net.receiver.qdisc_stats("c0").bytes, traffic.now()
    traffic.at(8.9)
    after = net.receiver.qdisc_stats("c0").bytes, traffic.now()
    _, call = traffic.wait()
    t.between("arrivals", (after[0] - before[0]) * 8e-6 / (after[1] - before[1]), 17, 18.5,
              "Mbit/s")
    t.at_most("median delay", call.delay_p50, 15, "ms")


@case(kinds=KINDS)
def ingress_charges_drops_to_their_class(t):
    """An unresponsive class pays for what CoDel drops, and its sibling does not."""
    net = t.network(ifb=True)
    net.qdisc("bandwidth 4mbit ingress weights 1 1")
    over, within = net.run(4, udp(cls=1, rate=2.6, reverse=True),
                           udp(cls=2, rate=1.95, reverse=True), warmup=2)
    t.at_most("the class that is over its share", over.rate, 1.9, "Mbit/s")
    t.at_least("the other", within.rate, 1.95 * 0.99, "Mbit/s")
