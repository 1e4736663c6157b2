"""Collision hulls, triggers and the like, which Cycles renders and a game does not."""

from functools import cache, cached_property
from typing import Any

import numpy as np

from ....core.space import wrapping
from ....core.space.boxes import box_overlap
from ....core.space.mesh_parts import is_convex_shell
from ....core.space.shapes import Look
from ....core.space.tracer import LevelTracer
from ....diagnostics.codes import level as codes
from ... import tags
from ...baking.edits import Edits
from ..contents import Contents, Piece
from ..geometry import opaque_tracer
from ..materials import look_of
from . import names
from .guesses import Guesses, Kind
from .treatment import Hierarchy, lineage, report_objects

# Heavy meshes are shown as boxes to keep the viewport fast.
_MOST_TRIANGLES = 2000
_SAME_PLACE = 0.5
_MOST_NAMESAKES = 200
# The shares of a mesh's surface from which it counts as lining something, or as sheltering a room.
_LINED, _SHELTERING = 0.45, 0.3
# Metres, and a share of its length. A thinner solid is a wall or a roof.
_THINNEST, _SLENDER = 0.8, 0.1


def _is_declared(obj: Any) -> bool:
    """Tell whether the file or an engine's convention says that an object is not drawn."""
    drawn = obj.type == "LIGHT" or not names.is_never_drawn(obj.name)
    return not drawn or any(names.is_never_imported(up.name) or up.get(tags.HIDDEN_IN_FILE) for up in lineage(obj))


def leave_out_declared_instancers(hierarchy: Hierarchy, edits: Edits) -> list[Any]:
    """Hide the undrawn instancers first, since a level that is read shows none that are themselves instanced."""
    found = [obj for obj in hierarchy.members if obj.instance_collection and not obj.hide_render]
    found = [obj for obj in found if _is_declared(obj) and not hierarchy.keeps(obj)]
    for obj in found:
        edits.hide(obj)
    return found


def _materials(contents: Contents) -> set[Any]:
    return {material for piece in contents.pieces for material in piece.materials if material}


def is_made_of_brushes(contents: Contents) -> bool:
    """Tell whether the level comes from an editor in which plain words such as 'clip' are conventions."""
    labels = [material.name for material in _materials(contents)]
    has_tools = any(names.is_tool_material(label) or names.is_tool_sky(label) for label in labels)
    return has_tools or any(names.is_brush(piece.obj.name) for piece in contents.pieces)


def tool_materials(contents: Contents, *, by_brushes: bool) -> set[Any]:
    """Find the materials that, by an editor's convention, are not drawn."""
    return {
        material
        for material in _materials(contents)
        if names.is_tool_material(material.name) or (by_brushes and names.may_be_tool_material(material.name))
    }


def _is_outlined(obj: Any) -> bool:
    return obj.display_type in ("WIRE", "BOUNDS")


def _is_hull(piece: Piece) -> bool:
    """Tell whether a piece is one closed, convex solid."""
    mesh = piece.mesh
    if len(mesh.triangles) > _MOST_TRIANGLES or len(mesh.parts.fill) > 1:
        return False
    return bool(mesh.parts.closed[0] and mesh.parts.fill[0] > 0) and is_convex_shell(mesh.vertices, mesh.triangles)


def _is_volume(piece: Piece) -> bool:
    sizes = np.ptp(piece.mesh.box, axis=0) * np.linalg.norm(piece.matrices[0, :3, :3], axis=0)
    return sizes.min() > max(_THINNEST, _SLENDER * sizes.max()) and _is_hull(piece)


