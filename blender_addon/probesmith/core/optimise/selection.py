"""From the network's scores to a layout."""

import numpy as np

from ...libraries import KDTree
from ..arrays import NONE, Floats, Ints, dot, length
from ..layout.interpolation import spans_volume
from .cells import Cells, along_a_curve
from .decimation import decimate
from .problem import Problem

_SURPLUS = 1.8
_SWEEPS, _TRIALS, _REACH = 3, 4, 18
# Sites are kept in blocks of neighbours, so that a new probe updates only the blocks near it.
_BLOCK = 4096


def remap(scores: Floats) -> Floats:
    """Scores stretched to run from 0 to 1 (the thesis's algorithm 8). Constant scores all become 1."""
    spread = np.ptp(scores)
    return (scores - scores.min()) / spread if spread > 0 else np.ones_like(scores)


def count_for_threshold(threshold: float, candidates: int) -> int:
    """How many candidates lie above the percentile `threshold` (the thesis's algorithm 9)."""
    return round((1 - threshold) * candidates)


def top(scores: Floats, count: int, random: np.random.Generator) -> Ints:
    """The `count` best scores. Ties are drawn at random, so that they do not pile up at one end of the grid."""
    return np.lexsort((random.random(len(scores)), -remap(scores)))[:count]


def with_volume(sites: Floats, chosen: Ints, pinned: Ints = NONE) -> Ints:
    """The layout, with as few probes as need be moved off their common plane. A wide, low level invites flat ones."""
    chosen = chosen.copy()
    for slot in np.flatnonzero(~np.isin(chosen, pinned))[::-1][:3]:
        if spans_volume(sites[chosen]):
            break
        others = sites[np.delete(chosen, slot)]
        _, spreads, axes = np.linalg.svd(others - others.mean(0), full_matrices=False)
        off = length((sites - others.mean(0)) @ axes[min((spreads > 0.1).sum(), 2) :].T)
        off[chosen] = 0
        chosen[slot] = np.argmin(np.where(off >= off.max() / 2, length(sites - sites[chosen[slot]]), np.inf))
    return chosen


def points_needed(count: int) -> int:
    """How many evaluation points `spread` should be given."""
    return max(12 * count, 3000)


class _Spacing:
    """Each site's squared distance to the nearest chosen one."""

    def __init__(self, sites: Floats, pull: Floats) -> None:
        order = along_a_curve(sites) if len(sites) > _BLOCK else np.arange(len(sites))
        self._sites, self._order = (sites - sites.mean(0)).astype(np.float32), order
        self._blocks = [slice(first, first + _BLOCK) for first in range(0, len(sites), _BLOCK)]
        self._axes = [np.ascontiguousarray(self._sites[order[block]].T) for block in self._blocks]
        self._low, self._high = (np.array([end(axes, 1) for axes in self._axes]) for end in (np.min, np.max))
        self._squared, self._pull = np.full(len(sites), np.inf, np.float32), pull[order].astype(np.float32)
        self._row = np.argsort(order)
        # For each block, its widest gap, and the row and worth of its best site.
        self._widest, self._worth = np.full((2, len(self._blocks)), np.inf)
        self._best = np.zeros(len(self._blocks), int)

    def take(self, site: int) -> None:
        place, near = self._sites[site], [0]
        # Below that of any free site, even one at the same place.
        self._squared[self._row[site]] = -1
        if len(self._blocks) > 1:
            gaps = np.maximum(np.maximum(self._low - place, place - self._high), 0)
            near = np.flatnonzero(dot(gaps, gaps) <= np.maximum(self._widest, 0)).tolist()
        for number in near:
            block, offset = self._blocks[number], self._axes[number] - place[:, None]
            offset *= offset
            squared = np.minimum(self._squared[block], offset.sum(0), out=self._squared[block])
            worth = squared * self._pull[block]
            best = worth.argmax()
            self._widest[number], self._worth[number] = squared.max(), worth[best]
            self._best[number] = block.start + best

    def farthest(self) -> int:
        return int(self._order[self._best[self._worth.argmax()]])


def _sampled(sites: Floats, pull: Floats, count: int, pinned: Ints) -> Ints:
    spacing, chosen = _Spacing(sites, pull), pinned.tolist()
    if count and not chosen:
        chosen.append(int(np.argmax(length(sites - sites.mean(0)) ** 2 * pull)))
    for site in chosen:
        spacing.take(site)
    while len(chosen) < count:
        chosen.append(spacing.farthest())
        spacing.take(chosen[-1])
    return np.array(chosen)


def _nudged(problem: Problem, chosen: Ints, pinned: Ints, density: Floats, random: np.random.Generator) -> Ints:
    """A few times over, each probe tries some of the sites around it, drawn by their density, and takes the best."""
    free, reach = np.flatnonzero(~np.isin(chosen, pinned)), min(_REACH, len(density) - 1)
    if not len(free) or len(chosen) == len(density):
        return chosen
    chosen, cells, tree = chosen.copy(), Cells(problem, chosen), KDTree(problem.sites, balanced_tree=False)
    for _ in range(_SWEEPS):
        for slots in np.array_split(random.permutation(free), min(2, len(free))):
            near = tree.query(problem.sites[chosen[slots]], np.arange(reach) + 2)[1]
            order = np.argsort(random.exponential(size=near.shape) / density[near] ** 2)
            chosen[slots] = cells.move_to_best(chosen[slots], np.take_along_axis(near, order[:, :_TRIALS], 1))
    return chosen


def _density(scores: Floats) -> Floats:
    """Turn scores into a density that is about 1 on average, and nowhere 0."""
    density = np.maximum(scores if scores.min() >= 0 else remap(scores), 1e-30)
    return density / density.mean() + 0.02


def thinned_surplus(
    problem: Problem, scores: Floats, count: int, random: np.random.Generator, pinned: Ints, surplus: float
) -> Ints:
    """Choose `count` sites, with `scores` read as a density of probes.

    A `surplus` is placed by farthest-point sampling, weighted by the density, which reaches the hull's corners.
    Then those that are missed least are removed.
    """
    # The jitter breaks a grid's ties, differently for each seed.
    pull = _density(scores) * random.uniform(0.97, 1.03, len(scores))
    sites = _sampled(problem.sites, pull, min(max(round(surplus * count), count + 8), len(scores)), pinned)
    few = problem.part(sites, slice(None))
    return sites[decimate(few, np.arange(len(sites)), count, np.arange(len(pinned))).kept]


def spread(problem: Problem, scores: Floats, count: int, random: np.random.Generator, pinned: Ints = NONE) -> Ints:
    """The instant layout: a small surplus is thinned, and then each probe may step aside."""
    chosen = thinned_surplus(problem, scores, count, random, pinned, _SURPLUS)
    return _nudged(problem, chosen, pinned, _density(scores), random)
