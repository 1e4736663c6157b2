"""What a Unity scene draws: each mesh with its place, its materials and its part in the bake."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ....core.arrays import Floats
from ....diagnostics.codes import unity as codes
from ..geometry import terrain
from ..geometry.polygons import Polygons
from ..geometry.primitives import primitive
from ..geometry.stored import is_probuilder, numbers, probuilder_mesh, stored_mesh
from ..project import limits
from ..project.assets import Project
from ..project.losses import Losses
from ..project.values import (
    BOX_COLLIDER,
    LOD_GROUP,
    MESH,
    MESH_FILTER,
    MESH_RENDERER,
    MONO_BEHAVIOUR,
    SKINNED_RENDERER,
    SPHERE_COLLIDER,
    TERRAIN,
    Asset,
    contributes,
    file_id,
    flag,
    guid_of,
    is_built_in,
    reading,
    vector,
)
from .nodes import Node
from .scene import Component, UnityScene

Glows = Mapping[Node | None, tuple[float, ...]]
"""The radiance of meshes that are lamps, by their game objects."""

SHADOWS_OFF, SHADOWS_ONLY = 0, 3
_RIGIDBODY, _CAPSULE_COLLIDER = 54, 136
_FROM_PROBES = "2"
_SMALL_SQUARE_METRES = 1.5


@dataclass(frozen=True)
class Renderer:
    name: str
    hierarchy_path: str
    mesh: Polygons
    matrix: Floats
    """4 x 4, in Unity's axes."""
    materials: tuple[Any, ...]
    """A reference for each slot that is drawn."""
    within: Path
    contributes: bool
    """To Unity's bake."""
    moves: bool = False
    """It is skinned, or physics moves it."""
    shadows: int = 1
    layers: tuple[terrain.Layer, ...] | None = None
    """A terrain's, in place of its materials."""
    layer: int = 0
    """Its game object's."""
    probe_lit: bool = False
    """It takes its light from probes, and not from a lightmap."""
    glow: tuple[float, ...] | None = None
    """The radiance of one of Bakery's light meshes, in place of its materials."""


def _is_probe_lit(part: Component, has_lightmap: bool) -> bool:
    is_seen = part.fields.get("m_CastShadows") != str(SHADOWS_ONLY)
    uses_probes = flag(part.fields, "m_LightProbeUsage")
    return is_seen and uses_probes and (not has_lightmap or part.fields.get("m_ReceiveGI") == _FROM_PROBES)


def _out_of_batch(part: Component, mesh: Polygons) -> tuple[Polygons, Floats]:
    """Return a renderer's own mesh and matrix. A static batch holds the submeshes of many, in its root's space."""
    batch = part.fields.get("m_StaticBatchInfo") or {}
    first, count = (int(batch.get(key) or 0) for key in ("firstSubMesh", "subMeshCount"))
    limits.require(count, 2**16, part.path, "submeshes in a static batch")
    # Unity 5 lists them.
    own = np.arange(first, first + count) if batch else numbers(part.fields.get("m_SubsetIndices") or "", "<u4")
    if not len(own):
        return mesh, part.matrix
    mesh, order = mesh.only(np.isin(mesh.slots, own)), np.argsort(own)
    root = part.follow(part.fields.get("m_StaticBatchRoot"))
    matrix = part.scene.matrix_of(root) if root else None
    mesh = replace(mesh, slots=order[np.searchsorted(own[order], mesh.slots)])
    return mesh, part.scene.origin if matrix is None else matrix


def _largest_side(collider: Component) -> float:
    """Return the area in square metres of the largest side of the box around a box, sphere or capsule collider."""
    fields, scale = collider.fields, np.linalg.norm(collider.matrix[:3, :3], axis=0)
    if collider.class_id == BOX_COLLIDER:
        return float(np.sort(np.abs(vector(fields["m_Size"])) * scale)[1:].prod())
    width = 2 * abs(float(fields["m_Radius"]))
    return float(width * max(width, float(fields.get("m_Height") or 0)) * scale.max() ** 2)


