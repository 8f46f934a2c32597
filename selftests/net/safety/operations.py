# SPDX-License-Identifier: GPL-2.0
"""Seeded random tc commands and transactions, with so few names that most find their object."""

import random
from ipaddress import ip_network
from typing import Any, Callable, NamedTuple, Sequence

from harness import KINDS

from .netlink import DRY_RUN, deletion, entry, options, parts
from .rig import RATE_KINDS

QDISC_WORDS = (
    "bandwidth 20kbit", "bandwidth 2mbit", "bandwidth 5mbit", "bandwidth 100mbit",
    "bandwidth 1tbit", "unlimited", "overhead -64", "overhead 256 mpu 256", "atm", "ptm", "raw",
    "ingress", "egress", "egress", "quantum 64", "quantum 9000", "quantum 16mb", "quantum auto",
    "default 1", "default 2", "default 6", "default none", "fwmark 0xf", "fwmark none", "limit 1",
    "limit 20", "limit 300", "limit auto", "memory_limit 1024", "memory_limit 64kb",
    "memory_limit auto", "target 1us interval 10us", "rtt 10ms", "rtt auto", "ecn", "noecn", "nat",
    "nonat", "split-gso", "flows", "flowblind", "dual-srchost", "dual-dsthost", "codel", "nocodel",
    "weights 1", "weights 65535 1", "weights 4 2 1 9", "wash", "nowash", "ack-filter",
    "ack-filter-aggressive", "no-ack-filter", "l4s", "nol4s", "besteffort", "besteffort",
    "diffserv3", "diffserv4", "diffserv8", "precedence", "match src", "match dst", "match auto",
    "host-ceil 8kbit", "host-ceil 1mbit", "host-ceil none", "host-ceil none")
KIND_WORDS = {
    "pdrr": ("z 1", "z 7", "z 64", "anchor round", "anchor sliding",
             "quanta 64 1514 16mb 300 300 9000", "weights 1 2 3 4 5 6"),
    "srrplus": ("mode srr", "mode plus", "mode sharp"),
    "arr": ("mode cycle", "mode deadline", "mode deadline"),
    "wf": ("mode capped", "mode uncapped"),
    "hrr": ("wmax 10", "wmax 200000", "wmax none", "wmax none", "compat htb", "compat none",
            "r2q 1", "direct_qlen 3"),
}
CLASS_WORDS = (
    "ceil 8kbit", "ceil 300kbit", "ceil 3mbit", "ceil 400gbit", "noceil", "noceil", "limit 1",
    "limit 10", "limit auto", "dscp ef", "dscp cs1,af11", "dscp none", "dscp none", "flows",
    "flowblind", "dual-srchost", "dual-dsthost", "codel", "nocodel", "inherit", "inherit",
    "ack-filter", "ack-filter-aggressive", "no-ack-filter", "l4s", "nol4s", "name a", "name b",
    "name voice", "name none", "address 10.2.0.0/31,fd02::/16", "address 10.1.0.1,10.2.0.2/31",
    "address 10.0.0.0/14,0.0.0.0/0", "address none", "address none",
    "prio -8", "prio -1", "prio 0", "prio 0", "prio 7", "per-flow", "per-class",
    "host-ceil 100kbit", "host-ceil none", "ceil 1mbit cburst 100kb",
    "ceil 300kbit cburst 64 peak 2mbit", "cburst none peak none")
WEIGHTS = ("weight 1", "weight 2", "weight 3", "weight 100", "weight 4097", "weight 65535")
RATES = ("rate 1kbit", "rate 8kbit", "rate 100kbit", "rate 1mbit", "rate 40mbit", "rate none")
CONTRACTS = {
    "arr": ("rate 64kbit delay 100ms inherit noceil", "rate 1mbit delay 1ms inherit noceil",
            "rate 8kbit delay 2s burst 20000 inherit noceil", "rate 8kbit maxpkt 200",
            "delay none", "delay none burst auto maxpkt auto"),
    "hrr": ("rate 100kbit burst 64", "rate 1mbit burst 1mb quantum 64", "rate 8bit mtu 9000",
            "rate 8kbit quantum 16mb", "burst auto quantum auto", "default 4", "default 5",
            "default none"),
    "wf": ("rate 64kbit delay 1us jitter 1us", "rate 8kbit delay 2s loss 0.1 profile abr",
           "rate 1mbit loss 1e-7 burst 64", "rate 100kbit delay 5ms profile cbr"),
}
CHILDREN = (
    "pfifo limit 5", "pfifo_head_drop limit 3", "bfifo limit 4000", "pfifo_fast", "sfq limit 8",
    "fq_codel limit 8 target 1us interval 10us", "codel limit 20 target 1us interval 10us",
    "tbf rate 1mbit burst 3000 limit 20000", "netem delay 5ms limit 20", "netem loss 30%",
    "fq limit 20 maxrate 1mbit", "prio", "pie limit 10")
