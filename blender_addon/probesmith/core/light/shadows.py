"""Mixed lamps under Shadowmask and Subtractive: the game shines them itself, and a probe says how much arrives."""

from dataclasses import dataclass

import numpy as np

from ...libraries import KDTree
from ..arrays import NO_POINTS, Bools, Floats, Ints, dot
from ..space.rays import Tracer
from .lamps import Lamp
from .readings import CONE, Bake, Reading

SLOTS = 4
"""Unity keeps the shadows of this many lamps in a probe."""
# A sensor's paths through a veil, for each lamp that they are shared among.
_VEIL_SAMPLES = 16
SAME_POINT = 0.02
"""Metres. A probe is written to the centimetre, and stays the point that it was."""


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


class Veils:
    """Surfaces that let some light through, such as glass and leaves. Only Cycles can tell how much."""

    def __init__(self, tracer: Tracer, bake: Bake) -> None:
        self.tracer, self._bake = tracer, bake
        self._points, self._shares = NO_POINTS, np.empty(0)

    def measure(self, lamps: tuple[Lamp, ...], points: Floats, clear: Floats, veiled: Bools) -> None:
        """Compare Cycles' light with the formula's, where a lamp that is `clear` of all else is behind a veil.

        `clear` and `veiled` are (points, lamps).
        """
        is_new = veiled.any(1)
        if len(self._points):
            is_new &= KDTree(self._points).query(points)[0] > SAME_POINT
        points, clear, veiled = points[is_new], clear[is_new], veiled[is_new]
        rays = [lamp.rays(points) for lamp in lamps]
        light = clear * np.hstack([one.irradiance for one in rays]) * [lamp.power.mean() for lamp in lamps]
        if not len(rows := np.flatnonzero((light * veiled).any(1))):
            return
        points, light, veiled = points[rows], light[rows], veiled[rows]
        directions = np.hstack([one.directions[rows] for one in rays])
        aims, edge = directions[np.arange(len(rows)), (light * veiled).argmax(1)], np.cos(np.radians(CONE))
        light *= dot(directions, aims[:, None]) > edge
        samples = _VEIL_SAMPLES * min(len(lamps), SLOTS)
        found = 2 * np.pi * (1 - edge) * self._bake(Reading(points, "mixed", samples, 0, aims=aims)).mean(1)
        shares = (found - (light * ~veiled).sum(1)) / (light * veiled).sum(1)
        self._points, self._shares = np.vstack([self._points, points]), np.append(self._shares, shares.clip(0, 1))

    def passed(self, points: Floats) -> Floats:
        """Look up the share of the light that got through at the nearest measured point."""
        return self._shares[KDTree(self._points).query(points)[1]] if len(self._points) else np.ones(len(points))


@dataclass(frozen=True)
class Shadowing:
    """A level's Mixed lamps, and rays against what casts shadows in it."""

    lamps: tuple[Lamp, ...]
    tracer: Tracer
    veils: Veils | None = None

    def visibility(self, points: Floats, *, measure: bool = False) -> Floats:
        """Find what the points see of each lamp. Unless told to `measure` veils, go by the points that have."""
        seen = np.column_stack([lamp.visibility(self.tracer, points) for lamp in self.lamps]).astype(np.float32)
        if self.veils:
            veiled = np.zeros(seen.shape, bool)
            for lamp, column, lit in zip(self.lamps, veiled.T, seen.T > 0, strict=True):
                column[lit] = lamp.visibility(self.veils.tracer, points[lit]) < 1
            if measure:
                self.veils.measure(self.lamps, points, seen, veiled)
            seen *= np.where(veiled, self.veils.passed(points)[:, None], 1)
        return seen

    def at(self, points: Floats) -> Shadows:
        strength = np.hstack([lamp.rays(points).irradiance * lamp.power.max() for lamp in self.lamps])
        strongest = np.argsort(-strength, axis=1, kind="stable")[:, :SLOTS]
        direct = np.zeros((len(points), SLOTS, 9, 3), np.float32)
        for index, lamp in enumerate(self.lamps):
            rows, slots = np.nonzero(strongest == index)
            direct[rows, slots] = lamp.direct(points[rows])
        strongest = np.pad(strongest, [(0, 0), (0, SLOTS - strongest.shape[1])])
        return Shadows(self.visibility(points, measure=True), strongest, direct)
