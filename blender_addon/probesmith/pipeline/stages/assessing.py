"""Baking a chosen layout to measure its error, and searching for the count that meets an error."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.layout.assessment import assess, uniform_curve
from ...core.layout.interpolation import require_volume
from ...core.layout.probes import Layout
from ...core.light.field import LightField
from ...core.optimise.budget import fewest
from ...core.result import Result
from ...core.space import centimetres
from ...errors import ProbesmithError
from ...settings import DEFAULT_COUNT, FEWEST_PROBES, Settings
from .choosing import Chooser
from .level import Level
from .lighting import Lighting, bake_probes

# About what polishing takes off a rough layout's error.
_POLISH_GAIN = 0.87
# The uniform grid is measured up to this count at least, so that the budget can be dragged that far.
_CURVE_REACH = 400


def measured(level: Level, settings: Settings, result: Result, light: LightField, positions: Floats) -> Result:
    """The result with `positions` baked as Unity would place them, and assessed."""
    require_volume(positions)
    sh, noise = bake_probes(level, settings, centimetres.truncate(positions), 0.96)
    with level.tracker.stage("Measuring the error", 0.97):
        uniform = uniform_curve(
            light, level.space, max(len(positions), min(len(result.candidates.points), _CURVE_REACH))
        )
        assessment = assess(light, positions, sh, noise, uniform)
    return replace(result, light=light, uniform=uniform, layout=Layout(positions, sh), assessment=assessment)


def meet_error(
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
        result = measured(level, settings, result, lighting.field, lighting.field.points[tried[count]])
        assert result.assessment is not None
        if result.assessment.mean <= target:
            return result
        if count == most:
            raise out_of_reach(result.assessment.mean)
        # The probes' own bake differs from the filtered field that the search saw, so aim that much lower.
        goal, least = 0.995 * chooser.error(tried[count]) * target / result.assessment.mean, count + 1
