"""A digest of everything in a scene that decides its light, to key the cache and to spot a stale bake."""

import hashlib
import os
from typing import Any

import bpy
import numpy as np

from . import tags
from .bulk import bulk, pixels_of

_OBJECT = (
    "type", "hide_render", "visible_diffuse", "visible_glossy", "visible_transmission", "visible_shadow",
    "visible_volume_scatter", "visible_camera", "is_holdout", "is_shadow_catcher", "color", "pass_index",
    "instance_type", "instance_collection", "show_instancer_for_render", "use_instance_faces_scale",
    "instance_faces_scale", "use_instance_vertices_rotation", "matrix_basis", "matrix_parent_inverse", "parent",
    "parent_type", "parent_bone", "data", "modifiers", "constraints", "light_linking", "pose",
)  # fmt: skip
_CYCLES = (
    "max_bounces", "diffuse_bounces", "glossy_bounces", "transmission_bounces", "volume_bounces",
    "transparent_max_bounces", "sample_clamp_direct", "sample_clamp_indirect", "caustics_reflective",
    "caustics_refractive", "blur_glossy", "shading_system", "light_sampling_threshold", "sampling_pattern",
    "min_light_bounces", "min_transparent_bounces",
)  # fmt: skip
# Interface state, run-time state, and what Blender adjusts when it opens a file.
_IGNORED = {
    "rna_type", "select", "show_expanded", "is_active", "execution_time", "animation_data", "paint_active_slot",
    "texture_paint_images", "texture_paint_slots", "preview_render_type", "particles", "child_particles",
    "point_cache", "node_warnings", "panels", "active", "interface", "view_center", "persistent_uid",
    "is_override_data", "is_editmode", "select_control_point", "select_left_handle", "select_right_handle",
    "texspace_location", "texspace_size", "color_tag", "bakes", "trail_count",
}  # fmt: skip
_IGNORED_IN_NODES = _IGNORED | {
    "location", "location_absolute", "dimensions", "width", "height", "hide", "parent", "label", "internal_links",
    "show_options", "show_preview", "show_texture",
}  # fmt: skip
_ATTRIBUTE_FIELDS = {
    "FLOAT": ("value", 1, "f"), "INT": ("value", 1, "i"), "BOOLEAN": ("value", 1, "?"),
    "FLOAT_VECTOR": ("vector", 3, "f"), "FLOAT2": ("vector", 2, "f"), "INT32_2D": ("value", 2, "i"),
    "FLOAT_COLOR": ("color", 4, "f"), "BYTE_COLOR": ("color", 4, "f"), "QUATERNION": ("value", 4, "f"),
    "INT16_2D": ("value", 2, "i"), "INT8": ("value", 1, "i"),
}  # fmt: skip


