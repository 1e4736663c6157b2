"""Positions and coefficients chosen together: probes carry their fitted light to nearby spots, and are refitted."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...libraries import KDTree
from ..arrays import Floats, Ints, unit
from ..layout.assessment import Visibility
from ..layout.interpolation import spans_volume
from ..light.field import LightField, Role
from ..space import centimetres
from ..space.free_space import Space
from ..space.rays import sees
from .annealing import Schedule, refine
from .fitting import fit_light
from .methods import Mover
from .problem import Problem

ROUNDS = 30
_SPOTS, _SWEEPS, _HEAT = 20, 5, 0.05
_INSET = 0.02
_FIT_STEPS, _POINTS_PER_PROBE = 20, 60
# Percent. A probe goes nowhere whose own light is further than this from what it carries: Unity may bake it again.
_STRANGE = 30.0
# For the same reason, a move is judged by this much of the light at the spot itself.
_OWN_SHARE = 0.35


def _spots(space: Space, positions: Floats, radius: float, random: np.random.Generator) -> tuple[Floats, Ints]:
    """Places near the probes and in their sight, and the probe that each belongs to."""
    owners = np.repeat(np.arange(len(positions)), _SPOTS)
    offsets = unit(random.normal(size=(len(owners), 3))) * random.uniform(0.1, 1, (len(owners), 1)) * radius
    spots = centimetres.snap(space.bounds.clamp(positions[owners] + offsets, _INSET))
    kept = np.sort(np.unique(np.vstack([positions, spots]), axis=0, return_index=True)[1])
    kept = kept[kept >= len(positions)] - len(positions)
    kept = kept[sees(space.tracer, positions[owners[kept]], spots[kept])]
    kept = kept[space.is_clear(spots[kept])]
    return spots[kept], owners[kept]


def settle_fitted(
    field: LightField,
    problem: Problem,
    space: Space,
    layout: tuple[Floats, Floats],
    pinned: Ints,
    visibility: Visibility,
    mover: Mover,
    tick: Callable[[], None],
) -> Floats:
    """Positions that suit fitted light, from a `layout` of positions and harmonics. `problem` gives the points."""
    (positions, sh), count, random = layout, len(layout[0]), mover.random
    rows, baked = field.evaluation_rows, field.rows(Role.CANDIDATE, Role.EVALUATION, Role.SITE)
    tree, own, metric = KDTree(field.points[baked]), problem.metric.encode(field.sh[baked]), problem.metric
    for done in range(ROUNDS):
        some = random.permutation(rows)[: _POINTS_PER_PROBE * count]
        seen = visibility(positions) if visibility else None
        sh = fit_light(field, some, positions, sh, seen, _FIT_STEPS if done else 3 * _FIT_STEPS)
        spots, owners = _spots(space, positions, field.cell * (1 - 0.8 * done / ROUNDS), random)
        carried = metric.encode(sh)
        here, there = (own[tree.query(places)[1]] for places in (positions, spots))
        alike = metric.errors(there, carried[owners]) < np.maximum(metric.errors(here, carried)[owners], _STRANGE)
        alike &= mover.search.keep_out.allows(spots)
        sites, owners = np.vstack([positions, spots[alike]]), np.append(np.arange(count), owners[alike])
        shadows = problem.shadows and visibility and replace(problem.shadows, visibility=visibility(sites))
        light = (1 - _OWN_SHARE) * carried[owners] + _OWN_SHARE * np.vstack([here, there[alike]])
        trial = replace(problem, sites=sites, site_light=light, shadows=shadows or None)
        chosen = refine(
            trial, np.arange(count), Schedule(_SWEEPS * count, _HEAT * (1 - done / ROUNDS), _SPOTS), random, pinned
        )
        moved = np.flatnonzero(chosen >= count)
        buried = moved[~space.is_open(sites[chosen])[moved]]
        chosen[buried] = buried
        if len(np.unique(chosen)) == count and spans_volume(sites[chosen]):
            positions, sh = sites[chosen], sh[owners[chosen]]
        tick()
    return positions
