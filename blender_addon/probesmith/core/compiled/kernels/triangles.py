"""The triangles that Embree names, in the world and in double precision."""

from typing import Any

import numpy as np

from ...arrays import Floats
from ..table import Table
from .language import leaf
from .predicates import Vector, cross, dot


@leaf
def vector(array: Floats, row: int, column: int) -> Any:
    return np.float64(array[row, column]), np.float64(array[row, column + 1]), np.float64(array[row, column + 2])


@leaf
def beyond(a: Vector, b: Vector, share: float) -> Vector:
    return a[0] + share * b[0], a[1] + share * b[1], a[2] + share * b[2]


@leaf
def _mapped(matrices: Floats, row: int, a: Vector, w: float) -> Vector:
    return (
        matrices[row, 0] * a[0] + matrices[row, 1] * a[1] + matrices[row, 2] * a[2] + matrices[row, 3] * w,
        matrices[row, 4] * a[0] + matrices[row, 5] * a[1] + matrices[row, 6] * a[2] + matrices[row, 7] * w,
        matrices[row, 8] * a[0] + matrices[row, 9] * a[1] + matrices[row, 10] * a[2] + matrices[row, 11] * w,
    )


@leaf
def triangle(table: Table, mesh: int, copy: int, face: int, start: Vector) -> tuple[Vector, Vector, Vector, Vector]:
    """Return a triangle's first corner as seen from `start`, its two edges, and its front's normal of any length."""
    row, zero = table.firsts[mesh, 0] + face, np.int64(0)
    a = vector(table.triangles, row, zero)
    u = beyond(vector(table.triangles, row, zero + 3), a, -1.0)
    v = beyond(vector(table.triangles, row, zero + 6), a, -1.0)
    side = 1.0
    if mesh:
        row, to = table.firsts[mesh, 1] + copy, table.matrices
        a, u, v, side = _mapped(to, row, a, 1.0), _mapped(to, row, u, 0.0), _mapped(to, row, v, 0.0), table.sides[row]
    return beyond(a, start, -1.0), u, v, beyond((0.0, 0.0, 0.0), cross(u, v), side)


@leaf
def note_hit(table: Table, query: int, mesh: int, copy: int, face: int, normal: Vector) -> None:
    """Write down what a query has found, in those of the table's arrays that have rows."""
    if len(table.hits):
        table.hits[query, 0], table.hits[query, 1], table.hits[query, 2] = mesh, copy, face
    if len(table.normals):
        scale = 1 / (np.sqrt(dot(normal, normal)) + 1e-300)
        for axis in range(3):
            table.normals[query, axis] = normal[axis] * scale
