"""Skies that are pictures: (rows, columns, 3 or more) in linear colour, bottom row first."""

from collections.abc import Sequence

import numpy as np

from ....core.arrays import Floats
from .sky_models import Radiance

# Each face of a cube as it is seen from inside: toward it, to its right, and up. In the order +x, -x, +y, -y, +z, -z.
_FACES = np.array(
    [
        [[1, 0, 0], [0, 0, -1], [0, 1, 0]],
        [[-1, 0, 0], [0, 0, 1], [0, 1, 0]],
        [[0, 1, 0], [1, 0, 0], [0, 0, -1]],
        [[0, -1, 0], [1, 0, 0], [0, 0, 1]],
        [[0, 0, 1], [1, 0, 0], [0, 1, 0]],
        [[0, 0, -1], [-1, 0, 0], [0, 1, 0]],
    ]
)
# By the columns and rows of a strip or a cross, the column and row of each face.
_LAYOUTS = {
    (6, 1): [(column, 0) for column in range(6)],
    (1, 6): [(0, 5 - row) for row in range(6)],
    (4, 3): [(2, 1), (0, 1), (1, 2), (1, 0), (1, 1), (3, 1)],
    (3, 4): [(2, 2), (0, 2), (1, 3), (1, 1), (1, 2), (1, 0)],
}


def _look_up(image: Floats, u: Floats, v: Floats) -> Floats:
    """Sample a picture bilinearly, so that a sun of one texel keeps its power wherever it falls."""
    rows, columns = image.shape[:2]
    x, y = np.clip(u * columns - 0.5, 0, columns - 1), np.clip(v * rows - 0.5, 0, rows - 1)
    left, low = x.astype(int), y.astype(int)
    right, high = np.minimum(left + 1, columns - 1), np.minimum(low + 1, rows - 1)
    across, up = (x - left)[:, None], (y - low)[:, None]
    below, above = (image[row, left, :3] * (1 - across) + image[row, right, :3] * across for row in (low, high))
    return below * (1 - up) + above * up


def turned(radiance: Radiance, degrees: float, factor: Floats | float = 1) -> Radiance:
    """Apply a sky's Rotation, which carries its +x toward +z."""
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    back = np.array([[cosine, 0, -sine], [0, 1, 0], [sine, 0, cosine]])
    return lambda directions: radiance(directions @ back) * factor


def panorama(image: Floats, half: bool = False, mirrored: bool = False) -> Radiance:
    """Map a latitude-longitude picture to the sky, with its middle toward +x. A `half` one covers only z > 0."""

    def radiance(directions: Floats) -> Floats:
        x, y, z = directions.T
        u, v = 0.5 - np.arctan2(z, x) / (2 * np.pi), 1 - np.arccos(np.clip(y, -1, 1)) / np.pi
        return _look_up(image, 2 * u % 1, v) * ((u < 0.5) | mirrored)[:, None] if half else _look_up(image, u, v)

    return radiance


def six_faces(faces: Sequence[Floats]) -> Radiance:
    """Map six pictures to the sky. `faces` are toward +x, -x, +y, -y, +z and -z."""

    def radiance(directions: Floats) -> Floats:
        light, seen = np.empty((len(directions), 3)), (directions @ _FACES[:, 0].T).argmax(1)
        for index, face in enumerate(faces):
            depth, right, up = _FACES[index] @ directions[seen == index].T
            light[seen == index] = _look_up(face, (right / depth + 1) / 2, (up / depth + 1) / 2)
        return light

    return radiance


def unfolded_cube(image: Floats) -> Radiance:
    """Map six faces in a strip or a cross to the sky. The picture's proportions tell which it is."""
    height, width = image.shape[:2]
    columns, rows = min(_LAYOUTS, key=lambda grid: abs(np.log(grid[0] / grid[1] * height / width)))
    if height < rows or width < columns:
        return panorama(image)
    faces = [np.array_split(np.array_split(image, rows)[y], columns, axis=1)[x] for x, y in _LAYOUTS[columns, rows]]
    if (columns, rows) == (3, 4):
        faces[5] = faces[5][::-1, ::-1]
    return six_faces(faces)


def _mirror_ball(image: Floats) -> Radiance:
    def radiance(directions: Floats) -> Floats:
        x, y, z = directions.T
        width = np.sqrt(8 * np.maximum(1 + z, 1e-9))
        return _look_up(image, 0.5 + x / width, 0.5 + y / width)

    return radiance


def cubemap(image: Floats) -> Radiance:
    """Map a picture to the sky as Unity does when it imports it as a cubemap."""
    aspect = image.shape[1] / image.shape[0]
    if 1.6 < aspect < 4:
        return turned(panorama(image), 90)
    return _mirror_ball(image) if 0.9 < aspect < 1.1 else unfolded_cube(image)
