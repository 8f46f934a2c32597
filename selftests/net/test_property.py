# SPDX-License-Identifier: GPL-2.0
"""On seeded random trees and limits, a class within its assured rate and burst loses nothing.

Each leaf is idle, floods, or is polite: it sends bursts at nine tenths of its assured rate. The
limit is from once to twice the least that the manual's rule says will hold every polite leaf's
burst, and what arrives while it waits for its turn.
"""
import math
import random
from dataclasses import dataclass
from typing import Optional

from harness import KINDS, case, udp

SEEDS = 12
LINK = 8        # Mbit/s
FULL_SIZE = 1514


@dataclass(eq=False)
class Node:
    minor: int
    parent: Optional["Node"]
    claim: int              # a weight, or a rate in kbit/s
    has_rate: bool
    role: str = "idle"      # of an inner class, "busy" if any leaf below it is not idle

    def path(self):
        return [self, *(self.parent.path() if self.parent else [])]


def grow(rng, kind):
    """Return the classes, parents first, and the leaves among them."""
    nodes, leaves = [], []

    def add_children(parent, depth):
        crowd = rng.choice((0, 0, 25 if kind == "wf" else 150))
        claims = [rng.choice((1, 1, 2, 3, 8, 60)) for _ in range(rng.randint(2, 5))] + [1] * crowd
        all_rates = kind == "hrr" and rng.random() < 0.5
        for n, claim in enumerate(claims):
            reserved = kind in ("arr", "wf") and n < 2 and rng.random() < 0.5
            if all_rates or reserved:
                claim = rng.randint(50, 2000) if reserved else 20 * claim
            nodes.append(Node(len(nodes) + 1, parent, claim, all_rates or reserved))
            if kind == "hrr" and n < 3 and depth < 3 and rng.random() < 0.4:
                add_children(nodes[-1], depth + 1)
            else:
                leaves.append(nodes[-1])

    add_children(None, 1)
    return nodes, leaves


def cast(rng, leaves):
    """Choose the roles among the first few leaves, which are the heavy ones, and among all."""
    active = list(dict.fromkeys(leaves[:2] + rng.sample(leaves, min(len(leaves),
                                                                    rng.choice((2, 6, 20))))))
    rng.shuffle(active)
    polite = rng.randint(1, min(4, len(active) - 1))
    for n, leaf in enumerate(active):
        for node in leaf.path():
            node.role = "busy"
        leaf.role = "polite" if n < polite else "flood"
    return active[:polite], active[polite:]


def busy_siblings(nodes, node):
    return [other for other in nodes if other.parent is node.parent and other.role != "idle"]


def busy_share(nodes, leaf):
    share = 1.0
    for node in leaf.path():
        siblings = busy_siblings(nodes, node)
        share *= node.claim / sum(s.claim for s in siblings if s.has_rate == node.has_rate)
        if len({s.has_rate for s in siblings}) == 2:
            reserved = sum(s.claim for s in siblings if s.has_rate) / (1000 * LINK)
            share *= reserved if node.has_rate else 1 - reserved
    return share


def wait_for_a_turn(kind, nodes, leaf):
    """In seconds, apart from the time that the leaf's own packets take at its rate."""
    packet = FULL_SIZE * 8e-6 / LINK
    if kind in ("arr", "wf") and any(node.has_rate for node in nodes):
        return 0.1
    if kind != "hrr":
        return 2 * packet * len(busy_siblings(nodes, leaf))
    wait = 0.0
    for node in leaf.path():
        siblings = busy_siblings(nodes, node)
        lightest = min(other.claim for other in nodes if other.parent is node.parent)
        turns = min(2 * sum(s.claim for s in siblings) / lightest, 16 * len(siblings))
        wait += turns * packet / (busy_share(nodes, node.parent) if node.parent else 1)
    return wait


def memory_of_a_packet(net):
    net.qdisc("bandwidth 8kbit")
    traffic = net.start(0, udp(count=2, linger=3))
    traffic.at(0.1)
    memory = net.stats().stats["memory_used"]
    traffic.wait()
    return memory


def trial(t, net, seed, packet_memory):
    rng = random.Random(f"{t.kind} {seed}")
    nodes, leaves = grow(rng, t.kind)
    polite, floods = cast(rng, leaves)
    net.qdisc(f"bandwidth {LINK}mbit nocodel")
    net.batch(net.class_line(n.minor, f"rate {n.claim}kbit" if n.has_rate else f"weight {n.claim}",
                             n.parent.minor if n.parent else 0) for n in nodes)
    classes = net.classes()

    streams, least = [], 0.0
    for leaf in polite:
        pps = 0.9 * classes[leaf.minor].stats["assured_rate"] / FULL_SIZE
        burst = rng.choice((1, 1, 4, 15, 44))
        backlog = burst + 1 + pps * wait_for_a_turn(t.kind, nodes, leaf)
        part = busy_share(nodes, leaf) / 2 + 1 / (3 * (len(polite) + len(floods)))
        least = max(least, backlog / part)
        streams.append(udp(cls=leaf.minor, pps=pps, burst=burst, flows=rng.randint(1, 3),
                           start=rng.uniform(0.01, 0.3), linger=0.01))
    limit = math.ceil(least * rng.uniform(1, 2))
    cause = rng.choice(("limit", "memory"))
    net.change(f"limit {limit}" if cause == "limit" else f"memory_limit {limit * packet_memory}")

    for leaf in floods:
        size = rng.choice((200, FULL_SIZE, FULL_SIZE))
        streams += [udp(cls=leaf.minor, count=3 * limit // len(floods) + 1, linger=0.01),
                    udp(cls=leaf.minor, size=size, linger=0.01, flows=rng.randint(1, 3),
                        rate=LINK * (busy_share(nodes, leaf) + 0.5 / len(floods)))]
    results = net.run(1, *streams)
    net.change("bandwidth 1gbit")
    net.router.drain()

    classes = net.classes()
    what = f"seed {seed}, {len(nodes)} classes, {cause} for {limit} packets"
    t.check(any(classes[leaf.minor].stats[f"drops_{cause}"] for leaf in floods),
            f"{what}: not full")
    t.equal(f"{what}: sent and dropped by the polite classes",
            [(classes[leaf.minor].packets, classes[leaf.minor].drops) for leaf in polite],
            [(result.sent, 0) for result in results[:len(polite)]])


@case(kinds=KINDS, kernels=("uml",), quick=True)
def within_rate_and_burst_nothing_is_lost(t):
    net = t.network()
    packet_memory = memory_of_a_packet(net)
    for seed in range(SEEDS):
        trial(t, net, seed, packet_memory)
