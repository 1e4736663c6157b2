"""A whole run, from an open level to a result."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import numpy as np
from scipy.spatial import KDTree

from ..core import centimetres
from ..core.arrays import Floats, Ints, stream
from ..core.assessment import assess, uniform_curve
from ..core.budget import fewest
from ..core.denoise import visible_neighbours
from ..core.features import compute_features, light_gradient
from ..core.field import Candidates, LightField, Role
from ..core.interpolation import require_volume
from ..core.layout import Layout, ReflectionProbes
from ..core.network import Network
from ..core.result import Result
from ..errors import NetworkUnavailableError, ProbesmithError
from ..settings import DEFAULT_COUNT, FEWEST_PROBES, Settings
from .choosing import Chooser, wanted_count
from .level import Level
from .lighting import Lighting, bake_probes, find_candidates
from .reflections import reflection_probes

Step = Literal["grid", "bake", "features", "score", "place"]

# About what polishing takes off a rough layout's error.
_POLISH_GAIN = 0.87
# The uniform grid is measured up to this count at least, so that the budget can be dragged that far.
_CURVE_REACH = 400


@dataclass(frozen=True)
class Given:
    """What the artist has decided already."""

    pins: Floats = field(default_factory=lambda: np.empty((0, 3)))
    reflections: ReflectionProbes = field(default_factory=ReflectionProbes)
    start: Floats | None = None
    """A layout to thin or to refine, in place of the candidates."""


def _load_network(level: Level, settings: Settings) -> Network | None:
    try:
        return Network(Path(settings.model) if settings.model else None)
    except NetworkUnavailableError as error:
        level.notes.append(f"{error} Candidates were scored by their light gradient instead.")
        return None


def features_of(level: Level, settings: Settings, light: LightField) -> dict[str, Floats]:
    rows = light.rows(Role.CANDIDATE)
    with level.tracker.stage("Computing features", 0):
        return compute_features(
            level.space, light.points[rows], light.sh[rows], light.cell, stream(settings.seed, "features")
        )


def _score(level: Level, network: Network | None, light: LightField, features: dict[str, Floats]) -> Floats:
    with level.tracker.stage("Scoring", 0):
        if network:
            return network.score(features[network.feature_set])
        rows = light.rows(Role.CANDIDATE)
        return light_gradient(light.sh[rows], visible_neighbours(level.space.tracer, light.points[rows]))


def _warn_of_buried(level: Level, positions: Floats, kind: str) -> None:
    if buried := int((~level.space.is_open(positions)).sum()):
        level.notes.append(f"{buried} {kind} inside geometry and will darken what is near. Move or delete them.")


def _measured(level: Level, settings: Settings, result: Result, light: LightField, positions: Floats) -> Result:
    """The result with `positions` baked as Unity would place them, and assessed."""
    require_volume(positions)
    sh, noise = bake_probes(level, settings, centimetres.truncate(positions), 0.96)
    with level.tracker.stage("Measuring the error", 0.97):
        uniform = uniform_curve(
            light, level.space, max(len(positions), min(len(result.candidates.points), _CURVE_REACH))
        )
        assessment = assess(light, positions, sh, noise, uniform)
    return replace(result, light=light, uniform=uniform, layout=Layout(positions, sh), assessment=assessment)


def _meet_error(
    level: Level, settings: Settings, result: Result, chooser: Chooser, lighting: Lighting, pins: int
) -> Result:
    target = goal = float(settings.max_error or 0)
    least, most = max(FEWEST_PROBES, pins), len(chooser.everything)
    tried: dict[int, Ints] = {}

    def error_of(count: int) -> float:
        level.tracker.advance(0)
        tried[count] = chooser.everything if count == most else chooser.rough(count)
        return chooser.error(tried[count])

    def out_of_reach(best: float) -> ProbesmithError:
        return ProbesmithError(
            f"An error of {target:g}% is out of reach: {best:.1f}% is reachable, "
            f"with a probe at all {most} candidates. "
            f"Allow {np.ceil(best * 10.5) / 10:g}% or more, or use a smaller cell and a higher quality."
        )

    if (best := error_of(most)) > target:
        raise out_of_reach(best)
    count = DEFAULT_COUNT
    if settings.method == "refined":
        with level.tracker.stage("Choosing probes", 0.5):
            count = fewest(error_of, goal / _POLISH_GAIN, count, least, most)
        chooser.polish(tried[count])
    while True:
        with level.tracker.stage("Choosing probes", 0.88):
            count = fewest(error_of, goal, count, least, most)
        result = _measured(level, settings, result, lighting.field, lighting.field.points[tried[count]])
        assert result.assessment is not None
        if result.assessment.mean <= target:
            return result
        if count == most:
            raise out_of_reach(result.assessment.mean)
        # The probes' own bake differs from the filtered field that the search saw, so aim that much lower.
        goal, least = 0.995 * chooser.error(tried[count]) * target / result.assessment.mean, count + 1


def _finished(level: Level, result: Result) -> Result:
    with level.tracker.stage("Measuring the error", 1):
        pass
    return replace(result, notes=tuple(level.notes), seconds=level.tracker.seconds)


def place(level: Level, settings: Settings, given: Given, until: Step = "place") -> Result:
    network = _load_network(level, settings)
    candidates = find_candidates(level, settings)
    result = Result(candidates=candidates)
    if until == "grid":
        return _finished(level, result)
    start = _starting_layout(level, settings, given)
    count = wanted_count(settings, len(candidates.points if start is None else start), len(given.pins))
    instant = settings.method == "neural"
    lighting = Lighting(level, settings, candidates, evaluation=not instant, until=0.7 if instant else 0.45)
    result = replace(result, light=lighting.field)
    if until == "bake":
        return _finished(level, result)
    features = features_of(level, settings, lighting.field)
    if until == "features":
        return _finished(level, replace(result, features=features))
    scores = _score(level, network, lighting.field, features)
    result = replace(result, scores=scores)
    if until == "score":
        return _finished(level, result)
    _warn_of_buried(level, given.pins, "pinned probes are")
    pins = lighting.add_sites(given.pins)
    chooser = Chooser(level, settings, lighting, scores, pins, None if start is None else lighting.add_sites(start))
    if settings.max_error is None:
        with level.tracker.stage("Choosing probes", 0.5):
            rows = chooser.rough(count)
        rows = chooser.polish(rows)
        result = _measured(level, settings, result, lighting.field, lighting.field.points[rows])
    else:
        result = _meet_error(level, settings, result, chooser, lighting, len(pins))
    assert result.layout is not None
    reflections = reflection_probes(level, settings, lighting.field, given.reflections)
    return _finished(level, replace(result, layout=replace(result.layout, reflections=reflections)))


def _starting_layout(level: Level, settings: Settings, given: Given) -> Floats | None:
    if given.start is None:
        return None
    if settings.method == "neural":
        raise ProbesmithError("The neural method cannot start from a layout. Use the method decimate or refined.")
    start = np.unique(given.start, axis=0)
    if len(given.pins):
        start = start[KDTree(given.pins).query(start)[0] > 0.005]
    if not (valid := level.space.is_open(start)).all():
        level.notes.append(f"{(~valid).sum()} probes of the starting layout are inside geometry, and were dropped.")
    require_volume(np.vstack([start[valid], given.pins]))
    return start[valid]


def survey_light(level: Level, settings: Settings) -> tuple[Candidates, LightField]:
    """The same field that a run with these settings would start from."""
    candidates = find_candidates(level, settings)
    return candidates, Lighting(level, settings, candidates, evaluation=settings.method != "neural", until=0.8).field


def evaluate(level: Level, settings: Settings, layout: Layout) -> Result:
    """Assess a layout's positions. They are baked afresh, as Unity would bake them."""
    require_volume(layout.positions)
    if not level.space.bounds.contains(layout.positions).any():
        level.notes.append("No probe is inside the bounds. Check that the layout belongs to this level, and its axes.")
    _warn_of_buried(level, layout.positions, "probes are")
    network = _load_network(level, settings)
    candidates, light = survey_light(level, settings)
    # The scores let a report or a preview show what Probesmith would make of the same level.
    scores = _score(level, network, light, features_of(level, settings, light))
    result = _measured(level, settings, Result(candidates=candidates, scores=scores), light, layout.positions)
    assert result.layout is not None
    return _finished(level, replace(result, layout=replace(result.layout, reflections=layout.reflections)))
