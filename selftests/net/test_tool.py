# SPDX-License-Identifier: GPL-2.0
"""The rondo tool on a real kernel. tc/tests has its cases that need none."""
import json
import os
import re
import shutil
import tempfile
import time
from pathlib import Path

from harness import KINDS, case, tcp, udp
from harness.terminal import terminal

# As the kernel has them, and as rondo writes them
ODD_NAMES = {b'q"b\\s': 'q"b\\s', b"-j": "-j", b"$(id)'*": "$(id)'*", "é€😀".encode(): "é€😀",
             b"e\x1b[2J\x7f": "e\\x1b[2J\\x7f", b"\xff\xc3(\xc2\x9b": "\\xff\\xc3(\\xc2\\x9b",
             b"\xed\xb0\x80\xc0\xaf": "\\xed\\xb0\\x80\\xc0\\xaf", b"{a},b=": "{a},b="}


def check(t, netns, status, *parts, command="rondo check --totals"):
    """Returns the commands that are advised."""
    done = netns.attempt(command)
    t.check(done.returncode == status and not done.stderr, f"wanted status {status}: {done}")
    t.contains(" ".join(done.stdout.split()), *parts)
    return re.findall(r"^      (.*)", done.stdout, re.M)


def bare(t, *lines):
    host = t.namespace()
    host.ip("link add d0 type veth peer name d1")
    host.batch(lines)
    return host


def many_classes(t):
    """10 sites, 100 access points and 5,000 subscribers"""
    parents = {site: 0 for site in range(1, 11)}
    parents |= {0x100 + n: 1 + n % 10 for n in range(100)}
    parents |= {0x1000 + n: 0x100 + n % 100 for n in range(5000)}
    return bare(t, "qdisc add dev d0 root handle 1: hrr bandwidth 10gbit",
                *(f"class add dev d0 parent 1:{parent:x} classid 1:{minor:x} hrr ceil {minor}mbit"
                  for minor, parent in parents.items())), parents


@case(kinds=KINDS)
def stats_count_traffic(t):
    net = t.network()
    net.qdisc("bandwidth 2mbit", "weight 3 limit 10", "weight 1")
    net.tc("qdisc add dev r1 parent 1:2 handle 2: pfifo")
    one, two, stray = net.run(0.5, udp(cls=1, count=40, size=500), udp(cls=2, count=7, size=300),
                              udp(count=3, size=100))
    net.router.drain()
    q, = json.loads(net.router.run("rondo stats dev r1 --json"))
    first, second = q["classes"]
    t.equal("bytes", [x["bytes"] for x in (first["stats"], second["stats"],
                                           q["stats"]["unclassified"], q["stats"])],
            [one.received * 500, 2100, 300, one.received * 500 + 2400])
    t.equal("lost by the others", (two.lost, stray.lost), (0, 0))
    with t.at_speed():
        t.check(one.lost, "the first class lost nothing")
    t.equal("drops", (first["stats"]["drops"], first["stats"]["drops_limit"]), (one.lost,) * 2)
    t.equal("delay", first["stats"]["delay_max_us"], net.classes()[1].stats["delay_max"])
    t.equal("leaves", (first["leaf"], second["leaf"]), (None, "2:"))
    t.contains(net.router.run("rondo stats"), f"class {t.kind} 1:2 dev r1 parent 1: leaf 2: weight",
               "sent bytes 2100 packets 7 dropped 0")
    t.contains(net.router.run("rondo stats --prometheus"),
               f'rondo_class_bytes_total{{dev="r1",kind="{t.kind}",qdisc="1:",parent="root",'
               'class="1:2"} 2100\n')
    t.equal("another device", net.router.run("rondo stats dev r0 --json"), "[]\n")


@case(quick=True)
def stats_of_nested_qdiscs(t):
    host = t.namespace()
    host.ip("link add d0 numtxqueues 2 type veth peer name d1", "link set d0 up")
    host.tc("qdisc add dev d0 root handle 1: mq",
            "qdisc add dev d0 parent 1:1 handle b: pdrr weights 1 2",
            "qdisc add dev d0 parent 1:2 handle a: hrr weights 3",
            "qdisc add dev d0 parent b:2 handle c: arr weights 4 5 6")
    t.equal("qdiscs", [(q["kind"], q["parent"], [c["options"]["weight"] for c in q["classes"]])
                       for q in json.loads(host.run("rondo stats --json"))],
            [("hrr", "1:2", [3]), ("pdrr", "1:1", [1, 2]), ("arr", "b:2", [4, 5, 6])])


