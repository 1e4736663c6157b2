"""From a level and its evidence to `Floors`: every spot that a character fits on, and how likely it is to be there."""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from ...libraries import KDTree
from ..arrays import Bools, Floats, Ints
from ..space.bounds import Bound, Bounds
from ..space.openness.verdict import is_open
from ..space.rays import UP, Tracer
from ..space.tracer import Tree
from .columns import Layers, joined, scan
from .evidence import Character, Evidence
from .model import MOST_UNSUPPORTED, Floors, Footing
from .navigation import navigation_spots
from .places import Places
from .sites import Site
from .walkways import Obstacles, drop, find_walkways, jumps

MOST_COLUMNS = 250_000
# For each kind of spot: the most that one weighs, and what an area as large as the likeliest floors weighs against
# them. That share grows with the root of the area. It is smaller beside a navigation mesh, which says more.
_WEIGHTS = {
    Footing.WALKED: (1.0, np.inf, 0.04),
    Footing.PROP: (1.0, 0.04, 0.04),
    Footing.ASIDE: (0.3, 0.03, 0.03),
    Footing.ELSEWHERE: (0.3, 0.01, 0.015),
    Footing.OUTSKIRTS: (0.7, 0.4, 0.01),
    Footing.DARK: (0.1, 0.015, 0.005),
    Footing.PERCH: (0.1, 0.01, 0.003),
}
# Metres. Open ground this near to the content is part of the level.
_MARGIN = 4.0
# In heights of the character. A camera that is higher above the floor looks on, and is not the player's.
_HIGHEST_CAMERA = 2.0
# In squares of the character's height: a smaller place is the top of a crate or a cupboard.
_SMALLEST_PLACE, _MOST_PLACES = 0.8, 2000
# A place of this size is meant to be jumped to. A smaller one is furniture, and weighs less.
_STAGE = 16.0
_NONE = -1


@dataclass(frozen=True)
class FloorSearch:
    """What floors are looked for in."""

    tracer: Tracer
    lamps: Floats
    """The positions of the lamps that shine into open space."""
    lights: Floats
    """All that shines."""
    sites: list[Site]
    bounds: Bounds
    """The drawn ones, of which there may be none."""

    def holds(self, points: Floats) -> Bools:
        outside = Bounds(self.bounds.excluded).contains(points)
        return self.bounds.contains(points) if self.bounds.included else ~outside


def _columns(sites: list[Site], character: Character, most: int) -> tuple[Ints, float]:
    """Squares narrow enough to find every door. In a large level they double, which a small edit seldom causes."""
    tile = 5 / 3 * character.radius
    tile *= 2 ** max(np.ceil(np.log2(sum(site.area for site in sites) / tile**2 / most) / 2), 0)
    cells = np.unique(np.vstack([site.cells(tile) for site in sites]) @ [1, 1j])
    return cells.view(float).reshape(-1, 2).astype(int), float(tile)


def _with_navigation(floors: Layers, mesh: Layers, islands: Ints, waist: float) -> tuple[Layers, Ints]:
    """The spots of both, and the island of each or -1."""
    rows = floors.nearest_in(mesh.cells, mesh.points[:, 2])
    known = rows >= 0
    known[known] = np.abs(floors.points[rows[known], 2] - mesh.points[known, 2]) < waist
    found = np.full(len(floors), _NONE)
    found[rows[known]] = islands[known]
    return floors + mesh.only(~known), np.append(found, islands[~known])


def _roomy(places: Places, links: Ints) -> Bools:
    """Mark the places that are no top of a crate or a wall, whose spots are few or in a single row under the sky."""
    sizes, height = places.sizes, places.character.height
    broad = np.bincount(places.of[links[:, 0]], minlength=len(sizes)) >= 1.2 * sizes
    broad |= (places.share(places.spots.outdoors) < 0.5) | (places.tile > height / 2)
    roomy = broad & (sizes * places.tile**2 >= _SMALLEST_PLACE * height**2)
    roomy[np.argsort(-sizes * roomy, kind="stable")[_MOST_PLACES:]] = False
    return roomy


