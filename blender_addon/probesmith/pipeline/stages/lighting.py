"""From candidates to the light at them and between them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import NO_POINTS, NONE, Floats, Ints, stream
from ...core.layout.assessment import Visibility
from ...core.light import sampling
from ...core.light.field import LightField, Role
from ...core.light.harmonics import dering
from ...core.light.readings import Bake, work_of
from ...core.light.shadows import Shadowing
from ...core.space.candidates import Candidates, importance, scatter
from ...core.space.free_space import Space
from ...core.space.generators import Generator
from ...settings import Effort, Settings
from ..running.progress import Tracker

_SENSORS = 64
# Rough light starts with this share of the samples. Its noise, as this share of the error, adds about 2% to that.
_ROUGH_SAMPLES, _HARMLESS = 0.25, 0.35
# Of the paths that further rounds may take, about this share is spent.
_SPENT = 0.8
_MOST_HELD_OUT = 20_000


@dataclass(frozen=True)
class Scattering:
    """The points that are baked beside the candidates."""

    effort: Effort
    seed: int
    generator: Generator
    """Of the evaluation points."""
    count: int | None
    for_every_candidate: bool = False
    """Decimation weighs each candidate, however many there are."""

    @classmethod
    def of(cls, settings: Settings) -> "Scattering":
        chosen = (settings.effort, settings.seed, settings.evaluation_generator, settings.evaluation_count)
        return cls(*chosen, settings.method == "decimate")

    @classmethod
    def at_first(cls, settings: Settings) -> "Scattering":
        """The same for all budgets that share a grid, so that they share its bake. Refining adds to it later."""
        shared = settings.method != "neural" and settings.effort.candidates == settings.unbudgeted.effort.candidates
        return cls.of(settings.unbudgeted if shared else settings)

    def wanted(self, candidates: int) -> int:
        """How many evaluation points. A small level needs fewer, and a finer grid than the automatic one more."""
        points = self.effort.evaluation_points
        fine = candidates if self.for_every_candidate else min(candidates, 3 * points)
        return self.count or round(max(points * min(candidates / self.effort.candidates, 1), fine, 500))


def field_points(space: Space, candidates: Candidates, scattering: Scattering) -> tuple[Floats, Ints]:
    """The candidates, the evaluation points and the held-out points, and the role of each."""
    effort, count, open_share = scattering.effort, len(candidates.points), candidates.open_share
    groups = {Role.CANDIDATE: candidates.points}
    random = stream(scattering.seed, "evaluation")
    groups[Role.EVALUATION] = scatter(space, scattering.generator, scattering.wanted(count), open_share, random)
    wanted = max(min(effort.held_out_points, max(count, 300)), min(count // 20, _MOST_HELD_OUT))
    groups[Role.HELD_OUT] = scatter(space, "stratified", wanted, open_share, stream(scattering.seed, "held out"))
    return np.vstack(list(groups.values())), np.repeat(list(groups), [len(points) for points in groups.values()])


def more_points(space: Space, candidates: Candidates, scattering: Scattering, field: LightField) -> Floats:
    """The evaluation points that a field lacks, if they are many."""
    present = len(field.rows(Role.EVALUATION))
    lacking = scattering.wanted(len(candidates.points)) - present
    if scattering.count or scattering.generator == "grid" or lacking < present / 3:
        return NO_POINTS
    return scatter(space, scattering.generator, lacking, candidates.open_share, stream(scattering.seed, "more points"))


@dataclass(frozen=True)
class Lighting:
    """A light field, and the samples that it was filtered from."""

    field: LightField
    samples: sampling.FieldBake


@dataclass(frozen=True)
class LightMeter:
    """Bakes light in one level at one quality."""

    space: Space
    bake: Bake
    tracker: Tracker
    effort: Effort
    seed: int
    walkable: bool
    dering: bool
    shadowing: Shadowing | None = None
    focus: Callable[[Floats], Floats] | None = None
    """A further weight for each point."""
    denoiser: sampling.Denoiser | None = None
    rough: bool = False
    """Whether the probes' light serves only to measure their error."""

    @property
    def visibility(self) -> Visibility:
        return self.shadowing.visibility if self.shadowing else None

    def field_work(self, points: float, lighting: Lighting | None = None) -> float:
        """About the paths for the field's first points, or for more of them."""
        samples, rounds = self.effort.field_samples, self.effort.field_rounds
        first = sampling.first_work(samples) + rounds * sampling.ROUND_SIZE * work_of("indirect", 2 * samples) / 2
        return points * _SENSORS * (lighting.samples.work if lighting else first)

    def probe_work(self, count: int) -> float:
        samples, rounds = self._probe_effort(self.rough)
        return count * _SENSORS * (sampling.first_work(samples) + _SPENT * rounds * 2 * samples)

    def _probe_effort(self, rough: bool) -> tuple[int, int]:
        samples, rounds = self.effort.probe_samples, self.effort.probe_rounds
        return (round(_ROUGH_SAMPLES * samples), min(rounds, 1)) if rough else (samples, rounds)

    def field(self, points: Floats, roles: Ints, cell: float) -> Lighting:
        effort = self.effort
        empty = LightField(np.empty((0, 3)), np.empty((0, 9, 3)), np.empty(0), NONE, np.empty(0), cell)
        samples = sampling.FieldBake(self.bake, self.space.tracer, stream(self.seed, "field"), self.denoiser)
        with self.tracker.stage("Baking the light", "paths", self.field_work(len(points))):
            samples.add(points, samples=effort.field_samples, rounds=effort.field_rounds, target=effort.noise_target)
        return self._extended(empty, samples, roles)

    def with_points(self, lighting: Lighting, points: Floats, role: Role = Role.SITE) -> tuple[Lighting, Ints]:
        """The field with further points, by default places for probes, and their rows in it."""
        if not len(points):
            return lighting, NONE
        samples = lighting.samples.copy()
        with self.tracker.stage("Baking the light", "paths", self.field_work(len(points), lighting)):
            rows = samples.add_between(points)
        return self._extended(lighting.field, samples, np.full(len(points), role)), rows

    def _extended(self, before: LightField, samples: sampling.FieldBake, roles: Ints) -> Lighting:
        points, roles = samples.points[len(before.points) :], np.concatenate([before.roles, roles])
        weights = importance(self.space, points, walkable=self.walkable) * (self.focus(points) if self.focus else 1)
        field = LightField(
            samples.points, samples.sh, samples.noise, roles, np.concatenate([before.weights, weights]), before.cell
        )
        if self.shadowing:
            shadows = self.shadowing.at(points)
            field = replace(field, shadows=shadows if before.shadows is None else before.shadows + shadows)
        return Lighting(field, samples)

    def probes(self, positions: Floats, error: float | None = None) -> tuple[Floats, Floats]:
        """The harmonics that probes are exported with, and their noise in percent.

        Given about the layout's `error`, they are baked only until their noise hardly adds to that.
        """
        samples, rounds = self._probe_effort(error is not None)
        target, random = max(self.effort.noise_target, _HARMLESS * (error or 0)), stream(self.seed, "probes")
        with self.tracker.stage("Baking the probes", "paths", self.probe_work(len(positions))):
            sh, noise = sampling.bake_probes(
                self.bake, positions, random, samples=samples, rounds=rounds, target=target
            )
        return dering(sh) if self.dering else sh, noise
