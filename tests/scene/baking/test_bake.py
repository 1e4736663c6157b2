"""Cycles against closed forms."""

import bpy
import numpy as np
import pytest

from benchmarks.synthetic import beam
from probesmith import api
from probesmith.core.arrays import unit
from probesmith.core.light import sampling
from probesmith.scene import tags
from probesmith.scene.building import build
from support import grey, light_at, opened, room


@pytest.fixture(autouse=True)
def bound(scene):
    api.add_bound((0, 0, 0), (1, 1, 1))


@pytest.mark.slow
def test_uniform_world():
    build.sky((0.2, 0.5, 2))
    sh = light_at([(0, 0, 0), (30, -7, 2)], 512)
    assert sh[:, 0] == pytest.approx(np.tile([0.2, 0.5, 2], (2, 1)), rel=0.005)
    assert np.abs(sh[:, 1:]).max() < 0.02


@pytest.mark.parametrize("direction", [(0, 0, 1), (1, 0, 0), (0, -1, 0), (1, 2, 3), (-3, 1, -0.5)])
@pytest.mark.slow
def test_sun(direction):
    direction = unit(np.array(direction, float))
    build.lamp("SUN", (0, 0, 0), 2, toward=-direction, angle=0)
    assert light_at((0, 0, 0), 1)[0, :, 0] == pytest.approx(2 * beam(direction), abs=0.012)


@pytest.mark.parametrize("kind", ["POINT", "SPOT"])
@pytest.mark.slow
def test_lamp_of_no_size_falls_off_with_the_square(kind):
    build.lamp(kind, (0, 0, 0), 100, shadow_soft_size=0)
    distances = np.array([1, 2, 8])
    sh = light_at([(0, 0, -distance) for distance in distances], 4)
    # A Cycles watt gives an irradiance of 1 / (4 pi) at one metre.
    assert sh[:, 0, 0] == pytest.approx(100 / (4 * np.pi * distances**2) * beam(np.eye(3)[2])[0], rel=0.02)


@pytest.mark.slow
def test_area_lamp_and_glowing_panel_match_their_solid_angle():
    lamp = build.lamp("AREA", (0, 0, 5), np.pi * 0.04, size=0.2)
    expected = 0.04 / 25 / (4 * np.pi)
    assert light_at((0, 0, 0))[0, 0, 0] == pytest.approx(expected, rel=0.03)
    lamp.hide_render = True
    build.box((-0.1, -0.1, 5), (0.1, 0.1, 5), build.material((1, 1, 1), glow=1))
    assert light_at((0, 0, 0))[0, 0, 0] == pytest.approx(expected, rel=0.03)


@pytest.mark.slow
def test_sealed_room_is_dark():
    room(lamp=None)
    build.sky((5, 5, 5))
    build.lamp("SUN", (0, 0, 9), 50)
    assert not light_at([(3, 2, 1), (0.1, 0.1, 0.1)]).any()


@pytest.mark.slow
def test_bounce_off_a_sunlit_floor():
    build.box((-2000, -2000, 0), (2000, 2000, 0), grey(0.6))
    build.lamp("SUN", (0, 0, 9), np.pi, angle=0)
    sh = light_at([(0, 0, 1)] * 8, parts=["indirect"]).mean(0)[:, 0]
    assert sh == pytest.approx([0.3, 0, -0.3, 0, 0, 0, 0, 0, 0], abs=0.01)


@pytest.mark.slow
def test_hdri_with_a_tiny_sun():
    image = bpy.data.images.new("Sky", 512, 256, float_buffer=True)
    pixels = np.zeros((256, 512, 4), np.float32)
    pixels[..., 3], pixels[191:193, 255:257, :3] = 1, 5000
    image.pixels.foreach_set(pixels.ravel())
    tree = build.sky((0, 0, 0)).node_tree
    texture = tree.nodes.new("ShaderNodeTexEnvironment")
    texture.image = image
    tree.links.new(texture.outputs[0], tree.nodes["Background"].inputs[0])
    strength = 5000 * 4 * (np.pi / 256) ** 2 * np.cos(np.pi / 4)
    assert light_at((0, 0, 0), 64)[0, :, 0] == pytest.approx(strength * beam(unit(np.array([1.0, 0, 1]))), abs=0.025)


@pytest.mark.slow
def test_ten_kilometres_out():
    build.lamp("SUN", (0, 0, 0), 2, toward=(-1, -2, -3), angle=0)
    sh = light_at([(10_000, 10_000, 0), (10_020, 10_003, 5)], 1)
    assert sh[:, :, 0] == pytest.approx(np.tile(2 * beam(unit(np.array([1.0, 2, 3]))), (2, 1)), abs=0.012)


@pytest.mark.slow
def test_light_modes(scene):
    room()
    lamp, spot = bpy.data.objects["Point"], (4, 2, 1)
    baked, bounced = light_at(spot), light_at(spot, parts=["indirect"])
    assert baked[0, 0, 0] > 1.3 * bounced[0, 0, 0] > 0
    scene[tags.LIGHT_MODE] = "MIXED"
    assert light_at(spot) == pytest.approx(bounced)
    lamp[tags.LIGHT_MODE] = "BAKED"
    assert light_at(spot) == pytest.approx(baked)
    lamp[tags.LIGHT_MODE] = "REALTIME"
    assert not light_at(spot).any()
    assert not lamp.hide_render


@pytest.mark.slow
def test_sky_and_glow_stay_under_mixed(scene):
    scene[tags.LIGHT_MODE] = "MIXED"
    build.sky((0, 0, 1))
    build.lamp("SUN", (0, 0, 9), 5, (0, 1, 0))
    build.box((-999, -999, -1), (999, 999, -1), build.material((1, 0, 0), glow=1))
    assert light_at((0, 0, 0), 128)[0, 0] == pytest.approx([0.5, 0, 0.5], abs=0.02)


@pytest.mark.slow
def test_paths_go_to_the_noisy_part_only(readings):
    build.lamp("SUN", (0, 0, 9), 3, angle=0)
    spent = []
    for _ in range(2):
        with opened() as level:
            sampling.bake_probes(
                level.bake, np.full((4, 3), 0.5), np.random.default_rng(0), samples=2, rounds=3, target=0.1
            )
        spent.append(sum(reading.paths for reading in readings))
        readings.clear()
        build.box((-1, -1, 0), (1, 1, 0), grey())
    assert spent[0] == 4 * 64 * 3
    assert spent[1] > 2 * spent[0]
