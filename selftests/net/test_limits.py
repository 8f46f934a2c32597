# SPDX-License-Identifier: GPL-2.0
"""The stated limits: each is reached, one more is refused, and no extreme holds the CPU."""
import contextlib
import mmap
import os
import struct
import time

from harness import KINDS, case
from safety import netlink
from safety.netlink import CREATE, NEWCLASS, NEWQDISC, handle, options
from safety.rig import HOLD, RELEASE, Rig, unload

LIST_MAX = 4096
LONGEST_HOLD = 20   # ms, where an instruction takes 1 ns


def most_classes(kind, otherwise):
    return 32 if kind == "wf" else otherwise


def ask_qdisc(rig, **values):
    return rig.netlink.ask(NEWQDISC, 0, netlink.tcmsg(rig.ifindex, handle("1:"), netlink.ROOT,
                                                      rig.t.kind, options(**values)))


def set_class(rig, minor, **values):
    rig.netlink.do(NEWCLASS, CREATE, netlink.tcmsg(rig.ifindex, handle("1:") | minor, handle("1:"),
                                                   rig.t.kind, options(**values)))


@case(kinds=KINDS)
def classes_and_lists(t):
    rig, most = Rig(t), most_classes(t.kind, LIST_MAX)
    rig.tc(f"qdisc add root handle 1: KIND {RELEASE}")
    t.contains(ask_qdisc(rig, weights=[1] * (most + 1)).message, str(most))
    t.equal("classes after a refused list", rig.stats().stats["classes"], 0)
    t.equal("a full list", ask_qdisc(rig, weights=list(range(1, most + 1))).error, 0)
    if t.kind == "wf":
        rig.refused("class add parent 1: classid 1:ffff KIND", "at most 32")
        rig.tc("class del classid 1:1")
    rig.tc("class add parent 1: classid 1:ffff KIND weight 65535")
    for leaf in f"1:{most:x}", "1:ffff":
        rig.send(1, leaf)
    rig.wait("packets", lambda: rig.transmitted() == 2)
    t.equal("unclassified", rig.stats().stats["unclassified"]["packets"], 0)
    rig.clear()


@case()
def depth(t):
    t.kind = "hrr"
    rig = Rig(t)
    rig.tc(f"qdisc add root handle 1: hrr {HOLD}",
           *(f"class add parent 1:{level} classid 1:{level + 1} hrr ceil 1mbit"
             for level in range(8)))
    rig.refused("class add parent 1:8 classid 1:9 hrr", "8 levels")
    rig.send(10, "1:8")
    rig.check_levels()
    rig.settle(lossless=True)
    t.equal("sent by the top class", rig.stats("1:1").packets, 10)


@case(kinds=KINDS)
def packets_and_memory(t):
    rig = Rig(t)
    rig.build("limit 16777216 memory_limit 1024mb")
    t.contains(ask_qdisc(rig, limit=(1 << 24) + 1).message, "limit", "16777216")
    t.contains(ask_qdisc(rig, memory_limit=(1 << 30) + 1).message, "memory_limit", "1073741824")

    rig.change(f"{HOLD} limit 50")
    rig.load(30)
    t.check(49 <= rig.stats().qlen <= 50, f"limit 50 holds {rig.stats()}")
    rig.change("limit auto memory_limit 64kb")
    for size in 42, 1514, 42:
        rig.send(100, "1:2", size=size, flows=50)
        used = rig.stats().stats["memory_used"]
        t.check(56 << 10 <= used <= 64 << 10, f"memory_limit 64kb holds {used} bytes")
    rig.settle()


@case()
def backlog_does_not_wrap(t):
    """A size table makes each packet count for 1 MiB, so that 4,096 would fill 32 bits."""
    rig = Rig(t)
    rig.tc(f"qdisc add root handle 1: stab overhead 2000000 KIND {HOLD} nocodel limit 10000")
    rig.send(1100, size=42)
    ours = rig.stats()
    t.equal("packets held", ours.qlen, 1025)
    t.equal("backlog", ours.backlog, 1025 << 20)
    rig.change("unlimited")
    rig.settle()


@case(kinds=KINDS)
def more_flows_than_the_pool(t):
    rig = Rig(t)
    rig.build(f"{HOLD} dual-srchost nocodel")
    rig.send(1200, "1:2", size=42, flows=1200)
    rig.load(3)
    stats = rig.stats().stats
    t.check(stats["flow_collisions"] and stats["flows"] <= stats["flow_pool"], f"{stats}")
    rig.check_levels()
    rig.settle(lossless=True)


