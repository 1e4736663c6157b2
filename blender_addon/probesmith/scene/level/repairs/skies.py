"""Sky domes, which a game draws behind everything and which shade nothing."""

from functools import cached_property
from typing import Any

import numpy as np

from ....core.space import wrapping
from ....core.space.boxes import enclosing_box
from ....core.space.mesh_parts import is_convex_shell
from ....core.space.shapes import Look
from ....diagnostics.codes import level as codes
from ...baking.edits import Edits
from ..contents import Contents, Piece
from ..geometry import opaque_tracer
from ..materials import glow_of, mean_glow
from ..shader_graph import surface_of
from . import names
from .guesses import Guesses, Kind
from .repainting import Repainter, add_node, let_through, users_by_material
from .treatment import Hierarchy, lineage, report_objects

# Metres across, and from the floors if it glows or clears the whole level, and otherwise.
_SMALLEST = 10
_NEAREST, _NEAREST_DULL = 5, 15
_CLEARANCE = 1
_ROUND_TRIANGLES = 48
_HELD = 0.6
# The least mean glow: a share of full strength, and a radiance. An emission map for a few strip lights has less.
_ALL_OVER, _DIMMEST = 0.15, 0.03
_COLUMNS = 64


def _only_emits(material: Any) -> bool:
    return all(source.node.type != "BSDF_PRINCIPLED" or not source.number(0) for source in surface_of(material))