# These make packets, or count an offload packet as one drop, so the books cannot balance.
WILD_CHILDREN = ("netem duplicate 50% limit 10", "netem corrupt 50% delay 1ms limit 10",
                 "cake bandwidth 1mbit memlimit 20000")
MATCHES = ("u32 match ip sport 1024 0xfff9", "u32 match ip dsfield 0xb8 0xfc", "fw",
           "flower ip_proto tcp", "basic")
VERDICTS = ("", "", "", " action pass", " action continue", " action goto chain 1")
WILD_VERDICTS = (" action drop", " action trap", " action mirred egress redirect dev sink")

# For transactions, in the units of rondo.h
QDISC_VALUES = dict(bandwidth=(0, 2500, 250_000, 12_500_000), limit=(0, 1, 300), default=(0, 1, 6),
                    overhead=(-64, 256), quantum=(0, 64), flow_mode=(1, 2, 3, 4), wash=(0, 1),
                    ack_filter=(1, 2, 3), l4s=(1, 2), diffserv=(0, 0, 2), match=(0, 1, 2),
                    host_ceil=(0, 0, 12_500))
CLASS_VALUES = dict(ceil=(0, 0, 1000, 375_000), ceil_part=(10 ** 8, 10 ** 9), limit=(0, 1, 10),
                    dscp=(0, 0, 1 << 46), flow_mode=(0, 1, 2, 3, 4), aqm=(0, 1, 2),
                    ack_filter=(0, 1, 2, 3), l4s=(0, 1, 2), name=("", "a", "b", "é"),
                    prio=(-8, 0, 1), per_flow=(0, 1), host_ceil=(0, 12_500), cburst=(0, 3000),
                    address=([], [ip_network("10.2.0.0/31")], [ip_network("10.1.0.0/30")],
                             [ip_network("10.2.0.0"), ip_network("::/0")]))
SHARES = dict(weight=(1, 2, 100, 65535), quantum=(64, 1514, 1 << 24), rate=(125, 1000, 12_500))

MINORS = range(1, 7)
PARENTS = {4: 3, 5: 4, 6: 4}    # in hrr, unless a transaction has moved the class
MAJORS = (1, 1, 1, 1, 2)    # 2: is one of ours, grafted below 1: now and then


class Transaction(NamedTuple):
    major: int
    messages: list[bytes]   # the options of each


