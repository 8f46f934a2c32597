# SPDX-License-Identifier: GPL-2.0
"""Each allocation of a request, and of splitting a packet, fails in turn."""
import contextlib
import errno
import itertools
import os
import struct
from ipaddress import ip_network
from pathlib import Path

from harness import KINDS, case
from safety import netlink
from safety.netlink import (CREATE, NEWCLASS, NEWQDISC, REPLACE, ROOT, deletion, entry, handle,
                            options, part)
from safety.rig import HOLD, Rig, unload

DEBUGFS = Path("/sys/kernel/debug")
SRCHOST = 2
# What the slab allocator says when it is refused a page
SLAB_REPORT = "^SLUB: Unable|^  cache: |^  node 0: slabs|increased min order|callbacks suppressed"
ESTIMATOR = netlink.attr(netlink.TCA_RATE, struct.pack("bB", 0, 3))

faults = case(kinds=KINDS, kernels=("debug",), smp=True)


def core_text():
    with open("/proc/kallsyms") as symbols:
        addresses = [int(line[:16], 16) for line in symbols
                     if line.endswith("[rondo_core]\n") and line[17] in "tT"]
    return min(addresses), max(addresses) + 4096


@contextlib.contextmanager
def injector(lasting=False):
    """Yield attempt(n, call), which says whether the call came to its nth allocation.

    That one fails. If lasting, so does every later one that the core asks for, which is how a
    fallback from kmalloc to vmalloc is made to fail too.
    """
    def configure(settings):
        for allocator in "failslab", "fail_page_alloc":
            for name, value in settings.items():
                (DEBUGFS / allocator / name).write_text(str(value))

    def attempt(n, call):
        os.pwrite(nth, b"%d" % n, 0)
        if lasting:
            os.pwrite(marked, b"1", 0)
        try:
            call()
        except OSError as error:
            if error.errno not in (errno.ENOBUFS, errno.ENOMEM):
                raise
        finally:
            os.pwrite(marked, b"0", 0)
            left = os.pread(nth, 16, 0)
            os.pwrite(nth, b"0", 0)
        return int(left) == 0

    if not (DEBUGFS / "failslab").exists():
        os.system(f"mount -t debugfs debugfs {DEBUGFS}")
    settings = {"verbose": 0, "ignore-gfp-wait": "N", "task-filter": "Y", "times": -1}
    if lasting:
        start, end = core_text()
        settings |= {"require-start": hex(start), "require-end": hex(end), "probability": 100}
    configure(settings)
    nth, marked = (os.open(f"/proc/thread-self/{name}", os.O_RDWR)
                   for name in ("fail-nth", "make-it-fail"))
    try:
        yield attempt
    finally:
        configure({"probability": 0})
        os.close(nth)
        os.close(marked)


def fail_each(rig, name, command, message, lasting=False, fresh=False, early=()):
    """A request either takes full effect, or is refused with the old configuration running.

    A refused request may leave a pool larger, and would then skip allocations the next time. With
    @fresh, each attempt starts from a new qdisc. The messages in @early go before it, and their
    allocations fail too.
    """
    def start():
        rig.build(f"{HOLD} nocodel")
        rig.load(1)
        return rig.configuration()

    def send():
        for one in *early, message:
            rig.netlink.send(command, netlink.ACK | CREATE | REPLACE, one)
            sent.append(True)

    def outcome():
        """The first refusal. The parts after it must be refused too, and so change nothing."""
        answers = [rig.netlink.answer() for _ in sent]
        if len(sent) <= len(early):
            answers.append(netlink.Answer(errno.ENOBUFS, ""))
        return next((answer for answer in answers if answer.error), answers[-1])

    t, refusals = rig.t, 0
    t.allow_log(SLAB_REPORT)
    before = start()
    for one in *early, message:
        rig.netlink.do(command, CREATE | REPLACE, one)
    after = rig.configuration()
    t.check(after != before, f"{name} changes nothing")
    start()

    with injector(lasting) as attempt:
        for n in itertools.count(1):
            sent = []
            reached = attempt(n, send)
            answer = outcome()
            now = rig.configuration()
            # ENOBUFS is netlink's own failure, before the request or after it.
            allowed = {0: [after], errno.ENOBUFS: [before, after]}.get(answer.error, [before])
            t.check(now in allowed, f"{name}, allocation {n}: {answer} left {now}")
            refusals += "nothing was changed" in answer.message
            if not reached:
                break
            if now == before and answer.error != errno.ENOBUFS and fresh:
                rig.settle(lossless=True)
                start()
            elif now != before:
                start()
    t.equal(f"{name} without a fault", answer.error, 0)
    t.check(refusals, f"{name}: no fault reached our code")
    t.record(f"{name}: allocations failed", n - 1)
    rig.clear()


def request(rig, own, parent, **values):
    return netlink.tcmsg(rig.ifindex, handle(own), parent, rig.t.kind, options(**values))


