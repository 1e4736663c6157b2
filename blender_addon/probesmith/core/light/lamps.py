"""A lamp, and the one formula for its light and its shadow. Lengths are in metres, and light is in Cycles' units."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ..arrays import GOLDEN, Bools, Floats, dot, length, spiral, unit
from ..space.rays import Tracer
from . import harmonics
from .falloff import Falloff, squared_cone

_SUN_DISTANCE = 1e6
# Nearer than this, the light of a lamp with no size grows no further.
_NEAREST = 0.01
# A shadow ray stops this short, so that a surface in which the lamp lies does not hide it.
_SHORT = 0.001
# The rays that sum a lamp's light, by its radius over its distance. Up to the first limit, it is a point within 0.3%.
_APPARENT_SIZES, _RAY_COUNTS = (0.05, 0.3), (1, 16, 128)
_RAYS_AT_ONCE = 65_536
_PENUMBRA_RAYS = 8
# A lamp with a smaller radius casts a shadow whose edge one ray finds.
_SHARP = 0.02
# A ball may reach this far into the ceiling that it hangs from.
_DEEPEST_BALL = 0.5


@dataclass(frozen=True)
class LampRays:
    """Rays from points to spots on a lamp. Every array begins with the axes (points, rays)."""

    directions: Floats
    distances: Floats
    irradiance: Floats
    """The share of the lamp's power that meets a surface facing each ray, if that ray stands for the whole lamp."""

    def unblocked(self, tracer: Tracer, points: Floats) -> Bools:
        """Cast the shadow rays. One that carries no light is not cast, and counts as blocked."""
        free = self.irradiance > 0
        starts, reach = points[np.nonzero(free)[0]], np.maximum(self.distances[free] - _SHORT, 0)
        free[free.copy()] = np.isinf(tracer.distances(starts, self.directions[free], reach))
        return free


def _even_draws(count: int) -> Floats:
    """Spread numbers evenly over the unit square, symmetrically about its middle: -> (count, 2)."""
    steps = np.arange(count) - (count - 1) / 2
    return (np.column_stack([steps / count, steps / GOLDEN]) + 0.5) % 1


