# SPDX-License-Identifier: GPL-2.0
"""The control side of ARR as Marosits's thesis has it: section 4.2 and appendix A.

A cycle lists the flow of each slot. A flow's order is its number of slots in the cycle.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np


def by_falling_order(orders: Sequence[int]) -> list[int]:
    return sorted(range(len(orders)), key=lambda flow: -orders[flow])


def construct(orders: Sequence[int], rounding: Callable[[float], int] = math.ceil) -> list[int]:
    """Section 4.2 rounds a slot up and appendix A.1 down.

    Both leave open what follows a collision. Searching downwards and shifting the flow's later
    visits as far is the reading that gives the thesis's example.
    """
    length = sum(orders)
    cycle = [-1] * length
    for flow in by_falling_order(orders):
        shift = 1
        for visit in range(orders[flow], 0, -1):
            aim = rounding(length * visit / orders[flow])
            while cycle[(aim - shift) % length] >= 0:
                shift += 1
            cycle[(aim - shift) % length] = flow
    return cycle


def arrange_evenly(orders: Sequence[int]) -> list[int] | None:
    """The improved arrangement of appendix A.1, in which each flow has one period, if it exists."""
    length = sum(orders)

    def place(flows: list[int], cycle: list[int]) -> list[int] | None:
        if not flows:
            return cycle
        order = orders[flows[0]]
        period = length // order
        for phase in reversed(range(period)):
            if max(cycle[phase::period]) < 0:
                attempt = cycle.copy()
                attempt[phase::period] = [flows[0]] * order
                if done := place(flows[1:], attempt):
                    return done
        return None

    if any(length % order for order in orders):
        return None
    return place(by_falling_order(orders), [-1] * length)


def longest_waits(cycle: Sequence[int], packets: Sequence[int] | None = None) -> list[int]:
    """For each flow, the most slots that its next `packets` visits can take; by default one."""
    slots, waits = np.array(cycle), []
    for flow in range(max(cycle) + 1):
        visits = np.flatnonzero(slots == flow)
        laps, last = np.divmod(np.arange(len(visits)) + (packets[flow] if packets else 1),
                               len(visits))
        waits.append(int((laps * len(cycle) + visits[last] - visits).max()))
    return waits


@dataclass(frozen=True)
class Service:
    name: str
    rate: float  # cells per second
    delay: float  # seconds
    loss: float

    @property
    def buffer(self) -> int:
        """Cells: step 1 of section 4.2.1."""
        cells = self.rate * self.delay
        return math.ceil((cells + math.sqrt(cells**2 - 2 * cells * math.log(self.loss))) / 2)


def utilisation(flows: Sequence[Service], capacity: float) -> float:
    """Eq. 4.1. The capacity is in cells per second."""
    return sum(flow.rate for flow in flows) / capacity


def availability(flows: Sequence[Service], capacity: float) -> float:
    """Eq. 4.2."""
    return sum(flow.buffer / flow.delay for flow in flows) / capacity


def admits(flows: Sequence[Service], capacity: float) -> bool:
    """Theorem 1, given enough memory."""
    return max(utilisation(flows, capacity), availability(flows, capacity)) <= 1


def least_orders(flows: Sequence[Service], capacity: float) -> list[int] | None:
    """Steps 2 to 5 of section 4.2.1: raise orders until eq. 4.4 meets every delay, if it can."""
    needs = {flow: (flow.buffer, int(flow.delay * capacity)) for flow in set(flows)}
    buffers, slots = np.array([needs[flow] for flow in flows]).T
    if (buffers / slots).sum() >= 1:
        return None
    orders = np.ones(len(flows), np.int64)
    while any(orders < (needed := -(-orders.sum() * buffers // slots))):
        orders = needed
    return [int(order) for order in orders]
