"""The choice of device, and bakes that fail. Cycles' list of cards is replaced, so a "card" here bakes on the CPU."""

import json
import os
import signal
import subprocess
import sys
from contextlib import nullcontext
from types import SimpleNamespace

import bpy
import numpy as np
import pytest

from probesmith import api
from probesmith.core.light.readings import Reading
from probesmith.pipeline.running import chunks
from probesmith.scene.baking import devices, studio
from probesmith.scene.bulk import pixels_of
from support import ENVIRONMENT, NO_CACHE, quick, room

READING = Reading(np.array([[4.0, 2, 1]]), "direct", 1, 0)
SPOTS = api.Layout.unbaked(np.array([[4.0, 2, 1], [1, 1, 1], [2, 1, 2]]))
pytestmark = pytest.mark.skipif(sys.platform == "darwin", reason="Blender for macOS has no CUDA")


@pytest.fixture
def machine(monkeypatch):
    """One NVIDIA card. `searched` holds the backends that Cycles was asked to list."""
    preferences, saved, searched = devices._preferences(), devices.gpu_preferences(), []

    def find(_, backend):
        searched.append(backend)
        if backend in ("CUDA", "OPTIX"):
            preferences.update_device_entries([("Card", backend, backend)])
        return [device for device in preferences.devices if device.type == backend]

    def choose(backend, ticked=True):
        card = {"id": backend, "name": "Card", "type": backend, "use": ticked}
        devices.restore_gpu_preferences(saved | {"backend": backend, "devices": [card] * (ticked is not None)})

    monkeypatch.setattr(type(preferences), "get_devices_for_type", find)
    yield SimpleNamespace(choose=choose, searched=searched, preferences=preferences)
    devices.restore_gpu_preferences(saved)


def open_studio():
    return studio.open_studio(bpy.context.scene, bpy.context.view_layer)


def spoil(monkeypatch, fault, when):
    """Spoil each call of the bake operator for which `when(engine, earlier calls of that engine)` holds."""
    engines = []

    def bake(**options):
        engines.append(engine := bpy.context.scene.render.engine)
        spoilt = when(engine, engines.count(engine) - 1)
        if spoilt and fault == "error":
            raise RuntimeError("Error: Failed to retain CUDA context (Out of memory)")
        if spoilt and fault == "untouched":
            return {"FINISHED"}
        outcome = bpy.ops.object.bake(**options)
        if spoilt:
            image = bpy.context.object.active_material.node_tree.nodes.active.image
            pixels = pixels_of(image).reshape(-1, 4)
            pixels[40 * (fault == "half black") :] = (0, 0, 0, fault != "cleared")
            image.pixels.foreach_set(pixels.ravel())
        return outcome

    class Blender:
        ops = SimpleNamespace(object=SimpleNamespace(bake=bake))

        def __getattr__(self, name):
            return getattr(bpy, name)

    monkeypatch.setattr(studio, "bpy", Blender())


@pytest.mark.parametrize(
    ("backend", "ticked", "wanted", "used", "searched"),
    [
        ("NONE", None, "auto", "NONE", []),
        ("CUDA", None, "auto", "NONE", []),
        ("CUDA", False, "auto", "NONE", []),
        ("CUDA", True, "auto", "CUDA", ["CUDA"]),
        ("CUDA", True, "cpu", "NONE", []),
        ("CUDA", True, "gpu", "CUDA", ["CUDA"]),
        ("NONE", None, "gpu", "OPTIX", ["OPTIX"]),
        ("OPTIX", True, "cuda", "CUDA", ["CUDA"]),
        ("CUDA", True, "metal", "NONE", []),
    ],
)
def test_cards_are_sought_only_if_wanted_and_preferences_are_kept(machine, backend, ticked, wanted, used, searched):
    machine.choose(backend, ticked)
    before = devices.gpu_preferences()
    with (
        studio.open_studio(bpy.context.scene, bpy.context.view_layer) as opened,
        devices.open_processor(opened, wanted),
    ):
        assert machine.preferences.compute_device_type == used
        assert opened.scene.cycles.device == ("CPU" if used == "NONE" else "GPU")
    assert (devices.gpu_preferences(), machine.searched) == (before, searched)


def test_preferences_are_handed_over_without_a_search(machine):
    machine.choose("OPTIX")
    machine.preferences.metalrt = "OFF"
    handed = json.dumps(devices.gpu_preferences())
    machine.choose("CUDA", False)
    devices.restore_gpu_preferences(json.loads(handed))
    assert (devices._chosen_backend(machine.preferences), machine.preferences.metalrt) == ("OPTIX", "OFF")
    assert machine.searched == []


