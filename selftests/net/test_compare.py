# SPDX-License-Identifier: GPL-2.0
"""The cases of "make compare" meet their targets, beside cake in the same boot."""
import sys
from dataclasses import replace
from statistics import fmean

from harness import case
from harness.cases import TOP

sys.path.append(str(TOP / "selftests/compare"))

import judge  # noqa: E402
from measure import measure  # noqa: E402
from rows import ROWS  # noqa: E402


def meets_its_targets(t, name, **changes):
    figures = []
    for qdisc in t.kind, "cake":
        figures.append(measure(t, replace(ROWS[name], **changes), qdisc))
        t.delete_namespaces()
    targets = [target for target in judge.TARGETS if target.name == name]
    t.check(targets, f"{name} has no target")
    for target in targets:
        ours, cakes = map(target.value, figures)
        t.record(f"{target.title}, on cake", cakes)
        t.record(f"{target.title} ({target.wanted})", ours)
        t.check(target.met(*figures), f"{target.title}: {ours:.3g}, wanted {target.wanted}")


def on_uml(function):
    return case(kernels=("uml",), timeout=300)(function)


@on_uml
def a_game(t):
    meets_its_targets(t, "case/game")


@on_uml
def flows_with_ecn(t):
    for flows in 4, 16:
        meets_its_targets(t, f"case/ecn-{flows}")


@on_uml
def flows_without_ecn(t):
    """Four flows lose about 2% of their packets, so two such figures need a longer run."""
    meets_its_targets(t, "case/noecn-4", seconds=245)
    meets_its_targets(t, "case/noecn-16")


@on_uml
def long_paths(t):
    """One CUBIC flow fills 88% of the link if it slows down once for each full queue.

    If a late drop makes it do so twice, it fills 70 to 82%. A signal that falls due just as the
    sender slows down can still do that, so the mean of the paths is judged.
    """
    def mean(qdisc):
        rates = []
        for rtt in range(190, 261, 10):
            row = replace(ROWS["egress/10mbit-200ms-1cubic"], rtt=rtt)
            rates.append(measure(t, row, qdisc).rate)
            t.delete_namespaces()
        return fmean(rates)

    t.record("the mean rate on cake", mean("cake"), "Mbit/s")
    t.at_least("the mean rate", mean(t.kind), 8.5, "Mbit/s")


@on_uml
def floods(t):
    meets_its_targets(t, "case/flood", seconds=60)
    meets_its_targets(t, "case/unresponsive")
    meets_its_targets(t, "case/overload")


@on_uml
def many_flows(t):
    meets_its_targets(t, "case/100-downloads")
    meets_its_targets(t, "case/call")


@on_uml
def l4s(t):
    meets_its_targets(t, "l4s/beside-cubic")
