"""How a level as it was built relates to an upright one in metres, which is what a run works on."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ..arrays import Floats

Up = Literal["z", "y", "-y", "x", "-x"]

_TURNS: dict[Up, tuple[tuple[int, int, int], ...]] = {
    "z": ((1, 0, 0), (0, 1, 0), (0, 0, 1)),
    "y": ((1, 0, 0), (0, 0, -1), (0, 1, 0)),
    "-y": ((1, 0, 0), (0, 0, 1), (0, -1, 0)),
    "x": ((0, 0, -1), (0, 1, 0), (1, 0, 0)),
    "-x": ((0, 0, 1), (0, 1, 0), (-1, 0, 0)),
}


@dataclass(frozen=True)
class Frame:
    scale: float = 1.0
    """What the level's lengths are multiplied by to get metres."""
    up: Up = "z"
    """The axis of Blender's that points up in the level."""

    @property
    def turn(self) -> Floats:
        """The 3 x 3 rotation that stands the level upright."""
        return np.array(_TURNS[self.up], float)

    @property
    def matrix(self) -> Floats:
        """The 4 x 4 matrix from the scene's metres to the run's."""
        matrix = np.eye(4)
        matrix[:3, :3] = self.scale * self.turn
        return matrix

    def followed_by(self, correction: "Frame") -> "Frame":
        """Combine this frame with a correction to the level as it is seen through this one."""
        up = correction.turn[2] @ self.turn
        name = next(name for name, turn in _TURNS.items() if (turn[2] == up).all())
        return Frame(float(f"{self.scale * correction.scale:.7g}"), name)

    @classmethod
    def named_in(cls, *layers: Mapping[str, Any]) -> "Frame":
        """Read a frame from the values of settings. A later layer overrides an earlier one, unless it says auto."""
        names = ("scale", "up")
        return cls(**{name: one[name] for one in layers for name in names if one.get(name, "auto") != "auto"})


AS_BUILT = Frame()