class _Digest:
    def __init__(self, attribute_owners: tuple[Any, ...]) -> None:
        """`attribute_owners` are where a shader's Attribute node looks for a view layer's value."""
        self.hash, self._attribute_owners = hashlib.sha256(), attribute_owners
        self._seen: set[tuple[int, str]] = set()
        self._waiting: list[Any] = []
        self._bookkeeping = set(bpy.types.ID.bl_rna.properties.keys())

    def add(self, value: Any) -> None:
        if isinstance(value, bpy.types.ID):
            self.add(value.name_full)
            if self._is_new(value):
                self._waiting.append(value)
        elif isinstance(value, bpy.types.bpy_struct):
            if self._is_new(value):
                self._struct(value)
        elif isinstance(value, np.ndarray):
            self.hash.update(value.tobytes())
        elif isinstance(value, set):
            self.add(sorted(value))
        elif value is None or isinstance(value, str | bytes | int | float):
            self.hash.update(repr(value).encode() + b";")
        elif hasattr(value, "to_dict"):
            self.add(sorted(value.to_dict().items()))
        elif hasattr(value, "__len__"):
            for item in value:
                self.add(item)

    def finish(self) -> str:
        while self._waiting:
            self._block(self._waiting.pop())
        return self.hash.hexdigest()

    def _is_new(self, struct: Any) -> bool:
        key = (struct.as_pointer(), struct.bl_rna.identifier)
        new = key not in self._seen
        self._seen.add(key)
        return new

    def _struct(self, struct: Any) -> None:
        if isinstance(struct, bpy.types.NodeLink):
            sockets = (struct.from_socket.identifier, struct.to_socket.identifier)
            self.add((struct.from_node.name, struct.to_node.name, sockets, struct.is_muted))
            return
        if isinstance(struct, bpy.types.NodeSocket):
            self.add(getattr(struct, "default_value", None))
            return
        ignored = _IGNORED | self._bookkeeping if isinstance(struct, bpy.types.ID) else _IGNORED
        if isinstance(struct, bpy.types.Node):
            ignored = _IGNORED_IN_NODES
        elif bpy.app.version >= (5, 0):  # Where it is always on, and warns when it is read.
            ignored = ignored | {"use_nodes"}
        for name in struct.bl_rna.properties.keys():  # noqa: SIM118
            if name not in ignored and not name.startswith(("bl_", "open_", "probesmith")):
                self.add(getattr(struct, name, None))
        if isinstance(struct, bpy.types.NodesModifier):
            self._custom(struct)
        if getattr(struct, "attribute_type", "") == "VIEW_LAYER":
            self.add([owner.get(struct.attribute_name) for owner in self._attribute_owners if owner])
        if isinstance(path := getattr(struct, "filepath", None), str):
            self._files([bpy.path.abspath(path, library=struct.id_data.library)])

    def _files(self, paths: list[str]) -> None:
        self.add([(os.path.getsize(path), os.path.getmtime(path)) for path in paths if os.path.isfile(path)])

    def _custom(self, owner: Any) -> None:
        try:
            names = sorted(set(owner.keys()) - {"cycles", "probesmith", tags.IMPORTANCE})
        except TypeError:  # Newer modifiers keep their inputs as ordinary properties.
            return
        self.add([(name, owner[name]) for name in names])

    def _block(self, block: Any) -> None:
        if isinstance(block, bpy.types.Object):
            self.add([getattr(block, name, None) for name in _OBJECT])
            self.add([slot.material for slot in block.material_slots])
            self._custom(block)
            if block.type == "MESH" and block.display_type in ("WIRE", "BOUNDS"):  # It may mark a helper.
                self.add("outlined")
        elif isinstance(block, bpy.types.Collection):
            self.add((block.hide_render, block.instance_offset, block.objects, block.children))
            links = enumerate((*block.collection_objects, *block.collection_children))
            self.add([index for index, link in links if link.light_linking.link_state == "EXCLUDE"])
        elif isinstance(block, bpy.types.Image):
            self._image(block)
        elif hasattr(block, "attributes"):
            self._geometry(block)
        elif isinstance(block, bpy.types.Key):
            for key in block.key_blocks:
                self.add((key.value, key.mute))
                self.add(bulk(key.data, "co", 3, "f"))
        elif not isinstance(block, bpy.types.Scene):
            self._struct(block)
            if isinstance(block, bpy.types.Light):
                self._custom(block)

    def _geometry(self, data: Any) -> None:
        for attribute in sorted(data.attributes, key=lambda attribute: attribute.name):
            internal = attribute.name.startswith(".") and attribute.name not in (".corner_vert", ".edge_verts")
            if attribute.data_type in _ATTRIBUTE_FIELDS and not internal:
                self.add(attribute.name)
                self.add(bulk(attribute.data, *_ATTRIBUTE_FIELDS[attribute.data_type]))
        if isinstance(data, bpy.types.Mesh):
            self.add(bulk(data.polygons, "loop_start", 1, "i"))
            self.add(data.shape_keys)

    def _image(self, image: Any) -> None:
        self.add((image.source, image.colorspace_settings.name, image.alpha_mode))
        path = bpy.path.abspath(image.filepath, library=image.library)
        if image.is_dirty:
            self.add(pixels_of(image))
        elif image.packed_file:
            self.hash.update(image.packed_file.data)
        elif image.source == "GENERATED":
            self.add((image.generated_type, image.generated_color))
        else:
            self._files([path.replace("<UDIM>", str(tile.number)) for tile in image.tiles] or [path])


def _rendered(layer_collection: Any) -> set[Any]:
    if layer_collection.exclude or layer_collection.collection.hide_render:
        return set()
    return set(layer_collection.collection.objects).union(*map(_rendered, layer_collection.children))


def fingerprint(scene: Any, view_layer: Any) -> str:
    """Changes with geometry, lamps, materials and the world, but not with the view, selection, bounds or probes."""
    digest = _Digest((view_layer, scene, scene.world))
    digest.add((scene.world, scene.frame_current, tags.metres_per_unit(scene), tags.light_mode(scene, "BAKED")))
    digest.add((scene.render.use_simplify, scene.render.simplify_subdivision_render))
    digest.add([getattr(getattr(scene, "cycles", None), name, None) for name in _CYCLES])
    digest.add([name for name in ("use_volumes", "use_strand") if not getattr(view_layer, name)])
    digest.add([name for name in scene.keys() if name in (tags.UNITY, tags.IMPORTED)])  # noqa: SIM118
    objects, background = _rendered(view_layer.layer_collection), scene
    while background := background.background_set:
        objects |= _rendered(background.view_layers[0].layer_collection)
    for obj in sorted(objects, key=lambda obj: obj.name_full):
        gives_nothing = obj.type in ("CAMERA", "LIGHT_PROBE") or (obj.type == "EMPTY" and not obj.instance_collection)
        if not gives_nothing and not tags.is_dynamic(obj):
            digest.add(obj)
    return digest.finish()
