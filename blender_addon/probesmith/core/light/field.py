"""The baked light at the candidates and between them."""

from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property

import numpy as np

from ...libraries import KDTree
from ..arrays import NO_POINTS, NONE, Bools, Floats, Ints
from .error_metric import dark_floor
from .shadows import Shadows

# Fewer points than this say too little about a level's mean light.
_ENOUGH = 100


class Role(IntEnum):
    CANDIDATE = 0
    EVALUATION = 1
    HELD_OUT = 2
    """Never shown to an optimiser: the reported error is measured here."""
    SITE = 3
    """A further place for a probe: a pin, or a spot near a promising probe."""


@dataclass(frozen=True)
class LightField:
    """Filtered light at many points, the candidates first."""

    points: Floats
    sh: Floats
    noise: Floats
    roles: Ints
    weights: Floats
    cell: float
    shadows: Shadows | None = None
    """The shadows of the Mixed lamps, where the game shows them."""
    elsewhere: Bools = field(default_factory=lambda: np.empty(0, bool))
    """Which of the first points lie in the air or on unlikely floors, where the light need only be roughly right."""

    @classmethod
    def empty(cls, cell: float) -> "LightField":
        return cls(NO_POINTS, np.empty((0, 9, 3)), np.empty(0), NONE, np.empty(0), cell)

    def with_sites(self, sites: Floats) -> "LightField":
        """Add further places for probes, which borrow the light of the nearest baked point."""
        rows = np.append(np.arange(len(self.points)), KDTree(self.points).query(sites)[1]).astype(int)
        roles = np.append(self.roles, np.full(len(sites), Role.SITE))
        points, shadows = np.vstack([self.points, sites]), None if self.shadows is None else self.shadows[rows]
        sh, noise, weights = self.sh[rows], self.noise[rows], self.weights[rows]
        return LightField(points, sh, noise, roles, weights, self.cell, shadows, elsewhere=self.elsewhere)

    @cached_property
    def whole(self) -> Floats:
        """The light that the player sees: the harmonics, and what arrives from the Mixed lamps."""
        return self.sh if self.shadows is None else self.sh + self.shadows.light(self.shadows.visibility)

    def visibility_near(self, positions: Floats) -> Floats | None:
        """What the nearest baked point sees of each Mixed lamp: -> (positions, lamps)."""
        return None if self.shadows is None else self.shadows.visibility[KDTree(self.points).query(positions)[1]]

    def rows(self, *roles: Role) -> Ints:
        return np.flatnonzero(np.isin(self.roles, roles))

    def is_elsewhere(self, rows: Ints) -> Bools:
        """Tell which of some rows are no likely places. Results of the first releases have none."""
        return np.append(self.elsewhere, False)[np.minimum(rows, len(self.elsewhere))]

    @property
    def floor(self) -> float:
        rows = self.rows(Role.EVALUATION, Role.HELD_OUT)
        # What is dark follows from where it counts fully. A sunlit roof must not hide the errors indoors.
        full = rows[self.weights[rows] >= 1]
        rows = full if len(full) >= _ENOUGH else rows
        return dark_floor(self.whole[rows] if len(rows) >= _ENOUGH else self.whole)

    @property
    def fitting_rows(self) -> Ints:
        """Choose the rows that coefficients are fitted to. Further sites crowd the probes, and would count twice."""
        return self.rows(Role.CANDIDATE, Role.EVALUATION)

    @property
    def evaluation_rows(self) -> Ints:
        """Choose the rows that optimisers measure against, shuffled: the evaluation points, or else the candidates."""
        rows = self.rows(Role.EVALUATION)
        return np.random.default_rng(0).permutation(rows if len(rows) else self.rows(Role.CANDIDATE))
