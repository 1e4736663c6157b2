"""LumiProbes' greedy decimation, made local and batched.

Removing a probe only changes the cells around it. So costs are worked out on all cores and stay nearly right for a
while, and the cheapest probes go in rounds, each only if it is still cheap when its turn comes.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import NONE, Ints
from .cells import Cells, along_a_curve
from .problem import Problem

# The share of the probes still to go that one round may remove. Smaller is nearer to the one-by-one loop.
_PACE = 0.06
# A round may always remove this share of the layout, so that the number of rounds does not grow with its size.
_GRAIN = 0.005
# All costs are worked out again when this share of the layout is left. In between, only the lowest are.
_SWEEP = 0.75
# Probes to a call of the machine code, between which a run can be cancelled.
_CHUNK = 20_000


@dataclass(frozen=True)
class Decimation:
    kept: Ints
    removed: Ints
    """The removed sites, in the order of their removal."""

    def at(self, count: int) -> Ints:
        """The layout as it stood when `count` probes were left."""
        return np.concatenate([self.kept, self.removed[::-1][: max(count - len(self.kept), 0)]])


def _chunks(probes: Ints) -> list[Ints]:
    return np.array_split(probes, len(probes) // _CHUNK + 1)


def decimate(
    problem: Problem, start: Ints, count: int, pinned: Ints = NONE, tick: Callable[[int], None] = lambda gone: None
) -> Decimation:
    """Remove the cheapest of the sites `start` until `count` are left. `tick` is told of the probes as they go."""
    free = np.setdiff1d(start, pinned)
    if len(start) <= count or not len(free):
        return Decimation(np.asarray(start), NONE)
    cells, free = Cells(problem, start), free[along_a_curve(problem.sites[free])]
    # Probes that light no point all cost nothing. Taken in order, they would leave one great hole.
    luck, cost = np.random.default_rng(0).permutation(len(problem.sites)), np.zeros(len(problem.sites))
    removed, left, swept_at = [NONE], len(start), np.inf

    def cheapest(probes: Ints, number: int) -> Ints:
        return probes[np.lexsort((luck[probes], cost[probes]))[:number]]

    while left > count and len(free):
        # The larger the layout, the less the order of single removals matters.
        haste = min(max(left / 300, 1) ** 0.33, 4.5)
        quota = min(int(haste * (_PACE * (left - count) + _GRAIN * left)) + 1, left - count)
        weighed = free
        if left > _SWEEP * swept_at:
            weighed = free[np.isin(free, cheapest(free, 3 * quota + 8))]
        else:
            swept_at = left
        for probes in _chunks(weighed):
            cost[probes] = -cells.gains(probes, np.full(len(probes), -1))[:, 0]
            tick(0)
        going = cheapest(weighed, quota + 1)
        limit, going = cost[going[-1]], going[:quota]
        for number, probes in enumerate(_chunks(going)):
            least = np.full(len(probes), np.nextafter(-limit, -np.inf))
            least[: number == 0] = -np.inf
            removed.append(probes[cells.move(probes, np.array(-1), least)])
            left -= len(removed[-1])
            tick(len(removed[-1]))
        free = free[cells.is_probe(free)]
    return Decimation(start[cells.is_probe(start)], np.concatenate(removed))
