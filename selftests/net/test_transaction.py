# SPDX-License-Identifier: GPL-2.0
"""Requests to the qdisc that add, change, move and delete many classes at once."""
import errno
import random
import re
import struct
import time

from harness import KINDS, case, udp
from safety import netlink
from safety.netlink import (CREATE, DRY_RUN, ENTRY, NESTED, NEWQDISC, OPTION, REPLACE, ROOT, attr,
                            deletion, entry, nest, options, part, parts, tcmsg, u32)
from safety.qdisc import SILENT, Qdisc, on_rig
from safety.rig import HOLD, RATE_KINDS, Rig

KBIT, MBIT, MS = 125, 125000, 1000
PERCENT = 10 ** 7
EF, CS1 = 46, 8
DEPTH_MAX = 8


def on_router(t, words):
    net = t.network()
    net.qdisc(words)
    return net, Qdisc(t, net.router, net.dev)


def hold(rig):
    """Spend the shaper's credit, so that nothing more leaves for twelve seconds."""
    rig.change(f"{HOLD} nocodel")
    rig.send(1, size=1514)


def check_rates(t, name, net, traffic, start, rates):
    """Measure for a second, from 50 ms after @start."""
    traffic.at(start + 0.05)
    meter = net.meter()
    traffic.at(start + 1.05)
    measured = meter.rates()
    for minor, rate in rates.items():
        t.near(f"{name}: 1:{minor:x}", measured[minor], rate, 0.02, "Mbit/s")


def check_whole(t, results):
    t.check(all(result.received for result in results), "a stream had no packet delivered")
    with t.at_speed():
        t.equal("packets lost", [result.lost for result in results], [0] * len(results))
    t.equal("packets reordered", [result.reordered for result in results], [0] * len(results))


@case(kinds=["hrr"], quick=True)
def weights_to_rates_and_back(t):
    net, q = on_router(t, "bandwidth 4mbit nocodel limit 10000")
    weights = [entry(1, weight=1), entry(2, weight=1), entry(3, 1, weight=1), entry(4, 1, weight=3)]
    rates = [entry(1, rate=3 * MBIT), entry(2, rate=MBIT), entry(3, rate=2 * MBIT),
             entry(4, rate=MBIT)]
    q.do(options(default=2), *weights)
    for one in rates:
        q.refused([one], "all siblings a rate")
    traffic = net.start(3.2, *(udp(cls=minor, rate=2.2, size=500) for minor in (2, 3, 4)))
    check_rates(t, "weights", net, traffic, 0.1, {2: 2, 3: 0.5, 4: 1.5})
    t.equal("warnings", q.do(*rates), "")
    check_rates(t, "rates", net, traffic, traffic.now(), {2: 1, 3: 2, 4: 1})

    q.refused([options(bandwidth=0), *weights[:2]], "unlimited", "rate")
    t.check(net.stats().qlen, "nothing is queued")
    q.do(options(bandwidth=0), *weights)
    t.equal("bandwidth", net.stats().options["bandwidth"], 0)
    t.equal("weights", q.option("weight"), {1: 1, 2: 1, 3: 1, 4: 3})
    check_whole(t, traffic.wait())

    net.change("bandwidth 4mbit")
    traffic = net.start(1.2, *(udp(cls=minor, rate=2.2, size=500) for minor in (2, 3, 4)))
    check_rates(t, "weights again", net, traffic, 0.1, {2: 2, 3: 0.5, 4: 1.5})
    check_whole(t, traffic.wait())


@case(quick=True)
def weights_to_quanta(t):
    net, q = on_router(t, "bandwidth 4mbit nocodel weights 1 3")
    q.refused([entry(1, quantum=1500)], "weight", "quantum", "not both")
    traffic = net.start(2.3, *(udp(cls=minor, rate=3.3, size=500, linger=2) for minor in (1, 2)))
    check_rates(t, "weights", net, traffic, 0.1, {1: 1, 2: 3})
    q.do(entry(1, quantum=1500), entry(2, quantum=500))
    t.equal("quanta", q.option("quantum"), {1: 1500, 2: 500})
    check_rates(t, "quanta", net, traffic, traffic.now(), {1: 3, 2: 1})
    check_whole(t, traffic.wait())


