"""From the level's floors to bounds: the air above them in a few boxes, whose faces lie on the walls."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, Ints, dot
from ..bounds import Bound
from ..floors import Layers, Plan
from ..places import above
from ..rays import Tracer
from . import boxes

# Metres above a floor that are worth lighting: a jump with raised arms, or up to a ceiling that is not much higher.
_USEFUL_HEIGHT, _HIGHEST_CEILING, _HEAD = 3.5, 5.0, 2.2
# What a cell costs in a box, if unwanted air costs 1. Air high over a floor is of some use, and solids get no probes.
_HIGH_AIR, _SOLID = 0.4, 0.1
_MOST_LEVELS, _THINNEST, _NARROWEST = 96, 0.3, 0.6


@dataclass(frozen=True)
class _Lattice:
    plan: Plan
    size: Ints
    """Cells along the plan's two axes, and upward."""
    bottom: float
    step: float

    def level(self, heights: Floats) -> Ints:
        return np.round(np.clip((heights - self.bottom) / self.step, 0, self.size[2])).astype(int)

    def painted(self, cells: Ints, low: Floats, high: Floats) -> Bools:
        """The cells between two heights in each of these columns."""
        change = np.zeros(self.size + np.array([0, 0, 1]), np.int16)
        np.add.at(change, (*cells.T, self.level(low)), 1)
        np.add.at(change, (*cells.T, self.level(high)), -1)
        return change.cumsum(2, np.int16)[:, :, :-1] > 0

    def air_over(self, floors: Layers) -> Bools:
        return self.painted(floors.cells, floors.points[:, 2], floors.points[:, 2] + floors.headroom)

    def solid(self, layers: Layers) -> Bools:
        """What lies behind a face that looks up, down to the next face."""
        heights, stacked = layers.points[:, 2], (layers.cells == np.roll(layers.cells, 1, 0)).all(1)
        below, up = np.where(stacked, np.minimum(np.roll(heights, 1), heights), -np.inf), layers.upward > 0
        return self.painted(layers.cells[up], below[up], heights[up])

    def corners(self, box: Ints) -> Floats:
        """A box of cells in metres along the plan's axes."""
        return np.append(self.plan.origin, self.bottom) + box * [self.plan.cell, self.plan.cell, self.step]


def _fitted(tracer: Tracer, lattice: _Lattice, box: Ints, floors: Layers, tops: Floats) -> Floats:
    """The box in metres, with each face moved onto the floor, the ceiling or the wall that it is near."""
    corners, plan = lattice.corners(box), lattice.plan
    held = ((floors.cells >= box[0, :2]) & (floors.cells < box[1, :2])).all(1)
    held &= (lattice.level(floors.points[:, 2]) < box[1, 2]) & (lattice.level(tops) > box[0, 2])
    floors, tops = floors.only(held), tops[held]
    corners[0, 2] = max(floors.points[:, 2].min(), corners[0, 2] - lattice.step)
    # A few high spots need no more than room for a head.
    heads = np.minimum(tops, floors.points[:, 2] + _HEAD).max()
    corners[1, 2] = min(max(np.quantile(tops, 0.95), heads), corners[1, 2] + lattice.step)
    for side, axis in np.ndindex(2, 2):
        way, sign = plan.axes[axis] * (2 * side - 1), 2 * side - 1
        starts = above(floors.only(floors.cells[:, axis] == box[side, axis] - side), 1.3)
        distance = tracer.cast(starts, np.broadcast_to(way, starts.shape), np.full(len(starts), 1.4 * plan.cell))[0]
        if len(starts) and (hit := np.isfinite(distance)).mean() > 0.6:
            corners[side, axis] = sign * np.quantile(dot(starts[hit], way) + distance[hit], 0.9)
    corners[1] = np.maximum(corners[1], corners[0] + _THINNEST)
    return corners.round(3)


def bounds_over(tracer: Tracer, plan: Plan, size: Ints, layers: Layers, floors: Layers, most: int) -> tuple[Bound, ...]:
    """At most `most` boxes over the `floors`. `layers` is every surface of the plan's `size` cells."""
    heights = floors.points[:, 2]
    tops = heights + np.where(floors.headroom < _HIGHEST_CEILING, floors.headroom, _USEFUL_HEIGHT)
    step = float(np.clip((tops.max() - heights.min()) / _MOST_LEVELS, 0.25, None))
    tops = np.maximum(tops, heights + 1.01 * step)
    lattice = _Lattice(plan, np.append(size, int((tops.max() - heights.min()) / step) + 1), heights.min(), step)
    wanted = lattice.painted(floors.cells, heights, tops)
    waste = np.select([wanted, lattice.air_over(floors), lattice.solid(layers)], [0, _HIGH_AIR, _SOLID], 1.0)
    fitted = [_fitted(tracer, lattice, box, floors, tops) for box in boxes.cover(wanted, waste, most)]
    # A sill or a kerb is not worth a bound of its own.
    broad = [box for box in fitted if np.ptp(box, axis=0)[:2].min() >= _NARROWEST] or fitted
    return tuple(Bound.box(low, high, plan.axes) for low, high in broad)
