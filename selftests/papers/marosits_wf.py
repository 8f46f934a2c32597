# SPDX-License-Identifier: GPL-2.0
"""Marosits, "Providing Quality of Service in Packet Switched Networks", section 3.2."""

from itertools import product

import numpy as np
from numpy.random import Generator

import atm
import traffic
from atm import CELL, SLOT, Multiplexer, Quality
from report import Cell, Panel, Report
from simulator import DRR, THESIS_WF, WF, WF_UNCAPPED, Flow, Link, Served, fixed_cycle

PRIORITY = fixed_cycle("Priority", range(5), restart=1)
SCHEDULERS = (THESIS_WF, WF_UNCAPPED, WF, PRIORITY, DRR)
GUARANTEED = atm.SERVICES[:4]


def run_all(report: Report, caption: str, mux: Multiplexer,
            manual: str = "") -> dict[str, dict[str, Quality]]:
    results = {s.label: mux.run(s) for s in SCHEDULERS}
    rows: list[list[Cell]] = [
        [label, round(q["CBR"].wait, 2), q["CBR"].longest, round(q["CBR"].jitter, 2),
         q["CBR"].loss, round(q["rtVBR"].wait, 2), q["rtVBR"].longest,
         *(q[service].loss for service in atm.SERVICES[1:])] for label, q in results.items()]
    report.table(f"{caption}, load {mux.load():.2f}; waits in slots",
                 ["", "CBR wait", "longest", "jitter", "loss", "rtVBR wait", "longest", "loss",
                  "nrVBR loss", "ABR loss", "UBR loss"],
                 [["The thesis: within", 3, "", 1, 1e-5, 5, "", 1e-6, 1e-7, 1e-7, ""], *rows],
                 manual)
    return results


def sources(report: Report, rng: Generator) -> None:
    """Table 3.1: the traffic."""
    mux = Multiplexer(rng, 4 * 10**6)
    rows = []
    for service, (_, mbit, burstiness) in atm.BURSTY.items():
        gaps = np.diff(mux.flows[service].arrival) / atm.SLOT
        rows.append((service, mbit, atm.MBIT / gaps.mean(), burstiness,
                     gaps.var() / gaps.mean()**2))
    report.table("Bursty sources", ["", "Mbit/s (thesis)", "ours", "burstiness (thesis)", "ours"],
                 rows)
    report.holds("rates and burstiness are the thesis's within 5%",
                 all(np.allclose(row[2::2], row[1::2], rtol=0.05) for row in rows))


def cells(service: str, slots: list[float], **options: float) -> Flow:
    return Flow(np.multiply(slots, SLOT), CELL,
                **{"rate": 6e6, "burst": atm.BURST, **atm.OPTIONS[service], **options})


def formula(report: Report, rng: Generator) -> None:
    """3.1: single decisions, without losses."""
    def run(*flows: Flow) -> list[list[Served]]:
        link = Link(atm.MBIT * 1e6, flows, quantum=CELL, slot=SLOT)
        return [link.run(s) for s in (THESIS_WF, WF)]

    # A packet of 20 slots holds the link while a CBR and an rtVBR cell arrive.
    cbr_first = [[cbr.start[0] < rtvbr.start[0] for _, cbr, rtvbr in
                  run(Flow([0], 20 * CELL), cells("CBR", [20 - a]), cells("rtVBR", [20 - b]))]
                 for a, b in product(np.arange(0.3, 19, 0.7), repeat=2)]
    report.holds("after any two waits, wf sends the cell that WF sends",
                 all(thesis == ours for thesis, ours in cbr_first))

    ubr = Flow(traffic.backlog(400), CELL)
    held = {service: [served.wait[0] / SLOT for _, served in run(ubr, cells(service, [10]))]
            for service in ("CBR", "rtVBR")}
    report.table("Slots for which UBR holds a cell back", ["", THESIS_WF.label, WF.label],
                 [[service, *slots] for service, slots in held.items()])
    report.holds("WF holds a cell past its target, and wf for half of it, rounded up",
                 held == {"CBR": [4, 2], "rtVBR": [7, 3]})

    _, (spare, burst) = run(ubr, cells("rtVBR", [0] * 190, limit=190))
    report.holds("while a burst drains, wf gives UBR one slot in twenty",
                 np.count_nonzero((spare.start > burst.start[0]) &
                                  (spare.start < burst.start[-1])) == 10)