@case(kinds=["hrr"], quick=True)
def a_subtree_moves_with_its_packets(t):
    def counters():
        return {minor: (c.qlen, c.drops) for minor, c in q.classes().items()}

    rig, q = on_rig(t)
    q.do(entry(1), entry(2), entry(3, 1), entry(4, 3, limit=5), entry(5, 3), entry(6, 1, limit=2),
         entry(7, 2, limit=1))
    rig.tc("qdisc add parent 1:5 pfifo limit 3")
    hold(rig)
    for minor in 4, 5, 6, 7:
        rig.send(10, f"1:{minor}")
    below = {3: (8, 12), 4: (5, 5), 5: (3, 7), 6: (2, 8), 7: (1, 9)}
    t.equal("queued and dropped", counters(), {1: (10, 20), 2: (1, 9), **below})

    # Drops stay with the parents that the class had when they happened.
    q.do(entry(3, 2))
    t.equal("parents", q.parents(), {1: 0, 2: 0, 3: 2, 4: 3, 5: 3, 6: 1, 7: 2})
    t.equal("after the move", counters(), {1: (2, 20), 2: (9, 9), **below})
    rig.check_levels()
    rig.send(1, "1:4")
    below |= {3: (8, 13), 4: (5, 6)}
    t.equal("after one more drop", counters(), {1: (2, 20), 2: (9, 10), **below})

    q.do(deletion(1), entry(6, 0), entry(3, 0))
    t.equal("after moves to the root", counters(), {2: (1, 10), **below})
    q.do(entry(3, 2))
    rig.change("bandwidth 1gbit")
    rig.drain()
    t.equal("sent", {minor: c.packets for minor, c in q.classes().items()},
            {2: 9, 3: 8, 4: 5, 5: 3, 6: 2, 7: 1})
    rig.settle()


@case(kinds=["hrr"], quick=True)
def a_moved_class_obeys_its_new_parent(t):
    net, q = on_router(t, "bandwidth 10mbit nocodel")
    q.do(entry(1, ceil=MBIT), entry(2, ceil=2 * MBIT), entry(3, 1), entry(4, 3), entry(5, 2))
    traffic = net.start(2.3, udp(cls=4, rate=2.2, size=500))
    check_rates(t, "before", net, traffic, 0.1, {1: 1, 2: 0, 4: 1})
    q.do(entry(3, 2))
    check_rates(t, "after", net, traffic, traffic.now(), {1: 0, 2: 2, 4: 2})
    check_whole(t, traffic.wait())


@case(kinds=["hrr"], quick=True)
def entries_come_in_any_order(t):
    rig, q = on_rig(t)
    chain = {minor: minor - 1 for minor in range(1, DEPTH_MAX + 1)}
    q.do(*(entry(minor, parent) for minor, parent in reversed(chain.items())))
    t.equal("children before their parents", q.parents(), chain)

    upturned = {minor: (minor + 1) % (DEPTH_MAX + 1) for minor in chain}
    q.do(*(entry(minor, parent) for minor, parent in upturned.items()))
    t.equal("the chain upside down", q.parents(), upturned)
    rig.check_flows(["1:1"])
    t.equal("sent", {c.packets for c in q.classes().values()}, {1})

    q.do(*map(deletion, reversed(chain)))
    t.equal("parents deleted before their children", q.parents(), {})


@case(kinds=KINDS, quick=True)
def two_classes_swap_their_dscp(t):
    def sent(code_point):
        before = q.classes()
        rig.send(1, tos=code_point << 2)
        rig.drain()
        return [minor for minor, c in q.classes().items() if c.packets > before[minor].packets]

    rig, q = on_rig(t)
    q.do(entry(1, dscp=1 << EF), entry(2, dscp=1 << CS1))
    t.equal("before", (sent(EF), sent(CS1)), ([1], [2]))
    q.refused([entry(1, dscp=1 << CS1)], "class 1:1:", "dscp 8 belongs to class 1:2")
    q.do(entry(1, dscp=1 << CS1), entry(2, dscp=1 << EF))
    t.equal("swapped", (sent(EF), sent(CS1)), ([2], [1]))
    q.do(entry(3, dscp=1 << EF), deletion(2), deletion(1))
    t.equal("taken from a deleted class", (sent(EF), sent(CS1)), ([3], []))


