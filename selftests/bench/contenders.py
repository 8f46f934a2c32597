# SPDX-License-Identifier: GPL-2.0
"""The qdiscs that are compared, and the tc lines that give each the same job."""
from dataclasses import dataclass
from ipaddress import IPv4Address

OURS = ("pdrr", "srrplus", "arr", "hrr", "wf")
TREES = ("htb", "hfsc", "qfq", "drr")
TITLES = {
    **{kind: kind for kind in OURS},
    **{kind: f"{kind} + fq_codel" for kind in TREES},
    "htb-pfifo": "htb + pfifo",
    "pdrr_mq": "pdrr_mq",
    "hrr_mq": "hrr_mq",
    "cake_mq": "cake_mq",
    "mq-htb": "mq + htb + fq_codel",
    "cake": "cake",
    "fq_codel": "fq_codel",
    "pfifo": "pfifo",
}

TRUESIZE = 2304  # what the probe's packets count against a memory limit
# CoDel tests every packet, but must not drop any, since that would save work.
CODEL = "target 10s interval 200s"
# A shaper does its sums for every packet, and never has to wait.
FAST = "1tbit"
# Weights and ceilings repeat after this many classes, so that the probe can copy the rest.
TEMPLATES = 64
INNER = 0x100  # a tree's inner classes are INNER + 2 to 7, each below INNER + half its number
# What each subscriber has bought, and the probe's address of the first.
PLAN_CEIL = "ceil 100mbit"
PLAN = f"rate 900kbit {PLAN_CEIL}"
FIRST_DESTINATION = IPv4Address("198.19.0.0")


@dataclass(frozen=True)
class Job:
    """What a qdisc is set up to do."""

    classes: int = 8
    limit: int = 10240          # packets, in all
    rate: str = FAST            # of the link
    hosts: bool = False         # share between hosts, then between their flows
    weighted: bool = False      # weights from 1 to 8, else equal
    ceilings: bool = False      # each class has its own
    reserved: bool = False      # half of the classes have a rate in place of a weight
    promises: bool = False      # each has a rate and one of eight delays, in arr's mode deadline
    tree: bool = False          # the classes hang in pairs below two levels of inner ones

    def weight(self, minor: int) -> int:
        return 1 + (minor - 1) % 8 if self.weighted else 1

    def parent(self, minor: int) -> str:
        return f"1:{INNER + 4 + (minor - 1) // 2 % 4:x}" if self.tree else "1:"

    @staticmethod
    def ceiling(minor: int) -> int:
        """In bit/s, spread so that the classes do not fall due together."""
        return 200_000 + (minor - 1) % TEMPLATES * 6151


def _root(name: str, job: Job) -> str:
    memory = job.limit * TRUESIZE
    flows = "dual-srchost" if job.hosts else "flows"
    if name in OURS:
        return (f"{name} bandwidth {job.rate} {flows} codel {CODEL} limit {job.limit} "
                f"memory_limit {2 * memory}" + " mode deadline" * job.promises)
    return {
        "cake": f"cake bandwidth {job.rate} besteffort {flows} rtt 200s memlimit {memory}",
        "fq_codel": f"fq_codel {CODEL} limit {job.limit} memory_limit {2 * memory}",
        "pfifo": f"pfifo limit {job.limit}",
        "htb-pfifo": "htb",
    }.get(name, name)


def _class(name: str, job: Job, minor: int) -> str:
    weight = job.weight(minor)
    ceiling = job.ceiling(minor)
    if name in OURS and job.promises:
        return f"{name} rate 100mbit delay {5 << (minor - 1) % 8}ms burst 3028"
    if name in OURS and job.reserved and minor % 2:
        return f"{name} rate 100gbit"
    if name in OURS:
        return f"{name} weight {weight}" + (f" ceil {ceiling}" if job.ceilings else "")
    # Classes that never borrow are htb's cheapest case.
    rate = f"rate {ceiling}" if job.ceilings else "rate 400gbit burst 64mb cburst 64mb"
    return {
        "htb": f"htb {rate} quantum {1514 * weight}",
        "hfsc": f"hfsc ls m2 {weight}gbit",
        "qfq": f"qfq weight {weight} maxpkt 1514",
        "drr": f"drr quantum {1514 * weight}",
    }[name.removesuffix("-pfifo")]


def _htb_shaper(job: Job) -> list[str]:
    """htb has no rate of its own, so one class stands for the link."""
    top = INNER * 0x80
    lines = [f"qdisc add root handle 1: htb default {top:x}",
             f"class add parent 1: classid 1:{top:x} htb rate {job.rate} quantum 1514"]
    for minor in range(1, job.classes + 1):
        lines += [f"class add parent 1:{top:x} classid 1:{minor:x} htb {PLAN} quantum 1514",
                  f"filter add parent 1: protocol ip prio 1 flower dst_ip {_address(minor)} "
                  f"classid 1:{minor:x}"]
    return lines + [f"qdisc add parent 1:{minor:x} fq_codel {CODEL}"
                    for minor in range(1, job.classes + 1) or [top]]


def _address(minor: int) -> IPv4Address:
    return FIRST_DESTINATION + (minor - 1)


def egress_lines(name: str, job: Job, device: str) -> list[str]:
    """Lines for tc -batch that shape to the job's rate, with a class for each subscriber."""
    lines = _htb_shaper(job) if name == "htb" else [f"qdisc add root handle 1: {_root(name, job)}"]
    if name in OURS:
        share = PLAN if name == "hrr" else f"weight 1 {PLAN_CEIL}"
        lines += [f"class add parent 1: classid 1:{minor:x} {name} {share} "
                  f"address {_address(minor)}" for minor in range(1, job.classes + 1)]
    return [line.replace(" add ", f" add dev {device} ", 1) for line in lines]


def class_lines(name: str, job: Job, device: str, most: int) -> list[str]:
    """Lines for tc -batch: the root qdisc, then at most `most` of its classes."""
    count = min(job.classes, most) if name in (*OURS, *TREES, "htb-pfifo") else 0
    inner = [(INNER + n, f"1:{INNER + n // 2:x}" if n > 3 else "1:") for n in range(2, 8)]
    classes = inner * job.tree + [(minor, job.parent(minor)) for minor in range(1, count + 1)]
    return [f"qdisc add dev {device} root handle 1: {_root(name, job)}",
            *(f"class add dev {device} parent {parent} classid 1:{minor:x} "
              + _class(name, job, minor) for minor, parent in classes)]


def leaf_lines(name: str, job: Job, device: str) -> list[str]:
    leaf = f"fq_codel {CODEL} limit {max(job.limit // job.classes, 64)}"
    return [f"qdisc add dev {device} parent 1:{minor:x} {leaf}"
            for minor in range(1, job.classes + 1) if name in TREES]


def all_lines(name: str, job: Job, device: str) -> list[str]:
    return class_lines(name, job, device, job.classes) + leaf_lines(name, job, device)
