"""What the rays from a point say about it. Each function is one rule, and `verdict.py` puts them in order.

`facing` is (points, rays): negative where a ray meets a front face, positive for a back face and zero for a miss.
"""

import numpy as np

from ...arrays import Bools, Floats, dot, spiral, unit
from ..rays import UP, Tracer, sees_any, survey

GLANCE = spiral(32)
"""The rays that every point gets."""
STARE = spiral(128)
"""The rays of a point that the glance leaves in doubt."""

_REMOTE = 1e5
_HORIZON = unit(spiral(21) * [1, 1, 0])
_LAYERS = 32


def _backs(facing: Floats) -> Floats:
    return (facing > 0).mean(1)


def _fronts(facing: Floats) -> Floats:
    return (facing < 0).mean(1)


# Rules that shut a point out.


def sees_mostly_backs(facing: Floats) -> Bools:
    """Mark points that see twice as many backs as fronts, as in a solid or outside a shell. Misses do not count."""
    return _backs(facing) > 2 * _fronts(facing)


def sees_little(glance: Floats) -> Bools:
    """Mark points that see so few fronts that all may be rays that slipped through the seams of a shell."""
    return glance.any(1) & (_fronts(glance) < 0.1)


def is_behind_nearest(tracer: Tracer, points: Floats) -> Bools:
    """Mark points that are behind the nearest surface, which tells the side even where every ray misses."""
    behind = np.zeros(len(points), bool)
    for nudge in (-0.01, 0.01):  # A point in the plane of the nearest face would be on neither side.
        _, spot, normal = tracer.nearest(points + nudge, _REMOTE)
        behind |= dot(points + nudge - spot, normal) < 0
    return behind


def is_under_terrain(facing: Floats, below: Floats, above: Floats) -> Bools:
    """Mark points with nothing below, something above, and a few backs. Rocks in terrain show their fronts."""
    return (below == 0) & (above != 0) & (_backs(facing) > 0.05)


def is_covered(tracer: Tracer, points: Floats) -> Bools:
    """Mark points whose ray to the zenith leaves more surfaces than it enters, as under a foundation."""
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


# Rules that let a point in.


def is_plainly_open(glance: Floats) -> Bools:
    """Mark points that see so few backs that a glance settles it. Leaves, decals and open edges always show some."""
    return _backs(glance) < 0.15


def deserves_a_stare(glance: Floats) -> Bools:
    """Mark points that need more rays. Among few rays, a little over half may be backs by chance."""
    return _backs(glance) < 0.6


def is_open_on_a_stare(stare: Floats) -> Bools:
    """Mark points where backs fill under a quarter of the view, with a margin for the count's own error."""
    return _backs(stare) < 0.22


def may_be_behind_a_sheet(stare: Floats) -> Bools:
    """Mark points where backs fill under half the view, as one single-sided wall, roof or leaf does."""
    return _backs(stare) < 0.46


def is_under_a_roof(tracer: Tracer, points: Floats, stare: Floats) -> Bools:
    """Mark points under a single-sided roof: they have a broad floor below, a way out, and no backs all around."""
    downward = stare[:, STARE[:, 2] < -0.2]
    roofed = (_fronts(downward) > 0.6) & ((downward == 0).mean(1) < 0.15) & (stare == 0).any(1)
    roofed[roofed] = _backs(survey(tracer, points[roofed], _HORIZON).facing) <= 0.2
    return roofed


def sees_open_space(tracer: Tracer, points: Floats, open_points: Floats) -> Bools:
    """Mark points that no surface parts from an open one, so that they are in the same space."""
    return sees_any(tracer, points, open_points, 12)


def is_enclosed(facing: Floats) -> Bools:
    """Mark points with surfaces nearly all around, whichever way those face: in a room or a solid."""
    return _backs(facing) + _fronts(facing) > 0.75


def shares_a_room_with_a_lamp(tracer: Tracer, points: Floats, lamps: Floats) -> Bools:
    """Mark points in a lamp's room. Walls around a lamp are a room whichever way they face."""
    lit = sees_any(tracer, points, lamps, 3)
    lit[~lit] = sees_any(tracer, points[~lit], points[lit], 6)
    return lit


def is_in_a_slab(tracer: Tracer, lamps: Floats) -> Bools:
    """Mark lamps among back faces under 1.6 m apart. No room is so low, so that is a thick wall, floor or roof."""
    half = spiral(64)[:32]
    rays = survey(tracer, lamps, np.vstack([half, -half]))
    across = rays.distance[:, :32] + rays.distance[:, 32:]
    return ((rays.facing > 0).mean(1) > 0.9) & ((across < 1.6).mean(1) > 0.1)


def roomy(tracer: Tracer, lamps: Floats) -> Floats:
    """Keep the lamps with 75 cm of room on a third of their sides. One in a shade says nothing of the level."""
    lamps = lamps[(survey(tracer, lamps, spiral(64)).distance > 0.75).mean(1) > 1 / 3]
    return lamps[~is_in_a_slab(tracer, lamps)]
