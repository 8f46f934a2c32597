# SPDX-License-Identifier: GPL-2.0
"""arr with real traffic. Delays are one-way, measured at the receiver."""
from harness import case, order, tcp, udp

VOICE = "rate 1mbit delay 10ms burst 2140"
OFFICE_VOICE = "dscp EF rate 2mbit delay 10ms burst 4280"
EF = 46
BUSY = 50


def calls(count, at_once, **settings):
    return udp(flows=count, pps=50 * count, size=214, burst=count if at_once else 1, **settings)


def busy_classes(rate, **settings):
    """One flow for each of the classes from 1:2 on."""
    return udp(priority=0x10002, flows=BUSY, classes=BUSY, rate=rate, linger=2, **settings)


def check_promise(t, net, name, voice, asked=10, minor=1):
    stats = net.classes()[minor].stats
    bound = stats["delay_bound"] / 1000
    t.check(bound <= asked, f"a bound of {bound} ms where {asked} were asked for")
    t.check(voice.received, f"{name}: nothing arrived")
    # A sender that falls behind on a slow kernel breaks the contract, and the promise lapses.
    if t.timed or not stats["beyond_contract"]:
        t.equal(f"{name}: packets lost", voice.lost, 0)
    t.equal(f"{name}: packets out of order", voice.reordered, 0)
    t.at_most(f"{name}: packets beyond the contract", stats["beyond_contract"], 0)
    t.at_most(f"{name}: worst delay", voice.delay_max, bound, "ms")
    t.between(f"{name}: worst delay in the statistics", stats["delay_max"] / 1000,
              voice.delay_max - 0.5, voice.delay_max + 0.01, "ms")


@case(kinds=("arr",), quick=True)
def ten_calls_against_50_busy_classes(t):
    net = t.network()
    for name, at_once in ("staggered", False), ("at once", True):
        net.qdisc("bandwidth 10mbit", VOICE, *["weight 1"] * BUSY)
        voice, busy = net.run(3, calls(10, at_once, cls=1), busy_classes(11), warmup=0.5)
        check_promise(t, net, name, voice)
        t.near(f"{name}: link", voice.rate + busy.rate, 10, 0.01, "Mbit/s")
        t.at_least(f"{name}: slowest busy class", min(busy.flow_rates), 0.95 * busy.rate / BUSY,
                   "Mbit/s")


@case(kinds=("arr",))
def ten_calls_with_the_stock_qdiscs(t):
    """The figures that Documentation/schedulers/arr.md sets beside arr's."""
    net = t.network()
    peers = {"hfsc": ("sc rate 10mbit ul rate 10mbit", "sc umax 2140 dmax 10ms rate 1mbit",
                      "ls rate 180kbit"),
             "htb": ("rate 10mbit quantum 1514", "rate 1mbit ceil 10mbit quantum 1514 prio 0",
                     "rate 180kbit ceil 10mbit quantum 1514 prio 1")}
    for kind, (link, voice_class, busy_class) in peers.items():
        net.qdisc(kind=kind)
        net.batch([net.class_line(0xff, link, kind=kind),
                   *(net.class_line(minor, busy_class if minor > 1 else voice_class, 0xff,
                                    kind=kind) for minor in range(1, BUSY + 2))])
        for name, at_once in ("staggered", False), ("at once", True):
            voice, busy = net.run(3, calls(10, at_once, cls=1), busy_classes(11), warmup=0.5)
            t.near(f"{kind}, {name}: link", voice.rate + busy.rate, 10, 0.02, "Mbit/s")
            t.record(f"{kind}, {name}: worst delay", voice.delay_max, "ms")


@case(kinds=("arr",), quick=True)
def promise_holds_under_floods_that_fill_the_limits(t):
    net = t.network()
    for limit in "limit 20", "memory_limit 32kb":
        net.qdisc(f"bandwidth 10mbit nocodel {limit}", f"{VOICE} limit 1", "weight 65535",
                  "rate 2mbit")
        voice, *floods = net.run(1.5, calls(10, True, cls=1), udp(cls=2, rate=15, flows=20),
                                 udp(cls=3, pps=3000, size=(64, 1514)),
                                 udp(pps=2000, size=(64, 1514)))
        with t.at_speed():
            t.check(all(flood.lost for flood in floods), f"{limit}: a flood lost nothing")
        check_promise(t, net, limit, voice)