@faults
def new_qdisc(t):
    rig = Rig(t)
    values = dict(flow_mode=SRCHOST, weights=[1, 0x5555])
    fail_each(rig, "root", NEWQDISC, request(rig, "5:", ROOT, **values), lasting=True)
    fail_each(rig, "child", NEWQDISC, request(rig, "5:", handle("1:2"), **values))
    unload(t)


@faults
def default_qdisc(t):
    """Linux resets a default qdisc whose init has failed, and then destroys it."""
    rig = Rig(t, queues=2)
    default = Path("/proc/sys/net/core/default_qdisc")
    usual = default.read_text()
    default.write_text(t.kind)
    try:
        fail_each(rig, "mq", NEWQDISC, netlink.tcmsg(rig.ifindex, handle("5:"), ROOT, "mq"))
    finally:
        default.write_text(usual)
    unload(t)


@faults
def change(t):
    rig = Rig(t)
    parent = handle("1:3" if t.kind == "hrr" else "1:")
    fail_each(rig, "new class", NEWCLASS,
              request(rig, "1:777", parent, weight=0x5555, flow_mode=SRCHOST) + ESTIMATOR,
              fresh=True)
    fail_each(rig, "changed class", NEWCLASS,
              request(rig, "1:3", 0, weight=0x5555, flow_mode=SRCHOST) + ESTIMATOR, fresh=True)
    unload(t)


@faults
def addresses(t):
    rig = Rig(t)
    prefixes = list(map(ip_network, ("10.2.0.0/31", "10.2.9.0/24", "fd02::/16", "0.0.0.0/0")))
    fail_each(rig, "addresses", NEWCLASS, request(rig, "1:2", 0, address=prefixes), fresh=True)
    unload(t)


@faults
def weights(t):
    """The list fails halfway, after some classes are prepared and others allocated."""
    rig = Rig(t)
    build = rig.build

    def flat(words):
        rig.clear()
        rig.tc(f"qdisc add root handle 1: KIND {words} weights 1 2 3")

    rig.build = flat if t.kind == "hrr" else build
    entries = [0x5555, 1, 0x5555] + [1] * (29 if t.kind == "wf" else 37)
    fail_each(rig, "weights", NEWQDISC, request(rig, "1:", ROOT, weights=entries, limit=500),
              lasting=True)
    unload(t)


def rebuilding(kind):
    """Entries that delete, change and add classes of Rig.build(), and in hrr move some."""
    if kind == "hrr":
        # 1:3 gets its first children, and 1:a loses its last.
        return [deletion(2), entry(0xb, 0x777), entry(0x777, 3, flow_mode=SRCHOST), entry(4, 3)]
    share = dict(rate=0) if kind in ("arr", "wf") else dict(weight=0x5555)
    return [deletion(2), entry(1, **share), entry(0x777, flow_mode=SRCHOST), entry(4, weight=9)]


def to_qdisc(rig, *attributes):
    return netlink.tcmsg(rig.ifindex, handle("1:"), ROOT, rig.t.kind, b"".join(attributes))


@faults
def transaction(t):
    rig = Rig(t)
    reserved = [entry(5, rate=125)] if t.kind in ("arr", "wf") else []
    fail_each(rig, "transaction", NEWQDISC,
              to_qdisc(rig, options(bandwidth=125000, limit=500), *rebuilding(t.kind), *reserved),
              fresh=True)
    unload(t)


@faults
def batch(t):
    rig = Rig(t)
    first, second, *rest = rebuilding(t.kind)
    fail_each(rig, "batch", NEWQDISC, to_qdisc(rig, part(1, 2, more=False), *rest), lasting=True,
              early=[to_qdisc(rig, part(1, 0), first), to_qdisc(rig, part(1, 1), second)])
    unload(t)


@faults
def split(t):
    """A packet is lost before it reaches us, or is one counted drop, or leaves in full."""
    rig = Rig(t)
    rig.build()
    rig.tc("qdisc add parent 1:3 pfifo")

    def sweep(attempt, leaf):
        counted = 0
        for n in itertools.count(1):
            before, in_class = rig.stats(), rig.stats(leaf)
            reached = attempt(n, lambda: rig.send_offload(4, leaf))
            rig.drain()
            after = rig.stats()
            sent, dropped = after.packets - before.packets, after.drops - before.drops
            t.check((sent, dropped) in ((0, 0), (0, 1), (4, 0)),
                    f"allocation {n}: {sent} sent and {dropped} dropped")
            t.equal("the class's drops", rig.stats(leaf).drops - in_class.drops, dropped)
            counted += dropped
            if not reached:
                return counted

    with injector() as attempt:
        for leaf in "1:1", "1:3":
            # The kernel's checks allocate too, now and then, and a sweep then skips a segment.
            t.check(any(sweep(attempt, leaf) >= 4 for _ in range(5)),
                    "no sweep failed the allocation of each of four segments")
    rig.settle(books=False)
