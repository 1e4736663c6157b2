"""Unity's lamps in Cycles, against closed forms. A probe's first coefficient is irradiance / (4 pi)."""

import bpy
import numpy as np
import pytest

from probesmith import api
from probesmith.core.light.falloff import attenuation, squared_cone
from probesmith.core.light.harmonics import light_direction
from probesmith.diagnostics import collect
from probesmith.engines.unity.level import read_level
from probesmith.scene import tags
from probesmith.scene.building import build
from probesmith.scene.unity.lighting import light_scene
from probesmith.scene.unity.textures import decode
from support import codes, grey, light_at
from unity_lights import BAKERY_MESH, BAKERY_POINT, BAKERY_SKY, DISC, MIXED, POINT, RECTANGLE, SPOT, SUN, LitLevel
from unity_projects import SPHERE, ref, rgba, xyz

pytestmark = pytest.mark.slow


def light_up(level):
    api.add_bound((0, 0, 0), (1, 1, 1))
    with collect() as log:
        light_scene(bpy.context.scene, read_level(level.read(), decode).light)
    return log.diagnostics


def irradiance(points, samples=4, parts=("direct",)):
    return 4 * np.pi * light_at(points, samples, parts)[:, 0, 0]


def below(distances):
    return [(0, 0, -distance) for distance in distances]


@pytest.mark.parametrize(("pipeline", "factor"), [("builtin", np.pi), ("urp", np.pi), ("hdrp", 1)])
def test_sun(tmp_path, pipeline, factor):
    level = LitLevel(tmp_path, pipeline)
    # It shines along Unity's +x, which is Blender's -x.
    level.lamp(SUN, rotation=(0, 0.5**0.5, 0, 0.5**0.5), m_Intensity=3)
    light_up(level)
    sh = light_at((0, 0, 0), 1, ("direct",))[0]
    assert 4 * np.pi * sh[0] == pytest.approx([3 * factor] * 3, rel=0.02)
    assert light_direction(sh) / sh[0, 0] == pytest.approx([2, 0, 0], abs=0.05)


@pytest.mark.parametrize("pipeline", ["builtin", "urp", "hdrp"])
def test_point_falloff(tmp_path, pipeline):
    level = LitLevel(tmp_path, pipeline)
    level.lamp(POINT, m_Intensity=2, m_Range=10)
    light_up(level)
    distances = np.array([0.5, 2, 6, 9, 10.5])
    x = distances / 10
    legacy = np.array([1, 1, 1, 0.19 / 0.36, 0]) / (1 + 25 * x**2)
    square = np.maximum(1 - x**4, 0) ** 2 / distances**2
    expected = 2 * {"builtin": np.pi * legacy, "urp": np.pi * square, "hdrp": square}[pipeline]
    assert irradiance(below(distances)) == pytest.approx(expected, rel=0.02)
    # The lamp's own properties and its tag tell the same.
    (lamp,) = (obj for obj in bpy.data.objects if obj.type == "LIGHT")
    factor = attenuation(lamp[tags.FALLOFF]["kind"], distances, lamp[tags.FALLOFF]["range"])
    assert lamp.data.energy / (4 * np.pi * distances**2) * factor == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("pipeline", ["builtin", "urp"])
def test_spot_cone(tmp_path, pipeline):
    level = LitLevel(tmp_path, pipeline)
    level.lamp(SPOT, m_Range=1000, m_SpotAngle=90, m_InnerSpotAngle=20, m_Shadows={"m_Type": 2}, m_ShadowRadius=0.02)
    light_up(level)
    angles = np.radians([0, 8, 25, 35, 40, 47])
    light = irradiance(2 * np.column_stack([np.sin(angles), 0 * angles, -np.cos(angles)]))
    inner = np.arctan(46 / 64) if pipeline == "builtin" else np.radians(10)
    ramp = np.clip((np.cos(angles) - 0.5**0.5) / (np.cos(inner) - 0.5**0.5), 0, 1)
    smooth = ramp**2 * (3 - 2 * ramp)
    assert light == pytest.approx(np.pi * (smooth if pipeline == "builtin" else ramp**2 / 4), rel=0.03)
    assert smooth * squared_cone(ramp) == pytest.approx(ramp**2)


