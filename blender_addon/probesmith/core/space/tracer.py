"""Rays against a level's shapes, in machine code and on all cores."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, length, unit
from ..compiled import machine_code, threads
from ..compiled.table import BUILD, CAST, NEAREST, QUERIES_AT_ONCE, Table
from .shapes import Shape

FLAT_TRIANGLES = 1_000_000
"""Instances are copied into one fast tree up to this size. Beyond it the heaviest keep a single copy."""
_LITTER_COPIES, _LITTER_WIDTH = 10_000, 0.1
_TRIANGLES_IN_A_LEAF = 4
# What a copy of a shared tree costs, in triangles.
_COST_OF_A_COPY = 4
# Single precision has room for sums below this. Geometry beyond it, or with no finite place, is not traced.
_FAR = 1e30


@dataclass(frozen=True)
class _Nodes:
    boxes: Floats
    links: Ints
    """A leaf's first item in `order` and their number, or else the first of two children and 0."""
    order: Ints


def _nodes(low: Floats, high: Floats, leaf_size: int) -> _Nodes:
    """Build a tree over at least one finite box."""
    margin = 1e-6 * np.maximum(np.maximum(-low, high).max(1, keepdims=True), 1e-3)
    table = Table()
    table.items, table.order = np.hstack([low - margin, high + margin]), np.arange(len(low))
    table.boxes, table.links = np.empty((2 * len(low), 6), np.float32), np.empty((2 * len(low), 2), np.int64)
    table.job, table.leaf_size = BUILD, leaf_size
    threads.run(machine_code.prepare(program=machine_code.TREES), table.entries.ctypes.data, 1)
    if not table.finished:
        raise MemoryError("The level's surfaces do not fit the memory")
    return _Nodes(table.boxes[: table.finished], table.links[: table.finished], table.order)


def _is_computable(values: Floats) -> Floats:
    """Mark the triangles or matrices that hold only numbers that can be computed with."""
    return (np.abs(values) < _FAR).all((1, 2))


