# SPDX-License-Identifier: GPL-2.0
"""The run that selftests/net/picture draws: a home line under load. Its notes are the screens."""
import time
from pathlib import Path

from harness import case, tcp, udp
from harness.context import Test
from harness.terminal import terminal

FILE = """\
shape eth0 down 90mbit up 19mbit docsis nat
    class work    weight 4  address 10.3.0.10,fd03::a
    class home    weight 2  default
    class guests  address 10.3.2.0/24  host-ceil 5mbit/2mbit
"""


@case(kernels=("uml",), timeout=900)
def home(t: Test) -> None:
    net = t.network(rtt=20, ipv6=True)
    net.router.ip("link set r1 name eth0")
    net.router.nft("table ip nat { chain out { type nat hook postrouting priority 100; "
                   "oifname eth0 masquerade; }; }")
    Path("/run/home.conf").write_text(FILE)
    net.router.run("rondo apply /run/home.conf")
    net.start(30, tcp(host=10, reverse=True, port=443),
              udp(host=10, rate=1.5, size=1000, port=3478),
              udp(host=10, rate=1.5, size=1000, port=3479, reverse=True),
              tcp(host=21, reverse=True, flows=2, port=6881), tcp(host=22, reverse=True, port=80),
              tcp(host=23, port=22), tcp(host=519, reverse=True, port=8443))
    time.sleep(4)
    with terminal(t, net.router, "rondo top --interval 2") as screen:
        for keys, lines in (("i", "j", "j"), 10), (("Enter",), 20):
            screen.tmux("resize-window", "-x", "112", "-y", str(lines + 1))
            screen.press(*keys)
            time.sleep(3)
            gap = [""] if t.notes else []
            for line in gap + screen.tmux("capture-pane", "-peN").splitlines():
                t.note(line)
