"""The spots where a character can stand, and between which of them it can walk."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Bools, Floats, Ints, length, unit
from ..bounds import Bounds
from ..floors import Layers, Plan, joined, scan, side_by_side, turned
from ..grid import frame_of
from ..rays import UP, Tracer, sees
from ..reach import Character

# Metres beyond the bounds in which a way from one part of them to another is looked for.
_DETOUR = 6.0
_EASY_COLUMNS, MOST_COLUMNS = 60_000, 500_000
# Metres between the heights that tell stairs from a ledge. Less than any tread.
_TREAD = 0.1


@dataclass(frozen=True)
class Walkways:
    plan: Plan
    floors: Layers
    places: Ints
    """For each spot, which stretch of connected floor it is on."""


def surveyed_boxes(bounds: Bounds, starts: Floats) -> tuple[Floats, Floats]:
    """Axes along the bounds, and the boxes (boxes, 2, 3) to look in: around them all, or around each if far apart."""
    along = frame_of(bounds)[0]
    axes = turned(float(np.arctan2(along[1], along[0])))
    corners = bounds.corners.reshape(-1, 8, 3) @ axes.T
    boxes = np.stack([corners.min(1), corners.max(1)], 1)
    for start in starts @ axes.T:
        # With the way from the start to the nearest bound.
        ends = np.clip(start, boxes[:, 0], boxes[:, 1])
        if (gaps := length(ends - start)).min() > 0:
            boxes = np.vstack([boxes, np.sort([start, ends[gaps.argmin()]], 0)[None]])
    boxes += [[-_DETOUR], [_DETOUR]]
    whole = np.array([[boxes[:, 0].min(0), boxes[:, 1].max(0)]])
    return axes, whole if _area(whole) < max(2 * _area(boxes), 10_000) else boxes


def _area(boxes: Floats) -> float:
    return float((boxes[:, 1, :2] - boxes[:, 0, :2]).prod(1).sum())


def cell_for(character: Character, area: float) -> float:
    """The character's radius. In a large level up to its width, which still finds every door, and then more."""
    easy = np.clip(np.sqrt(area / _EASY_COLUMNS), character.radius, 2 * character.radius)
    return float(max(easy, np.sqrt(area / MOST_COLUMNS)))


def _room(tracer: Tracer, feet: Floats, character: Character, reach: float) -> tuple[Floats, Floats]:
    """How far the nearest surface is from the waist, and the level direction away from it."""
    waists = feet + character.waist * UP
    gap, spot, _ = tracer.nearest(waists, reach)
    return np.minimum(gap, reach), unit((waists - spot) * [1, 1, 0])


def _half_width(character: Character) -> float:
    """A character that is wider than it is tall still has to fit above the floor."""
    return min(character.radius, 0.95 * character.waist)


def _standing(tracer: Tracer, floors: Layers, character: Character, cell: float) -> tuple[Layers, Floats]:
    """The spots that the character fits on, moved off the walls so that some lie in every door, and their room."""
    radius, feet = _half_width(character), floors.points.copy()
    gap, away = _room(tracer, feet, character, radius + cell)
    rows = np.flatnonzero(gap < radius)
    for _ in range(2):  # Once for each wall of a corner.
        feet[rows] += away[rows] * (1.02 * radius - gap[rows, None])
        gap[rows], away[rows] = _room(tracer, feet[rows], character, radius + cell)
        rows = rows[gap[rows] < 0.95 * radius]
    fits = gap >= 0.95 * radius
    # It must still have the floor under it, and not have been moved off a ledge.
    rows = np.flatnonzero(fits & (feet != floors.points).any(1))
    down = np.broadcast_to(-UP, (len(rows), 3))
    drop = tracer.cast(feet[rows] + character.waist * UP, down)[0] - character.waist
    fits[rows] = np.abs(drop) <= character.step + 0.02 + radius * np.tan(np.radians(character.slope))
    rows, drop = rows[fits[rows]], drop[fits[rows]]
    feet[rows, 2] -= drop
    return replace(floors, points=feet).only(fits), gap[fits]


def _can_climb(tracer: Tracer, starts: Floats, ends: Floats, character: Character, cell: float) -> Bools:
    """Whether the floor from each start to its end rises by steps and slopes that the character can take."""
    count = int(np.clip(1.5 * cell / _TREAD, 3, 40))
    above = np.maximum(starts[:, 2], ends[:, 2]) + character.waist
    heights = [starts[:, 2]]
    for share in np.arange(1, count) / count:
        origins = np.column_stack([(starts + share * (ends - starts))[:, :2], above])
        drop = tracer.cast(origins, np.broadcast_to(-UP, origins.shape))[0]
        # Through a crack, or between open treads, the floor is taken to carry on.
        fell = above - drop < np.minimum(starts[:, 2], ends[:, 2]) - character.step - 0.01
        heights.append(np.where(fell, heights[-1], above - drop))
    incline = np.tan(np.radians(character.slope)) * length((ends - starts)[:, :2]) / count
    return np.abs(np.diff([*heights, ends[:, 2]], axis=0)).max(0) <= np.maximum(character.step, incline) + 0.005


def _links(tracer: Tracer, floors: Layers, room: Floats, character: Character, cell: float) -> Ints:
    pairs, feet, radius = side_by_side(floors), floors.points, _half_width(character)
    offset = feet[pairs[:, 1]] - feet[pairs[:, 0]]
    rise, run = np.abs(offset[:, 2]), length(offset[:, :2])
    passable = rise <= character.step + run * np.tan(np.radians(character.slope)) + 0.005
    rows = np.flatnonzero(passable & (rise > character.step + 0.005))
    passable[rows] = _can_climb(tracer, feet[pairs[rows, 0]], feet[pairs[rows, 1]], character, cell)
    for height in (min(character.step + 0.03, character.waist), character.height - 0.02):
        rows = np.flatnonzero(passable)
        passable[rows] = sees(tracer, feet[pairs[rows, 0]] + height * UP, feet[pairs[rows, 1]] + height * UP)
    # Between two spots with room to spare there may still be a slit or a rail.
    tight = room[pairs].sum(1) - run < 2 * radius
    for share in (0.5, 0.25, 0.75):
        rows = np.flatnonzero(passable & tight)
        between = feet[pairs[rows, 0]] + share * offset[rows]
        passable[rows] = _room(tracer, between, character, radius)[0] >= 0.8 * radius
    return pairs[passable]


def find_walkways(tracer: Tracer, axes: Floats, boxes: Floats, character: Character) -> Walkways:
    """Every floor in the `boxes` that the character could stand on, wherever it starts."""
    plan = Plan(axes, boxes[:, 0, :2].min(0), cell_for(character, _area(boxes)))
    spans = ((boxes[:, :, :2] - plan.origin) / plan.cell).astype(int)
    width = spans.max() + 1
    keys = [np.add.outer(np.arange(a[0], b[0] + 1) * width, np.arange(a[1], b[1] + 1)).ravel() for a, b in spans]
    cells = np.column_stack(np.divmod(np.unique(np.concatenate(keys)), width))
    layers = scan(tracer, plan, cells, boxes[:, 0, 2].min() - character.height, boxes[:, 1, 2].max())
    level = layers.upward >= np.cos(np.radians(character.slope)) - 1e-4
    floors, room = _standing(tracer, layers.only(level & (layers.headroom >= character.height)), character, plan.cell)
    return Walkways(plan, floors, joined(len(floors), _links(tracer, floors, room, character, plan.cell)))