@case(kinds=("arr",), quick=True)
def promise_holds_beside_gso(t):
    net = t.network()
    net.qdisc("bandwidth 10mbit", VOICE, "weight 1", "weight 1", "rate 2mbit")
    voice, *rest = net.run(3, calls(10, True, cls=1), udp(cls=2, rate=10, gso=40),
                           tcp(cls=3, flows=2), udp(cls=4, rate=4, gso=40), warmup=0.5)
    check_promise(t, net, "voice", voice)
    t.near("link", voice.rate + sum(r.rate for r in rest), 10, 0.02, "Mbit/s")


@case(kinds=("arr",))
def promise_holds_while_classes_come_and_go(t):
    net = t.network()
    net.qdisc("bandwidth 20mbit", VOICE)
    shapes = ["rate 3mbit", "weight 1000", "rate 1mbit delay 20ms", "rate 64kbit", "weight 3"]
    traffic = net.start(4, calls(10, True, cls=1),
                        udp(priority=0x10002, flows=4, classes=4, rate=24))
    rounds = 0
    while traffic.now() < 3.8:
        rounds += 1
        net.batch([net.class_line(minor, shapes[(rounds + minor) % 5]) for minor in range(2, 6)] +
                  [f"class del dev r1 classid 1:{2 + rounds % 4}"])
        traffic.at(rounds * 0.05)
    voice, _ = traffic.wait()
    t.at_least("rounds of changes", rounds, 50)
    check_promise(t, net, "voice", voice)


@case(kinds=("arr",))
def a_full_plan_keeps_every_promise(t):
    """Classes are admitted until one is refused. All send their whole burst at the same time."""
    net = t.network()
    net.qdisc("bandwidth 20mbit", "weight 1")
    asked = {}
    for minor in range(2, 100):
        delay = 5 << minor % 4
        words = f"rate 300kbit delay {delay}ms burst 1000 maxpkt 500"
        if net.router.attempt(f"tc {net.class_line(minor, words)}").returncode:
            break
        asked[minor] = delay
    t.check(8 <= len(asked) < 50, f"{len(asked)} classes were admitted")
    _, *results = net.run(2, udp(cls=1, rate=22),
                          *(udp(cls=minor, pps=66, size=500, burst=2) for minor in asked))
    classes = net.classes()
    t.equal("packets lost", sum(r.lost for r in results), 0)
    t.check(all(classes[m].stats["delay_bound"] <= 1000 * asked[m] for m in asked), "a loose bound")
    t.record("classes admitted", len(asked))
    t.at_most("worst delay over its bound",
              max(1000 * r.delay_max / classes[m].stats["delay_bound"]
                  for m, r in zip(asked, results)), 1)


@case(kinds=("arr",), quick=True)
def mode_deadline_keeps_every_promise_of_a_full_link(t):
    """All bursts come at once, beside floods, while two classes hand one reservation around."""
    net = t.network()
    net.qdisc("bandwidth 10mbit mode deadline", "rate 500kbit delay 10ms burst 1514 limit 5",
              "rate 200kbit delay 10ms burst 1514")
    asked = {}
    for minor in range(4, 100):
        delay = 10 << minor % 3
        words = f"rate 150kbit delay {delay}ms burst 1500 maxpkt 500"
        if net.router.attempt(f"tc {net.class_line(minor, words)}").returncode:
            break
        asked[minor] = delay
    t.record("classes admitted", len(asked))
    net.change(f"bandwidth {net.stats().stats['rate_needed'] * 8}bit")
    net.refused(net.change_line("mode cycle"), "mode cycle", "no room")

    traffic = net.start(2, udp(rate=11), udp(cls=1, rate=2, size=(64, 1514)), udp(cls=2, rate=1),
                        udp(cls=3, rate=1),
                        *(udp(cls=minor, pps=33, size=500, burst=3) for minor in asked))
    for turn in range(16):
        traffic.at(0.1 + turn * 0.11)
        net.batch([f"class del dev r1 classid 1:{2 + turn % 2}",
                   net.class_line(3 - turn % 2, "rate 200kbit delay 10ms burst 1514")])
    _, flooder, _, _, *results = traffic.wait()
    classes = net.classes()
    t.equal("packets lost", sum(r.lost for r in results), 0)
    t.at_most("packets beyond a contract",
              sum(classes[minor].stats["beyond_contract"] for minor in asked), 0)
    t.equal("bounds", {m: classes[m].stats["delay_bound"] / 1000 for m in asked}, asked)
    t.between("worst delay over its bound",
              max(r.delay_max / asked[m] for m, r in zip(asked, results)), 0.6, 1)
    t.near("the class that floods", flooder.rate, 0.5, 0.1, "Mbit/s")


