"""The tasks that run in a child process, and their main function there."""

import io
import json
import os
import time
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from . import api, libraries
from .core.light.readings import Reading
from .core.space.frame import Frame
from .diagnostics import collect
from .errors import ProbesmithError
from .pipeline.level import open_level
from .pipeline.running import child
from .pipeline.running.progress import Progress
from .pipeline.stages.floors import find_bounds
from .scene.baking.devices import open_processor
from .scene.level import handover
from .scene.level.frames import into_scene
from .scene.level.game_level import open_game_level
from .store import files, results

Task = dict[str, Any]


def _encode_probes(layout: api.Layout) -> bytes:
    buffer = io.BytesIO()
    np.save(buffer, np.column_stack([layout.positions, layout.sh.reshape(-1, 27)]))
    return buffer.getvalue()


def decode_probes(data: bytes) -> api.Layout:
    rows = np.load(io.BytesIO(data))
    return api.Layout(rows[:, :3], rows[:, 3:].reshape(-1, 9, 3))


def runtime_of(task: Task) -> api.Runtime:
    return api.Runtime(device=task.get("device", "auto"), ignore=task.get("ignore", ()))


def perform(task: Task, runtime: api.Runtime) -> bytes:
    """Carry out one of the panel's tasks on the open file, and return its output."""
    settings, unity = api.Settings(**task["settings"]), api.UnityOptions(**task.get("unity", {}))
    if task["kind"] == "evaluate":
        return results.encode_result(api.evaluate(None, settings, runtime, unity=unity))
    if task["kind"] == "audit":
        return results.encode_result(api.audit(None, settings, runtime, unity=unity))
    if task["kind"] == "bounds":
        scene, layer = bpy.context.scene, bpy.context.view_layer
        with open_level(scene, layer, settings, runtime, None, unity.matrix(scene)) as level, collect() as log:
            found = into_scene(find_bounds(level), level.frame)
        matrices = [[bound.matrix.tolist() for bound in kind] for kind in (found.included, found.excluded)]
        return json.dumps([*matrices, [one.message for one in log.diagnostics]]).encode()
    if task["kind"] == "candidates":
        return results.encode_result(api.compute(replace(settings, light="cycles"), runtime, until="grid", unity=unity))
    if task["kind"] == "rebake":
        return _encode_probes(api.bake_layout(None, settings, runtime))
    if task["kind"] == "sample":
        return os.fsencode(api.save_training_sample(task["folder"], None, settings, runtime, name=task["name"]))
    if task["kind"] == "update":
        return results.encode_result(api.compute(settings, runtime, previous=api.current_layout(), unity=unity))
    start = api.current_layout() if task["kind"] == "thin" else None
    return results.encode_result(
        api.compute(settings, runtime, start=start, until=task.get("until", "place"), unity=unity)
    )


def _pack(folder: Path) -> bytes:
    handover.make_self_contained()
    api.save_scene(folder / "packed.blend")
    return (folder / "packed.blend").read_bytes()


def _read(task: Task) -> bytes:
    if bpy.app.version[:2] != tuple(task["blender"][:2]):
        wanted = ".".join(map(str, task["blender"][:2]))
        raise ProbesmithError(
            f"A worker has Blender {bpy.app.version_string}, not {wanted}. Install the same bpy on all."
        )
    with (
        open_game_level(
            bpy.context.scene,
            bpy.context.view_layer,
            Frame(**task["frame"]),
            as_rendered=task["as_rendered"],
            checked=False,
        ) as level,
        open_processor(level.studio, task["device"]) as processor,
    ):
        readings = [Reading.from_plain_data(reading) for reading in task["readings"]]
        return results.encode_baked([processor.read(reading) for reading in readings])


def _reporter(folder: Path) -> Progress:
    last, shown = 0.0, ""

    def report(stage: str, done: float) -> None:
        nonlocal last, shown
        if stage != shown or time.monotonic() - last > 0.1:
            last, shown = time.monotonic(), stage
            with suppress(ProbesmithError):  # Windows refuses while the parent reads the file.
                files.write_text(folder / child.PROGRESS, json.dumps([stage, done]))

    return report


def _show(folder: Path, layout: api.Layout) -> None:
    with suppress(ProbesmithError), files.replacing(folder / child.DRAFT) as draft:
        draft.write_bytes(_encode_probes(layout))


def _output(task: Task, folder: Path) -> bytes:
    if task["kind"] == "libraries":
        return json.dumps(libraries.try_all()).encode()
    api.open_scene(folder / child.SCENE)
    with handover.resumed(task["handover"], folder):
        if task["kind"] == "pack":
            return _pack(folder)
        if task["kind"] == "read":
            return _read(task)
        return perform(task, replace(runtime_of(task), progress=_reporter(folder), on_layout=partial(_show, folder)))


def main() -> None:
    folder = Path(os.environ[child.FOLDER_VARIABLE])
    try:
        output = _output(json.loads((folder / child.TASK).read_text()), folder)
        with files.replacing(folder / child.OUTPUT) as draft:
            draft.write_bytes(output)
    except ProbesmithError as error:
        files.write_text(folder / child.ERROR, str(error))
