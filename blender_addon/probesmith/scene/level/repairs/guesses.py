"""The repairs that rest on a guess, and a warning for each that changes the light on the floors by much."""

from collections.abc import Callable, Iterable, Iterator
from enum import Enum
from functools import cache
from typing import Any

import numpy as np

from ....core.arrays import unit
from ....core.light.lamps import Lamp
from ....core.light.paths import gain_without
from ....core.space.boxes import enclosing_box
from ....core.space.faces import samples_on
from ....core.space.shapes import Look
from ....diagnostics.codes import level as codes
from ...baking.studio import Studio
from ..contents import Contents, Piece
from ..geometry import opaque_tracer
from ..lamps import read_lamp
from ..materials import is_haze, mean_glow, world_radiance

# Only this many pieces of each kind are measured: the largest.
_MOST_MEASURED = 6
# Metres around one, in which the floors are looked at.
_AROUND = 4
_MOST_GLOWING, _PATCHES = 200, 8
# Metres between a glowing surface and the discs that stand for it.
_PATCH_GAP = 0.01
_IGNORE = "set Treat to Ignore on it"
_NO_SHADOW = "switch off its shadows in the game, and here under Object > Visibility"


class Kind(Enum):
    """What something was taken for, and how an artist who agrees can say so."""

    HELPER = ("a collider, trigger or other helper and left out", _IGNORE)
    SKY = ("a sky and left out", _IGNORE)
    GLOWING_SKY = ("a sky that casts no shadow", _NO_SHADOW)
    BULB = ("a bulb that casts no shadow", _NO_SHADOW)
    DOUBT = ("real", "")


def _glowing_patches(contents: Contents) -> Iterator[Lamp]:
    """Stand in for each glowing piece with a few discs that shine to both sides."""
    glow = cache(mean_glow)
    glowing = [piece for piece in contents.pieces if any(map(glow, piece.used_materials))]
    for piece in glowing[:: len(glowing) // _MOST_GLOWING + 1]:
        radiances = np.take([glow(material) for material in piece.materials], piece.mesh.slots)
        found = samples_on([piece.part(radiances > 0).shape], _PATCHES)
        for point, normal, area in zip(found.points, found.normals, found.areas, strict=True):
            power, size = np.full(3, np.pi * radiances.max() * area), np.full(2, 2 * np.sqrt(area / np.pi))
            side = unit(np.cross(normal, np.eye(3)[np.abs(normal).argmin()]))
            for front in (normal, -normal):
                matrix = np.eye(4)
                matrix[:3] = np.column_stack([side, np.cross(normal, side), -front, point + _PATCH_GAP * front])
                yield Lamp("AREA", matrix, power, size=size, is_ellipse=True)


def _shadowed_lamps(contents: Contents, studio: Studio) -> list[Lamp]:
    """List all that gives baked light which a mesh could stop."""
    lamps = (lamp for placed in contents.lamps for lamp in read_lamp(placed, studio))
    baked = [lamp for lamp in lamps if lamp.power.any() and lamp.casts_shadows and lamp.mode != "REALTIME"]
    return [*baked, *_glowing_patches(contents)]


class Guesses:
    def __init__(self) -> None:
        self._pieces: dict[Kind, list[Piece]] = {}

    def add(self, kind: Kind, pieces: Iterable[Piece]) -> None:
        """Note pieces before they are repaired. A piece that casts no shadow even then cannot matter."""
        if casting := [piece for piece in pieces if piece.casts_shadow]:
            self._pieces.setdefault(kind, []).extend(casting)

    def weigh(self, repaired: Contents, studio: Studio, look: Callable[[Any], Look]) -> None:
        """Estimate the light with and without each guess, and warn of those that change it by much."""
        if not self._pieces:
            return
        boxes = np.array([piece.extent for piece in repaired.pieces])
        extent, origin = enclosing_box(boxes), np.median(boxes.mean(1), axis=0)
        lamps = _shadowed_lamps(repaired, studio)
        domes = self._pieces.get(Kind.GLOWING_SKY, ())
        glows = [mean_glow(material) for piece in domes for material in piece.used_materials]
        sky = max(glows, default=world_radiance(studio.scene.world))

        def passes_light(material: Any) -> bool:
            """Count cut-outs as solid, since many walls have an alpha texture that cuts nothing out."""
            return look(material) in (Look.CLEAR, Look.ABSENT) or is_haze(material)

        @cache
        def level(without: frozenset[Any]) -> Any:
            kept = [piece for piece in repaired.pieces if piece.casts_shadow and piece.obj not in without]
            return opaque_tracer(kept, passes_light, origin)

        for kind, pieces in self._pieces.items():
            rest = level(frozenset(piece.obj for piece in pieces if kind is Kind.DOUBT))
            mesh, gains = opaque_tracer(pieces, passes_light, origin), {}
            pieces = sorted(pieces, key=lambda piece: -np.sort(np.ptp(piece.extent, axis=0))[1:].prod())
            for piece in pieces[:_MOST_MEASURED]:
                box, solid = (
                    (piece.extent + _AROUND * np.array([[-1], [1]])).clip(*extent),
                    kind is not Kind.GLOWING_SKY,
                )
                if (gain := gain_without(rest, mesh, box, lamps, sky, solid=solid)) > 1:
                    gains[piece.owners[-1].name] = gain
            if not gains:
                continue
            factor = f"{min(np.median(list(gains.values())), 99):.2g}"
            # Bulbs are much alike, so the others matter too.
            unmeasured = pieces[_MOST_MEASURED:] if kind is Kind.BULB else []
            named = [*gains, *(piece.owners[-1].name for piece in unmeasured)]
            if kind is Kind.DOUBT:
                codes.POSSIBLE_HELPER_SHADES.report(named, factor=factor)
            else:
                codes.REPAIR_CHANGES_LIGHT.report(named, guess=kind.value[0], approval=kind.value[1], factor=factor)
