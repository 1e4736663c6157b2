"""A level's lamps and surfaces, as gathering its light needs them."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...core.light.scenery import Scenery
from ...core.space.shapes import Look
from ...core.space.tracer import LevelTracer
from .contents import Piece
from .game_level import GameLevel
from .geometry import shapes_of
from .materials import glow_of, look_of
from .shader_graph import surface_of

# What glows beyond this many triangles is not sampled. Where that shows, the checks leave the light to Cycles.
_MOST_GLOWING = 1_000_000


def _glowing(pieces: list[Piece]) -> tuple[Floats, Floats]:
    """Return the corners of the triangles that may emit light, and about how strongly each does."""
    strength = cache(lambda material: sum(abs(glow_of(source)) for source in surface_of(material)))
    corners, strengths, count = [np.empty((0, 3, 3))], [np.empty(0)], 0
    for piece in pieces:
        if any(by_slot := [strength(material) for material in piece.materials]):
            of_face = np.take(by_slot, piece.mesh.slots)
            triangles = piece.mesh.vertices[piece.mesh.triangles[of_face > 0]]
            if count + (added := len(triangles) * len(piece.matrices)) <= _MOST_GLOWING:
                placed = triangles.reshape(-1, 3) @ piece.matrices[:, :3, :3].swapaxes(1, 2)
                corners.append((placed + piece.matrices[:, None, :3, 3]).reshape(-1, 3, 3))
                strengths.append(np.tile(of_face[of_face > 0], len(piece.matrices)))
                count += added
    return np.concatenate(corners), np.concatenate(strengths)


def read_scenery(game: GameLevel, origin: Floats) -> Scenery:
    """Read the level for light at points around `origin`."""
    pieces, passes_light = game.shadows.contents.pieces, cache(game.shadows.passes_light)
    is_there = cache(lambda material: look_of(material) != Look.ABSENT)
    built: dict[object, LevelTracer] = {}

    def tracer(among: list[Piece], counts: Callable[[Any], bool]) -> LevelTracer:
        """In most levels the same surfaces bounce light and stop it, and one tracer serves both."""
        key = tuple((piece, slot) for piece in among for slot in piece.mesh.used_slots if counts(piece.materials[slot]))
        if key not in built:
            found = shapes_of(among, lambda material: Look.OPAQUE if counts(material) else Look.ABSENT)
            built[key] = LevelTracer([shape for shape, _ in found], origin, with_litter=True)
        return built[key]

    seen = [piece for piece in pieces if all(owner.visible_diffuse for owner in piece.owners)]
    casters = [piece for piece in pieces if piece.casts_shadow]
    veils = [piece for piece in casters if any(map(passes_light, piece.used_materials))]
    low, high = game.geometry.extent() if game.geometry.shapes else (origin, origin)
    return Scenery(
        tuple(lamp for lamp in game.shadows.lamps if lamp.mode == "BAKED" and lamp.power.any()),
        tracer(seen, is_there),
        tracer(casters, lambda material: not passes_light(material)),
        tracer(veils, passes_light) if veils else None,
        *_glowing(seen),
        (float(low[2]), float(high[2])),
    )
