# SPDX-License-Identifier: GPL-2.0
"""When one qdisc is clearly worse than another, and what the cases must reach."""
from collections.abc import Callable
from typing import NamedTuple

from measure import Figures
from rows import ROWS, Row

DELAYS = ("light_p50", "light_p99", "bulk_p50", "bulk_p99")
DELAY_FACTOR, DELAY_MS, LOSS_POINTS, RATE_FACTOR = 1.25, 2, 1, 0.95

RULE = (f"A qdisc is clearly worse than another in **delay** if any of its four delays is both "
        f"{DELAY_FACTOR - 1:.0%} and {DELAY_MS} ms longer, or if its light flow loses over "
        f"{LOSS_POINTS}% more of its packets. It is clearly worse in **throughput** if its bulk "
        f"flows get under {RATE_FACTOR:.0%} of the other's rate.")


def worse(ours: Figures, theirs: Figures) -> list[str]:
    """The figures in which the first is clearly worse."""
    keys = [key for key in DELAYS if getattr(ours, key) > max(
        getattr(theirs, key) * DELAY_FACTOR, getattr(theirs, key) + DELAY_MS)]
    keys += ["light_loss"] * (ours.light_loss > theirs.light_loss + LOSS_POINTS)
    return keys + ["rate"] * (ours.rate < theirs.rate * RATE_FACTOR)


def verdict(ours: Figures, theirs: Figures) -> str:
    """What the first is clearly worse in: delay, throughput, both or the empty string."""
    kinds = {"throughput" if key == "rate" else "delay" for key in worse(ours, theirs)}
    return "both" if len(kinds) > 1 else "".join(kinds)


Reading = Callable[[Row, Figures], float]


class Target(NamedTuple):
    name: str
    title: str
    read: Reading
    wanted: str
    test: Callable[[float, float], bool]    # of our figure and cake's

    def value(self, figures: Figures) -> float:
        return self.read(ROWS[self.name], figures)

    def met(self, ours: Figures, theirs: Figures) -> bool:
        return self.test(self.value(ours), self.value(theirs))


def _under(name: str, title: str, read: Reading, most: float) -> Target:
    return Target(name, title, read, f"under {most:g}", lambda ours, _: ours < most)


def _over(name: str, title: str, read: Reading, least: float) -> Target:
    return Target(name, title, read, f"{least:g} or more", lambda ours, _: ours >= least)


def _times(name: str, title: str, read: Reading, most: float) -> Target:
    return Target(name, title, read, f"at most {most:g} × cake",
                  lambda ours, cake: ours <= most * cake)


def _round_trip(row: Row, figures: Figures) -> float:
    return row.rtt + figures.bulk_p50


TARGETS = [
    _under("case/game", "A game (1,200 B, 20 a second) among 16 downloads on 6mbit: p99 delay, ms",
           lambda _, f: f.light_p99, 5),
    *(_times(f"case/ecn-{n}", f"{n} ECN flows on 10mbit: round trip, ms", _round_trip, 1.1)
      for n in (4, 16)),
    *(target for n in (4, 16) for target in (
        _times(f"case/noecn-{n}", f"{n} flows without ECN on 10mbit: round trip, ms",
               _round_trip, 1.4),
        _times(f"case/noecn-{n}", "Their loss, %", lambda _, f: f.loss, 1))),
    _under("case/flood", "5.1 Mbit/s of one-packet flows on 5mbit for five minutes: p99 delay of "
           "these or of the probe, ms", lambda _, f: max(f.light_p99, f.bulk_p99), 1000),
    _under("case/unresponsive", "20 Mbit/s of UDP that ignores loss, beside one TCP flow on "
           "10mbit: its median delay from 5 s on, ms", lambda _, f: f.bulk_p50, 20),
    _under("case/overload", "6 Mbit/s of UDP on 5mbit: median delay, ms",
           lambda _, f: f.bulk_p50, 20),
    _over("case/ack-filter", "100mbit down and 3mbit up, four flows each way, `ack-filter`: the "
          "downloads' Mbit/s", lambda _, f: f.rate, 95),
    _under("case/ack-filter", "Their round trip, ms", _round_trip, 40),
    Target("case/100-downloads", "100 downloads on 20mbit, `ingress`: Mbit/s", lambda _, f: f.rate,
           f"at least {RATE_FACTOR:g} × cake", lambda ours, cake: ours >= RATE_FACTOR * cake),
    _under("case/call", "A call beside a neighbour's torrent on 10mbit, `dual-srchost`: p99 delay, "
           "ms", lambda _, f: f.light_p99, 5),
    _under("case/call", "Its loss, %", lambda _, f: f.light_loss, 0.1),
    _under("l4s/beside-cubic", "A scalable flow beside 4 CUBIC flows on 50mbit, `l4s`: median "
           "delay, ms", lambda _, f: f.bulk_p50, 3),
    _over("l4s/beside-cubic", "Its rate, % of a fair share",
          lambda row, f: 100 * f.rate / row.share, 97),
]
