"""The choice of processor. This machine's cards are replaced, so the answers are the same on any."""

from contextlib import ExitStack
from types import SimpleNamespace

import bpy
import numpy as np
import pytest

from probesmith import api
from probesmith.core.light.readings import Reading
from probesmith.scene.baking import devices
from support import quick, room

READING = Reading(np.zeros((1, 3)), "direct", 1, 0)


class Preferences:
    """A machine with one NVIDIA card."""

    def __init__(self, backend):
        self.compute_device_type, self.metalrt, self.use_hiprt = backend, "AUTO", False
        self.devices = [
            SimpleNamespace(id=kind, type=kind, name="Card", use=kind == backend) for kind in ("CUDA", "OPTIX")
        ]

    def get_device_types(self, context):
        return [(kind,) for kind in ("NONE", "CUDA", "OPTIX", "HIP")]

    def get_devices_for_type(self, backend):
        return [device for device in self.devices if device.type == backend]


class Studio:
    def __init__(self, broken=False):
        self.broken, self.gpu = broken, False

    def use_gpu(self, wanted):
        self.gpu = wanted
        return wanted

    def read(self, reading):
        if self.gpu and self.broken:
            raise api.ProbesmithError("Out of memory.")
        return np.ones(1)


@pytest.mark.parametrize(
    ("program", "preferred", "wanted", "chosen"),
    [
        ("", "NONE", "auto", "OPTIX"),
        ("", "CUDA", "auto", "CUDA"),
        ("blender", "NONE", "auto", None),
        ("blender", "CUDA", "auto", "CUDA"),
        ("blender", "NONE", "gpu", "OPTIX"),
        ("blender", "OPTIX", "cuda", "CUDA"),
        ("", "CUDA", "cpu", None),
        ("", "CUDA", "hip", None),
    ],
)
def test_the_choice_and_that_preferences_are_kept(monkeypatch, program, preferred, wanted, chosen):
    preferences = Preferences(preferred)
    monkeypatch.setattr(devices, "_preferences", lambda: preferences)
    monkeypatch.setattr(devices, "bpy", SimpleNamespace(app=SimpleNamespace(binary_path=program), context=bpy.context))
    before = devices.gpu_preferences()
    with ExitStack() as stack:
        cards = devices._select(wanted, stack)
        assert [(card.type, card.use) for card in cards] == ([(chosen, True)] if chosen else [])
        assert chosen in (None, preferences.compute_device_type)
    assert devices.gpu_preferences() == before


def test_none_and_ray_tracing_options_are_handed_over(monkeypatch):
    ours, theirs = Preferences("NONE"), Preferences("OPTIX")
    ours.metalrt, ours.use_hiprt = "OFF", True
    monkeypatch.setattr(devices, "_preferences", lambda: ours)
    saved = devices.gpu_preferences()
    monkeypatch.setattr(devices, "_preferences", lambda: theirs)
    devices.restore_gpu_preferences(saved)
    assert (theirs.compute_device_type, theirs.metalrt, theirs.use_hiprt) == ("NONE", "OFF", True)


def test_a_card_that_fails_hands_over_to_the_cpu():
    cards = Preferences("CUDA").devices[:1]
    assert devices.Processor(Studio(), "auto", cards).read(READING).device == "Card (CUDA)"
    baked = devices.Processor(Studio(broken=True), "auto", cards).read(READING)
    assert (baked.device, baked.note) == ("the CPU", "Card (CUDA) failed, so the CPU took over: Out of memory.")


@pytest.mark.slow
def test_a_missing_card_is_a_note_and_the_device_is_named(monkeypatch):
    monkeypatch.setattr(devices, "_cards", lambda *_: [])
    room()
    result = api.compute(quick(cell=2.0), api.Runtime(device="metal", cache=False), until="bake")
    assert result.device == "the CPU"
    assert [note.code for note in result.diagnostics] == ["baked-on-cpu"]
    with pytest.raises(api.ProbesmithError, match="Choose one of: auto"):
        api.Runtime(device="abacus")
