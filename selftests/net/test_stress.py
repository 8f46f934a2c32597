# SPDX-License-Identifier: GPL-2.0
"""Seeded random operations on one CPU, under traffic from the other.

The multi-queue kinds have two queues, and a sender on each CPU that reaches both.

Now and then several resources are used up in a random order, with operations between them.

A round has a namespace of its own and two halves. In the first the books must balance. The second
adds what Linux does not count or what makes packets: link down, a new root, duplication, stolen
packets. The namespace then goes with packets held and timers armed. A seed fixes the commands and
the frames, but not how the two CPUs interleave them.
"""
import os
from collections import Counter
from contextlib import contextmanager, nullcontext
from itertools import groupby
from pathlib import Path

from harness import KINDS, MQ_KINDS, OURS, case
from safety.fills import Fills
from safety.flood import flood
from safety.netlink import ROOT
from safety.operations import MINORS, Operations
from safety.rig import RELEASE, Rig, unload

BATCH = 50
FILL_EVERY = 500    # operations
LONG_SEEDS, LONG_MQ_SEEDS, LONG_OPERATIONS = 10, 2, 2000
RECEIVE_BACKLOG = Path("/proc/sys/net/core/netdev_max_backlog")
PLAIN = ("limit auto memory_limit auto default none fwmark none rtt auto raw egress split-gso "
         "quantum auto")


class Stress:
    def __init__(self, t, seed):
        self.t = t
        self.offered = 0
        self.operations = Operations(t.kind, seed)
        self.tried, self.done = Counter(), Counter()
        self.multi_queue = t.kind in MQ_KINDS
        self.rig = Rig(t, queues=2, veth=True) if self.multi_queue else Rig(t)
        self.fills, self.full = Fills(self.rig, self.operations.random), Counter()
        self.rig.netlink.add_link("sink", "dummy")
        self.new_root()

    def count(self, sort, done=True):
        self.tried[sort] += 1
        self.done[sort] += done

    def new_root(self):
        self.offered += self.rig.offered
        self.rig.clear()
        self.rig.tc("qdisc add root handle 1: KIND bandwidth 5mbit fwmark 0xf weights 1 2 3",
                    "filter add parent 1: chain 1 matchall classid 1:2")

    @contextmanager
    def traffic(self, seed):
        with flood(self.rig, seed):
            with flood(self.rig, seed + 100, cpu=0) if self.multi_queue else nullcontext():
                yield

    def disturb(self):
        """What is done to the device, between two batches."""
        rig, rng = self.rig, self.operations.random
        rig.netlink.set_mtu(rig.ifindex, rng.choice((68, 1280, 1500, 1500, 9000, 65535)))
        self.count("mtu")
        if self.operations.wild and rng.random() < 0.5:
            rig.netlink.set_up(rig.ifindex, False)
            rig.netlink.set_up(rig.ifindex, True)
            self.count("link down")
        if self.operations.wild and self.multi_queue and rng.random() < 0.5:
            rig.use_queues(1)
            self.operate(10)
            rig.use_queues(2)
            self.count("queues")
        if self.operations.wild and rng.random() < 0.1:
            self.new_root()
            self.count("new root")

    def operate(self, count):
        drawn = self.operations.draw(count)
        for by_tc, group in groupby(drawn, lambda operation: isinstance(operation[1], str)):
            sorts, requests = zip(*group)
            outcomes = ([done for done, _ in self.rig.attempt(requests)] if by_tc else
                        map(self.transact, requests))
            for sort, done in zip(sorts, outcomes):
                self.count(sort, done)

    def transact(self, transaction):
        """Send its messages until one is refused, and return whether none was."""
        for message in transaction.messages:
            answer = self.rig.netlink.change(self.rig.ifindex, message, major=transaction.major)
            if answer.error:
                self.t.check(answer.message, f"{transaction}: {answer} has no message")
                return False
        return True

    def exhaust(self):
        """Use up every resource. After each, the tree changes and every class is sent a packet."""
        rng = self.operations.random
        self.fills.thin_out()
        for name in rng.sample(sorted(self.fills.steps), len(self.fills.steps)):
            self.full[name] += self.fills.steps[name]()
            if rng.random() < 0.5:
                self.full["classes"] += self.fills.steps["classes"]()
            self.operate(rng.randint(1, 4))
            self.fills.probe()
            if rng.random() < 0.5:
                self.fills.thin_out()

    def run(self, accepted):
        """Go on until that many more operations have been carried out."""
        goal, next_fill = self.done.total() + accepted, 0
        while self.done.total() < goal:
            if self.done.total() >= next_fill:
                next_fill = self.done.total() + FILL_EVERY
                self.exhaust()
            self.operate(BATCH)
            self.disturb()
            # A dump has checked modules count their queues again.
            self.rig.qdiscs()
            self.rig.classes()

    def settle(self, books):
        """Open every limit without touching a queue. All that is held must then leave."""
        rig = self.rig
        rig.netlink.set_mtu(rig.ifindex, 1500)
        ours = {qdisc.handle >> 16: qdisc.kind for qdisc in rig.qdiscs() if qdisc.kind in OURS}
        rig.tc(*(f"qdisc change handle {major:x}: {kind} {RELEASE} {PLAIN}"
                 for major, kind in ours.items()))
        rig.lift_ceilings()
        rig.drain()
        if books:
            rig.check_books()
            self.t.equal("packets that reached the driver", rig.transmitted(), rig.stats().packets)
            self.t.check(rig.stats().packets and rig.stats().drops, f"an idle test: {rig.stats()}")

        rig.attempt([*(f"filter del parent 1:{minor} prio {prio}" for minor in (0, 3, 4)
                       for prio in (1, 2)),
                     *(f"qdisc del parent 1:{minor}" for minor in MINORS)])
        self.t.equal("qdiscs", [qdisc.parent for qdisc in rig.qdiscs()], [ROOT])
        rig.check_flows(f"1:{minor}" for minor in (0, *MINORS))


