"""Faces that lie in one another and darken a level. Solids that touch, and walls that cross at a corner, do not."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, dot, length, unit
from .faces import Faces, doubled_areas, faces_of, listing
from .mesh_parts import Parts
from .shapes import Shape

Search = Callable[[Floats, Floats, float], tuple[Ints, Ints]]
"""From triangles (faces, 3, 3), points and a radius to the pairs of a point and a triangle within that radius."""

MOST_TARGETS = 60_000
"""Only the largest triangles are searched. Samples fall on all."""
_FEWEST_SAMPLES, _MOST_SAMPLES, _SAMPLES_PER_TRIANGLE = 1500, 12_000, 40
# Square metres. A vast ground would otherwise draw all the samples.
_LARGEST = 30
_PARALLEL = 0.9999
# Metres. The rim of a slab or a wall is narrower than this, and three times as long.
_RIM = 0.55
# An overlap counts from this many square metres and this share of its surface, or else from a larger share of any size.
_LEAST_AREA, _LEAST_SHARE, _LARGE_SHARE = 0.5, 0.01, 0.4
_AMPLE_AREA = 10
_FEWEST_HITS = 3
_MOST_COMPARED = 10_000
_SPOTS = np.array([[0.34, 0.37, 0.29], [0.9, 0.04, 0.06], [0.06, 0.9, 0.04], [0.04, 0.06, 0.9]])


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
    """Drop samples on a level's faces, and ask what else lies there."""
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


def _solid(parts: Parts) -> Bools:
    return parts.closed & (parts.fill > 1e-3) & ((parts.high - parts.low).min(1) > 1e-6)


def _bodies(faces: Faces, shapes: list[Shape], parts_of: Callable[[int], Parts]) -> tuple[Bools, Floats]:
    """Tell for each face whether its connected part is a solid, and return that part's box in the world."""
    solid, boxes = np.zeros(len(faces.shape), bool), np.zeros((len(faces.shape), 2, 3))
    order = np.argsort(faces.shape, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(faces.shape[order])) + 1):
        parts = parts_of(index := int(faces.shape[rows[0]]))
        part, matrices = parts.part_of[faces.triangle[rows]], shapes[index].matrices[faces.copy[rows]]
        centre = np.einsum("nij,nj->ni", matrices[:, :3, :3], (parts.low + parts.high)[part] / 2) + matrices[:, :3, 3]
        half = np.einsum("nij,nj->ni", np.abs(matrices[:, :3, :3]), (parts.high - parts.low)[part] / 2)
        solid[rows], boxes[rows] = _solid(parts)[part], np.stack([centre - half, centre + half], 1)
    return solid, boxes


def _is_rim(corners: Floats) -> Bools:
    longest = length(corners - np.roll(corners, 1, 1)).max(1)
    width = length(doubled_areas(corners)) / np.maximum(longest, 1e-30)
    return (width < _RIM) & (longest > 3 * width)


def harmful(found: Overlaps, shapes: list[Shape], parts_of: Callable[[int], Parts]) -> Bools:
    """Mark the overlaps that are in the open, on a surface that has enough of them to matter."""
    if not len(found.sample):
        return np.zeros(0, bool)
    own = found.sampled[found.sample]
    (solid, box), (other_solid, other_box) = (_bodies(faces, shapes, parts_of) for faces in (own, found.other))
    twins = np.abs(box - other_box).max((1, 2)) < 1e-3
    contact = found.opposite & (solid | other_solid) & ~(twins & (solid != other_solid))
    exposed = ~np.isin(found.sample, found.sample[contact & ~twins]) & ~contact
    broad = exposed & ~(solid & _is_rim(own.corners)) & ~(other_solid & _is_rim(found.other.corners))
    surface = np.unique(found.sampled.shape.astype(np.int64) << 32 | found.sampled.copy, return_inverse=True)[1]

    def area(rows: Bools) -> Floats:
        samples = np.unique(found.sample[rows])
        return np.bincount(surface[samples], found.areas[samples], surface.max() + 1)

    whole = np.bincount(surface, found.areas)
    wide = (area(broad) > _LEAST_AREA) & (area(broad) > np.minimum(_LEAST_SHARE * whole, _AMPLE_AREA))
    # Small things draw a sample or two each, so the copies of a mesh vouch for each other.
    mostly = (area(exposed) > _LARGE_SHARE * whole) & (area(exposed & (twins | broad)) > 0)
    rows = (broad & wide[surface[found.sample]]) | (exposed & mostly[surface[found.sample]])
    return rows & (np.bincount(own.shape[rows], minlength=len(shapes)) >= _FEWEST_HITS)[own.shape]


def _exact_repeats(corners: Floats) -> tuple[Ints, Ints]:
    """Pair each triangle with an earlier one that has the same corners."""
    bits = (corners.astype(np.float32) + np.float32(0)).view(np.uint32).astype(np.uint64)
    mixed = bits @ np.random.default_rng(0).integers(2**63, size=3, dtype=np.uint64)
    keys = ((mixed ^ (mixed >> np.uint64(29))) * mixed).sum(1)
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    later = np.flatnonzero(first[which] != np.arange(len(keys)))
    return later, first[which][later]


def repeated(vertices: Floats, triangles: Ints, kinds: Ints, parts: Parts, search: Search) -> Bools:
    """Mark the triangles of one mesh, in metres, that earlier ones of their kind cover.

    One that faces the other way only counts if most of its part is doubled: two rooms may share a wall.
    """
    corners = vertices[triangles].astype(float)
    normals = doubled_areas(corners)
    areas = length(normals)
    largest = np.sort(np.argsort(-areas, kind="stable")[:_MOST_COMPARED])
    points = np.einsum("sk,fki->fsi", _SPOTS, corners[largest]).reshape(-1, 3)
    point, target, _ = lying_on(points, np.repeat(corners[largest], len(_SPOTS), 0), corners[largest], search)
    later, first = _exact_repeats(corners)
    face = np.concatenate([largest[point // len(_SPOTS)], np.repeat(later, len(_SPOTS)), first])
    other = np.concatenate([largest[target], np.repeat(first, len(_SPOTS)), later])
    spot = np.concatenate([point, np.arange(len(_SPOTS) * len(later)), np.zeros(len(later), int)]) % len(_SPOTS)
    doubled = np.bincount(face[face != other], minlength=len(areas)) > 0
    mostly = np.bincount(parts.part_of, areas * doubled) > 0.8 * np.bincount(parts.part_of, areas)
    solid = _solid(parts)[parts.part_of]
    alike = (normals[face] * normals[other]).sum(1) > 0
    counts = (other < face) & (kinds[face] == kinds[other])
    counts &= alike | (mostly[parts.part_of[face]] & ~(solid[face] & solid[other]))
    covered = np.zeros((len(areas), len(_SPOTS)), bool)
    covered[face[counts], spot[counts]] = True
    return covered.all(1)
