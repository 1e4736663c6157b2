"""Place Probes keeps what the artist did to the probes, and follows renamed scenes and moved prefabs."""

import json

import pytest
from unity_editor import LAYOUT, answering, arguments_of, enabled, layout_text, needs_mono, parts, vectors, xyz

pytestmark = [needs_mono, pytest.mark.slow]
PLACE, AFRESH, PREFAB = "Place Probes", "Place Probes Afresh", "Assets/Level Probes.prefab"
PLACED, EDITED = [[0, 1, 0], [1, 1, 0]], [[0, 1, 0], [1, 2, 0], [5, 5, 5]]


def prefab_text(rows):
    return "--- !u!4 &100001\n" + "".join("  - {{x: {}, y: {}, z: {}}}\n".format(*row) for row in rows)


def positions(state):
    return list(map(xyz, parts(state, "LightProbeGroup")[0][1]["probePositions"]))


@pytest.fixture
def held(editor):
    """A scene with an instance of its prefab, which the artist has moved, edited and given a child."""
    (editor.project / PREFAB).write_text(prefab_text(PLACED))
    (editor.project / f"{PREFAB}.probesmith").touch()
    editor(menu="Add Probe Prefabs to Scenes")
    editor(add="LightProbeGroup", name="More Probes", parent="Level Probes")
    return editor(edit="Level Probes", position=vectors([[100, 0, 0]])[0], probes=vectors(EDITED))


@pytest.mark.parametrize("written", [EDITED, PLACED], ids=["taken in", "not taken in"])
def test_overrides_are_reverted_only_if_no_probe_changes(editor, held, written):
    editor.install(answering(prefab_text(written)))
    after = editor(menu=PLACE)
    assert (after["objects"], after["steps"]) == (held["objects"], held["steps"] + 1)
    assert enabled(after) == ["Level Probes", "More Probes"]
    (editor.project / PREFAB).write_text(prefab_text([[7, 7, 7]]))
    overridden = [[7, 7, 7], *EDITED[1:]]
    assert positions(editor()) == ([[7, 7, 7]] if written == EDITED else overridden)
    assert positions(editor(undo=True)) == overridden


def test_afresh_drops_the_overrides_before_the_run_unless_it_fails(editor, held):
    editor.install("import sys; sys.exit('probesmith: No floor.')")
    failed = editor(menu=AFRESH)
    assert (failed["objects"], failed["savedProbes"]) == (held["objects"], [3, 2, 3])
    program = editor.install(answering(prefab_text([[7, 7, 7]])))
    done = editor(menu=AFRESH)
    assert (positions(done), done["savedProbes"], done["objects"][0]["position"]["x"]) == ([[7, 7, 7]], [3, 2], 100)
    assert "Dropped the edits" in done["dialogs"][0]
    assert ("--fresh" in arguments_of(program), "--force" in arguments_of(program)) == (True, False)


def test_a_renamed_scene_and_a_moved_prefab_are_updated(editor, held):
    program = editor.install(answering(prefab_text(EDITED)))
    editor(menu=PLACE)
    # As the last release described a run.
    path = editor.project / "ProjectSettings/Probesmith.json"
    path.write_text(path.read_text().replace(" --pipeline", " --system groups --pipeline"))
    assert "--system" in json.loads(path.read_text())["sources"][0]["placedWith"]
    editor(move=["Assets/Level.unity", "Assets/Cave.unity"])
    editor(move=[PREFAB, "Assets/Light.prefab"])
    assert len(editor(menu=PLACE)["objects"]) == len(held["objects"])
    assert arguments_of(program)[:2] == ["update", str(editor.project / "Assets/Light.prefab")]
    assert "already" in editor(menu="Add Probe Prefabs to Scenes")["dialogs"][0]


def test_a_copy_of_a_scene_leaves_the_originals_prefab_alone(editor, held):
    program = editor.install(answering(layout_text()))
    editor(move=["Assets/Level.unity", "Assets/Copy.unity"])
    editor(scenes=["Assets/Level.unity"])
    editor(scenes=["Assets/Copy.unity"], menu=PLACE)
    assert (arguments_of(program)[0], (editor.project / PREFAB).read_text()) == ("place", prefab_text(PLACED))


def test_edits_of_an_imported_group_become_markers(editor):
    editor.install(answering(layout_text()))
    editor(menu=PLACE)
    gone, nudged, *rest = LAYOUT.positions
    pins = [(nudged + 0.125).tolist(), [9, 9, 9]]
    editor(edit="Probesmith Probes", probes=vectors([*rest, *pins]))
    before = editor(edit="Reflection Probe 1", position=vectors([[3, 1, 3]])[0])
    assert editor(menu=PLACE, decline=True)["objects"] == before["objects"]
    assert len(editor(menu=PLACE, answer="Discard")["objects"]) == len(before["objects"])
    editor(undo=True)

    kept = editor(menu=PLACE)
    found = [(obj["name"], xyz(obj["position"])) for obj in kept["objects"]]
    assert [spot for name, spot in found if name == "Probe Pin"] == pins
    assert [spot for name, spot in found if name == "Probe Exclusion"] == [gone.tolist()]
    assert ("Reflection Probe 1 (edited)", [3, 1, 3]) in found
    assert editor(undo=True)["objects"] == before["objects"]


def test_a_group_that_was_moved_whole_is_not_edited(editor):
    editor.install(answering(layout_text()))
    editor.settings(reflections=False)
    editor(menu=PLACE)
    editor(edit="Probesmith Probes", position=vectors([[100, 0, 0]])[0])
    assert len(editor(menu=PLACE)["dialogs"]) == 1
