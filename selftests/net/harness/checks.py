# SPDX-License-Identifier: GPL-2.0
"""The two sorts of check.

A functional check must hold on any kernel, and ends the case at once. A check of a rate or a
delay records its figure and lets the case go on; on a kernel too slow to keep time it is not
judged, and nor is a functional check under at_speed.
"""
from contextlib import contextmanager
from typing import Iterator, Optional, TypedDict


class Failure(Exception):
    pass


class Figure(TypedDict):
    name: str
    value: float
    unit: str
    wanted: str
    met: bool


class Checks:
    def __init__(self, timed: bool) -> None:
        self.timed = timed
        self.figures: list[Figure] = []

    def check(self, condition: object, message: str) -> None:
        if not condition:
            raise Failure(message)

    def equal(self, name: str, got: object, wanted: object) -> None:
        self.check(got == wanted, f"{name}: got {got!r}, wanted {wanted!r}")

    def contains(self, text: str, *parts: str) -> None:
        for part in parts:
            self.check(part in text, f"no {part!r} in {text!r}")

    @contextmanager
    def at_speed(self) -> Iterator[None]:
        """For functional checks that hold only if the senders keep their rates."""
        try:
            yield
        except Failure:
            if self.timed:
                raise

    def record(self, name: str, value: float, unit: str = "") -> None:
        """Keep a figure that nothing depends on, such as a peer's."""
        self._figure(name, value, unit, "", True)

    def near(self, name: str, value: float, target: float, tolerance: float,
             unit: str = "") -> None:
        """The tolerance is a fraction of the target."""
        self._figure(name, value, unit, f"{target:.4g} ±{tolerance * 100:g}%",
                     abs(value - target) <= tolerance * abs(target))

    def at_most(self, name: str, value: float, most: float, unit: str = "") -> None:
        self._figure(name, value, unit, f"at most {most:.4g}", value <= most)

    def at_least(self, name: str, value: float, least: float, unit: str = "") -> None:
        self._figure(name, value, unit, f"at least {least:.4g}", value >= least)

    def between(self, name: str, value: float, least: float, most: float, unit: str = "") -> None:
        self._figure(name, value, unit, f"{least:.4g} to {most:.4g}", least <= value <= most)

    def _figure(self, name: str, value: float, unit: str, wanted: str, met: bool) -> None:
        self.figures.append(Figure(name=name, value=value, unit=unit, wanted=wanted, met=met))

    def missed(self) -> Optional[str]:
        names = [figure["name"] for figure in self.figures if not figure["met"]]
        return "missed: " + "; ".join(names) if names and self.timed else None
