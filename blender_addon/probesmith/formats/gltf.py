"""The document in a glTF file, however it is spelled, and whether it and its buffers are whole."""

import json
import shutil
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from ..errors import ProbesmithError
from ..store import files
from .flaws import Flaw, flaw_of

MOST_JSON_BYTES = 512 * files.MEGABYTE
_MOST_SCENES = 1000
_HEADER = struct.Struct("<4sIII4s")
# Within a list, decimal commas still make valid JSON. Only its length betrays them.
_LENGTHS = {
    "translation": (3,),
    "rotation": (4,),
    "scale": (2, 3),
    "matrix": (16,),
    "color": (3, 4),
    "baseColorFactor": (4,),
    "emissiveFactor": (3,),
}


def _json_size(path: Path) -> int | None:
    """Return the length of a binary glTF file's JSON chunk, or None for a text file."""
    head = files.read_start(path, _HEADER.size)
    return _HEADER.unpack(head)[3] if len(head) == _HEADER.size and head.startswith(b"glTF") else None


def lamps_of(document: dict[str, Any]) -> list[dict[str, Any]]:
    return list(document.get("extensions", {}).get("KHR_lights_punctual", {}).get("lights", ()))


def _check_values(document: dict[str, Any]) -> None:
    for lamp in lamps_of(document):
        if lamp.get("type") not in ("point", "spot", "directional"):
            raise ValueError(f"a lamp has the type {lamp.get('type')!r}")
    materials = document.get("materials", ())
    shading = [material.get("pbrMetallicRoughness", {}) for material in materials]
    for item in (*document.get("nodes", ()), *lamps_of(document), *materials, *shading):
        for key in _LENGTHS.keys() & item.keys():
            if len(item[key]) not in _LENGTHS[key]:
                raise ValueError(f"a {key} has {len(item[key])} numbers, perhaps because of decimal commas")


def _refuse(word: str) -> None:
    raise ValueError(f"it holds {word} in the place of a number")


def _outside(document: dict[str, Any], kind: str, path: Path) -> Iterator[tuple[dict[str, Any], Path]]:
    """Yield the buffers or the images that are files of their own, with their paths."""
    for item in document.get(kind, ()):
        if not item.get("uri", "data:").startswith("data:"):
            yield item, path.absolute().parent / unquote(item["uri"]).replace("\\", "/")


def read_document(path: Path) -> dict[str, Any]:
    """Read the JSON, with absolute paths so that a copy finds its files. Refuse it if a buffer is not whole."""
    if (size := _json_size(path)) is None:
        data = files.read_bytes(path, MOST_JSON_BYTES)
    else:
        data = files.read_start(path, _HEADER.size + size)[_HEADER.size :] if size <= MOST_JSON_BYTES else b""
    text = files.decode_text(data).strip()
    if text.startswith("{") and text.count("{") > text.count("}") and not text.endswith("}"):
        raise Flaw.CUT.error(path)
    try:
        document = json.loads(text, parse_constant=_refuse)
        if len(scenes := document.get("scenes") or ()) > _MOST_SCENES:
            raise ValueError(f"it has over {_MOST_SCENES} scenes")
        if not all(isinstance(scene, dict) for scene in scenes):
            raise ValueError("its scenes are damaged")
        _check_values(document)
        for buffer, file in _outside(document, "buffers", path):
            if flaw := flaw_of(file) or (Flaw.CUT if file.stat().st_size < buffer.get("byteLength", 0) else None):
                raise flaw.error(file)
        for item, file in (*_outside(document, "buffers", path), *_outside(document, "images", path)):
            item["uri"] = quote(file.as_posix(), errors="surrogateescape")
    except (ValueError, RecursionError, AttributeError, TypeError) as error:
        raise ProbesmithError(f"Cannot import '{path}' (it is no valid glTF: {error}). Export it again.") from error
    return dict(document)


def write_copy(document: dict[str, Any], path: Path, folder: Path) -> Path:
    """Copy the file at `path` into `folder`, with `document` in the place of its own JSON."""
    text = json.dumps(document).encode()
    text += b" " * (-len(text) % 4)
    with files.replacing(folder / path.name) as draft, draft.open("wb") as target, path.open("rb") as source:
        if (size := _json_size(path)) is None:
            target.write(text)
        else:
            target.write(_HEADER.pack(b"glTF", 2, path.stat().st_size - size + len(text), len(text), b"JSON") + text)
            source.seek(_HEADER.size + size)
            shutil.copyfileobj(source, target)
    return folder / path.name
