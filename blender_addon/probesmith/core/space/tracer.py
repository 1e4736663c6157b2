"""Rays against a level's shapes, through Embree and on all cores."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, length
from ..compiled import machine_code, threads
from ..compiled.embree import FAR, Scene
from ..compiled.table import BLOCKED, CAST, NEAREST, QUERIES_AT_ONCE, Table
from .shapes import Shape

FLAT_TRIANGLES = 1_000_000
"""Instances are copied into one fast tree up to this size. Beyond it the heaviest keep a single copy."""
_LITTER_COPIES, _LITTER_WIDTH = 10_000, 0.1
# What a copy of a shared tree costs, in triangles.
_COST_OF_A_COPY = 4


@dataclass(frozen=True)
class Hits:
    """What each ray meets first. A miss has an infinite distance, a zero normal, and -1 for the rest."""

    distance: Floats
    normal: Floats
    shape: Ints
    """A position in the list that the tracer was made from."""
    copy: Ints
    triangle: Ints


def _single(values: Floats) -> Floats:
    """Convert to single precision. What does not fit it stays too far away to be traced."""
    return values if values.dtype == np.float32 else np.clip(values, -4 * FAR, 4 * FAR).astype(np.float32)


class Tree:
    """Triangles as corners (triangles, 3, 3) around `origin`, and meshes with the matrices (copies, 4, 4) of copies.

    Triangles and copies that have no finite place are not traced.
    """

    def __init__(self, corners: Floats, origin: Floats, shared: Sequence[tuple[Floats, Floats]] = ()) -> None:
        meshes = [_single(each) for each in (corners, *(c for c, _ in shared))]
        self._origin, self._table, self._copies = origin, Table(), [np.zeros(1, int)]
        matrices = [np.eye(4)[None, :3]]
        for _, given in shared:
            rows = np.flatnonzero((np.abs(given) < FAR).all((1, 2)))
            self._copies.append(rows[np.abs(np.linalg.det(given[rows])) > 1e-18])
            matrices.append(given[self._copies[-1], :3])
        self._scene = Scene(list(zip(meshes, [None, *matrices[1:]], strict=True)))
        table, sizes = self._table, np.array([[len(each) for each in lists] for lists in (meshes, matrices)]).T
        table.scene, table.firsts = self._scene.address, np.cumsum(sizes, 0) - sizes
        table.triangles = (np.concatenate(meshes) if shared else meshes[0]).reshape(-1, 9)
        table.matrices = np.concatenate(matrices).reshape(-1, 12)
        table.sides = np.sign(np.linalg.det(table.matrices.reshape(-1, 3, 4)[..., :3]))

    @staticmethod
    def of(corners: Floats, origin: Floats) -> "Tree":
        """Build a tree over triangles in the world. It works near `origin`, since it keeps single precision."""
        return Tree(corners - origin, origin)

    def _search(
        self, job: int, starts: Floats, ways: Floats, reach: Floats | float | None, normals: bool, hits: bool = False
    ) -> tuple[Floats, Floats, Ints]:
        """Run a query, and return the distances, and if asked the normals and the hits as mesh, copy and triangle."""
        table, count = self._table, len(starts)
        table.starts, table.ways = starts - self._origin, ways
        table.reaches = np.ravel(np.inf if reach is None else reach)
        if table.ways.shape != table.starts.shape or len(table.reaches) not in (1, count):
            raise ValueError("Each ray needs a direction and a reach")
        table.distances, table.normals = np.empty(count), np.zeros((count * normals, 3))
        table.hits = np.full((count * hits, 3), -1)
        table.job, table.begun, table.finished = job, 0, 0
        if job == NEAREST:
            table.visitor = machine_code.prepare(program=machine_code.NEAREST)
        entry, batches = machine_code.prepare(program=machine_code.RAYS), -(-count // QUERIES_AT_ONCE)
        threads.run(entry, table.entries.ctypes.data, min(threads.cores(), batches // 16))
        if table.finished < batches:
            raise MemoryError("There is no memory left for rays")
        return table.distances, table.normals, table.hits

    def faces_hit(self, origins: Floats, directions: Floats) -> Ints:
        """Return the number that each ray's first triangle has in its mesh, or -1."""
        return self._search(CAST, origins, directions, None, normals=False, hits=True)[2][:, 2]

    def blocked(self, origins: Floats, directions: Floats, reach: Floats | float | None = None) -> Bools:
        """Tell whether each ray meets anything, which is quicker than finding what it meets first."""
        return self._search(BLOCKED, origins, directions, reach, normals=False)[0] == 0

    def distances(self, origins: Floats, directions: Floats, reach: Floats | float | None = None) -> Floats:
        return self._search(CAST, origins, directions, reach, normals=False)[0]

    def cast(self, origins: Floats, directions: Floats, reach: Floats | None = None) -> tuple[Floats, Floats]:
        return self._search(CAST, origins, directions, reach, normals=True)[:2]

    def nearest(self, points: Floats, reach: float) -> tuple[Floats, Floats, Floats]:
        distance, normal, _ = self._search(NEAREST, points, np.zeros((len(points), 3)), reach, normals=True)
        return distance, points + self._table.ways, normal


