# SPDX-License-Identifier: GPL-2.0
"""Marosits, "Providing Quality of Service in Packet Switched Networks", section 4.2.

The thesis's cycle construction and admission test, beside what arr does with the same flows.
"""

import json
import math
from collections.abc import Sequence
from itertools import cycle, islice
from pathlib import Path

import numpy as np
from numpy.random import Generator

import arr_reference as thesis
import traffic
from atm import CELL
from report import Cell, Panel, Report
from simulator import ARR, ARR_DEADLINE, DRR, MS, SECOND, Flow, Link, Scheduler

VECTORS = json.loads((Path(__file__).parent / "../unit/vectors/thesis.json").read_text())
LINK = 620e6
CAPACITY = LINK / 8 / CELL
TABLE_4_3 = [thesis.Service(v["service"], v["cells_per_s"], v["delay_ns"] / SECOND, v["loss"])
             for v in VECTORS["thesis_buffer"]]
VIDEO, NARROWBAND = TABLE_4_3[0], TABLE_4_3[1:]
# The order in which flows apply. It has the thesis's proportions.
MIXES = {"narrowband": NARROWBAND, "broadband": [VIDEO, *NARROWBAND[1:], *NARROWBAND * 4]}


def letters(slots: Sequence[int] | None) -> str | None:
    return " ".join(chr(ord("a") + flow) for flow in slots) if slots else None


def mix(counts: Sequence[int]) -> list[thesis.Service]:
    return [service for service, count in zip(TABLE_4_3, counts) for _ in range(count)]


def vectors(report: Report, rng: Generator) -> None:
    """The reference code against its vectors."""
    for v in VECTORS["thesis_cycle"]:
        if v["method"] == "improved":
            built = [thesis.arrange_evenly(v["orders"])]
        else:
            built = [thesis.construct(v["orders"], rounding) for rounding in (math.ceil, math.floor)
                     if rounding.__name__ in v["method"]]
        report.holds(f"orders {v['orders']}, {v['method']}: {v['cycle'] or 'no even cycle'}",
                     built and all(letters(c) == v["cycle"] and
                                   (not c or thesis.longest_waits(c) == v["max_gaps"])
                                   for c in built))
    for v, service in zip(VECTORS["thesis_buffer"], TABLE_4_3):
        report.holds(f"buffer for {service.name}", service.buffer == v["buffer_cells"])
    for v in VECTORS["thesis_admission"]:
        flows = mix(v["flows_per_service"])
        orders = thesis.least_orders(flows, CAPACITY)
        expected = v.get("orders") and np.repeat(v["orders"], v["flows_per_service"]).tolist()
        report.holds(f"{v['theorem_1']} {v['flows_per_service']}",
                     round(thesis.utilisation(flows, CAPACITY), 4) == v["utilisation"] and
                     round(thesis.availability(flows, CAPACITY), 4) == v["availability"] and
                     thesis.admits(flows, CAPACITY) == (v["theorem_1"] == "admit") and
                     orders == expected)


def turns(orders: Sequence[int], scheduler: Scheduler) -> list[int]:
    """Eight cycles' worth of picks among backlogged flows that have the orders as weights."""
    flows = [Flow(traffic.backlog(12 * order), CELL, weight=order) for order in orders]
    return Link(LINK, flows, quantum=CELL).turns(scheduler)[:8 * sum(orders)]


def worst_gap(orders: Sequence[int], slots: Sequence[int]) -> float:
    """Over the gap of eq. 4.5."""
    return max(int(np.diff(np.flatnonzero(np.equal(slots, flow))).max()) /
               math.ceil(sum(orders) / order) for flow, order in enumerate(orders))


