# SPDX-License-Identifier: GPL-2.0
"""One case for each kind of fault that classful qdiscs are known for.

Each ends with Rig.settle(): nothing is left at any level, offered = sent + dropped, and new
traffic flows. The harness then checks the kernel's log.
"""
import time

from harness import KINDS, case
from safety import netlink
from safety.rig import HOLD, LEAVES, RATE_KINDS, RELEASE, Rig, unload

contract = case(kinds=KINDS, quick=True)

# Stock parents that let 4 Mbit/s through to class 20:1. drr, qfq and ets cannot shape.
THROTTLE = ("qdisc add root handle 10: htb default 1",
            "class add parent 10: classid 10:1 htb rate 4mbit quantum 1514")
EVERYTHING = "filter add parent 20: matchall classid 20:1"
PARENTS = {
    "tbf": ("qdisc add root handle 20: tbf rate 4mbit burst 2000 limit 1mb",),
    "htb": ("qdisc add root handle 20: htb default 1",
            "class add parent 20: classid 20:1 htb rate 4mbit quantum 1514"),
    "hfsc": ("qdisc add root handle 20: hfsc default 1",
             "class add parent 20: classid 20:1 hfsc sc rate 4mbit ul rate 4mbit"),
    "drr": (*THROTTLE, "qdisc add parent 10:1 handle 20: drr",
            "class add parent 20: classid 20:1 drr quantum 300", EVERYTHING),
    "qfq": (*THROTTLE, "qdisc add parent 10:1 handle 20: qfq",
            "class add parent 20: classid 20:1 qfq maxpkt 65536", EVERYTHING),
    "ets": (*THROTTLE, "qdisc add parent 10:1 handle 20: ets bands 1 quanta 300"),
}
SHAPING_CHILD = "is non-work-conserving"    # what these parents say once of any shaper
EAGER = "target 10us interval 100us noecn"
# A weighted class, and one that is reserved or deep where the kind has such
BOTH = ("1:1", "1:2")


def nest(rig, parent, options=""):
    rig.clear()
    rig.tc(*PARENTS[parent])
    rig.build(options, parent="20:1", shaped=False)


def tbf_rate(rig, rate):
    """At 1kbit, tbf holds all that follows its next two packets. The next arrival wakes it."""
    rig.tc(f"qdisc change handle 20: tbf rate {rate} burst 2000 limit 1mb")


@contract
def activate_by_membership(t):
    """netem's duplicate enters our enqueue from inside our call to netem.

    Some kernels allow a duplicating netem only as the one netem of its tree.
    """
    rig = Rig(t)
    for options in RELEASE, HOLD, f"{HOLD} limit 3":
        for leaf in BOTH:
            rig.build(options)
            rig.tc(f"qdisc add parent {leaf} netem duplicate 100%")
            rig.send(5, leaf)
            rig.offered += 5
            rig.check_levels()
            rig.settle(lossless="limit" not in options)
    # The duplicate is queued, and the original that follows it is not.
    rig.build(HOLD)
    rig.tc("qdisc add parent 1:1 netem duplicate 100% limit 1")
    rig.send(5, "1:1")
    rig.check_levels()
    rig.settle(books=False)


@contract
def deactivate_idempotently(t):
    """A child that drops in its dequeue notifies us, and may do so more than once."""
    rig = Rig(t)
    rig.build(HOLD)
    for leaf in BOTH:
        for busy in False, True:
            rig.change(HOLD)
            rig.tc(f"qdisc add parent {leaf} handle 30: fq_codel {EAGER}")
            rig.send(40, leaf, flows=3)
            rig.change("bandwidth 4mbit")
            rig.drain()
            t.check(rig.stats("30:").drops, "the child never dropped")
            if busy:
                rig.change(HOLD)
                rig.send(10, leaf)
            rig.tc(f"class del classid {leaf}")
            rig.check_levels()
            rig.change(RELEASE)
            rig.tc(rig.add_leaf(leaf))
    rig.settle()


