# SPDX-License-Identifier: GPL-2.0
"""The feed's scripts under busybox ash, with a tc that finds no plugin, and stand-ins for
sqm-scripts and rc.common."""
import os
import shutil
from contextlib import contextmanager
from pathlib import Path

from harness import case, tcp
from harness.cases import TOP
from test_tool import bare, check

UML = ("uml",)
FILES, STAND_INS = TOP / "openwrt/rondo/files", TOP / "selftests/openwrt"
NO_PLUGINS = ["env", "TC_LIB_DIR=/nowhere"]


def sqm(netns, action, dev, **settings):
    """Returns the log. busybox would prefer its own tc and ip to those of iproute2."""
    settings = {"IFACE": dev, "UPLINK": 1000, "DOWNLINK": 2000, "TC_BINARY": shutil.which("tc"),
                "IP_BINARY": shutil.which("ip"), **settings}
    return netns.attempt([*NO_PLUGINS, *(f"{name}={value}" for name, value in settings.items()),
                          f"{STAND_INS}/sqm", action, f"{FILES}/rondo.qos"]).stderr


def start(t, netns, dev, **settings):
    log = sqm(netns, "start", dev, **settings)
    t.check("successfully" in log and "ERROR" not in log, log)
    return log


def state(netns):
    return netns.tc("qdisc show"), netns.run("ip -brief link")


@case(kernels=UML)
def sqm_shapes_both_directions(t):
    net = t.network(nat=True, ipv6=True, rtt=10, ecn=True)
    t.contains(net.router.attempt([*NO_PLUGINS, *"tc qdisc add dev r1 root pdrr nat".split()])
               .stderr, "Unknown qdisc")
    before = state(net.router)
    start(t, net.router, "r1", UPLINK=4000, DOWNLINK=8000)
    for reverse, rate in (False, 4), (True, 8):
        many, one = net.run(6, tcp(host=1, flows=4, reverse=reverse),
                            tcp(host=2, reverse=reverse, ipv6=True), warmup=2)
        t.near(f"share of one host, {reverse=}", one.rate, many.rate, 0.05, "Mbit/s")
        t.near(f"both, {reverse=}", one.rate + many.rate, rate, 0.03, "Mbit/s")
        net.router.drain()
    t.check("ERROR" not in sqm(net.router, "stop", "r1"), "errors at the stop")
    t.equal("afterwards", state(net.router), before)


@case(kernels=UML)
def sqm_settings_become_options(t):
    host = bare(t)
    for settings, up, down in (
            ({}, "1Mbit diffserv3 dual-srchost nat nowash ecn",
             "2Mbit besteffort dual-dsthost nat wash ingress"),
            ({"LINKLAYER": "atm", "OVERHEAD": 44, "STAB_MPU": 96, "LLAM": "tc_stab"},
             "atm overhead 44 mpu 96", "atm overhead 44 mpu 96"),
            ({"LINKLAYER": "ethernet", "OVERHEAD": 18}, "noatm overhead 18", "noatm overhead 18"),
            ({"ZERO_DSCP_INGRESS": 0, "IGNORE_DSCP_INGRESS": 0, "EECN": "NOECN", "ILIMIT": 777,
              "ETARGET": "9ms", "ITARGET": "auto"}, "noecn 9ms", "diffserv3 nowash ecn 777"),
            ({"EQDISC_OPTS": "besteffort ack-filter nonat", "IQDISC_OPTS": "flows docsis"},
             "besteffort ack-filter nonat", "flows overhead 18"),
            ({"DOWNLINK": 0}, "1Mbit", ""), ({"UPLINK": 0}, "", "2Mbit")):
        start(t, host, "d0", **settings)
        for dev, words in ("d0", up), ("ifb4d0", down):
            shown = host.tc(f"qdisc show dev {dev} root").split()
            t.check(set(words.split()) <= set(shown) and ("pdrr" in shown) == bool(words),
                    f"{settings}: {shown}")
        sqm(host, "stop", "d0", **settings)


