# SPDX-License-Identifier: GPL-2.0
"""A qdisc on a device that carries only the frames a case sends, so that every one is counted."""

import ctypes
import errno
import os
import re
import time
from typing import Any, Callable, Iterable

from harness import KINDS, OURS, Failure, Namespace, Stats, Test, netlink

from . import frames
from .netlink import ROOT, Netlink, handle

PATIENCE = 20   # seconds without progress that count as a stall
HOLD = "bandwidth 1kbit"    # lets a 1000-byte packet go every eight seconds
RELEASE = "bandwidth 1gbit"
LEAVES = ("1:1", "1:2", "1:3")
RATE_KINDS = ("arr", "hrr", "wf")
# Linux says so, under any qdisc, of a packet that is on its way while its queue is removed.
QUEUE_GONE = "selects TX queue \\d+, but real number of TX queues is"


class Tc:
    """One tc process for many commands, because starting one costs more than running a hundred."""

    def __init__(self, netns: Namespace) -> None:
        self._process = netns.spawn("tc -force -batch -")
        self._line = 1

    def attempt(self, lines: list[str]) -> list[tuple[bool, str]]:
        """Return whether each line succeeded, and what tc said if not. They must fit in a pipe."""
        assert self._process.stdin and self._process.stderr
        # The complaint about a last, unknown word marks the end of the answer.
        self._process.stdin.write("\n".join([*lines, "END\n"]))
        self._process.stdin.flush()
        first, self._line = self._line, self._line + len(lines) + 1
        failures: dict[int, str] = {}
        said = ""
        while self._line - 1 not in failures:
            text = self._process.stderr.readline()
            if not text:
                raise Failure(f"tc exited in {lines}: {said}")
            if text.startswith("Command failed -:"):
                failures[int(text.rpartition(":")[2])], said = said, ""
            else:
                said += text
        return [(n not in failures, failures.get(n, "")) for n in range(first, self._line - 1)]


