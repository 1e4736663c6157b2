"""The three methods of choosing probes from a light field. Layouts are rows of that field."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints, stream, unit
from ...core.layout.assessment import mean_error
from ...core.light.field import LightField, Role
from ...core.optimise import selection
from ...core.optimise.anneal import Schedule, refine, resize, thinned
from ...core.optimise.decimate import Decimation, decimate
from ...core.optimise.problem import Problem
from ...errors import ProbesmithError
from ...settings import DEFAULT_COUNT, FEWEST_PROBES, Settings
from .level import Level
from .lighting import Lighting

# Refinement starts from this many times the budget, and thins that first.
_SURPLUS = 2.5
# The steps of a schedule are enough for this many probes. Larger layouts get more.
_PROBES_PER_SCHEDULE = 300


class _Phase(NamedTuple):
    share: float
    radius: float
    """Within how many cells of each probe new sites are baked first."""
    heat: float
    reach: int
    sliver_cost: float
    until: float


_PHASES = (
    _Phase(0.42, 0, 0.08, 48, 0, 0.64),
    _Phase(0.33, 0.85, 0.03, 32, 0, 0.76),
    _Phase(0.25, 0.45, 0.01, 24, 0.03, 0.88),
)


def wanted_count(settings: Settings, available: int, pins: int) -> int:
    """The budget as a number of probes, pinned ones included."""
    if settings.count is None:
        threshold = settings.threshold
        count = DEFAULT_COUNT if threshold is None else selection.count_for_threshold(threshold, available)
        if threshold is not None and count < FEWEST_PROBES:
            raise ProbesmithError(
                f"A threshold of {threshold:g} keeps {count} of {available} candidates, and Unity needs four. Lower it."
            )
        return min(max(count, pins), available + pins)
    if settings.count > available + pins:
        raise ProbesmithError(
            f"{settings.count} probes were asked for, but there are only {available} candidates. "
            "Ask for fewer, or use a smaller cell."
        )
    if settings.count < pins:
        raise ProbesmithError(
            f"{pins} probes are pinned, more than the {settings.count} asked for. Unpin some, or ask for more."
        )
    return settings.count


def propose(field: LightField, scores: Floats, count: int, pins: Ints, settings: Settings) -> Ints:
    """The network's layout. It needs no bake, no rays and no inference."""
    random, candidates = stream(settings.seed, "selection"), field.rows(Role.CANDIDATE)
    sites = np.concatenate([candidates, pins])
    pinned = np.arange(len(candidates), len(sites))
    if settings.selection == "top":
        chosen = np.concatenate([pinned, selection.top(scores, count - len(pins), random)])
    else:
        points = field.evaluation_rows[: selection.points_needed(count)]
        problem = Problem.of(field, sites, points, settings.metric, settings.directions)
        chosen = selection.spread(problem, np.append(scores, np.zeros(len(pins))), count, random, pinned)
    return sites[selection.with_volume(field.points[sites], chosen, pinned)]


class Chooser:
    """`rough` is quick enough to try many counts. `polish` is run once, on the count that was settled on."""

    def __init__(
        self, level: Level, settings: Settings, lighting: Lighting, scores: Floats, pins: Ints, start: Ints | None
    ) -> None:
        self._level, self._settings, self._lighting = level, settings, lighting
        self._scores, self._pins, self._start = scores, pins, start
        self._random = stream(settings.seed, "refinement")
        self._decimation: Decimation | None = None
        self._polished: Ints | None = None
        self.everything = np.concatenate([lighting.field.rows(Role.CANDIDATE) if start is None else start, pins])

    def _solve(self, rows: Ints, count: int, step: Callable[[Problem, Ints, Ints], Ints]) -> Ints:
        """Run `step(problem, layout, pins)` with every baked point as a site, except the held-out ones."""
        field, settings = self._lighting.field, self._settings
        sites = field.rows(Role.CANDIDATE, Role.EVALUATION, Role.SITE)
        problem = thinned(Problem.of(field, sites, field.evaluation_rows, settings.metric, settings.directions), count)
        pins = np.searchsorted(sites, self._pins)
        return sites[selection.with_volume(problem.sites, step(problem, np.searchsorted(sites, rows), pins), pins)]

    def _refine(self, rows: Ints, schedule: Schedule) -> Ints:
        tick = self._level.tracker.advance
        return self._solve(
            rows, len(rows), lambda problem, start, pins: refine(problem, start, schedule, self._random, pins, tick)
        )

    def _resize(self, rows: Ints, count: int) -> Ints:
        return self._solve(rows, count, lambda problem, start, pins: resize(problem, start, count, pins, self._random))

    def _decimate(self, count: int) -> Ints:
        field, settings, sites = self._lighting.field, self._settings, self.everything
        pins = np.arange(len(sites) - len(self._pins), len(sites))
        if self._decimation is None or len(self._decimation.kept) > count:
            problem = Problem.of(field, sites, field.evaluation_rows, settings.metric, settings.directions)
            last = count if settings.max_error is None else FEWEST_PROBES
            self._decimation = decimate(problem, np.arange(len(sites)), last, pins)
        return sites[selection.with_volume(field.points[sites], self._decimation.at(count), pins)]

    def rough(self, count: int) -> Ints:
        field, settings = self._lighting.field, self._settings
        if settings.method == "decimate":
            return self._decimate(count)
        if settings.method == "neural":
            return propose(field, self._scores, count, self._pins, settings)
        if self._polished is not None:
            return self._refine(self._resize(self._polished, count), Schedule(min(count, 300)))
        if self._start is not None:
            return self._resize(self.everything, count)
        surplus = min(round(_SURPLUS * count), len(self.everything))
        return self._resize(
            propose(field, self._scores, surplus, self._pins, replace(settings, selection="spread")), count
        )

    def error(self, rows: Ints) -> float:
        field = self._lighting.field
        return mean_error(field, field.points[rows], field.sh[rows])

    def polish(self, rows: Ints) -> Ints:
        if self._settings.method != "refined":
            return rows
        tracker, effort = self._level.tracker, self._settings.effort
        steps = round(effort.steps * min(max(len(rows) / _PROBES_PER_SCHEDULE, 1), len(rows) / 30))
        each = round(effort.nearby_sites * min(max(100 / len(rows), 0.25), 1.5))
        for phase in _PHASES:
            if phase.radius:
                movable = np.setdiff1d(rows, self._pins)
                self._lighting.add_sites(self._nearby(movable, each, phase.radius), until=phase.until - 0.08)
            with tracker.stage("Refining", phase.until, share := round(phase.share * steps)):
                rows = self._refine(rows, Schedule(share, phase.heat, phase.reach, phase.sliver_cost))
        self._polished = rows
        return rows

    def _nearby(self, rows: Ints, each: int, radius: float) -> Floats:
        """Spots around the probes, between the points baked so far and right up to the walls."""
        field = self._lighting.field
        centres = np.repeat(field.points[rows], each, 0)
        offsets = unit(self._random.normal(size=centres.shape)) * self._random.uniform(0.2, 1, (len(centres), 1))
        points, valid = self._level.space.around(centres, offsets * radius * field.cell)
        return np.unique(points[valid], axis=0)
