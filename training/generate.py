"""Bake and label procedural levels into a training set.

A rerun skips the levels that are done. A level whose sample was deleted is labelled again without a bake.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from probesmith.errors import ProbesmithError
from probesmith.pipeline.running import cluster
from probesmith.store import files

from . import records

LEVELS = 70


def level_files(seed: int, scale: float, record: bytes | None = None) -> tuple[bytes, bytes]:
    """One level's record, unless it is given, and its sample, made in a process because bpy needs a main thread."""
    with tempfile.TemporaryDirectory(prefix="probesmith-") as folder:
        paths = Path(folder) / "record.npz", Path(folder) / "sample.npz"
        if record:
            paths[0].write_bytes(record)
        root = Path(__file__).resolve().parents[1]
        environment = os.environ | {
            "OPENBLAS_NUM_THREADS": "1",
            "PYTHONPATH": f"{root}{os.pathsep}{root / 'blender_addon'}",
        }
        command = [sys.executable, "-m", "training.baking", str(seed), str(scale), *map(str, paths)]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
        if not paths[1].exists():
            cause = (done.stderr.strip().splitlines() or [f"exit code {done.returncode}"])[-1]
            raise ProbesmithError(f"Level {seed} failed ({cause}). Run again to carry on from here.")
        return paths[0].read_bytes(), paths[1].read_bytes()


def _paths(folder: Path, seed: int) -> tuple[Path, Path]:
    return folder / records.FOLDER / records.file_name(seed), folder / records.file_name(seed)


def _made(seeds: list[int], options: argparse.Namespace) -> Iterator[tuple[int, tuple[bytes, bytes]]]:
    def arguments(seed: int) -> tuple[int, float, bytes | None]:
        record = _paths(options.folder, seed)[0]
        return seed, options.scale, record.read_bytes() if record.exists() else None

    if options.scheduler:
        with cluster.connect(options.scheduler) as client:
            yield from cluster.gather(client, {client.submit(level_files, *arguments(seed)): seed for seed in seeds})
    else:
        with ThreadPoolExecutor(max(options.jobs, 1)) as pool:
            yield from zip(seeds, pool.map(lambda seed: level_files(*arguments(seed)), seeds), strict=True)


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="run.py generate", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--levels", type=int, default=LEVELS, help="Levels are numbered by their seeds, from 0")
    parser.add_argument("--scale", type=float, default=1.0, help="Multiplies the numbers of points")
    parser.add_argument("--jobs", type=int, default=2, help="How many levels to make at once on this machine")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="A Dask scheduler to make them on")
    options = parser.parse_args(arguments)
    seeds = [seed for seed in range(options.levels) if not all(map(Path.exists, _paths(options.folder, seed)))]
    try:
        files.make_folder(options.folder / records.FOLDER)
        for seed, contents in _made(seeds, options):
            for path, content in zip(_paths(options.folder, seed), contents, strict=True):
                with files.replacing(path) as draft:
                    draft.write_bytes(content)
            print(f"Wrote {path}", flush=True)
    except ProbesmithError as error:
        print(f"generate: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
