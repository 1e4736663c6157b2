"""Blender's lamps as `Lamp`s, and the surfaces that stop their light."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ...core.arrays import Floats, length, transform
from ...core.light.falloff import Falloff
from ...core.light.lamps import Lamp
from ...core.light.paths import cover_of
from ...core.space.tracer import LevelTracer, Tree
from ...diagnostics import listed
from ...diagnostics.codes import level as codes
from ...errors import ProbesmithError
from .. import tags
from ..baking.studio import Studio
from . import imported
from .contents import Contents, Piece, Placed
from .geometry import opaque_tracer
from .shader_graph import output_of, surface_of

MOST_MIXED_LAMPS = 1000
# Metres between a point and a surface that it lies on.
_TOUCHING = 0.005
_MOST_COPIES = 64
_MOST_EXPLAINED = 3


def _node_colour(light: Any) -> Floats | None:
    """Return the factor that a light's nodes put on its colour, or None if that is no constant."""
    if not output_of(light):
        return np.ones(3)
    sources = surface_of(light)
    if len(sources) != 1 or sources[0].node.type != "EMISSION":
        return None
    colour, strength = sources[0].constant("Color"), sources[0].number("Strength")
    return None if colour is None or strength is None else np.resize(colour, 3) * strength


def _colour_and_power(obj: Any) -> Floats:
    light, nodes = obj.data, _node_colour(obj.data)
    # Temperature and exposure came with Blender 4.5.
    tint = light.temperature_color if getattr(light, "use_temperature", False) else (1, 1, 1)
    power = np.array(light.color) * tint * light.energy * 2 ** getattr(light, "exposure", 0)
    return power * (1 if nodes is None else nodes) * obj.visible_diffuse


def _surface_area(lamp: Lamp, metres: float) -> float:
    """Return the area, in the scene's units, that multiplies the power of a light which is not normalised."""
    if lamp.kind == "AREA":
        return float(lamp.size.prod() * (np.pi / 4 if lamp.is_ellipse else 1) / metres**2)
    if lamp.kind == "SUN":
        return float(np.pi * np.sin(np.arctan(lamp.radius)) ** 2 or 1)
    return 4 * np.pi * (lamp.radius / metres) ** 2 or 4


def _falloff(obj: Any, metres: float) -> Falloff | None:
    if not (tag := obj.get(tags.FALLOFF)):
        return None
    reach = obj.data.cutoff_distance * metres
    return Falloff(tag["kind"], reach, tag.get("core", 0) * reach / tag["range"], bool(tag.get("squared_cone")))


def read_lamp(placed: Placed, studio: Studio) -> list[Lamp]:
    """Read each copy of one of Blender's lamps, as Cycles shines it."""
    obj, light, metres = placed.obj, placed.obj.data, studio.metres
    if light.type == "SUN":
        shape: dict[str, Any] = {"radius": abs(float(np.tan(light.angle / 2)))}
    elif light.type == "AREA":
        size = np.array([light.size, light.size_y if light.shape in ("RECTANGLE", "ELLIPSE") else light.size])
        shape = {"size": size, "is_ellipse": light.shape in ("DISK", "ELLIPSE"), "beam_angle": light.spread}
    else:
        shape = {"radius": light.shadow_soft_size * metres, "is_ball": not light.use_soft_falloff}
        shape |= {"beam_angle": light.spot_size, "blend": light.spot_blend} if light.type == "SPOT" else {}
    original = Lamp(
        light.type,
        np.eye(4),
        # Cycles measures distances in the scene's units.
        _colour_and_power(obj) * (1 if light.type == "SUN" else metres**2),
        falloff=_falloff(obj, metres),
        casts_shadows=light.use_shadow and not obj.light_linking.blocker_collection,
        name=obj.get(imported.STANDS_FOR, obj.name),
        mode=studio.light_modes[obj],
        **shape,
    )
    copies = [replace(original, matrix=each, size=original.size * length(each[:3, :2].T)) for each in placed.matrices]
    if getattr(light, "normalize", True):
        return copies
    return [replace(copy, power=copy.power * _surface_area(copy, metres)) for copy in copies]