@case()
def odd_device_names(t):
    host = t.namespace()
    for n, name in enumerate(map(os.fsdecode, ODD_NAMES)):
        host.run(["ip", "link", "add", "name", name, "type", "veth", "peer", "name", f"p{n}"])
        host.run(["tc", "qdisc", "add", "dev", name, *"root handle 1: pdrr default 5".split()])
    names = list(ODD_NAMES.values())

    t.equal("JSON", [q["dev"] for q in json.loads(host.run("rondo stats --json"))], names)
    labels = re.findall(r'^rondo_qdisc_classes\{dev="((?:[^"\\]|\\["\\])*)",kind',
                        host.run("rondo stats --prometheus"), re.M)
    t.equal("labels", [re.sub(r"\\(.)", r"\1", label) for label in labels], names)
    t.equal("text", re.findall(r"^qdisc pdrr 1: dev (\S+)", host.run("rondo stats"), re.M), names)
    t.equal("by name", json.loads(host.run("rondo stats dev -j -j"))[0]["dev"], "-j")

    # The advice must reach each device through a shell.
    host.sh("\n".join(check(t, host, 1, "the default class 1:5 does not exist")))
    check(t, host, 0, f"No problem found in {len(names)} qdiscs")


@case()
def unprivileged_reader(t):
    host = bare(t, "qdisc add dev d0 root handle 1: pdrr bandwidth 1mbit weights 1 2")
    with tempfile.TemporaryDirectory() as directory:
        # The build may lie in a home directory that others cannot enter.
        for path in [shutil.which("rondo"), *Path(os.environ["TC_LIB_DIR"]).glob("q_*.so")]:
            os.chmod(shutil.copy(path, directory), 0o755)
        os.chmod(directory, 0o755)
        nobody = ("setpriv --reuid=65534 --regid=65534 --clear-groups "
                  f"env PATH=/usr/bin:/bin TC_LIB_DIR={directory}")
        t.contains(host.attempt(f"{nobody} {shutil.which('tc')} qdisc del dev d0 root").stderr,
                   "not permitted")
        t.equal("output", host.run(f"{nobody} {directory}/rondo stats"), host.run("rondo stats"))
        check(t, host, 0, "No problem",
              command=f"{nobody} {directory}/rondo check --interval 0.1")
        refusal = host.attempt(f"{nobody} {directory}/rondo top --once --hosts")
        t.equal("hosts", (refusal.returncode, refusal.stdout, refusal.stderr),
                (3, "", "rondo: hosts and flows are shown only to root\n"))


@case(timeout=240)
def five_thousand_classes(t):
    host, parents = many_classes(t)
    q, = json.loads(host.run("rondo stats --json"))
    t.equal("tree", {c["handle"]: c["parent"] for c in q["classes"]},
            {f"1:{minor:x}": f"1:{parent:x}" if parent else "1:"
             for minor, parent in parents.items()})

    with terminal(t, host, "rondo top --interval 3600") as screen:
        screen.wait("rows 1-21 of 5112", r"\n  1:1 .*\n    1:100 .*\n      1:1000 ")
        screen.press("End").wait("rows 5092-5112 of 5112", r"\n      1:2387 .*\n  unclassified ")
        screen.press("f", ">", ">", ">").wait("flat by CEIL", r"10G.*\n  1:2387 .*\n  1:2386 ")
        screen.press("i").wait("rows 1-1 of 1")


@case()
def check_no_queue(t):
    net = t.network()
    check(t, net.router, 1, "r1: no Rondo qdisc", "tc qdisc replace dev r1 root pdrr",
          command="rondo check dev r1")
    # CoDel's target is long, so that no pause of a slow kernel counts as a queue.
    for options, advice in ("", "Turn the shaper on"), ("bandwidth 1gbit", "Lower bandwidth"):
        net.qdisc(f"target 2s {options}")
        net.run(0, udp(rate=4, size=200, count=1000))
        command, = check(t, net.router, 1, "r1 (pdrr 1:): no queue ever forms", advice)
    net.router.sh(command.replace("RATE", "8kbit"))
    net.run(0, udp(count=4, size=1000, linger=5))
    net.router.drain()
    check(t, net.router, 0, "No problem")


@case()
def check_unclassified(t):
    net = t.network()
    net.qdisc("bandwidth 3mbit nocodel", "dscp EF")
    net.run(0, udp(rate=3, size=200, count=900), udp(rate=1, size=200, count=300, dscp=46))
    net.router.sh("\n".join(check(t, net.router, 1, "most traffic is unclassified", "75%")))
    t.equal("default", net.stats().options["default"], 1)
    check(t, net.router, 0, "No problem")


