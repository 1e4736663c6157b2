"""Bake and label procedural levels into a training set. A rerun skips the levels that are done."""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from probesmith.errors import ProbesmithError
from probesmith.formats import files
from probesmith.pipeline.running import cluster

LEVELS = 160


def sample_bytes(seed: int, scale: float) -> bytes:
    """One level's sample file. It is made in a process of its own, because bpy needs a main thread."""
    with tempfile.TemporaryDirectory(prefix="probesmith-") as folder:
        path = Path(folder) / "sample.npz"
        root = Path(__file__).resolve().parents[1]
        environment = os.environ | {
            "OPENBLAS_NUM_THREADS": "1",
            "PYTHONPATH": f"{root}{os.pathsep}{root / 'blender_addon'}",
        }
        command = [sys.executable, "-m", "training.labelling", str(seed), str(scale), str(path)]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
        if not path.exists():
            cause = (done.stderr.strip().splitlines() or [f"exit code {done.returncode}"])[-1]
            raise ProbesmithError(f"Level {seed} failed ({cause}). Run again to carry on from here.")
        return path.read_bytes()


def _samples(seeds: list[int], options: argparse.Namespace) -> Iterator[tuple[int, bytes]]:
    if options.scheduler:
        with cluster.connect(options.scheduler) as client:
            yield from cluster.gather(
                client, {client.submit(sample_bytes, seed, options.scale): seed for seed in seeds}
            )
    else:
        with ThreadPoolExecutor(max(options.jobs, 1)) as pool:
            yield from zip(seeds, pool.map(sample_bytes, seeds, [options.scale] * len(seeds)), strict=True)


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="run.py generate", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--levels", type=int, default=LEVELS, help="Levels are numbered by their seeds, from 0")
    parser.add_argument("--scale", type=float, default=1.0, help="Multiplies the numbers of points and probes")
    parser.add_argument("--jobs", type=int, default=2, help="How many levels to make at once on this machine")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="A Dask scheduler to make them on")
    options = parser.parse_args(arguments)
    paths = {seed: options.folder / f"level-{seed:04}.npz" for seed in range(options.levels)}
    try:
        files.make_folder(options.folder)
        for seed, data in _samples([seed for seed, path in paths.items() if not path.exists()], options):
            with files.replacing(paths[seed]) as draft:
                draft.write_bytes(data)
            print(f"Wrote {paths[seed]}", flush=True)
    except ProbesmithError as error:
        print(f"generate: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
