# SPDX-License-Identifier: GPL-2.0
"""The multiplexer of Marosits's thesis, Tables 3.1 to 3.4: five ATM services on 45 Mbit/s.

The thesis does not define its ABR source. Sending at the peak rate gives the loads that it states.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

import traffic
from simulator import Flow, Link, Scheduler, Times

# The quantum is one cell too. tc takes none that small, but only the ratio of the two matters.
MBIT, CELL, SLOT = 45, 53, 9422
SERVICES = ("CBR", "rtVBR", "nrVBR", "ABR", "UBR")

# Buffers, targets and weighting functions. The profile, rate and burst are those of wf's contracts.
OPTIONS: dict[str, dict[str, float]] = {
    "CBR": {"limit": 5, "loss": 1e-5, "delay": 3 * SLOT, "jitter": SLOT,
            "a": 0.1, "b": 0.6, "c": 0.9, "d": 0.5, "profile": 0},
    "rtVBR": {"limit": 8, "loss": 1e-6, "delay": 5 * SLOT, "jitter": 2 * SLOT,
              "a": 0.2, "b": 0.3, "c": 0.4, "d": 0.5, "profile": 1, "rate": 6e6},
    "nrVBR": {"limit": 12, "loss": 1e-7, "a": 0.6, "d": 0.7, "profile": 2, "rate": 4e6},
    "ABR": {"limit": 80, "loss": 1e-7, "a": 0.4, "d": 0.6, "profile": 3, "rate": 24e6},
    "UBR": {"limit": 250},
}
BURST = 200 * CELL

# Peak and mean rate in Mbit/s, and burstiness.
BURSTY = {"rtVBR": (15, 3, 9.44), "nrVBR": (22.5, 1, 20.75), "UBR": (45, 5, 26.06)}


@dataclass
class Quality:
    """Waits are in slots, and jitter is their standard deviation."""

    wait: float
    jitter: float
    loss: float
    longest: float


class Multiplexer:
    """Starts in the thesis's basic state. DRR's weights follow the mean rates."""

    def __init__(self, rng: Generator, slots: int) -> None:
        self.rng, self.slots = rng, slots
        self.flows: dict[str, Flow] = {}
        self.link: Link | None = None
        self.set_cbr(1.5)
        self.set_cells("ABR", np.flatnonzero(rng.random(slots) < 0.5), 22.5)
        for service in BURSTY:
            self.set_bursty(service)

    def set_cells(self, service: str, slots: Times, mbit: float) -> None:
        self.flows[service] = Flow(slots * SLOT, CELL, weight=round(mbit / 1.5), burst=BURST,
                                   **OPTIONS[service])
        self.link = None

    def set_options(self, service: str, **options: float) -> None:
        self.flows[service].options.update(options)

    def set_cbr(self, mbit: float) -> None:
        self.set_cells("CBR", traffic.periodic(MBIT / mbit, self.slots), mbit)
        self.set_options("CBR", rate=mbit * 1.001e6)  # a slot is rounded down to the nanosecond

    def set_bursty(self, service: str, mbit: float = 0, burstiness: float = 0) -> None:
        peak, basic_mbit, basic_burstiness = BURSTY[service]
        mbit = mbit or basic_mbit
        cells = traffic.interrupted_bernoulli(self.rng, peak / MBIT, mbit / MBIT,
                                              burstiness or basic_burstiness, self.slots)
        self.set_cells(service, cells, mbit)

    def load(self) -> float:
        return sum(len(flow.arrival) for flow in self.flows.values()) / self.slots

    def run(self, scheduler: Scheduler) -> dict[str, Quality]:
        self.link = self.link or Link(MBIT * 1e6, [self.flows[service] for service in SERVICES],
                                      quantum=CELL, slot=SLOT)
        results = {}
        for service, served in zip(SERVICES, self.link.run(scheduler)):
            wait = served.wait / SLOT
            results[service] = Quality(wait.mean(), wait.std(), served.loss, wait.max())
        return results
