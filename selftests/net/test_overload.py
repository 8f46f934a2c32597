# SPDX-License-Identifier: GPL-2.0
"""CoDel, ECN, the limits and eviction."""
import time

from harness import KINDS, case, tcp, udp


@case(kinds=KINDS, quick=True)
def codel_marks_or_drops(t):
    net = t.network(ipv6=True)
    net.qdisc("bandwidth 3mbit", "", "nocodel")

    def overload(name, wanted, minor, **stream):
        before = net.classes()[minor].stats
        result, = net.run(1, udp(cls=minor, rate=3.6, **stream))
        after = net.classes()[minor].stats
        t.equal("marks and drops counted", (result.marked, result.lost),
                tuple(after[key] - before[key] for key in ("ecn_marks", "drops_codel")))
        with t.at_speed():
            t.equal(f"marked, dropped: {name}", (bool(result.marked), bool(result.lost)), wanted)

    overload("ECN", (True, False), 1, ect=True)
    overload("ECN over IPv6", (True, False), 1, ect=True, ipv6=True)
    overload("no ECN", (False, True), 1)
    overload("nocodel", (False, False), 2, ect=True)
    net.change("noecn")
    overload("noecn", (False, True), 1, ect=True)


@case()
def tcp_with_ecn(t):
    net = t.network(rtt=20, ecn=True)
    net.qdisc("bandwidth 10mbit")
    result, = net.run(5, tcp(flows=4), warmup=2)
    q = net.stats()
    t.check(q.stats["unclassified"]["ecn_marks"], "nothing was marked")
    t.equal("drops", q.drops, 0)
    t.near("rate", result.rate, 10, 0.02, "Mbit/s")
    t.at_most("round trip", result.rtt, 20 + 20, "ms")


@case()
def rtt_sets_codel(t):
    net = t.network()
    for words, interval in ("metro", 0.01), ("internet", 0.1), ("rtt 400ms", 0.4):
        net.qdisc(f"bandwidth 50mbit {words}")
        result, = net.run(0, udp(count=round(50e6 / 8 / 1514 * interval * 1.5) + 20))
        t.equal("interval", net.stats().options["interval"], round(interval * 1e6))
        t.between(f"drops in 1.5 intervals of {words}", result.lost, 1, 3)


@case(kinds=KINDS, quick=True)
def packet_limits(t):
    net = t.network()
    net.qdisc("bandwidth 8kbit nocodel limit 30", "limit 10", "")
    traffic = net.start(0, udp(cls=1, count=50, flows=5, linger=9),
                        udp(cls=2, count=50, start=0.05, linger=9))
    traffic.at(0.5)
    t.between("queued in the first class", net.classes()[1].qlen, 10, 10)
    t.between("queued in all", net.stats().qlen, 30, 30)
    net.change("bandwidth 1mbit")
    results = traffic.wait()
    t.equal("drops counted", [(c.drops, c.stats["drops_limit"]) for _, c in
                              sorted(net.classes().items())], [(r.lost, r.lost) for r in results])


@case(kinds=KINDS, quick=True)
def a_flood_costs_others_nothing(t):
    net = t.network()
    net.qdisc("bandwidth 2mbit limit 64 weights 1 1")
    _, same, other = net.run(1.5, udp(cls=1, rate=12), udp(cls=1, pps=50, size=200),
                             udp(cls=2, rate=0.9, burst=8, size=500))
    t.check(net.classes()[1].stats["drops_limit"], "the limit was not reached")
    t.at_most("lost by another flow of its class", same.lost, 0)
    t.at_most("lost by another class", other.lost, 0)


@case(quick=True)
def small_packet_flood(t):
    """The flood is too fast for CoDel, which alone would hold a slower one below the limit."""
    net = t.network(rtt=20)
    net.qdisc("bandwidth 10mbit memory_limit 4mb weights 1 1")
    _, bulk = net.run(2.5, udp(cls=1, flows=1000, size=64, rate=12, burst=32, start=0.5),
                      tcp(cls=2, flows=2), warmup=1.2)
    t.at_least("dropped at the limit", net.classes()[1].stats["drops_memory"], 1, "packets")
    peak = net.stats().stats["memory_peak"]
    t.check(peak <= (4 << 20) + 4096, f"{peak} bytes were held")
    t.near("TCP", bulk.rate, 5, 0.1, "Mbit/s")


@case()
def limits_at_a_gigabit(t):
    """With jumbo frames, since the guest's one CPU is also both hosts."""
    net = t.network(rtt=20, mtu=9000)
    net.qdisc("bandwidth 1gbit")
    result, = net.run(1.5, tcp(flows=32), warmup=0.7)
    stats = net.stats().stats["unclassified"]
    t.at_most("drops over a limit", stats["drops_limit"] + stats["drops_memory"], 0)
    t.near("rate", result.rate, 1000, 0.02, "Mbit/s")


@case(kinds=KINDS)
def overflowing_and_emptying(t):
    net = t.network(rtt=20)
    net.router.run("ethtool -K r0 gro on")
    net.qdisc("bandwidth 5mbit memory_limit 128kb weights 1 1 1")
    seconds = 8
    results = net.run(seconds, tcp(cls=1, bin=0.05, flows=2), tcp(cls=2, bin=0.05, flows=2),
                      udp(cls=3, pps=200, gso=40, burst=3, bin=0.05))
    t.check(net.classes()[3].stats["drops_memory"], "the third class never overflowed")
    # Any 100 ms hold a whole bin.
    quietest = min(sum(r.bins[i] for r in results if i < len(r.bins)) for i in range(seconds * 20))
    t.at_least("rate in the quietest 50 ms", quietest, 0.01, "Mbit/s")


@case(kinds=[kind for kind in KINDS if kind != "wf"])    # wf has at most 32 classes
def idle_classes_are_small(t):
    """The budgets are 1.25 KiB for a class and 128 KiB for the qdisc."""
    def kernel_memory():
        time.sleep(2)
        with open("/proc/meminfo") as file:
            return sum(int(line.split()[1]) for line in file
                       if line.startswith(("SUnreclaim", "VmallocUsed", "Percpu"))) * 1024

    net = t.network()
    net.qdisc()
    net.qdisc(kind="pfifo")
    before = kernel_memory()
    net.qdisc("bandwidth 1gbit")
    net.change("weights" + " 1" * 4096)
    net.batch(net.class_line(minor) for minor in range(4097, 5001))
    t.equal("classes", net.stats().stats["classes"], 5000)
    t.at_most("5,000 classes", (kernel_memory() - before) / 1e6, 5000 * 1280e-6 + 0.131, "MB")
