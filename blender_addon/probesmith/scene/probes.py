"""Probe objects: writing a layout into the scene, and reading it back as the artist left it."""

from dataclasses import astuple
from typing import Any

import bpy
import numpy as np
from scipy.spatial import KDTree

from ..core.arrays import CUBE_CORNERS, Floats, length, transform
from ..core.bounds import Bounds
from ..core.layout import Layout, ReflectionProbes
from . import tags
from .bounds import world_matrix

_MARKER_METRES = 0.06
_SAME_SPOT = 0.002
_FALLOFF = 0.1


def _own_collection(scene: Any, name: str, *, create: bool = False) -> Any:
    """Ours are told by a tag, so a user's collection of the same name is left alone."""
    for collection in scene.collection.children_recursive:
        if collection.get(tags.ROLE) == name and not collection.library:
            tags.require_readable(collection)
            return collection
    if not create:
        return None
    collection = bpy.data.collections.new(name)
    collection[tags.ROLE], collection[tags.VERSION] = name, tags.FORMAT_VERSION
    scene.collection.children.link(collection)
    return collection


def _members(scene: Any, name: str) -> list[Any]:
    collection = _own_collection(scene, name)
    return [] if collection is None else [obj for obj in collection.all_objects if obj.type in ("LIGHT_PROBE", "EMPTY")]


def _is_sphere(obj: Any) -> bool:
    return bool(obj.type == "LIGHT_PROBE" and obj.data.type == "SPHERE")


def is_pinned(obj: Any) -> bool:
    """Objects that the artist added are pinned unless said otherwise: a run never deletes what it did not make."""
    return bool(obj.get(tags.PINNED, tags.ROLE not in obj))


def light_probe_objects(scene: Any) -> list[Any]:
    return _members(scene, tags.LIGHT_PROBES)


def reflection_objects(scene: Any) -> list[Any]:
    """Every sphere probe of the scene, ours or not."""
    lights = set(light_probe_objects(scene))
    return [obj for obj in scene.objects if _is_sphere(obj) and not obj.hide_render and obj not in lights]


def positions_of(scene: Any, objects: list[Any]) -> Floats:
    """In metres. Rounding undoes single precision, so a probe that was not moved keeps its whole centimetres."""
    positions = np.reshape([world_matrix(obj)[:3, 3] for obj in objects], (-1, 3)) * tags.metres_per_unit(scene)
    whole = positions.round(2)
    return np.where(
        np.abs(positions - whole) <= 2 * np.spacing(np.abs(positions).astype(np.float32)) + 1e-6, whole, positions
    )


def pinned_positions(scene: Any) -> Floats:
    return np.unique(positions_of(scene, list(filter(is_pinned, light_probe_objects(scene)))), axis=0)


def read_reflections(scene: Any, objects: list[Any]) -> ReflectionProbes:
    corners = []
    for obj in objects:
        low, high = np.reshape(obj.get(tags.BOX, (-1, -1, -1, 1, 1, 1)), (2, 3)) * obj.data.influence_distance
        corners.append(
            transform(world_matrix(obj), np.where(CUBE_CORNERS < 0, low, high)) * tags.metres_per_unit(scene)
        )
    boxes = np.reshape(corners, (-1, 8, 3))
    return ReflectionProbes(positions_of(scene, objects), boxes.min(1), boxes.max(1))


def read_probes(scene: Any, *, previews: bool = False) -> Layout:
    """The probes as they stand. Those that were moved, added or only previewed come back unbaked.

    With `previews`, they come back with whatever light they last had.
    """
    objects = light_probe_objects(scene)
    layout = Layout.unbaked(positions_of(scene, objects))
    for obj, position, sh in zip(objects, layout.positions, layout.sh, strict=True):
        in_place = length(position - np.array(obj.get(tags.BAKED_AT, (np.inf,) * 3))) < _SAME_SPOT
        if len(obj.get(tags.HARMONICS, ())) == sh.size and (in_place or previews):
            sh[:] = np.reshape(obj[tags.HARMONICS], (3, 9)).T
    return Layout(layout.positions, layout.sh, read_reflections(scene, reflection_objects(scene)))


def _remove(objects: list[Any]) -> None:
    doomed = set(objects)
    for child in bpy.data.objects if doomed else ():
        if child.parent in doomed and child not in doomed:
            matrix = world_matrix(child)
            child.parent = None
            child.matrix_basis = matrix.T.tolist()
    data = {obj.data for obj in objects if obj.data}
    bpy.data.batch_remove(objects)
    bpy.data.batch_remove([block for block in data if not block.users])


def _new(scene: Any, role: str, name: str, data: Any, position: Floats, half_size: Floats) -> Any:
    obj = bpy.data.objects.new(name, data)
    obj.location, obj.scale = position / tags.metres_per_unit(scene), half_size / tags.metres_per_unit(scene)
    obj[tags.ROLE] = role
    _own_collection(scene, role, create=True).objects.link(obj)
    return obj


