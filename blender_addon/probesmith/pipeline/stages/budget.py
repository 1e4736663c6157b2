"""Spending a budget on any source of light: a count, the count that pays, or the fewest probes that meet an error."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property

from ...core.optimise import selection
from ...core.optimise.budget import Returns, fewest, likely_count
from ...core.optimise.methods import FEWEST_PROBES
from ...diagnostics.codes import run as codes
from ...errors import OutOfReachError, ProbesmithError
from ...settings import DEFAULT_COUNT
from ..recipe import Recipe
from .measurement import Measured
from .verdict import too_often_wrong

# Fewer times as many probes would mend too little to be placed anew for.
_WORTH_MORE = 1.25


class LightSource(ABC):
    """Light that layouts of any size can be chosen from: Cycles', Unity's bake, or a stored result."""

    available: int
    """How many places there are for probes, beside the pinned ones."""
    pins: int
    extra = 0
    """By how many probes hand edits have changed a fixed count."""
    most: int
    """The largest count that a search tries."""
    volume: float
    """The cubic metres of open space."""
    limit: str
    """Where the source ends, and how to get further: the rest of the sentence about an error that is out of reach."""
    first_guess = DEFAULT_COUNT
    """The count that the search for an error starts from."""
    refining_gain = 1.0
    """About what `refine_near` leaves of an estimate's error."""

    @property
    def least(self) -> int:
        return max(FEWEST_PROBES, self.pins)

    @abstractmethod
    def estimate(self, count: int) -> float:
        """The error of a layout of this size, quickly enough to try many."""

    @abstractmethod
    def measure(self, count: int) -> Measured:
        """The layout that `estimate` has in mind, with its true figures."""

    def best(self, count: int) -> Measured:
        """The best layout of this size."""
        return self.measure(count)

    def automatic(self) -> Measured:
        """The layout of the count that pays."""
        return self.best(self.paying)

    def least_error(self) -> float:
        """An error that no layout gets under, if that is known without a search."""
        return 0

    def refine_near(self, count: int) -> None:  # noqa: B027
        """Spend time on a layout of this size, so that those of about its size become better."""

    def measure_returns(self) -> Returns:
        return Returns.measure(self.estimate, self.least, self.most)

    @cached_property
    def returns(self) -> Returns:
        return self.measure_returns()

    def count_for_net(self) -> int:
        """Count the probes that leave few places noticeably wrong, where the source can tell."""
        return 0

    @cached_property
    def paying(self) -> int:
        """The automatic count: beyond it the mean error hardly falls, and few places are noticeably wrong."""
        for_net = min(self.count_for_net(), self.returns.most // 2)
        return max(self.returns.paying(self.volume, self.least), for_net)

    @property
    def is_cut_short(self) -> bool:
        """Whether more probes may pay than there are places to tell."""
        return self.paying >= self.returns.most // 2

    def within_error(self, target: float) -> Measured:
        """Find the layout with the fewest probes whose error meets the `target`."""

        def out_of_reach(best: float) -> OutOfReachError:
            return OutOfReachError(
                f"An error of {target:g}% is out of reach: {best:.1f}% is reachable"
                + self.limit.format(allowed=math.ceil(best * 10.5) / 10)
            )

        if (best := self.least_error()) > target:
            raise out_of_reach(best)
        count, goal, least = self.first_guess, target, self.least
        estimates: dict[int, float] = {}

        def estimate(count: int) -> float:
            estimates[count] = self.estimate(count)
            return estimates[count]

        if self.refining_gain < 1:
            count = fewest(estimate, goal / self.refining_gain, count, least, self.most)
            self.refine_near(count)
        while True:
            count = fewest(estimate, goal, count, least, self.most)
            measured = self.measure(count)
            if measured.assessment.mean <= target:
                return measured
            if count == self.most:
                raise out_of_reach(measured.assessment.mean)
            # The probes' own bake differs from the filtered field that the search saw, so aim that much lower.
            goal, least = 0.995 * estimates[count] * target / measured.assessment.mean, count + 1


def expected_spacing(recipe: Recipe, volume: float) -> float:
    """Estimate the metres between the probes that will fill `volume` cubic metres, before their count is chosen."""
    return float((volume / (recipe.size or likely_count(volume))) ** (1 / 3))


def count_of(recipe: Recipe, available: int, pins: int, extra: int = 0) -> int:
    """Count the probes to place, with the pinned and the `extra` ones. Where the light decides, it is a guess."""
    if recipe.count is None or recipe.count == "auto":
        threshold = recipe.threshold
        count = DEFAULT_COUNT if threshold is None else selection.count_for_threshold(threshold, available)
        if threshold is not None and count < FEWEST_PROBES:
            raise ProbesmithError(
                f"A threshold of {threshold:g} keeps {count} of {available} candidates, and Unity needs four. Lower it."
            )
        return min(max(count + extra, pins, FEWEST_PROBES), available + pins)
    if recipe.count > available + pins:
        raise ProbesmithError(
            f"{recipe.count} probes were asked for, but there are only {available} candidates. "
            "Ask for fewer, or use a smaller cell."
        )
    if recipe.count + max(extra, 0) < pins:
        raise ProbesmithError(
            f"{pins} probes are pinned, more than the {recipe.count} asked for. Unpin some, or ask for more."
        )
    return min(max(recipe.count + extra, pins, FEWEST_PROBES), available + pins)


def _with_more(source: LightSource, measured: Measured) -> Measured:
    """Take twice the automatic count, since it was foretold from rough layouts and has left too much wrong."""
    count = min(2 * source.paying, source.returns.most)
    return source.best(count) if count > _WORTH_MORE * measured.assessment.count else measured


def choose(source: LightSource, recipe: Recipe) -> Measured:
    """The layout that the recipe's budget buys."""
    count = count_of(recipe, source.available, source.pins, source.extra)
    if recipe.max_error is not None:
        return source.within_error(recipe.max_error)
    if recipe.size or recipe.threshold is not None:
        return source.best(count)
    measured = source.automatic()
    if recipe.method == "refined" and any(too_often_wrong(measured.assessment)):
        measured = _with_more(source, measured)
    found = measured.assessment
    if source.is_cut_short:
        codes.COUNT_CUT_SHORT.report(probes=source.paying)
    half, twice = (source.returns.scaled(found.count, found.mean, factor) for factor in (0.5, 2))
    return replace(measured, assessment=replace(found, half=half, twice=twice))
