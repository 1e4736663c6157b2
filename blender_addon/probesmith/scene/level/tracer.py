"""Rays against the level, through mathutils' BVH."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from operator import itemgetter

import numpy as np
from mathutils.bvhtree import BVHTree

from ...core.arrays import CUBE_CORNERS, Floats, Ints, dot, length, unit
from ...core.space.shapes import Shape
from ...libraries import ConvexHull, KDTree

FLAT_TRIANGLES = 3_000_000
"""Instances are copied into one fast tree up to this size. Beyond it the heaviest keep a single copy."""
_LITTER_COPIES, _LITTER_WIDTH = 10_000, 0.1
_BOX_TRIANGLES = 12
_BATCH = 20_000
_FAR = 1e30


def _rows(values: Floats) -> Iterator[tuple[float, ...]]:
    """As tuples, which cost less memory and less of the garbage collector's time than lists."""
    return zip(*values.T.tolist(), strict=True)


class Tree:
    """One BVH. It works near its own origin, because mathutils is single precision."""

    def __init__(self, vertices: Floats, triangles: Ints, origin: Floats) -> None:
        self._origin = origin
        vertices = (vertices - origin).astype(np.float32)
        a, b, c = (vertices[triangles[:, corner]] for corner in range(3))
        # The extra row is what a miss reads.
        self._normals = np.vstack([unit(np.cross(b - a, c - a)), np.zeros((1, 3), np.float32)])
        self._tree = BVHTree.FromPolygons(list(_rows(vertices)), list(_rows(triangles)), all_triangles=True)

    def trace(self, origins: Floats, directions: Floats, reach: Floats) -> tuple[Floats, Ints]:
        """Distance and triangle of each ray's first hit: infinity and -1 for a miss."""
        found = np.empty((len(origins), 2))
        for start in range(0, len(origins), _BATCH):
            rows = slice(start, start + _BATCH)
            starts, limits = _rows(origins[rows] - self._origin), np.minimum(reach[rows], _FAR).tolist()
            hits = map(itemgetter(2, 3), map(self._tree.ray_cast, starts, _rows(directions[rows]), limits))
            # numpy reads a miss's None as NaN.
            found[rows] = np.array(list(chain.from_iterable(hits)), float).reshape(-1, 2)
        found[np.isnan(found[:, 0])] = -1, np.inf
        return found[:, 1], found[:, 0].astype(int)

    def cast(self, origins: Floats, directions: Floats, reach: Floats) -> tuple[Floats, Floats]:
        distance, triangle = self.trace(origins, directions, reach)
        return distance, self._normals[triangle]

    def nearest(self, points: Floats, reach: float) -> tuple[Floats, Floats, Floats]:
        hits = [self._tree.find_nearest(point, reach) for point in _rows(points - self._origin)]
        rows = [(0, 0, 0, -1, np.inf) if spot is None else (*spot, face, gap) for spot, _, face, gap in hits]
        found = np.reshape(rows, (-1, 5))
        return found[:, 4], found[:, :3] + self._origin, self._normals[found[:, 3].astype(int)].astype(float)


def flatten(shapes: list[Shape]) -> tuple[Floats, Ints]:
    """World vertices and triangles of every copy. Mirrored copies are wound again, as Cycles shades them."""
    vertices, triangles, count = [np.empty((0, 3))], [np.empty((0, 3), np.int32)], 0
    for shape in shapes:
        vertices.append(shape.placed(shape.vertices).reshape(-1, 3))
        wound = np.where(np.linalg.det(shape.matrices)[:, None, None] < 0, shape.triangles[:, ::-1], shape.triangles)
        first = count + len(shape.vertices) * np.arange(len(wound), dtype=np.int32)
        triangles.append((wound + first[:, None, None]).reshape(-1, 3))
        count += len(vertices[-1])
    return np.vstack(vertices), np.vstack(triangles)


