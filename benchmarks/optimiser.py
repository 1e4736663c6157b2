"""What a step of annealing costs as layouts grow, what more cores give, and how long compiling takes."""

import os
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from unittest.mock import patch

import numpy as np

from probesmith.core.compiled import threads
from probesmith.core.optimise.annealing import Schedule, refine
from probesmith.core.optimise.problem import Problem

from .common import table
from .synthetic import lamplit_problem, shaken_grid

_SIZES = ((100, (32, 22, 14)), (1000, (64, 52, 30)), (5000, (140, 110, 65)))
_STEPS = 6000
_PREPARE = """
import time
from probesmith.core.compiled.machine_code import RAYS, prepare
start = time.process_time()
prepare(), prepare(program=RAYS)
print(time.process_time() - start)
"""


def _step_times(problem: Problem, count: int, cores: int) -> tuple[float, float]:
    """Milliseconds of processor time and on the clock, from the first batch's end on."""
    random, ticks = np.random.default_rng(0), []

    def tick(steps: int) -> None:
        ticks.append((steps, time.process_time(), time.perf_counter()))

    with patch.object(threads, "cores", lambda: cores):
        refine(problem, random.permutation(len(problem.sites))[:count], Schedule(_STEPS, 0.05), random, tick=tick)
    processor, clock = 1000 * np.subtract(ticks[-1], ticks[0])[1:] / (_STEPS - ticks[0][0])
    return processor, clock


def _preparing(folder: str) -> float:
    environment = os.environ | {"NUMBA_CACHE_DIR": folder, "PYTHONPATH": os.pathsep.join(sys.path)}
    return float(subprocess.check_output([sys.executable, "-c", _PREPARE], env=environment))


def measure(options: Namespace) -> list[str]:
    rows = []
    for count, steps in _SIZES:
        problem = lamplit_problem(shaken_grid(steps), 70 * count)
        (processor, alone), (_, together) = (_step_times(problem, count, cores) for cores in (1, threads.cores()))
        rows.append([f"{count:,}", f"{len(problem.sites):,}", processor, f"{alone / together:.1f}x"])
    with tempfile.TemporaryDirectory() as folder:
        first, later = _preparing(folder), _preparing(folder)
    return [
        table(["Probes", "Sites", "Milliseconds a step", f"Speed-up on {threads.cores()} cores"], rows, 2),
        table(["Compiling, seconds", "Loading from the cache, seconds"], [[first, later]]),
    ]
