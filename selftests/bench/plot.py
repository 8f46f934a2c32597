# SPDX-License-Identifier: GPL-2.0
"""The plot of Documentation/dev/performance.md."""
from pathlib import Path

from matplotlib.figure import Figure  # type: ignore[import]

from contenders import OURS, TITLES
from measure import Figures
from workloads import WORKLOADS

LABELS = {"instructions": "Instructions per packet", "native": "Nanoseconds per packet"}
BLUE, GREY = "#1f6fb4", "#a6a6a6"


def draw(figures: Figures, file: Path) -> None:
    figure = Figure(figsize=(10, 7.5), layout="constrained")
    for (top, bottom), (clock, label) in zip(figure.subplots(2, 2).T, LABELS.items()):
        costs = figures[f"gigabit {clock}"]
        names = sorted(costs, key=lambda name: -figures["gigabit instructions"][name])
        bars = top.barh([TITLES[name] for name in names], [costs[name] for name in names],
                        color=[BLUE if name in OURS else GREY for name in names])
        top.bar_label(bars, fmt="%.0f", padding=3)
        top.set_title(f"{label}, whole way out, 1gbit", fontsize=10)

        ratios = {}
        for key, work in reversed(WORKLOADS.items()):
            own = figures[f"{key} {clock}"]
            if "htb" in own and "pdrr" in own:
                ratios[work.title.replace("`", "")] = own["pdrr"] / own["htb"]
        bottom.bar_label(bottom.barh(list(ratios), list(ratios.values()), color=BLUE),
                         fmt="%.2f", padding=3)
        bottom.axvline(1, color=GREY, linestyle="--")
        bottom.set_title(f"{label.split()[0]} of pdrr, where htb + fq_codel is 1", fontsize=10)

        for axes in top, bottom:
            axes.margins(x=0.12)
            axes.spines[["top", "right"]].set_visible(False)
            axes.tick_params(labelleft=clock == "instructions")
    figure.savefig(file, dpi=100, metadata={"Software": None})
