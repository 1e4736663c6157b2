"""Probe objects: writing a layout into the scene, and reading it back as the artist left it."""

from dataclasses import astuple
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...core.arrays import CUBE_CORNERS, NO_POINTS, Floats, length, transform
from ...core.layout.probes import Layout, ReflectionProbes
from .. import tags
from .bound_empties import world_matrix
from .hand_edits import carry_hand_edits
from .owned import SAME_SPOT, is_pinned, keep_pinned, members, new_object, positions_of, rows_of

_MARKER_METRES = 0.06
_FALLOFF = 0.1
_AWAITED = "probesmith_awaited"
"""On a pin from Unity, which asks for a probe and is none until a layout has one there."""


def _is_sphere(obj: Any) -> bool:
    return bool(obj.type == "LIGHT_PROBE" and obj.data.type == "SPHERE")


def light_probe_objects(scene: Any) -> list[Any]:
    return [obj for obj in members(scene, tags.LIGHT_PROBES) if _AWAITED not in obj]


def reflection_objects(scene: Any) -> list[Any]:
    """Every sphere probe of the scene, ours or not."""
    lights = set(light_probe_objects(scene))
    return [obj for obj in scene.objects if _is_sphere(obj) and not obj.hide_render and obj not in lights]


def pinned_positions(scene: Any) -> Floats:
    return np.unique(positions_of(scene, list(filter(is_pinned, members(scene, tags.LIGHT_PROBES)))), axis=0)


def read_reflections(scene: Any, objects: list[Any]) -> ReflectionProbes:
    corners = []
    for obj in objects:
        low, high = np.reshape(obj.get(tags.BOX, (-1, -1, -1, 1, 1, 1)), (2, 3)) * obj.data.influence_distance
        box = np.vstack([np.where(CUBE_CORNERS < 0, low, high), low, low + np.diag(high - low) / 2])
        corners.append(transform(world_matrix(obj), box) * tags.metres_per_unit(scene))
    boxes, start, ends = np.split(np.reshape(corners, (-1, 12, 3)), [8, 9], axis=1)
    # A sphere of influence has no sides to turn.
    is_box = np.array([obj.data.influence_type == "BOX" for obj in objects], bool)[:, None, None]
    return ReflectionProbes(positions_of(scene, objects), boxes.min(1), boxes.max(1), (ends - start) * is_box)


def read_probes(scene: Any, *, previews: bool = False) -> Layout:
    """The probes as they stand. Those that were moved, added or only previewed come back unbaked.

    With `previews`, they come back with whatever light they last had.
    """
    objects = light_probe_objects(scene)
    layout = Layout.unbaked(positions_of(scene, objects))
    for obj, position, sh in zip(objects, layout.positions, layout.sh, strict=True):
        in_place = length(position - np.array(obj.get(tags.BAKED_AT, (np.inf,) * 3))) < SAME_SPOT
        if len(obj.get(tags.HARMONICS, ())) == sh.size and (in_place or previews):
            sh[:] = np.reshape(obj[tags.HARMONICS], (3, 9)).T
    return Layout(layout.positions, layout.sh, read_reflections(scene, reflection_objects(scene)))


def update_light(scene: Any, layout: Layout) -> None:
    """Give each light probe the baked light of the layout's probe at the same spot."""
    for row, obj in rows_of(scene, light_probe_objects(scene), layout.positions):
        obj[tags.HARMONICS], obj[tags.BAKED_AT] = layout.sh[row].T.ravel().tolist(), layout.positions[row].tolist()


def _add_light_probes(scene: Any, positions: Floats) -> list[Any]:
    if not len(positions):
        return []
    # An unbaked volume probe that is hidden from renders changes the picture in no engine.
    marker = bpy.data.lightprobes.new("Light Probe", "VOLUME")
    marker.resolution_x = marker.resolution_y = marker.resolution_z = 1
    size = np.full(3, _MARKER_METRES)
    objects = [
        new_object(scene, tags.LIGHT_PROBES, f"Light Probe {n:04}", marker, spot, size)
        for n, spot in enumerate(positions, 1)
    ]
    for obj in objects:
        obj.hide_render = True
    return objects


def add_pinned_probe(scene: Any, position: Floats, *, awaited: bool = False) -> Any:
    (obj,) = _add_light_probes(scene, position[None])
    obj[tags.PINNED] = True
    if awaited:
        obj[_AWAITED] = True
    return obj


def write_light_probes(scene: Any, layout: Layout, *, final: bool = True, stored: Floats = NO_POINTS) -> None:
    """Replace the unpinned light probes. Unless `final`, their light is a preview that an export bakes again.

    `stored` are the probes of the last run, by which hand edits are told.
    """
    carry_hand_edits(scene, light_probe_objects(scene), layout.positions, stored)
    for _, obj in rows_of(scene, members(scene, tags.LIGHT_PROBES), layout.positions):
        obj.pop(_AWAITED, None)
    kept = keep_pinned(scene, light_probe_objects(scene), layout.positions)
    rows = [row for row in range(len(layout)) if row not in kept]
    for obj, sh in zip(_add_light_probes(scene, layout.positions[rows]), layout.sh[rows], strict=True):
        if np.isfinite(sh).all():
            obj[tags.HARMONICS] = sh.T.ravel().tolist()
    if final:
        update_light(scene, layout)


def write_reflections(scene: Any, probes: ReflectionProbes) -> None:
    """Replace the unpinned reflection probes, unless `probes` are just those that are there."""
    objects = reflection_objects(scene)
    if all(map(np.array_equal, astuple(read_reflections(scene, objects))[:3], astuple(probes)[:3])):
        return
    kept = keep_pinned(scene, objects, probes.positions)
    frames, local = probes.in_frames()
    for row, (position, low, high) in enumerate(zip(local.positions, local.low, local.high, strict=True)):
        if row not in kept:
            data = bpy.data.lightprobes.new("Reflection Probe", "SPHERE")
            data.influence_type, data.influence_distance, data.falloff = "BOX", 1, _FALLOFF
            data.clip_start = 0.1 / tags.metres_per_unit(scene)
            data.clip_end = max(100, 2 * float(length(high - low))) / tags.metres_per_unit(scene)
            # EEVEE centres a box on its probe, so the object covers the room and the true box is kept beside it.
            half = np.maximum(np.maximum(high - position, position - low), 0.01)
            name = f"Reflection Probe {row + 1:03}"
            obj = new_object(scene, tags.REFLECTION_PROBES, name, data, probes.positions[row], half)
            obj.rotation_euler = Matrix(frames[row].T.tolist()).to_euler()
            obj[tags.BOX] = ((np.array([low, high]) - position) / half).ravel().tolist()
