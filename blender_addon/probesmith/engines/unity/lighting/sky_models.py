"""Skies that are formulas. Each maps unit directions (n, 3) in Unity's axes to linear radiance (n, 3)."""

from collections.abc import Callable

import numpy as np

from ....core.arrays import Floats, spiral, unit
from ....core.light import harmonics

Radiance = Callable[[Floats], Floats]

# How much of each band of radiance is left in irradiance / pi.
COSINE_LOBE = np.array([1, 2 / 3, 1 / 4])[harmonics.BAND, None]
# The atmosphere of the procedural sky, after O'Neil (GPU Gems 2), on a planet of radius 1.
_AIR_HEIGHT, _EYE_HEIGHT, _SCALE_DEPTH, _MIE, _SUN_BRIGHTNESS = 0.025, 1e-4, 0.25, 0.001, 20
_HORIZON_BAND = 0.02
# Earth's optical depth toward the zenith: of air by colour, and of haze.
_AIR_DEPTH, _HAZE_DEPTH = np.array([5.8, 13.5, 33.1]) * 8e-3, 0.012


def uniform(colour: Floats) -> Radiance:
    return lambda directions: np.tile(colour, (len(directions), 1))


def gradient(top: Floats, middle: Floats, bottom: Floats, steepness: float = 1) -> Radiance:
    def radiance(directions: Floats) -> Floats:
        height = np.clip(directions[:, 1:2] * steepness, -1, 1)
        return middle + np.abs(height) * (np.where(height > 0, top, bottom) - middle)

    return radiance


def ambient_of(radiance: Radiance) -> Floats:
    """Compute the harmonics (9, 3) of a probe that sees nothing but the given sky."""
    directions = spiral(8192)
    projection = harmonics.basis(directions).T @ radiance(directions) / len(directions)
    return projection / harmonics.POWER[:, None] * COSINE_LOBE


def from_ambient(ambient: Floats) -> Radiance:
    """Fit a sky that is nowhere negative to the harmonics `ambient`."""
    directions, wanted = spiral(1024), ambient / COSINE_LOBE
    basis, coefficients = harmonics.basis(directions), wanted.copy()
    for _ in range(200):
        got = basis.T @ np.maximum(basis @ coefficients, 0) / len(directions) / harmonics.POWER[:, None]
        coefficients += wanted - got
    scale = np.maximum(wanted[0], 0) / np.maximum(np.maximum(basis @ coefficients, 0).mean(0), 1e-30)
    return lambda directions: np.maximum(harmonics.evaluate(coefficients, directions), 0) * scale


def _air_along(cosine: Floats) -> Floats:
    """Estimate the optical depth along a ray from its cosine to the zenith, by O'Neil's fit."""
    return _SCALE_DEPTH * np.exp(np.polyval([5.25, -6.8, 3.83, 0.459, -0.00287], 1 - cosine))


def _density(height: Floats | float) -> Floats:
    return np.exp(-np.asarray(height) / _AIR_HEIGHT / _SCALE_DEPTH)


def procedural(sun: Floats, tint: Floats, ground: Floats, thickness: float, exposure: float) -> Radiance:
    """Model Skybox/Procedural without the sun's disc. `sun` points at the sun, `tint` is sRGB, `ground` linear."""
    wavelengths = np.array([0.8, 0.72, 0.625]) - 0.3 * np.clip(tint, 0, 1)
    rayleigh = 0.0025 * max(thickness, 0) ** 2.5 / wavelengths**4

    def through(depth: Floats) -> Floats:
        return np.exp(-np.clip(depth, 0, 50)[:, None] * 4 * np.pi * (rayleigh + _MIE))

    def above(rays: Floats) -> Floats:
        up = rays[:, 1]
        step = (np.sqrt((1 + _AIR_HEIGHT) ** 2 - 1 + up**2) - up) / 2
        gathered = np.zeros((len(rays), 3))
        for middle in (0.5, 1.5):
            point = [0, 1 + _EYE_HEIGHT, 0] + rays * (middle * step)[:, None]
            radius = np.linalg.norm(point, axis=1)
            onward = _air_along(point @ sun / radius) - _air_along((point * rays).sum(1) / radius)
            depth = _density(_EYE_HEIGHT) * _air_along(up) + _density(radius - 1) * onward
            gathered += through(depth) * (_density(radius - 1) * step / _AIR_HEIGHT)[:, None]
        return gathered * rayleigh * _SUN_BRIGHTNESS * 0.75 * (1 + (rays @ sun) ** 2)[:, None]

    def below(rays: Floats) -> Floats:
        distance = _EYE_HEIGHT / np.maximum(-rays[:, 1], 1e-3)
        landing = [0, 1 + _EYE_HEIGHT, 0] + rays * distance[:, None]
        density = _density(np.linalg.norm(landing - rays * distance[:, None] * 0.75, axis=1) - 1)
        to_eye = _air_along(-(rays * landing).sum(1))
        left = through(density * (_air_along(landing @ sun) + to_eye) - np.exp(-_EYE_HEIGHT / _SCALE_DEPTH) * to_eye)
        return left * (ground + (density * distance / 2 / _AIR_HEIGHT)[:, None] * (rayleigh + _MIE) * _SUN_BRIGHTNESS)

    def radiance(directions: Floats) -> Floats:
        # The horizon's colour runs a little way into the ground.
        sky_share = np.clip(1 + directions[:, 1:2] / _HORIZON_BAND, 0, 1)
        light, is_sky, is_ground = np.zeros((len(directions), 3)), sky_share[:, 0] > 0, sky_share[:, 0] < 1
        light[is_sky] = sky_share[is_sky] * above(unit(np.maximum(directions[is_sky], [-1, 0, -1])))
        light[is_ground] += (1 - sky_share[is_ground]) * below(directions[is_ground])
        return light * max(exposure, 0)

    return radiance


def _air_mass(up: Floats | float) -> Floats:
    """Estimate the air along a ray, as a multiple of that toward the zenith, after Rozenberg."""
    up = np.maximum(up, 0)
    return 1 / (up + 0.025 * np.exp(-11 * up))


def sunlight_left(up: float) -> Floats:
    """Return the share of each colour that Earth's air lets through from a sun whose direction has the height `up`."""
    return np.exp(-(_AIR_DEPTH + _HAZE_DEPTH) * _air_mass(up)) * (up > 0)


def earth(sun: Floats, irradiance: Floats, ground: Floats) -> Radiance:
    """Model a clear day over flat ground. Light is scattered once, on its way from the sun or from the ground."""
    depth, lit = _AIR_DEPTH + _HAZE_DEPTH, sunlight_left(float(sun[1]))
    soil = ground * irradiance * max(float(sun[1]), 0) * (1 + lit) / 2 / np.pi

    def radiance(directions: Floats) -> Floats:
        opacity = 1 - np.exp(-depth * _air_mass(directions[:, 1:2]))
        phase = 3 / (16 * np.pi) * (1 + (directions @ sun) ** 2)[:, None]
        return np.where(directions[:, 1:2] > 0, opacity * (irradiance * np.sqrt(lit) * phase + soil / 2), soil)

    return radiance
