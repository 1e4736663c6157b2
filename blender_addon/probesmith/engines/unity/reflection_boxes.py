"""From each probe's room to the box that one of Unity's render pipelines needs. Any axes will do.

The built-in pipeline blends outward from a box. URP and HDRP blend inward, and give a surface that lies in a face
nothing, so their boxes have to reach past the room's floor and walls. The same box serves for box projection, and
bleeds into the next room once it is through the wall, so it reaches no further than it must.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.layout.probes import ReflectionProbes

Pipeline = Literal["builtin", "urp", "hdrp"]

OUTWARD_BLEND = 0.25
_BLEND, _LEAST_BLEND = 0.05, 0.01
# A room's box ends on pictures, panels and frames, with the wall itself up to this many metres behind them.
_RECESS = 0.1
# Two rooms that are closer than this share a wall, whose doorways they must cover between them.
_THICKEST_WALL = 0.8
_TOUCHING = 0.02
_LARGEST_MARGIN = (_THICKEST_WALL + _BLEND) / 2
_ROUNDING = 0.002


@dataclass(frozen=True)
class Influence:
    """Where each probe counts."""

    boxes: ReflectionProbes
    blend: Floats
    """(probes,) metres over which a probe fades."""
    importance: Ints
    """(probes,). Where boxes overlap, the higher wins, and among equals the smaller."""


def _overlaps(rooms: ReflectionProbes, row: int) -> Floats:
    """Measure how far each room overlaps room `row` along each axis, negative for a gap: -> (rooms, 3)."""
    return np.minimum(rooms.high, rooms.high[row]) - np.maximum(rooms.low, rooms.low[row])


def _margins(rooms: ReflectionProbes, volume: Floats, row: int) -> tuple[Floats, float]:
    """Choose how far a room's box reaches past its low and its high faces, (2, 3), and its blend distance."""
    overlap = _overlaps(rooms, row)
    near = overlap.min(1) > -_THICKEST_WALL
    low, high, side_by_side = rooms.low[near], rooms.high[near], overlap[near] > _TOUCHING
    # These are (2, others, 3): another room begins `gap` behind a face, or before it, and goes on from there.
    gap = np.array([rooms.low[row] - high, low - rooms.high[row]])
    goes_on = np.array([rooms.low[row] - low, high - rooms.high[row]]) > _TOUCHING
    behind = goes_on & np.roll(side_by_side, 1, 1) & np.roll(side_by_side, 2, 1)
    next_door = behind & (gap > -_TOUCHING)
    # A face within a larger room may be a partition of any thickness. That room's probe serves what lies behind it.
    within = behind & ~next_door & (volume[near] > volume[row])[:, None]
    blend = float(np.clip(gap.min(initial=np.inf, where=next_door), _LEAST_BLEND, _BLEND))
    wanted = ((gap + blend) / 2).max(1, initial=blend + _RECESS, where=next_door)
    allowed = gap.min(1, initial=np.inf, where=next_door | within)
    return np.maximum(np.minimum(wanted, allowed), blend), blend


def _importance(rooms: ReflectionProbes, volume: Floats, size: Floats) -> Ints:
    """Choose the lowest importances that let smaller rooms win. URP compares both diagonals and volumes."""
    measures = np.column_stack([size.prod(1), (size**2).sum(1)])
    importance = np.ones(len(rooms), int)
    for row in np.argsort(-volume, kind="stable"):
        larger = (_overlaps(rooms, row).min(1) > _TOUCHING) & (volume > 1.01 * volume[row])
        would_lose = (measures[larger] <= measures[row]).any(1)
        importance[row] = (importance[larger] + would_lose).max(initial=1)
    return importance


def _seen_from(frame: Floats, frames: Floats, rooms: ReflectionProbes, local: ReflectionProbes) -> ReflectionProbes:
    """Return the boxes around all rooms in the axes of one."""
    return rooms if (frame == np.eye(3)).all() else ReflectionProbes.from_frames(frames @ frame.T, local)


def influence(rooms: ReflectionProbes, pipeline: Pipeline) -> Influence:
    count = len(rooms)
    if pipeline == "builtin" or not count:
        return Influence(rooms, np.full(count, OUTWARD_BLEND), np.ones(count, int))
    # Only HDRP turns a box with its object.
    rooms = rooms if pipeline == "hdrp" else ReflectionProbes(rooms.positions, rooms.low, rooms.high)
    frames, local = rooms.in_frames()
    volume = (local.high - local.low).prod(1)
    found = (_margins(_seen_from(frames[row], frames, rooms, local), volume, row) for row in range(count))
    margins, blend = map(np.array, zip(*found, strict=True))
    low, high = local.low - margins[:, 0], local.high + margins[:, 1]
    # HDRP already prefers the smaller volume, and its older versions have no importance.
    importance = _importance(rooms, volume, high - low) if pipeline == "urp" else np.ones(count, int)
    return Influence(
        ReflectionProbes.from_frames(frames, ReflectionProbes(local.positions, low, high)), blend, importance
    )


def rooms_within(boxes: ReflectionProbes, low: Floats, high: Floats) -> ReflectionProbes:
    """Undo `influence`, given the corners of the rooms as an export recorded them, or NaN where it did not.

    A face that is further from its room than an export puts it has been moved by hand, and stays.
    """

    def recorded(margin: Floats) -> Bools:
        return (margin > -_ROUNDING) & (margin < _LARGEST_MARGIN + _ROUNDING)

    return ReflectionProbes(
        boxes.positions,
        np.where(recorded(low - boxes.low), low, boxes.low),
        np.where(recorded(boxes.high - high), high, boxes.high),
    )