def _lids(places: Places, rooms: Bools) -> Bools:
    """The places under the sky that lie mostly over `rooms`."""
    spots = places.spots
    below = spots.only(rooms[places.of] & np.isfinite(spots.headroom))
    rows = below.nearest_in(spots.cells, spots.points[:, 2])
    return places.share(spots.outdoors & (rows >= 0)) > 0.5


def _main_places(places: Places, worth: Floats, areas: list[Bools]) -> Bools:
    """The place of most `worth`, which spots have, and the best of each of the `areas` that has none of those."""
    chosen = np.zeros(len(places.sizes), bool)
    for area in [worth > 0, *areas]:
        if (sums := np.bincount(places.of, worth * area)).any() and not sums[chosen].any():
            chosen[sums.argmax()] = True
    return chosen


def _near(points: Floats, others: Floats, reach: float) -> Bools:
    return np.isfinite(KDTree(others).query(points, distance_upper_bound=reach)[0])


def _weights(floors: Floors) -> Floats:
    """Weigh the spots so that each less likely kind keeps to its share."""
    footing, weights = floors.footing, floors.weights.copy()
    is_meshed = bool((footing == Footing.NAVIGATION).any())
    likely = weights[footing == (Footing.NAVIGATION if is_meshed else Footing.WALKED)].sum() or weights.sum()
    for kind, (weight, *shares) in _WEIGHTS.items():
        if (rows := (footing == kind) & (weights > 0)).any():
            size = np.maximum(weights[rows], 1).sum() / likely
            # In steps, so that a small edit seldom changes the weights elsewhere.
            most = np.round(2 * np.log2(shares[is_meshed] / size**0.5)) / 2
            weights[rows] *= min(weight, 2**most)
    return weights / weights[footing != Footing.PROP].max()


def _props(search: FloorSearch, anchors: Floats, floors: Floors) -> Floors:
    """The anchors that lie in open space near the floors, each as a spot that stands for a square metre."""
    chest, tile = floors.character.chest, floors.tile
    anchors = anchors[search.holds(anchors) & _near(anchors, floors.chests, 6 * chest + tile)]
    anchors = anchors[np.isinf(search.tracer.nearest(anchors, 0.05)[0])]
    anchors = anchors[is_open(search.tracer, anchors, search.lamps)]
    # One that stands on an unlikely floor is seen less often.
    weights = np.where(floors.footing[floors.nearest(anchors)] <= Footing.ASIDE, 1, 0.05) * (chest / tile) ** 2
    cells, count = np.floor(anchors[:, :2] / tile).astype(int), len(anchors)
    added = (anchors - chest * UP, cells, np.full(count, np.inf), weights, np.full(count, Footing.PROP))
    return floors + Floors(*added, tile)


@dataclass(frozen=True)
class _SurveyedSpots:
    """The spots as places, before anything is known of where characters start. Arrays have a row for each spot."""

    places: Places
    obstacles: Tracer
    links: Ints
    islands: Ints
    """Each spot's island of the navigation mesh, or -1 off it."""
    afloat: Bools
    """Whether a spot is on the navigation mesh, but has no floor under it."""
    unsupported: float
    """The share of the navigation mesh with no floor under it."""
    abandoned: float
    """The share with no character on it either."""


def _survey(search: FloorSearch, evidence: Evidence, character: Character, most: int) -> _SurveyedSpots | None:
    (cells, tile), tracer = _columns(search.sites, character, most), search.tracer
    low, high = np.min([site.low for site in search.sites], 0), np.max([site.high for site in search.sites], 0)
    if len(evidence.colliders):
        tracer = cast(Tracer, Obstacles(tracer, Tree.of(evidence.colliders, np.round((low + high) / 256) * 128)))
    spots, links = find_walkways(tracer, scan(tracer, cells, tile, low[2], high[2]), character, tile)
    islands, afloat, unsupported, abandoned = np.full(len(spots), _NONE), np.zeros(len(spots), bool), 0.0, 0.0
    if len(evidence.navigation):
        mesh, parts, carried = navigation_spots(tracer, evidence, cells, tile, character)
        spots, islands = _with_navigation(spots, mesh.only(carried), parts[carried], character.waist)
        unsupported, mesh, parts = float(np.mean(~carried)) if len(mesh) else 0, mesh.only(~carried), parts[~carried]
        # Where the game's characters stand on it, the floor is only missing from what was read.
        feet = evidence.positions("player", "agent")
        real = np.isin(parts, parts[_near(mesh.points, feet, tile + character.waist)])
        afloat, abandoned = np.append(np.zeros(len(spots), bool), ~real), (~real).sum() / max(len(carried), 1)
        spots, islands = spots + mesh, np.append(islands, np.where(real, parts, _NONE))
    places = Places(search.tracer, spots, joined(len(spots), links), tile, character)
    return _SurveyedSpots(places, tracer, links, islands, afloat, unsupported, abandoned) if len(spots) else None


