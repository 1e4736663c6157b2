"""Bakes are reused for as long as the level is the same, and no longer."""

import bpy
import numpy as np
import pytest

from probesmith import api
from probesmith.pipeline.running import chunks as chunking
from probesmith.scene import tags
from probesmith.scene.building import build
from probesmith.scene.objects import probe_objects
from support import NO_CACHE, cube, quick, room


@pytest.mark.slow
def test_a_new_budget_bakes_nothing_but_its_probes(tmp_path, readings):
    room()
    runtime = api.Runtime(cache=tmp_path)
    api.compute(quick(method="refined", count=12), runtime)
    readings.clear()
    result = api.compute(quick(method="refined", count=20), runtime)
    baked = {tuple(point) for reading in readings for point in reading.points}
    assert baked == set(map(tuple, result.layout.positions))


@pytest.mark.slow
def test_an_interrupted_bake_resumes(tmp_path, readings, monkeypatch):
    monkeypatch.setattr(chunking, "_PATHS", 20_000)
    room()
    fresh, chunks = api.compute(quick(), NO_CACHE, until="bake"), len(readings)
    readings.clear()

    def interrupt(*_):
        if len(readings) == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        api.compute(quick(), api.Runtime(cache=tmp_path, progress=interrupt), until="bake")
    next(tmp_path.iterdir()).write_bytes(b"damaged")
    assert np.array_equal(api.compute(quick(), api.Runtime(cache=tmp_path), until="bake").light.sh, fresh.light.sh)
    assert len(readings) == chunks + 1 > 5


@pytest.mark.slow
def test_a_chunk_that_is_half_zeroes_or_under_another_name_is_baked_again(tmp_path):
    room()
    spot, runtime = api.Layout.unbaked(np.array([[4.0, 2, 1], [1, 1, 1]])), api.Runtime(cache=tmp_path)
    true = api.bake_layout(spot, quick(), runtime).sh
    whole = {path: path.read_bytes() for path in tmp_path.iterdir()}
    halved = [data[: len(data) // 2].ljust(len(data), b"\0") for data in whole.values()]
    for wrong in (halved, reversed(whole.values())):
        for path, data in zip(whole, wrong, strict=True):
            path.write_bytes(data)
        assert np.array_equal(api.bake_layout(spot, quick(), runtime).sh, true)


@pytest.mark.slow
def test_a_cached_field_is_reused_until_a_lamp_changes(readings):
    room()
    first = api.compute(quick(count=12), until="score").light
    readings.clear()
    assert np.array_equal(api.compute(quick(count=20), until="score").light.sh, first.sh)
    assert not readings
    bpy.data.lights[0].energy *= 2
    brighter = api.compute(quick(), until="bake").light
    assert brighter.sh[:, 0].mean() == pytest.approx(2 * first.sh[:, 0].mean(), rel=0.02)


def lamp_in_a_background_scene(scene, folder):
    scene.background_set = bpy.data.scenes.new("Set")
    lamp = bpy.data.objects["Point"]
    scene.collection.objects.unlink(lamp)
    scene.background_set.collection.objects.link(lamp)
    return lambda: setattr(lamp.data, "energy", 900)


def scene_value_read_by_a_shader(scene, folder):
    scene["paint"], tree = 0.5, bpy.data.materials[0].node_tree
    node = tree.nodes.new("ShaderNodeAttribute")
    node.attribute_type, node.attribute_name = "VIEW_LAYER", "paint"
    tree.links.new(node.outputs[0], tree.nodes[0].inputs[0])
    return lambda: scene.__setitem__("paint", 0.9)


def shadow_linking(scene, folder):
    blockers = bpy.data.objects["Point"].light_linking.blocker_collection = bpy.data.collections.new("Blockers")
    blockers.objects.link(cube((3, 1.5, 1.5)))
    return lambda: setattr(blockers.collection_objects[0].light_linking, "link_state", "EXCLUDE")


def texture_file(scene, folder):
    def paint(level):
        image = bpy.data.images.new("Paint", 2, 2)
        image.pixels, image.filepath_raw = [level] * 16, str(folder / "paint.png")
        image.save()
        bpy.data.images.remove(image)
        for loaded in bpy.data.images:
            loaded.reload()

    paint(0.3)
    tree = bpy.data.materials[0].node_tree
    node = tree.nodes.new("ShaderNodeTexImage")
    node.image = bpy.data.images.load(str(folder / "paint.png"))
    tree.links.new(node.outputs[0], tree.nodes[0].inputs[0])
    return lambda: paint(0.9)


@pytest.mark.parametrize(
    "case", [lamp_in_a_background_scene, scene_value_read_by_a_shader, shadow_linking, texture_file]
)
@pytest.mark.slow
def test_the_cache_never_serves_old_light(scene, tmp_path, case):
    room()
    change, spot = case(scene, tmp_path), api.Layout.unbaked(np.array([[4.0, 2, 1]]))
    before = api.bake_layout(spot).sh
    change()
    after = api.bake_layout(spot).sh
    assert np.array_equal(after, api.bake_layout(spot, runtime=NO_CACHE).sh)
    assert after[0, 0, 0] > 1.2 * before[0, 0, 0]


CHANGES = {
    "lamp": lambda: setattr(bpy.data.lights[0], "color", (1, 0, 0)),
    "lamp mode": lambda: bpy.data.objects["Point"].__setitem__(tags.LIGHT_MODE, "MIXED"),
    "transform": lambda: setattr(bpy.data.objects["Room"], "location", (0, 0, 0.1)),
    "vertex": lambda: setattr(bpy.data.meshes[0].vertices[0], "co", (-1, 0, 0)),
    "modifier": lambda: bpy.data.objects["Room"].modifiers.new("Bevel", "BEVEL"),
    "modifier setting": lambda: setattr(bpy.data.objects["Room"].modifiers[0], "width", 0.3),
    "material": lambda: setattr(bpy.data.materials[0].node_tree.nodes[0].inputs[0], "default_value", (1, 0, 0, 1)),
    "world": lambda: build.sky((1, 1, 1)),
    "hidden": lambda: setattr(bpy.data.objects["Point"], "hide_render", True),
    "bound": lambda: setattr(bpy.data.objects["Probe Bound"], "scale", (1, 1, 1)),
}


@pytest.mark.parametrize("change", CHANGES)
def test_changes_put_the_bake_out_of_date(scene, change):
    room().select_set(True)
    bpy.data.objects["Room"].modifiers.new("Edges", "BEVEL")
    api.apply(api.compute(quick(), until="grid"))
    bpy.data.objects["Room"].select_set(False)
    bpy.data.objects["Room"].hide_set(True)
    bpy.data.materials[0].node_tree.nodes[0].location = (50, 50)
    build.link("Camera", bpy.data.cameras.new("Camera"))
    probe_objects.add_pinned_probe(scene, np.ones(3))
    assert not api.is_out_of_date()
    CHANGES[change]()
    assert api.is_out_of_date()


def test_saving_does_not_put_blenders_own_startup_scene_out_of_date(tmp_path):
    bpy.ops.wm.read_homefile(use_factory_startup=True)
    bpy.data.objects["Cube"].modifiers.new("Particles", "PARTICLE_SYSTEM")
    api.add_bound((-3, -3, 0), (3, 3, 3))
    api.apply(api.compute(quick(), until="grid"))
    api.save_scene(tmp_path / "level.blend")
    api.open_scene(tmp_path / "level.blend")
    assert not api.is_out_of_date()
