"""How sensors are aimed, and how their readings become harmonics.

Direct light is read by diffuse sensors, which Cycles lights by sampling the lamps. Indirect light is read
through narrow cones: knowing where a path went, and not only its hemisphere, cuts the variance about fourfold.
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal, Protocol

import numpy as np

from ...libraries import Rotation
from ..arrays import Floats, Ints, spiral
from . import harmonics

# "glow" is the direct light of the sky and of emissive surfaces, without lamps.
# "mixed" is the direct light of the Mixed lamps, which the game shines itself, without the sky.
Part = Literal["direct", "indirect", "glow", "mixed"]
PARTS: tuple[Part, Part] = ("direct", "indirect")
HEMISPHERE = 90.0
CONE = 24.0
NARROW = 4.0
MAP_SHAPE = (8, 16)
ALIASING = 1.5
"""The percent by which the two halves of a direct reading differ even without noise."""


def work_of(part: Part, samples: float) -> float:
    """Estimate the time that one sensor takes, in indirect paths. A direct path ends at its first hit."""
    return 0.4 + samples * (1 if part == "indirect" else 0.5)


@cache
def _diffuse_normals() -> Floats:
    """Return the normals of a point's diffuse sensors, as two spirals: (2, 32, 3)."""
    # A search found this turn between them to cancel most of each one's aliasing: against the exact harmonics
    # of a sun, the worst error is 2% of its strength, and either spiral alone has 3.6%.
    return np.stack([Rotation.from_rotvec([0, 0, turn]).apply(spiral(32)) for turn in (0, 1.91)])


@dataclass(frozen=True)
class Reading:
    """One batch of light measurements, which can be cached or sent to another machine."""

    points: Floats
    part: Part
    samples: int
    seed: int
    maps: bool = False
    """Environment maps (points, 8, 16, 3), instead of two independent sets of harmonics (points, 2, 9, 3)."""
    aims: Floats | None = None
    """If each point has a direction, the reading is the radiance (points, 3) that one sensor sees in its cone."""

    def as_plain_data(self) -> dict[str, Any]:
        return {name: value.tolist() if isinstance(value, np.ndarray) else value for name, value in vars(self).items()}

    @classmethod
    def from_plain_data(cls, data: dict[str, Any]) -> "Reading":
        arrays: dict[str, Any] = {name: np.array(value) for name, value in data.items() if isinstance(value, list)}
        return cls(**data | arrays)

    def only(self, rows: Ints) -> "Reading":
        return replace(self, points=self.points[rows], aims=None if self.aims is None else self.aims[rows])

    @property
    def sensors_per_point(self) -> int:
        if self.aims is not None:
            return 1
        return MAP_SHAPE[0] * MAP_SHAPE[1] if self.maps else 2 * len(harmonics.DESIGN)

    @property
    def paths(self) -> int:
        return len(self.points) * self.sensors_per_point * self.samples

    @property
    def work(self) -> float:
        """The time that the reading takes, in indirect paths."""
        return len(self.points) * self.sensors_per_point * work_of(self.part, self.samples)

    @property
    def cone(self) -> float:
        """A sensor's half-angle in degrees."""
        if self.aims is not None:
            return CONE if self.part == "mixed" else NARROW
        if self.maps:
            return CONE / 2
        return CONE if self.part == "indirect" else HEMISPHERE

    def normals(self) -> Floats:
        """Return the normal of each sensor: (points, sensors, 3)."""
        if self.aims is not None:
            return self.aims[:, None]
        if self.maps:
            return np.tile(map_directions().reshape(-1, 3), (len(self.points), 1, 1))
        if self.cone == HEMISPHERE:
            return np.tile(_diffuse_normals().reshape(-1, 3), (len(self.points), 1, 1))
        # Cones overlap unevenly. Turning each set at random makes that noise instead of bias.
        turns = Rotation.from_quat(np.random.default_rng(self.seed).normal(size=(2 * len(self.points), 4)))
        return (harmonics.DESIGN @ turns.as_matrix()).reshape(len(self.points), -1, 3)

    def decode(self, normals: Floats, colours: Floats) -> Floats:
        """Turn the sensors' colours (points, sensors, 3) into harmonics, environment maps or radiances."""
        if self.aims is not None:
            return colours[:, 0].astype(np.float32)
        if self.maps:
            return colours.reshape(-1, *MAP_SHAPE, 3).astype(np.float32)
        shape = (-1, 2, len(harmonics.DESIGN), 3)
        if self.cone == HEMISPHERE:
            sh = np.linalg.pinv(harmonics.basis(_diffuse_normals())) @ colours.reshape(shape)
        else:
            sh = harmonics.project(colours.reshape(shape), normals.reshape(shape).astype(np.float32))
            edge = np.cos(np.radians(self.cone))
            cosine_lobe, cone = np.array([1, 2 / 3, 1 / 4]), np.array([1, (1 + edge) / 2, edge * (1 + edge) / 2])
            sh *= (cosine_lobe / cone)[harmonics.BAND, None]
        return sh.astype(np.float32)


@dataclass(frozen=True)
class Baked:
    """A reading's result, the processor that took it, and why, if that is not the one that was asked for."""

    values: Floats
    device: str
    note: str = ""


class Bake(Protocol):
    def __call__(self, reading: Reading, /) -> Floats: ...


def map_directions() -> Floats:
    """Return the direction of each texel of an equal-area environment map, from the zenith down: (8, 16, 3)."""
    rows, columns = MAP_SHAPE
    height = np.linspace(1, -1, 2 * rows + 1)[1::2, None]
    angle = 2 * np.pi * (np.arange(columns) + 0.5) / columns
    radius = np.sqrt(1 - height**2)
    return np.stack(np.broadcast_arrays(radius * np.cos(angle), radius * np.sin(angle), height), -1)
