"""Unity's lamps as Blender's. A lamp's own properties hold all that Cycles has, and its nodes only the difference."""

import math
from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np

from ...core.light.falloff import LEGACY_FADE_START, LEGACY_STEEPNESS
from ...engines.unity.axes import unity_matrix
from ...engines.unity.lighting.lamps import UnityLamp
from .. import tags
from ..nodes import Graph

_TYPES = {"sun": "SUN", "point": "POINT", "spot": "SPOT", "pyramid": "SPOT"}
_BOX_SPREAD = math.radians(2)


@dataclass(frozen=True)
class Cookie:
    image: Any
    channel: str
    """Color or Alpha."""


def _distance_factor(graph: Graph, lamp: UnityLamp, distance: Any) -> Any:
    """Build the nodes for a lamp's falloff with distance."""
    squared = graph.math("MULTIPLY", graph.math("MULTIPLY", distance, distance), lamp.range**-2)
    if lamp.falloff == "legacy":
        near = graph.math("DIVIDE", squared, graph.math("ADD", squared, 1 / LEGACY_STEEPNESS))
        slope = 1 / (1 - LEGACY_FADE_START)
        return graph.math("MULTIPLY", near, graph.math("MULTIPLY_ADD", squared, -slope, slope, clamp=True))
    if lamp.falloff == "inverse-square":
        window = graph.math("SUBTRACT", 1, graph.math("MULTIPLY", squared, squared), clamp=True)
        near = (
            graph.math("DIVIDE", squared, graph.math("ADD", squared, (lamp.core / lamp.range) ** 2)) if lamp.core else 1
        )
        return graph.math("MULTIPLY", graph.math("MULTIPLY", window, window), near)
    return graph.math("LESS_THAN", squared, 1)


def _ray_in_lamp(graph: Graph) -> Any:
    """Build the nodes for the x, y and z of the light's direction, in the lamp's own axes."""
    # With soft falloff, a lamp's normal points at whatever it lights.
    return graph.node("SeparateXYZ", {0: graph.node("TexCoord")["Normal"]})


def _cookie_colour(graph: Graph, lamp: UnityLamp, cookie: Cookie) -> Any:
    """Build the nodes for a cookie whose picture just covers the spot's cone."""
    x, y, z = _ray_in_lamp(graph)
    width = graph.math("MULTIPLY", z, -2 * math.tan(lamp.cone[1] / 2))
    place = graph.vector("DIVIDE", graph.node("CombineXYZ", {0: x, 1: y})[0], width)
    centred = graph.vector("ADD", place, (0.5, 0.5, 0))
    return graph.node("TexImage", {"Vector": centred}, image=cookie.image, extension="EXTEND")[cookie.channel]


def _cone_factor(graph: Graph, lamp: UnityLamp) -> Any:
    """Build the nodes for the squared falloff toward a spot's edge."""
    inner, outer = (math.cos(angle / 2) for angle in lamp.cone)
    cosine = graph.math("ABSOLUTE", _ray_in_lamp(graph)["Z"])
    ramp = graph.math("MULTIPLY_ADD", cosine, 1 / (inner - outer), -outer / (inner - outer), clamp=True)
    return graph.math("DIVIDE", 1, graph.math("MULTIPLY_ADD", ramp, -2, 3))


def _has_squared_edge(lamp: UnityLamp) -> bool:
    return lamp.shape == "spot" and lamp.squared_cone and lamp.cone[1] - lamp.cone[0] > 1e-3


def _add_nodes(data: Any, lamp: UnityLamp, bounce: float, cookie: Cookie | None) -> None:
    graph = Graph(data)
    path = graph.node("LightPath")
    strength = 1 if lamp.shape == "sun" else _distance_factor(graph, lamp, path["Ray Length"])
    if _has_squared_edge(lamp):
        strength = graph.math("MULTIPLY", strength, _cone_factor(graph, lamp))
    if bounce != 1:
        # Seen from a sensor a lamp is at depth 1. Were it also found by bounced rays, they would count it one deeper.
        data.cycles.use_multiple_importance_sampling = False
        bounced = graph.math("GREATER_THAN", path["Ray Depth"], 1.5)
        strength = graph.math("MULTIPLY", strength, graph.math("MULTIPLY_ADD", bounced, bounce - 1, 1))
    colour = _cookie_colour(graph, lamp, cookie) if cookie else (1, 1, 1, 1)
    graph.node("OutputLight", {"Surface": graph.node("Emission", {"Color": colour, "Strength": strength})[0]})


def _lamp_data(lamp: UnityLamp, indirect_scale: float, cookie: Cookie | None) -> Any:
    data = bpy.data.lights.new(lamp.name, _TYPES.get(lamp.shape, "AREA"))
    peak = float(lamp.light.max())
    data.color, data.use_shadow = lamp.light / (peak or 1), lamp.shadows
    if data.type == "SUN":
        data.energy, data.angle = peak, 2 * math.atan(lamp.softness)
    elif data.type == "AREA":
        data.shape, (data.size, data.size_y) = "DISK" if lamp.shape == "disc" else "RECTANGLE", lamp.size
        area = lamp.size[0] * lamp.size[1] * (math.pi / 4 if lamp.shape == "disc" else 1)
        data.energy, data.spread = (
            (peak * area, _BOX_SPREAD) if lamp.shape == "box" else (peak * area * math.pi, math.pi)
        )
    else:
        data.energy, data.shadow_soft_size, data.use_soft_falloff = 4 * math.pi * peak, lamp.softness, True
    if data.type == "SPOT":
        inner, outer = (math.cos(angle / 2) for angle in lamp.cone)
        data.spot_size, data.spot_blend = lamp.cone[1], (inner - outer) / (1 - outer)
    data.use_custom_distance, data.cutoff_distance = data.type != "SUN", lamp.range
    bounce = round(lamp.bounce * indirect_scale, 9)
    if data.type != "SUN" or bounce != 1:
        _add_nodes(data, lamp, bounce, cookie)
    return data


def _in_units(lamp: UnityLamp, metres: float) -> UnityLamp:
    """Rescale a lamp to Blender's unit of length, which Cycles takes for a metre."""
    if lamp.shape == "sun":
        return lamp
    light = lamp.light / metres**2 if lamp.shape in _TYPES else lamp.light
    size = (lamp.size[0] / metres, lamp.size[1] / metres)
    lengths = {name: getattr(lamp, name) / metres for name in ("range", "softness", "core")}
    return replace(lamp, light=light, size=size, **lengths)


def lamp_object(lamp: UnityLamp, indirect_scale: float, metres: float, cookie: Cookie | None) -> Any:
    """Make the Blender object for a Unity lamp. `metres` is the length of one Blender unit."""
    obj = bpy.data.objects.new(lamp.name, _lamp_data(_in_units(lamp, metres), indirect_scale, cookie))
    # Unity's lamps shine along z and Blender's against it, which also undoes the change of hand.
    matrix = np.linalg.inv(unity_matrix()) @ lamp.matrix @ np.diag([1, 1, -1, 1])
    matrix[:3, 3] /= metres
    obj.matrix_world = matrix.T.tolist()
    obj.visible_camera = False
    obj[tags.LIGHT_MODE], obj[tags.UNITY_PATH] = lamp.mode, lamp.hierarchy_path
    if lamp.shape != "sun":
        obj[tags.FALLOFF] = {
            "range": lamp.range,
            "kind": lamp.falloff,
            "core": lamp.core,
            "squared_cone": _has_squared_edge(lamp),
        }
    return obj
