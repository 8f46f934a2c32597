# SPDX-License-Identifier: GPL-2.0
"""The measurements. Each adds steps to a boot, and its figures to one table when that ends."""
import errno
import statistics
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from contenders import OURS, TEMPLATES, Job, all_lines, class_lines, egress_lines, leaf_lines
from guest import ROUTER_SHIFT, BenchError, Boot
from workloads import EGRESS, SCALABLE, WORKLOADS, Workload

# The key is "MEASUREMENT UNIT", then the contender.
Figures = dict[str, dict[str, float]]
Chooser = Callable[[Sequence[str]], list[str]]

LOADED = Job(5000, ceilings=True)
BATCHED = Job(50_000, ceilings=True)
# Enough classes that stray allocations of 50 KB do not show.
WEIGHED = {name: Job(1000 if name == "htb" else 10_000, ceilings=True)
           for name in (*SCALABLE, "htb")}
IDLE_QDISCS = 32
ROUTER_KBITS = 25_000
RATES = {"100mbit": 1e8, "1gbit": 1e9}
FAILURES = {
    errno.ETIME: "stalled",
    errno.ENODATA: "dropped packets",
    errno.ENOBUFS: "went over its limit",
    errno.EPROTO: "sent a packet twice",
}


class Run(NamedTuple):
    packets: int
    time: int
    idle: int
    waits: int
    worst_enqueue: int
    worst_dequeue: int
    bytes: int


def probe(boot: Boot, work: Workload, devices: int | Sequence[str], **more: int) -> list[str]:
    """`devices` are named, or else so many from d0 up."""
    names = [f"d{n}" for n in range(devices)] if isinstance(devices, int) else devices
    settings = {
        "devices": ",".join(names),
        "sizes": ",".join(map(str, work.sizes)),
        "pattern": work.pattern, "classes": work.job.classes or 1, "flows": work.flows,
        "hosts": work.hosts, "depth": work.depth, "packets": work.packets, "runs": work.runs,
        "fine_clock": int(boot.native and work.pattern in ("single", "egress")), **more,
    }
    return boot.step("probe", *(f"{key}={value}" for key, value in settings.items()))


def set_up(boot: Boot, work: Workload, names: list[str]) -> None:
    """Put each of `names` on a device of its own, from d0 up."""
    if work.pattern == "egress":
        boot.step("tc", "-batch", boot.file([line for n, name in enumerate(names)
                                             for line in egress_lines(name, work.job, f"d{n}")]))
        return
    classes, leaves = [], []
    for n, name in enumerate(names):
        classes += class_lines(name, work.job, f"d{n}", TEMPLATES)
        leaves += leaf_lines(name, work.job, f"d{n}")
    boot.step("tc", "-batch", boot.file(classes))
    if work.job.classes > TEMPLATES:
        probe(boot, work, len(names), depth=0, rounds=0)  # only copies classes
    boot.step("tc", "-batch", boot.file(leaves))


def parse_runs(lines: list[str], names: list[str]) -> dict[str, list[Run]]:
    runs = defaultdict(list)
    for kind, device, *numbers in map(str.split, lines):
        if kind == "failed":
            raise BenchError(f"{names[int(device[1:])]} {FAILURES[-int(numbers[0])]}")
        if kind == "run":
            runs[names[int(device[1:])]].append(Run(*map(int, numbers)))
    return runs


def check_ceilings(work: Workload, name: str, runs: list[Run]) -> None:
    bits = sum(run.packets for run in runs) * work.sizes[0] * 8
    rate = bits * 1e9 / sum(run.time + run.idle for run in runs)
    ratio = rate / sum(work.job.ceiling(minor + 1) for minor in range(work.job.classes))
    if abs(ratio - 1) > 0.1:
        raise BenchError(f"{name} sent {ratio:.2f} times the sum of its ceilings")


def check_rate(work: Workload, name: str, runs: list[Run]) -> None:
    rate = sum(run.bytes for run in runs) * 8e9 / sum(run.time + run.idle for run in runs)
    ratio = rate / RATES[work.job.rate]
    if abs(ratio - 1) > 0.01:
        raise BenchError(f"{name} sent {ratio:.3f} times its rate: {work.title}")


def mean_cost(work: Workload, clock: str, name: str, runs: list[Run]) -> float:
    if statistics.median(run.waits / run.packets for run in runs) > 0.01:
        raise BenchError(f"{name} kept packets back though its rate allowed them: {work.title}")
    costs = [run.time / run.packets for run in runs]
    if clock == "instructions":
        if work.job.ceilings:
            check_ceilings(work, name, runs)
        if work.pattern == "egress" and name in OURS:
            check_rate(work, name, runs)
        return statistics.mean(costs)
    # A throttled run that the host interrupts sends in larger, cheaper batches.
    return statistics.median(costs) if work.job.ceilings else min(costs)


