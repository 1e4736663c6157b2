"""Finding faces that lie in one another, by dropping samples on a level and asking what else is there."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ..arrays import Bools, Floats, Ints, dot, length, unit
from .shapes import Shape

Search = Callable[[Floats, Floats, float], tuple[Ints, Ints]]
"""From triangles (faces, 3, 3), points and a radius to the pairs of a point and a triangle within that radius."""

MOST_TARGETS = 60_000
"""Only the largest triangles are searched. Samples fall on all."""
_MOST_FURTHER = 300_000
_FEWEST_SAMPLES, _MOST_SAMPLES, _SAMPLES_PER_TRIANGLE = 1500, 12_000, 40
# Square metres. A vast ground would otherwise draw all the samples.
_LARGEST = 30
_PARALLEL = 0.9999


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
class Overlaps:
    """Samples, and a row for each time that one of them lies on a second face."""

    sampled: Faces
    areas: Floats
    """The square metres that each sample stands for."""
    sample: Ints
    other: Faces
    opposite: Bools
    gap: float
    """Metres. Faces nearer than this count as one surface."""


def doubled_areas(corners: Floats) -> Floats:
    """Each triangle's normal, as long as twice its area."""
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])


def precision(corners: Floats) -> Floats:
    """How far single precision may misplace each triangle."""
    return 1e-5 + 3e-7 * np.abs(corners).max((1, 2))


def _listing(shapes: list[Shape]) -> tuple[Ints, Floats]:
    """Rows of shape, copy and triangle, and their areas: each first copy whole, and the others' largest faces."""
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


def _faces(shapes: list[Shape], rows: Ints) -> Faces:
    """`rows` are sorted by shape."""
    corners = np.empty((len(rows), 3, 3))
    starts = np.searchsorted(rows[:, 0], np.arange(len(shapes) + 1))
    for shape, start, end in zip(shapes, starts, starts[1:], strict=False):
        if start < end:
            copies, copy = np.unique(rows[start:end, 1], return_inverse=True)
            matrices, local = shape.matrices[copies], shape.vertices[shape.triangles[rows[start:end, 2]]]
            local = np.where((np.linalg.det(matrices) < 0)[copy, None, None], local[:, ::-1], local)
            corners[start:end] = local @ matrices[copy, :3, :3].swapaxes(1, 2) + matrices[copy, None, :3, 3]
    return Faces(corners, *rows.T)


def lying_on(points: Floats, own: Floats, targets: Floats, search: Search) -> tuple[Ints, Ints, Bools]:
    """Pairs of a point and a target that it lies on, in the plane of its `own`, and whether they are opposed."""
    slack = precision(own)
    point, target = search(targets, points, 4 * float(np.median(slack)) + 1e-4)
    corners = targets[target]
    normal, spokes = unit(doubled_areas(corners)), corners - points[point, None]
    alignment = dot(normal, unit(doubled_areas(own))[point])
    flush = np.abs(dot(spokes[:, 0], normal)) < np.maximum(slack[point], precision(corners))
    inside = (dot(np.cross(spokes, np.roll(spokes, -1, 1)), normal[:, None]) >= -1e-12).all(1)
    kept = flush & inside & (np.abs(alignment) > _PARALLEL)
    return point[kept], target[kept], alignment[kept] < 0


def find_overlaps(shapes: list[Shape], search: Search) -> Overlaps:
    rows, areas = _listing(shapes)
    count = int(np.clip(_SAMPLES_PER_TRIANGLE * len(rows), _FEWEST_SAMPLES, _MOST_SAMPLES))
    weights, random = np.minimum(areas, _LARGEST) ** 0.75 + 1e-30, np.random.default_rng(0)
    total = np.cumsum(weights)
    drawn = np.searchsorted(total, (np.arange(count) + random.uniform(0, 1, count)) / count * total[-1])
    sampled = _faces(shapes, rows[drawn])
    points = np.einsum("pk,pki->pi", random.dirichlet([1, 1, 1], count), sampled.corners)
    searched = np.arange(len(rows))
    if len(rows) > MOST_TARGETS:
        searched = np.sort(np.argpartition(-areas, MOST_TARGETS)[:MOST_TARGETS])
    targets = _faces(shapes, rows[searched])
    sample, target, opposite = lying_on(points, sampled.corners, targets.corners, search)
    apart = drawn[sample] != searched[target]
    other = targets[target[apart]]
    gap = float(np.median(precision(other.corners))) if apart.any() else 0.0
    return Overlaps(
        sampled, areas[drawn] / weights[drawn] * total[-1] / count, sample[apart], other, opposite[apart], gap
    )
