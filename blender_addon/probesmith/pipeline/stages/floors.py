"""From a level to where probes may stand, and how much the error counts there."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace

import numpy as np

from ...core.arrays import Bools, Floats, lattice, transform
from ...core.floors.boxes import bounds_around
from ...core.floors.evidence import Character, Evidence
from ...core.floors.likelihood import MOST_COLUMNS, FloorSearch, find_floors
from ...core.floors.model import Floors
from ...core.floors.places import Places, find_places
from ...core.floors.reports import nowhere, report_bounds, report_floors, served_by
from ...core.floors.sites import find_sites, lights_of, sites_in
from ...core.floors.space import FloorSpace, box_around
from ...core.floors.walls import Walls
from ...core.layout.interpolation import Tetrahedra, spans_volume
from ...core.result import Plan
from ...core.space.bounds import Bound, Bounds
from ...core.space.free_space import Space
from ...core.space.openness.verdict import is_open
from ...core.space.surfaces import Surfaces, find_surfaces
from ...diagnostics.codes import floors as codes
from ...diagnostics.codes.run import BETWEEN_PROBES, NOT_A_BOUND
from ...errors import ProbesmithError
from ...libraries import KDTree
from ...scene.objects.bound_empties import as_stored, ignored_objects
from ..level import Level

_MARGIN, _OUTSIDE_WEIGHT, _OVERHEAD_WEIGHT, _VISITED_WEIGHT = 0.05, 1e-4, 0.1, 8.0
# A level with no floor and less open space than this is solid things, and gets this many characters' heights of air.
_LEAST_OPEN, _MARGIN_IN_HEIGHTS = 0.7, 3
# Floors that are only drawn, in the panel and the report, need no more.
_COLUMNS_TO_SHOW = 20_000


@dataclass(frozen=True)
class Domain:
    """Where the light has to be right."""

    space: Space
    """A `FloorSpace`, unless a whole volume counts."""
    weigh: Callable[[Floats], Floats]
    """How much the error counts at each of some points that were drawn in the space."""
    plan: Plan
    floors: Floors | None = None

    @classmethod
    def of(cls, space: Space, weigh: Callable[[Floats], Floats], drawn: Bounds, floors: Floors | None) -> "Domain":
        plan = Plan(space.bounds.corners.reshape(-1, 8, 3), not drawn.included, on_floors=space.on_floors)
        return cls(space, weigh, plan.showing(floors) if floors else plan, floors)


@dataclass(frozen=True)
class _Survey:
    search: FloorSearch
    surfaces: Surfaces
    outline: Bounds
    walls: Walls | None
    evidence: Evidence
    character: Character
    floors: Floors | None

    def bounds(self) -> Bounds:
        return bounds_around(self.surfaces.tracer, self.floors, self.walls) if self.floors else self.outline


def _is_mostly_solid(bounds: Bounds, surfaces: Surfaces) -> bool:
    inside = lattice([np.linspace(-0.85, 0.85, 6)] * 3)
    points = np.vstack([transform(bound.matrix, inside) for bound in bounds.included])
    return bool(is_open(surfaces.tracer, points, surfaces.lamps).mean() < _LEAST_OPEN)


def _survey(level: Level, drawn: Bounds, most: int = MOST_COLUMNS) -> _Survey:
    geometry, recipe, walls = level.game.geometry, level.recipe, None
    remote: list[str] = []
    evidence = level.evidence
    if drawn.included:
        sites, outline = sites_in(drawn, evidence.positions("player")), drawn
    elif geometry.shapes:
        sites, walls, remote = find_sites(geometry, evidence)
        outline = Bounds(tuple(site.outline for site in sites))
    else:
        raise ProbesmithError("The scene has neither bounds nor anything that renders. Add a level, or add a bound.")
    given = {name: size for name, size in asdict(recipe.character).items() if size != getattr(Character, name)}
    surfaces, character = find_surfaces(geometry, outline, recipe.normals), replace(evidence.character, **given)
    search = FloorSearch(surfaces.tracer, surfaces.lamps, lights_of(geometry), sites, drawn)
    floors = find_floors(search, evidence, character, reachable=recipe.reachable, most=most)
    if not floors and not drawn.included and _is_mostly_solid(outline, surfaces):
        # Nothing encloses any air, as among the rocks of a flying game, so the air around all things counts.
        (low, high), margin = geometry.extent(), _MARGIN_IN_HEIGHTS * character.height
        outline = Bounds((Bound.box(low - margin, high + margin),))
    elif remote:
        codes.FAR_SCENERY.report(remote)
    return _Survey(search, surfaces, outline, walls, evidence, character, floors)


def find_bounds(level: Level) -> Bounds:
    """The bounds whose volume a run fills if the scene has none. Of the scene's own, only exclusions count."""
    found = _survey(level, Bounds((), level.bounds.excluded))
    bounds = found.bounds()
    if found.floors:
        codes.BOUNDS_FOUND.report(bounds=f"{len(bounds.included)} bound{'s' * (len(bounds.included) > 1)}")
    else:
        codes.NO_FLOOR.report(height=found.character.height)
    return bounds


