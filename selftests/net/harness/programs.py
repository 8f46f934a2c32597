# SPDX-License-Identifier: GPL-2.0
"""ping, iperf3 and a packet capture. Each starts when it is made."""
import json
import math
import re
import socket
import struct
from typing import Any, NamedTuple

from .checks import Failure
from .netns import Namespace

ETH_P_ALL, SO_RCVBUFFORCE, SO_TIMESTAMPNS = 3, 33, 35


class Ping:
    """After wait(): sent, received, and the round trips in milliseconds, sorted, as times."""

    def __init__(self, netns: Namespace, address: str, count: int, interval: float,
                 options: str) -> None:
        self._process = netns.spawn(f"ping -n -c {count} -i {interval} -W 3 {options} {address}")

    def wait(self) -> "Ping":
        out, err = self._process.communicate()
        counts = re.search(r"(\d+) packets transmitted, (\d+) received", out)
        if not counts:
            raise Failure(f"ping: {err}{out}")
        self.sent, self.received = int(counts[1]), int(counts[2])
        self.times = sorted(float(time) for time in re.findall(r"time=([\d.]+)", out))
        self.median, self.p99, self.max = (self.percentile(p) for p in (50, 99, 100))
        return self

    def percentile(self, percent: float) -> float:
        rank = math.ceil(len(self.times) * percent / 100)
        return self.times[rank - 1] if self.times else math.nan


class Iperf3:
    """After wait(): the client's report, and the receiver's goodput in Mbit/s."""

    def __init__(self, client: Namespace, server: Namespace, address: str, port: int,
                 options: str) -> None:
        listener = server.spawn(f"iperf3 --server --one-off --forceflush --interval 0 -p {port}")
        assert listener.stdout
        if not any("listening" in line for line in listener.stdout):
            raise Failure(f"iperf3: {listener.communicate()[1]}")
        self._process = client.spawn(f"iperf3 --client {address} --json -p {port} {options}")

    def running(self) -> bool:
        return self._process.poll() is None

    def wait(self) -> "Iperf3":
        out, err = self._process.communicate()
        self.report: dict[str, Any] = json.loads(out or "{}")
        if self._process.returncode or "error" in self.report:
            raise Failure(f"iperf3: {self.report.get('error', err)}")
        self.goodput: float = self.report["end"]["sum_received"]["bits_per_second"] / 1e6
        return self


class Frame(NamedTuple):
    time: float
    size: int
    head: bytes


class Capture:
    """The frames that arrive on a device."""

    def __init__(self, netns: Namespace, dev: str) -> None:
        self._socket = netns.socket(socket.AF_PACKET, socket.SOCK_RAW)
        self._socket.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 256 << 20)
        self._socket.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
        self._socket.setblocking(False)
        self._socket.bind((dev, ETH_P_ALL))

    def frames(self) -> list[Frame]:
        """Those since the last call."""
        frames: list[Frame] = []
        head = bytearray(128)
        while True:
            try:
                size, stamps, _, sender = self._socket.recvmsg_into([head], 64, socket.MSG_TRUNC)
            except BlockingIOError:
                return frames
            if sender[2] != socket.PACKET_OUTGOING:
                seconds, nanoseconds = struct.unpack("qq", stamps[0][2])
                frames.append(Frame(seconds + nanoseconds / 1e9, size, bytes(head[:size])))
