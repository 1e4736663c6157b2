"""Which points are in open space, in levels that are neither watertight nor always wound the right way."""

import numpy as np

from ...arrays import Bools, Floats
from ..rays import UP, Tracer, survey
from . import point_rules as rules


def _is_outside(tracer: Tracer, points: Floats, glance: Floats) -> Bools:
    outside = rules.sees_mostly_backs(glance)
    unsure = ~outside & rules.sees_little(glance)
    outside[unsure] = rules.sees_mostly_backs(survey(tracer, points[unsure], rules.STARE).facing)
    remote = ~glance.any(1)
    outside[remote] = rules.is_behind_nearest(tracer, points[remote])
    below, above = survey(tracer, points, np.array([-UP, UP])).facing.T
    outside |= rules.is_under_terrain(glance, below, above)
    floorless = np.flatnonzero(~outside & (below >= 0) & (above != 0))
    outside[floorless] = rules.is_covered(tracer, points[floorless])
    return outside


def is_open(tracer: Tracer, points: Floats, lamps: Floats) -> Bools:
    """Mark points outside solids, over terrain and inside single-sided shells. The points vouch for each other."""
    glance = survey(tracer, points, rules.GLANCE).facing
    outside = _is_outside(tracer, points, glance)
    result = rules.is_plainly_open(glance) & ~outside

    doubtful = np.flatnonzero(~result & ~outside & rules.deserves_a_stare(glance))
    stare = survey(tracer, points[doubtful], rules.STARE).facing
    result[doubtful] = rules.is_open_on_a_stare(stare)
    unsure = ~result[doubtful] & rules.may_be_behind_a_sheet(stare)
    doubtful = doubtful[unsure]
    result[doubtful] = rules.is_under_a_roof(tracer, points[doubtful], stare[unsure])
    doubtful = doubtful[~result[doubtful]]
    result[doubtful] = rules.sees_open_space(tracer, points[doubtful], points[result])

    enclosed = ~result & rules.is_enclosed(glance)
    result[enclosed] = rules.shares_a_room_with_a_lamp(tracer, points[enclosed], lamps)
    return result
