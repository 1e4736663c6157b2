"""Lamps that would light the probes otherwise than in the game."""

from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ....diagnostics.codes import level as codes
from ....diagnostics.codes.files import NOT_A_NUMBER
from ... import tags
from ...baking.edits import Edits
from ...baking.studio import Studio
from .. import imported
from ..contents import Contents, Placed
from ..materials import glow_of
from ..shader_graph import surface_of
from .treatment import Hierarchy, lineage, report_objects

_NUMBERS = ("energy", "exposure", "color", "shadow_soft_size", "angle", "spot_size", "spot_blend", "size", "size_y")
_AREA_METRES = 0.5
_LUMENS_PER_WATT = 683
# In Blender's units. Read as lux and candela, dimmer lamps than these light a level like a night light.
_DIMMEST_SUN, _DIMMEST_LAMP = 0.05, 2.0
# The radiance of a white wall half a metre from a lamp of one watt.
_RADIANCE_PER_WATT = 0.1


def _is_a_number(obj: Any) -> bool:
    light = obj.data
    values = [getattr(light, name, 0) for name in _NUMBERS]
    for node in light.node_tree.nodes if light.node_tree else ():
        values += [getattr(socket, "default_value", 0) for socket in node.inputs if socket.type in ("VALUE", "RGBA")]
    return all(np.isfinite(value).all() for value in (*values, obj.matrix_basis))


def leave_out_lamps_with_no_numbers(hierarchy: Hierarchy, edits: Edits) -> None:
    """Hide lamps with NaN or infinite values, one of which would spoil Cycles' choice among all lamps."""
    found = [obj for obj in hierarchy.members if obj.type == "LIGHT" and not obj.hide_render and not _is_a_number(obj)]
    for obj in found:
        edits.hide(obj)
    report_objects(NOT_A_NUMBER, found)


def unlink_lights(contents: Contents, hierarchy: Hierarchy, edits: Edits) -> None:
    """Drop light linking, since probes are in no collection of receivers and no export carries the links."""
    found = set()
    for obj in {owner for placed in (*contents.lamps, *contents.pieces) for owner in placed.owners}:
        if obj.light_linking.receiver_collection and not hierarchy.keeps(obj):
            edits.set(obj.light_linking, "receiver_collection", None)
            found.add(obj)
    report_objects(codes.LIGHT_LINKING, found)


def _mode_of(lamp: Placed, studio: Studio) -> str:
    tagged = next((obj for obj in (lamp.obj, *lineage(lamp.instancer)) if tags.LIGHT_MODE in obj), None)
    return tags.light_mode(tagged, "") if tagged else studio.light_modes[lamp.obj]


def _separate_copies(lamp: Placed, mode: str, studio: Studio, edits: Edits) -> list[Placed]:
    """Make a lamp of its own for each copy."""
    found = []
    for matrix in lamp.matrices:
        obj = edits.temporary(bpy.data.objects.new(lamp.obj.name, lamp.obj.data))
        obj[imported.STANDS_FOR] = (lamp.instancer or lamp.obj).name
        obj.matrix_world = np.linalg.solve(studio.to_run, matrix).T.tolist()
        studio.scene.collection.objects.link(obj)
        studio.light_modes[obj] = mode
        found.append(Placed(obj, None, matrix[None]))
    return found


def apply_light_modes(contents: Contents, studio: Studio, edits: Edits) -> Contents:
    """Give each copy the light mode of its lamp, or else that of its instancer."""
    modes = {lamp: _mode_of(lamp, studio) for lamp in contents.lamps}
    by_object: dict[Any, set[str]] = {}
    for lamp, mode in modes.items():
        by_object.setdefault(lamp.obj, set()).add(mode)
    lamps, default = [], tags.light_mode(studio.scene, "BAKED")
    for lamp, mode in modes.items():
        if len(by_object[lamp.obj]) == 1:
            studio.light_modes[lamp.obj] = mode
            lamps.append(lamp)
        else:
            lamps += _separate_copies(lamp, mode, studio, edits)
            edits.hide(lamp.obj)
    report_objects(
        codes.INSTANCED_LIGHT_MODES, [lamp.obj for lamp, mode in modes.items() if lamp.instancer and mode != default]
    )
    return replace(contents, lamps=tuple(lamps))


def restore_imported_lamps(contents: Contents, hierarchy: Hierarchy, studio: Studio, edits: Edits) -> None:
    lamps = {
        lamp.obj: lamp for lamp in contents.lamps if hierarchy.may_repair(lamp) and tags.IMPORTED_LAMP in lamp.obj.data
    }

    def marked(mark: str) -> list[Any]:
        return [obj for obj in lamps if mark in obj.data[tags.IMPORTED_LAMP].split()]

    areas, photometric = marked(imported.AREA), marked(imported.PHOTOMETRIC)
    if any(obj.data.energy > (_DIMMEST_SUN if obj.data.type == "SUN" else _DIMMEST_LAMP) for obj in photometric):
        photometric = []
    for obj in photometric:
        edits.own_light(obj).energy *= _LUMENS_PER_WATT
    for obj in areas:
        edits.own_light(obj).type = "AREA"
        obj.data.size = _AREA_METRES / max(np.abs(lamps[obj].matrices[0, :3, :2]).max(), 1e-9)
    report_objects(codes.AREA_LAMP_SIZE, areas, metres=_AREA_METRES)
    report_objects(codes.UNITLESS_GLTF_LAMPS, photometric, factor=_LUMENS_PER_WATT)
    report_objects(codes.LAMP_RANGE, marked(imported.RANGE_LOST))
    report_objects(codes.UNITLESS_FBX_LAMPS, marked(imported.UNITLESS))


def lift_clamp(contents: Contents, studio: Studio) -> None:
    """Lift Blender's default clamp where it would dim an imported level, whose author never chose it."""
    clamp = studio.scene.cycles.sample_clamp_indirect
    if not studio.scene.get(tags.IMPORTED) or not clamp:
        return
    # One lamp is sampled for all, so their sum is what meets the clamp.
    radiance = sum(
        lamp.obj.data.energy * len(lamp.matrices) * (1 if lamp.obj.data.type == "SUN" else _RADIANCE_PER_WATT)
        for lamp in contents.lamps
    )
    materials = {material for piece in contents.pieces for material in piece.materials}
    radiance += max((glow_of(source) for material in materials for source in surface_of(material)), default=0)
    if radiance > 1.5 * clamp:
        studio.scene.cycles.sample_clamp_indirect = 0
        codes.CLAMP_LIFTED.report(sorted({lamp.obj.name for lamp in contents.lamps}))