def _volume(level: Level, drawn: Bounds, found: _Survey, around: Floats | None) -> tuple[Space, Tetrahedra | None]:
    """All of the drawn bounds, or else the space between the probes `around`, or else all of the found bounds."""
    bounds, cells, surfaces = drawn, None, found.surfaces
    if not drawn.included:
        if around is None:
            own = as_stored(level.scene, found.bounds())
        else:
            own = Bounds((Bound.box(around.min(0) - _MARGIN, around.max(0) + _MARGIN),))
            cells = Tetrahedra(around) if spans_volume(around) else None
            BETWEEN_PROBES.report()
        bounds = Bounds(own.included, drawn.excluded + own.excluded)
        surfaces = find_surfaces(level.game.geometry, bounds, level.recipe.normals, surfaces)
    return Space(surfaces.tracer, bounds, level.recipe.clearance, surfaces.lamps), cells


def _drawn_bounds(level: Level) -> Bounds:
    """Pick the bounds that limit the space. In a Unity scene, those that are named for their importance only weigh."""
    if ignored := ignored_objects(level.scene):
        NOT_A_BOUND.report(ignored)
    only_weigh = level.unity and all(bound.importance != 1 for bound in level.bounds.included)
    return replace(level.bounds, included=()) if only_weigh else level.bounds


def _floor_space(
    level: Level, drawn: Bounds, found: _Survey, floors: Floors, around: Floats | None, is_part: bool
) -> FloorSpace:
    """Make the space over the floors. With no drawn bounds, only the floors that the probes `around` serve count."""
    tracer = found.surfaces.tracer
    if around is not None and not drawn.included:
        enclosed = Tetrahedra(around).covers(floors.chests) if spans_volume(around) else np.zeros(len(floors), bool)
        floors = served_by(around, floors, tracer, enclosed)
    report_floors(floors, found.evidence)
    if level.recipe.reachable:
        places = Places.over(floors)
    else:
        places = find_places(found.search, floors, found.evidence, only_near=is_part or around is not None)
    bounds = replace(drawn, included=drawn.included or (box_around(floors, places),))
    return FloorSpace(tracer, bounds, level.recipe.clearance, found.surfaces.lamps, floors=floors, places=places)


def _volume_domain(level: Level, drawn: Bounds, found: _Survey, floors: Floors | None, around: Floats | None) -> Domain:
    """Make the domain of a whole volume. Visits count more, and the air high over the `floors` may count less."""
    (space, cells), visits = _volume(level, drawn, found, around), KDTree(found.evidence.visits)

    def weigh(points: Floats) -> Floats:
        weights = level.bounds.importance(points) * (np.where(cells.covers(points), 1, _OUTSIDE_WEIGHT) if cells else 1)
        overhead = floors.under(found.surfaces.tracer, points) < 0 if floors and level.recipe.walkable else False
        visited = np.isfinite(visits.query(points, distance_upper_bound=found.character.chest)[0])
        return weights * np.select([visited, overhead], [_VISITED_WEIGHT, _OVERHEAD_WEIGHT], 1)

    return Domain.of(space, weigh, drawn, floors)


def find_domain(level: Level, around: Floats | None = None, keep: Callable[[Floors], Bools] | None = None) -> Domain:
    """Find where the light must be right. With no bounds, only what is near the probes `around` counts.

    `keep` picks floors, such as those of one scene.
    """
    recipe = level.recipe
    with level.tracker.stage("Finding the floors"):
        drawn, demanded = _drawn_bounds(level), recipe.reachable or recipe.where == "floors"
        on_floors = demanded or (recipe.where == "auto" and (keep is not None or not drawn.included))
        only_shown = bool(drawn.included) and not (on_floors or recipe.walkable)
        found = _survey(level, drawn, _COLUMNS_TO_SHOW if only_shown else MOST_COLUMNS)
        if drawn.included:
            report_bounds(drawn, level.game.geometry, found.evidence)
        floors = found.floors and found.floors.only((found.floors.weights > 0) & (keep(found.floors) if keep else True))
        if not floors and (demanded or keep):
            raise nowhere(found.character, found.evidence, reachable=recipe.reachable)
        if not floors and on_floors:
            codes.NO_FLOOR.report(height=found.character.height)
        if not (floors and on_floors):
            return _volume_domain(level, drawn, found, floors or None, around)
        space = _floor_space(level, drawn, found, floors, around, keep is not None)
    return Domain.of(space, lambda points: level.bounds.importance(points) * space.weigh(points), drawn, space.floors)
