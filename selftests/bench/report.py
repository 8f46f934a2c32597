# SPDX-License-Identifier: GPL-2.0
"""Figures as Markdown tables, for the terminal and for Documentation/dev/performance.md."""
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import queues
from contenders import OURS, TITLES
from guest import CLOCKS, BenchError
from measure import ROUTER_KBITS, Figures
from workloads import CALLS, EGRESS, SCALABLE, WORKLOADS

UNITS = {"instructions": "instructions", "native": "time"}
COLUMNS = (*OURS, "htb", "htb-pfifo", "cake", "fq_codel")


class Target(NamedTuple):
    """`name`'s figure under `key`, divided by `divisor` or by the figure that it names."""

    title: str
    key: str
    name: str
    divisor: tuple[str, str] | int
    most: float


def _against(title: str, key: str, name: str, peer: str, most: float) -> Target:
    return Target(f"{title}, against {TITLES[peer]}", key, name, (key, peer), most)


def targets() -> Iterator[Target]:
    for key, bound in ("gigabit", 0.33), ("home", 0.42), ("isp", 0.38):
        title, counted = EGRESS[key].title, f"{key} instructions"
        for name in "pdrr", "hrr":
            yield _against(title, counted, name, "htb", bound)
        for name in "srrplus", "arr":
            yield _against(title, counted, name, "pdrr", 1.1)
    yield _against("Time with mixed sizes, weights and arrivals", "mixed native", "pdrr", "htb",
                   0.65)
    for name in SCALABLE:
        yield _against("Time with 50,000 classes", "50000 native", name, "htb-pfifo", 1)
    limits = {"pdrr": (0.55, 0.65), "hrr": (0.55, 0.65),
              "srrplus": (0.65, 0.75), "arr": (0.65, 0.75)}
    for n, clock in enumerate(CLOCKS):
        for name, most in limits.items():
            yield _against(f"{UNITS[clock].capitalize()} of the calls", f"headline {clock}", name,
                           "htb", most[n])
    yield _against("Time", "headline native", "pdrr", "cake", 0.75)
    yield _against("Time with `dual-srchost`", "hosts native", "pdrr", "cake", 0.75)
    yield _against("Time with 5,000 classes", "5000 native", "pdrr", "htb", 0.45)
    for name in SCALABLE:
        yield Target("Instructions with 5,000 classes, against 8", "5000 instructions", name,
                     ("headline instructions", name), 1.1)
    for name in SCALABLE:
        yield Target("An idle class, KiB", "class bytes", name, 1024, 1.25)
    for name in OURS:
        yield Target("An idle qdisc, KiB", "qdisc bytes", name, 1024, 128)
    for name in SCALABLE:
        yield _against("Time to load 5,000 classes", "load native", name, "htb", 0.7)
    for name in SCALABLE:
        yield Target("Time to load 50,000 classes as a batch, against tc's lines",
                     "load-batch native", name, ("load-lines native", name), 0.1)


