"""Bulbs, globes and lenses, which shut a lamp in. In a game they cast no shadow."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....core.arrays import NONE, Bools, Floats, Ints, dot, length, spiral, transform
from ....core.light.lamps import Lamp
from ....core.space.boxes import enclosing_box
from ....core.space.shapes import Look
from ....core.space.tracer import Tree
from ....diagnostics.codes import level as codes
from ....libraries import KDTree
from ...baking.edits import Edits
from ...baking.studio import Studio
from ..contents import Contents, Mesh, Piece
from ..lamps import read_lamp
from . import names
from .guesses import Guesses, Kind
from .own_meshes import own_meshes, paint_faces, with_meshes
from .repainting import Repainter, add_node, let_through
from .treatment import Hierarchy, report_objects

# Metres across. A larger thing around a lamp is a crate or a room.
_LARGEST_BOX, _LARGEST_DULL, _LARGEST_GLOWING = 0.35, 0.8, 2.0
# A cover is narrower than this share of the level.
_SMALL = 0.35
_BOX_TRIANGLES = 12
_NEAR = 0.35
# The share of a lamp's light that they catch. A shade that is open at one end catches less, and so does a niche.
_SHUT, _COVERED = 0.9, 0.7
_COPIES = 8
_SPHERE = spiral(96)


@dataclass(frozen=True)
class _Cover:
    lamp: Any
    matrix: Floats
    """Places the copy of the piece that covers the lamp."""
    faces: Bools
    facing: float
    """1 if it surrounds the lamp and faces outward, -1 if inward, and 0 if it is only in front of the lamp."""


def _nearby_triangles(piece: Piece, local: Floats, scale: Floats, looks: list[Look]) -> tuple[Ints, Ints]:
    """Find the glowing and the dull triangles of the small parts near a spot in the mesh's own space."""
    mesh, parts = piece.mesh, piece.mesh.parts
    near = length((local - local.clip(parts.low, parts.high)) * scale) < _NEAR
    sizes = np.where(near, ((parts.high - parts.low) * scale).max(1), np.inf)
    if Look.GLOWING not in looks and not (sizes < _LARGEST_DULL).any():
        return NONE, NONE
    look, size = np.take(np.array(looks, np.int8), mesh.slots), sizes[parts.part_of]
    glowing = np.flatnonzero((look == Look.GLOWING) & np.isfinite(size))
    # A globe that is welded to its post is told from it by its glow.
    reach = length((mesh.vertices[mesh.triangles[glowing]] - local) * scale).max(1)
    dull = np.flatnonzero((look == Look.OPAQUE) & (size < _LARGEST_DULL))
    if not any(names.is_fitting(named.name) for named in (*piece.owners, *piece.used_materials) if named):
        # A plain box is a crate, unless it is too small for one.
        rounded = np.bincount(parts.part_of[dull])[parts.part_of[dull]] > _BOX_TRIANGLES
        dull = dull[rounded | (size[dull] < _LARGEST_BOX)]
    return glowing[np.minimum(size[glowing], 2 * reach) < _LARGEST_GLOWING], dull


def _cover(piece: Piece, matrix: Floats, obj: Any, lamp: Lamp, looks: list[Look]) -> _Cover | None:
    mesh, spot = piece.mesh, lamp.position
    suspects = _nearby_triangles(piece, transform(np.linalg.pinv(matrix), spot), length(matrix[:3, :3].T), looks)
    beam = lamp.beam(len(_SPHERE))
    starts = np.tile(spot, (len(_SPHERE), 1))
    faces, facing = np.zeros(len(mesh.triangles), bool), 0.0
    for rows, glows in zip(suspects, (True, False), strict=True):
        while len(rows):  # A bulb may sit in a globe.
            corners = transform(matrix, mesh.vertices[mesh.triangles[rows]].reshape(-1, 3))
            tree = Tree.of(corners.reshape(-1, 3, 3), spot)
            hit, sides = tree.faces_hit(starts, beam), np.sign(dot(tree.cast(starts, _SPHERE)[1], _SPHERE))
            if (hit >= 0).mean() < (_COVERED if glows else _SHUT) or (not glows and (sides != 0).mean() < _SHUT):
                break
            if glows and abs(sides.mean()) > 0.5:
                facing = float(np.sign(sides.mean() * np.linalg.det(matrix)))
            met = np.isin(mesh.parts.part_of[rows], mesh.parts.part_of[rows[hit[hit >= 0]]])
            faces[rows[met]], rows = True, rows[~met]
    return _Cover(obj, matrix, faces, facing) if faces.any() else None


