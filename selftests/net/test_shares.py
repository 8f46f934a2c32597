# SPDX-License-Identifier: GPL-2.0
"""How classes divide a link."""
import random
from itertools import groupby
from statistics import median

from harness import KINDS, case, order, peers, tcp, udp


@case(kinds=KINDS, quick=True)
def tcp_weights(t):
    """Each class is judged by its median of three runs, and the link in every run.

    After a drop, TCP can leave its class empty, and the others then rightly get more. In about
    one run of 300, that moves a share in hrr by over 2%.
    """
    net, runs = t.network(rtt=20), []
    for _ in range(3):
        net.qdisc("bandwidth 14mbit weights 1 2 4")
        bulk = net.run(4, *(tcp(cls=minor, flows=4) for minor in (1, 2, 3)), warmup=1.5)
        runs.append([result.rate for result in bulk])
        t.near("all", sum(runs[-1]), 14, 0.02, "Mbit/s")
    for rates, wanted in zip(zip(*runs), (2, 4, 8)):
        t.near("rate", median(rates), wanted, 0.02, "Mbit/s")


@case()
def five_runs_agree(t):
    net = t.network()
    runs = []
    for _ in range(5):
        net.qdisc("bandwidth 7mbit weights 1 2 4")
        runs.append(net.run(2, *(tcp(cls=minor) for minor in (1, 2, 3)), warmup=0.5))
    for results in zip(*runs):
        rates = [result.rate for result in results]
        t.at_most("highest rate over lowest", max(rates) / min(rates), 1.02)


@case(quick=True)
def quanta_with_mixed_sizes(t):
    net = t.network()
    net.qdisc("bandwidth 6mbit flowblind nocodel limit 200 quanta 500 1300 4200")
    results = net.run(4, udp(cls=1, rate=0.7, size=(64, 1514, 300)),
                      udp(cls=2, rate=1.6, size=(1514, 1514, 90, 700)),
                      udp(cls=3, rate=5, size=(576, 1200, 1514, 61, 999)), warmup=0.3)
    for result, rate in zip(results, (0.5, 1.3, 4.2)):
        t.near("rate", result.rate, rate, 0.01, "Mbit/s")


@case(quick=True)
def z_interleaves(t):
    def longest_run():
        # A first large packet uses up the shaper's credit while the rest are queued.
        _, *results = net.run(0, udp(cls=4, count=4, linger=9), *(
            udp(cls=minor, count=100, size=100, trace=True, linger=9) for minor in (1, 2, 3)))
        t.equal("lost", [result.lost for result in results], [0, 0, 0])
        return max(len(list(run)) for _, run in groupby(order(results)[60:240]))

    net = t.network()
    peers.drr(net, 0.1, [1000] * 4)
    t.between("longest run of drr", longest_run(), 10, 10, "packets")
    for z, run in (1, 10), (5, 2), (10, 1):
        net.qdisc(f"bandwidth 100kbit flowblind nocodel z {z} quanta 1000 1000 1000 1000")
        t.between(f"longest run with z {z}", longest_run(), run, run, "packets")


@case()
def wide_weights(t):
    """No quantum needs tuning, and the harness sees to it that the kernel logs nothing.

    Under CoDel, TCP leaves the heavy class empty at times. It gives up a few parts in a thousand,
    which is a few percent of what the light classes get. Without CoDel all stay backlogged.
    """
    def rates():
        streams = (tcp(cls=minor, flows=4 * minor) for minor in (1, 2, 3))
        return [result.rate for result in net.run(4, *streams, warmup=1.5)]

    net = t.network(rtt=20)
    net.qdisc("bandwidth 111mbit weights 1 10 100")
    t.equal("warnings", [net.warning(net.class_line(minor, f"ceil {ceil}")) for minor, ceil in
                         enumerate(("64kbit", "1mbit", "100mbit", "10gbit"), 4)], [""] * 4)
    light, middle, heavy = rates()
    t.near("weight 100", heavy, 100, 0.01, "Mbit/s")
    t.at_least("weight 10", middle, 9.9, "Mbit/s")
    t.near("weight 10 over weight 1", middle / light, 10, 0.03)

    net.change("nocodel")
    for rate, wanted in zip(rates(), (1, 10, 100)):
        t.near("backlogged", rate, wanted, 0.03, "Mbit/s")


