# SPDX-License-Identifier: GPL-2.0
"""A host is the machine that people mean: inside tunnels, and behind NAT wherever it is shaped.

In each case a host with one flow sends beside one with eight, and should get half. All flows
offer the same rate, so it gets a ninth if either the flows or the hosts are not told apart.
"""
import socket
import struct

from harness import Network, case, raw, tcp, udp
from safety import frames

RATE, FLOW_RATE = "bandwidth 3mbit", 1.7


def half(t, net, name, words, streams, cake=True):
    """streams(host, flows) gives one host's."""
    def part():
        one, *many = net.run(1.5, *streams(2, 1), *streams(1, 8), warmup=0.5)
        return 100 * one.rate / (one.rate + sum(r.rate for r in many)), [one, *many]

    if cake:
        net.qdisc(f"{RATE} besteffort {words}", kind="cake")
        t.record(f"{name}, cake", part()[0], "%")
    net.qdisc(f"{RATE} limit 100 {words}")
    share, results = part()
    t.near(name, share, 50, 0.05, "%")
    t.equal("reordered", sum(r.reordered for r in results), 0)


def datagrams(**settings):
    return lambda host, flows: [udp(host=host, flows=flows, rate=FLOW_RATE * flows, size=1200,
                                    client="sender", **settings)]


def tunnelled(t, link, outer_ipv6=False, **network):
    """A network whose hosts reach 10.4.0.2 and fd04::2 through v0."""
    net = t.network(ipv6=True, **network)
    prefix = "fd02::" if outer_ipv6 else "10.2.0."
    for netns, host in (net.router, 1), (net.receiver, 2):
        netns.ip(f"link add v0 up type {link} local {prefix}{host} remote {prefix}{3 - host}",
                 f"address add 10.4.0.{host}/24 dev v0", f"address add fd04::{host}/64 dev v0")
    net.receiver.ip("route add 10.3.0.0/16 via 10.4.0.1", "route add fd03::/112 via fd04::1")
    return net


FAR = {False: dict(dst="10.4.0.2"), True: dict(dst="fd04::2", ipv6=True)}

# The device, whether it runs over IPv6, and whether it carries IPv6
TUNNELS = (("ipip", False, False), ("sit", False, True), ("gre key 5 csum", False, False),
           ("gre", False, True), ("gretap", False, False), ("ip6tnl mode any", True, False),
           ("ip6tnl mode any flowlabel 0x12345", True, True), ("ip6gre", True, False),
           ("vxlan id 1 dstport 4789", False, False), ("vxlan id 1 dstport 8472", True, True),
           ("vxlan id 1 dstport 4789 srcport 5000 5001", False, False))


@case(timeout=400)
def below_tunnel_devices(t):
    for link, outer, inner in TUNNELS:
        net = tunnelled(t, link, outer)
        half(t, net, f"IPv{4 + 2 * inner} in {link}", "dual-srchost", datagrams(**FAR[inner]))


@case(quick=True)
def downloads_in_a_tunnel(t):
    net = tunnelled(t, "gre", ifb=True)
    half(t, net, "on ifb", "dual-dsthost", datagrams(reverse=True, **FAR[False]))


def in_udp(source, destination, header):
    def wrap(packet):
        payload = header + packet
        datagram = struct.pack("!HHHH", source, destination, 8 + len(payload), 0) + payload
        return frames.ethernet(frames.IP, frames.ipv4(socket.IPPROTO_UDP, datagram))
    return wrap


def mpls(packet):
    return frames.ethernet(frames.MPLS, b"\0\1\0\x40\0\2\1\x40" + packet)


GTP = in_udp(2152, 2152, b"\x34\xff\0\0\0\0\0\1\0\0\0\x85\1\0\0\0")
VXLAN = in_udp(1, 4789, b"\x08" + bytes(7) + frames.ethernet(frames.IP, b""))
WRAPS = {
    "Geneve": in_udp(1, 6081, b"\1\0\x65\x58" + bytes(8) + frames.ethernet(frames.IP, b"")),
    "GTP-U": GTP,
    "L2TP": in_udp(1701, 40000, b"\0\2\0\1\0\1\xff\3\0\x21"),
    "MPLS": mpls,
    "GTP-U in PPPoE": lambda packet: frames.pppoe(GTP(packet)),
    "VXLAN in MPLS": lambda packet: mpls(VXLAN(packet)[14:]),
}


