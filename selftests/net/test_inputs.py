# SPDX-License-Identifier: GPL-2.0
"""Netlink attributes that tc would never send, and frames that no stack would."""
import errno
import fcntl
import random
import struct
from collections import Counter
from ipaddress import ip_network
from socket import IPPROTO_GRE, IPPROTO_IPIP, IPPROTO_TCP, IPPROTO_UDP

from harness import KINDS, case
from safety import frames, netlink
from safety.frames import ECT, IP, IPV6, ethernet, ipv4, ipv6, tcp, udp
from safety.netlink import OPTION, attr, handle, options
from safety.rig import HOLD, RELEASE, Rig

RATE, FLAG, SIZE = (125, 125 * 10 ** 9), (0, 1), (64, 1 << 24)
# What the manual promises, with 0 for "none" or "auto" where that is valid too
QDISC = dict(bandwidth=(*RATE, 0), overhead=(-64, 256, -32768), mpu=(0, 256), framing=(0, 2),
             ingress=FLAG, quantum=(*SIZE, 0), weights=(1, 65535), default=(0, 0xffff),
             fwmark=(0, (1 << 32) - 1), limit=(0, 1 << 24), memory_limit=(1024, 1 << 30, 0),
             target=(0, 10 ** 9), interval=(0, 10 ** 9), ecn=FLAG, split_gso=FLAG, nat=FLAG,
             flow_mode=(1, 4), aqm=(1, 2), ack_filter=(1, 3), l4s=(1, 2), wash=FLAG,
             diffserv=(0, 4), match=(0, 2), host_ceil=(*RATE, 0))
CLASS = dict(weight=(1, 65535), ceil=(*RATE, 0), dscp=(0, (1 << 64) - 1), limit=(0, 1 << 24),
             flow_mode=(0, 4), aqm=(0, 2), ack_filter=(0, 3), l4s=(0, 2), prio=(-8, 7),
             cburst=(64, 1 << 30, 0), peak=(*RATE, 0), per_flow=FLAG, host_ceil=(*RATE, 0),
             name=("", "a", "b", "x" * 63, "書" * 21),
             address=([], [ip_network("10.2.0.0/15"), ip_network("::/0")],
                      [ip_network((n << 100, 28)) for n in range(1, 129)]))
WRONG_ADDRESSES = (b"\4" + bytes(18), bytes(20), b"\4\x21" + bytes(18), b"\6\x81" + bytes(18),
                   b"\4\0\1" + bytes(17), b"\4\x20" + bytes(17) + b"\1", (b"\4" + bytes(19)) * 2,
                   b"".join(b"\4\x08\0\0" + bytes([n]) + bytes(15) for n in range(129)))
WRONG_NAMES = (b"", b"abc", b"a\0b\0", b"x" * 64 + b"\0", b"a\n\0", b"\xe6\x9b\0", b"none\0")
CONTRACT = dict(rate=(*RATE, 0), delay=(0, 2 * 10 ** 6), burst=(64, 1 << 28, 0))
OWN_QDISC = dict(pdrr=dict(z=(1, 64), anchor=FLAG, quanta=SIZE), srrplus=dict(mode=(0, 2)),
                 arr=dict(mode=(3, 4)), wf=dict(mode=(5, 6)),
                 hrr=dict(wmax=(0, 1 << 30), compat=FLAG, r2q=(0, 1 << 30),
                          direct_qlen=(0, 1 << 24)))
OWN_CLASS = dict(pdrr=dict(quantum=(*SIZE, 0)),
                 hrr=dict(rate=(0, RATE[1]), burst=(64, 1 << 28, 0), quantum=(*SIZE, 0),
                          default=(0, 0xffff), mtu=(64, 1 << 17, 0)),
                 arr=dict(CONTRACT, maxpkt=(64, 1 << 17, 0)),
                 wf=dict(CONTRACT, jitter=(0, 2 * 10 ** 6), loss=(100, 10 ** 8, 0), profile=(0, 4)))
LISTS = ("weights", "quanta")
# Not options, and valid in a request to the qdisc; test_transaction.py sends wrong ones.
TRANSACTION = {"class", "dry_run", "batch"}


def valid_value(rng, name, ranges):
    if name in ("name", "address"):
        return rng.choice(ranges[name])
    low, high, *special = ranges[name]
    value = rng.choice((low, high, *special, max(low, rng.randint(low, high) >> rng.randrange(32))))
    return [value] * rng.randint(1, 5) if name in LISTS else value


