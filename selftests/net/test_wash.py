# SPDX-License-Identifier: GPL-2.0
"""wash: the DSCP goes after classification, and nothing else changes."""
import socket
import struct
import time

from harness import KINDS, Network, case, tcp, udp
from harness.programs import Capture
from safety import frames

EF = 46


def checksum(data):
    total = sum(struct.unpack(f"!{len(data) // 2}H", data)) % 0xffff
    return struct.pack("!H", 0xffff - (total or 0xffff))


def summed(packet):
    """An IPv4 packet with its header checksum."""
    return packet[:10] + checksum(packet[:20]) + packet[12:]


def frame(tos, ipv6, size=40):
    if ipv6:
        packet = frames.ipv6(socket.IPPROTO_UDP, frames.udp(size), tos=tos)
        label = bytes([packet[1] | 0xf, 0xff, 0xff])
        return frames.ethernet(frames.IPV6, packet[:1] + label + packet[4:])
    return frames.ethernet(frames.IP,
                           summed(frames.ipv4(socket.IPPROTO_UDP, frames.udp(size), tos=tos)))


def arrivals(net, capture):
    net.router.drain()
    return [f.head for f in capture.frames()]


@case(kinds=KINDS, quick=True)
def after_classification(t):
    net = t.network(ipv6=True)
    net.qdisc("bandwidth 10mbit wash", "dscp EF", "dscp CS1")
    net.tc("qdisc add dev r1 parent 1:2 pfifo")
    for dscp in EF, 8, 1:
        for result in net.run(0, *(udp(count=5, dscp=dscp, ect=True, ipv6=v6) for v6 in (0, 1))):
            t.equal(f"DSCP {dscp}", (result.dscps, result.ecns), ({0: 5}, {2: 5}))
    t.equal("classified", [c.packets for c in net.classes().values()], [10, 10])
    net.change("nowash")
    t.equal("nowash", net.run(0, udp(count=5, dscp=EF))[0].dscps, {EF: 5})


@case(quick=True)
def every_value_behind_every_link_header(t):
    """What arrives equals, byte for byte, the frame built without a DSCP. The capture lacks the
    outermost tag."""
    net = t.network(mtu=9000)
    net.qdisc("wash")
    sender, capture = frames.Sender(net.router, "r1"), net.capture()
    for name, wrap, tagged in (("plain", bytes, False), ("PPPoE", frames.pppoe, False),
                               ("VLAN", bytes, True), ("VLAN and PPPoE", frames.pppoe, True),
                               ("two VLANs", lambda f: frames.vlan(f, 8), True)):
        for ipv6 in False, True:
            for size, linear, values in (40, 0, range(256)), (5000, 16, (0xb9, 0xff)):
                for tos in values:
                    sent = wrap(frame(tos, ipv6, size))
                    sender.send(frames.vlan(sent, 7) if tagged else sent, linear=linear)
                t.equal(f"{name}, {ipv6=}, {size} bytes", arrivals(net, capture),
                        [wrap(frame(tos & 3, ipv6, size))[:128] for tos in values])

    others = [frames.ethernet(frames.ARP, b"\xff" * 40), frame(0xff, False)[:33],
              frame(0xff, True)[:53]]
    for other in others:
        sender.send(other)
    t.equal("without a whole IP header", arrivals(net, capture), others)


@case(quick=True)
def below_vlan_devices(t):
    """The first has its tag in the skb, and the second in the frame."""
    net = t.network()
    net.qdisc("wash")
    capture = net.capture()
    net.router.ip("link add v1 link r1 up type vlan id 1",
                  "link add v2 link r1 up type vlan id 2 reorder_hdr off")
    for number in 1, 2:
        net.router.ip(f"address add 10.4.{number}.1/24 dev v{number}",
                      f"neighbour add 10.4.{number}.2 lladdr 2:0:0:0:0:2 dev v{number}")
        sock = net.router.socket(socket.AF_INET, socket.SOCK_DGRAM)
        sock.setsockopt(socket.IPPROTO_IP, socket.IP_TOS, EF << 2 | 1)
        sock.sendto(b"", (f"10.4.{number}.2", 9))
        head, = arrivals(net, capture)
        t.equal(f"TOS and checksum on v{number}", (head[15], checksum(head[14:34])), (1, bytes(2)))


