"""Meshes that are stored in scenes and assets: Unity's own, and ProBuilder's."""

from typing import Any

import numpy as np

from ....core.arrays import Floats, Ints
from ..project.values import Fields, floats
from .polygons import Polygons

# What the number of a channel's format means changed with Unity 2017 and with 2019.
_FORMATS_5 = ("f4", "f2", "u1", "u1", "u4")
_FORMATS_2017 = ("f4", "f2", "u1", "u1", "i1", "u2", "i2", "u1", "i1", "u2", "i2", "u4", "i4")
_FORMATS_2019 = _FORMATS_2017[:2] + _FORMATS_2017[3:]
_TRIANGLES, _QUADS = 0, 2


def _bytes(value: Any) -> bytes:
    return bytes.fromhex(value) if isinstance(value, str) else bytes(value.tobytes())


def numbers(value: Any, kind: str) -> np.ndarray:
    """Read an array of plain numbers, which the text format writes in hex."""
    return np.frombuffer(bytes.fromhex(value), kind) if isinstance(value, str) else np.asarray(value).astype(kind)


def _channels(mesh: Fields) -> tuple[Floats, Floats | None]:
    """Read a mesh's positions and first UVs."""
    block = mesh["m_VertexData"]
    count, data = int(block["m_VertexCount"]), _bytes(block.get("_typelessdata", block.get("m_DataSize")))
    channels = [[int(part[key]) for key in ("stream", "offset", "format", "dimension")] for part in block["m_Channels"]]
    formats = _FORMATS_2019 if "m_BonesAABB" in mesh else _FORMATS_2017 if "m_IndexFormat" in mesh else _FORMATS_5
    strides: dict[int, int] = {}
    for stream, offset, kind, size in channels:
        if size & 15:
            strides[stream] = max(strides.get(stream, 0), offset + (size & 15) * int(formats[kind][1]))
    starts, start = {}, 0
    for stream in sorted(strides):
        starts[stream], start = start, -(-(start + strides[stream] * count) // 16) * 16

    def read(channel: int, width: int) -> Floats:
        stream, offset, kind, _ = channels[channel]
        item = np.dtype("<" + formats[kind])
        values: Floats = np.ndarray(
            (count, width), item, data, starts[stream] + offset, (strides[stream], item.itemsize)
        )
        with np.errstate(invalid="ignore"):
            return values.astype(float) / (1.0 if item.kind == "f" else float(np.iinfo(item).max))

    uv = 4 if len(channels) > 8 else 3
    return read(0, 3), read(uv, 2) if channels[uv][3] & 15 >= 2 else None


def _unpacked(packed: Fields) -> Ints:
    count, width = int(packed["m_NumItems"]), int(packed["m_BitSize"])
    if not (0 < width <= 32 and count >= 0):
        raise ValueError("a compressed mesh has numbers of no size")
    bits = np.unpackbits(np.frombuffer(_bytes(packed["m_Data"]), np.uint8), bitorder="little")
    return bits[: count * width].reshape(count, width) @ (1 << np.arange(width, dtype=np.int64))


def _scaled(packed: Fields) -> Floats:
    return _unpacked(packed) / (2 ** int(packed["m_BitSize"]) - 1) * float(packed["m_Range"]) + float(packed["m_Start"])


def stored_mesh(mesh: Fields) -> Polygons:
    """Read a Mesh object, without its lines and points."""
    name, index_bytes = str(mesh.get("m_Name") or "Mesh"), 4 if int(mesh.get("m_IndexFormat", 0)) else 2
    packed = mesh.get("m_CompressedMesh", {})
    uvs: Floats | None
    if int(packed.get("m_Vertices", {}).get("m_NumItems", 0)):
        vertices, indices = _scaled(packed["m_Vertices"]).reshape(-1, 3), _unpacked(packed["m_Triangles"])
        uvs = _scaled(packed["m_UV"])[: 2 * len(vertices)].reshape(-1, 2) if int(packed["m_UV"]["m_NumItems"]) else None
    elif int(mesh["m_VertexData"]["m_VertexCount"]):
        (vertices, uvs), indices = _channels(mesh), np.frombuffer(_bytes(mesh["m_IndexBuffer"]), f"<u{index_bytes}")
    else:
        return Polygons.regular(name, np.empty((0, 3)), np.empty((0, 3), int))
    if sum(abs(int(part["indexCount"])) for part in mesh["m_SubMeshes"]) > 16 * len(indices):
        raise ValueError(f"the submeshes of '{name}' have more indices than it has")
    faces, slots = [np.empty((0, 3), int)], [np.empty(0, int)]
    for slot, part in enumerate(mesh["m_SubMeshes"]):
        first, topology = int(part["firstByte"]) // index_bytes, int(part.get("topology", 0))
        if topology in (_TRIANGLES, _QUADS):
            rows = indices[first : first + int(part["indexCount"])].astype(int) + int(part.get("baseVertex", 0))
            faces.append((rows.reshape(-1, 4)[:, [0, 1, 2, 0, 2, 3]] if topology else rows).reshape(-1, 3))
            slots.append(np.full(len(faces[-1]), slot))
    return Polygons.regular(name, vertices, np.vstack(faces), np.concatenate(slots), uvs)


def is_probuilder(script: Fields) -> bool:
    return "m_Positions" in script and "m_Faces" in script


def probuilder_mesh(script: Fields, name: str) -> Polygons:
    """Build the mesh of a ProBuilderMesh component, which is all that a prefab holds of it."""
    vertices = np.reshape([floats(spot) for spot in script["m_Positions"]], (-1, 3))
    uvs = np.reshape([floats(spot, "xy") for spot in script.get("m_Textures0", ())], (-1, 2))
    faces = [numbers(face["m_Indexes"], "<i4").reshape(-1, 3) for face in script["m_Faces"]]
    slots = [max(int(face.get("m_SubmeshIndex", 0)), 0) for face in script["m_Faces"]]
    return Polygons.regular(
        name,
        vertices,
        np.vstack([np.empty((0, 3), int), *faces]),
        np.repeat(np.array(slots, int), np.array([len(face) for face in faces], int)),
        uvs if len(uvs) == len(vertices) else None,
    )
