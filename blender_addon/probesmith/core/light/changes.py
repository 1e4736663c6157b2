"""Where an edit has changed the light: near what was edited, and wherever a spot check says so.

A spot check repeats an earlier reading with the very same paths. Those that meet nothing new give the same numbers,
so a change shows that is far smaller than the reading's noise.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...libraries import KDTree
from ..arrays import Bools, Floats, Ints, length, tiles
from . import harmonics
from .denoise import light_scale
from .field import LightField, Role
from .readings import PARTS, Bake, Reading

_POINTS_PER_SPOT, _FEWEST_SPOTS, _MOST_SPOTS = 6, 100, 8000
# Of the light. In the units of the reported error, it is 2%.
_NOTICEABLE = 0.05
_SPOTS_OF_A_POINT = 2
_FEW_FLOORS = 0.005


@dataclass(frozen=True)
class Things:
    """The level's objects and lamps."""

    marks: Ints
    """A number for each, which changes with it."""
    boxes: Floats
    """The low and the high corner of each: (things, 2, 3)."""
    distant: str
    """A digest of what concerns every point: the suns, the sky, the scene's settings and the bounds."""

    def edited_since(self, before: "Things") -> Floats:
        """The boxes of what has gone, and of what has come."""
        gone, come = ~np.isin(before.marks, self.marks), ~np.isin(self.marks, before.marks)
        return np.vstack([before.boxes[gone], self.boxes[come]])


class Touched(NamedTuple):
    """Which of a field's points an edit concerns."""

    stale: Bools
    """They were baked again."""
    relit: Bools
    """A spot check has seen the light change at these, which are all stale."""


def near_boxes(points: Floats, boxes: Floats, margin: float) -> Bools:
    """A thing shades and tints what is within about its own size."""
    near = np.zeros(len(points), bool)
    for low, high in boxes:
        rows = np.flatnonzero(~near)
        reach = margin + min(float(length(high - low)), margin)
        near[rows] = length(np.clip(points[rows], low, high) - points[rows]) < reach
    return near


def _read(bake: Bake, points: Floats) -> Floats:
    return np.sum([bake(Reading(points, part, 1, 0)) for part in PARTS], 0)


@dataclass(frozen=True)
class Spots:
    """A thin sample of a field's points, with two cheap readings each, as they were when the field around was baked."""

    points: Floats
    halves: Floats

    @classmethod
    def read(cls, bake: Bake, points: Floats) -> "Spots":
        size = len(points) // int(np.clip(len(points) // _POINTS_PER_SPOT, _FEWEST_SPOTS, _MOST_SPOTS))
        groups = (points[rows] for rows in tiles(points, max(3 * size // 2, 1)))
        chosen = np.array([group[length(group - group.mean(0)).argmin()] for group in groups])
        return cls(chosen, _read(bake, chosen))

    def check(self, bake: Bake, field: LightField, points: Floats) -> tuple["Spots", Bools]:
        """Which of the `points` lie by a spot whose light has changed, and the spots once those are baked again."""
        now = _read(bake, self.points)
        first, second = (now - self.halves).swapaxes(0, 1)
        # The halves are independent, so their product keeps the change, and drops paths that merely went otherwise.
        squared = (harmonics.magnitude(first + second) ** 2 - harmonics.magnitude(first - second) ** 2) / 4
        scale = light_scale(field.whole[KDTree(field.points).query(self.points)[1]], field.floor)
        tree, count = KDTree(self.points), len(self.points)
        around = tree.query(self.points, list(range(1, min(3, count) + 1)))[1]
        changed = np.minimum(shares := squared / scale**2, shares[around].mean(1)) > _NOTICEABLE**2
        nearest = tree.query(points, list(range(1, min(_SPOTS_OF_A_POINT, count) + 1)))[1]
        return replace(self, halves=np.where(changed[:, None, None, None], now, self.halves)), changed[nearest].any(1)


def _is_near(points: Floats, others: Floats, reach: float) -> Bools:
    if not len(points) or not len(others):
        return np.zeros(len(points), bool)
    return KDTree(others).query(points, distance_upper_bound=reach)[0] < reach


def shifted_floors(before: Floats, after: Floats, tile: float) -> Floats:
    """The squares of floor that have gone, come or become far more or less likely, unless they are too few to matter.

    Each has its position and its weight: two of (squares, 4) -> (squares, 3).
    """
    before, after = (np.column_stack([one[:, :3], tile * np.log(one[:, 3])]) for one in (before, after))
    gone, come = before[~_is_near(before, after, 1.2 * tile)], after[~_is_near(after, before, 1.2 * tile)]
    return np.vstack([gone, come])[: None if len(gone) + len(come) > _FEW_FLOORS * len(after) else 0, :3]


def are_alike(before: Floats, after: Floats, cell: float) -> bool:
    """Tell whether the corners of some bounds have stayed within a quarter of a cell."""
    return before.shape == after.shape and bool(np.abs(before - after).max(initial=0) < cell / 4)


def redrawn(
    field: LightField, rows: Ints, points: Floats, roles: Ints, boxes: Floats, places: Floats
) -> tuple[Floats, Ints, Ints]:
    """A field's `rows`, with newly drawn `points` in their stead near the `boxes`, the `places`, and any new space.

    Returns the points, candidates first, their roles, and their rows in the field or -1.
    """
    old, reach = field.points[rows], 1.5 * field.cell
    places = np.vstack([places, points[~_is_near(points, old, reach)]])
    stale, come = (near_boxes(one, boxes, reach / 2) | _is_near(one, places, reach) for one in (old, points))
    # Further sites were not drawn evenly, and probes stand on them.
    rows = rows[~stale | (field.roles[rows] == Role.SITE)]
    roles = np.concatenate([field.roles[rows], roles[come]])
    order = np.argsort(roles, kind="stable")
    return (
        np.vstack([field.points[rows], points[come]])[order],
        roles[order],
        np.append(rows, np.full(come.sum(), -1))[order],
    )
