"""Private copies of meshes as they render, for repairs that concern only some faces."""

from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ....core.arrays import Bools, length
from ...baking.edits import Edits
from ...baking.studio import Studio
from ...bulk import bulk
from ..contents import Contents, Mesh, Piece


def _evaluated(objects: list[Any], studio: Studio, edits: Edits) -> dict[Any, Any]:
    found = {}

    def visit(depsgraph: Any, _: Any) -> None:
        for obj in objects:
            options = {"preserve_all_data_layers": True, "depsgraph": depsgraph}
            found[obj] = edits.temporary(bpy.data.meshes.new_from_object(obj.evaluated_get(depsgraph), **options))

    if objects:
        studio.inspect(visit)
    return found


def own_meshes(pieces: list[Piece], contents: Contents, studio: Studio, edits: Edits) -> dict[Any, Any]:
    """By object, the mesh that it now has, with its modifiers applied. Objects that shared a mesh still do.

    Objects that instance others, and those in Edit Mode, get none.
    """
    instancers = {placed.instancer for placed in (*contents.pieces, *contents.lamps)} if pieces else set()
    chosen = {
        piece.obj: piece.mesh
        for piece in pieces
        if piece.obj.type == "MESH" and not piece.generated and piece.obj not in instancers and piece.obj.mode != "EDIT"
    }
    changed = [obj for obj in chosen if obj.data.shape_keys or any(each.show_render for each in obj.modifiers)]
    owned, shared = _evaluated(changed, studio, edits), dict[Mesh, Any]()
    for obj, mesh in chosen.items():
        if obj not in owned:
            owned[obj] = shared[mesh] = shared.get(mesh) or edits.temporary(obj.data.copy())
        for modifier in obj.modifiers:
            edits.set(modifier, "show_render", False)
        edits.set(obj, "data", owned[obj])
    return owned


def paint_faces(data: Any, mesh: Mesh, chosen: Bools, material: Any) -> None:
    """Give the faces of the `chosen` triangles another material."""
    if not data.materials:
        data.materials.append(None)
    slots = bulk(data.polygons, "material_index", 1, np.int32)[:, 0].clip(0, len(data.materials) - 1)
    slots[mesh.polygons[chosen]] = len(data.materials)
    data.materials.append(material)
    data.polygons.foreach_set("material_index", slots)
    data.update()


def lift(data: Any, piece: Piece, metres: float) -> Mesh:
    """Move every vertex along its normal."""
    scale = np.maximum(length(piece.matrices[0, :3, :3].T), 1e-9)
    moved = piece.mesh.vertices + bulk(data.vertex_normals, "vector", 3, np.float32) * (metres / scale).astype("f")
    data.vertices.foreach_set("co", moved.ravel())
    data.update()
    return replace(piece.mesh, vertices=moved)


def with_meshes(contents: Contents, changed: dict[tuple[Any, Mesh], Mesh]) -> Contents:
    """With other meshes for some pieces, by their object and their present mesh."""
    if not changed:
        return contents
    pieces = [
        replace(piece, mesh=changed[piece.obj, piece.mesh]) if (piece.obj, piece.mesh) in changed else piece
        for piece in contents.pieces
    ]
    return replace(contents, pieces=tuple(piece for piece in pieces if len(piece.mesh.triangles)))
