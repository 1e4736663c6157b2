"""How long Unity scenes take to open, and how that grows with their prefab instances."""

import sys
import tempfile
import time
from argparse import Namespace
from itertools import pairwise
from pathlib import Path

import bpy

from probesmith import api
from probesmith.scene.building import build

from .common import table, timed

_COUNTS = (100, 1000, 10000)


def _warehouse(folder: Path, count: int) -> Path:
    """Instances of a shelf, which holds an instance of a crate. Each is moved, turned and renamed."""
    sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
    from unity_projects import CYLINDER, UnityProject, placed

    project = UnityProject(folder)
    crate, shelf, level = (project.file(f"Assets/{name}") for name in ("Crate.prefab", "Shelf.prefab", "Level.unity"))
    box, post = crate.mesh("Crate"), shelf.mesh("Shelf", CYLINDER)
    shelf.instance(crate.guid, placed(box.transform, (0, 1.5, 0)), parent=post.transform)
    for row in range(count):
        place = placed(post.transform, (row % 100 * 2, 0, row // 100 * 2), (0, 0.6, 0, 0.8))
        level.instance(shelf.guid, [*place, (post.id, "m_Name", f"Shelf ({row})")])
    crate.save()
    shelf.save()
    return Path(level.save())


def _open(path: Path) -> None:
    api.open_scene(path)
    bpy.context.view_layer.update()


def _row(name: str, path: Path) -> tuple[str, str, float]:
    """The lesser of two times, on one core's clock, without that of closing the level before."""
    seconds = []
    for _ in range(2):
        build.empty_scene()
        seconds.append(timed(_open, path, clock=time.process_time)[1])
    return name, f"{sum(obj.type == 'MESH' for obj in bpy.data.objects):,}", min(seconds)


def measure(options: Namespace) -> list[str]:
    scenes = [_row(Path(scene).stem, Path(scene)) for scene in options.scenes if scene.endswith(".unity")]
    with tempfile.TemporaryDirectory() as folder:
        made = [_row(f"{count:,} instances", _warehouse(Path(folder, str(count)), count)) for count in _COUNTS]
    ratios = " and ".join(f"{more[2] / fewer[2]:.1f}" for fewer, more in pairwise(made))
    return [
        table(["Scene", "Mesh objects", "Seconds of CPU"], scenes + made, 2),
        f"Ten times the instances take {ratios} times as long.\n",
    ]
