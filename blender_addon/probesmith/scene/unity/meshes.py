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
from ...engines.unity.lighting.paints import Paint, PaintedMesh
from ...engines.unity.objects.renderers import SHADOWS_OFF, SHADOWS_ONLY, Renderer
from .. import tags
from .materials import Materials

TO_UNITY = unity_matrix("fbx")
FROM_UNITY = TO_UNITY.T
_SHARP = np.radians(35)
_NAME_BYTES = 55
_FARTHEST = 1e12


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
    """Mask the faces that Blender can hold: all numbers sound, and no vertex twice in a row."""
    starts, following = mesh.face_loops()
    sound = (np.abs(mesh.vertices) < _FARTHEST).all(1)[mesh.corners] & (mesh.corners != mesh.corners[following])
    return np.logical_and.reduceat(sound, starts)


class MeshData:
    """Makes each combination of a mesh and its materials once. Cycles would copy a mesh for an object's own slots."""

    def __init__(self, materials: Materials) -> None:
        self._materials = materials
        self._made: dict[object, Any] = {}

    def of(self, renderer: Renderer, paints: tuple[Paint, ...]) -> Any:
        if (key := (renderer.mesh, *paints)) not in self._made:
            mesh = renderer.mesh.moved(FROM_UNITY)
            if not (np.abs(mesh.vertices) < _FARTHEST).all():
                codes.FACES_BROKEN.report([renderer.hierarchy_path])
            materials = [self._materials[paint] for paint in paints]
            # Unity draws no submesh that has no material.
            self._made[key] = _blender_mesh(mesh.only(_usable(mesh) & (mesh.slots < len(paints))), materials)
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


def add_renderers(collection: Any, painted: Sequence[PaintedMesh], data: MeshData) -> list[Any]:
    """Add an object for each renderer, and return them in the renderers' order."""
    renderers, meshes = [renderer for renderer, _ in painted], [data.of(*one) for one in painted]
    names = _unique_names([renderer.name for renderer in renderers])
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
