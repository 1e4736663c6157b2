"""Baking a chosen layout and measuring its error, and how near Cycles' light is to Unity's."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...core.layout.assessment import Assessment, assess, distinct, mean_error
from ...core.layout.interpolation import require_volume
from ...core.layout.probes import Layout
from ...core.layout.rivals import light_near, on_equal_terms, rivals
from ...core.light.error_metric import point_errors
from ...core.light.field import LightField, Role
from ...core.result import Result
from ...core.space.grid import spaced
from ...diagnostics.codes import run as codes
from ..level import Level
from .light import Lighting, bake_probes, probe_work, true_light

# The rivals are measured up to this count at least, so that the budget can be dragged that far.
_CURVE_REACH = 400
_MOST_COMPARED, _FAR_PERCENT = 120, 15


@dataclass(frozen=True)
class Measured:
    light: LightField
    layout: Layout
    assessment: Assessment
    uniform: Floats
    rival: Layout | None = None
    lighting: Lighting | None = None
    """Under Cycles' light, the field with all that was baked for this layout."""

    def within(self, result: Result) -> Result:
        return replace(result, **{name: value for name, value in vars(self).items() if name != "lighting"})


def measuring_work(count: int) -> float:
    """Estimate the work of measuring `count` probes, in points that are handled."""
    return 10_000 + 50 * count


def assess_baked(lighting: Lighting, layout: Layout, noise: Floats, uniform: Floats, rough: bool = False) -> Measured:
    light, visibility = lighting.field, lighting.visibility
    found = assess(light, layout.positions, layout.sh, noise, uniform, visibility, leans_on_field=rough)
    # Rough probes were charged the field's noise, which the rivals' error holds already.
    own = mean_error(light, layout.positions, layout.sh, visibility) if rough else found.mean
    rival = on_equal_terms(replace(found, mean=own), light, lighting.domain.space, layout.positions, visibility)
    found = replace(found, uniform=rival.uniform)
    return Measured(light, layout, found, uniform, lighting=lighting)


def measure(level: Level, lighting: Lighting, positions: Floats) -> Measured:
    """Probes at `positions`, baked as Unity would place them, and assessed."""
    require_volume(positions)
    light, space, rough = lighting.field, lighting.domain.space, level.recipe.rough_light
    expected = mean_error(light, positions, light_near(light, space, positions)) if rough else None
    sh, noise = bake_probes(level, positions, expected, lighting)
    with level.tracker.stage("Measuring the error", "points", measuring_work(len(positions))):
        most = max(len(positions), min(len(light.rows(Role.CANDIDATE)), _CURVE_REACH))
        uniform, rival = rivals(light, space, distinct(positions), most, lighting.visibility)
        return replace(assess_baked(lighting, Layout(positions, sh), noise, uniform, rough), rival=rival)


def comparing_work(level: Level) -> float:
    baked = level.unity.baked if level.unity else None
    return 0 if baked is None else probe_work(level.effort, min(len(baked), _MOST_COMPARED))


def difference_from_unity(level: Level) -> tuple[float, int] | tuple[None, None]:
    """Find the median percent difference from Unity's bake, and the number of its probes that were compared."""
    if (unity := level.unity) and unity.bake_error:
        codes.UNITY_BAKE_UNREADABLE.report(cause=unity.bake_error)
    if not unity or unity.baked is None:
        return None, None
    rows = spaced(unity.baked.positions, _MOST_COMPARED)
    ours = unity.storage.apply(true_light(level, unity.baked.positions[rows])[0])
    difference = float(np.median(point_errors(ours, unity.baked.sh[rows])))
    facts: dict[str, Any] = {"difference": difference, "probes": len(rows)}
    if unity.outdated:
        codes.UNITY_BAKE_OUTDATED.report(minor=difference <= _FAR_PERCENT, signs=" ".join(unity.outdated), **facts)
    elif difference > _FAR_PERCENT:
        codes.LIGHT_DIFFERS_FROM_UNITY.report(**facts)
    else:
        codes.LIGHT_AGREES_WITH_UNITY.report(**facts)
    return difference, len(rows)


def compared_with_unity(level: Level, measured: Measured) -> Measured:
    gap, probes = difference_from_unity(level)
    return replace(measured, assessment=replace(measured.assessment, from_unity=gap, from_unity_probes=probes))
