# SPDX-License-Identifier: GPL-2.0
"""rondo check on a live window and on the wiring. Each fault is made, found, and mended by the
command that was advised. test_tool.py has the findings that need only a qdisc's totals."""
import socket
import time

from harness import case, tcp, udp
from test_tool import bare, check

UML = ("uml",)
LIVE = "rondo check --interval 1"
PACKET_QDISC_BYPASS = 20


def mend(t, netns, *parts, command=LIVE):
    """Returns the commands."""
    advice = check(t, netns, 1, *parts, command=command)
    netns.sh("\n".join(advice))
    check(t, netns, 0, "No problem", command=command)
    return advice


def load(net, seconds=8, **settings):
    net.start(seconds, udp(rate=3, size=200, linger=seconds, **settings))
    time.sleep(0.3)


@case(kernels=UML)
def judges_the_present(t):
    net = t.network()
    net.qdisc("bandwidth 1mbit")
    net.run(0.5, udp(rate=3, size=200))
    net.router.drain()
    net.change("bandwidth 10mbit")
    time.sleep(35)
    check(t, net.router, 0, "1 of them sent too little in 1.0 s", command=LIVE)
    load(net)
    check(t, net.router, 0, "No problem")
    t.equal("advice", mend(t, net.router, "no queue forms here", "It carried 3Mbit"),
            ["tc qdisc change dev r1 root pdrr bandwidth 2.85Mbit"])


@case(kernels=UML)
def old_faults_are_over(t):
    net = t.network()
    net.qdisc("bandwidth 2mbit", "rate 100kbit delay 80ms maxpkt 500", kind="arr")
    net.run(0.3, udp(cls=1, count=60, size=500), udp(cls=1, count=2, size=501))
    check(t, net.router, 1, "larger than maxpkt", "past the bound")
    check(t, net.router, 0, "No problem", command=LIVE)


@case(kernels=UML)
def a_download_is_no_fault(t):
    net = t.network(nat=True, rtt=20)
    net.router.run("rondo shape r1 down 30mbit up 10mbit nat")
    net.start(4, tcp(reverse=True, flows=2))
    time.sleep(1)
    t.equal("output", net.router.run("rondo check --interval 2"), "No problem found in 2 qdiscs.\n")


@case(kernels=UML)
def ifb_and_redirect(t):
    net = t.network()
    net.router.run("rondo shape r1 down 2mbit up 1mbit")
    quick = "rondo check dev r1 --interval 0.1"
    for fault, finding in (("ip link set ifb4r1 down", "ifb4r1 (pdrr 1:): the ifb is down"),
                           ("tc filter del dev r1 ingress", "nothing is redirected"),
                           ("tc qdisc del dev r1 clsact", "nothing is redirected")):
        net.router.run(fault)
        mend(t, net.router, finding, command=quick)
        before = net.router.qdisc_stats("ifb4r1").packets
        t.equal("pings", net.ping(count=2).wait().received, 2)
        t.equal("through the ifb", net.router.qdisc_stats("ifb4r1").packets - before, 2)

    net.router.run("rondo unshape r1")
    t.equal("filters that unshape left", net.tc("filter show dev r1 ingress"), "")
    net.router.run("rondo shape r1 down 2mbit up 1mbit")

    net.tc("qdisc del dev r1 clsact", "qdisc add dev r1 ingress",
           "filter add dev r1 parent ffff: protocol ip pref 5 u32 match u32 0 0 "
           "action mirred egress redirect dev ifb4r1")
    mend(t, net.router, "IPv6 is not redirected", command=quick)
    net.router.ip("link del ifb4r1")
    t.equal("pings", net.ping(count=1, options="-W 0.2").wait().received, 0)
    mend(t, net.router, "r1: filter 5 redirects to a device that has been deleted", command=quick)
    t.equal("pings", net.ping(count=1).wait().received, 1)


@case(kernels=UML)
def rate_above_the_port(t):
    """A veth's own 10 Gbit/s mean nothing, but a VLAN passes them on as a port's."""
    host = bare(t, "qdisc add dev d0 root pdrr bandwidth 11gbit")
    host.ip("link set d0 up", "link set d1 up", "link add v0 up link d0 type vlan id 7")
    host.run("rondo shape v0 down 12gbit up 10gbit")
    t.equal("advice", mend(t, host, "bandwidth 12Gbit is above the 10Gbit of port v0",
                           command=f"ip netns exec {host.name} {LIVE}"),
            ["tc qdisc change dev ifb4v0 root pdrr bandwidth 9.5Gbit"])


