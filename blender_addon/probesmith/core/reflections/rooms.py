"""Seats for reflection probes at eye height, and the box of the room around each."""

import numpy as np

from ..arrays import Bools, Floats, length
from ..space import centimetres
from ..space.free_space import Space
from ..space.rays import height_above_floor, sees, survey

EYE_HEIGHT = 1.6
_WALL_GAP = 0.6
_ROUNDS = 3
_SAME_PLANE, _PARTITION = 0.15, 0.33
# 34 spots spread evenly over the unit square, no two in a row or a column.
_SECTION = (np.outer(np.arange(34), [1, 21]) % 34 + 0.5) / 34


def seat(space: Space, points: Floats) -> Floats:
    """Open points moved to eye height above their floor and away from walls, as far as the bounds allow."""
    height = height_above_floor(space.tracer, points)
    headroom = space.tracer.cast(points, np.tile([0.0, 0.0, 1.0], (len(points), 1)))[0]
    grounded = np.isfinite(height)
    offsets = np.zeros_like(points)
    offsets[grounded, 2] = np.minimum(EYE_HEIGHT, 0.7 * (height + headroom)[grounded]) - height[grounded]
    points = _moved(space, points, offsets)
    level = np.array([[1, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]], float)
    gaps = np.minimum(survey(space.tracer, points, level).distance, 2 * _WALL_GAP)
    wanted = np.minimum(_WALL_GAP, (gaps + np.roll(gaps, 2, 1)) / 2)
    return centimetres.snap(_moved(space, points, -np.maximum(wanted - gaps, 0) @ level))


def _moved(space: Space, points: Floats, offsets: Floats) -> Floats:
    moved, valid = space.around(points, offsets)
    return np.where((valid & (length(offsets) > 0.02))[:, None], moved, points)


def _wall(distances: Floats, *, upright: bool) -> Floats:
    """Where each row's rays meet a wall. Rays that were not cast are NaN: (points, rays) -> (points,)."""
    ranked, cast = np.sort(distances, axis=1), (~np.isnan(distances)).sum(1)
    median = ranked[np.arange(len(ranked)), cast // 2]
    if not upright:
        return median
    # A wall with wide openings stops under half the rays. Unlike clutter, it stops them in one plane.
    hits = np.where(np.isfinite(ranked), ranked, np.nan)
    together = (np.abs(hits[:, :, None] - hits[:, None]) < _SAME_PLANE).sum(2)
    return np.fmin(median, np.where(together >= _PARTITION * cast[:, None], ranked, np.inf).min(1))


def fit_boxes(space: Space, points: Floats) -> tuple[Floats, Floats, Bools]:
    """The low and high corners of the room around each point, and whether the point is properly in a room.

    Parallel rays leave from all over the box's cross-section, and a wall is where half of them have stopped.
    So neither a slim pillar nor a door counts. An open side reaches to the end of the bounds.
    """
    low, high = points.copy(), points.copy()
    ends = space.bounds.corners.min(0), space.bounds.corners.max(0)
    in_sight = np.ones((len(points), 3))
    for axis in (2, 0, 1) * _ROUNDS:
        starts = low[:, None] + np.insert(_SECTION, axis, 0, axis=1) * (high - low)[:, None]
        starts[..., axis] = points[:, axis, None]
        origins, starts = np.repeat(points, len(_SECTION), 0), starts.reshape(-1, 3)
        visible = (length(starts - origins) < 1e-6) | sees(space.tracer, origins, starts)
        in_sight[:, axis] = visible.reshape(len(points), -1).mean(1)
        starts = np.where(visible[:, None], starts, origins)
        for sign, corner, end in ((-1, low, ends[0]), (1, high, ends[1])):
            distance = survey(space.tracer, starts, sign * np.eye(3)[None, axis]).distance
            wall = _wall(np.where(visible, distance[:, 0], np.nan).reshape(len(points), -1), upright=axis != 2)
            reach = np.where(np.isfinite(wall), wall, sign * (end[axis] - points[:, axis]))
            corner[:, axis] = points[:, axis] + sign * np.maximum(reach, 0.1)
    # From a doorway, the box spans two rooms, and the wall between them hides most of its cross-section.
    return low, high, in_sight.min(1) > 0.5
