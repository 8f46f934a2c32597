# SPDX-License-Identifier: GPL-2.0
"""The commands of Documentation/recipes.md, and the figures on that page."""
import json
import os
import time

from harness import case, peers, tcp, udp
from harness.manual import BLOCKED_PORT, blocks, etc_rondo, put_in_use

WORK, HOUSEHOLD, GUEST = 1, 2, 257     # hosts
# The page's device and addresses, and the harness's
HERE = {"eth0": "r1", "192.168.1.10,fd00:1::10": "10.3.0.1,fd03::1",
        "192.168.2.0/24,fd00:2::/64": "10.3.1.0/24,fd03::100/120"}
IFB = "ifb4r1"
HOME, CLASSES = "Home router", "Work, household and guests"
CALL = dict(pps=50, size=214, host=4)

# Uploads are routed by a mark in 0xff00, and may leave only with it.
POLICY = """table ip routing {
    chain classify {
        type filter hook prerouting priority mangle
        iifname r0 ct state new ct mark set ct mark | 0x100
        iifname r0 meta mark set meta mark | 0x100
    }
    chain enforce {
        type filter hook postrouting priority mangle
        oifname r1 meta mark & 0xff00 != 0x100 drop
        oifname r1 ct mark & 0xff00 != 0x100 drop
    }
}"""


def recipe(t, netns, heading):
    """Run the shell blocks under that heading in one shell, with its text as a file to apply."""
    script, conf = ("".join(blocks("Documentation/recipes.md", heading, language))
                    for language in ("sh", "text"))
    t.check(script, f"no commands under {heading}")
    for theirs, ours in HERE.items():
        conf = conf.replace(theirs, ours)
    with etc_rondo({"home.conf": conf}):
        done = netns.attempt(["bash", "-ec", f"cd /run; WAN=r1 KIND={t.kind}\n{script}"])
    t.check(not done.returncode and not done.stderr, f"{heading}: {done}")
    return done.stdout


def router_in_use(t, hook="ingress", **options):
    net = t.network(rtt=20, **options)
    put_in_use(net.router, "r1", hook)
    net.router.nft(POLICY)
    net.router.ip("route add default via 10.2.0.2 table 100",
                  "rule add fwmark 0x100/0xff00 table 100")
    return net


def busy_time():
    """Seconds in which the CPU was not idle, from some start."""
    with open("/proc/stat") as file:
        idle, iowait = map(int, file.readline().split()[4:6])
    return time.monotonic() - (idle + iowait) / os.sysconf("SC_CLK_TCK")


def home(t, classes=False, **options):
    net = router_in_use(t, nat=True, **options)
    recipe(t, net.router, CLASSES if classes else HOME)
    return net


def full_house(net):
    """Both directions full, with a call each way."""
    idle = net.run(0.1, udp(**CALL), udp(reverse=True, **CALL))
    traffic = net.start(5, tcp(host=HOUSEHOLD, flows=32), tcp(host=3),
                        tcp(host=5, flows=8, reverse=True),
                        udp(**CALL), udp(reverse=True, **CALL), warmup=2)
    traffic.at(2)
    before = busy_time(), traffic.now()
    traffic.at(4.9)
    load = (busy_time() - before[0]) / (traffic.now() - before[1])
    backup, upload, download, *calls = traffic.wait()
    return dict(backup=backup.rate, upload=upload.rate, download=download.rate, load=100 * load,
                rise=max(call.delay_p99 - quiet.delay_p50 for call, quiet in zip(calls, idle)),
                lost=sum(call.lost for call in calls))


def judge_house(t, got):
    even = (got["backup"] + got["upload"]) / 2
    t.near("32-flow backup", got["backup"], even, 0.1, "Mbit/s")
    t.near("1-flow upload", got["upload"], even, 0.1, "Mbit/s")
    t.at_least("download", got["download"], 0.95 * 90, "Mbit/s")
    t.at_most("99th percentile rise in a call's delay", got["rise"], 10, "ms")
    t.at_most("call packets lost", got["lost"], 0)


@case(timeout=240)
def home_router(t):
    net = home(t)
    ours = full_house(net)
    judge_house(t, ours)

    net.tc("qdisc replace dev r1 root handle 2: cake bandwidth 19mbit besteffort dual-srchost nat",
           f"qdisc replace dev {IFB} root handle 2: cake bandwidth 90mbit besteffort dual-dsthost "
           "nat ingress")
    cake = full_house(net)
    for net.dev, rate in ("r1", 19), (IFB, 90):
        peers.htb(net, rate)
    for name, figures in ("cake", cake), ("htb", full_house(net)):
        for key, value in figures.items():
            t.record(f"{name}: {key}", value)
    # On the simulated clock this is a count of instructions, which repeats.
    t.at_most("CPU load", ours["load"], cake["load"], "%")


@case(timeout=240)
def home_classes(t):
    net = home(t, classes=True)

    def download(seconds, *hosts):
        return net.run(seconds, *(tcp(host=host, flows=8, reverse=True) for host in hosts),
                       warmup=1.5)

    # Under "ingress" a class's share includes what CoDel drops, and the slowest loses the most.
    for result, weight in zip(download(3, WORK, HOUSEHOLD, GUEST), (4, 2, 1)):
        t.record("all three busy", result.rate, "Mbit/s")
        t.near("with its drops", result.rate * (1 + result.resent / result.received),
               90 * weight / 7, 0.02, "Mbit/s")
    t.near("guests alone", download(3, GUEST)[0].rate, 20, 0.05, "Mbit/s")
    t.near("household alone", download(2.5, HOUSEHOLD)[0].rate, 90, 0.05, "Mbit/s")
    judge_house(t, full_house(net))


