"""The open air that is joined to some points and near them, found by flooding it with rays."""

from collections.abc import Callable

import numpy as np

from ..arrays import Bools, Floats, Ints, spiral
from ..space.rays import UP, Tracer, sees
from .columns import lots

REACH = 8.0
"""How far the air counts, in heights of the chest: about as far as a thing is thrown."""
# Ducts are level and shafts are plumb, so many rays run that way.
_LEVEL = np.exp(2j * np.pi * np.arange(24) / 24)
_WAYS = np.vstack([UP, -UP, np.column_stack([_LEVEL.real, _LEVEL.imag, 0 * _LEVEL.real]), spiral(38)])
# In heights of the chest: how far a point keeps from its ray's hit, and how far a quarter of the rays get in a room.
_SHORT_OF, _ROOM = 0.3, 3.0
_NARROWEST = 3.0
# A duct or a shaft leads somewhere and holds little air, so a step in one counts for this share of its length.
_STEP_IN_A_DUCT = 0.2


def _keys(points: Floats, cell: float) -> Ints:
    """Give each cube of a lattice a number that no other within a million cubes has."""
    return np.floor(points / cell).astype(np.int64) @ [2**42, 2**21, 1]


def _first_in_cubes(points: Floats, rows: Ints, cell: float) -> Ints:
    return rows[np.sort(np.unique(_keys(points[rows], cell), return_index=True)[1])]


def _new(tracer: Tracer, known: Floats, ends: Floats, order: Ints, cell: float) -> Ints:
    """Pick the first of the `ends` in each cube that has no `known` point, or just one that is behind a wall."""
    cubes, first, counts = np.unique(_keys(known, cell), return_index=True, return_counts=True)
    rows = _first_in_cubes(ends, order, cell / 2)
    keys = _keys(ends[rows], cell)
    cube = np.minimum(np.searchsorted(cubes, keys), len(cubes) - 1)
    is_new = cubes[cube] != keys
    shared = np.flatnonzero(~is_new & (counts[cube] == 1))
    is_new[shared] = ~sees(tracer, ends[rows[shared]], known[first[cube[shared]]])
    return _first_in_cubes(ends, rows[is_new], cell)


def flood(
    tracer: Tracer, seeds: Floats, cell: float, chest: float, admits: Callable[[Floats], Bools]
) -> tuple[Floats, Floats]:
    """Find a point or two in each cube of a lattice that a way of at most `REACH` leads to from the open `seeds`.

    Only what stops light stops the flood. It passes through no point that `admits` refuses.
    Returns the points, and how many times narrower than a room the space around each is, which is at least 1.
    """
    # Several seeds of a cube cast rays, so that a small opening beside a floor is not missed.
    front = seeds[_first_in_cubes(seeds, np.arange(len(seeds)), cell / 2)]
    found, left = np.empty((0, 4)), np.full(len(front), REACH * chest)
    while len(front):
        starts, reach = np.repeat(front, len(_WAYS), 0), np.full(len(front) * len(_WAYS), 2 * cell + _ROOM * chest)
        free = tracer.distances(starts, np.tile(_WAYS, (len(front), 1)), reach).reshape(len(front), -1)
        narrowness = np.clip(_ROOM * chest / (np.sort(free, 1)[:, 3 * len(_WAYS) // 4] + 1e-6), 1, _NARROWEST)
        kept = _first_in_cubes(front, np.arange(len(front)), cell)
        found = np.vstack([found, np.column_stack([front, narrowness])[kept]])
        rate = np.where(narrowness > 1, _STEP_IN_A_DUCT, 1)
        wanted = cell * (0.7 + 1.3 * lots(np.floor(front / cell), 0, len(_WAYS)))
        steps = np.minimum(np.minimum(wanted, (left / rate)[:, None]), free - _SHORT_OF * chest)
        rows, ways = np.nonzero(steps > 0.1 * chest)
        steps = steps[rows, ways]
        ends, left = front[rows] + steps[:, None] * _WAYS[ways], left[rows] - steps * rate[rows]
        first = _new(tracer, found[:, :3], ends, np.argsort(-left, kind="stable"), cell)
        first = first[admits(ends[first])]
        front, left = ends[first], left[first]
    return found[:, :3], found[:, 3]
