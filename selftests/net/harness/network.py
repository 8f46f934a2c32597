# SPDX-License-Identifier: GPL-2.0
"""A router between two hosts.

    sender                    router                     receiver
    s0 10.1.0.2 ------ 10.1.0.1 r0    r1 10.2.0.1 ------ 10.2.0.2 c0
    hosts 10.3.0.0/16                 ifb0 (what r1 receives)

With IPv6, 10.N.0.M is also fd0N::M. The shaped device is r1, or ifb0 for downloads. The round
trip is all added where c0 sends, so an upload's one-way delay is the qdisc's alone.
"""
import os
import time
from dataclasses import replace
from itertools import count
from typing import Callable, Optional

from .netlink import Stats
from .netns import Namespace
from .programs import Capture, Iperf3, Ping
from .traffic import Result, Stream, Traffic


def address(subnet: int, host: int, ipv6: bool = False) -> str:
    return f"fd0{subnet}::{host:x}" if ipv6 else f"10.{subnet}.{host >> 8}.{host & 255}"


def mac(subnet: int, host: int) -> str:
    return f"02:00:00:00:0{subnet}:0{host}"


def queue_port(queue: int, number: int = 0) -> int:
    """One of the 200 ports whose flows leave by that queue, after Network.place_by_port()."""
    return 6000 + 200 * queue + number


class Meter:
    """Rates from counters, for traffic that is already running."""

    def __init__(self, net: "Network") -> None:
        self._net = net
        self._began, self._before = self._read()

    def _read(self) -> tuple[float, dict[int | str, int]]:
        counts: dict[int | str, int] = {n: c.bytes for n, c in self._net.classes().items()}
        with self._net.receiver.entered(), open("/proc/thread-self/net/dev") as file:
            counts["wire"] = int(file.read().partition("c0:")[2].split()[0])
        return time.monotonic(), counts

    def rates(self) -> dict[int | str, float]:
        """Mbit/s so far: of each class by minor, and as "wire" of what reached the receiver."""
        now, after = self._read()
        return {key: (after[key] - n) * 8e-6 / (now - self._began)
                for key, n in self._before.items()}