@case(quick=True)
def home_hook(t):
    """The same commands change nothing when repeated, and restore a WAN that was lost."""
    def settings():
        return (net.router.configuration(), net.router.run("nft list ruleset"),
                net.tc("filter show dev r1 ingress").count("mirred"))

    net = home(t, classes=True)
    first = settings()
    traffic = net.start(600, udp(**CALL), udp(reverse=True, **CALL))
    for lose in False, True:
        if lose:
            t.equal("lost meanwhile", [result.lost for result in traffic.stop()], [0, 0])
            net.tc("qdisc del dev r1 root", "qdisc del dev r1 ingress")
        recipe(t, net.router, CLASSES)
        t.equal("settings", settings(), first)
    check_classes(t, net, ipv6=False)


def check_classes(t, net, ipv6):
    def packets():
        return [net.router.class_stats(dev)[minor].packets for dev in ("r1", IFB)
                for minor in (1, 2, 3)]

    before = packets()
    results = net.run(0, *(udp(host=host, count=10 * minor, reverse=reverse, ipv6=ipv6)
                           for reverse in (False, True)
                           for minor, host in enumerate((WORK, HOUSEHOLD, GUEST), 1)))
    t.equal("lost", [result.lost for result in results], [0] * 6)
    # A download begins with one packet the other way.
    t.equal("packets in each class, up and down", [n - m for n, m in zip(packets(), before)],
            [11, 21, 31, 10, 20, 30])


@case(quick=True)
def home_leaves_the_rest_alone(t):
    """IPv6 finds its class too. Others' filters and marks go on working."""
    for hook in "ingress", "clsact":
        net = home(t, classes=True, hook=hook, ipv6=True)
        for ipv6 in False, True:
            check_classes(t, net, ipv6)
        blocked, passed = net.run(0, *(udp(count=1, client="receiver", server="router", port=port,
                                           src="10.2.0.2", dst="10.2.0.1")
                                       for port in (BLOCKED_PORT, BLOCKED_PORT + 1)))
        t.equal("passed the filter that was there", (blocked.received, passed.received), (0, 1))

    net.tc("filter add dev r1 ingress pref 2 matchall action skbedit mark 0x40000 continue")
    net.router.nft("add rule ip routing enforce oifname r0 meta mark & 0x40000 == 0 drop")
    marked, = net.run(0, udp(host=GUEST, count=5, reverse=True))
    t.equal("lost for want of an ingress filter's mark", marked.lost, 0)


@case(quick=True)
def office(t):
    def busy_office():
        voice, *rest = net.run(4, udp(flows=20, burst=20, pps=1000, size=214, dscp=46, start=0.5,
                                      warmup=0),
                               udp(rate=10, port=51820), tcp(flows=8), tcp(flows=8, dscp=8),
                               warmup=1.5)
        return voice, voice.rate + sum(result.rate for result in rest)

    net = router_in_use(t)
    t.contains(recipe(t, net.router, "Office with voice"), "bound")
    voice, total = busy_office()
    bound = net.classes()[1].stats["delay_bound"] / 1000
    t.check(bound <= 10, f"the bound is {bound} ms")
    t.at_most("longest delay of a call", voice.delay_max, bound, "ms")
    t.at_most("call packets lost", voice.lost, 0)
    t.near("line", total, 20, 0.02, "Mbit/s")
    t.check(all(c.packets for c in net.classes().values()), "a class got no traffic")

    def peer(name):
        voice, total = busy_office()
        t.record(f"{name}: longest delay of a call", voice.delay_max, "ms")
        t.record(f"{name}: call packets lost", voice.lost)
        t.record(f"{name}: line", total, "Mbit/s")

    net.qdisc("bandwidth 20mbit diffserv4", kind="cake")
    peer("cake")
    peers.htb(net, 20, (1, 4, 4, 1), default=3)
    net.tc(*(f"class change dev r1 parent 1:fff classid 1:{minor} htb rate {2 * weight}mbit "
             f"ceil 20mbit quantum {1514 * weight} prio {int(minor > 1)}"
             for minor, weight in enumerate((1, 4, 4, 1), 1)),
           *(f"filter add dev r1 parent 1: protocol ip flower {match} classid 1:{minor}"
             for minor, match in ((1, "ip_tos 0xb8/0xfc"), (2, "ip_proto udp dst_port 51820"),
                                  (4, "ip_tos 0x20/0xfc"))))
    peer("htb")


@case()
def comparing_schedulers(t):
    host = t.namespace()
    recipe(t, host, "Comparing schedulers")
    with open("/run/classes.json") as file:
        qdisc, = json.load(file)
    t.check(all(c["stats"]["delay_p99_us"] for c in qdisc["classes"]), "a class has no delay")
    for n, rate in (1, 10), (2, 20), (3, 40):
        with open(f"/run/iperf{n}.json") as file:
            goodput = json.load(file)["end"]["sum_received"]["bits_per_second"] / 1e6
        t.near("goodput", goodput, rate * 1448 / 1514, 0.02, "Mbit/s")
