"""The voxels that Unity marks for a mesh. It draws each triangle along the three axes, into every pixel it touches."""

from collections.abc import Iterator

import numpy as np

from ....core.arrays import Floats, Ints, dot

_PIXELS_AT_ONCE = 1_000_000
# A pixel's depth is that of the triangle's plane. It is dropped if that is this far outside the triangle's box.
_OVERHANG = 1.0
# In single precision, what lies a hair under a block's upper face is on it, and so in neither block.
_HAIR = 2.0**-25


def _pixels(first: Ints, counts: Ints) -> Iterator[tuple[Ints, Ints]]:
    """The pixels of rectangles (rectangles, 2) in batches, each with its rectangle's row."""
    ends = np.cumsum(sizes := counts.prod(1))
    for start in range(0, int(ends[-1]) if len(ends) else 0, _PIXELS_AT_ONCE):
        numbers = np.arange(start, min(start + _PIXELS_AT_ONCE, ends[-1]))
        rows = np.searchsorted(ends, numbers, side="right")
        yield rows, first[rows] + np.column_stack(np.divmod(numbers - (ends - sizes)[rows], counts[rows, 1]))


def _along_z(corners: Floats, high: Ints, side: int) -> Iterator[tuple[Ints, Ints]]:
    normal = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    a, b, c = corners.swapaxes(0, 1)
    least, most = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
    first = np.ceil(np.clip(least[:, :2] - 1, 0, high[:2])).astype(int)
    counts = np.floor(np.clip(most[:, :2], -1, high[:2] - 1)).astype(int) - first + 1
    counts[(np.abs(normal[:, 2]) <= 1e-9 * np.abs(normal).sum(1)) | (counts < 0).any(1)] = 0
    for rows, pixels in _pixels(first, counts):
        towards = pixels[:, None] + 0.5 - corners[rows, :, :2]
        edges = (towards - np.roll(towards, -1, 1)) * np.sign(normal[rows, 2])[:, None, None]
        inward = edges[..., 0] * towards[..., 1] - edges[..., 1] * towards[..., 0]
        depth = corners[rows, 0, 2] - dot(towards[:, 0], normal[rows, :2]) / normal[rows, 2]
        kept = (inward + np.abs(edges).sum(2) / 2 >= 0).all(1) & (depth >= 0) & (depth < high[2])
        kept &= (depth >= least[rows, 2] - _OVERHANG) & (depth <= most[rows, 2] + _OVERHANG)
        kept &= depth / side % 1 < 1 - _HAIR
        yield rows[kept], np.column_stack([pixels[kept], np.floor(depth[kept]).astype(int)])


def voxelize(corners: Floats, blocks: Ints, side: int) -> Iterator[tuple[Ints, Ints]]:
    """Batches of triangles' rows and their voxels, in (3,) `blocks` of `side` voxels each way.

    `corners` (triangles, 3, 3) are in voxels from the first block's corner.
    """
    corners = corners.round(9)
    for turn in range(3):
        for rows, voxels in _along_z(np.roll(corners, turn, 2), np.roll(side * blocks, turn), side):
            yield rows, np.roll(voxels, -turn, 1)
