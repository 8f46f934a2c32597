# SPDX-License-Identifier: GPL-2.0
"""What "make demo" prints: iperf3 at weights 1:2:4 through a router, with a ping beside it."""
from harness import case, peers

RATES = {1: 10, 2: 20, 3: 40}


def measure(t, net):
    """Returns Mbit/s by class and on the wire, and the ping's worst rise in milliseconds."""
    # Offload packets that a qdisc leaves whole must still reach the wire as frames.
    net.router.run("ethtool -K r1 tso off")
    idle = net.ping().wait().median
    net.label({5200 + minor: minor for minor in RATES})
    clients = [net.iperf3("--time 600", port=5200 + minor) for minor in RATES]
    t.check(net.await_packets(*RATES), "iperf3 sends nothing")

    meter = net.meter()
    ping = net.ping(50, 0.05).wait()
    rates = meter.rates()
    t.check(all(client.running() for client in clients), "iperf3 ended early")
    t.at_least("replies", ping.received, 50)
    return rates, ping.max - idle


def peer(t, net):
    rates, rise = measure(t, net)
    for key in *RATES, "wire":
        t.record(f"rate {key}", rates[key], "Mbit/s")
    t.record("ping rise", rise, "ms")


@case(kinds=("pdrr", "srrplus", "arr"))
def rondo(t):
    net = t.network()
    net.tc(f"qdisc add dev r1 root handle 1: {t.kind} bandwidth 70mbit weights 1 2 4")
    rates, rise = measure(t, net)
    for minor, rate in RATES.items():
        t.near(f"rate {minor}", rates[minor], rate, 0.02, "Mbit/s")
    t.near("rate wire", rates["wire"], 70, 0.02, "Mbit/s")
    t.at_most("ping rise", rise, 5, "ms")


# The peers get a fourth class, of weight 1, for the ping.

@case()
def drr(t):
    net = t.network()
    peers.drr(net, 70, [1514 * weight for weight in (1, 2, 4, 1)], default=4)
    peer(t, net)


@case()
def htb(t):
    net = t.network()
    peers.htb(net, 70, (1, 2, 4, 1), default=4)
    peer(t, net)
