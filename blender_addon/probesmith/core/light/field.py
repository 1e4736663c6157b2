"""The baked light at the candidates and between them."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..arrays import Floats, Ints
from .error_metric import dark_floor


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

    def rows(self, *roles: Role) -> Ints:
        return np.flatnonzero(np.isin(self.roles, roles))

    @property
    def floor(self) -> float:
        return dark_floor(self.sh[self.rows(Role.EVALUATION, Role.HELD_OUT)])

    @property
    def evaluation_rows(self) -> Ints:
        """What optimisers measure against, in random order. A field without evaluation points uses its candidates."""
        rows = self.rows(Role.EVALUATION)
        return np.random.default_rng(0).permutation(rows if len(rows) else self.rows(Role.CANDIDATE))