class Network:
    """The methods that name no device or namespace mean the router's shaped device, self.dev."""

    # The start of a frame from r1 to c0
    ADDRESSES = bytes.fromhex((mac(2, 2) + mac(2, 1)).replace(":", ""))

    def __init__(self, namespace: Callable[[str], Namespace], kind: str, simulated: bool, *,
                 rtt: float = 0, nat: bool = False, ifb: bool = False, ipv6: bool = False,
                 ecn: bool = False, arp: bool = False, mtu: int = 1500, queues: int = 1) -> None:
        """rtt is in milliseconds. ecn is for TCP. Without arp, neighbours are fixed and silent."""
        self.kind = kind
        self.dev = "ifb0" if ifb else "r1"
        self.sender, self.router, self.receiver = map(namespace, ("sender", "router", "receiver"))
        self.tc, self.batch, self.tc_json = self.router.tc, self.router.batch, self.router.tc_json
        self.refused, self.warning = self.router.refused, self.router.warning
        self._simulated = simulated
        self._queues = queues
        self._ports = count(5001)
        self._labelled: set[str] = set()

        for netns in self.sender, self.router, self.receiver:
            netns.sysctl({"net.ipv6.conf.default.disable_ipv6": int(not ipv6),
                          "net.ipv6.conf.default.accept_dad": 0,
                          "net.ipv6.conf.default.router_solicitations": 0,
                          "net.ipv6.conf.default.mldv2_unsolicited_report_interval": 10,
                          "net.ipv4.tcp_ecn": int(ecn), "net.ipv4.tcp_no_metrics_save": 1})
        self.router.sysctl({"net.ipv4.ip_forward": 1, "net.ipv4.ip_forward_update_priority": 0,
                            "net.ipv6.conf.all.forwarding": 1})
        self.sender.sysctl({"net.ipv6.ip_nonlocal_bind": 1})
        if not simulated and os.path.exists("/proc/sys/net/core/rps_default_mask"):
            # veth receives on the CPU that sent, so packets sent by two CPUs overtake each other.
            for netns, mask in (self.sender, 1), (self.router, 2), (self.receiver, 1):
                netns.sysctl({"net.core.rps_default_mask": mask})
        self._connect((False, True) if ipv6 else (False,), arp, mtu, queues, ifb)
        if ipv6:
            time.sleep(1.5)     # until the links are up and the multicast reports are over
        if rtt:
            self.receiver.tc(f"qdisc add dev c0 root handle 1: netem delay {rtt}ms limit 1000000")
        if nat:
            self.router.nft("add table inet nat\n"
                            "add chain inet nat out { type nat hook postrouting priority 100; }\n"
                            "add rule inet nat out oifname r1 masquerade")
        if ifb:
            self.tc("qdisc add dev r1 clsact",
                    "filter add dev r1 ingress pref 9 matchall "
                    "action mirred egress redirect dev ifb0")

    def _connect(self, families: tuple[bool, ...], arp: bool, mtu: int, queues: int,
                 ifb: bool) -> None:
        def link(dev: str, subnet: int, host: int) -> list[str]:
            lines = [f"link set {dev} up", "link set lo up"]
            for v6 in families:
                lines.append(f"address add {address(subnet, host, v6)}/{64 if v6 else 24} "
                             f"dev {dev}")
                if not arp:
                    lines.append(f"neighbour add {address(subnet, 3 - host, v6)} "
                                 f"lladdr {mac(subnet, 3 - host)} dev {dev}")
                if host == 2:
                    lines.append(f"route add default via {address(subnet, 1, v6)}")
            return lines

        def veth(dev: str, subnet: int, peer: str, netns: str, queues: int) -> str:
            both = f"mtu {mtu} numtxqueues {queues} numrxqueues {queues}"
            return (f"link add {dev} address {mac(subnet, 1)} {both} type veth "
                    f"peer name {peer} address {mac(subnet, 2)} {both} netns {netns}")

        hosts = {v6: f"{address(3, 0, v6)}/{112 if v6 else 16}" for v6 in families}
        self.router.ip(veth("r0", 1, "s0", "sender", 1), veth("r1", 2, "c0", "receiver", queues),
                       *link("r0", 1, 1), *link("r1", 2, 1),
                       *(f"route add {hosts[v6]} via {address(1, 2, v6)}" for v6 in families),
                       *([f"link add ifb0 mtu {mtu} numtxqueues {queues} up type ifb"] * ifb))
        self.sender.ip(*link("s0", 1, 2),
                       *(f"route add local {prefix} dev lo" for prefix in hosts.values()))
        self.receiver.ip(*link("c0", 2, 2))

    def qdisc(self, options: str = "", *classes: str, kind: Optional[str] = None) -> None:
        """Put a new qdisc 1: at the root. Each further argument sets up a class, from 1:1 on."""
        kind = kind or self.kind
        old = [f"qdisc del dev {self.dev} root"] if self.stats().handle else []
        self.tc(*old, f"qdisc add dev {self.dev} root handle 1: {kind} {options}",
                *(self.class_line(minor, words, kind=kind)
                  for minor, words in enumerate(classes, 1)))

    def change_line(self, options: str) -> str:
        return f"qdisc change dev {self.dev} root handle 1: {self.kind} {options}"

    def class_line(self, minor: int, options: str = "", parent: int = 0, verb: str = "replace",
                   kind: Optional[str] = None) -> str:
        return (f"class {verb} dev {self.dev} parent 1:{parent:x} classid 1:{minor:x} "
                f"{kind or self.kind} {options}")

    def change(self, options: str) -> None:
        self.tc(self.change_line(options))

    def cls(self, minor: int, options: str = "", parent: int = 0) -> None:
        """Add or change a class."""
        self.tc(self.class_line(minor, options, parent))

    def stats(self) -> Stats:
        return self.router.qdisc_stats(self.dev)

    def classes(self) -> dict[int, Stats]:
        return self.router.class_stats(self.dev)

    def meter(self) -> Meter:
        return Meter(self)

    def await_packets(self, *minors: int) -> bool:
        """Wait until each of these classes is well under way."""
        for _ in range(300):
            time.sleep(0.1)
            classes = self.classes()
            if all(classes[minor].packets > 300 for minor in minors):
                return True
        return False

    def label(self, ports: dict[int, int], reverse: bool = False) -> None:
        """Give forwarded packets for each of the receiver's ports the priority 1:minor."""
        dev, side = ("r1", "src_port") if reverse else ("r0", "dst_port")
        lines = [] if dev in self._labelled else [f"qdisc replace dev {dev} clsact"]
        self._labelled.add(dev)
        self.batch(lines + [f"filter add dev {dev} ingress pref {pref} protocol {family} flower "
                            f"ip_proto {proto} {side} {port} "
                            f"action skbedit priority 1:{minor:x} continue"
                            for port, minor in ports.items() for proto in ("tcp", "udp")
                            for pref, family in ((1, "ip"), (2, "ipv6"))])

    def place_by_port(self) -> None:
        """Choose each IPv4 flow's transmit queue by the receiver's port; see queue_port()."""
        side = "dst_port" if self.dev == "r1" else "src_port"
        self.tc(f"qdisc add dev {self.dev} clsact",
                *(f"filter add dev {self.dev} egress protocol ip flower ip_proto {proto} {side} "
                  f"{queue_port(queue)}-{queue_port(queue + 1) - 1} "
                  f"action skbedit queue_mapping {queue}"
                  for queue in range(self._queues) for proto in ("udp", "tcp")))

    def _complete(self, s: Stream) -> Stream:
        simple = s.proto != "tcp" and not s.reverse and (s.host, s.hosts) == (1, 1)
        client = s.client or ("router" if s.priority or s.mark or s.cls and simple else "sender")
        src = address(2, 1, s.ipv6) if client == "router" else address(3, s.host, s.ipv6)
        # On the real clock, a sender that catches up holds the other streams for half a second.
        linger = s.linger or (0.5 if self._simulated else 2)
        s = replace(s, client=client, port=s.port or next(self._ports), src=s.src or src,
                    dst=s.dst or address(2, 2, s.ipv6), linger=linger)
        return replace(s, cls=0, priority=0x10000 + s.cls) if client == "router" and s.cls else s

    def start(self, seconds: float, *streams: Stream, warmup: float = 0) -> Traffic:
        """Start streams that last for so long, the warm-up included."""
        ready = [self._complete(s) for s in streams]
        for reverse in False, True:
            if ports := {s.port: s.cls for s in ready if s.cls and s.reverse == reverse}:
                self.label(ports, reverse)
        return Traffic(self.sender, ready, seconds, warmup, self._simulated)

    def run(self, seconds: float, *streams: Stream, warmup: float = 0) -> list[Result]:
        return self.start(seconds, *streams, warmup=warmup).wait()

    def ping(self, count: int = 5, interval: float = 0.05, options: str = "",
             ipv6: bool = False) -> Ping:
        return Ping(self.sender, address(2, 2, ipv6), count, interval, options)

    def iperf3(self, options: str, cls: int = 0, port: int = 0) -> Iperf3:
        port = port or next(self._ports)
        if cls:
            self.label({port: cls})
        return Iperf3(self.sender, self.receiver, address(2, 2), port, options)

    def capture(self) -> Capture:
        """What reaches the receiver."""
        return Capture(self.receiver, "c0")