@case(quick=True)
def a_clone_keeps_its_dscp(t):
    """A mirror shares the packet's bytes, and is held until the original has been washed."""
    net = t.network()
    net.qdisc("wash")
    net.tc("qdisc add dev r1 clsact", "qdisc add dev r0 root netem delay 50ms",
           "filter add dev r1 egress matchall action mirred egress mirror dev r0")
    washed, mirrored = net.capture(), Capture(net.sender, "s0")
    for ipv6 in False, True:
        frames.Sender(net.router, "r1").send(frame(0xba, ipv6))
        t.equal("the original", arrivals(net, washed), [frame(2, ipv6)])
        t.equal("its mirror", arrivals(net, mirrored), [frame(0xba, ipv6)])


@case(quick=True)
def offload_packets(t):
    net = t.network(ipv6=True)
    for words in "split-gso", "no-split-gso":
        net.qdisc(f"bandwidth 20mbit wash {words}", "dscp EF")
        for result in net.run(0, *(udp(count=3, gso=10, dscp=EF, ect1=True, ipv6=v6, size=1000)
                                   for v6 in (False, True))):
            t.equal(words, (result.dscps, result.ecns), ({0: 30}, {1: 30}))
        result, = net.run(1, tcp(dscp=EF, client="router"), warmup=0.3)
        t.near("TCP, which sends clones", result.rate, 20, 0.1, "Mbit/s")


@case(quick=True)
def segments_with_headers_of_their_own(t):
    """With rx-gro-list, GRO chains whole packets."""
    net = t.network()
    net.sender.run("ethtool -K s0 tx-udp-segmentation off tso off")
    net.router.run("ethtool -K r0 gro on rx-gro-list on")
    stream = udp(count=20, gso=10, dscp=EF, size=1000)
    net.qdisc("no-split-gso")
    capture = net.capture()
    net.run(0, stream)
    t.check(max(f.size for f in capture.frames()) > 1000, "GRO has chained nothing")
    for words in "split-gso", "no-split-gso":
        net.qdisc(f"wash {words}")
        t.equal(words, net.run(0, stream)[0].dscps, {0: 200})


@case(quick=True)
def the_sum_over_a_received_packet(t):
    """VXLAN's UDP checksum leaves a sum over the inner packet in the skb. If wash did not
    update that, a datagram whose checksum is wrong by just the DSCP would pass."""
    def checked(addresses, datagram, error=0):
        pseudo = addresses + struct.pack("!HHH", socket.IPPROTO_UDP, len(datagram), error)
        return datagram[:6] + checksum(pseudo + datagram) + datagram[8:]

    net = t.network(ipv6=True)
    net.router.ip("link add v0 address 2:0:0:0:0:2 up type vxlan id 1 dstport 4789",
                  "address add fd02:0:0:0::/128 dev v0", "link add ifb0 up type ifb")
    net.tc("qdisc add dev ifb0 root pdrr wash", "qdisc add dev v0 clsact",
           "filter add dev v0 ingress matchall action mirred egress redirect dev ifb0")
    listener = net.router.socket(socket.AF_INET6, socket.SOCK_DGRAM)
    listener.bind(("fd02::", 9))
    listener.setblocking(False)
    ends = socket.inet_aton("10.2.0.2") + socket.inet_aton("10.2.0.1")
    for text, error in (b"bad!", 0xffff - (EF << 6)), (b"bad.", EF << 6), (b"good", 0):
        header = frames.ipv6(socket.IPPROTO_UDP, bytes(12), tos=EF << 2)[:40]
        inner = header + checked(header[8:], frames.udp(4)[:8] + text, error)
        payload = b"\x08\0\0\0\0\0\1\0" + frames.ethernet(frames.IPV6, inner)
        outer = checked(ends, struct.pack("!HHHH", 1, 4789, 8 + len(payload), 0) + payload)
        packet = summed(frames.ipv4(socket.IPPROTO_UDP, outer)[:12] + ends + outer)
        frames.Sender(net.receiver, "c0").send(Network.ADDRESSES[6:] + Network.ADDRESSES[:6] +
                                               b"\x08\0" + packet)
    time.sleep(0.1)
    t.equal("the first to be delivered", listener.recv(10), b"good")
