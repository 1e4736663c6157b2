"""Where the probes of bricks are baked. Unity bakes a buried one from outside if that is near, or leaves it out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....core.arrays import Bools, Floats, Ints, lattice, spiral, transform, unit
from ....core.layout.assessment import Visibility
from ....core.light.field import LightField, Role
from ....core.light.readings import Bake, Reading
from ....core.space.rays import UP, Tracer, survey
from ....core.space.shapes import Geometry, Shape
from ....core.space.tracer import LevelTracer
from .baking_set import BakingSet, VirtualOffset
from .blending import LitLattice, ProbeLattice, numbered

_WAYS_OUT = unit(np.delete(lattice([np.array([-1.0, 0, 1])] * 3), 13, 0))
_OVERSHOOT, _SAME_DISTANCE = 1.05, 5e-5
_MOST_BACK_FACES, _RAYS, _PROBES_AT_ONCE = 0.05, 96, 20_000
_FIRST_LONELY_LEVEL, _SKY_SAMPLES = 2, 64


def offset_positions(tracer: Tracer, probes: Floats, spacings: Floats, rule: VirtualOffset) -> Floats:
    """Move each probe to where Unity bakes it: beyond the nearest back face, if enough are within its reach."""
    moved, reach = probes.copy(), rule.search * spacings
    if not rule.search:
        return moved
    near = np.flatnonzero(tracer.nearest(probes, float(reach.max(initial=0)))[0] <= reach)
    ways = np.tile(_WAYS_OUT, (len(near), 1))
    starts = np.repeat(probes[near], len(_WAYS_OUT), 0) + rule.origin_bias * ways
    distance, normal = tracer.cast(starts, ways, np.repeat(reach[near], len(_WAYS_OUT)))
    facing = (normal * ways).sum(1).reshape(-1, len(_WAYS_OUT))
    distance = np.where(facing > 0, distance.reshape(facing.shape), np.inf)
    buried = ((facing > 0).sum(1) - 1) / (len(_WAYS_OUT) - 1) > max(rule.threshold, 0)
    facing, distance = facing[buried], distance[buried]
    least = distance.min(1, keepdims=True)
    squarest = np.where(distance <= least + _SAME_DISTANCE, facing, -1).argmax(1)
    moved[near[buried]] += _WAYS_OUT[squarest] * (_OVERSHOOT * least + rule.gap)
    return moved


def validity(tracer: Tracer, positions: Floats, two_sided: Sequence[Shape] = ()) -> Bools:
    """Tell which probes see so few back faces that leak reduction lets them light anything."""
    excused, shares = LevelTracer(list(two_sided), positions.mean(0)), []
    for some in np.array_split(positions, len(positions) // _PROBES_AT_ONCE + 1):
        rays = survey(tracer, some, spiral(_RAYS))
        probes, ways = np.nonzero(rays.facing > 0)
        backs = np.isinf(excused.distances(some[probes], rays.directions[ways], rays.distance[probes, ways] + 1e-3))
        shares.append(np.bincount(probes[backs], minlength=len(some)) / _RAYS)
    return np.concatenate(shares) <= _MOST_BACK_FACES


def sky_light(bake: Bake, geometry: Geometry) -> Floats:
    """Unity's ambient probe, as the sky and what glows are seen from far above the level: -> (9, 3)."""
    low, high = geometry.extent() if geometry.shapes else np.zeros((2, 3))
    above = (low + high) / 2 + UP * min(3 * (high - low).max() + 1, 1000)
    return bake(Reading(above[None], "glow", _SKY_SAMPLES, 0))[0].mean(0)


def rows_of(field: LightField, some: Ints) -> LightField:
    points, sh, noise, roles, weights = (
        one[some] for one in (field.points, field.sh, field.noise, field.roles, field.weights)
    )
    shadows = None if field.shadows is None else field.shadows[some]
    return LightField(points, sh, noise, roles, weights, field.cell, shadows, field.is_elsewhere(some))


@dataclass(frozen=True)
class ProbeSites:
    """The probes around a field's points, in its axes. Those of the coarse levels are too far apart to filter."""

    probes: ProbeLattice
    crowded: Floats
    lonely: Floats
    rows: Ints
    """Each probe's row among the crowded sites and then the lonely ones."""
    valid: Bools

    @classmethod
    def around(
        cls, field: LightField, tracer: Tracer, two_sided: Sequence[Shape], baking: BakingSet, to_unity: Floats
    ) -> "ProbeSites":
        probes = ProbeLattice(transform(to_unity, field.points[field.rows(Role.EVALUATION, Role.HELD_OUT)]), baking)
        from_unity, is_lonely = np.linalg.inv(to_unity), probes.levels >= min(_FIRST_LONELY_LEVEL, baking.levels)
        spacings = probes.spacings * np.linalg.norm(from_unity[:, 0])
        sites = offset_positions(tracer, transform(from_unity, probes.positions), spacings, baking.virtual_offset)
        first, rows = numbered(np.column_stack([(1000 * sites).round(), is_lonely]))
        sites, count = sites[first], int((~is_lonely[first]).sum())
        return cls(probes, sites[:count], sites[count:], rows, validity(tracer, sites, two_sided)[rows])

    def lit(self, field: LightField, lonely: tuple[Floats, Floats], sky: Floats, visibility: Visibility) -> LitLattice:
        """The crowded sites are in the `field`. `lonely` is the light of the others, and its noise."""
        crowded, measured = field.rows(Role.SITE), rows_of(field, field.rows(Role.EVALUATION, Role.HELD_OUT))
        sh, noise = np.concatenate([field.sh[crowded], lonely[0]]), np.concatenate([field.noise[crowded], lonely[1]])
        seen = visibility(np.vstack([self.crowded, self.lonely]))[self.rows] if visibility else None
        return LitLattice(self.probes, sh[self.rows], noise[self.rows], self.valid, seen, sky, measured)
