# SPDX-License-Identifier: GPL-2.0
"""Draws a paper's panels as one picture."""

from collections.abc import Sequence
from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure  # type: ignore[import]

from report import Panel

# A scheduler keeps its colour in every panel. The palette is Okabe and Ito's.
BLUE, GREEN, SKY = "#0072b2", "#009e73", "#56b4e9"
RED, ORANGE, PURPLE = "#d55e00", "#e69f00", "#cc79a7"
COLOURS = {"DRR": RED, "SCFQ": ORANGE, "RR": ORANGE, "Priority": PURPLE, "pdrr sliding": GREEN,
           "srrplus srr": ORANGE, "srrplus sharp": GREEN, "SRR, fixed": ORANGE,
           "SRR+, fixed": BLUE, "SRR#, fixed": GREEN, "WF as published": SKY,
           "wf uncapped": GREEN,
           "ARR as published": GREEN, "PDRR as published": SKY}


def draw(panels: Sequence[Panel], path: Path) -> None:
    columns = 2 if len(panels) in (2, 4) else min(len(panels), 3)
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(4.8 * columns, 3.6 * rows), layout="constrained")
    for place, panel in enumerate(panels, 1):
        axes = figure.add_subplot(rows, columns, place)
        spare, greys, markers = cycle((BLUE, GREEN, RED)), cycle(("0.85", "0.7")), cycle("os^vDx")
        for label, (x, y) in panel.curves.items():
            x, y = np.asarray(x), np.asarray(y, float)
            if "y" in panel.log:
                y = np.where(y > 0, y, np.nan)
            if label.endswith("paper"):
                style = {"color": "black", "linestyle": "", "marker": next(markers), "zorder": 3}
            elif label.endswith(("bound", "target")):
                style = {"color": next(greys), "linewidth": 5, "zorder": 1}
            else:
                style = {"color": COLOURS.get(label) or next(spare),
                         "linestyle": "--" if label.endswith(("published", "fixed")) else "-",
                         "marker": next(markers) if len(x) < 20 else ""}
            axes.plot(x, y, label=label, markersize=5, fillstyle="none", **style)
        axes.set(xlabel=panel.x_label, ylabel=panel.y_label,
                 xscale="log" if "x" in panel.log else "linear",
                 yscale="log" if "y" in panel.log else "linear")
        if "y" not in panel.log:
            axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
        if "x" in panel.log:
            axes.xaxis.set_major_formatter("{x:,.0f}")
        axes.set_title(panel.title, fontsize=10)
        axes.grid(alpha=0.25)
        axes.legend(fontsize=8, ncols=3, loc="upper center", bbox_to_anchor=(0.5, -0.2),
                    frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=90, metadata={"Software": None})