class LevelLamps:
    """A level's lamps and shadow casters. Each is read when it is first asked for, while the level is open."""

    def __init__(self, contents: Contents, studio: Studio, passes_light: Callable[[Any], bool]) -> None:
        self.contents, self._studio, self.passes_light = contents, studio, passes_light

    @cached_property
    def lamps(self) -> list[Lamp]:
        """Every copy of every lamp."""
        return [lamp for placed in self.contents.lamps for lamp in read_lamp(placed, self._studio)]

    def placed_lamps(self, mode: str) -> list[Placed]:
        """Return the lamps whose light mode comes to `mode`."""
        return [lamp for lamp in self.contents.lamps if self._studio.light_modes[lamp.obj] == mode]

    def mixed_lamps(self) -> tuple[Lamp, ...]:
        """Read the Mixed lamps, whose direct light the game works out by itself."""
        placed = self.placed_lamps("MIXED")
        if (count := sum(len(lamp.matrices) for lamp in placed)) > MOST_MIXED_LAMPS:
            raise ProbesmithError(
                f"The level has {count:,} Mixed lamps, and the limit for their shadows is {MOST_MIXED_LAMPS:,}. "
                "Set most to Baked, or set the mixed mode to 'indirect'."
            )
        # The nodes of an imported lamp are our own, and its tags say what they do.
        authored = [each.obj for each in placed if tags.FALLOFF not in each.obj and tags.UNITY_PATH not in each.obj]
        if varying := [obj.name for obj in authored if _node_colour(obj.data) is None]:
            codes.MIXED_LAMP_NODES.report(varying)
        # A game has no shadow linking.
        return tuple(
            replace(lamp, casts_shadows=each.obj.data.use_shadow)
            for each in placed
            for lamp in read_lamp(each, self._studio)
            if lamp.power.max() > 0
        )

    @property
    def has_world(self) -> bool:
        """Whether the world may give light."""
        if not (world := self._studio.scene.world):
            return False
        nodes = [node for node in world.node_tree.nodes if node.type == "BACKGROUND"] if world.node_tree else []
        colours = [(node.inputs[0], node.inputs[1]) for node in nodes]
        return not nodes or any(
            (colour.is_linked or any(colour.default_value[:3])) and (strength.is_linked or strength.default_value)
            for colour, strength in colours
        )

    @cached_property
    def _casters(self) -> list[Piece]:
        return [piece for piece in self.contents.pieces if piece.casts_shadow]

    def tracer(self, origin: Floats) -> LevelTracer:
        """Build a ray tracer over the opaque surfaces that cast shadows."""
        return opaque_tracer(self._casters, self.passes_light, origin)

    def report_shut_in(self) -> None:
        """Name the baked lamps that sit in something small which casts a shadow. In Unity they give no light."""
        baked = {lamp.name: lamp for lamp in self.lamps if lamp.mode == "BAKED" and lamp.kind != "SUN"}
        lamps = [lamp for lamp in baked.values() if lamp.power.any() and lamp.casts_shadows]
        tracer = self.tracer(lamps[0].position) if lamps else None
        found = {lamp.name: spots for lamp in lamps if tracer and len(spots := cover_of(tracer, lamp))}
        if found:
            covers = self.objects_at(np.vstack(list(found.values())[:_MOST_EXPLAINED]))
            codes.LAMP_SHUT_IN.report(found, covers=listed(covers))

    def objects_at(self, points: Floats) -> list[str]:
        """Name the objects that the points lie on, beginning with the one that has most of them."""
        counts: Counter[str] = Counter()
        for piece in self._casters if len(points) else ():
            nearest = np.argsort(length(piece.matrices[:, :3, 3] - points.mean(0)))[:_MOST_COPIES]
            for matrix in piece.matrices[nearest]:
                box = transform(matrix, piece.mesh.box)
                near = points[((points > box.min(0) - _TOUCHING) & (points < box.max(0) + _TOUCHING)).all(1)]
                if len(near):
                    corners = transform(matrix, piece.mesh.vertices)[piece.mesh.triangles]
                    corners = corners[
                        ((corners.max(1) > near.min(0) - _TOUCHING) & (corners.min(1) < near.max(0) + _TOUCHING)).all(1)
                    ]
                    tree = Tree.of(corners, near[0])
                    counts[piece.owners[-1].name] += int(np.isfinite(tree.nearest(near, _TOUCHING)[0]).sum())
        return [name for name, count in counts.most_common() if count]