def wrong_attribute(rng, ranges):
    """Return the sort of fault, and bytes that must be refused whatever is beside them."""
    name = rng.choice(sorted(ranges))
    if name == "name":
        return "text", attr(OPTION[name], rng.choice(WRONG_NAMES))
    if name == "address":
        return "prefix", attr(OPTION[name], rng.choice(WRONG_ADDRESSES))
    low, high, *special = ranges[name]
    size = netlink.width(name)
    sort = rng.choice(("range", "range", "length", "foreign", "unknown", "broken"))
    outside = [value for value in (low - 1, high + 1, 2 * high + 7, 256 ** size // 2 - 1)
               if not low <= value <= high and value not in special and high + 1 < 256 ** size]
    if sort == "range" and outside:
        value = rng.choice(outside)
        return sort, options(**{name: [low, value] if name in LISTS else value})
    if sort == "foreign":
        foreign = (OPTION.keys() - ranges.keys() - TRANSACTION -
                   {"pad", *(f"{name}_part" for name in ranges)})
        return sort, options(**{rng.choice(sorted(foreign)): 1})
    if sort == "unknown":
        return sort, attr(rng.choice((max(OPTION.values()) + 1, 64, 65, 0x3fff)), rng.randbytes(4))
    if sort == "broken":
        return sort, struct.pack("HH", rng.choice((0, 3, 0xfff0)), OPTION[name])
    lengths = (0, 1, 3, 7, 4 * 4097) if name in LISTS else (0, 1, 3, 12 - size, 5, 16)
    return "length", attr(OPTION[name], (b"\x40\0\0\0" * 4097)[:rng.choice(lengths)])


def fuzz(t, seed, requests):
    rig, rng, seen = Rig(t), random.Random(f"{t.kind} {seed}"), Counter()
    rig.build("bandwidth 1mbit")
    before = rig.configuration()
    for step in range(requests):
        is_class = rng.random() < 0.6
        ranges = (CLASS | OWN_CLASS.get(t.kind, {}) if is_class else
                  QDISC | OWN_QDISC.get(t.kind, {}))
        values = {name: valid_value(rng, name, ranges)
                  for name in rng.sample(sorted(ranges), rng.randrange(4))}
        parts = [options(**{name: value}) for name, value in values.items()]
        fault = None
        if rng.random() < 0.5:
            fault, wrong = wrong_attribute(rng, ranges)
            parts.append(wrong)
        own = handle(f"1:{rng.randint(1, 4)}" if is_class else "1:")
        message = netlink.tcmsg(rig.ifindex, own, 0 if is_class else netlink.ROOT, t.kind)
        flag = netlink.NESTED
        if rng.random() < 0.02:
            fault, flag = "not nested", 0
        message += attr(netlink.TCA_OPTIONS | flag, b"".join(parts))

        rig.send(1, f"1:{step % 4}", size=rng.choice((42, 1514)))
        answer = rig.netlink.ask(netlink.NEWCLASS if is_class else netlink.NEWQDISC,
                                 netlink.CREATE if is_class else 0, message)
        now, what = rig.configuration(), f"request {step} ({fault}, {values}): {answer}"
        if answer.error:
            t.check(answer.message, f"{what} has no message")
            t.check(now == before, f"{what} changed {before} into {now}")
        else:
            t.check(not fault, f"{what} was accepted")
            dumped = next(conf for (_, _, node), conf in now.items() if node == own)
            for name, value in values.items():
                # A plain class is dumped without a weight beside quanta.
                t.check(name in LISTS or dumped.get(name, value) == value, f"{what} gave {dumped}")
        seen[fault or ("refused" if answer.error else "accepted")] += 1
        before = now

    t.equal("outcomes never seen", {"range", "length", "foreign", "unknown", "broken", "not nested",
                                    "text", "prefix", "accepted", "refused"} - seen.keys(), set())
    rig.lift_ceilings()
    rig.settle()


@case(kinds=KINDS, quick=True)
def attributes(t):
    fuzz(t, 0, 500)


@case(kinds=KINDS, kernels=("debug",), smp=True)
def many_attributes(t):
    fuzz(t, 1, 1000)


def odd_frames():
    """Return frames whose every prefix is sent too."""
    v4 = ipv4(IPPROTO_UDP, udp(2), tos=0xb8 | ECT)
    v6 = ipv6(IPPROTO_TCP, tcp(0), tos=0xb8 | ECT)
    return [
        ethernet(IP, v4), ethernet(IPV6, v6), ethernet(IP, v6), ethernet(IPV6, v4),
        ethernet(IP, b"\x4f" + v4[1:]), ethernet(IP, b"\x40" + v4[1:]),
        ethernet(IP, ipv4(IPPROTO_UDP, udp(0), tos=ECT, fragment=0x2005)),
        ethernet(IP, ipv4(IPPROTO_IPIP, v4)),
        ethernet(IP, ipv4(IPPROTO_GRE, b"\xb0\0\x08\0" + v4)),
        ethernet(IPV6, ipv6(0, b"\0\0" + bytes(6) + b"\x2c\xff" + bytes(6), tos=ECT)),
        ethernet(frames.VLAN, b"\0\1\x08\0" + v4),
        ethernet(frames.QINQ, b"\0\1\x81\0" * 9),
        ethernet(frames.PPPOE, b"\x11\0\0\1\0\x20\0\x21" + v4),
        ethernet(frames.IP, frames.ipv4(17, struct.pack("!4H", 1, 4789, 0, 0) + b"\x08" + bytes(7) +
                                        ethernet(frames.IP, v4))),
        ethernet(frames.MPLS, b"\0\1\1\x40" + v4),
        ethernet(frames.ARP, b"\0\1\x08\0\6\4\0\1" + bytes(20)),
        ethernet(0, bytes(4)), ethernet(46, b"\x42\x42\3"),
    ]


# Everything that reads or writes a header, and lengths that would come out negative
READERS = ("dual-srchost nat overhead -64 atm target 1us interval 10us ecn limit 10000 wash "
           "ack-filter-aggressive l4s")


@case(kinds=KINDS, quick=True)
def runts(t):
    rig, rng = Rig(t), random.Random(t.kind)
    # CoDel looks at a packet only if a full-size one's worth waits behind it.
    rig.netlink.set_mtu(rig.ifindex, 100)
    rig.build(f"{HOLD} {READERS}")
    rig.tc("class change classid 1:2 KIND dscp ef dual-dsthost")
    rig.netns.nft("table inet f { chain o { type filter hook output priority 0; ct state new; }; }")
    rig.sender.aim()
    for frame in odd_frames():
        cut = [frame[:length] for length in range(14, len(frame) + 1)]
        for variant in cut + [frame[:14] + rng.randbytes(rng.randrange(60)) for _ in range(4)]:
            rig.sender.send(variant)
            rig.offered += 1
    rig.check_levels()
    rig.change("bandwidth 10mbit")
    rig.drain()
    t.check(rig.stats("1:2").packets, "no frame was classified by its DSCP")
    t.check(rig.stats("1:2").stats["ecn_marks"], "no frame was marked")
    rig.settle()


@case(kinds=KINDS)
def runts_without_link_header(t):
    """A tun device carries packets of a single byte."""
    netns = t.namespace()
    netns.sysctl({"net.ipv6.conf.default.disable_ipv6": 1})
    netns.run("modprobe tun")
    with netns.entered(), open("/dev/net/tun", "r+b", buffering=0) as tun:
        fcntl.ioctl(tun, 0x400454ca, struct.pack("16sH22x", b"t0", 0x1001))
        netlink.Netlink(netns).set_up(netns.ifindex("t0"), True)
        netns.tc(f"qdisc add dev t0 root handle 1: {t.kind} {HOLD} {READERS} weights 1",
                 f"class change dev t0 classid 1:1 {t.kind} dscp ef")
        sender, offered = frames.Sender(netns, "t0", link_header=False), 0
        for frame in odd_frames()[:4]:
            for length in range(15, len(frame) + 1):
                sender.send(frame[:length])
                offered += 1
        netns.tc(f"qdisc change dev t0 root handle 1: {t.kind} {RELEASE}")
        netns.drain()
        ours = netns.qdisc_stats("t0")
        t.equal("sent + dropped", ours.packets + ours.drops, offered)


@case(kinds=KINDS, quick=True)
def odd_offload(t):
    """Packets that claim to be TCP segments, as a virtual machine may send them."""
    rig = Rig(t)
    for words in "split-gso", "no-split-gso":
        rig.build(f"{HOLD} {words} overhead 20 atm dual-srchost nocodel wash ack-filter")
        rig.send(1)
        rig.sender.aim(handle("1:1"))
        good = frames.offload(4, 100)
        for frame, mss in ((good, 1), (good, 10), (good, 399), (good, 65000),
                           (frames.datagram(500), 100), (good[:46] + bytes(300), 10),
                           (good[:46] + b"\xf0" + good[47:70], 10),
                           (good[:14] + b"\x4f" + good[15:], 100)):
            try:
                rig.sender.send(frame, mss)
            except OSError as error:
                # Linux itself turns some away.
                t.equal("error", error.errno, errno.EINVAL)
            rig.check_levels()
        held = rig.stats("1:1").qlen
        t.check(held >= (40 if words == "split-gso" else 3), f"{words}: {held} were queued")
        rig.settle(books=False)
