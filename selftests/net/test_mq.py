# SPDX-License-Identifier: GPL-2.0
"""pdrr_mq and hrr_mq: one rate and one tree of classes over the queues of a device."""
import json
from pathlib import Path

from harness import MQ_KINDS, case, tcp, udp
from harness.network import queue_port
from safety.rig import QUEUE_GONE, Rig, unload

UML = ("uml",)
LINK = "bandwidth 21mbit"
WEIGHTS = ("weight 1", "weight 2", "weight 4")
ALL = (0, 1, 2, 3)

# The queues of each class's flows
LAYOUTS = {
    "own queues": ((0,), (1,), (2,)),
    "spread": (ALL, ALL, ALL),
    "uneven": (ALL, (0, 1), (0,)),
}


def network(t, **options):
    """Four queues. A flow of on() leaves by the queue that it names, while that is in use."""
    net = t.network(queues=4, **options)
    net.place_by_port()
    net.ports = iter(range(200))
    return net


def on(net, queue, stream=udp, **settings):
    return stream(port=queue_port(queue, next(net.ports)), **settings)


def by_class(net, layout, seconds, warmup, stream=udp, **settings):
    """Run a flow for each entry of the layout. UDP offers half as much again as the share."""
    streams = [on(net, queue, stream, cls=minor, **settings,
                  **({"rate": 4.5 * 2 ** (minor - 1) / len(queues)} if stream is udp else {}))
               for minor, queues in enumerate(layout, 1) for queue in queues]
    results = iter(net.run(seconds, *streams, warmup=warmup))
    return [sum(next(results).rate for _ in queues) for queues in layout]


def check_shares(t, name, rates):
    for rate, wanted in zip(rates, (3, 6, 12)):
        t.near(f"{name}: weight {wanted // 3}", rate, wanted, 0.05, "Mbit/s")
    t.near(f"{name}: link", sum(rates), 21, 0.02, "Mbit/s")


def busy_queues(net, before=(0, 0, 0, 0)):
    sent = net.stats().stats["queue_bytes"]
    return [queue for queue, n in enumerate(sent) if n - before[queue] > 20_000]


@case(kinds=MQ_KINDS, kernels=UML)
def weights(t):
    net = network(t)
    for name, layout in LAYOUTS.items():
        net.qdisc(LINK, *WEIGHTS)
        check_shares(t, name, by_class(net, layout, 1.3, 0.3))
        t.equal("queues that sent", busy_queues(net), sorted({*sum(layout, ())}))


@case(kinds=MQ_KINDS, kernels=UML)
def weights_with_tcp(t):
    net = network(t, rtt=10)
    for name, layout in LAYOUTS.items():
        net.qdisc(LINK, *WEIGHTS)
        check_shares(t, name, by_class(net, layout, 5, 1.5, tcp, flows=2))


@case(kinds=("hrr_mq",), quick=True)
def weights_on_an_ifb(t):
    net = network(t, ifb=True)
    net.qdisc(LINK, *WEIGHTS)
    check_shares(t, "uneven", by_class(net, LAYOUTS["uneven"], 1.2, 0.3, reverse=True))
    t.equal("queues that sent", busy_queues(net), [*ALL])


@case(kinds=MQ_KINDS, kernels=UML)
def rates(t):
    net = network(t)
    for name, words, rate in ("link", "", 21), ("ceiling", "ceil 5mbit", 5):
        for busy in (0,), ALL:
            net.qdisc(LINK, words)
            results = net.run(1.3, *(on(net, queue, cls=1, rate=1.5 * rate / len(busy))
                                     for queue in busy), warmup=0.3)
            t.near(f"{name}, {len(busy)} busy", sum(r.rate for r in results), rate, 0.02, "Mbit/s")

    net.qdisc(LINK)
    bulk, *light = net.run(1.3, on(net, 0, rate=25),
                           *(on(net, queue, pps=1000, size=100) for queue in ALL[1:]), warmup=0.3)
    t.near("link, one busy beside three light", bulk.rate + sum(r.rate for r in light), 21, 0.02,
           "Mbit/s")
    t.equal("light packets lost", sum(r.lost for r in light), 0)


