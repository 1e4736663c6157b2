"""The parts of a .gltf or .glb model, from its JSON and arrays. Nothing outside the project is opened."""

import base64
import io
import json
import os
import struct
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from ....core.arrays import Floats, Ints
from ....diagnostics.codes import unity as codes
from ....errors import ProbesmithError
from ....libraries import Rotation, load
from ....store import files
from ..project import limits
from ..project.assets import Project
from .parts import ModelFile, ModelMaterial, Part
from .polygons import Polygons

_KINDS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3}
_PACKED = {"KHR_draco_mesh_compression", "EXT_meshopt_compression", "KHR_meshopt_compression"}
_TRIANGLES, _STRIP, _FAN = 4, 5, 6
_MOST_TEXELS = 8192**2


class GltfFile:
    def __init__(self, project: Project, path: Path) -> None:
        self.project, self.path = project, path
        text = data = files.read_bytes(path, limits.MODEL_BYTES)
        self._buffers: dict[int, memoryview] = {}
        if data.startswith(b"glTF"):
            end = 20 + struct.unpack_from("<I", data, 12)[0]
            text, self._buffers[0] = data[20:end], memoryview(data)[end + 8 :]
        limits.require(text.count(b","), 5 * limits.VALUES_IN_OBJECT, path, "values")
        try:
            self.json: dict[str, Any] = json.loads(text)
        except RecursionError as error:
            raise ValueError("it is nested too deeply") from error
        if _PACKED & set(self.json.get("extensionsRequired", ())):
            raise ProbesmithError(f"'{path}' has compressed meshes, which are not read. Export it without compression.")
        self._values = 0

    def beside(self, uri: str) -> Path | None:
        """Return the file that a relative address names, if it is in the project."""
        path = self.path.parent / unquote(uri)
        return path if os.path.isfile(path) and self.project.holds(path) else None

    def content(self, uri: str) -> bytes:
        if uri.startswith("data:"):
            return base64.b64decode(uri.partition(",")[2])
        if (path := self.beside(uri)) is None:
            raise ProbesmithError(f"'{self.path}' needs {uri[:60]}, which is not in the project. Add it.")
        return files.read_bytes(path, limits.MODEL_BYTES)

    def view(self, number: int) -> memoryview:
        view = self.json["bufferViews"][number]
        if (buffer := view["buffer"]) not in self._buffers:
            self._buffers[buffer] = memoryview(self.content(self.json["buffers"][buffer]["uri"]))
        return self._buffers[buffer][view.get("byteOffset", 0) :][: view["byteLength"]]

    def array(self, number: int) -> np.ndarray:
        """Read an accessor as (count, width)."""
        entry = self.json["accessors"][number]
        kind, width = np.dtype(_KINDS[entry["componentType"]]), _WIDTHS[entry["type"]]
        # Accessors may overlap, so a small file could ask for any amount.
        self._values += entry["count"] * width
        limits.require(self._values, limits.MODEL_BYTES // 8, self.path, "numbers in its meshes")
        if "sparse" in entry:
            raise ProbesmithError(f"'{self.path}' has sparse arrays, which are not read. Export it without them.")
        stride = self.json["bufferViews"][entry["bufferView"]].get("byteStride") or width * kind.itemsize
        data, start = self.view(entry["bufferView"]), entry.get("byteOffset", 0)
        values: np.ndarray = np.ndarray((entry["count"], width), kind, data, start, (stride, kind.itemsize))
        return values / np.iinfo(kind).max if entry.get("normalized") else values


def _triangles(indices: Ints, mode: int) -> Ints:
    if mode == _TRIANGLES:
        return indices[: len(indices) // 3 * 3].reshape(-1, 3)
    step = np.arange(max(len(indices) - 2, 0))
    return indices[
        np.c_[0 * step, step + 1, step + 2] if mode == _FAN else np.c_[step, step + 1 + step % 2, step + 2 - step % 2]
    ]


def _mesh(file: GltfFile, number: int) -> tuple[Polygons, list[int | None]] | None:
    """Read a mesh with a submesh for each primitive, and the materials of those."""
    mesh = file.json["meshes"][number]
    pieces = [piece for piece in mesh["primitives"] if piece.get("mode", _TRIANGLES) in (_TRIANGLES, _STRIP, _FAN)]
    vertices, uvs, faces, start = [], [], [], 0
    for piece in pieces:
        vertices.append(file.array(piece["attributes"]["POSITION"]).astype(float).reshape(-1, 3))
        count, uv = len(vertices[-1]), piece["attributes"].get("TEXCOORD_0")
        uvs.append(np.zeros((count, 2)) if uv is None else file.array(uv) * [1, -1] + [0, 1])
        indices = file.array(piece["indices"]).ravel().astype(int) if "indices" in piece else np.arange(count)
        faces.append(_triangles(indices, piece.get("mode", _TRIANGLES)) + start)
        start += count
    if not pieces:
        return None
    slots = np.repeat(np.arange(len(faces)), [len(group) for group in faces])
    name = str(mesh.get("name") or f"Primitive_{number}")
    whole = Polygons.regular(name, np.vstack(vertices), np.vstack(faces), slots, np.vstack(uvs))
    return whole, [piece.get("material") for piece in pieces]


def _mean_colour(file: GltfFile, image: dict[str, Any]) -> Floats:
    """Average a picture inside the model, in linear light."""
    data = file.content(image["uri"]) if "uri" in image else file.view(image["bufferView"])
    pillow = load("PIL.Image")
    try:
        with pillow.open(io.BytesIO(data), formats=("PNG", "JPEG", "WEBP")) as picture:
            if picture.width * picture.height > _MOST_TEXELS:
                raise OSError
            picture.draft("RGB", (64, 64))
            texels = np.asarray(picture.resize((64, 64), pillow.NEAREST).convert("RGB")) / 255
    except (OSError, SyntaxError, pillow.DecompressionBombError):
        codes.TEXTURE_UNREADABLE.report([file.project.name_of(file.path)], minor=True)
        return np.full(3, 0.5)
    return (texels**2.2).mean((0, 1))


def _surface(file: GltfFile, number: int) -> ModelMaterial:
    def image_of(slot: Any) -> dict[str, Any] | None:
        source = slot and file.json["textures"][slot["index"]].get("source")
        return None if source is None else dict(file.json["images"][source])

    material = file.json["materials"][number]
    extensions, base = material.get("extensions", {}), material.get("pbrMetallicRoughness", {})
    base = extensions.get("KHR_materials_pbrSpecularGlossiness", base)
    *colour, alpha = np.array(base.get("baseColorFactor", base.get("diffuseFactor", (1, 1, 1, 1))), float)
    glow = np.array(material.get("emissiveFactor", (0, 0, 0)), float)
    glow *= extensions.get("KHR_materials_emissive_strength", {}).get("emissiveStrength", 1)
    if glow.any() and (image := image_of(material.get("emissiveTexture"))):
        glow *= _mean_colour(file, image)
    texture = None
    if image := image_of(base.get("baseColorTexture", base.get("diffuseTexture"))):
        uri = image.get("uri", "data:")
        if uri.startswith("data:"):
            colour = list(colour * _mean_colour(file, image))
        elif (texture := file.beside(uri)) is None:
            codes.TEXTURE_DELETED.report([file.project.name_of(file.path)])
    name, seen_through = str(material.get("name") or f"Material_{number}"), material.get("alphaMode") == "BLEND"
    return replace(ModelMaterial(name, (*colour, alpha if seen_through else 1), tuple(glow)).encoded(), texture=texture)


def _placed(node: dict[str, Any], name: str, parent: int) -> Part:
    if "matrix" in node:
        matrix = np.array(node["matrix"], float).reshape(4, 4).T
        scale = np.linalg.norm(matrix[:3, :3], axis=0) * (-1 if np.linalg.det(matrix[:3, :3]) < 0 else 1)
        turn = Rotation.from_matrix(matrix[:3, :3] / scale if scale.all() else np.eye(3)).as_quat()
        return Part(name, parent, matrix[:3, 3], turn, scale)
    defaults = {"translation": (0, 0, 0), "rotation": (0, 0, 0, 1), "scale": (1, 1, 1)}
    position, turn, scale = (np.array(node.get(key, default), float) for key, default in defaults.items())
    return Part(name, parent, position, turn, scale)


def read_gltf(project: Project, path: Path) -> ModelFile:
    file = GltfFile(project, path)
    mesh_of, surface_of = cache(lambda n: _mesh(file, n)), cache(lambda n: _surface(file, n))
    scene, nodes = file.json["scenes"][file.json.get("scene", 0)], file.json.get("nodes", [])
    limits.require(len(nodes), limits.INSTANCES, path, "objects")
    parts, pending = list[Part](), [(number, -1) for number in reversed(scene.get("nodes", ()))]
    while pending:
        number, parent = pending.pop()
        if len(parts) >= len(nodes):
            raise ValueError("its nodes form a loop")
        node = nodes[number]
        shape = mesh_of(node["mesh"]) if "mesh" in node else None
        part = _placed(node, str(node.get("name") or (shape[0].name if shape else f"Node-{number}")), parent)
        if shape:
            surfaces = tuple(None if slot is None else surface_of(slot) for slot in shape[1])
            part = replace(part, mesh=shape[0], surfaces=surfaces, skinned="skin" in node)
        pending += [(child, len(parts)) for child in reversed(node.get("children", ()))]
        parts.append(part)
    return ModelFile(parts, scene=str(scene.get("name") or ""), animated=bool(file.json.get("animations")))
