"""A .blend file that a Unity project uses as a model. Nothing of it stays, and none of its code runs."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...diagnostics.codes import unity as codes
from ...engines.unity.geometry.parts import ModelFile, ModelMaterial, Part
from ...engines.unity.geometry.polygons import Polygons
from ...engines.unity.project import limits
from ...engines.unity.project.assets import Project
from ...errors import ProbesmithError
from ...store import files
from ..bulk import bulk
from ..quiet import quiet

_Z_UP = np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]])
_SHAPED = ("MESH", "CURVE", "SURFACE", "FONT", "META")


def all_blocks() -> set[Any]:
    kinds = (item.identifier for item in bpy.data.bl_rna.properties if item.type == "COLLECTION")
    return {block for kind in kinds for block in getattr(bpy.data, kind)}


def _disarm(block: Any) -> None:
    """Remove a block's drivers, which are the only code that evaluating objects can run."""
    for owner in (block, getattr(block, "node_tree", None)):
        if animation := getattr(owner, "animation_data", None):
            for driver in list(animation.drivers):
                animation.drivers.remove(driver)


@contextmanager
def _appended(project: Project, path: Path) -> Iterator[Any]:
    """Yield a temporary scene with the objects of the file's first scene."""
    before = all_blocks()
    try:
        try:
            with quiet(), bpy.data.libraries.load(str(path)) as (source, target):
                target.scenes = source.scenes[:1]
        except (OSError, RuntimeError) as error:
            raise ProbesmithError(f"'{path}' cannot be opened by this Blender. Export it as FBX.") from error
        added = all_blocks() - before
        for block in added:
            _disarm(block)
        scene = bpy.data.scenes.new("Model")
        linked = [
            block
            for block in added
            if block.library and not project.holds(Path(bpy.path.abspath(block.library.filepath)))
        ]
        if linked:
            codes.MODEL_PARTS_LEFT_OUT.report([project.name_of(path)], cause="link to files outside the project")
            bpy.data.batch_remove(linked)
        for original in filter(None, target.scenes):
            scene.unit_settings.scale_length = original.unit_settings.scale_length
            limits.require(len(original.objects), limits.INSTANCES, path, "objects")
            for obj in original.objects:
                obj.hide_viewport = False
                scene.collection.objects.link(obj)
                # These read files, wherever they say.
                for modifier in [one for one in obj.modifiers if one.type in ("MESH_CACHE", "MESH_SEQUENCE_CACHE")]:
                    obj.modifiers.remove(modifier)
        yield scene
    finally:
        bpy.data.batch_remove([block for block in all_blocks() - before if not isinstance(block, bpy.types.Key)])


def _surface(material: Any) -> ModelMaterial | None:
    if material is None:
        return None
    nodes = material.node_tree.nodes if material.node_tree else ()
    shader = next((node for node in nodes if node.type == "BSDF_PRINCIPLED"), None)
    if shader is None:
        return ModelMaterial(material.name, tuple(material.diffuse_color))
    base, strength = shader.inputs["Base Color"], shader.inputs["Emission Strength"].default_value
    image = getattr(base.links[0].from_node, "image", None) if base.links else None
    return ModelMaterial(
        material.name,
        (*base.default_value[:3], shader.inputs["Alpha"].default_value),
        tuple(strength * value for value in shader.inputs["Emission Color"].default_value[:3]),
        image.filepath if image else "",
    )


def _with_mesh(part: Part, obj: Any) -> Part:
    mesh = obj.to_mesh()
    if mesh is None or not len(mesh.polygons):
        return part
    polygons, slots = Polygons(
        part.name,
        bulk(mesh.vertices, "co", 3, np.float32),
        bulk(mesh.loops, "vertex_index", 1, np.int32).ravel(),
        bulk(mesh.polygons, "loop_total", 1, np.int32).ravel(),
        bulk(mesh.polygons, "material_index", 1, np.int32).ravel(),
        bulk(mesh.uv_layers[0].uv, "vector", 2, np.float32) if mesh.uv_layers else None,
    ).by_first_use()
    obj.to_mesh_clear()
    own = [slot.material and slot.material.original for slot in obj.material_slots] or [None]
    return replace(
        part,
        mesh=polygons,
        surfaces=tuple(_surface(own[min(slot, len(own) - 1)]) for slot in slots),
        skinned=any(modifier.type == "ARMATURE" for modifier in obj.modifiers),
    )


def _parts(scene: Any) -> list[Part]:
    with bpy.context.temp_override(scene=scene, view_layer=scene.view_layers[0]):
        graph = bpy.context.evaluated_depsgraph_get()
    children: dict[Any, list[Any]] = {}
    members = set(scene.objects)
    for obj in sorted(members, key=lambda obj: obj.name, reverse=True):
        children.setdefault(obj.parent if obj.parent in members else None, []).append(obj)
    parts, pending = list[Part](), [(obj, -1) for obj in children.get(None, ())]
    while pending:
        obj, parent = pending.pop()
        shown = obj.evaluated_get(graph)
        above = shown.parent.matrix_world.inverted_safe() if parent >= 0 else None
        position, turn, scale = (above @ shown.matrix_world if above else shown.matrix_world).decompose()
        part = Part(
            obj.name, parent, np.array(position, float), np.roll(np.array(turn, float), -1), np.array(scale, float)
        )
        pending += [(child, len(parts)) for child in children.get(obj, ())]
        parts.append(_with_mesh(part, shown) if obj.type in _SHAPED else part)
    return parts


@contextmanager
def _names_set_aside() -> Iterator[None]:
    """Rename the open file's blocks meanwhile, so that Blender does not number the names of a model's parts."""
    names = {block: block.name for block in (*bpy.data.objects, *bpy.data.materials) if not block.library}
    try:
        for row, block in enumerate(names):
            block.name = f"\x01{row:07}"
        yield
    finally:
        for block, name in names.items():
            block.name = name


def read_blend(project: Project, path: Path) -> ModelFile:
    """Read a model as Blender's FBX exporter would hand it to Unity: modifiers applied, and the unit scale kept."""
    files.require_readable(path, limits.MODEL_BYTES)
    with _names_set_aside(), _appended(project, path) as scene:
        if any(obj.instance_type != "NONE" for obj in scene.objects):
            codes.MODEL_PARTS_LEFT_OUT.report([project.name_of(path)], cause="instance collections or objects")
        return ModelFile(_parts(scene), scene.unit_settings.scale_length, _Z_UP)
