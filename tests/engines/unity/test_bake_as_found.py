"""Bakes of old versions, lamps that are on only for a bake, and what changed with Unity 6."""

import math

import numpy as np
import pytest

from probesmith.core.arrays import lattice
from probesmith.diagnostics import collect
from probesmith.engines.unity.lighting.lamps import read_lamps
from probesmith.engines.unity.lighting.light_settings import read_light_settings
from probesmith.engines.unity.manifest import unity_manifest
from probesmith.engines.unity.probes.bake import outdated, read_bake
from probesmith.engines.unity.project.binary import BinaryFile
from probesmith.engines.unity.scene_light import read_scene_light
from probesmith.errors import ProbesmithError
from unity_lights import BAKED, PIPELINE_SCRIPTS, POINT, SPOT, SUN, LitLevel
from unity_projects import binary_file, ref

GRID = lattice([np.linspace(-3, 3, 4), np.linspace(0.5, 2, 2), np.linspace(-3, 3, 4)])


def of_point_lamp(position):
    """URP's lamp of intensity 1 and endless range, whose irradiance is pi over the squared distance."""
    toward = position - GRID
    distance, sh = np.linalg.norm(toward, axis=1, keepdims=True), np.zeros((len(GRID), 9, 3))
    sh[:, :4] = (np.hstack([distance, 2 * toward[:, [1, 2, 0]]]) / (4 * distance**3))[..., None]
    return sh


def lamps_and_codes(level):
    unity = level.read()
    with collect() as log:
        light = read_scene_light(unity, read_light_settings(unity), lambda *_: None)
    return [lamp for lamp, _ in light.lamps], [(note.code, note.severity) for note in log.diagnostics]


@pytest.mark.parametrize("sky", [0, 0.02, 1])
@pytest.mark.parametrize("was_on", [True, False])
def test_lamps_that_are_off_count_if_the_bake_holds_their_light(tmp_path, was_on, sky):
    level = LitLevel(tmp_path, "urp")
    rig = level.file.game_object("Rig", (1, 2, 0), active=False)
    holder = level.file.game_object("Bulb", (0, 1, 0.5), parent=rig.transform)
    fields = {"m_Type": POINT, "m_Lightmapping": BAKED, "m_Range": 1000}
    off, on = level.file.add(holder.id, 108, "Light", **fields), level.lamp(POINT, (-2, 3, 2), m_Range=1000)
    hidden_sun = level.lamp(SUN, m_Enabled=0, m_Intensity=5)
    level.lamp(POINT, m_Enabled=0)
    level.file.probes(GRID)
    sh = of_point_lamp((-2, 3, 2)) + was_on * of_point_lamp((1, 3, 0.5))
    sh[:, 0] += sky
    level.bake(GRID, sh, lamps=dict.fromkeys((off, on, hidden_sun), (2, 0)))
    lamps, codes = lamps_and_codes(level)
    assert codes == [("lamps-off-used", "info") if was_on else ("lamps-switched-off", "warning")]
    assert [lamp.matrix[:3, 3].tolist() for lamp in lamps] == [[-2, 3, 2], [1, 3, 0.5], [0, 0, 0]][: 3 if was_on else 1]
    assert bool(outdated(level.read(), read_bake(level.read()))) != was_on
    assert ("Rig/Bulb" in [entry.name for entry in unity_manifest(level.read()).entries]) == was_on


def test_stray_bytes_for_the_sky_and_the_oldest_occlusion_leave_the_probes_sound(tmp_path):
    level = LitLevel(tmp_path)
    path = level.bake(GRID, ambient=np.full((9, 3), np.nan), occlusion=[([-2], [1.0])] * len(GRID))
    path.write_text(path.read_text().replace("m_ProbeOcclusionLightIndex", "m_BakedLightIndex"))
    bake = read_bake(level.read())
    assert bake.ambient is None and not bake.occlusion and bake.positions == pytest.approx(GRID)


def test_binary_files_of_unity_6000_5_are_read_and_later_ones_are_named(tmp_path):
    objects, path = {5: (1120, {"m_Name": "Baked", "m_Count": 3}), 7: (258, {"m_Size": 0.5})}, tmp_path / "Data.asset"
    for version in (17, 23, 17):
        path.write_bytes(binary_file(objects, version=version))
        file = BinaryFile(path)
        assert [file.fields(5), file.fields(7)] == [{"m_Name": "Baked", "m_Count": "3"}, {"m_Size": "0.5"}]
    path.write_bytes(binary_file(objects, version=26))
    with pytest.raises(ProbesmithError, match=r"6000\.7 or later"):
        BinaryFile(path)


def first_lamp(level, version):
    (level.project.root / "ProjectSettings/ProjectVersion.txt").write_text(f"m_EditorVersion: {version}\n")
    return read_lamps(unity := level.read(), read_light_settings(unity))[0]


@pytest.mark.parametrize(("version", "is_baked"), [("6000.0.15f1", False), ("6000.0.16f1", True), ("6000.1.0f1", True)])
def test_cookies_cannot_be_switched_off_from_6000_0_16(tmp_path, version, is_baked):
    level = LitLevel(tmp_path)
    level.project.settings("EditorSettings", 159, "EditorSettings", m_DisableCookiesInLightmapper=1)
    level.lamp(SPOT, m_Cookie=ref(2800000, "ab" * 16))
    assert bool(first_lamp(level, version).cookie) == is_baked


@pytest.mark.parametrize(
    ("version", "code", "irradiance"),
    [
        ("6000.4.9f1", "Lightmapping.SetDelegate(mine);", math.pi),
        ("6000.5.0f1", "Lightmapping.SetDelegate(mine);", 1),
        ("6000.5.0f1", "Lightmapping.SetDelegate(mine); data.color.intensity *= Mathf.PI;", math.pi),
        ("6000.5.0f1", "", math.pi),
    ],
)
def test_a_pipelines_own_delegate_must_apply_pi_from_6000_5(tmp_path, version, code, irradiance):
    level = LitLevel(tmp_path, "custom")
    level.project.write("Assets/Pipeline/Pipeline.cs", code + "\n", guid=PIPELINE_SCRIPTS["custom"])
    level.lamp(SUN)
    assert first_lamp(level, version).light == pytest.approx([irradiance] * 3)
