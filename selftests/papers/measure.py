# SPDX-License-Identifier: GPL-2.0
"""Latency and fairness of a run in which no packet was dropped."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from simulator import SECOND, Flow, Reals, Served, Times


def bytes_before(flow: Flow) -> Times:
    """For each packet, and once more for the end."""
    return np.concatenate([[0], np.cumsum(flow.length, dtype=np.int64)])


def latency(served: Served, share: float) -> float:
    """The most that a packet starts later than on a link of its own, `share` times as fast."""
    work = bytes_before(served.flow)[:-1] * (8 * SECOND / served.rate / share)
    due = np.maximum.accumulate(served.flow.arrival - work) + work
    return float((served.start - due)[served.sent].max())


def relative_unfairness(a: Served, b: Served) -> float:
    """The greatest difference in bytes per weight, over any time in which both are backlogged."""
    times = np.sort(np.concatenate([a.start, b.start]))
    both = np.full(len(times), True)
    before, after, epoch = np.zeros((3, len(times)))
    for served, sign in ((a, 1), (b, -1)):
        flow, head = served.flow, np.searchsorted(served.start, times)
        service = sign * bytes_before(flow) / flow.weight
        before += service[head]
        after += service[np.searchsorted(served.start, times, "right")]
        both &= np.append(flow.arrival, 2**62)[head] <= times
        emptied = np.cumsum(np.append(flow.arrival[1:] > served.start[:-1], True))
        epoch += np.append(0, emptied)[head]
    if not both.any():
        return 0
    firsts = np.flatnonzero(np.diff(epoch[both], prepend=-1))
    return float((np.maximum.reduceat(np.maximum(before, after)[both], firsts) -
                  np.minimum.reduceat(np.minimum(before, after)[both], firsts)).max())


def unfairness(flows: Sequence[Served]) -> float:
    return max(relative_unfairness(a, b) for a, b in combinations(flows, 2))


def share_error(flows: Sequence[Served]) -> float:
    """How far apart the bytes per weight are, of flows that were backlogged throughout."""
    assert not any(f.sent.all() for f in flows)
    per_weight = [f.flow.length[f.sent].sum() / f.flow.weight for f in flows]
    return float(max(per_weight) / min(per_weight) - 1)


def virtual_time(flows: Sequence[Flow], rate: float) -> tuple[Reals, Reals]:
    """The corners of the virtual time of GPS, in bytes per weight: their times and values."""
    arrivals = sorted((time, i, length / flow.weight) for i, flow in enumerate(flows)
                      for time, length in zip(flow.arrival.tolist(), flow.length.tolist()))
    speed = rate / 8 / SECOND
    finish: dict[int, float] = {}
    now = virtual = weights = 0.0
    corners = []
    for time, i, work in [*arrivals, (2**62, 0, 0)]:
        while finish:
            first = min(finish, key=finish.__getitem__)
            empties = now + (finish[first] - virtual) * weights / speed
            if empties > time:
                virtual += (time - now) * speed / weights
                break
            now, virtual = empties, finish.pop(first)
            weights -= flows[first].weight
            corners.append((now, virtual))
        now = time
        if i not in finish:
            finish[i] = virtual
            weights += flows[i].weight
            corners.append((now, virtual))
        finish[i] += work
    times, values = np.array(corners).T
    return times, values


def gini(flows: Sequence[Served], virtual: tuple[Reals, Reals], times: Times) -> Reals:
    """Kanhere and Sethu's eq. 32 at each of `times`, over the flows backlogged then."""
    ahead = np.full((len(flows), len(times)), np.inf)
    for row, served in zip(ahead, flows):
        flow, finish = served.flow, served.finish
        service = bytes_before(flow) / flow.weight
        # Eq. 30: a flow that returns is lifted to the virtual time.
        returns = flow.arrival >= np.append(0, finish[:-1])
        lift = np.maximum.accumulate(
            np.where(returns, np.interp(flow.arrival, *virtual) - service[:-1], 0))
        head = np.searchsorted(finish[:-1], times, "right")
        on_wire = np.maximum(times - served.start[head], 0) * (served.rate / 8 / SECOND)
        utility = service[head] + on_wire / flow.weight + lift[head]
        backlogged = (flow.arrival[head] <= times) & (times < finish[head])
        row[backlogged] = (utility - np.interp(times, *virtual))[backlogged]
    lorenz = np.abs(np.cumsum(np.sort(ahead, axis=0), axis=0))
    index: Reals = np.where(np.isfinite(lorenz), lorenz, 0).sum(axis=0)
    return index
