"""A level's triangles in the world, and samples that are spread over them."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ..arrays import Floats, Ints, length, unit
from .shapes import Shape

_MOST_FURTHER = 300_000


@dataclass(frozen=True)
class Faces:
    """Triangles in the world, and where each comes from."""

    corners: Floats
    """(faces, 3, 3), wound as they are shaded."""
    shape: Ints
    copy: Ints
    triangle: Ints

    def __getitem__(self, rows: Any) -> "Faces":
        return Faces(*(getattr(self, field.name)[rows] for field in fields(self)))


@dataclass(frozen=True)
class Samples:
    points: Floats
    normals: Floats
    areas: Floats
    """The square metres that each stands for."""
    corners: Floats
    """The corners of the triangle that each lies on."""


def doubled_areas(corners: Floats) -> Floats:
    """Each triangle's normal, as long as twice its area."""
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])


def listing(shapes: list[Shape]) -> tuple[Ints, Floats]:
    """List rows of shape, copy and triangle with their areas: each first copy whole, and the others' largest faces."""
    rows, areas = [], []
    budget = _MOST_FURTHER // max(sum(len(shape.matrices) > 1 for shape in shapes), 1)
    for index, shape in enumerate(shapes):
        own = length(doubled_areas((shape.vertices @ shape.matrices[0, :3, :3].T.astype("f"))[shape.triangles])) / 2
        copy, triangle = np.zeros(len(own), np.int32), np.arange(len(own), dtype=np.int32)
        if further := min(len(shape.matrices) - 1, max(budget // min(len(own), 12), 1)):
            largest = np.argsort(-own, kind="stable")[: max(budget // further, 12)].astype(np.int32)
            copy = np.concatenate([copy, np.repeat(np.arange(1, further + 1, dtype=np.int32), len(largest))])
            triangle = np.concatenate([triangle, np.tile(largest, further)])
            sizes = (shape.matrices[: further + 1, :3, :3] ** 2).sum((1, 2))
            own = own[triangle] * (sizes / max(sizes[0], 1e-30))[copy]
        rows.append(np.stack([np.full(len(copy), index, np.int32), copy, triangle], 1))
        areas.append(own)
    return np.concatenate(rows), np.nan_to_num(np.concatenate(areas).astype(float), posinf=0)


def faces_of(shapes: list[Shape], rows: Ints) -> Faces:
    """Place the triangles that rows of shape, copy and triangle name. The `rows` must be sorted by shape."""
    corners = np.empty((len(rows), 3, 3))
    starts = np.searchsorted(rows[:, 0], np.arange(len(shapes) + 1))
    for shape, start, end in zip(shapes, starts, starts[1:], strict=False):
        if start < end:
            copies, copy = np.unique(rows[start:end, 1], return_inverse=True)
            matrices, local = shape.matrices[copies], shape.vertices[shape.triangles[rows[start:end, 2]]]
            local = np.where((np.linalg.det(matrices) < 0)[copy, None, None], local[:, ::-1], local)
            corners[start:end] = local @ matrices[copy, :3, :3].swapaxes(1, 2) + matrices[copy, None, :3, 3]
    return Faces(corners, *rows.T)


def samples_on(shapes: list[Shape], count: int, power: float = 1) -> Samples:
    """Spread samples over shapes. A triangle draws them by this `power` of its area, so under one favours the small."""
    rows, areas = listing(shapes)
    weights, random = areas**power + 1e-30, np.random.default_rng(0)
    total = np.cumsum(weights)
    drawn = np.searchsorted(total, (np.arange(count) + random.uniform(0, 1, count)) / count * total[-1])
    corners = faces_of(shapes, rows[drawn]).corners
    points = np.einsum("pk,pki->pi", random.dirichlet([1, 1, 1], count), corners)
    return Samples(points, unit(doubled_areas(corners)), areas[drawn] / weights[drawn] * total[-1] / count, corners)
