"""Placing Probe Volumes: the same floors and light field, with Unity's bricks in place of probes."""

from dataclasses import astuple, replace

import numpy as np

from ..core.arrays import NO_POINTS
from ..core.layout.probes import Layout, VolumeBoxes
from ..core.result import Result
from ..engines.unity.axes import unity_matrix
from ..engines.unity.bricks.baking_set import BakingSet
from ..engines.unity.bricks.blending import LitLattice
from ..engines.unity.bricks.boxes import base_boxes, touched_by, volume_boxes
from ..engines.unity.bricks.choice import STEPS
from ..engines.unity.bricks.planner import VolumePlanner
from ..engines.unity.bricks.requests import report_unused
from ..engines.unity.bricks.samples import lit_points
from ..engines.unity.bricks.sites import ProbeSites, sky_light
from ..engines.unity.bricks.subdivision import Scenery
from ..engines.unity.volumes.reader import current_setup
from ..errors import ProbesmithError
from ..scene.objects.probe_volumes import read_scenery
from .given import Given
from .level import Level
from .stages.floors import find_domain
from .stages.light import Lighting, bake_field, check_lamps, field_work, true_light
from .stages.points import field_points, find_candidates
from .stages.reflections import reflection_probes
from .stages.verdict import report_wrong_light


def light_bricks(level: Level, lighting: Lighting, scenery: Scenery, baking: BakingSet) -> LitLattice:
    with level.tracker.stage("Finding the bricks' probes"):
        sites = ProbeSites.around(
            lighting.field, lighting.domain.space.tracer, scenery.two_sided, baking, unity_matrix()
        )
    level.tracker.expect({"paths": lighting.work(len(sites.crowded) + 4 * len(sites.lonely)), "steps": STEPS})
    field, lonely = lighting.with_points(level.tracker, sites.crowded)[0].field, true_light(level, sites.lonely, 0)
    return sites.lit(field, lonely, sky_light(level.bake, level.game.geometry), lighting.visibility)


def place_volumes(level: Level, given: Given) -> Result:
    recipe, tracker, to_unity = level.recipe, level.tracker, unity_matrix()
    report_unused(vars(recipe), len(given.pins))
    setup, domain = current_setup(level.unity.scenes if level.unity else ()), find_domain(level)

    with tracker.stage("Finding open space"):
        space, (scenery, lit) = domain.space, read_scenery(level.scene, level.game.geometry)
        candidates = find_candidates(space, recipe, recipe.effort().candidates)
        points, roles = lit_points(space, *field_points(space, candidates, recipe, 0), lit, recipe.seed)
        base = base_boxes(domain.floors if space.on_floors else None, points, lit, setup.baking, to_unity)

    tracker.expect({"paths": field_work(level.effort, 3 * len(points)), "steps": STEPS})
    check_lamps(level, lighting := bake_field(level, domain, points, roles, candidates.cell))
    lattice = light_bricks(level, lighting, scenery, setup.baking)
    planner = VolumePlanner(lattice, setup, scenery.moved(to_unity), base)

    with tracker.stage("Choosing volumes", "steps", STEPS):
        planned = planner.choose(recipe.max_error, recipe.max_megabytes, tracker.advance)
        edited, deleted = (touched_by(one, setup.baking, to_unity) for one in (given.volumes, given.deleted_volumes))
        boxes = [box for box in planned if box not in edited and not any(map(box.resembles, deleted))]
        if not boxes + edited:
            raise ProbesmithError("All Probe Volumes were deleted by hand. Place them afresh.")
        assessment, comparison = planner.compared(edited + boxes)
        cure = "Ask for less error, lower the Baking Set's minimum spacing"
        report_wrong_light(
            assessment, lattice.field, lambda rows: lattice.light(rows, planner.levels_of(edited + boxes)), cure
        )

    reflections = reflection_probes(level, space, lighting.field, given.reflections)
    parts = zip(astuple(given.volumes), astuple(volume_boxes(boxes, setup.baking, to_unity)), strict=True)
    volumes = VolumeBoxes(*map(np.concatenate, parts))
    layout = replace(Layout.unbaked(NO_POINTS), reflections=reflections, volumes=volumes)
    result = Result(candidates=candidates, plan=domain.plan, light=lighting.field, layout=layout)
    return level.finish_result(replace(result, assessment=assessment, apv=comparison))
