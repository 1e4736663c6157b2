"""Compiling the kernels, once for a machine."""

from ...core.compiled import machine_code
from .progress import Tracker

# Each program's time to compile, against the optimiser's.
_SIZES = {machine_code.OPTIMISER: 1.0, machine_code.RAYS: 0.2}


def code_to_compile(program: str = machine_code.OPTIMISER) -> float:
    return 0 if machine_code.is_ready(program) else _SIZES[program]


def compile_code(tracker: Tracker, program: str = machine_code.OPTIMISER) -> None:
    if size := code_to_compile(program):
        with tracker.stage("Compiling (first run only)", "code", size):
            machine_code.prepare(lambda share: tracker.advance(share * size), program)
