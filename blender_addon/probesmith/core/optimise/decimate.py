"""LumiProbes' greedy decimation, made local and batched.

Removing a probe only changes the cells around it. So probes that share no cell can be tried, and removed,
together, and a cost stays right until a neighbour goes.
"""

from dataclasses import dataclass

import numpy as np

from ...libraries import csr_matrix
from ..arrays import NONE, Bools, Ints
from .insertion import Cells
from .problem import Arena, Problem
from .removal import Thinning

# The share of the probes still to go that one round may remove. Smaller is nearer to the one-by-one loop.
_PACE = 0.2
# A round may always remove this share of the layout, so that the number of rounds does not grow with its size.
_GRAIN = 0.01


@dataclass(frozen=True)
class Decimation:
    kept: Ints
    removed: Ints
    """In the order of their removal."""

    def at(self, count: int) -> Ints:
        """The layout as it stood when `count` probes were left."""
        return np.concatenate([self.kept, self.removed[::-1][: max(count - len(self.kept), 0)]])


def _independent(order: Ints, adjacency: csr_matrix) -> Ints:
    """Probes taken in `order`, passing over the neighbours of those already taken."""
    blocked = np.zeros(adjacency.shape[0], bool)
    taken = []
    for probe in order.tolist():
        if not blocked[probe]:
            taken.append(probe)
            blocked[adjacency.indices[adjacency.indptr[probe] : adjacency.indptr[probe + 1]]] = True
    return np.array(taken, int)


def decimate(problem: Problem, start: Ints, count: int, pinned: Ints = NONE) -> Decimation:
    """Remove the cheapest of the sites `start` until `count` are left."""
    arena = Arena(problem)
    layout = Thinning(Cells(arena, start))
    free: Bools = np.zeros(len(problem.sites), bool)
    free[start] = True
    free[pinned] = False
    cost, stale = np.zeros(len(free)), free.copy()
    removed: list[int] = []
    swept_at = np.inf
    while (left := len(start) - len(removed)) > count and free.any():
        adjacency = arena.adjacency(layout.corners)
        used = np.zeros(len(arena.sites), bool)
        used[layout.corners[layout.cell]] = True
        idle = stale & ~used[: len(free)]
        cost[idle], stale[idle] = 0, False
        # The larger the layout, the less the order of single removals matters.
        haste = min(max(left / 300, 1) ** 0.33, 4.5)
        surplus, pace, grain = left - count, _PACE * haste, _GRAIN * haste * left
        # A stale cost mostly errs low, and is put right when its turn comes. The sweep catches the others.
        ahead = min(surplus + grain / pace, left / 2)
        if ahead * haste < 0.4 * swept_at:
            swept_at = ahead
            while stale.sum() > 4 * grain:
                probes = _independent(np.flatnonzero(stale), adjacency)
                cost[probes], stale[probes] = layout.without(probes).costs, False
        order = np.flatnonzero(free)[np.argsort(cost[free], kind="stable")]
        quota = min(int(pace * surplus + grain) + 1, surplus, len(order))
        limit = cost[order[quota - 1]]
        probes = _independent(order[: 4 * quota + 8], adjacency)
        probes = probes[stale[probes] | (cost[probes] <= limit)]
        holes = layout.without(probes)
        cost[probes], stale[probes] = np.where(stale[probes], holes.costs, cost[probes]), False
        cheapest = np.argsort(cost[probes], kind="stable")[: min(quota, (cost[probes] <= limit).sum())]
        going = probes[cheapest]
        layout.remove(holes, np.isin(probes, going))
        removed += going.tolist()
        free[going] = False
        stale[adjacency[going].indices] = True
        stale &= free
    return Decimation(np.setdiff1d(start, removed, assume_unique=True), np.array(removed, int))
