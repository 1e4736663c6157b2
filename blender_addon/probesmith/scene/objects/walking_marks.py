"""What a scene says about where characters go: start markers, the camera, navigation meshes, paths and props."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Floats, Ints, length, transform
from ...core.floors.evidence import VISIT_CELL, Evidence, Start, is_start_name
from ...core.space.frame import AS_BUILT, Frame
from .. import tags
from ..bulk import bulk
from .bound_empties import world_matrix

_NO_PATHS = np.empty((0, 2, 3))


def _is_start(obj: Any) -> bool:
    """Tell a start by its tag, or else by an empty's name, such as PlayerStart, Spawn_02 or info_player_start."""
    if tags.START in obj:
        return bool(obj[tags.START])
    if obj.type != "EMPTY" or not is_start_name(obj.name):
        return False
    # An empty that only holds the starts is not one itself.
    return not any(map(_is_start, obj.children))


def _starts(objects: list[Any], kind: Any, to_run: Floats) -> list[Start]:
    found = {obj.name: transform(to_run, world_matrix(obj)[:3, 3]) for obj in objects}
    return [Start(name, tuple(found[name].tolist()), kind) for name in sorted(found) if np.isfinite(found[name]).all()]


def _anchors(objects: list[Any], to_run: Floats) -> Floats:
    """The middles of the props, which the game will light from there."""
    boxes = np.reshape([transform(to_run @ world_matrix(obj), np.array(obj.bound_box)) for obj in objects], (-1, 8, 3))
    return boxes[np.isfinite(boxes).all((1, 2))].mean(1)


@contextmanager
def _mesh_of(obj: Any) -> Iterator[Any]:
    # An object that the viewport has disabled is not evaluated, and is read without its modifiers.
    owner = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    try:
        yield owner.to_mesh()
    finally:
        owner.to_mesh_clear()


def _placed(obj: Any, mesh: Any, rows: Ints, to_run: Floats) -> Floats:
    corners = bulk(mesh.vertices, "co", 3, np.float32)[rows]
    return transform(to_run @ world_matrix(obj), corners[np.isfinite(corners).all((1, 2))])


def _triangles(obj: Any, to_run: Floats) -> Floats:
    with _mesh_of(obj) as mesh:
        mesh.calc_loop_triangles()
        return _placed(obj, mesh, bulk(mesh.loop_triangles, "vertices", 3, np.int32), to_run)


def _segments(obj: Any, to_run: Floats) -> Floats:
    """Cut a curve into straight pieces. Of a rail or a tube, only the longest edge in each place counts."""
    with _mesh_of(obj) as mesh:
        if mesh is None or not len(mesh.edges):
            return _NO_PATHS
        ends = _placed(obj, mesh, bulk(mesh.edges, "vertices", 2, np.int32), to_run)
        if not len(mesh.polygons):
            return ends
    ends = ends[np.argsort(-length(ends[:, 1] - ends[:, 0]), kind="stable")]
    return ends[np.unique(np.round(ends.mean(1) / VISIT_CELL), axis=0, return_index=True)[1]]


def read_evidence(scene: Any, from_unity: Evidence | None, frame: Frame = AS_BUILT) -> Evidence:
    """Read the scene's own marks through `frame`, hidden or not, and add them to those of its Unity scene."""
    to_run = frame.matrix @ np.diag([tags.metres_per_unit(scene)] * 3 + [1])
    meshes = [obj for obj in scene.objects if obj.type == "MESH"]
    tagged = sorted((obj for obj in meshes if obj.get(tags.NAVIGATION)), key=lambda obj: obj.name)
    starts = _starts([obj for obj in scene.objects if _is_start(obj)], "player", to_run)
    curves = sorted(
        (obj for obj in scene.objects if obj.type == "CURVE" and obj.get(tags.PATH)), key=lambda obj: obj.name
    )
    props = [] if from_unity else [obj for obj in meshes if tags.is_dynamic(obj) and not obj.hide_render]
    return (from_unity or Evidence()) + Evidence(
        np.vstack([np.empty((0, 3, 3)), *(_triangles(obj, to_run) for obj in tagged)]),
        tuple(obj.name for obj in tagged),
        starts=(*starts, *_starts([scene.camera] if scene.camera else [], "camera", to_run)),
        anchors=_anchors(props, to_run),
        paths=np.vstack([_NO_PATHS, *(_segments(obj, to_run) for obj in curves)]),
    )
