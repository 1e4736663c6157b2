"""Choosing among probes that are baked already, and measuring that at some which were hidden from the choice."""

from dataclasses import replace

import numpy as np

from ...libraries import ConvexHull
from ..arrays import Floats, Ints, stream
from ..layout.assessment import Assessment, errors_at, summed_up
from ..layout.interpolation import Tetrahedra, spans_volume
from ..light.field import LightField, Role
from ..space.grid import spaced
from .annealing import Schedule
from .decimation import Decimation, decimate
from .fitting import fit_light
from .methods import FEWEST_PROBES, Search
from .selection import with_volume
from .subsets import exchange, with_points_between

FOLDS, _ENOUGH_UNSEEN = 8, 150
# For each method, the steps for each probe in a round of exchanges, and their heat.
_EXCHANGES = {"decimate": (4, 0.0), "refined": (30, 0.03)}


class Holdout:
    """The baked probes, of which the `unseen` can be neither measured at nor chosen."""

    def __init__(self, baked: LightField, unseen: Ints, allowed: Ints, pins: Ints, search: Search) -> None:
        roles = np.full(len(baked.points), Role.CANDIDATE)
        roles[unseen] = Role.HELD_OUT
        self.unseen, self._search = unseen, search
        self.field = with_points_between(replace(baked, roles=roles), stream(search.seed, "between"))
        self.sites = np.union1d(np.setdiff1d(allowed, unseen), pins)
        self._pins = np.searchsorted(self.sites, pins)
        points = stream(search.seed, "order").permutation(self.field.fitting_rows)
        problem = search.problem(self.field, self.sites, points)
        # Many of the points lie on the hull itself, where the usual charge would keep every corner.
        self._problem = replace(problem, outside_cost=problem.outside_cost / 2)
        self._decimation: Decimation | None = None

    def layout(self, count: int, rounds: int) -> Ints:
        """Decimation, and then `rounds` of exchanging probes for others."""
        if self._decimation is None or len(self._decimation.kept) > count:
            last = FEWEST_PROBES if self._decimation else count
            self._decimation = decimate(self._problem, np.arange(len(self.sites)), last, self._pins)
        chosen = self._decimation.at(count)
        if rounds:
            steps, heat = _EXCHANGES[self._search.method]
            random = stream(self._search.seed, "refinement")
            chosen = exchange(self._problem, chosen, Schedule(steps * count, heat), rounds, self._pins, random)
        return self.sites[with_volume(self._problem.sites, chosen, self._pins)]

    def spread(self, count: int) -> Ints:
        return self.sites[spaced(self.field.points[self.sites], count)]

    def light(self, rows: Ints, *, fit: bool) -> Floats:
        field, positions = self.field, self.field.points[rows]
        seen = field.visibility_near(positions)
        return fit_light(field, field.fitting_rows, positions, field.sh[rows], seen) if fit else field.sh[rows]

    def errors(self, rows: Ints, *, fit: bool = False) -> Floats:
        if not spans_volume(self.field.points[rows]):
            return np.full(len(self.unseen), np.nan)
        return errors_at(self.field, self.unseen, self.field.points[rows], self.light(rows, fit=fit))


def folds_of(field: LightField, pins: Ints, seed: int) -> list[Ints]:
    """The hull's corners are never hidden: no layout could light them, and nothing beyond them is measured."""
    kept = np.append(ConvexHull(field.points, qhull_options="QJ").vertices, pins)
    kept = kept[spaced(field.points[kept], 8)] if len(kept) > len(field.points) / 4 else kept
    rows = stream(seed, "held out").permutation(np.setdiff1d(np.arange(len(field.points)), np.append(kept, pins)))
    folds = [fold for fold in np.array_split(rows, FOLDS) if len(fold)]
    return folds[: -(-_ENOUGH_UNSEEN // len(folds[0]))] if folds else [rows]


def assess_unseen(trials: list[Holdout], count: int, *, fit: bool) -> Assessment:
    field, layouts = trials[0].field, [trial.layout(count, 1) for trial in trials]
    unseen = [trial.unseen for trial in trials]
    pairs, points = list(zip(trials, layouts, strict=True)), field.points[np.concatenate(unseen)]
    errors = np.concatenate([trial.errors(rows) for trial, rows in pairs])
    inside = [Tetrahedra(field.points[rows]).covers(field.points[at]) for rows, at in zip(layouts, unseen, strict=True)]
    return replace(
        summed_up(count, points, errors, np.ones(len(errors)), field.cell),
        uniform=float(np.concatenate([trial.errors(trial.spread(count)) for trial in trials]).mean()),
        covered=float(np.concatenate(inside).mean()),
        fitted=float(np.concatenate([trial.errors(rows, fit=True) for trial, rows in pairs]).mean()) if fit else None,
    )
