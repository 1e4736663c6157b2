"""A whole run, from an open level to a result, as a list of stages."""

from dataclasses import replace
from typing import Literal

from ..core.arrays import NONE, Floats, stream
from ..core.layout.interpolation import require_volume
from ..core.layout.probes import Layout, ReflectionProbes
from ..core.result import Result
from ..core.space.candidates import Candidates
from ..errors import OutOfReachError, ProbesmithError
from ..notes import Notes
from ..settings import Settings
from .stages.assessing import Measured, measure
from .stages.budgeting import Budget, meet_error
from .stages.candidates import Spacing, find_candidates
from .stages.choosing import Chooser, Mover, Search
from .stages.compiling import compile_optimiser
from .stages.counting import spend
from .stages.fitting import fitted, moved_and_fitted
from .stages.given import Given, astray, buried, doubled, starting_layout
from .stages.lamps import unlit_lamps, why_dark
from .stages.level import Level
from .stages.lighting import Lighting, LightMeter, Scattering, field_points
from .stages.reflections import Mirroring, reflection_probes
from .stages.scoring import features_of, load_network, score

Step = Literal["grid", "bake", "features", "score", "place"]


def place(level: Level, settings: Settings, given: Given, until: Step = "place") -> Result:
    """The stages in order. A run that stops at a step has the result as it stood there."""
    if given.start is not None and settings.method == "neural":
        raise ProbesmithError("The neural method cannot start from a layout. Use the method decimate or refined.")
    meter, budget = meter_of(level, settings), Budget.of(settings)
    start, about_start = starting_layout(level.space, given)
    result, lighting = _score_candidates(level, settings, until, len(given.pins), start)
    if until != "place":
        return _finished(level, result)
    assert lighting and result.scores is not None
    lighting, pins = meter.with_sites(lighting, given.pins)
    lighting, rows = (lighting, None) if start is None else meter.with_sites(lighting, start)
    mover = Mover(Search.of(settings), pins, stream(settings.seed, "refinement"), level.tracker.advance)
    measured, about_count = spend(budget, meter, lighting, Chooser(lighting.field, result.scores, mover, rows), mover)
    if settings.fit:
        free = settings.method == "refined"
        measured = moved_and_fitted(meter, measured, mover, budget.max_error) if free else fitted(meter, measured)
    mirrors, about_mirrors = reflection_probes(meter, measured.light, Mirroring.of(settings), given.reflections)
    notes = about_start + buried(level.space, given.pins, "pinned probes") + about_count + about_mirrors
    return _finished(level, _with(result, measured, mirrors, notes))


def _score_candidates(
    level: Level, settings: Settings, until: Step, pins: int = 0, start: Floats | None = None
) -> tuple[Result, Lighting | None]:
    """The stages that every run begins with, as far as `until`."""
    network, about_network = load_network(settings.model)
    candidates, about_space = survey(level, settings)
    result = Result(candidates=candidates, plan=level.plan, notes=level.notes + about_network + about_space)
    if until == "grid":
        return result, None
    Budget.of(settings).as_count(len(candidates.points if start is None else start), pins)  # Refused before the bake.
    compile_optimiser(level.tracker, 0.15)
    lighting, about_light = light(level, settings, candidates, until=0.7 if settings.method == "neural" else 0.55)
    result = replace(result, light=lighting.field, notes=result.notes + about_light)
    if until == "bake":
        return result, lighting
    with level.tracker.stage("Computing features", 0):
        features = features_of(level.space, lighting.field, settings.seed)
    if until == "features":
        return replace(result, features=features), lighting
    with level.tracker.stage("Scoring", 0):
        return replace(result, scores=score(network, features, level.space.tracer, lighting.field)), lighting


def _evaluated(level: Level, settings: Settings, layout: Layout) -> tuple[Result, Lighting]:
    require_volume(layout.positions)
    meter = meter_of(level, settings)
    notes = astray(level.space, layout.positions) + buried(level.space, layout.positions, "probes")
    notes += doubled(layout.positions)
    # The scores let a report or a preview show what Probesmith would make of the same level.
    result, lighting = _score_candidates(level, settings.unbudgeted, "score")
    assert lighting
    measured = measure(meter, lighting.field, layout.positions)
    return _with(result, fitted(meter, measured) if settings.fit else measured, layout.reflections, notes), lighting


def evaluate(level: Level, settings: Settings, layout: Layout) -> Result:
    """Assess a layout's positions. They are baked afresh, as Unity would bake them."""
    return _finished(level, _evaluated(level, settings, layout)[0])


def audit(level: Level, settings: Settings, layout: Layout) -> Result:
    """`evaluate`, and then find how few probes of ours have no more error."""
    result, lighting = _evaluated(level, settings, layout)
    assert result.assessment and result.scores is not None
    mover = Mover(Search.of(settings), NONE, stream(settings.seed, "refinement"), level.tracker.advance)
    chooser, target = Chooser(lighting.field, result.scores, mover), max(result.assessment.mean, 0.01)
    try:
        ours = meet_error(meter_of(level, settings), lighting, chooser, mover, target).assessment
    except OutOfReachError:
        note = "No layout of our candidates matches these probes. A smaller cell or a higher quality might."
        return _finished(level, replace(result, notes=(*result.notes, note)))
    return _finished(level, replace(result, assessment=replace(result.assessment, matched_by=ours.count)))


def meter_of(level: Level, settings: Settings) -> LightMeter:
    choices = (settings.effort, settings.seed, settings.walkable, settings.dering)
    return LightMeter(level.space, level.bake, level.tracker, *choices, level.shadowing, level.focus)


def survey(level: Level, settings: Settings) -> tuple[Candidates, Notes]:
    with level.tracker.stage("Finding open space", 0.05):
        return find_candidates(level.space, Spacing.of(settings))


def light(level: Level, settings: Settings, candidates: Candidates, until: float) -> tuple[Lighting, Notes]:
    with level.tracker.stage("Finding open space", 0.07):
        points, roles = field_points(level.space, candidates, Scattering.of(settings))
    lighting = meter_of(level, settings).field(points, roles, candidates.cell, until)
    if not lighting.field.whole.any():
        raise ProbesmithError(why_dark(level.game, level.space.tracer, candidates.points))
    return lighting, unlit_lamps(level.game, level.space.tracer, candidates.points)


def _with(result: Result, measured: Measured, mirrors: ReflectionProbes, notes: Notes) -> Result:
    layout = replace(measured.layout, reflections=mirrors)
    found = replace(result, light=measured.light, uniform=measured.uniform, assessment=measured.assessment)
    return replace(found, layout=layout, notes=result.notes + notes)


def _finished(level: Level, result: Result) -> Result:
    with level.tracker.stage("Measuring the error", 1):
        pass
    return replace(
        result, seconds=level.tracker.seconds, device=level.bake.device, notes=result.notes + level.bake.notes
    )
