"""Cycles' light against Unity's own bake, at the probes of Unity scenes.

`--scenes` takes .unity files, or one folder that holds the repositories of unity_scenes.tsv, each as OWNER/NAME.
"""

import argparse
import csv
from pathlib import Path

import bpy
import numpy as np

from probesmith import api
from probesmith.core.light.error_metric import point_errors
from probesmith.core.space.grid import spaced
from probesmith.diagnostics import collect
from probesmith.engines.unity.project.assets import Project
from probesmith.engines.unity.project.pipeline import unity_version
from probesmith.pipeline.level import open_level
from probesmith.pipeline.stages.light import true_light

from .common import table

SCENES = Path(__file__).with_name("unity_scenes.tsv")
_MOST_PROBES = 40
_INCOMPLETE = ("asset-missing", "no-project-settings")
_HEADER = ("Scene", "Unity", "Probes", "Gap", "Our noise", "Mean light", "Outdated", "Warnings")


def row_of(path: Path, name: str) -> list[object]:
    """Compare as a draft run does, at fewer probes."""
    with collect(alone=True) as log:
        api.open_scene(path)
        with open_level(
            bpy.context.scene, bpy.context.view_layer, api.Settings(quality="draft"), api.Runtime()
        ) as level:
            if (unity := level.unity) is None or unity.baked is None:
                return [name, "no bake", *[""] * (len(_HEADER) - 2)]
            rows = spaced(unity.baked.positions, _MOST_PROBES)
            sh, noise = true_light(level, unity.baked.positions[rows])
    ours, theirs = unity.storage.apply(sh), unity.baked.sh[rows]
    return [
        name,
        "{}.{}, ".format(*unity_version(Project.of(path))) + unity.pipeline,
        len(rows),
        float(np.median(point_errors(ours, theirs))),
        float(np.median(noise)),
        f"{ours[:, 0].mean() / max(theirs[:, 0].mean(), 1e-12):.2f}",
        "yes" if unity.outdated else "",
        ", ".join(sorted({one.code for one in log.diagnostics if one.severity == "warning"})),
    ]


def _listed(folder: Path) -> dict[str, list[tuple[Path, str]]]:
    """Find the listed scenes that a folder holds, by their sets."""
    sets: dict[str, list[tuple[Path, str]]] = {}
    for one in csv.DictReader(SCENES.read_text(encoding="utf-8").splitlines(), delimiter="\t"):
        if (path := folder / one["repository"] / one["scene"]).is_file():
            sets.setdefault(one["set"], []).append((path, f"{one['repository']}, {path.stem}"))
    return sets


def _median(rows: list[list[object]]) -> str:
    gaps = [gap for row in rows if isinstance(gap := row[_HEADER.index("Gap")], float)]
    return f"a median of {np.median(gaps):.1f}% on {len(gaps)} scenes" if gaps else "no scene"


def measure(options: argparse.Namespace) -> list[str]:
    paths = list(map(Path, options.scenes))
    given = {"given": [(path, path.stem) for path in paths if path.suffix == ".unity"]}
    sets = {name: scenes for name, scenes in (_listed(paths[0]) if paths[0].is_dir() else given).items() if scenes}
    if not sets:
        return [f"Give --scenes Level.unity ..., or a folder with the repositories of {SCENES.name} as OWNER/NAME.\n"]
    lines = ["Median percent from Unity's bake, and our mean light as a share of Unity's\n"]
    for name, scenes in sets.items():
        rows = [row_of(*scene) for scene in scenes]
        whole = [row for row in rows if not any(code in str(row[-1]) for code in _INCOMPLETE)]
        lines += [table(_HEADER, rows), f"{name.title()}: {_median(rows)}. With all their files: {_median(whole)}.\n"]
    return lines
