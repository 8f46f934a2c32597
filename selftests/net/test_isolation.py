# SPDX-License-Identifier: GPL-2.0
"""A class that stays within what it was given loses nothing to another's flood."""
import struct

from harness import KINDS, case, raw, udp
from harness.network import mac

MANY_CLASS_KINDS = [kind for kind in KINDS if kind != "wf"]
EF = 46


def driver_frames(rate):
    """64-byte EF packets in full-size buffers, as a driver forwards them.

    The sender pads each to 1,514 bytes. The router's IP input trims it and keeps the buffer.
    """
    ip = struct.pack("!BBHIBBH8B", 0x45, EF << 2, 50, 0, 64, 17, 0, 10, 1, 0, 2, 10, 2, 0, 2)
    checksum = ~(sum(struct.unpack("!10H", ip)) % 0xffff) & 0xffff
    header = (bytes.fromhex((mac(1, 1) + mac(1, 2)).replace(":", "")) + b"\x08\0" +
              ip[:10] + struct.pack("!H", checksum) + ip[12:] + struct.pack("!4H", 9, 9, 30, 0))
    return raw(header, client="sender", dev="s0", pps=rate * 1e6 / 8 / 64)


def check_flooded(t, net, minor, cause):
    t.at_least(f"drops of the flood over the {cause}", net.classes()[minor].stats[f"drops_{cause}"],
               1, "packets")


def check_assured(t, net, minor, result, offered):
    assured = net.classes()[minor].stats["assured_rate"] / 125000
    t.record("assured", assured, "Mbit/s")
    t.at_least("rate", result.rate, 0.99 * min(assured, offered), "Mbit/s")


@case(kinds=("arr", "wf"), quick=True)
def a_flooded_reservation_fills_the_packet_limit(t):
    net = t.network()
    net.qdisc("bandwidth 20mbit limit 100", "weight 1", "rate 2mbit delay 10ms burst 4280")
    other, _ = net.run(0.7, udp(cls=1, rate=5), udp(cls=2, rate=22, size=64, burst=8), warmup=0.2)
    check_flooded(t, net, 2, "limit")
    check_assured(t, net, 1, other, 5)
    t.at_most("lost", other.lost, 0)


@case(kinds=("arr", "wf"))
def a_flooded_reservation_fills_the_memory(t):
    net = t.network()
    net.qdisc("bandwidth 20mbit", "weight 1", "rate 5mbit delay 100ms dscp EF")
    other, _ = net.run(0.8, udp(cls=1, rate=5), driver_frames(22), warmup=0.3)
    check_flooded(t, net, 2, "memory")
    check_assured(t, net, 1, other, 5)
    t.at_most("lost", other.lost, 0)


@case(kinds=("arr", "wf"), quick=True)
def a_contract_larger_than_the_limit(t):
    """Each burst is within the contract, and alone passes the limit."""
    net = t.network()
    net.qdisc("bandwidth 4mbit limit 40", "weight 1", "rate 400kbit delay 100ms burst 6400")
    other, reserved = net.run(2, udp(cls=1, rate=1, burst=4),
                              udp(cls=2, rate=0.39, size=64, burst=99))
    t.at_most("beyond the contract", net.classes()[2].stats["beyond_contract"], 0)
    t.at_most("lost within the contract", reserved.lost, 0)
    t.at_most("lost by the other class", other.lost, 0)


@case(kinds=("arr", "wf"))
def a_burst_within_the_contract_beside_a_flood(t):
    net = t.network()
    net.qdisc("bandwidth 4mbit limit 100", "weight 1", "rate 400kbit burst 20000")
    _, reserved = net.run(2, udp(cls=1, rate=8), udp(cls=2, rate=0.39, size=200, burst=99))
    check_flooded(t, net, 1, "limit")
    t.at_most("lost within the contract", reserved.lost, 0)


@case(kinds=("hrr",), quick=True)
def idle_siblings_leave_their_room(t):
    """One of 500 children has its subtree's share to itself, against one flood or 500."""
    net = t.network()
    for flooders, memory, flood in (1, "auto", 120), (500, "4mb", 60):
        net.qdisc("bandwidth 20mbit", *["rate 10mbit ceil 20mbit"] * 2)
        net.batch(net.class_line(0x1000 * parent + n, "rate 20kbit ceil 20mbit", parent)
                  for parent, children in ((1, 500), (2, flooders)) for n in range(children))
        net.change(f"memory_limit {memory}")
        bursty, _ = net.run(1.5, udp(cls=0x1000, rate=4, burst=44),
                            udp(priority=0x12000, classes=flooders, flows=flooders, rate=flood))
        check_flooded(t, net, 2, "memory")
        t.at_most(f"lost beside {flooders} flooded", bursty.lost, 0)


@case(kinds=MANY_CLASS_KINDS, quick=True)
def a_tiny_class_keeps_its_packet(t):
    """Its share of the limit is less than half a packet."""
    net = t.network()
    large, small = (("rate 19mbit", "rate 8kbit") if t.kind == "hrr" else
                    ("weight 19000", "weight 8"))
    net.qdisc("bandwidth 20mbit limit 1000", large, *[small] * 120)
    _, tiny = net.run(4.5, udp(cls=1, rate=30), udp(cls=2, rate=0.006, start=0.4, linger=3))
    check_flooded(t, net, 1, "limit")
    t.at_most("lost", tiny.lost, 0)
    t.at_least("sent", tiny.sent, 3)


@case(kinds=MANY_CLASS_KINDS)
def a_heavy_class_keeps_its_burst(t):
    """Its part holds the burst and a round's arrivals. An equal part would be four packets."""
    net = t.network()
    net.qdisc("bandwidth 10mbit limit 400 nocodel", "weight 100", *["weight 1"] * 100)
    heavy, _ = net.run(1.5, udp(cls=1, rate=4, burst=40),
                       udp(priority=0x10002, classes=100, flows=100, rate=15))
    check_flooded(t, net, 2, "limit")
    t.at_most("lost", heavy.lost, 0)


@case(kinds=KINDS, quick=True)
def a_flood_that_has_stopped_loses_first(t):
    """No arrival points to its class among thirty, or to its flow among fifty."""
    net = t.network()
    net.qdisc("bandwidth 1kbit nocodel limit 300 weights" + " 1" * 30)
    traffic = net.start(0, udp(cls=1, count=200, linger=9),
                        udp(cls=1, count=50, flows=50, start=0.1, linger=9),
                        udp(priority=0x10002, classes=29, flows=29, count=87, start=0.2, linger=9))
    traffic.at(1)
    net.change("bandwidth 10mbit")
    t.equal("lost", [result.lost for result in traffic.wait()], [36, 0, 0])


@case(kinds=KINDS, quick=True)
def a_light_class_makes_no_long_turns(t):
    net = t.network()
    for heavy in 10000, 65535, 100:
        for name, weights, light in (("no", "", []), ("an idle", "1", []),
                                     ("a busy", "1", [udp(cls=3, rate=0.2)])):
            net.qdisc(f"bandwidth 20mbit weights {heavy} {heavy} {weights}")
            call, *_ = net.run(0.8, udp(cls=1, pps=97, size=214), udp(cls=1, rate=12),
                               udp(cls=2, rate=12), *light, warmup=0.1)
            t.at_most(f"a call at weight {heavy}, with {name} class of weight 1", call.delay_max, 5,
                      "ms")
