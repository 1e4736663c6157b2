"""A level's surfaces and lamps as arrays, each mesh once however often it is instanced."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..arrays import CUBE_CORNERS, Floats, Ints

_LOAD_OF_A_COPY = 8


class Look(IntEnum):
    OPAQUE = 0
    CLEAR = 1
    GLOWING = 2
    ABSENT = 3
    """Fog, or a surface that is wholly transparent."""


def box_corners(points: Floats) -> Floats:
    """Return the eight corners of the box around points, from the lowest to the highest."""
    return np.where(CUBE_CORNERS < 0, points.min(0), points.max(0)).astype(float)


@dataclass(frozen=True)
class Shape:
    """A mesh in its own space, and the matrices that place its copies in the world, in metres."""

    name: str
    vertices: Floats
    triangles: Ints
    matrices: Floats
    """(copies, 4, 4)."""
    look: Look = Look.OPAQUE
    """Opaque, unless all its materials are clear or all of them glow."""

    @property
    def box(self) -> Floats:
        """The eight corners of the mesh's own bounding box."""
        return box_corners(self.vertices)

    def placed(self, points: Floats) -> Floats:
        """Points of the mesh's own space, (points, 3) or (copies, points, 3), in each copy: -> (copies, points, 3)."""
        return points @ self.matrices[:, :3, :3].swapaxes(1, 2) + self.matrices[:, None, :3, 3]


@dataclass(frozen=True)
class Geometry:
    shapes: list[Shape]
    lamps: Floats
    """Where the point, spot and area lamps are: (lamps, 3)."""
    glows: Floats
    """Spots just off both sides of glowing faces: (spots, 3)."""

    @property
    def load(self) -> int:
        """What Cycles has to read for a bake, in triangles: each mesh once, and a few for each copy."""
        return sum(len(shape.triangles) + _LOAD_OF_A_COPY * len(shape.matrices) for shape in self.shapes)

    def extent(self) -> tuple[Floats, Floats]:
        corners = np.vstack([shape.placed(shape.box).reshape(-1, 3) for shape in self.shapes])
        return corners.min(0), corners.max(0)
