"""Updates against fresh runs: how many probes stay, the error, and the time. The demo stands for twelve rooms."""

import tempfile
import time
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from mathutils import Vector

from probesmith import api
from probesmith.core.arrays import Floats, length
from probesmith.core.layout.assessment import errors_at
from probesmith.core.layout.turnover import rows_at
from probesmith.core.light.field import Role
from probesmith.engines.unity.engine import UNITY
from probesmith.pipeline.inputs import read_inputs
from probesmith.scene import tags
from probesmith.scene.building import build
from probesmith.store.record import Order

from .common import table, timed

_ROOM, _HEIGHT, _EDITS = 5.0, 3.0, 20
# In metres.
_PROP_STEP, _LAMP_STEP, _LAMP_REACH = 0.2, 1.0, 5.0
_SETTINGS = api.Settings(count="auto", rough_light=True)


def build_rooms(columns: int = 4, rows: int = 3) -> None:
    """Rooms with doors between them, each with a lamp, a cupboard and a stool."""
    build.empty_scene()
    random, paint = np.random.default_rng(0), build.material((0.55, 0.5, 0.45))
    size = (columns * _ROOM, rows * _ROOM, _HEIGHT)
    build.box((0, 0, 0), size, paint, inward=True, name="Shell")
    for axis, count in enumerate((columns, rows)):
        doors = [(start + 2, start + 3, 0, 2.1) for start in np.arange(0, size[1 - axis], _ROOM)]
        for wall in range(1, count):
            build.wall(axis, wall * _ROOM, (0, size[1 - axis], 0, _HEIGHT), 0.2, paint, doors)
    for corner in _ROOM * np.indices((columns, rows, 1)).reshape(3, -1).T:
        lamp, stool = (
            corner + random.uniform((1, 1, 1.8), (4, 4, 2.6)),
            corner + random.uniform((1, 1, 0), (3.5, 3.5, 0)),
        )
        build.lamp("POINT", lamp, random.uniform(30, 150), random.uniform(0.5, 1, 3))
        build.box(stool, stool + 0.4, paint, name="Stool")
        build.box(corner + np.array([0.1, 0.1, 0]), corner + np.array([1.5, 0.7, 2]), paint, name="Cupboard")


def _middle(obj: Any) -> Floats:
    return np.array(obj.matrix_world @ Vector(np.mean(obj.bound_box, 0)))


def _edit(layout: api.Layout, lamp: bool, random: np.random.Generator) -> tuple[str, Floats]:
    """A lamp or a small prop among the probes, and a level step that takes it through no wall."""
    scene = bpy.context.scene

    def is_fit(obj: Any) -> bool:
        if lamp:
            return obj.type == "LIGHT" and obj.data.type != "SUN" and tags.light_mode(obj, "BAKED") != "REALTIME"
        return obj.type == "MESH" and 0.2 < max(obj.dimensions) < 1 and not tags.is_dynamic(obj)

    chosen = [obj for obj in scene.objects if is_fit(obj) and length(layout.positions - _middle(obj)).min() < 2]
    if not chosen:
        raise SystemExit(f"No {'baked lamp' if lamp else 'small prop'} is near a probe. Choose another level.")
    chosen.sort(key=lambda obj: obj.name)
    while True:
        obj, angle = chosen[random.integers(len(chosen))], random.uniform(0, 2 * np.pi)
        way, step = np.array([np.cos(angle), np.sin(angle), 0]), _LAMP_STEP if lamp else _PROP_STEP
        start = _middle(obj) + way * max(obj.dimensions)
        if not scene.ray_cast(bpy.context.evaluated_depsgraph_get(), start, way, distance=step + 0.3)[0]:
            return obj.name, step * way


def _move(name: str, step: Floats) -> None:
    bpy.data.objects[name].matrix_world.translation += Vector(step)
    bpy.context.view_layer.update()


def _errors(layouts: list[api.Layout], runtime: api.Runtime) -> list[float]:
    """Measure the layouts in a field with another seed, which neither has seen, with the probes baked in full."""
    errors = []
    for layout in layouts:
        found = api.evaluate(layout, replace(_SETTINGS, seed=1, rough_light=False), runtime)
        assert found.light and found.layout
        rows = found.light.rows(Role.EVALUATION, Role.HELD_OUT)
        each = errors_at(found.light, rows, found.layout.positions, found.layout.sh)
        errors.append(float(np.average(each, weights=found.light.weights[rows])))
    return errors


def _row(path: Path, cache: str) -> list[object]:
    """Props and lamps are moved in turn, in the open level. Each run is charged for opening it and for its record."""
    runtime, random, clock = api.Runtime(cache=cache), np.random.default_rng(0), time.process_time

    def run(previous: api.Layout | None, runtime: api.Runtime = runtime) -> api.Layout:
        layout = api.compute(_SETTINGS, runtime, previous=previous).layout
        assert layout
        return layout

    order = Order(scenes=(path,), layouts=())
    verifying = timed(read_inputs, order, clock=clock)[1]
    opening = verifying + (timed(api.open_scene, path, clock=clock)[1] if UNITY.opens(path) else 0)
    layout, fresh_seconds = timed(run, None, clock=clock)
    stays, times = [], []
    for turn in range(_EDITS):
        name, step = _edit(layout, bool(turn % 2), random)
        far = layout.positions[length(layout.positions - _middle(bpy.data.objects[name])) > _LAMP_REACH * (turn % 2)]
        _move(name, step)
        layout, seconds = timed(run, layout, clock=clock)
        stays.append(100 * float((rows_at(layout.positions, far) >= 0).mean()))
        times.append((opening + seconds) / (opening + fresh_seconds))
    fresh = run(None, api.Runtime(cache=False))
    ours, theirs = _errors([layout, fresh], runtime)
    stayed, took = (
        (f"{min(stays[kind::2]):.0f}" for kind in (0, 1)),
        (float(np.median(times[kind::2])) for kind in (0, 1)),
    )
    return [
        path.stem,
        *stayed,
        f"{len(layout)}, {len(fresh)}",
        ours / theirs,
        *took,
        verifying / (opening + fresh_seconds),
    ]


def measure(options: Namespace) -> list[str]:
    rows = []
    for scene in options.scenes:
        with tempfile.TemporaryDirectory() as folder:
            if scene == "demo":
                build_rooms()
                api.save_scene(scene := Path(folder) / "rooms.blend")
            rows.append(_row(Path(scene), folder))
    header = ["Level", "Stay after a prop (%)", "Stay after a lamp (%)", "Probes: updated, fresh", "Error / fresh"]
    header += ["Time / fresh: a prop", "A lamp", "`verify`"]
    return [table(header, rows, 2)]
