# SPDX-License-Identifier: GPL-2.0
"""What is reported, against what was seen outside the qdisc."""
import json
import re
import time
from pathlib import Path

from harness import KINDS, case, netlink, udp
from safety.rig import HOLD, Rig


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


@case(kinds=("hrr",), quick=True)
def assured_allows_for_unclassified_traffic(t):
    net = t.network()
    for options, assured in ("", 9.412), ("default 1", 10):
        net.qdisc(f"bandwidth 10mbit nocodel {options}", "rate 10mbit")
        shown = net.classes()[1].stats["assured_rate"] / 125000
        t.equal(f"assured with {options!r}", round(shown, 3), assured)
    net.qdisc("bandwidth 10mbit", "rate 10mbit")
    result, _ = net.run(2.2, udp(cls=1, rate=11), udp(rate=1), warmup=0.2)
    t.near("rate", result.rate, net.classes()[1].stats["assured_rate"] / 125000, 0.005, "Mbit/s")


@case(kernels=("uml",), quick=True)
def delay_over_hours(t):
    """At 1 kbit/s the last of 400 packets waits 80 minutes, which is more than 2^32 ticks."""
    rig = Rig(t)
    rig.tc(f"qdisc add root handle 1: KIND {HOLD} nocodel weights 1")
    rig.send(400, "1:1", size=1500)
    time.sleep(399 * 12 + 1)
    stats = rig.stats("1:1").stats
    t.near("longest delay", stats["delay_max"] / 1e6, 399 * 12, 0.001, "s")
    t.check(stats["delay_p50"] > 8e6, f"a recent packet is not in the percentiles: {stats}")
    time.sleep(3600)
    idle = rig.stats("1:1").stats
    t.equal("after an idle hour", [idle[f"delay_{name}"] for name in ("p50", "p99", "max")],
            [0, 0, stats["delay_max"]])


@case(quick=True)
def counters_pass_32_bits(t):
    """A module of the lab advances Linux's own counters, in place of billions of drops."""
    rig, step = Rig(t), 2**32 - 1000
    rig.tc("qdisc add root handle 1: KIND bandwidth 1mbit weights 1 1",
           "class change classid 1:1 KIND limit 2 ceil 100kbit",
           "qdisc add parent 1:2 pfifo limit 2")
    for _ in range(3):
        rig.netns.sh(f"modprobe advance_counters step={step}; modprobe -r advance_counters")
        rig.send(10, "1:1")
        rig.send(10, "1:2")
        rig.drain()

    qdisc, = json.loads(rig.netns.run("rondo stats --json"))
    shown = [node["stats"] for node in (qdisc, *qdisc["classes"])]
    t.equal("drops of the qdisc and of its classes",
            (shown[0]["drops"], shown[1]["drops"] + shown[2]["drops"]),
            (3 * step + 60 - rig.transmitted(),) * 2)
    t.check(shown[0]["overlimits"] and shown[1]["overlimits"], "nothing was held back")
    t.equal("tc's own counters",
            [(node.drops, node.overlimits) for node in (rig.stats(), *rig.classes()[:2])],
            [(stats["drops"] % 2**32, stats["overlimits"]) for stats in shown])


@case(kernels=("6.12", "6.1"))
def drops_have_reasons(t):
    """As the kernel's tracepoint for a qdisc's drops gives them, beside those of cake."""
    def reasons(options, count, change=""):
        rig.clear()
        rig.tc(f"qdisc add root handle 1: {options}")
        (tracing / "trace").write_text("")
        rig.send(count)
        rig.tc(*([change] if change else []))
        rig.drain()
        found = re.findall(r"(?:protocol=2048|qdisc_drop:) .*reason[:=] ?(\w+)",
                           (tracing / "trace").read_text())
        t.equal(f"traced drops of {options}", len(found), rig.stats().drops)
        return set(found)

    rig = Rig(t)
    rig.netns.sh("mountpoint -q /sys/kernel/tracing || mount -t tracefs none /sys/kernel/tracing")
    tracing = Path("/sys/kernel/tracing")
    event = tracing / "events/qdisc/qdisc_drop/enable"
    if not event.exists():
        event = tracing / "events/skb/kfree_skb/enable"
    event.write_text("1")
    try:
        congested = reasons("KIND bandwidth 1mbit", 100)
        overlimit = reasons("KIND bandwidth 1mbit limit 5", 100)
        trimmed = reasons(f"KIND {HOLD}", 100, "qdisc change root KIND limit 5 bandwidth 1mbit")
        cake = reasons("cake bandwidth 1mbit memlimit 8kb", 100)
    finally:
        event.write_text("0")
    t.note(f"CoDel {congested}, limit {overlimit}")
    t.equal("over a limit", (overlimit, trimmed), (cake, cake))
    t.equal("by CoDel", congested, {name.replace("OVERLIMIT", "CONGESTED") for name in cake})


@case(kinds=("pdrr", "hrr"), quick=True)
def a_dump_keeps_classes_that_stay(t):
    """Between two parts of the dump, classes that it has passed are deleted, or added."""
    rig = Rig(t)
    rig.tc("qdisc add root handle 1: KIND weights" + " 1" * 400)
    for change in "class del classid 1:{:x}", "class add parent 1: classid 1:{:x} KIND":
        dump = netlink.dump(rig.netlink.socket, netlink.RTM_GETTCLASS, rig.ifindex)
        seen = [next(dump) for _ in range(50)]
        rig.tc(*(change.format(minor) for minor in range(1, 21)))
        minors = [node.handle & 0xffff for node in (*seen, *dump)]
        t.equal("classes", [minor for minor in minors if minor > 20], list(range(21, 401)))
