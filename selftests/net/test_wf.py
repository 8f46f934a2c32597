# SPDX-License-Identifier: GPL-2.0
"""wf with real traffic. Delays are one-way, measured at the receiver."""
from harness import case, tcp, udp


@case(quick=True, kinds=("wf",))
def delay_targets_are_met_behind_busy_best_effort(t):
    net = t.network()
    net.qdisc("bandwidth 10mbit", "rate 1mbit delay 5ms profile cbr", "rate 4mbit delay 20ms",
              "rate 2mbit loss 0.01%")
    *results, rest = net.run(3, udp(cls=1, rate=0.5, size=200),
                             udp(cls=2, rate=2, size=(64, 1514, 600), burst=5),
                             udp(cls=3, rate=1), udp(rate=10), warmup=0.5)
    for minor, (result, target) in enumerate(zip(results, (5, 20, 100)), 1):
        t.equal(f"class {minor}: packets lost", result.lost, 0)
        t.at_most(f"class {minor}: beyond the contract",
                  net.classes()[minor].stats["beyond_contract"], 0)
        t.record(f"class {minor}: median delay", result.delay_p50, "ms")
        t.at_most(f"class {minor}: worst delay", result.delay_max, target, "ms")
    t.near("link", rest.rate + sum(r.rate for r in results), 10, 0.01, "Mbit/s")


@case(kinds=("wf",))
def nothing_is_held_on_an_idle_link(t):
    net = t.network()
    net.qdisc("bandwidth 10mbit", "rate 1mbit delay 100ms")
    light, = net.run(0.5, udp(cls=1, pps=100, size=200))
    t.at_most("worst delay", light.delay_max, 1, "ms")
    flood, = net.run(2, udp(cls=1, rate=12), warmup=0.5)
    t.near("a class alone", flood.rate, 10, 0.01, "Mbit/s")


@case(quick=True, kinds=("wf",))
def a_flood_starves_nobody(t):
    """The flooder has the most urgent targets there are, and the plan is full."""
    net = t.network()
    net.qdisc("bandwidth 10mbit limit 200",
              "rate 6500kbit delay 1ms jitter 1us loss 1e-7 profile cbr",
              "rate 1mbit delay 20ms", "rate 2mbit")
    flood, voice, data, rest = net.run(3, udp(cls=1, rate=20), udp(cls=2, rate=0.9, size=214),
                                       udp(cls=3, rate=1.9), udp(rate=2), warmup=0.5)
    with t.at_speed():
        t.check(flood.lost and net.classes()[1].stats["beyond_contract"], "it was no flood")
    t.at_least("the flooder", flood.rate, 6.5 * 0.99, "Mbit/s")
    t.equal("packets lost within a contract", voice.lost + data.lost, 0)
    t.at_most("worst delay with a target of 20 ms", voice.delay_max, 20, "ms")
    t.at_most("worst delay with no target", data.delay_max, 100, "ms")
    t.at_least("unclassified", rest.rate, 0.25, "Mbit/s")


@case(kinds=("wf",))
def every_leaf_gets_its_rate(t):
    net = t.network()
    net.qdisc("bandwidth 10mbit", "rate 2mbit delay 20ms flows", "rate 2mbit delay 20ms limit 8",
              "rate 2mbit delay 20ms", "rate 2mbit delay 20ms ceil 2mbit")
    net.tc("qdisc add dev r1 parent 1:3 handle 3: pfifo limit 20")
    *results, _ = net.run(4, *(udp(cls=minor, rate=4, flows=3) for minor in (1, 2, 3, 4)),
                          udp(rate=10), warmup=1)
    for name, result in zip(("flows", "short queue", "grafted", "ceil"), results):
        t.at_least(name, result.rate, 2 * 0.99, "Mbit/s")


@case(kinds=("wf",))
def a_loss_target_cuts_loss(t):
    """Each queue is too short for the time that its class is held."""
    net = t.network()
    net.qdisc("bandwidth 4mbit", "rate 1mbit limit 4", "rate 1mbit limit 4 loss 1%")
    without, with_target, _ = net.run(8, udp(cls=1, pps=250, size=200),
                                      udp(cls=2, pps=250, size=200), udp(rate=4))
    t.at_least("loss without a target", 100 * without.lost / without.sent, 10, "%")
    t.at_most("loss with a target of 1%", 100 * with_target.lost / with_target.sent, 1, "%")


