"""Private copies of meshes as they render, for repairs that concern only some faces."""

from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ....core.arrays import Bools, Floats, Ints, length
from ...baking.edits import Edits
from ...baking.studio import Studio
from ...bulk import bulk
from ..contents import Contents, Mesh, Piece
from .treatment import Hierarchy

HAIR_METRES = 0.0005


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
    """Give objects private meshes with their modifiers applied, and return them. Objects that shared one still do.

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


def delete_faces(data: Any, mesh: Mesh, chosen: Bools) -> None:
    """Delete the faces of the `chosen` triangles. The vertices keep their numbers, and the faces do not."""
    import bmesh  # As a Python module, Blender only has it once bpy is loaded.

    edited = bmesh.new()
    try:
        edited.from_mesh(data)
        faces = list(edited.faces)
        bmesh.ops.delete(edited, geom=[faces[at] for at in np.unique(mesh.polygons[chosen])], context="FACES_ONLY")
        edited.to_mesh(data)
    finally:
        edited.free()


def _move(data: Any, piece: Piece, metres: float, rows: Ints | slice) -> Floats:
    scale = np.maximum(length(piece.matrices[0, :3, :3].T), 1e-9)
    moved = bulk(data.vertices, "co", 3, np.float32)
    moved[rows] += bulk(data.vertex_normals, "vector", 3, np.float32)[rows] * (metres / scale)
    data.vertices.foreach_set("co", moved.ravel())
    data.update()
    return moved


def inset_see_through_faces(
    materials: set[Any], contents: Contents, hierarchy: Hierarchy, studio: Studio, edits: Edits
) -> None:
    """Move see-through faces off what they touch, as a pool's water does its floor. Rays would pass both at once."""
    pieces = [
        piece for piece in contents.pieces if not materials.isdisjoint(piece.materials) and hierarchy.may_repair(piece)
    ]
    owned = own_meshes(pieces, contents, studio, edits)
    for data, piece in by_own_mesh(pieces, owned):
        chosen = np.take([material in materials for material in piece.materials], piece.mesh.slots)
        # What they share with other faces stays, so that no wall is bent.
        _move(data, piece, -HAIR_METRES, np.setdiff1d(piece.mesh.triangles[chosen], piece.mesh.triangles[~chosen]))


def by_own_mesh(pieces: list[Piece], owned: dict[Any, Any]) -> list[tuple[Any, Piece]]:
    """List each of the pieces' private meshes once, with a piece that has it."""
    return list({owned[piece.obj]: piece for piece in pieces if piece.obj in owned}.items())


def lift(data: Any, piece: Piece, metres: float) -> Mesh:
    """Move every vertex along its normal."""
    return replace(piece.mesh, vertices=_move(data, piece, metres, slice(None)))


def with_meshes(contents: Contents, changed: dict[tuple[Any, Mesh], Mesh]) -> Contents:
    """Replace the meshes of some pieces, which are keyed by their object and their present mesh."""
    if not changed:
        return contents
    pieces = [
        replace(piece, mesh=changed[piece.obj, piece.mesh]) if (piece.obj, piece.mesh) in changed else piece
        for piece in contents.pieces
    ]
    return replace(contents, pieces=tuple(piece for piece in pieces if len(piece.mesh.triangles)))
