"""A level seen from above: every surface in each column of a lattice that is fixed in the world."""

from dataclasses import dataclass

import numpy as np

from ...libraries import connected_components, coo_matrix
from ..arrays import Bools, Floats, Ints
from ..space.rays import UP, Tracer

_MOST_LAYERS = 400
# Metres. Faces that are nearer to each other than this count as one.
_SKIN = 0.004
_SKY = 40.0


def lots(keys: Ints, salt: int, count: int) -> Floats:
    """Hash each row of whole numbers and the salt into `count` random numbers from 0 to 1."""
    state = np.tile(np.arange(count, dtype=np.uint64), (len(keys), 1)) + np.uint64(salt % 2**60 * 8)
    for column in (*keys.astype(np.int64).view(np.uint64).T[:, :, None], np.uint64(0)):
        state = (state ^ (state >> np.uint64(29)) ^ column) * np.uint64(0x9E3779B97F4A7C15)
        state = (state ^ (state >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
    return (state >> np.uint64(11)) / 2.0**53


@dataclass(frozen=True)
class Layers:
    """Spots on surfaces."""

    cells: Ints
    points: Floats
    upward: Floats
    """The height of the surface's normal: 1 on a level floor, -1 on a ceiling."""
    headroom: Floats
    """Metres up to the next surface, and infinity under the sky."""

    def __len__(self) -> int:
        return len(self.points)

    def __add__(self, other: "Layers") -> "Layers":
        return Layers(*map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True)))

    @property
    def outdoors(self) -> Bools:
        """Under the sky, or under a dome that stands for it."""
        return self.headroom > _SKY

    def only(self, rows: Bools | Ints) -> "Layers":
        return Layers(self.cells[rows], self.points[rows], self.upward[rows], self.headroom[rows])

    def above(self, height: float) -> Floats:
        """Points over the spots, which stay under a low ceiling."""
        return self.points + np.minimum(height, 0.8 * self.headroom)[:, None] * UP

    def nearest_in(self, cells: Ints, heights: Floats) -> Ints:
        """Find the row of the spot in each cell that is nearest to a height, or -1."""
        if not len(self) or not len(cells):
            return np.full(len(cells), -1)
        # Complex numbers sort by their real part first.
        width = np.ptp(np.append(cells[:, 1], self.cells[:, 1])) + 1
        keys, wanted = self.cells @ [width, 1] + 1j * self.points[:, 2], cells @ [width, 1] + 1j * heights
        order = np.argsort(keys, kind="stable")
        after = np.searchsorted(keys[order], wanted)
        rows = order[np.clip([after - 1, after], 0, len(keys) - 1)]
        gaps = np.where(keys[rows].real == wanted.real, np.abs(keys[rows].imag - heights), np.inf)
        return np.where(np.isfinite(gaps.min(0)), np.where(gaps[0] <= gaps[1], *rows), -1)

    def side_by_side(self) -> Ints:
        """Pair each spot, once, with the one nearest in height in each of the four cells beside it: (pairs, 2)."""
        steps = ([1, 0], [-1, 0], [0, 1], [0, -1])
        others = np.concatenate([self.nearest_in(self.cells + step, self.points[:, 2]) for step in steps])
        pairs = np.sort(np.column_stack([np.tile(np.arange(len(self)), 4), others])[others >= 0], 1)
        return np.column_stack(np.divmod(np.unique(pairs @ [len(self), 1]), max(len(self), 1)))


def scan(tracer: Tracer, cells: Ints, tile: float, bottom: float, top: float) -> Layers:
    """Every surface between two heights in these cells (columns, 2), which are `tile` metres wide."""
    # Off the centres, so that no whole row of rays falls into the seam between two tiles.
    starts = np.column_stack([(cells + 0.4 + 0.2 * lots(cells, 0, 2)) * tile, np.full(len(cells), top)])
    above = top + tracer.cast(starts, np.broadcast_to(UP, starts.shape))[0]
    rows, found = np.arange(len(cells)), []
    for _ in range(_MOST_LAYERS):
        reach = np.maximum(starts[rows, 2] - bottom, 0)
        distance, normal = tracer.cast(starts[rows], np.broadcast_to(-UP, (len(rows), 3)), reach)
        hit = np.isfinite(distance)
        rows = rows[hit]
        # To a tenth of a millimetre, so that a height does not depend on where its ray began.
        heights = (starts[rows, 2] - distance[hit]).round(4)
        found.append((rows, heights, normal[hit, 2], above[rows] - heights))
        if not len(rows):
            break
        above[rows], starts[rows, 2] = heights, heights - _SKIN
    rows, heights, upward, headroom = map(np.concatenate, zip(*found, strict=True))
    layers = Layers(cells[rows], np.column_stack([starts[rows, :2], heights]), upward.astype(float), headroom)
    return layers.only(np.lexsort([heights, rows]))


def joined(count: int, links: Ints) -> Ints:
    """Number the group that `links` (pairs, 2) join each of `count` things to."""
    graph = coo_matrix((np.ones(len(links), bool), (links[:, 0], links[:, 1])), shape=(count, count))
    return connected_components(graph, directed=False)[1]


def share_by(groups: Ints, values: Floats, count: int = 0) -> Floats:
    """The mean of `values` in each group, and zero in an empty one."""
    return np.bincount(groups, values, count) / np.maximum(np.bincount(groups, minlength=count), 1)
