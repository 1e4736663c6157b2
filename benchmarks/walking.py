"""The default run against the best even spread: at chest height over a level's main floors, and in the air around.

The true light is baked by Cycles at points that the run never saw. The probes of every layout get theirs from one light
field, so that only their positions are compared.
"""

import time
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import numpy as np

from probesmith import api
from probesmith.core.arrays import Floats, unit
from probesmith.core.floors.air import REACH
from probesmith.core.floors.places import Places
from probesmith.core.floors.space import FloorSpace
from probesmith.core.layout.assessment import is_wrong
from probesmith.core.layout.interpolation import Tetrahedra
from probesmith.core.light.error_metric import dark_floor, point_errors
from probesmith.core.space.rays import Tracer, sees
from probesmith.pipeline.forecast import Workload
from probesmith.pipeline.given import Given
from probesmith.pipeline.recipe import Recipe
from probesmith.pipeline.run import place, survey
from probesmith.pipeline.stages.floors import find_domain
from probesmith.pipeline.stages.light import true_light

from .common import geometric_mean, level_of, table

_ON_FLOORS, _IN_THE_AIR, _CLEARANCE = 400, 200, 0.25
_SETTINGS = api.Settings(where="floors", mixed_mode="indirect", rough_light=True)


def _thrown(tracer: Tracer, chests: Floats) -> Floats:
    """Draw points in sight of the `chests` and within a throw of them, with no help from the run's own air."""
    random = np.random.default_rng(0)
    starts = random.choice(chests, 50 * _IN_THE_AIR)
    ends = starts + unit(random.normal(size=starts.shape)) * random.uniform(0, REACH, (len(starts), 1))
    return ends[sees(tracer, starts, ends) & np.isinf(tracer.nearest(ends, _CLEARANCE)[0])][:_IN_THE_AIR]


def _row(scene: str) -> tuple[int, list[float]]:
    with level_of(scene) as (_, level):
        level, start = replace(level, recipe=Recipe.of(_SETTINGS, level.unity)), time.process_time()
        result, seconds = place(level, Given()), time.process_time() - start
        domain = find_domain(level)
        space, lighting = domain.space, survey(level, domain, 0, "bake", lambda _: Workload()).lighting
        assert isinstance(space, FloorSpace) and result.layout and lighting
        floors, count = space.floors.only(space.floors.footing == space.floors.footing.min()), len(result.layout)
        main = replace(space, floors=floors, places=Places.over(floors))
        chests = main.scatter(_ON_FLOORS, 99, "random")
        truths = [(points, true_light(level, points)[0]) for points in (chests, _thrown(space.tracer, chests))]

        def figures(positions: Floats) -> list[float]:
            """Measure the mean error on the floors, and the percent of wrong points there and in the air."""
            lit, rows = lighting.with_points(level.tracker, positions)
            cells = Tetrahedra(positions)
            pairs = [(cells.interpolate(lit.field.sh[rows], points), true) for points, true in truths]
            wrong = [100 * float(is_wrong(got, true, dark_floor(true)).mean()) for got, true in pairs]
            return [float(point_errors(*pairs[0]).mean()), *wrong]

        ours = figures(result.layout.positions)
        rival = np.min([figures(at) for (at,) in main.even_spreads(count, [count])], 0).tolist()
        return count, [seconds, ours[0], rival[0], ours[0] / rival[0], ours[1], rival[1], ours[2], rival[2]]


def measure(options: Namespace) -> list[str]:
    rows = [(Path(scene).stem, *_row(scene)) for scene in options.scenes]
    mean = ["Geometric mean", "", "", "", "", geometric_mean([row[3] for *_, row in rows]), "", "", "", ""]
    header = ["Scene", "Probes", "Processor seconds", "Error (%)", "Even spread", "Ratio"]
    header += ["Wrong on floors (%)", "Even spread", "Wrong in the air (%)", "Even spread"]
    return [table(header, [*([name, count, *row] for name, count, row in rows), mean], 2)]
