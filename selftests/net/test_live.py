# SPDX-License-Identifier: GPL-2.0
"""Changes under traffic."""
from harness import KINDS, case, udp

# For each option, a word that sets it and one that undoes it
QDISC = {
    "bandwidth": ("bandwidth 3mbit", "bandwidth 2mbit"),
    "overhead": ("overhead 30", "raw"),
    "mpu": ("mpu 64", "mpu 0"),
    "framing": ("atm", "noatm"),
    "ingress": ("ingress", "egress"),
    "quantum": ("quantum 300", "quantum auto"),
    "default": ("default 2", "default none"),
    "fwmark": ("fwmark 0xf0", "fwmark none"),
    "limit": ("limit 5000", "limit auto"),
    "memory_limit": ("memory_limit 8mb", "memory_limit auto"),
    "target": ("target 20s", "target auto"),
    "interval": ("interval 200s", "interval 100s"),
    "ecn": ("noecn", "ecn"),
    "split_gso": ("no-split-gso", "split-gso"),
    "nat": ("nat", "nonat"),
    "flow_mode": ("dual-srchost", "flows"),
    "aqm": ("nocodel", "codel"),
}
CLASS = {
    "weight": ("weight 9", "weight 1"),
    "ceil": ("ceil 1mbit", "noceil"),
    "dscp": ("dscp EF", "dscp none"),
    "limit": ("limit 5000", "limit auto"),
    "flow_mode": ("flowblind", "inherit"),
    "aqm": ("nocodel", "inherit"),
}


@case(kinds=KINDS, quick=True)
def every_option(t):
    """Each change touches what was typed alone, can be undone, and loses no packet."""
    net = t.network()
    net.qdisc("bandwidth 2mbit interval 100s weights 1 2")
    start = net.router.configuration()
    traffic = net.start(600, *(udp(cls=minor, flows=4, rate=0.6, burst=20, linger=3)
                               for minor in (0, 1, 2)))
    for table, line, read in ((QDISC, net.change_line, net.stats),
                              (CLASS, lambda words: net.class_line(1, words, verb="change"),
                               lambda: net.classes()[1])):
        before = read().options
        for name, (do, undo) in table.items():
            net.tc(line(do))
            after = read().options
            t.equal(f"changed by {do}", [k for k in {**before, **after}
                                         if before.get(k) != after.get(k)], [name])
            traffic.at(traffic.now() + 0.05)
            net.tc(line(undo))
    results = traffic.stop()
    t.equal("configuration in the end", net.router.configuration(), start)
    t.equal("lost", [result.lost for result in results], [0, 0, 0])
    t.equal("packets counted", net.stats().packets, sum(result.sent for result in results))


@case(kinds=KINDS, quick=True)
def changes_take_effect(t):
    net = t.network()
    net.qdisc("bandwidth 3mbit limit 200 weights 1 2")
    steps = ((net.change_line("weights 4"), 2, 1),
             (net.class_line(1, "ceil 500kbit"), 0.5, 2.5),
             (net.change_line("bandwidth 1500kbit"), 0.5, 1),
             (net.class_line(1, "noceil weight 2"), 0.75, 0.75))
    traffic = net.start(600, udp(cls=1, rate=2.3), udp(cls=2, rate=2.8))
    for line, *wanted in steps:
        net.tc(line)
        traffic.at(traffic.now() + 0.1)
        meter = net.meter()
        traffic.at(traffic.now() + 1.2)
        rates = meter.rates()
        for minor, rate in enumerate(wanted, 1):
            t.near(f"class {minor} after {line.partition(t.kind)[2].strip()}", rates[minor], rate,
                   0.04, "Mbit/s")
    traffic.stop()


@case(kinds=KINDS)
def a_faster_rate_applies_at_once(t):
    """At 1 kbit/s the first packet puts the next one 12 s away."""
    net = t.network()
    for qdisc, cls, line in (("bandwidth 1kbit", "", net.change_line("bandwidth 10mbit")),
                             ("bandwidth 1kbit", "", net.change_line("unlimited")),
                             ("", "ceil 1kbit", net.class_line(1, "ceil 10mbit")),
                             ("", "ceil 1kbit", net.class_line(1, "noceil"))):
        net.qdisc(qdisc + " nocodel", cls)
        traffic = net.start(0, udp(cls=1, count=10, linger=20))
        traffic.at(0.2)
        net.tc(line)
        changed = traffic.now()
        result, = traffic.wait()
        t.equal("lost", result.lost, 0)
        t.at_most("last packet after the change", result.delay_max - changed * 1000, 20, "ms")


@case(quick=True)
def leaf_mode_with_a_backlog(t):
    net = t.network()
    net.qdisc("bandwidth 1mbit nocodel")
    traffic = net.start(600, udp(flows=6, hosts=2, rate=1.2, size=500))
    for mode in "dual-srchost", "flowblind", "dual-dsthost", "flows", "flowblind", "flows":
        traffic.at(traffic.now() + 0.3)
        net.change(mode)
    result, = traffic.stop()
    t.equal("lost", result.lost, 0)


@case(kinds=[kind for kind in KINDS if kind != "wf"])    # wf has at most 32 classes
def a_thousand_classes_in_one_batch(t):
    net = t.network()
    net.qdisc("bandwidth 1gbit nocodel")
    net.batch(net.class_line(minor, f"ceil {32 if minor > 1 else 9000}kbit")
              for minor in range(1, 1001))
    traffic = net.start(600, udp(cls=1, pps=1000, size=100, start=0.1),
                        udp(cls=2, classes=999, flows=999, count=6000, size=1000))
    traffic.at(0.3)
    t.at_least("busy classes", sum(c.qlen > 0 for c in net.classes().values()), 999)
    lines = [net.class_line(minor, f"ceil {48 if minor > 1 else 8000}kbit")
             for minor in range(1, 1101)]
    lines += [f"class del dev r1 classid 1:{minor:x}" for minor in range(901, 1001)]
    began = traffic.now()
    net.batch(lines)
    t.at_most("the batch", traffic.now() - began, 2, "s")
    traffic.at(traffic.now() + 0.1)
    probe, *_ = traffic.stop()
    t.equal("classes", net.stats().stats["classes"], 1000)
    t.at_most("lost by the probe", probe.lost, 0)
    t.at_most("its longest gap", probe.gap_max, 20, "ms")


@case(quick=True)
def bandwidth_sweep(t):
    net = t.network()
    net.qdisc("bandwidth 5mbit ethernet raw mpu 0 nat limit 500", "weight 3 dscp EF", "weight 2")
    start = net.router.configuration()
    traffic = net.start(600, udp(cls=2, rate=55, gso=20), udp(cls=2, pps=100, size=100))
    traffic.at(0.2)
    schedule = [*range(5, 50, 2), *range(50, 4, -2)]
    controller = net.router.spawn("tc -batch -")
    sent, due = net.stats().bytes, traffic.now()
    for rate in schedule:
        print(net.change_line(f"bandwidth {rate}mbit"), file=controller.stdin, flush=True)
        due += 0.05
        traffic.at(due)
    sent = net.stats().bytes - sent
    t.equal("tc's errors", controller.communicate(net.change_line("bandwidth 5mbit\n"))[1], "")
    flood, light = traffic.stop()
    t.near("sent", sent * 8e-6, sum(schedule) * 0.05, 0.03, "Mbit")
    t.at_most("lost by a light flow", light.lost, 0)
    t.equal("configuration", net.router.configuration(), start)
    t.equal("packets counted", net.classes()[2].packets, flood.received + light.received)
