# SPDX-License-Identifier: GPL-2.0
"""Tsao and Lin, "Pre-order Deficit Round Robin", section 5.

Ten flows of group GA and ten of GB share 80 Mbit/s. The paper gives its results as plots and
prose, so the claims are those of the prose.
"""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

import traffic
from report import Panel, Report
from simulator import (DRR, MS, PAPER_PDRR, PDRR, PDRR_SLIDING, SCFQ, SECOND, US, Flow, Link, Reals,
                       Served)

LINK, FLOW_RATE, GROUP, Z = 80e6, 4e6, 10, 10
SCHEDULERS = (DRR, SCFQ, PAPER_PDRR, PDRR, PDRR_SLIDING)


def period(length: int, rate: float) -> float:
    return length * 8 * SECOND / rate


def delays(flows: Sequence[Served]) -> Reals:
    return np.concatenate([flow.delay for flow in flows]) / US


def cbr_link(small: int, phases: Generator | None = None) -> Link:
    flows = []
    for length in [small] * GROUP + [500] * GROUP:
        gap = period(length, FLOW_RATE)
        phase = phases.integers(int(gap)) if phases else 0
        flows.append(Flow(traffic.periodic(gap, 100 * MS, phase), length))
    return Link(LINK, flows, quantum=500, z=Z)


def table_5(report: Report, rng: Generator) -> None:
    """5.1: constant rates; GA sends 50 bytes at a time and GB 500."""
    aligned, shifted = cbr_link(50), [cbr_link(50, rng) for _ in range(20)]
    served = {s.label: aligned.run(s) for s in SCHEDULERS}
    ga = {label: delays(flows[:GROUP]) for label, flows in served.items()}
    ga_shifted = {s.label: delays([f for link in shifted for f in link.run(s)[:GROUP]])
                  for s in SCHEDULERS}
    paper = {"DRR": "leaves in batches", "SCFQ": "has high jitter",
             PAPER_PDRR.label: "leaves uniformly"}
    report.table("Delay in us, with all sources in phase and in random phases",
                 ["", "GA in the paper", "In phase: GA mean", "GA max", "GB mean",
                  "Random phases: GA mean", "GA max"],
                 [[label, paper.get(label, ""), ga[label].mean(), ga[label].max(),
                   delays(flows[GROUP:]).mean(), ga_shifted[label].mean(), ga_shifted[label].max()]
                  for label, flows in served.items()], manual="tsao")

    gap = period(50, FLOW_RATE) / US
    report.holds("under pdrr each GA packet leaves before the next arrives; under DRR they queue",
                 max(ga["pdrr"].max(), ga_shifted["pdrr"].max()) <= gap <
                 min(ga["DRR"].max(), ga_shifted["DRR"].max()))
    report.holds("GA has less jitter under pdrr than under SCFQ or DRR",
                 all(d["pdrr"].std() < min(d["SCFQ"].std(), d["DRR"].std())
                     for d in (ga, ga_shifted)))
    report.holds("pdrr gives GA the mean delay of the published algorithm within 5%",
                 all(abs(d["pdrr"].mean() / d[PAPER_PDRR.label].mean() - 1) < 0.05
                     for d in (ga, ga_shifted)))
    report.plot(Panel("Fig. 4: one GA flow", "packet", "delay, us",
                      {s.label: (np.arange(40), served[s.label][4].delay[:40] / US)
                       for s in (DRR, SCFQ, PDRR)}))


