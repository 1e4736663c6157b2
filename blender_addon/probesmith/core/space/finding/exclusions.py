"""Boxes over the largest roofs and sealed rooms that the bounds could not be cut around."""

import numpy as np

from ...arrays import Floats
from ..bounds import Bound, Bounds
from ..floors import Layers, turned
from ..places import above
from ..rays import Tracer
from .level_floors import LevelFloors

_MOST, _HEIGHTS = 12, (0.3, 1.0, 1.7, 2.4, 3.1)
# The share of the level's air that is worth an exclusion. A black room draws far more probes than a roof does.
_WORTH_ON_A_ROOF, _WORTH_WHEN_SEALED = 0.01, 0.002
# Square metres. What is smaller is a prop, and not a building.
_SMALLEST = 10.0


def _air(floors: Layers, bounds: Bounds) -> Floats:
    """For each spot, at how many heights the bounds hold its air."""
    return np.sum([bounds.contains(above(floors, up)) & (up < floors.headroom) for up in _HEIGHTS], axis=0)


def _box_over(tracer: Tracer, floors: Layers, axes: Floats, cell: float, top: float) -> Bound:
    """The box of the least area, turned as the building is, and out to its walls."""
    frames = [turned(yaw) @ axes for yaw in np.radians(np.arange(0, 90, 2))]
    frame = min(frames, key=lambda frame: (np.ptp(floors.points @ frame[:2].T, axis=0) + cell).prod())
    local = floors.points @ frame.T
    low, high = local.min(0) - [cell / 2, cell / 2, 0], local.max(0) + cell / 2
    starts = above(floors, 1.0)
    for axis in range(2):
        for face, sign in ((low, -1), (high, 1)):
            rows = np.argsort(-sign * local[:, axis], kind="stable")[:8]
            gaps = tracer.cast(
                starts[rows], np.tile(sign * frame[axis], (len(rows), 1)), np.full(len(rows), 1.5 * cell)
            )[0]
            if np.isfinite(wall := np.median(sign * local[rows, axis] + gaps)):
                face[axis] = sign * wall
    high[2] = max(min((floors.points[:, 2] + floors.headroom).max(), top + 0.2), low[2] + 0.3)
    return Bound.box(low.round(3), high.round(3), frame)


def exclusions(tracer: Tracer, level: LevelFloors, bounds: Bounds, axes: Floats, cell: float) -> tuple[Bound, ...]:
    kept, unwanted = level.floors.only(level.kept), level.roof | level.sealed
    floors, places = level.floors.only(unwanted), level.places[unwanted]
    air = _air(floors, bounds)
    worth = np.where(level.sealed[unwanted], _WORTH_WHEN_SEALED, _WORTH_ON_A_ROOF) * _air(kept, bounds).sum()
    gain = np.bincount(places, air / np.maximum(worth, 1e-9)) * (np.bincount(places) * cell**2 >= _SMALLEST)
    found = []
    for place in np.argsort(-gain, kind="stable")[: min(_MOST, (gain > 1).sum())]:
        box = _box_over(tracer, floors.only(places == place), axes, cell, bounds.corners[:, 2].max())
        # The hollow of a facade runs all around the rooms.
        if _air(kept, Bounds((box,))).sum() < 0.05 * air[places == place].sum():
            found.append(box)
    return tuple(found)
