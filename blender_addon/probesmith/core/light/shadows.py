"""Mixed lamps under Shadowmask and Subtractive: the game shines them itself, and a probe says how much arrives."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, dot, length, spiral, unit
from ..space.rays import Tracer
from . import harmonics
from .falloff import Kind, attenuation

SLOTS = 4
"""Unity keeps the shadows of this many lamps in a probe."""
_SOFT_RAYS = 8
# Metres. A smaller lamp's shadow has an edge that one ray finds.
_SHARP = 0.02
# The harmonics of max(cosine, 0) about a direction, as multiples of the basis there.
_COSINE_LOBE = np.array([1, 2, 2, 2, 15 / 4, 15 / 4, 5 / 16, 15 / 4, 15 / 16]) / 4
_SUN_DISTANCE = 1e6


@dataclass(frozen=True)
class MixedLamp:
    """A lamp in metres, with Cycles' units: watts, or a sun's irradiance."""

    kind: str
    """SUN, POINT, SPOT or AREA."""
    position: Floats
    direction: Floats
    power: Floats
    """For red, green and blue."""
    radius: float = 0.0
    """Of a sun, the tangent of half its angle."""
    spot: tuple[float, float] = (np.pi, 0.0)
    """The cone's whole angle, and the share of it that fades."""
    falloff: tuple[Kind, float] | None = None
    """The kind and the range of a Unity lamp's falloff."""
    squared_cone: bool = False
    casts_shadows: bool = True

    def _toward(self, points: Floats) -> Floats:
        if self.kind == "SUN":
            return np.tile(-self.direction * _SUN_DISTANCE, (len(points), 1))
        return self.position - points

    def strength(self, points: Floats) -> Floats:
        """The share of `power` that is irradiance / pi on a surface facing the lamp, were nothing between."""
        if self.kind == "SUN":
            return np.full(len(points), 1 / np.pi)
        toward = self._toward(points)
        distance, ahead = np.maximum(length(toward), max(self.radius, 0.01)), -dot(unit(toward), self.direction)
        share = 1 / (4 * np.pi**2 * distance**2)
        if self.kind == "AREA":
            share *= 4 * np.maximum(ahead, 0)
        elif self.kind == "SPOT":
            edge = np.cos(self.spot[0] / 2)
            inside = np.clip((ahead - edge) / max((1 - edge) * self.spot[1], 1e-9), 0, 1)
            share *= inside**2 * (1 if self.squared_cone else 3 - 2 * inside)
        return share * attenuation(self.falloff[0], distance, self.falloff[1]) if self.falloff else share

    def direct(self, points: Floats) -> Floats:
        """Its unshadowed harmonics: -> (points, 9, 3)."""
        lobe = _COSINE_LOBE * harmonics.basis(unit(self._toward(points)))
        return (lobe * self.strength(points)[:, None])[..., None] * self.power

    def visibility(self, tracer: Tracer, points: Floats) -> Floats:
        """The share of the lamp that each point sees."""
        if not self.casts_shadows:
            return np.ones(len(points))
        size = self.radius * (_SUN_DISTANCE if self.kind == "SUN" else 1)
        toward, seen = self._toward(points), []
        for offset in size * spiral(_SOFT_RAYS) if size > _SHARP else np.zeros((1, 3)):
            # The disc that faces the point, since a ball may reach into the ceiling that it hangs from.
            line = toward + offset - unit(toward) * dot(unit(toward), offset)[:, None]
            reach = np.maximum(length(line) - (0.005 if self.kind == "AREA" else min(self.radius, 0.5)), 0)
            seen.append(np.isinf(tracer.cast(points, unit(line), reach)[0]))
        return np.mean(seen, 0)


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
        """The lamps' harmonics at the points, if these have the `visibility` (points, lamps)."""
        return np.einsum("ps,pskc->pkc", np.take_along_axis(visibility, self.lamps, 1), self.direct)


@dataclass(frozen=True)
class Shadowing:
    """A level's Mixed lamps, and rays against what casts shadows in it."""

    lamps: tuple[MixedLamp, ...]
    tracer: Tracer

    def visibility(self, points: Floats) -> Floats:
        return np.column_stack([lamp.visibility(self.tracer, points) for lamp in self.lamps]).astype(np.float32)

    def at(self, points: Floats) -> Shadows:
        strength = np.column_stack([lamp.strength(points) * lamp.power.max() for lamp in self.lamps])
        strongest = np.argsort(-strength, axis=1, kind="stable")[:, :SLOTS]
        direct = np.zeros((len(points), SLOTS, 9, 3), np.float32)
        for index, lamp in enumerate(self.lamps):
            rows, slots = np.nonzero(strongest == index)
            direct[rows, slots] = lamp.direct(points[rows])
        return Shadows(self.visibility(points), np.pad(strongest, [(0, 0), (0, SLOTS - strongest.shape[1])]), direct)