def cycles(report: Report, rng: Generator) -> None:
    """How evenly visits are spread."""
    example = [3, 3, 2, 2, 1, 1]
    shown = {"constructed": thesis.construct(example) * 2,
             "improved": (thesis.arrange_evenly(example) or []) * 2,
             "arr": turns(example, ARR), "DRR": turns(example, DRR)}
    report.table("Orders 3 3 2 2 1 1", ["", "First 24 slots", "Worst gap over eq. 4.5"],
                 [[label, f"`{letters(slots[:24])}`", round(worst_gap(example, slots), 2)]
                  for label, slots in shown.items()], manual="arr-cycles")

    sets = [rng.integers(1, 17, rng.integers(2, 21)).tolist() for _ in range(300)]
    gaps = {"ARR as published": [worst_gap(k, thesis.construct(k) * 2) for k in sets],
            **{s.label: [worst_gap(k, turns(k, s)) for k in sets] for s in (ARR, DRR)}}
    report.table("Worst gap over eq. 4.5, in 300 random sets of orders from 1 to 16",
                 ["", "% above 1", "Median", "Greatest"],
                 [[label, *np.round([100 * np.mean(np.greater(g, 1)), np.median(g), max(g)], 1)]
                  for label, g in gaps.items()], manual="arr-gaps")
    report.holds("arr gives each flow its order in every cycle, give or take two slots",
                 all(np.abs(np.bincount(turns(k, ARR)) - np.multiply(k, 8)).max() <= 2
                     for k in sets[:50]))
    report.refutes("the constructed cycle keeps the gap of eq. 4.5",
                   np.median(gaps["ARR as published"]) > 1)
    report.holds("arr's worst gap is less than the construction's and DRR's",
                 max(gaps["arr"]) < min(max(gaps["ARR as published"]), max(gaps["DRR"])))
    report.plot(Panel("Spread of visits", "% of random sets", "worst gap / eq. 4.5",
                      {label: (np.arange(len(g)) / 3, sorted(g)) for label, g in gaps.items()}))


def table_4_4(report: Report, rng: Generator) -> None:
    """4.2.3: the admitted sets, with the thesis's numbers of flows."""
    printed = {"broadband": (265, 0.93, 0.781, 408), "narrowband": (450, 0.36, 0.985, 146)}
    ours = {name: list(islice(cycle(MIXES[name]), row[0])) for name, row in printed.items()}
    rows: list[list[Cell]] = []
    for name, flows in ours.items():
        rows.append([f"{name}, thesis", *printed[name]])
        rows.append([name, len(flows), thesis.utilisation(flows, CAPACITY),
                     thesis.availability(flows, CAPACITY), max(f.buffer for f in flows)])
    report.table("Table 4.4", ["", "flows", "utilisation", "availability", "largest buffer"], rows)
    report.refutes("Table 4.4 follows from Table 4.3",
                   not any(thesis.admits(flows, CAPACITY) for flows in ours.values()))

    sets = [NARROWBAND * count for count in range(5, 62, 2)]
    availability = [thesis.availability(flows, CAPACITY) for flows in sets]
    length = np.array([sum(thesis.least_orders(flows, CAPACITY) or []) for flows in sets])
    per_flow = length / [len(flows) for flows in sets]
    report.holds("above an availability of 0.85 the slots per flow more than double",
                 per_flow[-1] > 2 * per_flow[np.less(availability, 0.85)].max())
    report.plot(Panel("Fig. 4.22: the 0.85 rule", "availability", "slots in the cycle",
                      {"ARR as published": (availability, length)}))


def greedy(service: thesis.Service, phase: int) -> Flow:
    """A full buffer at once, then the service's rate; and that as a request to arr."""
    period = SECOND / service.rate
    times = np.append(traffic.backlog(service.buffer, phase),
                      traffic.periodic(period, 150 * MS, phase + period))
    return Flow(times, CELL, rate=service.rate * CELL * 8, burst=service.buffer * CELL,
                delay=service.delay * SECOND)


def admitted_by_arr(flows: Sequence[thesis.Service], arr: Scheduler) -> int:
    """Up to the first refusal."""
    asked = Link(LINK, [greedy(service, 0) for service in flows], until=0, quantum=CELL).run(arr)
    return [flow.bound for flow in asked].index(0)


def worst_delay_in_cycle(flows: Sequence[thesis.Service]) -> float:
    """Of a full buffer while every slot is used, over the delay asked for."""
    orders = thesis.least_orders(flows, CAPACITY)
    assert orders
    waits = thesis.longest_waits(thesis.construct(orders), [flow.buffer for flow in flows])
    return max(wait / CAPACITY / flow.delay for wait, flow in zip(waits, flows))