class Operations:
    """Unless wild, only commands after which offered = sent + dropped still holds."""

    def __init__(self, kind: str, seed: int) -> None:
        self.random = random.Random(f"{kind} {seed}")
        self.name, kind = kind, kind.removesuffix("_mq")
        self.kinds = {1: kind, 2: KINDS[(KINDS.index(kind) + seed) % len(KINDS)]}
        self.majors = MAJORS if self.name == kind else (1,)
        self.wild = False
        self._makers: dict[str, tuple[int, Callable[[], str | Transaction]]] = {
            "class": (36, self._class),
            "class del": (9, lambda: f"class del classid {self._classid()}"),
            "change": (22, self._change),
            "graft": (10, self._graft),
            "graft ours": (3, self._graft_ours),
            "ungraft": (7, lambda: f"qdisc del parent {self._classid()}"),
            "filter": (5, self._filter),
            "filter del": (8, lambda: f"filter del parent {self._filter_parent()} "
                                      f"prio {self._pick((1, 2))}"),
            "transaction": (6, self._transaction),
            "transaction del": (6, lambda: self._transaction(deletes=True)),
            "batch": (4, lambda: self._transaction(batch=True)),
            "dry run": (3, lambda: self._transaction(last=DRY_RUN)),
        }
        if kind == "hrr":
            self._makers["transaction move"] = 12, self._move
        if self.name != kind:
            for sort in "graft", "graft ours", "ungraft":
                del self._makers[sort]
        self.sorts = list(self._makers)

    def draw(self, count: int) -> list[tuple[str, str | Transaction]]:
        """Return the sort of each operation, and its tc command or its transaction."""
        sorts = self.random.choices(self.sorts, [weight for weight, _ in self._makers.values()],
                                    k=count)
        return [(sort, self._makers[sort][1]()) for sort in sorts]

    def _pick(self, choices: Sequence[object]) -> str:
        return str(self.random.choice(choices))

    def _classid(self) -> str:
        return f"{self._pick(self.majors)}:{self._pick(MINORS)}"

    def _class(self) -> str:
        major, minor = self.random.choice(self.majors), self.random.choice(MINORS)
        kind = self.kinds[major]
        shares = WEIGHTS + (RATES if kind in RATE_KINDS else ()) + CONTRACTS.get(kind, ())
        shares += ("quantum 64", "quantum auto") if kind == "pdrr" else ()
        words = self.random.sample(CLASS_WORDS, self.random.randrange(3))
        words += [self._pick(shares)] if self.random.random() < 0.6 else []
        parent = PARENTS.get(minor, "") if kind == "hrr" else ""
        if kind == "hrr" and self.random.random() < 0.1:
            parent = self._pick(MINORS)
        estimator = "estimator 250ms 1s " if self.random.random() < 0.02 else ""
        return (f"class replace parent {major}:{parent} classid {major}:{minor} {estimator}{kind} "
                f"{' '.join(words)}")

    def _values(self, choices: dict[str, Any], most: int) -> dict[str, Any]:
        names = self.random.sample(sorted(choices), self.random.randint(0, most))
        return {name: self.random.choice(choices[name]) for name in names}

    def _transaction(self, deletes: bool = False, batch: bool = False,
                     last: bytes = b"") -> Transaction:
        """Up to all six classes, with one sort of share. In hrr they get their usual parents."""
        rng = self.random
        major = rng.choice(self.majors)
        kind = self.kinds[major]
        share = rng.choice(("weight", "weight", "rate" if kind in RATE_KINDS else
                            "quantum" if kind == "pdrr" else "weight"))
        minors = rng.sample(MINORS, rng.choice((2, 3, 6, 6)))
        gone = rng.choice((1, 1, 2)) if deletes else rng.choice((0, 0, 1))
        entries = [deletion(minor) for minor in minors[:gone]]
        for minor in minors[gone:]:
            parent = PARENTS.get(minor, 0) if kind == "hrr" else 0
            while parent in minors[:gone]:
                parent = PARENTS.get(parent, 0)
            values = {share: rng.choice(SHARES[share]), **self._values(CLASS_VALUES, 1)}
            entries.append(entry(minor, parent, b"", **values))
        rng.shuffle(entries)
        last += options(**self._values(QDISC_VALUES, 1))
        if not batch:
            return Transaction(major, [b"".join(entries) + last])
        messages = parts(rng.randrange(2), entries, last, size=80)
        if len(messages) > 1 and rng.random() < 0.2:
            messages.pop()  # the sender has died
        return Transaction(major, messages)

    def _move(self) -> Transaction:
        """Give one to three classes any parent, and maybe delete another."""
        rng = self.random
        gone, *minors = rng.sample(MINORS, rng.randint(2, 4))
        entries = [entry(minor, rng.choice((0, 0, *MINORS))) for minor in minors]
        return Transaction(1, [b"".join(entries) + deletion(gone) * (rng.random() < 0.2)])

    def _qdisc_words(self, kind: str) -> str:
        words = QDISC_WORDS + 2 * KIND_WORDS.get(kind, ())
        words += ("no-split-gso",) if self.wild else ()
        return " ".join(self.random.sample(words, self.random.randint(1, 3)))

    def _change(self) -> str:
        major = self.random.choice(self.majors)
        kind = self.kinds[major]
        name = self.name if major == 1 else kind
        return f"qdisc change handle {major}: {name} {self._qdisc_words(kind)}"

    def _graft(self) -> str:
        child = self._pick(CHILDREN + (WILD_CHILDREN if self.wild else ()))
        return f"qdisc replace parent {self._classid()} {child}"

    def _graft_ours(self) -> str:
        kind = self.kinds[2]
        return (f"qdisc replace parent 1:{self._pick(MINORS)} handle 2: {kind} fwmark 0xf "
                f"{self._qdisc_words(kind)}")

    def _filter_parent(self) -> str:
        return self._pick(("1:", "1:", "1:3", "1:4") if self.kinds[1] == "hrr" else ("1:",))

    def _filter(self) -> str:
        match = self._pick(MATCHES).replace("fw", f"handle {self._pick(MINORS)} fw")
        verdict = self._pick(VERDICTS + (WILD_VERDICTS if self.wild else ()))
        return (f"filter add parent {self._filter_parent()} protocol ip "
                f"prio {self._pick((1, 2))} {match} "
                f"classid 1:{self._pick(MINORS)}{verdict}")
