"""Unity's skies: their formulas, which way their pictures face, and what stands in for them."""

import bpy
import numpy as np
import pytest

from probesmith import api
from probesmith.core.arrays import unit
from probesmith.core.light import harmonics
from probesmith.core.light.error_metric import point_errors
from probesmith.diagnostics import collect
from probesmith.engines.unity.axes import unity_matrix
from probesmith.engines.unity.level import read_level
from probesmith.engines.unity.lighting.lamps import read_lamps
from probesmith.engines.unity.lighting.light_settings import read_light_settings
from probesmith.engines.unity.lighting.pictures import Pictures
from probesmith.engines.unity.lighting.sky import read_sky
from probesmith.engines.unity.lighting.sky_models import ambient_of, from_ambient
from probesmith.engines.unity.objects.scene import read_scene
from probesmith.engines.unity.probes.bake import read_ambient
from probesmith.scene.unity.lighting import light_scene
from probesmith.scene.unity.textures import decode
from support import SHARED, codes, light_at, needs_shared
from unity_lights import SUN, LitLevel, built_in
from unity_projects import ref, rgba

AXES = np.array([[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0], [0, 0, 1], [0, 0, -1]], float)
FACES = ("_LeftTex", "_RightTex", "_UpTex", "_DownTex", "_FrontTex", "_BackTex")
CUBEMAP, SIX_SIDED, PROCEDURAL, PANORAMIC = map(built_in, (103, 104, 106, 108))
WHITE = 0.2140 * 2**2.2
"""What the default tint leaves of a picture."""


def sky_of(scene):
    settings = read_light_settings(scene)
    return read_sky(scene, settings, read_lamps(scene, settings), Pictures(scene.project, decode, 512).pixels)


def spot_at(level, u, v):
    """A black panorama with a bright spot."""
    pixels = np.zeros((32, 64, 3))
    row, column = round(v * 32), round(u * 64)
    pixels[row - 1 : row + 1, column - 1 : column + 1] = 100
    return level.texture("Sky.exr", pixels)


def brightest(level):
    return unit(harmonics.light_direction(ambient_of(sky_of(level.read()).radiance)))


def test_gradient(tmp_path):
    level = LitLevel(tmp_path)
    colours = {"Sky": (1, 0, 0), "Equator": (0, 1, 0), "Ground": (0, 0, 0.5)}
    level.render = {"m_AmbientMode": 1} | {f"m_Ambient{name}Color": rgba(value) for name, value in colours.items()}
    light = sky_of(level.read()).radiance(AXES[1:4])
    assert light == pytest.approx(np.array([[0, 1, 0], [1, 0, 0], [0, 0, 0.214]]), abs=1e-3)


@pytest.mark.parametrize(
    ("shader", "u", "v", "rotation", "toward"),
    [
        (PANORAMIC, 0.5, 0.5, 0, (1, 0, 0)),
        (PANORAMIC, 0.25, 0.75, 0, (0, 1, 1)),
        (PANORAMIC, 0.5, 0.5, 90, (0, 0, 1)),
        (CUBEMAP, 0.5, 0.5, 0, (0, 0, 1)),
        (CUBEMAP, 0.75, 0.5, 0, (1, 0, 0)),
    ],
)
def test_which_way_a_panorama_faces(tmp_path, shader, u, v, rotation, toward):
    level = LitLevel(tmp_path)
    textures = dict.fromkeys(("_MainTex", "_Tex"), spot_at(level, u, v))
    level.skybox(level.project.material("Sky", shader, textures=textures, floats={"_Rotation": rotation}))
    assert brightest(level) == pytest.approx(unit(np.array(toward, float)), abs=0.03)


@pytest.mark.parametrize("layout", ["files", "strip", "column", "cross"])
def test_six_faces(tmp_path, layout):
    level = LitLevel(tmp_path)
    faces = [np.full((4, 4, 3), index + 1.0) for index in range(6)]
    empty = faces[0] * 0
    cross = [[empty, faces[3], empty, empty], [faces[index] for index in (1, 4, 0, 5)], [empty, faces[2], empty, empty]]
    if layout == "files":
        textures = {name: level.texture(f"{name}.exr", face) for name, face in zip(FACES, faces, strict=True)}
    else:
        rows = {"strip": [faces], "column": [[face] for face in faces[::-1]], "cross": cross}[layout]
        textures = {"_Tex": level.texture("Sky.exr", np.vstack([np.hstack(row) for row in rows]))}
    shader = SIX_SIDED if layout == "files" else CUBEMAP
    level.skybox(level.project.material("Sky", shader, textures=textures, floats={"_Exposure": 2}))
    assert sky_of(level.read()).radiance(AXES)[:, 0] == pytest.approx(np.arange(1, 7) * WHITE * 2**2.2, rel=1e-3)


@pytest.mark.parametrize(("linear", "expected"), [(True, (0.1803, 0.2257, 0.3069)), (False, (0.1679, 0.2112, 0.2896))])
def test_default_sky_has_the_mean_that_unity_saves_with_a_new_scene(tmp_path, linear, expected):
    level = LitLevel(tmp_path, linear=linear)
    level.lamp(SUN, rotation=(0.40821788, -0.23456968, 0.10938163, 0.8754261))
    level.skybox(built_in(10304))
    assert ambient_of(sky_of(level.read()).radiance)[0] == pytest.approx(expected, rel=0.05)


