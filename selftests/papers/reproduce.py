#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Run the papers' experiments on the kernel's pickers, and fail if a result does not hold."""

import argparse
import sys
import traceback
import zlib
from collections.abc import Callable, Sequence
from fnmatch import fnmatch
from pathlib import Path

import numpy as np

import guo
import kanhere
import manual
import marosits_admission
import marosits_arr
import marosits_wf
import pyun
import simulator
import tsao
from report import Panel, Report

Experiment = Callable[[Report, np.random.Generator], None]

PAPERS: dict[str, Sequence[Experiment]] = {
    "tsao": tsao.EXPERIMENTS,
    "kanhere": kanhere.EXPERIMENTS,
    "guo": guo.EXPERIMENTS,
    "pyun": pyun.EXPERIMENTS,
    "wf": marosits_wf.EXPERIMENTS,
    "arr": marosits_arr.EXPERIMENTS,
    "admission": marosits_admission.EXPERIMENTS,
}


def run(experiment: Experiment, report: Report, seed: int) -> None:
    if not report.quiet:
        print(f"\n== {report.name}: {str(experiment.__doc__).splitlines()[0]}")
    try:
        experiment(report, np.random.default_rng([seed, zlib.crc32(report.name.encode())]))
    except Exception:
        traceback.print_exc()
        report.holds("runs to its end", False)


def main() -> int:
    experiments = {f"{paper}/{e.__name__}": e for paper, some in PAPERS.items() for e in some}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help="a paper, an experiment or a glob")
    parser.add_argument("--library", type=Path, required=True, help="libsim.so")
    parser.add_argument("--plots", type=Path, metavar="DIR", help="draw one picture per paper")
    parser.add_argument("--quiet", action="store_true", help="print verdicts only")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--write", action="store_true",
                        help="put the tables and the pictures into the manual")
    args = parser.parse_args()
    if args.write and (args.cases or args.seed != 1 or args.plots):
        parser.error("--write is for a whole run with seed 1, and chooses where the pictures go")

    chosen = set()
    for case in args.cases or ["*"]:
        names = {name for name in experiments if fnmatch(name, case) or fnmatch(name, f"{case}/*")}
        if not names:
            parser.error(f"no experiment matches {case}; there are {', '.join(experiments)}")
        chosen |= names

    simulator.load(args.library.resolve())
    print(f"# papers, SEED={args.seed}")
    reports = [Report(name, args.quiet) for name in experiments if name in chosen]
    pictures: dict[str, list[Panel]] = {}
    for report in reports:
        run(experiments[report.name], report, args.seed)
        if report.panels:
            pictures.setdefault(report.name.split("/")[0], []).extend(report.panels)

    tables = {name: table for report in reports for name, table in report.tables.items()}
    write = args.write and not any(report.failed for report in reports)
    if args.seed == 1 and not any(report.failed for report in reports):
        stale = manual.update(tables, whole=not args.cases, write=write)
        reports.append(Report("manual", args.quiet))
        if stale:
            print(f"# {'Rewritten' if write else 'Run make papers for'}: {', '.join(stale)}")
        reports[-1].holds("its tables are those of this run", write or not stale)

    failed = sum(report.failed for report in reports)
    plots = manual.FIGURES if write else args.plots
    if plots:
        import plot  # the verdicts do not need matplotlib
        for paper, panels in pictures.items():
            plot.draw(panels, plots / f"papers-{paper}.png")
        print(f"\nPlots are in {plots}")
    if not args.quiet:
        print(f"{sum(report.passed for report in reports)} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
