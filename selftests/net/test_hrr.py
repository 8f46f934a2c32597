# SPDX-License-Identifier: GPL-2.0
"""What is hrr's own: the tree, rates, inner ceilings and counters, and wmax."""
from harness import case, order, udp

MIXED = (1514, 300, 1514, 900)


def grow(net, options, *classes):
    """Each class is (minor, parent, options)."""
    net.qdisc(options)
    net.batch(net.class_line(minor, words, parent) for minor, parent, words in classes)


def check_rates(t, net, rates):
    """Offer each leaf more than the rate that it should get."""
    results = net.run(4.5, *(udp(cls=minor, rate=1.2 * rate) for minor, rate in rates.items()),
                      warmup=0.5)
    for (minor, rate), result in zip(rates.items(), results):
        t.near(f"1:{minor:x}", result.rate, rate, 0.02, "Mbit/s")


@case(kinds=["hrr"], quick=True)
def pyun_figure_1(t):
    """On a tenth of the paper's link. A class of weight 7 fills Wmax at each level."""
    net = t.network()
    grow(net, "bandwidth 10mbit wmax 10 nocodel", (1, 0, "weight 2"), (2, 0, "weight 1"),
         (3, 0, "weight 7"), (4, 1, "weight 2"), (5, 1, "weight 1"), (6, 1, "weight 7"))
    leaves = {"B1": (4, 0.4, (200, 1514)), "B2": (5, 0.2, (500, 64, 1000)), "A2": (2, 1, MIXED),
              "rest of A1": (6, 1.4, 1514), "rest of the root": (3, 7, 1514)}
    results = net.run(6.5, *(udp(cls=minor, rate=1.15 * rate, size=size)
                             for minor, rate, size in leaves.values()), warmup=0.5)
    for (name, (_, rate, _)), result in zip(leaves.items(), results):
        t.near(name, result.rate, rate, 0.02, "Mbit/s")


@case(kinds=["hrr"])
def published_order(t):
    net = t.network()
    grow(net, "bandwidth 160kbit quantum 125 flowblind nocodel",
         (1, 0, "weight 2"), (2, 0, ""), (3, 1, "weight 2"), (4, 1, ""))
    results = net.run(0, udp(count=1, size=1000), *(
        udp(cls=minor, count=count, size=125, start=0.005 * i, trace=True)
        for i, (minor, count) in enumerate(((3, 8), (4, 4), (2, 6)), 1)))
    t.equal("order of B1, B2 and A2", order(results[1:]), 2 * [0, 0, 2, 1, 0, 2, 0, 1, 2])


@case(kinds=["hrr"])
def an_idle_share_goes_to_siblings_first(t):
    net = t.network()
    grow(net, "bandwidth 4mbit nocodel", (1, 0, ""), (2, 0, ""),
         (3, 1, "weight 9"), (4, 1, ""), (5, 2, ""))
    sibling, cousin = net.run(2.2, udp(cls=4, rate=3, size=MIXED), udp(cls=5, rate=3), warmup=0.2)
    t.near("sibling", sibling.rate, 2, 0.02, "Mbit/s")
    t.near("cousin", cousin.rate, 2, 0.02, "Mbit/s")
    t.near("cousin alone", net.run(1.2, udp(cls=5, rate=5), warmup=0.2)[0].rate, 4, 0.02, "Mbit/s")


@case(kinds=["hrr"], quick=True)
def eight_levels(t):
    """Classes 1 to 8 are a chain, and each has a leaf beside it."""
    net = t.network()
    grow(net, "bandwidth 8mbit nocodel", *((level + leaf, level - 1, "" if leaf else "weight 3")
                                           for level in range(1, 9) for leaf in (0, 0x10)))
    net.refused(net.class_line(9, "", 8), "8 levels")
    rates = {0x10 + level: 2 * 0.75 ** (level - 1) for level in range(1, 9)} | {8: 8 * 0.75 ** 8}
    check_rates(t, net, rates)


