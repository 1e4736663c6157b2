"""The operators and properties, without a window. tests/gui has the rest."""

import io
import os
import tomllib
import zipfile
from dataclasses import asdict

import bpy
import numpy as np
import pytest

import probesmith
from probesmith import api, ui
from probesmith.pipeline.running.child import SCENE, Child
from probesmith.scene import tags
from probesmith.scene.level.handover import hand_over
from probesmith.scene.level.manifest import SceneManifest
from probesmith.scene.objects import probe_objects
from probesmith.store.results import decode_result
from probesmith.ui import overlay, state
from support import ROOT, quick, room, snapshot, wait_for
from tools import extension

operators = bpy.ops.probesmith


@pytest.fixture
def settings(addon):
    addon.method, addon.quality, addon.cell, addon.count = "NEURAL", "DRAFT", 1, 12
    return addon


def test_enabling_twice_leaves_nothing_behind():
    def traces():
        handlers = [
            len(getattr(bpy.app.handlers, name)) for name in dir(bpy.app.handlers) if name.endswith(("_pre", "_post"))
        ]
        menus = [
            len(menu._dyn_ui_initialize())
            for menu in (bpy.types.TOPBAR_MT_file_export, bpy.types.TOPBAR_MT_file_import)
        ]
        classes = [cls for cls in ui._CLASSES if cls.is_registered]
        return handlers, menus, classes, hasattr(bpy.types.Scene, "probesmith"), len(overlay._handles)

    before = traces()
    for _ in range(2):
        probesmith.register()
        bpy.app.timers.register(state.check_bake, first_interval=9)
        assert traces() != before
        probesmith.unregister()
        assert traces() == before
        assert not bpy.app.timers.is_registered(state.check_bake)


def test_a_count_that_was_set_counts_until_another_budget_is_chosen(addon):
    addon.count = 60
    assert (addon.budget_in_use, addon.to_settings().count) == ("COUNT", 60)
    addon.budget_in_use = "AUTO"
    assert (addon.budget, addon.to_settings().count) == ("AUTO", "auto")


def test_the_panel_has_the_apis_defaults_and_tooltips(addon, scene):
    assert addon.to_settings() == api.Settings(count="auto")
    assert addon.to_unity() == api.UnityOptions()
    for group in ui.properties.CLASSES:
        assert all(group.bl_rna.properties[name].description for name in group.__annotations__)
    assert all(getattr(operators, name).get_rna_type().description for name in dir(operators))
    scene.unit_settings.scale_length = 0.01
    addon.cell = 50
    assert (addon.to_settings().cell, addon.clearance) == pytest.approx((0.5, 10))


@pytest.mark.slow
def test_the_whole_job(settings, scene, tmp_path):
    room(bound=False)
    with pytest.raises(RuntimeError, match="no light probes yet"):
        operators.export(filepath=str(tmp_path / "a.json"))
    operators.fit_level()
    assert api.estimate_candidates(settings.to_settings()) == (7 * 5 * 4, 1)
    assert operators.place() == {"FINISHED"}
    assert state.shown(scene).measured
    settings.count = 30
    assert (len(api.current_layout()), state.shown(scene).measured) == (30, False)
    assert state.shown(scene).result.assessment.count == 30
    operators.export(filepath=str(tmp_path / "a.json"))
    assert api.current_layout().baked.all()
    operators.evaluate()
    operators.report(filepath=str(tmp_path / "page"))
    operators.save_sample(directory=str(tmp_path / "set"))
    assert [len(list(tmp_path.glob(pattern))) for pattern in ("page.html", "set/*.npz")] == [1, 1]
    settings.live, settings.method, settings.count = False, "DECIMATE", 10
    operators.thin()
    assert len(api.current_layout()) == 10
    operators.import_layout(filepath=str(tmp_path / "a.json"))
    assert len(api.current_layout()) == 30


@pytest.mark.slow
def test_the_steps_one_by_one(settings):
    room()
    reached = []
    for step in ("GRID", "BAKE", "FEATURES", "SCORE", "PLACE"):
        operators.place(until=step)
        result = api.stored_result()
        reached.append(
            (result.light is not None, bool(result.features), result.scores is not None, len(api.current_layout()))
        )
    assert reached == [(0, 0, 0, 0), (1, 0, 0, 0), (1, 1, 0, 0), (1, 0, 1, 0), (1, 0, 1, 12)]


@pytest.mark.slow
def test_a_failure_is_reported_and_changes_nothing(settings):
    room(lamp=None)
    before = snapshot()
    with pytest.raises(RuntimeError, match="No light reaches"):
        operators.place()
    assert snapshot() == before


