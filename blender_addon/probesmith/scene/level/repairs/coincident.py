"""Faces that lie in one another. A game draws one of them, and in Cycles each keeps all light from the other."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from mathutils.bvhtree import BVHTree

from ....core.arrays import Bools, Floats, Ints, length, transform
from ....core.space import overlaps
from ....core.space.faces import Faces, doubled_areas
from ....core.space.shapes import Look, Shape
from ....diagnostics.codes import level as codes
from ...baking.edits import Edits
from ...baking.studio import Studio
from ..contents import Contents, Mesh, Piece
from ..materials import is_one_sided
from .own_meshes import HAIR_METRES, by_own_mesh, delete_faces, lift, own_meshes, paint_faces, with_meshes
from .repainting import Repainter, add_node, let_through
from .treatment import Hierarchy, report_objects

_LIFTED_SHARE = 0.05


def _search(corners: Floats, points: Floats, radius: float) -> tuple[Ints, Ints]:
    origin = np.median(points, axis=0)
    vertices, rows = (corners - origin).reshape(-1, 3), np.arange(3 * len(corners)).reshape(-1, 3)
    as_tuples = [list(zip(*values.T.tolist(), strict=True)) for values in (vertices, rows, points - origin)]
    near = BVHTree.FromPolygons(*as_tuples[:2], all_triangles=True).find_nearest_range
    pairs = [(row, hit[2]) for row, point in enumerate(as_tuples[2]) for hit in near(point, radius)]
    point, triangle = np.array(pairs, int).reshape(-1, 2).T
    return point, triangle


@dataclass
class _Clash:
    """How one piece lies in another, or in itself."""

    share: float
    """The share of the first piece's surface that lies in the other."""
    opposite: bool
    materials: set[tuple[Any, Any]]

    @property
    def has_two_sides(self) -> bool:
        """Whether each face looks its own way and has its own paint."""
        return self.opposite and any(one != other or is_one_sided(one) for one, other in self.materials)


_Clashes = dict[tuple[Piece, Piece], _Clash]


def _find_clashes(pieces: list[Piece], repainter: Repainter) -> tuple[_Clashes, float]:
    """Find the pieces that lie in one another, and the gap in metres below which faces count as coincident."""
    groups: dict[tuple[Mesh, tuple[bool, ...]], list[Piece]] = {}
    for piece in pieces:
        looks = [repainter.look(repainter.current(material)) for material in piece.materials]
        counted = tuple(look in (Look.OPAQUE, Look.GLOWING) for look in looks)
        if any(counted[slot] for slot in piece.mesh.used_slots):
            groups.setdefault((piece.mesh, counted), []).append(piece)
    if not groups:
        return {}, 0
    meshes = [mesh if all(counted) else mesh.only(np.take(counted, mesh.slots)) for mesh, counted in groups]
    shapes = [
        Shape("", mesh.vertices, mesh.triangles, np.concatenate([piece.matrices for piece in group]))
        for mesh, group in zip(meshes, groups.values(), strict=True)
    ]
    pieces = [piece for group in groups.values() for piece in group]
    starts, ends = np.cumsum([0] + [len(s.matrices) for s in shapes]), np.cumsum([len(p.matrices) for p in pieces])

    def piece_of(faces: Faces) -> Ints:
        return np.searchsorted(ends, starts[faces.shape] + faces.copy, "right")

    found = overlaps.find_overlaps(shapes, _search)
    rows = np.flatnonzero(overlaps.harmful(found, shapes, lambda index: meshes[index].parts))
    sides = (found.sampled[found.sample[rows]], found.other[rows])
    whole = np.bincount(piece_of(found.sampled), found.areas)
    slots = [[meshes[s].slots[t] for s, t in zip(side.shape, side.triangle, strict=True)] for side in sides]
    clashes: _Clashes = {}
    seen = set()
    for row, one, other, slot, other_slot in zip(rows, *map(piece_of, sides), *slots, strict=True):
        clash = clashes.setdefault((pieces[one], pieces[other]), _Clash(0, False, set()))
        if (key := (found.sample[row], other)) not in seen:
            seen.add(key)
            clash.share += found.areas[found.sample[row]] / whole[one]
        clash.opposite |= bool(found.opposite[row])
        clash.materials.add((pieces[one].materials[slot], pieces[other].materials[other_slot]))
    return clashes, found.gap


def _area(piece: Piece) -> float:
    return float(length(doubled_areas(transform(piece.matrices[0], piece.mesh.vertices)[piece.mesh.triangles])).sum())


def _is_spare(piece: Piece, other: Piece, clash: _Clash, repainter: Repainter) -> bool:
    """Tell whether `piece` only repeats `other`."""
    if (not any(piece.materials), piece.obj.name_full) <= (not any(other.materials), other.obj.name_full):
        return False
    unlike = [pair for pair in clash.materials if pair[0] and pair[0] != pair[1]]
    # The other side of a wall may have another paint, and a see-through layer lies on a solid one.
    layered = any(repainter.passes_light(material) for pair in unlike for material in pair)
    if layered or (clash.has_two_sides and any(piece.materials)):
        return False
    if clash.share < 0.98 or len(piece.matrices) > 1 or np.abs(piece.extent - other.extent).max() > 1e-3:
        return False
    return _area(piece) < 1.001 * _area(other)