@case(kinds=["hrr"])
def overselling(t):
    """At a tenth of the rates: a site of 100 Mbit/s, and 20 subscribers with 10 each."""
    net = t.network()
    grow(net, "bandwidth 100mbit", (1, 0, "ceil 10mbit"))
    warnings = [net.warning(net.class_line(minor, "rate 1mbit ceil 5mbit", 1))
                for minor in range(2, 22)]
    t.equal("warnings while they fit", warnings[:10], [""] * 10)
    t.contains(warnings[10], "1:1 is oversold by 1mbit")
    t.contains(warnings[19], "1:1 is oversold by 10mbit")
    classes = net.classes()
    t.equal("assured", classes[2].stats["assured_rate"], 500_000 // 8)
    t.equal("scale", classes[1].stats["rate_scale"], 500_000_000)

    result, = net.run(2.5, udp(cls=2, classes=20, flows=20, rate=16), warmup=0.5)
    t.near("site", result.rate, 10, 0.01, "Mbit/s")
    t.near("slowest", min(result.flow_rates), 0.5, 0.1, "Mbit/s")
    t.near("fastest", max(result.flow_rates), 0.5, 0.1, "Mbit/s")


@case(kinds=["hrr"])
def ceilings_at_three_levels(t):
    """The children of 1:2 are oversold a hundredfold."""
    net = t.network()
    grow(net, "bandwidth 1gbit nocodel", (1, 0, "ceil 6mbit"), (2, 1, "weight 9 ceil 4mbit"),
         (3, 1, ""), (4, 2, "rate 100mbit"), (5, 2, "rate 300mbit"))
    a, b, c = net.run(3.2, udp(cls=4, rate=1.5, size=MIXED), udp(cls=5, rate=4), udp(cls=3, rate=3),
                      warmup=0.2)
    t.near("1:1", a.rate + b.rate + c.rate, 6, 0.01, "Mbit/s")
    t.near("1:2", a.rate + b.rate, 4, 0.01, "Mbit/s")
    t.near("1:5 against 1:4", b.rate / a.rate, 3, 0.03)

    net.cls(5, "rate 500kbit ceil 1mbit", 2)
    t.near("1:5 alone", net.run(2.2, udp(cls=5, rate=1.5), warmup=0.2)[0].rate, 1, 0.01, "Mbit/s")


@case(kinds=["hrr"])
def ceilings_above_the_shares_leave_them_alone(t):
    """The leaves' own turns are a tenth of their parents'."""
    net = t.network()
    grow(net, "bandwidth 8400kbit nocodel", (1, 0, "weight 10 ceil 4200kbit"), (2, 0, "weight 10"),
         (3, 0, ""), (4, 1, "ceil 2100kbit"), (5, 1, "ceil 2100kbit"))
    rates = {4: 2, 5: 2, 2: 4, 3: 0.4}
    check_rates(t, net, rates)


@case(kinds=["hrr"])
def a_tiny_rate_makes_no_long_turns(t):
    """Scripts for htb often have such a class."""
    net = t.network()
    grow(net, "bandwidth 10mbit nocodel", (1, 0, "rate 1kbit"), (2, 0, "rate 4mbit"),
         (3, 0, "rate 4mbit"), (4, 0, "rate 1mbit"))
    _, a, b, call = net.run(2.2, udp(cls=1, count=3), udp(cls=2, rate=6), udp(cls=3, rate=6),
                            udp(cls=4, pps=50, size=200), warmup=0.2)
    t.near("1:2 against 1:3", a.rate / b.rate, 1, 0.03)
    t.at_most("delay of a call", call.delay_max, 4 * 4 * 1.2112, "ms")


@case(kinds=["hrr"])
def unclassified_traffic_beside_rates(t):
    net = t.network()
    for rate, rest in (1.5, 1), (2, 4 / 33):
        grow(net, "bandwidth 4mbit nocodel", *((c, 0, f"rate {rate}mbit") for c in (1, 2)))
        a, _, other = net.run(4.2, udp(cls=1, rate=2.2), udp(cls=2, rate=2.2),
                              udp(rate=1.3 * rest, size=500), warmup=0.2)
        t.near(f"class of {rate}", a.rate, (4 - rest) / 2, 0.02, "Mbit/s")
        t.near("unclassified", other.rate, rest, 0.02, "Mbit/s")


@case(kinds=["hrr"], quick=True)
def inner_classes_count_their_subtrees(t):
    def counters(c):
        return [c.bytes, c.packets, c.drops, c.qlen, c.backlog, c.stats.get("ecn_marks", 0)]

    def check_sums(classes):
        for inner, below in (2, (3, 4)), (1, (2, 5)):
            t.equal(f"1:{inner}", counters(classes[inner]),
                    [sum(column) for column in zip(*(counters(classes[c]) for c in below))])

    net = t.network()
    grow(net, "bandwidth 3mbit", (1, 0, ""), (2, 1, ""), (3, 2, "limit 5"), (4, 2, ""), (5, 1, ""),
         (6, 0, ""))
    net.tc("qdisc add dev r1 parent 1:5 pfifo limit 20")
    results = net.run(1, udp(cls=3, rate=2), udp(cls=4, rate=1.5, ect=True), udp(cls=5, rate=2),
                      udp(cls=6, rate=0.1), udp(cls=2, rate=0.1))
    classes = net.classes()
    check_sums(classes)
    t.equal("packets", classes[1].packets, sum(r.received for r in results[:3]))
    t.equal("drops", classes[1].drops, sum(r.lost for r in results[:3]))
    t.check(classes[1].drops and classes[1].stats["ecn_marks"], "nothing was dropped or marked")
    t.equal("worst delay", classes[1].stats["delay_max"],
            max(classes[c].stats["delay_max"] for c in (3, 4)))
    t.equal("sent to an inner class", net.stats().stats["unclassified"]["packets"], results[4].sent)

    net.cls(1, "ceil 1kbit")
    net.run(0, *(udp(cls=c, count=4, linger=0.01) for c in (3, 4, 5)))
    classes = net.classes()
    check_sums(classes)
    t.equal("waiting", classes[1].qlen, 11)
    net.cls(1, "noceil")
    net.router.drain()

    before = counters(net.classes()[1])
    net.tc("class del dev r1 classid 1:3")
    t.equal("after a leaf has gone", counters(net.classes()[1]), before)


@case(kinds=["hrr"])
def the_tree_changes_under_traffic(t):
    net = t.network()
    grow(net, "bandwidth 4mbit nocodel", (1, 0, ""), (2, 0, ""))
    traffic = net.start(3, udp(cls=1, rate=3, stop=0.5), udp(cls=2, rate=2.5, warmup=1, linger=2),
                        udp(cls=3, rate=2.5, start=0.8, stop=3, warmup=0.2))
    traffic.at(0.5)
    net.cls(3, "rate 1mbit", 1)
    net.refused("class del dev r1 classid 1:1", "children")
    net.refused(net.class_line(4, "weight 2", 1), "rate", "weight")
    net.refused("qdisc add dev r1 parent 1:1 pfifo", "children")
    first, other, child = traffic.wait()
    t.check(first.lost, "the leaf that was given a child had no queue")
    t.equal("dropped with its queue", net.classes()[1].stats["drops_other"], first.lost)
    t.equal("lost elsewhere", other.lost, 0)
    t.near("new child", child.rate, 2, 0.02, "Mbit/s")

    net.tc("class del dev r1 classid 1:3")
    before = net.classes()[1].packets
    net.run(0, udp(cls=1, count=5))
    t.equal("sent as a leaf again", net.classes()[1].packets - before, 5)


@case(kinds=["hrr"], quick=True)
def wmax_admits_weights(t):
    net = t.network()
    grow(net, "bandwidth 10mbit wmax 10", (1, 0, "weight 9"), (2, 0, ""), (10, 1, "weight 6"),
         (11, 1, "weight 4"), (12, 2, "rate 500kbit"))
    t.contains(net.tc("qdisc show dev r1"), "wmax 10")
    net.refused(net.class_line(3), "wmax 10", "the root", "take 1 off", "wmax 11")
    net.refused(net.class_line(11, "weight 7", 1), "wmax 10", ":1", "take 3 off", "wmax 13")
    net.refused(net.change_line("weights 8 3"), "wmax 10", "wmax 11")
    net.change("weights 1 2")
    net.refused(net.change_line("wmax 9"), "wmax 9", ":1", "wmax 10")
    net.change("wmax 20 weights 11 9")
    net.change("wmax none")
    net.cls(11, "weight 65535", 1)
