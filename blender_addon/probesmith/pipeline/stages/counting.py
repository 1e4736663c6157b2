"""Choosing the number of probes, and saying what another number would give."""

from dataclasses import dataclass, replace

from ...core.layout.assessment import Assessment
from ...core.light.field import Role
from ...core.optimise.returns import Returns
from ...notes import Notes
from ...settings import FEWEST_PROBES
from ..running.progress import Tracker
from .assessing import Measured
from .budgeting import Budget, Readying, error_of, meet_count, meet_error
from .choosing import Chooser, Mover
from .lighting import Lighting, LightMeter

# The default count is far off if this many times as many, or as few, would be right.
_FAR_OFF = 2.5
# With a probe at most of the candidates, the curve would show the grid's limit and not the level's.
_LARGEST_SHARE, _MOST = 0.8, 20_000


@dataclass(frozen=True)
class Advice:
    returns: Returns
    count: int

    def around(self, found: Assessment) -> Assessment:
        half, twice = (self.returns.scaled(found.count, found.mean, factor) for factor in (0.5, 2))
        return replace(found, half=half, twice=twice)

    @property
    def if_cut_short(self) -> Notes:
        if self.count < self.returns.most // 2:
            return ()
        return (f"More than {self.count} probes may still pay. Give a larger count, or use a smaller cell.",)

    def if_far_from(self, found: Assessment) -> Notes:
        if 1 / _FAR_OFF < self.count / found.count < _FAR_OFF:
            return ()
        error = self.returns.scaled(found.count, found.mean, self.count / found.count)
        verdict = "few" if self.count > found.count else "many"
        return (
            f"The default of {found.count} probes is {verdict} for this level. "
            f"The count 'auto' gives about {self.count}, with about {error:.1f}% error.",
        )


def advise(tracker: Tracker, chooser: Chooser, pins: int) -> Advice:
    field, least = chooser.field, max(pins, FEWEST_PROBES)
    most = max(min(round(_LARGEST_SHARE * len(chooser.everything)), _MOST), least)
    with tracker.stage("Choosing probes"):
        chooser.decimated(least)
        returns = Returns.measure(lambda count: error_of(field, chooser.decimated(count)), least, most)
    return Advice(returns, returns.paying(len(field.rows(Role.CANDIDATE)) * field.cell**3, least))


def spend(
    budget: Budget, meter: LightMeter, lighting: Lighting, chooser: Chooser, mover: Mover, ready: Readying
) -> tuple[Measured, Notes]:
    """The layout that any budget buys."""
    count = budget.as_count(len(chooser.everything) - len(mover.pins), len(mover.pins))
    if budget.max_error is not None:
        return meet_error(meter, lighting, chooser, mover, budget.max_error, ready), ()
    if budget.count not in (None, "auto") or budget.threshold is not None:
        return meet_count(meter, ready(lighting, count), chooser, mover, count), ()
    advice = advise(meter.tracker, chooser, len(mover.pins))
    count = advice.count if budget.count else count
    measured = meet_count(meter, ready(lighting, count), chooser, mover, count)
    if budget.count:
        return replace(measured, assessment=advice.around(measured.assessment)), advice.if_cut_short
    return measured, advice.if_far_from(measured.assessment)
