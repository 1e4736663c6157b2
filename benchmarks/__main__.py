"""Measure Probesmith, and print Markdown tables."""

import argparse
import importlib
import os
import platform
from pathlib import Path

import bpy

from probesmith.core.compiled import machine_code
from probesmith.store import files

NAMES = (
    "accuracy",
    "walking",
    "beside",
    "commands",
    "speed",
    "suns",
    "counts",
    "network",
    "steps",
    "models",
    "decimation",
    "optimiser",
    "reflections",
    "blending",
    "scale",
    "second_day",
    "unity_opening",
    "unity_light",
    "unity_layouts",
    "bricks",
    "volumes",
    "godot",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="run.py benchmark", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"Any of: {', '.join(NAMES)} (default: accuracy)")
    parser.add_argument(
        "--scenes", nargs="+", default=["demo"], help="Level files, 'demo', or seeds of procedural levels"
    )
    parser.add_argument("--counts", nargs="+", type=int, default=[50, 100, 200])
    parser.add_argument("--output", type=Path, default=Path("out"), help="Where tables, plots and layouts go")
    parser.add_argument(
        "--release", type=Path, help="For `beside` and `commands`: a checkout of the version to compare with"
    )
    parser.add_argument("--commands", nargs="+", help="For `commands`: which to time after `place` (default: all)")
    options = parser.parse_args()
    if unknown := set(options.names) - set(NAMES):
        parser.error(f"there is no benchmark '{min(unknown)}'")
    files.make_folder(options.output)
    for program in (machine_code.RAYS, machine_code.NEAREST, machine_code.OPTIMISER):
        machine_code.prepare(program=program)
    print(f"Blender {bpy.app.version_string}, {os.cpu_count()} cores, {platform.machine()}\n")
    for name in options.names or NAMES[:1]:
        tables = importlib.import_module(f"benchmarks.{name}").measure(options)
        files.write_text(options.output / f"{name}.md", text := "\n".join(tables))
        print(text, flush=True)


if __name__ == "__main__":
    main()
