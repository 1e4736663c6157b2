"""Which points are in open space, and moving the others into it."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.spatial import KDTree

from . import centimetres
from .arrays import Bools, Floats, dot, length, unit
from .bounds import Bounds
from .harmonics import spiral

DOWN = np.array([0.0, 0.0, -1.0])
_INSET = 0.02
_TIE_BREAK = 0.025
_REMOTE = 1e5
_HORIZON = unit(spiral(21) * [1, 1, 0])


class Tracer(Protocol):
    """Ray queries against the level's surfaces."""

    def cast(self, origins: Floats, directions: Floats, reach: Floats | None = None) -> tuple[Floats, Floats]:
        """Distance (rays,), infinite for a miss, and the normal (rays, 3) of each ray's first hit."""
        ...

    def nearest(self, points: Floats, reach: float) -> tuple[Floats, Floats, Floats]:
        """Distance (points,), infinite beyond `reach`, then position and normal of the nearest surface."""
        ...


@dataclass(frozen=True)
class Survey:
    """One fan of rays from each point, which serves validity, normals and occlusion."""

    directions: Floats  # (rays, 3)
    distance: Floats  # (points, rays)
    normal: Floats  # (points, rays, 3)

    @property
    def facing(self) -> Floats:
        """Negative for a front face, positive for a back face and zero for a miss: (points, rays)."""
        return dot(self.normal, self.directions.astype(np.float32))


def survey(tracer: Tracer, points: Floats, directions: Floats) -> Survey:
    distance = np.empty((len(points), len(directions)), np.float32)
    normal = np.empty((*distance.shape, 3), np.float32)
    for column, direction in enumerate(directions):
        distance[:, column], normal[:, column] = tracer.cast(points, np.broadcast_to(direction, points.shape))
    return Survey(directions, distance, normal)


def sees(tracer: Tracer, starts: Floats, ends: Floats) -> Bools:
    """Whether nothing lies between each start and its end."""
    return np.isinf(tracer.cast(starts, unit(ends - starts), length(ends - starts))[0])


def height_above_floor(tracer: Tracer, points: Floats) -> Floats:
    """Distance down to a surface that faces up, and infinity where there is none."""
    distance, normal = tracer.cast(points, np.broadcast_to(DOWN, points.shape))
    return np.where(normal[:, 2] > 0, distance, np.inf)


def is_open(tracer: Tracer, points: Floats) -> Bools:
    """False inside solids, under terrain and outside a single-sided shell."""
    facing = survey(tracer, points, spiral(32)).facing
    back, front = (facing > 0).mean(1), (facing < 0).mean(1)
    outside = back > 2 * front
    # So far out that every ray misses, the nearest surface still tells which side this is.
    remote = np.flatnonzero(back + front == 0)
    for nudge in (-0.01, 0.01):  # A point in the plane of the nearest face would be on neither side.
        _, spot, normal = tracer.nearest(points[remote] + nudge, _REMOTE)
        outside[remote] |= dot(points[remote] + nudge - spot, normal) < 0
    result = (back < 0.15) & ~outside
    doubtful = np.flatnonzero(~result & ~outside & (back < 0.6))
    back = (survey(tracer, points[doubtful], spiral(128)).facing > 0).mean(1)
    result[doubtful[back < 0.22]] = True
    # Many back faces mean either overlapping solids, or the rear of a single-sided wall, roof or leaf.
    doubtful = doubtful[(back >= 0.22) & (back < 0.46)]
    # Under a roof, there is a floor below and no back faces all around.
    walled_in = (survey(tracer, points[doubtful], _HORIZON).facing > 0).mean(1) > 0.2
    result[doubtful[~walled_in & np.isfinite(height_above_floor(tracer, points[doubtful]))]] = True
    # Behind a wall, there is a line of sight to a point that is surely open.
    doubtful, witnesses = doubtful[~result[doubtful]], points[result]
    if len(doubtful) and len(witnesses):
        near = KDTree(witnesses).query(points[doubtful], list(range(1, min(12, len(witnesses)) + 1)))[1]
        visible = sees(tracer, np.repeat(points[doubtful], near.shape[1], 0), witnesses[near.ravel()])
        result[doubtful] = visible.reshape(near.shape).any(1)
    return result


