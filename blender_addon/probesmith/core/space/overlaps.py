"""Finding faces that lie in one another, by dropping samples on a level and asking what else is there."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, dot, unit
from .faces import Faces, doubled_areas, faces_of, listing
from .shapes import Shape

Search = Callable[[Floats, Floats, float], tuple[Ints, Ints]]
"""From triangles (faces, 3, 3), points and a radius to the pairs of a point and a triangle within that radius."""

MOST_TARGETS = 60_000
"""Only the largest triangles are searched. Samples fall on all."""
_FEWEST_SAMPLES, _MOST_SAMPLES, _SAMPLES_PER_TRIANGLE = 1500, 12_000, 40
# Square metres. A vast ground would otherwise draw all the samples.
_LARGEST = 30
_PARALLEL = 0.9999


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


def precision(corners: Floats) -> Floats:
    """Return how far single precision may misplace each triangle."""
    return 1e-5 + 3e-7 * np.abs(corners).max((1, 2))


def lying_on(points: Floats, own: Floats, targets: Floats, search: Search) -> tuple[Ints, Ints, Bools]:
    """Pair points with the targets that they lie on in their `own` triangle's plane, and tell which are opposed."""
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
    rows, areas = listing(shapes)
    count = int(np.clip(_SAMPLES_PER_TRIANGLE * len(rows), _FEWEST_SAMPLES, _MOST_SAMPLES))
    weights, random = np.minimum(areas, _LARGEST) ** 0.75 + 1e-30, np.random.default_rng(0)
    total = np.cumsum(weights)
    drawn = np.searchsorted(total, (np.arange(count) + random.uniform(0, 1, count)) / count * total[-1])
    sampled = faces_of(shapes, rows[drawn])
    points = np.einsum("pk,pki->pi", random.dirichlet([1, 1, 1], count), sampled.corners)
    searched = np.arange(len(rows))
    if len(rows) > MOST_TARGETS:
        searched = np.sort(np.argpartition(-areas, MOST_TARGETS)[:MOST_TARGETS])
    targets = faces_of(shapes, rows[searched])
    sample, target, opposite = lying_on(points, sampled.corners, targets.corners, search)
    apart = drawn[sample] != searched[target]
    other = targets[target[apart]]
    gap = float(np.median(precision(other.corners))) if apart.any() else 0.0
    return Overlaps(
        sampled, areas[drawn] / weights[drawn] * total[-1] / count, sample[apart], other, opposite[apart], gap
    )