def z_sweep(report: Report, rng: Generator) -> None:
    """5.4: the number of priority queues."""
    zs = [1, 2, 4, 5, 8, 10, 16, 20, 40, 64]
    links = {500 // small: cbr_link(small) for small in (100, 50, 25)}
    mean = {(s.label, ratio): [delays(link.run(s, z=z)[:GROUP]).mean() for z in zs]
            for s in (PDRR, PAPER_PDRR) for ratio, link in links.items()}
    best = {ratio: zs[int(np.argmin(mean["pdrr", ratio]))] for ratio in links}
    report.table("Mean delay of GA under pdrr in us, by z",
                 ["quantum/packet", *zs, "best z (paper)", "best z"],
                 [[ratio, *mean["pdrr", ratio], ratio, best[ratio]] for ratio in links])
    report.holds("the delay is least from z = quantum / packet on",
                 all(ratio == z for ratio, z in best.items()))
    report.holds("pdrr equals the published algorithm at every z",
                 all(mean["pdrr", ratio] == mean[PAPER_PDRR.label, ratio] for ratio in links))
    report.plot(Panel("Fig. 8: pdrr by z", "z", "mean delay of GA, us",
                      {f"Q/L = {ratio}": (zs, mean["pdrr", ratio]) for ratio in links},
                      log="x"))


def bursty_flow(rng: Generator, length: int, rate: float, weight: int = 1) -> Flow:
    """On and off for 1 ms each, at 95% of `rate` on average, behind a bucket of 5000 bytes."""
    gap = period(length, rate)
    times = traffic.on_off_poisson(rng, gap / 1.9, MS, 8 * SECOND)
    return Flow(traffic.shaped(times, gap, 5000 // length), length, weight=weight)


def group_means(report: Report, what: str,
                links: dict[int, Link]) -> tuple[dict[str, Reals], dict[str, Reals]]:
    """Each scheduler's mean delays of GA and of GB, over the links."""
    ga, gb, by_byte = {}, {}, {}
    for s in SCHEDULERS:
        runs = [link.run(s) for link in links.values()]
        ga[s.label] = np.array([delays(run[:GROUP]).mean() for run in runs])
        gb[s.label] = np.array([delays(run[GROUP:]).mean() for run in runs])
        by_byte[s.label] = [sum(int(f.delay @ f.flow.length) for f in run) for run in runs]
    report.table(f"Mean delay in us, GA / GB, by {what}", ["", *links],
                 [[label, *(f"{a:.0f} / {b:.0f}" for a, b in zip(ga[label], gb[label]))]
                  for label in ga])
    # Kleinrock's conservation law, which is why the two groups cannot both gain.
    report.holds("the delay summed over all bytes is the same under every scheduler",
                 all(sums == by_byte["DRR"] for sums in by_byte.values()))
    return ga, gb


def packet_size(report: Report, rng: Generator) -> None:
    """5.2: bursty sources; GB sends 100 bytes at a time and GA more."""
    sizes = [200, 500, 1000]
    ga, gb = group_means(report, "GA's packet size", {
        size: Link(LINK, [bursty_flow(rng, n, FLOW_RATE) for n in [size] * GROUP + [100] * GROUP],
                   quantum=size, z=Z) for size in sizes})
    ratio = {label: ga[label] / gb[label] for label in ga}
    report.holds("small packets wait less under pdrr than under DRR", all(gb["pdrr"] < gb["DRR"]))
    report.holds("pdrr favours them the more as sizes diverge, and faster than DRR does",
                 all(np.diff(ratio["pdrr"]) > np.maximum(np.diff(ratio["DRR"]), 0)))
    report.refutes("large packets wait less under PDRR too",
                   all(ga[PAPER_PDRR.label] > ga["DRR"]) and all(ga["pdrr"] > ga["DRR"]))
    report.plot(Panel("Fig. 6: bursty sources", "GA's packet size, bytes",
                      "mean delay of GA / of GB",
                      {s.label: (sizes, ratio[s.label]) for s in (DRR, SCFQ, PAPER_PDRR, PDRR)}))


def bit_rate(report: Report, rng: Generator) -> None:
    """5.3: bursty sources of 100-byte packets; GA has the higher rate."""
    factors = [3, 7, 15]
    ga, gb = group_means(report, "GA's rate over GB's", {
        k: Link(LINK, [bursty_flow(rng, 100, 2 * FLOW_RATE * w / (k + 1), w)
                       for w in [k] * GROUP + [1] * GROUP], quantum=100, z=Z) for k in factors})
    report.holds("the fast flows wait less under pdrr than under DRR", all(ga["pdrr"] < ga["DRR"]))
    report.refutes("the slow flows wait less under PDRR too",
                   all(gb[PAPER_PDRR.label] > gb["DRR"]) and all(gb["pdrr"] > gb["DRR"]))
    report.plot(Panel("Fig. 7: unequal rates", "GA's rate / GB's", "mean delay of GA, us",
                      {s.label: (factors, ga[s.label]) for s in (DRR, SCFQ, PAPER_PDRR, PDRR)}))


def sparse_flow(report: Report, rng: Generator) -> None:
    """Not in the paper: an occasional packet among 32 backlogged flows, at the default z."""
    sizes, turn = [64, 300, 1514], period(1514, LINK)
    bulk = [Flow(traffic.backlog(4000), 1514)] * 32
    times = traffic.periodic(200 * turn, int(10**5 * turn))
    links = [Link(LINK, [*bulk, Flow(times + rng.integers(int(100 * turn), size=len(times)), size)],
                  quantum=1514, z=8) for size in sizes]
    wait = {s.label: [link.run(s)[-1].wait.mean() / turn for link in links]
            for s in (DRR, PAPER_PDRR, PDRR, PDRR_SLIDING)}
    report.table("Mean wait in 1514-byte packets, by its size", ["Its size in bytes", *sizes],
                 [[label, *np.round(values, 1)] for label, values in wait.items()],
                 manual="sparse")
    report.holds("under pdrr a small packet waits only for the one on the wire",
                 max(wait["pdrr"][:2]) < 1)


EXPERIMENTS = (table_5, z_sweep, packet_size, bit_rate, sparse_flow)
