"""A run on Unity's own light: the baked probes are the field, and a layout is some of them. Nothing is rendered."""

from dataclasses import replace

import numpy as np

from ..core.arrays import NONE, Floats, Ints, stream
from ..core.layout.assessment import Assessment, errors_at, summed_up
from ..core.layout.interpolation import Tetrahedra, require_volume, spans_volume
from ..core.layout.probes import Layout
from ..core.light.field import LightField, Role
from ..core.light.shadows import Shadows
from ..core.optimise.anneal import Schedule
from ..core.optimise.budget import fewest
from ..core.optimise.decimate import Decimation, decimate
from ..core.optimise.fitting import fit_light
from ..core.optimise.returns import Returns
from ..core.optimise.selection import with_volume
from ..core.optimise.subsets import exchange, with_points_between
from ..core.result import Result
from ..core.space.candidates import Candidates
from ..core.space.grid import spaced
from ..errors import OutOfReachError, ProbesmithError
from ..libraries import ConvexHull, KDTree
from ..settings import DEFAULT_COUNT, FEWEST_PROBES
from .running.progress import Tracker
from .stages.budgeting import Budget
from .stages.choosing import Search
from .stages.counting import Advice
from .stages.given import Given

_FOLDS, _ENOUGH_UNSEEN = 8, 150
_FEWEST_BAKED = 20
_SAME_PROBE = 0.02
# For each method, the steps for each probe in a round of exchanges, and their heat.
_EXCHANGES = {"decimate": (4, 0.0), "refined": (30, 0.03)}
_ROUNDS = 5


def _rows_at(baked: Layout, positions: Floats, kind: str) -> Ints:
    gaps, rows = KDTree(baked.positions).query(positions)
    if missing := int((gaps > _SAME_PROBE).sum()):
        raise ProbesmithError(
            f"{missing} {kind} are not in Unity's bake, so their light is unknown. "
            "Bake them in Unity, or use Cycles' light."
        )
    return np.unique(rows)


class _Trial:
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


def _folds(field: LightField, pins: Ints, seed: int) -> list[Ints]:
    """The hull's corners are never hidden: no layout could light them, and nothing beyond them is measured."""
    kept = np.append(ConvexHull(field.points, qhull_options="QJ").vertices, pins)
    kept = kept[spaced(field.points[kept], 8)] if len(kept) > len(field.points) / 4 else kept
    rows = stream(seed, "held out").permutation(np.setdiff1d(np.arange(len(field.points)), np.append(kept, pins)))
    folds = [fold for fold in np.array_split(rows, _FOLDS) if len(fold)]
    return folds[: -(-_ENOUGH_UNSEEN // len(folds[0]))] if folds else [rows]


def _assess(trials: list[_Trial], count: int, *, fit: bool) -> Assessment:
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


def _count(budget: Budget, trials: list[_Trial], pins: int) -> tuple[int, Advice | None]:
    field, least, most = trials[0].field, max(FEWEST_PROBES, pins), len(trials[0].sites)

    def error_at(count: int, rounds: int = 0) -> float:
        return float(np.concatenate([trial.errors(trial.layout(count, rounds)) for trial in trials]).mean())

    if budget.max_error is None:
        returns = Returns.measure(error_at, least, most)
        advice = Advice(
            returns, returns.paying(len(trials[0].field.rows(Role.CANDIDATE, Role.HELD_OUT)) * field.cell**3, least)
        )
        return advice.count, advice
    count = fewest(lambda count: error_at(count, 1), budget.max_error, DEFAULT_COUNT, least, most)
    if (error := error_at(count, 1)) > budget.max_error:
        raise OutOfReachError(
            f"An error of {budget.max_error:g}% is out of reach: {error:.1f}% is reachable with Unity's baked probes. "
            f"Allow {np.ceil(error * 10.5) / 10:g}% or more, or bake denser ones."
        )
    return count, None


def work_of(baked: int) -> float:
    """About how many points are handled, for the progress."""
    return 200 * baked


def thin(
    baked: Layout, shadows: Shadows | None, given: Given, budget: Budget, search: Search, tracker: Tracker, *, fit: bool
) -> Result:
    """The layout is chosen from all the baked probes. Its error comes from choosing again with some of them hidden."""
    require_volume(baked.positions)
    if len(baked) < _FEWEST_BAKED:
        raise ProbesmithError(
            f"Unity's bake has {len(baked)} probes, too few to thin and to measure. Bake {_FEWEST_BAKED} or more: "
            "'probesmith candidates' writes dense ones."
        )
    size, cell = len(baked), (ConvexHull(baked.positions, qhull_options="QJ").volume / len(baked)) ** (1 / 3)
    field = LightField(baked.positions, baked.sh, np.zeros(size), np.zeros(size, int), np.ones(size), cell, shadows)
    pins = _rows_at(baked, given.pins, "pinned probes")
    allowed = np.arange(size) if given.start is None else _rows_at(baked, given.start, "probes to start from")
    whole, *trials = (_Trial(field, fold, allowed, pins, search) for fold in (NONE, *_folds(field, pins, search.seed)))
    count, advice = budget.as_count(len(whole.sites) - len(pins), len(pins)), None
    with tracker.stage("Choosing probes", "points", work_of(size) / 4):
        if budget.count == "auto" or budget.max_error is not None:
            count, advice = _count(budget, trials, len(pins))
        rows = whole.layout(count, _ROUNDS)
    with tracker.stage("Measuring the error", "points", 3 * work_of(size) / 4):
        found = _assess(trials, count, fit=fit)
    shown = trials[0].field
    note = (
        f"The light is Unity's, at its {size} baked probes. The error is that of choosing again with one in {_FOLDS} "
        "of them hidden, at the hidden ones. The rival is an even spread of them."
    )
    return Result(
        candidates=Candidates(shown.points[shown.rows(Role.CANDIDATE)], np.empty((0, 3)), cell),
        light=shown,
        scores=np.ones(len(shown.rows(Role.CANDIDATE))),
        uniform=np.array([[count, found.uniform]]),
        layout=Layout(baked.positions[rows], whole.light(rows, fit=fit), given.reflections),
        assessment=advice.around(found) if advice else found,
        notes=(note,),
        seconds=tracker.seconds,
    )
