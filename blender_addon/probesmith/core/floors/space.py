"""The air over the floors: where probes may stand in it, and points that fill it."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ...libraries import KDTree
from ..arrays import CUBE_CORNERS, Bools, Floats, Ints, length
from ..space.bounds import Bound
from ..space.candidates import Candidates
from ..space.free_space import Space
from ..space.generators import Generator
from ..space.grid import MAX_CANDIDATES, SMALLEST_AUTOMATIC_CELL, crowded, spaced, too_many
from ..space.rays import UP
from .columns import lots, share_by
from .model import Floors, Footing

# Points are drawn by this power of a spot's weight, and each carries the rest. So unlikely floors get some too.
_DRAWN = 2 / 3
# In heights of the chest: where characters are lit from, and where candidates stand.
_LIT, _CANDIDATES = (0.55, 1.45), (0.3, 1.8)
# Steps of the sequences that fill a square and a cube most evenly.
_SQUARE, _CUBE = 1.324717957244746 ** -np.arange(1.0, 3), 1.2207440846057596 ** -np.arange(1.0, 4)
_PURPOSES = ("candidates", "evaluation", "held out", "more points")
# In heights of the chest: the layers of an even spread.
_LAYERS = np.array([0.4, 1.7])
_MOST_SPOTS, _CENTRING_ROUNDS = 8000, 8


def _centred(spots: Floats, rows: Ints) -> Ints:
    """Move each row to the middle of the spots that are nearest to it (Lloyd's algorithm)."""
    centres = spots[rows]
    for _ in range(_CENTRING_ROUNDS):
        owners = KDTree(centres).query(spots)[1]
        centres = np.column_stack([share_by(owners, axis) for axis in spots.T])[np.bincount(owners) > 0]
    return KDTree(spots).query(centres)[1]


def box_around(floors: Floors) -> Bound:
    side = floors.margin + 0.1
    return Bound.box(floors.points.min(0) - [side, side, 0], floors.points.max(0) + np.array([side, side, floors.top]))


@dataclass(frozen=True, kw_only=True)
class FloorSpace(Space):
    """The part of the bounds that is over the `floors`, or beside them and in their sight."""

    floors: Floors
    on_floors: ClassVar[bool] = True

    def holds(self, points: Floats) -> Bools:
        held = self.bounds.contains(points)
        held[held] = self.floors.under(self.tracer, points[held]) >= 0
        return held

    def is_open(self, points: Floats) -> Bools:
        """What is in sight of a floor is open, whichever way the faces around it point."""
        found = self.floors.under(self.tracer, points) >= 0
        found[~found] = super().is_open(points[~found])
        return found

    def admits(self, points: Floats) -> Bools:
        return self.is_clear(points)

    def heights(self, points: Floats) -> Floats:
        return points[:, 2] - self.floors.points[self.floors.nearest(points), 2]

    def depth(self, points: Floats) -> Floats:
        heights = self.heights(points)
        inward = np.minimum(heights, self.floors.top - heights).clip(0)
        return np.sort(np.column_stack([inward, self.bounds.depth(points)[:, 1:]]), axis=1)

    def standing(self, points: Floats) -> Floats:
        heights = self.heights(points) / self.floors.character.chest
        return np.column_stack([np.ones(len(points)), np.log(self.weigh(points)).clip(-3), heights.clip(0, 3)])

    def weigh(self, points: Floats) -> Floats:
        return self.floors.weights[self.floors.nearest(points)] ** (1 - _DRAWN)

    def _draw(self, count: float, salt: int, kind: Generator) -> tuple[Ints, Floats]:
        """Draw about `count` spots, each with a point of the unit cube. Both follow from its place in the world."""
        floors, offset = self.floors, lots(np.zeros((1, 1)), salt, 1)[0]
        shares = floors.weights**_DRAWN
        # In steps, so that an edit in one place seldom changes how many points the others get.
        density = shares * 2 ** (np.round(4 * np.log2(count / shares.sum())) / 4)
        luck = lots(np.column_stack([floors.cells, np.floor(floors.points[:, 2] + 0.37)]), salt, 4)
        dither = luck[:, 3] if kind == "random" else (floors.cells @ _SQUARE + offset) % 1
        rows = np.repeat(np.arange(len(floors)), (density + dither).astype(int))
        return rows, (luck[rows, :3] + (np.arange(len(rows)) - np.searchsorted(rows, rows))[:, None] * _CUBE) % 1

    def over(self, rows: Ints, sideways: Floats, heights: Floats) -> tuple[Floats, Bools]:
        """Points over these spots, and which are valid. `heights` are in those of the chest."""
        floors, chests = self.floors, self.floors.chests[rows]
        wanted = floors.points[rows] + np.column_stack([sideways, heights * floors.character.chest])
        # Each goes from the chest, so that it stops at a wall, unless the bounds hold only the space above or below.
        points, valid = self.around(chests, wanted - chests + 1e-3 * UP)
        return points, valid & (length(points - wanted) < 2 * floors.top)

    def _count_for(self, wanted: int, cell: float | None, vertical: float | None) -> float:
        """How many candidates lie as densely as a grid of this cell. With none, `wanted`, unless that is very dense."""
        if cell is None:
            return min(wanted, self.volume / SMALLEST_AUTOMATIC_CELL**3)
        # However large the cell is, there is a layer below the chest and one above it.
        count = self.volume / cell**2 * max(1 / (vertical or cell), 2 / self.floors.top)
        if count > MAX_CANDIDATES:
            raise too_many(count, cell, cell * (2 * count / MAX_CANDIDATES) ** 0.5)
        return count

    def fill(self, wanted: int, cells: tuple[float | None, float | None], kind: Generator, seed: int) -> Candidates:
        return self.candidates(self._count_for(wanted, *cells), 4 * seed, kind)

    def candidates(self, count: float, salt: int, kind: Generator) -> Candidates:
        floors = self.floors
        rows, cube = self._draw(count, salt, kind)
        # Many come to lie along the walls, at the top and at the bottom, where they enclose the characters.
        heights = np.interp(cube[:, 2], (0.15, 0.85), _CANDIDATES)
        points, valid = self.over(rows, (cube[:, :2] - 0.5) * 1.3 * floors.margin, heights)
        cell = float((self.volume / max(len(rows), 1)) ** (1 / 3))
        points = np.vstack([points[valid], self._corners()])
        return Candidates(points[~crowded(points, max(0.15 * min(cell, 1), 0.005))], np.empty((0, 3)), cell)

    def _corners(self) -> Floats:
        """Points beyond the outermost of the likeliest spots, so that probes can enclose every character."""
        floors = self.floors
        likeliest = np.flatnonzero(floors.footing == floors.footing.min())
        rows = likeliest[(floors.points[likeliest] @ CUBE_CORNERS.T).argmax(0)]
        heights = np.where(CUBE_CORNERS[:, 2] > 0, *_CANDIDATES[::-1])
        points, valid = self.over(rows, np.zeros((len(rows), 2)), heights)
        beyond, is_valid = self.around(points, 0.5 * floors.margin * CUBE_CORNERS * [1, 1, 0])
        return np.where(is_valid[:, None], beyond, points)[valid]

    @property
    def volume(self) -> float:
        """The cubic metres that candidates fill, with unlikely floors counted as they are drawn."""
        floors = self.floors
        return float((floors.weights**_DRAWN).sum() * floors.tile**2 * floors.top)

    def scatter(self, count: float, salt: int, kind: Generator) -> Floats:
        """Draw about `count` points that characters and props are lit from."""
        floors = self.floors
        rows, cube = self._draw(count, salt, kind)
        # A prop's own points lie closely around its anchor.
        cube = (cube - 0.5) * np.where(floors.footing[rows] == Footing.PROP, 0.15, 1)[:, None]
        width = min(floors.tile, 2 * floors.character.radius)
        points, valid = self.over(rows, cube[:, :2] * width, np.interp(cube[:, 2], (-0.5, 0.5), _LIT))
        points = np.unique(points[valid], axis=0)
        # With neighbours in space next to each other in memory, rays, paths and filters stay fast in a large level.
        return points[KDTree(points).indices] if len(points) else points

    def sample(self, count: int, kind: Generator, seed: int, purpose: str, open_share: float) -> Floats:
        return self.scatter(count, 4 * seed + _PURPOSES.index(purpose), kind)

    def even_spreads(self, count: int, counts: list[int]) -> list[list[Floats]]:
        """Spread probes over the likeliest floors: in pairs or at alternating heights, and far apart or centred.

        The kinds that are far apart come in all `counts`, and the others with `count` probes.
        """
        floors = self.floors
        rows = np.flatnonzero(floors.footing == floors.footing.min())
        rows = np.random.default_rng(0).permutation(rows)[: max(_MOST_SPOTS, 2 * max(counts))]
        spots = floors.points[rows]
        order = spaced(spots, max(counts))

        def layout(taken: Ints, layers: int) -> Floats:
            taken = np.repeat(rows[taken], layers)
            points, valid = self.over(taken, np.zeros((len(taken), 2)), _LAYERS[np.arange(len(taken)) % 2])
            return np.unique(points[valid], axis=0)

        kinds = []
        for layers in (1, 2):
            kinds.append([layout(order[: size // layers], layers) for size in counts])
            kinds.append([layout(_centred(spots, order[: count // layers]), layers)])
        return kinds
