"""Between Blender's world and Unity's."""

from typing import Literal

import numpy as np

from ...core.arrays import Floats
from ...core.layout.axes import without_scale

Axes = Literal["fbx", "fbx-baked", "gltf"]

_USUAL = np.array([[-1, 0, 0], [0, 0, 1], [0, -1, 0]], float)
_BAKED = np.array([[1, 0, 0], [0, 0, 1], [0, 1, 0]], float)


def unity_matrix(axes: Axes = "fbx", metres_per_unit: float = 1, origin: Floats | None = None) -> Floats:
    """The 4 x 4 matrix from Blender's axes, in metres, to where Unity puts meshes that took the route `axes`.

    `origin` is the world matrix, in Blender units, of an object whose position and rotation become Unity's zero.
    """
    matrix, frame = np.eye(4), np.eye(4)
    # glTF ignores the scene's unit scale, so there one Blender unit is one metre.
    matrix[:3, :3] = (_BAKED if axes == "fbx-baked" else _USUAL) / (metres_per_unit if axes == "gltf" else 1)
    if origin is not None:
        frame[:3, :3], frame[:3, 3] = without_scale(origin), origin[:3, 3] * metres_per_unit
    return matrix @ np.linalg.inv(frame)


def keeps_bricks(matrix: Floats) -> bool:
    """Whether volumes that were made for the usual route to Unity lie on its grid of bricks by this one too."""
    return any(np.allclose(matrix, unity_matrix(axes), atol=1e-5) for axes in ("fbx", "fbx-baked"))