@case(kinds=KINDS, quick=True)
def new_classes_queue_in_a_full_pool(t):
    """Classes come one by one, by a list and in place of deleted ones, with every queue lent."""
    def exhaust_pool():
        rig.send(1200, "1:1", size=42, flows=1200)
        before = rig.stats().stats["flow_collisions"]
        rig.send(400, "1:2", size=42, flows=400)
        t.check(rig.stats().stats["flow_collisions"] > before, "the pool has queues to spare")

    def each_queues(minors):
        for minor in minors:
            rig.send(1, f"1:{minor:x}", size=42)
        held = {node.handle & 0xffff: node.qlen for node in rig.classes()}
        t.equal("packets queued", [held[minor] for minor in minors], [1] * len(minors))

    rig, minors = Rig(t), range(3, 33)
    for way in "one by one", "list", "after deleting":
        rig.clear()
        rig.tc(f"qdisc add root handle 1: KIND {HOLD} nocodel weights 1 1")
        rig.send(1, size=1514)      # holds the link for twelve seconds
        if way == "after deleting":
            rig.change("weights" + " 1" * 32)
            rig.tc(*(f"class del classid 1:{minor:x}" for minor in minors))
        exhaust_pool()
        if way == "list":
            rig.change("weights" + " 1" * 32)
            each_queues(minors)
        else:
            for minor in minors:
                rig.tc(f"class add parent 1: classid 1:{minor:x} KIND")
                each_queues([minor])
        rig.send(1, size=42)
        rig.settle(lossless=True)


@contextlib.contextmanager
def longest_hold(t, name):
    """Check the longest that a real-time process is kept from the one CPU while the block runs."""
    with mmap.mmap(-1, 16) as shared:
        pid = os.fork()
        if not pid:
            try:
                os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))
                longest, last, shared[8] = 0, time.monotonic(), 1
                while not shared[9]:
                    time.sleep(0.001)
                    now = time.monotonic()
                    longest, last = max(longest, now - last), now
                struct.pack_into("d", shared, 0, longest)
            finally:
                os._exit(0)
        try:
            while not shared[8]:
                time.sleep(0.001)
            yield
        finally:
            shared[9] = 1
            os.waitpid(pid, 0)
        longest, = struct.unpack_from("d", shared)
    t.check(longest, "the probe did not run")
    t.at_most(name, (longest - 0.001) * 1000, LONGEST_HOLD, "ms")


@case(kinds=KINDS)
def longest_dequeue(t):
    """The largest backlog in the largest packets, against the least quantum."""
    rig, classes = Rig(t), most_classes(t.kind, 1024)
    words = "z 64" if t.kind == "pdrr" else ""
    rig.tc(f"qdisc add root handle 1: stab overhead 2000000 KIND {HOLD} quantum 64 nocodel {words}")
    for name, weights, flows in (("classes", [1] * (classes - 1) + [65535], 1),
                                 ("flows", [1], 1024)):
        t.equal("error", ask_qdisc(rig, weights=weights, bandwidth=125).error, 0)
        for n in range(1024 // flows):
            rig.send(flows, f"1:{n // 2 % len(weights) + 1:x}", size=42, flows=flows)
        with longest_hold(t, f"1 GiB in many {name}"):
            ask_qdisc(rig, bandwidth=10 ** 10)
            rig.wait("end", lambda: rig.transmitted() == rig.offered)


@case(kinds=KINDS)
def longest_change(t):
    """The changes that concern every class, while each has a packet."""
    rig, classes = Rig(t), most_classes(t.kind, LIST_MAX)
    rig.tc("qdisc add root handle 1: KIND bandwidth 1tbit nocodel")
    with longest_hold(t, "weights"):
        t.equal("error", ask_qdisc(rig, weights=[1] * classes).error, 0)
    for minor in range(1, classes + 1) if t.kind in ("arr", "wf") else ():
        set_class(rig, minor, rate=125000)
    rig.change(HOLD)
    for minor in range(1, classes + 1):
        rig.send(1, f"1:{minor:x}", size=100)
    for name, change in (("overhead", lambda: rig.change("overhead 100")),
                         ("MTU", lambda: rig.netlink.set_mtu(rig.ifindex, 9000)),
                         ("leaf", lambda: rig.change("dual-srchost quantum 64")),
                         ("limit", lambda: rig.change(f"limit {classes // 2}")),
                         ("link down", lambda: rig.netlink.set_up(rig.ifindex, False)),
                         ("removal", rig.clear)):
        with longest_hold(t, name):
            change()


@case(kinds=[kind for kind in KINDS if kind != "wf"], kernels=("uml",), smp=True, timeout=300)
def every_minor(t):
    """All 65,535 classes at once. Linux walks them for each one added, which needs native speed."""
    rig = Rig(t)
    rig.tc(f"qdisc add root handle 1: KIND {HOLD} nocodel")
    ask_qdisc(rig, weights=[65535] * LIST_MAX)
    for minor in range(LIST_MAX + 1, 0x10000):
        set_class(rig, minor, weight=65535)
    t.equal("classes", rig.stats().stats["classes"], 0xffff)
    for minor in range(0x10000):
        rig.send(1, f"1:{minor:x}", size=42)
    rig.change(RELEASE)
    rig.wait("end", lambda: rig.transmitted() == 0x10000)
    t.equal("classes that sent one packet", sum(c.packets == 1 for c in rig.classes()), 0xffff)
    rig.clear()
    unload(t)