@case(kinds=["arr", "wf"], quick=True)
def reservations_swap(t):
    """Class 1:1 has a delay and is never named. The unclassified queue takes what is left."""
    net, q = on_router(t, "bandwidth 20mbit nocodel")
    q.do(entry(1, rate=MBIT, delay=10 * MS, burst=2140), entry(2, rate=10 * MBIT),
         entry(3, rate=MBIT // 2))
    bound = q.classes()[1].stats.get("delay_bound", 10 * MS)
    traffic = net.start(3, udp(cls=1, flows=10, pps=500, size=214, burst=10),
                        *(udp(cls=minor, rate=11, linger=2) for minor in (2, 3)),
                        udp(rate=11, linger=2))
    for step, (grows, shrinks) in enumerate([(3, 2), (2, 3), (3, 2)], 1):
        traffic.at(0.1 * step)
        q.refused([entry(grows, rate=10 * MBIT)], f"class 1:{grows}:", "does not fit")
        q.do(entry(grows, rate=10 * MBIT), entry(shrinks, rate=MBIT // 2))
        t.equal("rates", q.option("rate"), {1: MBIT, grows: 10 * MBIT, shrinks: MBIT // 2})
        t.equal("scale", net.stats().stats["rate_scale"], 10 ** 9)
        stats = q.classes()[1].stats
        t.check(not stats.get("pending") and stats.get("delay_bound", bound) <= 10 * MS,
                f"1:1 has lost its guarantee: {stats}")

    # In arr, released capacity is free after 1.28 s at most.
    traffic.at(1.7)
    meter = net.meter()
    traffic.at(2.9)
    t.at_least("1:3 with its new rate", meter.rates()[3], 10 * 0.99, "Mbit/s")
    voice, *_ = traffic.wait()
    check_whole(t, [voice])
    if t.kind == "arr":     # wf's delay is a target, not a bound
        t.at_most("worst delay of 1:1", voice.delay_max, bound / MS, "ms")

    q.refused([entry(4, rate=10 * MBIT)], "class 1:4:", "does not fit")
    q.do(entry(4, rate=10 * MBIT), deletion(3))
    q.do(entry(5, rate=10 * MBIT), options(bandwidth=40 * MBIT))
    t.equal("rates", q.option("rate"), {1: MBIT, 2: MBIT // 2, 4: 10 * MBIT, 5: 10 * MBIT})


@case(kinds=["wf"], quick=True)
def all_32_classes_are_replaced(t):
    rig, q = on_rig(t, "bandwidth 10mbit")
    old, new = range(1, 33), range(33, 65)
    q.do(*(entry(minor, rate=290 * KBIT, delay=50 * MS) for minor in old))
    hold(rig)
    for minor in old:
        rig.send(2, f"1:{minor:x}")
    request = [options(bandwidth=10 * MBIT),
               *(entry(minor, rate=290 * KBIT, delay=50 * MS) for minor in new)]
    q.refused([*request, *map(deletion, old[1:])], "at most 32 classes")
    q.do(*request, *map(deletion, old))
    t.equal("rates", q.option("rate"), dict.fromkeys(new, 290 * KBIT))
    t.equal("scale", rig.stats().stats["rate_scale"], 10 ** 9)
    rig.check_flows(f"1:{minor:x}" for minor in new)
    t.equal("sent", [c.packets for c in q.classes().values()], [1] * 32)
    rig.settle()


@case(kinds=KINDS, quick=True)
def an_unchanged_class_keeps_its_delay_statistics(t):
    def worst():
        return [c.stats["delay_max"] for c in q.classes().values()]

    rig, q = on_rig(t, "bandwidth 1mbit nocodel weights 1 2 3")
    rig.load(3)
    rig.drain()
    first, second, third = worst()
    t.check(first and second and third, f"a class had no delay: {worst()}")
    q.do(DRY_RUN, entry(3, weight=4))
    t.equal("after a dry run", worst(), [first, second, third])
    q.do(entry(2, 0, weight=2), entry(3, weight=4))
    t.equal("not named, named as it was, and changed", worst(), [first, second, 0])
    rig.tc("class change classid 1:2 KIND weight 2")
    t.equal("after tc class change", worst(), [first, 0, 0])


@case(kinds=["hrr"], quick=True)
def percentages_are_of_the_final_state(t):
    _, q = on_rig(t, "unlimited")
    q.refused([entry(1, ceil_part=50 * PERCENT)], "class 1:1:", "needs a bandwidth")
    q.do(entry(3, 1, rate_part=50 * PERCENT, ceil_part=50 * PERCENT),
         entry(1, rate_part=20 * PERCENT, ceil_part=40 * PERCENT),
         entry(2, rate=10 * MBIT, ceil=16 * MBIT), options(bandwidth=100 * MBIT))
    t.equal("rates", q.option("rate"), {1: 20 * MBIT, 2: 10 * MBIT, 3: 10 * MBIT})
    t.equal("ceilings", q.option("ceil"), {1: 40 * MBIT, 2: 16 * MBIT, 3: 20 * MBIT})

    q.do(entry(3, 2, rate_part=50 * PERCENT, ceil_part=50 * PERCENT),
         entry(2, rate=4 * MBIT, ceil=6 * MBIT), options(bandwidth=200 * MBIT))
    t.equal("rates after a move", q.option("rate"), {1: 20 * MBIT, 2: 4 * MBIT, 3: 2 * MBIT})
    t.equal("ceilings after a move", q.option("ceil"), {1: 40 * MBIT, 2: 6 * MBIT, 3: 3 * MBIT})

    # 1:1 has a quarter of the link only once its new sibling counts.
    q.do(entry(3, 1, rate_part=10 * PERCENT, ceil=0), entry(1, weight=1, ceil=0),
         entry(2, weight=1), entry(4, weight=2))
    t.equal("a rate below a weight", q.option("rate")[3], 5 * MBIT)


def refusals(kind):
    """Yield the attributes, the error and the words of each refusal, for the classes of refusal().
    """
    invalid, missing, busy = errno.EINVAL, errno.ENOENT, errno.EBUSY
    delete = attr(ENTRY["delete"], b"")
    yield [entry(1, weight=2), entry(1, weight=3)], invalid, "1:1 is named twice"
    yield [entry(9), deletion(9)], invalid, "1:9 is named twice"
    yield [deletion(9)], missing, "1:9 does not exist"
    yield [deletion(2)], busy, "1:2 is in use", "filters"
    yield [entry(1, 0, extra=delete)], invalid, "class 1:1:", "takes no parent or options"
    yield [entry(1, weight=2, extra=delete)], invalid, "class 1:1:", "takes no parent or options"
    yield [entry(9, weight=0x10000)], errno.ERANGE, "class 1:9:", "weight", "65535"
    yield [entry(9, bandwidth=MBIT)], invalid, "class 1:9:", "no option of"
    yield [entry(9, ceil_part=101 * PERCENT)], invalid, "class 1:9:", "at most 100%"
    yield [entry(9, 0x10000)], invalid, "class 1:9:", "parent must be a minor"
    yield [entry(9, dscp=1), entry(10, dscp=3)], invalid, "class 1:a:", "belongs to class 1:9"
    yield [entry(9), options(weights=[1, 2])], invalid, "weights or single classes, not both"
    for nameless in entry(0), entry(0x10000), nest("class"):
        yield [nameless], invalid, "needs a minor"

    short = b"\1\0"
    yield [nest("class", attr(ENTRY["minor"], short))], invalid, "wrong length"
    yield [entry(9, extra=attr(ENTRY["parent"], bytes(8)))], invalid, "wrong length"
    yield ([entry(9, extra=attr(ENTRY["options"] | NESTED, attr(OPTION["weight"], short)))],
           invalid, "class 1:9:", "wrong length")
    yield [entry(9, extra=struct.pack("HH", 0xfff0, ENTRY["parent"]))], invalid, "broken attribute"
    yield [entry(9, extra=u32(len(ENTRY), 0))], invalid, "Unknown attribute"
    yield [entry(1, extra=u32(ENTRY["delete"], 1))], errno.ERANGE, "policy"
    yield [attr(OPTION["class"], u32(ENTRY["minor"], 9))], invalid, "NLA_F_NESTED"
    yield ([entry(9, extra=attr(ENTRY["options"] | NESTED, entry(10)))],
           invalid, "class 1:9:", "no option of")

    if kind in RATE_KINDS:
        yield [entry(9, rate=2 * MBIT, ceil=MBIT)], invalid, "class 1:9:", "below the rate"
    if kind != "hrr":
        yield [entry(9, 1)], invalid, "class 1:9:", "no class tree"
        return
    yield [entry(9, 10)], missing, "class 1:9:", "parent 1:a does not exist"
    yield [entry(1, 1)], invalid, "class 1:1:", "below the class itself"
    yield [entry(0x11, 0x13)], invalid, "class 1:11:", "1:13 would be below the class itself"
    yield [entry(9, 10), entry(10, 9)], invalid, "class 1:9:", "below the class itself"
    yield [entry(0x11, 1)], invalid, "class 1:18:", "too deep", "8 levels"
    yield [entry(9, 0x18)], invalid, "class 1:9:", "too deep", "8 levels"
    yield [deletion(0x17)], busy, "1:17 is in use", "children"
    yield [deletion(1), entry(9, 1)], busy, "1:1 is in use", "children"
    yield [entry(9, 0x11, rate=MBIT)], invalid, "class 1:11:", "all siblings a rate"


@case(kinds=KINDS, quick=True)
def refusal(t):
    """Each alone, as the last of many, in a dry run, and in the last part of a batch."""
    rig, q = on_rig(t)
    q.do(entry(1), entry(2), entry(3), entry(4))
    if t.kind == "hrr":
        q.do(entry(0x11), *(entry(minor, minor - 1) for minor in range(0x12, 0x19)))
    rig.tc("filter add parent 1: protocol ip u32 match ip dport 1 0xffff classid 1:2")
    hold(rig)
    rig.load(2)
    many = [deletion(3), entry(4, weight=7, ceil=MBIT),
            *(entry(minor, weight=minor) for minor in range(0x100, 0x114))]
    settings = options(bandwidth=50 * MBIT, limit=1)
    for wrong, error, *words in refusals(t.kind):
        alone = q.refused(wrong, *words, error=error)
        for name, request in (("the last of many", [settings, *many, *wrong]),
                              ("a dry run", [DRY_RUN, settings, *many, *wrong])):
            t.equal(f"as {name}", q.refused(request, error=error), alone)
        q.do(part(1, 0), *many)
        t.equal("in a batch", q.refused([part(1, 1, more=False), settings, *wrong], error=error),
                alone)
        q.refused([part(1, 1, more=False)], "from part 0", error=errno.ESTALE)
    t.equal("packets dropped", rig.stats().drops, 0)
    q.do(settings, *many)
    t.equal("the weight of the last of many", q.option("weight")[0x113], 0x113)
    rig.settle()


@case(kinds=["hrr"], quick=True)
def a_loop_is_not_taken_for_depth(t):
    _, q = on_rig(t)
    q.refused([entry(minor, minor % 12 + 1) for minor in range(1, 13)],
              "class 1:1: parent 1:2 would be below the class itself")
    # 1:1 is below the loop, and not part of it.
    q.refused([entry(1, 0x21), entry(0x21, 0x22), entry(0x22, 0x21)],
              "class 1:2", "would be below the class itself")
    q.refused([entry(minor, (minor + 1) % 301) for minor in range(1, 301)],
              "class 1:1: parent 1:2 is too deep")


@case(quick=True)
def a_malformed_entry_is_named(t):
    _, q = on_rig(t)
    for wrong in attr(ENTRY["parent"], bytes(8)), struct.pack("HH", 0xfff0, ENTRY["parent"]):
        q.refused([entry(1), entry(2, extra=wrong)], "class 1:2: ")
    answer = q.refused([entry(1), nest("class", attr(ENTRY["minor"], b"\2\0"))])
    t.equal("with a malformed minor", answer.message, "Attribute 1 has the wrong length")


@case(kinds=KINDS, quick=True)
def an_older_filter_finds_a_new_class(t):
    """Linux binds such a filter only to a class that tc adds, so it does not hold this one."""
    rig, q = on_rig(t)
    rig.tc("filter add parent 1: protocol ip u32 match u32 0 0 classid 1:1")
    for _ in range(2):
        q.do(entry(1))
        rig.check_flows(["0:"])
        t.equal("sent by 1:1", q.classes()[1].packets, 1)
        q.do(deletion(1))
        rig.check_flows(["0:"])
    t.equal("unclassified", rig.stats().stats["unclassified"]["packets"], 2)


@case(kinds=["hrr"], quick=True)
def tc_moves_a_class(t):
    rig, q = on_rig(t)
    q.do(entry(1), entry(2), entry(3, 1))
    rig.tc("class change parent 1:2 classid 1:3 KIND weight 2")
    t.equal("parents", [node.parent for node in rig.classes() if node.handle == 0x10003], [0x10002])
    rig.refused("class change parent 1:3 classid 1:2 KIND", "below the class itself")


@case(kinds=KINDS, quick=True)
def a_dry_run_changes_nothing(t):
    rig, q = on_rig(t, "weights 1 2 3")
    hold(rig)
    rig.load(3)
    request = [options(bandwidth=MBIT, limit=2), deletion(1), entry(2, weight=9),
               *(entry(minor) for minor in range(4, 34 if t.kind == "wf" else 300))]
    before = q.state()
    q.do(DRY_RUN, *request)
    t.equal("the state", q.state(), before)
    for one in parts(1, request[1:], request[0] + DRY_RUN, size=100):
        q.do(one)
    t.equal("the state after a batch", q.state(), before)
    q.do(DRY_RUN, options(weights=[5, 5]))
    t.equal("the state after a list", q.state(), before)

    q.do(*request)
    t.check(all(now != old for now, old in zip(q.state(), before[:2 if t.kind == "wf" else 3])),
            "the same request, carried out, leaves the options, the drops or the pool alone")
    rig.settle()


@case(kinds=KINDS, quick=True)
def a_new_qdisc_takes_classes_but_no_dry_run_or_batch(t):
    def create(*attributes):
        return rig.netlink.ask(NEWQDISC, CREATE | REPLACE, tcmsg(
            rig.ifindex, netlink.handle("1:"), ROOT, t.kind, b"".join(attributes)))

    rig = Rig(t)
    rig.tc("qdisc add root handle 5: pfifo")
    before = rig.configuration()
    for wrong, words in ((DRY_RUN, "exists already"), (part(1, 0), "exists already"),
                         (part(1, 0, more=False), "exists already"), (entry(1), "named twice")):
        answer = create(entry(1), wrong)
        t.equal("the error", answer.error, errno.EINVAL)
        t.contains(answer.message, words)
        t.equal("the configuration", rig.configuration(), before)
    t.equal("the answer", create(entry(1, weight=2), entry(2, weight=3)), SILENT)
    t.equal("weights", Qdisc(t, rig.netns, "d0").option("weight"), {1: 2, 2: 3})
    rig.check_flows(["1:1", "1:2"])


@case(quick=True)
def a_part_or_a_dry_run_needs_the_size_table_too(t):
    """Linux replaces the table after every change that the qdisc accepts."""
    def charged():
        before = rig.stats().bytes
        rig.send(1, size=100)
        rig.drain()
        return rig.stats().bytes - before

    rig = Rig(t)
    q = Qdisc(t, rig.netns, "d0")
    tca_stab, tca_stab_base = 8, 1
    table = attr(tca_stab, attr(tca_stab_base, struct.pack("BBhiIIII", 0, 0, 0, 50, 1, 0, 0, 0)))
    for request in part(1, 0), DRY_RUN:
        rig.tc("qdisc replace root handle 1: stab overhead 50 KIND")
        rig.netlink.do(NEWQDISC, 0, tcmsg(rig.ifindex, netlink.handle("1:"), nest=request) + table)
        t.equal("with TCA_STAB", charged(), 150)
        q.do(request)
        t.equal("without", charged(), 100)


@case(kinds=["pdrr", "arr"], quick=True)
def warnings_that_do_not_fit_are_counted(t):
    """arr warns while it checks, so a dry run does too. The core warns after the commit."""
    def check(message):
        *shown, rest = message.split("; ")
        omitted = re.fullmatch(r"and (\d+) more warnings", rest)
        t.check(shown and omitted, f"the end of {message!r}")
        t.equal("shown and counted", len(shown) + int(omitted[1]), 30)
        t.equal("warnings", shown, [f"class 1:{n + 1:x}: {text}" for n in range(len(shown))])

    _, q = on_rig(t, "bandwidth 100mbit limit 100")
    if t.kind == "arr":
        values, text = dict(rate=MBIT, burst=64), "burst 64 counts as 1514, the largest packet"
    else:
        values, text = dict(limit=200), "limit 200 has no effect above the qdisc's limit of 100"
    request = [entry(minor, **values) for minor in range(1, 31)]
    dry = q.do(DRY_RUN, *request)
    message = q.do(*request)
    check(message)
    t.equal("the warnings of the dry run", dry, message if t.kind == "arr" else "")
    t.equal("one warning", q.do(entry(31, **values)), f"class 1:1f: {text}")


def random_tree(rng, kind, old):
    """Return {minor: (parent, options)}. Most classes of @old stay, many as they were."""
    minors = [minor for minor in range(1, 21) if rng.random() < (0.85 if minor in old else 0.5)]
    rng.shuffle(minors)
    # Parents that come first can keep their children.
    minors.sort(key=lambda minor: rng.random() < 0.2 or
                not any(parent == minor for parent, _ in old.values()))
    tree, depth, share = {}, {0: 0}, {}
    for minor in minors:
        parent, values = old.get(minor, (None, {}))
        places = [place for place in depth if depth[place] < (DEPTH_MAX if kind == "hrr" else 1)]
        if parent not in places or rng.random() < 0.2:
            parent = rng.choice((places[-1], rng.choice(places)))
        names = {"pdrr": ("weight", "quantum"), "srrplus": ("weight",)}.get(kind,
                                                                            ("weight", "rate"))
        name = rng.choice(names)
        if kind in ("pdrr", "hrr"):
            name = share.setdefault(parent, name)
        if name not in values or rng.random() < 0.3:
            values = {name: rng.randint(1, 4) * {"weight": 1, "quantum": 300, "rate": KBIT}[name],
                      "ceil": rng.choice((0, 0, 8 * KBIT, 64 * KBIT)), "limit": 4}
        tree[minor], depth[minor] = (parent, values), depth[parent] + 1
    return tree


@case(kinds=KINDS, quick=True)
def random_trees(t):
    """Each step goes straight to a new tree, while classes are backlogged and throttled."""
    def leaves(tree):
        return tree.keys() - {parent for parent, _ in tree.values()}

    rng, old = random.Random(t.kind), {}
    rig, q = on_rig(t, "bandwidth 400kbit nocodel")
    for step in range(40):
        new = random_tree(rng, t.kind, old)
        request = [entry(minor, parent, **values) for minor, (parent, values) in new.items()
                   if old.get(minor) != new[minor] or rng.random() < 0.2]
        request += map(deletion, old.keys() - new.keys())
        rng.shuffle(request)
        before, dropped = q.classes(), rig.stats().drops
        for one in parts(step, request, size=200) if step % 2 else [b"".join(request)]:
            q.do(one)
        after, dropped = q.classes(), rig.stats().drops - dropped

        t.equal(f"step {step}: parents", q.parents(), {m: parent for m, (parent, _) in new.items()})
        for minor, (_, values) in new.items():
            what = f"step {step}: 1:{minor:x}"
            t.equal(what, {name: after[minor].options.get(name) for name in values}, values)
            more = after[minor].stats["drops"] - (minor in old and before[minor].stats["drops"])
            most = 0 if minor in leaves(old) & leaves(new) else dropped
            t.check(0 <= more <= most, f"{what} has {more} more drops, and the qdisc {dropped}")
        held = sum(before[minor].qlen for minor in leaves(old) - leaves(new))
        t.check(dropped <= held, f"step {step}: {dropped} drops, but the lost leaves held {held}")

        for minor in sorted(leaves(new)):
            rig.send(rng.randrange(7), f"1:{minor:x}", size=200, flows=2)
        time.sleep(0.02)
        old = new
    q.do(*(entry(minor, ceil=0) for minor in old))
    rig.settle()
