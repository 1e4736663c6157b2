"""A whole run, from an open level to a result, as a list of stages."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

from ..core.arrays import stream
from ..core.layout.interpolation import require_volume
from ..core.layout.probes import Layout, ReflectionProbes
from ..core.result import Result
from ..core.space.candidates import Candidates
from ..errors import ProbesmithError
from ..notes import Notes
from ..settings import Settings
from .stages.assessing import Measured, fitted, measure
from .stages.budgeting import Budget
from .stages.candidates import Spacing, find_candidates
from .stages.choosing import Chooser, Mover, Search
from .stages.counting import spend
from .stages.given import Given, astray, buried, starting_layout
from .stages.level import Level
from .stages.lighting import Lighting, LightMeter, Scattering, field_points
from .stages.reflections import Mirroring, reflection_probes
from .stages.scoring import features_of, load_network, score

Step = Literal["grid", "bake", "features", "score", "place"]


def place(level: Level, settings: Settings, given: Given, until: Step = "place") -> Result:
    if given.start is not None and settings.method == "neural":
        raise ProbesmithError("The neural method cannot start from a layout. Use the method decimate or refined.")
    return _finished(level, next(result for step, result in _stages(level, settings, given) if step == until))


def _stages(level: Level, settings: Settings, given: Given) -> Iterator[tuple[Step, Result]]:
    """The result so far, after each step that a run can stop at."""
    space, tracker, meter, budget = level.space, level.tracker, meter_of(level, settings), Budget.of(settings)
    network, about_network = load_network(settings.model)
    candidates, about_space = survey(level, settings)
    result = Result(candidates=candidates, notes=level.notes + about_network + about_space)
    yield "grid", result

    start, about_start = starting_layout(space, given)
    count = budget.as_count(len(candidates.points if start is None else start), len(given.pins))
    lighting, about_light = light(level, settings, candidates, until=0.7 if settings.method == "neural" else 0.45)
    result = replace(result, light=lighting.field, notes=result.notes + about_start + about_light)
    yield "bake", result

    with tracker.stage("Computing features", 0):
        features = features_of(space, lighting.field, settings.seed)
    yield "features", replace(result, features=features)

    with tracker.stage("Scoring", 0):
        scores = score(network, features, space.tracer, lighting.field)
    result = replace(result, scores=scores)
    yield "score", result

    lighting, pins = meter.with_sites(lighting, given.pins)
    lighting, rows = (lighting, None) if start is None else meter.with_sites(lighting, start)
    mover = Mover(Search.of(settings), pins, stream(settings.seed, "refinement"), tracker.advance)
    chooser = Chooser(lighting.field, scores, mover, rows)
    measured, about_count = spend(budget, count, meter, lighting, chooser, mover)
    measured = fitted(meter, measured) if settings.fit else measured
    mirrors, about_mirrors = reflection_probes(meter, measured.light, Mirroring.of(settings), given.reflections)
    about_pins = buried(space, given.pins, "pinned probes")
    yield "place", _with(result, measured, mirrors, about_pins + about_count + about_mirrors)


def evaluate(level: Level, settings: Settings, layout: Layout) -> Result:
    """Assess a layout's positions. They are baked afresh, as Unity would bake them."""
    require_volume(layout.positions)
    about_layout = astray(level.space, layout.positions) + buried(level.space, layout.positions, "probes")
    # The scores let a report or a preview show what Probesmith would make of the same level.
    result = next(result for step, result in _stages(level, settings.unbudgeted, Given()) if step == "score")
    assert result.light is not None
    measured = measure(meter_of(level, settings), result.light, layout.positions)
    measured = fitted(meter_of(level, settings), measured) if settings.fit else measured
    return _finished(level, _with(result, measured, layout.reflections, about_layout))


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
        raise ProbesmithError(
            "No light reaches the bounds. Add a lamp, an emissive surface or a world, "
            "and check that the lamps render and are not all set to Realtime."
        )
    return lighting, ()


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
