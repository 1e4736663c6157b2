"""How a layout differs from the one before it."""

from typing import NamedTuple

import numpy as np

from ...libraries import KDTree
from ..arrays import Floats, Ints

# In metres. Files and objects keep a position to a tenth of this.
_SAME_PLACE = 0.002


def rows_at(points: Floats, positions: Floats) -> Ints:
    """Find the row of a point in the same place as each position, or -1."""
    if not len(points) or not len(positions):
        return np.full(len(positions), -1)
    gaps, rows = KDTree(points).query(positions)
    return np.where(gaps < _SAME_PLACE, rows, -1)


def in_order_of(previous: Floats, positions: Floats) -> Floats:
    """The probes that stayed keep their order. A new one takes the row of the nearest that went, or else goes last."""
    rows = rows_at(positions, previous)
    rows[np.setdiff1d(np.arange(len(rows)), np.unique(rows, return_index=True)[1])] = -1
    new = np.setdiff1d(np.arange(len(positions)), rows).tolist()
    for row in np.flatnonzero(rows < 0)[: len(new)]:
        rows[row] = new.pop(int(np.square(positions[new] - previous[row]).sum(1).argmin()))
    return positions[[*rows[rows >= 0].tolist(), *new]]


class Turnover(NamedTuple):
    stayed: int
    moved: int
    added: int
    removed: int

    @classmethod
    def between(cls, previous: Floats, positions: Floats) -> "Turnover":
        stayed = min(int((rows_at(previous, positions) >= 0).sum()), len(previous))
        moved = min(len(previous), len(positions)) - stayed
        return cls(stayed, moved, len(positions) - stayed - moved, len(previous) - stayed - moved)
