"""Terrain: its ground as a mesh, what it is painted with, and where its trees stand."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from ....core.arrays import Floats
from ..project import limits
from ..project.assets import Project
from ..project.values import Asset, Fields, floats, vector
from .polygons import Polygons, grid_faces
from .stored import numbers

MOST_CELLS = 1024
"""Along one side. Finer terrain is thinned to this."""
_HIGHEST = 32766
_ARGB = 5

Layer = tuple[Any, float, tuple[float, ...]]
"""A reference to the texture, the share of the ground that it covers, and its tint."""


def _heights(data: Fields) -> Floats:
    """Read the height map in metres, with rows along z."""
    samples = numbers(data["m_Heightmap"]["m_Heights"], "<i2")
    side = math.isqrt(len(samples))
    if side < 2:
        raise ValueError("a terrain has no heights")
    return samples.reshape(side, side) * np.float32(floats(data["m_Heightmap"]["m_Scale"])[1] / _HIGHEST)


def ground(data: Fields) -> tuple[Polygons, bool]:
    """Build the terrain's mesh, measured from its corner, and tell whether it was thinned."""
    heights, (dx, _, dz) = _heights(data), floats(data["m_Heightmap"]["m_Scale"])
    cells = len(heights) - 1
    kept = np.linspace(0, cells, min(cells, MOST_CELLS) + 1).round().astype(int)
    x, z = (values.ravel() for values in np.meshgrid(kept, kept))
    vertices, uvs = np.c_[x * dx, heights[z, x], z * dz], np.c_[x, z] / cells
    mesh = Polygons.regular(str(data.get("m_Name") or "Terrain"), vertices, grid_faces(len(kept), len(kept)), uvs=uvs)
    solid = numbers(data["m_Heightmap"].get("m_Holes", ""), "u1")
    if len(solid) == cells**2:
        mesh = mesh.only(solid.reshape(cells, cells)[np.ix_(kept[:-1], kept[:-1])].ravel() > 127)
    return mesh, cells > MOST_CELLS


def _shares(project: Project, reference: Fields, within: Path) -> list[float]:
    """Measure how much of the ground each of a splat map's four layers covers."""
    texture = project.load(reference, within, "terrain's splat map")
    if texture is None:
        return [0.0] * 4
    fields = texture.fields
    pixels = numbers(fields.get("_typelessdata", fields.get("image data")), "u1")
    pixels = pixels[: 4 * int(fields["m_Width"]) * int(fields["m_Height"])].reshape(-1, 4)
    means = pixels.sum(0, dtype=float) / (255 * max(len(pixels), 1))
    return list(np.roll(means, -1) if int(fields["m_TextureFormat"]) == _ARGB else means)


def layers(project: Project, data: Asset) -> list[Layer]:
    paint = data.fields.get("m_SplatDatabase", {})
    looks: list[tuple[Any, tuple[float, ...]]] = [(old["texture"], (1, 1, 1)) for old in paint.get("m_Splats", ())]
    for reference in paint.get("m_TerrainLayers", ()):
        layer = project.load(reference, data.path, "terrain layer")
        fields = layer.fields if layer else {}
        tint = floats(fields["m_DiffuseRemapMax"], "xyzw")[:3] if "m_DiffuseRemapMax" in fields else (1, 1, 1)
        looks.append((fields.get("m_DiffuseTexture"), tuple(tint)))
    shares = [share for splat in paint.get("m_AlphaTextures", ()) for share in _shares(project, splat, data.path)]
    shares = shares[: len(looks)] if sum(shares[: len(looks)]) else [1.0]
    return [(texture, share / sum(shares), tint) for (texture, tint), share in zip(looks, shares, strict=False)]


def trees(data: Asset) -> list[tuple[Fields, list[Floats]]]:
    """Give each kind of tree's prefab reference and the matrices of its copies, from the terrain's corner."""
    plants = data.fields.get("m_DetailDatabase", {})
    planted = plants.get("m_TreeInstances", ())
    limits.require(len(planted), limits.INSTANCES, data.path, "trees")
    kinds: list[tuple[Fields, list[Floats]]] = [(kind["prefab"], []) for kind in plants.get("m_TreePrototypes", ())]
    cells = len(_heights(data.fields)) - 1
    size = vector(data.fields["m_Heightmap"]["m_Scale"]) * [cells, 1, cells]
    for tree in planted:
        turn, width, height = (float(tree.get(key, 0)) for key in ("rotation", "widthScale", "heightScale"))
        cos, sin = width * math.cos(turn), width * math.sin(turn)
        x, y, z = vector(tree["position"]) * size
        kinds[int(tree["index"])][1].append(
            np.array([[cos, 0, sin, x], [0, height, 0, y], [-sin, 0, cos, z], [0, 0, 0, 1]])
        )
    return [kind for kind in kinds if kind[1]]
