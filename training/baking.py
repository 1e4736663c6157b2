"""One procedural level, built and baked into a record."""

import sys
from pathlib import Path
from typing import Literal

import bpy
import numpy as np

from probesmith.core.arrays import Floats, stream
from probesmith.core.light.gathering import Gatherer
from probesmith.core.light.neighbours import visible_neighbours
from probesmith.core.light.readings import Reading
from probesmith.core.light.surface_cache import SurfaceCache
from probesmith.core.network.features import Surroundings
from probesmith.pipeline.level import Level, open_level
from probesmith.pipeline.running.runtime import Runtime
from probesmith.pipeline.stages.floors import find_domain
from probesmith.pipeline.stages.light import spending_of
from probesmith.pipeline.stages.points import find_candidates
from probesmith.scene.level.scenery import read_scenery
from probesmith.settings import Settings
from probesmith.store.training_set import save_sample

from .labelling import sample_of
from .levels import build_level
from .records import SAMPLES, Record, load_record, pack

# For a bake of size one. A run gives its points from half to six times as many.
_RAYS = 64


def where_of(seed: int) -> Literal["floors", "volume"]:
    """Most runs keep to the floors, but drawn bounds are still filled whole."""
    return "volume" if seed % 3 == 2 else "floors"


def _light(
    level: Level, points: Floats, random: np.random.Generator, is_by_cycles: bool
) -> tuple[Floats, tuple[Floats, Floats]]:
    """Return the lamps' exact light, and independent bakes of the rest, each from a surface cache of its own.

    In some levels the direct light `is_by_cycles`, as it is in a run where the formula fails.
    """
    scenery, spending = read_scenery(level.game, points.mean(0)), spending_of(level.recipe.effort())
    exact, gathered = scenery.lamp_light(points, random).sh, []
    for size in SAMPLES[1]:
        gatherer = Gatherer(scenery, SurfaceCache.empty())
        gatherer = gatherer.covering(level.bake, points, spending.spots(len(points)), points, random)
        gathered.append(gatherer.gather(points, size * _RAYS, np.abs(exact[:, 0]).mean(1), random))
    direct, indirect = np.stack(gathered, 1)
    for index, size in enumerate(SAMPLES[0] if is_by_cycles else ()):
        direct[index] = level.bake(Reading(points, "direct", size, int(random.integers(2**30)))) - exact[:, None]
    return exact, (direct[: len(SAMPLES[0])], indirect)


def bake_record(seed: int, scale: float = 1.0) -> Record:
    """Bake one training level. `scale` multiplies the numbers of points."""
    name, random = build_level(seed), stream(seed, "record")
    wanted, settings = round(scale * random.uniform(700, 1700)), Settings(seed=seed, where=where_of(seed))
    with open_level(bpy.context.scene, bpy.context.view_layer, settings, Runtime(cache=False)) as level:
        domain = find_domain(level)
        space, count = domain.space, round(scale * domain.space.breadth * random.uniform(1500, 2900))
        candidates = find_candidates(space, level.recipe, wanted)
        between = space.sample(count, "stratified", seed, "evaluation", candidates.open_share)
        points = np.vstack([candidates.points, between])
        exact, bakes = _light(level, points, random, is_by_cycles=seed % 5 == 4)
        around, neighbours = Surroundings.of(space, candidates.points, random), visible_neighbours(space.tracer, points)
        return Record(name, candidates.cell, points, neighbours, bakes, around, domain.weigh(points), exact)


def main(seed: str, scale: str, record_path: str, sample_path: str) -> None:
    if not Path(record_path).exists():
        Path(record_path).write_bytes(pack(bake_record(int(seed), float(scale))))
    save_sample(sample_of(load_record(Path(record_path))), Path(sample_path))


if __name__ == "__main__":
    main(*sys.argv[1:])
