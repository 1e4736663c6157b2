"""A .gltf or .glb file's JSON and arrays. Nothing outside the project is opened."""

import base64
import json
import os
import struct
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from ....errors import ProbesmithError
from ....store import files
from ..project import limits
from ..project.assets import Project

_KINDS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3}
_PACKED = {"KHR_draco_mesh_compression", "EXT_meshopt_compression", "KHR_meshopt_compression"}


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
        """The file that a relative address names, if it is in the project."""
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
        """An accessor, as (count, width)."""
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
