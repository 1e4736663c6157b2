"""An update mends a layout where an edit calls for it, and leaves the rest."""

import bpy
import numpy as np
import pytest

from benchmarks.second_day import build_rooms
from probesmith import api
from probesmith.core.layout.turnover import Turnover
from probesmith.pipeline.running.chunks import Baker
from probesmith.scene.building import build
from probesmith.ui.placing import can_update
from small_game import FLAGS, SmallGame, call, contents
from support import NO_CACHE, codes, grey, quick, two_rooms

pytestmark = pytest.mark.slow
SETTINGS = quick(method="refined", count=40, cell=0.7, rough_light=True)


@pytest.fixture
def first():
    """Two sealed rooms, each with its lamp, and a stool in the left one."""
    two_rooms(((1, 1, 2.2), (6, 2, 2.2)))
    build.box((2, 3, 0), (2.3, 3.3, 0.4), grey(), name="Stool")
    return api.compute(SETTINGS)


def updated(first, runtime=None):
    return api.compute(SETTINGS, runtime or api.Runtime(), previous=api.Layout.unbaked(first.layout.positions))


def same(first, second):
    return (first.layout.positions == second.layout.positions).all(1)


def baked_points(monkeypatch):
    asked, bake = [], Baker.__call__
    monkeypatch.setattr(Baker, "__call__", lambda baker, reading: asked.append(reading) or bake(baker, reading))
    return asked


@pytest.mark.parametrize("runtime", [None, NO_CACHE], ids=["warm", "no cache"])
def test_after_a_small_edit_the_probes_keep_their_places_and_rows(first, runtime):
    bpy.data.objects["Stool"].location.x += 0.2
    second = updated(first, runtime)
    assert same(first, second).mean() >= 0.95
    assert "probes-stayed" in codes(second.diagnostics, "info")


@pytest.mark.parametrize("runtime", [None, NO_CACHE], ids=["warm", "no cache"])
def test_an_update_keeps_the_probes_of_an_automatic_count(runtime):
    build_rooms(2, 2)
    settings = quick(method="refined", count="auto", cell=None, rough_light=True)
    first = api.compute(settings)
    bpy.data.objects["Stool"].location.x += 0.2
    second = api.compute(settings, runtime or api.Runtime(), previous=api.Layout.unbaked(first.layout.positions))
    assert Turnover.between(first.layout.positions, second.layout.positions).stayed >= 0.95 * len(first.layout)


def test_a_lamp_that_moves_is_followed_and_the_other_room_is_left(first, monkeypatch):
    bpy.data.objects["Point"].location = (2.6, 2.8, 1.8)
    asked = baked_points(monkeypatch)
    second = updated(first)
    # The first two readings are the spot checks.
    assert np.vstack([reading.points for reading in asked[2:]])[:, 0].mean() < 3
    assert same(first, second)[first.layout.positions[:, 0] > 4].mean() >= 0.9
    results = first, second, api.compute(SETTINGS)
    unchanged, mended, fresh = (api.evaluate(one.layout, SETTINGS).assessment.mean for one in results)
    assert unchanged - mended > 0.75 * (unchanged - fresh) > 0.075 * unchanged
    assert second.assessment.mean == pytest.approx(mended, rel=0.15)


def test_spot_checks_find_light_that_changed_far_from_the_edit(first):
    bpy.data.objects["Point"].data.energy *= 3
    before, after = first.light, updated(first).light
    rows = np.flatnonzero(before.roles < 3)
    x, gain = before.points[rows, 0], after.sh[rows, 0].mean(1) / before.sh[rows, 0].mean(1)
    assert np.percentile(gain[x < 3.9], 2) > 2.4
    assert np.percentile(gain[x > 4.1], [2, 98]) == pytest.approx(1, abs=0.15)


def test_a_new_sky_bakes_everything_again(first, monkeypatch):
    build.sky((1, 1, 1))
    asked = baked_points(monkeypatch)
    updated(first)
    assert len(asked[0].points) >= 0.9 * (first.light.roles < 3).sum()


def test_a_probe_that_is_buried_makes_way(first):
    spot = first.layout.positions[0]
    build.box(spot - 0.2, spot + 0.2, grey())
    second = updated(first)
    assert len(second.layout) == 40
    assert np.abs(second.layout.positions - spot).max(1).min() > 0.2


def test_with_an_automatic_count_a_new_room_gets_probes_of_its_own():
    two_rooms(((1, 1, 2.2), (6, 2, 2.2)))
    bound, settings = bpy.data.objects["Probe Bound"], quick(method="refined", count="auto", cell=0.7, rough_light=True)
    bound.location.x, bound.scale.x = 2, 2
    first = api.compute(settings).layout
    bound.location.x, bound.scale.x = 4, 4
    second = api.compute(settings, previous=first)
    turnover = Turnover.between(first.positions, second.layout.positions)
    assert turnover.stayed > 0.5 * len(first)
    assert (second.layout.positions[:, 0] > 4).sum() > 0.4 * len(first)