@case(kinds=KINDS)
def only_ratios_matter(t):
    """Weights of 1:2, times a factor, give the same shares and runs at most twice as long.

    srrplus has the order of its paper, which follows the set bits. Its runs are as its page says.
    """
    net = t.network()
    longest = []
    for factor in 1, 100, 30000, *random.Random(0).sample(range(2, 32768), 3):
        net.qdisc(f"bandwidth 2mbit nocodel weights {factor} {2 * factor}")
        results = net.run(0, *(udp(cls=n, count=200 * n, trace=True, linger=3) for n in (1, 2)))
        served = order(results)[60:510]
        t.near(f"second class's part with {factor}", served.count(1) / len(served), 2 / 3, 0.02)
        longest.append(max(len(list(run)) for _, run in groupby(served)))
        most = min(factor.bit_count() + 1, 6) if t.kind == "srrplus" else 2 * longest[0]
        t.at_most(f"longest run with {factor}", longest[-1], most, "packets")
    t.at_most("longest run with weights 1 and 2", longest[0], 2, "packets")


@case(kinds=KINDS)
def unclassified_weighs_as_the_lightest(t):
    net = t.network()
    net.qdisc("bandwidth 4mbit weights 10 20 500")
    results = net.run(2, udp(rate=1.5), udp(cls=1, rate=1.5), udp(cls=2, rate=2.5), warmup=0.3)
    for result, rate in zip(results, (1, 1, 2)):
        t.near("rate", result.rate, rate, 0.03, "Mbit/s")


@case(kinds=KINDS, quick=True)
def offload_packets_beside_small_ones(t):
    net = t.network()
    net.qdisc("bandwidth 10mbit weights 1 1")
    probe = udp(pps=100, size=98)
    idle, = net.run(0.1, probe)
    large, small, call = net.run(1.5, udp(cls=1, rate=8, gso=44), udp(cls=2, rate=7, size=214),
                                 probe, warmup=0.3)
    t.near("64 KB packets", large.rate, 5, 0.05, "Mbit/s")
    t.near("200-byte packets", small.rate, 5, 0.05, "Mbit/s")
    t.at_most("99th percentile rise in delay", call.delay_p99 - idle.delay_p50, 5, "ms")
    c = net.classes()[1]
    t.equal("segments counted", (c.packets, c.drops), (large.received, large.lost))


@case(kinds=KINDS)
def unsplit_offload_packets(t):
    net = t.network()
    net.qdisc("bandwidth 8mbit no-split-gso nocodel weights 1 1")
    large, small = net.run(3, udp(cls=1, rate=5, gso=10, trace=True), udp(cls=2, rate=5),
                           warmup=0.3)
    t.near("offload packets", large.rate, 4, 0.05, "Mbit/s")
    t.near("single packets", small.rate, 4, 0.05, "Mbit/s")
    t.equal("segments counted", net.classes()[1].packets, large.received)
    t.at_most("time from the first segment to the last",
              (large.arrivals[9].time - large.arrivals[0].time) * 1e3, 0.5, "ms")


@case(kinds=("pdrr", "srrplus"), quick=True)
def a_class_within_its_rate_waits_at_most_its_latency(t):
    net = t.network()
    net.qdisc("bandwidth 10mbit", "weight 4", *["weight 3"] * 8)
    probe, _ = net.run(2, udp(cls=1, pps=37, size=1514),
                       udp(priority=0x10002, flows=8, classes=8, rate=12), warmup=0.3)
    latency = net.classes()[1].stats["latency_bound"] / 1000
    t.contains(net.tc("-s class show dev r1 classid 1:1"), " latency ")
    t.between("worst delay", probe.delay_max, latency / 10, latency, "ms")