class Instances:
    """Copies of one mesh that share its tree. A second tree, of their boxes, says which ones a ray meets."""

    def __init__(self, shape: Shape, origin: Floats) -> None:
        self._mesh = Tree(shape.vertices, shape.triangles, np.zeros(3))
        shape = replace(shape, matrices=shape.matrices[np.abs(np.linalg.det(shape.matrices)) > 1e-18])
        self._matrices, self._inverses = shape.matrices, np.linalg.inv(shape.matrices)
        # Unequal margins, so that stepping past one box's face does not skip a neighbour's.
        margins = np.random.default_rng(0).uniform(0.01, 0.05, len(self._matrices)) * np.ptp(shape.box)
        boxes = shape.placed(shape.box + margins[:, None, None] * CUBE_CORNERS)
        faces = ConvexHull(CUBE_CORNERS).simplices + 8 * np.arange(len(boxes))[:, None, None]
        self._boxes = Tree(boxes.reshape(-1, 3), faces.reshape(-1, 3), origin)
        self._centres = KDTree(boxes.mean(1))
        self._radius = float(length(boxes - boxes.mean(1, keepdims=True)).max(initial=0))

    def _to_local(self, copies: Ints, points: Floats) -> Floats:
        return dot(self._inverses[copies, :3, :3], points[:, None]) + self._inverses[copies, :3, 3]

    def _world_normals(self, copies: Ints, normals: Floats) -> Floats:
        return unit(np.einsum("nji,nj->ni", self._inverses[copies, :3, :3], normals))

    def cast(self, origins: Floats, directions: Floats, reach: Floats) -> tuple[Floats, Floats]:
        best, normals = np.full(len(origins), np.inf), np.zeros((len(origins), 3))
        rows, travelled = np.arange(len(origins)), np.zeros(len(origins))
        while len(rows):
            limit = np.minimum(best, reach)[rows]
            # A box that holds the whole ray is only met on the way out, so the search runs that much further.
            left = np.maximum(limit + 2 * self._radius - travelled[rows], 0)
            step, face = self._boxes.trace(
                origins[rows] + travelled[rows, None] * directions[rows], directions[rows], left
            )
            met = face >= 0
            rows, copies, limit = rows[met], face[met] // _BOX_TRIANGLES, limit[met]
            travelled[rows] += step[met] + 1e-4 * (1 + self._radius)
            local = dot(self._inverses[copies, :3, :3], directions[rows, None])
            distance, normal = self._mesh.cast(
                self._to_local(copies, origins[rows]), unit(local), limit * length(local)
            )
            hit = np.isfinite(distance)
            best[rows[hit]] = (distance / length(local))[hit]
            normals[rows[hit]] = self._world_normals(copies[hit], normal[hit])
        return best, normals

    def nearest(self, points: Floats, reach: float) -> tuple[Floats, Floats, Floats]:
        """Exact under uniform scale. Otherwise the spot is the nearest in the mesh's own space."""
        pairs = KDTree(points).sparse_distance_matrix(self._centres, self._radius + reach, output_type="ndarray")
        rows, copies = pairs["i"], pairs["j"]
        _, spot, normal = self._mesh.nearest(self._to_local(copies, points[rows]), _FAR**0.5)
        spot = dot(self._matrices[copies, :3, :3], spot[:, None]) + self._matrices[copies, :3, 3]
        gap = length(spot - points[rows])
        order = np.argsort(-gap)
        order = order[gap[order] <= reach]
        result = np.full(len(points), np.inf), np.zeros_like(points), np.zeros_like(points)
        for array, values in zip(result, (gap, spot, self._world_normals(copies, normal)), strict=True):
            array[rows[order]] = values[order]
        return result


def _saving(shape: Shape) -> int:
    """How many triangles fewer are kept if the copies share one tree."""
    return len(shape.triangles) * (len(shape.matrices) - 1) - _BOX_TRIANGLES * len(shape.matrices)


def _is_litter(shape: Shape) -> bool:
    """Grass and gravel: a great many copies, each too slim to bury a probe or to part two places."""
    if len(shape.matrices) < _LITTER_COPIES:
        return False
    sizes = np.ptp(shape.box, axis=0) * length(shape.matrices[:, :3, :3].swapaxes(1, 2))
    return bool(np.median(sizes, axis=1).max() < _LITTER_WIDTH)


class LevelTracer:
    """The `core.space.Tracer` of a level."""

    def __init__(self, shapes: list[Shape], origin: Floats, flat_triangles: int = FLAT_TRIANGLES) -> None:
        flat = sorted((shape for shape in shapes if not _is_litter(shape)), key=_saving)
        self._shared = []
        total = sum(len(shape.triangles) * len(shape.matrices) for shape in flat)
        while total > flat_triangles and _saving(flat[-1]) > 0:
            shape = flat.pop()
            total -= len(shape.triangles) * len(shape.matrices)
            self._shared.append(Instances(shape, origin))
        self._flat = Tree(*flatten(flat), origin)

    def cast(self, origins: Floats, directions: Floats, reach: Floats | None = None) -> tuple[Floats, Floats]:
        reach = np.full(len(origins), np.inf) if reach is None else reach
        distance, normal = self._flat.cast(origins, directions, reach)
        for instances in self._shared:
            other, other_normal = instances.cast(origins, directions, np.minimum(reach, distance))
            nearer = other < distance
            distance[nearer], normal[nearer] = other[nearer], other_normal[nearer]
        return distance, normal

    def nearest(self, points: Floats, reach: float) -> tuple[Floats, Floats, Floats]:
        result = self._flat.nearest(points, reach)
        for instances in self._shared:
            other = instances.nearest(points, reach)
            nearer = other[0] < result[0]
            for ours, theirs in zip(result, other, strict=True):
                ours[nearer] = theirs[nearer]
        return result