def _missing_share(part: Component, any_static: bool) -> float:
    """Return 1 if a renderer whose mesh is missing may be much of the level, and 0 if it is small or not baked.

    Only its colliders tell its size. Without one, it may be of any size.
    """
    with reading(part.path):
        if part.class_id == SKINNED_RENDERER or (any_static and not contributes(part.game_object)):
            return 0
        shapes = (BOX_COLLIDER, SPHERE_COLLIDER, _CAPSULE_COLLIDER)
        sides = [_largest_side(one) for one in part.siblings if one.class_id in shapes]
    return float(not sides or sum(sides) > _SMALL_SQUARE_METRES)


def _coarse_levels(scene: UnityScene) -> set[Node | None]:
    """Find the renderers that LOD groups show only from afar."""
    finest: set[Node | None] = set()
    coarse: set[Node | None] = set()
    for group in scene.components(LOD_GROUP):
        with reading(group.path):
            levels = [
                {group.follow(entry.get("renderer")) for entry in level.get("renderers", ())}
                for level in group.fields["m_LODs"]
            ]
        first, *rest = [level for level in levels if level - {None}] or [set()]
        finest |= first
        coarse.update(*rest)
    return coarse - finest


class RendererReader:
    def __init__(self, project: Project) -> None:
        self.project, self.losses = project, Losses()
        self._meshes: dict[object, Polygons | None] = {}

    def _decoded(self, asset: Asset) -> Polygons | None:
        if (key := (asset.path, asset.file_id)) not in self._meshes:
            ready = asset.fields.get("polygons")
            with self.project.tolerating(asset.path):
                self._meshes[key] = ready if isinstance(ready, Polygons) else stored_mesh(asset.fields)
        return self._meshes.get(key)

    def mesh(self, reference: Any, within: Path) -> Polygons | None:
        """Read the mesh that a reference in the file `within` means."""
        if is_built_in(guid_of(reference)):
            return primitive(file_id(reference))
        asset = self.project.load(reference, within, "mesh" if guid_of(reference) else "")
        return self._decoded(asset) if asset and asset.class_id == MESH else None

    def _probuilder(self, renderer: Component, siblings: list[Component]) -> Polygons | None:
        for script in siblings:
            if script.class_id == MONO_BEHAVIOUR and is_probuilder(script.fields):
                if id(script.fields) not in self._meshes:
                    self._meshes[id(script.fields)] = None
                    with self.project.tolerating(script.path):
                        self._meshes[id(script.fields)] = probuilder_mesh(script.fields, renderer.name)
                return self._meshes[id(script.fields)]
        return None

    def _mesh(self, renderer: Component, siblings: list[Component]) -> Polygons | None:
        filters = (part for part in siblings if part.class_id == MESH_FILTER)
        holder = renderer if renderer.class_id == SKINNED_RENDERER else next(filters, None)
        if holder is None:
            return None
        reference = holder.fields.get("m_Mesh")
        mesh = self.mesh(reference, holder.path) or self._probuilder(renderer, siblings)
        is_no_asset = not guid_of(reference) or is_built_in(guid_of(reference))
        if mesh is None and is_no_asset and contributes(renderer.game_object):
            # With no mesh assigned and no script to make one, Unity has nothing there either.
            is_empty = not file_id(reference) and not renderer.scene.is_scripted(renderer.node)
            codes.MESH_MISSING.report([renderer.hierarchy_path], minor=is_empty)
        return mesh

    def meshes(self, scene: UnityScene, glows: Glows) -> Iterator[Renderer]:
        coarse = _coarse_levels(scene)
        for part in scene.components(MESH_RENDERER) + scene.components(SKINNED_RENDERER):
            with reading(part.path):
                siblings, skinned = part.siblings, part.class_id == SKINNED_RENDERER
                with self.losses.of(part):
                    mesh = None if part.node in coarse else self._mesh(part, siblings)
                if mesh:
                    falls = any(
                        one.class_id == _RIGIDBODY and not flag(one.fields, "m_IsKinematic", False) for one in siblings
                    )
                    is_static, glow = contributes(part.game_object) and not skinned, glows.get(part.node.owner)
                    yield Renderer(
                        part.name,
                        part.hierarchy_path,
                        *_out_of_batch(part, mesh),
                        tuple(part.fields.get("m_Materials", ())),
                        part.path,
                        is_static or glow is not None,
                        skinned or falls,
                        int(part.fields.get("m_CastShadows") or 1),
                        layer=int(part.game_object.get("m_Layer") or 0),
                        probe_lit=_is_probe_lit(part, is_static),
                        glow=glow,
                    )

    def _trees(self, data: Asset, soil: Renderer) -> Iterator[Renderer]:
        for reference, matrices in terrain.trees(data):
            path = self.project.locate(reference, data.path, "tree")
            if path is None or self.project.file(path) is None:
                continue
            prefab = UnityScene(self.project, [path])
            parts, origin = list(self.meshes(prefab, {})), prefab.root_frame()
            limits.require(len(parts) * len(matrices), limits.RENDERERS, data.path, "meshes of trees")
            shared = {key: getattr(soil, key) for key in ("hierarchy_path", "contributes", "layer")}
            for part in parts:
                for matrix in soil.matrix @ np.array(matrices) @ origin @ part.matrix:
                    yield replace(part, matrix=matrix, **shared)

    def terrain(self, part: Component) -> list[Renderer]:
        found: list[Renderer] = []
        if data := self.project.load(part.fields.get("m_TerrainData"), part.path, "terrain"):
            with self.project.tolerating(data.path):
                mesh, thinned = terrain.ground(data.fields)
                if thinned:
                    codes.TERRAIN_THINNED.report([part.hierarchy_path], cells=terrain.MOST_CELLS)
                # Terrain can be neither turned nor scaled.
                matrix = np.c_[np.eye(4, 3), part.matrix[:, 3]]
                shadows = int(part.fields.get("m_ShadowCastingMode") or part.fields.get("m_CastShadows") or 1)
                layers = tuple(terrain.layers(self.project, data))
                names, is_static = (part.name, part.hierarchy_path), contributes(part.game_object)
                soil = Renderer(*names, mesh, matrix, (None,), data.path, is_static, False, shadows, layers)
                soil = replace(soil, layer=int(part.game_object.get("m_Layer") or 0), probe_lit=not is_static)
                found += [soil] if flag(part.fields, "m_DrawHeightmap") else []
                found += self._trees(data, soil) if flag(part.fields, "m_DrawTreesAndFoliage") else []
        return found


def _has_static_loss(scene: UnityScene) -> bool:
    """Tell whether something is marked Contribute GI, although none of it could be read."""
    with reading(scene.paths[0]):
        parts = scene.components(MESH_RENDERER) + scene.components(TERRAIN)
        return scene.unpacker.lacks_static or any(contributes(part.game_object) for part in parts)


def read_renderers(scene: UnityScene, glows: Glows | None = None) -> list[Renderer]:
    """Read every mesh that is drawn close up, terrain and its trees included."""
    reader = RendererReader(scene.project)
    found = list(reader.meshes(scene, glows or {}))
    for part in scene.components(TERRAIN):
        with reader.losses.of(part):
            found += reader.terrain(part)
        limits.require(len(found), limits.RENDERERS, scene.paths[0], "mesh renderers and trees")
    # If nothing is static, everything counts.
    any_static = any(one.contributes for one in found) or _has_static_loss(scene)
    reader.losses.report(lambda part: _missing_share(part, any_static), lambda part: part.hierarchy_path)
    found = [one for one in found if len(one.mesh.sizes) and one.materials]
    if found and not any_static:
        codes.NOTHING_STATIC.report()
        return [replace(one, contributes=not one.moves) for one in found]
    return found