def _jumped_to(found: _SurveyedSpots, usable: Bools, reached: Bools) -> Bools:
    """The places that jumps lead to from those that are `reached`."""
    places = found.places
    rims = usable[places.of] & (np.bincount(found.links.ravel(), minlength=len(places.of)) < 4)
    # Every other square is enough to find them.
    rims &= places.spots.cells.sum(1) % 2 == 0
    pairs = jumps(found.obstacles, places.spots.points[rims], places.of[rims], places.character)
    ranges = joined(len(usable), pairs)
    return usable & np.isin(ranges, ranges[reached])


def find_floors(
    search: FloorSearch,
    evidence: Evidence,
    character: Character,
    *,
    reachable: bool = False,
    most: int = MOST_COLUMNS,
) -> Floors | None:
    """Find and weigh the floors, if any. Roofs weigh 0, and with `reachable` so does all that cannot be walked to."""
    if (found := _survey(search, evidence, character, most)) is None:
        return None
    if found.abandoned > MOST_UNSUPPORTED and not reachable:
        without = replace(evidence, navigation=evidence.navigation[:0], sources=(), links=evidence.links[:0])
        if floors := find_floors(search, without, character, most=most):
            return replace(floors, unsupported=found.unsupported, ignores_navigation=True)
    places, islands, on_mesh = found.places, found.islands, found.islands >= 0
    spots, of, height = places.spots, places.of, character.height
    inside = np.any([search.holds(spots.above(share * height)) for share in (0.1, 0.55, 1.0)], axis=0)
    roomy = _roomy(places, found.links) | places.having(on_mesh | found.afloat)
    opened = places.are_open(roomy | (places.sizes > 3), search.lamps)
    standing = on_mesh | (opened[of] & ~found.afloat)
    landed, eyes = (
        [places.landings(standing, evidence.positions(k)) for k in ("player", "agent")],
        evidence.positions("camera"),
    )
    landed.append(places.landings(standing, eyes[is_open(search.tracer, eyes, search.lamps)], _HIGHEST_CAMERA * height))
    names = [start.name for start in evidence.starts if start.kind == "player"]
    strays = tuple(name for name, row in zip(names, landed[0], strict=True) if row < 0)
    players, agents, cameras = (rows[rows >= 0] for rows in landed)
    started = places.having(np.append(players, agents))
    usable = started | (roomy & opened)

    lit, rows = places.are_lit(usable, search.lights), places.some_spots(usable)
    walled, covered, lamplit = places.share(places.walled(rows), rows), ~spots.outdoors, places.under(search.lamps)
    roofed = places.share(covered) > 0.5
    lids = _lids(places, usable & (walled > np.where(lamplit, 0.3, 0.6))) & ~lamplit & ~started
    drawn = (places.share(np.isfinite(drop(search.tracer, spots.points[rows] + 0.3 * UP, 0.6)), rows) > 0.3)[of]
    beyond = np.min([site.beyond_at(spots.points) for site in search.sites], 0).clip(0, 99)
    # A lit room is worth most. A sea that runs on under the land is roofed, and has no walls.
    worth = (np.where(lit, 1, 0.05) * np.where(lids, 1e-3, 1) * (1 + 5 * walled**2))[of] * inside * ~found.afloat
    worth *= np.where(~drawn | (roofed & (walled <= 0.6) & ~lamplit)[of], 0.05, 1) / (1 + beyond) ** 2

    meshed = on_mesh & np.isin(islands, islands[np.append(players, agents)])
    if (on_mesh & inside).any() and not (reachable and meshed.any()):
        largest = np.bincount(islands[on_mesh], (worth * np.where(opened, 1, 0.5)[of])[on_mesh]).argmax()
        meshed |= on_mesh if reachable else islands == largest
    walked = started | places.having(meshed)
    certain = bool((meshed & inside).any() or (places.having(players)[of] & inside).any())
    if not certain and not (reachable and started.any()):
        seen = places.having(cameras) & (places.sizes > 0.1 * (places.sizes * usable * ~lids).max())
        boxes = [Bounds((bound,)) for bound in search.bounds.included] or [
            Bounds((Bound.box(site.low, site.high),)) for site in search.sites
        ]
        areas = [box.contains(spots.above(character.chest)) & (lit & ~lids)[of] for box in boxes]
        walked |= seen if seen.any() else _main_places(places, worth * usable[of], areas)
    if not (walked[of] & inside).any() or (reachable and evidence.sources and not (meshed & inside).any()):
        return None

    usable, lids = usable | walked, lids & ~walked
    near = _jumped_to(found, usable, walked)
    main = spots.points[meshed if meshed.any() else walked[of]]
    rise = spots.points[:, 2] - main[KDTree(main[:, :2]).query(spots.points[:, :2])[1], 2]
    apart = places.share(np.abs(rise) > 0.8 * height) > 0.5
    indoors = covered[walked[of] & (beyond == 0)].sum() > 0.4 * (walked[of] & (beyond == 0)).sum()
    perch = lids | (apart & ~lamplit & (~roofed | (walled <= 0.6)))
    kinds = [near, ~lit, perch, np.full(len(lit), certain)]
    others = [Footing.WALKED, Footing.DARK, Footing.PERCH, Footing.ELSEWHERE]
    footing = np.select(kinds, others, Footing.WALKED)[of]
    # An attic has no lit floor beside it, as a room behind a shut door has.
    lit_floors, dark = spots.points[lit[of] & ~lids[of]] * [1, 1, 3], np.flatnonzero((usable & ~lit)[of])
    hollow = ~lit & ~places.having(dark[_near(spots.points[dark] * [1, 1, 3], lit_floors, 0.8 * height)])
    jumped = np.clip(places.sizes * places.tile**2 / (_STAGE * height**2), 0.25, 1)
    weights = np.where(walked[of] | (footing != Footing.WALKED), 1, np.where(near, jumped, 0.5)[of])
    weights *= np.select([near, lids & ~places.having(on_mesh), hollow], [1, 0, 0.03], 1)[of]
    weights *= usable[of] * inside * (drawn | (near | places.having(on_mesh | found.afloat))[of])
    outskirts = ~covered & ((beyond > 0) | (~near & (walled <= 0.6))[of] if indoors else beyond >= _MARGIN)
    footing[outskirts & (footing < Footing.OUTSKIRTS)] = Footing.OUTSKIRTS
    weights *= np.where(outskirts, _MARGIN / np.maximum(beyond, _MARGIN), 1)
    weights *= np.where((footing == Footing.OUTSKIRTS) & (indoors | ~near[of]), 0.1, 1)
    if meshed.any():
        # A navigation mesh may serve the enemies only, so what the player can walk to well away from it still counts.
        aside = ~places.having(players)[of] | _near(spots.points, main, height)
        weights *= np.where(on_mesh, 1, np.where(aside, 0.3, 0.5))
        footing[aside & (footing == Footing.WALKED)] = Footing.ASIDE
    footing[found.afloat] = Footing.ELSEWHERE
    footing[meshed], weights[meshed] = Footing.NAVIGATION, inside[meshed]
    if reachable:
        weights *= meshed if meshed.any() else walked[of]
    floors = Floors(spots.points, spots.cells, spots.headroom, weights, footing, places.tile, character)
    floors = floors.only((usable[of] & inside) | (weights > 0))
    floors = _props(search, evidence.anchors, floors) if len(evidence.anchors) and not reachable else floors
    return replace(floors, weights=_weights(floors), strays=strays, unsupported=found.unsupported)
