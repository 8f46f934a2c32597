# SPDX-License-Identifier: GPL-2.0
"""What an experiment hands in: tables, verdicts on the paper's claims, and plots."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import SupportsFloat

from numpy.typing import ArrayLike

Cell = str | SupportsFloat


@dataclass
class Panel:
    """Curves by label. A label that ends in "bound", "target" or "paper" is drawn as such."""

    title: str
    x_label: str
    y_label: str
    curves: Mapping[str, tuple[ArrayLike, ArrayLike]] = field(default_factory=dict)
    log: str = ""  # the logarithmic axes: "x", "y" or "xy"


def text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    value = float(cell)
    if value and abs(value) < 0.01:
        return f"{value:.1e}".replace("e-0", "e-")
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


class Report:
    def __init__(self, name: str, quiet: bool) -> None:
        self.name, self.quiet = name, quiet
        self.passed = self.failed = 0
        self.panels: list[Panel] = []
        self.tables: dict[str, list[list[str]]] = {}

    def table(self, caption: str, header: Sequence[Cell], rows: Iterable[Sequence[Cell]],
              manual: str = "") -> None:
        """Print a table. The manual shows it too, if it has a name there."""
        cells = [[text(cell) for cell in row] for row in (header, *rows)]
        if manual:
            self.tables[manual] = cells
        if self.quiet:
            return
        widths = [max(map(len, column)) for column in zip(*cells)]
        print(f"\n{caption}")
        for first, *rest in cells:
            print(" ", first.ljust(widths[0]), *(c.rjust(w + 1) for c, w in zip(rest, widths[1:])))
        print()

    def holds(self, claim: str, condition: object) -> None:
        print(f"{'ok' if condition else 'not ok'} {self.name}: {claim}", flush=True)
        if condition:
            self.passed += 1
        else:
            self.failed += 1

    def refutes(self, claim: str, counter_evidence: object) -> None:
        """A paper's claim that does not reproduce. Should it begin to, the manual is wrong."""
        self.holds(f"not reproduced: {claim}", counter_evidence)

    def plot(self, *panels: Panel) -> None:
        self.panels += panels
