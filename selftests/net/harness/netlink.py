# SPDX-License-Identifier: GPL-2.0
"""Qdiscs and classes read from netlink, which needs neither a process nor the plugins."""
import os
import re
import socket
import struct
from functools import cache, cached_property
from ipaddress import ip_network
from typing import Any, Iterator

from .cases import OURS, TOP

RTM_GETQDISC, RTM_GETTCLASS = 38, 42
NLM_F_REQUEST_DUMP = 0x301
NLMSG_ERROR, NLMSG_DONE = 2, 3
NLA_TYPE_MASK = 0x3fff
TCA_KIND, TCA_OPTIONS, TCA_STATS2 = 1, 2, 7
TCA_STATS_BASIC, TCA_STATS_QUEUE, TCA_STATS_APP = 1, 3, 4
TC_H_ROOT = 0xffffffff
TCMSG = struct.Struct("4xiIII")
PREFIX = struct.Struct("BB2x16s")


@cache
def _names(prefix: str) -> dict[int, str]:
    """The members of one of rondo.h's enumerations, in lower case and without the prefix."""
    header = (TOP / "kernel/uapi/rondo.h").read_text()
    body = header[header.index(f"\t{prefix}UNSPEC"):header.index(f"__{prefix}MAX")]
    names, number = {}, -1
    for name, given in re.findall(rf"^\t{prefix}(\w+)(?: = (\d+))?,", body, re.M):
        number = int(given) if given else number + 1
        names[number] = name.lower()
    return names


def _attributes(data: bytes) -> dict[int, bytes]:
    found, at = {}, 0
    while at + 4 <= len(data):
        length, number = struct.unpack_from("HH", data, at)
        found[number & NLA_TYPE_MASK] = data[at + 4:at + length]
        at += (length + 3) & ~3
    return found


def _decode(data: bytes, prefix: str) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for number, payload in _attributes(data).items():
        name = _names(prefix)[number]
        if name == "unclassified":
            values[name] = _decode(payload, prefix)
        elif name == "address":
            values[name] = [ip_network((addr[:4] if version == 4 else addr, length))
                            for version, length, addr in PREFIX.iter_unpack(payload)]
        elif name == "queue_bytes":
            values[name] = [n for n, in struct.iter_unpack("Q", payload)]
        elif name == "name":
            values[name] = payload.rstrip(b"\0").decode()
        elif name != "pad":
            values[name] = int.from_bytes(payload, "little", signed=name in ("overhead", "prio"))
    return values


class Stats:
    """One qdisc or class, of any kind.

    bytes, packets, qlen, backlog, drops, requeues and overlimits are tc's counters. For Rondo,
    options and stats hold the attributes of rondo.h in its units, as in options["ceil"],
    stats["delay_max"] and stats["unclassified"]["packets"].
    """

    def __init__(self, message: bytes) -> None:
        self.ifindex, self.handle, self.parent, _ = TCMSG.unpack_from(message)
        self._top = _attributes(message[TCMSG.size:])
        self._stats = _attributes(self._top.get(TCA_STATS2, b""))
        self.kind = self._top[TCA_KIND].rstrip(b"\0").decode()
        self.bytes, self.packets = struct.unpack_from(
            "QI", self._stats.get(TCA_STATS_BASIC, b"\0" * 12))
        self.qlen, self.backlog, self.drops, self.requeues, self.overlimits = struct.unpack_from(
            "5I", self._stats.get(TCA_STATS_QUEUE, b"\0" * 20))

    @cached_property
    def options(self) -> dict[str, Any]:
        data = self._top.get(TCA_OPTIONS, b"")
        return _decode(data, "TCA_RONDO_") if self.kind in OURS else {"raw": data}

    @cached_property
    def stats(self) -> dict[str, Any]:
        data = self._stats.get(TCA_STATS_APP, b"")
        return _decode(data, "TCA_RONDO_STAT_") if self.kind in OURS else {}

    def __repr__(self) -> str:
        return (f"{self.kind} {self.handle >> 16:x}:{self.handle & 0xffff:x} "
                f"(qlen {self.qlen}, backlog {self.backlog})")


def dump(sock: socket.socket, request: int, ifindex: int = 0) -> Iterator[Stats]:
    sock.send(struct.pack("IHHII", 16 + TCMSG.size, request, NLM_F_REQUEST_DUMP, 0, 0) +
              TCMSG.pack(ifindex, 0, 0, 0))
    while True:
        data, at = sock.recv(1 << 16), 0
        while at < len(data):
            length, kind = struct.unpack_from("IH", data, at)
            if kind in (NLMSG_DONE, NLMSG_ERROR):
                error = -struct.unpack_from("i", data, at + 16)[0]
                if error:
                    raise OSError(error, os.strerror(error))
                return
            yield Stats(data[at + 16:at + length])
            at += (length + 3) & ~3
