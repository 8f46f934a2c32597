# SPDX-License-Identifier: GPL-2.0
"""Classification by `address` and `match`."""
import random
import socket
import struct
from collections import Counter
from ipaddress import IPv4Network, IPv6Network, ip_network

from harness import KINDS, case, tcp, udp
from safety import frames
from safety.netlink import Netlink, entry, parts
from test_classify import placed
from test_machines import FAR, WRAPS, flowtable, tunnelled


@case(kinds=KINDS, quick=True)
def between_mark_and_dscp(t):
    net = t.network()
    net.qdisc("fwmark 0xff default 4", "", "address 10.2.0.2", "dscp EF", "")
    t.equal("by mark", placed(t, net, mark=1, dscp=46), 1)
    t.equal("by address", placed(t, net, dscp=46), 2)
    net.cls(2, "address 10.2.0.3,fd02::2")
    t.equal("by DSCP", placed(t, net, dscp=46), 3)
    t.equal("by default", placed(t, net), 4)


@case(quick=True)
def which_address_is_read(t):
    net = t.network(ipv6=True)
    net.qdisc("", "address 10.3.0.0/16,fd03::/64", "address 10.2.0.0/24,fd02::/16")
    for words, minor in (("flows", 2), ("dual-srchost", 1), ("match dst", 2), ("dual-dsthost", 2),
                         ("match src", 1), ("match auto", 2)):
        net.change(words)
        t.equal(words, [placed(t, net, ipv6=ipv6) for ipv6 in (False, True)], [minor] * 2)


def to(address):
    if address.version == 4:
        packet = frames.ipv4(socket.IPPROTO_UDP, frames.udp(0))
        return frames.ethernet(frames.IP, packet[:16] + address.packed + packet[20:])
    packet = frames.ipv6(socket.IPPROTO_UDP, frames.udp(0))
    return frames.ethernet(frames.IPV6, packet[:24] + address.packed + packet[40:])


def draw(rng, count):
    """Different prefixes of any length, most of them in or around an earlier one."""
    drawn = [IPv4Network("10.0.0.0/8"), IPv6Network("fd00::/8")]
    found = set(drawn)
    while len(drawn) < count:
        near = rng.choice(drawn)
        new = type(near)((inside(rng, near), rng.randint(1, near.max_prefixlen)), False)
        if new not in found:
            found.add(new)
            drawn.append(new)
    return drawn


def inside(rng, prefix):
    return prefix[rng.randrange(prefix.num_addresses)]


def check_longest(t, net, rng, owners, tries, wraps=(bytes,)):
    """Send to addresses in and near the prefixes, and compare each class's count."""
    def counts():
        return Counter({0: net.stats().stats["unclassified"]["packets"],
                        **{minor: c.packets for minor, c in net.classes().items()}})

    sender, before, wanted = frames.Sender(net.router, "r1"), counts(), Counter()
    for near in rng.choices(list(owners), k=tries):
        address = inside(rng, near.supernet(min(near.prefixlen, rng.randrange(3))))
        holders = (type(near)((address, length), False)
                   for length in range(near.max_prefixlen, -1, -1))
        wanted[next((owners[prefix] for prefix in holders if prefix in owners), 0)] += 1
        sender.send(rng.choice(wraps)(to(address)))
    net.router.drain()
    t.equal("packets by class", counts() - before, wanted)


@case(quick=True)
def the_longest_wins(t):
    wraps = (bytes, frames.pppoe, lambda f: frames.vlan(f, 7),
             lambda f: frames.vlan(frames.vlan(frames.pppoe(f), 7), 8, frames.QINQ))
    for seed in range(3):
        net, rng = t.network(), random.Random(seed)
        owners = {prefix: rng.randint(1, 30) for prefix in draw(rng, 200)}
        net.qdisc("", *("address " + (",".join(str(p) for p in owners if owners[p] == n) or "none")
                        for n in range(1, 31)))
        check_longest(t, net, rng, owners, 500, wraps)


@case(kernels=("uml",), quick=True)
def a_hundred_thousand(t):
    """In one transaction, with as many in each class as fit. The next moves them all."""
    def slab():
        with open("/proc/meminfo") as info:
            return next(int(line.split()[1]) for line in info if "SUnreclaim" in line) * 1024

    net, rng = t.network(), random.Random(1)
    prefixes = [IPv4Network((0x64400000 + n, 32)) for n in range(45000)]
    prefixes += [IPv6Network((0x20010db8 << 96 | n << 72, 56)) for n in range(45000)]
    prefixes += draw(rng, 10000)
    t.equal("different prefixes", len(set(prefixes)), 100000)
    lists = [prefixes[at:at + 128] for at in range(0, len(prefixes), 128)]
    net.qdisc("", *[""] * len(lists))
    link, before = Netlink(net.router), slab()
    for name in "loaded", "moved":
        messages = parts(1, (entry(minor, address=one) for minor, one in enumerate(lists, 1)))
        for message in messages:
            answer = link.change(net.router.ifindex("r1"), message)
            t.check(not answer.error, str(answer))
        t.record(f"memory for each, {name}", (slab() - before) / len(prefixes), "bytes")
        t.check([c.options["address"] for c in net.classes().values()] == lists, "another dump")
        check_longest(t, net, rng, {p: n for n, one in enumerate(lists, 1) for p in one}, 300)
        lists.append(lists.pop(0))


