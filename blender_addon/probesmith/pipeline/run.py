"""A whole run, from an open level to a result, as a list of stages."""

from dataclasses import replace
from typing import Literal

from ..core.arrays import NO_POINTS, NONE, Floats, stream
from ..core.layout.interpolation import require_volume
from ..core.layout.probes import Layout, ReflectionProbes
from ..core.light.field import Role
from ..core.result import Result
from ..core.space.candidates import Candidates
from ..errors import OutOfReachError, ProbesmithError
from ..notes import Notes
from ..settings import FEWEST_PROBES, Settings
from .stages.assessing import Measured, measure
from .stages.budgeting import Budget, Readying, meet_error
from .stages.candidates import Spacing, find_candidates
from .stages.choosing import Chooser, Mover, Search
from .stages.compiling import compile_code
from .stages.counting import advise, spend
from .stages.fitting import fitted, moved_and_fitted
from .stages.forecast import Ahead
from .stages.given import Given, astray, buried, doubled, starting_layout
from .stages.lamps import unlit_lamps, why_dark
from .stages.level import Level
from .stages.lighting import Lighting, LightMeter, Scattering, field_points, more_points
from .stages.reflections import Mirroring, reflection_probes
from .stages.scoring import features_of, load_denoiser, load_network, score

Step = Literal["grid", "bake", "features", "score", "place"]
_NOTHING = Ahead()


def place(level: Level, settings: Settings, given: Given, until: Step = "place", room: int | None = None) -> Result:
    """The stages in order. A run that stops at a step has the result as it stood there.

    `room` is the count that the grid is made for, if that is not the budget.
    """
    if given.start is not None and settings.method == "neural":
        raise ProbesmithError("The neural method cannot start from a layout. Use the method decimate or refined.")
    meter, budget = meter_of(level, settings), Budget.of(settings)
    start, about_start = starting_layout(level.space, given)
    sized = replace(settings, count=room) if room else settings
    result, lighting = _score_candidates(level, sized, until, len(given.pins), start)
    if until != "place":
        return _finished(level, result)
    assert lighting and result.scores is not None
    lighting, pins = meter.with_points(lighting, given.pins)
    lighting, rows = (lighting, None) if start is None else meter.with_points(lighting, start)
    mover = Mover(Search.of(settings), pins, stream(settings.seed, "refinement"), level.tracker.advance)
    chooser, ready = Chooser(lighting.field, result.scores, mover, rows), _readying(meter, settings, result.candidates)
    if not room and start is None and (room := _room_wanted(level, settings, chooser, len(pins))):
        return place(level, settings, given, until, room)
    measured, about_count = spend(budget, meter, lighting, chooser, mover, ready)
    if settings.fit:
        free = settings.method == "refined"
        measured = moved_and_fitted(meter, measured, mover, budget.max_error) if free else fitted(meter, measured)
    mirrors, about_mirrors = reflection_probes(meter, measured.light, Mirroring.of(settings), given.reflections)
    notes = about_start + buried(level.space, given.pins, "pinned probes") + about_count + about_mirrors
    return _finished(level, _with(result, measured, mirrors, notes))


def _score_candidates(
    level: Level,
    settings: Settings,
    until: Step,
    pins: int = 0,
    start: Floats | None = None,
    ahead: Ahead | None = None,
) -> tuple[Result, Lighting | None]:
    """The stages that every run begins with, as far as `until`. What is `ahead` of them is by default the budget."""
    network, about_network = load_network(settings.model)
    candidates, about_space = survey(level, settings)
    result = Result(candidates=candidates, plan=level.plan, notes=level.notes + about_network + about_space)
    if until == "grid":
        return result, None
    # A budget that cannot be met is refused before the bake.
    count = Budget.of(settings).as_count(len(candidates.points if start is None else start), pins)
    lighting, about_light = light(
        level, settings, candidates, ahead or Ahead.of(settings, count if until == "place" else 0)
    )
    result = replace(result, light=lighting.field, notes=result.notes + about_light)
    if until == "bake":
        return result, lighting
    with level.tracker.stage("Computing features"):
        features = features_of(level.space, lighting.field, settings.seed)
    if until == "features":
        return replace(result, features=features), lighting
    with level.tracker.stage("Scoring"):
        return replace(result, scores=score(network, features, level.space.tracer, lighting.field)), lighting


def _room_wanted(level: Level, settings: Settings, chooser: Chooser, pins: int) -> int | None:
    """The count to make a finer grid for, if the level pays for more probes than the automatic grid can tell."""
    if settings.count != "auto" or settings.cell is not None:
        return None
    advice = advise(level.tracker, chooser, pins)
    finer = settings.effort.for_count(2 * advice.count).candidates > settings.effort.candidates
    return 2 * advice.count if advice.if_cut_short and finer else None


