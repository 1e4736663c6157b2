"""The triangles that Cycles renders, each mesh once however often it is instanced."""

from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from ..core.arrays import CUBE_CORNERS, Floats, Ints, transform, unit
from .materials import Look, look_of
from .studio import Studio

_GLOWS_PER_SHAPE = 12
_GLOW_GAP = 0.03


@dataclass(frozen=True)
class Shape:
    """A mesh in its own space, and the matrices that place its copies in the world, in metres."""

    name: str
    vertices: Floats
    triangles: Ints
    matrices: list[Floats] = field(default_factory=list)
    look: Look = Look.OPAQUE
    """Opaque, unless all its materials are clear or all of them glow."""

    @property
    def box(self) -> Floats:
        """The eight corners of the mesh's own bounding box."""
        return np.where(CUBE_CORNERS < 0, self.vertices.min(0), self.vertices.max(0)).astype(float)

    def placed_boxes(self) -> Floats:
        """(copies, 8, 3)."""
        box = self.box
        return np.array([transform(matrix, box) for matrix in self.matrices])


@dataclass(frozen=True)
class Geometry:
    shapes: list[Shape]
    lamps: Floats
    """Where the point, spot and area lamps are: (lamps, 3)."""
    glows: Floats
    """Spots just off both sides of glowing faces: (spots, 3)."""

    @property
    def triangle_count(self) -> int:
        """Triangles in memory: an instanced mesh counts once."""
        return sum(len(shape.triangles) for shape in self.shapes)

    def extent(self) -> tuple[Floats, Floats]:
        corners = np.vstack([shape.placed_boxes().reshape(-1, 3) for shape in self.shapes])
        return corners.min(0), corners.max(0)


def _bulk(items: Any, name: str, width: int, dtype: type) -> Floats:
    values: Floats = np.empty(len(items) * width, dtype)
    items.foreach_get(name, values)
    return values.reshape(-1, width)


def _read_shape(obj: Any, looks: tuple[Look, ...]) -> tuple[Shape, Ints]:
    """The shape without its absent faces, and a few of its glowing ones."""
    # In Edit Mode the evaluated mesh is only a wrapper, with no triangles of its own.
    mesh = obj.to_mesh() if obj.data.is_editmode else obj.data
    triangles = _bulk(mesh.loop_triangles, "vertices", 3, np.int32)
    look, glowing = Look.OPAQUE, triangles[:0]
    if any(looks):
        of_face = np.take(looks, _bulk(mesh.loop_triangles, "material_index", 1, np.int32)[:, 0], mode="clip")
        glowing, triangles = triangles[of_face == Look.GLOWING], triangles[of_face != Look.ABSENT]
        if len(present := np.unique(of_face[of_face != Look.ABSENT])) == 1:
            look = Look(present[0])
    vertices = _bulk(mesh.vertices, "co", 3, np.float32)
    if not (finite := np.isfinite(vertices).all(1)).all():
        triangles, vertices[~finite] = triangles[finite[triangles].all(1)], vertices[finite.argmax()]
    shape = Shape(obj.name, vertices, triangles, look=look)
    return shape, glowing[:: len(glowing) // _GLOWS_PER_SHAPE + 1]


def _beside(corners: Floats) -> Floats:
    """Spots off both sides of triangles (faces, 3, 3)."""
    offset = _GLOW_GAP * unit(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
    return np.vstack([corners.mean(1) + offset, corners.mean(1) - offset])


def _is_invisible(obj: Any) -> bool:
    """As trigger and collision volumes are."""
    return not (obj.visible_camera or obj.visible_diffuse or obj.visible_shadow)


def read_geometry(studio: Studio) -> Geometry:
    shapes: dict[tuple[int, tuple[Look, ...]], Shape] = {}
    lamps: list[Floats] = []
    glows = [np.empty((0, 3))]
    to_metres = np.diag([studio.metres] * 3 + [1])
    remembered_look = cache(look_of)

    def visit(depsgraph: Any, stand_in: Any) -> None:
        for instance in depsgraph.object_instances:
            obj = instance.object
            if not instance.show_self or obj.original.data == stand_in.original.data:
                continue
            matrix = to_metres @ np.array(instance.matrix_world, float)
            if not np.isfinite(matrix).all():
                continue
            if obj.type == "LIGHT" and obj.data.type != "SUN":
                lamps.append(matrix[:3, 3])
            # Curves, text and metaballs are listed a second time, as the meshes that they evaluate to.
            elif obj.type == "MESH" and not _is_invisible(obj) and not _is_invisible(instance.parent or obj):
                looks = tuple(remembered_look(slot.material) for slot in obj.material_slots)
                key = (obj.data.as_pointer(), looks)
                if key not in shapes:
                    shapes[key], glowing = _read_shape(obj, looks)
                    glows.append(_beside(transform(matrix, shapes[key].vertices[glowing])))
                shapes[key].matrices.append(matrix)

    studio.inspect(visit)
    present = [shape for shape in shapes.values() if len(shape.triangles)]
    return Geometry(present, np.reshape(lamps, (-1, 3)), np.nan_to_num(np.vstack(glows)))