class _SkyJudge:
    """A sky has a sky's name or glows all over, and keeps far from the floors."""

    def __init__(self, contents: Contents, repainter: Repainter) -> None:
        self._contents, self._repainter = contents, repainter

    @cached_property
    def _is_sunlit(self) -> bool:
        return any(lamp.obj.data.type == "SUN" for lamp in self._contents.lamps)

    def looks(self, piece: Piece) -> set[Look]:
        return {self._repainter.look(self._repainter.current(material)) for material in piece.used_materials}

    def glows(self, piece: Piece) -> bool:
        """Tell whether a piece glows over all of its area."""

        def all_over(material: Any) -> bool:
            strength = sum(map(glow_of, surface_of(material)))
            return _only_emits(material) or mean_glow(material) > max(_ALL_OVER * strength, _DIMMEST)

        materials = [self._repainter.current(material) for material in piece.used_materials]
        return self.looks(piece) == {Look.GLOWING} and all(map(all_over, materials))

    def _others(self, piece: Piece) -> list[Piece]:
        """Return the level without the faces of one piece."""
        others = [other for other in self._contents.pieces if other.obj != piece.obj]
        for whole in (other for other in self._contents.pieces if other.obj == piece.obj and other is not piece):
            rest = ~np.isin(whole.mesh.slots, piece.mesh.used_slots)
            others += [whole.part(rest)] if rest.any() else []
        return others

    def surrounds_the_level(self, piece: Piece) -> bool:
        """Tell whether most of the other pieces are inside this one."""
        others = self._others(piece)
        boxes = np.reshape([other.extent for other in others[:: len(others) // 200 + 1]], (-1, 2, 3))
        low, high = piece.extent
        held = ((boxes.mean(1) > low - [0, 0, 0.1 * (high - low)[2]]) & (boxes.mean(1) < high)).all(1)
        return bool(len(held) and held.mean() > _HELD)

    def _is_far(self, piece: Piece, *, glows: bool) -> bool:
        if not (others := [other for other in self._others(piece) if not _is_named(other)]):
            return False
        boxes = np.array([other.extent for other in others])
        tracer, level = opaque_tracer(others, lambda _: False, boxes[0, 0]), enclosing_box(boxes)
        # A backdrop has no floors in its own box, so the nearest ones of the level count.
        box = (piece.extent - [[0, 0, _SMALLEST], [0, 0, 0]]).clip(*level)
        spots = wrapping.standing_spots(tracer, box, _COLUMNS)
        spots = spots if len(spots) else wrapping.standing_spots(tracer, level, _COLUMNS)
        is_clear = ((level - piece.extent)[:, :2] * [[1], [-1]] > _CLEARANCE).all()
        nearest = _NEAREST if glows or is_clear else _NEAREST_DULL
        if not len(spots) or wrapping.distance_overhead(piece.shape, spots) < nearest:
            return False
        # A building of its own, or a hall that things stand in.
        is_apart = np.ptp(piece.extent, axis=0).min() > _NEAREST and not np.ptp(box[:, :2], axis=0).all()
        is_unlit = glows and all(map(_only_emits, piece.used_materials))
        return not is_apart and (is_unlit or not wrapping.carries(piece.shape, boxes))

    def is_sky(self, piece: Piece) -> bool:
        named, materials = _is_named(piece), piece.used_materials
        may_glow = self.looks(piece) == {Look.GLOWING}
        if not (named or may_glow) or np.ptp(piece.extent, axis=0).max() < _SMALLEST:
            return False
        if not named:
            # A hall with glowing walls is no sky.
            is_round = len(piece.mesh.triangles) >= _ROUND_TRIANGLES
            if not (is_round or (self._is_sunlit and all(map(_only_emits, materials)))):
                return False
            if not (self.surrounds_the_level(piece) and is_convex_shell(piece.mesh.vertices, piece.mesh.triangles)):
                return False
        glows = self.glows(piece)
        return (glows or named) and self._is_far(piece, glows=glows)


def _is_named(piece: Piece) -> bool:
    by_paint = all(material and names.is_sky(material.name) for material in piece.used_materials)
    return by_paint or any(names.is_sky(owner.name) for obj in piece.owners for owner in lineage(obj))


def _see_past_a_glowing_sky(scene: Any, contents: Contents, edits: Edits) -> None:
    """Have Cycles find the sun and the world by shadow rays alone, since bounced rays still end at the sky."""
    for sun in {lamp.obj for lamp in contents.lamps if lamp.obj.data.type == "SUN"}:
        edits.own_light(sun).cycles.use_multiple_importance_sampling = False
    if scene.world:
        scene.world = edits.temporary(scene.world.copy())
        scene.world.cycles.sampling_method = "NONE"


def _painted_with(material: Any, contents: Contents, hierarchy: Hierarchy) -> list[Piece]:
    pieces = [piece for piece in contents.pieces if hierarchy.may_repair(piece) and material in piece.used_materials]
    return [piece.part(np.take([each == material for each in piece.materials], piece.mesh.slots)) for piece in pieces]


def _open_domes(
    contents: Contents, hierarchy: Hierarchy, judge: _SkyJudge, edits: Edits, guesses: Guesses
) -> dict[Any, bool]:
    """Take the objects that are skies out of the sun's way. Returns whether each of them glows."""
    domes = [piece for piece in contents.pieces if hierarchy.may_repair(piece) and judge.is_sky(piece)]
    others = {owner for piece in contents.pieces if piece not in domes for owner in piece.owners} if domes else set()
    opened = {}
    for piece in (piece for piece in domes if piece.obj not in others):
        opened[piece.obj] = Look.GLOWING in judge.looks(piece)
        if opened[piece.obj]:
            guesses.add(Kind.GLOWING_SKY, [piece])
            edits.set(piece.obj, "visible_shadow", False)
        else:
            guesses.add(Kind.SKY, [piece])
            edits.hide(piece.obj)
    return opened


def _open_painted_skies(
    contents: Contents,
    hierarchy: Hierarchy,
    judge: _SkyJudge,
    repainter: Repainter,
    guesses: Guesses,
    *,
    by_brushes: bool,
) -> list[tuple[Any, bool]]:
    """Let light through a sky that is painted on the level's own faces. Returns the objects, and whether it glows."""
    opened = []
    for material, users in users_by_material(contents, hierarchy).items():
        is_convention = names.is_tool_sky(material.name) or (by_brushes and names.is_sky(material.name))
        if not (is_convention or names.is_sky(material.name)):
            continue
        glows = repainter.look(repainter.current(material)) == Look.GLOWING
        if not is_convention:
            if not all(map(judge.is_sky, faces := _painted_with(material, contents, hierarchy))):
                continue
            guesses.add(Kind.GLOWING_SKY if glows else Kind.SKY, faces)
        copy = repainter.replacement(material)
        let_through(copy, add_node(copy.node_tree, "LightPath").node.outputs["Is Shadow Ray"] if glows else 1)
        repainter.declare(copy, Look.ABSENT, passes=True)
        opened += [(obj, glows) for obj in users]
    return opened


def open_skies(
    contents: Contents,
    hierarchy: Hierarchy,
    repainter: Repainter,
    edits: Edits,
    scene: Any,
    guesses: Guesses,
    *,
    by_brushes: bool,
) -> Contents:
    """Let the sun and the world shine through sky domes, and through skies that brush editors paint on faces."""
    judge = _SkyJudge(contents, repainter)
    domes = _open_domes(contents, hierarchy, judge, edits, guesses)
    contents = contents.without(set(domes))
    opened = [
        *domes.items(),
        *_open_painted_skies(contents, hierarchy, judge, repainter, guesses, by_brushes=by_brushes),
    ]
    glowing, dull = {obj for obj, glows in opened if glows}, {obj for obj, glows in opened if not glows}
    if glowing:
        _see_past_a_glowing_sky(scene, contents, edits)
    named = [piece for piece in contents.pieces if names.is_sky(piece.obj.name) and piece.obj not in glowing | dull]
    guesses.add(
        Kind.DOUBT, (piece for piece in named if hierarchy.may_repair(piece) and judge.surrounds_the_level(piece))
    )
    report_objects(codes.GLOWING_SKY, glowing)
    report_objects(codes.SKY_LEFT_OUT, dull)
    return contents
