"""The four ways of filling the bounds with points that LumiProbes offers."""

from typing import Literal

import numpy as np

from ..arrays import Floats, length, transform
from .bounds import Bounds
from .grid import cell_for_count, crowded, make_grid

Generator = Literal["grid", "stratified", "random", "poisson"]


def generate(kind: Generator, bounds: Bounds, count: int, random: np.random.Generator) -> Floats:
    """Spread about `count` points in the bounds. Overlaps are no denser than the rest, and exclusions stay empty."""
    if kind == "grid":
        return make_grid(bounds, cell_for_count(bounds, count)).points
    if kind == "poisson":
        darts = _fill(bounds, 8 * count, random, stratified=False)
        # Throwing eight darts a point at this radius keeps about one in eight.
        radius = 0.78 * (sum(bound.volume for bound in bounds.included) / count) ** (1 / 3)
        return darts[~crowded(darts, radius)]
    return _fill(bounds, count, random, stratified=kind == "stratified")


def _fill(bounds: Bounds, count: int, random: np.random.Generator, *, stratified: bool) -> Floats:
    total = sum(bound.volume for bound in bounds.included)
    found = []
    for index, bound in enumerate(bounds.included):
        wanted = max(round(count * bound.volume / total * (6 / np.pi if bound.is_sphere else 1)), 8)
        if stratified:
            steps = _strata(length(bound.matrix[:3, :3].T), wanted)
            local = (np.indices(tuple(steps)).reshape(3, -1).T + random.random((steps.prod(), 3))) / steps
        else:
            local = random.random((wanted, 3))
        points = transform(bound.matrix, 2 * local - 1)
        found.append(points[Bounds((bound,), bounds.included[:index] + bounds.excluded).contains(points)])
    return random.permutation(np.vstack(found))


def _strata(size: Floats, count: int) -> Floats:
    """Choose the divisions along each axis that give about `count` nearly cubic strata."""
    steps = np.ones(3, int)
    order = np.argsort(size)
    for done, axis in enumerate(order):
        edge = (size[order[done:]].prod() * steps.prod() / count) ** (1 / (3 - done))
        steps[axis] = max(round(size[axis] / edge), 1)
    return steps
