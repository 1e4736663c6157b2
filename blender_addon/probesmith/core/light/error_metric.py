"""How different two lights are: the reported error, and LumiProbes' metrics for optimising."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..arrays import CUBE_CORNERS, Floats, spiral, unit
from . import harmonics

MetricName = Literal["rgb", "luminance", "chrominance"]
Directions = Literal["single", "averaged"]

PERCENT = 40
"""Turns a relative size of noise into the scale of the reported error, which divides by twice the light."""

_TO_YCOCG = np.array([[0.25, 0.5, 0.25], [0.5, 0, -0.5], [-0.25, 0.5, -0.25]])
COLOUR_WEIGHTS = {"rgb": (1 / 3, 1 / 3, 1 / 3), "luminance": (1.0,), "chrominance": (0.1, 0.45, 0.45)}
_EIGHT = unit(CUBE_CORNERS)
# Each colour is tried along its own eight normals, which covers the sphere as well as 24 would.
_PER_COLOUR = np.stack([np.roll(spiral(8), shift, axis=1) * (-1) ** shift for shift in range(3)])
# One product shades all three colours along 32 normals, and a second takes their mean in percent.
_SHADING = np.kron(harmonics.basis(harmonics.DESIGN).T, np.eye(3)).astype(np.float32)
_MEAN = np.full(96, 100 / 96, np.float32)
# So few fit into the processor's cache.
_POINTS_AT_ONCE = 512


def dark_floor(sh: Floats) -> float:
    """Return 5% of the mean light. Added to denominators, it keeps noise in the dark from counting."""
    return max(0.05 * float(sh[:, 0].mean()), 1e-12)


def point_errors(sh: Floats, true_sh: Floats, floor: float | None = None) -> Floats:
    """Percent |a - b| / (a + b + floor) over 32 normals and RGB: two of (points, 9, 3) -> (points,)."""
    floor = dark_floor(true_sh) if floor is None else floor
    errors = np.empty(len(sh))
    for first in range(0, len(sh), _POINTS_AT_ONCE):
        rows = slice(first, first + _POINTS_AT_ONCE)
        got, true = (
            np.maximum(light[rows].reshape(-1, 27).astype(np.float32) @ _SHADING, 0) for light in (sh, true_sh)
        )
        errors[rows] = (np.abs(got - true) / (got + true + np.float32(floor))) @ _MEAN
    return errors


@dataclass(frozen=True)
class Metric:
    """A symmetric percent error between lights that `encode` has made ready to interpolate."""

    floor: float
    name: MetricName = "rgb"
    directions: Directions = "single"

    def encode(self, sh: Floats) -> Floats:
        """Turn harmonics (points, 9, 3) into (points, channels), linear in the light and in units of the floor."""
        light = np.swapaxes(sh, 1, 2) / self.floor
        if self.name != "rgb":
            light = _TO_YCOCG[: len(COLOUR_WEIGHTS[self.name])] @ light
        if self.directions == "averaged":
            light = light[..., :1]
        elif self.name == "rgb":
            light = np.einsum("pck,cdk->pcd", light, harmonics.basis(_PER_COLOUR))
        else:
            light = light @ harmonics.basis(_EIGHT).T
        return light.reshape(len(sh), -1).astype(np.float32)

    def errors(self, got: Floats, true: Floats) -> Floats:
        """Compare two encoded lights (points, channels) at each point: -> (points,)."""
        weights = np.array(COLOUR_WEIGHTS[self.name], np.float32)
        normals = got.shape[1] // len(weights)
        if self.name == "rgb":
            got, true = np.maximum(got, 0), np.maximum(true, 0)
            total: Floats = got + true
        else:
            # Chroma is zero in a grey scene, so its differences are taken relative to the luminance.
            total = np.tile(np.maximum(got[:, :normals], 0) + np.maximum(true[:, :normals], 0), len(weights))
        total += 1
        difference = np.abs(got - true)
        difference /= total
        return difference @ np.repeat(weights * (100 / normals), normals)
