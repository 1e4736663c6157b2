"""Which things hang out of reach of every floor. It needs no ray tracer, so that checking a layout stays quick."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from ....core.arrays import Bools, Floats, length, transform
from ....core.space.shapes import box_corners
from ..objects.renderers import Renderer
from .colliders import fans_of

# Metres, in Unity's axes: how far beside, below and above a floor's box a thing is still within its reach.
_BELOW, _ABOVE = np.array([0.5, 0.1, 0.5]), np.array([0.5, 2.5, 0.5])
# The least upward part of a floor's normal, and the width of the blocks in which things are compared together.
_LEVEL, _BLOCK = 0.5, 8.0


def _within(points: Floats, low: Floats, high: Floats) -> Bools:
    return ((low - _BELOW <= points) & (points <= high + _ABOVE)).all(-1)


def _over_floors(points: Floats, triangles: Floats) -> Bools:
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    floors = triangles[np.abs(normals[:, 1]) > _LEVEL * length(normals)]
    low, high, found = floors.min(1), floors.max(1), np.zeros(len(points), bool)
    blocks = np.unique(np.floor(points / _BLOCK), axis=0, return_inverse=True)[1].ravel()
    for rows in (np.flatnonzero(blocks == block) for block in np.unique(blocks)):
        near = ((low - _BELOW <= points[rows].max(0)) & (points[rows].min(0) <= high + _ABOVE)).all(1)
        boxes = low[near], high[near]
        found[rows] = [_within(point, *boxes).any() for point in points[rows]]
    return found


def aloft(anchors: Floats, renderers: Sequence[Renderer], *surfaces: Floats) -> Floats:
    """Pick the anchors that have neither a baked floor nor one among the triangles of `surfaces` close below."""
    for triangles in surfaces:
        anchors = anchors[~_over_floors(anchors, triangles)]
    box_of, fans = cache(lambda mesh: box_corners(mesh.vertices)), cache(fans_of)
    for one in (one for one in renderers if one.contributes):
        if not len(anchors):
            break
        corners = transform(one.matrix, box_of(one.mesh))
        if len(rows := np.flatnonzero(_within(anchors, corners.min(0), corners.max(0)))):
            is_held = _over_floors(anchors[rows], transform(one.matrix, fans(one.mesh)))
            anchors = np.delete(anchors, rows[is_held], axis=0)
    return anchors
