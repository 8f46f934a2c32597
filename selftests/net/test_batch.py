# SPDX-License-Identifier: GPL-2.0
"""Transactions that come in several requests."""
import errno

from harness import KINDS, case
from safety.netlink import (BATCH, DRY_RUN, OPTION, attr, deletion, entry, nest, options, part,
                            parts, u32)
from safety.qdisc import SILENT, Qdisc, on_rig
from safety.rig import unload

MBIT = 125000
MINOR_MAX = 0xffff


@case(kinds=KINDS, quick=True)
def a_batch_happens_with_its_last_part(t):
    rig, q = on_rig(t, "weights 1 2")
    before = q.state()
    for index, body in enumerate([entry(3, weight=3) + deletion(1), b"", entry(4, weight=4)]):
        t.equal("the answer", q.ask(part(7, index), body), SILENT)
        t.equal("the state", q.state(), before)
    # Other requests go on meanwhile, and the batch is judged on what they leave.
    rig.tc("class change classid 1:2 KIND weight 20", "qdisc change handle 1: KIND limit 500")
    q.do(entry(3, ceil=MBIT))
    q.do(part(7, 3, more=False), entry(5, weight=5), options(bandwidth=7 * MBIT))
    t.equal("weights", q.option("weight"), {2: 20, 3: 3, 4: 4, 5: 5})
    t.equal("ceil, limit and bandwidth", (q.option("ceil")[3], rig.stats().options["limit"],
                                          rig.stats().options["bandwidth"]), (MBIT, 500, 7 * MBIT))

    q.do(part(7, 0), deletion(2))
    rig.tc("class del classid 1:2")
    q.refused([part(7, 1, more=False), entry(6)], "1:2 does not exist", error=errno.ENOENT)
    q.do(part(7, 0, more=False), deletion(5))
    t.equal("after a batch of one part", list(q.classes()), [3, 4])


@case(quick=True)
def a_broken_batch_changes_nothing(t):
    def stale(batch, index):
        q.refused([part(batch, index, more=False), entry(9)], f"Part {index}", "from part 0",
                  error=errno.ESTALE)

    _, q = on_rig(t)
    stale(1, 1)
    for wrong in 1, 3:
        q.do(part(1, 0), entry(1))
        q.do(part(1, 1), entry(2))
        stale(1, wrong)
        stale(1, 2)

    for more, wrong, *words in ((True, entry(2, rate=MBIT), "class 1:2:", "no option of"),
                                (True, options(limit=5), "belongs in the last part"),
                                (True, DRY_RUN, "belongs in the last part"),
                                (False, options(weights=[1]), "not both"),
                                (False, entry(1), "1:1 is named twice")):
        q.do(part(1, 0), entry(1))
        q.refused([part(1, 1, more), wrong], *words)
        stale(1, 1)

    q.refused([nest("batch", u32(BATCH["id"], 1))], "an id and an index")
    q.refused([nest("batch", u32(BATCH["index"], 0))], "an id and an index")
    q.refused([nest("batch", u32(BATCH["id"], 1), attr(BATCH["index"], b"\0"))], "wrong length")
    t.equal("classes", q.parents(), {})


@case(quick=True)
def a_wrong_qdisc_option_ends_the_batch(t):
    _, q = on_rig(t)
    for wrong, error, words in ((options(mpu=257), errno.ERANGE, "mpu"),
                                (options(weight=1), errno.EINVAL, "no option of"),
                                (attr(OPTION["limit"], b"\1"), errno.EINVAL, "wrong length")):
        q.do(part(1, 0), entry(1))
        q.refused([wrong, part(1, 1, more=False)], words, error=error)
        q.refused([part(1, 1, more=False)], "from part 0", error=errno.ESTALE)


@case(quick=True)
def a_new_batch_displaces_the_old(t):
    rig, q = on_rig(t)
    other = Qdisc(t, rig.netns, "d0")
    q.do(part(1, 0), entry(1))
    other.do(part(2, 0), entry(2))
    q.refused([part(1, 1, more=False), entry(3)], "another batch", error=errno.ESTALE)
    other.do(part(2, 1, more=False), entry(4))
    t.equal("classes", list(q.classes()), [2, 4])

    q.do(part(1, 0), entry(5))
    q.do(part(1, 0), entry(6))
    q.do(part(1, 1, more=False))
    t.equal("after a batch that began twice", list(q.classes()), [2, 4, 6])


@case(quick=True)
def a_batch_has_at_most_65535_entries(t):
    """Only the dry run has that many classes, which keeps the case quick."""
    rig, q = on_rig(t)
    entries = [entry(minor) for minor in range(1, MINOR_MAX + 1)]
    for one in parts(1, entries, DRY_RUN):
        q.do(one)
    *early, last = parts(1, [*entries, entry(1)])
    for one in early:
        q.do(one)
    q.refused([last], "at most 65535 classes")

    for one in parts(1, entries[:6000]):
        q.do(one)
    t.equal("classes", rig.stats().stats["classes"], 6000)
    rig.check_flows(["1:1", f"1:{6000:x}"])


@case(kinds=KINDS, quick=True)
def a_batch_ends_with_its_qdisc(t):
    """On the debug kernel, kmemleak would report the entries."""
    rig, q = on_rig(t)
    q.do(part(1, 0), entry(1), entry(2))
    rig.tc("qdisc del root", "qdisc add root handle 1: KIND")
    q.refused([part(1, 1, more=False)], "from part 0", error=errno.ESTALE)
    q.do(part(1, 0), entry(1), entry(2))
    unload(t)
