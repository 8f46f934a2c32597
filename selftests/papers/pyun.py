# SPDX-License-Identifier: GPL-2.0
"""Pyun, "A Hierarchical Round-Robin Algorithm for Rate-Dependent Low Latency Bounds in Fixed-Sized
Packet Networks".
"""

import numpy as np
from numpy.random import Generator

import measure
import traffic
from report import Panel, Report
from simulator import DRR, HRR, MS, SECOND, US, Flow, Link

PACKET, WMAX, ROOT = 125, 10, -1


def node(parent: int, packets: int = 0, weight: int = 1) -> Flow:
    return Flow(traffic.backlog(packets), PACKET, parent=parent, weight=weight)


def full_tree(depth: int) -> Link:
    """Each level has nine backlogged leaves and then one more node. The last node is the probe."""
    flows: list[Flow] = []
    for level in range(depth):
        parent = len(flows) - 1
        flows += [node(parent, 2 * WMAX**(depth - level - 1)) for _ in range(WMAX - 1)]
        flows.append(node(parent, 1 if level == depth - 1 else 0))
    return Link(1e9, flows, quantum=PACKET)


def one_level(kbit: int) -> Link:
    """One packet a round for each kbit/s, and the rest of the link ahead of the probe."""
    return Link(1e9, [node(ROOT, 10**6, 10**6 - kbit), node(ROOT, 1, kbit)], quantum=PACKET)


def table_3(report: Report, rng: Generator) -> None:
    """The worst latency on 1 Gbit/s, by the session's rate."""
    kbits = [10**5, 10**4, 1000, 100, 10]
    paper = [10, 100, 1000, 10**4, 10**5]
    hrr = [full_tree(depth).run(HRR)[-1].delay[0] / US for depth in range(1, 6)]
    drr = [one_level(kbit).run(DRR)[-1].delay[0] / US for kbit in kbits]
    report.table("Latency in us, by rate in kbit/s", ["The session's kbit/s", *kbits],
                 [["H-RR, paper", *paper], ["hrr", *hrr],
                  ["DRR, paper", *[SECOND / US] * 5], ["DRR", *drr]], manual="pyun-latency")
    report.holds("hrr has exactly the paper's latencies", hrr == paper)
    report.holds("DRR makes every session wait a frame of 1 s, less its own part",
                 drr == [SECOND / US - kbit + 1 for kbit in kbits])
    report.plot(Panel("Table 3", "rate of the session, kbit/s", "latency, us",
                      {"DRR": (kbits, drr), "hrr": (kbits, hrr), "H-RR, paper": (kbits, paper)},
                      log="xy"))


def figure_1(report: Report, rng: Generator) -> None:
    """The rates of the example tree on 100 Mbit/s, with both levels filled to a weight of 10."""
    busy = 10**4
    tree = {"A1": node(ROOT, weight=2), "A2": node(ROOT, busy), "rest": node(ROOT, busy, 7),
            "B1": node(0, busy, 2), "B2": node(0, busy), "rest of A1": node(0, busy, 7)}
    served = Link(100e6, [*tree.values()], until=100 * MS, quantum=PACKET).run(HRR)
    mbit = {name: flow.sent.sum() * PACKET * 8 / 1e5 for name, flow in zip(tree, served)}
    paper = {"B1": 4, "B2": 2, "A2": 10}
    report.table("Rates", ["Mbit/s", *paper],
                 [["H-RR, paper", *paper.values()], ["hrr", *(mbit[name] for name in paper)]],
                 manual="pyun-rates")
    report.holds("hrr gives the paper's rates", all(mbit[name] == paper[name] for name in paper))


def random_tree(rng: Generator) -> tuple[Link, list[tuple[int, float]]]:
    """Up to three levels whose weights sum to at most Wmax, and each node's level and share."""
    flows: list[Flow] = []
    places: list[tuple[int, float]] = []

    def grow(parent: int, level: int, share: float) -> None:
        for weight in (1, *rng.integers(1, 4, rng.integers(1, 4)).tolist()):
            inner = level < 3 and rng.random() < 0.3
            times = np.cumsum(rng.integers(1, rng.choice([2, 3, 4, 60]), 0 if inner else 300))
            flows.append(Flow(times * US * rng.choice([0, 1, 2]), PACKET, parent=parent,
                              weight=weight))
            places.append((level, share * weight / WMAX))
            if inner:
                grow(len(flows) - 1, level + 1, places[-1][1])

    grow(ROOT, 1, 1)
    return Link(1e9, flows, quantum=PACKET), places


def relay() -> tuple[Link, list[tuple[int, float]]]:
    """Four sessions return in turn, and would keep a round from ending if they could join it."""
    flows = [node(ROOT, 300), *(Flow(traffic.periodic(4 * US, MS, turn * US), PACKET, parent=ROOT)
                                for turn in range(4))]
    return Link(1e9, flows, quantum=PACKET), [(1, 1 / WMAX)] * len(flows)


def theorem_1(report: Report, rng: Generator) -> None:
    """The latency of sessions that come and go, in 200 random trees."""
    worst = max((measure.latency(served, share) / US + 1) / WMAX**level
                for link, places in (relay(), *(random_tree(rng) for _ in range(200)))
                for served, (level, share) in zip(link.run(HRR), places) if served.sent.any())
    report.table("Worst latency", ["", "over Theorem 1"], [["hrr", worst]])
    report.holds("hrr keeps Theorem 1", worst <= 1)


def any_size(report: Report, rng: Generator) -> None:
    """Not in the paper: sessions whose packets differ in size."""
    flows = [Flow(traffic.backlog(10**5), size, parent=ROOT, weight=weight)
             for size, weight in ((64, 1), (900, 2), (1100, 4), (1514, 3))]
    report.holds("hrr shares bytes by weight within 1%",
                 measure.share_error(Link(1e9, flows, 100 * MS, quantum=1514).run(HRR)) < 0.01)


EXPERIMENTS = (table_3, figure_1, theorem_1, any_size)
