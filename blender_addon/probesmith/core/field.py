"""The candidates, and the baked light at them and between them."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from ..errors import ProbesmithError
from ..libraries import KDTree
from . import centimetres
from .arrays import Floats, Ints
from .generators import Generator, generate
from .grid import crowded, make_grid
from .metrics import Directions, Metric, MetricName, dark_floor
from .problem import Problem
from .rays import height_above_floor
from .space import Space

# A character reaches about this high. Above it, weight fades over a metre to a tenth.
_WALKABLE_HEIGHT = 2.2
# Percent of error charged for each cell that an evaluation point lies outside the hull.
_OUTSIDE_COST = 6.0


class Role(IntEnum):
    CANDIDATE = 0
    EVALUATION = 1
    HELD_OUT = 2
    """Never shown to an optimiser: the reported error is measured here."""
    SITE = 3
    """A further place for a probe: a pin, or a spot near a promising probe."""


@dataclass(frozen=True)
class Candidates:
    points: Floats
    rejected: Floats
    cell: float
    """The mean spacing, in metres."""

    @property
    def open_share(self) -> float:
        return len(self.points) / (len(self.points) + len(self.rejected))


@dataclass(frozen=True)
class LightField:
    """Filtered light at many points, the candidates first."""

    points: Floats
    sh: Floats
    noise: Floats
    roles: Ints
    weights: Floats
    cell: float

    def rows(self, *roles: Role) -> Ints:
        return np.flatnonzero(np.isin(self.roles, roles))

    @property
    def floor(self) -> float:
        return dark_floor(self.sh[self.rows(Role.EVALUATION, Role.HELD_OUT)])

    @property
    def evaluation_rows(self) -> Ints:
        """What optimisers measure against, in random order. A field without evaluation points uses its candidates."""
        rows = self.rows(Role.EVALUATION)
        return np.random.default_rng(0).permutation(rows if len(rows) else self.rows(Role.CANDIDATE))

    def problem(
        self, sites: Ints, points: Ints, metric: MetricName = "rgb", directions: Directions = "single"
    ) -> Problem:
        """The problem of lighting the rows `points` with probes at some of the rows `sites`."""
        measure = Metric(self.floor, metric, directions)
        placed, lit = ((self.points[rows], measure.encode(self.sh[rows])) for rows in (sites, points))
        return Problem(*placed, *lit, self.weights[points], measure, _OUTSIDE_COST / self.cell)


def make_candidates(space: Space, cell: Floats, kind: Generator, random: np.random.Generator) -> Candidates:
    grid = make_grid(space.bounds, cell)
    nodes = grid.points if kind == "grid" else generate(kind, space.bounds, len(grid.points), random)
    points, valid = space.settle(nodes, 0.6 * float(grid.spacing.max()), random)
    rows = np.flatnonzero(valid)
    if len(rows):
        # Where two were pushed to one spot, the one that moved less stays.
        rows = rows[np.argsort(np.abs(points[rows] - nodes[rows]).max(1) > 0.06, kind="stable")]
        valid[rows[crowded(points[rows], max(0.25 * min(grid.spacing.min(), cell.min()), 0.005))]] = False
    return Candidates(points[valid], nodes[~valid], float(grid.spacing.prod() ** (1 / 3)))


def scatter(space: Space, kind: Generator, count: int, open_share: float, random: np.random.Generator) -> Floats:
    """About `count` points in open space. `open_share` is how much of the bounds is open."""
    # Objects have a size, so their centres stay a little further from surfaces than probes may.
    space = replace(space, clearance=space.clearance + min(space.clearance / 2, 0.05))
    points = generate(kind, space.bounds, round(count / max(open_share, 0.04)), random)
    # With neighbours in space next to each other in memory, rays, paths and filters stay fast in a large level.
    points = points[KDTree(points).indices]
    if kind == "grid":
        points, valid = space.settle(points, 0, random)
    else:
        points = centimetres.snap(points)
        valid = space.admits(points)
    if not valid.any():
        raise ProbesmithError("The bounds hold almost no open space. Move them into the rooms, or lower the clearance.")
    return points[valid]


def importance(space: Space, points: Floats, *, walkable: bool) -> Floats:
    """How much the error at each point counts."""
    weights = space.bounds.importance(points)
    if walkable:
        weights *= np.clip(1 - (height_above_floor(space.tracer, points) - _WALKABLE_HEIGHT), 0.1, 1)
    return weights
