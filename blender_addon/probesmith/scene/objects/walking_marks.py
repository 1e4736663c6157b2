"""What a scene says about where characters go: start markers, the camera and navigation meshes."""

import re
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Floats, transform
from .. import tags
from ..bulk import bulk
from .bound_empties import world_matrix

_START = re.compile(
    r"(^| )(player ?(start|spawn)|(re)?spawn(point)?s?|start ?(point|position)|info player (start|deathmatch))( |$)"
)


def _is_start(obj: Any) -> bool:
    """Tagged, or an empty named like PlayerStart, Spawn_02 or info_player_start. A tag of False overrules the name."""
    if tags.START in obj:
        return bool(obj[tags.START])
    words = re.sub(r"[^a-z]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", obj.name).lower())
    if obj.type != "EMPTY" or not _START.search(words):
        return False
    # An empty that only holds the starts is not one itself.
    return not any(map(_is_start, obj.children))


def _positions(scene: Any, objects: list[Any]) -> dict[str, Floats]:
    found = {obj.name: world_matrix(obj)[:3, 3] * tags.metres_per_unit(scene) for obj in objects}
    return {name: found[name] for name in sorted(found) if np.isfinite(found[name]).all()}


def read_starts(scene: Any) -> dict[str, Floats]:
    """By name, where the start markers are, in metres."""
    return _positions(scene, [obj for obj in scene.objects if _is_start(obj)])


def read_camera(scene: Any) -> dict[str, Floats]:
    """By name, where the scene's camera is, if it has one."""
    return _positions(scene, [scene.camera] if scene.camera else [])


def _triangles(obj: Any, metres: float) -> Floats:
    # An object that the viewport has disabled is not evaluated, and is read without its modifiers.
    owner = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    mesh = owner.to_mesh()
    try:
        mesh.calc_loop_triangles()
        corners = bulk(mesh.vertices, "co", 3, np.float32)[bulk(mesh.loop_triangles, "vertices", 3, np.int32)]
    finally:
        owner.to_mesh_clear()
    corners = corners[np.isfinite(corners).all((1, 2))]
    return transform(world_matrix(obj), corners) * metres


def read_navigation(scene: Any) -> dict[str, Floats]:
    """By name, the triangles (faces, 3, 3) of each tagged navigation mesh, in metres, be it hidden or not."""
    tagged = [obj for obj in scene.objects if obj.type == "MESH" and obj.get(tags.NAVIGATION)]
    return {obj.name: _triangles(obj, tags.metres_per_unit(scene)) for obj in sorted(tagged, key=lambda obj: obj.name)}
