"""Building simple levels from code: the demo, the training levels and the tests' scenes."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import bpy
import numpy as np
from mathutils import Vector

from ...core.arrays import CUBE_CORNERS, Floats
from ..nodes import node_tree
from ..quiet import quiet

Triple = Sequence[float] | Floats
Opening = tuple[float, float, float, float]
"""From and to along a wall, then from and to in height."""

_FACES = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]


def empty_scene() -> Any:
    """Discard what is open, but keep the user's preferences."""
    with quiet():
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    return bpy.context.scene


def link(name: str, data: Any) -> Any:
    obj = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(obj)
    return obj


def material(colour: Triple, *, glow: float = 0, roughness: float | None = None) -> Any:
    """Make a matte material, or one with a sheen of this `roughness`, or one that emits `glow` times the colour."""
    result = bpy.data.materials.new("Glow" if glow else "Paint")
    result.diffuse_color = (*colour, 1)
    tree = node_tree(result)
    tree.nodes.clear()
    kind = "Emission" if glow else "BsdfDiffuse" if roughness is None else "BsdfPrincipled"
    shader = tree.nodes.new("ShaderNode" + kind)
    shader.inputs[0].default_value = (*colour, 1)
    if glow:
        shader.inputs["Strength"].default_value = glow
    elif roughness is not None:
        shader.inputs["Roughness"].default_value = roughness
    tree.links.new(shader.outputs[0], tree.nodes.new("ShaderNodeOutputMaterial").inputs[0])
    return result


def mesh(name: str, vertices: Any, faces: Any, paint: Any) -> Any:
    data = bpy.data.meshes.new(name)
    data.from_pydata(np.asarray(vertices, float).tolist(), [], np.asarray(faces).tolist())
    data.materials.append(paint)
    return link(name, data)


def box(low: Triple, high: Triple, paint: Any, *, inward: bool = False, name: str = "Box") -> Any:
    """Add a solid, a room seen from `inward`, or a single-sided sheet if the box has no thickness along one axis."""
    flat = np.flatnonzero(np.equal(low, high))
    faces = np.array([_FACES[2 * flat[0] + 1]] if len(flat) else _FACES)
    return mesh(name, np.where(CUBE_CORNERS < 0, low, high), faces[:, ::-1] if inward else faces, paint)


def wall(axis: int, at: float, span: Opening, thickness: float, paint: Any, openings: Sequence[Opening] = ()) -> None:
    """Add a wall that stands across `axis` (0 or 1) at the coordinate `at`, with doors and windows cut out."""
    cuts = sorted({span[0], span[1], *(edge for opening in openings for edge in opening[:2])})
    for start, end in pairwise(cuts):
        hole = next((o[2:] for o in openings if o[0] <= start and end <= o[1]), (span[3], span[3]))
        for bottom, top in ((span[2], hole[0]), (hole[1], span[3])):
            if top > bottom:
                low, high = [at - thickness / 2, start], [at + thickness / 2, end]
                step = -1 if axis else 1
                box([*low[::step], bottom], [*high[::step], top], paint, name="Wall")


def column(x: float, y: float, radius: float, heights: tuple[float, float], paint: Any, sides: int = 12) -> Any:
    angle = np.linspace(0, 2 * np.pi, sides, endpoint=False)
    rings = [(x + radius * np.cos(a), y + radius * np.sin(a), z) for z in heights for a in angle]
    here, after = np.arange(sides), (np.arange(sides) + 1) % sides
    walls = [(a, b, b + sides) for a, b in zip(here, after, strict=True)]
    walls += [(a, b + sides, a + sides) for a, b in zip(here, after, strict=True)]
    caps = [face for a in range(1, sides - 1) for face in ((0, a + 1, a), (sides, sides + a, sides + a + 1))]
    return mesh("Column", rings, walls + caps, paint)


def terrain(x: Any, y: Any, heights: Any, paint: Any) -> Any:
    """Add an upward-facing sheet through `heights` (len(x), len(y))."""
    vertices = np.stack([*np.meshgrid(x, y, indexing="ij"), heights], -1).reshape(-1, 3)
    first = np.arange(len(vertices)).reshape(len(x), len(y))[:-1, :-1].ravel()
    return mesh("Terrain", vertices, first[:, None] + [0, len(y), len(y) + 1, 1], paint)


def lamp(
    kind: str, position: Triple, power: float, colour: Triple = (1, 1, 1), toward: Triple = (0, 0, -1), **options: float
) -> Any:
    """Add a POINT, SPOT, AREA or SUN lamp. `options` are further properties of its light."""
    data = bpy.data.lights.new(kind.title(), kind)
    data.energy, data.color = power, colour
    for name, value in options.items():
        setattr(data, name, value)
    obj = link(kind.title(), data)
    obj.location, obj.rotation_euler = position, Vector(toward).to_track_quat("-Z", "Y").to_euler()
    return obj


def sky(colour: Triple) -> Any:
    world = bpy.context.scene.world = bpy.data.worlds.new("Sky")
    tree = node_tree(world)
    tree.nodes.clear()
    background = tree.nodes.new("ShaderNodeBackground")
    background.inputs[0].default_value = (*colour, 1)
    tree.links.new(background.outputs[0], tree.nodes.new("ShaderNodeOutputWorld").inputs[0])
    return world
