# SPDX-License-Identifier: GPL-2.0
"""Where one contender's cost per packet goes, by function and by source line."""
import os
import re
import subprocess
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from guest import CLOCKS, TOP, BenchError, Boot
from measure import mean_cost, parse_runs, probe, set_up
from workloads import EGRESS, WORKLOADS

SAMPLE = re.compile(r"sample (\d+) ([^+\s]+)(?:\+(0x\w+)/\w+)?(?: \[(\w+)\])?")

# The parts of the whole way out. A place belongs to the first that matches "function file:line".
PARTS = {
    "Reading the clock": r"ktime_get |read_tsc ",
    "Reading headers, hashing, finding the class": r".*classify/",
    "Flow queues and hosts": r".*(fq/|flow_rr\.h|/queue\.h)|rondo_open |rondo_take_from_host ",
    "The shaper": r".*(shaper/|limiter\.h)",
    "Statistics": r".*(histogram|count)\.h",
    "The rest of enqueue and dequeue": r"\S+ \S+:\d",
    "The slab allocator": r".*(slab|kmem_cache|kfree|kmalloc|cpu_partial)",
    "The rest of the stack, and the probe": r"",
}


class Place(NamedTuple):
    function: str
    line: str


def _output(*command: str | Path, text: str = "") -> list[str]:
    return subprocess.run(command, input=text, capture_output=True, text=True,
                          check=True).stdout.splitlines()


def _places(module: Path, spots: list[tuple[str, int]]) -> Iterator[Place]:
    """For each symbol and offset, the innermost inlined function that is Rondo's own."""
    starts = {words[-1]: int(words[0], 16)
              for words in map(str.split, _output("objdump", "-t", "-j", ".text", module))
              if ".text" in words}
    addresses = "".join(f"{starts[symbol] + offset:#x}\n" if symbol in starts else "0xffffffff\n"
                        for symbol, offset in spots)
    text = "\n".join(_output("addr2line", "-afip", "-j", ".text", "-e", module, text=addresses))
    for (symbol, _), frames in zip(spots, re.split(r"^0x\w+: ", text, flags=re.M)[1:]):
        own = re.search(r"(\w+) at \S*/modules/\S*?kernel/(\S+:\d+)", frames)
        yield Place(own[1], os.path.normpath(own[2])) if own else Place(symbol, "")


def _foreign(symbol: str, module: str) -> str:
    if module == "qdisc_probe":
        return "(the probe)"
    # User-Mode Linux leaves its own code only for the C library: the clock, timers and memcpy.
    return "(the host's clock and libc)" if symbol.startswith("0x") else symbol


def _attribute(lines: list[str], clock: str) -> Counter[Place]:
    samples = [match.groups("") for match in map(SAMPLE.match, lines) if match]
    if not samples or all(symbol.startswith("0x") for _, symbol, _, _ in samples):
        raise BenchError("the guest gave no samples with symbols")
    build = TOP / "build" / CLOCKS[clock][1] / "modules"
    counts: Counter[Place] = Counter()
    for module in {sample[3] for sample in samples}:
        own = [sample for sample in samples if sample[3] == module]
        file = next(build.rglob(f"{module}.ko"), None)
        if file:
            places = list(_places(file, [(s[1], int(s[2], 16)) for s in own]))
        else:
            places = [Place(_foreign(s[1], module), "") for s in own]
        for place, sample in zip(places, own):
            counts[place] += int(sample[0])
    return counts


def profile(boot: Boot, key: str, name: str, reader: Callable[[dict[Place, float]], None]) -> None:
    """Hand `reader` each place's share of the samples times the undisturbed cost per packet."""
    work = WORKLOADS[key]
    set_up(boot, work, [name])
    plain = probe(boot, work, 1, rounds=work.rounds if boot.native else 1)
    packets = 60_000 if work.job.ceilings else 5_000_000 if boot.native else 150_000
    period = 30_000 if boot.native else 3000
    if key in EGRESS:
        # Frequent samples would take the idle time in which the shaper waits.
        packets, period = 25 * work.packets, 4 * period
    sampled = probe(boot, work, 1, sample_ns=period,
                    rounds=max(1, packets // (work.packets * work.runs)))
    boot.step("clear_devices", 1)

    def read() -> None:
        cost = mean_cost(work, boot.clock, name, parse_runs(plain, [name])[name])
        parse_runs(sampled, [name])  # raises if the run failed
        counts = _attribute(sampled, boot.clock)
        reader({place: cost * count / counts.total() for place, count in counts.items()})

    boot.then(read)


def by_function(costs: dict[Place, float]) -> dict[str, float]:
    sums: dict[str, float] = {}
    for place, cost in costs.items():
        sums[place.function] = sums.get(place.function, 0) + cost
    return dict(sorted(sums.items(), key=lambda item: -item[1]))


def by_part(costs: dict[Place, float], bare: dict[Place, float]) -> dict[str, float]:
    """What each of PARTS costs more than in the profile `bare`."""
    sums = dict.fromkeys(PARTS, 0.0)
    for sign, profile in (1, costs), (-1, bare):
        for place, cost in profile.items():
            part = next(part for part in PARTS if re.match(PARTS[part], " ".join(place)))
            sums[part] += sign * cost
    return sums
