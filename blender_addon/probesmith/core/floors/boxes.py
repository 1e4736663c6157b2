"""Bounds around floors: the air over them in a few boxes, turned with the walls, whose faces lie on the walls."""

import numpy as np

from ..arrays import Floats, Ints, dot
from ..space.bounds import Bound, Bounds
from ..space.rays import UP, Tracer
from .columns import Layers, joined
from .model import Floors, Footing
from .walls import Walls

# Metres above a floor that are worth lighting: a jump with raised arms, or up to a ceiling that is not much higher.
_USEFUL_HEIGHT, _HIGHEST_CEILING = 3.5, 5.0
# A further box has to save this share of the wanted volume, or an artist would not draw it.
_WORTH_A_BOX = 0.07
_MOST_BOXES, _CUTS = 12, 6
# Square metres. A smaller roof is that of a prop, and gets no exclusion.
_SMALLEST = 10.0


def turned(yaw: float) -> Floats:
    """The axes, as rows, of a frame that is turned about the vertical."""
    return np.array([[np.cos(yaw), np.sin(yaw), 0], [-np.sin(yaw), np.cos(yaw), 0], [0, 0, 1]])


def _yaw(walls: Walls) -> float:
    """The direction that most walls run along or across, or zero if they have none in common."""
    run = walls.ends[walls.built, 1] - walls.ends[walls.built, 0]
    angles, weight = np.degrees(np.arctan2(run[:, 1], run[:, 0])), walls.weight[walls.built]
    votes = np.bincount(np.round(angles).astype(int) % 90, weight, 90)
    peak = (2 * votes + np.roll(votes, 1) + np.roll(votes, -1)).argmax()
    offsets = (angles - peak + 45) % 90 - 45
    near = np.abs(offsets) <= 1.5
    if weight[near].sum() <= 0.25 * weight.sum():
        return 0.0
    return float(np.radians(round((peak + np.average(offsets[near], weights=weight[near]) + 45) % 90 - 45, 2)))


def _pieces(low: Floats, high: Floats, rows: Ints, cuts: int) -> list[Ints]:
    """The rows, cut again and again where the boxes around the two parts are smallest."""
    if not cuts or len(rows) < 2:
        return [rows]
    options = []
    for axis in range(3):
        order = rows[np.argsort(low[rows, axis], kind="stable")]
        first, second = (
            (np.maximum.accumulate(high[way]) - np.minimum.accumulate(low[way])).prod(1) for way in (order, order[::-1])
        )
        # Of equal cuts the middle one, which opens a ring best.
        costs = (first[:-1] + second[-2::-1]) * (1 + 0.1 * np.linspace(-1, 1, len(rows) - 1) ** 2)
        options.append((costs.min(), np.split(order, [costs.argmin() + 1])))
    return [piece for half in min(options, key=lambda one: one[0])[1] for piece in _pieces(low, high, half, cuts - 1)]


def cover(low: Floats, high: Floats, most: int) -> list[Ints]:
    """Many small boxes in at most `most` groups, whose own boxes hold little else."""
    groups, worth = _pieces(low, high, np.arange(len(low)), _CUTS), _WORTH_A_BOX * (high - low).prod(1).sum()
    lows, highs = (np.array([end(ends[rows], 0) for rows in groups]) for end, ends in ((np.min, low), (np.max, high)))
    while len(groups) > 1:
        own = (highs - lows).prod(1)
        waste = (np.maximum(highs[:, None], highs) - np.minimum(lows[:, None], lows)).prod(2) - own - own[:, None]
        kept, gone = np.unravel_index(np.where(np.tri(len(own), dtype=bool), np.inf, waste).argmin(), waste.shape)
        if waste[kept, gone] > worth and len(groups) <= most:
            break
        groups[kept] = np.append(groups[kept], groups.pop(gone))
        lows[kept], highs[kept] = lows[[kept, gone]].min(0), highs[[kept, gone]].max(0)
        lows, highs = np.delete(lows, gone, 0), np.delete(highs, gone, 0)
    return groups


def _tops(floors: Floors) -> Floats:
    return floors.points[:, 2] + np.where(floors.headroom < _HIGHEST_CEILING, floors.headroom, _USEFUL_HEIGHT)


def _box(tracer: Tracer, floors: Floors, axes: Floats) -> Bound:
    """Around the air over the floors, with each face moved onto the wall that it is near."""
    local, tile = floors.middles @ axes.T, floors.tile
    corners = np.array([local.min(0) - [tile / 2, tile / 2, 0], [*(local.max(0)[:2] + tile / 2), _tops(floors).max()]])
    for side, axis in np.ndindex(2, 2):
        way = axes[axis] * (sign := 2 * side - 1)
        starts = floors.chests[np.abs(local[:, axis] - corners[side, axis]) < tile] + 0.3 * UP
        gaps = tracer.cast(starts, np.broadcast_to(way, starts.shape), np.full(len(starts), 2 * tile))[0]
        if (hit := np.isfinite(gaps)).mean() > 0.6:
            corners[side, axis] = sign * np.quantile(dot(starts[hit], way) + gaps[hit], 0.9)
    return Bound.box(corners[0].round(3), corners[1].round(3), axes)


def _exclusions(tracer: Tracer, floors: Floors, bounds: Bounds, wanted: Floats) -> list[Bound]:
    """Boxes over the largest of these roofs and sealed rooms that the bounds could not be cut around."""
    spots = Layers(floors.cells, floors.points, floors.weights, floors.headroom)
    pairs = spots.side_by_side()
    places, found = joined(len(spots), pairs[np.ptp(spots.points[pairs, 2], axis=1) < 2 * floors.tile]), []
    held = np.bincount(places, bounds.contains(spots.above(0.3))) * floors.tile**2
    for place in np.argsort(-held, kind="stable")[: min(_MOST_BOXES, (held > _SMALLEST).sum())]:
        part, frames = floors.only(places == place), map(turned, np.radians(np.arange(0, 90, 2)))
        box = _box(tracer, part, min(frames, key=lambda frame: np.ptp(part.points @ frame[:2].T, axis=0).prod()))
        # The hollow of a facade runs all around the rooms.
        if box.contains(wanted).sum() < 0.05 * len(part):
            found.append(box)
    return found


def bounds_around(tracer: Tracer, floors: Floors, walls: Walls | None) -> Bounds:
    """Around the level itself: not its outskirts, roofs and sealed dark rooms."""
    kept = floors.only(floors.footing <= Footing.ELSEWHERE)
    kept, axes = kept if len(kept) else floors, turned(_yaw(walls) if walls else 0)
    low = kept.middles @ axes.T
    groups = cover(low, np.column_stack([low[:, :2] + kept.tile, _tops(kept)]), _MOST_BOXES)
    bounds = Bounds(tuple(_box(tracer, kept.only(rows), axes) for rows in groups))
    unwanted = floors.only(floors.footing >= Footing.DARK)
    return Bounds(bounds.included, tuple(_exclusions(tracer, unwanted, bounds, kept.chests)))