@pytest.mark.parametrize(("kind", "area"), [(RECTANGLE, 0.2 * 0.1), (DISC, np.pi * 0.2**2)])
def test_area_lamps_have_their_intensity_as_radiance_and_one_side(tmp_path, kind, area):
    level = LitLevel(tmp_path)
    level.lamp(kind, m_Intensity=5, m_AreaSize=xyz((0.2, 0.1)), m_Range=6)
    light_up(level)
    assert irradiance(below([4, -4, 7]), 16) == pytest.approx([5 * area / 16, 0, 0], rel=0.03)


def test_hdrp_box_is_a_beam(tmp_path):
    level = LitLevel(tmp_path, "hdrp")
    level.lamp(SPOT, m_Intensity=500, hdrp={"m_SpotLightShape": 2, "m_ShapeWidth": 4, "m_ShapeHeight": 1})
    light_up(level)
    assert irradiance([(0, 0, -1), (1.5, 0, -5), (0, 1.5, -5)], 32) == pytest.approx([500, 500, 0], rel=0.05)


@pytest.mark.parametrize(("shadows", "expected"), [(0, np.pi), (1, 0)])
def test_a_lamp_without_shadows_shines_through_walls(tmp_path, shadows, expected):
    level = LitLevel(tmp_path)
    level.lamp(SUN, m_Shadows={"m_Type": shadows})
    build.box((-5, -5, 3), (5, 5, 4), grey())
    light_up(level)
    assert irradiance((0, 0, 0)) == pytest.approx([expected], rel=0.02)


@pytest.mark.parametrize("kind", [SUN, POINT, RECTANGLE])
def test_bounce_multiplier_and_indirect_scale_leave_direct_light_alone(tmp_path, kind):
    found = []
    for multiplier, scale in (1, 1), (4, 0.5):
        build.empty_scene()
        level = LitLevel(tmp_path / str(multiplier), m_IndirectOutputScale=scale)
        level.lamp(kind, (0, 2, 0), m_BounceIntensity=multiplier, m_AreaSize=xyz((2, 2)))
        build.box((-9, -9, -2), (9, 9, -1), grey())
        light_up(level)
        found.append(np.concatenate([irradiance((0, 0, 0), 16, (part,)) for part in ("direct", "indirect")]))
    assert found[1] / found[0] == pytest.approx([1, 2], rel=0.04)


@pytest.mark.parametrize("bounces", [1, 3])
def test_bounces_in_a_sphere(tmp_path, bounces):
    level = LitLevel(tmp_path, "urp", m_PVRBounces=bounces)
    level.lamp(POINT, m_Range=1000, m_Lightmapping=MIXED)
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=4, radius=1)
    bpy.context.object.data.materials.append(grey(0.5))
    light_up(level)
    sh = light_at((0.2, 0, 0), 32)
    assert sh[0, 0, 0] == pytest.approx(sum(0.5 ** (bounce + 1) for bounce in range(bounces)), rel=0.02)


def test_indirect_scale_dims_the_sky_too(tmp_path):
    level = LitLevel(tmp_path, m_IndirectOutputScale=0.25)
    level.render["m_AmbientSkyColor"] = rgba((1, 0.5, 0))
    light_up(level)
    assert light_at((0, 0, 0), 8)[0, 0] == pytest.approx([0.25, 0.214 / 4, 0], rel=0.02)


def test_what_the_scene_is_told(tmp_path, scene):
    level = LitLevel(tmp_path, "hdrp", m_MixedBakeMode=2)
    level.lamp(SUN, m_Intensity=np.pi * 2**14, m_Lightmapping=MIXED, m_Cookie=ref(1, "ab" * 16))
    note, shadows = light_up(level)
    assert shadows.code == "distance-shadowmask"
    assert note.code == "cookie-left-out" and bpy.data.objects[note.objects[0]][tags.LIGHT_MODE] == "MIXED"
    assert scene.view_settings.exposure == pytest.approx(-14)
    assert scene.cycles.sample_clamp_indirect == 0


@pytest.mark.parametrize("kind", [POINT, RECTANGLE])
def test_a_scene_in_centimetres_has_the_same_light(tmp_path, kind):
    found = []
    for metres in 1, 0.01:
        build.empty_scene().unit_settings.scale_length = metres
        level = LitLevel(tmp_path / str(metres))
        level.lamp(kind, (0, 3, 0))
        light_up(level)
        found.append(irradiance((0, 0, 0)))
    assert found[1] == pytest.approx(found[0], rel=0.01) and found[0] > 0


