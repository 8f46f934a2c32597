# SPDX-License-Identifier: GPL-2.0
"""Marosits, "Providing Quality of Service in Packet Switched Networks", section 3.2."""

import numpy as np
from numpy.random import Generator

import atm
from atm import Multiplexer, Quality
from report import Panel, Report
from simulator import DRR, THESIS_WF, WF, fixed_cycle

PRIORITY = fixed_cycle("Priority", range(5), restart=1)
SCHEDULERS = (THESIS_WF, WF, PRIORITY, DRR)
GUARANTEED = atm.SERVICES[:4]


def run_all(report: Report, caption: str, mux: Multiplexer) -> dict[str, dict[str, Quality]]:
    results = {s.label: mux.run(s) for s in SCHEDULERS}
    report.table(f"{caption}, load {mux.load():.2f}; waits in slots",
                 ["", "CBR wait", "jitter", "loss", "rtVBR wait", "jitter", "loss", "nrVBR loss",
                  "ABR loss", "UBR loss"],
                 [["thesis: within", 3, 1, 1e-5, 5, 2, 1e-6, 1e-7, 1e-7, ""],
                  *([label, *vars(q["CBR"]).values(), *vars(q["rtVBR"]).values(),
                     *(q[service].loss for service in atm.SERVICES[2:])]
                    for label, q in results.items())])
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


def cbr_load(report: Report, rng: Generator) -> None:
    """Figs. 3.3 to 3.5: CBR grows from 1.5 to 7.5 Mbit/s."""
    rates, runs = [1.5, 4.5, 7.5], []
    mux = Multiplexer(rng, 10**7)
    for mbit in rates:
        mux.set_cbr(mbit)
        runs.append(run_all(report, f"CBR at {mbit} Mbit/s", mux))

    for label in (THESIS_WF.label, WF.label):
        report.holds(f"{label} meets both targets for the mean delay",
                     all(run[label]["CBR"].wait <= 3 and run[label]["rtVBR"].wait <= 5
                         for run in runs))
        report.holds(f"{label} loses under a hundredth of the VBR cells that DRR loses",
                     all(run[label][service].loss < run["DRR"][service].loss / 100
                         for run in runs for service in ("rtVBR", "nrVBR")))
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
    results = run_all(report, "rtVBR floods", mux)
    others = {label: max(q[service].loss for service in GUARANTEED if service != "rtVBR")
              for label, q in results.items()}
    report.holds("under wf the other guaranteed classes lose under 0.01%, and UBR under 1%",
                 others["wf"] < 1e-4 and results["wf"]["UBR"].loss < 0.01)
    report.refutes("the weighting functions isolate the classes", others[THESIS_WF.label] > 0.01)


EXPERIMENTS = (sources, cbr_load, flood)
