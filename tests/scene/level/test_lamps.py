"""The formula for a lamp's light and shadow, against Cycles."""

import json

import bpy
import numpy as np
import pytest

from probesmith import api
from probesmith.core.light.harmonics import magnitude
from probesmith.core.light.readings import Reading
from probesmith.diagnostics import collect
from probesmith.engines.unity.level import read_level
from probesmith.scene import tags
from probesmith.scene.building import build
from probesmith.scene.level.game_level import open_game_level
from probesmith.scene.nodes import node_tree
from probesmith.scene.unity.lighting import light_scene
from probesmith.scene.unity.textures import decode
from support import grey
from unity_lights import BAKERY_POINT, POINT, RECTANGLE, SPOT, LitLevel

# The lamps are at the origin, and shine downward.
POINTS = np.array([[0.1, 0.05, -0.25], [0.3, -0.2, -0.9], [0.9, 0.5, -2], [-1.2, 1, -3], [1, 2, -9], [2, 0.3, -0.4]])
LAMPS = {
    "point": ("POINT", {"shadow_soft_size": 0}),
    "soft point": ("POINT", {"shadow_soft_size": 0.5}),
    "ball": ("POINT", {"shadow_soft_size": 0.5, "use_soft_falloff": False}),
    "spot": ("SPOT", {"spot_size": 1.6, "spot_blend": 0.8, "shadow_soft_size": 0}),
    "soft spot": ("SPOT", {"spot_size": 1.2, "spot_blend": 0.3, "shadow_soft_size": 0.3}),
    "ball spot": ("SPOT", {"spot_size": 1.2, "spot_blend": 0.3, "shadow_soft_size": 0.2, "use_soft_falloff": False}),
    "sun": ("SUN", {}),
    "wide sun": ("SUN", {"angle": 1.2}),
    "square": ("AREA", {"size": 0.1}),
    "rectangle": ("AREA", {"shape": "RECTANGLE", "size": 4, "size_y": 0.6}),
    "ellipse": ("AREA", {"shape": "ELLIPSE", "size": 1, "size_y": 3}),
    "spread disc": ("AREA", {"shape": "DISK", "size": 1.5, "spread": 1}),
    "narrow square": ("AREA", {"size": 3, "spread": 0.04}),
    "exposure": ("POINT", {"exposure": 1.5}),
    "temperature": ("POINT", {"use_temperature": True, "temperature": 2500}),
    "unnormalised point": ("POINT", {"normalize": False, "shadow_soft_size": 0}),
    "unnormalised spot": ("SPOT", {"normalize": False, "shadow_soft_size": 0.2, "spot_size": 2}),
    "unnormalised sun": ("SUN", {"normalize": False, "angle": 0.5}),
    "unnormalised disc": ("AREA", {"normalize": False, "shape": "DISK", "size": 0.7}),
}


def assert_as_in_cycles(points=POINTS, tolerance=0.02):
    """Errors are shares of the light without shadows. The sensors alone are off by about 1%."""
    with open_game_level(bpy.context.scene, bpy.context.view_layer, as_rendered=True) as game:
        baked = game.studio.read(Reading(points, "direct", 64, 0)).mean(1)
        (read,) = game.shadows.lamps
        found, whole = read.direct(points, game.shadows.tracer(np.zeros(3))), read.direct(points)
    assert (baked[:, 0, 0] > 0).sum() >= 3
    scale = np.maximum(magnitude(whole), np.median(magnitude(whole)) / 20)
    assert (np.abs(found - baked)[:, 0].max(1) / np.maximum(whole[:, 0].max(1), scale / 2)).max() < tolerance
    assert (magnitude(found - baked) / scale).max() < 1.5 * tolerance


def lamp(name):
    kind, options = LAMPS[name]
    if bpy.app.version < (4, 5) and options.keys() & {"exposure", "temperature", "normalize"}:
        pytest.skip("This Blender's lamps lack the property")
    return build.lamp(kind, (0, 0, 0), 50, (1, 0.5, 0.2), toward=(0.1, 0.2, -1), **options)


@pytest.mark.slow
@pytest.mark.parametrize("name", LAMPS)
def test_each_kind_of_lamp(name):
    lamp(name)
    assert_as_in_cycles()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["soft point", "soft spot", "sun", "ellipse", "unnormalised disc"])
