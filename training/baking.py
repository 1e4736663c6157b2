"""One procedural level, built and baked into a record."""

import sys
from pathlib import Path
from typing import Literal

import bpy
import numpy as np

from probesmith.core.arrays import stream
from probesmith.core.light.neighbours import visible_neighbours
from probesmith.core.light.readings import PARTS, Reading
from probesmith.core.network.features import Surroundings
from probesmith.pipeline.level import open_level
from probesmith.pipeline.running.runtime import Runtime
from probesmith.pipeline.stages.floors import find_domain
from probesmith.pipeline.stages.points import find_candidates
from probesmith.settings import Settings
from probesmith.store.training_set import save_sample

from .labelling import sample_of
from .levels import build_level
from .records import SAMPLES, Record, load_record, pack


def where_of(seed: int) -> Literal["floors", "volume"]:
    """Most runs keep to the floors, but drawn bounds are still filled whole."""
    return "volume" if seed % 3 == 2 else "floors"


def bake_record(seed: int, scale: float = 1.0) -> Record:
    """Bake one training level. `scale` multiplies the numbers of points."""
    name, random = build_level(seed), stream(seed, "record")
    wanted, settings = round(scale * random.uniform(700, 1700)), Settings(seed=seed, where=where_of(seed))
    with open_level(bpy.context.scene, bpy.context.view_layer, settings, Runtime(cache=False)) as level:
        domain = find_domain(level)
        space, count = domain.space, round(scale * random.uniform(1500, 2900))
        candidates = find_candidates(space, level.recipe, wanted)
        between = space.sample(count, "stratified", seed, "evaluation", candidates.open_share)
        points = np.vstack([candidates.points, between])
        direct, indirect = (
            np.stack([level.bake(Reading(points, part, samples, int(random.integers(2**30)))) for samples in counts])
            for part, counts in zip(PARTS, SAMPLES, strict=True)
        )
        around, neighbours = Surroundings.of(space, candidates.points, random), visible_neighbours(space.tracer, points)
        return Record(name, candidates.cell, points, neighbours, (direct, indirect), around, domain.weigh(points))


def main(seed: str, scale: str, record_path: str, sample_path: str) -> None:
    if not Path(record_path).exists():
        Path(record_path).write_bytes(pack(bake_record(int(seed), float(scale))))
    save_sample(sample_of(load_record(Path(record_path))), Path(sample_path))


if __name__ == "__main__":
    main(*sys.argv[1:])
