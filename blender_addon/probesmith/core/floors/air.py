"""The open air that is joined to some points and near them, found by flooding it with rays."""

from collections.abc import Callable

import numpy as np

from ..arrays import Bools, Floats, Ints, spiral
from ..space.rays import Tracer, survey
from .columns import lots

REACH = 8.0
"""How far the air counts, in heights of the chest: about as far as a thing is thrown."""
# Levels are built along the axes, and so are their ducts and shafts.
_WAYS = np.vstack([np.eye(3), -np.eye(3), spiral(20)])
# In heights of the chest: how far a point keeps from its ray's hit, and how far a quarter of the rays get in a room.
_SHORT_OF, _ROOM = 0.3, 3.0
_NARROWEST = 3.0
# A duct or a shaft leads somewhere and holds little air, so a step in one counts for this share of its length.
_STEP_IN_A_DUCT = 0.2


def _keys(points: Floats, cell: float) -> Ints:
    """Give each cube of a lattice a number that no other within a million cubes has."""
    return np.floor(points / cell).astype(np.int64) @ [2**42, 2**21, 1]


def flood(
    tracer: Tracer, seeds: Floats, cell: float, chest: float, admits: Callable[[Floats], Bools]
) -> tuple[Floats, Floats]:
    """Find one point in each cube of a lattice that a way of at most `REACH` leads to from the open `seeds`.

    Only what stops light stops the flood. It passes through no point that `admits` refuses.
    Returns the points, and how many times narrower than a room the space around each is, which is at least 1.
    """
    front = seeds[np.unique(_keys(seeds, cell), return_index=True)[1]]
    found, seen, left = [], _keys(front, cell), np.full(len(front), REACH * chest)
    while len(front):
        free = survey(tracer, front, _WAYS).distance
        narrowness = np.clip(_ROOM * chest / (np.sort(free, 1)[:, 3 * len(_WAYS) // 4] + 1e-6), 1, _NARROWEST)
        found.append(np.column_stack([front, narrowness]))
        rate = np.where(narrowness > 1, _STEP_IN_A_DUCT, 1)
        wanted = cell * (0.7 + lots(np.floor(front / cell), 0, len(_WAYS)))
        steps = np.minimum(np.minimum(wanted, (left / rate)[:, None]), free - _SHORT_OF * chest)
        rows, ways = np.nonzero(steps > 0.1 * chest)
        steps = steps[rows, ways]
        ends, left = front[rows] + steps[:, None] * _WAYS[ways], left[rows] - steps * rate[rows]
        keys, order = _keys(ends, cell), np.argsort(-left, kind="stable")
        order = order[~np.isin(keys[order], seen)]
        first = order[np.unique(keys[order], return_index=True)[1]]
        first = first[admits(ends[first])]
        front, left, seen = ends[first], left[first], np.append(seen, keys[first])
    return np.vstack(found)[:, :3], np.vstack(found)[:, 3]
