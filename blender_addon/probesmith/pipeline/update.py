"""Bringing a layout up to date with its level, so that as many probes as can stay where they are."""

from dataclasses import replace

import numpy as np

from ..core.layout.inspection import report_buried
from ..core.layout.interpolation import spans_volume
from ..core.layout.probes import Layout, ReflectionProbes
from ..core.layout.turnover import Turnover, rows_at
from ..core.reflections.placement import joined
from ..core.result import Result
from ..diagnostics.codes import upkeep as codes
from ..diagnostics.codes.run import PLACED_AFRESH
from ..errors import OutOfReachError
from ..scene.unity.origin import report_other_groups
from .forecast import Workload
from .given import Given
from .level import Level
from .run import Findings, place, report_survey, survey
from .sources.revised import RevisedLight
from .stages.budget import choose
from .stages.cached_run import CachedRun, recall, remember
from .stages.fitted_light import fitted
from .stages.floors import Domain, find_domain
from .stages.light import Lighting
from .stages.measurement import compared_with_unity
from .stages.reflections import reflection_probes
from .stages.scores import features_of, load_network, score
from .stages.verdict import is_clearly_beaten, report_defeat, report_wrong_places

# With more than this share of pins, it may be their fault that an even spread is better.
_FEW_PINS = 0.1


def _findings(level: Level, domain: Domain, known: CachedRun | None, size: int) -> Findings:
    recipe, space = level.recipe, domain.space
    if known is None:
        return survey(level, domain, size, "score", lambda _: Workload(size))
    field = known.lighting.field
    scores = score(load_network(recipe.model), features_of(space, field, recipe.seed), space.tracer, field)
    return Findings(Result(candidates=known.earlier.candidates, plan=domain.plan, scores=scores), known.lighting)


def _reflections(
    level: Level, lighting: Lighting, known: CachedRun | None, given: Given, previous: Layout
) -> ReflectionProbes:
    """Keep the reflection probes for as long as the walls and rooms stay and no other is given, or place them."""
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
    recipe, old = level.recipe, previous.positions
    if recipe.light == "unity" or not spans_volume(np.vstack([given.untouched(old), given.pins])):
        return place(level, given)

    if not given.keeps_own(level.unity):
        report_other_groups(level.scene)
    domain = find_domain(level, given.start)
    report_buried(domain.space, given.pins)
    known = recall(level, domain, old)
    found = _findings(level, domain, known, len(old))
    report_survey(level, domain, found)
    assert found.lighting and found.result.scores is not None

    source = RevisedLight(level, found.result.candidates, found.lighting, found.result.scores, given, old, known)
    try:
        measured = choose(source, recipe)
    except OutOfReachError:
        return place(level, given)
    can_do_better = recipe.method == "refined" and len(given.pins) <= _FEW_PINS * len(old) and not source.is_unchanged
    if can_do_better and is_clearly_beaten(measured.assessment):
        PLACED_AFRESH.report(error=measured.assessment.mean, rival=measured.assessment.uniform)
        return place(level, given)
    lighting = measured.lighting
    assert lighting

    if recipe.fit:
        measured = fitted(level.tracker, measured, lighting.visibility)
    report_defeat(measured.assessment)
    report_wrong_places(measured, is_automatic=recipe.count == "auto")
    reflections = _reflections(level, lighting, known, given, previous)
    measured = replace(measured, layout=replace(measured.layout, reflections=reflections))
    result = compared_with_unity(level, measured).within(found.result)

    codes.PROBES_STAYED.report(**Turnover.between(old, measured.layout.positions)._asdict(), probes=len(old))
    drawn = replace(result, plan=known.earlier.plan if known else result.plan)
    remember(level, lighting, drawn, known.spots if known else None, source.reused.drift if source.reused else 0)
    return level.finish_result(result)
