# SPDX-License-Identifier: GPL-2.0
"""The DiffServ presets: their classes, and what they do for traffic beside cake's tins."""
import re
import socket

from harness import KINDS, case, tcp, udp
from harness.cases import TOP
from test_cli import Device

PRESETS = {"diffserv3": 3, "diffserv4": 4, "diffserv8": 8, "precedence": 8}
CS1, AF41, NQB, EF = 8, 34, 45, 46


def counted_by(net, kind, option, values):
    """Send a datagram with each value of a socket option. Return the count by class or tin."""
    def counts():
        if kind == "cake":
            qdisc, = net.tc_json("-s qdisc show dev r1")
            return [tin["sent_packets"] for tin in qdisc["tins"]]
        return [c.packets for c in net.classes().values()]

    before = counts()
    sock = net.router.socket(socket.AF_INET, socket.SOCK_DGRAM)
    for value in values:
        sock.setsockopt(*option, value)
        sock.sendto(b"", ("10.2.0.2", 9))
    net.router.drain()
    return {minor: new - old for minor, (old, new) in enumerate(zip(before, counts()), 1)
            if new != old}


@case(quick=True)
def classes_are_cakes_tins(t):
    net = t.network()
    tos, mark = (socket.IPPROTO_IP, socket.IP_TOS), (socket.SOL_SOCKET, socket.SO_MARK)
    priority = socket.SOL_SOCKET, socket.SO_PRIORITY
    for preset, count in PRESETS.items():
        net.qdisc(f"{preset} fwmark 0xf")
        default = net.stats().options["default"]
        points = {minor: {n for n in range(64) if c.options["dscp"] >> n & 1}
                  for minor, c in net.classes().items()}
        t.equal(f"classes of {preset}", list(points), list(range(1, count + 1)))
        points[default] = set(range(64)).difference(*points.values())
        t.check(NQB in points[default], f"{preset} treats NQB apart")

        for kind in t.kind, "cake":
            net.qdisc(f"{preset} fwmark 0xf", kind=kind)
            for minor, mine in points.items():
                # cake reads NQB as precedence 5.
                mine = mine - {NQB} if (kind, preset) == ("cake", "precedence") else mine
                t.equal(f"{kind} {preset}, code points {mine}",
                        counted_by(net, kind, tos, [n << 2 for n in mine]), {minor: len(mine)})
            # Class n gets n datagrams.
            minors = [minor for minor in points for _ in range(minor)]
            for option, base in (mark, 0), (priority, 0x10000):
                t.equal(f"{kind} {preset}, socket option {option}",
                        counted_by(net, kind, option, [base + minor for minor in minors]),
                        {minor: minor for minor in points})


def code_points(text):
    """The set for a list of the manual, such as "4,AF2x,40-44"."""
    points = set()
    for item in text.split(","):
        if item[:2] == "CS":
            points.add(8 * int(item[2]))
        elif item[:2] == "AF":
            points |= {8 * int(item[2]) + drop for drop in (2, 4, 6)}
        elif item[0].isdigit():
            points |= set(range(int(item.split("-")[0]), int(item.split("-")[-1]) + 1))
        else:
            points.add({"LE": 1, "VA": 44, "EF": EF}[item])
    return sum(1 << point for point in points)


@case()
def as_in_the_manual(t):
    page = (TOP / "Documentation/man/tc-rondo.8").read_text().replace("\\-", "-")
    device = Device(t)
    for preset in PRESETS:
        table = re.search(rf"^\\fB{preset}\\fR( +1 .*?)^\.", page, re.M | re.S)[1]
        rows = [line.split() for line in table.splitlines()]
        device.host.tc(device.qdisc(preset))
        qdisc, *classes = device.options().values()
        t.equal(preset, [(c["name"], c["weight"], c["dscp"]) for c in classes],
                [(name, int(weight), 0 if points == "default" else code_points(points))
                 for _, name, weight, points in rows])
        t.equal(f"default of {preset}", rows[qdisc["default"] - 1][3], "default")


@case(kinds=KINDS, quick=True)
def edits_last_until_another_preset(t):
    device = Device(t, "bandwidth 10mbit")
    host, empty = device.host, device.options()
    t.equal("warnings", host.warning(device.qdisc("diffserv4")), "")
    fresh = device.options()
    t.equal("names", [fresh[minor]["name"] for minor in (1, 2, 3, 4)],
            ["background", "normal", "video", "voice"])

    host.tc(device.cls(1, "ceil 1mbit name backups"), device.cls(0x10, "dscp 63"),
            device.qdisc("weights 2 9"), "class del dev d0 classid 1:3")
    edited = device.options()
    host.tc(device.qdisc("diffserv4"), device.qdisc("diffserv4", "replace"))
    t.equal("after the same preset", device.options(), edited)
    host.tc(device.qdisc("diffserv8"), device.qdisc("diffserv4"))
    t.equal("after another", device.options(), fresh | {0x10: edited[0x10]})
    host.tc(device.qdisc("besteffort"))
    t.equal("after besteffort", device.options(), empty | {0x10: edited[0x10]})

    host.tc(device.qdisc("weights 1 2 default 2"))
    own = device.options()
    host.tc(device.qdisc("besteffort"))
    t.equal("after besteffort without a preset", device.options(), own)


