"""LumiProbes' greedy decimation, made local and batched.

Removing a probe only changes the cells around it. So probes that share no cell can be tried, and removed,
together in one triangulation, and a cost stays right until a neighbour goes.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .arrays import NONE, Bools, Floats, Ints
from .cells import Arena, Cells, Problem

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


def _independent(order: Ints, adjacency: sparse.csr_matrix) -> Ints:
    """Probes taken in `order`, passing over the neighbours of those already taken."""
    blocked = np.zeros(adjacency.shape[0], bool)
    taken = []
    for probe in order.tolist():
        if not blocked[probe]:
            taken.append(probe)
            blocked[adjacency.indices[adjacency.indptr[probe] : adjacency.indptr[probe + 1]]] = True
    return np.array(taken, int)


def _without(cells: Cells, probes: Ints) -> Cells:
    return Cells(cells.arena, np.setdiff1d(cells.chosen, probes, assume_unique=True), cells)


def _costs(cells: Cells, trial: Cells, probes: Ints) -> Floats:
    """The error that each of the independent `probes`, which `trial` lacks, added by going."""
    slot = np.zeros(len(cells.arena.sites), int)
    slot[probes] = np.arange(1, len(probes) + 1)
    owner = slot[cells.corners].max(1)[cells.cell]
    return np.bincount(owner, trial.errors - cells.errors, len(probes) + 1)[1:]


def decimate(problem: Problem, start: Ints, count: int, pinned: Ints = NONE) -> Decimation:
    """Remove the cheapest of the sites `start` until `count` are left."""
    cells = Cells(Arena(problem), start)
    free: Bools = np.zeros(len(problem.sites), bool)
    free[cells.chosen] = True
    free[pinned] = False
    cost, stale = np.zeros(len(free)), free.copy()
    removed: list[int] = []
    swept_at = np.inf
    while len(cells.chosen) > count and free.any():
        adjacency = cells.adjacency()
        used = np.zeros(len(cells.arena.sites), bool)
        used[cells.corners[np.unique(cells.cell)]] = True
        idle = stale & ~used[: len(free)]
        cost[idle], stale[idle] = 0, False
        # A stale cost mostly errs low, and is put right when its turn comes. The sweep catches the others.
        surplus = len(cells.chosen) - count
        # Qhull's time for each probe grows with the layout, and the order of single removals matters less.
        haste = min(max(len(cells.chosen) / 300, 1) ** 0.33, 4.5)
        pace, grain = _PACE * haste, _GRAIN * haste * len(cells.chosen)
        ahead = min(surplus + grain / pace, len(cells.chosen) / 2)
        if ahead * haste < 0.4 * swept_at:
            swept_at = ahead
            while stale.sum() > 4 * grain:
                probes = _independent(np.flatnonzero(stale), adjacency)
                cost[probes], stale[probes] = _costs(cells, _without(cells, probes), probes), False
        order = np.flatnonzero(free)[np.argsort(cost[free], kind="stable")]
        quota = min(int(pace * surplus + grain) + 1, surplus, len(order))
        limit = cost[order[quota - 1]]
        probes = _independent(order[: 4 * quota + 8], adjacency)
        if stale[probes].any():
            cost[probes], stale[probes] = _costs(cells, _without(cells, probes), probes), False
        probes = probes[cost[probes] <= limit]
        probes = probes[np.argsort(cost[probes], kind="stable")][:quota]
        if len(probes):
            cells = _without(cells, probes)
            removed += probes.tolist()
            free[probes] = False
            stale[adjacency[probes].indices] = True
            stale &= free
    return Decimation(cells.chosen, np.array(removed, int))