@case(kinds=("hrr_mq",), kernels=UML)
def a_tree(t):
    net = network(t)
    net.qdisc(LINK, "rate 12mbit ceil 12mbit", "rate 9mbit")
    net.cls(3, "weight 1", parent=1)
    net.cls(4, "weight 3", parent=1)
    first, second = net.run(1.3, on(net, 0, cls=3, rate=6), on(net, 1, cls=4, rate=12), warmup=0.3)
    t.near("the parent's ceiling", first.rate + second.rate, 12, 0.02, "Mbit/s")
    t.near("its lighter child", first.rate, 3, 0.05, "Mbit/s")
    results = net.run(1.3, on(net, 0, cls=3, rate=6), on(net, 1, cls=4, rate=12),
                      *(on(net, queue, cls=2, rate=4) for queue in ALL), warmup=0.3)
    t.near("the same child beside a cousin", results[0].rate, 3, 0.05, "Mbit/s")
    t.near("that cousin", sum(r.rate for r in results[2:]), 9, 0.05, "Mbit/s")


@case(kinds=MQ_KINDS, kernels=UML)
def light_flows(t):
    net = network(t)
    names = ("in the lightest class", "in the heaviest", "in their own")
    delays = []
    for kind in t.kind.removesuffix("_mq"), t.kind:
        net.qdisc(LINK, *WEIGHTS, "weight 1", kind=kind)
        delays.append(net.run(
            1.8, *(on(net, queue, cls=minor, pps=97, size=120)
                   for queue, minor in enumerate((1, 3, 4))),
            *(on(net, queue, cls=minor, rate=2 ** (minor - 1))
              for minor in (1, 2, 3) for queue in ALL), warmup=0.3))
    for name, one, many in zip(names, *delays):
        t.record(f"{name}, p99 on one instance", one.delay_p99, "ms")
        t.at_most(f"{name}, p99", many.delay_p99, one.delay_p99 + 1, "ms")
        t.at_most(f"{name}, median", many.delay_p50, one.delay_p50 + 1, "ms")


@case(kinds=MQ_KINDS, kernels=UML)
def light_flows_beside_small_windows(t):
    """TCP flows that often run empty count as light too, and must not keep a call waiting."""
    net = network(t, rtt=20)
    delays = []
    for kind in t.kind.removesuffix("_mq"), t.kind:
        net.qdisc("bandwidth 20mbit", kind=kind)
        results = net.run(10, *(on(net, queue, pps=47, size=120) for queue in ALL),
                          *(on(net, queue, tcp, flows=flows)
                            for queue, flows in enumerate((2, 4, 5, 5))), warmup=2)
        delays.append(max(call.delay_p99 for call in results[:len(ALL)]))
    t.record("p99 on one instance", delays[0], "ms")
    t.at_most("p99", delays[1], delays[0] + 1, "ms")


@case(kinds=MQ_KINDS, kernels=UML)
def light_flows_leave_no_debt(t):
    """A class whose light flow has gone out of turn for seconds has its share once it is busy."""
    net = network(t)
    for leaf in (1, 4) if t.kind == "hrr_mq" else (1,):
        net.qdisc(LINK, *WEIGHTS)
        if leaf == 4:
            net.cls(4, "weight 1", parent=1)
        busy, *_ = net.run(4, on(net, 0, cls=leaf, rate=4.5, start=3, warmup=0.1),
                           on(net, 0, cls=leaf, rate=1, stop=3),
                           *(on(net, queue, cls=minor, rate=1.5 * 2 ** (minor - 1))
                             for minor in (2, 3) for queue in ALL), warmup=0.3)
        t.near(f"class {leaf}", busy.rate, 3, 0.05, "Mbit/s")


@case(kinds=("pdrr_mq",), kernels=UML)
def flows_and_hosts(t):
    net = network(t)
    net.qdisc(LINK)
    _, lone = net.run(1.3, on(net, 0, flows=6, rate=24), on(net, 1, rate=8), warmup=0.3)
    t.near("one flow beside six on another queue", lone.rate, 3, 0.05, "Mbit/s")

    net.qdisc(f"{LINK} dual-srchost")
    crowd, *_ = net.run(1.3, on(net, 0, host=2, flows=6, rate=12), on(net, 0, host=3, rate=12),
                        on(net, 1, host=4, rate=12), warmup=0.3)
    t.near("a host with six flows on one queue, beside two others", crowd.rate, 7, 0.05, "Mbit/s")
    lone, *_ = net.run(1.3, on(net, 0, host=2, rate=8),
                       *(on(net, queue, host=3, rate=8) for queue in ALL), warmup=0.3)
    t.near("a host on one queue, beside one on all four", lone.rate, 21 / 5, 0.05, "Mbit/s")


