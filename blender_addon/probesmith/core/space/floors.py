"""A level seen from above: every surface under each column of a plan, and which floors lie side by side."""

from dataclasses import dataclass

import numpy as np

from ...libraries import connected_components, coo_matrix
from ..arrays import Bools, Floats, Ints
from .rays import UP, Tracer

_MOST_LAYERS = 400
# Metres. Faces that are nearer to each other than this count as one.
_SKIN = 0.004
_SKY = 40.0


def turned(yaw: float) -> Floats:
    """The axes, as rows, of a frame that is turned about the vertical."""
    return np.array([[np.cos(yaw), np.sin(yaw), 0], [-np.sin(yaw), np.cos(yaw), 0], [0, 0, 1]])


@dataclass(frozen=True)
class Plan:
    """Square cells on a map, which is turned to follow the level's walls."""

    axes: Floats
    origin: Floats
    """The corner of cell (0, 0) along the first two axes."""
    cell: float

    def cells_of(self, points: Floats) -> Ints:
        return np.floor((points[:, :2] @ self.axes[:2, :2].T - self.origin) / self.cell).astype(int)

    def at(self, cells: Floats, heights: Floats | float) -> Floats:
        """World points from cell coordinates (points, 2), which are whole at the cells' corners."""
        return np.column_stack([self.origin + cells * self.cell, np.broadcast_to(heights, len(cells))]) @ self.axes


@dataclass(frozen=True)
class Layers:
    """Spots on surfaces, sorted by their cell and then upward."""

    cells: Ints
    points: Floats
    upward: Floats
    """The height of the surface's normal: 1 on a level floor, -1 on a ceiling."""
    headroom: Floats
    """Metres up to the next surface, and infinity under the sky."""

    def __len__(self) -> int:
        return len(self.points)

    @property
    def outdoors(self) -> Bools:
        """Under the sky, or under a dome that stands for it."""
        return self.headroom > _SKY

    def only(self, rows: Bools | Ints) -> "Layers":
        return Layers(self.cells[rows], self.points[rows], self.upward[rows], self.headroom[rows])


def scan(tracer: Tracer, plan: Plan, cells: Ints, bottom: float, top: float) -> Layers:
    """Every surface between two heights in these cells (columns, 2)."""
    # Off the centres, so that no whole row of rays falls into the seam between two tiles.
    starts = plan.at(cells + np.random.default_rng(0).uniform(0.35, 0.65, cells.shape), top)
    above = top + tracer.cast(starts, np.broadcast_to(UP, starts.shape))[0]
    rows, found = np.arange(len(cells)), []
    for _ in range(_MOST_LAYERS):
        reach = np.maximum(starts[rows, 2] - bottom, 0)
        distance, normal = tracer.cast(starts[rows], np.broadcast_to(-UP, (len(rows), 3)), reach)
        hit = np.isfinite(distance)
        rows = rows[hit]
        heights = starts[rows, 2] - distance[hit]
        found.append((rows, heights, normal[hit, 2], above[rows] - heights))
        if not len(rows):
            break
        above[rows], starts[rows, 2] = heights, heights - _SKIN
    rows, heights, upward, headroom = map(np.concatenate, zip(*found, strict=True))
    layers = Layers(cells[rows], np.column_stack([starts[rows, :2], heights]), upward.astype(float), headroom)
    return layers.only(np.lexsort([heights, layers.cells[:, 1], layers.cells[:, 0]]))


def side_by_side(floors: Layers) -> Ints:
    """Each spot with the one nearest in height in each of the four cells beside it: -> (pairs, 2), each pair once."""
    if not len(floors):
        return np.empty((0, 2), int)
    width, heights = np.ptp(floors.cells[:, 1]) + 2, floors.points[:, 2] - floors.points[:, 2].min()
    column, span = floors.cells @ [width, 1], 2 * heights.max() + 1
    keys, pairs = column * span + heights, []
    for step in (1, -1, width, -width):
        wanted = keys + step * span
        after = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        before = np.maximum(after - 1, 0)
        other = np.where(np.abs(keys[after] - wanted) < np.abs(keys[before] - wanted), after, before)
        rows = np.flatnonzero(column[other] == column + step)
        pairs.append(np.minimum(rows, other[rows]) * len(keys) + np.maximum(rows, other[rows]))
    return np.column_stack(np.divmod(np.unique(np.concatenate(pairs)), len(keys)))


def joined(count: int, links: Ints) -> Ints:
    """For each of `count` things, the number of the group that `links` (pairs, 2) join it to."""
    graph = coo_matrix((np.ones(len(links), bool), (links[:, 0], links[:, 1])), shape=(count, count))
    return connected_components(graph, directed=False)[1]


def share_by(groups: Ints, values: Floats, count: int = 0) -> Floats:
    """The mean of `values` in each group, and zero in an empty one."""
    return np.bincount(groups, values, count) / np.maximum(np.bincount(groups, minlength=count), 1)
