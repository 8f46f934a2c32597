# SPDX-License-Identifier: GPL-2.0
"""Fairness between flows and between hosts."""
from harness import KINDS, case, tcp, udp


@case(quick=True)
def upload_behind_nat(t):
    net = t.network(rtt=20, nat=True)
    net.qdisc("bandwidth 20mbit dual-srchost nat")
    many, one = net.run(8, tcp(host=1, flows=16), tcp(host=2), warmup=2)
    t.near("16 flows", many.rate, 10, 0.1, "Mbit/s")
    t.near("1 flow", one.rate, 10, 0.1, "Mbit/s")


@case(quick=True)
def download_behind_nat(t):
    net = t.network(rtt=20, nat=True, ifb=True)
    net.qdisc("bandwidth 20mbit dual-dsthost nat ingress")
    many, one = net.run(8, tcp(host=1, flows=16, reverse=True), tcp(host=2, reverse=True), warmup=2)
    t.between("16 flows, charged for their drops", many.rate, 8, 11, "Mbit/s")
    t.near("1 flow", one.rate, 10, 0.1, "Mbit/s")


@case()
def within_a_class(t):
    net = t.network(rtt=20)
    net.qdisc("bandwidth 40mbit weights 3 1 dual-srchost")
    results = net.run(6, tcp(cls=1, host=1, flows=20), tcp(cls=1, host=2), tcp(cls=2, host=3),
                      warmup=2)
    for result, rate in zip(results, (15, 15, 10)):
        t.near("rate", result.rate, rate, 0.1, "Mbit/s")


def split(t, net, name, wanted, **stream):
    """One host floods with three flows and one with a single flow. Check the latter's part."""
    many, one = net.run(1.5, udp(host=1, flows=3, rate=3, **stream), udp(host=2, rate=2, **stream),
                        warmup=0.3)
    t.near(name, one.rate / (one.rate + many.rate), wanted, 0.05)
    t.equal("reordered", many.reordered + one.reordered, 0)


@case(kinds=KINDS, quick=True)
def modes(t):
    """Each class follows its own word, or else the qdisc's."""
    net = t.network(ipv6=True)
    net.qdisc("bandwidth 3mbit dual-srchost limit 100", "", "flows", "dual-dsthost")
    split(t, net, "inherited", 1 / 2, cls=1, client="sender")
    split(t, net, "inherited, IPv6", 1 / 2, cls=1, client="sender", ipv6=True)
    split(t, net, "flows", 1 / 4, cls=2, client="sender")
    split(t, net, "dual-dsthost, to one host", 1 / 4, cls=3, client="sender")
    net.cls(2, "inherit")
    split(t, net, "inherited again", 1 / 2, cls=2, client="sender")


@case(quick=True)
def nat(t):
    net = t.network(nat=True, ipv6=True)
    net.qdisc("bandwidth 3mbit dual-srchost limit 100")
    split(t, net, "nonat", 1 / 4)
    net.change("nat")
    split(t, net, "nat", 1 / 2)
    split(t, net, "nat, IPv6", 1 / 2, ipv6=True)


@case(quick=True)
def nat_on_ifb(t):
    net = t.network(nat=True, ifb=True)
    net.qdisc("bandwidth 3mbit dual-dsthost limit 100")
    split(t, net, "nonat", 1 / 4, reverse=True)
    net.change("nat")
    split(t, net, "nat", 1 / 2, reverse=True)


@case()
def ipv6_downloads(t):
    net = t.network(ifb=True, ipv6=True)
    net.qdisc("bandwidth 3mbit dual-dsthost nat limit 100")
    split(t, net, "part of the host with one flow", 1 / 2, reverse=True, ipv6=True)


@case()
def a_host_with_thousands_of_flows(t):
    net = t.network()
    net.qdisc("bandwidth 4mbit dual-srchost")
    _, one, call = net.run(2.5, udp(host=1, flows=3000, rate=5, size=300), udp(host=2, rate=3),
                           udp(host=3, pps=50, size=100), warmup=1)
    t.near("the other host", one.rate, 2, 0.05, "Mbit/s")
    t.at_most("a third host's loss", call.lost, 0)
    t.at_most("its delay, with 3 ms to a packet", call.delay_p99, 10, "ms")


@case()
def many_hosts(t):
    net = t.network()
    net.qdisc("bandwidth 5mbit dual-srchost")
    few, many = net.run(3, udp(host=1, hosts=25, flows=25, rate=3.5, size=500),
                        udp(host=100, hosts=25, flows=200, rate=3.5, size=500), warmup=1)
    t.near("hosts with 8 flows", many.rate, 2.5, 0.05, "Mbit/s")
    for pick in min, max:
        t.near(f"{pick.__name__} of the hosts with 1", pick(few.flow_rates), 0.1, 0.1, "Mbit/s")


@case()
def flows_share_by_bytes(t):
    net = t.network()
    net.qdisc("bandwidth 3mbit")
    results = net.run(2, *(udp(rate=1.4, size=size) for size in (128, 600, 1514)), warmup=0.3)
    for result in results:
        t.near("rate", result.rate, 1, 0.03, "Mbit/s")


@case()
def flowblind_is_one_queue(t):
    net = t.network()
    net.qdisc("bandwidth 1mbit flowblind nocodel")
    result, = net.run(0, udp(count=150, flows=7, size=(100, 1514, 700), trace=True))
    t.equal("order", [a.flow for a in result.arrivals], [n % 7 for n in range(150)])
