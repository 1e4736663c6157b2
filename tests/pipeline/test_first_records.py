"""Projects whose layouts and records the release c049b19 wrote."""

import zipfile
from types import SimpleNamespace

import bpy
import numpy as np
import pytest

from plain import ROOT
from probesmith import api
from small_game import contents
from unity_artist import Artist, holds, load, move_asset

pytestmark = pytest.mark.slow
ADDED = np.array([4.21, 2.37, -1.13])


@pytest.fixture
def released(tmp_path):
    zipfile.ZipFile(ROOT / "tests" / "released" / "projects-1.zip").extractall(tmp_path)
    return tmp_path


@pytest.fixture
def artist(released):
    return Artist(SimpleNamespace(layout=released / "groups/Assets/Level Probes.prefab"))


def nudge_stool(project):
    scene = project / "Assets/Level.unity"
    scene.write_text(scene.read_text().replace("{x: -4.0, y: 0.2", "{x: -4.1, y: 0.2"))


@pytest.mark.parametrize("name", ["groups", "volumes"])
def test_a_project_is_still_fresh_and_is_left_as_it_is(released, name):
    before = contents(released)
    assert [one.changes for one in api.verify(released / name)] == [()]
    assert [one.status for one in api.place_project(released / name, scenes="Level")] == ["fresh"]
    assert contents(released) == before
    nudge_stool(released / name)
    assert api.verify(released / name)[0].changes == ("The meshes have changed: 'Stool'.",)


@pytest.mark.skipif(bpy.app.version[:2] != (4, 5), reason="the digests of Blender's data hold within one series")
def test_a_blend_file_is_still_fresh(released):
    assert api.verify(released / "blender/probes.json")[0].changes == ()
    assert not api.is_out_of_date()
    bpy.data.objects["Point"].location.x += 1
    bpy.context.view_layer.update()
    assert api.is_out_of_date()


def test_an_update_moves_next_to_nothing_and_keeps_what_was_added_or_changed(released, artist):
    before = artist.listed()
    artist.set_in_prefab([*before, ADDED])
    artist.set_field(100012, m_Resolution=512)
    mirror = load(artist.prefab)[100012]
    nudge_stool(released / "groups")
    api.update(artist.prefab)
    assert (artist.listed()[:24] == before).all(1).sum() >= 23
    assert (holds(artist.listed(), ADDED), load(artist.prefab)[100012]) == (True, mirror)
    assert api.verify(released / "groups")[0].fresh


def test_a_moved_probe_that_the_record_cannot_tell_is_refused(released, artist):
    artist.set_in_prefab([ADDED, *artist.listed()[1:]])
    before = contents(released)
    with pytest.raises(api.ProbesmithError, match="too old"):
        api.update(artist.prefab)
    assert contents(released) == before
    settings = api.Settings(quality="draft", method="neural", cell=1.0, count=30)
    api.place_file(released / "groups/Assets/Level.unity", settings=settings, keep=artist.prefab)
    assert holds(artist.listed(), ADDED)


def test_a_renamed_scene_and_a_moved_prefab_are_found_without_guids_in_the_record(released, artist):
    assets, text = released / "groups/Assets", artist.prefab.read_bytes()
    move_asset(assets / "Level.unity", assets / "Cave.unity")
    move_asset(artist.prefab, prefab := assets / "Light/Mine.prefab")
    (done,) = api.place_project(released / "groups", scenes="Cave")
    assert (done.status, done.layout, prefab.read_bytes()) == ("fresh", prefab, text)
    assert list(assets.rglob("*.probesmith")) == [prefab.with_name("Mine.prefab.probesmith")]
    assert api.verify(prefab)[0].fresh
