"""A run on Unity's own light: the baked probes are the field, and a layout is some of them. Nothing is rendered."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Floats, Ints, stream
from ..core.layout.assessment import Assessment, errors_at, summed_up
from ..core.layout.interpolation import Tetrahedra, require_volume, spans_volume
from ..core.layout.probes import Layout
from ..core.light.field import LightField, Role
from ..core.light.shadows import Shadows
from ..core.optimise.anneal import Schedule
from ..core.optimise.budget import fewest
from ..core.optimise.fitting import fit_light
from ..core.optimise.returns import Returns
from ..core.result import Result
from ..core.space.candidates import Candidates
from ..core.space.grid import spaced
from ..errors import OutOfReachError, ProbesmithError
from ..libraries import ConvexHull, KDTree
from ..settings import DEFAULT_COUNT, FEWEST_PROBES
from .running.progress import Tracker
from .stages.budgeting import Budget
from .stages.choosing import Chooser, Mover, Search
from .stages.counting import Advice
from .stages.given import Given

_FOLDS, _ENOUGH_UNSEEN = 8, 600
_FEWEST_BAKED = 20
_SAME_PROBE = 0.02
_STEPS_PER_PROBE, _HEAT = 8, 0.02


def _rows_at(baked: Layout, positions: Floats, kind: str) -> Ints:
    gaps, rows = KDTree(baked.positions).query(positions)
    if missing := int((gaps > _SAME_PROBE).sum()):
        raise ProbesmithError(
            f"{missing} {kind} are not in Unity's bake, so their light is unknown. "
            "Bake them in Unity, or use Cycles' light."
        )
    return np.unique(rows)


@dataclass(frozen=True)
class _Trial:
    """The baked probes, of which the held-out ones can be neither seen nor chosen."""

    chooser: Chooser
    mover: Mover
    allowed: Ints

    @classmethod
    def of(cls, field: LightField, unseen: Ints, allowed: Ints, mover: Mover) -> "_Trial":
        roles = np.full(len(field.points), Role.CANDIDATE)
        roles[unseen] = Role.HELD_OUT
        allowed = np.setdiff1d(allowed, np.append(unseen, mover.pins))
        return cls(Chooser(replace(field, roles=roles), np.ones(len(roles)), mover, allowed), mover, allowed)

    def layout(self, count: int, *, polish: bool = True) -> Ints:
        rows = self.chooser.decimated(min(count, len(self.chooser.everything)))
        if polish and self.mover.search.method == "refined":
            schedule = Schedule(_STEPS_PER_PROBE * len(rows), _HEAT, reach=24)
            rows = self.mover.refine(self.chooser.field, rows, schedule, among=np.sort(self.chooser.everything))
        return rows

    def spread(self, count: int) -> Ints:
        return self.chooser.everything[spaced(self.chooser.field.points[self.chooser.everything], count)]

    def light(self, rows: Ints, *, fit: bool) -> Floats:
        field = self.chooser.field
        seen = field.visibility_near(field.points[rows])
        return fit_light(field, field.fitting_rows, field.points[rows], field.sh[rows], seen) if fit else field.sh[rows]

    def errors(self, rows: Ints, *, fit: bool = False) -> Floats:
        field, unseen = self.chooser.field, self.chooser.field.rows(Role.HELD_OUT)
        if not spans_volume(field.points[rows]):
            return np.full(len(unseen), np.nan)
        return errors_at(field, unseen, field.points[rows], self.light(rows, fit=fit))


def _folds(field: LightField, pins: Ints, seed: int) -> list[Ints]:
    """The hull's corners are never hidden: no layout could light them, and nothing beyond them is measured."""
    kept = np.append(ConvexHull(field.points, qhull_options="QJ").vertices, pins)
    kept = kept[spaced(field.points[kept], 8)] if len(kept) > len(field.points) / 4 else kept
    rows = stream(seed, "held out").permutation(np.setdiff1d(np.arange(len(field.points)), np.append(kept, pins)))
    folds = [fold for fold in np.array_split(rows, _FOLDS) if len(fold)]
    return folds[: -(-_ENOUGH_UNSEEN // len(folds[0]))] if folds else [rows]


def _assess(trials: list[_Trial], count: int, *, fit: bool) -> Assessment:
    field, layouts = trials[0].chooser.field, [trial.layout(count) for trial in trials]
    unseen = [trial.chooser.field.rows(Role.HELD_OUT) for trial in trials]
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
    field, least, most = trials[0].chooser.field, max(FEWEST_PROBES, pins), len(trials[0].chooser.everything)

    def error_at(count: int, *, polish: bool = False) -> float:
        return float(np.concatenate([trial.errors(trial.layout(count, polish=polish)) for trial in trials]).mean())

    if budget.max_error is None:
        returns = Returns.measure(error_at, least, most)
        advice = Advice(returns, returns.paying(len(field.points) * field.cell**3, least))
        return advice.count, advice
    count = fewest(lambda count: error_at(count, polish=True), budget.max_error, DEFAULT_COUNT, least, most)
    if (error := error_at(count, polish=True)) > budget.max_error:
        raise OutOfReachError(
            f"An error of {budget.max_error:g}% is out of reach: {error:.1f}% is reachable with Unity's baked probes. "
            f"Allow {np.ceil(error * 10.5) / 10:g}% or more, or bake denser ones."
        )
    return count, None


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
    mover = Mover(search, pins, stream(search.seed, "refinement"), lambda *_: tracker.advance(0))
    whole = _Trial.of(field, pins[:0], allowed, mover)
    count, advice = budget.as_count(len(whole.allowed), len(pins)), None
    trials = [_Trial.of(field, fold, allowed, mover) for fold in _folds(field, pins, search.seed)]
    with tracker.stage("Choosing probes", 0.5):
        if budget.count == "auto" or budget.max_error is not None:
            count, advice = _count(budget, trials, len(pins))
        rows = whole.layout(count)
    with tracker.stage("Measuring the error", 1):
        found = _assess(trials, count, fit=fit)
        while budget.max_error is not None and found.mean > budget.max_error and count < len(whole.allowed):
            rows = whole.layout(count := min(round(1.05 * count) + 1, len(whole.allowed)))
            found = _assess(trials, count, fit=fit)
    shown = trials[0].chooser.field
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