def _pass_at_once(material: Any, gap: float) -> None:
    """Let through a ray that starts in this surface's own plane."""
    tree = material.node_tree
    geometry = add_node(tree, "NewGeometry").node.outputs
    slope = add_node(tree, "VectorMath", geometry["Incoming"], geometry["True Normal"], operation="DOT_PRODUCT")
    slope = add_node(tree, "Math", slope.node.outputs["Value"], operation="ABSOLUTE")
    depth = add_node(tree, "Math", slope, add_node(tree, "LightPath").node.outputs["Ray Length"], operation="MULTIPLY")
    let_through(material, add_node(tree, "Math", depth, gap, operation="LESS_THAN"))


def _repeats(piece: Piece) -> Bools:
    """Mark the triangles that only repeat others of the same mesh."""
    kinds = np.take([piece.materials.index(material) for material in piece.materials], piece.mesh.slots)
    vertices = piece.mesh.vertices * length(piece.matrices[0, :3, :3].T)
    found = overlaps.repeated(vertices, piece.mesh.triangles, kinds, piece.mesh.parts, _search)
    return ~np.isin(piece.mesh.polygons, piece.mesh.polygons[~found])


def _spare_objects(clashes: _Clashes, contents: Contents, repainter: Repainter) -> set[Any]:
    """Find the objects that only repeat others."""
    spare = {piece for (piece, other), clash in clashes.items() if _is_spare(piece, other, clash, repainter)}
    needed = {owner for piece in contents.pieces if piece not in spare for owner in piece.owners} if spare else set()
    return {piece.obj for piece in spare} - needed


def _pieces_to_lift(clashes: _Clashes) -> list[Piece]:
    """Where it matters which face is met, choose the pieces that a hair's breadth puts in front on their own side."""
    lifted = []
    for (piece, other), clash in clashes.items():
        if clash.share > _LIFTED_SHARE and (clash.opposite or any(one != two for one, two in clash.materials)):
            reverse = clashes.get((other, piece), _Clash(0, False, set()))
            if clash.has_two_sides if piece is other else clash.share >= reverse.share:
                lifted.append(piece)
    return lifted


def _unpainted_pieces(clashes: _Clashes) -> list[Piece]:
    """List the pieces that clash with a face that has no material."""
    return [
        piece
        for pieces, clash in clashes.items()
        for side, piece in enumerate(pieces)
        if not all(pair[side] for pair in clash.materials)
    ]


def _pass_between_twins(
    clashes: _Clashes, unpainted: list[tuple[Any, Piece]], repainter: Repainter, gap: float
) -> None:
    """Let rays that leave a face pass its twin. The `unpainted` meshes get a material that does so."""
    for material in {material for clash in clashes.values() for pair in clash.materials for material in pair} - {None}:
        _pass_at_once(repainter.replacement(material), gap)
    if unpainted:
        _pass_at_once(plain := repainter.variant(None), gap)
    for data, piece in unpainted:
        paint_faces(data, piece.mesh, np.take([not material for material in piece.materials], piece.mesh.slots), plain)


def mend_coincident_faces(
    contents: Contents, hierarchy: Hierarchy, repainter: Repainter, edits: Edits, studio: Studio
) -> Contents:
    """Make faces that lie in one another bounce and glow as one surface."""
    clashes, gap = _find_clashes(list(filter(hierarchy.may_repair, contents.pieces)), repainter)
    touched = {piece.obj for pair in clashes for piece in pair}
    for obj in (spare := _spare_objects(clashes, contents, repainter)):
        edits.hide(obj)
    clashes = {pair: clash for pair, clash in clashes.items() if spare.isdisjoint(piece.obj for piece in pair)}
    contents = contents.without(spare)

    doubled = [piece for piece, other in clashes if piece is other]
    repeats = {mesh: _repeats(piece) for mesh, piece in {piece.mesh: piece for piece in doubled[::-1]}.items()}
    # Twins that glow would give their light twice.
    glowing = [piece for piece in doubled if Look.GLOWING in map(repainter.look, piece.used_materials)]
    lifted, unpainted = _pieces_to_lift(clashes), _unpainted_pieces(clashes)
    owned = own_meshes([*lifted, *unpainted, *glowing], contents, studio, edits)

    _pass_between_twins(clashes, by_own_mesh(unpainted, owned), repainter, 3 * gap / studio.metres)
    moved = {data: lift(data, piece, max(HAIR_METRES, 10 * gap)) for data, piece in by_own_mesh(lifted, owned)}
    for data, piece in by_own_mesh(glowing, owned):
        delete_faces(data, piece.mesh, repeats[piece.mesh])

    single = {mesh: mesh.only(~found) for mesh, found in repeats.items() if found.any()}
    free = (piece for piece in contents.pieces if piece.mesh in single and hierarchy.may_repair(piece))
    changed = {(piece.obj, piece.mesh): single[piece.mesh] for piece in free}
    changed |= {(piece.obj, piece.mesh): moved[owned[piece.obj]] for piece in lifted if piece.obj in owned}
    stuck = {piece.obj for piece in unpainted if piece.obj not in owned}
    report_objects(codes.COINCIDENT_FACES, touched - stuck)
    report_objects(codes.COINCIDENT_FACES_DARK, stuck)
    return with_meshes(contents, changed)
