"""Unity's baked NavMesh: the scene's own and that of each NavMesh Surface, with their links. In Unity's axes."""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ....core.arrays import Floats, length, transform
from ....diagnostics import collect
from ....diagnostics.codes import floors as codes
from ..objects.scene import Component, UnityScene
from ..project import limits
from ..project.values import MONO_BEHAVIOUR, Fields, file_id, flag, local_matrix, reading, vector

_SETTINGS, _OFF_MESH_LINK = 196, 191
_HEADER_BYTES, _VERSION = 72, 16
_POLYGON = np.dtype([("corners", "<u2", 6), ("neighbours", "<u2", 6), ("flags", "<u4"), ("size", "u1"), ("", "V3")])
_UNSCALED = dict.fromkeys("xyz", "1")
MOST_TRIANGLES = 2_000_000


def tile_triangles(data: bytes) -> Floats:
    """Cut a tile's convex polygons into fans: -> (triangles, 3, 3)."""
    magic, version, polygon_count, vertex_count = struct.unpack_from("<4si12xii", data)
    if magic != b"VAND" or version != _VERSION or min(polygon_count, vertex_count) < 0:
        raise ValueError("a tile is of an unknown kind")
    vertices = np.frombuffer(data, "<f4", 3 * vertex_count, _HEADER_BYTES).reshape(-1, 3)
    polygons = np.frombuffer(data, _POLYGON, polygon_count, _HEADER_BYTES + vertices.nbytes)
    if not (np.abs(vertices) < 1e7).all():
        raise ValueError("a vertex is out of range")
    fans = [polygons["corners"][polygons["size"].astype(int) > last][:, [0, last - 1, last]] for last in range(2, 6)]
    return vertices[np.vstack(fans)].astype(float)


def _without_scale(matrix: Floats) -> Floats:
    return matrix / np.append(np.maximum(length(matrix[:3, :3].T), 1e-30), 1)


def _baked(fields: Fields, path: Path, place: Floats | None) -> tuple[Floats, Floats]:
    """Read a baked NavMesh. A surface carries it along to its `place`, and the scene's own lies where it was baked."""
    if place is None:
        pose = {f"m_Local{name}": fields[f"m_{name}"] for name in ("Position", "Rotation") if f"m_{name}" in fields}
        place = local_matrix(pose | {"m_LocalScale": _UNSCALED}) if pose else np.eye(4)
    tiles = (tile["m_MeshData"] for tile in fields["m_NavMeshTiles"] or ())
    found = [tile_triangles(bytes.fromhex(one) if isinstance(one, str) else one.tobytes()) for one in tiles if len(one)]
    limits.require(sum(map(len, found)), MOST_TRIANGLES, path, "triangles")
    links = [[vector(link["m_Start"]), vector(link["m_End"])] for link in fields.get("m_OffMeshLinks") or ()]
    return transform(place, np.vstack([np.empty((0, 3, 3)), *found])), transform(place, np.reshape(links, (-1, 2, 3)))


def _references(scene: UnityScene, scripts: list[Component]) -> Iterator[tuple[str, Any, Path, Floats | None]]:
    for path in scene.paths:
        file = scene.project.open(path)
        for number in file.of_class(_SETTINGS):
            yield scene.project.name_of(path), file.fields(number).get("m_NavMeshData"), path, None
    for script in scripts:
        if "m_NavMeshData" in script.fields:
            yield script.hierarchy_path, script.fields["m_NavMeshData"], script.path, _without_scale(script.matrix)


def _placed_links(scene: UnityScene, scripts: list[Component]) -> Iterator[list[Floats]]:
    """Read the ends of Off-Mesh Links and NavMesh Links. An end is an object, or else a point beside the link."""
    for link in scene.components(_OFF_MESH_LINK) + [one for one in scripts if "m_StartPoint" in one.fields]:
        ends, fields = [], link.fields
        with collect(alone=True), scene.project.tolerating(link.path):
            for end in ("m_Start", "m_End"):
                node = link.follow(fields.get(end, fields.get(f"{end}Transform")))
                if node and (matrix := scene.matrix_of(node)) is not None:
                    ends.append(matrix[:3, 3])
                elif f"{end}Point" in fields:
                    ends.append(transform(_without_scale(link.matrix), vector(fields[f"{end}Point"])))
            if len(ends) == 2 and flag(fields, "m_Activated"):
                yield ends


def read_navigation(scene: UnityScene) -> tuple[Floats, tuple[str, ...], Floats]:
    """Read the triangles of all NavMeshes, what each belongs to, and the two ends of each link."""
    with collect(alone=True):
        scripts = scene.components(MONO_BEHAVIOUR)
    names: list[str] = []
    triangles, links = [np.empty((0, 3, 3))], [np.reshape(list(_placed_links(scene, scripts)), (-1, 2, 3))]
    for name, reference, within, place in _references(scene, scripts):
        with reading(within):
            if not file_id(reference):
                continue
        baked = None
        with collect(alone=True), scene.project.tolerating(within):
            if asset := scene.project.load(reference, within):
                baked = _baked(asset.fields, asset.path, place)
        if baked is None:
            codes.NAVIGATION_UNREADABLE.report([name])
        elif len(baked[0]):
            triangles, names, links = [*triangles, baked[0]], [*names, name], [*links, baked[1]]
            limits.require(sum(map(len, triangles)), MOST_TRIANGLES, within, "triangles of NavMeshes")
    return np.vstack(triangles), tuple(names), np.vstack(links)
