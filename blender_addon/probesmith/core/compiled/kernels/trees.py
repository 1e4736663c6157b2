"""Building trees of boxes, and searching them along rays or around points, behind one C function.

That also runs the light's filter, which is needed just as early.
"""

from typing import Any

import numpy as np

from ...arrays import Floats
from ..table import BUILD, CAST, FILTER, QUERIES_AT_ONCE, Table
from .filtering import apply_filter
from .language import TABLE, begin, finish, floats, ints, kernel, leaf, numba
from .predicates import Vector, cross, dot

_BINS = 8
# Below this depth boxes are simply halved, so that two trees, one inside the other, always fit the stack.
_DEEPEST_CHOICE, _STACK = 48, 256
# In a triangle's own size. Without it, a ray could slip between two that share an edge.
_SEAM = 1e-7
_NEVER, _WAY_OUT = 1e300, -1


@leaf
def _row(array: Floats, row: int, column: int) -> Any:
    return np.float64(array[row, column]), np.float64(array[row, column + 1]), np.float64(array[row, column + 2])


@leaf
def _pair(boxes: Floats, row: int, axis: int) -> Any:
    return np.float64(boxes[row, axis]), np.float64(boxes[row, 3 + axis])


@leaf
def _beyond(a: Vector, b: Vector, share: float) -> Vector:
    return a[0] + share * b[0], a[1] + share * b[1], a[2] + share * b[2]


@leaf
def _mapped(matrices: Floats, row: int, a: Vector, w: float) -> Vector:
    return (
        matrices[row, 0] * a[0] + matrices[row, 1] * a[1] + matrices[row, 2] * a[2] + matrices[row, 3] * w,
        matrices[row, 4] * a[0] + matrices[row, 5] * a[1] + matrices[row, 6] * a[2] + matrices[row, 7] * w,
        matrices[row, 8] * a[0] + matrices[row, 9] * a[1] + matrices[row, 10] * a[2] + matrices[row, 11] * w,
    )


@kernel
def _build(table: Table) -> None:
    """Split `order` again and again where the two sides' areas times their counts are least. Nodes come in pairs."""
    items, order, boxes, links = table.items, table.order, table.boxes, table.links
    # For each bin, and then for all up to it and all from it on: the low corner, the negated high one, and the count.
    bins, depths = floats(np.int64(3 * _BINS), np.int64(8)), ints(len(links))
    links[0, 0], links[0, 1], depths[0], node, nodes = 0, len(order), 0, 0, 1
    while node < nodes:
        first, count = links[node, 0], links[node, 1]
        axis, start, width = 0, 0.0, 0.0
        for k in range(3):
            low, high, least, most = _NEVER, -_NEVER, _NEVER, -_NEVER
            for at in range(first, first + count):
                a, b = _pair(items, order[at], k)
                low, high, least, most = min(low, a), max(high, b), min(least, a + b), max(most, a + b)
            boxes[node, k], boxes[node, 3 + k] = low, high
            if most - least > width:
                axis, start, width = k, least, most - least
        if count > table.leaf_size:
            middle = first + count // 2
            if width > 1e-12 and depths[node] < _DEEPEST_CHOICE:
                scale = 0.999 * _BINS / width
                for row in range(3 * _BINS):
                    for k in range(7):
                        bins[row, k] = _NEVER * (k < 6)
                for at in range(first, first + count):
                    item = order[at]
                    row = int((np.float64(items[item, axis]) + items[item, 3 + axis] - start) * scale)
                    for k in range(3):
                        bins[row, k] = min(bins[row, k], np.float64(items[item, k]))
                        bins[row, 3 + k] = min(bins[row, 3 + k], -np.float64(items[item, 3 + k]))
                    bins[row, 6] += 1
                for step in range(2 * _BINS):
                    row, own = _BINS + step, step if step < _BINS else 2 * _BINS - 1 - step
                    earlier = row - 1 if step % _BINS else row
                    for k in range(6):
                        bins[row, k] = min(bins[earlier, k], bins[own, k])
                    bins[row, 6] = bins[earlier, 6] + bins[own, 6]
                    x, y, z = bins[row, 0] + bins[row, 3], bins[row, 1] + bins[row, 4], bins[row, 2] + bins[row, 5]
                    bins[row, 7] = (x * y + y * z + z * x) * bins[row, 6]
                last, cheapest = 0, _NEVER
                for row in range(_BINS - 1):
                    cost = bins[_BINS + row, 7] + bins[3 * _BINS - 2 - row, 7]
                    if cost < cheapest:
                        last, cheapest = row, cost
                middle = first
                for at in range(first, first + count):
                    item = order[at]
                    if int((np.float64(items[item, axis]) + items[item, 3 + axis] - start) * scale) <= last:
                        order[at], order[middle] = order[middle], item
                        middle += 1
            links[node, 0], links[node, 1] = nodes, 0
            links[nodes, 0], links[nodes, 1] = first, middle - first
            links[nodes + 1, 0], links[nodes + 1, 1] = middle, first + count - middle
            depths[nodes] = depths[nodes + 1] = depths[node] + 1
            nodes += 2
        node += 1
    table.finished = nodes


