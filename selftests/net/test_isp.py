# SPDX-License-Identifier: GPL-2.0
"""Documentation/recipes-hrr.md: an ISP with 5,000 subscribers."""
import ctypes
import json
import os
import struct
import tempfile
import time
from collections import defaultdict
from typing import NamedTuple

from harness import case, tcp, udp
from harness.manual import blocks, etc_rondo, put_in_use
from harness.network import address

PAGE = "Documentation/recipes-hrr.md"
PLANS = ((1, 25), (2, 100), (5, 300))
FIRST = 1000    # subscriber; subscriber FIRST + n is host n + 1


class Node(NamedTuple):
    parent: int
    rate: float
    ceil: float


def make_tree(scale):
    """In Mbit/s. The first site, and the first access point of each, have little capacity.

    The first five sites sell the largest plan too, and are oversold throughout.
    """
    tree = {1 + s: Node(0, *((1000, 2000) if s else (500, 500))) for s in range(10)}
    tree |= {100 + a: Node(1 + a // 10, *((100, 400) if a % 10 else (50, 50))) for a in range(100)}
    tree |= {FIRST + n: Node(100 + n // 50, *PLANS[n % 50 % (3 if n < 2500 else 2)])
             for n in range(5000)}
    return {i: Node(n.parent, n.rate * scale, n.ceil * scale) for i, n in tree.items()}


def attempt(net, heading):
    """Run the first block under that heading on the router."""
    script = blocks(PAGE, heading)[0]
    return net.router.attempt(["bash", "-eo", "pipefail", "-c", "DEV=r1 FIELD=src_ip\n" + script])


def recipe(net, heading):
    done = attempt(net, heading)
    assert done.returncode == 0, done.stderr[-1000:]
    return done


def files(tree, link):
    """The page's isp.conf for r0 and r1, and a table in which each node is named by its number."""
    conf, = blocks(PAGE, "Load the tree", "text")
    conf = conf.replace("eth1", "r0").replace("eth0", "r1").replace("10gbit", f"{link}mbit")
    table = "name,parent,rate,ceil,address\n"
    for i, n in tree.items():
        host = i - FIRST + 1
        table += (f"{i},{n.parent or ''},{n.rate * 1000:.0f}kbit,{n.ceil * 1000:.0f}kbit,"
                  f"{address(3, host) if host > 0 else ''}\n")
    return {"isp.conf": conf, "subscribers.csv": table}


def load(net, tree, link):
    """Returns what rondo printed, and its CPU time."""
    with etc_rondo(files(tree, link)):
        start = sum(os.times()[2:4])
        done = net.router.attempt(*blocks(PAGE, "Load the tree"))
        assert done.returncode == 0, done.stderr[-1000:]
        return done, sum(os.times()[2:4]) - start


@case(kinds=["hrr"], kernels=["uml"])
def the_printed_table(t):
    net = t.network()
    put_in_use(net.router, "r1")
    table, = blocks(PAGE, "An ISP with 5,000 subscribers", "csv")
    with etc_rondo({**files({}, 10000), "subscribers.csv": table}):
        recipe(net, "Load the tree")
        t.equal("output", recipe(net, "Change, add and remove subscribers").stdout.count(
            ": unchanged"), 4)
    t.equal("ceilings of Ada Lovelace",
            [net.router.class_stats(dev)[3].options["ceil"] / 125000 for dev in ("r0", "r1")],
            [25, 5])


def fair_rates(tree, link, busy):
    """The rate of each node when those subscribers want all they can get."""
    children = defaultdict(set)
    for i in busy:
        while i:
            children[tree[i].parent].add(i)
            i = tree[i].parent

    def demand(i):
        return min(tree[i].ceil, sum(map(demand, children[i]))) if i < FIRST else tree[i].ceil

    def divide(parent, rate):
        left = sorted(children[parent], key=lambda i: demand(i) / tree[i].rate)
        for n, i in enumerate(left):
            rates[i] = min(demand(i), rate * tree[i].rate / sum(tree[j].rate for j in left[n:]))
            rate -= rates[i]
            divide(i, rates[i])

    rates = {}
    divide(0, link)
    return rates


def subscriber(stream, i, **settings):
    return stream(host=i - FIRST + 1, **settings)


def finish(t, net):
    """The usual check of the backlog would read every class, and slowly."""
    t.leave_backlog()
    net.tc("qdisc del dev r0 root", "qdisc del dev r1 root")


@case(kinds=["hrr"], timeout=600)
def an_ordinary_day(t):
    net, tree = t.network(rtt=20), make_tree(1)
    done, seconds = load(net, tree, 10000)
    t.record("loading 5,110 classes in both directions", seconds, "s")
    t.equal("classes", net.stats().stats["classes"], len(tree))
    t.contains(done.stderr, 'subscribers.csv:2: warning: r1 up: "1" is oversold by ')

    # At 110, 17 plans of 1, 17 of 2 and 16 of 5 Mbit/s share 50. The first is 1500.
    short = set(recipe(net, "Find the plans that are short").stdout.split())
    at_worst = fair_rates(tree, 10000, range(FIRST, FIRST + 5000))
    t.equal("wrongly listed as short, or not",
            short ^ {str(i) for i, node in tree.items() if at_worst[i] < node.rate}, set())

    call = dict(pps=100, size=200)
    idle, = net.run(0.1, subscriber(udp, 1500, **call))
    test, during = net.run(2, subscriber(tcp, 1500, flows=2), subscriber(udp, 1500, **call),
                           warmup=1)
    t.near("lone speed test", test.rate + during.rate, 25, 0.02, "Mbit/s")
    t.at_most("against the plan", (test.rate + during.rate) / 25, 1.01)
    t.at_most("a download adds to the call", during.delay_max - idle.delay_max, 10, "ms")

    # 1500 floods a full access point, while plans change and a monitor reads everything.
    neighbours = (subscriber(udp, 1501, rate=10), subscriber(udp, 1502, rate=25),
                  subscriber(udp, 1503, **call), subscriber(udp, 1000, pps=100))
    tree[1000] = Node(100, 2, 100)
    done, seconds = load(net, tree, 10000)
    t.record("changing one plan", seconds, "s")
    t.equal("summary", done.stdout.count(": 1 class changed\n"), 2)
    tree[1000], tree[8192] = Node(100, 2, 90), tree.pop(1001)
    traffic = net.start(3, subscriber(udp, 1500, rate=30, flows=100), *neighbours, warmup=0.1)
    load(net, tree, 10000)
    start = time.monotonic()
    dump = net.router.run("rondo stats dev r1 --json")
    t.record("JSON dump of all classes", time.monotonic() - start, "s")
    t.at_most("the changes and the dump ended at", traffic.now(), 3, "s")
    flood, *others = traffic.wait()
    t.equal("lost by the neighbours", [r.lost for r in others], [0] * 4)
    t.near("access point", flood.rate + sum(r.rate for r in others[:3]), 50, 0.01, "Mbit/s")
    t.at_most("delay of a neighbour's call", others[2].delay_max, 10, "ms")

    classes = {c["options"]["name"]: c for c in json.loads(dump)[0]["classes"]}
    t.equal("classes in the dump", len(classes), len(tree))
    t.check("8192" in classes and "1001" not in classes, "no subscriber came and went")
    t.equal("new plan", classes["1000"]["options"]["ceil_bits_per_s"], 90_000_000)
    stats = classes["1500"]["stats"]
    t.near("assured", stats["assured_bits_per_s"], 50e6 / 131, 0.001, "bit/s")
    t.check({"bytes", "drops", "ecn_marks", "backlog", "delay_p99_us"} <= set(stats), str(stats))
    finish(t, net)


@case(kinds=["hrr"], timeout=600)
def peak_hour(t):
    """At a hundredth of the rates, with five subscribers busy at each access point."""
    net, tree, seconds = t.network(), make_tree(0.01), 5
    load(net, tree, 100)
    busy = [FIRST + 50 * point + n for point in range(100) for n in range(5)]
    fair = fair_rates(tree, 100, busy)
    assured = fair_rates(tree, 100, range(FIRST, FIRST + 5000))
    # Each offers little more than it can get, so CoDel would empty its queue.
    net.change("nocodel")
    results = net.run(seconds + 1, *(subscriber(udp, i, rate=1.05 * fair[i] + 0.05, linger=0.01)
                                     for i in busy), warmup=1)

    got = defaultdict(float)
    for i, result in zip(busy, results):
        while i:
            got[i] += result.rate
            i = tree[i].parent
    t.near("link", sum(got[site] for site in range(1, 11)), 100, 0.01, "Mbit/s")
    t.at_least("least against the assured rate", min(got[i] / assured[i] for i in busy), 1)
    t.at_most("most against a ceiling", max(got[i] / tree[i].ceil for i in fair), 1.01)
    for rate, _ in PLANS:
        plan = [i for i in busy if tree[i].rate == rate * 0.01]
        t.near(f"plan {rate} against its proportion",
               sum(got[i] for i in plan) / sum(fair[i] for i in plan), 1, 0.02)
    # A turn is at most two packets for each Mbit/s of the plan's minimum, and one more.
    t.at_most("furthest from its proportion",
              max(abs(got[i] - fair[i]) * 1e6 / 8 * seconds / 1514 / (200 * tree[i].rate + 1)
                  for i in busy), 1, "turns")
    finish(t, net)


def pin_classifier(path):
    """Load an eBPF program that takes the class id, and with it the queue, from the mark."""
    mark, queue_mapping, priority = 8, 12, 32
    code = b"".join(struct.pack("BBhi", *instruction) for instruction in (
        (0x61, 0x12, mark, 0), (0x63, 0x21, priority, 0), (0x77, 0x02, 0, 16),
        (0x63, 0x21, queue_mapping, 0), (0xb7, 0x00, 0, 0), (0x95, 0x00, 0, 0)))
    buffers = [ctypes.create_string_buffer(data) for data in (code, b"GPL", path.encode())]
    program, licence, name = map(ctypes.addressof, buffers)

    def bpf(command, attributes):
        result = ctypes.CDLL(None, use_errno=True).syscall(321, command, attributes,
                                                           len(attributes))
        assert result >= 0, os.strerror(ctypes.get_errno())
        return result

    prog_load, obj_pin, sched_cls = 5, 6, 3
    fd = bpf(prog_load, struct.pack("IIQQ", sched_cls, len(code) // 8, program, licence))
    bpf(obj_pin, struct.pack("QI", name, fd))
    os.close(fd)


@case(kinds=["hrr"])
def one_tree_for_each_queue(t):
    def check(name, *streams):
        before = [net.router.class_stats("r1", major)[1].packets for major in (1, 2)]
        for major, result in enumerate(net.run(1.2, *streams, warmup=0.2), 1):
            t.near(f"{name}, queue {major}", result.rate, 5, 0.01, "Mbit/s")
            t.equal("packets", net.router.class_stats("r1", major)[1].packets - before[major - 1],
                    result.received)

    net = t.network(queues=2)
    put_in_use(net.router, "r1")
    before = net.tc("qdisc show dev r1")
    t.contains(attempt(net, "Use several CPUs").stderr, "move them to a clsact qdisc")
    t.equal("qdiscs after that refusal", net.tc("qdisc show dev r1"), before)
    net.tc("filter del dev r1 ingress")
    for _ in range(2):
        recipe(net, "Use several CPUs")
    filters = net.tc_json("filter show dev r1 egress")
    t.equal("prefs of the filters", [f["pref"] for f in filters if "options" in f], [60000] * 2)
    check("flower", udp(host=1, rate=6), udp(host=2, rate=7))

    with tempfile.TemporaryDirectory() as bpffs:
        net.router.run(f"mount -t bpf bpf {bpffs}")
        try:
            pin_classifier(f"{bpffs}/classify")
            net.tc("filter del dev r1 egress",
                   f"filter add dev r1 egress bpf direct-action pinned {bpffs}/classify")
        finally:
            net.router.run(f"umount {bpffs}")
    check("eBPF", udp(mark=0x10001, rate=6), udp(mark=0x20001, rate=7))
