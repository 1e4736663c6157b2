"""The meshes and lamps that Cycles renders, each with the object that it comes from."""

from array import array
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...core.arrays import Bools, Floats, Ints, length
from ...core.space.faces import doubled_areas
from ...core.space.mesh_parts import Parts
from ...core.space.shapes import Shape, box_corners
from ...diagnostics.codes import files as codes
from ..baking.studio import Studio
from ..bulk import bulk


@dataclass(frozen=True, eq=False)
class Mesh:
    """Triangles in their own space, read once however many objects share them."""

    vertices: Floats
    triangles: Ints
    slots: Ints
    """The material slot of each triangle."""
    polygons: Ints
    """The face that each triangle is cut from."""

    @cached_property
    def box(self) -> Floats:
        return box_corners(self.vertices)

    @cached_property
    def parts(self) -> Parts:
        return Parts.of(self.vertices, self.triangles)

    @cached_property
    def used_slots(self) -> list[int]:
        return [int(slot) for slot in np.flatnonzero(np.bincount(self.slots))]

    def only(self, kept: Bools) -> "Mesh":
        return replace(self, triangles=self.triangles[kept], slots=self.slots[kept], polygons=self.polygons[kept])


@dataclass(frozen=True, eq=False)
class Placed:
    """An object where it stands, or its copies under one instancer."""

    obj: Any
    instancer: Any
    """The object in the scene that places the copies, or None."""
    matrices: Floats
    """(copies, 4, 4), to the world in metres."""

    @property
    def owners(self) -> tuple[Any, ...]:
        return (self.obj,) if self.instancer in (None, self.obj) else (self.obj, self.instancer)


@dataclass(frozen=True, eq=False)
class Piece(Placed):
    mesh: Mesh
    materials: tuple[Any, ...]
    """By slot, and at least one. An empty slot holds None."""
    generated: bool
    """Whether the mesh is not the object's own, but an instance from its nodes or the surface of a curve."""

    @property
    def used_materials(self) -> list[Any]:
        return [self.materials[slot] for slot in self.mesh.used_slots]

    @property
    def casts_shadow(self) -> bool:
        return all(owner.visible_shadow for owner in self.owners)

    @property
    def shape(self) -> Shape:
        """The first copy as a shape, with all its faces."""
        return Shape(self.obj.name, self.mesh.vertices, self.mesh.triangles, self.matrices[:1])

    def part(self, faces: Bools) -> "Piece":
        """Cut out some triangles, with no vertices but theirs."""
        mesh = self.mesh.only(faces)
        used, triangles = np.unique(mesh.triangles, return_inverse=True)
        return replace(self, mesh=replace(mesh, vertices=mesh.vertices[used], triangles=triangles.reshape(-1, 3)))

    @property
    def slot_areas(self) -> Floats:
        """Square metres for each material, as if all copies had the size of the first."""
        areas = length(doubled_areas((self.mesh.vertices @ self.matrices[0, :3, :3].T)[self.mesh.triangles])) / 2
        return np.bincount(self.mesh.slots, areas, len(self.materials)) * len(self.matrices)

    @cached_property
    def extent(self) -> Floats:
        """The lowest and highest corner of the first copy in the world: (2, 3)."""
        corners = self.mesh.box @ self.matrices[0, :3, :3].T + self.matrices[0, :3, 3]
        return np.stack([corners.min(0), corners.max(0)])


@dataclass(frozen=True)
class Contents:
    pieces: tuple[Piece, ...]
    lamps: tuple[Placed, ...]

    def without(self, objects: set[Any]) -> "Contents":
        """Leave out some objects, and what they instance."""
        if not objects:
            return self
        return Contents(
            tuple(piece for piece in self.pieces if objects.isdisjoint(piece.owners)),
            tuple(lamp for lamp in self.lamps if objects.isdisjoint(lamp.owners)),
        )


def _read_mesh(obj: Any, slot_count: int) -> Mesh:
    # In Edit Mode the evaluated mesh is only a wrapper, with no triangles of its own.
    mesh = obj.to_mesh() if obj.data.is_editmode else obj.data
    triangles = bulk(mesh.loop_triangles, "vertices", 3, np.int32)
    polygons = bulk(mesh.loop_triangle_polygons, "value", 1, np.int32)[:, 0]
    slots = np.zeros(len(triangles), np.int16)
    if slot_count > 1 and len(triangles):
        slots[:] = bulk(mesh.polygons, "material_index", 1, np.int32)[polygons, 0].clip(0, slot_count - 1)
    read = Mesh(bulk(mesh.vertices, "co", 3, np.float32), triangles, slots, polygons)
    if not (finite := np.isfinite(read.vertices).all(1)).all():
        read.vertices[~finite] = read.vertices[finite.argmax()]
        return read.only(finite[triangles].all(1))
    return read


def _is_invisible(obj: Any) -> bool:
    return not (obj.visible_camera or obj.visible_diffuse or obj.visible_shadow)


class _InstanceReader:
    """Collects what a dependency graph instances. There can be millions, so little is done for each."""

    def __init__(self, to_run: Floats) -> None:
        self._to_run = to_run
        self._meshes: dict[tuple[int, int], Mesh] = {}
        self._found: list[tuple[Any, Any, array[float], tuple[Any, ...]]] = []

    def _destination(self, instance: Any, stand_in: Any) -> "array[float] | None":
        obj, about = instance.object, tuple[Any, ...]()
        # Curves, text and metaballs are listed a second time, as the meshes that they evaluate to.
        if obj.type not in ("MESH", "LIGHT") or obj.original.data == stand_in.original.data or _is_invisible(obj):
            return None
        if obj.type == "MESH":
            if instance.parent and _is_invisible(instance.parent):
                return None
            materials = tuple(slot.material and slot.material.original for slot in obj.material_slots) or (None,)
            if (key := (obj.data.as_pointer(), len(materials))) not in self._meshes:
                self._meshes[key] = _read_mesh(obj, len(materials))
            if not len(self._meshes[key].triangles):
                return None
            generated = instance.is_instance and instance.instance_object.data != obj.data
            about = (self._meshes[key], materials, generated)
        self._found.append((obj.original, instance.parent and instance.parent.original, array("d"), about))
        return self._found[-1][2]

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

    def contents(self) -> Contents:
        pieces, lamps = [], []
        # By name, so that no repair depends on the order in which Blender lists things.
        for obj, instancer, numbers, about in sorted(self._found, key=lambda found: found[0].name_full):
            matrices = np.frombuffer(numbers).reshape(-1, 4, 4)
            if not (finite := np.isfinite(matrices)).all():
                matrices = matrices[finite.all((1, 2))]
                codes.NOT_A_NUMBER.report([obj.name], minor=bool(about and len(matrices)))
            matrices = self._to_run @ matrices
            if len(matrices) and about:
                pieces.append(Piece(obj, instancer, matrices, *about))
            elif len(matrices):
                lamps.append(Placed(obj, instancer, matrices))
        return Contents(tuple(pieces), tuple(lamps))


def read_contents(studio: Studio) -> Contents:
    reader = _InstanceReader(studio.to_run)
    studio.inspect(reader.visit)
    return reader.contents()