def _readying(meter: LightMeter, settings: Settings, candidates: Candidates) -> Readying:
    def ready(lighting: Lighting, count: int) -> Lighting:
        scattering = Scattering.of(replace(settings.unbudgeted, count=max(count, FEWEST_PROBES)))
        more = (
            more_points(meter.space, candidates, scattering, lighting.field)
            if settings.method == "refined"
            else NO_POINTS
        )
        meter.tracker.expect(Ahead.of(settings, count).work(meter, len(more), lighting))
        return meter.with_points(lighting, more, Role.EVALUATION)[0]

    return ready


def _evaluated(level: Level, settings: Settings, layout: Layout, ahead: Ahead) -> tuple[Result, Lighting]:
    require_volume(layout.positions)
    meter = meter_of(level, settings)
    notes = astray(level.space, layout.positions) + buried(level.space, layout.positions, "probes")
    notes += doubled(layout.positions)
    # The scores let a report or a preview show what Probesmith would make of the same level.
    result, lighting = _score_candidates(level, settings.unbudgeted, "score", ahead=ahead)
    assert lighting
    measured = measure(meter, lighting.field, layout.positions)
    return _with(result, fitted(meter, measured) if settings.fit else measured, layout.reflections, notes), lighting


def evaluate(level: Level, settings: Settings, layout: Layout) -> Result:
    """Assess a layout's positions. They are baked afresh, as Unity would bake them."""
    return _finished(level, _evaluated(level, settings, layout, Ahead(len(layout)))[0])


def audit(level: Level, settings: Settings, layout: Layout) -> Result:
    """`evaluate`, and then find how few probes of ours have no more error."""
    result, lighting = _evaluated(level, settings, layout, Ahead(len(layout), refining=True))
    assert result.assessment and result.scores is not None
    mover = Mover(Search.of(settings), NONE, stream(settings.seed, "refinement"), level.tracker.advance)
    chooser, target = Chooser(lighting.field, result.scores, mover), max(result.assessment.mean, 0.01)
    meter = meter_of(level, settings)
    try:
        ours = meet_error(meter, lighting, chooser, mover, target, _readying(meter, settings, result.candidates))
    except OutOfReachError:
        note = "No layout of our candidates matches these probes. A smaller cell or a higher quality might."
        return _finished(level, replace(result, notes=(*result.notes, note)))
    return _finished(level, replace(result, assessment=replace(result.assessment, matched_by=ours.assessment.count)))


def meter_of(level: Level, settings: Settings) -> LightMeter:
    effort = settings.effort.in_one_go() if level.bake.is_slow_to_start else settings.effort
    choices = (effort, settings.seed, settings.walkable, settings.dering, level.shadowing, level.focus)
    rough = settings.rough_light and not settings.fit
    return LightMeter(level.space, level.bake, level.tracker, *choices, load_denoiser(settings.denoiser), rough)


def survey(level: Level, settings: Settings) -> tuple[Candidates, Notes]:
    with level.tracker.stage("Finding open space"):
        return find_candidates(level.space, Spacing.of(settings))


def light(level: Level, settings: Settings, candidates: Candidates, ahead: Ahead = _NOTHING) -> tuple[Lighting, Notes]:
    meter = meter_of(level, settings)
    with level.tracker.stage("Finding open space"):
        points, roles = field_points(level.space, candidates, first := Scattering.at_first(settings))
    later = Scattering.of(settings).wanted(len(candidates.points)) - first.wanted(len(candidates.points))
    level.tracker.expect(ahead.work(meter, len(points) + ahead.refining * later))
    compile_code(level.tracker)
    lighting = meter.field(points, roles, candidates.cell)
    if not lighting.field.whole.any():
        raise ProbesmithError(why_dark(level.game, level.space.tracer, candidates.points))
    return lighting, unlit_lamps(level.game, level.space.tracer, candidates.points)


def _with(result: Result, measured: Measured, mirrors: ReflectionProbes, notes: Notes) -> Result:
    layout = replace(measured.layout, reflections=mirrors)
    found = replace(result, light=measured.light, uniform=measured.uniform, assessment=measured.assessment)
    return replace(found, layout=layout, notes=result.notes + notes)


def _finished(level: Level, result: Result) -> Result:
    level.tracker.finish()
    return replace(
        result, seconds=level.tracker.seconds, device=level.bake.device, notes=result.notes + level.bake.notes
    )