def test_scaled_lamps_in_other_units(scene, name):
    scene.unit_settings.scale_length = 0.5
    lamp(name).scale = (2, -0.8, 1.3)
    assert_as_in_cycles()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["point", "soft point", "ball", "wide sun", "rectangle"])
def test_shadows(name):
    lamp(name)
    build.box((0.1, -9, -1.1), (9, 9, -1), grey())
    assert_as_in_cycles(np.array([[x, 0.2, -2] for x in (-3, -0.4, 0, 0.3, 6)]), tolerance=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("pipeline", ["builtin", "urp", "hdrp"])
@pytest.mark.parametrize("kind", [POINT, SPOT, RECTANGLE])
def test_unitys_falloff_and_range(tmp_path, scene, pipeline, kind):
    level = LitLevel(tmp_path, pipeline)
    level.lamp(kind, m_Range=4, m_SpotAngle=90, m_InnerSpotAngle=20, m_Shadows={"m_Type": 2}, m_ShadowRadius=0.1)
    light_scene(scene, read_level(level.read(), decode).light)
    assert_as_in_cycles()


@pytest.mark.slow
def test_constant_nodes_count():
    inputs = node_tree(lamp("point").data).nodes["Emission"].inputs
    inputs["Color"].default_value, inputs["Strength"].default_value = (0.3, 1, 0.5, 1), 3
    assert_as_in_cycles()


def test_only_nodes_that_vary_are_lost_from_a_mixed_lamp(scene):
    def codes():
        with collect() as log, open_game_level(scene, bpy.context.view_layer) as game:
            game.shadows.mixed_lamps()
        return [note.code for note in log.diagnostics]

    scene[tags.LIGHT_MODE], tree = "MIXED", node_tree(lamp("point").data)
    (strength := tree.nodes["Emission"].inputs["Strength"]).default_value = 3
    assert codes() == []
    tree.links.new(tree.nodes.new("ShaderNodeTexNoise").outputs[0], strength)
    assert codes() == ["mixed-lamp-nodes"]


@pytest.mark.slow
def test_bakerys_physical_falloff(tmp_path, scene):
    level = LitLevel(tmp_path)
    level.script(level.file.game_object("Lamp").id, BAKERY_POINT, intensity=3, cutoff=5, realisticFalloff=1)
    light_scene(scene, read_level(level.read(), decode).light)
    assert_as_in_cycles()


def open_gltf_lamps(path, *ranges):
    """The lamps share a name, and are a kilometre apart. Each gives an irradiance of 1 at a metre."""
    lamps = [{"type": "point", "name": "Torch", "intensity": 683, "range": reach, "extras": 7} for reach in ranges]
    nodes = [
        {"translation": [1000 * at, 0, 0], "extensions": {"KHR_lights_punctual": {"light": at}}}
        for at in range(len(ranges))
    ]
    document = {
        "asset": {"version": "2.0"},
        "extensionsUsed": ["KHR_lights_punctual"],
        "extensions": {"KHR_lights_punctual": {"lights": lamps}},
        "nodes": nodes[::-1],
        "scenes": [{"nodes": list(range(len(nodes)))}],
    }
    path.write_text(json.dumps(document))
    api.open_scene(path)


@pytest.mark.slow
def test_each_gltf_lamp_keeps_its_own_range(tmp_path):
    open_gltf_lamps(tmp_path / "level.gltf", 4, 2.5, 0)
    distances = np.array([1, 2, 3, 5])
    points = np.array([(x, 0.0, -distance) for x in (0, 1000, 2000) for distance in distances])
    with collect() as log, open_game_level(bpy.context.scene, bpy.context.view_layer) as game:
        baked = game.studio.read(Reading(points, "direct", 64, 0)).mean(1)
        found = sum(each.direct(points) for each in game.shadows.lamps)
    expected = (1 - (distances / np.array([[4], [2.5], [np.inf]])) ** 4).clip(0) / distances**2
    assert 4 * np.pi * baked[:, 0, 0] == pytest.approx(expected.ravel(), rel=0.03, abs=1e-4)
    assert 4 * np.pi * found[:, 0, 0] == pytest.approx(expected.ravel(), rel=1e-4, abs=1e-4)
    assert [note for note in log.diagnostics if note.severity == "warning"] == []