@case(kernels=UML)
def addresses_that_match_nothing(t):
    for options, cause, words in (("match src", "NAT may hide", "nat"),
                                  ("", "NAT may hide", "nat match src"),
                                  ("nat", "has its other address", "match src")):
        net = t.network(nat=True)
        net.qdisc(f"bandwidth 2mbit {options}", "address 10.3.0.1", "address 10.3.0.2")
        load(net, 3)
        t.equal("advice", mend(t, net.router, "no address has ever matched", cause),
                [f"tc qdisc change dev r1 root pdrr {words}"])
    net.qdisc("bandwidth 2mbit nat match src", "address 10.9.0.0/16")
    load(net, 2)
    check(t, net.router, 1, "from 10.3.0.1 to 10.2.0.2", "address PREFIX", command=LIVE)


@case(kernels=UML)
def filters_and_marks_that_match_nothing(t):
    net = t.network()
    net.qdisc("bandwidth 2mbit default 2", "weight 1", "weight 1")
    load(net)
    net.tc("filter add dev r1 parent 1: pref 3 protocol ip flower dst_ip 10.9.9.9 classid 1:1")
    check(t, net.router, 1, "no filter has ever matched", command=LIVE)
    net.tc("filter add dev r1 parent 1: pref 4 protocol ip u32 match ip dst 10.2.0.2 flowid 1:10")
    add, *_ = check(t, net.router, 1, "filter 4 names class 1:10, which does not", command=LIVE)
    net.router.sh(add)
    check(t, net.router, 0, "No problem", command=LIVE)

    net = t.network(ifb=True)
    net.router.nft("table ip marks { chain c { type filter hook forward priority 0; "
                   "ct mark set 1; meta mark set 1; }; }")
    net.qdisc("bandwidth 2mbit fwmark 0xff default 2", "weight 1", "weight 1")
    load(net, reverse=True)
    mend(t, net.router, "no firewall mark has ever named a class", "before the firewall")


@case(kernels=UML)
def packets_that_bypass(t):
    net = t.network(ifb=True)
    net.qdisc("bandwidth 2mbit")
    net.tc("filter add dev r1 ingress pref 1 matchall action pass")
    load(net, 3, reverse=True)
    delete, *_ = check(t, net.router, 1, "most packets bypass", "r1 received", command=LIVE)
    net.router.sh(delete.replace("PREF", "1"))
    check(t, net.router, 0, "No problem", command=LIVE)

    net = t.network()
    net.tc("qdisc add dev r0 root pdrr bandwidth 1mbit")
    sock = net.router.socket(socket.AF_PACKET, socket.SOCK_RAW)
    sock.setsockopt(263, PACKET_QDISC_BYPASS, 1)
    checking = net.router.spawn("rondo check dev r0 --interval 2")
    time.sleep(1)
    for _ in range(1500):
        sock.sendto(bytes(60), ("r0", 0))
    t.contains(checking.communicate()[0], "r0 sent 1500 packets, and the qdisc saw 0")


@case(kernels=UML)
def flowtables(t):
    net = t.network()
    net.router.ip("address flush dev r1", "link add v0 up link r1 type vlan id 7",
                  "address add 10.2.0.1/24 dev v0")
    net.receiver.ip("address flush dev c0", "link add v0 up link c0 type vlan id 7",
                    "address add 10.2.0.2/24 dev v0", "route replace default via 10.2.0.1")
    net.router.run("rondo shape v0 down 2mbit")
    net.receiver.tc("qdisc add dev c0 root tbf rate 8mbit burst 5k latency 20ms")
    net.router.nft("table inet fast { flowtable f { hook ingress priority 0; devices = { r0, r1 };"
                   "}; chain c { type filter hook forward priority 0; flow add @f; }; }")
    t.at_least("past the shaper", net.run(2, tcp(reverse=True), warmup=1)[0].rate, 7, "Mbit/s")
    mend(t, net.router, "flowtable f bypasses the qdisc", "at port r1, below v0")
    t.at_most("mended", net.run(2, tcp(reverse=True), warmup=1)[0].rate, 2.05, "Mbit/s")

    # No device of a guest can offload, so this flowtable has none.
    net.router.nft("add flowtable inet fast hw { hook ingress priority 0; flags offload; }")
    mend(t, net.router, "flowtable hw is offloaded to the hardware")
    t.contains(net.router.run("nft list ruleset"), "flowtable hw", "flow add @f")
