"""Lifting a probe out and putting one in, worked out beside the layout and made only if wanted."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ..table import Table
from .delaunay import cells_around, cone, copy_cell, encloses, fill, has_corner, replace
from .language import floats, ints, kernel, quadruples
from .shading import ERROR, HOME, shade, sliver_cost


class Patch(NamedTuple):
    old: Ints
    """The cells that go. -1 - n stands for the new cell n of the patch that this one is laid over."""
    new: Ints
    """The corners of the cells that come."""
    points: Ints
    shaded: Floats
    gain: float


@kernel
def nothing() -> Patch:
    zero = np.int64(0)
    return Patch(ints(zero), quadruples(zero), ints(zero), floats(zero, zero), 0.0)


@kernel
def points_in(table: Table, cells: Ints, room: int) -> tuple[Ints, int, float]:
    """Return the evaluation points in `cells`, with `room` for more, their number and their error."""
    held, successor, errors = table.held, table.successor, table.errors
    for cell in cells:
        room += held[cell, 1]
    points, count, error = ints(room), 0, 0.0
    for cell in cells:
        point = held[cell, 0]
        while point >= 0:
            points[count] = point
            count, error, point = count + 1, error + errors[point], successor[point]
    return points, count, error


@kernel
def _patch(table: Table, old: Ints, corners: Ints, new: Ints, points: Ints, error: float, site: int) -> Patch:
    shaded = shade(table, new, points, site)
    for at in range(len(points)):
        error -= shaded[ERROR, at]
    return Patch(old, new, points, shaded, error + sliver_cost(table, corners) - sliver_cost(table, new))


@kernel
def removal(table: Table, probe: int, gain_only: bool) -> Patch:
    old = cells_around(table, table.incident[probe], probe)
    corners = quadruples(len(old))
    for row in range(len(old)):
        copy_cell(table.corners, old[row], corners, row)
    points, count, error = points_in(table, old, np.int64(0))
    if gain_only and not count and not table.sliver_cost:
        return nothing()
    return _patch(table, old, corners, fill(table, corners, probe), points, error, probe)


@kernel
def insertion(table: Table, site: int, home: int, lifted: int, hole: Patch) -> Patch:
    """Return the patch that adds `site`, in the cell `home`, once `lifted` is replaced by its `hole`."""
    around = cells_around(table, home, site)
    old, corners, count = ints(len(around) + len(hole.new)), quadruples(len(around) + len(hole.new)), np.int64(0)
    for cell in around:
        if not has_corner(table.corners, cell, lifted):
            old[count] = cell
            copy_cell(table.corners, cell, corners, count)
            count += 1
    taken, own = ints(len(hole.new)), count
    for row in range(len(hole.new)):
        taken[row] = encloses(table, hole.new, row, site)
        if taken[row]:
            old[count] = -1 - row
            copy_cell(hole.new, row, corners, count)
            count += 1
    points, size, error = points_in(table, old[:own], len(hole.points))
    for at in range(len(hole.points) if count > own else 0):
        inside = taken[int(hole.shaded[HOME, at])]
        points[size] = hole.points[at]
        size, error = size + inside, error + inside * hole.shaded[ERROR, at]
    return _patch(table, old[:count], corners[:count], cone(corners[:count], site), points[:size], error, site)


@kernel
def hold(table: Table, cell: int, point: int) -> None:
    table.successor[point], table.held[cell, 0] = table.held[cell, 0], point
    table.held[cell, 1] += 1


@kernel
def apply(table: Table, patch: Patch, beneath: Ints) -> Ints:
    """Make the change, and return the new cells. `beneath` are those of the patch that it was laid over."""
    old = patch.old
    for row in range(len(old)):
        cell = old[row] = old[row] if old[row] >= 0 else beneath[-1 - old[row]]
        table.held[cell, 0], table.held[cell, 1] = -1, 0
    cells = replace(table, old, patch.new)
    for at in range(len(patch.points)):
        hold(table, cells[int(patch.shaded[HOME, at])], patch.points[at])
        table.errors[patch.points[at]] = patch.shaded[ERROR, at]
    return cells
