"""Improving a layout by lifting out one probe at a time and putting it back where it helps most."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...libraries import KDTree
from ..arrays import NONE, Floats, Ints
from .cells import Cells, along_a_curve
from .decimation import decimate
from .problem import Problem

# A step's trials near its probe and far from it. Many narrow steps achieve more than a few wide ones of equal cost.
_NARROW, _WIDE = (4, 1), (12, 3)
# From this heat on, probes do move far, so a step has one more far trial.
_ROAMING_HEAT = 0.1
# With fewer steps for each probe than this, each must find the best site by itself.
_STEPS_FOR_NARROW = 7
# A site that lost this share of a probe's error is tried 1/e as often. The memory fades with each step near it.
_DETERRING_LOSS, _FADING = 0.1, 0.8
# Heat hides the noise of a sample with this many points for each probe, divided by the heat.
_POINTS_BY_HEAT = 3.5
_FEWEST_SAMPLED, _SWEEPS_PER_SAMPLE = 1000, 10
_POINTS_PER_PROBE = 110
_FEWEST_POINTS = 4000
# This share of the probes is weighed at once, against the same layout. It must not depend on the number of cores.
_BATCH_SHARE = 0.25
_LARGEST_BATCH = 1024


@dataclass(frozen=True)
class Schedule:
    """Temperatures and the sliver cost are shares of the mean error that falls to one probe."""

    steps: int
    heat: float = 0.0
    reach: int = 48
    """How many of the nearest sites a probe chooses its moves from."""
    sliver_cost: float = 0.0
    sliver_thickness: float = 0.03


def thinned(problem: Problem, count: int) -> Problem:
    """The problem with no more evaluation points than `count` probes can use. They come in random order."""
    return problem.part(slice(None), slice(max(_POINTS_PER_PROBE * count, _FEWEST_POINTS)))


class _Sites:
    """Draws the sites that are worth a trial."""

    def __init__(self, problem: Problem, random: np.random.Generator) -> None:
        self._problem, self._random = problem, random
        self._tree = KDTree(problem.sites, balanced_tree=False)
        self._of_point = np.full(len(problem.points), -1)
        self.losses = np.zeros(len(problem.sites))
        """How much worse each site was than its probe's own when it was last tried, in a probe's share of the error."""

    def badly_lit(self, errors: Floats, count: int) -> Ints:
        """Draw evaluation points by their squared `errors`, and return the site nearest to each."""
        if not len(self._of_point):
            return self._random.integers(len(self._problem.sites), size=count)
        share = np.cumsum(np.square(errors, dtype=float))
        points = np.minimum(np.searchsorted(share, self._random.random(count) * share[-1]), len(share) - 1)
        if len(new := points[self._of_point[points] < 0]):
            self._of_point[new] = self._tree.query(self._problem.points[new])[1]
        return self._of_point[points]

    def nearest(self, sites: Ints, count: int) -> Ints:
        """Find each site's `count` nearest others, or all that there are: (sites, count)."""
        ranks = np.arange(1, min(max(count, 1) + 1, len(self._problem.sites))) + 1
        return self._tree.query(self._problem.sites[sites], ranks)[1]

    def promising(self, nearest: Ints, count: int) -> Ints:
        """Draw `count` of each row's sites, preferring the first ones and those that have not lost much lately."""
        losses = self.losses[nearest]
        self.losses[nearest] = losses * _FADING
        rarity = np.exp(np.minimum(losses / _DETERRING_LOSS, 30)) * np.cbrt(np.arange(1, nearest.shape[1] + 1))
        waits = rarity * self._random.standard_exponential(nearest.shape)
        return np.take_along_axis(nearest, np.argpartition(waits, min(count, waits.shape[1]) - 1)[:, :count], 1)


def _sample(problem: Problem, errors: Floats, count: float, random: np.random.Generator) -> tuple[Problem, Ints]:
    """Draw about `count` evaluation points, evenly in space and preferring the badly lit, and weight them fairly."""
    sizes = errors / (errors.mean() + 1e-30) + problem.weights / (problem.weights.mean() + 1e-30) + 1e-6
    chances = np.minimum(sizes * count / sizes.sum(), 1)
    rows = np.flatnonzero(np.diff(np.floor(np.cumsum(chances) + random.random()), prepend=0))
    part = problem.part(slice(None), rows)
    net = None if part.net is None else part.net / chances[rows]
    return replace(part, weights=part.weights / chances[rows], net=net), rows


