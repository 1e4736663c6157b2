"""The space that a character can walk to."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...libraries import KDTree
from ..arrays import Bools, Floats, length
from .bounds import Bound
from .rays import UP, Tracer, sees

# Metres above the head, so that probes can enclose the character.
_OVERHEAD = 0.5
# Metres. Points that are drawn in come this far inside, which is more than they are then shaken.
_INSET = 0.06
_NEAREST = 6


@dataclass(frozen=True)
class Character:
    """In metres, and the steepest slope in degrees."""

    height: float
    radius: float
    step: float
    slope: float

    @property
    def waist(self) -> float:
        """The height of the lowest ball as wide as the character that touches neither a step nor a slope."""
        lowest = max(self.step + self.radius, 1.05 * self.radius / float(np.cos(np.radians(self.slope))))
        return min(lowest, max(self.height - self.radius, self.height / 2))


@dataclass(frozen=True)
class Reach:
    """An upright cylinder over each spot where the character can stand, as far as it is in sight of the spot."""

    floor: Floats
    """(spots, 3)."""
    cell: float
    """About how far apart the spots are, in metres."""
    character: Character
    axes: Floats
    """The directions of the level's walls, and up, as rows."""

    @property
    def _radius(self) -> float:
        return self.character.radius + self.cell + _INSET

    @property
    def _height(self) -> float:
        return self.character.height + _OVERHEAD

    @cached_property
    def box(self) -> Bound:
        local, side = self.floor @ self.axes.T, self._radius
        return Bound.box(local.min(0) - [side, side, 0], local.max(0) + np.array([side, side, self._height]), self.axes)

    @cached_property
    def _squash(self) -> Floats:
        """Makes a cylinder as tall as it is wide, so that the nearest is not one of the storey above."""
        return np.array([1, 1, 2 * self._radius / self._height])

    @cached_property
    def _middles(self) -> Any:
        return KDTree((self.floor + self._height / 2 * UP) * self._squash)

    def contains(self, tracer: Tracer, points: Floats) -> Bools:
        gaps, near = self._middles.query(points * self._squash, _NEAREST, distance_upper_bound=1.5 * self._radius)
        held = np.zeros(len(points), bool)
        for gap, spot in zip(gaps.T, near.T, strict=True):
            rows = np.flatnonzero(np.isfinite(gap) & ~held)
            feet = self.floor[spot[rows]]
            offset = points[rows] - feet
            inside = (length(offset[:, :2]) <= self._radius) & (offset[:, 2] >= 0) & (offset[:, 2] <= self._height)
            rows, feet, rise = rows[inside], feet[inside], offset[inside, 2:]
            eyes = feet + UP * np.clip(rise, self.character.waist, 0.9 * self.character.height)
            held[rows] = sees(tracer, eyes, points[rows])
        return held

    def _drawn_in(self, points: Floats, distance: float) -> tuple[Floats, Bools]:
        """Points moved into the nearest cylinder, and which of them are within `distance` of it."""
        limit = 1.5 * self._radius + distance * self._squash.max()
        gap, spot = self._middles.query(points * self._squash, distance_upper_bound=limit)
        near, result = np.isfinite(gap), points.copy()
        feet = self.floor[spot[near]]
        offset = points[near] - feet
        offset[:, :2] /= np.maximum(length(offset[:, :2]) / (self._radius - _INSET), 1)[:, None]
        offset[:, 2] = np.clip(offset[:, 2], _INSET, self._height - _INSET)
        result[near] = feet + offset
        return result, near & (length(result - points) <= distance + 2 * _INSET)

    def axis_near(self, points: Floats, clearance: float) -> Floats:
        """For each point, the nearest place where the middle of the character can be."""
        feet = self.floor[self._middles.query(points * self._squash)[1]]
        return feet + UP * np.clip(points[:, 2:] - feet[:, 2:], clearance + _INSET / 2, self._height - _INSET)

    def is_near(self, points: Floats, distance: float) -> Bools:
        """Whether each point is within `distance` of the reach, walls or no walls."""
        return self._drawn_in(points, distance)[1]

    def clamp(self, points: Floats, distance: float) -> Floats:
        """The points within `distance` of the reach moved into it, and the others left alone."""
        moved, near = self._drawn_in(points, distance)
        return np.where(near[:, None], moved, points)