@dataclass(frozen=True, eq=False)
class Lamp:
    kind: Literal["SUN", "POINT", "SPOT", "AREA"]
    matrix: Floats
    """Places the lamp in the world. It shines along its own -z, and a scale squeezes a spot's cone."""
    power: Floats
    """Red, green and blue in watts, or a sun's irradiance."""
    radius: float = 0.0
    """The radius of a point or spot lamp, or the tangent of a sun's angular radius."""
    is_ball: bool = False
    """Otherwise a point or spot lamp is a disc that faces whatever it lights, which Blender calls soft falloff."""
    size: Floats = field(default_factory=lambda: np.zeros(2))
    """The width and the height of an area lamp."""
    is_ellipse: bool = False
    beam_angle: float = 2 * np.pi
    """The whole angle of a spot's cone or of an area lamp's spread, in radians."""
    blend: float = 0.0
    """The share of a spot's cone that fades."""
    falloff: Falloff | None = None
    casts_shadows: bool = True
    name: str = ""
    mode: str = "BAKED"

    @property
    def position(self) -> Floats:
        return self.matrix[:3, 3]

    @property
    def axes(self) -> Floats:
        """The lamp's own x, y and z in the world, as rows of length one."""
        return unit(self.matrix[:3, :3].T)

    @property
    def half_size(self) -> Floats:
        """How far the lamp extends along each of its axes. A sun counts as a disc that is very far away."""
        if self.kind == "AREA":
            return np.append(np.maximum(self.size / 2, 1e-6), 0)
        return np.full(3, self.radius * (_SUN_DISTANCE if self.kind == "SUN" else 1))

    def beam(self, count: int) -> Floats:
        """Spread directions roughly as the lamp spreads its light: -> (count, 3)."""
        sphere = spiral(count)
        if self.beam_angle > np.pi + 1e-3:
            return sphere
        sine = np.sin(self.beam_angle / 2) * np.sqrt((1 - sphere[:, 2:]) / 2)
        return unit(np.hstack([sine * unit(sphere[:, :2]), -np.sqrt(1 - sine**2)]) @ self.axes)

    def _toward(self, points: Floats) -> Floats:
        if self.kind == "SUN":
            return np.tile(self.axes[2] * _SUN_DISTANCE, (len(points), 1))
        return self.position - points

    @property
    def _half_spread(self) -> float:
        return float(np.clip(self.beam_angle / 2, 1e-4, np.pi / 2 - 1e-7))

    def _dimming(self, directions: Floats, distances: Floats) -> Floats:
        """Return the factor that the cone, the spread and the range put on rays toward the lamp."""
        factor = self.falloff.attenuation(distances) if self.falloff else np.ones(distances.shape)
        if self.kind == "AREA":
            cosine, half = np.clip(directions @ self.axes[2], 1e-9, 1), self._half_spread
            return factor * np.maximum(np.tan(half) - np.sqrt(1 - cosine**2) / cosine, 0) / (np.tan(half) - half)
        if self.kind == "SPOT":
            cosine, edge = unit(directions @ np.linalg.pinv(self.matrix[:3, :3]).T)[..., 2], np.cos(self.beam_angle / 2)
            ramp = np.clip((cosine - edge) / max((1 - edge) * self.blend, 1e-9), 0, 1)
            is_squared = self.falloff and self.falloff.has_squared_cone
            return factor * ramp**2 * (3 - 2 * ramp) * (squared_cone(ramp) if is_squared else 1)
        return factor

    def _irradiance_at(self, distances: Floats) -> Floats:
        """Apply the inverse square law, which a sun does not follow."""
        if self.kind == "SUN":
            return np.ones(distances.shape)
        return 1 / (4 * np.pi * np.maximum(distances, _NEAREST) ** 2)

    def _rays_to_middle(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        toward = self._toward(points)[:, None]
        directions, distances = unit(toward), length(toward)
        lobe = 4 * np.maximum(directions @ self.axes[2], 0) if self.kind == "AREA" else 1
        return directions, distances, lobe * self._irradiance_at(distances)

    def _rays_to_round(self, points: Floats, u: Floats, v: Floats) -> tuple[Floats, Floats, Floats]:
        """Spread rays evenly over the cone that a sun, a disc or a ball fills."""
        toward, radius = self._toward(points), self.half_size[0]
        ahead, distance = np.where(toward.any(1, keepdims=True), unit(toward), self.axes[2]), length(toward)[:, None]
        slant = np.maximum(distance, radius) if self.is_ball else np.hypot(distance, radius)
        edge = np.sqrt(1 - (radius / np.maximum(slant, 1e-30)) ** 2)
        is_inside = self.is_ball & (distance < radius)
        cosine = 1 - u * np.where(is_inside, 2, 1 - edge)
        sine = np.sqrt(1 - cosine**2)
        side = unit(np.cross(ahead, np.eye(3)[np.abs(ahead).argmin(1)]))
        local = np.stack([sine * np.cos(2 * np.pi * v), sine * np.sin(2 * np.pi * v), cosine], -1)
        directions = local @ np.stack([side, np.cross(ahead, side), ahead], 1)
        if self.is_ball:
            half_chord = np.sqrt(np.maximum(radius**2 - (distance * sine) ** 2, 0))
            distances = distance * cosine + np.where(is_inside, half_chord, -half_chord)
        else:
            distances = distance / np.maximum(cosine, 1e-9)
        # A surface that faces the cone's axis gets each ray at a slant, with a mean cosine of (1 + edge) / 2.
        return directions, distances, self._irradiance_at(slant) * np.where(is_inside, 4, 2 / (1 + edge))

    def _rays_to_area(self, points: Floats, u: Floats, v: Floats) -> tuple[Floats, Floats, Floats]:
        """Spread rays by solid angle over the part of an area lamp whose spread holds each point.

        `u` picks a chord along the lamp's y by its angle, and `v` a spot on that chord by the sine of its angle.
        """
        x, y, height = ((self.position - points) @ self.axes.T).T[..., None]
        (half_x, half_y, _), is_ahead, height = self.half_size, height > 0, np.maximum(height, 1e-9)
        spread = height * np.tan(self._half_spread)
        left, right = (np.arctan2(np.clip(x + side, -spread, spread), height) for side in (-half_x, half_x))
        angle = left + u * (right - left)
        across, to_chord = height * np.tan(angle), height / np.cos(angle)
        chord = half_y * np.sqrt(np.maximum(1 - ((across - x) / half_x) ** 2, 0)) if self.is_ellipse else half_y
        within = np.sqrt(np.maximum(spread**2 - across**2, 0))
        low, high = (np.sin(np.arctan2(np.clip(y + end, -within, within), to_chord)) for end in (-chord, chord))
        sine = low + v * (high - low)
        cosine = np.sqrt(np.maximum(1 - sine**2, 1e-18))
        directions = np.stack([cosine * np.sin(angle), sine, cosine * np.cos(angle)], -1) @ self.axes
        radiance = 1 / (np.pi * half_x * half_y * (np.pi if self.is_ellipse else 4))
        return directions, to_chord / cosine, radiance * is_ahead * (right - left) * (high - low)

    def rays(self, points: Floats, draws: Floats | None = None) -> LampRays:
        """Aim rays from points (points, 3) at the lamp. Their mean over uniform `draws` is the exact light.

        `draws` are in the unit square: (rays, 2) or (points, rays, 2). Without them, the lamp is taken for a point.
        """
        if draws is None:
            directions, distances, irradiance = self._rays_to_middle(points)
        else:
            aim = self._rays_to_area if self.kind == "AREA" else self._rays_to_round
            directions, distances, irradiance = aim(points, draws[..., 0], draws[..., 1])
        return LampRays(directions, distances, irradiance * self._dimming(directions, distances))

    def direct(self, points: Floats, tracer: Tracer | None = None) -> Floats:
        """Work out the harmonics of the lamp's direct light, with shadows if there is a `tracer`: -> (points, 9, 3)."""
        # The narrower the beam, the more its light changes across the lamp.
        size = self.half_size.max() / min(self._half_spread, 1)
        tiers = np.searchsorted(_APPARENT_SIZES, size / np.maximum(length(self._toward(points)), 1e-9))
        sh = np.empty((len(points), 9))
        for tier, count in enumerate(_RAY_COUNTS):
            chosen, step = np.flatnonzero(tiers == tier), _RAYS_AT_ONCE // count
            for rows in (chosen[first : first + step] for first in range(0, len(chosen), step)):
                rays = self.rays(points[rows], _even_draws(count) if count > 1 else None)
                arrives = rays.unblocked(tracer, points[rows]) if tracer and self.casts_shadows else 1
                sh[rows] = ((rays.irradiance * arrives)[:, None] @ harmonics.basis(rays.directions))[:, 0] / count
        return (sh * harmonics.COSINE_LOBE)[..., None] * self.power

    def visibility(self, tracer: Tracer, points: Floats) -> Floats:
        """Measure the share of the lamp that each point sees, also outside its beam, as a game's probe stores it."""
        if not self.casts_shadows:
            return np.ones(len(points))
        toward, size = self._toward(points)[:, None], self.half_size
        is_soft = size.max() > _SHARP
        if self.kind == "AREA":
            x, y = (2 * _even_draws(_PENUMBRA_RAYS if is_soft else 1) - 1).T
            spots = np.column_stack([x, y * np.sqrt(1 - x**2) if self.is_ellipse else y, 0 * x])
            lines = toward + (spots * size) @ self.axes
        else:
            spots = size * spiral(_PENUMBRA_RAYS) if is_soft else np.zeros((1, 3))
            lines = toward + spots - unit(toward) * dot(unit(toward), spots)[..., None]
        distances = length(lines) - min(self.radius, _DEEPEST_BALL)
        return LampRays(unit(lines), distances, np.ones(distances.shape)).unblocked(tracer, points).mean(1)
