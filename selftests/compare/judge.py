# SPDX-License-Identifier: GPL-2.0
"""When one qdisc is clearly worse than another."""
from measure import Figures

DELAYS = {"light_p50": "light p50", "light_p99": "light p99",
          "bulk_p50": "bulk p50", "bulk_p99": "bulk p99"}
DELAY_FACTOR, DELAY_MS = 1.25, 2
RATE_FACTOR = 0.95


def slower(ours: Figures, theirs: Figures) -> list[str]:
    """The delays in which we are clearly worse."""
    return [key for key in DELAYS if getattr(ours, key) > max(
        getattr(theirs, key) * DELAY_FACTOR, getattr(theirs, key) + DELAY_MS)]


def thinner(ours: Figures, theirs: Figures) -> bool:
    return ours.rate < theirs.rate * RATE_FACTOR


def verdict(ours: Figures, theirs: Figures) -> str:
    """What we are clearly worse in, if anything."""
    return " and ".join(["delay"] * bool(slower(ours, theirs)) +
                        ["throughput"] * thinner(ours, theirs))