def stress(t, seed, operations):
    t.allow_log("sch_tbf: burst .* is lower than device")
    cpus = os.sched_getaffinity(0)
    t.check(len(cpus) == 2 or t.kernel == "uml", f"the guest has the CPUs {cpus}")
    os.sched_setaffinity(0, {0})
    # A veth drops, and does not count as sent, what overflows its peer's receive backlog.
    usual_backlog = RECEIVE_BACKLOG.read_text()
    RECEIVE_BACKLOG.write_text("1000000")
    try:
        run = Stress(t, seed)
        with run.traffic(seed):
            run.run(operations // 2)
        run.settle(books=True)

        run.operations.wild = True
        with run.traffic(seed + 1):
            run.run(operations // 2)
        run.settle(books=False)

        run.rig.strand()
        run.count("namespace removal")
        unload(t)
    finally:
        os.sched_setaffinity(0, cpus)
        RECEIVE_BACKLOG.write_text(usual_backlog)

    t.equal("sorts of operation that never worked",
            [sort for sort in run.operations.sorts if not run.done[sort]], [])
    t.equal("resources that were never full", [n for n in run.fills.steps if not run.full[n]], [])
    for name in run.fills.steps:
        t.record(f"times that {name} ran out", run.full[name])
    for sort in run.operations.sorts:
        if sort.startswith("transaction"):
            t.record(f"carried out: {sort}", run.done[sort])
    if run.multi_queue:
        t.record("times that a queue went and came", run.done["queues"])
    t.record("operations carried out", run.done.total())
    t.record("packets offered", run.offered + run.rig.offered)
    t.record("operations refused", run.tried.total() - run.done.total())


@case(kinds=KINDS, smp=True, quick=True)
def quick(t):
    stress(t, 0, 500)


@case(kinds=MQ_KINDS, smp=True, kernels=("uml",))
def queues(t):
    stress(t, 0, 500)


def declare_long(seed):
    def long(t):
        stress(t, seed, LONG_OPERATIONS)
    long.__name__ = f"long/{seed}"
    case(kinds=OURS if seed <= LONG_MQ_SEEDS else KINDS, smp=True, kernels=("debug",))(long)


for long_seed in range(1, LONG_SEEDS + 1):
    declare_long(long_seed)
