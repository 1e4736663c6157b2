"""Two small levels with several rooms, each with a dark room beside a bright one."""

from collections.abc import Callable
from dataclasses import dataclass

import bpy
import numpy as np

from probesmith.core.arrays import Floats
from probesmith.scene.building import build

from .godot_project import BOUNCES

_HEIGHT, _WALL = 3.0, 0.3


@dataclass(frozen=True)
class Rooms:
    """All positions are in Blender's axes."""

    sky: float
    boxes: Floats
    """The low and the high corner of each room's floor: (rooms, 2, 2)."""
    eye: Floats
    balls: Floats
    """Where balls stand in the dark room, along the wall that it shares with the bright one."""


def _shell(width: float, depth: float, windows: list[build.Opening]) -> object:
    build.empty_scene().cycles.diffuse_bounces = BOUNCES
    paint = build.material((0.6, 0.57, 0.52), roughness=1)
    for bottom in (-_WALL, _HEIGHT):
        build.box((-_WALL, -_WALL, bottom), (width + _WALL, depth + _WALL, bottom + _WALL), paint, name="Slab")
    for side in (0, 1):
        build.wall(0, side * (width + _WALL) - _WALL / 2, (-_WALL, depth + _WALL, 0, _HEIGHT), _WALL, paint)
        build.wall(1, side * (depth + _WALL) - _WALL / 2, (0, width, 0, _HEIGHT), _WALL, paint, windows * (1 - side))
    return paint


def _cellar() -> Rooms:
    """Three rooms in a row under a bright sky, with lamps in the outer two."""
    paint = _shell(15, 6, [])
    for x, door in ((5, 0.5), (10, 4.4)):
        build.wall(0, x, (0, 6, 0, _HEIGHT), _WALL, paint, [(door, door + 1.1, 0, 2.1)])
    build.lamp("POINT", (2.2, 3.8, 2.2), 600, (1, 0.75, 0.5))
    build.lamp("POINT", (13, 1.8, 2.1), 240, (0.4, 0.6, 1))
    build.sky((4, 4, 4))
    boxes = np.array([[[0, 0], [4.85, 6]], [[5.15, 0], [9.85, 6]], [[10.15, 0], [15, 6]]])
    return Rooms(4, boxes, np.array([9, 3.6, 1.4]), np.array([[5.6, y, 1] for y in (2.5, 3.7, 4.9)]))


def _cottage() -> Rooms:
    """Four rooms in a square. The sun shines into two of them, and a third has a lamp."""
    paint = _shell(10, 9, [(1, 3.5, 0.9, 2.4), (7, 8.5, 0.9, 2.4)])
    build.wall(0, 5, (0, 9, 0, _HEIGHT), _WALL, paint, [(2.5, 3.6, 0, 2.1)])
    for start, end, door in ((0, 4.85, 0.6), (5.15, 10, 8.2)):
        build.wall(1, 4.5, (start, end, 0, _HEIGHT), _WALL, paint, [(door, door + 1.1, 0, 2.1)])
    build.lamp("SUN", (0, 0, 9), 24, (1, 0.95, 0.85), toward=(0.3, 0.75, -0.6))
    build.lamp("POINT", (2.8, 7, 2.2), 480, (1, 0.6, 0.35))
    build.sky((2.4, 2.4, 2.4))
    boxes = np.array([[[x, y], [x + 4.85, y + 4.35]] for x in (0, 5.15) for y in (0, 4.65)])
    return Rooms(2.4, boxes, np.array([9, 6.9, 1.4]), np.array([[5.6, y, 1] for y in (5.7, 6.9, 8.1)]))


LEVELS: dict[str, Callable[[], Rooms]] = {"cellar": _cellar, "cottage": _cottage}


def export_gltf(path: str) -> None:
    bpy.ops.export_scene.gltf(filepath=path, export_lights=True, export_import_convert_lighting_mode="COMPAT")