def test_a_level_at_another_scale_is_updated_in_its_own_units():
    two_rooms()
    settings, pin = quick(scale=2.0, cell=2.0), api.Layout.unbaked([[1.0, 1, 1]])
    first = api.compute(settings, keep=pin).layout
    second = api.compute(settings, keep=pin, previous=first).layout
    assert Turnover.between(pin.positions, second.positions).stayed == 1
    assert Turnover.between(first.positions, second.positions).stayed >= 9


def test_the_command_updates_a_layout_and_its_twin_only_when_stale(tmp_path, capsys):
    game = SmallGame.at(tmp_path)
    twin = game.layout.with_suffix(".json")
    assert call(capsys, "place", game.scene, "-o", game.layout, "-o", twin, *FLAGS)[0] == 0
    before = contents(tmp_path)
    code, told = call(capsys, "update", game.layout)
    assert (code, told["stayed"], told["count"], told["written"], contents(tmp_path)) == (0, 24, 24, [], before)
    game.add_our_prefab()
    game.move(game.lamp, (-1.5, 1.2, 1))
    code, told = call(capsys, "update", game.layout)
    assert (code, told["status"], told["stayed"] + told["moved"], len(told["written"])) == (0, "updated", 24, 2)
    assert told["records"] == [f"{path}.probesmith" for path in told["written"]]
    assert api.read_layout(twin).positions == pytest.approx(api.read_layout(game.layout).positions)
    assert call(capsys, "verify", tmp_path)[0] == 0
    assert call(capsys, "update", twin, "--count", "12")[1]["count"] == 12


def test_a_warning_that_was_cured_is_not_repeated(tmp_path):
    game = SmallGame.at(tmp_path)
    group = game.level.file.probes([[1, 1, 1]])
    game.save()
    assert "scene-has-probes" in codes(api.place_file(game.scene, game.layout, settings=quick()).diagnostics)
    assert "scene-has-probes" in codes(api.update(game.layout).diagnostics)
    game.fields(group)["m_Enabled"] = 0
    game.save()
    assert api.verify(game.layout)[0].fresh
    assert "scene-has-probes" not in codes(api.update(game.layout).diagnostics)


def test_kept_probes_stay_through_place_and_update(tmp_path, capsys):
    game = SmallGame.at(tmp_path)
    own = np.array([[-5, 0.5, -1], [-5, 2, 1], [5, 0.5, -1], [4, 2, 1], [1, 1, 1.0]])
    group = game.level.file.probes(own)
    game.save()

    def keeps(positions):
        written = api.read_layout(game.layout).positions[:, [0, 2, 1]] * [-1, 1, -1]
        return len(written) == 24 and Turnover.between(positions, written).stayed == len(positions)

    code, told = call(capsys, "place", game.scene, "-o", game.layout, "--keep", game.scene, *FLAGS)
    assert (code, keeps(own), "scene-has-probes" in [one["code"] for one in told["diagnostics"]]) == (0, True, False)
    code, told = call(capsys, "place", game.scene, "-o", tmp_path / "a.json", "--start", game.scene, "--count", "24")
    assert (code, "--keep" in told) == (2, True)
    game.add_our_prefab()
    assert call(capsys, "verify", game.layout)[0] == 0
    game.fields(group)["m_SourcePositions"][0]["y"] = own[0, 1] = 1.25
    game.save()
    assert call(capsys, "verify", game.layout)[0] == 3
    assert (call(capsys, "update", game.layout)[0], keeps(own)) == (0, True)


def test_the_panel_updates_what_it_placed_and_exports_it_with_a_record(addon, tmp_path):
    two_rooms()
    addon.method, addon.quality, addon.cell, addon.count, addon.live = "NEURAL", "DRAFT", 1, 12, False
    assert not can_update(bpy.context.scene)
    bpy.ops.probesmith.place()
    before = api.current_layout().positions
    bpy.data.objects["Point"].data.energy *= 2
    assert can_update(bpy.context.scene)
    assert bpy.ops.probesmith.update() == {"FINISHED"}
    assert (api.current_layout().positions == before).all(1).mean() > 0.7
    assert not api.is_out_of_date()
    addon.count = 20
    assert not can_update(bpy.context.scene)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "level.blend"))
    bpy.ops.probesmith.export(filepath="//probes.prefab")
    assert api.verify(tmp_path / "probes.prefab")[0].fresh
