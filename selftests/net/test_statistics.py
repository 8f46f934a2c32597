# SPDX-License-Identifier: GPL-2.0
"""What is reported, against what was seen outside the qdisc."""
import json

from harness import KINDS, case, udp


def reported(net):
    qdisc, = json.loads(net.router.run(f"rondo stats dev {net.dev} --json"))
    return qdisc


@case(kinds=KINDS, quick=True)
def counts_agree_with_a_capture(t):
    net = t.network()
    net.qdisc("bandwidth 2mbit limit 40 weights 1 3")
    capture = net.capture()
    results = net.run(1, udp(rate=1, size=300, port=1000), udp(cls=1, rate=1, gso=4, port=1001),
                      udp(cls=2, rate=2, size=(100, 1514), flows=3, port=1002))
    frames = capture.frames()
    qdisc = reported(net)
    classes = {c["handle"]: c["stats"] for c in qdisc["classes"]}
    for n, stats in enumerate((qdisc["stats"]["unclassified"], classes["1:1"], classes["1:2"])):
        sizes = [f.size for f in frames if int.from_bytes(f.head[36:38], "big") == 1000 + n]
        t.equal("packets, bytes and drops", (stats["packets"], stats["bytes"], stats["drops"]),
                (len(sizes), sum(sizes), results[n].lost))
        t.equal("drops by cause", sum(stats[f"drops_{cause}"] for cause in
                                      ("codel", "limit", "memory", "other")), stats["drops"])
    t.equal("in all", [qdisc["stats"][key] for key in ("packets", "bytes", "drops")],
            [len(frames), sum(f.size for f in frames), sum(result.lost for result in results)])


@case(kinds=KINDS, quick=True)
def delay(t):
    """Bursts of 50 wait from 0 to 49 ms. Percentiles come from a histogram, so they are coarse."""
    net = t.network()
    net.qdisc("bandwidth 2mbit nocodel weights 1")
    result, = net.run(1, udp(cls=1, size=250, burst=50, pps=500))
    stats = reported(net)["classes"][0]["stats"]
    t.near("p50", stats["delay_p50_us"] / 1000, result.delay_p50, 0.25, "ms")
    t.near("p99", stats["delay_p99_us"] / 1000, result.delay_p99, 0.25, "ms")
    t.near("max", stats["delay_max_us"] / 1000, result.delay_max, 0.01, "ms")
    t.check(stats["delay_p50_us"] <= stats["delay_p99_us"] <= stats["delay_max_us"], str(stats))
    t.contains(net.tc("-s class show dev r1"), "delay p50 ", " p99 ", " max ")
    t.at_most("late_max", reported(net)["stats"]["late_max_us"], 500, "us")


@case()
def delay_follows_recent_traffic(t):
    net = t.network()
    net.qdisc("bandwidth 2mbit nocodel weights 1")
    net.run(1, udp(cls=1, size=250, burst=50, pps=500))
    worst = net.classes()[1].stats["delay_max"]
    net.run(30, udp(cls=1, size=250, pps=100))
    stats = net.classes()[1].stats
    t.at_most("p99 after 30 s of calm", stats["delay_p99"], 1000, "us")
    t.check(stats["delay_max"] >= worst > 0, "the maximum was forgotten")
    net.cls(1, "weight 2")
    t.equal("the maximum after a change", net.classes()[1].stats.get("delay_max", 0), 0)


@case(kinds=KINDS)
def shares_and_flows(t):
    net = t.network()
    net.qdisc("bandwidth 80kbit nocodel weights 1 2 4")
    traffic = net.start(0, udp(cls=2, flows=5, count=50, linger=3))
    traffic.at(0.3)
    classes = net.classes()
    t.between("flows", classes[2].stats["flows"], 5, 5)
    # The unclassified queue weighs 1 too.
    for minor, weight in (1, 1), (2, 2), (3, 4):
        stats = classes[minor].stats
        t.equal("share and assured rate", (stats["share"], stats["assured_rate"]),
                (10**9 * weight // 8, 10000 * weight // 8))
    traffic.wait()
    t.equal("flows and memory once idle",
            (net.classes()[2].stats["flows"], net.stats().stats["memory_used"]), (0, 0))
