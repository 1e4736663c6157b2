"""A model file's contents, before Unity's import settings are applied."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ....core.arrays import Floats
from ..project.colours import to_gamma
from .polygons import Polygons


@dataclass(frozen=True)
class ModelMaterial:
    """A model's own material."""

    name: str
    colour: tuple[float, ...] = (0.8, 0.8, 0.8, 1.0)
    emission: tuple[float, ...] = (0.0, 0.0, 0.0)
    texture_name: str = ""
    """As the model has it: a path on its author's machine."""
    texture: Path | None = None
    """For its name only: the project says whether it may be opened."""

    def encoded(self) -> "ModelMaterial":
        """Convert the material's colours from linear to sRGB."""
        coded = to_gamma(np.maximum([*self.colour[:3], *self.emission], 0)).tolist()
        return replace(self, colour=(*coded[:3], float(self.colour[3])), emission=tuple(coded[3:]))


@dataclass(frozen=True)
class Part:
    """One node, in the file's own axes and units."""

    name: str
    parent: int
    """The row of an earlier part, or -1."""
    position: Floats
    rotation: Floats
    """A quaternion: x, y, z, w."""
    scale: Floats
    mesh: Polygons | None = None
    surfaces: tuple[ModelMaterial | None, ...] = ()
    """By slot."""
    visible: bool = True
    skinned: bool = False


@dataclass(frozen=True)
class ModelFile:
    parts: list[Part]
    metres: float = 1.0
    """Per unit of the file."""
    axes: Floats = field(default_factory=lambda: np.eye(3))
    """The turn from the file's axes to x right, y up and z to the front."""
    scene: str | None = None
    """A glTF file's name for its scene."""
    animated: bool = False
