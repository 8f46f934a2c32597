# SPDX-License-Identifier: GPL-2.0
"""The traffic whose cost per packet is measured. probe/ describes the patterns."""
from dataclasses import dataclass

from contenders import OURS, TREES, Job

SCALABLE = ("pdrr", "srrplus", "arr", "hrr")  # wf has at most 32 classes
MIXED = (64,) * 7 + (594,) * 4 + (1514,)
THIRDS = (64, 594, 1514)


@dataclass(frozen=True)
class Workload:
    title: str
    contenders: tuple[str, ...] = (*OURS, "htb", "cake", "fq_codel", "pfifo")
    job: Job = Job()
    pattern: str = "paired"
    flows: int = 400
    hosts: int = 400
    depth: int = 2
    sizes: tuple[int, ...] = (1514,)
    packets: int = 2048     # in one run
    runs: int = 1           # in one turn; together they pass every queued packet
    rounds: int = 60        # native only: turns in one set-up
    setups: int = 5         # native only: each lays memory out anew
    worst: bool = False     # also count each call's instructions


def _egress(title: str, job: Job, sizes: tuple[int, ...] = THIRDS) -> Workload:
    """40 flows of 8 hosts, or one flow for each subscriber."""
    names = SCALABLE if job.classes else (*OURS, "cake")
    return Workload(title, (*names, "htb", "noqueue"), job, "egress", flows=job.classes or 40,
                    hosts=job.classes or 8, sizes=sizes, rounds=6, setups=2,
                    packets=8000 if job.rate == "1gbit" else 2000)


# The whole way out of a router.
EGRESS = {
    "gigabit": _egress("1gbit, `dual-srchost`", Job(0, rate="1gbit", hosts=True)),
    "home": _egress("100mbit, `dual-srchost`", Job(0, rate="100mbit", hosts=True)),
    "home-full": _egress("The same, 1,514 bytes only", Job(0, rate="100mbit", hosts=True), (1514,)),
    "isp": _egress("1gbit, 1,000 subscribers", Job(1000, rate="1gbit")),
}

# The qdisc's enqueue and dequeue alone.
CALLS = {
    "headline": Workload("8 classes, 400 flows", (*OURS, *TREES, "cake", "fq_codel", "pfifo"),
                         worst=True),
    "batch": Workload("In batches of 32", pattern="batch"),
    "hosts": Workload("`dual-srchost`, 400 hosts", (*OURS, "cake"), Job(hosts=True)),
    "hosts-batch": Workload("`dual-srchost`, in batches", (*OURS, "cake"), Job(hosts=True),
                            pattern="batch"),
    "hosts-80": Workload("`dual-srchost`, 80 hosts", (*OURS, "cake"), Job(hosts=True), hosts=80),
    "small": Workload("64-byte packets", sizes=(64,)),
    "mixed": Workload("Mixed sizes, weights and arrivals", job=Job(weighted=True),
                      pattern="random", sizes=MIXED, worst=True),
    "single": Workload("One packet at a time", pattern="single", depth=0, worst=True),
    "overload": Workload("Overload with eviction", job=Job(limit=4096), pattern="overload",
                         depth=11, runs=6, rounds=8, worst=True),
    "tree": Workload("A tree of three levels", ("hrr", "htb"), Job(tree=True)),
    "reserved": Workload("Four classes with a `rate`", ("arr", "wf", "htb"), Job(reserved=True),
                         worst=True),
    **{f"deadline-{count}": Workload(f"{count:,} promises in `mode deadline`", ("arr", "htb"),
                                     Job(count, promises=True), flows=2048, rounds=10, setups=2)
       for count in (8, 128, 2048)},
    "5000": Workload("5,000 busy classes", (*SCALABLE, "htb"), Job(5000, limit=40_000),
                     flows=10_000, packets=5000, runs=4, rounds=10, setups=2, worst=True),
    "ceil": Workload("5,000 classes at their `ceil`", (*SCALABLE, "htb"),
                     Job(5000, limit=40_000, ceilings=True), pattern="throttled",
                     flows=10_000, packets=1000, runs=12, rounds=3, setups=1, worst=True),
    # As many fq_codel leaves would take 4 GB.
    "50000": Workload("50,000 busy classes", (*SCALABLE, "htb-pfifo"), Job(50_000, limit=200_000),
                      flows=50_000, packets=5000, runs=20, rounds=3, setups=1, worst=True),
}

WORKLOADS = {**EGRESS, **CALLS}
