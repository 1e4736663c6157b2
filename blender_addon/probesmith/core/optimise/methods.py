"""The three methods of choosing probes from a light field. Layouts are rows of that field."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Literal

import numpy as np

from ..arrays import Floats, Ints, stream
from ..light.error_metric import Directions, MetricName
from ..light.field import LightField, Role
from . import selection
from .annealing import Schedule, refine, resize, thinned
from .decimation import Decimation, decimate
from .keep_out import KeepOut
from .problem import Problem
from .subsets import exchange

Method = Literal["refined", "neural", "decimate"]
Selection = Literal["spread", "top"]
FEWEST_PROBES = 4
"""Fewer span no volume."""
# Refinement starts from this many times the budget, and thins that first.
_SURPLUS = 3.0
# Steps for each probe that a run, unlike a preview, adds to the instant layout.
_BRIEF = 6
# A starting layout's weight against all the evaluation points, and the rounds that follow its decimation.
_START_SHARE, _EXCHANGES = 0.5, 5
# The air over floors is thin, so nearly all of it is at the hull. Enclosing it closely would cost many probes.
_OUTSIDE_ON_FLOORS = 0.25
# What a percent of error beyond the tolerated costs anywhere, against a percent of error at a likely place.
_NET_COST, _NET_COST_WHERE_LIKELY = 0.22, 0.6
# A point that weighs less lies outside the space that was asked about.
_LIGHTEST_IN_THE_NET = 0.0005
_Step = Callable[[Problem, Ints, Ints], Ints]


@dataclass(frozen=True)
class Search:
    """How probes are chosen, and what is counted as error meanwhile."""

    method: Method = "refined"
    selection: Selection = "spread"
    metric: MetricName = "rgb"
    directions: Directions = "single"
    seed: int = 0
    on_floors: bool = False
    keep_out: KeepOut = KeepOut()  # noqa: RUF009
    net: float = 0.0
    """How firmly the light is kept from being noticeably wrong anywhere, from 0 to 1."""

    def sites(self, field: LightField, taken: Ints) -> Ints:
        """List the field's rows that a probe may move to, together with the rows that are `taken` already."""
        rows = field.rows(Role.CANDIDATE, Role.EVALUATION, Role.SITE)
        return np.union1d(rows[self.keep_out.allows(field.points[rows])], taken)

    def problem(self, field: LightField, sites: Ints, points: Ints) -> Problem:
        problem = Problem.of(field, sites, points, self.metric, self.directions)
        outside_cost = problem.outside_cost * (_OUTSIDE_ON_FLOORS if self.on_floors else 1)
        costs = np.where(self.on_floors & ~field.is_elsewhere(points), _NET_COST_WHERE_LIKELY, _NET_COST)
        net = self.net * costs * (problem.weights >= _LIGHTEST_IN_THE_NET) if self.net else None
        return replace(problem, outside_cost=outside_cost, net=net)


def propose(field: LightField, scores: Floats, count: int, pins: Ints, search: Search, to_refine: bool = False) -> Ints:
    """The network's layout. It needs no bake, no rays and no inference."""
    random, candidates = stream(search.seed, "selection"), field.rows(Role.CANDIDATE)
    allowed = search.keep_out.allows(field.points[candidates])
    candidates, scores = candidates[allowed], scores[allowed]
    sites = np.concatenate([candidates, pins])
    pinned = np.arange(len(candidates), len(sites))
    if search.selection == "top" and not to_refine:
        chosen = np.concatenate([pinned, selection.top(scores, count - len(pins), random)])
    else:
        problem = search.problem(field, sites, field.evaluation_rows[: selection.points_needed(count)])
        choose = partial(selection.thinned_surplus, surplus=_SURPLUS) if to_refine else selection.spread
        chosen = choose(problem, np.append(scores, np.zeros(len(pins))), count, random, pinned)
    return sites[selection.with_volume(field.points[sites], chosen, pinned)]