def _flattened(shapes: list[Shape], origin: Floats) -> Floats:
    """The corners of every copy's triangles, around `origin`. Mirrored copies are wound again, as Cycles has them."""
    corners = [np.empty((0, 3, 3), np.float32)]
    for shape in shapes:
        placed = _single(shape.placed(shape.vertices) - origin)[:, shape.triangles]
        mirrored = np.linalg.det(shape.matrices) < 0
        placed[mirrored] = placed[mirrored, :, ::-1]
        corners.append(placed.reshape(-1, 3, 3))
    return np.concatenate(corners)


def _saving(shape: Shape) -> int:
    """Count the triangles that are saved if a shape's copies share one tree."""
    return len(shape.triangles) * (len(shape.matrices) - 1) - _COST_OF_A_COPY * len(shape.matrices)


def _is_litter(shape: Shape) -> bool:
    """Tell whether a shape is grass or gravel: many copies, each too slim to bury a probe or part two places."""
    if len(shape.matrices) < _LITTER_COPIES:
        return False
    sizes = np.ptp(shape.box, axis=0) * length(shape.matrices[:, :3, :3].swapaxes(1, 2))
    return bool(np.median(sizes, axis=1).max() < _LITTER_WIDTH)


class LevelTracer(Tree):
    """The `Tracer` of a level. Grass and gravel stop its rays only `with_litter`."""

    def __init__(
        self, shapes: list[Shape], origin: Floats, flat_triangles: int = FLAT_TRIANGLES, *, with_litter: bool = False
    ) -> None:
        traced = (index for index, shape in enumerate(shapes) if with_litter or not _is_litter(shape))
        flat, shared, meshes = sorted(traced, key=lambda index: _saving(shapes[index])), [], []
        sizes = np.array([(len(shape.triangles), len(shape.matrices)) for shape in shapes], int).reshape(-1, 2)
        total = sizes[flat].prod(1).sum()
        while total > flat_triangles and flat and _saving(shapes[flat[-1]]) > 0:
            shared.append(flat.pop())
            shape = shapes[shared[-1]]
            total -= sizes[shared[-1]].prod()
            matrices = shape.matrices.astype(float)
            matrices[:, :3, 3] -= origin
            meshes.append((shape.vertices[shape.triangles], matrices))
        super().__init__(_flattened([shapes[index] for index in flat], origin), origin, meshes)
        self._flat, self._shared, self._sizes = np.array(flat, int), np.array(shared, int), sizes

    def hits(self, origins: Floats, directions: Floats, reach: Floats | None = None) -> Hits:
        """Cast rays like `cast`, and also name the triangle that each meets."""
        distance, normal, found = self._search(CAST, origins, directions, reach, normals=True, hits=True)
        mesh, copy, triangle = found.T
        shape, rows, totals = np.full(len(mesh), -1), np.flatnonzero(mesh == 0), self._sizes[self._flat].prod(1)
        among = np.repeat(np.arange(len(totals), dtype=np.int32), totals)[triangle[rows]]
        shape[rows] = self._flat[among]
        within = triangle[rows] - (np.cumsum(totals) - totals)[among]
        copy[rows], triangle[rows] = np.divmod(within, self._sizes[shape[rows], 0])
        rows = np.flatnonzero(mesh > 0)
        shape[rows] = self._shared[mesh[rows] - 1]
        copy[rows] = np.concatenate(self._copies)[self._table.firsts[mesh[rows], 1] + copy[rows]]
        return Hits(distance, normal, shape, copy, triangle)
