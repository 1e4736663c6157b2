"""The triangles that Cycles renders, each mesh once however often it is instanced."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core.arrays import CUBE_CORNERS, Floats, Ints, transform
from .studio import Studio


@dataclass(frozen=True)
class Shape:
    """A mesh in its own space, and the matrices that place its copies in the world, in metres."""

    name: str
    vertices: Floats
    triangles: Ints
    matrices: list[Floats] = field(default_factory=list)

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

    @property
    def triangle_count(self) -> int:
        """Triangles in memory: an instanced mesh counts once."""
        return sum(len(shape.triangles) for shape in self.shapes)

    def extent(self) -> tuple[Floats, Floats]:
        corners = np.vstack([shape.placed_boxes().reshape(-1, 3) for shape in self.shapes])
        return corners.min(0), corners.max(0)


def _is_fog(material: Any) -> bool:
    output = material and material.node_tree and material.node_tree.get_output_node("CYCLES")
    return bool(output and output.inputs["Volume"].is_linked and not output.inputs["Surface"].is_linked)


def _bulk(items: Any, name: str, width: int, dtype: type) -> Floats:
    values: Floats = np.empty(len(items) * width, dtype)
    items.foreach_get(name, values)
    return values.reshape(-1, width)


def _read_shape(obj: Any, fog: tuple[bool, ...]) -> Shape:
    # In Edit Mode the evaluated mesh is only a wrapper, with no triangles of its own.
    mesh = obj.to_mesh() if obj.data.is_editmode else obj.data
    triangles = _bulk(mesh.loop_triangles, "vertices", 3, np.int32)
    if any(fog):
        slots = _bulk(mesh.loop_triangles, "material_index", 1, np.int32)[:, 0]
        triangles = triangles[~np.take(fog, slots, mode="clip")]
    return Shape(obj.name, _bulk(mesh.vertices, "co", 3, np.float32), triangles)


def read_geometry(studio: Studio) -> Geometry:
    shapes: dict[tuple[int, tuple[bool, ...]], Shape] = {}
    lamps: list[Floats] = []
    to_metres = np.diag([studio.metres] * 3 + [1])

    def visit(depsgraph: Any, stand_in: Any) -> None:
        for instance in depsgraph.object_instances:
            obj = instance.object
            if not instance.show_self or obj.original.data == stand_in.original.data:
                continue
            matrix = to_metres @ np.array(instance.matrix_world, float)
            if obj.type == "LIGHT" and obj.data.type != "SUN":
                lamps.append(matrix[:3, 3])
            # Curves, text and metaballs are listed a second time, as the meshes that they evaluate to.
            elif obj.type == "MESH" and np.isfinite(matrix).all():
                fog = tuple(_is_fog(slot.material) for slot in obj.material_slots)
                key = (obj.data.as_pointer(), fog)
                if key not in shapes:
                    shapes[key] = _read_shape(obj, fog)
                shapes[key].matrices.append(matrix)

    studio.inspect(visit)
    return Geometry([shape for shape in shapes.values() if len(shape.triangles)], np.reshape(lamps, (-1, 3)))