@pytest.mark.parametrize(("pipeline", "through"), [("builtin", 0.2), ("urp", 1 / 4)])
def test_a_spot_shines_through_its_cookie(tmp_path, pipeline, through):
    level = LitLevel(tmp_path, pipeline)
    pixels = np.zeros((8, 8, 4))
    pixels[4:, 4:] = (1, 1, 1, 0.2)
    level.lamp(SPOT, m_Range=1000, m_SpotAngle=90, m_InnerSpotAngle=80, m_Cookie=level.texture("Cookie.png", pixels))
    assert light_up(level) == ()
    # The picture's right is Unity's +x and its top +z, which are Blender's -x and -y.
    corners = 2 * np.array([(-1, -1, -3), (1, -1, -3), (-1, 1, -3)]) / 11**0.5
    assert irradiance(corners) == pytest.approx([np.pi * through, 0, 0], rel=0.03)


def opened(level):
    found = api.open_scene(level.read().paths[0])
    api.add_bound((0, 0, 0), (1, 1, 1))
    return found


def test_bakerys_physical_falloff_sky_and_light_mesh(tmp_path):
    level, white = LitLevel(tmp_path), rgba((1, 1, 1))
    lamp = level.file.game_object("Lamp").id
    level.script(lamp, BAKERY_POINT, color=rgba((1, 0, 0)), intensity=3, cutoff=100, realisticFalloff=1)
    level.script(lamp, BAKERY_SKY, color=rgba((0, 1, 0)), intensity=2, hemispherical=1)
    shell = level.file.mesh("Ball", SPHERE, position=(50, 0, 0), scale=(2, 2, 2), static=False)
    level.script(shell.id, BAKERY_MESH, color=white | {"r": 0, "g": 0}, intensity=5)
    assert codes(opened(level), "warning") == ["bakery-lamps"]
    near, far = light_at([(0, 0, -2), (-50, 0, -2)], 64)[:, 0]
    assert near[:2] == pytest.approx([3 / (4 + 1) / 4, 1], rel=0.04)
    # From twice its radius, a ball covers (1 - cos 30°) / 2 of all directions.
    assert far[2] == pytest.approx(5 * (1 - 0.75**0.5) / 2, rel=0.06)


def test_shadows_only_stops_lamps_and_bounces_nothing(tmp_path):
    level = LitLevel(tmp_path)
    level.lamp(RECTANGLE, (0, 2, 0), m_AreaSize=xyz((3, 3)), m_Range=100)
    level.file.mesh("Blocker", scale=(50, 0.1, 50), shadows=3)
    opened(level)
    points = [(0, 0, 1), (0, 0, -1)]
    above, under = irradiance(points, 8)
    assert above > 1 and under == 0 and not irradiance(points, 8, ("indirect",)).any()


def test_a_shadows_only_roof_keeps_the_sky_out(tmp_path):
    level = LitLevel(tmp_path)
    level.render["m_AmbientSkyColor"] = rgba((1, 1, 1))
    level.file.mesh("Roof", scale=(400, 0.1, 400), shadows=3)
    opened(level)
    # It hides half of the sky.
    assert light_at([(0, 0, -1)], 16)[0, 0] == pytest.approx([0.5] * 3, rel=0.03)


@pytest.mark.parametrize(("mode", "baked", "whole"), [(2, None, [0]), (2, 3, [3]), (0, None, [])])
def test_a_fifth_mixed_lamp_is_baked_whole_under_shadowmask(tmp_path, mode, baked, whole):
    level = LitLevel(tmp_path, m_MixedBakeMode=mode)
    lamps = [level.lamp(POINT, (row, 0, 0), m_Lightmapping=MIXED, m_Intensity=row + 1) for row in range(5)]
    if baked:
        level.bake(lamps={lamp: (2 if row == baked else 1, 2) for row, lamp in enumerate(lamps)})
    assert codes(opened(level)) == ["shadowmask-overflow"] * len(whole)
    assert [-obj.location.x for obj in bpy.data.objects if obj.get(tags.LIGHT_MODE) == "BAKED"] == whole


def test_lamps_that_were_switched_off_after_the_bake(tmp_path):
    level = LitLevel(tmp_path)
    baked, _ = (level.lamp(POINT, m_Enabled=0) for _ in range(2))
    level.bake(lamps={baked: (2, 0)})
    (note,) = opened(level)
    assert (note.code, note.severity, note.objects) == ("lamps-switched-off", "warning", ("Lamp 0",))
