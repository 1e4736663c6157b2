"""From points to the light at them: the filtered field, and the probes' own."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import NONE, Floats, Ints, stream
from ...core.layout.assessment import Visibility
from ...core.layout.rivals import light_near
from ...core.light import sampling
from ...core.light.field import LightField, Role
from ...core.light.field_bake import FieldBake, Spending
from ...core.light.harmonics import dering
from ...core.light.scenery import Scenery
from ...core.light.shadows import SAME_POINT, Shadowing, Veils
from ...core.space import centimetres
from ...diagnostics.codes import run as codes
from ...errors import ProbesmithError
from ...libraries import KDTree
from ...scene.level.scenery import read_scenery
from ...scene.level.unlit import is_dark, report_unlit_lamps, why_dark
from ..level import Level
from ..recipe import Effort
from ..running.compilation import compile_code
from ..running.progress import Tracker
from .floors import Domain
from .scores import load_denoiser

_SENSORS = 64
# Rough light starts with this share of the samples. Its noise, as this share of the error, adds about 2% to that.
_ROUGH_SAMPLES, _HARMLESS = 0.25, 0.35
# Of the paths that further rounds may take, about this share is spent.
_SPENT = 0.8


def find_shadowing(level: Level, origin: Floats, scenery: Scenery | None = None) -> Shadowing | None:
    """The shadows of Mixed lamps, where the game shows them through its probes. `origin` is a point in the level."""
    game, mode = level.game, level.recipe.mixed_mode
    mixed = [] if mode == "indirect" else game.shadows.placed_lamps("MIXED")
    if mixed and mode == "auto":
        codes.MIXED_MODE_ASSUMED.report(lamp.obj.name for lamp in mixed)
        return None
    if not mixed or not (lamps := game.shadows.mixed_lamps()):
        return None
    scenery = scenery or read_scenery(game, origin)
    return Shadowing(lamps, scenery.opaque, Veils(scenery.veils, level.bake) if scenery.veils else None)


@dataclass(frozen=True)
class Lighting:
    """A light field that can be baked at further points."""

    field: LightField
    samples: FieldBake
    domain: Domain
    shadowing: Shadowing | None

    @property
    def visibility(self) -> Visibility:
        return self.shadowing.visibility if self.shadowing else None

    def work(self, points: float) -> float:
        """Estimate the paths for this many further points."""
        return points * self.samples.spending.point_work

    def light_at(self, positions: Floats) -> Floats:
        """Look up the light of the field's points at these positions, or else blend that of the points around."""
        gaps, rows = KDTree(self.field.points).query(positions)
        near = light_near(self.field, self.domain.space, positions)
        return np.where(gaps[:, None, None] < SAME_POINT, self.field.sh[rows], near)

    def with_points(self, tracker: Tracker, points: Floats, role: Role = Role.SITE) -> tuple["Lighting", Ints]:
        """Bake further points, by default places for probes. Return the new lighting, and their rows in it."""
        if not len(points):
            return self, NONE
        samples = self.samples.copy()
        with tracker.stage("Baking the light", "paths", self.work(len(points))):
            rows = samples.add(points)
            return replace(self, samples=samples).with_new_samples(np.full(len(points), role)), rows

    def with_new_samples(self, roles: Ints) -> "Lighting":
        """Extend the field to all of the samples. The points that are new to it take these `roles`."""
        before, samples = self.field, self.samples
        points = samples.points[len(before.points) :]
        elsewhere = self.domain.space.is_elsewhere(points)
        # The mean error is that of the likely places. The others have figures of their own.
        weights = self.domain.weigh(points) * ~(elsewhere & (roles == Role.HELD_OUT))
        roles, weights = np.concatenate([before.roles, roles]), np.concatenate([before.weights, weights])
        field = LightField(samples.points, samples.sh, samples.noise, roles, weights, before.cell)
        field = replace(field, elsewhere=np.append(before.elsewhere, elsewhere))
        if self.shadowing:
            shadows = self.shadowing.at(points)
            field = replace(field, shadows=shadows if before.shadows is None else before.shadows + shadows)
        return replace(self, field=field)


