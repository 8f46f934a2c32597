# SPDX-License-Identifier: GPL-2.0
"""Arrival times of the papers' sources."""

import numpy as np
from numpy.random import Generator

from simulator import Times


def backlog(packets: float, at: int = 0) -> Times:
    return np.full(int(packets), at, np.int64)


def periodic(period: float, until: int, phase: float = 0) -> Times:
    return np.arange(phase, until, period).astype(np.int64)


def poisson(rng: Generator, period: float, until: int) -> Times:
    return np.sort(rng.integers(0, until, rng.poisson(until / period)))


def on_off_poisson(rng: Generator, period: float, mean_state: int, until: int) -> Times:
    """Poisson while on. The on and off times are exponential, with one mean."""
    switches = poisson(rng, mean_state, until)
    times = poisson(rng, period, until)
    on: Times = times[np.searchsorted(switches, times) % 2 == rng.integers(2)]
    return on


def shaped(times: Times, period: float, depth: int) -> Times:
    """After a token bucket that holds `depth` packets and earns one per `period`."""
    earned = np.arange(len(times)) * period
    due = np.maximum.accumulate(times - earned) + earned
    out: Times = np.maximum(times, due - (depth - 1) * period).astype(np.int64)
    return out


def interrupted_bernoulli(rng: Generator, peak: float, mean: float, burstiness: float,
                          slots: int) -> Times:
    """The slots in which a cell arrives.

    Rates are cells per slot, and `burstiness` is the squared coefficient of variation of the
    time between cells.
    """
    off_share = 1 - mean / peak
    switching = 2 * off_share / ((burstiness - 1) / peak + 1 + off_share)
    stop, resume = switching * off_share, switching * (1 - off_share)
    periods = int(1.2 * slots / (1 / stop + 1 / resume)) + 100
    on = rng.geometric(stop, periods)
    off_so_far = np.cumsum(rng.geometric(resume, periods))
    on_slots = np.arange(on.sum()) + np.repeat(off_so_far, on)
    cells: Times = on_slots[(on_slots < slots) & (rng.random(len(on_slots)) < peak)]
    return cells
