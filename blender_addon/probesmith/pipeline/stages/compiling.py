"""Compiling the optimiser, once for a machine."""

from ...core.compiled import machine_code
from ..running.progress import Tracker


def compile_optimiser(tracker: Tracker, until: float) -> None:
    if not machine_code.is_ready():
        with tracker.stage("Compiling (first run only)", until):
            machine_code.prepare(tracker.advance)