def _rows_of(scene: Any, objects: list[Any], positions: Floats) -> list[tuple[int, Any]]:
    """Each object that stands at one of `positions`, with that row."""
    if not objects or not len(positions):
        return []
    gaps, rows = KDTree(positions).query(positions_of(scene, objects))
    return [(row, obj) for gap, row, obj in zip(gaps, rows.tolist(), objects, strict=True) if gap < _SAME_SPOT]


def _keep_pinned(scene: Any, objects: list[Any], positions: Floats) -> set[int]:
    """Remove the unpinned objects, and return the rows of `positions` at which pinned ones stand."""
    kept = {row for row, _ in _rows_of(scene, [obj for obj in objects if is_pinned(obj)], positions)}
    _remove([obj for obj in objects if not is_pinned(obj)])
    return kept


def update_light(scene: Any, layout: Layout) -> None:
    """Give each light probe the baked light of the layout's probe at the same spot."""
    for row, obj in _rows_of(scene, light_probe_objects(scene), layout.positions):
        obj[tags.HARMONICS], obj[tags.BAKED_AT] = layout.sh[row].T.ravel().tolist(), layout.positions[row].tolist()


def _add_light_probes(scene: Any, positions: Floats) -> list[Any]:
    if not len(positions):
        return []
    # An unbaked volume probe that is hidden from renders changes the picture in no engine.
    marker = bpy.data.lightprobes.new("Light Probe", "VOLUME")
    marker.resolution_x = marker.resolution_y = marker.resolution_z = 1
    size = np.full(3, _MARKER_METRES)
    objects = [
        _new(scene, tags.LIGHT_PROBES, f"Light Probe {n:04}", marker, spot, size) for n, spot in enumerate(positions, 1)
    ]
    for obj in objects:
        obj.hide_render = True
    return objects


def add_pinned_probe(scene: Any, position: Floats) -> Any:
    (obj,) = _add_light_probes(scene, position[None])
    obj[tags.PINNED] = True
    return obj


def write_light_probes(scene: Any, layout: Layout, *, final: bool = True) -> None:
    """Replace the unpinned light probes. Unless `final`, their light is a preview that an export bakes again."""
    kept = _keep_pinned(scene, light_probe_objects(scene), layout.positions)
    rows = [row for row in range(len(layout)) if row not in kept]
    for obj, sh in zip(_add_light_probes(scene, layout.positions[rows]), layout.sh[rows], strict=True):
        if np.isfinite(sh).all():
            obj[tags.HARMONICS] = sh.T.ravel().tolist()
    if final:
        update_light(scene, layout)


def write_reflections(scene: Any, probes: ReflectionProbes) -> None:
    """Replace the unpinned reflection probes, unless `probes` are just those that are there."""
    objects = reflection_objects(scene)
    if all(map(np.array_equal, astuple(read_reflections(scene, objects)), astuple(probes))):
        return
    kept = _keep_pinned(scene, objects, probes.positions)
    for row, (position, low, high) in enumerate(zip(probes.positions, probes.low, probes.high, strict=True)):
        if row not in kept:
            data = bpy.data.lightprobes.new("Reflection Probe", "SPHERE")
            data.influence_type, data.influence_distance, data.falloff = "BOX", 1, _FALLOFF
            data.clip_start = 0.1 / tags.metres_per_unit(scene)
            data.clip_end = max(100, 2 * float(length(high - low))) / tags.metres_per_unit(scene)
            # EEVEE centres a box on its probe, so the object covers the room and the true box is kept beside it.
            half = np.maximum(np.maximum(high - position, position - low), 0.01)
            obj = _new(scene, tags.REFLECTION_PROBES, f"Reflection Probe {row + 1:03}", data, position, half)
            obj[tags.BOX] = ((np.array([low, high]) - position) / half).ravel().tolist()


def write_eevee_volumes(scene: Any, bounds: Bounds, cell: float) -> list[Any]:
    """Replace our EEVEE volume probes with one that fits each bound, at about `cell` metres between samples."""
    _remove([obj for obj in _members(scene, tags.EEVEE_VOLUMES) if not is_pinned(obj)])
    volumes = []
    for bound in bounds.included:
        data = bpy.data.lightprobes.new("EEVEE Volume", "VOLUME")
        data.resolution_x, data.resolution_y, data.resolution_z = (
            np.clip(2 * bound.half_size // cell, 2, 64).astype(int).tolist()
        )
        volumes.append(_new(scene, tags.EEVEE_VOLUMES, "EEVEE Volume", data, np.zeros(3), np.ones(3)))
        volumes[-1].matrix_basis = (np.diag([1 / tags.metres_per_unit(scene)] * 3 + [1]) @ bound.matrix).T.tolist()
    return volumes


def find_test_ball(scene: Any) -> Any:
    return next(iter(_members(scene, tags.TEST_BALL)), None)


def add_test_ball(scene: Any, position: Floats) -> Any:
    """The empty that the overlay lights as Unity would. There is only one."""
    ball = find_test_ball(scene) or _new(scene, tags.TEST_BALL, "Test Ball", None, position, np.full(3, 0.4))
    ball.empty_display_type = "SPHERE"
    return ball