class Rig:
    """The dummy device d0 in a namespace of its own. The qdisc under test has the handle 1:.

    As a veth, d0 can change the number of its queues.
    """

    def __init__(self, t: Test, name: str = "rig", queues: int = 1, veth: bool = False) -> None:
        self.t, self.queues = t, queues
        self.is_tree = t.kind.startswith("hrr")
        self.netns = t.namespace(name)
        self.netns.sysctl({"net.ipv6.conf.default.disable_ipv6": 1})
        self.netlink = Netlink(self.netns)
        if veth:
            both = f"numtxqueues {queues} numrxqueues {queues}"
            self.netns.ip(f"link add d0 {both} txqueuelen 1000 type veth peer d1 mtu 65535 {both}",
                          "link set d1 up", "link set d0 up")
        else:
            self.netlink.add_link("d0", "dummy", queues)
        self.ifindex = self.netns.ifindex("d0")
        self.sender = frames.Sender(self.netns, "d0")
        self.offered = self._transmitted = 0
        self._tc = Tc(self.netns)
        # Stock htb says so when the CPU is slow.
        t.allow_log("htb: too many events")

    def attempt(self, lines: Iterable[str]) -> list[tuple[bool, str]]:
        """Run tc commands written without "dev d0", and with KIND for the kind."""
        return self._tc.attempt([re.sub(r"^\w+ \w+", r"\g<0> dev d0", line)
                                 .replace("KIND", self.t.kind) for line in lines])

    def tc(self, *lines: str) -> None:
        for line, (done, said) in zip(lines, self.attempt(lines)):
            self.t.check(done, f"tc {line}: {said}")

    def refused(self, line: str, *words: str) -> None:
        before = self.configuration()
        (done, said), = self.attempt([line])
        self.t.check(not done, f"tc {line}: accepted")
        self.t.contains(said.lower(), *words)
        self.t.equal(f"the configuration after {line}", self.configuration(), before)

    def change(self, options: str) -> None:
        self.tc(f"qdisc change handle 1: KIND {options}")

    def use_queues(self, count: int) -> None:
        self.t.allow_log(QUEUE_GONE)
        self.netns.run(f"ethtool -L d0 tx {count}")

    def clear(self) -> None:
        """Remove the root qdisc, if there is one, and open new books."""
        self.attempt(["qdisc del root"])
        self.offered, self._transmitted = 0, self.netlink.transmitted(self.ifindex)

    def transmitted(self) -> int:
        """Return the packets that the driver has had since the books were opened."""
        return self.netlink.transmitted(self.ifindex) - self._transmitted

    def build(self, options: str = "", parent: str = "root", shaped: bool = True) -> None:
        """Make the qdisc with the three LEAVES, in the ways that the kind has.

        In hrr 1:1 is three levels down and 1:2 two. In arr and wf 1:1 has a rate.
        """
        if parent == "root":
            self.clear()
        else:
            parent = f"parent {parent}"
        lines = [f"qdisc add {parent} handle 1: KIND {RELEASE if shaped else ''}"]
        if self.is_tree:
            lines += ["class add parent 1: classid 1:a KIND weight 2",
                      "class add parent 1:a classid 1:b KIND"]
        lines += [self.add_leaf(leaf, shaped) for leaf in LEAVES]
        self.tc(*lines, *([f"qdisc change handle 1: KIND {options}"] if options else []))

    def add_leaf(self, leaf: str, shaped: bool = True) -> str:
        """Return the command that makes one of the LEAVES."""
        parent = {"1:1": "1:b", "1:2": "1:a"}.get(leaf, "1:") if self.is_tree else "1:"
        reserved = shaped and leaf == "1:1" and self.t.kind in ("arr", "wf")
        share = "rate 64kbit" if reserved else f"weight {leaf[2:]}"
        return f"class add parent {parent} classid {leaf} KIND {share}"

    def send(self, count: int, to: str = "0:", size: int = 1000, flows: int = 1, mark: int = 0,
             tos: int = 0, hosts: int = 3) -> None:
        self.sender.aim(handle(to), mark)
        batch = [frames.datagram(size, flow, flow % hosts, tos)
                 for flow in range(min(flows, count))]
        for n in range(count):
            self.sender.send(batch[n % len(batch)])
        self.offered += count

    def send_offload(self, segments: int, to: str = "0:", mss: int = 1000, flow: int = 0) -> None:
        self.sender.aim(handle(to))
        self.sender.send(frames.offload(segments, mss, flow), mss)
        self.offered += segments

    def load(self, count: int = 10) -> None:
        """Send to each of the LEAVES and to the unclassified queue."""
        for to in *LEAVES, "0:":
            self.send(count, to, flows=3)

    def strand(self) -> None:
        """Fill the qdisc with half a minute's worth of packets that let the namespace die.

        A packet keeps its socket alive, and so its namespace, unless it has passed through lo.
        """
        self.netlink.set_up(self.ifindex, False)
        self.netlink.set_up(self.ifindex, True)
        self.netlink.set_up(self.netns.ifindex("lo"), True)
        self.change("bandwidth 20kbit nocodel")
        self.netns.tc("qdisc add dev lo ingress",
                      "filter add dev lo ingress matchall action mirred egress redirect dev d0")
        self.sender = frames.Sender(self.netns, "lo")
        self.load(20)
        self.t.check(self.stats().qlen, "nothing is held")

    def qdiscs(self) -> list[Stats]:
        return [qdisc for qdisc in netlink.dump(self.netlink.socket, netlink.RTM_GETQDISC)
                if qdisc.ifindex == self.ifindex]

    def classes(self) -> list[Stats]:
        return list(netlink.dump(self.netlink.socket, netlink.RTM_GETTCLASS, self.ifindex))

    def stats(self, name: str = "1:") -> Stats:
        """Return a qdisc or a class."""
        for node in self.qdiscs() if name.endswith(":") else self.classes():
            if node.handle == handle(name):
                return node
        raise Failure(f"there is no {name}")

    def configuration(self) -> dict[tuple[str, int, int], dict[str, Any]]:
        return {(node.kind, node.parent, node.handle): node.options if node.kind in OURS else {}
                for node in self.qdiscs() + self.classes()}

    def wait(self, what: str, done: Callable[[], object]) -> None:
        deadline = time.monotonic() + PATIENCE
        while not done():
            if time.monotonic() > deadline:
                raise Failure(f"no {what} after {PATIENCE} s: {self.qdiscs() + self.classes()}")
            time.sleep(0.02)

    def drain(self) -> None:
        """Wait until qlen and backlog are zero in every qdisc, and check them in every class."""
        def held() -> int:
            return sum(qdisc.qlen + qdisc.backlog for qdisc in self.qdiscs())

        while before := held():
            self.wait("progress", lambda: held() != before)
        self.t.equal("classes with a backlog",
                     [node for node in self.classes() if node.qlen or node.backlog], [])
        for qdisc in self.qdiscs():
            if qdisc.kind in OURS:
                rest = qdisc.stats["unclassified"]
                self.t.equal(f"memory, flows and unclassified backlog of the empty {qdisc}",
                             (qdisc.stats["memory_used"], qdisc.stats["flows"], rest["qlen"],
                              rest["backlog"]), (0, 0, 0, 0))

    def check_levels(self) -> None:
        """While packets are held, the classes add up to the qdisc and the root agrees with it."""
        def counted(qdiscs: list[Stats]) -> list[tuple[int, int]]:
            return [(qdisc.qlen, qdisc.packets) for qdisc in qdiscs]

        qdiscs, classes = self.qdiscs(), self.classes()
        while counted(again := self.qdiscs()) != counted(qdiscs):
            qdiscs, classes = again, self.classes()
        ours = next(qdisc for qdisc in qdiscs if qdisc.handle == handle("1:"))
        root = next(qdisc for qdisc in qdiscs if qdisc.parent == ROOT)
        top = [node for node in classes
               if node.handle >> 16 == 1 and node.parent in (ROOT, ours.handle)]
        rest = ours.stats["unclassified"]
        qlen = sum(node.qlen for node in top) + rest["qlen"]
        backlog = sum(node.backlog for node in top) + rest["backlog"]
        # A parent that peeks leaves one packet with the qdisc, outside any class.
        parked = ours is not root and ours.qlen == qlen + 1 and ours.backlog > backlog
        self.t.check(parked or (qlen, backlog) == (ours.qlen, ours.backlog),
                     f"{ours} is not the sum of {top} and the unclassified {rest}")
        self.t.equal("what the root holds", (root.qlen, root.backlog), (ours.qlen, ours.backlog))

    def check_books(self) -> None:
        ours = self.stats()
        self.t.equal(f"sent {ours.packets} + dropped {ours.drops}", ours.packets + ours.drops,
                     self.offered)

    def check_flows(self, leaves: Iterable[str] = (*LEAVES, "0:")) -> None:
        """A new packet for each class reaches the driver."""
        for to in leaves:
            before = self.transmitted()
            self.send(1, to, size=100)
            self.wait(f"packet out of {to}", lambda: self.transmitted() > before)
        self.drain()

    def lift_ceilings(self) -> None:
        """Take away every rate limit of our qdiscs but their bandwidths."""
        ours = {qdisc.handle >> 16: qdisc for qdisc in self.qdiscs() if qdisc.kind in OURS}
        lines = [f"qdisc change handle {major:x}: {qdisc.kind} host-ceil none"
                 for major, qdisc in ours.items() if qdisc.options["host_ceil"]]
        for node in self.classes():
            major = node.handle >> 16
            if major not in ours:
                continue
            compat = ours[major].options.get("compat")
            if compat or node.options["ceil"] or node.options["host_ceil"]:
                lines.append(f"class change classid {major:x}:{node.handle & 0xffff:x} {node.kind} "
                             "noceil cburst none peak none host-ceil none" +
                             (" rate 1gbit" if compat else ""))
        if lines:
            self.tc(*lines)

    def settle(self, lossless: bool = False, books: bool = True, release: bool = True) -> None:
        """What every case ends with: the backlog goes, the books balance and traffic flows."""
        if release:
            self.change(RELEASE)
        self.drain()
        if books:
            self.check_books()
        if lossless:
            self.t.equal("packets that reached the driver", self.transmitted(), self.offered)
        self.change("limit auto memory_limit auto")
        self.check_flows()


def unload(t: Test) -> None:
    """Remove the case's namespaces, then every module, which nothing may still hold."""
    t.delete_namespaces()
    libc = ctypes.CDLL(None, use_errno=True)
    deadline = time.monotonic() + PATIENCE
    for module in *(f"sch_{kind}" for kind in KINDS), "rondo_core":
        while libc.delete_module(module.encode(), os.O_NONBLOCK):
            if ctypes.get_errno() == errno.ENOENT:
                break
            t.check(time.monotonic() < deadline, f"{module}: {os.strerror(ctypes.get_errno())}")
            time.sleep(0.1)
