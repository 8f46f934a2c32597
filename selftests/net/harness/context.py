# SPDX-License-Identifier: GPL-2.0
"""What a case is handed: its checks, its namespaces, and the checks that follow every case."""
import os
import re
from typing import Any

from .checks import Checks, Failure
from .netns import Namespace
from .network import Network

LOG_WARNING = 4
# What the lab itself makes the kernel say
HARMLESS = ("taint", "hrtimer: interrupt took", "clocksource", "sched: RT throttling",
            "sched: DL replenish", "perf: interrupt took", "Disabling lock debugging",
            "missing module BTF")
# On the real clock, the host can keep a guest's CPU waiting in the middle of a dequeue.
STALLED = ("htb: too many events",)


class Test(Checks):
    def __init__(self, kind: str, timed: bool, simulated: bool) -> None:
        super().__init__(timed)
        self.kind = kind
        self.kernel = os.environ["RONDO_KERNEL"]
        self.simulated = simulated
        self.notes: list[str] = []
        self._namespaces: list[Namespace] = []
        self._allowed = [*HARMLESS, *(() if simulated else STALLED)]
        self._must_drain = True
        self._log = os.open("/dev/kmsg", os.O_RDONLY | os.O_NONBLOCK)
        os.lseek(self._log, 0, os.SEEK_END)

    def namespace(self, name: str = "host") -> Namespace:
        self._namespaces.append(Namespace(name))
        return self._namespaces[-1]

    def network(self, **options: Any) -> Network:
        """A new Network, in place of any namespaces so far."""
        self.drain()
        self.delete_namespaces()
        return Network(self.namespace, self.kind, self.simulated, **options)

    def note(self, text: str) -> None:
        """Add a line to the case's report."""
        self.notes.append(text)

    def allow_log(self, pattern: str) -> None:
        """Let the kernel log lines that match. A WARN or an oops still fails the guest."""
        self._allowed.append(pattern)

    def leave_backlog(self) -> None:
        """For a case that ends with packets held on purpose."""
        self._must_drain = False

    def drain(self) -> None:
        alive = [netns for netns in self._namespaces if not netns.deleted]
        for netns in alive:
            netns.stop_processes()
        for netns in alive if self._must_drain else []:
            netns.drain(5 if self.timed else 30)

    def delete_namespaces(self) -> None:
        while self._namespaces:
            self._namespaces.pop().delete()

    def check_log(self) -> None:
        lines = []
        with open(self._log, "rb", buffering=0) as log:
            while record := log.read(8192):
                head, _, text = record.decode(errors="replace").partition("\n")[0].partition(";")
                serious = int(head.split(",")[0]) & 7 <= LOG_WARNING or "rondo" in text
                if serious and not any(re.search(pattern, text) for pattern in self._allowed):
                    lines.append(text)
        if lines:
            raise Failure("the kernel logged:\n" + "\n".join(lines[:40]))
