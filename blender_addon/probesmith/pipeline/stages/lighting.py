"""From candidates to the light at them and between them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import NONE, Floats, Ints, stream
from ...core.layout.assessment import Visibility
from ...core.light import sampling
from ...core.light.field import LightField, Role
from ...core.light.harmonics import dering
from ...core.light.readings import Bake
from ...core.light.shadows import Shadowing
from ...core.space.candidates import Candidates, importance, scatter
from ...core.space.free_space import Space
from ...core.space.generators import Generator
from ...settings import Effort, Settings
from ..running.progress import Tracker

# Sensors a point, times the direct part's half and the indirect part's whole share of the samples.
_PATHS_PER_SAMPLE = 96


@dataclass(frozen=True)
class Scattering:
    """The points that are baked beside the candidates."""

    effort: Effort
    seed: int
    generator: Generator | None
    """Of the evaluation points. The instant method has none."""
    count: int | None

    @classmethod
    def of(cls, settings: Settings) -> "Scattering":
        generator = None if settings.method == "neural" else settings.evaluation_generator
        return cls(settings.effort, settings.seed, generator, settings.evaluation_count)


def field_points(space: Space, candidates: Candidates, scattering: Scattering) -> tuple[Floats, Ints]:
    """The candidates, the evaluation points and the held-out points, and the role of each."""
    effort, count, open_share = scattering.effort, len(candidates.points), candidates.open_share
    groups = {Role.CANDIDATE: candidates.points}
    if scattering.generator:
        # A small level needs fewer points, and a finer grid than the automatic one deserves more.
        automatic = max(effort.evaluation_points * min(count / effort.candidates, 1), count, 500)
        wanted, random = scattering.count or round(automatic), stream(scattering.seed, "evaluation")
        groups[Role.EVALUATION] = scatter(space, scattering.generator, wanted, open_share, random)
    wanted = max(min(effort.held_out_points, max(count, 300)), count // 20)
    groups[Role.HELD_OUT] = scatter(space, "stratified", wanted, open_share, stream(scattering.seed, "held out"))
    return np.vstack(list(groups.values())), np.repeat(list(groups), [len(points) for points in groups.values()])


@dataclass(frozen=True)
class Lighting:
    """A light field, and the samples that it was filtered from."""

    field: LightField
    samples: sampling.FieldBake


@dataclass(frozen=True)
class LightMeter:
    """Bakes light in one level at one quality. `until` is always the share of the run that is then done."""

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

    @property
    def visibility(self) -> Visibility:
        return self.shadowing.visibility if self.shadowing else None

    def field(self, points: Floats, roles: Ints, cell: float, until: float) -> Lighting:
        empty = LightField(np.empty((0, 3)), np.empty((0, 9, 3)), np.empty(0), NONE, np.empty(0), cell)
        samples = sampling.FieldBake(self.bake, self.space.tracer, stream(self.seed, "field"))
        return self._extended(Lighting(empty, samples), points, roles, until)

    def with_sites(self, lighting: Lighting, points: Floats, until: float = 0) -> tuple[Lighting, Ints]:
        """The field with further places for probes, and their rows in it."""
        rows = len(lighting.field.points) + np.arange(len(points))
        return self._extended(lighting, points, np.full(len(points), Role.SITE), until) if len(rows) else lighting, rows

    def _extended(self, lighting: Lighting, points: Floats, roles: Ints, until: float) -> Lighting:
        effort, before, samples = self.effort, lighting.field, lighting.samples.copy()
        paths = len(points) * effort.field_samples * _PATHS_PER_SAMPLE * (1 + effort.field_rounds)
        with self.tracker.stage("Baking the light", until, paths):
            samples.add(points, samples=effort.field_samples, rounds=effort.field_rounds, target=effort.noise_target)
        roles = np.concatenate([before.roles, roles])
        weights = importance(self.space, points, walkable=self.walkable) * (self.focus(points) if self.focus else 1)
        field = LightField(
            samples.points, samples.sh, samples.noise, roles, np.concatenate([before.weights, weights]), before.cell
        )
        if self.shadowing:
            shadows = self.shadowing.at(points)
            field = replace(field, shadows=shadows if before.shadows is None else before.shadows + shadows)
        return Lighting(field, samples)

    def probes(self, positions: Floats, until: float) -> tuple[Floats, Floats]:
        """The harmonics that probes are exported with, and their noise in percent."""
        effort = self.effort
        paths = len(positions) * effort.probe_samples * (_PATHS_PER_SAMPLE + 128 * effort.probe_rounds)
        with self.tracker.stage("Baking the probes", until, paths):
            sh, noise = sampling.bake_probes(
                self.bake,
                positions,
                stream(self.seed, "probes"),
                samples=effort.probe_samples,
                rounds=effort.probe_rounds,
                target=effort.noise_target,
            )
        return dering(sh) if self.dering else sh, noise
