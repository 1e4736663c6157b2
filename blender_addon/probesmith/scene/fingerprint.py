"""Digests of everything in a scene that decides its light, to key the cache and to spot a stale bake.

Every property that Blender describes counts, unless `harmless` lists it. So one that a later Blender adds counts too.
"""

import hashlib
import re
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import bpy
import numpy as np

from ..store.digests import digest_of_file
from . import tags
from .bulk import bulk, pixels_of
from .harmless import telling_properties

_ATTRIBUTE_FIELDS = {
    "FLOAT": ("value", 1, "f"), "INT": ("value", 1, "i"), "BOOLEAN": ("value", 1, "?"),
    "FLOAT_VECTOR": ("vector", 3, "f"), "FLOAT2": ("vector", 2, "f"), "INT32_2D": ("value", 2, "i"),
    "FLOAT_COLOR": ("color", 4, "f"), "BYTE_COLOR": ("color", 4, "f"), "QUATERNION": ("value", 4, "f"),
    "INT16_2D": ("value", 2, "i"), "INT8": ("value", 1, "i"), "FLOAT4X4": ("value", 16, "f"),
}  # fmt: skip
_PLAIN = {str, bytes, int, float, bool, type(None)}
_UNLIT_TAGS = {"cycles", "probesmith", tags.IMPORTANCE}


def _files_of(struct: Any) -> list[tuple[tuple[str, ...], Path]]:
    """List the files behind a path: all tiles of an image or frames of a sequence, each with its numbers."""
    path = Path(bpy.path.abspath(struct.filepath, library=struct.id_data.library))
    if getattr(struct, "source", "") not in ("SEQUENCE", "TILED") and not getattr(struct, "is_sequence", False):
        return [((), path)]
    parts = re.split(r"<UDIM>|<UVTILE>|\d+", path.name)
    pattern = re.compile(r"(\d+|u\d+_v\d+)".join(map(re.escape, parts)))
    with suppress(OSError):
        return sorted((found.groups(), one) for one in path.parent.iterdir() if (found := pattern.fullmatch(one.name)))
    return []


class _Digest:
    """The digest of one data-block, which knows the others by their place in `used`."""

    def __init__(self, scene: Any, view_layer: Any) -> None:
        self.hash, self.used = hashlib.sha256(), dict[Any, int]()
        self._scene, self._layer = scene, view_layer
        self._seen: set[tuple[int, type]] = set()

    def add(self, value: Any) -> None:
        if type(value) in _PLAIN:
            self.hash.update(repr(value).encode() + b";")
        elif isinstance(value, bpy.types.ID) and not value.is_embedded_data:
            self.add(self.used.setdefault(value, len(self.used)))
        elif isinstance(value, bpy.types.bpy_struct):
            if (key := (value.as_pointer(), type(value))) not in self._seen:
                self._seen.add(key)
                self._struct(value)
        elif isinstance(value, np.ndarray):
            self.hash.update(value.tobytes())
        elif isinstance(value, set):
            self.add(sorted(value))
        elif isinstance(value, dict) or hasattr(value, "to_dict"):
            self.add(sorted(value.items()))
        elif hasattr(value, "__len__"):
            for item in value:
                self.add(item)
            self.hash.update(b"]")

    def _struct(self, struct: Any) -> None:
        if isinstance(struct, bpy.types.NodeLink):
            sockets = (struct.from_socket.identifier, struct.to_socket.identifier)
            self.add((struct.from_node.name, struct.to_node.name, sockets, struct.is_muted))
            return
        if isinstance(struct, bpy.types.NodeSocket):
            self.add(getattr(struct, "default_value", None))
            return
        for name in telling_properties(struct):
            self.add(getattr(struct, name, None))
        if isinstance(struct, bpy.types.NodesModifier):
            self._custom(struct)
        elif isinstance(struct, bpy.types.ShapeKey):
            self.add(bulk(struct.data, "co", 3, "f"))
        elif isinstance(struct, bpy.types.FCurve):
            self._keyframes(struct.keyframe_points)
        elif getattr(struct, "attribute_type", "") == "VIEW_LAYER":
            self._scene_value(struct.attribute_name)
        if getattr(struct, "use_adaptive_subdivision", False):
            self.add((self._scene.camera, self._scene.render.resolution_x, self._scene.render.resolution_y))
        if getattr(struct, "filepath", "") and not getattr(struct, "packed_file", None):
            self.add([(numbers, digest_of_file(path)) for numbers, path in _files_of(struct)])

    def _keyframes(self, points: Any) -> None:
        self.add([bulk(points, name, 2, "f") for name in ("co", "handle_left", "handle_right")])
        self.add([bulk(points, name, 1, "f") for name in ("amplitude", "back", "period")])
        self.add([bulk(points, name, 1, "i") for name in ("interpolation", "easing")])

    def _scene_value(self, name: str) -> None:
        """Add what a shader's Attribute node finds under that name."""
        for owner in filter(None, (self._layer, self._scene, self._scene.world)):
            self.add(owner.get(name))
            with suppress(ValueError):
                self.add(owner.path_resolve(name))

    def _custom(self, owner: Any) -> None:
        with suppress(TypeError):  # Newer modifiers keep their inputs as ordinary properties.
            self.add([(name, owner[name]) for name in sorted(set(owner.keys()) - _UNLIT_TAGS)])

    def block(self, block: Any) -> None:
        if isinstance(block, bpy.types.Scene):
            return
        self._struct(block)
        self._custom(block)
        if isinstance(block, bpy.types.Object):
            self._object(block)
        elif isinstance(block, bpy.types.Image) and block.is_dirty:
            self.add(pixels_of(block))
        elif hasattr(block, "attributes"):
            self._geometry(block)

    def _object(self, obj: Any) -> None:
        if obj.type == "MESH":
            self.add(obj.display_type in ("WIRE", "BOUNDS"))  # It may mark a helper.
            if obj.vertex_groups and obj.modifiers:
                self.add(np.array([(v.index, g.group, g.weight) for v in obj.data.vertices for g in v.groups]))
        if obj.show_only_shape_key:
            self.add(obj.active_shape_key_index)

    def _geometry(self, data: Any) -> None:
        for attribute in sorted(data.attributes, key=lambda attribute: attribute.name):
            internal = attribute.name.startswith(".") and attribute.name not in (".corner_vert", ".edge_verts")
            if attribute.data_type in _ATTRIBUTE_FIELDS and not internal:
                self.add((attribute.name, attribute.domain))
                self.add(bulk(attribute.data, *_ATTRIBUTE_FIELDS[attribute.data_type]))
        self.add(getattr(data.attributes, "default_color_name", None))
        if isinstance(data, bpy.types.Mesh):
            self.add(bulk(data.polygons, "loop_start", 1, "i"))
            self.add([layer.name for layer in data.uv_layers if layer.active_render])
            if data.has_custom_normals:
                self.add(bulk(data.corner_normals, "vector", 3, "f").round(3) + 0.0)
        elif isinstance(data, bpy.types.Curves) and len(data.curves):
            self.add(bulk(data.curve_offset_data, "value", 1, "i"))
        if not getattr(data, "use_auto_texspace", True):
            self.add((data.texspace_location, data.texspace_size))

    def surroundings(self) -> None:
        scene = self._scene
        self.add((scene.world, scene.frame_current_final, tags.metres_per_unit(scene), tags.light_mode(scene, "BAKED")))
        self.add((scene.render, getattr(scene, "cycles", None), getattr(scene, "cycles_curves", None), self._layer))
        self.add([name for name in (tags.UNITY, tags.IMPORTED) if name in scene])