@contract
def believe_the_leaf(t):
    """fq_codel's init says that the class is empty, and the graft is then refused."""
    rig = Rig(t)
    rig.build(f"{HOLD} nocodel")
    rig.tc("qdisc add parent 1:3 pfifo")
    rig.load()
    for leaf in LEAVES:
        rig.refused(f"qdisc replace parent {leaf} handle 30: stab overhead 10 fq_codel limit 100",
                    "stab")
        rig.check_levels()
    rig.settle(lossless=True)


@contract
def child_empties_during_peek(t):
    rig = Rig(t)
    for parent in None, "tbf":
        if parent:
            nest(rig, parent)
        else:
            rig.build("bandwidth 4mbit")
        rig.tc(*(f"qdisc add parent {leaf} codel {EAGER}" for leaf in BOTH))
        for step in range(12):
            for leaf in BOTH:
                rig.send(8, leaf)
                rig.tc(f"class change classid {leaf} KIND weight {step % 5 + 1} "
                       f"ceil {step % 3 + 1}mbit")
        rig.settle()


@contract
def park_then_report(t):
    """CoDel drops while a parent peeks, down to the last packet of each burst."""
    rig = Rig(t)
    for parent in PARENTS:
        nest(rig, parent, EAGER)
        for segments in 2, 3, 4, 5, 8, 30, 60:
            rig.send_offload(segments, LEAVES[segments % 3])
            rig.drain()
        t.check(rig.stats().drops, f"CoDel never dropped under {parent}")
        rig.settle(release=False)


@contract
def take_what_was_peeked(t):
    rig = Rig(t)
    for parent in None, "tbf":
        if parent:
            nest(rig, parent, "nocodel")
        else:
            rig.build("bandwidth 4mbit nocodel")
        rig.tc("qdisc add parent 1:1 tbf rate 2mbit burst 2000 limit 1mb",
               "qdisc add parent 1:2 netem delay 3ms",
               "qdisc add parent 1:3 handle 30: KIND bandwidth 2mbit nocodel")
        rig.load()
        rig.settle(lossless=True)

    # tbf has peeked at a packet that it cannot send yet, and all that is behind it goes.
    for command in ("qdisc change handle 1: KIND limit 1", "class del classid 1:1",
                    "qdisc add parent 1:1 pfifo"):
        nest(rig, "tbf", "nocodel")
        tbf_rate(rig, "1kbit")
        rig.send(10, "1:1")
        rig.tc(command)
        t.check(1 <= rig.stats().qlen <= 2, f"{command} left {rig.stats()}")
        rig.check_levels()
        tbf_rate(rig, "4mbit")
        rig.send(1, "1:2")
        rig.settle()


@contract
def waiting_child_blocks_nobody(t):
    rig = Rig(t)
    for waiting, other in BOTH, reversed(BOTH):
        rig.build("bandwidth 1mbit nocodel")
        rig.tc(f"qdisc add parent {waiting} handle 30: netem delay 200s")
        rig.send(5, waiting)
        start = time.monotonic()
        rig.send(125, other)
        rig.wait("service for the other class", lambda: not rig.stats(other).qlen)
        t.at_most(f"time for one second's worth in {other}", time.monotonic() - start, 1.05, "s")
        t.equal("packets still waiting", rig.stats(waiting).qlen, 5)
        rig.tc(f"qdisc del parent {waiting}", f"qdisc add parent {waiting} netem delay 50ms")
        rig.send(5, waiting)
        rig.settle(release=False)
        t.equal("drops", rig.stats().drops, 5)


