# SPDX-License-Identifier: GPL-2.0
"""Flows in the kind's own picker, and host-ceil."""
from itertools import groupby

from harness import KINDS, case, order, tcp, udp


def longest_run(t, options):
    """Of three backlogged flows of 100-byte packets, once their light start is over."""
    net = t.network()
    net.qdisc(f"bandwidth 400kbit nocodel {options}")
    results = net.run(0, udp(count=1), *(udp(count=80, size=100, start=0.005, trace=True)
                                         for _ in range(3)))
    t.delete_namespaces()
    return max(len(list(run)) for _, run in groupby(order(results[1:])[30:180]))


@case(quick=True)
def z_orders_the_flows(t):
    t.equal("longest run with z 1", longest_run(t, "quantum 1000 z 1"), 10)
    t.check(longest_run(t, "quantum 1000 z 10") <= 2, "z 10 sends runs of over two packets")


@case(kinds=["srrplus", "hrr"])
def quantum_is_a_flows_turn(t):
    t.equal("longest run", longest_run(t, "quantum 700"), 7)


@case(kinds=KINDS, kernels=("uml",))
def a_game_still_goes_first(t):
    for options, hosts in ("", 1), ("dual-srchost", 16):
        net = t.network(rtt=20)
        net.qdisc(f"bandwidth 6mbit quantum 3000 {options}")
        game, _ = net.run(22, udp(size=1200, pps=20, host=20), tcp(flows=16, hosts=hosts), warmup=2)
        t.at_most(f"p99 {options}", game.delay_p99, 5, "ms")
        t.delete_namespaces()


@case(kinds=KINDS, quick=True)
def per_flow(t):
    net = t.network()
    net.qdisc("bandwidth 7mbit nocodel", "weight 1 per-flow", "weight 4 per-flow")
    three, one = net.run(2.5, udp(cls=1, flows=3, rate=4), udp(cls=2, rate=5), warmup=0.5)
    t.near("three flows of weight 1", three.rate, 3, 0.02, "Mbit/s")
    t.near("one of weight 4", one.rate, 4, 0.02, "Mbit/s")
    net.refused(net.class_line(1, "host-ceil 1mbit"), "per-flow", "host-ceil")
    if t.kind in ("arr", "hrr", "wf"):
        net.refused(net.class_line(1, "rate 1mbit"), "per-flow", "rate")


@case(kinds=KINDS, quick=True)
def host_ceil(t):
    net = t.network(rtt=20)
    net.qdisc("bandwidth 10mbit dual-srchost host-ceil 2mbit")
    one, many, call = net.run(6, tcp(), tcp(host=2, flows=4), udp(host=2, pps=50, size=100),
                              warmup=2)
    t.near("one flow", one.rate, 2, 0.03, "Mbit/s")
    t.near("four flows and a call", many.rate + call.rate, 2, 0.03, "Mbit/s")
    t.at_most("the call, which waits a packet at the ceiling", call.delay_p99, 6.5, "ms")


@case(timeout=300)
def host_ceil_for_thousands(t):
    net = t.network()
    net.qdisc("bandwidth 100mbit dual-srchost host-ceil 4kbit nocodel memlimit 64mb")
    result, = net.run(3, udp(hosts=3000, flows=3000, size=250, rate=18, linger=1), warmup=1)
    t.near("all", result.rate, 12, 0.02, "Mbit/s")
    t.at_most("the fastest, with one packet more", max(result.flow_rates) * 1000, 5.01, "kbit/s")
    t.equal("shared queues", net.stats().stats["flow_collisions"], 0)


@case(quick=True)
def host_ceil_says_which_hosts(t):
    net = t.network()
    net.qdisc()
    t.contains(net.warning(net.change_line("host-ceil 1mbit")), "takes flows as dual-srchost")
    t.contains(net.warning(net.change_line("ingress")), "takes flows as dual-dsthost")
    t.contains(net.warning(net.change_line("flowblind")), "host-ceil has no effect")
    t.contains(net.warning(net.class_line(1, "host-ceil 2mbit")), "host-ceil has no effect")
    t.equal("with hosts", net.warning(net.change_line("dual-dsthost")), "")
