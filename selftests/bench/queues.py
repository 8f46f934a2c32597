# SPDX-License-Identifier: GPL-2.0
"""pdrr_mq and hrr_mq on a device with four queues, beside one instance, cake_mq and mq with htb."""
from collections.abc import Sequence
from dataclasses import replace

from contenders import FAST, OURS, Job, egress_lines
from guest import BenchError, Boot
from measure import RATES, Chooser, Figures, check_rate, parse_runs, probe
from workloads import EGRESS

QUEUES = 4
CONTENDERS = ("pdrr", "pdrr_mq", "hrr", "hrr_mq", "cake", "cake_mq", "mq-htb")
WORKLOADS = {
    "gigabit": EGRESS["gigabit"],
    "home": EGRESS["home"],
    "classes": replace(EGRESS["isp"], title="1gbit, 20 subscribers", job=Job(20, rate="1gbit"),
                       flows=80, hosts=20),
    "isp": EGRESS["isp"],
}
# The queues can be a few turns ahead of the rate, which must not show in a run.
LONGER = 3
# cake_mq came with Linux 7.
COUNTED = ["-k", "next", "-i", "0"]
CORES = ["-k", "next", "-s", "2"]
CORES_PACKETS = 10_000  # from each CPU
CORES_TURNS = 5


def _lines(name: str, job: Job, device: str) -> list[str]:
    """Below mq, each htb has a quarter of the rate, so it holds only if the flows fall evenly."""
    if name != "mq-htb":
        kind = name.removesuffix("_mq")
        root, *classes = egress_lines(kind, job, device)
        return [root.replace(f" {kind} ", f" {name} "), *classes]
    part = replace(job, rate=f"{RATES[job.rate] / QUEUES:.0f}") if job.rate in RATES else job
    return [f"qdisc add dev {device} root handle 100: mq",
            *(line.replace(" 1:", f" {queue}:").replace(" root ", f" parent 100:{queue} ")
              for queue in range(1, QUEUES + 1) for line in egress_lines("htb", part, device))]


def _takes_part(name: str, job: Job) -> bool:
    """cake has no classes, and four trees of 1,000 fq_codel leaves would not fit the guest."""
    return job.classes <= {"cake": 0, "cake_mq": 0, "mq-htb": 100}.get(name, job.classes)


def _is_ours(name: str) -> bool:
    return name.removesuffix("_mq") in OURS


def _devices(count: int) -> list[str]:
    return [f"q{n}" for n in range(count)]


def _set_up(boot: Boot, job: Job, names: Sequence[str]) -> None:
    boot.step("tc", "-batch", boot.file([line for n, name in enumerate(names)
                                         for line in _lines(name, job, f"q{n}")]))


def cost(boot: Boot, figures: Figures, choose: Chooser) -> None:
    """Instructions on the whole way out. A second run counts the leases and ticks."""
    boot.step("devices", "q", len(CONTENDERS) + 1, QUEUES)
    boot.step("modprobe", "sch_pdrr")
    for key, work in WORKLOADS.items():
        names = [name for name in choose(CONTENDERS) if _takes_part(name, work.job)]
        _set_up(boot, work.job, names)
        lines = probe(boot, work, _devices(len(names) + 1), rounds=1,
                      packets=LONGER * work.packets)
        writes = {}
        for n, name in enumerate(names):
            if _is_ours(name) and name.endswith("_mq"):
                boot.step("count_calls", "rondo_lease_book", "rondo_tick")
                probe(boot, work, [f"q{n}"], rounds=1)
                writes[name] = boot.step("counted", f"q{n}")
        boot.step("clear_devices", len(names), "q")

        def read(key: str = key, names: list[str] = names, lines: list[str] = lines,
                 writes: dict[str, list[str]] = writes) -> None:
            runs = {name: own[0] for name, own in parse_runs(lines, [*names, "noqueue"]).items()}
            bare = runs.pop("noqueue")
            for name in filter(_is_ours, runs):
                check_rate(WORKLOADS[key], name, [runs[name]])
            figures[f"queues-{key} instructions"] = {
                name: run.time / run.packets - bare.time / bare.packets
                for name, run in runs.items()}
            figures[f"queues-{key} writes"] = {name: int(out[0]) / int(out[1])
                                               for name, out in writes.items()}

        boot.then(read)


def cores(boot: Boot, figures: Figures, choose: Chooser) -> None:
    """One CPU and then two, each with its own queue, through a rate that never binds."""
    names = choose(("pdrr", "pdrr_mq", "cake", "cake_mq", "mq-htb"))
    work = replace(EGRESS["gigabit"], job=Job(0, rate=FAST), sizes=(64,), packets=CORES_PACKETS)
    boot.step("devices", "q", len(names), QUEUES)
    _set_up(boot, work.job, names)
    # Linux patches its code after the first hash, which QEMU cannot do while two CPUs run it.
    probe(boot, work, _devices(len(names)), cpus=1, packets=100, rounds=1)
    waits = {}
    for n, name in enumerate(names):
        boot.step("own_queues", f"q{n}")
        boot.step("count_calls", "native_queued_spin_lock_slowpath")
        probe(boot, work, [f"q{n}"], cpus=2, packets=CORES_PACKETS // 2)
        waits[name] = boot.step("counted", f"q{n}")
    lines = {cpus: probe(boot, work, _devices(len(names)), cpus=cpus, rounds=CORES_TURNS)
             for cpus in (1, 2)}

    def read() -> None:
        for name, (events, packets) in waits.items():
            if int(packets) != CORES_PACKETS:
                raise BenchError(f"{name} passed {packets} of {CORES_PACKETS} packets")
            figures.setdefault("cores-2 waits", {})[name] = int(events) / CORES_PACKETS
        for cpus, own in lines.items():
            figures[f"cores-{cpus} pps"] = {
                name: max(run.packets * 1e9 / run.time for run in runs)
                for name, runs in parse_runs(own, names).items()}

    if names:
        boot.then(read)
