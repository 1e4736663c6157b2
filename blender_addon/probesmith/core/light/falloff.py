"""How a game's lamps fade with distance and toward a cone's edge, as factors on what Cycles does by itself."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..arrays import Floats

Kind = Literal["legacy", "inverse-square", "cut-off", "gltf"]

# The built-in pipeline's lamps follow 1 / (1 + 25 x²), with x = distance / range, and fade out from x = 0.8.
LEGACY_STEEPNESS = 25.0
LEGACY_FADE_START = 0.8**2


def attenuation(kind: Kind, distance: Floats, reach: float) -> Floats:
    """Return the factor, from 0 to 1, on 1 / distance² for a lamp whose range is `reach`.

    A legacy lamp of intensity I is thus a physical one of I reach² / 25, dimmed near itself and near its range.
    """
    squared = np.square(np.asarray(distance, float) / max(reach, 1e-9))
    if kind == "legacy":
        steep = LEGACY_STEEPNESS * squared
        return steep / (1 + steep) * np.clip((1 - squared) / (1 - LEGACY_FADE_START), 0, 1)
    if kind == "cut-off":
        return (squared < 1).astype(float)
    # glTF's KHR_lights_punctual recommends this window, and Unity squares it.
    return np.maximum(1 - squared**2, 0) ** (1 if kind == "gltf" else 2)


@dataclass(frozen=True)
class Falloff:
    """How a game's lamp departs from a physical one."""

    kind: Kind
    range: float
    core: float = 0.0
    """Metres. The light fades as 1 / (distance² + core²)."""
    has_squared_cone: bool = False

    def attenuation(self, distance: Floats) -> Floats:
        near = distance**2 / (distance**2 + self.core**2) if self.core else 1
        return attenuation(self.kind, distance, self.range) * near


def squared_cone(ramp: Floats) -> Floats:
    """The factor that turns Cycles' smoothstep into URP's and HDRP's square. `ramp` is 0 at the edge, 1 inside."""
    return 1 / (3 - 2 * np.clip(ramp, 0, 1))
