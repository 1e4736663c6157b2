"""A whole run, from an open level to a result."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from ..core.arrays import Floats
from ..core.layout.interpolation import require_volume
from ..core.layout.probes import Layout, ReflectionProbes
from ..core.light.field import LightField
from ..core.result import Result
from ..core.space.candidates import Candidates
from ..errors import ProbesmithError
from ..libraries import KDTree
from ..settings import Settings
from .stages.assessing import measured, meet_error
from .stages.choosing import Chooser, wanted_count
from .stages.level import Level
from .stages.lighting import Lighting, find_candidates
from .stages.reflections import reflection_probes
from .stages.scoring import features_of, load_network, score

Step = Literal["grid", "bake", "features", "score", "place"]


@dataclass(frozen=True)
class Given:
    """What the artist has decided already."""

    pins: Floats = field(default_factory=lambda: np.empty((0, 3)))
    reflections: ReflectionProbes = field(default_factory=ReflectionProbes)
    start: Floats | None = None
    """A layout to thin or to refine, in place of the candidates."""


def _warn_of_buried(level: Level, positions: Floats, kind: str) -> None:
    if buried := int((~level.space.is_open(positions)).sum()):
        level.notes.append(f"{buried} {kind} inside geometry and will darken what is near. Move or delete them.")


def _finished(level: Level, result: Result) -> Result:
    with level.tracker.stage("Measuring the error", 1):
        pass
    return replace(result, notes=tuple(level.notes), seconds=level.tracker.seconds)


def place(level: Level, settings: Settings, given: Given, until: Step = "place") -> Result:
    network = load_network(level, settings)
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
    scores = score(level, network, lighting.field, features)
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
        result = measured(level, settings, result, lighting.field, lighting.field.points[rows])
    else:
        result = meet_error(level, settings, result, chooser, lighting, len(pins))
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
    network = load_network(level, settings)
    candidates, light = survey_light(level, settings)
    # The scores let a report or a preview show what Probesmith would make of the same level.
    scores = score(level, network, light, features_of(level, settings, light))
    result = measured(level, settings, Result(candidates=candidates, scores=scores), light, layout.positions)
    assert result.layout is not None
    return _finished(level, replace(result, layout=replace(result.layout, reflections=layout.reflections)))
