"""Stretches of connected floor, and what kind of place each is, from the rays of a few spots on it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...libraries import KDTree
from ..arrays import Bools, Floats, Ints, length, spiral
from ..space.openness.verdict import is_open
from ..space.rays import UP, Tracer, sees, sees_any, survey
from .columns import Layers, lots, share_by
from .evidence import Character

# Metres. What is further away is scenery, and hides neither the sky nor the horizon.
_SCENERY = 150.0
_UPWARD = spiral(128)[:64]
_COMPASS = np.array([[np.cos(angle), np.sin(angle), 0] for angle in (np.arange(8) + 0.3) * np.pi / 4])


@dataclass(frozen=True)
class Stretches:
    """An answer has a row for each stretch, unless it says otherwise."""

    tracer: Tracer
    spots: Layers
    of: Ints
    """For each spot, its stretch."""
    tile: float
    character: Character

    @cached_property
    def sizes(self) -> Ints:
        return np.bincount(self.of)

    @cached_property
    def _order(self) -> Ints:
        return np.lexsort([lots(self.spots.cells, 1, 1)[:, 0], self.of])

    def share(self, values: Floats, rows: Ints | slice = slice(None)) -> Floats:
        """The mean over each stretch of values at the spots `rows`."""
        return share_by(self.of[rows], values, len(self.sizes))

    def having(self, rows: Ints | Bools) -> Bools:
        return np.bincount(self.of[rows], minlength=len(self.sizes)) > 0

    def some_spots(self, wanted: Bools, most: int = 32) -> Ints:
        """Rows of a few spots all over each `wanted` stretch, and more of them in a large one."""
        rows = self._order[wanted[self.of[self._order]]]
        rank = np.arange(len(rows)) - np.searchsorted(self.of[rows], self.of[rows])
        return rows[rank < np.clip(np.sqrt(self.sizes), 5, most)[self.of[rows]]]

    def _chests(self, rows: Ints | Bools) -> Floats:
        return self.spots.only(rows).above(self.character.chest)

    def are_open(self, wanted: Bools, lamps: Floats) -> Bools:
        """Floors also run on under crates, walls and hills."""
        rows = self.some_spots(wanted)
        return self.share(is_open(self.tracer, self._chests(rows), lamps), rows) > 0.5

    def are_solid(self, wanted: Bools) -> Bools:
        """Mark the `wanted` stretches that are walled in by the backs of faces."""
        rows = self.some_spots(wanted)
        return self.share((survey(self.tracer, self._chests(rows), _COMPASS).facing > 0).mean(1), rows) > 0.8

    def walled(self, rows: Ints) -> Floats:
        """Measure how much of each spot's horizon is hidden at eye level, above parapets and below roofs."""
        eyes = self.spots.only(rows).above(0.95 * self.character.height)
        return (survey(self.tracer, eyes, _COMPASS).distance < _SCENERY).mean(1)

    def under(self, lights: Floats) -> Bools:
        """Mark the stretches with a light between them and their ceiling, even if its fitting hides it."""
        feet = self.spots.points
        gap, near = KDTree(feet[:, :2]).query(lights[:, :2], list(range(1, min(16, len(feet)) + 1)))
        height = lights[:, 2:] - feet[near, 2]
        return self.having(near[(gap < self.tile) & (height > 0) & (height < self.spots.headroom[near] + 0.02)])

    def are_lit(self, wanted: Bools, lights: Floats) -> Bools:
        """Mark the stretches that light can get into, unlike shut rooms, attics and the hollows of facades."""
        lit = self.under(lights) | (self.share(self.spots.outdoors) > 0.02)
        eyes = self._chests(rows := self.some_spots(wanted & ~lit))
        # A ray or two may slip through a crack.
        lit |= self.share((survey(self.tracer, eyes, _UPWARD).distance > _SCENERY).mean(1), rows) > 0.002
        lit |= self.share(sees_any(self.tracer, eyes, lights, 4), rows) > 0.1
        # Light also comes from next door, through a window or a gap that no character passes.
        rows = self.some_spots(wanted & ~lit, 100)
        seen = sees_any(self.tracer, self._chests(rows), self._chests((lit & wanted)[self.of]), 8)
        return wanted & (lit | (np.bincount(self.of[rows], seen, len(lit)) > 1))

    def landings(self, usable: Bools, points: Floats, fall: float = np.inf) -> Ints:
        """Find the `usable` spot that a character lands on from each point, at most `fall` metres down, or -1."""
        rows, found, waist = np.flatnonzero(usable), np.full(len(points), -1), self.character.waist
        feet, reach = self.spots.points[rows], 2 * self.tile + waist
        for index, near in enumerate(KDTree(feet[:, :2]).query_ball_point(points[:, :2], reach) if len(points) else ()):
            offsets = points[index] - feet[near]
            # A start is often a little under the floor, and the floor of the storey below is not meant.
            fits = (offsets[:, 2] > -waist) & (offsets[:, 2] < np.minimum(fall, self.spots.headroom[rows[near]]))
            if fits.any():
                near, waists = rows[near][fits], feet[near][fits] + waist * UP
                # Walls count against a spot but do not rule it out, for the start may be inside the player's own mesh.
                hidden = ~sees(self.tracer, waists + offsets[fits] * [1, 1, 0], waists)
                found[index] = near[(length(offsets[fits]) + 2 * reach * hidden).argmin()]
        return found
