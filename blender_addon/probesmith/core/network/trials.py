"""What each candidate would do for a few layouts that are drawn by lot, which its surroundings alone do not tell."""

import numpy as np

from ..arrays import Floats, Ints, dot, spiral
from ..light.field import LightField
from ..light.neighbours import Filters, nearest_neighbours
from ..optimise.cells import Cells, along_a_curve
from ..optimise.problem import Problem

# One candidate in so many is a probe, in each of this many layouts.
_STRIDES, _LAYOUTS = (24, 10), 2
_OUTWARD = spiral(64).astype(np.float32)


def _outwardness(centred: Floats) -> tuple[Floats, Ints]:
    """How near each point is to the corners and to the faces of the hull (points, 3), and some of those corners."""
    exposed, inmost = np.zeros((2, len(centred)), np.float32), np.full(len(centred), np.inf, np.float32)
    corners = []
    for direction in _OUTWARD:
        heights = dot(centred, direction)
        corners.append(heights.argmax())
        below = np.minimum(heights[corners[-1]] - heights, 20)
        exposed += np.exp(-below / np.array([[0.3], [1.5]], np.float32))
        inmost = np.minimum(inmost, below)
    return np.column_stack([*np.sqrt(exposed / len(_OUTWARD)), np.log1p(np.minimum(inmost, 8))]), np.unique(corners)


def _trial(problem: Problem, chosen: Ints, order: Ints) -> Floats:
    """What each site adds to a layout, against a probe's share of its error, and each point's error: -> (2, sites)."""
    cells, gains = Cells(problem, chosen), np.empty(len(order))
    gains[order] = cells.gains(np.full(len(order), -1), order)[:, 0]
    gains[chosen] = -cells.gains(chosen, np.full(len(chosen), -1))[:, 0]
    total = cells.total + 1e-3 * len(order)
    return np.stack([gains * len(chosen), cells.errors * len(order)]) / total


def trial_features(points: Floats, sh: Floats, visible: Ints, cell: float) -> Floats:
    """-> (points, 11)."""
    count, random, order = len(points), np.random.default_rng(0), along_a_curve(points)
    field = LightField(points, sh, np.zeros(count), np.zeros(count, int), np.ones(count), cell)
    problem = Problem.of(field, np.arange(count), np.arange(count))
    outward, corners = _outwardness(((points - points.mean(0)) / cell).astype(np.float32))
    blur, near, columns = Filters.build(points, visible).blur, nearest_neighbours(points), [outward]
    for stride in _STRIDES:
        starts = np.arange(0, count, stride)
        drawn = (
            order[np.minimum(starts + random.integers(stride, size=len(starts)), count - 1)] for _ in range(_LAYOUTS)
        )
        gains, errors = np.mean([_trial(problem, np.union1d(chosen, corners), order) for chosen in drawn], 0)
        gains = np.arcsinh(10 * gains)
        columns += [gains, blur(gains), gains[near].max(1), np.sqrt(errors)]
    return np.column_stack(columns).astype(np.float32)