@contract
def return_code_matches_occupancy(t):
    """Offload packets that split into more than the limits hold, under a parent that counts."""
    rig = Rig(t)
    t.allow_log(SHAPING_CHILD)
    commands = ["qdisc change handle 1: KIND limit 2", "qdisc change handle 1: KIND limit 1",
                "qdisc change handle 1: KIND memory_limit 1024",
                "qdisc change handle 1: KIND memory_limit 8000",
                "class change classid 1:1 KIND limit 1"]
    commands += [f"qdisc add parent 1:1 {child}" for child in (
        "cake memlimit 8000", "pfifo limit 2", "pfifo_head_drop limit 2", "KIND limit 2")]
    for command in commands:
        nest(rig, "htb")
        rig.tc(command)
        rig.send_offload(10, "1:1")
        rig.drain()
        rig.change(HOLD)
        for segments, leaf in (10, "1:1"), (2, "1:2"), (1, "1:1"), (40, "1:1"), (3, "0:"):
            rig.send_offload(segments, leaf, flow=segments)
            rig.check_levels()
        rig.settle(books="cake" not in command)

    # The first segment evicts all that we held, which the parent hears of; the last is dropped.
    for parent in "htb", "ets":
        nest(rig, parent, HOLD)
        rig.tc("qdisc add parent 1:1 fq_codel limit 1")
        rig.send(2, "1:1")
        rig.send_offload(3, "1:1", mss=100, flow=1)
        rig.check_levels()
        rig.settle()


@contract
def purge_before_unhashing(t):
    rig = Rig(t)
    for commands in (["class del classid 30:1"], ["qdisc replace parent 30:1 handle 50: pfifo"],
                     ["qdisc del parent 30:1"], ["qdisc del parent 1:1"],
                     ["qdisc replace parent 1:1 handle 50: sfq"], ["class del classid 1:1"],
                     ["class del classid 1:2", "class del classid 1:1", "class del classid 1:3"]):
        nest(rig, "tbf")
        rig.tc("qdisc add parent 1:1 handle 30: KIND weights 1 1 default 1",
               "qdisc add parent 30:1 handle 40: fq_codel")
        tbf_rate(rig, "1kbit")
        rig.load()
        for command in commands:
            rig.tc(command)
            rig.check_levels()
        t.check(rig.stats().drops >= 7, f"{commands} dropped {rig.stats().drops}")
        tbf_rate(rig, "4mbit")
        rig.send(1)
        rig.settle()


@contract
def change_keeps_schedules_true(t):
    classes = ["weight 65535", "ceil 8kbit", "weight 1", "flowblind", "ceil 1gbit", "dual-srchost",
               "noceil", "dual-dsthost codel", "dscp ef", "inherit", "dscp none"]
    qdiscs = ["default 2", "quantum 64", "quantum 16mb", "default 9", "dual-srchost", "flowblind",
              "quantum auto", "overhead 256 atm", "flows raw", "default none", "ingress", "egress"]
    qdiscs += {"pdrr": ["z 64", "anchor sliding", "z 1", "anchor round"], "hrr": ["wmax 70000"],
               "srrplus": ["mode srr", "mode sharp", "mode plus"],
               "arr": ["mode deadline", "mode cycle"]}.get(t.kind, [])
    commands = [f"class change classid {leaf} KIND {options}"
                for leaf in BOTH + (("1:b",) if t.kind == "hrr" else ())
                for options in (classes[:3] + ["noceil"] if leaf == "1:b" else classes)]
    commands += [f"qdisc change handle 1: KIND {options}" for options in qdiscs]
    rig = Rig(t)
    for bandwidth in HOLD, "bandwidth 2mbit":
        rig.build(f"{bandwidth} limit 10000 memory_limit 64mb target 1000s interval 1000s")
        for command in commands:
            rig.load(1)
            rig.tc(command)
        if t.kind in RATE_KINDS:
            for options in "rate 100kbit", "rate 200kbit", "weight 3", "rate 100kbit":
                rig.change("bandwidth 2mbit")
                rig.load(3)
                rig.tc(f"class change classid 1:1 KIND {options}")
        rig.settle(lossless=True)


