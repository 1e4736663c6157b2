"""An everyday word takes no roof away, and a guess that matters is a warning."""

import bpy
import numpy as np
import pytest
from game_kit import SPOTS, ball, block, collected, joined, look, named_paint, shader

from probesmith.core.light.lamps import Lamp
from probesmith.core.light.paths import estimate_radiance
from probesmith.core.space.tracer import LevelTracer
from probesmith.scene import tags
from probesmith.scene.building import build
from probesmith.scene.level.repairs.repainting import add_node
from support import grey, room


def yard():
    build.lamp("SUN", (0, 0, 9), 3)
    return block("Ground", (-12, -12, 0), (12, 12, 0))


def hut(roof="Roof", **values):
    yard()
    for axis, at in ((0, -4), (0, 4), (1, -4), (1, 4)):
        build.wall(axis, at, (-3.9, 3.9, 0.01, 2.99), 0.1, grey())
    return block(roof, (-4.1, -4.1, 3), (4.1, 4.1, 3.2), **values)


ROOFS = {
    "LightBlocker": {"visible_camera": False},
    "Occluder": {"visible_camera": False, "paint": None},
    "Navigation_Deck": {"hide_viewport": True},
    "Collision Lab Roof": {"display_type": "WIRE"},
    "Hull": {"display_type": "WIRE", "visible_camera": False, "paint": None},
    "Skybox Lounge": {},
    **{f"Roof {word}": {"paint": lambda word=word: named_paint(word)} for word in ("Skip", "Caulk", "Sky", "Skybox")},
}


@pytest.mark.parametrize("name", ROOFS)
def test_a_roof_stays_whatever_it_is_called(name):
    hut(name, **ROOFS[name])
    seen = look()
    assert name in seen.shapes and not seen.warnings


def test_a_roof_with_no_paint_and_a_helpers_name_stays_in_doubt():
    roof = hut("Blocker", paint=None)
    seen = look()
    assert "Blocker" in seen.shapes and seen.warnings == {"possible-helper-shades": {"Blocker"}}
    roof[tags.TREAT] = "KEEP"
    assert look().diagnostics == ()


def one_texel():
    paint = shader("BsdfPrincipled", Emission_Strength=5)
    node = paint.node_tree.nodes.new("ShaderNodeTexImage")
    node.image = bpy.data.images.new("Trim", 8, 8)
    node.image.pixels[:4] = (1, 1, 1, 1)
    paint.node_tree.links.new(node.outputs[0], paint.node_tree.nodes["Principled BSDF"].inputs["Emission Color"])
    return paint


HALLS = {
    "one texel glows": lambda: ball("Hangar", (0, 0, 0), 20, one_texel(), inward=True),
    "painted Sky": lambda: ball("Hangar", (0, 0, 0), 11, named_paint("Sky"), inward=True),
    "a glowing ceiling": lambda: block("Sky", (-12, -12, 4), (12, 12, 4), build.material((1, 1, 1), glow=1)),
}


@pytest.mark.parametrize("case", HALLS)
def test_a_hall_is_no_sky(case):
    yard()
    hall = HALLS[case]()
    seen = look()
    assert hall.name in seen.shapes and seen.diagnostics == ()


def test_a_hall_that_things_stand_in_is_no_sky():
    build.lamp("SUN", (0, 0, 9), 3)
    build.box((-40, -40, 0), (40, 40, 30), named_paint("Sky"), inward=True, name="Hangar")
    block("Crate", (0, 0, 0), (1, 1, 1))
    assert set(look().shapes) == {"Hangar", "Crate"}


def test_a_ships_hull_is_no_collider_of_its_deck():
    yard()
    joined(block("Ship", (-5, -2, 2), (5, 2, 2.1)), block("Keel", (-0.1, -0.1, 0.1), (0.1, 0.1, 1.9)))
    joined(block("Ship_Hull", (-5, -2.2, 0.1), (5, -2.1, 2)), block("Side", (-5, 2.1, 0.1), (5, 2.2, 2)))
    assert "Ship_Hull" in look().shapes


def test_a_painted_hull_around_something_with_another_name():
    room()
    block("Statue")
    block("Collider", (2.95, 0.95, 0.45), (4.05, 2.05, 1.55))
    block("Road Blocker", (1, 2.5, 0), (2, 3.5, 1))
    seen = look()
    assert (set(seen.shapes), seen.warnings) == ({"Room", "Statue", "Road Blocker"}, {})


def test_a_hidden_partition_stays_and_a_painted_navmesh_goes():
    room()
    block("Occluder", (3, 0, 0), (3.1, 4, 3), hide_viewport=True)
    block("NavMesh", (0.3, 0.3, 0.05), (5.7, 3.7, 0.05))
    assert set(look().shapes) == {"Room", "Occluder"}


def test_a_dull_sky_that_clears_the_level():
    yard().scale = (0.5,) * 3
    ball("Sphere", (0, 0, 0), 14, named_paint("Sky"), inward=True)
    assert (set(look().shapes), look().warnings) == ({"Ground"}, {"repair-changes-light": {"Sphere"}})


def test_plain_words_are_conventions_among_brushes():
    room()
    block("Dumpster", paint=lambda: named_paint("skip"))
    assert "Dumpster" in look().shapes
    bpy.data.objects["Room"].name = "entity0_brush0"
    assert "Dumpster" not in look().shapes


