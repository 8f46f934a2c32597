# SPDX-License-Identifier: GPL-2.0
"""Runs traffic through a scheduler of sim/. Times are in nanoseconds, lengths in bytes."""

import ctypes
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

US, MS, SECOND = 10**3, 10**6, 10**9
DROPPED, UNSENT = -1, -2

Times = NDArray[np.int64]
Reals = NDArray[np.float64]
Options = Mapping[str, float | str]


class Flow:
    """A flow's arrivals, and its options for whichever scheduler knows them."""

    def __init__(self, arrival: ArrayLike, length: ArrayLike, **options: float) -> None:
        self.arrival: Times = np.ascontiguousarray(arrival, np.int64)
        self.length = np.ascontiguousarray(np.broadcast_to(length, self.arrival.shape), np.uint32)
        self.options = {"weight": 1.0, **options}
        self.weight = self.options["weight"]


@dataclass(frozen=True)
class Scheduler:
    label: str
    kind: str
    options: Options = field(default_factory=dict)


def fixed_cycle(label: str, cycle: Sequence[int], **options: float) -> Scheduler:
    return Scheduler(label, "cycle", {"cycle": ",".join(map(str, cycle)), **options})


# Capitals are the literature's schedulers; lower case is what the kernel runs.
DRR = Scheduler("DRR", "drr")
SCFQ = Scheduler("SCFQ", "scfq")
PAPER_PDRR = Scheduler("PDRR as published", "tsao")
THESIS_WF = Scheduler("WF as published", "thesis_wf")
PDRR = Scheduler("pdrr", "pdrr")
PDRR_SLIDING = Scheduler("pdrr sliding", "pdrr", {"sliding": 1})
SRR, SRR_PLUS, SRR_SHARP = (Scheduler(f"srrplus {mode}", "srr", {mode: 1})
                            for mode in ("srr", "plus", "sharp"))
HRR = Scheduler("hrr", "hrr")
ARR = Scheduler("arr", "arr")
ARR_DEADLINE = Scheduler("arr deadline", "arr", {"deadline": 1})
WF = Scheduler("wf", "wf")
WF_UNCAPPED = Scheduler("wf uncapped", "wf", {"uncapped": 1})


@dataclass
class Served:
    """What became of a flow. `start` is DROPPED or UNSENT for a packet that did not leave."""

    flow: Flow
    start: Times
    rate: int
    bound: int

    @cached_property
    def sent(self) -> NDArray[np.bool_]:
        return self.start >= 0

    @property
    def finish(self) -> Times:
        duration = self.flow.length[self.sent] * (8 * SECOND / self.rate)
        finish: Times = self.start[self.sent] + np.rint(duration).astype(np.int64)
        return finish

    @property
    def wait(self) -> Times:
        """From arrival to the first bit, for each packet that left."""
        wait: Times = self.start[self.sent] - self.flow.arrival[self.sent]
        return wait

    @property
    def delay(self) -> Times:
        """From arrival to the last bit."""
        delay: Times = self.finish - self.flow.arrival[self.sent]
        return delay

    @property
    def loss(self) -> float:
        return np.count_nonzero(self.start == DROPPED) / len(self.start)


class Trace(ctypes.Structure):
    _fields_ = [("options", ctypes.c_char_p), ("arrival", ctypes.c_void_p),
                ("len", ctypes.c_void_p), ("start", ctypes.c_void_p), ("count", ctypes.c_uint64),
                ("bound", ctypes.c_int64)]


library: ctypes.CDLL | None = None


def load(path: Path) -> None:
    global library
    library = ctypes.CDLL(str(path))
    library.simulate.restype = ctypes.c_bool
    library.simulate.argtypes = [ctypes.c_void_p, ctypes.c_char_p, ctypes.c_void_p,
                                 ctypes.c_uint32, ctypes.c_void_p, ctypes.c_uint64,
                                 ctypes.c_uint64, ctypes.c_int64]


def encode(options: Options) -> bytes:
    return "".join(f" {name}={value}" for name, value in options.items()).encode()


class Link:
    """Traffic on a link of `rate` bit/s. Simultaneous arrivals are queued in the flows' order."""

    def __init__(self, rate: float, flows: Sequence[Flow], until: int = 2**62,
                 **options: float) -> None:
        self.rate, self.flows, self.until, self.options = int(rate), list(flows), until, options
        owner = np.repeat(np.arange(len(flows), dtype=np.uint16), [len(f.arrival) for f in flows])
        self.order = owner[np.argsort(np.concatenate([f.arrival for f in flows]), kind="stable")]

    def turns(self, scheduler: Scheduler) -> list[int]:
        """The flow of each packet, in the order of sending."""
        sends = sorted((time, i) for i, flow in enumerate(self.run(scheduler))
                       for time in flow.start[flow.sent].tolist())
        return [i for _, i in sends]

    def run(self, scheduler: Scheduler, **options: float) -> list[Served]:
        assert library, "load() comes first"
        starts = [np.full_like(flow.arrival, UNSENT) for flow in self.flows]
        traces = (Trace * len(self.flows))(*(
            Trace(encode(f.options), f.arrival.ctypes.data, f.length.ctypes.data,
                  start.ctypes.data, len(start)) for f, start in zip(self.flows, starts)))
        table = ctypes.c_char.in_dll(library, f"{scheduler.kind}_scheduler")
        if not library.simulate(ctypes.byref(table),
                                encode({**self.options, **scheduler.options, **options}),
                                traces, len(self.flows), self.order.ctypes.data, len(self.order),
                                self.rate, self.until):
            raise RuntimeError(f"{scheduler.label} picked an empty flow or left the link idle")
        return [Served(flow, start, self.rate, trace.bound)
                for flow, start, trace in zip(self.flows, starts, traces)]