@dataclass(frozen=True)
class Space:
    """Where a probe may stand: in the bounds, in the open, and `clearance` metres from every surface."""

    tracer: Tracer
    bounds: Bounds
    clearance: float

    def is_clear(self, points: Floats) -> Bools:
        """In the bounds and off the surfaces, though perhaps inside a solid."""
        clear = self.bounds.contains(points)
        clear[clear] = self.tracer.nearest(points[clear], 2 * self.clearance + 0.01)[0] >= self.clearance
        return clear

    def admits(self, points: Floats) -> Bools:
        valid = self.is_clear(points)
        valid[valid] = is_open(self.tracer, points[valid])
        return valid

    def settle(self, points: Floats, reach: float, random: np.random.Generator) -> tuple[Floats, Bools]:
        """Points on whole centimetres, pushed at most `reach` into open space, and which of them got there.

        Each also moves a centimetre or two at random, so that Delaunay has no ties left to break.
        """
        inset = self.bounds.clamp(points, _INSET)
        # Overshooting before the clamp keeps the points of a face in one plane, where they form no slivers.
        shaken = points + 4 * (points - inset) + random.uniform(-_TIE_BREAK, _TIE_BREAK, points.shape)
        result = self._snap_inside(shaken)
        valid = self.admits(result)
        rows = np.flatnonzero(~valid)
        pushed = self._push(result[rows], reach)
        near = length(pushed - points[rows]) <= reach + 2 * self.clearance
        result[rows[near]] = pushed[near]
        valid[rows[near]] = self.admits(pushed[near])
        return result, valid

    def _snap_inside(self, points: Floats) -> Floats:
        snapped = centimetres.snap(self.bounds.clamp(points, _INSET))
        # Now and then the nearest usable centimetre is further away than the inset.
        escaped = ~self.bounds.contains(snapped)
        snapped[escaped] = centimetres.snap(self.bounds.clamp(points[escaped], 3 * _INSET))
        return snapped

    def _push(self, points: Floats, reach: float) -> Floats:
        points = points.copy()
        buried = ~is_open(self.tracer, points)
        rows = np.arange(len(points))
        # Passes for a blocked way and for each wall of a corner, and a longer one for what snapping has undone.
        for margin in (0.02, 0.02, 0.02, 0.025, 0.045):
            gap, spot, normal = self.tracer.nearest(points[rows], reach + self.clearance)
            move = np.isfinite(gap) & (buried[rows] | (gap < self.clearance))
            rows, gap, spot, normal = rows[move], gap[move], spot[move], normal[move]
            cross = (buried[rows] | (gap < 1e-4))[:, None]
            away = np.where(cross, normal, unit(points[rows] - spot))
            target = spot + away * (self.clearance + margin)
            # A way out that leaves the bounds is none. From further inside, another face will be the nearest.
            blocked = buried[rows] & ~self.bounds.contains(target)
            target[blocked] = self.bounds.clamp(points[rows[blocked]], 2 * self.clearance + margin)
            points[rows] = self._snap_inside(target)
            # Solids overlap, so crossing one surface may only lead into the next.
            crossed = rows[buried[rows]]
            buried[crossed] = ~is_open(self.tracer, points[crossed])
        return points

    def around(self, centres: Floats, offsets: Floats) -> tuple[Floats, Bools]:
        """Points at `offsets` from open `centres`, stopped short of walls and faces, and which are valid."""
        wanted = self.bounds.clamp(centres + offsets, _INSET)
        direction, distance = unit(wanted - centres), length(wanted - centres)
        wall, normal = self.tracer.cast(centres, direction, distance + 4 * self.clearance)
        slope = np.maximum(np.abs(dot(normal, direction)), 0.25)
        distance = np.clip(wall - (self.clearance + _INSET) / slope, 0, distance)
        points = centimetres.snap(centres + direction * distance[:, None])
        return points, (length(points - centres) > 0) & self.admits(points)
