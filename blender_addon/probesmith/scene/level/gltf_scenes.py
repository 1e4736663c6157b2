"""glTF files with several scenes, which Blender's importer mixes, hides or leaves empty, by its version."""

import json
import shutil
import struct
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import bpy

from ...errors import ProbesmithError
from ...formats import files

MOST_JSON_BYTES = 512 * files.MEGABYTE
_MOST_SCENES = 1000
_SCENES = "probesmith_scenes"
_HEADER = struct.Struct("<4sIII4s")


def _json_size(path: Path) -> int | None:
    """Of a binary file's first chunk."""
    head = files.read_start(path, _HEADER.size)
    return _HEADER.unpack(head)[3] if len(head) == _HEADER.size and head.startswith(b"glTF") else None


def read_document(path: Path) -> dict[str, Any]:
    if (size := _json_size(path)) is None:
        text = files.read_bytes(path, MOST_JSON_BYTES)
    else:
        text = files.read_start(path, _HEADER.size + size)[_HEADER.size :] if size <= MOST_JSON_BYTES else b""
    try:
        document = json.loads(text)
        if len(scenes := document.get("scenes") or ()) > _MOST_SCENES:
            raise ValueError(f"it has over {_MOST_SCENES} scenes")
        if not all(isinstance(scene, dict) for scene in scenes):
            raise ValueError("its scenes are damaged")
    except (ValueError, RecursionError, AttributeError, TypeError) as error:
        raise ProbesmithError(f"Cannot import '{path}' (it is no valid glTF: {error}). Export it again.") from error
    return dict(document)


def _merge(document: dict[str, Any], folder: Path) -> dict[str, Any]:
    nodes, roots = document.get("nodes", []), dict[int, None]()
    for index, scene in enumerate(document["scenes"]):
        roots |= dict.fromkeys(waiting := list(scene.get("nodes", ())))
        seen = set(waiting)
        while waiting:
            node = nodes[waiting.pop()]
            extras = node["extras"] = node["extras"] if isinstance(node.get("extras"), dict) else {}
            extras[_SCENES] = f"{extras.get(_SCENES, '')} {index}"
            waiting += (children := set(node.get("children", ())) - seen)
            seen |= children
    for item in (*document.get("buffers", ()), *document.get("images", ())):
        if not item.get("uri", "data:").startswith("data:"):
            item["uri"] = quote((folder / unquote(item["uri"])).as_posix())
    return document | {"scene": 0, "scenes": [{"nodes": list(roots)}]}


def write_as_one_scene(document: dict[str, Any], path: Path, folder: Path) -> Path:
    """A copy in `folder`, in which each node says what scenes it belongs to."""
    try:
        text = json.dumps(_merge(document, path.absolute().parent)).encode()
    except (LookupError, TypeError, AttributeError) as error:
        raise ProbesmithError(f"Cannot import '{path}' (its scenes are damaged). Export it again.") from error
    text += b" " * (-len(text) % 4)
    with files.replacing(folder / path.name) as draft, draft.open("wb") as target, path.open("rb") as source:
        if (size := _json_size(path)) is None:
            target.write(text)
        else:
            target.write(_HEADER.pack(b"glTF", 2, path.stat().st_size - size + len(text), len(text), b"JSON") + text)
            source.seek(_HEADER.size + size)
            shutil.copyfileobj(source, target)
    return folder / path.name


def _scenes_of(obj: Any) -> list[int]:
    """The importer adds objects of its own, which go with their parent or their children."""
    owner = obj
    while _SCENES not in owner and owner.parent:
        owner = owner.parent
    owners = [owner] if _SCENES in owner else obj.children_recursive
    return sorted({int(index) for each in owners for index in each.get(_SCENES, "").split()})


def split_scenes(document: dict[str, Any], first: Any) -> None:
    """Name the scene `first` after the file's default scene, and move the others' objects to scenes of their own."""
    listed = document.get("scenes") or []
    default = document.get("scene") if document.get("scene") in range(len(listed)) else 0
    names = [str(scene.get("name") or f"Scene {index}") for index, scene in enumerate(listed)]
    if listed and (listed[1:] or listed[0].get("name")):
        first.name = names[default or 0]
    if len(listed) < 2:
        return
    scenes = [first if index == default else bpy.data.scenes.new(name) for index, name in enumerate(names)]
    homes = {obj: _scenes_of(obj) for obj in first.objects}
    for collection in first.collection.children[:]:
        first.collection.children.unlink(collection)
    for obj in first.collection.objects[:]:
        first.collection.objects.unlink(obj)
    for obj, indices in homes.items():
        obj.pop(_SCENES, None)
        for index in indices:
            scenes[index].collection.objects.link(obj)
