"""One procedural level, baked and labelled by the optimiser."""

import sys
from pathlib import Path

import bpy

from probesmith.core.arrays import stream
from probesmith.core.light.field import Role
from probesmith.core.network import labels
from probesmith.core.network.features import compute_features
from probesmith.core.optimise.anneal import Schedule, refine
from probesmith.core.optimise.decimate import decimate
from probesmith.core.optimise.problem import Problem
from probesmith.core.space.grid import cell_for_count
from probesmith.formats.training_set import Sample, save_sample
from probesmith.pipeline import run
from probesmith.pipeline.running.runtime import Runtime
from probesmith.pipeline.stages.level import open_level
from probesmith.scene.objects.bound_empties import read_bounds
from probesmith.settings import Settings

from .levels import build_level


def make_sample(seed: int, scale: float = 1.0) -> Sample:
    """`scale` multiplies the numbers of points and probes."""
    name, random = build_level(seed), stream(seed, "labels")
    cell = float(cell_for_count(read_bounds(bpy.context.scene), scale * random.uniform(1100, 2800))[0])
    settings = Settings(cell=cell, quality="draft", seed=seed, evaluation_count=round(2200 * scale))
    with open_level(bpy.context.scene, bpy.context.view_layer, settings, Runtime(cache=False)) as level:
        candidates = run.survey(level, settings)[0]
        field = run.light(level, settings, candidates, until=1)[0].field
        rows = field.rows(Role.CANDIDATE)
        features = compute_features(level.space, candidates.points, field.sh[rows], candidates.cell, random)
    problem = Problem.of(field, rows, field.evaluation_rows)
    # Layouts of two sizes, each caught at several moments of a warm anneal, make a smooth density.
    counts = [max(round(count * scale), 8) for count in (70, 130)]
    order, layouts = decimate(problem, random.permutation(rows)[: 7 * counts[1]], counts[0]), []
    for count in counts:
        chosen = order.at(count)
        for heat in (0.06, 0.12, 0.12, 0.04):
            chosen = refine(problem, chosen, Schedule(count, heat, reach=30), random)
            layouts.append(candidates.points[chosen])
    occupancy = labels.occupancy(candidates.points, layouts[-1], candidates.cell)
    density = labels.density(candidates.points, layouts, candidates.cell)
    return Sample(name, "Probesmith's decimation and annealing", features, occupancy, density)


if __name__ == "__main__":
    save_sample(make_sample(int(sys.argv[1]), float(sys.argv[2])), Path(sys.argv[3]))
