"""Apply Cycles Light, on bakes whose brightness is known."""

from dataclasses import replace

import numpy as np
import pytest
from unity_editor import LAYOUT, baked, compile_session, layout_text, needs_mono, open_editor

pytestmark = [needs_mono, pytest.mark.slow]
APPLY, BUTTON = "Apply Cycles Light", "OnWizardOtherButton"


def unitys(factor):
    """Reordered, up to a centimetre off, and with no direction in its light."""
    light = np.reshape(factor, (-1, 1, 1)) * LAYOUT.sh * (np.arange(9) == 0)[:, None]
    return baked((LAYOUT.positions - 0.0099)[::-1], light[::-1])


def assert_applied(state, factor):
    assert state["light"][::-1] == pytest.approx(factor * LAYOUT.sh.swapaxes(1, 2).reshape(-1, 27), rel=1e-4)


def test_the_intensity_is_matched_despite_outliers_and_is_saved(editor):
    editor.wizard(layout_text())
    untouched = editor(bake=unitys([0] * 5 + [1e-4] * 4 + [900] + [3] * 6))
    assert (untouched["saved"], untouched["console"]) == ([], [])
    state = editor(menu=APPLY)
    assert_applied(state, 3)
    assert state["saved"] == ["LightProbes", "LightingDataAsset", "Assets/Level.unity"]
    assert "more than brightness" not in state["dialogs"][0]
    assert editor(undo=True)["light"] == untouched["light"]


def test_applying_again_still_goes_by_unitys_bake(editor):
    editor(bake=unitys(3))
    for _ in range(2):
        assert_applied(editor.wizard(layout_text(), BUTTON, intensity=2), 6)
    assert_applied(editor(menu=APPLY), 6)
    assert_applied(editor.wizard(layout_text(), BUTTON, intensity=0.5, matchIntensity=False), 0.5)
    brighter = layout_text(layout=replace(LAYOUT, sh=10 * LAYOUT.sh))
    assert_applied(editor.wizard(brighter, BUTTON, intensity=1, matchIntensity=True), 3)


def test_it_repeats_after_each_bake_without_a_dialog(editor):
    editor.settings(after_bake=True)
    assert editor(bake=unitys(7))["console"] == [], "the scene has no layout yet"
    editor.wizard(layout_text(), intensity=2)
    for factor in (3, 0.25):
        state = editor(bake=unitys(factor))
        assert_applied(state, 2 * factor)
        assert (state["dialogs"], "LightProbes" in state["saved"]) == ([], True)
    assert editor(scenes=["Assets/Other.unity"], bake=unitys(7))["saved"] == []


@pytest.mark.parametrize(
    ("factors", "words"), [(0, "could not be matched"), (np.geomspace(1, 20, 16), "more than brightness")]
)
def test_a_doubtful_match_is_reported(editor, factors, words):
    editor(bake=unitys(factors))
    for _ in range(2 if words.startswith("could") else 1):
        assert words in editor.wizard(layout_text(), BUTTON)["dialogs"][0]


def test_several_open_scenes_are_refused_because_their_probes_are_a_copy(editor):
    editor.settings(after_bake=True)
    editor.wizard(layout_text())
    before, files = editor(scenes=["Assets/Level.unity", "Assets/Props.unity"], bake=unitys(3)), editor.files()
    after = editor(menu=APPLY)
    assert ["several scenes" in said for said in before["console"] + after["dialogs"]] == [True, True]
    assert (after["light"], before["saved"] + after["saved"], editor.files()) == (before["light"], [], files)
    assert_applied(editor(scenes=["Assets/Level.unity"], menu=APPLY), 3)


def test_a_newer_unity_takes_the_light_in_the_scenes_own_probes(tmp_path):
    with open_editor(compile_session(tmp_path, symbol="UNITY_2023_2_OR_NEWER"), tmp_path) as editor:
        editor.wizard(layout_text(), intensity=2)
        editor(scenes=["Assets/Level.unity", "Assets/Props.unity"], bake=unitys(3))
        for _ in range(2):
            assert_applied(editor(menu=APPLY), 6)


def test_a_bake_of_other_probes_is_left_alone(editor):
    assert "no layout" in editor(menu=APPLY)["dialogs"][0]
    before = editor(bake=baked(LAYOUT.positions + np.array([0.02, 0, 0]), LAYOUT.sh))
    after = editor.wizard(layout_text(), BUTTON)
    assert (after["light"], after["saved"], "0 of 16" in after["dialogs"][0]) == (before["light"], [], True)