def _covers(
    contents: Contents, hierarchy: Hierarchy, repainter: Repainter, studio: Studio
) -> dict[Piece, list[_Cover]]:
    """Find the pieces that shut baked lamps in."""
    firsts = (replace(placed, matrices=placed.matrices[:_COPIES]) for placed in contents.lamps)
    lamps = [(placed.obj, lamp) for placed in firsts for lamp in read_lamp(placed, studio)]
    lamps = [(obj, lamp) for obj, lamp in lamps if lamp.kind != "SUN" and lamp.mode != "REALTIME"]
    if not lamps or not contents.pieces:
        return {}
    tree, found = KDTree([lamp.position for _, lamp in lamps]), dict[Piece, list[_Cover]]()
    counts = [len(piece.matrices) for piece in contents.pieces]
    matrices = np.concatenate([piece.matrices[:, :3] for piece in contents.pieces])
    low, high = np.repeat([piece.mesh.box[[0, -1]] for piece in contents.pieces], counts, 0).swapaxes(0, 1)
    centres = dot(matrices[..., :3], (low + high)[:, None] / 2) + matrices[..., 3]
    halves = dot(np.abs(matrices[..., :3]), (high - low)[:, None] / 2) + _NEAR
    rows, ends = np.flatnonzero(tree.query(centres)[0] < length(halves)), np.cumsum(counts)
    for row, near in zip(rows, tree.query_ball_point(centres[rows], length(halves[rows])), strict=True):
        piece = contents.pieces[index := np.searchsorted(ends, row, "right")]
        for obj, lamp in (lamps[each] for each in sorted(near)):
            if hierarchy.may_repair(piece) and (np.abs(lamp.position - centres[row]) < halves[row]).all():
                looks = [repainter.look(repainter.current(material)) for material in piece.materials]
                if cover := _cover(piece, piece.matrices[row - ends[index]], obj, lamp, looks):
                    found.setdefault(piece, []).append(cover)
    return found


def _shadowless(material: Any, facing: float, repainter: Repainter) -> Any:
    copy = repainter.variant(material)
    let_through(copy, add_node(copy.node_tree, "LightPath").node.outputs["Is Shadow Ray"])
    if facing:  # Its far side would otherwise shine through its near one.
        back = add_node(copy.node_tree, "NewGeometry").node.outputs["Backfacing"]
        let_through(copy, back if facing > 0 else add_node(copy.node_tree, "Math", 1, back, operation="SUBTRACT"))
    return copy


def _sample_by_shadow_rays(covers: Iterable[list[_Cover]], edits: Edits) -> None:
    """Have Cycles find lamps by shadow rays alone, since bounced rays still end at a cover that casts no shadow."""
    for lamp in {cover.lamp for found in covers for cover in found}:
        edits.own_light(lamp).cycles.use_multiple_importance_sampling = False


def _small_parts(covers: dict[Piece, list[_Cover]], contents: Contents) -> dict[Piece, Piece]:
    """Cut out each piece's covering faces, if they are small. In a tiny level, a room has the size of a bulb."""
    width = np.ptp(enclosing_box(np.array([piece.extent for piece in contents.pieces])), axis=0).max()
    parts = {piece: replace(piece.part(one.faces), matrices=one.matrix[None]) for piece, (one, *_) in covers.items()}
    return {piece: part for piece, part in parts.items() if np.ptp(part.extent, axis=0).max() < _SMALL * width}


def _switch_off_shadows(
    covers: dict[Piece, list[_Cover]], contents: Contents, repainter: Repainter, edits: Edits, studio: Studio
) -> dict[tuple[Any, Mesh], Mesh]:
    """Let shadow rays through the covers. Returns what is left of each mesh, by its object and its present mesh."""
    by_mesh: dict[Mesh, Bools] = {}
    for piece, found in covers.items():
        by_mesh[piece.mesh] = np.any([by_mesh.get(piece.mesh, found[0].faces), *(each.faces for each in found)], 0)
    intricate = [piece for piece, found in covers.items() if found[0].facing or not by_mesh[piece.mesh].all()]
    owned, painted, changed = own_meshes(intricate, contents, studio, edits), set(), {}
    rest = {mesh: mesh.only(~faces) for mesh, faces in by_mesh.items()}
    for piece, found in covers.items():
        faces = by_mesh[piece.mesh]
        if (data := owned.get(piece.obj)) is None and not faces.all():
            continue
        if data is None:
            edits.set(piece.obj, "visible_shadow", False)
        elif data not in painted:
            painted.add(data)
            for slot in np.unique(piece.mesh.slots[faces]):
                material = _shadowless(piece.materials[slot], found[0].facing, repainter)
                paint_faces(data, piece.mesh, faces & (piece.mesh.slots == slot), material)
        changed[piece.obj, piece.mesh] = rest[piece.mesh]
    return changed


def pass_shadowless_covers(
    contents: Contents, hierarchy: Hierarchy, repainter: Repainter, edits: Edits, studio: Studio
) -> None:
    """Let lamps shine fully through the covers that are already set to cast no shadow."""
    covers = _covers(contents, hierarchy, repainter, studio)
    _sample_by_shadow_rays((found for piece, found in covers.items() if not piece.casts_shadow), edits)


def free_lamps(
    contents: Contents, hierarchy: Hierarchy, repainter: Repainter, edits: Edits, studio: Studio, guesses: Guesses
) -> Contents:
    """Let lamps shine through the small things that shut them in."""
    if not (covers := _covers(contents, hierarchy, repainter, studio)):
        return contents
    parts = _small_parts(covers, contents)
    guesses.add(Kind.BULB, parts.values())
    covers = {piece: covers[piece] for piece in parts}
    changed = _switch_off_shadows(covers, contents, repainter, edits, studio)
    _sample_by_shadow_rays(covers.values(), edits)
    report_objects(codes.BULBS, [obj for obj, _ in changed])
    return with_meshes(contents, changed)
