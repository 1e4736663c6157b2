"""The triangles that Cycles renders, each mesh once however often it is instanced."""

from array import array
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from ...core.arrays import Floats, Ints, transform, unit
from ...core.space.shapes import Geometry, Look, Shape
from ..baking.studio import Studio
from ..bulk import bulk
from .materials import look_of

_GLOWS_PER_SHAPE = 12
_GLOW_GAP = 0.03


def _read_shape(obj: Any, looks: tuple[Look, ...]) -> tuple[Shape, Ints]:
    """The shape without its absent faces, and a few of its glowing ones."""
    # In Edit Mode the evaluated mesh is only a wrapper, with no triangles of its own.
    mesh = obj.to_mesh() if obj.data.is_editmode else obj.data
    triangles = bulk(mesh.loop_triangles, "vertices", 3, np.int32)
    look, glowing = Look.OPAQUE, triangles[:0]
    if any(looks):
        of_face = np.take(looks, bulk(mesh.loop_triangles, "material_index", 1, np.int32)[:, 0], mode="clip")
        glowing, triangles = triangles[of_face == Look.GLOWING], triangles[of_face != Look.ABSENT]
        if len(present := np.unique(of_face[of_face != Look.ABSENT])) == 1:
            look = Look(present[0])
    vertices = bulk(mesh.vertices, "co", 3, np.float32)
    if not (finite := np.isfinite(vertices).all(1)).all():
        triangles, vertices[~finite] = triangles[finite[triangles].all(1)], vertices[finite.argmax()]
    shape = Shape(obj.name, vertices, triangles, np.empty((0, 4, 4)), look)
    return shape, glowing[:: len(glowing) // _GLOWS_PER_SHAPE + 1]


def _beside(corners: Floats) -> Floats:
    """Spots off both sides of triangles (faces, 3, 3)."""
    offset = _GLOW_GAP * unit(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
    return np.vstack([corners.mean(1) + offset, corners.mean(1) - offset])


def _is_invisible(obj: Any) -> bool:
    """As trigger and collision volumes are."""
    return not (obj.visible_camera or obj.visible_diffuse or obj.visible_shadow)


class _Reader:
    """Collects what a dependency graph instances. There can be millions, so little is done for each."""

    def __init__(self, metres: float) -> None:
        self._to_metres = np.diag([metres] * 3 + [1])
        self._look_of = cache(look_of)
        self._shapes: dict[tuple[int, tuple[Look, ...]], tuple[Shape, Ints, array[float]]] = {}
        self._lamps = array("d")

    def _destination(self, instance: Any, stand_in: Any) -> "array[float] | None":
        obj = instance.object
        if obj.type == "LIGHT" and obj.data.type != "SUN":
            return self._lamps
        # Curves, text and metaballs are listed a second time, as the meshes that they evaluate to.
        if obj.type != "MESH" or obj.original.data == stand_in.original.data:
            return None
        if _is_invisible(obj) or _is_invisible(instance.parent or obj):
            return None
        looks = tuple(self._look_of(slot.material) for slot in obj.material_slots)
        if (key := (obj.data.as_pointer(), looks)) not in self._shapes:
            self._shapes[key] = (*_read_shape(obj, looks), array("d"))
        return self._shapes[key][2]

    def visit(self, depsgraph: Any, stand_in: Any) -> None:
        known: dict[tuple[int, ...], array[float] | None] = {}
        for instance in depsgraph.object_instances:
            obj = instance.object
            if instance.show_self and obj.data:
                key = (obj.data.as_pointer(), obj.original.as_pointer(), (instance.parent or obj).as_pointer())
                if key not in known:
                    known[key] = self._destination(instance, stand_in)
                if (numbers := known[key]) is not None:
                    for row in instance.matrix_world:
                        numbers.extend(row[:])

    def _matrices(self, numbers: "array[float]") -> Floats:
        matrices = np.reshape(numbers, (-1, 4, 4))
        return self._to_metres @ matrices[np.isfinite(matrices).all((1, 2))]

    def geometry(self) -> Geometry:
        shapes, glows = [], [np.empty((0, 3))]
        for shape, glowing, numbers in self._shapes.values():
            if len(shape.triangles) and len(matrices := self._matrices(numbers)):
                shapes.append(replace(shape, matrices=matrices))
                glows.append(_beside(transform(matrices[0], shape.vertices[glowing])))
        return Geometry(shapes, self._matrices(self._lamps)[:, :3, 3], np.vstack(glows))


def read_geometry(studio: Studio) -> Geometry:
    reader = _Reader(studio.metres)
    studio.inspect(reader.visit)
    return reader.geometry()
