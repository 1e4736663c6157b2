"""glTF files with several scenes, which Blender's importer mixes, hides or leaves empty, by its version."""

from pathlib import Path
from typing import Any

import bpy

from ...errors import ProbesmithError

_SCENES = "probesmith_scenes"


def _merge(document: dict[str, Any]) -> dict[str, Any]:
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
    return document | {"scene": 0, "scenes": [{"nodes": list(roots)}]}


def as_one_scene(document: dict[str, Any], path: Path) -> dict[str, Any]:
    """Merge a document's scenes into one, in which each node says what scenes it belongs to."""
    try:
        return _merge(document) if len(document.get("scenes") or ()) > 1 else document
    except (LookupError, TypeError, AttributeError) as error:
        raise ProbesmithError(f"Cannot import '{path}' (its scenes are damaged). Export it again.") from error


def _scenes_of(obj: Any) -> list[int]:
    """List an object's scenes. An object that the importer added goes with its parent or its children."""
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
