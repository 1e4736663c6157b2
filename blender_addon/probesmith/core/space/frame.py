"""How a level as it was built relates to an upright one in metres, which is what a run works on."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..arrays import Floats

Up = Literal["z", "y", "-y", "x", "-x"]

_TURNS = {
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


AS_BUILT = Frame()
