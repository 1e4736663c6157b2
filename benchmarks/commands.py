"""The processor time of each command with default settings, beside another checkout. The scenes are Unity's."""

import re
import shutil
import sys
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from .beside import checkouts, run_python
from .common import table

# It prints the seconds of the button, and of a preview.
_PANEL = """
import sys, time, bpy, probesmith
from probesmith import api
probesmith.register()
api.open_scene(sys.argv[1])
start = time.process_time()
assert bpy.ops.probesmith.place() == {"FINISHED"}
stored, placed = api.stored_result(), time.process_time()
for count in range(60, 65):
    api.preview(api.Settings(count=count), stored=stored)
print("seconds", placed - start, (time.process_time() - placed) / 5)
"""


def _brighten_a_lamp(scene: Path) -> None:
    """Edit the scene's last lamp, or else its ambient light."""
    text = scene.read_text(encoding="utf-8")
    found = [*re.finditer(r"m_AmbientIntensity: ([\d.]+)", text), *re.finditer(r" m_Intensity: ([\d.]+)", text)][-1]
    scene.write_text(f"{text[: found.start(1)]}{1.5 * float(found[1]) + 0.1}{text[found.end(1) :]}", encoding="utf-8")


def _seconds(checkout: Path, original: Path, folder: Path, wanted: list[str] | None) -> Iterator[tuple[str, float]]:
    """Time the commands on a copy of the project. All but `update` begin with no baked light."""
    root = next(parent for parent in original.resolve().parents if (parent / "Assets").is_dir())
    project = Path(shutil.copytree(root, folder / "project", copy_function=shutil.copyfile))
    scene, layout = project / original.resolve().relative_to(root), folder / "probes.prefab"
    commands: dict[str, list[object]] = {
        "place": ["place", scene, "-o", layout],
        "update": ["update", layout],
        "evaluate": ["evaluate", scene, layout],
        "apv": ["place", scene, "-o", folder / "volumes.prefab", "--system", "apv"],
        "reflections": ["place", scene, "-o", folder / "reflections.prefab", "--reflections", "auto"],
        "fit": ["place", scene, "-o", folder / "fitted.json", "--fit"],
        "project": ["project", project, "--scenes", scene.stem],
    }
    for name, arguments in commands.items():
        if name == "place" or name in (wanted or commands):
            if name == "update":
                _brighten_a_lamp(scene)
            cache = folder / f"cache-{'place' if name == 'update' else name}"
            yield name, run_python(checkout, cache, "-m", "probesmith", *arguments, "--quiet").seconds
    if not wanted or "panel" in wanted:
        lines = run_python(checkout, folder / "cache-panel", "-c", _PANEL, scene).lines
        words = next(line.split() for _, line in lines if line.startswith("seconds "))
        yield from zip(("panel", "preview"), map(float, words[1:]), strict=True)


def measure(options: Namespace) -> list[str]:
    rows, trees = [], checkouts(options)
    for scene in map(Path, options.scenes):
        with tempfile.TemporaryDirectory() as theirs, tempfile.TemporaryDirectory() as ours:
            sides = [
                _seconds(tree, scene, Path(folder), options.commands)
                for tree, folder in zip(trees.values(), (theirs, ours), strict=True)
            ]
            for (name, before), (_, after) in zip(*sides, strict=True):
                rows.append([scene.stem, name, before, after, after / before])
                print(rows[-1], file=sys.stderr, flush=True)
    return [table(["Scene", "Command", "Its seconds", "Ours", "Ratio"], rows, 2)]
