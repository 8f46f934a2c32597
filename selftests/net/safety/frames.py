# SPDX-License-Identifier: GPL-2.0
"""Ethernet frames built byte by byte, and a socket that hands them to a device's qdisc."""

import errno
import socket
import struct

from harness import Namespace

IP, ARP, VLAN, IPV6, MPLS, PPPOE, QINQ = 0x0800, 0x0806, 0x8100, 0x86dd, 0x8847, 0x8864, 0x88a8
ECT = 2

_SOL_PACKET, _VNET_HDR, _SO_SNDBUFFORCE = 263, 15, 32


def ethernet(protocol: int, payload: bytes) -> bytes:
    return b"\2\0\0\0\0\2\2\0\0\0\0\1" + struct.pack("!H", protocol) + payload


def ipv4(protocol: int, payload: bytes, host: int = 0, tos: int = 0, fragment: int = 0) -> bytes:
    return struct.pack("!BBHHHBBHII", 0x45, tos, 20 + len(payload), 0, fragment, 64, protocol, 0,
                       0x0a010000 + host, 0x0a020000 + host) + payload


def ipv6(protocol: int, payload: bytes, host: int = 0, tos: int = 0) -> bytes:
    return struct.pack("!IHBBQQQQ", 6 << 28 | tos << 20, len(payload), protocol, 64,
                       0xfd01 << 48, host, 0xfd02 << 48, host) + payload


def vlan(frame: bytes, number: int, protocol: int = VLAN) -> bytes:
    """Return @frame with a further tag."""
    return frame[:12] + struct.pack("!HH", protocol, number) + frame[12:]


def pppoe(frame: bytes, session: int = 1) -> bytes:
    """Return the IP packet of the untagged @frame inside a session."""
    ppp = 0x57 if frame[12:14] == struct.pack("!H", IPV6) else 0x21
    return ethernet(PPPOE, struct.pack("!BBHHH", 0x11, 0, session, len(frame) - 12, ppp) +
                    frame[14:])


def udp(length: int, flow: int = 0) -> bytes:
    return struct.pack("!HHHH", 1024 + flow, 9, 8 + length, 0) + bytes(length)


def tcp(length: int, flow: int = 0) -> bytes:
    return struct.pack("!HHIIBBHHH", 1024 + flow, 9, 1, 1, 0x50, 0x10, 65535, 0, 0) + bytes(length)


def datagram(size: int = 1000, flow: int = 0, host: int = 0, tos: int = 0) -> bytes:
    """Return a UDP frame of @size bytes, at least 42."""
    return ethernet(IP, ipv4(socket.IPPROTO_UDP, udp(size - 42, flow), host, tos))


def offload(segments: int, mss: int = 1000, flow: int = 0) -> bytes:
    """Return a TCP frame that holds @segments segments, to be sent with the same @mss."""
    return ethernet(IP, ipv4(socket.IPPROTO_TCP, tcp(segments * mss, flow)))


class Sender:
    """A packet socket that never waits for room, so that the qdisc alone decides what is kept."""

    def __init__(self, netns: Namespace, device: str, link_header: bool = True) -> None:
        self.socket = netns.socket(socket.AF_PACKET, socket.SOCK_RAW)
        self.socket.setsockopt(socket.SOL_SOCKET, _SO_SNDBUFFORCE, (1 << 30) - 1)
        self.socket.setsockopt(_SOL_PACKET, _VNET_HDR, 1)
        self.device = device
        self.link_header = link_header
        self.priority = self.mark = 0

    def aim(self, priority: int = 0, mark: int = 0) -> None:
        if priority != self.priority:
            self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_PRIORITY,
                                   struct.pack("I", priority))
        if mark != self.mark:
            self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_MARK, struct.pack("I", mark))
        self.priority, self.mark = priority, mark

    def send(self, frame: bytes, mss: int = 0, linear: int = 0) -> bool:
        """Return False if the qdisc reported a drop.

        Of a frame that is longer than a page, only the first @linear bytes are in the skb's head.
        """
        protocol = int.from_bytes(frame[12:14], "big")
        if not self.link_header:
            frame = frame[14:]
        header = struct.pack("BBHHHH", 1, 1, 54, mss, 34, 16) if mss else \
            struct.pack("BBHHHH", 0, 0, linear, 0, 0, 0)
        try:
            self.socket.sendto(header + frame, (self.device, protocol))
        except OSError as error:
            if error.errno != errno.ENOBUFS:
                raise
            return False
        return True
