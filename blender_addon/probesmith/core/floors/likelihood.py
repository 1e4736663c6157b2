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
from .sites import Site
from .stretches import Stretches
from .walkways import Obstacles, drop, find_walkways, jumps

MOST_COLUMNS = 250_000
# Metres. Open ground this near to the content is part of the level.
_MARGIN = 4.0
# In heights of the character. A camera that is higher above the floor looks on, and is not the player's.
_HIGHEST_CAMERA = 2.0
# In squares of the character's height: a smaller stretch is the top of a crate or a cupboard.
_SMALLEST_STRETCH, _MOST_STRETCHES = 0.8, 2000
# A stretch of this size is meant to be jumped to. A smaller one is furniture.
_STAGE = 16.0
# In heights of the character. Floor this near to a lamp is meant to be seen.
_BY_A_LAMP = 3.0
# What a floor weighs that is only guessed to be likely, any other floor, and one that is outside the level.
_GUESSED, _UNLIKELY, _OUTSIDE = 0.5, 0.3, 0.05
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


def _roomy(stretches: Stretches, links: Ints) -> Bools:
    """Mark the stretches that are no top of a crate or a wall, whose spots are few or in a single row under the sky."""
    sizes, height = stretches.sizes, stretches.character.height
    broad = np.bincount(stretches.of[links[:, 0]], minlength=len(sizes)) >= 1.2 * sizes
    broad |= (stretches.share(stretches.spots.outdoors) < 0.5) | (stretches.tile > height / 2)
    roomy = broad & (sizes * stretches.tile**2 >= _SMALLEST_STRETCH * height**2)
    roomy[np.argsort(-sizes * roomy, kind="stable")[_MOST_STRETCHES:]] = False
    return roomy


def _lids(stretches: Stretches, rooms: Bools) -> Bools:
    """The stretches under the sky that lie mostly over `rooms`."""
    spots = stretches.spots
    below = spots.only(rooms[stretches.of] & np.isfinite(spots.headroom))
    rows = below.nearest_in(spots.cells, spots.points[:, 2])
    return stretches.share(spots.outdoors & (rows >= 0)) > 0.5


def _main_stretches(stretches: Stretches, worth: Floats, areas: list[Bools]) -> Bools:
    """The stretch of most `worth`, which spots have, and the best of each of the `areas` that has none of those."""
    chosen = np.zeros(len(stretches.sizes), bool)
    for area in [worth > 0, *areas]:
        if (sums := np.bincount(stretches.of, worth * area)).any() and not sums[chosen].any():
            chosen[sums.argmax()] = True
    return chosen


def _near(points: Floats, others: Floats, reach: float) -> Bools:
    return np.isfinite(KDTree(others).query(points, distance_upper_bound=reach)[0])


@dataclass(frozen=True)
class _SurveyedSpots:
    """The spots as stretches, before anything is known of where characters start. Arrays have a row for each spot."""

    stretches: Stretches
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
    stretches = Stretches(search.tracer, spots, joined(len(spots), links), tile, character)
    return _SurveyedSpots(stretches, tracer, links, islands, afloat, unsupported, abandoned) if len(spots) else None


