"""A default run from the command line beside that of another checkout: its time, and how well it foretells that."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from pathlib import Path

import numpy as np

from probesmith.engines.layout_files import read_layout

from .common import geometric_mean, table


def _worst_estimate(reports: list[tuple[float, float]]) -> float:
    """From rows of the clock and the share that is done: the foretold length over the true one, after a fifth."""
    clock, done = np.array(reports).T
    passed = (clock - clock[0]) / (clock[-1] - clock[0])
    ratios = (passed / np.maximum(done, 0.01))[passed >= 0.2]
    return float(ratios[np.abs(ratios - 1).argmax()])


def _run(checkout: Path, scene: str) -> tuple[int, float, float]:
    """The number of probes, the processor's seconds, and the worst estimate."""
    with tempfile.TemporaryDirectory() as folder:
        output, before = Path(folder) / "probes.prefab", resource.getrusage(resource.RUSAGE_CHILDREN)
        command = [sys.executable, "-m", "probesmith", "place", scene, "-o", str(output), "--no-cache", "--progress"]
        environment = os.environ | {"PYTHONPATH": str(checkout.resolve() / "blender_addon")}
        with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as run:
            lines = (line.split() for line in run.stdout or () if line.startswith("progress "))
            reports = [(time.perf_counter(), float(words[1])) for words in lines]
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
        return len(read_layout(output, np.eye(4))), seconds, _worst_estimate(reports)


def measure(options: Namespace) -> list[str]:
    if options.release is None:
        sys.exit("This benchmark needs --release, the folder of another checkout.")
    rows, ratios = [], []
    for scene in options.scenes:
        theirs, ours = (_run(tree, scene) for tree in (options.release, Path(__file__).parents[1]))
        ratios.append(ours[1] / theirs[1])
        rows.append([Path(scene).stem, theirs[0], ours[0], ratios[-1], theirs[2], ours[2]])
        print(rows[-1], file=sys.stderr, flush=True)
    header = ["Scene", "Its probes", "Ours", "Our time / its time", "Its worst estimate / truth", "Ours"]
    return [table(header, [*rows, ["Geometric mean", "", "", geometric_mean(ratios), "", ""]], 2)]
