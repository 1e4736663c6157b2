"""Choosing the device that Cycles bakes on, and leaving the user's preferences as they were.

Asking Cycles which cards there are can crash Blender on some drivers, so it is asked only if the user wants a card.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from typing import Any

import bpy

from ...core.light.readings import Baked, Reading
from ...settings import Device
from .sensor_mesh import BakeFailedError
from .studio import Studio

CPU = "the CPU"
LOADING_KERNELS = "Loading GPU kernels (minutes, the first time)"
# Fastest first, where one card has two.
_BACKENDS = ("OPTIX", "CUDA", "HIP", "METAL", "ONEAPI")
_OPTIONS = ("metalrt", "use_hiprt", "use_oneapirt", "kernel_optimization_level", "peer_memory")
_DEVICE_FIELDS = ("id", "name", "type", "use")

Waiting = Callable[[str], AbstractContextManager[object]]
"""Shows the user what is being waited for, for as long as the context that it returns is open."""


def _preferences() -> Any:
    cycles = bpy.context.preferences.addons.get("cycles")
    return cycles and cycles.preferences


def gpu_preferences() -> dict[str, Any]:
    """Return Cycles' device preferences as plain data, for `restore_gpu_preferences` in this process or another."""
    if not (preferences := _preferences()):
        return {"backend": "NONE", "devices": [], "options": {}}
    return {
        "backend": preferences.compute_device_type or "NONE",
        "devices": [{name: getattr(device, name) for name in _DEVICE_FIELDS} for device in preferences.devices],
        "options": {name: getattr(preferences, name) for name in _OPTIONS if hasattr(preferences, name)},
    }


def restore_gpu_preferences(saved: dict[str, Any]) -> None:
    """Set Cycles' device preferences to the saved ones, without looking for any card."""
    preferences = _preferences()
    preferences.compute_device_type = saved["backend"] if saved["backend"] in _built_in(preferences) else "NONE"
    preferences.devices.clear()
    for fields in saved["devices"]:
        device = preferences.devices.add()
        for name, value in fields.items():
            setattr(device, name, value)
    for name, value in saved["options"].items():
        setattr(preferences, name, value)


def _built_in(preferences: Any) -> list[str]:
    return [item[0] for item in preferences.get_device_types(bpy.context)]


def _find_cards(preferences: Any, backend: str) -> list[Any]:
    if backend not in _built_in(preferences):
        return []
    return [device for device in preferences.get_devices_for_type(backend) if device.type == backend]


def _chosen_backend(preferences: Any) -> str | None:
    """Return the backend in which the user has ticked a card. Factory settings have none, even where they say Metal."""
    backend: str = preferences.compute_device_type
    return backend if any(device.use and device.type == backend for device in preferences.devices) else None


def _enable_cards(preferences: Any, wanted: str) -> list[Any]:
    """Set the preferences to the cards for a backend's name or for "GPU", and return them. Ticked ones come first."""
    backends = [backend for backend in _BACKENDS if wanted in (backend, "GPU")]
    chosen = _chosen_backend(preferences)
    for backend in sorted(backends, key=lambda backend: backend != chosen):
        if cards := _find_cards(preferences, backend):
            cards = [card for card in cards if card.use] or cards
            preferences.compute_device_type = backend
            for card in cards:
                card.use = True
            return cards
    return []


class Processor:
    """Takes readings on the wanted device. A bake that fails is repeated on the CPU, which then takes all the rest."""

    def __init__(self, studio: Studio, wanted: Device, waiting: Waiting) -> None:
        self._studio, self._waiting, self._kernels_loaded = studio, waiting, False
        backend = (_chosen_backend(_preferences()) or "CPU") if wanted == "auto" else wanted.upper()
        if backend == "CPU":
            self._use_cpu("")
        elif not studio.use_gpu(True):
            self._use_cpu("The level uses Open Shading Language, so it was baked on the CPU.")
        elif cards := _enable_cards(_preferences(), backend):
            self._name, self._note = f"{', '.join(card.name for card in cards)} ({cards[0].type})", ""
        else:
            self._use_cpu(f"No {backend} device was found, so the CPU baked. Check the graphics driver.")

    def _use_cpu(self, note: str) -> None:
        self._name, self._note, self._kernels_loaded = CPU, note, True
        self._studio.use_gpu(False)
        # Even a bake on the CPU opens the card of the preferences, for denoising, and fails if that card does.
        _preferences().compute_device_type = "NONE"

    def read(self, reading: Reading) -> Baked:
        try:
            with nullcontext() if self._kernels_loaded else self._waiting(LOADING_KERNELS):
                values = self._studio.read(reading)
            self._kernels_loaded = True
        except BakeFailedError as error:
            self._use_cpu(f"A bake failed on {self._name} ({error.cause}), and was repeated on the CPU.")
            values = self._studio.read(reading)
        return Baked(values, self._name, self._note)


@contextmanager
def open_processor(studio: Studio, wanted: Device, waiting: Waiting = nullcontext) -> Iterator[Processor]:
    with ExitStack() as stack:
        stack.callback(setattr, bpy.context.preferences, "is_dirty", bpy.context.preferences.is_dirty)
        stack.callback(restore_gpu_preferences, gpu_preferences())
        yield Processor(studio, wanted, waiting)
