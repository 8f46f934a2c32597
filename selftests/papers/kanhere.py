# SPDX-License-Identifier: GPL-2.0
"""Kanhere and Sethu, "On the latency and fairness characteristics of pre-order deficit round
robin".

Where only bounds are compared the link sends one byte per nanosecond, so times read as bytes.
"""

import numpy as np
from numpy.random import Generator

import measure
import traffic
from report import Cell, Panel, Report
from simulator import DRR, MS, PAPER_PDRR, PDRR, PDRR_SLIDING, SECOND, Flow, Link, Scheduler

BYTE_PER_NS = 8e9
SCHEDULERS = (DRR, PAPER_PDRR, PDRR, PDRR_SLIDING)


def theorem_1(link: Link, flow: Flow, largest: int, z: float) -> float:
    """With z = 1 this is the bound of DRR."""
    total = sum(f.weight for f in link.flows)
    return ((total - flow.weight) * link.options["quantum"] / z +
            (largest - 1) * (total / flow.weight + len(link.flows) - 2))


def latency(link: Link, scheduler: Scheduler, **options: float) -> list[float]:
    total = sum(f.weight for f in link.flows)
    return [measure.latency(f, f.flow.weight / total) for f in link.run(scheduler, **options)]


def packets_ending_at(ends: list[int], largest: int) -> list[int]:
    """Lengths such that a packet ends at each of these byte counts."""
    lengths = []
    for size in np.diff([0, *ends]).tolist():
        lengths += [largest] * (size // largest) + [size % largest]
    return [length for length in lengths if length]


def worst_case(weight: int, largest: int, z: int) -> Link:
    """The case that shows Theorem 1 to be tight, among 100 flows that weigh 1500 together.

    The last flow arrives as the second round begins, which the others enter with the greatest
    deficit. Its first packets just fail to fill a slot.
    """
    flows, first_round = [], 0
    for i in range(99):
        other = (1500 - weight + i) // 99
        quantum = other * largest
        first_round += quantum - largest + 1
        ends = [quantum - largest + 1, quantum + 1,
                *(quantum + quantum * slot // z for slot in range(1, 2 * z))]
        lengths = packets_ending_at(ends, largest)
        flows.append(Flow(traffic.backlog(len(lengths)), lengths, weight=other))
    slot = weight * largest // z
    lengths = packets_ending_at([slot - largest + 1, slot + 1], largest)
    flows.append(Flow(traffic.backlog(len(lengths), first_round + 1), lengths, weight=weight))
    return Link(BYTE_PER_NS, flows, quantum=largest, z=z)


def tightness(report: Report, rng: Generator) -> None:
    """4.1: the worst case on 150 Mbit/s, with packets of up to 576 bytes and z = 10."""
    weights = np.array([10, 20, 50, 100, 200, 500, 1000])
    links = [worst_case(weight, 576, 10) for weight in weights]
    byte_ms = 8 / 150e3
    ms = {label: np.array([theorem_1(link, link.flows[-1], 576, z) for link in links]) * byte_ms
          for label, z in (("DRR bound", 1), ("Theorem 1 bound", 10))}
    for s in SCHEDULERS:
        ms[s.label] = np.array([latency(link, s)[-1] for link in links]) * byte_ms
    report.table("Latency in ms, by the flow's rate in Mbit/s", ["", *weights / 10],
                 [[label, *values] for label, values in ms.items()])
    for s in (PDRR, PDRR_SLIDING):
        reached = ms[s.label] / ms["Theorem 1 bound"]
        report.holds(f"{s.label} keeps Theorem 1 here, and comes within 1% of it",
                     all(reached <= 1) and all(reached > 0.99))
    report.plot(Panel("Fig. 4: the worst case", "reserved rate, Mbit/s", "latency, ms",
                      {label: (weights / 10, ms[label])
                       for label in ("DRR", "pdrr", "DRR bound", "Theorem 1 bound")}, log="x"))


def random_link(rng: Generator, largest: int) -> Link:
    """Flows that send bursts of any length, at about their rate on average."""
    weights = np.append(1, rng.integers(1, 11, rng.integers(1, 6)))
    flows = []
    for weight in weights:
        lengths = np.minimum(rng.integers(1, 2 * largest, 60 * weight), largest)
        paced = (np.cumsum(lengths) - lengths) * weights.sum() // weight * rng.uniform(0.7, 1.3)
        begins_burst = rng.random(len(lengths)) < rng.choice([0, 0.03, 0.2, 1])
        arrivals = np.maximum.accumulate(paced * begins_burst) + rng.integers(30 * largest)
        flows.append(Flow(arrivals, lengths, weight=weight))
    return Link(BYTE_PER_NS, flows, quantum=largest * rng.choice([1, 2, 4, 16]),
                z=rng.integers(1, 65))


def bounds(report: Report, rng: Generator) -> None:
    """Theorem 1 and Table 2, on 200 random sets of on/off flows."""
    largest = 1500
    links = [random_link(rng, largest) for _ in range(200)]
    late, unfair = {}, {}
    for s in SCHEDULERS:
        late[s.label] = max(seen / theorem_1(link, flow, largest, link.options["z"])
                            for link in links for flow, seen in zip(link.flows, latency(link, s)))
        unfair[s.label] = max(measure.unfairness(link.run(s)) /
                              (2 * link.options["quantum"] / link.options["z"] + 2 * largest)
                              for link in links)
    rows: list[list[Cell]] = [[label, round(late[label], 2), round(unfair[label], 2)]
                              for label in late]
    report.table("Worst value over the paper's bound for PDRR", ["", "Latency", "Unfairness"],
                 [["The paper's bounds", 1, 1], *rows], manual="kanhere-bounds")
    report.holds("pdrr sliding keeps the latency bound", late["pdrr sliding"] <= 1)
    report.holds("pdrr sliding keeps the fairness bound", unfair["pdrr sliding"] <= 1)
    report.refutes("PDRR keeps the fairness bound when flows come and go",
                   min(unfair[PAPER_PDRR.label], unfair["pdrr"]) > 1)


def late_joiner(report: Report, rng: Generator) -> None:
    """Theorem 1 when a flow joins late in a round and catches up in one burst."""
    probe = Flow(np.append(traffic.backlog(32), 35100), 100)
    link = Link(BYTE_PER_NS, [Flow(traffic.backlog(700), 100, weight=5),
                              Flow(traffic.backlog(700, 35100), 100, weight=5), probe],
                quantum=6400)
    zs = [8, 16, 32, 64]
    seen = {s.label: np.array([latency(link, s, z=z)[-1] for z in zs]) for s in SCHEDULERS}
    bound = np.array([theorem_1(link, probe, 100, z) for z in zs])
    report.table("Latency in bytes, by z", ["", *zs],
                 [["Theorem 1", *bound], *([label, *values] for label, values in seen.items())])
    report.holds("pdrr sliding keeps Theorem 1", all(seen["pdrr sliding"] <= bound))
    report.holds("pdrr exceeds it by at most a quarter of the others' quanta",
                 all(seen["pdrr"] <= bound + 10 * 6400 / 4))
    report.refutes("PDRR keeps Theorem 1 when flows come and go",
                   all(seen[PAPER_PDRR.label] > bound) and all(seen["pdrr"] > bound))


# Table 3: shortest and longest packet, bytes per second, weight.
SOURCES = ((28, 9180, 0.63e6, 1.6), (29, 1500, 1.4e6, 3.5), (28, 1560, 1.45e6, 3.7),
           (32, 4470, 0.39e6, 1), (32, 9180, 2.1e6, 5.5))


def backbone_link(rng: Generator, saturated: bool, duration: int) -> Link:
    """A common mix of lengths stands in for the paper's traces."""
    flows, odds = [], [0.5, 0.2, 0.28, 0.02]
    for shortest, longest, rate, weight in SOURCES:
        sizes = [shortest, 576, 1500, longest]
        period = np.dot(sizes, odds) / rate * SECOND
        times = (traffic.backlog(1.1 * duration / period) if saturated else
                 traffic.poisson(rng, period, duration))
        flows.append(Flow(times, rng.choice(sizes, len(times), p=odds), weight=weight))
    return Link(48e6, flows, quantum=9180, z=10)


def gini_index(report: Report, rng: Generator) -> None:
    """5.3: the Gini index, on the sources of Table 3 for 50 seconds."""
    times = traffic.periodic(MS, 50 * SECOND)
    index = {}
    for load in ("backlogged", "Poisson"):
        link = backbone_link(rng, load == "backlogged", 50 * SECOND)
        virtual = measure.virtual_time(link.flows, link.rate)
        index[load] = {s.label: measure.gini(link.run(s), virtual, times) for s in SCHEDULERS}
        mean = {label: values.mean() for label, values in index[load].items()}
        report.holds(f"{load}: pdrr is fairer than DRR with either anchor",
                     max(mean["pdrr"], mean["pdrr sliding"]) < mean["DRR"])
        report.plot(Panel(f"Fig. {5 + len(index)}: {load} sources", "time, s",
                          "Gini index, mean of each second",
                          {label: (np.arange(50), values.reshape(50, -1).mean(axis=1))
                           for label, values in index[load].items()}))
    report.table("Mean Gini index in bytes (the paper: PDRR below DRR)", ["", *index],
                 [[s.label, *(of[s.label].mean() for of in index.values())] for s in SCHEDULERS],
                 manual="kanhere-gini")


EXPERIMENTS = (tightness, bounds, late_joiner, gini_index)
