# SPDX-License-Identifier: GPL-2.0
"""The instruments themselves, held against stock qdiscs whose behaviour is known."""
from harness import Failure, Network, case, order, raw, tcp, udp


@case(quick=True)
def delay_loss_and_order(t):
    net = t.network(ipv6=True)
    net.qdisc("delay 7ms", kind="netem")
    for result in net.run(0.3, udp(pps=100, size=100, flows=3), udp(pps=100, ipv6=True, cls=1),
                          raw(Network.ADDRESSES + b"\x88\xb5", pps=100, size=60)):
        t.check(result.sent, "nothing was sent")
        t.equal("lost", result.lost, 0)
        t.near("delay", result.delay_p50, 7, 0.02, "ms")

    net.qdisc("limit 15 delay 1s", kind="netem")
    results = net.run(0, udp(count=10, trace=True, linger=2),
                      udp(count=10, start=0.1, trace=True, linger=2))
    t.equal("lost", [result.lost for result in results], [0, 5])
    t.equal("order", order(results), [0] * 10 + [1] * 5)


@case(quick=True)
def rates(t):
    net = t.network(rtt=20, nat=True, ifb=True)
    net.qdisc("bandwidth 4mbit", kind="cake")
    net.tc("qdisc add dev r1 root cake bandwidth 4mbit")
    # What waits behind a lost segment counts as goodput later, so a short run would be off.
    up, steady, down, call = net.run(9, tcp(), udp(rate=1), tcp(reverse=True, flows=2),
                                     udp(pps=50, size=250, reverse=True), warmup=1)
    t.near("UDP", steady.rate, 1, 0.01, "Mbit/s")
    t.between("up", up.rate + steady.rate, 3.8, 4.02, "Mbit/s")
    t.between("down", down.rate + call.rate, 3.8, 4.02, "Mbit/s")
    t.near("goodput", up.goodput / up.rate, 1448 / 1514, 0.02)
    t.between("ping", net.ping().wait().median, 20, 21, "ms")


@case(smp=True)
def a_sender_that_is_behind_can_be_stopped(t):
    traffic = t.network().start(100, udp(pps=10_000_000, size=64))
    traffic.at(0.5)
    result, = traffic.stop()
    t.check(result.sent, "nothing was sent")
    t.check(traffic.now() < 100, "it ran to its end")


@case()
def stuck_backlog_is_noticed(t):
    net = t.network()
    net.qdisc("", kind="plug")
    net.tc("qdisc change dev r1 root plug block")
    net.run(0, udp(count=3))
    try:
        net.router.drain(1)
    except Failure as failure:
        t.contains(str(failure), "qlen 3")
        t.leave_backlog()
    else:
        t.check(False, "drain() returned")
