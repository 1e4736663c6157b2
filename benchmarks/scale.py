"""Large worlds at draft quality: a town with few and many probes, one ten times as large, and meadows of instances."""

import sys
import time
from argparse import Namespace

import bpy
import numpy as np

from probesmith import api
from probesmith.scene.baking.studio import open_studio
from probesmith.scene.building import build
from probesmith.scene.level.contents import read_contents
from probesmith.scene.level.geometry import geometry_of

from .common import answer, apart, peak_gigabytes, table, timed

_LENGTH, _WIDTH, _HEIGHT = 41, 41, 6


def _town(blocks: int) -> None:
    """Each block has 20,000 triangles of ground and, at a cell of 1 m, 10,000 candidates in open space."""
    paint, random = build.material((0.5, 0.45, 0.4)), np.random.default_rng(0)
    for block in range(blocks):
        x, y = np.linspace(block * _LENGTH, (block + 1) * _LENGTH, 101), np.linspace(-1, _WIDTH + 1, 101)
        build.terrain(x, y, 0.3 * np.outer(np.sin(x / 3), np.cos(y / 4)) - 0.4, paint)
        for left, front in random.uniform([x[0], 0], [x[-1] - 8, _WIDTH - 8], (6, 2)):
            build.box((left, front, 3.3), (left + 8, front + 8, 3.6), paint)
            build.wall(0, left, (front, front + 8, -1, 3.3), 0.3, paint)
            build.wall(1, front, (left, left + 8, -1, 3.3), 0.3, paint, [(left + 3, left + 5, -1, 2.2)])
    api.add_bound((0, 0, 0), (blocks * _LENGTH, _WIDTH, _HEIGHT - 1))


def _meadow(copies: int, radius: float, sides: int) -> None:
    paint = build.material((0.3, 0.5, 0.2))
    build.box((-100, -100, 0), (100, 100, 0), paint)
    spots = build.mesh("Spots", np.random.default_rng(0).uniform([-100, -100, 0], [100, 100, 0], (copies, 3)), [], None)
    spots.instance_type = "VERTS"
    build.column(0, 0, radius, (-0.1, 0.6), paint, sides).parent = spots
    api.add_bound((0, 0, 0), (_LENGTH, _WIDTH, _HEIGHT - 1))


# The probes to place, the cell, and the level.
_LEVELS = {
    "A block": (100, 1, lambda: _town(1)),
    "A town of ten blocks": (1000, 1, lambda: _town(10)),
    "The town, with few probes": (100, 1, lambda: _town(10)),
    "The town, with many probes": (10_000, 1, lambda: _town(10)),
    "Ten times the town": (10_000, 1, lambda: _town(100)),
    "3,000 instanced stumps": (100, 1, lambda: _meadow(3000, 0.7, 2500)),
    "A million instanced stalks": (100, 1, lambda: _meadow(1_000_000, 0.01, 3)),
}


def _run(name: str) -> list[object]:
    count, cell, make = _LEVELS[name]
    build.empty_scene()
    build.sky((0.4, 0.5, 0.7))
    build.lamp("SUN", (0, 0, 20), 4, toward=(0.4, 0.3, -1))
    make()
    settings = api.Settings(quality="draft", cell=cell, count=count)
    result, seconds = timed(api.place, settings, api.Runtime(cache=False), clock=time.process_time)
    memory, found = peak_gigabytes(), result.assessment
    assert found
    with open_studio(bpy.context.scene, bpy.context.view_layer) as studio:
        shapes = geometry_of(read_contents(studio)).shapes
        triangles = sum(len(shape.triangles) * len(shape.matrices) for shape in shapes)
    sizes = (f"{size:,}" for size in (len(result.candidates.points), triangles, found.count))
    return [name, *sizes, seconds, memory, found.mean, found.uniform]


def measure(_: Namespace) -> list[str]:
    rows = [apart(__name__, name) for name in _LEVELS]
    header = ["Level", "Candidates", "Triangles", "Probes", "Processor seconds", "Peak memory (GB)", "Error (%)"]
    block, town, few, many, city = rows[:5]
    steps = {
        "Ten blocks against one": (town, block),
        "Ten towns against one": (city, town),
        "10,000 probes against 100": (many, few),
    }
    growth = [[name, large[4] / small[4], large[5] / small[5]] for name, (large, small) in steps.items()]
    return [table([*header, "Uniform (%)"], rows), table(["Growth", "Time", "Memory"], growth)]


if __name__ == "__main__":
    answer(_run(sys.argv[1]))