def _rendered(layer: Any) -> list[tuple[Any, bool, bool, tuple[str, ...]]]:
    """List each object, whether it is a holdout or gives indirect light only, and its collections' names."""
    if layer.exclude or layer.collection.hide_render:
        return []
    found: list[tuple[Any, bool, bool, tuple[str, ...]]] = [(obj, False, False, ()) for obj in layer.collection.objects]
    found += [entry for child in layer.children for entry in _rendered(child)]
    return [(obj, a or layer.holdout, b or layer.indirect_only, (*names, layer.name)) for obj, a, b, names in found]


class Fingerprint(NamedTuple):
    """The digest of an object with all that it uses."""

    content: str
    """No name counts here."""
    names: tuple[str, ...]
    """Its own, and those of all that it uses and of its collections. Some tell the repairs what a thing is."""


def fingerprints(scene: Any, view_layer: Any) -> dict[Any, Fingerprint]:
    """Digest each object that gives or takes light, and under the key None, the world and the scene's settings.

    The view, the selection, bounds and probes do not count.
    """
    blocks: dict[Any, _Digest] = {}

    def with_all_used(digest: _Digest, names: list[str]) -> Fingerprint:
        whole, numbers, queue = hashlib.sha256(), dict[Any, int](), [digest]
        for part in queue:
            for block in part.used:
                if block not in blocks:
                    blocks[block] = _Digest(scene, view_layer)
                    blocks[block].block(block)
                if block not in numbers:
                    numbers[block] = len(numbers)
                    queue.append(blocks[block])
            whole.update(part.hash.digest() + repr([numbers[block] for block in part.used]).encode())
        return Fingerprint(whole.hexdigest(), (*(block.name for block in numbers), *names))

    entries, background = _rendered(view_layer.layer_collection), scene
    while background := background.background_set:
        entries += _rendered(background.view_layers[0].layer_collection)
    digests: dict[Any, tuple[_Digest, list[str]]] = {None: (_Digest(scene, view_layer), [])}
    digests[None][0].surroundings()
    for obj, holdout, indirect, collections in sorted(entries, key=lambda entry: (entry[0].name_full, entry[1:])):
        gives_nothing = obj.type in ("CAMERA", "LIGHT_PROBE") or (obj.type == "EMPTY" and not obj.instance_collection)
        if not gives_nothing and not tags.is_dynamic(obj):
            digest, names = digests.setdefault(obj, (_Digest(scene, view_layer), []))
            digest.add((obj, holdout, indirect))
            names += collections
    return {obj: with_all_used(*digest) for obj, digest in digests.items()}


def combined(parts: dict[Any, Fingerprint]) -> str:
    return hashlib.sha256(repr(list(parts.values())).encode()).hexdigest()