def set_u32(rig, leaf):
    """Add or replace a u32 filter without keys, which tc cannot write.

    Replacing one that has keys draws a warning from FORTIFY_SOURCE in Debian's cls_u32 itself.
    """
    classid, selector, terminal, ip_at_prio_1 = 1, 5, 1, 0x10008
    nest_ = (netlink.attr(classid, netlink.handle(leaf).to_bytes(4, "little")) +
             netlink.attr(selector, terminal.to_bytes(16, "little")))
    rig.netlink.do(netlink.NEWFILTER, netlink.CREATE, netlink.tcmsg(
        rig.ifindex, 0x80000001, netlink.handle("1:"), "u32", nest_, ip_at_prio_1))


@contract
def filters_never_hold_a_dead_class(t):
    rig = Rig(t)
    for match in "u32", "handle 7 fw", "handle 1 flower ip_proto udp dst_port 9":
        def point(verb, leaf):
            if match == "u32":
                set_u32(rig, leaf)
            else:
                rig.tc(f"filter {verb} parent 1: protocol ip prio 1 {match} classid {leaf}")

        def reaches(leaf):
            before = rig.stats(leaf).packets
            rig.send(1, mark=7)
            rig.drain()
            t.equal(f"packets that {match} sent to {leaf}", rig.stats(leaf).packets - before, 1)

        rig.build()
        point("add", "1:1")
        reaches("1:1")
        rig.refused("class del classid 1:1", "filter")
        reaches("1:1")
        point("replace", "1:2")
        reaches("1:2")
        # Some classifiers let go of their class a grace period later.
        rig.wait("release of 1:1", lambda: rig.attempt(["class del classid 1:1"])[0][0])
        rig.tc("filter del parent 1: prio 1")
        rig.wait("release of 1:2", lambda: rig.attempt(["class del classid 1:2"])[0][0])
        rig.settle(lossless=True)

        # A filter that is older than its class works by number, before and after the class.
        rig.build("default 3")
        rig.tc("class del classid 1:1")
        point("add", "1:1")
        for _ in range(2):
            reaches("1:3")
            rig.tc(rig.add_leaf("1:1"))
            reaches("1:1")
            rig.tc("class del classid 1:1")
        rig.tc(rig.add_leaf("1:1"))
        point("replace", "1:2")
        rig.tc("class del classid 1:1")
        rig.settle(lossless=True)
        rig.change(HOLD)
        rig.send(5, mark=7)
    rig.clear()


@contract
def only_leaves_queue(t):
    """In hrr 1:a and 1:b are inner classes; in the other kinds they are missing."""
    rig = Rig(t)
    for default in "none", "3", "a", "77":
        rig.build(f"fwmark 0xff default {default}")
        for target in "1:a", "1:b", "1:77", "1:ffff", "1:":
            rig.send(1, target)
            rig.send(1, mark=netlink.handle(target) & 0xff)
            rig.tc(f"filter add parent 1: prio 1 basic classid {target}")
            rig.send(1)
            rig.tc("filter del parent 1: prio 1")
        rig.drain()
        t.equal(f"packets that fell back with default {default}",
                rig.stats("1:3").packets if default == "3" else
                rig.stats().stats["unclassified"]["packets"], 15)
        rig.settle(lossless=True)


