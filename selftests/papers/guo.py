# SPDX-License-Identifier: GPL-2.0
"""Guo, "Improved Smoothed Round Robin Schedulers for High-Speed Packet Networks", section V.

The paper reserves more than its 10 Mbit/s, so the links here have 10.24. Its Pareto sources offer
several times what is left, so best effort is always backlogged.
"""

import numpy as np
from numpy.random import Generator

import measure
import traffic
from report import Panel, Report
from simulator import DRR, MS, SRR, SRR_PLUS, SRR_SHARP, Flow, Link, Scheduler, Times, fixed_cycle

LINK, PACKET, SLOT = 10.24e6, 200, 156250
ROUND = 640  # slots, and the sum of the weights: a weight is 16 kbit/s
DURATION = 10 * ROUND * SLOT
ELSEWHERE = 22.032  # ms: propagation, and the two access links
BEST_EFFORT, F1 = 0, 1
MODES = {"SRR, fixed": SRR, "SRR+, fixed": SRR_PLUS, "SRR#, fixed": SRR_SHARP}
PAPER = {"SRR+": {32: 101, 1024: 25.8}, "SRR#": {32: 104, 1024: 24.9}}


def weights(f1: int) -> list[int]:
    return [76 - f1, f1, 64, *[1] * 500]


def link(f1: int, arrivals: list[Times]) -> Link:
    flows = [Flow(times, PACKET, weight=weight) for weight, times in
             zip(weights(f1), [traffic.backlog(15 * ROUND), *arrivals])]
    return Link(LINK, flows, until=13 * ROUND * SLOT, quantum=PACKET)


def fixed_matrix(label: str, f1: int) -> Scheduler:
    """As in the paper, every flow stays in the matrix and unused slots go to best effort.

    The order is one round of the picker with all flows backlogged.
    """
    flows = [Flow(traffic.backlog(2 * weight), PACKET, weight=weight) for weight in weights(f1)]
    turns = Link(LINK, flows, quantum=PACKET).turns(MODES[label])
    return fixed_cycle(label, turns[:ROUND], filler=BEST_EFFORT)


def sources(f1: int, tenths: int) -> Link:
    """All start together but f1, which is late by so many tenths of its period."""
    arrivals = [traffic.periodic(ROUND // weight * SLOT, DURATION) for weight in weights(f1)[F1:]]
    arrivals[0] += tenths * (ROUND // f1) // 10 * SLOT
    return link(f1, arrivals)


def worst_delays(first: Link, scheduler: Scheduler) -> tuple[float, float]:
    """Of f1: on the first link in slots, and from end to end in ms."""
    served = first.run(scheduler)
    f1 = served[F1].flow
    second = link(int(f1.weight), [flow.finish for flow in served[F1:]]).run(scheduler)
    return served[F1].delay.max() / SLOT, (second[F1].finish - f1.arrival).max() / MS + ELSEWHERE


def orders(report: Report, rng: Generator) -> None:
    """III-A and IV-A: one round of eleven flows."""
    printed = {SRR.label: "10 7 8 9 10 0 1 2 3 4 5 6 10 7 8 9 10",
               SRR_PLUS.label: "0 7 10 1 8 2 9 10 3 4 7 10 5 8 6 9 10",
               SRR_SHARP.label: "0 1 7 10 8 2 9 10 3 4 5 7 10 8 6 9 10"}
    eleven = Link(LINK, [Flow(traffic.backlog(9), PACKET, weight=weight)
                         for weight in [*[1] * 7, 2, 2, 2, 4]], quantum=PACKET)
    for s in MODES.values():
        report.holds(f"{s.label} gives the printed order",
                     " ".join(map(str, eleven.turns(s)[:17])) == printed[s.label])


def any_size(report: Report, rng: Generator) -> None:
    """Not in the paper: flows whose packets differ in size."""
    flows = [Flow(traffic.backlog(10**5), size, weight=weight)
             for size, weight in ((64, 1), (900, 2), (1100, 5), (1514, 3))]
    mixed = Link(LINK, flows, until=10**4 * MS, quantum=1514)
    for s in MODES.values():
        report.holds(f"{s.label} shares bytes by weight within 1%",
                     measure.share_error(mixed.run(s)) < 0.01)


def section_v(report: Report, rng: Generator) -> None:
    """The delay of one flow among 502, over two links, by its rate."""
    rates = [32, 64, 128, 256, 512, 1024]
    runs: dict[str, list[list[tuple[float, float]]]] = {}
    for rate in rates:
        phases = [sources(rate // 16, tenths) for tenths in range(10)]
        for s in (*(fixed_matrix(label, rate // 16) for label in MODES), *MODES.values(), DRR):
            runs.setdefault(s.label, []).append([worst_delays(phase, s) for phase in phases])
    slots = {label: np.array(run)[..., 0].max(axis=1) for label, run in runs.items()}
    least = {label: np.array(run)[..., 1].min(axis=1) for label, run in runs.items()}
    most = {label: np.array(run)[..., 1].max(axis=1) for label, run in runs.items()}
    report.table("Greatest end-to-end delay in ms, over ten phases, by rate in kbit/s",
                 ["Its rate in kbit/s", *rates],
                 [*([f"{name}, paper", *(figures.get(rate, "") for rate in rates)]
                    for name, figures in PAPER.items()),
                  *([label, *(f"{a:.1f}-{b:.1f}" for a, b in zip(least[label], most[label]))]
                    for label in runs)], manual="guo")
    report.table("Greatest delay on the first link, in packet times", ["", *rates],
                 [[label, *values] for label, values in slots.items()])

    for name, figures in PAPER.items():
        low, high = (dict(zip(rates, ms[f"{name}, fixed"])) for ms in (least, most))
        report.holds(f"the paper's figures for {name} lie in our ranges, give or take the 2.4% "
                     "by which the links differ",
                     all(low[rate] / 1.024 <= ms <= high[rate] * 1.024
                         for rate, ms in figures.items()))
    period, k = ROUND * 16 / np.array(rates), ROUND.bit_length()
    report.holds("with a fixed matrix, SRR+ keeps Theorem 2",
                 all(slots["SRR+, fixed"] <= (k - 1) * k + period - 1))
    report.holds("with a fixed matrix, SRR# keeps Theorem 3",
                 all(slots["SRR#, fixed"] <= (k - 1) + period - 1))
    for label in (SRR_PLUS.label, SRR_SHARP.label):
        report.holds(f"{label}: the delay falls with the rate, to the paper's figure",
                     all(np.diff(most[label]) < 0) and most[label][-1] <= PAPER["SRR+"][1024])
        report.holds(f"{label} beats srr and DRR at every rate",
                     all(most[label] < np.minimum(most[SRR.label], most["DRR"])))
    report.holds("under srr and DRR the flow waits for the 500 slow ones, whatever its rate",
                 min(slots[SRR.label].min(), slots["DRR"].min()) >= 500)

    paper = {f"{name}, paper": ([*figures], [*figures.values()]) for name, figures in PAPER.items()}
    report.plot(*(Panel(title, "rate of the flow, kbit/s", "greatest delay, ms",
                        {**paper, **{label: (rates, most[label]) for label in labels}}, log="x")
                  for title, labels in (("Fig. 6: all flows stay in the matrix", [*MODES]),
                                        ("As in the kernel: only backlogged flows do",
                                         [*(s.label for s in MODES.values()), "DRR"]))))


EXPERIMENTS = (orders, section_v, any_size)
