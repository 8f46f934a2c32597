# SPDX-License-Identifier: GPL-2.0
"""Ceilings. test_rate.py covers their range."""
from harness import KINDS, case, udp


@case(kinds=KINDS, quick=True)
def holds_up_nobody(t):
    net = t.network()
    net.qdisc("bandwidth 5mbit limit 300", "weight 10 ceil 1mbit", "weight 1", "weight 1")
    capped, free, call = net.run(2, udp(cls=1, rate=2), udp(cls=2, rate=5),
                                 udp(cls=3, pps=50, size=100), warmup=0.3)
    t.near("at its ceiling", capped.rate, 1, 0.01, "Mbit/s")
    t.near("the rest", free.rate + call.rate, 4, 0.01, "Mbit/s")
    t.at_most("a light class's delay, with 2.4 ms to a packet", call.delay_max, 10, "ms")


@case(kinds=KINDS, quick=True)
def above_the_share(t):
    net = t.network()
    net.qdisc("bandwidth 4200kbit limit 300", "weight 10 ceil 2200kbit", "weight 10", "weight 1")
    results = net.run(4, udp(cls=1, rate=2.5), udp(cls=2, rate=2.5), udp(cls=3, rate=0.4),
                      warmup=0.3)
    for result, rate in zip(results, (2, 2, 0.2)):
        t.near("rate", result.rate, rate, 0.03, "Mbit/s")


@case(kinds=KINDS)
def nothing_is_saved_while_idle(t):
    net = t.network()
    net.qdisc("nocodel", "ceil 1mbit")
    result, = net.run(0, udp(cls=1, count=80, burst=40, pps=8, trace=True))
    second = result.arrivals[40:]
    t.equal("received", len(second), 40)
    t.at_least("time for 40 packets, after 4 s idle", second[-1].time - second[0].time,
               38 * 1514 * 8e-6, "s")


@case()
def thousands_at_once(t):
    net = t.network()
    net.qdisc("bandwidth 100mbit")
    net.batch(net.class_line(minor, "ceil 8kbit") for minor in range(1, 3002))
    net.cls(3001, "noceil")
    slow, call = net.run(5, udp(cls=1, classes=3000, flows=3000, count=9000, trace=True, linger=3),
                         udp(cls=3001, pps=100, size=100, start=1))
    t.equal("lost", slow.lost, 0)
    times = {}
    for arrival in slow.arrivals:
        times.setdefault(arrival.flow, []).append(arrival.time)
    rates = [1514 * 8e-3 / (third - second) for _, second, third in times.values()]
    t.at_most("fastest class", max(rates), 8.08, "kbit/s")
    t.at_least("slowest class", min(rates), 7.92, "kbit/s")
    t.at_most("median delay of a class without one", call.delay_p50, 1, "ms")
