"""Cycles' light against Unity's own bake, at the probes of Unity scenes."""

import argparse
from pathlib import Path

import bpy
import numpy as np

from probesmith.core.arrays import Floats, spiral
from probesmith.core.light import harmonics
from probesmith.core.light.readings import Part, Reading
from probesmith.core.space.grid import spaced
from probesmith.engines.unity.axes import unity_matrix
from probesmith.engines.unity.objects.scene import read_scene
from probesmith.engines.unity.probes.bake import outdated, read_bake
from probesmith.engines.unity.probes.probe_storage import probe_storage
from probesmith.engines.unity.project.pipeline import pipeline_of, unity_version
from probesmith.scene.level.game_level import open_game_level
from probesmith.scene.unity.opening import open_unity

from .common import table

_MOST_PROBES = 120
_SAMPLES: dict[Part, int] = {"direct": 32, "indirect": 128}
_HEADER = ("Scene", "Unity", "Probes", "Cycles", "As Unity stores it", "Our noise", "Mean light", "Outdated")


def _median_error(sh: Floats, true_sh: Floats) -> float:
    """Percent |a - b| / (a + b + floor) over 14 normals and RGB, with a floor of 5% of the mean true light."""
    got, true = (np.maximum(harmonics.evaluate(light, spiral(14)), 0) for light in (sh, true_sh))
    return float(np.median(100 * (np.abs(got - true) / (got + true + 0.05 * true.mean() + 1e-12)).mean((1, 2))))


def _two_bakes(path: Path, positions: Floats) -> Floats:
    """Bake the probes twice, in Unity's axes: (probes, 3) -> (2, probes, 9, 3)."""
    open_unity([path])
    axes = unity_matrix()[:3, :3]
    with open_game_level(bpy.context.scene, bpy.context.view_layer) as level:
        parts = [level.studio.read(Reading(positions @ axes, part, samples, 0)) for part, samples in _SAMPLES.items()]
    return harmonics.reorient(np.sum(parts, axis=0).swapaxes(0, 1), axes)


def _row(path: Path) -> list[object]:
    scene = read_scene([path])
    row: list[object] = [path.stem, "{}.{}, ".format(*unity_version(scene.project)) + pipeline_of(scene.project)]
    if (bake := read_bake(scene)) is None:
        return [*row, "no bake", *[""] * (len(_HEADER) - 3)]
    chosen = spaced(bake.positions, _MOST_PROBES)
    true_sh, halves = bake.sh[chosen], _two_bakes(path, bake.positions[chosen])
    sh = halves.mean(0)
    stored = probe_storage(scene).apply(sh)
    return [
        *row,
        len(chosen),
        _median_error(sh, true_sh),
        _median_error(stored, true_sh),
        _median_error(sh, halves[0]),
        f"{stored[:, 0].mean() / max(true_sh[:, 0].mean(), 1e-12):.2f}",
        "yes" if outdated(scene, bake) else "",
    ]


def measure(options: argparse.Namespace) -> list[str]:
    paths = [Path(scene) for scene in options.scenes if scene.endswith(".unity")]
    if not paths:
        return ["Give Unity scenes that have a bake: --scenes Level.unity ...\n"]
    return [
        "Median percent from Unity's bake, and our mean light as a share of Unity's\n",
        table(_HEADER, [_row(path) for path in paths]),
    ]
