"""Blender objects for a Unity scene's renderers. Copies of one mesh with the same materials share their data."""

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...core.arrays import Floats
from ...diagnostics.codes import unity as codes
from ...engines.unity.axes import unity_matrix
from ...engines.unity.geometry.polygons import Polygons
from ...engines.unity.objects.renderers import SHADOWS_OFF, SHADOWS_ONLY, Renderer
from .. import tags
from ..bulk import bulk
from .materials import Materials

TO_UNITY = unity_matrix("fbx")
FROM_UNITY = TO_UNITY.T
_SHARP = np.radians(35)
_NAME_BYTES = 55
_FARTHEST = 1e12
_LARGEST_AREA = 400
"""Square metres. A vast ground or backdrop lights the characters no more than its nearest part does."""


def _blender_mesh(mesh: Polygons, materials: Sequence[Any]) -> Any:
    data = bpy.data.meshes.new(mesh.name)
    data.vertices.add(len(mesh.vertices))
    data.loops.add(len(mesh.corners))
    data.polygons.add(len(mesh.sizes))
    data.attributes["position"].data.foreach_set("vector", mesh.vertices.astype(np.float32).ravel())
    data.loops.foreach_set("vertex_index", mesh.corners.astype(np.int32))
    data.polygons.foreach_set("loop_start", (np.cumsum(mesh.sizes) - mesh.sizes).astype(np.int32))
    if mesh.slots.any():
        data.attributes.new("material_index", "INT", "FACE").data.foreach_set("value", mesh.slots.astype(np.int32))
    if mesh.uvs is not None:
        uvs = np.nan_to_num(mesh.uvs).clip(-_FARTHEST, _FARTHEST).astype(np.float32)
        data.uv_layers.new(name="UVMap", do_init=False).uv.foreach_set("vector", uvs.ravel())
    for material in materials:
        data.materials.append(material)
    data.update(calc_edges=True)
    data.set_sharp_from_angle(angle=_SHARP)
    return data


def _usable(mesh: Polygons) -> np.ndarray:
    """The faces that Blender can hold: all numbers sound, and no vertex twice in a row."""
    starts = np.cumsum(mesh.sizes) - mesh.sizes
    following = np.arange(1, len(mesh.corners) + 1)
    following[starts + mesh.sizes - 1] = starts
    sound = (np.abs(mesh.vertices) < _FARTHEST).all(1)[mesh.corners] & (mesh.corners != mesh.corners[following])
    return np.logical_and.reduceat(sound, starts)


class MeshData:
    """Makes each combination of a mesh and its materials once. Cycles would copy a mesh for an object's own slots."""

    def __init__(self, materials: Materials) -> None:
        self._materials = materials
        self._made: dict[object, Any] = {}

    def of(self, renderer: Renderer) -> Any:
        if renderer.glow is not None:
            paints = [self._materials.glowing(renderer.glow)] * len(renderer.materials)
        elif renderer.layers is None:
            black = renderer.shadows == SHADOWS_ONLY
            paints = [self._materials.of(reference, renderer.within, black=black) for reference in renderer.materials]
        else:
            paints = [self._materials.terrain(renderer.layers, renderer.within)]
        if (key := (renderer.mesh, *paints)) not in self._made:
            mesh = renderer.mesh.moved(FROM_UNITY)
            if not (np.abs(mesh.vertices) < _FARTHEST).all():
                codes.FACES_BROKEN.report([renderer.hierarchy_path], minor=not renderer.contributes)
            # Unity draws no submesh that has no material.
            self._made[key] = _blender_mesh(mesh.only(_usable(mesh) & (mesh.slots < len(paints))), paints)
        return self._made[key]


def _unique_names(names: Sequence[str]) -> list[str]:
    taken, counts, found = {obj.name for obj in bpy.data.objects}, dict[str, int](), []
    for name in names:
        short = name.encode(errors="replace")[:_NAME_BYTES].decode(errors="ignore").replace("\0", "") or "GameObject"
        unique = short
        while unique in taken:
            counts[short] = counts.get(short, 0) + 1
            unique = f"{short}.{counts[short]:03}"
        taken.add(unique)
        found.append(unique)
    return found


def _is_sheared(matrices: Floats) -> np.ndarray:
    products = matrices[:, :3, :3].swapaxes(1, 2) @ matrices[:, :3, :3]
    lengths = np.sqrt(np.einsum("nii->ni", products))
    return (np.abs(products) * (1 - np.eye(3)) > 1e-5 * lengths[:, None] * lengths[:, :, None]).any((1, 2))


def place(objects: Sequence[Any], matrices: Floats, collection: Any) -> None:
    """Give objects their world matrices. Position, rotation and scale cannot shear, but a parent's inverse can."""
    holder = None
    for obj, matrix, sheared in zip(objects, matrices.tolist(), _is_sheared(matrices), strict=True):
        if sheared:
            if holder is None:
                holder = bpy.data.objects.new("Sheared Objects", None)
                collection.objects.link(holder)
            obj.parent, obj.matrix_parent_inverse = holder, Matrix(matrix)
        else:
            obj.matrix_world = Matrix(matrix)


def material_shares(objects: Sequence[Any], renderers: Sequence[Renderer]) -> dict[Any, float]:
    """Roughly each material's share of the surfaces that are baked."""
    copies: dict[Any, list[Floats]] = {}
    for obj, renderer in zip(objects, renderers, strict=True):
        if renderer.contributes:
            copies.setdefault(obj.data, []).append(renderer.matrix[:3, :3])
    areas: dict[Any, float] = {}
    for mesh, matrices in copies.items():
        faces = bulk(mesh.polygons, "normal", 3, np.float32) * bulk(mesh.polygons, "area", 1, np.float32).reshape(-1, 1)
        slots = bulk(mesh.polygons, "material_index", 1, np.int32).ravel()
        # By slot, the area that faces along each of Unity's axes. A scale stretches it by the other two.
        facing = np.array([np.bincount(slots, np.abs(faces[:, axis]), len(mesh.materials)) for axis in (0, 2, 1)])
        scales = np.linalg.norm(matrices, axis=1)
        sizes = np.minimum((np.roll(scales, 1, 1) * np.roll(scales, 2, 1)) @ facing, _LARGEST_AREA).sum(0)
        for material, size in zip(mesh.materials, sizes.tolist(), strict=True):
            areas[material] = areas.get(material, 0) + size
    total = sum(areas.values()) or 1
    return {material: area / total for material, area in areas.items()}


def add_renderers(collection: Any, renderers: Sequence[Renderer], data: MeshData) -> list[Any]:
    """An object for each renderer, in their order."""
    names, meshes = _unique_names([renderer.name for renderer in renderers]), list(map(data.of, renderers))
    objects: list[Any] = [None] * len(renderers)
    # Blender keeps its objects sorted by name, and searches the list for any that does not go last.
    for row in sorted(range(len(names)), key=lambda row: names[row].encode().lower()):
        obj = objects[row] = bpy.data.objects.new(names[row], meshes[row])
        collection.objects.link(obj)
        obj[tags.UNITY_PATH] = renderers[row].hierarchy_path
        if not renderers[row].contributes:
            obj[tags.DYNAMIC] = True
        if renderers[row].shadows == SHADOWS_OFF:
            obj.visible_shadow = False
        elif renderers[row].shadows == SHADOWS_ONLY:
            obj.visible_camera, obj.display_type = False, "WIRE"
    place(objects, FROM_UNITY @ np.reshape([one.matrix for one in renderers], (-1, 4, 4)) @ TO_UNITY, collection)
    return objects
