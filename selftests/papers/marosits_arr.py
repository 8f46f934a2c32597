# SPDX-License-Identifier: GPL-2.0
"""Marosits, "Providing Quality of Service in Packet Switched Networks", section 4.1.

The thesis gives CBR and both VBR services two slots in a cycle. arr has those orders as weights.
"""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

import arr_reference
import atm
import measure
import traffic
from atm import CELL, SLOT, Multiplexer, Quality
from report import Panel, Report
from simulator import ARR, DRR, THESIS_WF, Flow, Link, fixed_cycle

ORDERS = (2, 2, 2, 1, 1)
RR = fixed_cycle("RR", range(5))
THESIS_ARR = fixed_cycle("ARR as published", arr_reference.construct(ORDERS))
SCHEDULERS = (RR, THESIS_ARR, ARR, DRR, THESIS_WF)

Sweep = list[dict[str, dict[str, Quality]]]


def run_all(mux: Multiplexer) -> dict[str, dict[str, Quality]]:
    for service, order in zip(atm.SERVICES, ORDERS):
        mux.set_options(service, weight=order, rate=0)
    return {s.label: mux.run(s) for s in SCHEDULERS}


def series(runs: Sweep, service: str, figure: str) -> dict[str, list[float]]:
    return {s.label: [getattr(run[s.label][service], figure) for run in runs] for s in SCHEDULERS}


def show(report: Report, title: str, x_label: str, x: Sequence[int],
         curves: dict[str, list[float]], log: str = "") -> None:
    report.table(f"{title}, by {x_label}", ["", *x], [[label, *y] for label, y in curves.items()])
    report.plot(Panel(title, x_label, "loss ratio" if log else "slots",
                      {label: (x, y) for label, y in curves.items()}, log))


def bounds(report: Report, rng: Generator) -> None:
    """4.1.2 to 4.1.6: the gap, latency and fairness of even cycles."""
    worst = {s: np.zeros(3) for s in (THESIS_ARR.label, ARR.label, DRR.label)}
    for orders in ([4, 2, 1, 1], [8, 2, 2, 1, 1, 1, 1], [16, 4, 4, 4, 2, 1, 1], [4, 4, *[1] * 8]):
        length, cycle = sum(orders), arr_reference.arrange_evenly(orders)
        assert cycle
        link = Link(atm.MBIT * 1e6, [Flow(traffic.backlog(20 * k), CELL, weight=k) for k in orders],
                    quantum=CELL)
        for s in (fixed_cycle(THESIS_ARR.label, cycle), ARR, DRR):
            flows = list(zip(orders, link.run(s)))
            all_busy = min(f.start[-1] for _, f in flows)
            worst[s.label] = np.maximum(worst[s.label], [
                max(np.diff(f.start[f.start <= all_busy]).max() / SLOT / (length / k)
                    for k, f in flows),
                max((measure.latency(f, k / length) / SLOT + 1) / (length / k + 1)
                    for k, f in flows),
                max(measure.relative_unfairness(f, g) / (CELL / k + CELL / j)
                    for k, f in flows for j, g in flows if f is not g)])
    report.table("Worst value over the thesis's bound, all flows backlogged",
                 ["", "Gap (eq. 4.5)", "Latency (4.11)", "Unfairness (4.27)"],
                 [[label, *np.round(ratios, 2)] for label, ratios in worst.items()],
                 manual="arr-bounds")
    report.holds("an even cycle keeps all three bounds", all(worst[THESIS_ARR.label] <= 1))
    report.holds("arr keeps all three with weights that are powers of two", all(worst["arr"] <= 1))
    report.holds("DRR keeps none", all(worst["DRR"] > 1))


