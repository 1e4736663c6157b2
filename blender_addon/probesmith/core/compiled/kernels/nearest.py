"""The function that Embree calls for each triangle that may be the nearest to a point."""

from typing import Any

import numpy as np

from .language import leaf, numba, table_at, values_at
from .predicates import Vector, cross, dot
from .triangles import beyond, note_hit, triangle, vector

# A search's words of 32 bits: an RTCPointQuery, our own row and slack, and from CONTEXT on an RTCPointQueryContext.
RADIUS, ROW, SLACK, CONTEXT, INSTANCE, COPY, DEPTH, WORDS = 4, 8, 9, 16, 48, 49, 50, 64


@leaf
def _closest_point(a: Vector, u: Vector, v: Vector) -> Vector:
    """Return the point nearest to the origin on the triangle with the corner `a` and the edges `u` and `v`."""
    normal, spot = cross(u, v), a
    turn, area = cross(a, normal), dot(normal, normal)
    s, t = dot(turn, v), -dot(turn, u)
    if (s >= 0) & (t >= 0) & (s + t < area):
        return beyond((0.0, 0.0, 0.0), normal, dot(a, normal) / area)
    for side in range(3):
        corner, edge = (a, u) if side == 0 else (a, v) if side == 1 else (beyond(a, u, 1.0), beyond(v, u, -1.0))
        near = beyond(corner, edge, min(max(-dot(corner, edge) / (dot(edge, edge) + 1e-300), 0.0), 1.0))
        spot = near if dot(near, near) < dot(spot, spot) else spot
    return spot


def _visit(arguments: int) -> bool:
    """Take an RTCPointQueryFunctionArguments, and return whether the search's radius has shrunk."""
    pointers, numbers = values_at(arguments, np.int64), values_at(arguments, np.int32)
    search, words = values_at(pointers[0], np.float32), values_at(pointers[0], np.int32)
    table, query, face = table_at(pointers[1]), np.int64(words[ROW]), np.int64(numbers[4])
    mesh, copy = np.int64(words[INSTANCE] if words[DEPTH] else 0), np.int64(words[COPY] if words[DEPTH] else 0)
    a, u, v, normal = triangle(table, mesh, copy, face, vector(table.starts, query, np.int64(0)))
    way = _closest_point(a, u, v)
    distance = np.sqrt(dot(way, way))
    if not distance < min(table.distances[query], table.reaches[min(query, len(table.reaches) - 1)]):
        return False
    table.distances[query], search[RADIUS] = distance, distance * 1.000001 + search[SLACK]
    table.ways[query, 0], table.ways[query, 1], table.ways[query, 2] = way
    note_hit(table, query, mesh, copy, face, normal)
    return True


def compile_entry() -> Any:
    return numba.cfunc(numba.types.boolean(numba.types.int64), error_model="numpy")(_visit)
