"""Placing probes, from an open level to a result. Read from top to bottom, it is the flow of docs/architecture.md."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from ..core.layout.inspection import report_buried, starting_layout
from ..core.optimise.budget import likely_count
from ..core.result import Result
from ..core.space.candidates import Candidates
from ..diagnostics.codes import run as codes
from ..errors import ProbesmithError
from ..scene.unity.origin import report_other_groups
from .forecast import Workload
from .given import Given
from .level import Level
from .sources.cycles import CyclesLight
from .sources.unity_bake import UnityLight, baked_probes
from .stages.budget import choose, count_of
from .stages.cached_run import remember
from .stages.fitted_light import fitted, moved_and_fitted
from .stages.floors import Domain, find_domain
from .stages.light import Lighting, bake_field, check_lamps, find_shadowing
from .stages.measurement import compared_with_unity
from .stages.points import field_points, find_candidates, lacking_points, report_empty_space
from .stages.reflections import reflection_probes
from .stages.scores import features_of, load_network, score
from .stages.verdict import report_defeat, report_wrong_places

Step = Literal["grid", "bake", "features", "score", "place"]


@dataclass(frozen=True)
class Findings:
    """What is known of a level before any probe is chosen."""

    result: Result
    lighting: Lighting | None = None

    def source(self, level: Level, given: Given) -> CyclesLight:
        assert self.lighting and self.result.scores is not None
        start = starting_layout(self.lighting.domain.space, given.start, given.pins)
        return CyclesLight(level, self.result.candidates, self.lighting, self.result.scores, given, start)


def survey(
    level: Level, domain: Domain, size: int, until: Step, workload: Callable[[Candidates], Workload]
) -> Findings:
    """Candidates, light field, features and scores, for a layout of `size` probes, as far as `until`.

    `workload` says what is to follow, given the candidates.
    """
    recipe, tracker, space = level.recipe, level.tracker, domain.space
    network = load_network(recipe.model)

    with tracker.stage("Finding open space"):
        candidates = find_candidates(space, recipe, recipe.effort(size).candidates)
        result = Result(candidates=candidates, plan=domain.plan)
        if until == "grid":
            return Findings(result)
        ahead = workload(candidates)
        points, roles = field_points(space, candidates, recipe, size)

    ahead.announce(level, len(points) + ahead.refined * lacking_points(space, candidates, recipe, ahead.count, roles))
    lighting = bake_field(level, domain, points, roles, candidates.cell)
    result = replace(result, light=lighting.field)
    if until == "bake":
        return Findings(result, lighting)

    with tracker.stage("Computing features"):
        features = features_of(space, lighting.field, recipe.seed)
    if until == "features":
        return Findings(replace(result, features=features), lighting)

    with tracker.stage("Scoring"):
        return Findings(replace(result, scores=score(network, features, space.tracer, lighting.field)), lighting)


def place(level: Level, given: Given, until: Step = "place") -> Result:
    """Place probes. A run that stops `until` an earlier step returns the result as it stood there."""
    recipe = level.recipe
    if recipe.method == "neural" and given.start is not None:
        raise ProbesmithError("The neural method cannot start from a layout. Use the method decimate or refined.")
    if not given.keeps_own(level.unity):
        report_other_groups(level.scene, thinned=recipe.light == "unity")
    if recipe.light == "unity":
        return _place_by_unity_light(level, given)

    domain = find_domain(level, given.start)
    report_buried(domain.space, given.pins)
    start = starting_layout(domain.space, given.start, given.pins, recipe.size)

    def workload(candidates: Candidates) -> Workload:
        """Foresee the work, and refuse a budget that cannot be met before the bake."""
        available = len(candidates.points if start is None else start)
        count = count_of(recipe, available, len(given.pins), given.extra)
        if recipe.count == "auto" and start is None:
            count = likely_count(candidates.volume)
        return Workload.of(recipe, count, domain.plan.on_floors) if until == "place" else Workload()

    found = survey(level, domain, recipe.size, until, workload)
    report_survey(level, domain, found)
    if until != "place":
        return level.finish_result(found.result)

    source = found.source(level, given)
    if size := _finer_grid(level, source, given):
        found = survey(level, domain, size, until, workload)
        source = found.source(level, given)
    chosen = choose(source, recipe)
    # Whoever names one of the papers' methods, or a layout to thin, gets just that.
    measured = source.or_even_spread(chosen) if recipe.method == "refined" and given.start is None else chosen
    is_even_spread, lighting = measured is not chosen, measured.lighting
    assert lighting

    if recipe.fit and recipe.method == "refined":
        measured = moved_and_fitted(level, lighting, measured, source.mover)
    elif recipe.fit:
        measured = fitted(level.tracker, measured, lighting.visibility)

    if not is_even_spread:
        report_defeat(measured.assessment)
    report_wrong_places(measured, is_automatic=recipe.count == "auto")
    reflections = reflection_probes(level, domain.space, measured.light, given.reflections)
    measured = replace(measured, layout=replace(measured.layout, reflections=reflections))
    result = compared_with_unity(level, measured).within(found.result)
    remember(level, lighting, result)
    return level.finish_result(result)


def report_survey(level: Level, domain: Domain, found: Findings) -> None:
    report_empty_space(domain.space, found.result.candidates)
    if found.lighting:
        check_lamps(level, found.lighting)


def _finer_grid(level: Level, source: CyclesLight, given: Given) -> int:
    """The size to survey again for, if the level pays for more probes than the automatic grid can tell."""
    recipe = level.recipe
    if recipe.count != "auto" or recipe.cell is not None or given.start is not None or not source.is_cut_short:
        return 0
    return 2 * source.paying if recipe.effort(2 * source.paying).candidates > recipe.effort().candidates else 0


def _place_by_unity_light(level: Level, given: Given) -> Result:
    """Unity's baked probes stand for the floors, the candidates and the light field."""
    recipe = level.recipe
    if recipe.method == "neural":
        raise ProbesmithError("The neural method needs Cycles' light. Use the method decimate or refined.")
    baked = baked_probes(level.unity)
    if unused := [name for name in ("reflections", "reachable", "walkable") if getattr(recipe, name)]:
        codes.SETTINGS_NEED_CYCLES.report(settings=" and ".join(unused))
    shadowing = find_shadowing(level, baked.positions.mean(0))
    source = UnityLight(baked, shadowing.at(baked.positions) if shadowing else None, given, recipe, level.tracker)
    measured = choose(source, recipe)
    measured = replace(measured, layout=replace(measured.layout, reflections=given.reflections))
    return level.finish_result(measured.within(source.surveyed))