@case(kinds=("wf",))
def an_uncapped_loss_goes_before_a_delay(t):
    """Class 1 loses packets within its contract, and then sends bursts of 30 ms."""
    net = t.network()
    net.qdisc("bandwidth 4mbit", "rate 2mbit burst 30000 loss 1e-6 limit 4",
              "rate 500kbit delay 2ms profile cbr")
    burst, _ = net.run(0.2, udp(cls=1, count=10, size=1000), udp(rate=5))
    t.check(burst.lost, "the burst lost nothing")
    net.cls(1, "limit auto")
    for mode, least, most in ("uncapped", 20, 40), ("capped", 0, 7):
        net.change(f"mode {mode}")
        _, call = net.run(1, udp(cls=1, pps=150, size=1000, burst=15),
                          udp(cls=2, pps=200, size=200))
        t.between(f"{mode}: worst delay of class 2", call.delay_max, least, most, "ms")


@case(kinds=("wf",))
def best_effort_shares_by_weight(t):
    net = t.network()
    net.qdisc("bandwidth 10mbit", "rate 4mbit delay 10ms", "weight 10000", "weight 50000")
    results = net.run(4, udp(cls=1, rate=3), udp(cls=2, rate=2), udp(cls=3, rate=7), udp(rate=2),
                      warmup=1)
    for name, result, rate in zip(("contract", "light", "heavy", "unclassified"), results,
                                  (3, 1, 5, 1)):
        t.near(name, result.rate, rate, 0.02, "Mbit/s")


@case(kinds=("wf",))
def tcp_keeps_a_short_queue(t):
    net = t.network(rtt=20)
    net.qdisc("bandwidth 10mbit", "rate 4mbit delay 20ms")
    flow, _ = net.run(6, tcp(cls=1, flows=2), udp(rate=10), warmup=2)
    t.at_least("rate", flow.rate, 4 * 0.97, "Mbit/s")
    t.at_most("round trip", flow.rtt, 100, "ms")


@case(kinds=("wf",))
def a_cut_link_scales_the_rates(t):
    net = t.network()
    net.qdisc("bandwidth 20mbit", "rate 4mbit delay 10ms", "rate 12mbit delay 50ms")
    t.contains(net.warning(net.change_line("bandwidth 5mbit")), "Warning", "scaled")
    scale = 0.95 * 5 / 16
    t.near("scale", net.stats().stats["rate_scale"] / 1e9, scale, 0.001)
    slow, fast, rest = net.run(6, udp(cls=1, rate=3), udp(cls=2, rate=6), udp(rate=1), warmup=2)
    t.near("rate 4mbit", slow.rate, 4 * scale, 0.03, "Mbit/s")
    t.near("rate 12mbit", fast.rate, 12 * scale, 0.03, "Mbit/s")
    assured = net.stats().stats["unclassified"]["assured_rate"] / 125000
    t.near("assured to unclassified traffic, beside two flooders", assured, 0.05 * 5 / 3, 0.001)
    t.at_least("unclassified", rest.rate, assured, "Mbit/s")
    t.equal("warning", net.warning(net.change_line("bandwidth 20mbit")), "")
    t.equal("scale", net.stats().stats["rate_scale"], 10 ** 9)


@case(kinds=("wf",))
def targets_change_under_traffic(t):
    net = t.network()
    net.qdisc("bandwidth 10mbit nocodel", "rate 2mbit delay 100ms")
    traffic = net.start(3, udp(cls=1, rate=1, size=500, trace=True), udp(rate=10))
    for time, words in (1, "weight 1"), (1.5, "rate 2mbit delay 10ms"):
        traffic.at(time)
        net.cls(1, words)
    probe, _ = traffic.wait()
    t.equal("packets lost", probe.lost, 0)
    t.between("delay with a target of 100 ms", probe.arrivals[100].delay, 10, 100, "ms")
    t.at_most("delay with 10 ms", max(a.delay for a in probe.arrivals[-200:]), 10, "ms")
