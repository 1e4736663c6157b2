"""Probes for Godot from end to end, with no Godot."""

import bpy
import numpy as np
import pytest

from plain import codes
from probesmith import api
from probesmith.engines.godot.scene_file import SceneFile
from probesmith.scene import tags
from probesmith.scene.building import build
from small_game import call, contents
from support import QUICK_FLAGS, grey, quick, room, two_rooms

pytestmark = pytest.mark.slow
MINE = '\n[node name="Door Light" type="LightmapProbe" parent="."]\nposition = Vector3(1.234, 1.1, -2.2)\n'


def test_the_probes_hold_the_bounce_of_a_lamp_and_the_scene_is_left_as_it_was(scene):
    room()
    lamp = bpy.data.objects["Point"]
    spot = api.Layout.unbaked([np.array(lamp.location) - (0, 0, 0.4)])
    lamp[tags.LIGHT_MODE] = "BAKED"
    whole, ours = (api.bake_layout(spot, quick(engine=engine)).sh[0, 0] for engine in ("unity", "godot"))
    assert (lamp[tags.LIGHT_MODE], tags.LIGHT_MODE in scene) == ("BAKED", False)
    lamp[tags.LIGHT_MODE] = "MIXED"
    assert ours == pytest.approx(api.bake_layout(spot, quick()).sh[0, 0], rel=0.02)
    assert (whole > 2 * ours).all()


def test_the_corners_under_a_bright_sky_count_and_are_kept_out():
    """Four probes in a sealed room leave most of it to the corners, which Unity does not have."""
    room()
    build.sky((20, 20, 20))
    few = api.Layout.unbaked([[2.5, 1.5, 1], [3.5, 1.5, 1], [3, 2.5, 1], [3, 2, 2]])
    for measure in (api.evaluate, api.audit):
        assert measure(few, quick(engine="godot")).assessment.mean > 60
    result = api.compute(quick(engine="godot", method="refined", count=30))
    assert (len(result.layout), result.assessment.count, codes(result.diagnostics, "warning")) == (30, 30, [])
    assert (len(result.rival) >= 30, "Godot's generator" in api.summary(result)) == (True, True)
    assert result.assessment.mean < result.assessment.uniform / 2


def test_probes_under_an_open_sky_are_measured_with_the_corners_that_they_move():
    build.box((0, 0, -0.2), (8, 8, 0), grey())
    build.box((3, 3, 0), (5, 5, 0.6), grey())
    build.sky((1, 1, 1))
    build.lamp("SUN", (0, 0, 5), 5, toward=(1, 0, -1))
    settings = quick(engine="godot", method="refined", count=20)
    result = api.compute(settings)
    assert (len(result.layout), result.layout.positions[:, 2].max() > 1) == (20, True)
    assert result.assessment.mean == pytest.approx(api.evaluate(result.layout, settings).assessment.mean, abs=1.5)


def test_place_verify_a_hand_edit_and_update(tmp_path, capsys):
    two_rooms()
    (tmp_path / "project.godot").touch()
    level, probes = tmp_path / "level.blend", tmp_path / "probes.tscn"
    api.save_scene(level)
    code, told = call(capsys, "place", level, "-o", probes, "--reflections", "2", *QUICK_FLAGS)
    written = SceneFile.read(probes).snapshot
    assert (code, len(written.positions), len(written.parts)) == (0, told["count"], 2)
    # The rooms lie at Blender's positive y, which is Godot's negative z.
    assert (written.positions[:, 2] < 0).all()
    assert call(capsys, "verify", tmp_path)[0] == 0

    probes.write_text(probes.read_text().replace("ambient_mode = 0", "ambient_mode = 0\nintensity = 0.5", 1) + MINE)
    assert call(capsys, "verify", probes)[0] == 3
    bpy.data.objects["Point"].location.x += 1
    api.save_scene(level)
    assert call(capsys, "update", probes)[1]["count"] == told["count"] + 1
    assert (MINE in probes.read_text(), probes.read_text().count("intensity = 0.5")) == (True, 1)
    assert (probes.read_text().count('"ReflectionProbe"'), call(capsys, "verify", probes)[0]) == (2, 0)

    api.save_scene(other := tmp_path / "other.blend")
    (theirs := tmp_path / "game.tscn").write_text('[gd_scene format=3]\n\n[node name="Game" type="Node3D"]\n')
    before = contents(tmp_path)
    for arguments in ((other, "-o", probes), (level, "-o", theirs), (level, "-o", probes, "-o", tmp_path / "a.json")):
        assert (call(capsys, "place", *arguments)[0], contents(tmp_path)) == (2, before)
    assert "edits-dropped" in str(call(capsys, "update", probes, "--fresh")[1])
    assert "Door Light" not in probes.read_text()


def test_an_export_for_godot_updates_probes_that_were_placed_for_unity(addon, tmp_path):
    two_rooms()
    addon.method, addon.quality, addon.cell, addon.budget, addon.count = "NEURAL", "DRAFT", 1, "COUNT", 12
    bpy.ops.probesmith.place()
    heard = []
    api.export(tmp_path / "script.tscn", runtime=api.Runtime(on_note=heard.append))
    assert any("for Godot's" in note for note in heard)
    bpy.ops.probesmith.export(filepath=str(tmp_path / "panel.tscn"))
    assert (addon.engine, api.stored_result().provenance.settings["engine"]) == ("GODOT", "godot")
    written = np.sort(api.read_layout(tmp_path / "panel.tscn").positions, 0)
    assert written == pytest.approx(np.sort(api.current_layout().positions, 0), abs=1e-3)
