"""What the optimisers are asked to solve."""

from dataclasses import dataclass, replace

from ..arrays import Floats, Ints
from ..light.error_metric import Directions, Metric, MetricName
from ..light.field import LightField

# Percent of error charged for each cell that an evaluation point lies outside the hull.
_OUTSIDE_COST = 6.0


@dataclass(frozen=True)
class EncodedShadows:
    """Mixed lamps. A point gets each of its lamps' direct light times the lamp's interpolated visibility."""

    visibility: Floats
    """(sites, lamps), from 0 to 1."""
    lamps: Ints
    """The lamps that matter at each evaluation point: (points, 4)."""
    direct: Floats
    """Their unshadowed light there, encoded, and zero in unused slots: (points, 4, channels)."""


@dataclass(frozen=True)
class Problem:
    """Sites that a probe may take, and evaluation points to light well. Light is encoded by `metric`."""

    sites: Floats
    site_light: Floats
    points: Floats
    light: Floats
    """The whole true light, that of the `shadows`' lamps included."""
    weights: Floats
    metric: Metric
    outside_cost: float = 0.0
    """Percent of error charged for each metre that a point lies outside the hull."""
    shadows: EncodedShadows | None = None
    net: Floats | None = None
    """What each point is charged, beside its weight, for each percent by which it nears being noticeably wrong."""

    @classmethod
    def of(
        cls, field: LightField, sites: Ints, points: Ints, metric: MetricName = "rgb", directions: Directions = "single"
    ) -> "Problem":
        """The problem of lighting the field's rows `points` with probes at some of its rows `sites`."""
        measure, shadows = Metric(field.floor, metric, directions), None
        placed = field.points[sites], measure.encode(field.sh[sites])
        lit = field.points[points], measure.encode(field.whole[points])
        if (mixed := field.shadows) is not None:
            direct = measure.encode(mixed.direct[points].reshape(-1, 9, 3))
            lamps = mixed.lamps[points]
            shadows = EncodedShadows(mixed.visibility[sites], lamps, direct.reshape(*lamps.shape, direct.shape[1]))
        return cls(*placed, *lit, field.weights[points], measure, _OUTSIDE_COST / field.cell, shadows)

    def part(self, sites: Ints | slice, points: Ints | slice) -> "Problem":
        shadows = self.shadows
        if shadows is not None:
            shadows = EncodedShadows(shadows.visibility[sites], shadows.lamps[points], shadows.direct[points])
        placed = replace(self, sites=self.sites[sites], site_light=self.site_light[sites], shadows=shadows)
        placed = replace(placed, net=None if self.net is None else self.net[points])
        return replace(placed, points=self.points[points], light=self.light[points], weights=self.weights[points])
