"""The connected parts of a mesh, and what their winding says about them."""

from dataclasses import dataclass

import numpy as np

from ...libraries import ConvexHull, connected_components, coo_matrix
from ..arrays import Bools, Floats, Ints, dot, length

_MIXERS = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9], np.uint64)


def _welded(vertices: Floats, triangles: Ints) -> Ints:
    """Renumber triangles with one index for each position. Exchange formats split vertices along every sharp edge."""
    bits = (vertices.astype(np.float32) + np.float32(0)).view(np.uint32).astype(np.uint64)
    mixed = bits * _MIXERS
    return np.unique((mixed ^ (mixed >> np.uint64(29))) @ _MIXERS, return_inverse=True)[1][triangles]


def is_convex_shell(vertices: Floats, triangles: Ints) -> bool:
    """Tell whether the faces lie on their own convex hull, and cover most of it."""
    corners = vertices[triangles].astype(float)
    corners = (corners - corners.min((0, 1))) / np.maximum(np.ptp(corners, axis=(0, 1)), 1e-9)
    few = corners[:: len(corners) // 1000 + 1]
    if np.linalg.matrix_rank(few.reshape(-1, 3) - few[0, 0], tol=1e-3) < 3:
        return False
    hull = ConvexHull(few.reshape(-1, 3))
    depth = -(few.mean(1) @ hull.equations[:, :3].T + hull.equations[:, 3]).max(1)
    area = length(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])).sum() / 2
    return bool(depth.max() < 0.01 and area > 0.6 * hull.area)


@dataclass(frozen=True)
class Parts:
    part_of: Ints
    """For each triangle. The other fields have a row for each part."""
    low: Floats
    high: Floats
    closed: Bools
    fill: Floats
    """The signed volume as a share of the box's: negative for a closed part that faces inward."""
    heading: Floats
    """The mean normal, by area."""

    @classmethod
    def of(cls, vertices: Floats, triangles: Ints) -> "Parts":
        corners, size = _welded(vertices, triangles), len(vertices)
        following = np.roll(corners, 1, 1)
        edges = coo_matrix((np.ones(corners.size, bool), (corners.ravel(), following.ravel())), shape=(size, size))
        part_of = np.unique(connected_components(edges, directed=False)[1][corners[:, 0]], return_inverse=True)[1]
        order = np.argsort(part_of, kind="stable")
        starts = np.searchsorted(part_of[order], np.arange(part_of.max() + 1))
        a, b, c = (vertices[triangles[order, corner]] for corner in range(3))
        low = np.minimum.reduceat(np.minimum(np.minimum(a, b), c), starts).astype(float)
        high = np.maximum.reduceat(np.maximum(np.maximum(a, b), c), starts).astype(float)
        # Every edge of a closed part is also run through the other way, so any antisymmetric sum cancels.
        u, v = np.random.default_rng(0).integers(2**63, size=(2, size), dtype=np.uint64)
        unmatched = np.add.reduceat((u[corners] * v[following] - u[following] * v[corners]).sum(1)[order], starts)
        areas = np.cross(b - a, c - a).astype(float)
        volume = np.add.reduceat(dot(a - ((low + high) / 2)[part_of[order]], areas), starts) / 6
        heading = np.add.reduceat(areas, starts) / (np.add.reduceat(length(areas), starts)[:, None] + 1e-30)
        return cls(part_of, low, high, unmatched == 0, volume / np.maximum((high - low).prod(1), 1e-12), heading)
