# SPDX-License-Identifier: GPL-2.0
"""The ACK filter: each rule with raw frames, and what it gains on an uneven line."""
import socket
import struct
import time

from harness import KINDS, case, tcp, udp
from safety import frames

ACK, ECE, CWR = 0x10, 0x40, 0x80
MARK = b"\xac\xed"


def sack(*edges):
    return struct.pack(f"!BB{len(edges)}I", 5, 2 + 4 * len(edges), *(n % 2**32 for n in edges))


def stamps(value, echo=0):
    return struct.pack("!BBII", 8, 10, value % 2**32, echo)


def ack(number, options=b"", flags=ACK, seq=1, port=0, payload=b"", ipv6=False, **ip):
    """MARK stands in the checksum. The urgent pointer after it is left for a serial number."""
    options += b"\1" * (-len(options) % 4)
    segment = struct.pack("!HHIIHH", 1024 + port, 9, seq, number % 2**32,
                          (5 + len(options) // 4) << 12 | flags, 1000)
    segment += MARK + bytes(2) + options + payload
    if ipv6:
        return frames.ethernet(frames.IPV6, frames.ipv6(socket.IPPROTO_TCP, segment, **ip))
    return frames.ethernet(frames.IP, frames.ipv4(socket.IPPROTO_TCP, segment, **ip))


def filtered(net):
    return net.stats().stats["unclassified"]["drops_ack"]


class Line:
    """A qdisc whose link is busy while frames are given to it."""

    def __init__(self, t, options, **network):
        self.net = t.network(**network)
        self.net.qdisc(f"bandwidth 1mbit nocodel {options}")
        self.sender = frames.Sender(self.net.router, "r1")
        self.capture = self.net.capture()

    def send(self, batch, **settings):
        """Return the indices of the frames that arrive, in their order."""
        self.net.change("bandwidth 1kbit")
        self.sender.send(frames.datagram(1000))
        for serial, frame in enumerate(batch):
            frame = frame.replace(MARK + bytes(2), MARK + struct.pack("!H", serial))
            assert self.sender.send(frame, **settings), "the sender was told of a drop"
        self.net.change("bandwidth 100mbit")
        self.net.router.drain()
        heads = (frame.head.partition(MARK)[2] for frame in self.capture.frames())
        return [int.from_bytes(head[:2], "big") for head in heads if head]


def pairs():
    """A name, two frames, and whether the second replaces the first."""
    yield "more acknowledged", ack(100), ack(200), True
    yield "less", ack(200), ack(100), False
    yield "a duplicate", ack(100), ack(100), False
    yield "more, across the wrap", ack(-100), ack(100), True
    yield "less, across the wrap", ack(100), ack(-100), False
    yield "another port", ack(100), ack(200, port=1), False
    yield "another host", ack(100), ack(200, host=1), False
    yield "payload", ack(100, payload=b"x"), ack(200), False
    yield "a window probe", ack(100, seq=0), ack(200), False
    yield "the link's padding", ack(100) + bytes(6), ack(200), True
    for bit in 0x1, 0x2, 0x4, 0x8, 0x20, 0x100, 0x200, 0x400, 0x800:
        yield f"flag {bit:#x}", ack(100, flags=ACK | bit), ack(200, flags=ACK | bit), False
    yield "no ACK flag", ack(100), ack(200, flags=0), False
    for bit in ECE, CWR:
        yield f"{bit:#x} ends", ack(100, flags=ACK | bit), ack(200), False
        yield f"{bit:#x} starts", ack(100), ack(200, flags=ACK | bit), False
        yield f"{bit:#x} stays", ack(100, flags=ACK | bit), ack(200, flags=ACK | bit), True
    yield "CE", ack(100, tos=3), ack(200, tos=3), False
    yield "ECT ends", ack(100, tos=2), ack(200), False
    yield "ECT stays", ack(100, tos=2), ack(200, tos=2), True
    yield "a SACK grows", ack(100, sack(200, 300)), ack(100, sack(200, 400)), True
    yield "across the wrap", ack(-200, sack(-100, -50)), ack(-200, sack(-100, 50)), True
    yield "a SACK repeats", ack(100, sack(200, 300)), ack(100, sack(200, 300)), False
    yield "a SACK is left out", ack(100, sack(200, 300)), ack(150, sack(400, 500)), False
    yield "a SACK is passed", ack(100, sack(200, 300)), ack(300), True
    yield "a D-SACK", ack(100, sack(50, 100)), ack(200), False
    yield "an inner D-SACK", ack(100, sack(200, 250, 200, 300)), ack(400), False
    yield "later timestamps", ack(100, stamps(-1)), ack(200, stamps(1)), True
    yield "an earlier timestamp", ack(100, stamps(2)), ack(200, stamps(1)), False
    yield "an earlier echo", ack(100, stamps(1, 2)), ack(200, stamps(1, 1)), False
    yield "timestamps end", ack(100, stamps(1)), ack(200), False
    yield "MD5", ack(100, b"\x13\x12" + bytes(16)), ack(200, b"\x13\x12" + bytes(16)), True
    for name, option in ("AccECN", b"\xac\2"), ("MPTCP", b"\x1e\4\0\0"), ("length 0", b"\5\0"):
        yield name, ack(100, option), ack(200, option), False
    yield "a fragment", ack(100, fragment=0x2000), ack(200), False
    yield "options cut short", ack(100, stamps(1))[:-1], ack(200, stamps(1)), False
    yield "the second cut short", ack(100, stamps(1)), ack(200, stamps(1))[:-1], False
    yield "IPv6", ack(100, ipv6=True), ack(200, ipv6=True), True
    yield "IPv6, CE", ack(100, ipv6=True, tos=3), ack(200, ipv6=True, tos=3), False
    yield "IPv6, another host", ack(100, ipv6=True), ack(200, ipv6=True, host=1), False
    for name, wrap in (("VLAN", frames.vlan), ("PPPoE", frames.pppoe),
                       ("two VLANs", lambda f, n: frames.vlan(frames.vlan(f, n), 9, frames.QINQ)),
                       ("VLAN and PPPoE", lambda f, n: frames.vlan(frames.pppoe(f, n), 9))):
        for ipv6 in False, True:
            older, newer = ack(100, ipv6=ipv6), ack(200, ipv6=ipv6)
            yield f"{name}, {ipv6=}", wrap(older, 1), wrap(newer, 1), True
            yield f"another {name}, {ipv6=}", wrap(older, 1), wrap(newer, 2), False


@case(quick=True)
def rules(t):
    """In one queue, so that no hash keeps the two frames apart."""
    line = Line(t, "ack-filter-aggressive flowblind")
    for name, older, newer, replaces in pairs():
        t.equal(name, line.send([older, newer]), [1] if replaces else [0, 1])
    t.equal("counted", filtered(line.net), sum(pair[3] for pair in pairs()))


@case(quick=True)
def truncated_and_paged_headers(t):
    line = Line(t, "ack-filter-aggressive flowblind", mtu=9000)
    for ipv6 in False, True:
        older, newer = (frames.pppoe(ack(n, stamps(1), ipv6=ipv6)) for n in (100, 200))
        line.send([frame[:size] for size in range(15, len(older)) for frame in (older, newer)])
        t.equal("dropped", line.net.stats().drops, 0)
    for linear in 14, 30, 70:
        t.equal(f"with {linear} bytes in the head",
                line.send([older + bytes(5000), newer + bytes(5000)], linear=linear), [1])


@case(quick=True)
def offloaded_tags(t):
    line = Line(t, "ack-filter-aggressive flowblind")
    for number in 1, 2:
        line.net.router.ip(f"link add v{number} link r1 up type vlan id {number}")
    line.net.change("bandwidth 1kbit")
    line.sender.send(frames.datagram(1000))
    for dev, number, drops in ("v1", 100, 0), ("v2", 200, 0), ("v1", 300, 1):
        frames.Sender(line.net.router, dev).send(ack(number))
        t.equal(f"drops after one on {dev}", line.net.stats().drops, drops)
    line.net.change("bandwidth 100mbit")


@case(kinds=KINDS, quick=True)
def queues(t):
    line = Line(t, "flowblind")
    run = [ack(100 * n) for n in range(1, 101)]
    other = frames.datagram(100) + MARK + bytes(2)
    t.equal("off by default", line.send(run), list(range(100)))
    line.net.change("ack-filter")
    t.equal("a spare stays", line.send(run), [98, 99])
    t.equal("behind 50 duplicates", line.send([ack(1)] * 50 + run), [*range(50), 148, 149])
    t.equal("the places are kept", line.send([run[0], other, run[1], other, run[2], other]),
            [2, 1, 4, 3, 5])
    line.net.change("ack-filter-aggressive")
    t.equal("no spare", line.send(run), [99])
    t.equal("duplicates stay", line.send([ack(1)] * 4 + run[:2]), [0, 1, 2, 3, 5])
    t.equal("data is not overtaken", line.send([run[0], ack(150, payload=b"x"), run[1]]),
            [0, 1, 2])


@case(quick=True)
def below_a_parent(t):
    net = t.network()
    net.tc("qdisc add dev r1 root handle 2: tbf rate 8kbit burst 1600 limit 1mb",
           "qdisc add dev r1 parent 2:1 handle 1: pdrr ack-filter nocodel")
    sender = frames.Sender(net.router, "r1")
    # The first empties the bucket, and the parent holds the second.
    for frame in [frames.datagram(1500)] * 2 + [ack(n, stamps(1) * (n > 10)) for n in range(20)]:
        t.check(sender.send(frame), "the sender was told of a drop")
    for major in 1, 2:
        q = net.router.qdisc_stats("r1", major)
        t.equal(f"qdisc {major}:", (q.qlen, q.backlog, q.drops), (3, 1500 + 2 * 66, 18))


@case()
def charged_under_ingress(t):
    """Ten ACKs take their 540 bytes of the link, though one leaves. A flood takes one packet's."""
    def pause(line, count):
        line.net.change("bandwidth 80kbit")
        time.sleep(1)
        for frame in [frames.datagram(1500), *map(ack, range(count)), frames.datagram(100)]:
            line.sender.send(frame)
        line.net.router.drain()
        _, kept, last = line.capture.frames()
        return (last.time - kept.time) * 10000

    line = Line(t, "ack-filter-aggressive flowblind")
    t.near("egress", pause(line, 10), 54, 0.1, "bytes")
    line.net.change("ingress")
    t.near("ingress", pause(line, 10), 540, 0.02, "bytes")
    t.near("a flood", pause(line, 100), 1514, 0.02, "bytes")


def uneven_line(t, kind, options):
    """100 Mbit/s down and 3 up, with four flows each way."""
    net = t.network(rtt=20)
    # The traffic program reads 64 KB at a time, which can keep a window of that size from growing.
    net.sender.sysctl({"net.ipv4.tcp_rmem": f"4096 {2 << 20} {6 << 20}"})
    net.qdisc(f"bandwidth 3mbit {options}", kind=kind)
    net.tc(f"qdisc add dev r0 root {kind} bandwidth 100mbit")
    return net.run(6, tcp(flows=4, reverse=True), tcp(flows=4), warmup=2)


@case(timeout=400)
def downloads_beside_uploads(t):
    down, up = uneven_line(t, "cake", "ack-filter")
    t.record("cake's downloads", down.rate, "Mbit/s")
    t.record("their round trip", down.rtt, "ms")
    t.record("cake's uploads", up.rate, "Mbit/s")
    down, up = uneven_line(t, t.kind, "ack-filter")
    t.at_least("downloads", down.rate, 95, "Mbit/s")
    t.at_most("their round trip", down.rtt, 40, "ms")
    t.record("uploads", up.rate, "Mbit/s")


@case()
def in_a_shared_queue(t):
    """The ACKs of a download reach the head of a queue that a flood keeps full."""
    net = t.network(rtt=20)
    net.qdisc("bandwidth 2mbit flowblind ack-filter-aggressive")
    # Without drops, only its ACKs can slow the download.
    net.tc("qdisc add dev r0 root pdrr bandwidth 10mbit nocodel")
    down, _ = net.run(4, tcp(reverse=True), udp(rate=2), warmup=2)
    t.at_least("download", down.rate, 9, "Mbit/s")
    t.at_least("ACKs dropped", filtered(net), 100)
