"""A level's walls as a plan shows them: its surfaces, cut level at the height of a chest."""

import numpy as np

from ...libraries import KDTree
from ..arrays import Floats, length
from ..space.shapes import Geometry, Look

CHEST = 1.1
"""Metres over a floor."""
# Metres: between the cuts, the longest stroke, how far from a floor one is kept, and the least that tells two apart.
_STEP, _STROKE, _REACH, _GRAIN = 1.0, 1.0, 2.0, 0.08
_MOST_CUTS, _MOST_TRIANGLES, _MOST_STROKES = 40, 2_000_000, 40_000


def lowest_of(points: Floats, cell: float) -> Floats:
    """Pick the points of a space that have none below them, to stand for its floors."""
    return points[KDTree(points).query(points - [0, 0, 1.2 * cell])[0] > 0.75 * cell]


def _steep_triangles(geometry: Geometry) -> Floats:
    """(triangles, 3, 3). In a level with too many, the most detailed things go: plants and props, not walls."""
    found, room = [np.empty((0, 3, 3), np.float32)], _MOST_TRIANGLES
    for shape in sorted(geometry.shapes, key=lambda shape: len(shape.triangles)):
        if shape.look != Look.ABSENT and 0 < (size := len(shape.triangles) * len(shape.matrices)) <= room:
            room -= size
            found.append(shape.placed(shape.vertices).astype(np.float32)[:, shape.triangles].reshape(-1, 3, 3))
    corners = np.concatenate(found)
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    return corners[np.abs(normals[:, 2]) < 0.7 * length(normals)]


def _cut(corners: Floats, height: float) -> Floats:
    """Where triangles that cross a height do so: -> (triangles, 2, 3)."""
    start, end = corners, np.roll(corners, 1, axis=1)
    crossing = (start[..., 2] < height) != (end[..., 2] < height)
    start, end = start[crossing].astype(float), end[crossing].astype(float)
    return (start + (end - start) * (height - start[:, 2:]) / (end[:, 2:] - start[:, 2:])).reshape(-1, 2, 3)


def _in_strokes(lines: Floats) -> Floats:
    run = lines[:, 1] - lines[:, 0]
    counts = np.minimum(length(run) // _STROKE + 1, 2000).astype(int)
    rows = np.repeat(np.arange(len(lines)), counts)
    shares = ((np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows])[:, None] + [0, 1]) / counts[rows, None]
    return lines[rows, :1] + shares[..., None] * run[rows, None]


def outline(geometry: Geometry, floors: Floats) -> Floats:
    """Level strokes (strokes, 2, 3) on all that stands beside the `floors`, each at the height of its own floor."""
    corners, found = _steep_triangles(geometry), [np.empty((0, 2, 3))]
    low, high = corners[..., 2].min(1), corners[..., 2].max(1)
    steps = np.round((floors[:, 2] - np.median(floors[:, 2])) / _STEP) if len(floors) else np.empty(0)
    values, counts = np.unique(steps, return_counts=True)
    for value in values[np.argsort(-counts)[:_MOST_CUTS]]:
        here = floors[steps == value]
        height = float(np.float32(np.median(here[:, 2]) + CHEST))
        strokes = _in_strokes(_cut(corners[(low < height) & (high >= height)], height))
        found.append(strokes[np.isfinite(KDTree(here[:, :2]).query(strokes.mean(1)[:, :2], 1, 0, 2, _REACH)[0])])
    strokes = np.concatenate(found)
    ends = np.round(strokes / _GRAIN)
    strokes = strokes[np.unique(ends.reshape(-1, 6), axis=0, return_index=True)[1]]
    return strokes[np.argsort(-length(strokes[:, 1] - strokes[:, 0]))[:_MOST_STROKES]].astype(np.float32)
