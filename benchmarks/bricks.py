"""The bricks that we foresee, against those of Unity scenes with a current bake of Adaptive Probe Volumes."""

from argparse import Namespace
from pathlib import Path

import bpy
import numpy as np

from probesmith import api
from probesmith.core.space.shapes import Geometry
from probesmith.engines.unity.axes import unity_matrix
from probesmith.engines.unity.bricks.subdivision import subdivide
from probesmith.engines.unity.objects.scene import read_scene
from probesmith.engines.unity.volumes.reader import read_setup
from probesmith.scene.objects.probe_volumes import read_scenery

from .baked_bricks import baked_bricks
from .common import table


def _agreement(scene: str) -> list[object]:
    api.open_scene(scene)
    unity = read_scene([Path(scene)])
    setup, baked = read_setup(unity), baked_bricks(unity)
    if baked is None:
        raise SystemExit(f"{scene} has no baked bricks.")
    scenery = read_scenery(bpy.context.scene, Geometry([], np.empty((0, 3)), np.empty((0, 3))))[0]
    foreseen = subdivide(setup.volumes, scenery.moved(unity_matrix()), setup.baking)
    both = len({*map(tuple, foreseen.tolist())} & {*map(tuple, baked.tolist())})
    name = f"{unity.project.root.name}, {Path(scene).stem}"
    return [name, len(baked), len(foreseen), 100 * both / max(len(foreseen), 1), 100 * both / len(baked)]


def measure(options: Namespace) -> list[str]:
    header = ["Scene", "Unity's bricks", "Foreseen", "% of those that are Unity's", "% of Unity's that are foreseen"]
    return [table(header, list(map(_agreement, options.scenes)))]
