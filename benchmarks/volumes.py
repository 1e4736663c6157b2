"""Our Probe Volumes against one Global volume, at its spacing and at one that gives it as few bricks."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import numpy as np

from probesmith import api
from probesmith.core.arrays import Ints
from probesmith.core.layout.axes import convert
from probesmith.core.light.field import Role
from probesmith.engines.unity.axes import unity_matrix
from probesmith.engines.unity.bricks.baking_set import GLOBAL, BakingSet, ProbeVolume
from probesmith.engines.unity.bricks.subdivision import subdivide
from probesmith.engines.unity.objects.scene import read_scene
from probesmith.engines.unity.volumes.reader import read_setup
from probesmith.pipeline.given import Given
from probesmith.pipeline.recipe import Recipe
from probesmith.pipeline.stages.floors import find_domain
from probesmith.pipeline.stages.light import bake_field, true_light
from probesmith.pipeline.volumes import light_bricks, place_volumes
from probesmith.scene.objects.probe_volumes import read_scenery

from .common import geometric_mean, level_of, table

_SPACING_STEP = 1.04


def _against_global(scene: str) -> list[object]:
    """All three are measured against one further, unfiltered bake of the held-out points."""
    with level_of(scene) as (name, level):
        level = replace(level, recipe=Recipe.of(api.Settings(system="apv"), level.unity))
        result, to_unity = place_volumes(level, Given()), unity_matrix()
        assert result.light and result.layout and result.apv
        field, boxes = result.light, convert(result.layout, to_unity).volumes
        lighting = bake_field(level, find_domain(level), field.points, field.roles, field.cell)
        truth = true_light(level, field.points[field.rows(Role.HELD_OUT)])[0]
        own = read_scenery(level.scene, level.game.geometry)[0]
        scenery = own.moved(to_unity)

        def errors(baking: BakingSet, *layouts: Ints) -> list[float]:
            lit = light_bricks(level, lighting, own, baking)
            rows, sh = lit.field.rows(Role.HELD_OUT), lit.field.sh.copy()
            sh[rows] = truth
            lit = replace(lit, field=replace(lit.field, sh=sh))
            return [lit.mean_error(rows, lit.probes.levels_under(layout)) for layout in layouts]

        volumes = [
            ProbeVolume(tuple((low + high) / 2), tuple(high - low), finest=size, coarsest=size, fills=True)
            for low, high, size in zip(boxes.low, boxes.high, boxes.levels.tolist(), strict=True)
        ]
        raised = baking = read_setup(read_scene([Path(scene)])).baking if level.unity else BakingSet()
        ours, usual = subdivide(volumes, scenery, baking), subdivide([GLOBAL], scenery, baking)
        fewer = usual
        while len(fewer) > len(ours) and raised.spacing < 100:
            raised = replace(raised, spacing=_SPACING_STEP * raised.spacing)
            fewer = subdivide([GLOBAL], scenery, raised)
        (our_error, usual_error), (raised_error,) = errors(baking, ours, usual), errors(raised, fewer)
    return [name, len(usual), usual_error, len(boxes), len(ours), our_error, raised.spacing, len(fewer), raised_error]


def measure(options: Namespace) -> list[str]:
    rows = list(map(_against_global, options.scenes))
    usual, usual_error, _, ours, error, _, _, raised_error = np.array([row[1:] for row in rows], float).T
    header = ["Level", "Global: bricks", "Error", "Our volumes", "Bricks", "Error", "Raised spacing", "Bricks", "Error"]
    ratios = [geometric_mean(list(ratio)) for ratio in (ours / usual, error / usual_error, error / raised_error)]
    means = (
        "Ours have {:.2f} of a Global volume's bricks and {:.2f} of its error, and {:.2f} of the raised one's error."
    )
    return [table(header, rows, 2), means.format(*ratios)]