@contract
def every_verdict_is_handled(t):
    rig = Rig(t)
    rig.netlink.add_link("sink", "dummy")
    sink = rig.netns.ifindex("sink")
    t.allow_log("reclassify loop")
    # What follows "matchall": the class that gets the packet, our drops, packets at the sink
    for words, leaf, drops, diverted in (
            ("action drop", None, 1, 0),
            ("classid 1:1 action drop", None, 1, 0),
            ("classid 1:1 action trap", None, 0, 0),
            ("classid 1:1 action reclassify", None, 1, 0),
            ("action mirred egress redirect dev sink", None, 0, 1),
            ("classid 1:1 action mirred egress mirror dev sink", "1:1", 0, 1),
            ("classid 1:1 action goto chain 1", "1:2", 0, 0),
            ("action goto chain 2", "1:3", 0, 0),
            ("action goto chain 3", "1:3", 0, 0),
            ("classid 1:1 action continue", "1:3", 0, 0),
            ("classid 1:1 action pass", "1:1", 0, 0),
            ("action pass", "1:3", 0, 0),
            ("classid 7:1", "1:3", 0, 0)):
        rig.build("default 3")
        rig.tc("filter add parent 1: chain 1 matchall classid 1:2",
               "filter add parent 1: chain 2 matchall action pass",
               f"filter add parent 1: prio 1 matchall {words}")
        before = rig.netlink.transmitted(sink)
        rig.send(1)
        rig.drain()
        t.equal(words, ([name for name in LEAVES if rig.stats(name).packets], rig.stats().drops,
                        rig.netlink.transmitted(sink) - before),
                ([leaf] if leaf else [], drops, diverted))
        rig.tc("filter del parent 1: prio 1")
        rig.check_flows()


@contract
def lengths_and_quanta_are_bounded(t):
    rig = Rig(t)
    rig.build(f"{HOLD} quantum 64 no-split-gso nocodel limit 100 memory_limit 8mb")
    for leaf in *LEAVES, "0:":
        rig.send_offload(64, leaf)
        rig.send(2, leaf, size=42)
        rig.send_offload(1000, leaf, mss=60)
    rig.check_levels()
    # Linux counts no segments in an unsplit packet that came from a packet socket.
    rig.settle(books=False)
    t.equal("drops", rig.stats().drops, 0)

    for overhead in 1000000, 2000000000, -2000:
        rig.clear()
        rig.tc(f"qdisc add root handle 1: stab overhead {overhead} KIND {HOLD} quantum 64 nocodel "
               "weights 1 65535 3 limit 100 memory_limit 8mb")
        rig.load(3)
        rig.send_offload(5, "1:1")
        rig.check_levels()
        rig.settle(lossless=True)

    rig.build("nocodel limit 100 memory_limit 8mb")
    for mtu in 0, 1, 68, 65535, 1 << 20, (1 << 31) - 1, 1500:
        rig.change(HOLD)
        rig.load(1)
        rig.netlink.set_mtu(rig.ifindex, mtu)
        rig.tc("class change classid 1:2 KIND weight 7", "qdisc replace parent 1:3 KIND nocodel")
        rig.change(RELEASE)
        if mtu >= 68:
            for leaf in *LEAVES, "0:":
                rig.send(2, leaf, size=min(mtu + 14, 65000))
        rig.drain()
        rig.netlink.set_mtu(rig.ifindex, 1500)
        rig.tc("qdisc del parent 1:3")
    rig.settle()


@contract
def special_ids_are_not_classes(t):
    rig = Rig(t, queues=4)
    rig.build(HOLD)
    rig.load(2)
    for line in ("class add parent 1: classid 1:0 KIND", "class add parent 1: KIND",
                 "class add parent 1: classid 2:1 KIND", "class add parent 1:77 classid 1:9 KIND",
                 "class add parent 1:9 classid 1:9 KIND", "class del classid 1:0",
                 "class add parent 1: classid 1:9 drr quantum 100",
                 "class change classid 1:3 htb rate 1mbit",
                 f"class add parent 1: classid 1:9 {'arr' if t.kind == 'pdrr' else 'pdrr'}",
                 "qdisc add parent 1: pfifo", "qdisc add parent 1:77 pfifo",
                 "qdisc add parent 1:77 fq_codel limit 5"):
        rig.refused(line)
    rig.settle(lossless=True)

    # The classes of ffff: include the numbers that mean "root" and "ingress".
    rig.clear()
    rig.tc(f"qdisc add root handle ffff: KIND {HOLD} weights 1 1 default 1",
           f"qdisc add parent ffff:1 handle 30: fq_codel {EAGER}")
    rig.attempt(f"class add parent ffff: classid ffff:{minor} KIND" for minor in ("fff1", "ffff"))
    for to in "0:", "ffff:2", "ffff:fff1", "ffff:ffff":
        rig.send(10, to)
    rig.tc("qdisc change handle 30: fq_codel limit 2", "class del classid ffff:2",
           "qdisc change handle ffff: KIND bandwidth 4mbit")
    rig.drain()
    rig.check_flows(["0:", "ffff:ffff"])

    rig.clear()
    with open("/proc/sys/net/core/default_qdisc", "r+b", buffering=0) as default:
        usual = default.read()
        try:
            default.seek(0)
            default.write(t.kind.encode())
            rig.tc("qdisc add root handle 10: mq")
        finally:
            default.seek(0)
            default.write(usual)
    t.equal("qdiscs", sorted(qdisc.kind for qdisc in rig.qdiscs()), sorted(["mq"] + [t.kind] * 4))
    for to in "0:", "0:1", "0:6", "1:1":
        rig.send(8, to, flows=8)
    rig.send_offload(10)
    rig.drain()
    t.equal("sent", rig.stats("10:").packets, rig.offered)