@case(kinds=MQ_KINDS, kernels=UML)
def queues_come_and_go(t):
    t.allow_log(QUEUE_GONE)
    net = network(t)
    net.qdisc(LINK, *WEIGHTS)
    traffic = net.start(60, *(on(net, queue, cls=minor, rate=1.2 * 2 ** (minor - 1))
                              for minor in (1, 2, 3) for queue in ALL))
    for queues in 2, 1, 4:
        net.router.run(f"ethtool -L r1 tx {queues}")
        traffic.at(traffic.now() + 0.3)
        meter, before = net.meter(), net.stats().stats["queue_bytes"]
        traffic.at(traffic.now() + 0.8)
        rates = meter.rates()
        check_shares(t, f"{queues} queues", [rates[minor] for minor in (1, 2, 3)])
        t.equal("queues", net.stats().stats["queues"], queues)
        t.equal("queues that sent", busy_queues(net, before), [*range(queues)])
    traffic.stop()


@case(kinds=("pdrr_mq",), kernels=UML)
def the_tool_shows_each_queue(t):
    net = network(t)
    net.router.run("rondo shape r1 pdrr_mq up 21mbit")
    traffic = net.start(60, on(net, 0, rate=1), on(net, 2, rate=3))
    traffic.at(0.2)
    *_, line = net.router.run("rondo top dev r1 --once --interval 0.5").splitlines()
    hosts = net.router.run("rondo top dev r1 --once --interval 0.5 --hosts")
    traffic.stop()
    t.contains(line, "pdrr_mq 1: queues")
    rates = [float(cell.replace("k", "e-3").replace("M", "")) for cell in line.split()[-4:]]
    for queue, wanted in enumerate((1, 0, 3, 0)):
        t.near(f"queue {queue}", rates[queue], wanted, 0.05, "Mbit/s")
    t.contains(hosts, f":{queue_port(0)} ", f":{queue_port(2, 1)} ")
    shown, = json.loads(net.router.run("rondo stats dev r1 --json"))
    t.equal("kind and bytes", (shown["kind"], shown["queue_bytes"]),
            (t.kind, net.stats().stats["queue_bytes"]))


@case(kinds=MQ_KINDS, kernels=UML)
def applied_from_a_file(t):
    """In both directions, so also on the ifb that rondo makes. The kernel places the flows."""
    net = t.network(queues=4)
    path = Path("/run/mq.conf")

    def apply(*weights):
        path.write_text(f"shape r1 {t.kind} down 21mbit up 21mbit egress nocodel\n" + "".join(
            f"    class c{host} weight {weight} address 10.3.0.{host}\n"
            for host, weight in enumerate(weights, 1)))
        return net.router.run(f"rondo apply {path}")

    for weights in (1, 2, 4), (4, 1, 2):
        apply(*weights)
        t.equal("unchanged directions", apply(*weights).count("unchanged"), 2)
        for dev, reverse in ("r1", False), ("ifb4r1", True):
            results = net.run(2.3, *(udp(host=host, flows=8, rate=4.5 * weight, reverse=reverse)
                                     for host, weight in enumerate(weights, 1)), warmup=0.3)
            check_shares(t, dev, [r.rate for _, r in sorted(zip(weights, results))])
            root = net.router.qdisc_stats(dev)
            t.equal("kind and queues", (root.kind, root.stats["queues"]), (t.kind, 4))
            t.check(sum(map(bool, root.stats["queue_bytes"])) > 1, f"{dev} used one queue")


