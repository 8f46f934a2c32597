# SPDX-License-Identifier: GPL-2.0
"""rondo top on both directions of a line, and the hosts and flows that the kernel counts for it."""
import re
import time
from pathlib import Path
from statistics import fmean

from harness import KINDS, case, udp
from harness.terminal import terminal

UML = ("uml",)
UNITS = {"": 1, "k": 1e3, "M": 1e6, "%": 1, "us": 1e-3, "ms": 1, "s": 1e3}


def figure(cell):
    number, unit = re.fullmatch(r"([\d.]+)(\D*)", cell).groups()
    return float(number) * UNITS[unit]


def talkers(netns, flags):
    """For each qdisc, by label: the class, bit/s, loss in %, and the longest and mean delay."""
    panes = {}
    for pane in netns.run(f"rondo top --once {flags}").split("\n\n"):
        title, *lines = pane.splitlines()
        rows = [re.split(r"  +", line.strip().rsplit(None, 4)[0]) + line.split()[-4:]
                for line in lines if line.startswith(" ")]
        panes[title.rsplit(None, 4)[0]] = {
            label: (name, *map(figure, cells)) for label, name, *cells in rows}
    return panes


def home(t):
    net = t.network(nat=True, ipv6=True)
    Path("/run/home.conf").write_text("shape r1 down 4mbit up 2mbit nat\n"
                                      "  class work address 10.3.0.1,fd03::1\n"
                                      "  class home default\n")
    net.router.run("rondo apply /run/home.conf")
    return net


@case(kinds=KINDS, kernels=UML)
def figures_agree_with_the_receiver(t):
    net = t.network()
    net.qdisc("bandwidth 2mbit dual-srchost nocodel", "name only limit 20")
    traffic = net.start(7, udp(cls=1, host=2, rate=3, size=1000, port=7, trace=True),
                        udp(cls=1, host=3, rate=0.5, size=500, port=8, trace=True), warmup=1)
    time.sleep(1.5)
    rows, = talkers(net.router, "--class only --interval 4").values()
    for host, port, offered, got in zip((2, 3), (7, 8), (3, 0.5), traffic.wait()):
        flow, = (label for label in rows if re.match(rf"udp 10.3.0.{host}:\d+ > 10.2.0.2:{port}$",
                                                     label))
        t.equal("host and its one flow", rows[f"10.3.0.{host}"], rows[flow])
        name, rate, loss, longest, delay = rows[flow]
        t.equal("class", name, "only")
        t.near(f"rate of host {host}", rate / 1e6, got.rate, 0.02, "Mbit/s")
        t.at_most(f"error in the loss of host {host}", abs(loss - 100 * (1 - got.rate / offered)),
                  1, "points")
        watched = [packet.delay for packet in got.arrivals if 1.5 <= packet.time < 5.5]
        t.near(f"delay of host {host}", delay, fmean(watched), 0.05, "ms")
        t.check(delay <= longest, str(rows))


@case(quick=True)
def both_directions_behind_nat(t):
    net = home(t)
    net.start(600, *(udp(host=host, rate=rate / (1 + (not reverse)), size=500, reverse=reverse,
                         ipv6=host == 2, port=10 * host + reverse)
                     for host, rate in ((1, 0.8), (2, 0.4)) for reverse in (False, True)))
    time.sleep(0.5)
    panes = talkers(net.router, "dev r1 --hosts")
    t.equal("qdiscs", list(panes), ["r1 down pdrr 1:", "r1 up pdrr 1:"])
    with t.at_speed():
        for (title, rows), rate in zip(panes.items(), (0.8, 0.4)):
            t.equal(f"busiest of {title}", [(label, row[0]) for label, row in rows.items()][:2],
                    [("10.3.0.1", "work"), ("fd03::2", "home")])
            t.near(title, rows["10.3.0.1"][1] / 1e6, rate, 0.03, "Mbit/s")
        t.contains(" ".join(panes["r1 down pdrr 1:"]), "udp 10.2.0.2:11 > 10.3.0.1:",
                   "udp [fd02::2]:21 > [fd03::2]:")
        panes = talkers(net.router, "--class work --interval 0.3 --search 10.3.0.0/24")
        t.equal("one class", {title: len(rows) for title, rows in panes.items()},
                {"r1 down pdrr 1:  1:1 work": 2, "r1 up pdrr 1:  1:1 work": 2})


@case(kernels=UML)
def keys(t):
    net = home(t)
    net.start(60, udp(host=1, rate=0.1, size=500, reverse=True), udp(host=1, rate=0.05, size=500),
              udp(host=2, rate=0.2, size=500, reverse=True))
    with terminal(t, net.router, "rondo top dev r1") as screen:
        screen.wait(r"r1 down .*\n  1:1 work +\d.*\n  1:2 home +\d.*\n.*\nr1 up .*\n  1:1 work ")
        screen.press("/", "1", "0", ".", "3", ".", "0", ".", "1", "q", "BSpace", "Enter")
        screen.wait('rows 1-4 of 4, tree by CLASS, with "10.3.0.1"', "1:1 work 10.3.0.1 ")
        screen.press("Down", "Tab", "Enter")
        screen.wait(r"r1 down pdrr 1:  1:1 work .*\nHOST.*\n  10.3.0.1 +work +\d+k ",
                    r"r1 up pdrr 1:  1:1 work .*\nHOST.*\n  10.3.0.1 +work +[\d.]+k ")
        screen.press("o").wait("far hosts", r"HOST.*\n  10.2.0.2 ")
        # The class keeps its name when the line is set up anew.
        net.router.sh("rondo unshape r1; rondo apply /run/home.conf")
        screen.press("o").wait(r"r1 down pdrr 1:  1:1 work .*\nHOST.*\n  10.3.0.1 +work +\d+k ")
        screen.press("Escape").wait("rows 1-4 of 4")
        screen.press("Escape").wait("rows 1-8 of 8")
        screen.press("q").wait("status 0")
