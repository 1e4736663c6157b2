"""Our Probe Volumes as boxes in the scene, and the meshes that draw bricks to themselves or are lit by them."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...core.arrays import CUBE_CORNERS, Floats, transform
from ...core.layout.probes import VolumeBoxes
from ...core.space.shapes import Geometry, Shape
from ...engines.unity.bricks.subdivision import Scenery
from .. import tags
from ..bulk import bulk
from .bound_empties import world_matrix
from .owned import members, new_object, remove


def volume_objects(scene: Any) -> list[Any]:
    return [obj for obj in members(scene, tags.PROBE_VOLUMES) if tags.BRICK_LEVEL in obj]


def write_volumes(scene: Any, volumes: VolumeBoxes) -> None:
    remove(volume_objects(scene))
    for row, (low, high, level) in enumerate(zip(volumes.low, volumes.high, volumes.levels.tolist(), strict=True), 1):
        obj = new_object(scene, tags.PROBE_VOLUMES, f"Probe Volume {row:02}", None, (low + high) / 2, (high - low) / 2)
        obj.empty_display_type, obj[tags.BRICK_LEVEL] = "CUBE", level


def read_volumes(scene: Any) -> VolumeBoxes:
    """Read the Probe Volumes as the artist left them. A turned one becomes the box around it."""
    objects = volume_objects(scene)
    corners = np.reshape(
        [transform(world_matrix(obj), obj.empty_display_size * CUBE_CORNERS) for obj in objects], (-1, 8, 3)
    )
    corners *= tags.metres_per_unit(scene)
    return VolumeBoxes(corners.min(1), corners.max(1), np.array([obj[tags.BRICK_LEVEL] for obj in objects], int))


def _scenery(objects: list[Any], metres: float) -> Scenery:
    alike: dict[tuple[Any, int], list[Floats]] = {}
    for obj in objects:
        alike.setdefault((obj.data, obj.get(tags.UNITY_LAYER, 0)), []).append(world_matrix(obj))
    shapes, layers, two_sided = [], [], []
    for (mesh, layer), matrices in alike.items():
        vertices, triangles = bulk(mesh.vertices, "co", 3, "f"), bulk(mesh.loop_triangles, "vertices", 3, "i")
        if len(triangles) and np.isfinite(vertices).all() and np.isfinite(matrices).all():
            shapes.append(Shape(mesh.name, vertices, triangles, np.diag([metres] * 3 + [1]) @ matrices))
            layers.append(layer)
            if slots := [slot for slot, paint in enumerate(mesh.materials) if paint and not paint.use_backface_culling]:
                both = np.isin(bulk(mesh.loop_triangles, "material_index", 1, "i")[:, 0], slots)
                two_sided += [replace(shapes[-1], triangles=triangles[both])] if both.any() else []
    return Scenery(shapes, layers, two_sided)


def read_scenery(scene: Any, geometry: Geometry) -> tuple[Scenery, Scenery]:
    """Read the meshes that contribute to the bake, and those that probes light, unrepaired as Unity sees them."""
    meshes, metres = [obj for obj in scene.objects if obj.type == "MESH"], tags.metres_per_unit(scene)
    if not tags.unity_scenes(scene):
        static = Scenery(geometry.shapes, [0] * len(geometry.shapes))
        return static, _scenery(list(filter(tags.is_dynamic, meshes)), metres)
    lit = [obj for obj in meshes if obj.get(tags.PROBE_LIT, tags.is_dynamic(obj))]
    return _scenery([obj for obj in meshes if not tags.is_dynamic(obj)], metres), _scenery(lit, metres)