@pytest.mark.slow
def test_a_missing_card_is_a_note_and_the_device_is_named(machine):
    room()
    result = api.compute(quick(cell=2.0), api.Runtime(device="metal", cache=False), until="bake")
    assert result.device == "the CPU"
    assert [note.code for note in result.diagnostics] == ["baked-on-cpu"]
    with pytest.raises(api.ProbesmithError, match="Choose one of: auto"):
        api.Runtime(device="abacus")


@pytest.fixture
def true_light(monkeypatch):
    """A room's light at three spots, each of which is a chunk of its own."""
    monkeypatch.setattr(chunks, "_PATHS", 1)
    monkeypatch.setattr(chunks, "_PATHS_PER_TRIANGLE", 0)
    room()
    return api.bake_layout(SPOTS, quick(), NO_CACHE).sh


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "first"), [("error", 0), ("untouched", 1), ("black", 1), ("cleared", 1), ("half black", 2)]
)
def test_the_cpu_repeats_what_a_card_spoils(machine, true_light, monkeypatch, tmp_path, fault, first):
    def card_is_open(engine, call):
        return engine == "CYCLES" and call >= first and machine.preferences.compute_device_type != "NONE"

    machine.choose("CUDA")
    spoil(monkeypatch, fault, card_is_open)
    notes, stages = [], []
    runtime = api.Runtime(cache=tmp_path, on_note=notes.append, progress=lambda stage, _: stages.append(stage))
    assert np.array_equal(api.bake_layout(SPOTS, quick(), runtime).sh, true_light)
    assert stages.count(devices.LOADING_KERNELS) == 1
    assert ["failed on Card (CUDA)" in note for note in notes] == [True]
    assert np.array_equal(api.bake_layout(SPOTS, quick(), api.Runtime(cache=tmp_path, device="cpu")).sh, true_light)
    assert machine.preferences.compute_device_type == "CUDA"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "engine", "first"),
    [
        ("error", studio._INSPECTOR, 0),
        ("untouched", studio._INSPECTOR, 0),
        ("error", "CYCLES", 0),
        ("black", "CYCLES", 1),
        ("untouched", "CYCLES", 1),
    ],
)
def test_a_lasting_failure_is_an_error_and_is_not_cached(true_light, monkeypatch, tmp_path, fault, engine, first):
    runtime = api.Runtime(cache=tmp_path)
    with monkeypatch.context() as patch, pytest.raises(api.ProbesmithError, match="Cycles could not bake"):
        spoil(patch, fault, lambda called, call: called == engine and call >= first)
        api.bake_layout(SPOTS, quick(), runtime)
    assert np.array_equal(api.bake_layout(SPOTS, quick(), runtime).sh, true_light)


def test_darkness_is_no_failure_and_only_a_cards_first_bake_loads_kernels(machine):
    waits = []

    def waiting(name):
        waits.append(name)
        return nullcontext()

    with open_studio() as opened:
        for wanted in ("cpu", "cuda"):
            with devices.open_processor(opened, wanted, waiting) as processor:
                baked = [processor.read(READING) for _ in range(2)]
            assert [(one.note, one.values.any()) for one in baked] == [("", False)] * 2
    assert waits == [devices.LOADING_KERNELS]


def test_ctrl_c_inside_a_bake_is_not_taken_for_a_failure(monkeypatch):
    from cycles import engine

    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    monkeypatch.setattr(engine, "bake", lambda *_: signal.raise_signal(signal.SIGINT))
    try:
        with open_studio() as opened, pytest.raises(KeyboardInterrupt):
            opened.read(READING)
    finally:
        signal.signal(signal.SIGINT, earlier)


# A bake of hours, which says when it is about to enter Cycles' C code.
ENDLESS = """
import os, signal, threading, bpy, numpy as np
from cycles import engine
from probesmith.core.light.readings import Reading
from probesmith.scene.baking import interrupts, studio
signal.signal(signal.SIGINT, signal.default_int_handler)
interrupts.handle("interrupted", 130)
out, bake = os.dup(1), engine.bake
engine.bake = lambda *arguments: (threading.Timer(0.3, os.write, (out, b"baking\\n")).start(), bake(*arguments))
with studio.open_studio(bpy.context.scene, bpy.context.view_layer) as opened:
    opened.read(Reading(np.full((1000, 3), 2.0), "indirect", 1_000_000, 0))
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_a_process_that_is_inside_cycles(stop):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", ENDLESS], env=os.environ | ENVIRONMENT, **pipes) as process:
        try:
            assert "baking\n" in process.stdout
            process.send_signal(stop)
            assert (process.communicate(timeout=60)[1].splitlines()[-1], process.returncode) == ("interrupted", 130)
        finally:
            process.kill()
