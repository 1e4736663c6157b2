"""The components that the package makes for each render pipeline."""

import numpy as np
import pytest
from unity_editor import ROOMS, layout_text, needs_mono, parts, xyz

pytestmark = [needs_mono, pytest.mark.slow]
# The first room, 15 cm past each face. Toward the second, that covers the doorway in their 20 cm wall too.
CENTRE, SIZE = [2, 1.5, 2], [4.3, 3.3, 4.3]


def assert_rooms(state):
    rooms = [obj for obj in state["objects"] if obj["name"] == "Probesmith Room"]
    assert [(obj["parent"], obj["tag"]) for obj in rooms] == [(f"Reflection Probe {n}", "EditorOnly") for n in (1, 2)]
    assert [xyz(obj["position"]) for obj in rooms] == pytest.approx((ROOMS.low + ROOMS.high) / 2)
    assert [xyz(obj["localScale"]) for obj in rooms] == pytest.approx(ROOMS.high - ROOMS.low)


def test_urp_and_back_to_the_built_in_pipeline(editor):
    first = editor.wizard(layout_text())
    state = editor(pipeline="UniversalRenderPipelineAsset") and editor.wizard(layout_text("urp"))
    obj, probe = parts(state, "ReflectionProbe")[0]
    assert (xyz(obj["position"]), state["dialogs"]) == ([1, 1.6, 2], [])
    assert np.add(xyz(obj["position"]), xyz(probe["center"])) == pytest.approx(CENTRE)
    assert (xyz(probe["size"]), probe["blendDistance"], probe["boxProjection"]) == (SIZE, 0.05, True)
    assert_rooms(state)
    back = editor.wizard(layout_text())
    assert back["objects"] == first["objects"]
    assert "--pipeline urp" in back["dialogs"][0]


def test_hdrp_centres_the_box_on_the_object(editor):
    editor(pipeline="HDRenderPipelineAsset")
    for _ in range(2):
        state = editor.wizard(layout_text("hdrp"))
        (obj, extension), _ = parts(state, "HDAdditionalReflectionData")
        volume, projection = extension["m_ProbeSettings"].values()
        assert xyz(obj["position"]) == pytest.approx(CENTRE)
        assert xyz(parts(state, "ReflectionProbe")[0][1]["center"]) == [0, 0, 0]
        assert np.add(CENTRE, xyz(projection["capturePositionProxySpace"])) == pytest.approx([1, 1.6, 2])
        assert (xyz(volume["m_BoxSize"]), projection["useInfluenceVolumeAsProxyVolume"]) == (SIZE, True)
        assert xyz(volume["m_BoxBlendDistanceNegative"]) == [volume["m_EditorSimplifiedModeBlendDistance"]] * 3
        assert xyz(volume["m_BoxBlendDistancePositive"]) == [0.05] * 3
        assert_rooms(state)


def test_an_import_names_the_groups_that_it_is_mixed_with(editor):
    editor(add="LightProbeGroup", name="Old")
    state = editor.wizard(layout_text())
    assert [group["enabled"] for _, group in parts(state, "LightProbeGroup")] == [True, True]
    assert "'Old'" in state["dialogs"][0]
