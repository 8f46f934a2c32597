# SPDX-License-Identifier: GPL-2.0
"""The plot of Documentation/dev/compare.md."""
from collections.abc import Callable
from pathlib import Path

from matplotlib.figure import Figure  # type: ignore[import]

import report
from board import Board
from measure import Figures
from rows import QDISCS, ROWS, Row

LEAST_MS, MOST_MS = 0.01, 100000    # what lies beyond is drawn there
STYLES = {"pdrr": dict(marker="o", color="#1f6fb4", s=22, zorder=4),
          "cake": dict(marker="D", facecolors="none", edgecolors="#d9730d", s=36, zorder=3),
          "htb": dict(marker="|", color="#707070", s=70, zorder=2)}
PANELS: dict[str, tuple[str, Callable[[Row, Figures], float]]] = {
    "Bulk flows' rate, % of the shaper's": ("linear", lambda row, f: 100 * f.rate / row.rate),
    "Bulk flows' median delay, ms": ("log", lambda _, f: min(max(f.bulk_p50, LEAST_MS), MOST_MS)),
    "Light flow's p99 delay, ms": ("log", lambda _, f: min(max(f.light_p99, LEAST_MS), MOST_MS)),
}


def draw(board: Board, file: Path) -> None:
    figure = Figure(figsize=(11, 1.2 + 0.2 * len(board)), layout="constrained")
    panels = figure.subplots(1, len(PANELS), sharey=True)
    for axes, (title, (scale, read)) in zip(panels, PANELS.items()):
        for qdisc, label in QDISCS.items():
            axes.scatter([read(ROWS[name], scores[qdisc]) for name, scores in board.items()],
                         list(board), label=label, **STYLES[qdisc])
        axes.set_xscale(scale)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set_title(title, fontsize=10)
        axes.grid(color="#e8e8e8")
        axes.set_axisbelow(True)
        axes.tick_params(labelsize=8)
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylim(len(board) - 0.5, -0.5)
    panels[0].legend(loc="lower left", fontsize=8)
    for tick, scores in zip(panels[0].get_yticklabels(), board.values()):
        if report.verdict(scores):
            tick.set_color("#c01c28")
    figure.savefig(file, dpi=100, metadata={"Software": None})
