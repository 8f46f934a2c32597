# SPDX-License-Identifier: GPL-2.0
"""Which class a packet joins."""
from harness import KINDS, case, tcp, udp


def placed(t, net, **stream):
    """Send one packet and return its class's minor, or 0 for the unclassified queue."""
    def counts():
        return {0: net.stats().stats["unclassified"]["packets"],
                **{minor: c.packets for minor, c in net.classes().items()}}

    before = counts()
    result, = net.run(0, udp(count=1, size=100, **stream))
    t.equal(f"delivered with {stream}", result.received, 1)
    grown = [minor for minor, n in counts().items() if n != before[minor]]
    t.equal("classes that counted it", len(grown), 1)
    return grown[0]


@case(kinds=KINDS, quick=True)
def precedence(t):
    net = t.network()
    net.qdisc("fwmark 0xff0 default 5", "", "", "", "dscp EF", "")
    net.tc("filter add dev r1 parent 1: protocol ip u32 match ip dport 7 0xffff classid 1:2")
    packet = dict(priority=0x10001, port=7, mark=0x703f, dscp=46)
    for minor, word in enumerate(list(packet), 1):
        t.equal(f"class by {word}", placed(t, net, **packet), minor)
        del packet[word]
    t.equal("class by default", placed(t, net), 5)
    net.change("default none")
    t.equal("class by nothing", placed(t, net), 0)


@case(kinds=KINDS, quick=True)
def a_filter_sets_the_priority(t):
    net = t.network()
    net.qdisc("bandwidth 4mbit weights 1 15 default 2")
    tails = {7: "1:1", 8: "1:1 continue", 9: "1:9", 10: "2:1"}
    net.tc(*(f"filter add dev r1 parent 1: protocol ip flower ip_proto udp dst_port {port} "
             f"action skbedit priority {tail}" for port, tail in tails.items()),
           "filter add dev r1 parent 1: protocol ip flower ip_proto udp dst_port 11 classid 1:2 "
           "action skbedit priority 1:1")
    t.equal("classes", [placed(t, net, port=port) for port in range(7, 12)], [1, 1, 2, 2, 1])
    flood, _ = net.run(4.5, udp(port=7, rate=4), udp(rate=4), warmup=0.5)
    t.near("a flood in the class of weight 1", flood.rate, 0.25, 0.02, "Mbit/s")


@case(quick=True)
def missing_classes(t):
    net = t.network()
    net.qdisc("fwmark 0xff default a", "")
    net.tc("filter add dev r1 parent 1: protocol ip u32 match ip dport 7 0xffff classid 1:9")
    packets = dict(priority=0x10009), dict(priority=0x20001), dict(port=7), dict(mark=9)
    t.equal("with no class 1:a", [placed(t, net, **packet) for packet in packets], [0] * 4)
    net.cls(10)
    t.equal("with it", [placed(t, net, **packet) for packet in packets], [10] * 4)
    net.tc("class del dev r1 classid 1:a")
    t.equal("without it again", placed(t, net), 0)


@case(quick=True)
def dscp(t):
    net = t.network(ipv6=True)
    net.qdisc("", "dscp ef,CS5", "dscp AF11,63,1", "dscp 0")
    for ipv6 in False, True:
        got = [placed(t, net, dscp=n, ipv6=ipv6, ect=True) for n in (46, 40, 10, 63, 1, 0, 11)]
        t.equal("classes", got, [1, 1, 2, 2, 2, 3, 0])
    net.cls(1, "dscp CS5")
    net.cls(2, "dscp EF")
    net.cls(3, "dscp none")
    t.equal("after moving them", [placed(t, net, dscp=n) for n in (46, 40, 10, 0)], [2, 1, 0, 0])
    net.tc("class del dev r1 classid 1:2")
    t.equal("after deleting its class", placed(t, net, dscp=46), 0)
    net.cls(3, "dscp EF")
    t.equal("after giving it to another", placed(t, net, dscp=46), 3)


@case()
def connection_marks_on_ifb(t):
    net = t.network(rtt=20, ifb=True)
    net.router.nft("add table ip marks\n"
                   "add chain ip marks forward { type filter hook forward priority 0; }\n"
                   "add rule ip marks forward ct mark set tcp dport map { 81 : 1, 82 : 2, 83 : 3 }")
    net.qdisc("bandwidth 50mbit weights 4 1")
    net.tc("filter add dev r1 ingress pref 1 matchall action connmark continue",
           *(f"filter add dev ifb0 parent 1: handle {mark} fw classid 1:{minor}"
             for mark, minor in ((1, 1), (2, 2), (3, 9))))
    results = net.run(4, *(tcp(reverse=True, port=port, flows=8) for port in (81, 82)), warmup=1.5)
    for result, rate in zip(results, (40, 10)):
        t.near("rate", result.rate, rate, 0.03, "Mbit/s")

    def misdirected(count):
        before = count()
        result, = net.run(0.3, tcp(reverse=True, port=83))
        t.check(0 < result.received <= count() - before, "misdirected traffic went elsewhere")

    misdirected(lambda: net.stats().stats["unclassified"]["packets"])
    net.change("default 2")
    misdirected(lambda: net.classes()[2].packets)
