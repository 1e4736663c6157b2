"""The markers that steer a run, and the dialog, window and Scene view that show its result."""

import numpy as np
import pytest
from unity_editor import FOLLOWED, answering, arguments_of, diagnostic, layout_text, needs_mono, parts, xyz

from probesmith.diagnostics.codes import catalogue

pytestmark = [needs_mono, pytest.mark.slow]
PLACE = "Place Probes"


def vector(*values):
    return dict(zip("xyz", values, strict=True))


def test_markers_are_plain_objects_that_the_game_never_meets(editor):
    for item in ("Pin", "Bound", "Important Area", "Exclusion"):
        state = editor(menu=f"Add {item}")
    assert [obj["name"] for obj in state["objects"]] == [
        "Probe Pin",
        "Probe Bound",
        "Probe Bound x3",
        "Probe Exclusion",
    ]
    assert {(obj["tag"], *xyz(obj["position"])) for obj in state["objects"]} == {("EditorOnly", 7, 8, 9)}
    assert [[part["kind"] for part in obj["parts"]] for obj in state["objects"]] == [[], *[["BoxCollider"]] * 3]
    assert [box["enabled"] for _, box in parts(state, "BoxCollider")] == [False] * 3
    assert (state["selected"], state["steps"]) == (["Probe Exclusion"], 4)
    drawn = editor(add="BoxCollider", name="Wall", draw=True)["drawn"]
    assert [shape["color"]["r"] == 1 for shape in drawn] == [False, False, True]
    assert len(editor(undo=True)["objects"]) == len(editor(menu="Add Pin", playing=True)["objects"]) == 4


def test_a_box_starts_around_the_selected_floors_and_the_air_over_them(editor):
    for x in (0, 10):
        editor(add="Renderer", name="Floor", position=vector(x, 0, 0), scale=vector(10, 0, 6))
    box = editor(selectObjects=["Floor"], menu="Add Bound")["objects"][-1]
    assert [*xyz(box["position"]), *xyz(box["localScale"])] == pytest.approx([5, 1.5, 0, 20.2, 3.2, 6.2])


def test_the_dialog_goes_by_severity_and_code(editor):
    assert set(FOLLOWED) <= set(catalogue())
    found = [diagnostic("a", "info", message="Warning"), diagnostic("b"), diagnostic("c", "info")]
    found += [diagnostic(code, "info") for code in FOLLOWED]
    editor.install(answering(layout_text(), verdict="In doubt.", diagnostics=found))
    state = editor(menu=PLACE)
    verdict, warning, infos, _ = state["dialogs"][0].split("\n\n")
    assert (verdict.split("\n")[0], warning, " 2 notes" in infos) == ("In doubt.", "Warning: About b.", True)
    assert state["console"][1:] == ["Warning: Probesmith: About b. [b]"]
    assert ["About c." in editor(**order)["window"] for order in ({"draw": True}, {"click": "Notes"})] == [False, True]

    editor.install(answering(layout_text(), diagnostics=[diagnostic(f"{n:0200}") for n in range(20)] + found))
    (dialog,) = editor(menu=PLACE)["dialogs"]
    assert (len(dialog) < 1500, "And 17 more" in dialog, " 2 notes" in dialog) == (True, True, True)


def test_the_shares_of_wrong_places_and_the_gap_are_shown_if_they_are_known(editor):
    def opening(**figures):
        editor.install(answering(layout_text(), **figures))
        return editor(menu=PLACE, draw=True)["window"][0].replace(",", ".")

    assert "wrong in 1.2% of the likely places. and in 0.0% of the air" in opening(wrong=0.012, wrong_elsewhere=0.0)
    assert opening(wrong=0.0, wrong_elsewhere=None).endswith("wrong in 0.0% of the likely places.")
    assert "12.5% from Unity's last bake. at 40 of" in opening(from_unity=12.5, from_unity_probes=40)
    assert opening(wrong=None, wrong_elsewhere=None, from_unity=None, from_unity_probes=None).count("\n") == 1


def test_advice_names_the_menus_settings_and_not_flags(editor):
    advice = "Use --mixed-mode shadowmask, --scale 0.5. Or --cell 2 on 'a--light unity'."
    program = editor.install(
        answering(layout_text(), standing="blocked", diagnostics=[diagnostic("a", message=advice)])
    )
    editor.settings(mixedMode=2)
    (dialog,) = editor(menu=PLACE)["dialogs"]
    assert "Use Settings > Mixed Mode > Shadowmask, Settings > Scale > 0.5. Or --cell 2 on 'a--light unity'." in dialog
    assert "cure the warnings" in dialog and "--mixed-mode shadowmask" in " ".join(arguments_of(program))


def test_a_click_on_a_warning_selects_its_objects(editor):
    for name, parent in (("A/B", None), ("Lamp", "A/B"), ("Lamp", "A/B"), ("Lamp", None)):
        editor(add="Renderer", name=name, parent=parent)
    (editor.project / "Assets/Wall.png").touch()
    found = [diagnostic("lamps", objects=["A/B/Lamp", "Assets/Wall.png"]), diagnostic("gone", objects=["Nothing"])]
    found.append(diagnostic("buried", objects=["(1.50, -2.00, 3.00)", "(9.00, -2.00, 3.00)"]))
    program = editor.install(answering(layout_text(), diagnostics=found))
    editor(select="Assets/Wall.png", menu=PLACE)
    assert editor(click="About lamps")["selected"] == ["Lamp", "Lamp", "Wall"]
    assert list(map(xyz, editor(click="About buried")["framed"])) == [[0, -3.5, 1.5], [9, -0.5, 4.5]]
    assert "Nothing" in editor(click="About gone")["dialogs"][0]
    editor(click="Accept 'gone'")
    editor(menu=PLACE)
    assert (arguments_of(program)[0], "--ignore=gone" in arguments_of(program)) == ("update", True)


def test_the_scene_view_shows_floors_and_worst_places_while_the_window_is_open(editor):
    floors = {"tile": 0.5, "spots": [vector(0, 1, 0) | {"weight": 0.1}, vector(5, 1, 2) | {"weight": 4}]}
    editor.install(answering(layout_text(), unity={"worst": [vector(1, 2, 3) | {"error": 41.2}], "floors": floors}))
    assert editor(menu=PLACE, decline=True, draw=True)["drawn"] == []
    least, _, most, *_, label = editor(menu="Last Result", draw=True)["drawn"]
    for shape, centre in ((least, [0, 1.05, 0]), (most, [5, 1.05, 2])):
        ends = np.array(list(map(xyz, shape["points"])))
        assert ends.mean(0) == pytest.approx(centre)
        assert np.linalg.norm(ends[::2] - ends[1::2], axis=1) == pytest.approx([0.4] * 4, abs=1e-5)
    assert (label["kind"], xyz(label["points"][0])) == ("1: 41%", [1, 2, 3])
    assert np.mean(list(map(xyz, editor(click="41%")["framed"])), 0).tolist() == [1, 2, 3]
    assert "lines" not in {shape["kind"] for shape in editor(click="Show the floors")["drawn"]}
    assert editor(scenes=["Assets/Other.unity"], draw=True)["drawn"] == []
    assert editor(scenes=["Assets/Level.unity"], close=True, draw=True)["drawn"] == []
