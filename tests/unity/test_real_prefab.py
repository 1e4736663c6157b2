"""The menu's prefab, Unity's own light and recorded visits, with the real command on the saved scene."""

import pickle

import numpy as np
import pytest
from unity_editor import baked, enabled, needs_mono, parts, vectors, xyz

from small_game import SmallGame
from support import ROOT

pytestmark = [needs_mono, pytest.mark.slow]
PLACE, PREFAB, BY_HAND = "Place Probes", "Assets/Level Probes.prefab", [1.25, 1.25, -1.25]


def probes(state, name="Level Probes"):
    (group,) = (values for obj, values in parts(state, "LightProbeGroup") if obj["name"] == name)
    return np.array(list(map(xyz, group["probePositions"])))


def holds(positions, spot):
    return np.linalg.norm(positions - spot, axis=1).min() < 0.02


@pytest.fixture
def game(editor, tmp_path, empty_cache):
    """A scene that holds its prefab, to which the artist has added a probe."""
    game = SmallGame.at(editor.project)
    (tmp_path / "level.pickle").write_bytes(pickle.dumps(game.level.file))
    (tmp_path / "saved.json").touch()
    folders = [str(ROOT / "tests"), str(ROOT / "tests/unity")]
    editor.install(f"import sys\nsys.path += {folders!r}\nimport saved_scene\nsaved_scene.run_command()")
    editor.settings(count=16, quality=0, reflectionCount=1)
    state = editor(menu="Place Probes in All Scenes")
    assert enabled(state) == ["Level Probes"], state["dialogs"]
    editor(edit="Level Probes", probes=vectors([*probes(state), BY_HAND]))
    return game


def test_hand_edits_stay_through_a_move_and_a_switch_until_a_fresh_start(editor, game):
    edited, guid = probes(editor()), (editor.project / f"{PREFAB}.meta").read_text()
    kept = editor(menu=PLACE)
    assert len(probes(kept)) == 17 and all(holds(probes(kept), spot) for spot in edited)
    assert "1.25" in game.layout.read_text(), "the prefab has taken the edit in"

    moved = editor.project / "Assets/Light.prefab"
    (editor.project / f"{PREFAB}.meta").rename(f"{moved}.meta")
    editor(move=[PREFAB, "Assets/Light.prefab"])
    again = editor(edit="Level Probes", disable=True, menu=PLACE)
    assert (enabled(again), probes(again).tolist()) == (["Level Probes"], probes(kept).tolist())
    assert "switched off" not in again["dialogs"][0] and "17 of 17" in again["dialogs"][0]

    editor(edit="Level Probes", probes=vectors(probes(again)[1:]))
    fresh = editor(menu="Place Probes Afresh")
    assert (len(probes(fresh)), holds(probes(fresh), BY_HAND)) == (16, False)
    assert (moved.with_suffix(".prefab.meta").read_text(), game.layout.exists()) == (guid, False)


def test_unitys_light_keeps_pins_edits_and_reflection_probes(editor, game, tmp_path):
    editor(menu="Add Pin")
    before = editor(edit="Probe Pin", position=vectors([(-2.25, 1, 0.25)])[0])
    reflections = game.layout.read_text().partition("ReflectionProbe:")[1:]
    baking = editor(menu="Place Probes with Unity's Light")
    spots = np.vstack([probes(baking), probes(baking, "Probesmith Candidates (temporary)")])
    spots = np.unique(spots.round(2), axis=0)
    light = np.exp(spots[:, 0] / 4)[:, None, None] * (np.arange(9) == 0)[:, None] * np.ones(3)
    game.level.bake(spots, light)
    game.fields(3).update(game.level.lightmaps)
    game.level.file.objects = {key: one for key, one in game.level.file.objects.items() if one[0] != 108}
    (tmp_path / "level.pickle").write_bytes(pickle.dumps(game.level.file))
    done = editor(bake=baked(spots, light), ticks=1)
    assert (enabled(done), len(done["objects"])) == (["Level Probes"], len(before["objects"]))
    assert len(np.unique(probes(done), axis=0)) == 16 and all(holds(spots, spot) for spot in probes(done))
    assert holds(probes(done), BY_HAND) and holds(probes(done), (-2.25, 1, 0.25))
    assert "Placed 16" in done["dialogs"][0] and "Cycles" not in done["dialogs"][0]
    assert all(reflections) and game.layout.read_text().partition("ReflectionProbe:")[1:] == reflections


def test_recorded_visits_are_used_with_no_setting(editor, game):
    editor(add="Renderer", name="Drone")
    editor(menu="Record Visits in Play Mode")
    for spot in vectors([(x, 7, 0) for x in range(-4, 5)]):
        editor(playing=True, edit="Drone", position=spot, ticks=1)
    editor(menu=PLACE)
    (note,) = (line for line in editor(click="Notes")["window"] if "Level.visits.csv" in line)
    assert "8 places" in note, "where it was first seen, it had not moved"