@case(kinds=("arr",))
def mode_deadline_gives_rates_and_changes_under_traffic(t):
    net = t.network()
    net.qdisc("bandwidth 10mbit", VOICE, "rate 3mbit", "weight 1")
    traffic = net.start(2, udp(cls=2, rate=4), udp(cls=3, rate=9))
    for turn in range(7):
        traffic.at(turn * 0.25)
        net.change(f"mode {'cycle' if turn % 2 else 'deadline'}")
    reserved, rest = traffic.wait()
    t.near("link, while the mode changes", reserved.rate + rest.rate, 10, 0.02, "Mbit/s")

    voice, reserved, rest = net.run(3, calls(10, True, cls=1), tcp(cls=2, flows=2),
                                    udp(cls=3, rate=9), warmup=1)
    check_promise(t, net, "voice", voice)
    t.near("TCP with rate 3mbit", reserved.rate, 3, 0.02, "Mbit/s")
    t.near("weighted", rest.rate, 7 - voice.rate, 0.02, "Mbit/s")


@case(kinds=("arr",), quick=True)
def excess_and_large_packets_are_counted(t):
    net = t.network()
    net.qdisc("bandwidth 10mbit", "rate 8kbit delay 20ms burst 1000 maxpkt 200")
    small, large = net.run(0.2, udp(cls=1, count=8, size=200), udp(cls=1, count=3, size=201))
    t.equal("packets lost", small.lost + large.lost, 0)
    cls = net.classes()[1]
    t.equal("sent by the class", cls.packets, 8)
    t.equal("beyond the contract", cls.stats["beyond_contract"], 3)
    t.equal("over maxpkt", cls.stats["over_maxpkt"], 3)
    t.equal("unclassified", net.stats().stats["unclassified"]["packets"], 3)
    t.contains(net.tc("-s class show dev r1"), "bound 20ms", "beyond 3", "over_maxpkt 3")


@case(kinds=("arr",))
def weights_share_what_is_left(t):
    net = t.network()
    net.qdisc("bandwidth 10mbit", "rate 3mbit", "weight 10000", "weight 50000")
    results = net.run(4, udp(cls=1, rate=5), udp(cls=2, rate=2), udp(cls=3, rate=7), udp(rate=2),
                      warmup=1)
    for name, result, rate in zip(("reserved", "light", "heavy", "unclassified"), results,
                                  (3, 1, 5, 1)):
        t.near(name, result.rate, rate, 0.02, "Mbit/s")
    for minor, rate in (1, 3), (2, 1), (3, 5):
        t.near(f"assured to 1:{minor}", net.classes()[minor].stats["assured_rate"] / 125000, rate,
               0.001, "Mbit/s")


@case(kinds=("arr",))
def nobody_starves_on_a_full_plan(t):
    net = t.network()
    net.qdisc("bandwidth 10mbit", "rate 8400kbit", "weight 65535", "weight 1")
    reserved, heavy, light, rest = net.run(4, udp(cls=1, rate=12), udp(cls=2, rate=3),
                                           udp(cls=3, count=1, start=1), udp(count=1, start=1),
                                           warmup=0)
    t.at_least("reserved", reserved.rate, 8.4 * 0.99, "Mbit/s")
    t.at_least("weighted", heavy.rate, 1.5, "Mbit/s")
    t.at_most("delay at weight 1", light.delay_max, 100, "ms")
    t.at_most("delay when unclassified", rest.delay_max, 100, "ms")


