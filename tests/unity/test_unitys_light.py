"""Place Probes with Unity's Light, with a small program in the place of Probesmith."""

import json

import numpy as np
import pytest
from unity_editor import LAYOUT, answering, baked, diagnostic, enabled, layout_text, needs_mono, parts, vectors, xyz

from probesmith.core.layout.probes import Layout
from probesmith.diagnostics.codes.run import LIGHT_DIFFERS_FROM_UNITY

pytestmark = [needs_mono, pytest.mark.slow]
ITEM, TEMPORARY, DATA = "Place Probes with Unity's Light", "Probesmith Candidates (temporary)", "LightingData.asset"
DENSE = np.indices((3, 3, 3)).reshape(3, -1).T * 2.0


def install(editor, candidates="", place=""):
    """Each command first runs its piece of code."""
    dense, thin = (answering(layout_text(layout=Layout.unbaked(one))) for one in (DENSE, DENSE[::2]))
    code = f"""
import json, sys, time
print(json.dumps(sys.argv[1:]), file=open(__file__ + ".calls", "a"), flush=True)
print("progress 0.1", sys.argv[1], flush=True)
exec({candidates + dense!r} if sys.argv[1] == "candidates" else {place + thin!r})
"""
    return editor.install(code).with_suffix(".calls")


def positions(state, name):
    return next(
        list(map(xyz, one["probePositions"])) for obj, one in parts(state, "LightProbeGroup") if obj["name"] == name
    )


def finish_bake(editor, spots=DENSE, **order):
    (editor.project / "Assets/Level" / DATA).write_text("dense")
    bake = baked(spots, np.ones((len(spots), 9, 3)))
    return editor(bake=bake, lightingData=f"Assets/Level/{DATA}", ticks=1, **order)


@pytest.fixture
def before(editor):
    """A scene with a group of its own, and with a bake from before it was renamed."""
    for name in (f"Level/{DATA}", f"Level/{DATA}.meta", "Level/NavMesh.asset", f"Earlier/{DATA}"):
        (path := editor.project / "Assets" / name).parent.mkdir(exist_ok=True)
        path.write_text(name)
    editor(add="LightProbeGroup", name="Old")
    editor(edit="Old", probes=vectors(LAYOUT.positions))
    return editor(bake=baked(LAYOUT.positions, LAYOUT.sh), lightingData=f"Assets/Earlier/{DATA}")


def test_one_click_bakes_thins_and_leaves_one_undo_step(editor, before):
    calls = install(editor)
    editor(menu=ITEM)
    baking = editor(ticks=9)
    assert (enabled(baking), positions(baking, TEMPORARY)) == ([TEMPORARY], DENSE.tolist())
    assert (baking["stages"], baking["progress"], baking["locks"]) == (["Unity is baking 27 candidates"], 0.5, 1)
    assert all("still running" in editor(menu=item)["dialogs"][0] for item in (ITEM, "Place Probes"))

    done = finish_bake(editor)
    first, second = map(json.loads, calls.read_text().splitlines())
    assert (first[0], second[0], second[second.index("--light") + 1]) == ("candidates", "place", "unity")
    assert (enabled(done), positions(done, "Probesmith Probes")) == (["Probesmith Probes"], DENSE[::2].tolist())
    assert done["savedProbes"] == [16 + 27, 16 + 14], "the run reads the candidates, and the file does not keep them"
    assert (len(done["dialogs"]), done["steps"], done["bar"], done["locks"]) == (1, 1, False, 0)
    assert json.loads((editor.project / "ProjectSettings/Probesmith.json").read_text())["options"]["light"] == 0
    assert list((editor.project / "Temp").iterdir()) == []
    assert editor(undo=True, ticks=9)["objects"] == before["objects"]