def test_bounds_probes_and_volumes(settings, scene):
    room(bound=False).select_set(True)
    operators.fit_selection()
    assert bpy.context.active_object.scale[:] == (3, 2, 1.5)
    bpy.context.active_object.probesmith.importance = 3
    assert bpy.context.active_object[tags.IMPORTANCE] == 3
    operators.add_bound(shape="SPHERE", exclude=True)
    assert bpy.data.collections["Probe Exclusions"].objects[0].empty_display_type == "SPHERE"
    for _ in range(2):
        operators.add_eevee_volumes()
    (volume,) = bpy.data.collections["EEVEE Volumes"].objects
    assert (volume.location[:], volume.scale[:], volume.data.resolution_x) == ((3, 2, 1.5), (3, 2, 1.5), 6)
    operators.add_probe()
    assert probe_objects.pinned_positions(scene).tolist() == [[0, 0, 0]]
    operators.pin(pinned=False)
    assert not len(probe_objects.pinned_positions(scene))


@pytest.mark.slow
def test_every_overlay_builds(settings, scene):
    room(bound=False)
    api.add_bound((-3, 0, 0), (6, 4, 3))
    operators.place()
    operators.add_test_ball()
    operators.add_probe()
    for name in type(settings).__annotations__:
        if name.startswith("show_"):
            setattr(settings, name, True)
    shown = state.shown(scene)
    layers = {
        name: make()
        for name, _, make in (*overlay._probe_layers(bpy.context, shown), *overlay._field_layers(bpy.context, shown))
    }
    assert set(layers) == {
        "probes",
        "pins",
        "tetrahedra",
        "ball",
        "candidates",
        "rejected",
        "error",
        "flow",
        "distance",
    }
    for shapes in layers.values():
        assert 0 <= shapes.colours.min() <= shapes.colours.max() <= 1
        assert shapes.indices.max() == len(shapes.vertices) - 1


def launched(child, **changes):
    handover = hand_over(bpy.context.scene, bpy.context.view_layer, child.folder / SCENE)
    child.start({"kind": "compute", "settings": asdict(quick(**changes)), "handover": handover})
    return child


@pytest.mark.slow
def test_a_child_sees_unsaved_work():
    tree = room().data.materials[0].node_tree
    texture = tree.nodes.new("ShaderNodeTexImage")
    texture.image = bpy.data.images.new("Painted", 2, 2)
    texture.image.pixels = [1, 0, 0, 1] * 4
    tree.links.new(texture.outputs[0], tree.nodes[0].inputs[0])
    before = snapshot()
    with Child() as child:
        theirs = decode_result(launched(child).output(), "the child").layout
    assert snapshot() == before
    assert not child.folder.exists()
    assert theirs.sh[:, 0, 0].mean() > 2 * theirs.sh[:, 0, 1].mean()
    assert np.array_equal(theirs.positions, api.compute(quick()).layout.positions)


@pytest.mark.slow
def test_a_childs_errors_and_crashes_become_messages(empty_cache):
    room()
    with Child() as child, pytest.raises(api.ProbesmithError, match="only 140 candidates"):
        launched(child, count=999).output()
    with Child() as child, pytest.raises(api.ProbesmithError, match="baking process stopped"):
        launched(child, cell=0.3)
        wait_for(lambda: child.progress()[1] > 0)
        os.kill(child.pid, 9)
        child.output()
    assert not child.folder.exists()


def test_the_extension_zip(tmp_path):
    (wheel := tmp_path / "scipy-1-py3-none-any.whl").write_bytes(b"unchanged")
    extension.write_zip(tmp_path / "a.zip", "windows-x64", extension.SERIES["4.2"], [wheel])
    with zipfile.ZipFile(tmp_path / "a.zip") as archive:
        manifest = tomllib.load(io.BytesIO(archive.read("blender_manifest.toml")))
        assert archive.read(manifest["wheels"][0].removeprefix("./")) == b"unchanged"
        assert archive.read("models/lpnn.onnx") == (ROOT / "models" / "lpnn.onnx").read_bytes()
        assert "__main__.py" not in archive.namelist()
        assert {"core/reflections/flow.py", "cli/commands.py", "unity/Editor/ProbeImporter.cs"} <= set(
            archive.namelist()
        )
    assert (manifest["version"], manifest["platforms"]) == (probesmith.__version__, ["windows-x64"])


def test_a_changed_file_of_visits_puts_the_bake_out_of_date(addon, scene, tmp_path):
    (visits := tmp_path / "run.csv").write_text("1,1,1\n")
    scene.probesmith.visits = str(visits)
    scene["probesmith_stored"] = {"probesmith_version": 1, "state": SceneManifest(scene, scene.view_layers[0]).state}
    assert not api.is_out_of_date()
    visits.write_text("1,1,1\n2,5,1\n")
    assert api.is_out_of_date()
