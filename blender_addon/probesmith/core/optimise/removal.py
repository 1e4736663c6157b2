"""Taking probes out of a layout's cells, by filling only the holes that they leave."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, dot, tiles
from .insertion import Cells, barycentric
from .problem import Arena

# Holes are triangulated this many at a time. Qhull's time for each point grows with the number that it is given.
_BLOCK = 40


@dataclass(frozen=True)
class Holes:
    """What the cells and the errors would be without some probes, no two of which share a cell."""

    costs: Floats
    """The error that each probe adds by going."""
    owner: Ints
    """For each present cell, the number of the hole that takes it, or -1."""
    corners: Ints
    hole: Ints
    """The number of the hole that each of the new cells `corners` fills."""
    rows: Ints
    """The evaluation points in the holes. They get the new cells `cell`, and the `errors`."""
    cell: Ints
    errors: Floats


def _fill(arena: Arena, probes: Ints, around: Ints, hole: Ints) -> tuple[Ints, Ints, Floats]:
    """The corners, hole and matrix of each cell that replaces the cells `around` the `probes`."""
    # With the ghosts, Qhull gets neither too few points nor only points of one sphere.
    vertices = np.union1d(around, arena.ghosts)
    on_rim = np.zeros((len(vertices), len(probes)), bool)
    on_rim[np.searchsorted(vertices, around), hole[:, None]] = True
    staying = ~np.isin(vertices, probes)
    vertices, on_rim = vertices[staying], on_rim[staying]
    simplices = arena.triangulate(vertices).simplices
    cell, hole = np.nonzero(np.logical_and.reduce([on_rim[column] for column in simplices.T]))
    corners = vertices[simplices[cell]]
    matrices = barycentric(arena.sites[corners, :3])
    # A rim need not be convex. The cells inside it are those whose circumsphere holds the probe.
    weights = dot(matrices, arena.sites[probes[hole], None])
    offsets = arena.sites[corners, :3] - arena.sites[probes[hole], None, :3]
    inside = dot(weights, dot(offsets, offsets)) > 0
    return corners[inside], hole[inside], matrices[inside].astype(np.float32)


def _members(group: Ints, wanted: Ints, groups: int) -> tuple[Ints, Ints]:
    """The indices of the members of each `wanted` group, one group after another, and each one's size."""
    sizes = np.bincount(group, minlength=groups)
    counts, first = sizes[wanted], (np.cumsum(sizes) - sizes)[wanted]
    places = np.arange(counts.sum()) + np.repeat(first - np.cumsum(counts) + counts, counts)
    return np.argsort(group, kind="stable")[places], counts


class Thinning:
    """A layout that only loses probes."""

    def __init__(self, cells: Cells) -> None:
        self._arena, self.corners = cells.arena, cells.corners
        self.cell, self.errors = cells.cell.copy(), cells.errors.copy()

    def without(self, probes: Ints) -> Holes:
        arena, number = self._arena, np.full(len(self._arena.sites), -1, np.int32)
        number[probes] = np.arange(len(probes))
        owner = np.maximum.reduce([number[column] for column in self.corners.T])
        going, blocks = np.flatnonzero(owner >= 0), tiles(arena.sites[probes, :3], _BLOCK)
        members, sizes = _members(owner[going], np.concatenate(blocks), len(probes))
        around, filled = self.corners[going[members]], []
        for block in blocks:
            hole, sizes = np.repeat(np.arange(len(block)), sizes[: len(block)]), sizes[len(block) :]
            corners, hole_of, matrices = _fill(arena, probes[block], around[: len(hole)], hole)
            around = around[len(hole) :]
            filled.append((corners, block[hole_of], matrices))
        corners, hole, matrices = map(np.concatenate, zip(*filled, strict=True))
        # Rounding can leave a sliver's hole unfilled. Its points keep their error, in whichever cell.
        rows = np.flatnonzero(np.isin(owner, hole)[self.cell])
        home = owner[self.cell[rows]]
        tried, counts = _members(hole, home, len(probes))
        weights = np.einsum("nij,nj->in", matrices.take(tried, 0), np.repeat(arena.points[rows], counts, 0))
        fit, starts = weights.min(0), np.cumsum(counts) - counts
        best = np.flatnonzero(fit == np.repeat(np.maximum.reduceat(fit, starts), counts)) if len(rows) else rows
        best = best[np.searchsorted(best, starts)]
        errors = arena.errors(rows, corners[tried[best]], np.clip(weights[:, best].T, 0, 1))
        costs = np.bincount(home, errors - self.errors[rows], len(probes))
        return Holes(costs, owner, corners, hole, rows, tried[best], errors)

    def remove(self, holes: Holes, accepted: Bools) -> None:
        """Take out those of the holes' probes that are `accepted`."""
        staying, arriving = ~np.append(accepted, False)[holes.owner], accepted[holes.hole]
        moved = arriving[holes.cell]
        self.corners = np.vstack([self.corners[staying], holes.corners[arriving]])
        self.cell = np.maximum(np.cumsum(staying) - 1, 0)[self.cell]
        self.cell[holes.rows[moved]] = staying.sum() + (np.cumsum(arriving) - 1)[holes.cell[moved]]
        self.errors[holes.rows[moved]] = holes.errors[moved]
