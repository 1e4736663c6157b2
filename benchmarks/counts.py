"""Thousands of probes against a hundred, with no other setting, as for a prefab."""

import sys
from argparse import Namespace

from probesmith import api

from .common import answer, apart, level_of, peak_gigabytes, table, timed

_COUNTS = (100, 3000)


def _run(scene: str, count: str, folder: str) -> list[object]:
    with level_of(scene) as (name, _):
        settings = api.Settings(count=int(count), rough_light=True)
    result, seconds = timed(api.compute, settings, api.Runtime(cache=False))
    memory, found = peak_gigabytes(), result.assessment
    assert found
    api.export(f"{folder}/{name}-{count}.prefab", layout=result.layout)
    return [name, f"{found.count:,}", seconds, memory, found.mean, found.uniform]


def measure(options: Namespace) -> list[str]:
    rows = []
    for scene in options.scenes:
        runs = [apart(__name__, scene, count, options.output) for count in _COUNTS]
        rows += [[*row, f"{row[2] / runs[0][2]:.1f}x"] for row in runs]
    return [table(["Level", "Probes", "Seconds", "Peak memory (GB)", "Error (%)", "Uniform (%)", "Time"], rows)]


if __name__ == "__main__":
    answer(_run(*sys.argv[1:]))
