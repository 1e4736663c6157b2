"""Which points see each other, and filters among them."""

from dataclasses import dataclass

import numpy as np

from ...libraries import KDTree
from ..arrays import Floats, Ints, dot
from ..compiled import machine_code, threads
from ..compiled.table import FILTER, LANES, Table
from ..space.rays import Tracer, sees

NEIGHBOURS = 16
# Numbers to filter.
_WORTH_A_THREAD = 30_000


def nearest_neighbours(points: Floats, first: int = 0) -> Ints:
    """Return the points nearest to each of `points[first:]`: (rows, 16). Gaps hold the row's own index."""
    near = KDTree(points).query(points[first:], list(range(2, NEIGHBOURS + 2)))[1]
    return np.where(near < len(points), near, np.arange(first, len(points))[:, None])


def visible_neighbours(tracer: Tracer, points: Floats, first: int = 0) -> Ints:
    """Find the nearest neighbours, with gaps in place of those that are out of sight."""
    near = nearest_neighbours(points, first)
    visible = np.column_stack([sees(tracer, points[first:], points[column]) for column in near.T])
    return np.where(visible, near, np.arange(first, len(points))[:, None])


class Filter:
    """Gives each point a weighted sum of the values at some points: both (points, sources)."""

    def __init__(self, sources: Ints, shares: Floats) -> None:
        if sources.shape != shares.shape or not 0 <= sources.min() <= sources.max() < len(sources):
            raise IndexError("A filter's sources must be among its own points")
        self._table = Table()
        self._table.sources, self._table.shares, self._table.job = sources, shares, FILTER

    @property
    def own_shares(self) -> Floats:
        return self._table.shares[:, 0]

    def __call__(self, values: Floats, passes: int = 1) -> Floats:
        """Smooth values (points,) or (points, columns), in single precision."""
        table, columns = self._table, values[0].size
        wide = np.zeros((len(table.sources), -(-columns // LANES) * LANES), np.float32)
        wide[:, :columns], spare = values.reshape(len(wide), columns), np.empty_like(wide)
        entry, cores = (
            machine_code.prepare(program=machine_code.RAYS),
            min(threads.cores(), wide.size // _WORTH_A_THREAD),
        )
        for _ in range(passes):
            table.unfiltered, table.filtered, table.begun = wide, spare, 0
            threads.run(entry, table.entries.ctypes.data, cores)
            wide, spare = spare, wide
        return wide[:, :columns].reshape(values.shape)


@dataclass(frozen=True)
class Filters:
    """Over each point and its visible neighbours."""

    blur: Filter
    plane: Filter
    """A local linear fit, which unlike an average keeps a slope that runs into a wall."""

    @classmethod
    def build(cls, points: Floats, neighbours: Ints, *, centre: float = 1.0) -> "Filters":
        """Build the filters. `centre` weighs the point itself: near zero, its neighbours alone predict it."""
        own = np.arange(len(points))[:, None]
        columns = np.hstack([own, neighbours])
        offset = (points[columns] - points[:, None]).astype(np.float32)
        squared = dot(offset, offset)
        farthest = squared.max(1, keepdims=True) + np.float32(1e-12)
        offset /= np.sqrt(farthest)[..., None]
        weight = np.exp(-1.5 * squared / farthest) * (columns != own)
        weight[:, 0] = centre
        weight /= weight.sum(1, keepdims=True)
        mean = weight[:, None] @ offset
        offset -= mean
        spread = np.swapaxes(offset * weight[..., None], 1, 2) @ offset + np.eye(3, dtype=np.float32) / 50
        fitted = weight * (1 - (offset @ np.linalg.solve(spread, mean.swapaxes(1, 2)))[..., 0])
        return cls(Filter(columns, weight), Filter(columns, fitted))
