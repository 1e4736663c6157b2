"""The space around the places: where probes may stand in it, and points that fill it."""

from dataclasses import dataclass
from functools import cached_property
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
from .model import Floors
from .places import Places, Reason

# How much the mean error counts at a point on an unlikely floor, and in the air. The net keeps both roughly right.
_OTHER_FLOOR_WEIGHT, _AIR_WEIGHT = 0.1, 0.01
# In heights of the chest: where candidates stand over a floor, and how far a thing in the air keeps from surfaces.
_CANDIDATES, _FLYING_CLEARANCE = (0.3, 1.8), 0.2
# However large the net is, a run has at most this many times the points that its likely places alone would get.
_MOST_BREADTH = 2.0
# Steps of the sequences that fill a square and a cube most evenly.
_SQUARE, _CUBE = 1.324717957244746 ** -np.arange(1.0, 3), 1.2207440846057596 ** -np.arange(1.0, 4)
_DITHER = np.append(_SQUARE, 2**0.5)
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


def box_around(floors: Floors, places: Places) -> Bound:
    """Make a box that holds the places and the probes around them."""
    air, side, chest = places.reasons == Reason.AIR, floors.margin + 0.1, floors.character.chest
    low = places.middles[~air].min(0) - [side, side, chest]
    high = places.middles[~air].max(0) + np.array([side, side, floors.top - chest])
    if air.any():
        reach = places.sizes[air].max() / 2
        low = np.minimum(low, places.middles[air].min(0) - reach)
        high = np.maximum(high, places.middles[air].max(0) + reach)
    return Bound.box(low, high)


@dataclass(frozen=True, kw_only=True)
class FloorSpace(Space):
    """The part of the bounds that is at the `places`, or over the `floors` or beside them, and in their sight."""

    floors: Floors
    places: Places
    on_floors: ClassVar[bool] = True

    @cached_property
    def _off_the_floors(self) -> Places:
        return self.places.only(~np.isin(self.places.reasons, (Reason.FLOOR, Reason.OTHER_FLOOR)))

    def _is_by_a_place(self, points: Floats) -> Bools:
        found = self.floors.under(self.tracer, points) >= 0
        if len(self._off_the_floors):
            found[~found] = self._off_the_floors.in_sight(self.tracer, points[~found])
        return found

    def holds(self, points: Floats) -> Bools:
        held = self.bounds.contains(points)
        held[held] = self._is_by_a_place(points[held])
        return held

    def is_open(self, points: Floats) -> Bools:
        """What is in sight of a place is open, whichever way the faces around it point."""
        found = self._is_by_a_place(points)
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
        reasons = self.places.reasons_at(points)
        return np.select([reasons == Reason.AIR, reasons == Reason.OTHER_FLOOR], [_AIR_WEIGHT, _OTHER_FLOOR_WEIGHT], 1)

    def is_elsewhere(self, points: Floats) -> Bools:
        return self.places.reasons_at(points) >= Reason.OTHER_FLOOR

    @property
    def breadth(self) -> float:
        weights = self.places.weights
        return min(
            2 ** (np.round(4 * np.log2(weights.sum() / weights[self.places.is_likely].sum())) / 4), _MOST_BREADTH
        )

    def _draw(self, count: float, salt: int, kind: Generator) -> tuple[Places, Floats]:
        """Draw about `count` places, each with a point of the unit cube. Both follow from where it is in the world."""
        places, offset = self.places, lots(np.zeros((1, 1)), salt, 1)[0]
        # In steps, so that an edit in one place seldom changes how many points the others get.
        density = places.weights * 2 ** (np.round(4 * np.log2(count / places.weights.sum())) / 4)
        luck = lots(np.column_stack([places.cells, places.reasons == Reason.AIR]), salt, 4)
        dither = luck[:, 3] if kind == "random" else (places.cells @ _DITHER + offset) % 1
        rows = np.repeat(np.arange(len(places)), (density + dither).astype(int))
        repeats = np.arange(len(rows)) - np.searchsorted(rows, rows)
        return places.only(rows), (luck[rows, :3] + repeats[:, None] * _CUBE) % 1

    def _beside(self, places: Places, offsets: Floats) -> tuple[Floats, Bools]:
        """Go from each place's open point toward an offset from its middle, as far as the walls and bounds let one."""
        wanted = places.middles + offsets
        points, valid = self.around(places.points, wanted - places.points + 1e-3 * UP)
        return points, valid & (length(points - wanted) < 2 * self.floors.top + length(places.sizes))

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
            return min(wanted * self.breadth, self.volume / SMALLEST_AUTOMATIC_CELL**3)
        # However large the cell is, there is a layer below the chest and one above it.
        count = self.volume / cell**2 * max(1 / (vertical or cell), 2 / self.floors.top)
        if count > MAX_CANDIDATES:
            raise too_many(count, cell, cell * (2 * count / MAX_CANDIDATES) ** 0.5)
        return count

    def fill(self, wanted: int, cells: tuple[float | None, float | None], kind: Generator, seed: int) -> Candidates:
        return self.candidates(self._count_for(wanted, *cells), 4 * seed, kind)

    def candidates(self, count: float, salt: int, kind: Generator) -> Candidates:
        floors, (places, cube) = self.floors, self._draw(count, salt, kind)
        # Many come to lie along the walls, at the top and at the bottom, where they enclose the characters.
        heights = (np.interp(cube[:, 2], (0.15, 0.85), _CANDIDATES) - 1) * floors.character.chest
        offsets = np.column_stack([(cube[:, :2] - 0.5) * 1.3 * floors.margin, heights])
        points, valid = self._beside(
            places, np.where(places.reasons[:, None] == Reason.AIR, (cube - 0.5) * places.sizes, offsets)
        )
        cell = float((self.volume / max(len(places), 1)) ** (1 / 3))
        points = np.vstack([points[valid], self._corners()])
        return Candidates(points[~crowded(points, max(0.15 * min(cell, 1), 0.005))], np.empty((0, 3)), cell)

    def _corners(self) -> Floats:
        """Points beyond the outermost of the likeliest spots, so that probes can enclose every character."""
        floors = self.floors
        likeliest = np.flatnonzero(floors.is_likely)
        rows = likeliest[(floors.points[likeliest] @ CUBE_CORNERS.T).argmax(0)]
        heights = np.where(CUBE_CORNERS[:, 2] > 0, *_CANDIDATES[::-1])
        points, valid = self.over(rows, np.zeros((len(rows), 2)), heights)
        beyond, is_valid = self.around(points, 0.5 * floors.margin * CUBE_CORNERS * [1, 1, 0])
        return np.where(is_valid[:, None], beyond, points)[valid]

    @property
    def volume(self) -> float:
        """The cubic metres that candidates fill, with each place counted by its weight."""
        return float(self.places.weights.sum() * self.floors.tile**2 * self.floors.top)

    def scatter(self, count: float, salt: int, kind: Generator) -> Floats:
        """Draw about `count` points that things are lit from."""
        places, cube = self._draw(count, salt, kind)
        points, valid = self._beside(places, (cube - 0.5) * places.sizes)
        # The air is filled evenly, less what belongs to the floors. Its points do not pile up at the walls.
        air = np.flatnonzero(valid & (places.reasons == Reason.AIR))
        gaps = self.tracer.nearest(points[air], _FLYING_CLEARANCE * self.floors.character.chest)[0]
        valid[air] = np.isinf(gaps) & (self.places.reasons_at(points[air]) == Reason.AIR)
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
        rows = np.flatnonzero(floors.is_likely)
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
