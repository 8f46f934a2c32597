# SPDX-License-Identifier: GPL-2.0
"""A qdisc with no options, wrong options, and loading and unloading."""
import os
import time

from harness import KINDS, case, tcp, udp


@case(kinds=KINDS, quick=True)
def no_options(t):
    """On a device with queue length 0 and with empty neighbour caches."""
    net = t.network(arp=True, ipv6=True)
    net.router.ip("link set r1 txqueuelen 0")
    net.tc(f"qdisc add dev r1 root {t.kind}")
    for nothing in "", "filter add dev r1 protocol ip u32 match ip dport 9 0xffff classid 1:1":
        if nothing:
            net.tc(nothing)
            net.router.ip("neighbour flush dev r1")
        t.equal("IPv4 replies", net.ping(20, 0.01).wait().received, 20)
        t.equal("IPv6 replies", net.ping(20, 0.01, ipv6=True).wait().received, 20)
    q = net.stats()
    t.equal("drops", q.drops, 0)
    t.check(q.packets >= 84, f"ARP and neighbour discovery did not all pass it: {q.packets}")
    t.equal("unclassified", q.stats["unclassified"]["packets"], q.packets)


@case(kinds=KINDS)
def no_options_isolates_flows(t):
    """tbf plays the slow device."""
    net = t.network()
    net.qdisc("rate 4mbit burst 1600 limit 1mb", kind="tbf")
    net.tc(f"qdisc add dev r1 parent 1:1 {t.kind}")
    flood, bulk, call = net.run(3, udp(rate=6), tcp(), udp(pps=50, size=100), warmup=1)
    t.near("TCP beside a flood", bulk.rate, flood.rate, 0.1, "Mbit/s")
    t.at_most("loss of a light flow", call.lost, 0)
    t.at_most("its delay, with 3 ms to a packet", call.delay_p99, 10, "ms")


@case(kinds=KINDS, quick=True)
def wrong_option(t):
    net = t.network()
    net.qdisc("bandwidth 10mbit weights 1 2", "dscp EF")
    for options, *words in (("bandwidth 5mbit limit 0", "limit", "1", "16777216"),
                            ("bandwidth -1mbit", "bandwidth"),
                            ("bandwidth 5ms", "bandwidth"),
                            ("overhead 257", "overhead", "-64", "256"),
                            ("weights 3 4 65536", "weights", "65535"),
                            ("fwmark 0x5", "fwmark"),
                            ("bandwith 5mbit", "bandwith")):
        net.refused(net.change_line(options), *words)
    net.refused(net.class_line(1, "ceil 1mbit weight 0"), "weight", "65535")
    net.refused(net.class_line(2, "weight 7 dscp AF11,EF"), "dscp")
    net.refused(net.class_line(3, "weight 1", parent=9), "parent")


@case(kinds=KINDS, quick=True)
def unload_after_namespace_deletion(t):
    """The namespace goes while packets are queued. Then tc alone brings the module back."""
    net = t.network()
    net.qdisc("bandwidth 1mbit weights 1 2", "ceil 100kbit")
    net.start(10, udp(rate=3, cls=1, flows=9), udp(rate=3, cls=2), udp(rate=3)).at(0.3)
    t.check(net.stats().qlen, "nothing is queued")
    t.delete_namespaces()

    host = t.namespace()
    with open("/proc/modules") as file:
        ours = [name for line in file if (name := line.split()[0])[4:] in KINDS]
    t.check(f"sch_{t.kind}" in ours, f"only {ours} are loaded")
    deadline = time.monotonic() + 30
    for name in *ours, "rondo_core":
        while host.attempt(f"rmmod {name}").returncode:
            t.check(time.monotonic() < deadline, f"{name} stays in use")
            time.sleep(0.2)

    host.tc(f"qdisc add dev lo root {t.kind}")
    t.check(os.path.exists(f"/sys/module/sch_{t.kind}"), "the module was not loaded")