@case(kinds=KINDS)
def shown_and_typed_back(t):
    for preset in PRESETS:
        t.delete_namespaces()
        device = Device(t, f"bandwidth 10mbit {preset} default 1")
        host = device.host
        host.tc(device.cls(1, "weight 3 ceil 1mbit name 'night jobs'"), device.cls(0x10, ""))
        wanted = device.options()
        words = host.tc("qdisc show dev d0").split("refcnt")[1].split(None, 1)[1].strip()
        classes = [line.split(None, 4) for line in host.tc("class show dev d0").splitlines()]
        for dev in "d0", "d1":
            host.tc(device.qdisc(words, "replace", dev),
                    *(device.cls(int(handle[2:], 16), rest, dev=dev)
                      for _, _, handle, _, rest in classes))
            t.equal(f"{preset} on {dev}", device.options(dev), wanted)


@case(kinds=KINDS, quick=True)
def clashes(t):
    device = Device(t, "bandwidth 10mbit")
    host, refused = device.host, device.host.refused
    refused(device.qdisc("diffserv4 weights 1 2"), "diffserv4", "weights", "later command")
    for minor, words, cause in ((4, "", "1:4 exists already"),
                                (9, "dscp EF", "dscp 46 belongs to class 1:9"),
                                (9, "name video", '"video" belongs to class 1:9'),
                                *{"pdrr": [(9, "quantum 2000", "quantum")],
                                  "hrr": [(9, "rate 1mbit", "rate")]}.get(t.kind, [])):
        host.tc(device.cls(minor, words))
        refused(device.qdisc("noecn diffserv4"), cause)
        host.tc(f"class del dev d0 classid 1:{minor}")

    host.tc(device.qdisc("diffserv3"), device.cls(4, ""))
    refused(device.qdisc("diffserv4"), "1:4 exists already")
    refused(device.qdisc("besteffort weights 1"), "besteffort", "weights")
    host.tc("filter add dev d0 parent 1: matchall classid 1:3")
    refused(device.qdisc("besteffort"), "1:3", "filters")
    if t.kind == "hrr":
        host.tc(device.cls(0x20, "", parent=2))
        refused(device.qdisc("besteffort"), "1:2 of diffserv3", "children")


def beside_cake(t, *streams, preset="diffserv4"):
    """What the streams get from our qdisc, and from cake."""
    net = t.network(rtt=20)
    results = []
    for kind in t.kind, "cake":
        net.qdisc(f"bandwidth 10mbit {preset}", kind=kind)
        results.append(net.run(6, *streams, warmup=2))
    return results


def normal_beside_a_flood(t, dscp, least, preset="diffserv4"):
    (ours, _), (cakes, _) = beside_cake(t, tcp(flows=4), udp(rate=12, dscp=dscp), preset=preset)
    t.record(f"{preset}: on cake", cakes.rate, "Mbit/s")
    t.at_least(f"{preset}: normal traffic", ours.rate, max(least, 0.95 * cakes.rate), "Mbit/s")


@case(kinds=KINDS)
def background_yields(t):
    normal_beside_a_flood(t, CS1, 9)


@case(kinds=KINDS)
def a_voice_flood_cannot_take_the_link(t):
    normal_beside_a_flood(t, EF, 5)


@case(timeout=300)
def floods_under_the_other_presets(t):
    for preset in "diffserv3", "diffserv8", "precedence":
        for dscp, least in (CS1, 9), (EF, 5):
            t.delete_namespaces()
            normal_beside_a_flood(t, dscp, least, preset)


@case(kinds=KINDS)
def video_among_downloads(t):
    (video, _), (cakes, _) = beside_cake(t, udp(rate=2.5, size=1200, dscp=AF41), tcp(flows=16))
    t.record("loss on cake", cakes.lost)
    t.record("p99 on cake", cakes.delay_p99, "ms")
    t.at_most("loss", video.lost, 0)
    t.at_most("p99", video.delay_p99, 16, "ms")


@case(kinds=KINDS)
def a_call_among_downloads(t):
    (call, _), (cakes, _) = beside_cake(t, udp(pps=50, size=200, dscp=EF), tcp(flows=16))
    t.record("p99 on cake", cakes.delay_p99, "ms")
    t.at_most("loss", call.lost, 0)
    # In srrplus no class goes first, and weight 5 beside 15 can wait for five packets.
    t.at_most("p99", call.delay_p99, 5 * 1.2112 if t.kind == "srrplus" else 5, "ms")


@case(kinds=KINDS)
def background_alone_gets_the_link(t):
    (ours,), (cakes,) = beside_cake(t, tcp(flows=4, dscp=CS1))
    t.record("on cake", cakes.rate, "Mbit/s")
    t.near("background", ours.rate, 10, 0.02, "Mbit/s")
