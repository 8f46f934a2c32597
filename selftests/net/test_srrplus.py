# SPDX-License-Identifier: GPL-2.0
"""What is srrplus's own: the three orders, on/off classes, and changes under traffic."""
from harness import case, order, udp

MODES = ("srr", "plus", "sharp")
WEIGHTS = (1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 4)
# Guo, sections III-A and IV-A
ORDERS = {"srr": [10, 7, 8, 9, 10, 0, 1, 2, 3, 4, 5, 6, 10, 7, 8, 9, 10],
          "plus": [0, 7, 10, 1, 8, 2, 9, 10, 3, 4, 7, 10, 5, 8, 6, 9, 10],
          "sharp": [0, 1, 7, 10, 8, 2, 9, 10, 3, 4, 5, 7, 10, 8, 6, 9, 10]}


def served(net, counts, size):
    """Queue so many packets in each class, while a first one keeps the link busy."""
    streams = [udp(cls=minor, count=count, size=size, start=0.002 * minor, trace=True, linger=3)
               for minor, count in enumerate(counts, 1)]
    return order(net.run(0, udp(count=1), *streams)[1:])


@case(kinds=["srrplus"], quick=True)
def published_order(t):
    net = t.network()
    for mode in *MODES, "":
        net.qdisc(f"bandwidth 160kbit {mode and 'mode'} {mode} quantum 1000 flowblind nocodel "
                  f"weights {' '.join(map(str, WEIGHTS))}")
        t.equal(f"order of mode {mode!r}", served(net, [3 * w for w in WEIGHTS], 1000),
                3 * ORDERS[mode or "plus"])


@case(kinds=["srrplus"])
def a_new_mode_brings_its_order(t):
    net = t.network()
    net.qdisc("bandwidth 160kbit quantum 1000 flowblind nocodel", *(f"weight {w}" for w in WEIGHTS))
    for mode in "sharp", "srr", "plus":
        net.change(f"mode {mode}")
        t.contains(net.tc("qdisc show dev r1"), f"mode {mode}")
        weights = [WEIGHTS[i] for i in served(net, [4 * w for w in WEIGHTS], 1000)]
        t.check(str([WEIGHTS[i] for i in ORDERS[mode]])[1:-1] in str(weights),
                f"no round of mode {mode} in the order by weight, {weights}")


@case(kinds=["srrplus"])
def bytes_follow_weights_of_many_bits(t):
    net = t.network()
    weights, sizes = (21845, 43691, 65535), ((1514,), (200, 1514, 900), (1514, 700))
    for mode in MODES:
        net.qdisc(f"bandwidth 6mbit mode {mode} nocodel", *(f"weight {w}" for w in weights))
        results = net.run(3.2, *(udp(cls=i, rate=1.15 * i, size=size)
                                 for i, size in enumerate(sizes, 1)), warmup=0.2)
        for i, result in enumerate(results, 1):
            t.near(f"{mode}, class {i}", result.rate, i, 0.01, "Mbit/s")


@case(kinds=["srrplus"])
def on_off_classes_gain_nothing(t):
    """Four classes empty and return all the time, beside two that stay busy."""
    net = t.network()
    for mode in MODES:
        net.qdisc(f"bandwidth 5mbit mode {mode} nocodel weights 2 1 14 1 1 1")
        busy, light, *others = net.run(
            3.2, udp(cls=1, rate=1.2), udp(cls=2, rate=0.6),
            udp(cls=3, rate=5, on=0.012, off=0.009),
            *(udp(cls=c, rate=0.8, on=0.04 + c / 100, off=0.2) for c in (4, 5, 6)), warmup=0.2)
        t.at_least(f"{mode}, busy class", busy.rate, 0.5, "Mbit/s")
        t.near(f"{mode}, against one of half its weight", busy.rate / light.rate, 2, 0.03)
        for result, weight in zip(others, (14, 1, 1, 1)):
            t.at_most(f"{mode}, on/off class of weight {weight}, per weight against the busy",
                      result.rate / weight / (busy.rate / 2), 1.01)
        t.near(f"{mode}, link", sum(r.rate for r in (busy, light, *others)), 5, 0.01, "Mbit/s")


@case(kinds=["srrplus"])
def emptying_after_each_packet_sheds_no_debt(t):
    """With a limit of one packet, class 1 is idle after each of its 16 KiB."""
    net = t.network()
    for mode in MODES:
        net.qdisc(f"bandwidth 4mbit mode {mode} no-split-gso nocodel", "limit 1", "")
        big, small = net.run(3.2, udp(cls=1, rate=6, gso=11), udp(cls=2, rate=3), warmup=0.2)
        t.at_most(f"{mode}, large against small", big.rate / small.rate, 1.03)
        t.at_least(f"{mode}, large", big.rate, 1.8, "Mbit/s")


@case(kinds=["srrplus"], quick=True)
def weight_and_mode_change_without_loss(t):
    net = t.network()
    net.qdisc("bandwidth 4mbit nocodel weights 1 2 4")
    traffic = net.start(5, *(udp(cls=c, rate=2.2, warmup=3, linger=4) for c in (1, 2, 3)),
                        udp(pps=50, size=100, linger=4))
    # From one set bit to sixteen and back, for the unclassified queue too
    lists = ("65535 65535 65535", "1 2 4", "1023 7 32768", "15 30 61", "100 1000 10000")
    for step in range(15):
        traffic.at(0.1 + step / 10)
        net.tc(net.change_line(f"mode {MODES[step % 3]} weights {lists[step % 5]}"),
               net.class_line(1 + step % 3, f"weight {2 ** (step + 1) - 1}"))
    net.change("weights 3000 3000 2000")
    results = traffic.wait()
    t.equal("lost", [r.lost for r in results], [0] * 4)
    t.equal("reordered", [r.reordered for r in results], [0] * 4)
    for result, share in zip(results, (3, 3, 2)):
        t.near("rate at the end", result.rate, 3.96 * share / 8, 0.02, "Mbit/s")


@case(kinds=["srrplus"])
def a_heavy_class_does_not_wait_for_a_crowd(t):
    net = t.network()
    gaps = {}
    for mode in MODES:
        net.qdisc(f"bandwidth 8mbit mode {mode} nocodel weights 128 " + "1 " * 128)
        heavy, _ = net.run(1.2, udp(cls=1, rate=4.4),
                           udp(cls=2, classes=128, flows=128, count=512, linger=1), warmup=0.2)
        gaps[mode] = heavy.gap_max
    t.at_least("longest gap, srr", gaps["srr"], 128 * 1.514, "ms")
    t.at_most("longest gap, plus", gaps["plus"], 3 * 1.514, "ms")
    t.at_most("longest gap, sharp", gaps["sharp"], 3 * 1.514, "ms")
