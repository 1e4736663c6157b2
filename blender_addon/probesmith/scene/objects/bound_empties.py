"""Bound and exclusion empties."""

import math
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...core.arrays import Floats, length
from ...core.space.bounds import Bound, Bounds
from ...errors import ProbesmithError
from .. import tags

_THINNEST = 0.08


def members(scene: Any, name: str) -> list[Any]:
    """The objects in this scene's collection `name`, which Blender may have numbered as `name.001`."""
    found = {obj for collection in collections_named(scene, name) for obj in collection.all_objects}
    return sorted(found, key=lambda obj: obj.name_full)


def collections_named(scene: Any, name: str) -> list[Any]:
    def matches(other: str) -> bool:
        return other == name or (other.startswith(name + ".") and other[len(name) + 1 :].isdigit())

    return [collection for collection in scene.collection.children_recursive if matches(collection.name)]


def world_matrix(obj: Any) -> Floats:
    """The object's transform, also where the viewport has disabled it and so leaves `matrix_world` stale."""
    if obj.constraints or (obj.parent and obj.parent_type != "OBJECT"):
        return np.array(obj.matrix_world, float)
    local = np.array(obj.matrix_basis, float)
    return world_matrix(obj.parent) @ np.array(obj.matrix_parent_inverse, float) @ local if obj.parent else local


def is_bound(obj: Any) -> bool:
    return obj.type == "EMPTY" and obj.empty_display_type in ("CUBE", "SPHERE")


def _read(obj: Any, metres: float) -> Bound:
    matrix = np.diag([metres] * 3 + [1]) @ world_matrix(obj) @ np.diag([obj.empty_display_size] * 3 + [1])
    importance = obj.get(tags.IMPORTANCE, 1.0)
    if not isinstance(importance, int | float) or not 0 < importance < math.inf:
        raise ProbesmithError(f"The bound '{obj.name}' has the importance {importance}. Give it a number above zero.")
    bound = Bound(matrix, obj.empty_display_type == "SPHERE", float(importance), obj.name)
    if not np.isfinite(matrix).all():
        raise ProbesmithError(f"The transform of the bound '{obj.name}' is not a number. Clear it, and place it again.")
    if bound.volume < 1e-12 or 2 * bound.half_size.min() < _THINNEST:
        raise ProbesmithError(
            f"The bound '{obj.name}' is flat or has no size, and probes must span a volume. "
            f"Scale it to at least {_THINNEST * 100:.0f} cm along every axis, or delete it."
        )
    return bound


def read_bounds(scene: Any) -> Bounds:
    """The scene's bounds in metres. There may be none."""
    metres = tags.metres_per_unit(scene)
    included, excluded = (
        tuple(_read(obj, metres) for obj in members(scene, name) if is_bound(obj))
        for name in (tags.BOUNDS, tags.EXCLUSIONS)
    )
    return Bounds(included, excluded)


def ignored_objects(scene: Any) -> list[str]:
    """Names of objects among the bounds that are no bounds, and not the parent of anything."""
    found = members(scene, tags.BOUNDS) + members(scene, tags.EXCLUSIONS)
    return [obj.name for obj in found if not is_bound(obj) and not obj.children]


def _collection(scene: Any, exclude: bool) -> Any:
    name = tags.EXCLUSIONS if exclude else tags.BOUNDS
    collection = next((found for found in collections_named(scene, name) if not found.library), None)
    if collection is None:
        collection = bpy.data.collections.new(name)
        scene.collection.children.link(collection)
    return collection


def _new_empty(*, sphere: bool, exclude: bool) -> Any:
    obj = bpy.data.objects.new("Probe Exclusion" if exclude else "Probe Bound", None)
    obj.empty_display_type, obj.empty_display_size = "SPHERE" if sphere else "CUBE", 1
    return obj


def add_bound(scene: Any, low: Floats, high: Floats, *, sphere: bool = False, exclude: bool = False) -> Any:
    """Add an empty that fills the box from `low` to `high`, in Blender units."""
    obj = _new_empty(sphere=sphere, exclude=exclude)
    obj.location, obj.scale = np.add(low, high) / 2, np.subtract(high, low) / 2
    _collection(scene, exclude).objects.link(obj)
    return obj


def _empty_for(bound: Bound, metres: float, exclude: bool) -> Any:
    obj, matrix = _new_empty(sphere=bound.is_sphere, exclude=exclude), bound.matrix[:3] / metres
    scale = length(matrix[:, :3].T)
    obj.location, obj.scale = matrix[:, 3], scale
    obj.rotation_euler = Matrix((matrix[:, :3] / scale).tolist()).to_euler()
    return obj


def write_bounds(scene: Any, bounds: Bounds) -> list[Any]:
    """New empties for bounds in metres that are not sheared, beside those that the scene has."""
    made = []
    for exclude, kind in ((False, bounds.included), (True, bounds.excluded)):
        for bound in kind:
            made.append(_empty_for(bound, tags.metres_per_unit(scene), exclude))
            _collection(scene, exclude).objects.link(made[-1])
    return made


def as_stored(scene: Any, bounds: Bounds) -> Bounds:
    """Exactly what `read_bounds` would give after `write_bounds`, in single precision, but with no names."""

    def stored(bound: Bound) -> Bound:
        obj = _empty_for(bound, metres := tags.metres_per_unit(scene), False)
        try:
            return replace(_read(obj, metres), name="")
        finally:
            bpy.data.objects.remove(obj)

    return Bounds(tuple(map(stored, bounds.included)), tuple(map(stored, bounds.excluded)))