WAIT, FAIL = "time.sleep(60)", "sys.exit('probesmith: No floor.')"
ENDINGS = {
    "cancel the candidates": ({"candidates": WAIT}, {"cancelAt": "candidates"}, None, ""),
    "the candidates fail": ({"candidates": FAIL}, {}, None, "No floor."),
    "no bake starts": ({}, {"refuseBake": True}, None, "did not start"),
    "cancel the bake": ({}, {}, lambda editor: editor(cancelAt="baking", ticks=1), ""),
    "Unity stops the bake": ({}, {}, lambda editor: editor(stopBake=True, ticks=9), "cancelled or failed"),
    "other probes are baked": ({}, {}, lambda editor: finish_bake(editor, DENSE + 0.5), "did not fill"),
    "play": ({}, {}, lambda editor: editor(playing=True), ""),
    "quit": ({}, {}, lambda editor: editor(quit=True), ""),
    "open a scene": (
        {},
        {},
        lambda editor: editor(scenes=["Assets/Level.unity", "Assets/B.unity"], ticks=1),
        "changed",
    ),
    "cancel the thinning": ({"place": WAIT}, {}, lambda editor: finish_bake(editor, cancelAt="place"), ""),
    "the thinning fails": ({"place": FAIL}, {}, finish_bake, "No floor."),
    "the import fails": ({"place": answering("{") + "sys.exit()"}, {}, finish_bake, "not valid JSON"),
}


@pytest.mark.parametrize(("code", "click", "then", "words"), ENDINGS.values(), ids=ENDINGS)
def test_a_cancel_or_a_failure_leaves_the_probes_and_their_light(editor, before, code, click, then, words):
    install(editor, **code)
    files, after = editor.files(), editor(menu=ITEM, **click)
    after = then(editor) if then else after
    assert [words in dialog for dialog in after["dialogs"]] == [True] * bool(words)
    assert (after["objects"], after["lightingData"], editor.files()) == (
        before["objects"],
        before["lightingData"],
        files,
    )
    assert (after["savedProbes"][-1], after["steps"], after["locks"]) == (16, 0, 0)
    assert not after["bar"] and not after["baking"] and not editor(ticks=9)["dialogs"]


def test_a_scene_that_was_never_baked_gets_no_files_from_a_cancel(editor):
    install(editor)
    editor(menu=ITEM)
    after = editor(cancelAt="baking", ticks=1)
    assert (after["objects"], after["lightingData"], list((editor.project / "Assets").iterdir())) == ([], "", [])


def test_pins_and_hand_edits_are_baked_and_no_light_is_applied_to_that_bake(editor):
    editor.settings(after_bake=True)
    editor.install(answering(layout_text()))
    editor(menu="Place Probes")
    editor(menu="Add Pin")
    before = editor(edit="Probesmith Probes", probes=vectors([*LAYOUT.positions, (4, 4, 4.0625)]))
    install(editor)
    baking = editor(menu=ITEM)
    assert positions(baking, TEMPORARY) == [*DENSE[:-1].tolist(), [7, 8, 9], [4, 4, 4.0625]]
    done = finish_bake(editor, np.vstack([DENSE, LAYOUT.positions]))
    assert [obj["name"] for obj in done["objects"]].count("Probe Pin") == 2
    assert (np.unique(done["light"]).tolist(), len(parts(done, "ReflectionProbe"))) == ([1], 2)
    assert editor(undo=True)["objects"] == before["objects"]


def test_the_dialog_offers_it_when_our_light_is_far_from_the_bake(editor):
    offer, warning = "Use Unity's Light", diagnostic(LIGHT_DIFFERS_FROM_UNITY.name, message="Try --light unity.")
    editor.install(answering(layout_text()))
    assert offer not in editor(menu="Place Probes", answer=offer, draw=True)["window"]
    editor.install(answering(layout_text(), diagnostics=[warning]))
    shown = editor(menu="Place Probes", draw=True)
    assert (ITEM in shown["dialogs"][0], offer in shown["window"], shown["baking"]) == (True, True, False)
    assert enabled(editor(menu="Place Probes", answer=offer)) == [TEMPORARY]


def test_probe_volumes_are_refused(editor):
    assert "Adaptive Probe Volumes" in editor(menu=ITEM, pipeline="UniversalWithVolumes")["dialogs"][0]