@contract
def failed_init_unwinds(t):
    """Each option in turn is wrong. The faults cases make each allocation fail."""
    rig = Rig(t)
    for name in netlink.OPTION.keys() - {"unspec", "pad"}:
        wrong = {"fwmark": 5, "dscp": 1}.get(name, 0x7ffffffe7ffffffe)
        nest_ = netlink.options(**{"weights": [1, 2, 3], name: wrong})
        answer = rig.netlink.ask(netlink.NEWQDISC, netlink.CREATE, netlink.tcmsg(
            rig.ifindex, netlink.handle("1:"), netlink.ROOT, t.kind, nest_))
        t.check(answer.error and answer.message, f"a wrong {name}: {answer}")
    # init succeeds, and the graft does not.
    rig.tc("qdisc add root handle 20: prio")
    rig.refused("qdisc add parent 20:1 stab overhead 10 KIND weights 1 2 3", "stab")
    rig.build()
    rig.settle(lossless=True)
    unload(t)


@contract
def reset_clears_lists_and_timers(t):
    rig = Rig(t)
    rig.build("nocodel")
    rig.tc("qdisc add parent 1:3 netem delay 100ms",
           *(f"class change classid {leaf} KIND ceil 80kbit"
             for leaf in BOTH + (("1:a",) if t.kind == "hrr" else ())))
    for bandwidth in RELEASE, HOLD, "bandwidth 100kbit":
        rig.change(bandwidth)
        before = rig.configuration()
        rig.load(20)
        t.check(rig.stats().qlen, "nothing was throttled")
        rig.netlink.set_up(rig.ifindex, False)
        t.equal("held by a device that is down",
                [node for node in rig.qdiscs() + rig.classes() if node.qlen or node.backlog], [])
        rig.netlink.set_up(rig.ifindex, True)
        t.equal("configuration", rig.configuration(), before)
        rig.settle(books=False)
    rig.strand()
    unload(t)
    # Any timer that outlived its module fires now.
    time.sleep(0.5)


@contract
def lowered_limits_trim_and_report(t):
    rig = Rig(t)
    t.allow_log(SHAPING_CHILD)
    for parent in None, "htb":
        for command, level, most in (("qdisc change handle 1: KIND limit 5", "1:", 5),
                                     ("class change classid 1:1 KIND limit 2", "1:1", 2),
                                     ("qdisc change handle 1: KIND memory_limit 8000", "1:", 7)):
            if parent:
                nest(rig, parent, f"{HOLD} limit 1000")
            else:
                rig.build(f"{HOLD} limit 1000")
            rig.load()
            rig.tc(command)
            t.check(0 < rig.stats(level).qlen <= most, f"{command} left {rig.stats(level)}")
            rig.check_levels()
            rig.settle()
