"""Batched decimation against the paper's literal loop, and how it grows."""

import time
from argparse import Namespace
from functools import partial
from typing import Any

import numpy as np

from probesmith.core.compiled import machine_code
from probesmith.core.optimise.decimation import decimate

from .common import table
from .common import timed as timed_by
from .literal import error_of, literal_decimate
from .synthetic import lamplit_problem, shaken_grid

# Processor time, so that the number of cores does not count.
timed = partial(timed_by, clock=time.process_time)


def measure(_: Namespace) -> list[str]:
    machine_code.prepare()
    problem = lamplit_problem(shaken_grid((12, 8, 3)), 256)
    ours, fast = timed(decimate, problem, np.arange(288), 182, repeats=3)
    literal, slow = timed(literal_decimate, problem, 182)
    rows = [
        ["Literal loop", slow, error_of(problem, literal), ""],
        ["Ours", fast, error_of(problem, ours.kept), f"{slow / fast:.0f}x"],
    ]
    growth: list[list[Any]] = []
    for steps in ((12, 8, 3), (24, 15, 8), (48, 40, 15)):
        count = int(np.prod(steps))
        problem = lamplit_problem(shaken_grid(steps), round(count * 256 / 288))
        seconds = timed(decimate, problem, np.arange(count), round(count * 182 / 288), repeats=3)[1]
        growth.append([f"{count:,}", seconds, f"{seconds / growth[-1][1]:.1f}x" if growth else ""])
    return [
        table(["288 probes to 182, 256 points", "Seconds", "Error (%)", "Speed-up"], rows, 2),
        table(["Candidates, with points and budget in proportion", "Seconds", "Growth"], growth, 2),
    ]
