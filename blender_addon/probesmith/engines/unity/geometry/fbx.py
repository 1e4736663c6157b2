"""FBX, binary and ASCII, and OBJ files, through ufbx."""

import ctypes
import gc
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ....core.arrays import Floats
from ....errors import ProbesmithError
from ....formats import wavefront
from ....formats.flaws import Flaw
from ....libraries import load
from ....store import files
from ..project import limits
from ..project.assets import Project
from ..project.losses import as_minor
from .parts import ModelFile, ModelMaterial, Part
from .polygons import Polygons


def _held(element: Any) -> Any:
    """Add the reference that ufbx 0.0.5 loses to each element and list that it hands out, or it would crash."""
    if element is not None:
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(element))
    return element


def _release(scene: Any) -> None:
    """Free a scene's memory. ufbx 0.0.5 would let the garbage collector walk the freed table, so hide its owner."""
    for owner in gc.get_referents(scene):
        if type(owner).__name__ == "Context" and gc.is_tracked(owner):
            ctypes.pythonapi.PyObject_GC_UnTrack(ctypes.py_object(_held(owner)))
            scene.free()


def _integers(values: Any) -> np.ndarray:
    return np.fromiter(values, np.int64, len(values))


def _rows(values: Any, width: int) -> np.ndarray:
    if not len(values):
        return np.empty((0, width), int)
    with memoryview(_held(values)) as view:
        return np.array(view)


def _polygons(mesh: Any) -> Polygons:
    starts, sizes = _rows(mesh.faces, 2).astype(int).T
    rows = np.repeat(starts - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())
    slots, uv = _integers(mesh.face_material), mesh.vertex_uv
    uvs = _rows(uv.values, 2)[_integers(uv.indices)[rows]] if uv.exists and len(uv.values) else None
    slots = slots if len(slots) == len(sizes) else np.zeros(len(sizes), int)
    whole = Polygons(mesh.name, _rows(mesh.vertices, 3), _integers(mesh.vertex_indices)[rows], sizes, slots, uvs)
    return whole.only(sizes >= 3)


def _surface(material: Any) -> ModelMaterial:
    maps, opacity = material.fbx, material.pbr.opacity
    diffuse, glow = maps.diffuse_color, maps.emission_color
    texture = _held(diffuse.texture)
    colour = tuple(diffuse.value_vec4)[:3] if diffuse.has_value else (0.8, 0.8, 0.8)
    clear = maps.transparency_factor.value_vec4.x * float(np.mean(tuple(maps.transparency_color.value_vec4)[:3]))
    # Some exporters write a transparency of one for what is opaque.
    alpha = opacity.value_vec4.x if opacity.has_value else 1 - clear if clear < 1 else 1
    strength = maps.emission_factor.value_vec4.x if maps.emission_factor.has_value else 1
    return ModelMaterial(
        material.name,
        (*colour, alpha),
        tuple(strength * value for value in tuple(glow.value_vec4)[:3]),
        (texture.relative_filename or texture.filename) if texture else "",
    )


def _matrix(columns: Any) -> Floats:
    return np.vstack([np.array(columns, float).T, [0, 0, 0, 1]])


def _parts(scene: Any) -> list[Part]:
    ufbx, parts = load("ufbx"), list[Part]()
    meshes: dict[tuple[int, bytes], tuple[Polygons, list[int]]] = {}
    pending = [(_held(node), -1, np.zeros(3)) for node in _held(scene.root_node).children][::-1]
    while pending:
        node, parent, parent_pivot = pending.pop()
        # Unity has no pivots, and puts an object's origin where its rotation pivot is.
        found = ufbx.find_prop(node.props, "RotationPivot")
        pivot = np.array(found.value_vec4[:3] if found else (0, 0, 0), float)
        position = _matrix(node.node_to_parent)[:3] @ [*pivot, 1] - parent_pivot
        local = node.local_transform
        part = Part(node.name, parent, position, np.array(local.rotation), np.array(local.scale), visible=node.visible)
        if (mesh := _held(node.mesh)) is not None:
            offset = _matrix(node.geometry_to_node)
            offset[:3, 3] -= pivot
            if (key := (mesh.typed_id, offset.tobytes())) not in meshes:
                meshes[key] = _polygons(mesh).moved(offset).by_first_use()
            polygons, slots = meshes[key]
            own = [_held(material) for material in node.materials]
            surfaces = tuple(_surface(own[slot]) if slot < len(own) else None for slot in slots)
            part = replace(part, mesh=polygons, surfaces=surfaces, skinned=len(mesh.skin_deformers) > 0)
        pending += [(_held(child), len(parts), pivot) for child in node.children][::-1]
        parts.append(part)
    return parts


def _axes(axes: Any) -> Floats:
    codes = [int(axes.right), int(axes.up), int(axes.front)]
    if sorted(code // 2 for code in codes) != [0, 1, 2]:
        return np.eye(3)
    _, up, front = (np.eye(3)[code // 2] * (-1) ** code for code in codes)
    return np.array([np.cross(up, front), up, front])


def _read(path: Path, data: bytes, **options: Any) -> ModelFile:
    ufbx = load("ufbx")
    try:
        # From memory, so that the file can name no other file to be opened.
        scene = _held(
            ufbx.load_memory(data, ignore_animation=True, ignore_embedded=True, skip_skin_vertices=True, **options)
        )
    except (ufbx.UfbxError, MemoryError) as error:
        raise ProbesmithError(f"'{path}' is no model that can be read: {error}. Export it again.") from error
    try:
        limits.require(len(scene.nodes), limits.INSTANCES, path, "objects")
        with np.errstate(all="ignore"):
            return ModelFile(_parts(scene), scene.settings.unit_meters, _axes(scene.settings.axes))
    finally:
        _release(scene)


def read_fbx(_: Project, path: Path) -> ModelFile:
    return _read(path, files.read_bytes(path, limits.MODEL_BYTES), file_format=load("ufbx").FileFormat.FBX)


def read_obj(project: Project, path: Path) -> ModelFile:
    files.require_readable(path, limits.MODEL_BYTES)
    if wavefront.seems_cut(data := wavefront.read_obj(path)):
        Flaw.CUT.code.report([project.name_of(path)])
    # Without its .mtl file, a model is as grey in Unity as it is here.
    with as_minor():
        libraries = [library for library in wavefront.libraries_of(data, path) if project.usable(library)]
    materials = b"\n".join(block for library in libraries for block in wavefront.read_mtl(library).values())
    options = {"obj_mtl_data": materials + b"\n"} if materials else {}
    # Unity makes an object of each group, and takes no notice of OBJ's objects.
    model = _read(
        path,
        data + b"\n",
        file_format=load("ufbx").FileFormat.OBJ,
        obj_merge_objects=True,
        obj_split_groups=True,
        **options,
    )
    return ModelFile([replace(part, name=part.name or "default") for part in model.parts])
