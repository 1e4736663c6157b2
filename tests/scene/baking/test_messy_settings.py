"""Whatever state the file is in, the light is the same and the state is left alone."""

import bpy
import numpy as np
import pytest

from probesmith import api
from probesmith.scene import tags
from probesmith.scene.building import build
from support import grey, light_at, quick, room, snapshot

SPOTS = [(4, 2, 1), (1, 3, 2)]


def assign(owner, **values):
    for name, value in values.items():
        setattr(owner, name, value)


def edit_mode(scene):
    bpy.context.view_layer.objects.active = bpy.data.objects["Room"]
    bpy.ops.object.mode_set(mode="EDIT")


def other_scenes_and_layers(scene):
    other = bpy.data.scenes.new("Other")
    other.collection.objects.link(bpy.data.objects.new("Stray", bpy.data.lights.new("Stray", "POINT")))
    other.objects[0].location = (3, 2, 1)
    scene.view_layers.new("Second").material_override = grey(0)


def compositing(scene):
    if hasattr(scene, "compositing_node_group"):
        scene.compositing_node_group = tree = bpy.data.node_groups.new("Compositing", "CompositorNodeTree")
    else:
        scene.use_nodes = True
        tree = scene.node_tree
    tree.nodes.new("CompositorNodeInvert")


def keyframed_samples(scene):
    scene.cycles.samples = 1
    scene.keyframe_insert("cycles.samples")


def odd_bake(scene):
    assign(
        scene.render.bake,
        use_selected_to_active=True,
        target="VERTEX_COLORS",
        use_pass_direct=False,
        margin=64,
        use_clear=True,
        view_from="ACTIVE_CAMERA",
    )
    assign(
        scene.cycles,
        bake_type="NORMAL",
        time_limit=0.001,
        use_denoising=True,
        use_fast_gi=True,
        use_animated_seed=True,
        device="GPU",
    )
    assign(scene.render, threads_mode="FIXED", threads=1, film_transparent=True)


def driven_realtime_lamp(scene):
    lamp = build.lamp("POINT", (5, 1, 1), 500)
    lamp[tags.LIGHT_MODE] = "REALTIME"
    lamp.driver_add("hide_render").driver.expression = "0"


STATES = {
    "a driver that shows a realtime lamp": driven_realtime_lamp,
    "workbench": lambda scene: assign(scene.render, engine="BLENDER_WORKBENCH"),
    "cycles": lambda scene: assign(scene.render, engine="CYCLES"),
    "edit mode": edit_mode,
    "other scenes and layers": other_scenes_and_layers,
    "compositing": compositing,
    "exposure": lambda scene: (assign(scene.cycles, film_exposure=4), assign(scene.view_settings, exposure=3, gamma=2)),
    "override": lambda scene: assign(scene.view_layers[0], material_override=grey(0), samples=1),
    "keyframed samples": keyframed_samples,
    "odd bake": odd_bake,
}


@pytest.mark.parametrize("state", STATES)
@pytest.mark.slow
def test_state_changes_no_light_and_is_kept(scene, state):
    room()
    assert "EEVEE" in scene.render.engine
    expected = light_at(SPOTS)
    STATES[state](scene)
    before = snapshot()
    assert light_at(SPOTS) == pytest.approx(expected, abs=1e-5)
    assert len(api.place(quick(cell=2)).layout) == 12
    assert snapshot() == before


def test_unsaved_edits_in_edit_mode_count(scene):
    import bmesh

    shell = room()
    edit_mode(scene)
    mesh = bmesh.from_edit_mesh(shell.data)
    bmesh.ops.scale(mesh, vec=(0.5, 1, 1), verts=mesh.verts)
    bmesh.update_edit_mesh(shell.data)
    assert api.compute(quick(), until="grid").candidates.points[:, 0].max() < 3


@pytest.mark.slow
def test_a_scene_that_is_not_the_contexts(scene):
    room()
    other = scene.copy()
    other.collection.objects.unlink(bpy.data.objects["Point"])
    other.collection.objects.link(blue := bpy.data.objects["Point"].copy())
    blue.data = blue.data.copy()
    blue.data.color = (0, 0, 1)
    assert np.abs(api.place(quick(), scene=other).layout.sh[..., :2]).max() == 0
    assert (len(api.current_layout(scene=other)), len(api.current_layout())) == (12, 0)


@pytest.mark.slow
def test_no_light_at_all():
    room(lamp=None)
    before = snapshot()
    with pytest.raises(api.ProbesmithError, match="No light reaches the probes"):
        api.place(quick())
    assert snapshot() == before


@pytest.mark.slow
def test_a_lamp_beyond_single_precision():
    room()
    bpy.data.lights[0].energy = 1e30
    with pytest.raises(api.ProbesmithError, match="too strong"):
        api.compute(quick())


@pytest.mark.slow
def test_a_missing_texture_is_named():
    tree = room().data.materials[0].node_tree
    texture = tree.nodes.new("ShaderNodeTexImage")
    texture.image = bpy.data.images.new("Bricks", 4, 4)
    assign(texture.image, source="FILE", filepath="//gone.png")
    tree.links.new(texture.outputs[0], tree.nodes[0].inputs[0])
    result = api.compute(quick())
    assert (result.diagnostics[0].code, result.diagnostics[0].objects) == ("missing-file", ("//gone.png",))
    assert result.layout.baked.all()


def test_other_objects_among_the_bounds_are_named(scene):
    room()
    bpy.data.collections["Probe Bounds"].objects.link(build.link("Arrow", None))
    (note,) = api.compute(quick(), until="grid").diagnostics
    assert (note.code, note.objects) == ("not-a-bound", ("Arrow",))