class _Judge:
    """A name alone removes nothing. It takes a helper's look as well, or a hull's shape around something drawn."""

    def __init__(self, contents: Contents, hierarchy: Hierarchy) -> None:
        self._family, self._naming, self._pieces = hierarchy, cache(self._naming_of), contents.pieces
        self._real = [piece for piece in contents.pieces if not self.naming(piece) and not _is_outlined(piece.obj)]
        # In a level of bare blocks, a missing material says nothing.
        self._painted = 2 * sum(any(piece.materials) for piece in self._real) >= max(len(self._real), 1)
        self._by_subject: dict[tuple[str, ...], list[Piece]] = {}
        for piece in self._real if len(self._real) < len(contents.pieces) else ():
            self._by_subject.setdefault(names.subject(piece.obj.name), []).append(piece)
        self._by_object = {piece.obj: piece for piece in self._real}

    def _labels(self, obj: Any) -> list[str]:
        return [owner.name for owner in (*lineage(obj), *self._family.collections(obj))]

    def _naming_of(self, obj: Any) -> int:
        return 2 if any(map(names.suggests_helper, self._labels(obj))) else int(names.hints_at_helper(obj.name))

    def naming(self, piece: Piece) -> int:
        """Rate how much a piece's names suggest a helper: 0 for not at all, 1 for a hint and 2 for a plain word."""
        if all(material and names.may_be_tool_material(material.name) for material in piece.used_materials):
            return 2
        return max(map(self._naming, piece.owners))

    def _tracer(self, pieces: list[Piece]) -> LevelTracer:
        return opaque_tracer(
            pieces, lambda material: look_of(material) in (Look.CLEAR, Look.ABSENT), self._pieces[0].extent.mean(0)
        )

    @cached_property
    def _surely_drawn(self) -> LevelTracer:
        return self._tracer(self._real)

    @cached_property
    def _likely_drawn(self) -> LevelTracer:
        return self._tracer([piece for piece in self._pieces if not self._looks_like_one(piece)])

    def _wraps_something(self, piece: Piece) -> bool:
        others = self._by_subject.get(names.subject(piece.obj.name), [])[:_MOST_NAMESAKES]
        others += [self._by_object[piece.obj.parent]] if piece.obj.parent in self._by_object else []
        has_subject = any(box_overlap(piece.extent, other.extent) > _SAME_PLACE for other in others)
        if not (has_subject or self.naming(piece) == 2):
            return False
        if not _is_hull(piece):
            is_plain = has_subject or (names.has_trade_word(piece.obj.name) and not names.subject(piece.obj.name))
            return is_plain and wrapping.lined_share(piece.shape, self._surely_drawn) > _LINED
        return has_subject or wrapping.filled_share(piece.shape, self._surely_drawn) > _LINED

    def _shelters(self, piece: Piece) -> bool:
        return not _is_volume(piece) and wrapping.sheltering_share(piece.shape, self._likely_drawn) > _SHELTERING

    def _is_unpainted(self, piece: Piece) -> bool:
        if not any(materials := piece.used_materials):
            return self._painted
        named = max(map(self._naming, piece.owners)) == 2
        return named and all(material and names.suggests_helper(material.name) for material in materials)

    def _looks_like_one(self, piece: Piece) -> bool:
        """Tell whether a piece looks like a helper. One that is only hidden from the camera is there for its shadow."""
        naming, outlined, obj = self.naming(piece), _is_outlined(piece.obj), piece.obj
        if naming == 2:
            # Artists also hide real walls, to see past them.
            is_hidden = (outlined or obj.hide_viewport) and (
                any(map(names.has_trade_word, self._labels(obj))) or not any(piece.materials) or _is_volume(piece)
            )
            return bool(obj.visible_camera and (is_hidden or self._is_unpainted(piece)))
        bare = not any(piece.materials) and (naming or self._painted)
        return bool(outlined and bare and obj.visible_camera and len(piece.mesh.triangles) <= _MOST_TRIANGLES)

    def is_helper(self, piece: Piece) -> bool:
        if self._looks_like_one(piece) and not self._shelters(piece):
            return True
        naming, is_light = self.naming(piece), len(piece.mesh.triangles) <= _MOST_TRIANGLES
        is_suspect = naming == 2 or (naming == 1 and is_light)
        return is_suspect and self._wraps_something(piece) and not self._shelters(piece)

    def is_doubtful(self, piece: Piece) -> bool:
        bare_outline = _is_outlined(piece.obj) and not any(piece.materials)
        # A collection of triggers also holds the switches and doors that they work.
        is_named = self.naming(piece) == 2 and (names.suggests_helper(piece.obj.name) or self.lacks_paint(piece))
        return bool(piece.obj.visible_camera and (is_named or bare_outline))

    def lacks_paint(self, piece: Piece) -> bool:
        materials = piece.used_materials
        return self._is_unpainted(piece) or all(each and names.is_helper_material(each.name) for each in materials)


def leave_out_helpers(
    contents: Contents, hierarchy: Hierarchy, edits: Edits, gone: list[Any], tools: set[Any], guesses: Guesses
) -> Contents:
    """Hide hulls, triggers and the like. The objects in `gone` were hidden before the level was read."""
    judge, declared = _Judge(contents, hierarchy), cache(_is_declared)
    instancers = {placed.instancer for placed in (*contents.pieces, *contents.lamps)}
    found = {lamp.obj for lamp in contents.lamps if hierarchy.may_repair(lamp) and declared(lamp.obj)}
    real, guessed, doubtful = set(), [], []
    for piece in contents.pieces:
        may_go = piece.obj not in instancers
        if not hierarchy.may_repair(piece):
            real.add(piece.obj)
        elif declared(piece.obj) or (may_go and tools.issuperset(piece.used_materials)):
            found.add(piece.obj)
        elif may_go and judge.is_helper(piece):
            found.add(piece.obj)
            guessed.append(piece)
        else:
            real.add(piece.obj)
            doubtful += [piece] if judge.is_doubtful(piece) else []
    shared = {obj for obj in found & real if not hierarchy.keeps(obj)}
    found -= real
    guesses.add(Kind.HELPER, (piece for piece in guessed if piece.obj in found))
    guesses.add(Kind.DOUBT, filter(judge.lacks_paint, doubtful))
    for obj in found:
        edits.hide(obj)
    report_objects(codes.HELPERS_LEFT_OUT, [*found, *gone])
    report_objects(codes.POSSIBLE_HELPERS, [*shared, *(piece.obj for piece in doubtful)])
    return contents.without(found)
