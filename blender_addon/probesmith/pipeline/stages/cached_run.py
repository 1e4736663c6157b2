"""Keeping a run's light field in the cache, and bringing it up to date after an edit."""

from dataclasses import asdict, dataclass, replace

import bpy
import numpy as np

from ... import __version__
from ...core.arrays import Floats, length
from ...core.light import changes
from ...core.light.field import Role
from ...core.result import Result
from ...settings import BUDGETS
from ...store.digests import digest_of
from ...store.memory import VERSION, FieldMemory, decode_memory, encode_memory
from ..level import Level
from ..running.chunks import REVISION
from ..running.compilation import compile_code
from .floors import Domain
from .light import Lighting, empty_field, lighting_of
from .points import field_points, find_candidates

_MOST_POINTS = 300_000


def _key(level: Level, positions: Floats) -> str:
    settings = [(name, value) for name, value in asdict(level.recipe).items() if name not in BUDGETS]
    places = sorted(np.floor(100 * positions + 0.5183).astype(int).tolist())
    return digest_of((VERSION, REVISION, __version__, bpy.app.version_string, settings, places))


def remember(
    level: Level, lighting: Lighting, result: Result, spots: changes.Spots | None = None, drift: float = 0
) -> None:
    """Cache the light field, keyed by the probes' positions."""
    field, layout = lighting.field, result.layout
    if level.cache and level.things and layout and len(field.points) <= _MOST_POINTS:
        with level.tracker.stage("Baking spot checks", "paths"):
            spots = spots or changes.Spots.read(level.bake, field.points[field.rows(Role.CANDIDATE, Role.HELD_OUT)])
        result = replace(result, light=field, features={})
        memory = FieldMemory(result, lighting.samples.raw, level.things, spots, drift)
        level.cache.write(_key(level, layout.positions), encode_memory(memory))


@dataclass(frozen=True)
class CachedRun:
    """An earlier run, with its field up to date."""

    earlier: Result
    lighting: Lighting
    touched: changes.Touched
    spots: changes.Spots | None
    """The spot checks, or None if points were drawn anew because floors or walls have changed."""
    drift: float


def recall(level: Level, domain: Domain, positions: Floats) -> CachedRun | None:
    """Load the run that made these probes and bake what was edited. Return None if there is none, or all changed."""
    data = level.cache and level.cache.read(_key(level, positions))
    if not data or not level.things or (memory := decode_memory(data)).things.distant != level.things.distant:
        return None
    earlier, space, recipe, spots = memory.result, domain.space, level.recipe, memory.spots
    old = earlier.light
    assert old and earlier.plan
    boxes = level.things.edited_since(memory.things)
    with level.tracker.stage("Checking what has changed", "paths"):
        rows, near = np.arange(len(old.points)), changes.near_boxes(old.points, boxes, max(old.cell, 1))
        before, after = (np.column_stack([plan.floors, plan.likelihood]) for plan in (earlier.plan, domain.plan))
        shifted = changes.shifted_floors(before, after, domain.plan.tile)
        walls = boxes[length(boxes[:, 1] - boxes[:, 0]) > 3 * max(old.cell, 1)]
        redraw = len(shifted) or len(walls) or not changes.are_alike(earlier.plan.bounds, domain.plan.bounds, old.cell)
        rows = np.delete(rows, (doubted := rows[near | bool(redraw)])[~space.admits(old.points[doubted])])
        points, roles = old.points[rows], old.roles[rows]
        if redraw:
            candidates = find_candidates(space, recipe, recipe.effort(len(positions)).candidates)
            if not 0.8 < candidates.cell / old.cell < 1.25:
                return None
            count = max(len(old.rows(Role.EVALUATION)) * len(candidates.points) // len(old.rows(Role.CANDIDATE)), 16)
            drawn = field_points(space, candidates, replace(recipe, evaluation_count=count), len(positions))
            points, roles, rows = changes.redrawn(old, rows, *drawn, walls, shifted)
            earlier = replace(earlier, plan=domain.plan)
        spots, relit = spots.check(level.bake, old, points)
        stale = relit | (rows < 0) | near[rows]
    compile_code(level.tracker)
    samples = empty_field(level, domain)
    level.tracker.expect({"paths": (work := samples.spending.work(len(points)) * stale.mean()), "points": 30_000})
    with level.tracker.stage("Baking the light", "paths", work):
        samples.resume(points, memory.raw, rows, stale)
        lighting = lighting_of(level, domain, samples, roles, old.cell)
    candidates = replace(earlier.candidates, points=points[roles == Role.CANDIDATE])
    drift, touched = memory.drift + float(stale.mean()), changes.Touched(stale, relit)
    return CachedRun(replace(earlier, candidates=candidates), lighting, touched, None if redraw else spots, drift)
