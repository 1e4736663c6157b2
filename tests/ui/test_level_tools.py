"""Found bounds, notes, reach and candidates in the panel."""

import bpy
import numpy as np
import pytest

from probesmith import api
from probesmith.scene import tags
from probesmith.scene.building import build
from probesmith.ui import overlay, state
from support import grey, room

operators = bpy.ops.probesmith


def test_find_bounds_makes_those_that_a_run_uses(addon):
    room(bound=False)
    addon.cell, addon.where = 1, "VOLUME"
    found = api.compute(addon.to_settings(), until="grid")
    operators.find_bounds()
    assert [obj.empty_display_type for obj in bpy.context.selected_objects] == ["CUBE"]
    drawn = api.compute(addon.to_settings(), until="grid")
    assert np.array_equal(found.candidates.points, drawn.candidates.points)
    assert (found.plan.found, drawn.plan.found, drawn.diagnostics) == (True, False, ())


def test_a_note_selects_its_objects_and_a_tag_overrules_it(addon):
    room()
    hull = build.box((1, 1, 0), (2, 2, 2), None, name="UCX_Room_01")
    addon.cell = 1
    operators.place(until="GRID")
    operators.select_noted(index=0)
    assert bpy.context.selected_objects == [hull]
    hull.probesmith.treat = "KEEP"
    assert hull[tags.TREAT] == "KEEP"
    operators.place(until="GRID")
    assert api.stored_result().diagnostics == ()


def test_the_reach_overlay_covers_the_floor(addon, scene):
    room()
    build.box((4, 0, 0), (6, 4, 1.5), grey())
    addon.cell, addon.reachable = 1, True
    operators.place(until="GRID")
    layers = {name: make for name, _, make in overlay._field_layers(bpy.context, state.shown(scene))}
    corners = layers["reach"]().vertices
    assert corners.max(0) == pytest.approx([4, 4, 0.03], abs=0.1)


def test_candidates_are_exported_unbaked(addon, tmp_path):
    room()
    addon.cell = 1
    operators.export_candidates(filepath=str(tmp_path / "dense.prefab"))
    assert len(api.read_layout(tmp_path / "dense.prefab")) == 7 * 5 * 4


@pytest.mark.slow
def test_the_report_shows_the_walls_and_the_repairs(tmp_path):
    room(bound=False)
    build.box((1, 1, 0), (2, 2, 2), None, name="UCX_<b>")
    api.write_report(
        api.compute(api.Settings(method="neural", quality="draft", cell=1, count=12, where="volume")),
        tmp_path / "a.html",
    )
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert all(words in page for words in ('<path d="M', 'class="walls"', "UCX_&lt;b&gt;"))