@case(kinds=KINDS, quick=True)
def the_longest_list_fits_every_message(t):
    """With a listener, Linux builds a message of one page for each change and deletion."""
    net = t.network()
    net.router.socket(socket.AF_NETLINK, socket.SOCK_RAW).bind((0, 8))
    most = ",".join(f"fd00:{n:x}::/32" for n in range(1, 129))
    share = "rate 1mbit" if t.kind in ("arr", "hrr", "wf") else ""
    net.qdisc("bandwidth 10mbit")
    net.tc(f"class add dev r1 parent 1: classid 1:1 estimator 1s 4s {t.kind} {share} ceil 2mbit "
           f"name {'x' * 63} address {most}")
    net.run(0, udp(cls=1, count=20))
    net.cls(1, "limit 100")
    t.contains(net.tc("-s class show dev r1"), f" address {most} ")
    t.contains(net.router.run("rondo stats"), f" address {most} ")
    net.tc("class del dev r1 classid 1:1")


@case(quick=True)
def refusals_and_warnings(t):
    net = t.network()
    net.qdisc("", "name Ann address 10.0.0.0/8,fd00::/8", "", kind="hrr")
    net.kind = "hrr"
    net.refused(net.class_line(2, "address 10.0.0.0/9,fd00::/8"), "fd00::/8", '1:1 "Ann"')
    net.refused(net.class_line(2, "address 10.1.2.3/24"), "10.1.2.3/24", "give 10.1.2.0/24")
    net.refused(net.class_line(2, "address ::1,::1"), "::1/128 twice")
    t.equal("nat beside an address", net.warning(net.change_line("nat match src")), "")
    t.contains(net.warning(net.class_line(3, parent=1)), "without effect: address")
    net.cls(1, "address none")
    t.contains(net.warning(net.change_line("match dst")), "match has no effect")


@case(kinds=KINDS, quick=True)
def moves_under_traffic(t):
    """A prefix passes from class to class, and no packet is ever without one."""
    net = t.network()
    net.qdisc("bandwidth 20mbit", "address 10.2.0.0/24", "")
    link, prefix = Netlink(net.router), ip_network("10.2.0.0/24")
    traffic = net.start(1, udp(pps=1000, size=200))
    for step in range(1, 41):
        traffic.at(step / 50)
        answer = link.change(net.router.ifindex("r1"), entry(1 + step % 2, address=[prefix]),
                             entry(2 - step % 2, address=[]))
        t.check(not answer.error, str(answer))
    result, = traffic.wait()
    t.equal("lost and unclassified", (result.lost, net.stats().stats["unclassified"]["packets"]),
            (0, 0))
    with t.at_speed():
        t.check(min(c.packets for c in net.classes().values()) > 300, "one class got too few")


@case(quick=True)
def behind_nat(t):
    for dev, side, reverse in ("r1", "src", False), ("r0", "dst", True), ("ifb0", "dst", True):
        for offload in False, True:
            net = t.network(nat=True, ipv6=True, ifb=dev == "ifb0")
            net.dev = dev
            if offload:
                flowtable(net)
            net.qdisc(f"bandwidth 4mbit nat match {side}", "address 10.3.0.1,fd03::1 ceil 1mbit",
                      "address 10.3.0.2,fd03::2 ceil 2mbit")
            for ipv6 in False, True:
                results = net.run(1.5, *(tcp(host=n, reverse=reverse, ipv6=ipv6) for n in (1, 2)),
                                  warmup=0.5)
                for rate, result in enumerate(results, 1):
                    t.near(f"{dev}, {offload=}, {ipv6=}", result.rate, rate, 0.1, "Mbit/s")


@case(quick=True)
def a_ping_behind_nat(t):
    for dev, side in ("r1", "src"), ("ifb0", "dst"):
        net = t.network(nat=True, ipv6=True, ifb=dev == "ifb0")
        net.qdisc(f"nat match {side}", "address 10.1.0.2,fd01::2")
        for ipv6 in False, True:
            net.ping(3, ipv6=ipv6).wait()
        t.equal(f"on {dev}", net.classes()[1].packets, 6)


@case(quick=True)
def in_a_tunnel(t):
    """The address inside counts, unless a class has the tunnel's own."""
    for link in "gre", "vxlan id 1 dstport 4789":
        net = tunnelled(t, link)
        net.qdisc("match src", "address 10.3.0.1,fd03::1", "address 0.0.0.0/0")
        net.run(0.1, *(udp(count=1, **far) for far in FAR.values()))
        for words, minor in ("0.0.0.0/0", 1), ("10.2.0.1", 2):
            net.cls(2, f"address {words}")
            before = net.classes()[minor].bytes
            net.run(0, *(udp(count=5, size=1000, **far) for far in FAR.values()))
            t.equal(f"{link} beside {words}", (net.classes()[minor].bytes - before) // 1000, 10)

    net = t.network()
    net.qdisc("", "address 192.0.2.7")
    inner = to(ip_network("192.0.2.7")[0])[14:]
    for wrap in WRAPS.values():
        frames.Sender(net.router, "r1").send(wrap(inner))
    t.equal("of tunnels that pass through", net.classes()[1].packets, len(WRAPS))
    frames.Sender(net.router, "r1").send(frames.ethernet(frames.ARP, struct.pack("28x")))
    t.equal("without IP", net.stats().stats["unclassified"]["packets"], 1)
