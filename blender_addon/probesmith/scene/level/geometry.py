"""The triangles that keep probes away, each mesh once however often it is instanced."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any

import numpy as np

from ...core.arrays import Floats, Ints, transform, unit
from ...core.space.proportions import FEW_RAYS
from ...core.space.shapes import Geometry, Look, Shape
from ...core.space.tracer import LevelTracer
from .contents import Contents, Mesh, Piece
from .materials import is_haze, look_of

_GLOWS_PER_SHAPE = 12
_GLOW_GAP = 0.03


def _beside(corners: Floats) -> Floats:
    """Return spots just off both sides of triangles (faces, 3, 3)."""
    offset = _GLOW_GAP * unit(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
    return np.vstack([corners.mean(1) + offset, corners.mean(1) - offset])


def shapes_of(pieces: Iterable[Piece], look: Callable[[Any], Look]) -> Iterator[tuple[Shape, Ints]]:
    """Yield each shape without its absent faces, and a few of its glowing triangles."""
    alike: dict[tuple[Mesh, tuple[Look, ...]], list[Piece]] = {}
    look = cache(look)
    for piece in pieces:
        alike.setdefault((piece.mesh, tuple(map(look, piece.materials))), []).append(piece)
    for (mesh, looks), copies in alike.items():
        if not (present := {looks[slot] for slot in mesh.used_slots} - {Look.ABSENT}):
            continue
        triangles, glowing = mesh.triangles, mesh.triangles[:0]
        if any(looks):
            of_face = np.take(looks, mesh.slots)
            glowing, triangles = triangles[of_face == Look.GLOWING], triangles[of_face != Look.ABSENT]
        matrices = np.concatenate([piece.matrices for piece in copies]) if copies[1:] else copies[0].matrices
        common = present.pop() if len(present) == 1 else Look.OPAQUE
        shape = Shape(copies[0].obj.name, mesh.vertices, triangles, matrices, common)
        yield shape, glowing[:: len(glowing) // _GLOWS_PER_SHAPE + 1]


def opaque_tracer(pieces: Iterable[Piece], passes_light: Callable[[Any], bool], origin: Floats) -> LevelTracer:
    """Build a ray tracer over the surfaces that no light gets through."""
    found = shapes_of(pieces, lambda material: Look.ABSENT if passes_light(material) else Look.OPAQUE)
    return LevelTracer([shape for shape, _ in found], origin, FEW_RAYS)


def geometry_of(contents: Contents, look: Callable[[Any], Look] = look_of) -> Geometry:
    shapes, glows = [], [np.empty((0, 3))]
    for shape, glowing in shapes_of(
        contents.pieces, lambda material: Look.ABSENT if is_haze(material) else look(material)
    ):
        shapes.append(shape)
        if len(glowing):
            glows.append(_beside(transform(shape.matrices[0], shape.vertices[glowing])))
    lamps = [lamp.matrices[:, :3, 3] for lamp in contents.lamps if lamp.obj.data.type != "SUN"]
    return Geometry(shapes, np.vstack([np.empty((0, 3)), *lamps]), np.vstack(glows))