def cost(boot: Boot, figures: Figures, choose: Chooser, keys: list[str], worst: bool) -> None:
    """The cost per packet of the workloads `keys`, and with `worst` their dearest calls."""
    means: dict[str, list[list[str]]] = defaultdict(list)
    calls: dict[str, list[str]] = {}
    # Set-ups of one workload lie apart, so that no busy spell of the host covers them all.
    for setup in range(max(WORKLOADS[key].setups for key in keys) if boot.native else 1):
        for key in keys:
            work = WORKLOADS[key]
            names = choose(work.contenders)
            if not names or setup >= work.setups:
                continue
            set_up(boot, work, names)
            rounds = work.rounds if boot.native else max(1, 4 // work.runs)
            turns = {"rounds": rounds}
            if key in EGRESS:
                # Only a short run escapes the host's interruptions; a long one shows the rate.
                turns = {"rounds": rounds, "packets": 500} if boot.native else {"rounds": 1}
            means[key].append(probe(boot, work, len(names), **turns))
            if worst and work.worst and not boot.native:
                calls[key] = probe(boot, work, len(names), each_call=1, rounds=rounds)
            boot.step("clear_devices", len(names))

    def read() -> None:
        for key, outputs in means.items():
            work = WORKLOADS[key]
            runs = parse_runs(sum(outputs, []), choose(work.contenders))
            costs = {name: mean_cost(work, boot.clock, name, own) for name, own in runs.items()}
            bare = costs.pop("noqueue", 0)
            figures[f"{key} {boot.clock}"] = {name: cost - bare for name, cost in costs.items()}
        for key, lines in calls.items():
            runs = parse_runs(lines, choose(WORKLOADS[key].contenders))
            figures[f"{key} enqueue"] = {name: max(run.worst_enqueue for run in own)
                                         for name, own in runs.items()}
            figures[f"{key} dequeue"] = {name: max(run.worst_dequeue for run in own)
                                         for name, own in runs.items()}

    boot.then(read)


def memory(boot: Boot, figures: Figures, choose: Chooser) -> None:
    """Bytes per idle qdisc and class. It must come first, while there is no freed slab to reuse."""
    bare = choose((*OURS, "cake", "fq_codel"))
    classful = choose([*WEIGHED])
    count = len(bare) * (IDLE_QDISCS + 1) + len(classful)
    boot.step("devices", "m", count)
    devices = (f"m{n}" for n in range(count))
    qdiscs, classes = {}, {}
    for name in bare:
        options = name if name == "fq_codel" else f"{name} bandwidth 1gbit"
        first, *lines = [f"qdisc add dev {next(devices)} root {options}"
                         for _ in range(IDLE_QDISCS + 1)]
        boot.step("tc", "-batch", boot.file([first]))  # loads the module
        qdiscs[name] = boot.step("memory", boot.file(lines))
    for name in classful:
        first, *lines = all_lines(name, WEIGHED[name], next(devices))
        boot.step("tc", "-batch", boot.file([first]))
        classes[name] = boot.step("memory", boot.file(lines))
    boot.then(lambda: figures.update({
        "qdisc bytes": {name: int(out[0]) / IDLE_QDISCS for name, out in qdiscs.items()},
        "class bytes": {name: int(out[0]) / WEIGHED[name].classes
                        for name, out in classes.items()}}))


def load(boot: Boot, figures: Figures, choose: Chooser) -> None:
    """Milliseconds for tc -batch to add the classes one by one: the best of three."""
    times = defaultdict(list)
    for _ in range(3):
        for name in choose((*SCALABLE, "htb")):
            times[name].append(boot.step("load", boot.file(all_lines(name, LOADED, "d0"))))
            boot.step("clear_devices", 1)
    boot.then(lambda: figures.update({"load native": {
        name: min(int(out[0]) for out in own) / 1000 for name, own in times.items()}}))


def transaction(boot: Boot, figures: Figures, choose: Chooser) -> None:
    """Milliseconds to load the same classes by tc's lines and as one transaction: once each."""
    outputs = {}
    for name in choose(SCALABLE):
        root, *lines = all_lines(name, BATCHED, "d0")
        qdisc = boot.file([root])
        classes = boot.file([f"{minor} {BATCHED.weight(minor)} {BATCHED.ceiling(minor) // 8}"
                             for minor in range(1, BATCHED.classes + 1)])
        for way, step in (("lines", ("load", boot.file(lines))),
                          ("batch", ("load_batch", "d0", classes))):
            boot.step("tc", "-batch", qdisc)
            outputs[name, way] = boot.step(*step), boot.step("class_digest", "d0")
            boot.step("clear_devices", 1)

    def read() -> None:
        for (name, way), (time, digest) in outputs.items():
            if digest != outputs[name, "lines"][1] or int(digest[0]) != BATCHED.classes:
                raise BenchError(f"{name}: the batch and tc's lines did not load the same classes")
            figures.setdefault(f"load-{way} native", {})[name] = int(time[0]) / 1000

    boot.then(read)


def router(boot: Boot, figures: Figures, choose: Chooser) -> None:
    """The highest accurate rate, and the instructions per forwarded packet at a lower one."""
    boot.step("router")
    root = "qdisc replace dev r1 root handle 1:"
    outputs = {}
    for name in choose(("pdrr", "htb", "cake")):
        if name == "htb":
            change = "class replace dev r1 parent 1: classid 1:1 htb rate @ quantum 1514"
            lines = [f"{root} htb default 1", change, "qdisc add dev r1 parent 1:1 fq_codel"]
        else:
            change = f"{root} {name} bandwidth @ flows" + " besteffort" * (name == "cake")
            lines = [change]
        boot.step("tc", "-batch", boot.file([line.replace("@", f"{ROUTER_KBITS}kbit")
                                             for line in lines]))
        outputs[name] = boot.step("top_rate", change, ROUTER_KBITS)
        boot.step("tc", "qdisc", "del", "dev", "r1", "root")
    boot.then(lambda: figures.update({
        "router instructions": {name: int(out[0]) >> ROUTER_SHIFT for name, out in outputs.items()},
        "router mbit": {name: int(out[1]) / 1000 for name, out in outputs.items()}}))
