"""Choosing volumes: boxes are added, cut, joined and resized while that pays, at an ever lower price for a brick."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, product

import numpy as np

from ....core.arrays import Bools, Floats, Ints
from ....libraries import csr_matrix
from .blending import NO_LEVEL, LitLattice, numbered
from .boxes import BrickBox

MOST_BOXES = 12
"""Beside those of the coarsest bricks."""
STEPS = 20_000
"""About the work of a search, in steps of the optimiser for light probes."""
_MOST_PRICES, _USUAL_PRICES, _PRICE_STEP = 24, 10, 0.5
# A further volume has to be worth this many bricks.
_FUSS = 2
_SEEDS, _SEED_RADII = 3, (1, 4, 12)
# The search ends where twice the bricks would take off less than this share of the error.
_NEGLIGIBLE = 0.005


@dataclass(frozen=True)
class Trial:
    boxes: tuple[BrickBox, ...]
    levels: Ints
    errors: Floats
    error: float
    bricks: int
    """Beside those of the base. A brick in two boxes counts twice, which keeps the boxes apart."""


Rank = Callable[[Trial], tuple[float, ...]]


def _best_run(values: Floats) -> tuple[int, int, float]:
    """The start and the end of the run with the largest sum, and that sum."""
    sums = np.concatenate([[0], np.cumsum(values)])
    end = int((sums[1:] - np.minimum.accumulate(sums[:-1])).argmax()) + 1
    start = end - 1 - int(sums[:end][::-1].argmin())
    return start, end, float(sums[end] - sums[start])


def _richest(level: int, places: Ints, gains: Floats, price: float) -> BrickBox:
    """Find, one axis at a time, a box whose bricks gain most over their price. `places` is (3, bricks)."""
    first, past = places.min(1), places.max(1) + 1
    middles = places.T[np.argsort(-gains)[:_SEEDS]]
    seeds = [(middle - (r, 1, r), middle + 1 + np.array([r, 1, r])) for middle in middles for r in _SEED_RADII]
    found = []
    for low, high in [(first.copy(), past.copy()), *seeds]:
        for axis in (1, 0, 2) * 2:
            low[axis], high[axis] = first[axis], past[axis]
            box = BrickBox.of(level, low, high)
            held, count = box.holds(places), past[axis] - first[axis]
            slices = np.bincount(places[axis, held] - first[axis], gains[held], count) - price * box.size / count
            start, end, profit = _best_run(slices)
            low[axis], high[axis] = first[axis] + start, first[axis] + end
        found.append((profit, BrickBox.of(level, low, high)))
    return max(found)[1]


def _links(targets: Ints, count: int) -> csr_matrix:
    """List, for each of `count` things, the rows of `targets` that name it."""
    rows = np.repeat(np.arange(len(targets)), targets[0].size)
    return csr_matrix((np.ones(len(rows), bool), (targets.ravel(), rows)), (count, len(targets)))


class BoxSearch:
    """The error is that at some `rows` of a lattice's points. The `base` boxes stay as they are."""

    def __init__(
        self, lit: LitLattice, rows: Ints, base: Sequence[BrickBox], advance: Callable[[float], object]
    ) -> None:
        probes, self._top = lit.probes, lit.probes.baking.block_level
        self._lit, self._rows, self._advance = lit, rows, advance
        self._weights, self._sites = lit.field.weights[rows] / lit.field.weights[rows].sum(), probes.site_of[rows]
        self._places = [np.ascontiguousarray((probes.sites // 3**level).T) for level in range(self._top + 1)]
        self._held: Callable[[BrickBox], Bools] = lru_cache(256)(lambda box: box.holds(self._places[box.level]))
        self._probes_at = _links(probes.around, len(probes.sites))
        self._points_of = _links(probes.corners[rows], len(probes.levels))
        self._alone = [lit.errors(rows, np.full(len(probes.sites), level)) for level in range(self._top)]
        """The errors if all bricks were of one level."""
        held = np.any([self._held(box) for box in base], 0)
        levels = np.where(held, self._top, NO_LEVEL).astype(np.int8)
        errors = lit.errors(rows, levels)
        self._start = Trial((), levels, errors, float(errors @ self._weights), 0)
        self._goal: Rank = lambda _: ()
        self._best, self._price, self._path = self._start, math.inf, [(math.inf, self._start)]

    def _tried(self, before: Trial, out: Sequence[BrickBox], new: Sequence[BrickBox]) -> Trial:
        """Try `new` boxes in place of those that go `out`. Only the points near a change are lit again."""
        boxes = (*(box for box in before.boxes if box not in out), *(box for box in new if box.size))
        boxes, levels, probes = tuple(dict.fromkeys(boxes)), self._start.levels.copy(), self._lit.probes
        for box in sorted(boxes, reverse=True):
            levels[self._held(box)] = box.level
        errors, changed = before.errors, levels != before.levels
        if changed.any():
            near = np.unique(self._probes_at[np.flatnonzero(changed)].indices)
            was, now = (
                np.maximum(one[probes.around[near]].max(1), probes.levels[near]) for one in (before.levels, levels)
            )
            stale, errors = changed[self._sites], errors.copy()
            stale[self._points_of[near[was != now]].indices] = True
            errors[stale] = self._lit.errors(self._rows[stale], levels)
        trial = Trial(boxes, levels, errors, float(errors @ self._weights), sum(box.size for box in boxes))
        if len(boxes) <= MOST_BOXES:
            self._best = min(self._best, trial, key=self._goal)
        return trial

    def _resized(self, trial: Trial, box: BrickBox, rank: Rank) -> Trial:
        """Move each face of one box, in growing steps, for as long as that is better."""
        for axis, side, way in product((1, 0, 2), (0, 1), (-1, 1)):
            steps = 1
            while box in trial.boxes:
                moved = box.grown(axis, side, way * steps)
                if rank(other := self._tried(trial, [box], [moved])) < rank(trial):
                    trial, box, steps = other, moved, 2 * steps
                elif steps > 1:
                    steps = 1
                else:
                    break
        return trial

    def _with(self, trial: Trial, out: Sequence[BrickBox], new: Sequence[BrickBox], rank: Rank) -> Trial:
        trial = self._tried(trial, out, new)
        for box in new:
            trial = self._resized(trial, box, rank)
        return trial

    def _additions(self, trial: Trial, price: float, rank: Rank) -> Iterator[Trial]:
        """Try adding the most promising box of each level. The promise leaves out the seams."""
        for level, alone in enumerate(self._alone):
            coarser = trial.levels[self._sites] > level
            if coarser.any():
                places = self._places[level][:, self._sites[coarser]]
                first, numbers = numbered(places.T)
                gains = np.bincount(numbers, (self._weights * (trial.errors - alone))[coarser])
                box = _richest(level, places[:, first], gains, price)
                if gains[box.holds(places[:, first])].sum() > price * (box.size + _FUSS):
                    yield self._with(trial, [], [box], rank)

    def _fewer(self, trial: Trial, rank: Rank) -> Trial:
        """Try to do with one box less, by dropping one or by joining two."""
        pairs = [(a, b) for a, b in combinations(trial.boxes, 2) if a.level == b.level]
        pairs.sort(key=lambda pair: pair[0].joined(pair[1]).size - pair[0].size - pair[1].size)
        joined = (self._tried(trial, pair, [pair[0].joined(pair[1])]) for pair in pairs[:4])
        return min((*(self._tried(trial, [box], []) for box in trial.boxes), *joined), key=rank)

    def _settled(self, trial: Trial, price: float) -> Trial:
        def rank(one: Trial) -> tuple[float]:
            return (one.error + price * (one.bricks + _FUSS * len(one.boxes)),)

        for box in trial.boxes:
            trial = self._resized(trial, box, rank)
        for _ in range(MOST_BOXES):
            options = list(self._additions(trial, price, rank))
            if trial.boxes:
                largest = max(trial.boxes, key=lambda box: box.size)
                options += [self._with(trial, [largest], halves, rank) for halves in largest.halves()]
            if not options:
                break
            best = min(options, key=rank)
            if best.boxes:
                fewer = self._fewer(best, rank)
                best = fewer if len(best.boxes) > MOST_BOXES else min(best, fewer, key=rank)
            if rank(best) >= rank(trial):
                break
            trial = best
        self._advance(STEPS / _USUAL_PRICES)
        return trial

    def choose(self, max_error: float = 0.0, max_bricks: float = math.inf) -> tuple[BrickBox, ...]:
        """The fewest bricks with at most this error, or else the least error that was found within `max_bricks`."""
        self._goal = lambda one: (max(one.bricks, max_bricks), max(one.error, max_error), one.bricks, len(one.boxes))
        self._best = min([self._best, *(trial for _, trial in self._path)], key=self._goal)

        def is_past(trial: Trial) -> bool:
            return trial.error <= max_error or trial.bricks >= max_bricks

        price, trial = self._path[-1]
        needed = len(np.unique(self._sites))
        while not is_past(trial) and price * max(trial.bricks, needed) > _NEGLIGIBLE * trial.error:
            if len(self._path) > _MOST_PRICES:
                break
            price = min(price * _PRICE_STEP, trial.error / 16)
            self._path.append((price, trial := self._settled(trial, price)))
        if past := next((row for row, (_, one) in enumerate(self._path) if is_past(one)), 0):
            price, trial = self._path[past]
            self._settled(trial, price / _PRICE_STEP**0.5)
        for box in self._best.boxes:
            self._resized(self._best, box, self._goal)
        return self._best.boxes
