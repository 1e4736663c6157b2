"""Improving a layout by lifting out one probe at a time and putting it back where it helps most."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...libraries import KDTree
from ..arrays import NONE, Ints
from .cells import Cells
from .decimation import decimate
from .problem import Problem

_NEAR_TRIALS = 14
_FAR_TRIALS = 3
_POINTS_PER_PROBE = 110
_FEWEST_POINTS = 4000
# This share of the probes is weighed at once, against the same layout. It must not depend on the number of cores.
_BATCH_SHARE = 0.2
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

    def badly_lit(self, cells: Cells, count: int) -> Ints:
        """Draw evaluation points by their squared error, and return the site nearest to each."""
        if not len(self._of_point):
            return self._random.integers(len(self._problem.sites), size=count)
        share = np.cumsum(np.square(cells.errors, dtype=float))
        points = np.minimum(np.searchsorted(share, self._random.random(count) * share[-1]), len(share) - 1)
        if len(new := points[self._of_point[points] < 0]):
            self._of_point[new] = self._tree.query(self._problem.points[new])[1]
        return self._of_point[points]

    def nearest(self, sites: Ints, count: int) -> Ints:
        """Find each site's `count` nearest others, or all that there are: (sites, count)."""
        ranks = np.arange(1, min(max(count, 1) + 1, len(self._problem.sites))) + 1
        return self._tree.query(self._problem.sites[sites], ranks)[1]


def resize(problem: Problem, chosen: Ints, count: int, pinned: Ints, random: np.random.Generator) -> Ints:
    """The layout with its cheapest probes removed, or with the most useful sites added, to make `count`."""
    if len(chosen) >= count:
        return decimate(problem, chosen, count, pinned).kept
    cells, sites, unused = Cells(problem, chosen), _Sites(problem, random), np.ones(len(problem.sites), bool)
    unused[chosen] = False
    while len(chosen) < count and unused.any():
        wanted = min(count - len(chosen), len(chosen) // 16 + 1)
        tried = max(32, 4 * wanted)
        trials = np.union1d(sites.badly_lit(cells, 3 * tried), random.choice(np.flatnonzero(unused), tried))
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
    chosen, cells, sites = chosen.copy(), Cells(problem, chosen), _Sites(problem, random)
    unit = cells.total / len(chosen)
    cells.charge_slivers(unit * schedule.sliver_cost, schedule.sliver_thickness)
    nearest = sites.nearest(chosen, schedule.reach)
    batches: list[Ints] = []
    parts = -(-len(free) // min(int(_BATCH_SHARE * len(chosen)) + 1, _LARGEST_BATCH))
    done = 0
    while done < schedule.steps:
        batches = batches or np.array_split(random.permutation(free), parts)
        slots = batches.pop()[: schedule.steps - done]
        ranks = (random.random((len(slots), _NEAR_TRIALS)) ** 1.5 * nearest.shape[1]).astype(int)
        far = sites.badly_lit(cells, len(slots) * _FAR_TRIALS).reshape(len(slots), -1)
        trials = np.sort(np.hstack([nearest[slots[:, None], ranks], far]))
        # A site that is drawn twice is tried once: the second becomes the probe's own, which is taken.
        trials[:, 1:] = np.where(trials[:, 1:] == trials[:, :-1], chosen[slots, None], trials[:, 1:])
        temperature = unit * schedule.heat * max(1 - 1.1 * done / schedule.steps, 0)
        noise = random.gumbel(size=(len(slots), trials.shape[1] + 1))
        least = temperature * (noise[:, :1] - noise[:, 1:])
        after = cells.move_to_best(chosen[slots], trials, least)
        if len(moved := slots[after != chosen[slots]]):
            chosen[slots] = after
            nearest[moved] = sites.nearest(chosen[moved], schedule.reach)
        done += len(slots)
        tick(len(slots))
    return chosen
