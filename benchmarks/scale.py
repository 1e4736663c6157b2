"""A town of 100,000 candidates and 2 million triangles at draft quality, against a tenth of it."""

import json
import subprocess
import sys
from argparse import Namespace

import numpy as np

from probesmith import api
from probesmith.scene import build

from .common import peak_gigabytes, table, timed

_LENGTH, _WIDTH, _HEIGHT = 41, 41, 6


def _build(blocks: int) -> None:
    """Each block has 200,000 triangles of ground and, at a cell of 1 m, 10,000 candidates in open space."""
    build.empty_scene()
    paint, random = build.material((0.5, 0.45, 0.4)), np.random.default_rng(0)
    for block in range(blocks):
        x, y = np.linspace(block * _LENGTH, (block + 1) * _LENGTH, 318), np.linspace(-1, _WIDTH + 1, 318)
        build.terrain(x, y, 0.3 * np.outer(np.sin(x / 3), np.cos(y / 4)) - 0.4, paint)
        for left, front in random.uniform([x[0], 0], [x[-1] - 8, _WIDTH - 8], (6, 2)):
            build.box((left, front, 3.3), (left + 8, front + 8, 3.6), paint)
            build.wall(0, left, (front, front + 8, -1, 3.3), 0.3, paint)
            build.wall(1, front, (left, left + 8, -1, 3.3), 0.3, paint, [(left + 3, left + 5, -1, 2.2)])
    build.sky((0.4, 0.5, 0.7))
    build.lamp("SUN", (0, 0, 20), 4, toward=(0.4, 0.3, -1))
    api.add_bound((0, 0, 0), (blocks * _LENGTH, _WIDTH, _HEIGHT - 1))


def _run(blocks: int) -> list[object]:
    _build(blocks)
    settings = api.Settings(quality="draft", cell=1, count=100 * blocks)
    result, seconds = timed(api.place, settings, api.Runtime(cache=False))
    assert result.assessment
    figures = [len(result.candidates.points), blocks * 2 * 317**2, result.assessment.count]
    return [*figures, seconds, peak_gigabytes(), result.assessment.mean, result.assessment.uniform]


def _run_apart(blocks: int) -> list[object]:
    """In a fresh process, which has its own peak of memory. multiprocessing would hand it bpy's altered paths."""
    output = subprocess.check_output([sys.executable, "-m", __name__, str(blocks)], text=True)
    return list(json.loads(next(line for line in output.splitlines() if line.startswith("["))))


def measure(_: Namespace) -> list[str]:
    rows = [_run_apart(blocks) for blocks in (1, 10)]
    return [
        table(["Candidates", "Triangles", "Probes", "Seconds", "Peak memory (GB)", "Error (%)", "Uniform (%)"], rows)
    ]


if __name__ == "__main__":
    print(json.dumps(_run(int(sys.argv[1]))))