@case(kinds=("arr",))
def weights_need_no_bandwidth(t):
    """Another qdisc holds the packets back."""
    net = t.network()
    net.tc("qdisc add dev r1 root handle 2: tbf rate 8mbit burst 1514 limit 1mb",
           "qdisc add dev r1 parent 2:1 handle 1: arr flowblind nocodel weights 4 2 1 1")
    results = net.run(0.5, *(udp(cls=minor, count=80, trace=True) for minor in (1, 2, 3, 4)))
    served = "".join("abcd"[i] for i in order(results))
    with t.at_speed():
        t.check("abacabad" * 10 in served or "abadabac" * 10 in served, f"uneven: {served}")
    net.refused(net.class_line(5, "rate 1mbit"), "rate", "bandwidth")


@case(kinds=("arr",))
def unsplit_gso_is_charged_in_full(t):
    net = t.network()
    net.qdisc("bandwidth 20mbit no-split-gso nocodel", "rate 10mbit", "rate 2mbit", "weight 1",
              "weight 1")
    results = net.run(8, udp(cls=1, rate=11), udp(cls=2, rate=3, gso=20),
                      udp(cls=3, rate=5, gso=40), udp(cls=4, rate=5), warmup=1)
    for minor, (result, rate) in enumerate(zip(results, (10, 2, 4, 4)), 1):
        t.near(f"class {minor}", result.rate, rate, 0.03, "Mbit/s")


@case(kinds=("arr",))
def a_rate_is_a_floor_and_ceil_the_cap(t):
    net = t.network()
    net.qdisc("bandwidth 10mbit", "rate 1mbit ceil 5mbit", "rate 2mbit ceil 2mbit", "weight 1")
    floods = udp(cls=1, rate=6), udp(cls=2, rate=3)
    for name, others, rates in ("alone", [], (5, 2)), ("busy", [udp(cls=3, rate=10)], (1, 2)):
        for minor, (result, rate) in enumerate(zip(net.run(4, *floods, *others, warmup=1), rates)):
            t.near(f"{name}: class {minor + 1}", result.rate, rate, 0.02, "Mbit/s")


@case(kinds=("arr",), quick=True)
def a_cut_link_scales_the_reservations(t):
    net = t.network()
    net.qdisc("bandwidth 20mbit", VOICE, "rate 2mbit", "rate 6mbit", "weight 1")
    needed = net.stats().stats["rate_needed"]
    scale = 625000 / needed
    t.contains(net.warning(net.change_line("bandwidth 5mbit")), "Warning", "scaled")
    t.near("scale", net.stats().stats["rate_scale"] / 1e9, scale, 0.001)
    t.near("bound", net.classes()[1].stats["delay_bound"] / 1000, 10 / scale, 0.001, "ms")
    net.refused(net.class_line(5, "rate 8kbit"), "bandwidth")

    voice, slow, fast, rest = net.run(5, calls(2, True, cls=1), udp(cls=2, rate=2),
                                      udp(cls=3, rate=6), udp(cls=4, rate=3), warmup=1)
    check_promise(t, net, "voice", voice, asked=10.01 / scale)
    t.near("rate 2mbit", slow.rate, 2 * scale, 0.03, "Mbit/s")
    t.near("rate 6mbit", fast.rate, 6 * scale, 0.03, "Mbit/s")
    t.at_least("weighted", rest.rate, 0.15 * 5, "Mbit/s")

    t.equal("warning", net.warning(net.change_line(f"bandwidth {needed * 8}bit")), "")
    t.equal("scale", net.stats().stats["rate_scale"], 10 ** 9)
    t.equal("bound", net.classes()[1].stats["delay_bound"], 10000)


@case(kinds=("arr",), quick=True)
def a_larger_mtu_or_overhead_shows_in_the_bound(t):
    net = t.network()
    net.qdisc("bandwidth 10mbit", VOICE)
    before = net.classes()[1].stats, net.stats().stats["rate_needed"]
    net.router.ip("link set r1 mtu 9000")
    t.check(net.classes()[1].stats["delay_bound"] > 14400, "two jumbo frames take 14.4 ms")
    t.check(net.stats().stats["rate_scale"] < 10 ** 9, "the shortfall is not shown")
    net.router.ip("link set r1 mtu 1500")
    t.equal("afterwards", (net.classes()[1].stats, net.stats().stats["rate_needed"]), before)

    t.contains(net.warning(net.change_line("overhead 256")), "Warning")
    t.check(net.classes()[1].stats["delay_bound"] > 10000, "the bound ignores the overhead")
    net.change("raw")
    t.equal("afterwards", (net.classes()[1].stats, net.stats().stats["rate_needed"]), before)