def test_a_guess_that_matters_is_a_warning_until_it_is_settled():
    yard()
    block("Trigger_Gate", (8, 8, 0), (9, 9, 2), None)
    assert (look().codes, look().warnings) == (["helpers-left-out"], {})
    hall = block("Trigger_Hall", (-8, -8, -0.1), (0, 0, 4), None)
    assert look().warnings == {"repair-changes-light": {"Trigger_Hall"}}
    for treatment in ("KEEP", "IGNORE"):
        hall[tags.TREAT] = treatment
        assert look().warnings == {}


def test_a_sky_matters_only_if_it_would_hide_the_sun():
    yard()
    dome = ball("Sky", (0, 0, 0), 30, build.material((1, 1, 1), glow=0.1), inward=True)
    assert look().warnings == {"repair-changes-light": {"Sky"}}
    dome.visible_shadow = False
    assert look().warnings == {}
    dome.visible_shadow, bpy.data.lights[0].energy = True, 0.01
    assert (look().codes, look().warnings) == (["sky-casts-no-shadow"], {})


@pytest.mark.slow
def test_estimated_light_is_near_that_of_cycles():
    room()
    seen = look(SPOTS)
    tracer = LevelTracer(list(seen.shapes.values()), np.zeros(3))
    lamp = Lamp("POINT", np.array(bpy.data.objects["Point"].matrix_basis), np.full(3, 100))
    assert estimate_radiance([tracer], [tracer], SPOTS, [lamp], 0).mean() == pytest.approx(seen.light[0], rel=0.3)


@pytest.mark.parametrize("whole", [0, 1])
def test_levels_of_detail_that_are_split_and_named_otherwise(whole):
    def parts(level):
        return [
            block(f"Tower_LOD{level}", (0, 0, 0.01), (2, 2, 6 + level / 50)),
            block(f"Nave_LOD{level}", (2.01, 0, 0.01), (8, 2 + level / 50, 3)),
        ]

    yard()
    joined(*parts(whole)).name = f"Church_LOD{whole}"
    parts(1 - whole)
    assert {name[-1] for name in look().shapes if name != "Ground"} == {"0"}


def test_a_coarse_room_is_no_level_of_its_furniture():
    shell = room()
    shell.name = "Room_LOD1"
    collected(
        "Flat", shell, block("Bed_LOD0", (0.1, 0.1, 0.1), (2, 2, 1)), block("Shelf_LOD0", (5, 3, 0.1), (5.9, 3.9, 2.9))
    )
    assert "Room_LOD1" in look().shapes


def test_the_walls_of_a_tiny_level_are_no_bulb():
    build.box((0, 0, 0), (0.06, 0.04, 0.03), grey(), inward=True, name="Room")
    build.lamp("POINT", (0.02, 0.01, 0.02), 0.01)
    seen = look()
    assert (set(seen.shapes), seen.codes, list(seen.warnings)) == ({"Room"}, [], ["wrong-scale"])


@pytest.mark.slow
@pytest.mark.parametrize("radius", [0.1, 0.5])
def test_in_a_unity_scene_a_lamp_in_a_ball_stays_dark(scene, radius):
    room()
    scene[tags.UNITY], bpy.data.lights[0].shadow_soft_size = True, 0.03
    expected = look(SPOTS).light
    cover = ball("Ball", (2, 1, 2), radius, grey())
    seen = look(SPOTS)
    assert (seen.light.max(), seen.codes, seen.warnings) == (0, [], {"lamp-shut-in": {"Point"}})
    cover.visible_shadow = False
    seen = look(SPOTS)
    assert (seen.light, seen.diagnostics) == (pytest.approx(expected, rel=0.08), ())


@pytest.mark.parametrize(
    ("factor", "is_solid"), [("TexImage", True), ("LightPath", True), (0.9, True), ("TexGradient", False), (0.1, False)]
)
def test_an_unlit_wall_is_no_shaft_of_light(factor, is_solid):
    room()
    tree = block("Thing", paint=lambda: shader("Emission")).data.materials[0].node_tree
    fed = add_node(tree, factor) if isinstance(factor, str) else factor
    mix = add_node(tree, "MixShader", fed, add_node(tree, "BsdfTransparent"), tree.nodes["Emission"].outputs[0])
    tree.links.new(mix, tree.nodes["Material Output"].inputs[0])
    assert ("Thing" in look().shapes) == is_solid


@pytest.mark.parametrize(("pier", "stays"), [(0.5, False), (0.3, False), (0.04, True)])
def test_a_coarse_wall_closes_the_openings_of_its_finer_parts(pier, stays):
    """Slim parts are only the trim of a wall that has no finer level."""
    yard()
    block("Front_LOD1", (3.01, 0, 0.01), (3.19, 4, 3))
    block("Sill_LOD0", (3, 0, 0.02), (3.2, 4, pier))
    block("Lintel_LOD0", (3, 0, 3 - pier), (3.2, 4, 2.99))
    for y in (0.01, 3.99 - pier):
        block("Pier_LOD0", (3, y, pier), (3.2, y + pier, 3 - pier))
    build.lamp("SUN", (0, 0, 9), 3, toward=(-1, 0, -0.3))
    seen = look()
    assert ("Front_LOD1" in seen.shapes, seen.warnings) == (stays, {})
