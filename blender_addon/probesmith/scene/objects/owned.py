"""The collections that Probesmith keeps its objects in, and which of those objects a run may replace."""

from typing import Any

import bpy
import numpy as np

from ...core.arrays import Floats
from ...libraries import KDTree
from .. import tags
from .bound_empties import world_matrix

SAME_SPOT = 0.002
"""Metres."""


def _own_collection(scene: Any, name: str, *, create: bool = False) -> Any:
    """Find our collection by its tag, so that a user's collection of the same name is left alone."""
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


def members(scene: Any, name: str) -> list[Any]:
    collection = _own_collection(scene, name)
    return [] if collection is None else [obj for obj in collection.all_objects if obj.type in ("LIGHT_PROBE", "EMPTY")]


def is_pinned(obj: Any) -> bool:
    """Objects that the artist added are pinned unless said otherwise: a run never deletes what it did not make."""
    return bool(obj.get(tags.PINNED, tags.ROLE not in obj))


def positions_of(scene: Any, objects: list[Any]) -> Floats:
    """Read positions in metres. Rounding undoes single precision, so an unmoved probe keeps its whole centimetres."""
    positions = np.reshape([world_matrix(obj)[:3, 3] for obj in objects], (-1, 3)) * tags.metres_per_unit(scene)
    whole = positions.round(2)
    return np.where(
        np.abs(positions - whole) <= 2 * np.spacing(np.abs(positions).astype(np.float32)) + 1e-6, whole, positions
    )


def remove(objects: list[Any]) -> None:
    doomed = set(objects)
    for child in bpy.data.objects if doomed else ():
        if child.parent in doomed and child not in doomed:
            matrix = world_matrix(child)
            child.parent = None
            child.matrix_basis = matrix.T.tolist()
    data = {obj.data for obj in objects if obj.data}
    bpy.data.batch_remove(objects)
    bpy.data.batch_remove([block for block in data if not block.users])


def new_object(scene: Any, role: str, name: str, data: Any, position: Floats, half_size: Floats) -> Any:
    obj = bpy.data.objects.new(name, data)
    obj.location, obj.scale = position / tags.metres_per_unit(scene), half_size / tags.metres_per_unit(scene)
    obj[tags.ROLE] = role
    _own_collection(scene, role, create=True).objects.link(obj)
    return obj


def rows_of(scene: Any, objects: list[Any], positions: Floats) -> list[tuple[int, Any]]:
    """Pair each object that stands at one of `positions` with that row."""
    if not objects or not len(positions):
        return []
    gaps, rows = KDTree(positions).query(positions_of(scene, objects))
    return [(row, obj) for gap, row, obj in zip(gaps, rows.tolist(), objects, strict=True) if gap < SAME_SPOT]


def keep_pinned(scene: Any, objects: list[Any], positions: Floats) -> set[int]:
    """Remove the unpinned objects, and return the rows of `positions` at which pinned ones stand."""
    kept = {row for row, _ in rows_of(scene, [obj for obj in objects if is_pinned(obj)], positions)}
    remove([obj for obj in objects if not is_pinned(obj)])
    return kept
