"""From a level to where probes may stand, and how much the error counts there."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace

import numpy as np

from ...core.arrays import Bools, Floats
from ...core.floors.boxes import bounds_around
from ...core.floors.evidence import Character, Evidence
from ...core.floors.likelihood import MOST_COLUMNS, FloorSearch, find_floors
from ...core.floors.model import Floors
from ...core.floors.reports import nowhere, report_bounds, report_floors, served_by
from ...core.floors.sites import find_sites, lights_of, sites_in
from ...core.floors.space import FloorSpace, box_around
from ...core.floors.walls import Walls
from ...core.layout.interpolation import Tetrahedra, spans_volume
from ...core.result import Plan
from ...core.space.bounds import Bound, Bounds
from ...core.space.free_space import Space
from ...core.space.surfaces import Surfaces, find_surfaces
from ...diagnostics.codes import floors as codes
from ...diagnostics.codes.run import BETWEEN_PROBES, NOT_A_BOUND
from ...errors import ProbesmithError
from ...scene.objects.bound_empties import as_stored, ignored_objects
from ...scene.objects.walking_marks import read_evidence
from ..level import Level

_MARGIN, _OUTSIDE_WEIGHT, _OVERHEAD_WEIGHT = 0.05, 1e-4, 0.1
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


@dataclass(frozen=True)
class _Scouting:
    surfaces: Surfaces
    outline: Bounds
    walls: Walls | None
    evidence: Evidence
    character: Character
    floors: Floors | None

    def bounds(self) -> Bounds:
        return bounds_around(self.surfaces.tracer, self.floors, self.walls) if self.floors else self.outline


def _search(level: Level, drawn: Bounds, most: int = MOST_COLUMNS) -> _Scouting:
    geometry, recipe, walls = level.game.geometry, level.recipe, None
    evidence = read_evidence(level.scene, level.unity.evidence if level.unity else None)
    if drawn.included:
        sites, outline = sites_in(drawn, evidence.positions("player")), drawn
    elif geometry.shapes:
        sites, walls, remote = find_sites(geometry, evidence)
        outline = Bounds(tuple(site.outline for site in sites))
        if remote:
            codes.FAR_SCENERY.report(remote)
    else:
        raise ProbesmithError("The scene has neither bounds nor anything that renders. Add a level, or add a bound.")
    given = {name: size for name, size in asdict(recipe.character).items() if size != getattr(Character, name)}
    surfaces, character = find_surfaces(geometry, outline, recipe.normals), replace(evidence.character, **given)
    search = FloorSearch(surfaces.tracer, surfaces.lamps, lights_of(geometry), sites, drawn)
    floors = find_floors(search, evidence, character, reachable=recipe.reachable, most=most)
    return _Scouting(surfaces, outline, walls, evidence, character, floors)


def find_bounds(level: Level) -> Bounds:
    """The bounds whose volume a run fills if the scene has none. Of the scene's own, only exclusions count."""
    found = _search(level, Bounds((), level.bounds.excluded))
    bounds = found.bounds()
    if found.floors:
        codes.BOUNDS_FOUND.report(bounds=f"{len(bounds.included)} bound{'s' * (len(bounds.included) > 1)}")
    else:
        codes.NO_FLOOR.report(height=found.character.height)
    return bounds


def _volume(level: Level, drawn: Bounds, found: _Scouting, around: Floats | None) -> tuple[Space, Tetrahedra | None]:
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


def find_domain(level: Level, around: Floats | None = None, keep: Callable[[Floors], Bools] | None = None) -> Domain:
    """With no bounds, only what is near the probes `around` counts. `keep` picks floors, as those of one scene."""
    recipe, drawn, cells = level.recipe, level.bounds, None
    if level.unity and all(bound.importance != 1 for bound in drawn.included):
        drawn = replace(drawn, included=())  # Alone, bounds that are named for their importance only weigh.
    demanded = recipe.reachable or recipe.where == "floors"
    on_floors = demanded or (recipe.where == "auto" and (keep is not None or not drawn.included))
    with level.tracker.stage("Finding the floors"):
        if ignored := ignored_objects(level.scene):
            NOT_A_BOUND.report(ignored)
        only_shown = bool(drawn.included) and not (on_floors or recipe.walkable)
        found = _search(level, drawn, _COLUMNS_TO_SHOW if only_shown else MOST_COLUMNS)
        if drawn.included:
            report_bounds(drawn, level.game.geometry, found.evidence)
        floors, tracer = found.floors, found.surfaces.tracer
        floors = floors and floors.only((floors.weights > 0) & (keep(floors) if keep else True))
        if not floors and (demanded or keep):
            raise nowhere(found.character, found.evidence, reachable=recipe.reachable)
        space: Space
        if floors and on_floors:
            if around is not None and not drawn.included:
                enclosed = (
                    Tetrahedra(around).covers(floors.chests) if spans_volume(around) else np.zeros(len(floors), bool)
                )
                floors = served_by(around, floors, tracer, enclosed)
            bounds = replace(drawn, included=drawn.included or (box_around(floors),))
            space = FloorSpace(tracer, bounds, recipe.clearance, found.surfaces.lamps, floors=floors)
            report_floors(floors, found.evidence)
        else:
            if on_floors:
                codes.NO_FLOOR.report(height=found.character.height)
            space, cells = _volume(level, drawn, found, around)

    def weigh(points: Floats) -> Floats:
        weights = level.bounds.importance(points) * (np.where(cells.covers(points), 1, _OUTSIDE_WEIGHT) if cells else 1)
        overhead = floors.under(tracer, points) < 0 if floors and recipe.walkable and not on_floors else False
        return weights * space.weigh(points) * np.where(overhead, _OVERHEAD_WEIGHT, 1)

    plan = Plan(space.bounds.corners.reshape(-1, 8, 3), not drawn.included, on_floors=isinstance(space, FloorSpace))
    return Domain(space, weigh, plan.showing(floors) if floors else plan, floors or None)