@leaf
def _box_distance(table: Table, node: int, start: Vector, inverse_direction: Vector) -> float:
    """Return how far a ray goes to enter a box, or for a point its distance times `inverse_direction[0]`."""
    low, high = _row(table.boxes, node, np.int64(0)), _row(table.boxes, node, np.int64(3))
    x, y, z = low[0] - start[0], low[1] - start[1], low[2] - start[2]
    u, v, w = high[0] - start[0], high[1] - start[1], high[2] - start[2]
    if table.job != CAST:
        gap = max(max(x, -u), 0.0), max(max(y, -v), 0.0), max(max(z, -w), 0.0)
        return np.sqrt(dot(gap, gap)) * inverse_direction[0]
    x, y, z, u, v, w = (
        x * inverse_direction[0],
        y * inverse_direction[1],
        z * inverse_direction[2],
        u * inverse_direction[0],
        v * inverse_direction[1],
        w * inverse_direction[2],
    )
    enter = max(max(min(x, u), min(y, v)), max(min(z, w), 0.0))
    return enter if enter <= min(min(max(x, u), max(y, v)), max(z, w)) else _NEVER


@leaf
def _ray_triangle_distance(a: Vector, u: Vector, v: Vector, way: Vector) -> float:
    """Return how far a ray from the origin goes to the triangle with the corner `a` and the edges `u` and `v`."""
    normal, turn = cross(u, v), cross(a, way)
    scale = 1 / dot(normal, way)
    s, t, distance = dot(turn, v) * scale, -dot(turn, u) * scale, dot(a, normal) * scale
    return distance if (s >= -_SEAM) & (t >= -_SEAM) & (s + t <= 1 + _SEAM) & (distance >= 0) else _NEVER


@kernel
def _closest_point(a: Vector, u: Vector, v: Vector) -> Vector:
    """Return the point nearest to the origin on the triangle with the corner `a` and the edges `u` and `v`."""
    normal, spot = cross(u, v), a
    if _ray_triangle_distance(a, u, v, _beyond((0.0, 0.0, 0.0), normal, dot(a, normal) + 1e-150)) < _NEVER:
        return _beyond((0.0, 0.0, 0.0), normal, dot(a, normal) / dot(normal, normal))
    for side in range(3):
        corner, edge = (a, u) if side == 0 else (a, v) if side == 1 else (_beyond(a, u, 1.0), _beyond(v, u, -1.0))
        near = _beyond(corner, edge, min(max(-dot(corner, edge) / (dot(edge, edge) + 1e-300), 0.0), 1.0))
        spot = near if dot(near, near) < dot(spot, spot) else spot
    return spot


def _work(table: Table) -> int:
    """Run the table's job. The top tree's leaves are instances, each with a tree of triangles in its own space."""
    if table.job == BUILD:
        _build(table)
        return 0
    if table.job == FILTER:
        apply_filter(table)
        return 0
    links, triangles, casting = table.links, table.triangles, table.job == CAST
    stack, gaps, zero = ints(np.int64(_STACK)), floats(np.int64(_STACK), np.int64(1)), np.int64(0)
    while True:
        first = begin(table) * QUERIES_AT_ONCE
        if first >= len(table.starts):
            return 0
        for query in range(first, min(first + QUERIES_AT_ONCE, len(table.starts))):
            origin, direction = _row(table.starts, query, zero), _row(table.ways, query, zero)
            start, way, inverse_direction, copy, best = origin, direction, direction, zero, table.distances[query]
            stack[0], stack[1], gaps[0, 0], gaps[1, 0], size = table.top, _WAY_OUT, 0.0, 0.0, 2
            while size:
                size -= 1
                node = stack[size]
                if gaps[size, 0] > best:
                    continue
                if node == _WAY_OUT or (node >= table.top and links[node, 1]):
                    start, way, inverse_direction = origin, direction, (1.0, 1.0, 1.0)
                    if node != _WAY_OUT:
                        copy = links[node, 0]
                        start = _mapped(table.inverses, copy, origin, 1.0)
                        way, inverse_direction = (
                            _mapped(table.inverses, copy, direction, 0.0),
                            (table.shrinks[copy], 1.0, 1.0),
                        )
                        stack[size], stack[size + 1], gaps[size + 1, 0] = _WAY_OUT, table.roots[copy], 0.0
                        gaps[size, 0] = 0.0
                        size += 2
                    if casting:
                        inverse_direction = 1 / (way[0] + 1e-200), 1 / (way[1] + 1e-200), 1 / (way[2] + 1e-200)
                elif not links[node, 1]:
                    near = links[node, 0]
                    far, to_near = near + 1, _box_distance(table, near, start, inverse_direction)
                    to_far = _box_distance(table, far, start, inverse_direction)
                    if to_far < to_near:
                        near, far, to_near, to_far = far, near, to_far, to_near
                    stack[size], gaps[size, 0] = far, to_far
                    size += to_far <= best
                    stack[size], gaps[size, 0] = near, to_near
                    size += to_near <= best
                else:
                    for face in range(links[node, 0], links[node, 0] + links[node, 1]):
                        a = _row(triangles, face, zero)
                        u = _beyond(_row(triangles, face, zero + 3), a, -1.0)
                        v = _beyond(_row(triangles, face, zero + 6), a, -1.0)
                        a = _beyond(a, start, -1.0)
                        if casting:
                            distance = _ray_triangle_distance(a, u, v, way)
                        else:
                            to = table.matrices
                            a = _closest_point(
                                _mapped(to, copy, a, 0.0), _mapped(to, copy, u, 0.0), _mapped(to, copy, v, 0.0)
                            )
                            distance = np.sqrt(dot(a, a))
                        if distance < best:
                            best = table.distances[query] = distance
                            table.hits[query, 0], table.hits[query, 1] = face, copy
                            if not casting:
                                table.ways[query, 0], table.ways[query, 1], table.ways[query, 2] = a
        finish(table)


def compile_entry() -> Any:
    return numba.cfunc(numba.types.int64(TABLE), error_model="numpy")(_work)