def resize(problem: Problem, chosen: Ints, count: int, pinned: Ints, random: np.random.Generator) -> Ints:
    """The layout with its cheapest probes removed, or with the most useful sites added, to make `count`."""
    if len(chosen) >= count:
        return decimate(problem, chosen, count, pinned).kept
    cells, sites, unused = Cells(problem, chosen), _Sites(problem, random), np.ones(len(problem.sites), bool)
    unused[chosen] = False
    while len(chosen) < count and unused.any():
        wanted = min(count - len(chosen), len(chosen) // 16 + 1)
        tried = max(32, 4 * wanted)
        trials = np.union1d(sites.badly_lit(cells.errors, 3 * tried), random.choice(np.flatnonzero(unused), tried))
        added = cells.add_best(trials[unused[trials]], wanted)
        chosen, unused[added] = np.concatenate([chosen, added]), False
    return chosen


def refine(
    problem: Problem,
    chosen: Ints,
    schedule: Schedule,
    random: np.random.Generator,
    pinned: Ints = NONE,
    tick: Callable[[int], None] = lambda steps: None,
) -> Ints:
    """The sites of a better layout with as many probes. `tick` is told of the schedule's steps as they are done.

    Each step samples one probe's place from the Gibbs distribution. A batch of steps is weighed on all cores.
    The moves that win are then made in turn, each only if it still beats staying.
    """
    problem, free = thinned(problem, len(chosen)), np.flatnonzero(~np.isin(chosen, pinned))
    if not len(free) or len(problem.sites) <= len(chosen):
        return chosen
    problem = problem.part(slice(None), along_a_curve(problem.points))
    chosen, cells, sites = chosen.copy(), Cells(problem, chosen), _Sites(problem, random)
    unit, errors, rows = cells.total / len(chosen), cells.errors, np.arange(len(problem.points))
    near, far = _NARROW if schedule.steps >= _STEPS_FOR_NARROW * len(free) else _WIDE
    far += schedule.heat >= _ROAMING_HEAT
    needed = max(_POINTS_BY_HEAT * len(chosen), _FEWEST_SAMPLED * schedule.heat) / max(schedule.heat, 1e-9)
    nearest = sites.nearest(chosen, schedule.reach)
    batch = min(int(_BATCH_SHARE * len(chosen)) + 1, _LARGEST_BATCH)
    for sweep, done in enumerate(range(0, schedule.steps, len(free))):
        if needed < 0.75 * len(errors) and sweep % _SWEEPS_PER_SAMPLE == 0:
            errors = Cells(problem, chosen).errors if sweep else errors
            sample, rows = _sample(problem, errors, needed, random)
            cells = Cells(sample, chosen)
        cells.charge_slivers(unit * schedule.sliver_cost, schedule.sliver_thickness)
        errors[rows] = cells.errors * (problem.weights[rows] / np.maximum(cells.weights, 1e-30))
        slots = random.permutation(free)[: schedule.steps - done]
        before, distant = chosen[slots], sites.badly_lit(errors, len(slots) * far).reshape(-1, far)
        trials = np.hstack([sites.promising(nearest[slots], near), distant])
        cooling = np.maximum(1 - 1.1 * (done + np.arange(len(slots))[:, None]) / schedule.steps, 0)
        noise = random.gumbel(size=(len(slots), trials.shape[1] + 1))
        least, gains = unit * schedule.heat * cooling * (noise[:, :1] - noise[:, 1:]), np.empty(trials.shape)
        for part in np.array_split(np.arange(len(slots)), -(-len(slots) // batch)):
            gains[part] = cells.gains(before[part], trials[part])
            chosen[slots[part]] = cells.move_to_best(before[part], trials[part], least[part], gains[part])
            tick(len(part))
        sites.losses[trials[:, :-far]] = np.maximum(-np.nan_to_num(gains[:, :-far], neginf=0), 0) / (unit + 1e-30)
        if len(moved := slots[chosen[slots] != before]):
            nearest[moved] = sites.nearest(chosen[moved], schedule.reach)
    return chosen
