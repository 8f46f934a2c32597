# SPDX-License-Identifier: GPL-2.0
"""Stock qdiscs as leaves, and Rondo below stock qdiscs."""
from harness import KINDS, case, udp

LEAVES = ("pfifo limit 50", "bfifo limit 50000", "fq_codel", "codel", "sfq", "fq", "cake", "pie",
          "prio", "red limit 60000 avpkt 1000 bandwidth 3mbit", "netem delay 30ms limit 50")


def graft(t, net, leaf):
    net.tc(f"qdisc add dev r1 parent 1:1 handle 2: {leaf}")
    before = net.classes()[1].packets
    own, other = net.run(1, udp(cls=1, rate=1.5, size=1000), udp(cls=2, rate=2.3), warmup=0.2)
    t.near(leaf.split()[0], own.rate, 1, 0.04, "Mbit/s")
    t.near("beside it", other.rate, 2, 0.04, "Mbit/s")
    t.equal("sent by the leaf", net.router.qdisc_stats("r1", 2).packets, own.received)
    t.equal("sent by its class", net.classes()[1].packets - before, own.received)
    net.tc("qdisc del dev r1 parent 1:1")


@case()
def stock_leaves(t):
    net = t.network()
    net.qdisc("bandwidth 3mbit weights 1 2")
    for leaf in LEAVES:
        graft(t, net, leaf)


@case(kinds=KINDS, quick=True)
def leaf_and_back(t):
    net = t.network()
    net.qdisc("bandwidth 3mbit weights 1 2")
    graft(t, net, "fq_codel")
    graft(t, net, t.kind)
    result, = net.run(0.2, udp(cls=1, rate=1))
    t.equal("lost by the built-in leaf", result.lost, 0)
    t.check("delay_max" in net.classes()[1].stats, "it reports no delay")


@case(kinds=KINDS)
def shaping_leaves(t):
    net = t.network()
    net.qdisc("bandwidth 4mbit", "weight 9", "weight 9 ceil 500kbit", "weight 1")
    net.tc("qdisc add dev r1 parent 1:1 tbf rate 1mbit burst 3100 limit 20000",
           "qdisc add dev r1 parent 1:2 pfifo limit 20")
    results = net.run(2, *(udp(cls=n, rate=r) for n, r in ((1, 1.3), (2, 1), (3, 3))), warmup=0.3)
    for result, rate in zip(results, (1, 0.5, 2.5)):
        t.near("rate", result.rate, rate, 0.03, "Mbit/s")


@case(kinds=KINDS, quick=True)
def stock_parents(t):
    net = t.network()
    for parent, cls in (("tbf rate 3mbit burst 3100 limit 1mb", ""),
                        ("htb default 1", "htb rate 3mbit"),
                        ("hfsc default 1", "hfsc sc rate 3mbit ul rate 3mbit"),
                        ("prio bands 2 priomap" + " 0" * 16, "")):
        net.tc(f"qdisc add dev r1 root handle 2: {parent}",
               *([f"class add dev r1 parent 2: classid 2:1 {cls}"] if cls else []),
               f"qdisc add dev r1 parent 2:1 handle 1: {t.kind} weights 1 2" +
               " bandwidth 3mbit" * parent.startswith("prio"))
        results = net.run(1.2, udp(cls=1, rate=1.5), udp(cls=2, rate=2.5), warmup=0.2)
        for result, rate in zip(results, (1, 2)):
            t.near(f"below {parent.split()[0]}", result.rate, rate, 0.04, "Mbit/s")
        net.router.drain()
        t.equal("drops seen by the parent", net.stats().drops, sum(r.lost for r in results))
        net.tc("qdisc del dev r1 root")


@case(kinds=KINDS, quick=True)
def below_mq(t):
    net = t.network(queues=2)
    net.tc("qdisc add dev r1 root handle 9: mq",
           *(f"qdisc add dev r1 parent 9:{n} handle {n}: {t.kind} bandwidth {n}mbit"
             for n in (1, 2)))
    result, = net.run(1.5, udp(flows=32, rate=8), warmup=0.3)
    t.near("both queues", result.rate, 3, 0.02, "Mbit/s")
    t.equal("packets counted by mq", net.stats().packets, result.received)


@case(kinds=KINDS, quick=True)
def default_qdisc(t):
    def set_default(name):
        with open("/proc/sys/net/core/default_qdisc", "r+") as file:
            old = file.read()
            file.seek(0)
            file.write(name)
        return old

    net = t.network(queues=4)
    old = set_default(t.kind)
    try:
        net.tc("qdisc add dev r1 root mq")
        net.router.ip("link add new0 up type ifb")
    finally:
        set_default(old)
    t.equal("a new device's qdisc", net.router.qdisc_stats("new0").kind, t.kind)
    result, = net.run(0.2, udp(flows=64, pps=1000))
    t.equal("lost", result.lost, 0)
    queues = [q.packets for q in net.router.qdiscs("r1") if q.kind == t.kind]
    t.check(len(queues) == 4 and all(queues) and sum(queues) == result.sent, f"sent {queues}")
