"""Blender's own description of its data is walked, so that a property that a new Blender adds is tried too."""

import os

import bpy
import pytest

from probesmith import api
from probesmith.scene.building import build
from probesmith.scene.fingerprint import combined, fingerprints
from probesmith.scene.harmless import telling_properties
from support import cube


def digest():
    return combined(fingerprints(bpy.context.scene, bpy.context.view_layer))


def other_values(prop, value):
    if prop.type == "ENUM":
        names = [item.identifier for item in prop.enum_items]
        return [value ^ {name} for name in names] if prop.is_enum_flag else [name for name in names if name != value]
    if prop.type == "STRING":
        return [value + "x"]
    if prop.type in ("POINTER", "COLLECTION") or (prop.is_array and prop.array_dimensions[1]):
        return []
    first = value[0] if prop.is_array else value
    step = 1 if prop.type == "INT" else 0.25
    firsts = [not first] if prop.type == "BOOLEAN" else [first + step, first - step]
    return [(one, *value[1:]) for one in firsts] if prop.is_array else firsts


def plain(value):
    return tuple(value) if hasattr(value, "__len__") and not isinstance(value, str | set) else value


def unnoticed(struct):
    """The properties whose change leaves the fingerprint as it is, and how many were changed."""
    missed, changed = [], 0
    for prop in struct.bl_rna.properties:
        name = prop.identifier
        if prop.is_readonly or name not in telling_properties(struct):
            continue
        value, before = plain(getattr(struct, name)), digest()
        for other in other_values(prop, value):
            try:
                setattr(struct, name, other)
            except (TypeError, ValueError, RuntimeError, AttributeError):
                continue
            if plain(getattr(struct, name)) != value:
                changed += 1
                missed += [f"{struct.bl_rna.identifier}.{name}"] * (digest() == before)
                setattr(struct, name, value)
                break
    return missed, changed


def tree_of(obj):
    return obj.data.materials[0].node_tree


def textured(obj, image):
    node = tree_of(obj).nodes.new("ShaderNodeTexImage")
    node.image = image
    return node


def shader_nodes(scene):
    tree = tree_of(cube())
    for kind in [name for name in dir(bpy.types) if name.startswith("ShaderNode")]:
        try:
            node = tree.nodes.new(kind)
        except RuntimeError:
            continue
        yield node
        if hasattr(node, "color_ramp"):
            yield from (node.color_ramp, node.color_ramp.elements[0])
        tree.nodes.remove(node)


def modifiers(scene):
    obj = cube()
    for kind in (
        "ARRAY",
        "BEVEL",
        "BOOLEAN",
        "CURVE",
        "DECIMATE",
        "DISPLACE",
        "MIRROR",
        "SOLIDIFY",
        "SUBSURF",
        "UV_WARP",
    ):
        yield (modifier := obj.modifiers.new(kind, kind))
        obj.modifiers.remove(modifier)
    obj.modifiers.new("Grass", "PARTICLE_SYSTEM")
    yield obj.particle_systems[0].settings


def lamps(scene):
    for kind in ("POINT", "SUN", "SPOT", "AREA"):
        lamp = build.link(kind, bpy.data.lights.new(kind, kind))
        yield from (lamp.data, lamp.data.cycles)
        bpy.data.objects.remove(lamp)


def objects(scene):
    obj = cube()
    node = textured(obj, bpy.data.images.new("Paint", 2, 2))
    material = obj.data.materials[0]
    yield from (obj, obj.cycles, obj.data, material, material.cycles)
    yield from (node.image, node.image.colorspace_settings, node.image_user, node.texture_mapping)
    yield obj.shape_key_add()
    for data in (bpy.data.curves.new("A", "CURVE"), bpy.data.metaballs.new("B"), bpy.data.volumes.new("C")):
        yield build.link(data.name, data).data
    yield build.link("D", bpy.data.hair_curves.new("D")).data


def surroundings(scene):
    build.sky((1, 1, 1))
    yield from (scene.world, scene.world.cycles, scene.world.cycles_visibility)
    yield from (scene.cycles, scene.cycles_curves, scene.render, bpy.context.view_layer)


@pytest.mark.parametrize("kinds", [shader_nodes, modifiers, lamps, objects, surroundings])
def test_every_property_counts_unless_it_is_listed_as_harmless(scene, kinds):
    results = [unnoticed(struct) for struct in kinds(scene)]
    assert [name for missed, _ in results for name in missed] == []
    assert sum(changed for _, changed in results) > 40


def paint(path, level):
    image = bpy.data.images.new("Brush", 2, 2)
    image.pixels, image.filepath_raw, image.file_format = [level] * 16, str(path), "BMP"
    image.save()
    bpy.data.images.remove(image)
    os.utime(path, (1e9, 1e9))
    return str(path)


def other_uv_map(obj, folder):
    obj.data.uv_layers.new(name="First")
    obj.data.uv_layers.new(name="Second")
    return lambda: setattr(obj.data.uv_layers["Second"], "active_render", True)


def other_colour_attribute(obj, folder):
    for name in ("First", "Second"):
        obj.data.color_attributes.new(name, "FLOAT_COLOR", "POINT")
    obj.data.color_attributes.render_color_index = 0
    return lambda: setattr(obj.data.color_attributes, "render_color_index", 1)


def other_file_of_the_same_size_and_date(obj, folder):
    node = textured(obj, bpy.data.images.load(paint(folder / "dark.bmp", 0.2)))
    return lambda: setattr(node.image, "filepath", paint(folder / "pale.bmp", 0.9))


def later_frame_repainted(obj, folder):
    paint(folder / "frame2.bmp", 0.2)
    textured(obj, bpy.data.images.load(paint(folder / "frame1.bmp", 0.2))).image.source = "SEQUENCE"
    return lambda: paint(folder / "frame2.bmp", 0.9)


def collection_renamed_to_colliders(obj, folder):
    bpy.context.scene.collection.children.link(collection := bpy.data.collections.new("Props"))
    collection.objects.link(obj)
    return lambda: setattr(collection, "name", "Colliders")


def moved(obj, folder):
    return lambda: setattr(obj, "delta_location", (1, 0, 0))


CASES = [other_uv_map, other_colour_attribute, other_file_of_the_same_size_and_date, later_frame_repainted]


@pytest.mark.parametrize("case", [*CASES, collection_renamed_to_colliders, moved])
def test_what_is_no_plain_property_counts_too(tmp_path, case):
    change = case(cube(), tmp_path)
    before = digest()
    change()
    assert digest() != before


def test_saving_and_opening_changes_nothing(tmp_path):
    for case in CASES:
        case(cube(), tmp_path)
    before = digest()
    api.save_scene(tmp_path / "level.blend")
    api.open_scene(tmp_path / "level.blend")
    assert digest() == before