@case(kinds=("pdrr_mq",), quick=True)
def one_qdisc_with_the_sums(t):
    rig = Rig(t, queues=4)
    rig.build("bandwidth 1kbit nocodel limit 80")
    t.equal("qdiscs", [(q.kind, q.handle) for q in rig.qdiscs()], [(t.kind, 0x10000)])
    rig.tc(f"class change classid 1:3 {t.kind.removesuffix('_mq')} weight 5 name three")
    for to in "1:1", "1:2", "1:3", "0:":
        rig.send(60, to, flows=60, hosts=60)
    root = rig.stats()
    t.equal("held at the limit", root.qlen, 80)
    t.equal("sent, held and dropped", root.packets + root.qlen + root.drops, 240)
    t.equal("bytes of the queues", sum(root.stats["queue_bytes"]), root.bytes)
    rig.check_levels()
    t.contains(rig.netns.tc("-s qdisc show dev d0"), f"qdisc {t.kind} 1: root", "queues 4")
    t.contains(rig.netns.tc("class show dev d0"), f"class {t.kind} 1:3", "three")
    rig.settle()
    t.check(all(rig.stats().stats["queue_bytes"]), "a queue has sent nothing")


@case(kinds=("hrr_mq",))
def all_queues_run_the_filters(t):
    rig = Rig(t, queues=4)
    rig.build()
    rig.tc("filter add parent 1: prio 1 handle 7 fw classid 1:a",
           "filter add parent 1:a prio 1 matchall classid 1:2")
    rig.send(50, mark=7, flows=50, hosts=50)
    rig.drain()
    t.equal("packets by two filters", rig.stats("1:2").packets, 50)
    t.check(all(rig.stats().stats["queue_bytes"]), "a queue has sent nothing")
    rig.refused("class del classid 1:2", "in use")
    rig.tc("filter del parent 1:a prio 1")
    rig.send(50, mark=7, flows=50, hosts=50)
    rig.drain()
    t.equal("unclassified without the second", rig.stats().stats["unclassified"]["packets"], 50)


@case(kinds=MQ_KINDS, kernels=UML)
def refusals(t):
    rig = Rig(t, queues=4)
    rig.netlink.add_link("single", "dummy")
    rig.netlink.add_link("most", "dummy", 256)
    rig.netlink.add_link("more", "dummy", 257)
    add = f"root {t.kind} {LINK}"
    rig.netns.refused(f"qdisc add dev single {add}", "several transmit queues")
    rig.netns.refused(f"qdisc add dev more {add}", "at most 256", "257")
    rig.netns.tc(f"qdisc add dev most {add}")
    stats = rig.netns.qdisc_stats("most").stats
    t.equal("queues, and those listed", (stats["queues"], len(stats["queue_bytes"])), (256, 64))
    rig.netns.tc("qdisc del dev most root")

    rig.refused("qdisc add root KIND", "needs a bandwidth")
    rig.refused(f"qdisc add root stab overhead 8 KIND {LINK}", "stab cannot hold")
    rig.tc("qdisc replace root handle 9: mq")
    rig.refused(f"qdisc add parent 9:1 KIND {LINK}", "must be the root")

    rig.build()
    tree = t.kind == "hrr_mq"
    rig.refused("qdisc change handle 1: KIND unlimited", "needs a bandwidth")
    for words in ("quantum 300", "host-ceil 1mbit",
                  *(["compat htb"] if tree else ["z 4", "anchor sliding"])):
        rig.refused(f"qdisc change handle 1: KIND {words}", f"{words.split()[0]} cannot hold")
    for words in ("prio 1", "per-flow", "host-ceil 1mbit", "cburst 9000 ceil 1mbit",
                  *(["burst 9000 rate 1mbit", "quantum 9000 rate 1mbit"] if tree else [])):
        rig.refused(f"class change classid 1:3 KIND {words}", f"{words.split()[0]} cannot hold")
    rig.refused("class change classid 1:3 estimator 250ms 1s KIND", "estimator cannot hold")
    rig.refused("qdisc add parent 1:3 fq_codel", "grafted qdisc cannot hold")


@case(kinds=("hrr_mq",), quick=True)
def replaced_with_packets_held(t):
    """Another multi-queue root destroys ours before the lanes, and any other after them."""
    rig = Rig(t, queues=4)
    for new in "mq", f"pdrr_mq {LINK}", "pfifo":
        rig.build("bandwidth 1kbit")
        rig.load(20)
        t.check(rig.stats().qlen, "nothing is held")
        rig.tc(f"qdisc replace root handle 2: {new}")
        rig.check_flows()
    rig.build()
    rig.strand()
    unload(t)
