"""The one model of where characters stand."""

from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np

from ...libraries import KDTree
from ..arrays import Bools, Floats, Ints, length
from ..space.rays import UP, Tracer, sees
from .evidence import Character
from .walkways import drop

_NEAREST = 6

MOST_UNSUPPORTED = 0.2
"""A navigation mesh with more than this share in the air does not fit the level."""


class Footing(IntEnum):
    """Why a character may be at a spot. The first two make it likely."""

    NAVIGATION = 0
    """On the main part of a navigation mesh, or on one with a start."""
    WALKED = 1
    """It can be walked to from a start or, where the level has none, it is a main floor."""
    ASIDE = 2
    """It can be walked or jumped to from the navigation mesh."""
    ELSEWHERE = 3
    """A lit room, a gallery or ground to which no way was found."""
    OUTSKIRTS = 4
    """Open ground outside the level, or around a building that stands alone."""
    DARK = 5
    """A sealed room with no light."""
    PERCH = 6
    """A roof or a platform in the open to which no way was found."""


@dataclass(frozen=True)
class Floors:
    """Spots that each stand for a square of floor. Lengths are in metres."""

    points: Floats
    """Where the feet are: (spots, 3)."""
    cells: Ints
    """Each spot's square of a lattice that is fixed in the world: (spots, 2)."""
    headroom: Floats
    weights: Floats
    """How likely a character is to stand there: 1 on the level's main floors."""
    footing: Ints
    tile: float
    """The side of a square."""
    character: Character = field(default_factory=Character)
    strays: tuple[str, ...] = ()
    """The starts that have no floor under them."""
    unsupported: float = 0.0
    """The share of the navigation mesh that has none."""
    ignores_navigation: bool = False
    """Whether that mesh was set aside, as one of an older level."""

    def __len__(self) -> int:
        return len(self.points)

    def only(self, rows: Bools | Ints) -> "Floors":
        """Pick some spots. The likeliest of them then weigh 1."""
        arrays = {name: value[rows] for name, value in vars(self).items() if name in _OF_A_SPOT}
        weights = arrays["weights"] / (arrays["weights"].max(initial=0) or 1)
        return replace(self, **arrays | {"weights": weights})

    @property
    def is_likely(self) -> Bools:
        """Mark the likely spots. Where none has a likely footing, the likeliest count."""
        return (self.footing <= Footing.WALKED) | (self.weights == 1)

    def standing_on(self, tracer: Tracer) -> Bools:
        """Mark the spots that lie on these surfaces, such as those of one scene among several."""
        return np.isfinite(drop(tracer, self.points + self.character.waist * UP, 2 * self.character.waist))

    @property
    def area(self) -> float:
        """Square metres, each counted by its weight."""
        return float(self.weights.sum() * self.tile**2)

    @property
    def middles(self) -> Floats:
        """The middles of the squares, which unlike the spots do not keep away from walls."""
        return np.column_stack([(self.cells + 0.5) * self.tile, self.points[:, 2]])

    @property
    def chests(self) -> Floats:
        """The point over each spot that a character is lit from."""
        return self.points + np.minimum(self.character.chest, 0.8 * self.headroom)[:, None] * UP

    @property
    def top(self) -> float:
        """How high over a floor probes may stand."""
        return 2.3 * self.character.chest

    @property
    def margin(self) -> float:
        """How far beside a spot probes may stand, so that they can enclose the character."""
        return 0.7 * self.tile + 0.8 * self.character.chest

    @cached_property
    def _tree(self) -> Any:
        return KDTree(self.chests)

    def nearest(self, points: Floats) -> Ints:
        """The spot whose character is nearest to each point."""
        return self._tree.query(points)[1]

    def under(self, tracer: Tracer, points: Floats) -> Ints:
        """The spot that each point is over or beside, and in sight of, or -1."""
        limit, found = np.hypot(self.margin, self.top), np.full(len(points), -1)
        for near in self._tree.query(points, _NEAREST, distance_upper_bound=limit)[1].T:
            rows = np.flatnonzero((near < len(self)) & (found < 0))
            offset = points[rows] - self.points[near[rows]]
            rows = rows[(length(offset[:, :2]) <= self.margin) & (offset[:, 2] >= 0) & (offset[:, 2] <= self.top)]
            rows = rows[sees(tracer, self._tree.data[near[rows]], points[rows])]
            found[rows] = near[rows]
        return found


_OF_A_SPOT = ("points", "cells", "headroom", "weights", "footing")