def rtvbr_burstiness(report: Report, rng: Generator) -> None:
    """4.1.7: rtVBR grows burstier, with UBR at 15 Mbit/s."""
    levels, runs = [5, 10, 20, 50], []
    mux = Multiplexer(rng, 2 * 10**6)
    mux.set_bursty("UBR", mbit=15)
    for level in levels:
        mux.set_bursty("rtVBR", burstiness=level)
        runs.append(run_all(mux))
    jitter, loss = series(runs, "rtVBR", "jitter"), series(runs, "rtVBR", "loss")
    show(report, "Figs. 4.4, 4.7, 4.10: jitter of rtVBR", "rtVBR's burstiness", levels, jitter)
    show(report, "Figs. 4.5, 4.8, 4.11: loss of rtVBR", "rtVBR's burstiness", levels, loss, "y")

    report.refutes("under ARR, rtVBR's jitter hardly depends on its burstiness",
                   jitter[THESIS_ARR.label][-1] > 1.25 * jitter[THESIS_ARR.label][0])
    report.holds("RR misses rtVBR's targets for jitter and loss",
                 max(jitter["RR"]) > 2 and min(loss["RR"]) > 1e-6)
    for label in (THESIS_ARR.label, ARR.label):
        report.holds(f"{label} gives CBR and both VBR services less delay and jitter than RR",
                     all(run[label][service].wait < run["RR"][service].wait and
                         run[label][service].jitter < run["RR"][service].jitter
                         for run in runs for service in atm.SERVICES[:3]))
        report.holds(f"{label} gives rtVBR less loss than RR",
                     all(np.less(loss[label], loss["RR"])))
        report.holds(f"{label}: rtVBR's burstiness moves CBR's mean wait by under 0.1 slots",
                     np.ptp(series(runs, "CBR", "wait")[label]) < 0.1)


def nrvbr_burstiness(report: Report, rng: Generator) -> None:
    """4.1.7: nrVBR at 2 Mbit/s grows burstier, with VBR buffers of 10 and 50 cells."""
    levels, runs = [10, 30, 100], []
    mux = Multiplexer(rng, 2 * 10**6)
    mux.set_options("rtVBR", limit=10)
    for level in levels:
        mux.set_bursty("nrVBR", mbit=2, burstiness=level)
        mux.set_options("nrVBR", limit=50)
        runs.append(run_all(mux))
    jitter = series(runs, "CBR", "jitter")
    show(report, "Figs. 4.12, 4.15: jitter of CBR", "nrVBR's burstiness", levels, jitter)
    for label in (THESIS_ARR.label, ARR.label):
        report.holds(f"{label} meets CBR's jitter target throughout, which WF does not",
                     max(jitter[label]) <= 1 < max(jitter[THESIS_WF.label]))


def nrvbr_buffer(report: Report, rng: Generator) -> None:
    """4.1.8: nrVBR at 2 Mbit/s and a burstiness of 30 gets a longer queue."""
    limits, runs = [6, 12, 24, 48], []
    mux = Multiplexer(rng, 4 * 10**6)
    mux.set_bursty("nrVBR", mbit=2, burstiness=30)
    mux.set_options("rtVBR", limit=10)
    for limit in limits:
        mux.set_options("nrVBR", limit=limit)
        runs.append(run_all(mux))
    loss = series(runs, "nrVBR", "loss")
    show(report, "Figs. 4.19, 4.20: loss of nrVBR", "nrVBR's buffer", limits, loss, "y")

    for label in (THESIS_ARR.label, ARR.label):
        report.holds(f"{label}: from 12 cells on, twice the buffer gives a tenth of the loss",
                     all(b <= a / 10 for a, b in zip(loss[label][1:], loss[label][2:])))
        report.holds(f"{label} loses less than RR, and the more so the longer the queue",
                     all(np.diff([1, *np.divide(loss[label], loss["RR"])[:3]]) < 0))
    report.holds("ARR needs more buffer than WF: it loses more with 12 cells than WF with 6",
                 loss[THESIS_ARR.label][1] > loss[THESIS_WF.label][0])
    report.refutes("ARR loses a hundred times less than RR, at the buffer of Table 3.3",
                   loss[THESIS_ARR.label][1] > loss["RR"][1] / 100)


EXPERIMENTS = (bounds, rtvbr_burstiness, nrvbr_burstiness, nrvbr_buffer)