@case(timeout=300)
def tunnels_that_pass_through(t):
    """With two queues, Linux has hashed each packet by its outer headers to choose one."""
    def streams(host, flows):
        for flow in range(flows):
            frame = wrap(frames.ipv4(socket.IPPROTO_UDP, frames.udp(1000, flow), host))
            yield raw(Network.ADDRESSES + frame[12:-1000], size=len(frame), rate=FLOW_RATE)

    net = t.network(queues=2)
    for name, wrap in WRAPS.items():
        half(t, net, name, "dual-srchost", streams)


def flowtable(net):
    net.router.nft("""table inet fast {
        flowtable f { hook ingress priority 0; devices = { r0, r1 }; }
        counter slow {}
        chain c {
            type filter hook forward priority 0; meta l4proto { tcp, udp } flow add @f
            counter name slow
        }
    }""")


def slow_packets(net):
    return int(net.router.run("nft list counter inet fast slow").split("packets")[1].split()[0])


@case(quick=True)
def nat_on_the_lan_port(t):
    net = t.network(nat=True, ipv6=True)
    net.dev = "r0"
    for ipv6 in False, True:
        half(t, net, f"downloads, {ipv6=}", "dual-dsthost nat", datagrams(reverse=True, ipv6=ipv6))


@case(quick=True)
def nat_on_ifb(t):
    net = t.network(nat=True, ipv6=True, ifb=True)
    for ipv6 in False, True:
        half(t, net, f"downloads, {ipv6=}", "dual-dsthost nat", datagrams(reverse=True, ipv6=ipv6))


@case()
def nat_inside_a_tunnel(t):
    net = tunnelled(t, "ipip")
    net.router.nft("add table inet nat\n"
                   "add chain inet nat out { type nat hook postrouting priority 100; }\n"
                   "add rule inet nat out oifname v0 masquerade")
    half(t, net, "uploads", "dual-srchost nat", datagrams(**FAR[False]))


@case(timeout=300)
def nat_under_flowtable_offload(t):
    """TCP, since only a connection with packets in both directions is offloaded."""
    for dev, ifb, mode, reverse in (("r1", False, "dual-srchost", False),
                                    ("r0", False, "dual-dsthost", True),
                                    ("ifb0", True, "dual-dsthost", True)):
        net = t.network(rtt=10, nat=True, ipv6=True, ifb=ifb)
        net.dev = dev
        flowtable(net)
        for ipv6 in False, True:
            for kind, words in ("cake", "besteffort"), (t.kind, ""):
                net.qdisc(f"bandwidth 10mbit {words} {mode} nat", kind=kind)
                before = slow_packets(net)
                many, one = net.run(3, tcp(host=1, flows=8, reverse=reverse, ipv6=ipv6),
                                    tcp(host=2, reverse=reverse, ipv6=ipv6), warmup=1)
                # What comes back from ifb skips the flowtable, so only the ACKs are offloaded.
                t.check(slow_packets(net) - before < net.stats().packets * (ifb + 0.1),
                        "not offloaded")
                share = 100 * one.rate / (one.rate + many.rate)
                if kind == "cake":
                    t.record(f"{dev}, {ipv6=}, cake", share, "%")
                else:
                    t.near(f"{dev}, {ipv6=}", share, 50, 0.05, "%")


@case(kernels=("6.12", "6.1"))
def conntrack_is_not_needed_but_held(t):
    def users():
        with open("/proc/modules") as modules:
            return next((int(line.split()[2]) for line in modules
                         if line.startswith("nf_conntrack ")), None)

    net = t.network(nat=True, ifb=True)
    t.check("nf_conntrack" not in net.router.run("modinfo -F depends rondo_core"), "it is linked")
    before = users()
    net.qdisc("dual-dsthost nat bandwidth 1mbit")
    net.run(0, udp(count=5, reverse=True))
    if before is not None:
        t.equal("references while it is used", users(), before + 1)
    net.tc("qdisc del dev ifb0 root")
    t.equal("references afterwards", users(), before)
