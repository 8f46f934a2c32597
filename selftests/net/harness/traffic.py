# SPDX-License-Identifier: GPL-2.0
"""Streams for the traffic program, and what it measured.

Rates are Mbit/s and sizes bytes, both counting the Ethernet header as a qdisc does. Delays are
milliseconds and other times seconds.
"""
import json
import math
import os
import signal
import time
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Optional, Sequence

from .checks import Failure
from .netns import Namespace

NOT_ECT, ECT1, ECT0, CE = range(4)


@dataclass(frozen=True)
class Stream:
    proto: str

    # Any stream
    flows: int = 1
    host: int = 1               # which of the sender's addresses
    hosts: int = 1              # spread the flows over that many, from there on
    cls: int = 0                # sets skb->priority to 1:cls at the shaped device
    dscp: int = 0
    ipv6: bool = False
    reverse: bool = False       # the sender connects and the receiver sends: a download
    port: int = 0               # on the receiver; by default a new one
    start: float = 0
    stop: Optional[float] = None
    warmup: Optional[float] = None  # from start; by default the run's
    bin: float = 0              # fills Result.bins
    # A priority or mark does not survive forwarding. With either, and with cls for datagrams
    # that name no host and are not reversed, a stream starts on the router unless it has a client.
    priority: int = 0
    classes: int = 1            # on the router: spread the flows over that many minors
    mark: int = 0
    client: str = ""            # namespaces and addresses, for other topologies
    server: str = "receiver"
    src: str = ""
    dst: str = ""

    # TCP
    cc: str = ""                # at both ends
    sample: float = 0           # how often to read each flow's round trip; by default 0.2

    # UDP and raw frames
    rate: float = 0             # of all flows together
    pps: float = 0              # in place of rate. With neither, count packets go at once
    size: int | Sequence[int] = 1514    # several are used in turn
    count: int = 0              # send this many, however long it takes
    burst: int = 1              # back to back; the average rate stays
    on: float = 0               # send for so long, then pause for off
    off: float = 0
    ect: bool = False           # ECT(0)
    ect1: bool = False          # ECT(1). With both, packets leave as CE
    gso: int = 0                # segments in each offload packet
    linger: float = 0           # give up after so long without an arrival; by default 0.5 or more
    trace: bool = False         # fills Result.arrivals

    # Raw frames
    header: bytes = b""         # from the destination address on
    dev: str = "r1"
    peer: str = "c0"

    def argument(self, seconds: float, warmup: float) -> str:
        sizes = [self.size] if isinstance(self.size, int) else self.size
        pps = self.pps or self.rate * 1e6 / 8 / (sum(sizes) / len(sizes))
        if not (pps or self.count or self.proto == "tcp"):
            raise ValueError("a stream of datagrams needs rate, pps or count")
        ip = 14 + (40 if self.ipv6 else 20)
        times = dict(start=self.start, stop=seconds if self.stop is None else self.stop,
                     warm=self.start + (warmup if self.warmup is None else self.warmup),
                     period=self.burst * (self.gso or 1) / pps if pps else 0,
                     on=self.on, off=self.off, bin=self.bin, linger=self.linger,
                     sample=self.sample)
        settings: dict[str, object] = dict(
            {name: round(value * 1e9) for name, value in times.items()},
            overhead={"udp": ip + 8, "tcp": ip + 32, "raw": 0}[self.proto],
            sizes=":".join(map(str, sizes)), header=self.header.hex(), trace=int(self.trace),
            tos=self.dscp << 2 | self.ect << 1 | self.ect1, reverse=int(self.reverse))
        for name in ("proto client server src dst dev peer cc port flows hosts priority classes "
                     "mark burst count gso").split():
            settings[name] = getattr(self, name)
        return ",".join(f"{name}={value}" for name, value in settings.items() if value)


def udp(**settings: Any) -> Stream:
    return Stream("udp", **settings)


def tcp(**settings: Any) -> Stream:
    return Stream("tcp", **settings)