@case(kernels=UML)
def sqm_refuses_a_wrong_word(t):
    host = bare(t)
    before = state(host)
    for settings, cause in (({"IQDISC_OPTS": "autorate-ingress"}, "autorate-ingress"),
                            ({"EQDISC_OPTS": "/*"}, '"/*"'), ({"ETARGET": "soon"}, '"soon"'),
                            ({"IECN": "MAYBE"}, '"MAYBE"')):
        log = sqm(host, "start", "d0", **settings)
        t.contains(log, cause, "ERROR: d0 is not shaped")
        t.check("successfully" not in log, log)
        t.equal(f"after {settings}", state(host), before)


@contextmanager
def files(contents):
    try:
        for name, text in contents.items():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_text(text)
            Path(name).chmod(0o755)
        yield
    finally:
        for name in contents:
            Path(name).unlink(missing_ok=True)


@case(kernels=UML)
def service_follows_the_device(t):
    host = t.namespace()
    script = (FILES / "rondo.init").read_text()
    conf, enabled = "/etc/rondo/line.conf", "/etc/rc.d/S50rondo"

    def service(action):
        return host.attempt([*NO_PLUGINS, "/etc/init.d/rondo", action])

    def reconnect():
        host.attempt("ip link del d0")
        host.ip("link add d0 type veth peer name d1")
        host.attempt([*NO_PLUGINS, "ACTION=ifup", "busybox", "sh", f"{FILES}/rondo.hotplug"])
        return host.tc("qdisc show dev d0") + host.tc("filter show dev d0 ingress")

    with files({"/etc/init.d/rondo": script, conf: "shape d0 down 2mbit up 1mbit\n", enabled: "",
                "/etc/rc.common": f'exec busybox sh {STAND_INS}/rc.common "$@"\n'}):
        done = service("start")
        t.check(not done.returncode and "d0: skipped" in done.stderr, str(done))
        for _ in range(2):
            t.contains(reconnect(), "bandwidth 1Mbit", "device ifb4d0")

        Path(conf).write_text("shape d0 down 2mbit up 3mbit\n")
        t.equal("status", service("reload").returncode, 0)
        Path(conf).write_text("shape d0 down 2mbit up fast\n")
        done = service("restart")
        t.check(done.returncode == 3 and f"{conf}:1" in done.stderr, str(done))
        t.contains(service("stop").stdout, "stay in place")
        t.contains(host.tc("qdisc show dev d0"), "bandwidth 3Mbit")

        Path(conf).write_text("shape d0 down 2mbit up 1mbit\n")
        os.unlink(enabled)
        t.check("pdrr" not in reconnect(), "shaped while the service is disabled")


@case(kernels=UML)
def check_knows_the_system(t):
    host = bare(t)
    start(t, host, "d0")
    release = os.uname().release
    command = [*NO_PLUGINS, "unshare", "-m", "busybox", "sh", "-ec"]
    hide = f"mount -t tmpfs none /lib/modules/{release}; "
    install = f"touch /lib/modules/{release}/sch_pdrr.ko; "
    run = "rondo check --interval 0.1"
    with files({"/etc/openwrt_release": ""}):
        advice, = check(t, host, 1, "has no module of Rondo", command=[*command, hide + run])
        t.contains(advice, "opkg install kmod-rondo")
        check(t, host, 0, "No problem found in 2 qdiscs", command=[*command, hide + install + run])

        host.tc("qdisc change dev d0 root pdrr besteffort",
                "qdisc change dev d0 root pdrr default 7")
        host.nft("table inet fw4 { flowtable ft { hook ingress priority 0; flags offload; }; }")
        advice = check(t, host, 1, command=[*command, hide + install + run])
        t.equal("advice", advice, ["uci set firewall.@defaults[0].flow_offloading_hw=0",
                                   "uci commit firewall && /etc/init.d/firewall restart",
                                   "rondo class add dev d0 parent 1: classid 1:7 pdrr"])
        host.run([*command, advice[-1]])
