"""Baking a chosen layout, and measuring its error."""

import math
from dataclasses import dataclass, replace

from ...core.arrays import Floats
from ...core.layout.assessment import Assessment, assess, distinct, mean_error
from ...core.layout.interpolation import require_volume
from ...core.layout.probes import Layout
from ...core.layout.rivals import light_near, uniform_curve
from ...core.light.field import LightField, Role
from ...core.space import centimetres
from .lighting import LightMeter

# The rivals are measured up to this count at least, so that the budget can be dragged that far.
_CURVE_REACH = 400


@dataclass(frozen=True)
class Measured:
    light: LightField
    layout: Layout
    assessment: Assessment
    uniform: Floats


def measuring_work(count: int) -> float:
    """In points that are handled."""
    return 10_000 + 50 * count


def assess_baked(meter: LightMeter, light: LightField, layout: Layout, noise: Floats, uniform: Floats) -> Assessment:
    """The rivals are lit by the field that they are measured in, which spares them the noise that these probes have."""
    found = assess(light, layout.positions, layout.sh, noise, uniform, meter.visibility)
    return replace(found, uniform=math.hypot(found.uniform, found.noise))


def measure(meter: LightMeter, light: LightField, positions: Floats) -> Measured:
    """Probes at `positions`, baked as Unity would place them, and assessed."""
    require_volume(positions)
    expected = mean_error(light, positions, light_near(light, meter.space, positions)) if meter.rough else None
    sh, noise = meter.probes(centimetres.truncate(positions), expected)
    with meter.tracker.stage("Measuring the error", "points", measuring_work(len(positions))):
        most = max(len(positions), min(len(light.rows(Role.CANDIDATE)), _CURVE_REACH))
        uniform = uniform_curve(light, meter.space, distinct(positions), most, meter.visibility)
        found = assess_baked(meter, light, Layout(positions, sh), noise, uniform)
    return Measured(light, Layout(positions, sh), found, uniform)
