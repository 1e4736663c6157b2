"""From the network's scores to a layout."""

import numpy as np

from ..arrays import NONE, Floats, Ints, length
from ..layout.interpolation import spans_volume
from .anneal import best_apart
from .insertion import Cells
from .problem import Arena, Problem

_SPREAD_SHARE = 0.45
_GROWTH = 0.1
_MOST_TRIALS = 400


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
    return max(12 * count, 1000)


class _Spacing:
    """Each site's squared distance to the nearest chosen one."""

    def __init__(self, sites: Floats) -> None:
        self._axes = np.ascontiguousarray((sites - sites.mean(0)).T, np.float32)
        self.squared = np.full(len(sites), np.inf, np.float32)

    def take(self, site: int) -> None:
        offset = self._axes - self._axes[:, site, None]
        offset *= offset
        np.minimum(self.squared, offset.sum(0), out=self.squared)


def spread(problem: Problem, scores: Floats, count: int, random: np.random.Generator, pinned: Ints = NONE) -> Ints:
    """`count` sites, with `scores` read as a density of probes.

    About half are placed by farthest-point sampling, weighted by the density, which reaches the hull's corners.
    The rest come in rounds: a shortlist is drawn by density and spacing, and the most useful of it are kept.
    """
    density = np.maximum(scores if scores.min() >= 0 else remap(scores), 1e-30)
    density = density / density.mean() + 0.02
    spacing, chosen, pull = _Spacing(problem.sites), pinned.tolist(), np.sqrt(density).astype(np.float32)
    for site in chosen:
        spacing.take(site)
    while len(chosen) < min(max(round(_SPREAD_SHARE * count), 8), count):
        gap = spacing.squared if chosen else length(problem.sites - problem.sites.mean(0)) ** 2
        chosen.append(int(np.argmax(gap * pull)))
        spacing.take(chosen[-1])
    arena, cells = Arena(problem), None
    while len(chosen) < count:
        cells = Cells(arena, np.array(chosen), cells)
        wanted = min(count - len(chosen), int(_GROWTH * len(chosen)) + 1, _MOST_TRIALS // 2)
        priority = np.log(density * spacing.squared + 1e-30) + 0.5 * random.gumbel(size=len(density))
        priority[chosen] = -np.inf
        listed = min(max(len(chosen), 30), _MOST_TRIALS, len(scores) - len(chosen))
        trials = np.argpartition(-priority, listed - 1)[:listed]
        replaced = cells.replaced_by(trials)
        for site in trials[best_apart(cells.gains(trials, replaced), replaced, wanted)].tolist():
            chosen.append(site)
            spacing.take(site)
    return np.array(chosen)
