"""The probes that Godot places by itself: at the corners of the level's box, or by its generator. Y is up here."""

import numpy as np

from ...core.arrays import CUBE_CORNERS, Floats, Ints, length
from ...core.space.shapes import box_corners

# Godot grows the box around the meshes and the probes by this share of its diagonal.
_GROWTH = 0.001
SUBDIVISIONS = (4, 8, 16, 32)
"""The generator's choices: how many cubes lie along the box's longest side."""
_PAIRS_AT_ONCE = 200_000


def corner_probes(points: Floats) -> Floats:
    """Find the eight probes that Godot adds to any layout, given points that span the meshes and the probes."""
    corners = box_corners(points)
    return corners + CUBE_CORNERS * _GROWTH * length(corners[-1] - corners[0])


def _touches(corners: Floats) -> np.ndarray:
    """Test triangles (n, 3, 3) against the cube of side one around the origin, by their separating axes."""
    edges = np.roll(corners, -1, 1) - corners
    axes = np.concatenate(
        [np.cross(edges[:, 0], edges[:, 1])[:, None], np.cross(edges[:, :, None], np.eye(3)).reshape(-1, 9, 3)], 1
    )
    along, reach = axes @ corners.swapaxes(1, 2), np.abs(axes).sum(2) / 2
    return ((along.min(2) <= reach) & (along.max(2) >= -reach)).all(1)


def _touched_cubes(triangles: Floats) -> Ints:
    """List the cubes of side one that some triangle touches."""
    first, last = (np.floor(ends).astype(int) for ends in (triangles.min(1), triangles.max(1)))
    sizes = last - first + 1
    counts, found = sizes.prod(1), [first[(sizes == 1).all(1)]]
    rows = np.flatnonzero(counts > 1)
    for part in np.array_split(rows, 1 + counts[rows].sum() // _PAIRS_AT_ONCE):
        owners = np.repeat(part, counts[part])
        steps = np.arange(len(owners)) - np.repeat(np.cumsum(counts[part]) - counts[part], counts[part])
        _, deep, high = sizes[owners].T
        cubes = first[owners] + np.column_stack([steps // (deep * high), steps // high % deep, steps % high])
        found.append(np.unique(cubes[_touches(triangles[owners] - cubes[:, None] - 0.5)], axis=0))
    return np.unique(np.vstack(found), axis=0)


def generated_probes(triangles: Floats, subdivision: int) -> Floats:
    """Place probes as Godot's generator does: at the corners of each cube that touches a triangle, and of them all."""
    low, *_, high = corner_probes(triangles.reshape(-1, 3))
    side = (high - low).max() / subdivision
    steps, limits = (CUBE_CORNERS > 0).astype(int), np.ceil((high - low) / side - 1e-9)
    nodes = (_touched_cubes((triangles - low) / side)[:, None] + steps).reshape(-1, 3)
    return low + side * np.unique(np.vstack([nodes, steps * limits]), axis=0)


def rival_probes(triangles: Floats, count: int) -> Floats:
    """Take the generator's coarsest layout that has at least `count` probes, or else its finest."""
    for subdivision in SUBDIVISIONS:
        if len(probes := generated_probes(triangles, subdivision)) >= count:
            break
    return probes