def table(head: Sequence[str], rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """Aligned, with the first `left` columns to the left. Empty without rows."""
    if not rows:
        return ""
    widths = [max(3, *map(len, column)) for column in zip(head, *rows)]
    rule = ["-" * (width - 1) + "-:"[n >= left] for n, width in enumerate(widths)]
    return "".join(
        "| " + " | ".join(cell.ljust(width) if n < left else cell.rjust(width)
                          for n, (cell, width) in enumerate(zip(row, widths))) + " |\n"
        for row in (head, rule, *rows))


def _ratio(figures: Figures, key: str, name: str, divisor: tuple[str, str] | int) -> float | None:
    above = figures.get(key, {}).get(name)
    below = divisor if isinstance(divisor, int) else figures.get(divisor[0], {}).get(divisor[1])
    return above / below if above is not None and below else None


def _cell(value: float | None, form: str = ",.0f") -> str:
    return "" if value is None else format(value, form)


def target_table(figures: Figures) -> str:
    rows, last = [], ""
    for title, key, name, divisor, most in targets():
        value = _ratio(figures, key, name, divisor)
        if value is None:
            continue
        batch_key = key.replace("headline", "batch").replace("hosts", "hosts-batch")
        batched = None
        if batch_key != key and not isinstance(divisor, int):
            batched = _ratio(figures, batch_key, name, (batch_key, divisor[1]))
        rows.append([title * (title != last), name, f"{most:g}",
                     _cell(value, ".3f" if most < 10 else ".0f"),
                     "met" if value <= most else "**missed**", _cell(batched, ".3f")])
        last = title
    return table(["Target", "Kind", "At most", "Measured", "", "In batches"], rows, left=2)


def _headline(figures: Figures) -> str:
    keys = [f"headline {clock}" for clock in CLOCKS]
    rows = [[TITLES[name], *(cell for key in keys for cell in (
                _cell(_ratio(figures, key, name, 1)),
                _cell(_ratio(figures, key, name, (key, "htb")), ".2f")))]
            for name in TITLES if any(name in figures.get(key, {}) for key in keys)]
    return table(["Qdisc", "Instructions", "Ratio", "Nanoseconds", "Ratio"], rows)


def _grid(figures: Figures, corner: str, titles: dict[str, str], ratios: bool = False) -> str:
    """A row for each key of `titles` and a column for each contender."""
    keys = [key for key in titles if key in figures]
    names = [name for name in COLUMNS if any(name in figures[key] for key in keys)]
    rows = []
    for key in keys:
        own = figures[key]
        peer = next((own[name] for name in ("htb", "htb-pfifo", "cake") if name in own), None)
        rows.append([titles[key], *(
            _cell(own.get(name))
            + (f" ({own[name] / peer:.2f})" if ratios and peer and name in OURS and name in own
               else "") for name in names)])
    return table([corner, *(TITLES[name] for name in names)], rows)


def _transaction(figures: Figures) -> str:
    lines, batch = "load-lines native", "load-batch native"
    rows = [[name, _cell(figures[lines][name]), _cell(figures[batch][name]),
             _cell(_ratio(figures, batch, name, (lines, name)), ".3f")]
            for name in figures.get(batch, {})]
    return table(["50,000 classes", "tc's lines, ms", "One batch, ms", "Ratio"], rows)


def _queues(figures: Figures) -> str:
    """The _mq kinds' instructions against one instance, and their shared writes."""
    rows = []
    for key, work in queues.WORKLOADS.items():
        counted, writes = f"queues-{key} instructions", f"queues-{key} writes"
        if counted not in figures:
            continue
        cells = [_cell(figures[counted].get(name)) for name in queues.CONTENDERS]
        for n, name in enumerate(queues.CONTENDERS):
            ratio = _ratio(figures, counted, name, (counted, name.removesuffix("_mq")))
            cells[n] += f" ({ratio:.2f})" if ratio and name.endswith("_mq") else ""
        rows.append([work.title, *cells,
                     _cell(max(figures.get(writes, {}).values(), default=None), ".2f")])
    return table(["Instructions on four queues", *(TITLES[name] for name in queues.CONTENDERS),
                  "Leases and ticks"], rows)


def _cores(figures: Figures) -> str:
    one, two = "cores-1 pps", "cores-2 pps"
    return table(["Emulated", "Packets/s, one CPU", "Two CPUs", "Ratio", "Lock waits a packet"],
                 [[TITLES[name], _cell(figures[one][name]), _cell(figures[two][name]),
                   _cell(_ratio(figures, two, name, (one, name)), ".2f"),
                   _cell(figures["cores-2 waits"][name], ".4f")] for name in figures.get(two, {})])


def _profile(figures: Figures, kind: str) -> str:
    """The instructions of each part of the whole way out."""
    costs = figures.get(f"profile {kind}", {})
    return table([f"{kind}: part", "Instructions"],
                 [[part, f"{cost:.0f}"] for part, cost in costs.items()])


def tables(figures: Figures) -> dict[str, str]:
    """Every table for which there are figures, by name."""
    made = {"headline": _headline(figures)}
    for clock, unit in zip(CLOCKS, ("Instructions", "Nanoseconds")):
        for prefix, corner, workloads in (("egress-", "on the whole way out", EGRESS),
                                          ("", "per enqueue and dequeue", CALLS)):
            made[prefix + clock] = _grid(figures, f"{unit} {corner}", {
                f"{key} {clock}": work.title for key, work in workloads.items()}, ratios=True)
    made["worst"] = _grid(figures, "Instructions in the worst call", {
        f"{key} {call}": f"{work.title}: {call}"
        for key, work in WORKLOADS.items() for call in ("enqueue", "dequeue")})
    made["size"] = _grid(figures, "", {
        "class bytes": "An idle class, bytes",
        "qdisc bytes": "An idle qdisc, bytes",
        "load native": "Loading 5,000 classes, ms"})
    made["transaction"] = _transaction(figures)
    made["router"] = _grid(figures, "", {
        "router mbit": "Highest accurate rate, Mbit/s",
        "router instructions": f"Instructions per packet at {ROUTER_KBITS // 1000} Mbit/s"},
        ratios=True)
    for kind in OURS:
        made[f"profile-{kind}"] = _profile(figures, kind)
    made["queues"], made["cores"] = _queues(figures), _cores(figures)
    made["targets"] = target_table(figures)
    return {name: text for name, text in made.items() if text}


def update_page(page: Path, parts: dict[str, str]) -> None:
    """Replace what stands between each <!-- bench NAME --> and the next <!-- end -->."""
    def fill(match: re.Match[str]) -> str:
        if match[2] not in parts:
            raise BenchError(f"{page.name} needs '{match[2]}', which this run did not measure")
        return f"{match[1]}\n{parts[match[2]]}\n{match[3]}"

    page.write_text(re.sub(r"(<!-- bench (\S+) -->\n).*?(<!-- end -->)", fill, page.read_text(),
                           flags=re.S))
