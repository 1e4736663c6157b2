"""Which points are in open space, in levels that are neither watertight nor always wound the right way."""

import numpy as np

from ..arrays import Bools, Floats, dot, spiral, unit
from .rays import UP, Tracer, sees_any, survey

_REMOTE = 1e5
_HORIZON = unit(spiral(21) * [1, 1, 0])
_FINE = spiral(128)
# A lamp with less room than this is in a shade or a wall, and says nothing about the level.
_ROOMY = 0.75
_LAYERS = 32


def roomy(tracer: Tracer, lamps: Floats) -> Floats:
    """The lamps that have room on a third of their sides, as one on a wall or a ceiling does."""
    return lamps[(survey(tracer, lamps, spiral(64)).distance > _ROOMY).mean(1) > 1 / 3]


def _is_covered(tracer: Tracer, points: Floats) -> Bools:
    """Whether a ray to the zenith leaves more surfaces than it enters. Closed solids on its way cancel out."""
    depth, rows, points = np.zeros(len(points)), np.arange(len(points)), points.copy()
    for _ in range(_LAYERS):
        distance, normal = tracer.cast(points[rows], np.broadcast_to(UP, (len(rows), 3)))
        hit = np.isfinite(distance)
        rows = rows[hit]
        if not len(rows):
            break
        depth[rows] += np.sign(normal[hit, 2])
        points[rows, 2] += distance[hit] + 1e-3
    return depth > 0


def _is_behind_nearest(tracer: Tracer, points: Floats) -> Bools:
    behind = np.zeros(len(points), bool)
    for nudge in (-0.01, 0.01):  # A point in the plane of the nearest face would be on neither side.
        _, spot, normal = tracer.nearest(points + nudge, _REMOTE)
        behind |= dot(points + nudge - spot, normal) < 0
    return behind


def _is_under_a_roof(tracer: Tracer, points: Floats, facing: Floats) -> Bools:
    """A broad floor below, a way out, and no back faces all around. `facing` is along `_FINE`."""
    downward = facing[:, _FINE[:, 2] < -0.2]
    roofed = (downward < 0).mean(1) > 0.6
    roofed &= ((downward == 0).mean(1) < 0.15) & (facing == 0).any(1)
    roofed[roofed] = (survey(tracer, points[roofed], _HORIZON).facing > 0).mean(1) <= 0.2
    return roofed


def is_open(tracer: Tracer, points: Floats, lamps: Floats) -> Bools:
    """False inside solids, under terrain and outside a single-sided shell. The points vouch for each other."""
    facing = survey(tracer, points, spiral(32)).facing
    back, front = (facing > 0).mean(1), (facing < 0).mean(1)
    outside = back > 2 * front
    # So far out that every ray misses, the nearest surface still tells which side this is.
    remote = back + front == 0
    outside[remote] = _is_behind_nearest(tracer, points[remote])
    # Under terrain, whatever pokes through it shows its front, and may hide the terrain's back altogether.
    below, above = survey(tracer, points, np.array([-UP, UP])).facing.T
    outside |= (below == 0) & (above != 0) & (back > 0.05)
    floorless = np.flatnonzero(~outside & (below >= 0) & (above != 0))
    outside[floorless] = _is_covered(tracer, points[floorless])
    result = (back < 0.15) & ~outside
    doubtful = np.flatnonzero(~result & ~outside & (back < 0.6))
    fine = survey(tracer, points[doubtful], _FINE).facing
    share = (fine > 0).mean(1)
    result[doubtful[share < 0.22]] = True
    # Many back faces mean either overlapping solids, or the rear of a single-sided wall, roof or leaf.
    unsure = (share >= 0.22) & (share < 0.46)
    doubtful = doubtful[unsure]
    result[doubtful] = _is_under_a_roof(tracer, points[doubtful], fine[unsure])
    doubtful = doubtful[~result[doubtful]]
    result[doubtful] = sees_any(tracer, points[doubtful], points[result], 12)
    # Walls around a lamp are a room whichever way they face, and so are the shadows in it.
    enclosed = np.flatnonzero(~result & (back + front > 0.75))
    lit = sees_any(tracer, points[enclosed], lamps, 3)
    result[enclosed] = lit
    result[enclosed[~lit]] = sees_any(tracer, points[enclosed[~lit]], points[enclosed[lit]], 6)
    return result