@case(kinds=("arr",))
def a_share_in_use_is_handed_on_when_its_window_ends(t):
    net = t.network()
    net.qdisc("bandwidth 10mbit", "rate 6mbit", "rate 8kbit", "weight 1")
    traffic = net.start(3, udp(cls=1, rate=8), udp(cls=3, rate=12))
    traffic.at(0.1)
    net.tc("class del dev r1 classid 1:1")
    warning = net.warning(net.class_line(4, VOICE))
    stats = net.classes()[4].stats
    t.at_least("warned", "1280ms" in warning, True)
    t.at_least("pending, with no bound shown", stats["pending"] and "delay_bound" not in stats,
               True)
    traffic.at(traffic.now() + 1.28)
    t.at_most("pending after 1.28 s", net.classes()[4].stats["pending"], 0)
    voice, = net.run(1, calls(10, True, cls=4))
    traffic.wait()
    check_promise(t, net, "voice", voice, minor=4)


@case(kinds=("arr",))
def an_old_backlog_is_not_held_against_a_new_promise(t):
    net = t.network()
    net.qdisc("bandwidth 10mbit nocodel", "weight 1", "weight 1")
    traffic = net.start(0.1, udp(cls=1, count=400))
    traffic.at(0.1)
    net.cls(1, VOICE)
    t.at_least("backlog when the promise is made", net.classes()[1].qlen, 100, "packets")
    traffic.wait()
    t.at_least("worst delay of the backlog", net.classes()[1].stats["delay_max"] / 1000, 100, "ms")
    voice, _ = net.run(1, calls(10, True, cls=1), udp(cls=2, rate=10))
    check_promise(t, net, "voice", voice)


@case(kinds=("arr",), timeout=240)
def office_with_a_voice_guarantee(t):
    net = t.network(rtt=20)
    net.qdisc("bandwidth 20mbit", OFFICE_VOICE, "rate 4mbit", "weight 3", "weight 1")
    t.equal("burst", net.classes()[1].stats["burst"], 4280)
    t.contains(net.tc("-s class show dev r1 classid 1:1"), "bound 10ms")
    others = [tcp(cls=2, flows=2), tcp(cls=3, flows=4), tcp(cls=4, flows=2)]

    traffic = net.start(8, calls(20, True, dscp=EF), *others, warmup=1)
    traffic.at(4)
    net.refused(net.class_line(5, "rate 8mbit delay 10ms"), "does not fit")
    voice, *rest = traffic.wait()
    check_promise(t, net, "20 calls", voice)
    t.at_most("20 calls: 99th percentile", net.classes()[1].stats["delay_p99"] / 1000, 10, "ms")
    t.near("20 calls: link", voice.rate + sum(r.rate for r in rest), 20, 0.01, "Mbit/s")

    rest = net.run(3, *others, warmup=1)
    t.near("no calls: link", sum(r.rate for r in rest), 20, 0.01, "Mbit/s")

    bulk, vpn, web, backup = net.run(4, udp(dscp=EF, rate=25), *others, warmup=1)
    t.record("bulk marked EF", bulk.rate, "Mbit/s")
    t.at_least("bulk marked EF: the class with rate 4mbit", vpn.rate, 4 * 0.99, "Mbit/s")
    t.at_least("bulk marked EF: weighted classes", web.rate + backup.rate, 3, "Mbit/s")
    t.check(net.classes()[1].stats["beyond_contract"], "the excess is not counted")


@case(kinds=("arr",))
def a_flood_with_a_large_burst_leaves_others_their_memory(t):
    net = t.network()
    net.qdisc("bandwidth 4mbit memory_limit 256kb", "rate 500kbit delay 1s burst 30000", "weight 1")
    flood, other = net.run(3, udp(cls=1, pps=4000, size=64), udp(cls=2, rate=2, burst=8),
                           warmup=1)
    with t.at_speed():
        t.check(flood.lost, "the flood lost nothing")
    t.near("the other class", other.rate, 2, 0.03, "Mbit/s")