def worst_delay_in_arr(rng: Generator, flows: Sequence[thesis.Service], arr: Scheduler) -> float:
    """Over the delay asked for. In turn a fifth of the flows conform, and the others flood."""
    worst = 0.0
    for honest in np.array_split(rng.permutation(len(flows)), 5):
        sources = [greedy(service, int(rng.integers(5 * MS))) for service in flows]
        for i in set(range(len(flows))) - set(honest):
            sources[i] = Flow(traffic.backlog(flows[i].buffer / flows[i].delay), CELL,
                              **sources[i].options)
        sources.append(Flow(traffic.backlog(CAPACITY * 0.2), CELL))
        served = Link(LINK, sources, until=210 * MS, quantum=CELL).run(arr)
        assert all(served[i].sent.all() for i in honest)
        worst = max(worst, *(served[i].delay.max() / SECOND / flows[i].delay for i in honest))
    return worst


def same_flows(report: Report, rng: Generator) -> None:
    """The flows of Table 4.3 apply until one is refused."""
    rows: list[list[Cell]] = []
    for name, pattern in MIXES.items():
        queue = list(islice(cycle(pattern), 600))
        limit, practical = (next(n for n in range(600)
                                 if not thesis.admits(queue[:n + 1], part * CAPACITY))
                            for part in (1, 0.85))
        in_cycle = max(worst_delay_in_cycle(queue[:n]) for n in range(1, practical + 1))
        report.holds(f"{name}: the constructed cycle keeps each delay, up to the 0.85 rule",
                     in_cycle <= 1)
        rows.append([name.capitalize(), limit, f"{practical} ({in_cycle:.3f})"])
        for arr in (ARR, ARR_DEADLINE):
            count = admitted_by_arr(queue, arr)
            worst = worst_delay_in_arr(rng, queue[:count], arr)
            rows[-1].append(f"{count} ({worst:.2f})")
            report.holds(f"{name}: {arr.label} keeps the delay of each flow that it admits",
                         worst <= 1)
        report.holds(f"{name}: {arr.label} admits more than Theorem 1", count > limit)
    report.table("Flows admitted, and their worst delay over the one asked for",
                 ["", "Theorem 1", "Up to 0.85", "arr", "arr deadline"], rows,
                 manual="arr-admitted")


def worst_when_full(rng: Generator, arr: Scheduler) -> float:
    """Equal requests fill 10 Mbit/s. One flow sends what it may after a pause, and others flood."""
    size, rate, packets = 1514, rng.uniform(1e5, 2e6), int(rng.integers(1, 5))
    delay, period = rng.uniform(5, 80) * MS, size * 8 * SECOND / rate
    request = {"rate": rate, "delay": delay, "burst": packets * size}
    asked = Link(10e6, [Flow([0], size, **request)] * 100, quantum=size).run(arr)
    count = [flow.bound for flow in asked].index(0)
    if not count:
        return 0
    steady = np.append(np.zeros(packets - 1), np.arange(8) * period)
    starts = np.cumsum(rng.uniform(1, 1.5, 10) * ((8 + packets) * period + delay))
    until = int(starts[-1] + 8 * period + 2 * delay)
    flood = traffic.backlog(until / SECOND * 10e6 / 8 / size + 1)
    flows = [*[Flow(flood, size, **request)] * (count - 1),
             Flow(np.ceil(np.add.outer(starts, steady)).ravel(), size, **request),
             Flow(flood, size)]
    honest = Link(10e6, flows, until=until, quantum=size).run(arr)[-2]
    return float(honest.delay.max() / delay) if honest.sent.all() else math.inf


def any_size(report: Report, rng: Generator) -> None:
    """Not in the thesis: packets of 1,514 bytes, which take much of a short window."""
    worst = {arr.label: max(worst_when_full(rng, arr) for _ in range(60))
             for arr in (ARR, ARR_DEADLINE)}
    report.table("Worst delay over the one asked for", ["", "worst"], worst.items())
    for label, part in worst.items():
        report.holds(f"{label} keeps the delay on a full link", part <= 1)


EXPERIMENTS = (vectors, cycles, table_4_4, same_flows, any_size)