def _jumped_to(found: _SurveyedSpots, usable: Bools, reached: Bools) -> Bools:
    """The stretches that jumps lead to from those that are `reached`."""
    stretches = found.stretches
    rims = usable[stretches.of] & (np.bincount(found.links.ravel(), minlength=len(stretches.of)) < 4)
    # Every other square is enough to find them.
    rims &= stretches.spots.cells.sum(1) % 2 == 0
    pairs = jumps(found.obstacles, stretches.spots.points[rims], stretches.of[rims], stretches.character)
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
    """Find and weigh any floors. Roofs and attics weigh 0, and with `reachable` all that cannot be walked to."""
    if (found := _survey(search, evidence, character, most)) is None:
        return None
    if found.abandoned > MOST_UNSUPPORTED and not reachable:
        without = replace(evidence, navigation=evidence.navigation[:0], sources=(), links=evidence.links[:0])
        if floors := find_floors(search, without, character, most=most):
            return replace(floors, unsupported=found.unsupported, ignores_navigation=True)
    stretches, islands, on_mesh = found.stretches, found.islands, found.islands >= 0
    spots, of, height = stretches.spots, stretches.of, character.height
    inside = np.any([search.holds(spots.above(share * height)) for share in (0.1, 0.55, 1.0)], axis=0)
    roomy = _roomy(stretches, found.links) | stretches.having(on_mesh | found.afloat)
    opened = stretches.are_open(roomy | (stretches.sizes > 3), search.lamps)
    standing = on_mesh | (opened[of] & ~found.afloat)
    landed, eyes = (
        [stretches.landings(standing, evidence.positions(k)) for k in ("player", "agent")],
        evidence.positions("camera"),
    )
    landed.append(
        stretches.landings(standing, eyes[is_open(search.tracer, eyes, search.lamps)], _HIGHEST_CAMERA * height)
    )
    names = [start.name for start in evidence.starts if start.kind == "player"]
    strays = tuple(name for name, row in zip(names, landed[0], strict=True) if row < 0)
    players, agents, cameras = (rows[rows >= 0] for rows in landed)
    started = stretches.having(np.append(players, agents))
    usable = started | (roomy & opened)
    lit = stretches.are_lit(usable, search.lights)
    # Floors and navigation meshes run on inside solids, whose top and bottom may hide in the ceiling and the floor.
    solid = stretches.are_solid((usable | stretches.having(on_mesh)) & ~lit & ~started)
    usable, on_mesh = usable & ~solid, on_mesh & ~solid[of]

    rows = stretches.some_spots(usable)
    walled, covered, lamplit = (
        stretches.share(stretches.walled(rows), rows),
        ~spots.outdoors,
        stretches.under(search.lamps),
    )
    roofed = stretches.share(covered) > 0.5
    lids = _lids(stretches, usable & (walled > np.where(lamplit, 0.3, 0.6))) & ~lamplit & ~started
    drawn = (stretches.share(np.isfinite(drop(search.tracer, spots.points[rows] + 0.3 * UP, 0.6)), rows) > 0.3)[of]
    beyond = np.min([site.beyond_at(spots.points) for site in search.sites], 0).clip(0, 99)
    # A lit room is worth most. A sea that runs on under the land is roofed, and has no walls.
    worth = (np.where(lit, 1, 0.05) * np.where(lids, 1e-3, 1) * (1 + 5 * walled**2))[of] * inside * ~found.afloat
    worth *= np.where(~drawn | (roofed & (walled <= 0.6) & ~lamplit)[of], 0.05, 1) / (1 + beyond) ** 2

    meshed = on_mesh & np.isin(islands, islands[np.append(players, agents)])
    if (on_mesh & inside).any() and not (reachable and meshed.any()):
        largest = np.bincount(islands[on_mesh], (worth * np.where(opened, 1, 0.5)[of])[on_mesh]).argmax()
        meshed |= on_mesh if reachable else islands == largest
    walked = started | stretches.having(meshed)
    certain = bool((meshed & inside).any() or (stretches.having(players)[of] & inside).any())
    if not certain and not (reachable and started.any()):
        seen = stretches.having(cameras) & (stretches.sizes > 0.1 * (stretches.sizes * usable * ~lids).max())
        boxes = [Bounds((bound,)) for bound in search.bounds.included] or [
            Bounds((Bound.box(site.low, site.high),)) for site in search.sites
        ]
        areas = [box.contains(spots.above(character.chest)) & (lit & ~lids)[of] for box in boxes]
        walked |= seen if seen.any() else _main_stretches(stretches, worth * usable[of], areas)
    if not (walked[of] & inside).any() or (reachable and evidence.sources and not (meshed & inside).any()):
        return None

    usable, lids = usable | walked, lids & ~walked
    near = _jumped_to(found, usable, walked)
    main = spots.points[meshed if meshed.any() else walked[of]]
    rise = spots.points[:, 2] - main[KDTree(main[:, :2]).query(spots.points[:, :2])[1], 2]
    perch = lids | ((stretches.share(np.abs(rise) > 0.8 * height) > 0.5) & ~lamplit & (~roofed | (walled <= 0.6)))
    kinds = [near, ~lit, perch, np.full(len(lit), certain)]
    footing = np.select(kinds, [Footing.WALKED, Footing.DARK, Footing.PERCH, Footing.ELSEWHERE], Footing.WALKED)[of]
    indoors = covered[walked[of] & (beyond == 0)].sum() > 0.4 * (walked[of] & (beyond == 0)).sum()
    outskirts = ~covered & ((beyond > 0) | (~near & (walled <= 0.6))[of] if indoors else beyond >= _MARGIN)
    footing[outskirts & (footing < Footing.OUTSKIRTS)] = Footing.OUTSKIRTS
    if meshed.any():
        # A room that can be walked to may be newer than the navigation mesh, or not meant for the enemies.
        room = (covered & roofed[of]) | _near(spots.points, search.lamps, _BY_A_LAMP * height)
        room &= ~_near(spots.points, main, height)
        footing[~room & (footing == Footing.WALKED)] = Footing.ASIDE
    footing[found.afloat] = Footing.ELSEWHERE
    footing[meshed] = Footing.NAVIGATION

    stages = near & (stretches.sizes * stretches.tile**2 >= _STAGE * height**2)
    sure = meshed if meshed.any() else (walked | stages)[of] & (footing == Footing.WALKED)
    outside = (footing == Footing.PERCH) | ((footing == Footing.OUTSKIRTS) & (indoors | ~near[of]))
    weights = np.select([sure, footing == Footing.WALKED, outside], [1, _GUESSED, _OUTSIDE], _UNLIKELY)
    weights *= np.where(footing == Footing.OUTSKIRTS, _MARGIN / np.maximum(beyond, _MARGIN), 1)
    # An attic has no lit floor beside it, as a room behind a shut door has.
    lit_floors, dark = spots.points[lit[of] & ~lids[of]] * [1, 1, 3], np.flatnonzero((usable & ~lit)[of])
    hollow = ~lit & ~stretches.having(dark[_near(spots.points[dark] * [1, 1, 3], lit_floors, 0.8 * height)])
    known = near | stretches.having(on_mesh | found.afloat)
    weights *= inside & usable[of] & (known[of] | (drawn & ~(lids | hollow)[of]))
    if reachable:
        weights *= meshed if meshed.any() else walked[of]
    floors = Floors(spots.points, spots.cells, spots.headroom, weights, footing, stretches.tile, character)
    return replace(floors.only(usable[of] & inside), strays=strays, unsupported=found.unsupported)
