# SPDX-License-Identifier: GPL-2.0
"""Seeded steps that each use up one resource of the qdisc 1:, and say whether they did."""

import random
from typing import Callable

from harness import Stats

from .rig import Rig

CROWD = range(7, 0x30)      # minors of the classes that the steps add and delete
POOL_FLOWS = 1024           # and two for each class
MORE_THAN_HOSTS = 320       # the host pool of a qdisc with so few classes
SIZE = 60                   # fits the least MTU
OPEN = "bandwidth 20kbit limit auto memory_limit auto"


class Fills:
    def __init__(self, rig: Rig, rng: random.Random) -> None:
        self.rig, self.random = rig, rng
        self.steps: dict[str, Callable[[], bool]] = {
            "flows": self._flows, "hosts": self._hosts, "packets": self._packets,
            "memory": self._memory, "classes": self._classes}

    def _crowd(self) -> dict[int, Stats]:
        return {node.handle & 0xffff: node for node in self.rig.classes()
                if node.handle >> 16 == 1 and node.handle & 0xffff in CROWD}

    def thin_out(self) -> None:
        crowd = list(self._crowd())
        self.rig.tc(*(f"class del classid 1:{minor:x}"
                      for minor in self.random.sample(crowd, self.random.randint(0, len(crowd)))))

    def probe(self) -> None:
        """Send a packet to every class, so that each asks for a flow queue."""
        for minor in range(CROWD.stop):
            self.rig.send(1, f"1:{minor:x}", size=SIZE)

    def _add(self, minor: int, words: str = "") -> str:
        """Add or change a class, with a rate if its siblings demand one. Returns any refusal."""
        line = f"class replace parent 1: classid 1:{minor:x} KIND {words}"
        (done, said), = self.rig.attempt([line])
        if not done and "all siblings a rate" in said:
            (done, said), = self.rig.attempt([f"{line} rate 8kbit"])
        return "" if done else said

    def _open(self, options: str = "") -> list[int]:
        """Slow the link down and set the limits. Returns the crowd's minors, those in use first."""
        self.rig.change(f"{OPEN} {options}")
        crowd = self._crowd()
        return sorted(self.random.sample(CROWD, len(CROWD)), key=lambda minor: minor not in crowd)

    def _load(self, minor: int, mode: str, count: int, hosts: int = 3) -> None:
        """Give a class so many packets for each transmit queue, all of different flows."""
        count, hosts = count * self.rig.queues, hosts * self.rig.queues
        self._add(minor, f"{mode} nocodel")
        self.rig.send(count, f"1:{minor:x}", size=SIZE, flows=count, hosts=hosts)

    def _flows(self) -> bool:
        """One class gets seven eighths of the queues, so it takes several."""
        for n, minor in enumerate(self._open()[:12]):
            self._load(minor, "flows", 150 if n else 950)
            if self._all_lent():
                return True
        return False

    def _all_lent(self) -> bool:
        """Whether the flows beyond the first of each leaf are as many as the pool lends."""
        stats, queues = self.rig.stats().stats, self.rig.queues
        classes = [node for node in self.rig.classes() if node.handle >> 16 == 1]
        inner = {node.parent for node in classes}
        flows = [node.stats.get("flows", 0) for node in classes if node.handle not in inner]
        lent = sum(max(n - 1, 0) for n in (*flows, stats["unclassified"]["flows"]))
        return bool(lent >= (stats["flow_pool"] + POOL_FLOWS * queues) // 2 - queues)

    def _hosts(self) -> bool:
        """A host needs a flow queue, so an earlier fill may have to give those back first."""
        if self._load_hosts():
            return True
        self.rig.tc(*(f"class del classid 1:{minor:x}" for minor in self._crowd()))
        return self._load_hosts()

    def _load_hosts(self) -> bool:
        minor, count = self._open()[0], MORE_THAN_HOSTS + 60
        self._load(minor, self.random.choice(("dual-srchost", "dual-dsthost")), count, hosts=count)
        node = self._crowd().get(minor)
        return bool(node and node.stats["flows"] >= MORE_THAN_HOSTS * self.rig.queues)

    def _evicts(self, option: str, cause: str) -> bool:
        def drops() -> int:
            return sum(node.stats[f"drops_{cause}"] for node in self._crowd().values())

        minors = self._open(option)
        before = drops()
        for minor, count in zip(minors, (120, 40)):
            self._load(minor, self.random.choice(("flows", "flowblind", "dual-srchost")), count)
        return drops() > before

    def _packets(self) -> bool:
        return self._evicts(f"limit {self.random.randint(1, 100)}", "limit")

    def _memory(self) -> bool:
        return self._evicts(f"memory_limit {self.random.randint(1, 50)}kb", "memory")

    def _classes(self) -> bool:
        """Add classes up to the kind's limit, or until the flow pool has no room for another."""
        for minor in CROWD:
            if "at most" in self._add(minor):
                return True
            stats = self.rig.stats().stats
            if POOL_FLOWS + 2 * (stats["classes"] + 1) > stats["flow_pool"] // self.rig.queues:
                return True
        return False
