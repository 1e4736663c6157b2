"""What a file says and Blender's importers drop, kept as custom properties for the repairs."""

from pathlib import Path
from typing import Any

import bpy

from ...formats.gltf import lamps_of
from .. import tags
from ..nodes import Graph

# The words of `tags.IMPORTED_LAMP`.
AREA, PHOTOMETRIC, UNITLESS = "area", "photometric", "unitless"
RANGE_LOST = "ranged"
"""Only read, in levels that version 0.1 imported and saved without their lamps' ranges."""
STANDS_FOR = "probesmith_stands_for"
"""On a temporary lamp: the name of what it replaces."""

_RANGE = "probesmith_range"
# Metres. A longer range changes no light.
_LONGEST_RANGE = 1e6
_FBX_AREA = 3
_LONGEST_NAME = 58


def _mark(light: Any, word: str) -> None:
    light[tags.IMPORTED_LAMP] = f"{light.get(tags.IMPORTED_LAMP, '')} {word}".strip()


def _lights_named(names: list[str]) -> list[Any]:
    """Find the light for each name, given in the order of their import. Blender numbers namesakes."""
    lights, found = sorted(bpy.data.lights, key=lambda light: light.session_uid), []
    for name in names:
        matches = (light for light in lights if light.name.startswith(name.rpartition(".")[0] or name[:_LONGEST_NAME]))
        found.append(light := next(matches, None))
        if light:
            lights.remove(light)
    return found


def _children(element: Any, kind: bytes) -> list[Any]:
    return [child for child in element.elems if child.id == kind]


def mark_fbx(path: Path) -> None:
    for obj in bpy.data.objects:
        if obj.hide_viewport:
            obj[tags.HIDDEN_IN_FILE] = True
    if not bpy.data.lights:
        return
    from io_scene_fbx import parse_fbx

    root = parse_fbx.parse(str(path))[0]
    by_blender = any(b"Blender" in creator.props[0] for creator in _children(root, b"Creator"))
    lamps = [each for held in _children(root, b"Objects") for each in _children(held, b"NodeAttribute")]
    lamps = [lamp for lamp in lamps if lamp.props[2] == b"Light"]
    names = [lamp.props[1].partition(b"\0")[0].decode(errors="replace") for lamp in lamps]
    for lamp, light in zip(lamps, _lights_named(names), strict=True):
        values = {each.props[0]: each.props[-1] for held in _children(lamp, b"Properties70") for each in held.elems}
        if light and values.get(b"LightType") == _FBX_AREA and light.type == "POINT":
            _mark(light, AREA)
        if light and not by_blender:
            _mark(light, UNITLESS)


def keep_gltf_ranges(document: dict[str, Any]) -> None:
    """Copy each lamp's range into its extras, which the importer turns into custom properties."""
    for lamp in lamps_of(document):
        # Extras may be any value, but Blender 5's importer fails on all but an object.
        reach, extras = lamp.get("range"), lamp.get("extras")
        lamp["extras"] = extras if isinstance(extras, dict) else {}
        if lamp["type"] != "directional" and isinstance(reach, int | float) and 0 < reach < _LONGEST_RANGE:
            lamp["extras"][_RANGE] = float(reach)


def _limit_range(light: Any, reach: float) -> None:
    """Fade a light out toward its range, with the nodes for `falloff.attenuation`."""
    light.use_custom_distance, light.cutoff_distance = True, reach
    graph = Graph(light)
    share = graph.math("DIVIDE", graph.node("LightPath")["Ray Length"], reach)
    window = graph.math("SUBTRACT", 1, graph.math("POWER", share, 4), clamp=True)
    graph.node("OutputLight", {"Surface": graph.node("Emission", {"Color": (1, 1, 1, 1), "Strength": window})[0]})


def mark_gltf() -> None:
    """Mark the imported lamps as photometric, and give them the ranges that `keep_gltf_ranges` kept."""
    for obj in bpy.data.objects:
        if obj.type == "LIGHT" and _RANGE in obj.data:
            obj[tags.FALLOFF] = {"range": obj.data[_RANGE], "kind": "gltf"}
    for light in bpy.data.lights:
        _mark(light, PHOTOMETRIC)
        if reach := light.pop(_RANGE, None):
            _limit_range(light, reach)
