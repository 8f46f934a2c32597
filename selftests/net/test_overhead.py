# SPDX-License-Identifier: GPL-2.0
"""What a packet is charged on the wire, by arithmetic and by what cake charges."""
from math import ceil

from harness import KINDS, Network, case, raw, udp

SIZES = (60, 62, 63, 111, 1514)


def atm(size):
    return ceil(size / 48) * 53


def ptm(size):
    return size + ceil(size / 64)


def charges(t, net, stream=udp, sizes=SIZES, **settings):
    """At 8 kbit/s a byte takes a millisecond, so the gap after a packet is its charge."""
    result, = net.run(0, stream(size=(100, *sizes), count=len(sizes) + 2, trace=True, linger=9,
                                **settings))
    t.equal("lost", result.lost, 0)
    times = [arrival.time for arrival in result.arrivals[1:]]
    return [(b - a) * 1000 for a, b in zip(times, times[1:])]


def agree(t, name, got, wanted):
    t.at_most(f"{name}: largest error", max(abs(a - b) for a, b in zip(got, wanted, strict=True)),
              0.4, "bytes")


@case(kinds=KINDS, quick=True)
def arithmetic(t):
    net = t.network()
    net.qdisc("bandwidth 8kbit nocodel")
    for words, charge in (("raw", lambda ip: ip + 14),
                          ("overhead 30", lambda ip: ip + 30),
                          ("overhead -10", lambda ip: ip - 10),
                          ("mpu 64", lambda ip: max(ip - 10, 64)),
                          ("overhead 0 mpu 0 atm", atm),
                          ("overhead 16 ptm", lambda ip: ptm(ip + 16)),
                          ("noatm", lambda ip: ip + 16)):
        net.change(words)
        agree(t, words, charges(t, net), [charge(size - 14) for size in SIZES])


@case()
def presets_as_in_cake(t):
    net = t.network()
    for words in ("ethernet", "docsis", "pppoe-ptm", "bridged-ptm", "pppoa-vcmux", "pppoa-llc",
                  "pppoe-vcmux", "pppoe-llcsnap", "bridged-vcmux", "bridged-llcsnap", "ipoa-vcmux",
                  "ipoa-llcsnap", "conservative", "ethernet ether-vlan", "raw atm mpu 100"):
        net.qdisc(f"bandwidth 8kbit interplanetary besteffort {words}", kind="cake")
        cake = charges(t, net)
        net.qdisc(f"bandwidth 8kbit interplanetary {words}")
        agree(t, words, charges(t, net), cake)


@case(quick=True)
def each_segment_pays(t):
    net = t.network()
    for split in "split-gso", "no-split-gso":
        net.qdisc(f"bandwidth 8kbit nocodel overhead 40 atm {split}")
        result, = net.run(0, udp(size=200, gso=5, count=3, trace=True, linger=9))
        t.near(split, (result.arrivals[10].time - result.arrivals[5].time) * 1000,
               5 * atm(186 + 40), 0.001, "bytes")


@case()
def ceilings_count_it(t):
    net = t.network()
    net.qdisc("nocodel overhead 40 atm default 1", "ceil 80kbit")
    result, = net.run(10, udp(rate=0.1, size=100), warmup=1)
    t.near("rate", result.rate * 1000, 80 * 100 / atm(86 + 40), 0.01, "kbit/s")


@case()
def shares_count_it(t):
    net = t.network()
    net.qdisc("bandwidth 1mbit overhead 100 weights 1 1")
    small, large = net.run(4, udp(cls=1, rate=0.4, size=114), udp(cls=2, rate=0.7), warmup=0.5)
    t.near("small packets", small.rate, 0.5 * 114 / 200, 0.02, "Mbit/s")
    t.near("large packets", large.rate, 0.5 * 1514 / 1600, 0.02, "Mbit/s")


@case(quick=True)
def other_frames_as_in_cake(t):
    """Link headers differ on ifb, for IPv6 and for frames that are not IP."""
    def frames(**settings):
        return raw(Network.ADDRESSES + b"\x88\xb5", **settings)

    for name, ifb, stream, settings in (("ifb", True, udp, dict(reverse=True)),
                                        ("IPv6", False, udp, dict(ipv6=True)),
                                        ("not IP", False, frames, {})):
        net = t.network(ifb=ifb, ipv6="ipv6" in settings)
        measured = []
        for kind in "cake", t.kind:
            net.qdisc("bandwidth 8kbit interplanetary flowblind overhead 22", kind=kind)
            measured.append(charges(t, net, stream, (100, 1514), **settings))
        agree(t, name, *measured)
