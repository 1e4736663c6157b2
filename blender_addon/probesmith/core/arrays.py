"""Array types, and the vector arithmetic that numpy lacks."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[Any]
Ints: TypeAlias = NDArray[Any]
Bools: TypeAlias = NDArray[Any]

NONE: Ints = np.empty(0, int)
NO_POINTS: Floats = np.empty((0, 3))
GOLDEN = (1 + 5**0.5) / 2


def dot(a: Floats, b: Floats) -> Floats:
    """Dot products along the last axis."""
    return np.einsum("...i,...i->...", a, b)


def length(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: Floats) -> Floats:
    """Vectors scaled to length one. A zero vector stays zero."""
    return vectors / np.maximum(length(vectors), 1e-30)[..., None]


def transform(matrix: Floats, points: Floats) -> Floats:
    """Apply a 4 x 4 affine matrix to points (..., 3)."""
    return points @ matrix[:3, :3].T + matrix[:3, 3]


def lattice(axes: list[Floats]) -> Floats:
    """Every combination of three lists of coordinates: -> (points, 3)."""
    return np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, 3)


CUBE_CORNERS = lattice([np.array([-1.0, 1.0])] * 3)


def spiral(count: int) -> Floats:
    """Make `count` evenly spread unit vectors (a Fibonacci lattice): -> (count, 3)."""
    height = np.linspace(1, -1, 2 * count + 1)[1::2]
    angle = 2 * np.pi * np.arange(count) / GOLDEN
    radius = np.sqrt(1 - height**2)
    return np.stack([radius * np.cos(angle), radius * np.sin(angle), height], -1)


def tiles(points: Floats, size: int) -> list[Ints]:
    """The points' rows in compact groups of at most `size`, by halving along the longest axis."""
    if len(points) <= size:
        return [np.arange(len(points))]
    order = np.argsort(points[:, np.ptp(points, axis=0).argmax()])
    return [half[tile] for half in np.array_split(order, 2) for tile in tiles(points[half], size)]


def stream(seed: int, name: str) -> np.random.Generator:
    """A random stream for one purpose, so that drawing more in one stage changes no other."""
    return np.random.default_rng([seed, *name.encode()])