@case(kinds=("arr", "hrr", "wf"))
def check_reservations(t):
    host = bare(t, f"qdisc add dev d0 root handle 1: {t.kind} bandwidth 100mbit default 1",
                f"class add dev d0 parent 1: classid 1:1 {t.kind} rate 33333kbit",
                f"class add dev d0 parent 1: classid 1:2 {t.kind} rate 7mbit")
    check(t, host, 0, "No problem")
    host.tc(f"qdisc change dev d0 root {t.kind} bandwidth 20mbit")
    command, = check(t, host, 1, "reservations exceed the link")
    t.equal("tc's answer to the advice", host.warning(command.removeprefix("tc ")), "")
    check(t, host, 0, "No problem")


@case(kinds=("hrr",))
def check_oversold_class(t):
    host = bare(t, "qdisc add dev d0 root handle 1: hrr bandwidth 100mbit",
                "class add dev d0 parent 1: classid 1:1 hrr rate 5mbit ceil 10mbit",
                *(f"class add dev d0 parent 1:1 classid 1:{n} hrr rate 10mbit" for n in (2, 3)))
    # Released tools run this case too, and the first has no --totals.
    host.sh("\n".join(check(t, host, 1, "d0 (hrr 1:1): reservations exceed", "need 20Mbit",
                            command="rondo check")))
    check(t, host, 0, "No problem", command="rondo check")


@case(kinds=("arr",))
def check_broken_contract(t):
    net = t.network()
    net.qdisc("bandwidth 2mbit", "rate 100kbit delay 80ms maxpkt 500")
    net.run(0.3, udp(cls=1, count=1, size=500))
    check(t, net.router, 0, "No problem")
    net.run(0.3, udp(cls=1, count=60, size=500), udp(cls=1, count=2, size=501))
    check(t, net.router, 1, "2 packets were larger than maxpkt",
          "tc class change dev r1 classid 1:1 arr maxpkt auto")
    with t.at_speed():
        check(t, net.router, 1, "r1 (arr 1:1): a packet waited", "past the bound", "were beyond")


@case(quick=True)
def check_installation(t):
    host = bare(t, "qdisc add dev d0 root pdrr")
    version = host.run("rondo --version").split()[1]
    hide = "mount -t tmpfs none /sys/module; mount -t tmpfs none /lib/modules; rondo check --totals"
    check(t, host, 1, f"Linux {os.uname().release} has no module for " + ", ".join(KINDS),
          command=["unshare", "-m", "sh", "-ec", hide])

    with tempfile.TemporaryDirectory() as directory:
        old = "0.9".ljust(len(version), "9")
        plugin = Path(os.environ["TC_LIB_DIR"], "q_pdrr.so").read_bytes()
        Path(directory, "q_pdrr.so").write_bytes(plugin.replace(f"\0{version}\0".encode(),
                                                                f"\0{old}\0".encode()))
        check(t, host, 1, "tc has no plugin for srrplus, arr, hrr, wf", "unset TC_LIB_DIR",
              f"modules {version}, plugins {old} and rondo {version} do not match",
              command=f"env TC_LIB_DIR={directory} rondo check --totals")


@case()
def top_shows_rates(t):
    net = t.network()
    net.qdisc("bandwidth 1mbit default 1", "weight 1", "weight 3 ceil 900kbit", "weight 4")
    net.start(60, tcp(cls=1), tcp(cls=2))
    time.sleep(2)
    with terminal(t, net.router, "rondo top dev r1 --interval 2") as screen:
        time.sleep(3)
        text = screen.wait(r"\n  1:1 +\d+k +125k +- ", r"\n  1:2 +\d+k +375k +900k ")
        for minor, kbit in (1, 250), (2, 750):
            t.near(f"class {minor}", int(re.search(rf"1:{minor} +(\d+)k", text)[1]), kbit, 0.05,
                   "kbit/s")
        screen.press("Right").wait("tree by RATE", r"1:2 .*\n  1:1 .*\n  1:3 ")
        screen.press("r", "i").wait("reversed, idle hidden", r"1:1 .*\n  1:2 .*\n\n")
        screen.press("Space").wait("paused")
        screen.tmux("resize-window", "-x", "132", "-y", "10")
        screen.wait("FLOWS.*P50.*LOAD", r"1:2 .* #+\|#+\.+\n")
        screen.tmux("resize-window", "-x", "5", "-y", "2")
        screen.tmux("resize-window", "-x", "80", "-y", "24")
        net.router.stop_processes()
        net.sender.stop_processes()
        net.router.ip("link del r1")
        screen.press("Space").wait('cannot find device "r1"')
        screen.press("q").wait("status 0")
