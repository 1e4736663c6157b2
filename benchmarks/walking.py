"""100 probes against the best even spread, at chest height over a level's main floors. All is baked afresh."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import numpy as np

from probesmith import api
from probesmith.core.arrays import Floats
from probesmith.core.floors.space import FloorSpace
from probesmith.core.layout.interpolation import Tetrahedra
from probesmith.core.light.error_metric import point_errors
from probesmith.pipeline.recipe import Recipe
from probesmith.pipeline.stages.floors import find_domain
from probesmith.pipeline.stages.light import true_light

from .common import geometric_mean, level_of, run_on, table

_COUNT, _POINTS = 100, 300


def _row(scene: str) -> list[float]:
    with level_of(scene) as (_, level):
        result = run_on(level, count=_COUNT, where="floors", mixed_mode="indirect")
        space = find_domain(replace(level, recipe=Recipe.of(api.Settings(where="floors"), level.unity))).space
        assert isinstance(space, FloorSpace) and result.layout and result.assessment
        main = replace(space, floors=space.floors.only(space.floors.footing == space.floors.footing.min()))
        points = main.scatter(_POINTS, 99, "stratified")
        truth = true_light(level, points)[0]

        def error(positions: Floats, sh: Floats) -> float:
            return float(np.mean(point_errors(Tetrahedra(positions).interpolate(sh, points), truth)))

        rival = min(error(at, true_light(level, at)[0]) for (at,) in main.even_spreads(_COUNT, [_COUNT]))
        ours = error(result.layout.positions, result.layout.sh)
        return [result.assessment.mean, ours, rival, ours / rival]


def measure(options: Namespace) -> list[str]:
    rows = [(Path(scene).stem, _row(scene)) for scene in options.scenes]
    mean = ["Geometric mean", "", "", "", geometric_mean([row[-1] for _, row in rows])]
    header = ["Scene", "Reported (%)", "Measured (%)", "Even spread (%)", "Ratio"]
    return [table(header, [*([name, *row] for name, row in rows), mean], 2)]