@dataclass(frozen=True)
class Mover:
    """Moves, adds and removes probes among all the baked points of a field, except the held-out ones."""

    search: Search
    pins: Ints
    random: np.random.Generator
    tick: Callable[..., None]

    def _solve(self, field: LightField, rows: Ints, count: int, step: _Step) -> Ints:
        sites = self.search.sites(field, np.append(rows, self.pins))
        problem = thinned(self.search.problem(field, sites, field.evaluation_rows), count)
        pins = np.searchsorted(sites, self.pins)
        return sites[selection.with_volume(problem.sites, step(problem, np.searchsorted(sites, rows), pins), pins)]

    def refine(self, field: LightField, rows: Ints, schedule: Schedule) -> Ints:
        def step(problem: Problem, start: Ints, pins: Ints) -> Ints:
            return refine(problem, start, schedule, self.random, pins, self.tick)

        return self._solve(field, rows, len(rows), step)

    def resize(self, field: LightField, rows: Ints, count: int) -> Ints:
        def step(problem: Problem, start: Ints, pins: Ints) -> Ints:
            return resize(problem, start, count, pins, self.random)

        return self._solve(field, rows, count, step)


class Chooser:
    """Layouts of any size from one field, quickly enough to try many counts."""

    def __init__(
        self, field: LightField, scores: Floats, mover: Mover, start: Ints | None = None, polished: Ints | None = None
    ) -> None:
        """`start` takes the place of the candidates. `polished` is a refined layout for others to stay near."""
        self.field, self._scores, self._mover, self._start, self._polished = field, scores, mover, start, polished
        rows = field.rows(Role.CANDIDATE) if start is None else start
        self.everything = np.concatenate([rows[mover.search.keep_out.allows(field.points[rows])], mover.pins])
        self._decimation: Decimation | None = None

    def moved_by(self, mover: Mover) -> "Chooser":
        return Chooser(self.field, self._scores, mover, self._start, self._polished)

    def near(self, field: LightField, polished: Ints) -> "Chooser":
        return Chooser(field, self._scores, self._mover, self._start, polished)

    @cached_property
    def _problem(self) -> Problem:
        """The problem that has `everything` as its sites."""
        field, search, rows = self.field, self._mover.search, self.field.evaluation_rows
        if self._start is None:
            return search.problem(field, self.everything, rows)
        # Someone chose these places, so the light at them counts beside that between them.
        problem = search.problem(field, self.everything, np.append(self._start, rows))
        given = np.full(len(self._start), _START_SHARE * field.weights[rows].sum() / len(self._start))
        return replace(problem, weights=np.append(given, field.weights[rows]))

    def decimated(self, count: int, rounds: int = 0) -> Ints:
        """After decimation, `rounds` of exchanging probes for others of `everything`."""
        sites = self.everything
        pins = np.arange(len(sites) - len(self._mover.pins), len(sites))
        if self._decimation is None or len(self._decimation.kept) > count:
            # Once a second count is asked for, one run to the end serves all that follow.
            last = count if self._decimation is None else FEWEST_PROBES
            self._decimation = decimate(self._problem, np.arange(len(sites)), last, pins)
        chosen = self._decimation.at(count)
        if rounds:
            chosen = exchange(self._problem, chosen, Schedule(4 * count), rounds, pins, self._mover.random)
        return sites[selection.with_volume(self.field.points[sites], chosen, pins)]

    def rough(self, count: int) -> Ints:
        field, mover, search = self.field, self._mover, self._mover.search
        if search.method == "decimate":
            return self.decimated(count, 0 if self._start is None else _EXCHANGES)
        if search.method == "neural":
            rows = propose(field, self._scores, count, mover.pins, search)
            return rows if search.selection == "top" else mover.refine(field, rows, Schedule(_BRIEF * count, 0.04, 32))
        if self._polished is not None:
            return mover.refine(field, mover.resize(field, self._polished, count), Schedule(min(count, 300)))
        if self._start is not None:
            return mover.resize(field, self.everything, count)
        return propose(field, self._scores, count, mover.pins, search, to_refine=True)
