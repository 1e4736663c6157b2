"""The Mixed lamps of a level, from Blender's objects alone."""

from types import SimpleNamespace
from typing import Any

from ...core.light.lamps import Lamp
from .contents import Contents, Placed
from .lamps import LevelLamps


def mixed_lamps_of(placed: list[Placed], metres: float) -> tuple[Lamp, ...]:
    studio: Any = SimpleNamespace(metres=metres, light_modes={lamp.obj: "MIXED" for lamp in placed})
    return LevelLamps(Contents((), tuple(placed)), studio, bool).mixed_lamps()
