"""Mixed lamps under Shadowmask and Subtractive: the game shines them itself, and a probe says how much arrives."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..space.rays import Tracer
from .lamps import Lamp

SLOTS = 4
"""Unity keeps the shadows of this many lamps in a probe."""


@dataclass(frozen=True)
class Shadows:
    visibility: Floats
    """(points, lamps), from 0 to 1."""
    lamps: Ints
    """The strongest lamps at each point: (points, 4)."""
    direct: Floats
    """Their unshadowed harmonics, and zeros in an unused slot: (points, 4, 9, 3)."""

    def __getitem__(self, rows: Ints) -> "Shadows":
        return Shadows(self.visibility[rows], self.lamps[rows], self.direct[rows])

    def __add__(self, more: "Shadows") -> "Shadows":
        pairs = ((self.visibility, more.visibility), (self.lamps, more.lamps), (self.direct, more.direct))
        return Shadows(*map(np.concatenate, pairs))

    def light(self, visibility: Floats) -> Floats:
        """Sum the lamps' harmonics at points that have the `visibility` (points, lamps)."""
        return np.einsum("ps,pskc->pkc", np.take_along_axis(visibility, self.lamps, 1), self.direct)


@dataclass(frozen=True)
class Shadowing:
    """A level's Mixed lamps, and rays against what casts shadows in it."""

    lamps: tuple[Lamp, ...]
    tracer: Tracer

    def visibility(self, points: Floats) -> Floats:
        return np.column_stack([lamp.visibility(self.tracer, points) for lamp in self.lamps]).astype(np.float32)

    def at(self, points: Floats) -> Shadows:
        strength = np.hstack([lamp.rays(points).irradiance * lamp.power.max() for lamp in self.lamps])
        strongest = np.argsort(-strength, axis=1, kind="stable")[:, :SLOTS]
        direct = np.zeros((len(points), SLOTS, 9, 3), np.float32)
        for index, lamp in enumerate(self.lamps):
            rows, slots = np.nonzero(strongest == index)
            direct[rows, slots] = lamp.direct(points[rows])
        return Shadows(self.visibility(points), np.pad(strongest, [(0, 0), (0, SLOTS - strongest.shape[1])]), direct)
