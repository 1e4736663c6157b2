"""Unity's built-in meshes, at their sizes."""

from dataclasses import replace
from functools import cache

import numpy as np

from ....core.arrays import CUBE_CORNERS, Floats
from .polygons import Polygons, grid_faces

_SQUARE = np.array([[0, 0], [0, 1], [1, 1], [1, 0]], float)


def _cube() -> Polygons:
    vertices, faces = CUBE_CORNERS / 2, []
    for normal in np.vstack([np.eye(3), -np.eye(3)]):
        up = np.array([0, 0, 1] if normal[1] else [0, 1, 0])
        corners = (normal + (_SQUARE * 2 - 1) @ [np.cross(up, -normal), up]) / 2
        faces.append(np.abs(corners[:, None] - vertices).sum(2).argmin(1))
    return replace(Polygons.regular("Cube", vertices, np.array(faces)), uvs=np.tile(_SQUARE, (6, 1)))


def _turned(name: str, radii: Floats, heights: Floats, sides: int) -> Polygons:
    """Revolve a profile about y. It runs from its lower pole to its upper one."""
    share = np.linspace(0, 1, sides + 1)
    x, z = (np.outer(radii, wave(2 * np.pi * (share % 1))) for wave in (np.cos, np.sin))
    u, y = np.meshgrid(share, heights)
    points = np.stack([x, y, z], -1).reshape(-1, 3).round(9) + 0.0
    vertices, rows = np.unique(points, axis=0, return_inverse=True)
    uvs = np.stack([u, (y - y.min()) / np.ptp(y)], -1).reshape(-1, 2)
    faces = grid_faces(len(radii), sides + 1)
    corners = rows.ravel()[faces]
    distinct = corners != np.roll(corners, 1, axis=1)
    return Polygons(name, vertices, corners[distinct], distinct.sum(1), np.zeros(len(faces), int), uvs[faces[distinct]])


def _rounded(name: str, half_length: float) -> Polygons:
    angles = np.linspace(0, np.pi / 2, 9)
    radii, heights = np.cos(angles) / 2, np.sin(angles) / 2 + half_length
    start = 0 if half_length else 1
    return _turned(name, np.r_[radii[::-1], radii[start:]], np.r_[-heights[::-1], heights[start:]], 24)


def _plane() -> Polygons:
    x, z = (values.ravel() for values in np.meshgrid(np.linspace(-5, 5, 11), np.linspace(-5, 5, 11)))
    return Polygons.regular("Plane", np.c_[x, 0 * x, z], grid_faces(11, 11), uvs=0.5 - np.c_[x, z] / 10)


_MAKERS = {
    10202: _cube,
    10206: lambda: _turned("Cylinder", np.array([0, 0.5, 0.5, 0]), np.array([-1.0, -1, 1, 1]), 20),
    10207: lambda: _rounded("Sphere", 0),
    10208: lambda: _rounded("Capsule", 0.5),
    10209: _plane,
    10210: lambda: Polygons.regular("Quad", np.c_[_SQUARE - 0.5, np.zeros(4)], np.arange(4)[None], uvs=_SQUARE),
}


@cache
def primitive(number: int) -> Polygons | None:
    return _MAKERS[number]() if number in _MAKERS else None