def spending_of(effort: Effort) -> Spending:
    return Spending(effort.field_samples, effort.field_rounds, effort.noise_target)


def field_work(effort: Effort, points: float) -> float:
    """Estimate the paths for a field's first points."""
    return spending_of(effort).work(points)


def empty_field(level: Level, domain: Domain) -> FieldBake:
    recipe, space = level.recipe, domain.space
    scenery, random = read_scenery(level.game, space.bounds.corners.mean(0)), stream(recipe.seed, "field")
    spending, denoiser = spending_of(recipe.effort()), load_denoiser(recipe.denoiser)
    return FieldBake(level.bake, scenery, space.tracer, spending, random, denoiser, level.tracker.advance)


def lighting_of(level: Level, domain: Domain, samples: FieldBake, roles: Ints, cell: float) -> Lighting:
    shadowing = find_shadowing(level, domain.space.bounds.corners.mean(0), samples.scenery)
    return Lighting(LightField.empty(cell), samples, domain, shadowing).with_new_samples(roles)


def bake_field(level: Level, domain: Domain, points: Floats, roles: Ints, cell: float) -> Lighting:
    compile_code(level.tracker)
    with level.tracker.stage("Baking the light", "paths", field_work(level.recipe.effort(), len(points))):
        samples = empty_field(level, domain)
        samples.add(points)
        return lighting_of(level, domain, samples, roles, cell)


def check_lamps(level: Level, lighting: Lighting) -> None:
    """Refuse a level in which the candidates got no light, and name the lamps that reach none."""
    field, tracer = lighting.field, lighting.domain.space.tracer
    candidates = field.points[field.rows(Role.CANDIDATE)]
    if is_dark(level.game, field.points, field.whole):
        raise ProbesmithError(why_dark(level.game, tracer, candidates))
    report_unlit_lamps(level.game, tracer, candidates)


def _probe_effort(effort: Effort, rough: bool) -> tuple[int, int]:
    samples, rounds = effort.probe_samples, effort.probe_rounds
    return (round(_ROUGH_SAMPLES * samples), min(rounds, 1)) if rough else (samples, rounds)


def probe_work(effort: Effort, count: int, rough: bool = False) -> float:
    samples, rounds = _probe_effort(effort, rough)
    return count * _SENSORS * (sampling.first_work(samples) + _SPENT * rounds * 2 * samples)


def true_light(
    level: Level, positions: Floats, error: float | None = None, *, once: bool = False
) -> tuple[Floats, Floats]:
    """Bake the harmonics at `positions` with plain paths, and return them with their noise in percent.

    Given about a layout's `error`, they are baked only until their noise hardly adds to that, or only `once`.
    """
    effort, rough = level.effort, error is not None
    samples, rounds = _probe_effort(effort, rough)
    target, random = max(effort.noise_target, _HARMLESS * (error or 0)), stream(level.recipe.seed, "probes")
    with level.tracker.stage("Baking the probes", "paths", probe_work(effort, len(positions), rough)):
        return sampling.bake_probes(
            level.bake, positions, random, samples=samples, rounds=0 if once else rounds, target=target
        )


def bake_probes(
    level: Level, positions: Floats, error: float | None = None, lighting: Lighting | None = None
) -> tuple[Floats, Floats]:
    """Bake the light that probes are exported with. Rough light leans on the field of the `lighting`."""
    leans = lighting is not None and error is not None
    sh, noise = true_light(level, centimetres.truncate(positions), error, once=leans)
    if lighting and lighting.shadowing:
        lighting.shadowing.visibility(centimetres.truncate(positions), measure=True)
    if lighting and leans:
        sh, noise = sampling.steadied(sh, noise, lighting.light_at(positions))
    return dering(sh) if level.recipe.dering else sh, noise
