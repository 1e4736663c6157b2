"""Every point where a lit thing can be: the likely places, and a net of other floors and of air under that guess."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np

from ...libraries import KDTree
from ..arrays import Bools, Floats, Ints, length
from ..space.openness.verdict import is_open
from ..space.rays import UP, Tracer, sees
from .air import REACH, flood
from .evidence import VISIT_CELL, Evidence
from .likelihood import FloorSearch
from .model import Floors
from .walkways import drop


class Reason(IntEnum):
    """The evidence that a thing can be at a place. All but the last two make it likely."""

    FLOOR = 0
    VISIT = 1
    PATH = 2
    """On a link or a marked curve, or where an agent hovers."""
    PROP = 3
    OTHER_FLOOR = 4
    AIR = 5


# For each reason: what a place weighs against as large a square of the likeliest floor, and what as many places as
# those floors have weigh together. That share grows with the root of their number.
_WEIGHTS = {
    Reason.VISIT: (8.0, 1.5),
    Reason.PATH: (2.0, 0.4),
    Reason.PROP: (8.0, 0.2),
    Reason.OTHER_FLOOR: (1.0, 0.3),
}
# What all the air weighs against all the likely places. About half of its points are lost to walls and floors.
_AIR_SHARE = 0.8
# In heights of the chest: the box that a character is lit in, and that of a prop.
_BODY_HEIGHT, _PROP_SIZE = 0.9, 0.25
# In heights of the chest. A link says where a climb or a jump starts and ends, but not its exact way.
_PATH_WIDTH, _WIDEST_PROP = 1.5, 4.0
_SIX_WAYS = np.vstack([np.eye(3), -np.eye(3)])
# In heights of the chest. A position that is nearer to the ground than the first is that of feet.
# An agent that is lifted by less than the second is a figure with its origin in the middle.
_GROUNDED, _HOVERING = 0.3, 1.5
_AIR_CELL, _MOST_AIR, _MOST_MARKED, _MOST_LIFTS = 1.5, 30_000, 40_000, 3
_NEAREST = 4


@dataclass(frozen=True)
class Places:
    """Small boxes that each have an open point. Lengths are in metres."""

    points: Floats
    middles: Floats
    sizes: Floats
    """The box of each place, which may reach into walls: (places, 3)."""
    cells: Ints
    """Three whole numbers that follow from where a place is in the world, for all that is random about it."""
    weights: Floats
    """How much of the attention each place gets, in squares of the likeliest floor."""
    reasons: Ints

    @classmethod
    def at(cls, points: Floats, size: Floats | float, reason: Reason) -> "Places":
        sizes, cells = np.broadcast_to(size, points.shape), np.floor(points / 0.1 + 0.37).astype(int)
        return cls(points, points, sizes, cells, np.ones(len(points)), np.full(len(points), reason))

    @classmethod
    def over(cls, floors: Floors) -> "Places":
        width, chest = min(floors.tile, 2 * floors.character.radius), floors.character.chest
        sizes = np.broadcast_to([width, width, _BODY_HEIGHT * chest], floors.points.shape)
        cells = np.column_stack([floors.cells, np.floor(floors.points[:, 2] + 0.37).astype(int)])
        reasons = np.where(floors.is_likely, Reason.FLOOR, Reason.OTHER_FLOOR)
        return cls(floors.chests, floors.points + chest * UP, sizes, cells, floors.weights, reasons)

    def __len__(self) -> int:
        return len(self.points)

    def __add__(self, other: "Places") -> "Places":
        return Places(*(np.concatenate([vars(self)[name], vars(other)[name]]) for name in self.__dataclass_fields__))

    def only(self, rows: Bools | Ints | slice) -> "Places":
        return Places(*(vars(self)[name][rows] for name in self.__dataclass_fields__))

    @property
    def is_likely(self) -> Bools:
        return self.reasons < Reason.OTHER_FLOOR

    @cached_property
    def _tree(self) -> Any:
        return KDTree(self.points)

    @cached_property
    def _trees(self) -> list[tuple[Ints, Any]]:
        """The rows and a tree of the likely places, and then of the other floors."""
        groups = np.flatnonzero(self.is_likely), np.flatnonzero(self.reasons == Reason.OTHER_FLOOR)
        return [(rows, KDTree(self.middles[rows])) for rows in groups if len(rows)]

    def reasons_at(self, points: Floats) -> Ints:
        """Tell why a thing may be at each point: it is in the box of a likely place or a floor, or in the air."""
        found = np.full(len(points), Reason.AIR)
        for rows, tree in self._trees[::-1]:
            for near in rows[tree.query(points, list(range(min(_NEAREST, len(rows)), 0, -1)))[1]].T:
                inside = (np.abs(points - self.middles[near]) <= self.sizes[near] / 2 + 0.03).all(1)
                found[inside] = self.reasons[near[inside]]
        return found

    def in_sight(self, tracer: Tracer, points: Floats) -> Bools:
        """Mark the points that are in or beside the box of a place, and in sight of its open point."""
        found = np.zeros(len(points), bool)
        gaps, nearest = self._tree.query(points, list(range(1, min(_NEAREST, len(self)) + 1)))
        for gap, near in zip(gaps.T, nearest.T, strict=True):
            rows = np.flatnonzero(~found & (gap <= np.maximum(length(self.sizes[near]), 1)))
            found[rows] = sees(tracer, self.points[near[rows]], points[rows])
        return found


def _in_steps(factor: float) -> float:
    """Round a factor, so that a small edit seldom changes the weights elsewhere."""
    return float(2 ** (np.round(2 * np.log2(factor)) / 2))


def _along(paths: Floats, spacing: float) -> Floats:
    """Make points along the segments, at most `spacing` apart unless that would be too many."""
    runs = paths[:, 1] - paths[:, 0]
    counts = (length(runs) / max(spacing, length(runs).sum() / _MOST_MARKED)).astype(int) + 1
    rows = np.repeat(np.arange(len(paths)), counts)
    shares = (np.arange(len(rows)) - np.searchsorted(rows, rows) + 0.5) / counts[rows]
    return paths[rows, 0] + shares[:, None] * runs[rows]


def _marked(tracer: Tracer, points: Floats, chest: float, reason: Reason) -> Places:
    """Make places of positions that somebody has given. Those on the ground are feet, and stand for a whole body."""
    points = points[:: len(points) // _MOST_MARKED + 1]
    fall = drop(tracer, points + _GROUNDED * chest * UP, 2 * _GROUNDED * chest)
    grounded = np.isfinite(fall)
    starts = points[grounded] + _GROUNDED * chest * UP
    room = tracer.distances(starts, np.broadcast_to(UP, starts.shape), np.full(len(starts), 2 * chest))
    points = points.copy()
    points[grounded, 2] = starts[:, 2] + np.minimum(0.9 * chest - fall[grounded], room / 2)
    sizes = np.where(grounded[:, None], [VISIT_CELL, VISIT_CELL, 1.2 * chest], VISIT_CELL)
    return Places.at(points, sizes, reason)


def _on_paths(tracer: Tracer, paths: Floats, chest: float) -> Places:
    """Make places along the paths, as wide as a thing may stray from them."""
    places = _marked(tracer, _along(paths, VISIT_CELL), chest, Reason.PATH)
    return replace(places, sizes=np.maximum(places.sizes, _PATH_WIDTH * chest))


def _at_props(search: FloorSearch, anchors: Floats, chest: float) -> Places:
    """Make a place of each anchor. One that lies inside its own baked mesh is lit by the probes around that mesh."""
    buried, reach = anchors[~is_open(search.tracer, anchors, search.lamps)][:_MOST_MARKED], _WIDEST_PROP * chest / 2
    starts, ways = np.repeat(buried, len(_SIX_WAYS), 0), np.tile(_SIX_WAYS, (len(buried), 1))
    depths = search.tracer.distances(starts, ways, np.full(len(starts), reach))
    outside = (starts + ways * (np.minimum(depths, reach) + _PROP_SIZE * chest)[:, None])[depths < reach]
    free, around = (Places.at(points, _PROP_SIZE * chest, Reason.PROP) for points in (anchors, outside))
    # A mesh has about three open sides, which share its weight.
    return free + replace(around, weights=around.weights / 3)


def _hovering(floors: Floors, evidence: Evidence) -> Places:
    """Make the places over the likely floors at which agents with a base offset are lit."""
    chest, floors = floors.character.chest, floors.only(floors.is_likely)
    lifts = [round(2 * start.lift / chest) * chest / 2 for start in evidence.starts if start.lift > _HOVERING * chest]
    heights, counts = np.unique(lifts, return_counts=True)
    over = replace(Places.over(floors), reasons=np.full(len(floors), Reason.PATH))
    found = over.only(slice(0))
    for height in heights[np.argsort(-counts, kind="stable")[:_MOST_LIFTS]]:
        points = floors.points + np.minimum(height, floors.headroom - _GROUNDED * chest)[:, None] * UP
        found += replace(over, points=points, middles=points, cells=over.cells + np.array([0, 0, round(height)]))
    return found


def _evident(search: FloorSearch, floors: Floors, evidence: Evidence) -> Places:
    """Collect the visits, paths and props that lie in open space."""
    tracer, chest = search.tracer, floors.character.chest
    found = (
        _marked(tracer, evidence.visits, chest, Reason.VISIT)
        + _on_paths(tracer, evidence.paths, chest)
        + _at_props(search, evidence.anchors, chest)
    )
    found = found.only(search.holds(found.points) & np.isinf(tracer.nearest(found.points, 0.02)[0]))
    hovering = _hovering(floors, evidence)
    return found.only(is_open(tracer, found.points, search.lamps)) + hovering.only(search.holds(hovering.points))


def _air(search: FloorSearch, likely: Places, floors: Floors) -> Places:
    """Flood the air around the places where things move. The further it is from them, the less it weighs."""
    seeds, chest = likely.points[likely.reasons != Reason.PROP], floors.character.chest
    cell = _AIR_CELL * chest
    while len(np.unique(np.floor(seeds / cell), axis=0)) * max(REACH * chest / cell, 1) > _MOST_AIR:
        cell *= 2

    def admits(points: Floats) -> Bools:
        valid = search.holds(points)
        valid[valid] = is_open(search.tracer, points[valid], search.lamps)
        return valid

    # Level rays from the waist also find a duct that is too low for the chest.
    waists = floors.only(floors.is_likely).points + floors.character.waist * UP
    points, narrowness = flood(search.tracer, np.vstack([seeds, waists[search.holds(waists)]]), cell, chest, admits)
    cells = np.floor(points / cell).astype(int)
    middles = (cells + 0.5) * cell
    # Whatever is in a duct is in the little air that it has.
    weights = narrowness**2 / (1 + 2 * np.minimum(KDTree(seeds).query(middles)[0] / (REACH * chest), 1))
    weights *= _in_steps(_AIR_SHARE * likely.weights.sum() / weights.sum())
    return replace(Places.at(points, cell, Reason.AIR), middles=middles, cells=cells, weights=weights)


def find_places(search: FloorSearch, floors: Floors, evidence: Evidence, *, only_near: bool = False) -> Places:
    """Weigh the floors with the rest of the evidence, and add the air. `only_near` drops evidence far from floors."""
    evident, on_floors = _evident(search, floors, evidence), Places.over(floors)
    if only_near:
        evident = evident.only(KDTree(floors.chests).query(evident.points)[0] < REACH * floors.character.chest)
    squares = (VISIT_CELL * floors.character.chest / floors.tile) ** 2
    places = on_floors + replace(evident, weights=evident.weights * squares)
    weights, likeliest = places.weights.copy(), on_floors.weights[on_floors.is_likely].sum()
    for reason, (each, share) in _WEIGHTS.items():
        if total := weights[rows := places.reasons == reason].sum():
            weights[rows] *= min(each, _in_steps(share * (likeliest / total) ** 0.5))
    places = replace(places, weights=weights)
    return places + _air(search, places.only(places.is_likely), floors)
