# SPDX-License-Identifier: GPL-2.0
"""Netlink requests by hand: those that tc would never send, and those too many for a process."""

import errno
import socket
import struct
from dataclasses import dataclass
from typing import Any, Iterable, Iterator

from harness import Namespace
from harness.netlink import PREFIX, _attributes, _names

NEWLINK, GETLINK = 16, 18
NEWQDISC, NEWCLASS, NEWFILTER = 36, 40, 44
REQUEST, ACK, REPLACE, CREATE = 1, 4, 0x100, 0x400
NESTED = 0x8000
TCA_KIND, TCA_OPTIONS, TCA_RATE = 1, 2, 5
ROOT = 0xffffffff

_ERROR = 2
_SOL_NETLINK, _CAP_ACK, _EXT_ACK = 270, 10, 11

OPTION = {name: number for number, name in _names("TCA_RONDO_").items()}
ENTRY = {name: number for number, name in _names("TCA_RONDO_CLASS_").items()}
BATCH = {name: number for number, name in _names("TCA_RONDO_BATCH_").items()}
PART_BYTES = 60000  # of entries in one part, which leaves room for the qdisc's options


def attr(number: int, payload: bytes) -> bytes:
    return struct.pack("HH", 4 + len(payload), number) + payload + bytes(-len(payload) % 4)


def u32(number: int, value: int) -> bytes:
    return attr(number, struct.pack("I", value))


def width(name: str) -> int:
    return 8 if name in ("bandwidth", "ceil", "dscp", "rate", "peak", "host_ceil") else 4


def options(**values: Any) -> bytes:
    """Encode Rondo's options by name, without checking their ranges."""
    data = b""
    for name, value in values.items():
        if isinstance(value, str):
            data += attr(OPTION[name], value.encode() + b"\0")
            continue
        if name == "address" and isinstance(value, list):
            data += attr(OPTION[name], b"".join(
                PREFIX.pack(p.version, p.prefixlen, p.network_address.packed) for p in value))
            continue
        size = width(name)
        items = value if isinstance(value, list) else [value]
        data += attr(OPTION[name], b"".join((item % 256 ** size).to_bytes(size, "little")
                                            for item in items))
    return data


DRY_RUN = attr(OPTION["dry_run"], b"")


def nest(name: str, *attributes: bytes) -> bytes:
    return attr(OPTION[name] | NESTED, b"".join(attributes))


def entry(minor: int, parent: int | None = None, extra: bytes = b"", **values: Any) -> bytes:
    """Encode one class of a transaction. The attributes in @extra are appended as they are."""
    data = u32(ENTRY["minor"], minor)
    if parent is not None:
        data += u32(ENTRY["parent"], parent)
    if values:
        data += attr(ENTRY["options"] | NESTED, options(**values))
    return nest("class", data, extra)


def deletion(minor: int) -> bytes:
    return entry(minor, extra=attr(ENTRY["delete"], b""))


def part(batch: int, index: int, more: bool = True) -> bytes:
    """Encode the attribute that makes a request one part of a batch."""
    return nest("batch", u32(BATCH["id"], batch), u32(BATCH["index"], index),
                (attr(BATCH["more"], b"") if more else b""))


def parts(batch: int, entries: Iterable[bytes], last: bytes = b"",
          size: int = PART_BYTES) -> list[bytes]:
    """Return the options of each part of a batch. @last goes in the last part."""
    bodies = [bytearray()]
    for one in entries:
        if bodies[-1] and len(bodies[-1]) + len(one) > size:
            bodies.append(bytearray())
        bodies[-1] += one
    *early, final = bodies
    return [*(part(batch, index) + body for index, body in enumerate(early)),
            part(batch, len(early), more=False) + final + last]


def handle(text: str) -> int:
    """Turn "1:a" or "root" into a number."""
    if text == "root":
        return ROOT
    major, minor = text.split(":")
    return int(major or "0", 16) << 16 | int(minor or "0", 16)


def tcmsg(ifindex: int, own: int = 0, parent: int = 0, kind: str = "",
          nest: bytes | None = None, info: int = 0) -> bytes:
    data = struct.pack("BxxxiIII", 0, ifindex, own, parent, info)
    if kind:
        data += attr(TCA_KIND, kind.encode() + b"\0")
    if nest is not None:
        data += attr(TCA_OPTIONS | NESTED, nest)
    return data


@dataclass(frozen=True)
class Answer:
    error: int
    message: str


class Netlink:
    def __init__(self, netns: Namespace | None = None) -> None:
        """Without @netns, talk to the caller's own namespace."""
        route = socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE
        self.socket = netns.socket(*route) if netns else socket.socket(*route)
        self.socket.setsockopt(_SOL_NETLINK, _CAP_ACK, 1)
        self.socket.setsockopt(_SOL_NETLINK, _EXT_ACK, 1)
        self.socket.bind((0, 0))

    def send(self, command: int, flags: int, payload: bytes) -> None:
        self.socket.send(struct.pack("IHHII", 16 + len(payload), command, REQUEST | flags, 0, 0) +
                         payload)

    def _receive(self) -> Iterator[tuple[int, bytes]]:
        while True:
            data, at = self.socket.recv(1 << 16), 0
            while at < len(data):
                length, command = struct.unpack_from("IH", data, at)
                yield command, data[at + 16:at + length]
                at += (length + 3) & ~3

    def answer(self) -> Answer:
        try:
            data = next(data for command, data in self._receive() if command == _ERROR)
        except OSError as error:
            if error.errno != errno.ENOBUFS:
                raise
            return Answer(errno.ENOBUFS, "the answer could not be allocated")
        return Answer(-struct.unpack_from("i", data)[0],
                      _attributes(data[20:]).get(1, b"").rstrip(b"\0").decode())

    def ask(self, command: int, flags: int, payload: bytes) -> Answer:
        self.send(command, ACK | flags, payload)
        return self.answer()

    def do(self, command: int, flags: int, payload: bytes) -> None:
        answer = self.ask(command, flags, payload)
        assert not answer.error, answer

    def change(self, ifindex: int, *attributes: bytes, major: int = 1) -> Answer:
        """Send these options to a qdisc that exists, whatever its kind."""
        return self.ask(NEWQDISC, 0, tcmsg(ifindex, major << 16, nest=b"".join(attributes)))

    def add_link(self, name: str, kind: str, queues: int = 1) -> None:
        """Make a device that is up."""
        self.do(NEWLINK, CREATE, struct.pack("HHiII", 0, 0, 0, 1, 1) +
                attr(3, name.encode() + b"\0") + attr(31, struct.pack("I", queues)) +
                attr(13, struct.pack("I", 1000)) + attr(18, attr(1, kind.encode())))

    def set_up(self, ifindex: int, up: bool) -> None:
        self.do(NEWLINK, 0, struct.pack("HHiII", 0, 0, ifindex, up, 1))

    def set_mtu(self, ifindex: int, mtu: int) -> None:
        self.do(NEWLINK, 0, struct.pack("HHiII", 0, 0, ifindex, 0, 0) +
                attr(4, struct.pack("I", mtu)))

    def transmitted(self, ifindex: int) -> int:
        """Return the packets that the driver has counted."""
        self.send(GETLINK, 0, struct.pack("HHiII", 0, 0, ifindex, 0, 0))
        _, data = next(self._receive())
        return int.from_bytes(_attributes(data[16:])[23][8:16], "little")