class Tree:
    """Meshes as corners (triangles, 3, 3), each with the matrices (copies, 4, 4) that place it around `origin`."""

    def __init__(self, meshes: Sequence[tuple[Floats, Floats]], origin: Floats) -> None:
        self._origin, self._table = origin, Table()
        trees, triangles, numbers, copies = [], [], [], []
        for corners, matrices in meshes:
            faces, matrices = np.flatnonzero(_is_computable(corners)), matrices[_is_computable(matrices)]
            matrices = matrices[np.abs(np.linalg.det(matrices)) > 1e-18]
            if len(faces) and len(matrices):
                a, b, c = corners[faces].astype(np.float32, copy=False).swapaxes(0, 1)
                low, high = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
                trees.append(_nodes(low, high, _TRIANGLES_IN_A_LEAF))
                numbers.append(faces[trees[-1].order])
                triangles.append(corners[numbers[-1]].astype(np.float32, copy=False))
                copies.append(matrices)
        self._is_empty = not trees
        if trees:
            self._numbers = np.concatenate(numbers)
            self._enter(trees, np.concatenate(triangles), copies)

    @classmethod
    def of(cls, corners: Floats, origin: Floats) -> "Tree":
        """Build a tree over triangles in the world. It works near `origin`, since it keeps single precision."""
        return cls([(corners - origin, np.eye(4)[None])], origin)

    def _enter(self, trees: list[_Nodes], triangles: Floats, copies: list[Floats]) -> None:
        table, matrices, counts = self._table, np.concatenate(copies), [len(each) for each in copies]
        low, high = np.repeat([tree.boxes[0].reshape(2, 3) for tree in trees], counts, 0).astype(float).swapaxes(0, 1)
        centres = np.einsum("cij,cj->ci", matrices[:, :3, :3], (low + high) / 2) + matrices[:, :3, 3]
        halves = np.einsum("cij,cj->ci", np.abs(matrices[:, :3, :3]), (high - low) / 2)
        top = _nodes(np.clip(centres - halves, -_FAR, _FAR), np.clip(centres + halves, -_FAR, _FAR), 1)
        roots = np.cumsum([0] + [len(tree.links) for tree in trees])
        firsts = np.cumsum([0] + [len(tree.order) for tree in trees])
        for tree, root, first in zip([*trees, top], roots, [*firsts[:-1], 0], strict=True):
            tree.links[:, 0] += np.where(tree.links[:, 1] > 0, first, root)
        table.boxes = np.concatenate([tree.boxes for tree in (*trees, top)])
        table.links = np.concatenate([tree.links for tree in (*trees, top)])
        table.top, table.roots = roots[-1], np.repeat(roots[:-1], counts)[top.order]
        matrices = matrices[top.order]
        self._inverses = np.linalg.inv(matrices)[:, :3]
        table.matrices, table.inverses = matrices[:, :3].reshape(-1, 12), self._inverses.reshape(-1, 12)
        # No length shrinks by more than this on its way from a copy's space to the world.
        stretch = self._inverses[..., :3] @ self._inverses[..., :3].swapaxes(1, 2)
        table.shrinks, table.triangles = np.abs(stretch).sum(2).max(1) ** -0.5, triangles.reshape(-1, 9)

    def _search(self, job: int, starts: Floats, ways: Floats, reach: Floats | float) -> tuple[Floats, Ints]:
        """Run a query, and return the distances with the triangle and the copy of each hit, or -1."""
        table, batches = self._table, -(-len(starts) // QUERIES_AT_ONCE)
        table.starts, table.ways, table.hits = starts - self._origin, ways, np.full((len(starts), 2), -1)
        table.distances = np.minimum(np.broadcast_to(reach, len(starts)), _FAR)
        if table.ways.shape != table.starts.shape:
            raise ValueError("Each ray needs a direction")
        if not self._is_empty:
            table.job, table.begun, table.finished = job, 0, 0
            entry = machine_code.prepare(program=machine_code.TREES)
            threads.run(entry, table.entries.ctypes.data, min(threads.cores(), batches // 4))
            if table.finished < batches:
                raise MemoryError("There is no memory left for rays")
        return np.where(table.hits[:, 0] < 0, np.inf, table.distances), table.hits

    def _normals(self, hits: Ints) -> Floats:
        normals, rows = np.zeros((len(hits), 3)), np.flatnonzero(hits[:, 0] >= 0)
        if len(rows):
            x, y, z = self._table.triangles[hits[rows, 0]].reshape(-1, 3, 3).astype(float).T
            u, v = ([axis[corner] - axis[0] for axis in (x, y, z)] for corner in (1, 2))
            own = np.column_stack([u[k - 2] * v[k - 1] - u[k - 1] * v[k - 2] for k in range(3)])
            inverses = self._inverses[..., :3]
            placed = own @ inverses[0] if len(inverses) == 1 else np.einsum("nji,nj->ni", inverses[hits[rows, 1]], own)
            normals[rows] = unit(placed)
        return normals

    def faces_hit(self, origins: Floats, directions: Floats) -> Ints:
        """Return the number that each ray's first triangle has in its mesh, or -1."""
        faces = self._search(CAST, origins, directions, np.inf)[1][:, 0]
        return faces if self._is_empty else np.where(faces < 0, -1, self._numbers[faces])

    def distances(self, origins: Floats, directions: Floats, reach: Floats) -> Floats:
        return self._search(CAST, origins, directions, reach)[0]

    def cast(self, origins: Floats, directions: Floats, reach: Floats | None = None) -> tuple[Floats, Floats]:
        distance, hits = self._search(CAST, origins, directions, np.inf if reach is None else reach)
        return distance, self._normals(hits)

    def nearest(self, points: Floats, reach: float) -> tuple[Floats, Floats, Floats]:
        distance, hits = self._search(NEAREST, points, np.zeros((len(points), 3)), reach)
        return distance, points + self._table.ways, self._normals(hits)


def _flattened(shapes: list[Shape], origin: Floats) -> Floats:
    """The corners of every copy's triangles, around `origin`. Mirrored copies are wound again, as Cycles has them."""
    corners = [np.empty((0, 3, 3), np.float32)]
    for shape in shapes:
        placed = np.clip(shape.placed(shape.vertices) - origin, -_FAR, _FAR).astype(np.float32)[:, shape.triangles]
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
    """The `Tracer` of a level."""

    def __init__(self, shapes: list[Shape], origin: Floats, flat_triangles: int = FLAT_TRIANGLES) -> None:
        flat, shared = sorted((shape for shape in shapes if not _is_litter(shape)), key=_saving), []
        total = sum(len(shape.triangles) * len(shape.matrices) for shape in flat)
        while total > flat_triangles and flat and _saving(flat[-1]) > 0:
            shape = flat.pop()
            total -= len(shape.triangles) * len(shape.matrices)
            matrices = shape.matrices.astype(float)
            matrices[:, :3, 3] -= origin
            shared.append((shape.vertices[shape.triangles], matrices))
        super().__init__([(_flattened(flat, origin), np.eye(4)[None]), *shared], origin)