def raw(header: bytes, **settings: Any) -> Stream:
    """Frames that leave the router's dev and are counted on the receiver's peer."""
    return replace(Stream("raw", header=header, **settings),
                   client=settings.get("client", "router"))


class Arrival(NamedTuple):
    time: float
    flow: int
    size: int
    delay: float


class Result:
    """What the far end saw. Rates, delays and gaps leave out the warm-up.

    A delay is one-way, and NaN if nothing arrived. For TCP, sent and received are the segments
    after the warm-up; for datagrams they cover the whole run.
    """

    def __init__(self, stream: Stream, data: dict[str, Any]) -> None:
        per_window = 8e3 / data["window"] if data["window"] > 0 else math.nan
        self.sent: int = data["sent"]
        self.received: int = data["received"]
        self.bytes: int = sum(data["flow_bytes"])
        self.rate: float = self.bytes * per_window
        self.flow_rates: list[float] = [n * per_window for n in data["flow_bytes"]]
        self.bins: list[float] = [n * 8e-6 / stream.bin for n in data["bins"]]

        def milliseconds(name: str) -> float:
            return float(data.get(name, math.nan)) / 1e6

        # TCP
        self.goodput: float = data.get("payload", math.nan) * per_window
        self.resent: int = data.get("resent", 0)
        self.rtt = milliseconds("rtt")      # the mean of the senders' smoothed round trips
        self.rtt_p50 = milliseconds("rtt_p50")
        self.rtt_p99 = milliseconds("rtt_p99")

        # UDP and raw frames
        self.lost = self.sent - self.received
        self.reordered: int = data.get("reordered", 0)  # within a flow
        self.delay_min = milliseconds("delay_min")
        self.delay_p50 = milliseconds("delay_p50")
        self.delay_p99 = milliseconds("delay_p99")
        self.delay_max = milliseconds("delay_max")
        self.gap_max = milliseconds("gap_max")
        trace = data.get("trace", [])
        self.arrivals = [Arrival(trace[i] / 1e9, trace[i + 1], trace[i + 2], trace[i + 3] / 1e6)
                         for i in range(0, len(trace), 4)]

        # UDP: how many arrived with each DSCP, and with each value of the ECN field
        self.dscps: Counter[int] = Counter()
        self.ecns: Counter[int] = Counter()
        for tos, packets in enumerate(data.get("tos", [])):
            if packets:
                self.dscps[tos >> 2] += packets
                self.ecns[tos & 3] += packets
        self.marked = self.ecns[CE]


def order(results: Sequence[Result]) -> list[int]:
    """For each packet of these traced streams, in order of arrival, the index of its stream."""
    return [i for _, i in sorted((a.time, i) for i, r in enumerate(results) for a in r.arrivals)]


class Traffic:
    """Streams that are running."""

    def __init__(self, netns: Namespace, streams: Sequence[Stream], seconds: float, warmup: float,
                 realtime: bool) -> None:
        self._streams = streams
        self._process = netns.spawn(["traffic", *(s.argument(seconds, warmup) for s in streams)])
        if realtime:
            os.sched_setscheduler(self._process.pid, os.SCHED_FIFO, os.sched_param(1))
        assert self._process.stdout
        self._output = self._process.stdout
        line = self._output.readline()
        if not line:
            raise Failure(self._process.communicate()[1])
        self._epoch = int(line) / 1e9

    def now(self) -> float:
        return time.time() - self._epoch

    def running(self) -> bool:
        return self._process.poll() is None

    def at(self, seconds: float) -> None:
        """Sleep until that time of the run."""
        time.sleep(max(0, seconds - self.now()))

    def wait(self) -> list[Result]:
        lines = self._output.readlines()
        errors = self._process.communicate()[1]
        if self._process.returncode:
            raise Failure(f"traffic exited with {self._process.returncode}: {errors}")
        return [Result(s, json.loads(line)) for s, line in zip(self._streams, lines, strict=True)]

    def stop(self) -> list[Result]:
        self._process.send_signal(signal.SIGINT)
        return self.wait()
