"""100 probes from the command line, beside another checkout: the time, and how well a run foretells it.

Each run begins with no baked light, and with its machine code compiled. The layouts are kept, to be judged.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .common import geometric_mean, table

_COUNT = ["--count", "100", "--mixed-mode", "indirect"]
_WARM_UP = """
import bpy
from probesmith import api
bpy.data.objects["Cube"].location.z = -2
api.add_bound((-2, -2, -1), (2, 2, 2))
api.compute(api.Settings(count=8, quality="draft", cell=1))
"""


class Run(NamedTuple):
    seconds: float
    """Of the processor, for the whole process."""
    lines: list[tuple[float, str]]
    """What it printed, and when."""


def checkouts(options: Namespace) -> dict[str, Path]:
    """Name the two checkouts, and have each compile its machine code."""
    if options.release is None:
        sys.exit("This benchmark needs --release, the folder of another checkout.")
    found = {"release": options.release.resolve(), "ours": Path(__file__).parents[1]}
    for checkout in found.values():
        with tempfile.TemporaryDirectory() as folder:
            run_python(checkout, Path(folder), "-c", _WARM_UP)
    return found


def run_python(checkout: Path, cache: Path, *arguments: object) -> Run:
    environment = os.environ | {"PYTHONPATH": str(checkout / "blender_addon"), "PROBESMITH_CACHE": str(cache)}
    command, before = [sys.executable, *map(str, arguments)], resource.getrusage(resource.RUSAGE_CHILDREN)
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as run:
        lines = [(time.perf_counter(), line) for line in run.stdout or ()]
    if run.returncode:
        sys.exit(f"{' '.join(command)} failed in {checkout}.")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return Run(after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, lines)


def _worst_estimate(run: Run) -> float:
    """Find the foretold length over the true one that is furthest off, after a fifth of the run."""
    clock, done = np.array([(at, float(line.split()[1])) for at, line in run.lines if line.startswith("progress ")]).T
    passed = (clock - clock[0]) / (clock[-1] - clock[0])
    ratios = (passed / np.maximum(done, 0.01))[passed >= 0.2]
    return float(ratios[np.abs(ratios - 1).argmax()])


def measure(options: Namespace) -> list[str]:
    rows, ratios, trees = [], [], checkouts(options)
    for scene in map(Path, options.scenes):
        runs = []
        for name, tree in trees.items():
            output = options.output / f"{scene.stem}-{name}.prefab"
            with tempfile.TemporaryDirectory() as cache:
                flags = ["-o", output, *_COUNT, "--force", "--progress"]
                runs.append(run_python(tree, Path(cache), "-m", "probesmith", "place", scene, *flags))
            output.with_suffix(".txt").write_text("".join(line for _, line in runs[-1].lines), encoding="utf-8")
        ratios.append(runs[1].seconds / runs[0].seconds)
        rows.append([scene.stem, *(run.seconds for run in runs), ratios[-1], *map(_worst_estimate, runs)])
        print(rows[-1], file=sys.stderr, flush=True)
    header = ["Scene", "Its seconds", "Ours", "Ratio", "Its worst estimate / truth", "Ours"]
    return [table(header, [*rows, ["Geometric mean", "", "", geometric_mean(ratios), "", ""]], 2)]