def cbr_load(report: Report, rng: Generator) -> None:
    """Figs. 3.3 to 3.5: CBR grows from 1.5 to 7.5 Mbit/s."""
    rates, runs = [1.5, 4.5, 7.5], []
    mux = Multiplexer(rng, 10**7)
    for mbit in rates:
        mux.set_cbr(mbit)
        runs.append(run_all(report, f"CBR at {mbit} Mbit/s", mux, "wf-load" if mbit == 7.5 else ""))

    for label in (THESIS_WF.label, WF.label):
        report.holds(f"{label} meets both targets for the mean delay",
                     all(run[label]["CBR"].wait <= 3 and run[label]["rtVBR"].wait <= 5
                         for run in runs))
        report.holds(f"{label} loses under a hundredth of the VBR cells that DRR loses",
                     all(run[label][service].loss < run["DRR"][service].loss / 100
                         for run in runs for service in ("rtVBR", "nrVBR")))
    thesis, uncapped, capped = (runs[-1][s.label] for s in (THESIS_WF, WF_UNCAPPED, WF))
    report.holds("at the highest load, wf uncapped has the published waits of both VBR services "
                 "within a tenth of a slot",
                 all(abs(uncapped[service].wait - thesis[service].wait) < 0.1
                     for service in ("rtVBR", "nrVBR")))
    report.holds("there the cap saves all of CBR's losses and nine tenths of its longest wait",
                 capped["CBR"].loss == 0 < thesis["CBR"].loss and
                 capped["CBR"].longest < thesis["CBR"].longest / 10)
    # Ten million slots bring 670,000 rtVBR cells, so the target allows less than one loss.
    report.refutes("all loss targets are met",
                   runs[-1][THESIS_WF.label]["rtVBR"].loss > 5 * atm.OPTIONS["rtVBR"]["loss"])
    report.refutes("the jitter target of CBR is met",
                   all(run[THESIS_WF.label]["CBR"].jitter > 1 for run in runs))

    for title, service, figure, target, log in (("3.4: mean wait of CBR", "CBR", "wait", 3, ""),
                                                ("3.4: mean wait of rtVBR", "rtVBR", "wait", 5, ""),
                                                ("3.3: loss of rtVBR", "rtVBR", "loss", 1e-6, "y")):
        curves = {s.label: (rates, [getattr(run[s.label][service], figure) for run in runs])
                  for s in SCHEDULERS}
        report.plot(Panel(f"Fig. {title}", "CBR, Mbit/s", "loss ratio" if log else "slots",
                          {**curves, "target": (rates, [target] * len(rates))}, log))


def flood(report: Report, rng: Generator) -> None:
    """Isolation: rtVBR sends in every slot."""
    mux = Multiplexer(rng, 2 * 10**6)
    mux.set_cells("rtVBR", np.arange(mux.slots), 3)
    results = run_all(report, "rtVBR floods", mux, "wf-flood")
    others = {label: max(q[service].loss for service in GUARANTEED if service != "rtVBR")
              for label, q in results.items()}
    report.holds("under wf the other guaranteed classes lose under 0.01%, and UBR under 1%",
                 others["wf"] < 1e-4 and results["wf"]["UBR"].loss < 0.01)
    report.holds("under wf uncapped they lose under a hundredth of what they do under WF",
                 others[WF_UNCAPPED.label] < others[THESIS_WF.label] / 100)
    report.refutes("the weighting functions isolate the classes", others[THESIS_WF.label] > 0.01)


EXPERIMENTS = (sources, formula, cbr_load, flood)
