# SPDX-License-Identifier: GPL-2.0
"""What else a router carries: VLANs, PPPoE, tunnels, fragments and jumbo frames."""
import struct

from harness import KINDS, Network, case, raw, udp


@case(quick=True)
def pppoe_sessions(t):
    """Flows, hosts and code points are those of the IP packet inside."""
    def stream(host, port, dscp=0, **settings):
        pppoe = struct.pack("!HBBHHH", 0x8864, 0x11, 0, 1, 480, 0x21)
        ip = struct.pack("!BBHIBBH8B", 0x45, dscp << 2, 478, 0, 64, 17, 0,
                         192, 0, 2, host, 198, 51, 100, 1)
        header = Network.ADDRESSES + pppoe + ip + struct.pack("!HHHH", port, 9, 458, 0)
        return raw(header, size=500, **settings)

    net = t.network()
    net.qdisc("bandwidth 1200kbit dual-srchost limit 100", "dscp EF")
    results = net.run(2, stream(1, 1, rate=0.9), stream(1, 2, rate=0.4), stream(2, 1, rate=0.7),
                      warmup=0.5)
    for result, rate in zip(results, (0.3, 0.3, 0.6)):
        t.near("rate", result.rate, rate, 0.05, "Mbit/s")
    net.run(0, stream(1, 1, 46, count=3))
    t.equal("classified by DSCP", net.classes()[1].packets, 3)


def over_a_virtual_link(t, shaped, links):
    """links gives the commands that make v0, from the device and the two ends' host numbers."""
    net = t.network()
    for netns, dev, host in (net.router, "r1", 1), (net.receiver, "c0", 2):
        netns.ip(*links(dev, host, 3 - host), f"address add 10.4.0.{host}/24 dev v0",
                 "link set v0 up")
    net.receiver.ip("route add 10.3.0.0/16 via 10.4.0.1")
    net.dev = shaped
    net.qdisc("bandwidth 2400kbit dual-srchost limit 100", "dscp EF")
    far = dict(dst="10.4.0.2", size=1400)
    results = net.run(2, udp(rate=2, **far), udp(rate=1, **far), udp(rate=1.5, host=2, **far),
                      warmup=0.5)
    for result, rate in zip(results, (0.6, 0.6, 1.2)):
        t.near(f"rate on {shaped}", result.rate, rate, 0.05, "Mbit/s")
    before = net.classes()[1].packets
    result, = net.run(0, udp(count=3, dscp=46, **far))
    t.equal("delivered and classified", (result.received, net.classes()[1].packets - before),
            (3, 3))


@case(quick=True)
def on_and_below_a_vlan(t):
    for shaped in "v0", "r1":
        over_a_virtual_link(t, shaped, lambda dev, *_: [f"link add v0 link {dev} type vlan id 7"])


@case()
def below_stacked_vlans(t):
    over_a_virtual_link(t, "r1", lambda dev, *_: [
        f"link add outer link {dev} up type vlan proto 802.1ad id 7",
        "link add v0 link outer type vlan id 8"])


@case(quick=True)
def on_and_below_a_tunnel(t):
    """Its device has no link header, like ppp."""
    def tunnel(_, local, remote):
        return [f"link add v0 type ipip local 10.2.0.{local} remote 10.2.0.{remote} tos inherit"]

    over_a_virtual_link(t, "v0", tunnel)
    over_a_virtual_link(t, "r1", tunnel)


@case(quick=True)
def fragments(t):
    net = t.network(ipv6=True)
    net.qdisc("bandwidth 3mbit")
    _, *results = net.run(1.5, udp(rate=4), udp(rate=0.5, size=5000, host=2),
                          udp(rate=0.5, size=5000, ipv6=True))
    for result in results:
        t.at_most("datagrams lost beside a flood", result.lost, 0)
        t.equal("reordered", result.reordered, 0)


@case(kinds=KINDS, quick=True)
def jumbo_frames(t):
    """The MTU grows after the qdisc is in place."""
    net = t.network(mtu=9000)
    net.router.ip("link set r1 mtu 1500")
    net.qdisc("bandwidth 9mbit weights 1 2")
    net.router.ip("link set r1 mtu 9000")
    jumbo, small = net.run(2, udp(cls=1, rate=4, size=9014), udp(cls=2, rate=7), warmup=0.3)
    t.near("jumbo frames", jumbo.rate, 3, 0.03, "Mbit/s")
    t.near("ordinary ones", small.rate, 6, 0.03, "Mbit/s")


@case()
def frames_that_are_not_ip(t):
    net = t.network()
    net.qdisc("bandwidth 1mbit dual-srchost nat", "dscp 0")
    other, flood = net.run(1, raw(Network.ADDRESSES + b"\x88\xcc", pps=20, size=60),
                           udp(rate=2, dscp=1))
    t.at_most("lost beside a flood", other.lost, 0)
    t.at_most("delay, with 12 ms to a packet", other.delay_max, 25, "ms")
    t.equal("taken for DSCP 0", net.classes()[1].packets, 0)