def test_procedural_sky_without_air_is_its_ground(tmp_path):
    level = LitLevel(tmp_path)
    level.lamp(SUN, m_Intensity=0.1)
    level.render["m_Sun"] = ref(level.lamp(SUN, m_Intensity=0.01))
    level.lamp(SUN, rotation=(0, 0, 0, 1), m_Intensity=9)
    floats = {"_AtmosphereThickness": 0, "_Exposure": 2}
    level.skybox(level.project.material("Sky", PROCEDURAL, colours={"_GroundColor": (1, 0, 0)}, floats=floats))
    assert sky_of(level.read()).radiance(AXES[2:4]) == pytest.approx(np.array([[0, 0, 0], [2, 0, 0]]), abs=0.01)


@needs_shared
def test_procedural_sky_against_a_real_bake():
    scene = read_scene([SHARED / "unity-projects/course/Assets/Scenes/LightProbes.unity"])
    assert point_errors(ambient_of(sky_of(scene).radiance)[None], read_ambient(scene)[None]) < 2.5


@pytest.mark.parametrize(
    ("values", "factor"),
    [
        ({"exposure": 3}, 8 / 1.2),
        ({"skyIntensityMode": 1, "desiredLuxValue": 900, "upperHemisphereLuxValue": 3}, 300),
        ({"skyIntensityMode": 2, "multiplier": 5}, 5),
        ({"skyIntensityMode": 2}, 1),
    ],
)
def test_hdrp_intensity(tmp_path, values, factor):
    level = LitLevel(tmp_path, "hdrp")
    level.hdrp_sky(1, hdriSky=level.texture("Sky.exr", np.full((4, 8, 3), 2)), **values)
    assert sky_of(level.read()).radiance(AXES) == pytest.approx(np.full((6, 3), 2 * factor))


def test_hdrp_gradient_and_no_static_sky(tmp_path):
    level = LitLevel(tmp_path, "hdrp")
    level.skybox(built_in(10304))
    assert not sky_of(level.read()).radiance(AXES).any()
    level.hdrp_sky(3, skyIntensityMode=2, top=rgba((4, 0, 0)), middle=rgba((0, 0, 0)), gradientDiffusion=0.5)
    assert sky_of(level.read()).radiance(AXES[1:4])[:, 0] == pytest.approx([0, 2, 0.5])


def test_hdrp_physical_sky_is_a_clear_day_and_says_that_it_is_a_guess(tmp_path, scene):
    level = LitLevel(tmp_path, "hdrp")
    level.lamp(SUN, m_Intensity=100_000)
    level.hdrp_sky(4, skyIntensityMode=2)
    with collect() as log:
        light_scene(scene, read_level(level.read(), decode).light)
    from_above = np.pi * harmonics.evaluate(ambient_of(sky_of(level.read()).radiance), AXES[2:3])[0]
    # A clear sky gives a level surface 5 to 20 thousand lux, more of it blue.
    assert 5_000 < from_above @ harmonics.LUMINANCE < 20_000 and from_above[2] > 1.5 * from_above[0]
    sun = bpy.data.lights[0]
    assert sun.energy * np.array(sun.color) == pytest.approx([94_000, 89_000, 76_000], rel=0.01)
    assert codes(log.diagnostics, "warning") == ["sky-guessed"]


def test_a_sky_from_harmonics_keeps_them_and_is_never_negative():
    ambient = ambient_of(lambda directions: np.repeat(3.0 * (directions[:, 1:2] > 0.3) + 0.1, 3, 1))
    radiance = from_ambient(ambient)
    assert ambient_of(radiance) == pytest.approx(ambient, abs=0.03) and radiance(AXES).min() >= 0


@pytest.mark.slow
@pytest.mark.parametrize("picture", ["there", "missing"])
def test_cycles_sees_the_sky_or_else_the_one_that_was_baked(tmp_path, scene, picture):
    level = LitLevel(tmp_path)
    level.skybox(level.project.material("Sky", PANORAMIC, textures={"_MainTex": spot_at(level, 0.375, 0.625)}))
    expected = ambient_of(sky_of(level.read()).radiance)
    if picture == "missing":
        (tmp_path / "Assets/Sky.exr").unlink()
        expected[1:] /= 4
        level.bake(ambient=expected)
    level.render["m_AmbientIntensity"] = 2
    api.add_bound((0, 0, 0), (1, 1, 1))
    with collect() as log:
        light_scene(scene, read_level(level.read(), decode).light)
    found = harmonics.reorient(light_at((0, 0, 0), 64), unity_matrix()[:3, :3])[0]
    assert found / 2**2.2 == pytest.approx(expected, abs=0.05 * expected[0, 0])
    assert (
        codes(log.diagnostics, "info")
        == codes(log.diagnostics)
        == ["asset-missing", "sky-from-bake"] * (picture == "missing")
    )
