# SPDX-License-Identifier: GPL-2.0
"""The short path of header parsing and the flow dissector agree on what a flow is."""
import random
import socket

from harness import case
from safety import frames
from test_inputs import odd_frames
from test_machines import WRAPS

TCP, UDP = socket.IPPROTO_TCP, socket.IPPROTO_UDP


def frame(ipv6, protocol, **ip):
    segment = (frames.tcp if protocol == TCP else frames.udp)(5000)
    return frames.ethernet(frames.IPV6 if ipv6 else frames.IP,
                           (frames.ipv6 if ipv6 else frames.ipv4)(protocol, segment, **ip))


def flipped(data, at):
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1:]


class Flows:
    def __init__(self, t):
        self.net = t.network(mtu=9000)
        self.sender = frames.Sender(self.net.router, "r1")

    def count(self, *sends):
        """Each is a frame, and how much of it is in the skb's head."""
        self.net.qdisc("bandwidth 1kbit")
        self.sender.send(frames.datagram(1000))
        for data, linear in sends:
            self.sender.send(data, linear=linear)
        stats = self.net.stats()
        assert stats.qlen == len(sends), stats
        self.net.tc("qdisc del dev r1 root")
        return stats.stats["flows"]


@case(quick=True)
def one_flow_on_either_path(t):
    """A header outside the skb's head is left to the dissector."""
    flows = Flows(t)
    for ipv6 in False, True:
        for protocol in TCP, UDP:
            plain = frame(ipv6, protocol)
            payload = plain[54 if ipv6 else 34:]
            if ipv6:
                longer = plain[:20] + b"\0" + plain[21:54] + bytes([protocol]) + bytes(7) + payload
            else:
                longer = plain[:14] + b"\x46" + plain[15:34] + bytes(4) + payload
            t.equal(f"{ipv6=}, protocol {protocol}", flows.count(
                (plain, 100), (plain, 14), (plain, 30), (longer, 100), (frames.pppoe(plain), 100),
                (frame(ipv6, protocol, tos=0xff), 100), (flipped(plain, 17), 100),
                (flipped(plain, 17), 14), (frames.pppoe(plain), 14)), 1)
            tagged = frames.vlan(frames.vlan(plain, 7), 8)
            t.equal("behind tags", flows.count((tagged, 100), (tagged, 22)), 1)


@case(quick=True)
def each_field_parts_flows(t):
    flows = Flows(t)
    for ipv6, fields in (False, range(26, 38)), (True, range(22, 58)):
        plain = frame(ipv6, UDP)
        others = [plain, frame(ipv6, TCP), frames.vlan(plain, 1), frames.vlan(plain, 2),
                  *(flipped(plain, at) for at in fields)]
        for linear in 100, 18:
            t.equal(f"{ipv6=}, {linear=}", flows.count(*((data, linear) for data in others)),
                    len(others))


@case(quick=True)
def damaged_frames(t):
    """With the self-checks, the modules dissect each plain packet too, and compare."""
    net, rng = t.network(nat=True, mtu=9000), random.Random(1)
    net.qdisc("bandwidth 1gbit dual-srchost nat wash ack-filter", "dscp EF",
              "address 10.1.0.0/31,fd01::/16")
    net.router.ip("link add v1 link r1 up type vlan id 1")
    inner = frames.ipv4(UDP, frames.udp(10))
    seeds = [*odd_frames(), *(wrap(inner) for wrap in WRAPS.values()),
             *(frame(ipv6, protocol)[:100] for ipv6 in (False, True) for protocol in (TCP, UDP))]
    seeds += [wrap(seed) for seed in seeds[-4:]
              for wrap in (frames.pppoe, lambda f: frames.vlan(frames.pppoe(f), 3))]
    senders, sent = [frames.Sender(net.router, dev) for dev in ("r1", "r1", "v1")], 0
    for _ in range(6000):
        data = bytearray(rng.choice(seeds))
        for _ in range(rng.randrange(4)):
            data[rng.randrange(12, len(data))] = rng.choice((0, 4, 6, 17, 47, rng.randrange(256)))
        data = data[:rng.randint(14, len(data))] if rng.random() < 0.2 else data
        padding = bytes(5000 if rng.random() < 0.2 else 0)
        sent += rng.choice(senders).send(bytes(data) + padding, linear=rng.randint(14, len(data)))
    net.router.drain()
    stats = net.stats()
    t.equal("sent and dropped", (stats.packets + stats.drops, sent), (6000, 6000))
    t.check(net.classes()[2].packets > 1000, "few frames had an address")
