"""Warnings about what only the user can put right: a layout, a bake or a setting that does not fit the level."""

import bpy
import pytest
from test_unity_commands import DRAFT, GRID, figures, saved, uniform_light, yard

from probesmith import api
from probesmith.diagnostics import collect
from probesmith.scene.building import build
from support import codes, grey, quick, room


def warned(told):
    return [one["code"] for one in told["diagnostics"] if one["severity"] == "warning"]


@pytest.mark.slow
def test_a_layout_of_another_level():
    room()
    elsewhere = api.Layout.unbaked(GRID + 100)
    assert "layout-elsewhere" in codes(api.evaluate(elsewhere, quick()).diagnostics, "warning")


def test_objects_that_were_there_before_an_import(tmp_path, addon):
    build.box((0, 0, 0), (1, 1, 1), grey(), name="Leftover")
    with collect() as log:
        bpy.ops.probesmith.import_scene(filepath=str(saved(yard(tmp_path))))
    assert [one.objects for one in log.diagnostics if one.code == "earlier-objects"] == [("Leftover",)]


@pytest.mark.slow
def test_a_bake_of_other_light_and_settings_that_unitys_light_cannot_take(tmp_path, capsys):
    scene, output = uniform_light(yard(tmp_path)), tmp_path / "a.json"
    told = figures(capsys, "place", scene, "-o", output, "--method", "neural", "--count", 12, *DRAFT)
    assert "light-differs-from-unity" in warned(told)
    told = figures(capsys, "place", scene, "-o", tmp_path / "b.json", "--light", "unity", "--count", 12, "--reachable")
    assert "settings-need-cycles" in warned(told)
