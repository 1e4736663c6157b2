"""Pipelines, lighting settings and lamps, as they are read."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plain import codes
from probesmith.core.light.falloff import attenuation
from probesmith.diagnostics import collect
from probesmith.engines.unity.lighting.lamps import read_lamps
from probesmith.engines.unity.lighting.light_settings import mixed_mode_of, read_light_settings
from probesmith.engines.unity.objects.scene import read_scene
from probesmith.engines.unity.probes.probe_storage import probe_storage
from probesmith.engines.unity.project.colours import black_body, to_gamma, to_linear
from probesmith.engines.unity.project.pipeline import pipeline_of
from probesmith.engines.unity.scene_light import without_channel
from unity_lights import (
    BAKED,
    BAKERY_POINT,
    BAKERY_STORAGE,
    DISC,
    MIXED,
    POINT,
    REALTIME,
    RECTANGLE,
    SPOT,
    SUN,
    LitLevel,
)
from unity_projects import NONE, binary_file, ref, rgba


def lamps_of(level):
    scene = level.read()
    return read_lamps(scene, read_light_settings(scene))


def told(level, severity=None):
    with collect() as log:
        lamps_of(level)
    return codes(log.diagnostics, severity)


@pytest.mark.parametrize("kind", ["builtin", "urp", "hdrp", "custom"])
def test_pipeline(tmp_path, kind):
    level = LitLevel(tmp_path, kind)
    assert pipeline_of(level.read().project) == kind.replace("custom", "urp")
    assert told(level) == ["custom-pipeline"] * (kind == "custom")


@pytest.mark.parametrize(
    ("default", "packages", "expected"),
    [
        ("builtin", ["com.unity.render-pipelines.universal"], "urp"),
        ("builtin", ["com.unity.postprocessing"], "builtin"),
        ("builtin", None, "builtin"),
        ("hdrp", None, "urp"),
    ],
)
def test_quality_level_overrides_the_pipeline_if_its_package_is_there(tmp_path, default, packages, expected):
    level = LitLevel(tmp_path, default)
    levels = [{"customRenderPipeline": NONE}, {"customRenderPipeline": level.pipeline_asset("urp")}]
    level.project.settings("QualitySettings", 47, "QualitySettings", m_CurrentQuality=1, m_QualitySettings=levels)
    if packages:
        level.project.write("Packages/manifest.json", json.dumps({"dependencies": dict.fromkeys(packages, "1.0")}))
    assert pipeline_of(level.read().project) == expected


@pytest.mark.parametrize(("saved", "mode"), [(0, "indirect"), (1, "subtractive"), (2, "shadowmask")])
def test_settings_asset_goes_before_the_scene(tmp_path, saved, mode):
    level = LitLevel(tmp_path, m_MixedBakeMode=saved, m_PVRBounces=5, m_AlbedoBoost=2)
    level.lightmaps["m_LightmapEditorSettings"] = {"m_PVRBounces": 1, "m_MixedBakeMode": 2 - saved}
    settings = read_light_settings(level.read())
    assert (mixed_mode_of(level.read()), settings.bounces, settings.albedo_boost) == (mode, 5, 2)


def test_unity_5_bakes_all_bounces_with_enlighten(tmp_path):
    level = LitLevel(tmp_path)
    level.file.put(157, "LightmapSettings", {"m_GISettings": {"m_IndirectOutputScale": 3}})
    settings = read_light_settings(read_scene([level.file.save()]))
    assert (settings.bounces, settings.indirect_scale) == (8, 3)


@pytest.mark.parametrize(("mode", "read_as", "sky"), [(BAKED, "BAKED", False), (REALTIME, "MIXED", True)])
def test_realtime_global_illumination(tmp_path, mode, read_as, sky):
    level = LitLevel(tmp_path, m_EnableRealtimeLightmaps=1, m_RealtimeEnvironmentLighting=1)
    level.lamp(SUN, m_Lightmapping=mode)
    settings = read_light_settings(level.read())
    assert (lamps_of(level)[0].mode, settings.bakes_sky) == (read_as, sky)
    assert told(level) == ["realtime-gi-only" if sky else "realtime-gi-left-out"]


def test_modes_and_area_lamps_that_can_only_be_baked(tmp_path):
    level = LitLevel(tmp_path)
    for kind, mode in (POINT, MIXED), (SUN, REALTIME), (SPOT, BAKED), (DISC, REALTIME):
        level.lamp(kind, m_Lightmapping=mode)
    assert [lamp.mode for lamp in lamps_of(level)] == ["MIXED", "REALTIME", "BAKED", "BAKED"]


@pytest.mark.parametrize(("linear", "light", "bounce"), [(True, 4 * 0.2140, 2), (False, 2**2.2, 2**2.2)])
def test_intensity_multiplies_before_or_after_the_conversion(tmp_path, linear, light, bounce):
    level = LitLevel(tmp_path, linear_intensity=linear)
    level.lamp(SUN, colour=(0.5,) * 3, m_Intensity=4, m_BounceIntensity=2)
    (lamp,) = lamps_of(level)
    assert (*lamp.light, lamp.bounce) == pytest.approx((*[np.pi * light] * 3, bounce), rel=1e-3)


@pytest.mark.parametrize("linear", [True, False])
def test_temperature_needs_linear_intensity(tmp_path, linear):
    level = LitLevel(tmp_path, linear_intensity=linear)
    level.lamp(SUN, m_UseColorTemperature=1, m_ColorTemperature=2856)
    # CIE illuminant A in linear sRGB.
    assert lamps_of(level)[0].light / np.pi == pytest.approx([1, 0.448, 0.127] if linear else [1, 1, 1], abs=0.02)


def test_black_body_is_white_in_daylight_and_blue_above():
    assert black_body(6570) == pytest.approx([1, 1, 1], abs=0.06)
    assert np.all(np.diff(black_body(15000)) > 0.1)


@pytest.mark.parametrize("scale", [(3, 0.1, 7), (1, 1, -1), (0, 0, 0)])
def test_lamps_ignore_their_scale(tmp_path, scale):
    level = LitLevel(tmp_path)
    level.lamp(RECTANGLE, (1, 2, 3), scale=scale)
    assert lamps_of(level)[0].matrix[:3] == pytest.approx(np.array([[1, 0, 0, 1], [0, 0, -1, 2], [0, 1, 0, 3]]))


@pytest.mark.parametrize(("scale", "forward"), [((6, 0.2, 0.3), -1), ((0, 0, 0), -1), ((1, -2, 1), 1)])
def test_a_parent_can_mirror_a_lamp_but_not_bend_it(tmp_path, scale, forward):
    level = LitLevel(tmp_path)
    parent = level.file.game_object("Parent", rotation=(0, 0.5**0.5, 0, 0.5**0.5), scale=scale).transform
    spot = level.file.game_object("Spot", rotation=(np.sin(np.pi / 8), 0, 0, np.cos(np.pi / 8)), parent=parent)
    level.file.add(spot.id, 108, "Light", m_Type=SPOT)
    assert lamps_of(level)[0].matrix[:3, 2] == pytest.approx([0.5**0.5, forward * 0.5**0.5, 0])


@pytest.mark.parametrize(
    ("current", "desktop", "mode"),
    [(0, 0, "shadowmask"), (1, 0, "indirect"), (0, 1, "indirect"), (2, 1, "shadowmask"), (3, 3, "shadowmask")],
)
def test_distance_shadowmask_needs_no_shadows_in_probes(tmp_path, current, desktop, mode):
    level = LitLevel(tmp_path, m_MixedBakeMode=2)
    level.lamp(SUN, m_Lightmapping=MIXED)
    phone, unshadowed = {"excludedTargetPlatforms": ["Standalone"]}, {"shadowmaskMode": 1, "shadows": 0}
    levels = [{"shadowmaskMode": 0}, {"shadowmaskMode": 1, "shadows": 2}, phone, unshadowed]
    chosen = {"m_CurrentQuality": current, "m_PerPlatformDefaultQuality": {"Standalone": desktop}}
    level.project.settings("QualitySettings", 47, "QualitySettings", m_QualitySettings=levels, **chosen)
    assert (mixed_mode_of(level.read()), read_light_settings(level.read()).mixed_mode) == (mode, "shadowmask")


@pytest.mark.parametrize(("apart", "left"), [(1, [1]), (30, [])])
def test_the_dimmest_of_five_overlapping_lamps_gets_no_channel(tmp_path, apart, left):
    level = LitLevel(tmp_path, "urp")
    level.lamp(SUN, m_Lightmapping=MIXED, m_Intensity=0.1)
    for row in range(1, 5):
        level.lamp(POINT, (row * apart, 0, 0), m_Lightmapping=MIXED, m_Intensity=row)
    assert [lamp.matrix[0, 3] for lamp in without_channel(lamps_of(level))] == left


def test_the_loss_of_light_follows_the_unity_that_baked(tmp_path):
    level = LitLevel(tmp_path)
    assert not probe_storage(level.read()).is_dim
    level.bake().write_bytes(binary_file({1: (1120, {"a": 1})}))
    assert probe_storage(level.read()).is_dim


def test_bakery_replaces_the_lamp_beside_it_and_once_it_has_baked_all(tmp_path):
    level = LitLevel(tmp_path, m_EnableBakedLightmaps=0)
    level.lamp(POINT)
    owner = level.file.objects[level.lamp(SPOT, rotation=(0, 0, 0, 1))][2]["m_GameObject"]["fileID"]
    level.script(owner, BAKERY_POINT, color=rgba((1, 1, 1)), intensity=2, realisticFalloff=1, projMode=4, angle=60)
    *own, spot = lamps_of(level)
    assert ([lamp.mode for lamp in own], told(level)) == (["BAKED", "REALTIME"], ["bakery-lamps"])
    assert (spot.mode, *spot.light, *spot.matrix[:3, 2]) == pytest.approx(("BAKED", *[2 * np.pi] * 3, 0, -1, 0))
    level.script(owner, BAKERY_STORAGE, maps=[ref(1, "ab" * 16)], renderSettingsUserRenderMode=2)
    assert [lamp.mode for lamp in lamps_of(level)] == ["REALTIME", "REALTIME", "MIXED"]
    assert mixed_mode_of(level.read()) == "shadowmask"


def test_hdrp_shapes(tmp_path):
    level = LitLevel(tmp_path, "hdrp")
    level.lamp(POINT, hdrp={"m_PointlightHDType": 1, "m_ShapeWidth": 2, "m_ShapeHeight": 3}, m_Lightmapping=MIXED)
    level.lamp(POINT, hdrp={"m_PointlightHDType": 1, "m_AreaLightShape": 1})
    level.lamp(SPOT, hdrp={"m_SpotLightShape": 1, "m_AspectRatio": 1}, m_SpotAngle=90)
    level.lamp(SPOT, hdrp={"m_InnerSpotPercent": 25, "m_ApplyRangeAttenuation": 0}, m_SpotAngle=80)
    level.lamp(POINT, hdrp={"m_AffectDiffuse": 0})
    rectangle, tube, pyramid, spot, dark = lamps_of(level)
    assert (rectangle.shape, rectangle.size, rectangle.mode, tube.mode) == ("rectangle", (2, 3), "MIXED", "REALTIME")
    # It covers one face of a cube, a sixth of the sphere.
    assert (1 - np.cos(pyramid.cone[1] / 2)) / 2 == pytest.approx(1 / 6)
    assert (*np.degrees(spot.cone), spot.falloff) == (pytest.approx(20), pytest.approx(80), "cut-off")
    assert not dark.light.any()


@given(st.sampled_from(["m_Type", "m_Color", "m_Range", "m_Shadows", "m_Intensity", "m_SpotAngle", "m_AreaSize"]),
       st.sampled_from(["NaN", "Infinity", -3, 0, 99, "text", [1], {"x": 1}]))  # fmt: skip
def test_a_damaged_lamp_is_noted_or_finite(tmp_path, key, value):
    level = LitLevel(tmp_path)
    level.lamp(SPOT, **{key: value})
    lamps = lamps_of(level)
    assert told(level, "warning") == ["lamp-damaged"] * (not lamps)
    assert all(np.isfinite([*lamp.light, *lamp.cone, lamp.range]).all() and lamp.light.min() >= 0 for lamp in lamps)


@given(st.floats(0, 50))
def test_colour_conversions_undo_each_other(value):
    assert to_linear(to_gamma(value)) == pytest.approx(value, rel=1e-4, abs=1e-7)


@given(st.sampled_from(["legacy", "inverse-square", "cut-off"]), st.floats(0, 3), st.floats(0.01, 1000))
def test_attenuation_only_dims_and_ends_at_the_range(kind, share, reach):
    factor = attenuation(kind, np.array([share * reach]), reach)[0]
    assert 0 <= factor <= (share <= 1)


@pytest.mark.parametrize(
    ("code", "falloff"), [(None, "legacy"), ("light.falloff = FalloffType.InverseSquared;", "inverse-square")]
)
def test_a_custom_pipeline_has_built_in_lamps_unless_its_code_says_otherwise(tmp_path, code, falloff):
    level = LitLevel(tmp_path, "custom")
    level.project.write("Assets/Own/PipelineAsset.cs", "class PipelineAsset {}")
    level.project.write("Assets/Own/Editor/Lights.cs", code)
    script = ref(1, level.project.guid("Assets/Own/PipelineAsset.cs"))
    level.project.asset("Assets/custom.asset", 114, "MonoBehaviour", m_Script=script)
    level.lamp(SPOT)
    assert (lamps_of(level)[0].falloff, lamps_of(level)[0].squared_cone) == (falloff, False)


@pytest.mark.parametrize(
    ("version", "scale", "cookie", "mean"),
    [("2018.4.1f1", 1, "", 16 / 17), ("2022.3.22f1", 2, "ab" * 16, 16 / 17), ("6000.1.9f1", 2, "ab" * 16, 1)],
)
def test_what_depends_on_the_version(tmp_path, version, scale, cookie, mean):
    level = LitLevel(tmp_path, m_IndirectOutputScale=2)
    (tmp_path / "ProjectSettings/ProjectVersion.txt").write_text(f"m_EditorVersion: {version}\n", encoding="utf-16")
    level.lamp(SPOT, m_Cookie=ref(1, "ab" * 16))
    assert (read_light_settings(level.read()).indirect_scale, lamps_of(level)[0].cookie) == (scale, cookie)
    assert probe_storage(level.read()).apply(np.ones((1, 9, 3)))[0, :, 0] == pytest.approx([mean] + [1] * 8)


@pytest.mark.parametrize("switch", [0, 1])
def test_remove_ringing_blurs_a_beam_and_leaves_soft_light(tmp_path, switch):
    level = LitLevel(tmp_path)
    level.file.objects[level.file.probes([(0, 0, 0)])][2]["m_Dering"] = switch
    sh = np.zeros((2, 9, 3))
    sh[:, 0], sh[0, 2], sh[0, 6], sh[1, 2] = 1, 2, 5 / 8, 0.5
    stored = probe_storage(level.read()).apply(sh)
    # A beam's radiance, 1 + 3 s P1 + 5 s^3 P2, has the least value 1 - 2.5 s^3 - 0.3 / s, which is zero at s = 0.577.
    # Unity's own bakes of a lone lamp have s = 0.5.
    assert stored[0, [0, 2, 6], 0] == pytest.approx([1, 1, 0.5**3 * 5 / 8] if switch else [1, 2, 5 / 8], abs=0.01)
    assert stored[1] == pytest.approx(sh[1])
