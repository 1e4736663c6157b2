"""Mending a layout after an edit, with as few changes as will do.

A probe moves, comes or goes only where that clearly pays. The others may then settle for less: those around such
places, unless their light is known to be as it was, and those whose light has changed.
Gains are shares of the error that falls to a usual probe.
"""

import numpy as np

from ...libraries import KDTree
from ..arrays import NONE, Bools, Floats, Ints, stream
from ..layout.turnover import rows_at
from ..light.changes import Touched
from ..light.field import LightField
from ..space.free_space import Space
from .annealing import resize
from .cells import Cells
from .methods import FEWEST_PROBES, Search
from .problem import Problem
from .selection import with_volume

# Settling costs more where nothing says which light has changed.
_CLEARLY, _SETTLING, _SETTLING_BLIND = 0.25, 0.05, 0.12
_WORTH_ADDING, _WORTH_KEEPING = 0.9, 0.02
_NEAR_SITES, _NEAR_TRIALS, _FAR_TRIALS, _NEIGHBOURS = 96, 24, 2, 9
_SWEEPS, _HEAT = 48, 0.06
_BATCH, _ROUNDS = 16, 4
# In percent. Where the error is less, nothing pays.
_INVISIBLE = 0.5
_ENOUGH_POINTS = 70


class _Revision:
    def __init__(
        self,
        problem: Problem,
        chosen: Ints,
        kept: Ints,
        pinned: Ints,
        random: np.random.Generator,
    ) -> None:
        """A probe's home is the site that it had before, or -1."""
        self.chosen, self._homes, self._pinned = chosen.copy(), np.where(np.isin(chosen, kept), chosen, -1), pinned
        self._problem, self._random = problem, random
        self._cells, self._tree = Cells(problem, chosen), KDTree(problem.sites)
        self._site_of_point = self._tree.query(problem.points)[1]
        # The median, so that a new room with no probe in it does not raise every price.
        nearest = KDTree(problem.sites[chosen]).query(problem.points)[1]
        shares = np.bincount(nearest, self._cells.errors, len(chosen))
        self._unit = max(
            float(np.median(shares)), 0.1 * float(shares.mean()), _INVISIBLE * problem.weights.sum() / len(chosen)
        )
        # With few points to a probe, some move always seems to pay by chance.
        self._unit *= max(_ENOUGH_POINTS * len(chosen) / len(problem.points), 1) ** 0.5

    @property
    def free(self) -> Ints:
        return np.flatnonzero(~np.isin(self.chosen, self._pinned))

    def _badly_lit(self, count: int) -> Ints:
        share = np.cumsum(np.square(self._cells.errors, dtype=float))
        points = np.searchsorted(share, self._random.random(count) * share[-1])
        return self._site_of_point[np.minimum(points, len(share) - 1)]

    def add(self, price: float) -> None:
        while len(trials := np.unique(self._badly_lit(2 * len(self.chosen) + 100))):
            gains = self._cells.gains(np.full(len(trials), -1), trials)[:, 0]
            best = trials[np.argsort(-gains, kind="stable")[: (gains > price * self._unit).sum()]]
            if not len(best) or not len(new := best[self._cells.move(np.array(-1), best, price * self._unit)]):
                return
            self.chosen, self._homes = np.append(self.chosen, new), np.append(self._homes, np.full(len(new), -1))

    def remove(self, slots: Ints, fewest: int) -> None:
        most = max(len(self.chosen) - fewest, 0)
        if len(slots) and most:
            gone = slots[self._cells.move(self.chosen[slots], np.array(-1), -_WORTH_KEEPING * self._unit, most)]
            self.chosen, self._homes = np.delete(self.chosen, gone), np.delete(self._homes, gone)

    def sweep(self, slots: Ints, price: float, heat: float = 0) -> None:
        """Let each of these probes move, at a `price` for leaving its home, which it gets back for returning.

        Only those that are away feel the `heat`.
        """
        ranks, unit = np.arange(2, min(_NEAR_SITES + 1, len(self._problem.sites)) + 1), self._unit
        for batch in np.array_split(self._random.permutation(slots), len(slots) // _BATCH + 1) if len(slots) else ():
            here, homes = self.chosen[batch], self._homes[batch]
            near = self._tree.query(self._problem.sites[here], ranks)[1]
            drawn = (self._random.random((len(batch), _NEAR_TRIALS)) ** 1.5 * len(ranks)).astype(int)
            far = self._badly_lit(len(batch) * _FAR_TRIALS).reshape(len(batch), -1)
            trials = np.column_stack([np.take_along_axis(near, drawn, 1), far, np.where(homes < 0, here, homes)])
            least = price * ((here == homes)[:, None] - 1.0 * (trials == homes[:, None]))
            noise = self._random.gumbel(size=(len(batch), trials.shape[1] + 1))
            least += heat * (here != homes)[:, None] * (noise[:, :1] - noise[:, 1:]) + 1e-3
            self.chosen[batch] = self._cells.move_to_best(here, trials, unit * least)

    def unsettled(self, before: Ints) -> Ints:
        """The probes that are not among those `before`, and the others around where they were and are."""
        moved, sites = ~np.isin(self.chosen, before), self._problem.sites
        places = np.concatenate([self.chosen[moved], self._homes[moved & (self._homes >= 0)]])
        ranks = list(range(1, min(_NEIGHBOURS, len(self.chosen)) + 1))
        return np.intersect1d(KDTree(sites[self.chosen]).query(sites[places], ranks)[1], self.free)


def revise(
    problem: Problem,
    kept: Ints,
    lost: int,
    pinned: Ints,
    count: int | None,
    random: np.random.Generator,
    calm: Ints = NONE,
    relit: Ints = NONE,
) -> Ints:
    """The sites of a mended layout, from those of the `kept` probes, pinned ones included, after some were `lost`.

    Without a `count`, probes are added and removed where that pays. The light at the `calm` sites is as it was,
    and that at the `relit` ones is not.
    """
    chosen = resize(problem, kept, count or max(len(kept) + lost, FEWEST_PROBES), pinned, random)
    revision = _Revision(problem, chosen, kept, pinned, random)
    before, settling = kept, _SETTLING if len(calm) else _SETTLING_BLIND
    for _ in range(_ROUNDS):
        if count is None:
            revision.add(_WORTH_ADDING)
        for _ in range(2):
            revision.sweep(revision.free, _CLEARLY)
        changes = len(np.setdiff1d(revision.chosen, before))
        free = revision.free
        loose = np.union1d(revision.unsettled(before), free[np.isin(revision.chosen[free], relit)])
        loose = loose[~np.isin(revision.chosen[loose], np.intersect1d(calm, kept))]
        for sweep in range(_SWEEPS if len(loose) else 0):
            revision.sweep(loose, settling, _HEAT * max(1 - 1.25 * sweep / _SWEEPS, 0))
        if changes <= len(before) // 20:
            break
        before = revision.chosen.copy()
    if count is None:
        revision.remove(loose, max(len(pinned), len(kept) // 2, 8))
    return with_volume(problem.sites, revision.chosen, pinned)


def surviving(space: Space, field: LightField, positions: Floats) -> Bools:
    """Mark the probes that are still in the open, off the surfaces, and by the space that counts."""
    near = KDTree(field.points[field.fitting_rows]).query(positions)[0] < 2 * field.cell
    clear = space.tracer.nearest(positions, space.clearance)[0] >= space.clearance / 2
    return near & clear & space.bounds.contains(positions) & space.is_open(positions)


def revised(
    field: LightField,
    search: Search,
    lost: int,
    kept: Floats,
    pins: Floats,
    count: int | None,
    touched: Touched | None,
) -> Floats:
    """Run `revise` on positions. The field must have a point at each pin and at each probe that is `kept`."""
    sites = search.sites(field, rows_at(field.points, np.vstack([kept, pins])))
    problem = search.problem(field, sites, field.evaluation_rows)
    pinned = np.unique(rows_at(problem.sites, pins))
    start = np.union1d(rows_at(problem.sites, kept), pinned)
    random = stream(search.seed, "revision")
    if touched is None:
        return problem.sites[revise(problem, start, lost, pinned, count, random)]
    calm, relit = (np.flatnonzero(np.isin(sites, np.flatnonzero(rows))) for rows in (~touched.stale, touched.relit))
    return problem.sites[revise(problem, start, lost, pinned, count, random, calm, relit)]
