"""Where a probe may stand, moving points there, and filling it with points."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ...errors import ProbesmithError
from ...libraries import KDTree
from ..arrays import Bools, Floats, dot, length, stream, unit
from . import centimetres
from .bounds import Bounds
from .candidates import Candidates
from .generators import Generator, generate
from .grid import MAX_CANDIDATES, SMALLEST_AUTOMATIC_CELL, choose_cell, crowded, estimate_count, make_grid
from .openness import verdict
from .rays import Tracer, height_above_floor

_INSET = 0.02
_TIE_BREAK = 0.025


@dataclass(frozen=True)
class Space:
    """Where a probe may stand: in the bounds, in the open, and `clearance` metres from every surface."""

    tracer: Tracer
    bounds: Bounds
    clearance: float
    lamps: Floats
    """Where the lamps are that shine into open space."""
    on_floors: ClassVar[bool] = False
    """Whether only the air over the floors belongs to the space."""

    @property
    def is_drawn(self) -> bool:
        """Whether the bounds are the user's. Found ones have no names, and there is no object to move."""
        return any(bound.name for bound in self.bounds.included)

    @property
    def breadth(self) -> float:
        """How many times the points that its likely places need the space gets, so that the rest has some too."""
        return 1.0

    def holds(self, points: Floats) -> Bools:
        return self.bounds.contains(points)

    def heights(self, points: Floats) -> Floats:
        """Metres above the floor, and infinity where there is none."""
        return height_above_floor(self.tracer, points)

    def depth(self, points: Floats) -> Floats:
        """Metres to the three nearest faces of the space: -> (points, 3), rising."""
        return self.bounds.depth(points)

    def standing(self, points: Floats) -> Floats:
        """Give the network 1 over floors, the log of their weight, and the height in chests: (points, 3)."""
        return np.zeros((len(points), 3))

    def weigh(self, points: Floats) -> Floats:
        """How much the error counts at points that were drawn here."""
        return np.ones(len(points))

    def is_elsewhere(self, points: Floats) -> Bools:
        """Mark the points where nothing is likely to be, so that the light only has to be roughly right."""
        return np.zeros(len(points), bool)

    def is_open(self, points: Floats) -> Bools:
        return verdict.is_open(self.tracer, points, self.lamps)

    def is_clear(self, points: Floats) -> Bools:
        """Mark points that are in the space and off the surfaces, though perhaps inside a solid."""
        clear = self.holds(points)
        clear[clear] = self.tracer.nearest(points[clear], 2 * self.clearance + 0.01)[0] >= self.clearance
        return clear

    def admits(self, points: Floats) -> Bools:
        valid = self.is_clear(points)
        valid[valid] = self.is_open(points[valid])
        return valid

    def settle(self, points: Floats, reach: float, random: np.random.Generator) -> tuple[Floats, Bools]:
        """Points on whole centimetres, pushed at most `reach` into open space, and which of them got there.

        Each also moves a centimetre or two at random, so that Delaunay has no ties left to break.
        """
        inset = self.bounds.clamp(points, _INSET)
        # Overshooting before the clamp keeps the points of a face in one plane, where they form no slivers.
        shaken = points + 4 * (points - inset) + random.uniform(-_TIE_BREAK, _TIE_BREAK, points.shape)
        result = self._snap_inside(shaken)
        valid = self.admits(result)
        rows = np.flatnonzero(~valid)
        rows = rows[np.isfinite(self.tracer.nearest(result[rows], reach + self.clearance)[0])]
        pushed = self._push(result[rows], reach)
        near = length(pushed - points[rows]) <= reach + 2 * self.clearance
        result[rows[near]] = pushed[near]
        valid[rows[near]] = self.admits(pushed[near])
        return result, valid

    def _snap_inside(self, points: Floats) -> Floats:
        snapped = centimetres.snap(self.bounds.clamp(points, _INSET))
        # Now and then the nearest usable centimetre is further away than the inset.
        escaped = ~self.bounds.contains(snapped)
        snapped[escaped] = centimetres.snap(self.bounds.clamp(points[escaped], 3 * _INSET))
        return snapped

    def _push(self, points: Floats, reach: float) -> Floats:
        points = points.copy()
        buried = ~self.is_open(points)
        rows = np.arange(len(points))
        # Passes for a blocked way and for each wall of a corner, and a longer one for what snapping has undone.
        for margin in (0.02, 0.02, 0.02, 0.025, 0.045):
            gap, spot, normal = self.tracer.nearest(points[rows], reach + self.clearance)
            move = np.isfinite(gap) & (buried[rows] | (gap < self.clearance))
            rows, gap, spot, normal = rows[move], gap[move], spot[move], normal[move]
            cross = (buried[rows] | (gap < 1e-4))[:, None]
            away = np.where(cross, normal, unit(points[rows] - spot))
            target = spot + away * (self.clearance + margin)
            # A way out that leaves the bounds is none. From further inside, another face will be the nearest.
            blocked = buried[rows] & ~self.bounds.contains(target)
            target[blocked] = self.bounds.clamp(points[rows[blocked]], 2 * self.clearance + margin)
            points[rows] = self._snap_inside(target)
            # Solids overlap, so crossing one surface may only lead into the next.
            crossed = rows[buried[rows]]
            buried[crossed] = ~self.is_open(points[crossed])
        return points

    def around(self, centres: Floats, offsets: Floats) -> tuple[Floats, Bools]:
        """Points at `offsets` from open `centres`, stopped short of walls and faces, and which are valid."""
        wanted = self.bounds.clamp(centres + offsets, _INSET)
        direction, distance = unit(wanted - centres), length(wanted - centres)
        wall, normal = self.tracer.cast(centres, direction, distance + 4 * self.clearance)
        slope = np.maximum(np.abs(dot(normal, direction)), 0.25)
        distance = np.clip(wall - (self.clearance + _INSET) / slope, 0, distance)
        points = centimetres.snap(centres + direction * distance[:, None])
        return points, (length(points - centres) > 0) & self.admits(points)

    def near(self, centres: Floats, radius: float, random: np.random.Generator) -> Floats:
        """A spot within `radius` of each of the open `centres`, right up to the walls, where there is one."""
        offsets = unit(random.normal(size=centres.shape)) * random.uniform(0.2, 1, (len(centres), 1))
        points, valid = self.around(centres, offsets * radius)
        return np.unique(points[valid], axis=0)

    def _candidates_at(self, cell: Floats, kind: Generator, random: np.random.Generator) -> Candidates:
        grid = make_grid(self.bounds, cell)
        nodes = grid.points if kind == "grid" else generate(kind, self.bounds, len(grid.points), random)
        push = 0.6 * float(grid.spacing.max())
        points, valid = self.settle(nodes, push, random)
        rows = np.flatnonzero(valid)
        if len(rows):
            # Where two were pushed to one spot, the one that moved less stays.
            rows = rows[np.argsort(np.abs(points[rows] - nodes[rows]).max(1) > 0.06, kind="stable")]
            valid[rows[crowded(points[rows], max(0.25 * min(grid.spacing.min(), cell.min()), 0.005))]] = False
        return Candidates(points[valid], nodes[~valid], float(grid.spacing.prod() ** (1 / 3)))

    def fill(self, wanted: int, cells: tuple[float | None, float | None], kind: Generator, seed: int) -> Candidates:
        """Make candidates at the horizontal and the vertical cell or, with none, about `wanted` of them."""
        cell = choose_cell(self.bounds, *cells, wanted)
        found = self._candidates_at(cell, kind, stream(seed, "candidates"))
        if cells[0] is None and len(found.points) < 0.7 * wanted and cell[0] > SMALLEST_AUTOMATIC_CELL:
            # Much of the bounds is solid, so a finer grid costs no more to bake.
            nodes = min(wanted * min(0.9 * wanted / (len(found.points) + 1), 8), MAX_CANDIDATES)
            cell = choose_cell(self.bounds, *cells, nodes)
            if estimate_count(self.bounds, cell) <= MAX_CANDIDATES:
                return self._candidates_at(cell, kind, stream(seed, "candidates"))
        return found

    def sample(self, count: int, kind: Generator, seed: int, purpose: str, open_share: float) -> Floats:
        """Draw about `count` points to measure at. Each `purpose` gets other ones."""
        return self.scatter_evenly(kind, count, open_share, stream(seed, purpose))

    def scatter_evenly(self, kind: Generator, count: int, open_share: float, random: np.random.Generator) -> Floats:
        """Scatter about `count` points through all the space, in bounds of which `open_share` is open."""
        # Objects have a size, so their centres stay a little further from surfaces than probes may.
        space = replace(self, clearance=self.clearance + min(self.clearance / 2, 0.05))
        points = generate(kind, self.bounds, round(count / max(open_share, 0.04)), random)
        # With neighbours in space next to each other in memory, rays, paths and filters stay fast in a large level.
        points = points[KDTree(points).indices]
        if kind == "grid":
            points, valid = space.settle(points, 0, random)
        else:
            points = centimetres.snap(points)
            valid = space.admits(points)
        if not valid.any():
            cures = "Move the bounds into the rooms, or lower" if self.is_drawn else "Lower"
            raise ProbesmithError(f"There is almost no open space. {cures} the clearance.")
        return points[valid]

    def even_spreads(self, count: int, counts: list[int]) -> list[list[Floats]]:
        """List the even layouts that suit this space better than lattices do. A whole volume has none."""
        return []
