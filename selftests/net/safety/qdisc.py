# SPDX-License-Identifier: GPL-2.0
"""Transactions on one qdisc, with checks of their answers and of what they leave."""
import errno
from typing import Any, Iterable

from harness import Namespace, Stats, Test

from .netlink import ROOT, Answer, Netlink
from .rig import Rig

SILENT = Answer(0, "")


class Qdisc:
    """Qdisc 1: of a device, driven by netlink."""

    def __init__(self, t: Test, netns: Namespace, dev: str) -> None:
        self.t, self.netns, self.dev = t, netns, dev
        self.netlink, self.ifindex = Netlink(netns), netns.ifindex(dev)

    def ask(self, *attributes: bytes) -> Answer:
        return self.netlink.change(self.ifindex, *attributes)

    def do(self, *attributes: bytes) -> str:
        """Returns the warnings."""
        answer = self.ask(*attributes)
        self.t.check(not answer.error, f"refused: {answer}")
        return answer.message

    def classes(self) -> dict[int, Stats]:
        return self.netns.class_stats(self.dev)

    def parents(self) -> dict[int, int]:
        return {minor: 0 if c.parent == ROOT else c.parent & 0xffff
                for minor, c in self.classes().items()}

    def option(self, name: str) -> dict[int, Any]:
        return {minor: c.options.get(name) for minor, c in self.classes().items()}

    def state(self) -> tuple[Any, int, int]:
        """All that a refused request or a dry run must leave alone."""
        qdisc = self.netns.qdisc_stats(self.dev)
        return self.netns.configuration(), qdisc.drops, qdisc.stats["flow_pool"]

    def refused(self, attributes: Iterable[bytes], *words: str,
                error: int = errno.EINVAL) -> Answer:
        before = self.state()
        answer = self.ask(*attributes)
        self.t.equal(f"the error of {answer}, for {words}", answer.error, error)
        self.t.contains(answer.message, *words)
        self.t.equal(f"the state after {answer}", self.state(), before)
        return answer


def on_rig(t: Test, words: str = "bandwidth 100mbit") -> tuple[Rig, Qdisc]:
    rig = Rig(t)
    rig.tc(f"qdisc add root handle 1: KIND {words}")
    return rig, Qdisc(t, rig.netns, "d0")
