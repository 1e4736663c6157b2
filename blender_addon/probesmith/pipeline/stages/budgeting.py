"""Spending a budget: a given count of probes, or the fewest that meet an error."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...core.arrays import Ints
from ...core.layout.assessment import mean_error
from ...core.layout.probes import Layout
from ...core.light.field import LightField
from ...core.optimise import selection
from ...core.optimise.budget import fewest
from ...errors import OutOfReachError, ProbesmithError
from ...settings import DEFAULT_COUNT, FEWEST_PROBES, Settings
from .assessing import Measured, measure
from .choosing import Chooser, Mover
from .lighting import Lighting, LightMeter
from .polishing import polish

# About what polishing takes off a rough layout's error.
_POLISH_GAIN = 0.87

Readying = Callable[[Lighting, int], Lighting]
"""Is told of the count once it is known, and returns the field with the evaluation points that it needs."""


@dataclass(frozen=True)
class Budget:
    """At most one is set."""

    count: int | Literal["auto"] | None = None
    threshold: float | None = None
    max_error: float | None = None

    @classmethod
    def of(cls, settings: Settings) -> "Budget":
        return cls(settings.count, settings.threshold, settings.max_error)

    def as_count(self, available: int, pins: int) -> int:
        """The number of probes, pinned ones included. The default, where the light decides."""
        if self.count is None or self.count == "auto":
            threshold = self.threshold
            count = DEFAULT_COUNT if threshold is None else selection.count_for_threshold(threshold, available)
            if threshold is not None and count < FEWEST_PROBES:
                raise ProbesmithError(
                    f"A threshold of {threshold:g} keeps {count} of {available} candidates, and Unity needs four. "
                    "Lower it."
                )
            return min(max(count, pins), available + pins)
        if self.count > available + pins:
            raise ProbesmithError(
                f"{self.count} probes were asked for, but there are only {available} candidates. "
                "Ask for fewer, or use a smaller cell."
            )
        if self.count < pins:
            raise ProbesmithError(
                f"{pins} probes are pinned, more than the {self.count} asked for. Unpin some, or ask for more."
            )
        return self.count


def error_of(field: LightField, rows: Ints) -> float:
    return mean_error(field, field.points[rows], field.sh[rows])


def meet_count(meter: LightMeter, lighting: Lighting, chooser: Chooser, mover: Mover, count: int) -> Measured:
    with meter.tracker.stage("Choosing probes"):
        rows = chooser.rough(count)
    if mover.search.method == "refined":
        lighting, rows = polish(meter, lighting, rows, mover)
    meter.tracker.show(Layout(lighting.field.points[rows], lighting.field.sh[rows]))
    return measure(meter, lighting.field, lighting.field.points[rows])


def meet_error(
    meter: LightMeter, lighting: Lighting, chooser: Chooser, mover: Mover, target: float, ready: Readying
) -> Measured:
    least, most, tracker = max(FEWEST_PROBES, len(mover.pins)), len(chooser.everything), meter.tracker
    tried: dict[int, Ints] = {}

    def error_at(count: int) -> float:
        tracker.advance(0)
        tried[count] = chooser.everything if count == most else chooser.rough(count)
        return error_of(chooser.field, tried[count])

    def out_of_reach(best: float) -> OutOfReachError:
        return OutOfReachError(
            f"An error of {target:g}% is out of reach: {best:.1f}% is reachable, "
            f"with a probe at all {most} candidates. "
            f"Allow {np.ceil(best * 10.5) / 10:g}% or more, or use a smaller cell and a higher quality."
        )

    if (best := error_at(most)) > target:
        raise out_of_reach(best)
    count, goal = DEFAULT_COUNT, target
    if mover.search.method == "refined":
        with tracker.stage("Choosing probes"):
            count = fewest(error_at, goal / _POLISH_GAIN, count, least, most)
        lighting = ready(lighting, count)
        lighting, rows = polish(meter, lighting, tried[count], mover)
        chooser = chooser.near(lighting.field, rows)
    while True:
        with tracker.stage("Choosing probes"):
            count = fewest(error_at, goal, count, least, most)
        measured = measure(meter, chooser.field, chooser.field.points[tried[count]])
        if measured.assessment.mean <= target:
            return measured
        if count == most:
            raise out_of_reach(measured.assessment.mean)
        # The probes' own bake differs from the filtered field that the search saw, so aim that much lower.
        goal, least = 0.995 * error_of(chooser.field, tried[count]) * target / measured.assessment.mean, count + 1
