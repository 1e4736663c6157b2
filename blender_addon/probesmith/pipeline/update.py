"""Bringing a layout up to date with its level, so that as many probes as can stay where they are."""

import math
from dataclasses import replace

import numpy as np

from ..core.arrays import Floats
from ..core.layout.inspection import report_buried
from ..core.layout.interpolation import spans_volume
from ..core.layout.probes import Layout, ReflectionProbes
from ..core.layout.turnover import Turnover, in_order_of, rows_at
from ..core.light.field import Role
from ..core.optimise.keep_out import KeepOut
from ..core.optimise.revision import revised, surviving
from ..core.optimise.worst_places import priority_after_edit
from ..core.reflections.placement import joined
from ..core.result import Result
from ..diagnostics.codes import upkeep as codes
from ..scene.unity.origin import report_other_groups
from .forecast import Workload
from .given import Given
from .level import Level
from .run import Findings, place, report_survey, survey
from .stages.budget import count_of
from .stages.cached_run import CachedRun, recall, remember
from .stages.fitted_light import fitted
from .stages.floors import Domain, find_domain
from .stages.light import Lighting, bake_probes
from .stages.measurement import Measured, assess_baked, measure, report_defeat
from .stages.points import more_points
from .stages.reflections import reflection_probes
from .stages.scores import features_of, load_network, score

# Once this share of the field has been baked again, so are all the probes, and the rivals are measured again.
_MOST_DRIFT = 0.5
_ATTEMPTS = 4


def _findings(level: Level, domain: Domain, known: CachedRun | None, size: int) -> Findings:
    recipe, space = level.recipe, domain.space
    if known is None:
        found = survey(level, domain, size, "score", lambda _: Workload(size))
        assert found.lighting
        more = more_points(space, found.result.candidates, recipe, size, found.lighting.field)
        return replace(found, lighting=found.lighting.with_points(level.tracker, more, Role.EVALUATION)[0])
    field = known.lighting.field
    scores = score(load_network(recipe.model), features_of(space, field, recipe.seed), space.tracer, field)
    return Findings(Result(candidates=known.earlier.candidates, plan=domain.plan, scores=scores), known.lighting)


def _measured(level: Level, lighting: Lighting, known: CachedRun | None, positions: Floats) -> Measured:
    """A probe that stayed, where the light is as it was, keeps its own."""
    if known is None:
        return measure(level, lighting, positions)
    before, figures, uniform = known.earlier.layout, known.earlier.assessment, known.earlier.uniform
    assert before and figures and uniform is not None
    rows, sites = rows_at(before.positions, positions), rows_at(known.lighting.field.points, positions)
    sh, noise, stale = before.sh[rows], np.zeros(len(rows)), (rows < 0) | (sites < 0) | known.touched.stale[sites]
    if stale.any():
        error = figures.mean if level.recipe.rough_light else None
        sh[stale], noise[stale] = bake_probes(level, positions[stale], error, lighting)
    uniform = np.vstack([uniform, [max(len(rows), uniform[-1, 0]), uniform[-1, 1]]]) if len(uniform) else uniform
    measured = assess_baked(lighting, Layout(positions, sh), noise, uniform, level.recipe.rough_light)
    noise_floor = max(measured.assessment.noise, figures.noise)
    return replace(measured, assessment=replace(measured.assessment, noise=noise_floor))


def _reflections(
    level: Level, lighting: Lighting, known: CachedRun | None, given: Given, previous: Layout
) -> ReflectionProbes:
    """Reflection probes follow walls and rooms, so they stay for as long as those do and no other is given."""
    cached = known.earlier.layout if known and known.spots else None
    if level.recipe.reflections and (cached or given.same_level):
        earlier = previous.reflections or (cached or previous).reflections
        rows = rows_at(earlier.positions, given.reflections.positions)
        if len(earlier) and (rows >= 0).all():
            order = np.arange(len(earlier))
            order[rows] = len(earlier) + np.arange(len(rows))
            return joined((joined((earlier, slice(None)), (given.reflections, slice(None))), order))
    return reflection_probes(level, lighting.domain.space, lighting.field, given.reflections)


def update(level: Level, given: Given, previous: Layout) -> Result:
    """Mend the `previous` layout, which is as a run wrote it. What the artist did to it since is in `given`."""
    recipe, old, pins = level.recipe, previous.positions, given.pins
    ours = old[(rows_at(given.deleted, old) < 0) & (rows_at(pins, old) < 0)]
    standing = np.vstack([ours, pins])
    if recipe.light == "unity" or not spans_volume(standing):
        return place(level, given)

    if not given.keeps_own(level.unity):
        report_other_groups(level.scene)
    domain = find_domain(level, given.start)
    report_buried(domain.space, pins)
    known = recall(level, domain, old)
    found = _findings(level, domain, known, len(old))
    report_survey(level, domain, found)
    lighting = found.lighting
    assert lighting

    touched = known.touched if known else None
    is_unchanged = given.same_level or (touched is not None and not touched.stale.any())
    kept = ours if given.same_level else ours[surviving(domain.space, lighting.field, ours)]
    # While the layout is mended, deleted probes stand in it as pins, so that no other moves to make up for them.
    ghosts = given.deleted[rows_at(pins, given.deleted) < 0]
    ghosts = np.unique(ghosts[surviving(domain.space, lighting.field, ghosts)], axis=0)
    fixed, lost = np.vstack([pins, ghosts]), len(ours) - len(kept)
    wanted = np.vstack([kept, fixed])
    lighting = lighting.with_points(level.tracker, wanted[rows_at(lighting.field.points, wanted) < 0])[0]
    count = count_of(recipe, len(lighting.field.points), len(pins), given.extra)
    budget = None if recipe.count == "auto" or recipe.max_error else len(standing) if recipe.threshold else count
    slight = known if known and known.spots and known.drift < _MOST_DRIFT and not recipe.fit else None

    search = replace(recipe.search, on_floors=domain.plan.on_floors, keep_out=KeepOut.among(given.deleted, standing))
    if recipe.count == "auto" and search.mends_worst_places and not is_unchanged:
        lighting = lighting.with_priority(priority_after_edit(lighting.field, wanted, touched, search))

    for _ in range(_ATTEMPTS):
        with level.tracker.stage("Mending the layout"):
            free = kept
            if lost or not is_unchanged or budget not in (None, len(standing)):
                free = revised(lighting.field, search, lost, kept, fixed, budget and budget + len(ghosts), touched)
            positions = in_order_of(old, np.vstack([free[rows_at(fixed, free) < 0], pins]))
        measured = _measured(level, lighting, slight, positions)
        if (excess := measured.assessment.mean / (recipe.max_error or math.inf)) <= 1:
            break
        budget = math.ceil(len(positions) * min(excess**3, 2)) + 1
    else:
        return place(level, given)

    if recipe.fit:
        measured = fitted(level.tracker, measured, lighting.visibility)
    report_defeat(measured.assessment)
    reflections = _reflections(level, lighting, known, given, previous)
    result = replace(measured, layout=replace(measured.layout, reflections=reflections)).within(found.result)

    codes.PROBES_STAYED.report(**Turnover.between(old, positions)._asdict(), probes=len(old))
    drawn = replace(result, plan=known.earlier.plan if known else result.plan)
    remember(level, lighting, drawn, known.spots if known else None, slight.drift if slight else 0)
    return level.finish_result(result)
