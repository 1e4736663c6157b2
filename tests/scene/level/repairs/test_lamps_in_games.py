"""Bulbs, links and light modes, and the lamps whose light goes nowhere."""

import bpy
import numpy as np
import pytest
from game_kit import SPOTS, ball, block, collected, from_a_library, glass, instanced, joined, look

from probesmith.core.space.tracer import LevelTracer
from probesmith.scene import tags
from probesmith.scene.building import build
from probesmith.scene.level.game_level import open_game_level
from probesmith.scene.level.unlit import is_dark, report_unlit_lamps, why_dark
from support import grey, heard, room

LAMP = (2, 1, 2)


def bulb(radius=0.1, glow=0.1, **options):
    return ball("Bulb", LAMP, radius, build.material((1, 1, 1), glow=glow), **options)


def with_a_modifier(_):
    fitting = joined(bulb(glow=0), block("Cord", (2, 1, 2.2), (2.01, 1.01, 3.1)))
    fitting.modifiers.new("Split", "TRIANGULATE")


BULBS = {
    "glowing": lambda _: bulb(),
    "inside out": lambda _: bulb(inward=True),
    "dull": lambda _: bulb(0.25, glow=0),
    "in a globe": lambda _: joined(bulb(0.05, glow=0), bulb(0.2, glow=0)),
    "joined to the room": lambda _: joined(bpy.data.objects["Room"], bulb()),
    "of the room's paint": lambda _: joined(
        bpy.data.objects["Room"], ball("Ball", LAMP, 0.1, bpy.data.objects["Room"].data.materials[0])
    ),
    "with a modifier": with_a_modifier,
    "linked": lambda folder: from_a_library(folder, bulb(), bpy.data.objects["Point"]),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", BULBS)
def test_a_lamp_shines_through_its_bulb(case, tmp_path):
    room()
    bpy.data.lights[0].shadow_soft_size = 0.03
    expected = look(SPOTS).light
    BULBS[case](tmp_path)
    seen = look(SPOTS)
    assert seen.light == pytest.approx(expected, rel=0.04)
    assert (seen.codes, list(seen.warnings)) == (["bulbs-pass-light"], ["repair-changes-light"])


@pytest.mark.slow
@pytest.mark.parametrize("inward", [False, True])
def test_a_bulb_keeps_its_own_glow(inward):
    room()
    bulb(0.2, glow=50, inward=inward)
    glow = look(SPOTS, ("glow",), 64, as_rendered=True).light
    assert look(SPOTS, ("glow",), 64).light == pytest.approx(glow, rel=0.05)


@pytest.mark.slow
def test_an_area_lamp_shines_through_its_panel():
    room(lamp=None)
    build.lamp("AREA", (3, 2, 2.9), 50, size=0.8)
    expected = look(SPOTS).light
    block("Panel", (2.5, 1.5, 2.88), (3.5, 2.5, 2.88), build.material((1, 1, 1), glow=0.01))
    assert look(SPOTS).light == pytest.approx(expected, rel=0.05)


def test_shades_and_crates_are_no_bulbs():
    room()
    block("Crate", (1.7, 0.7, 1.7), (2.3, 1.3, 2.3))
    build.lamp("POINT", (5, 3, 2), 50)
    rim = [(5 + 0.2 * np.cos(turn), 3 + 0.2 * np.sin(turn), 1.9) for turn in np.arange(24) * np.pi / 12]
    build.mesh("Lamp Shade", [*rim, (5, 3, 2.2)], [(at, (at + 1) % 24, 24) for at in range(24)], grey())
    assert look().diagnostics == ()


@pytest.mark.slow
def test_a_linked_lamp_lights_the_probes():
    shell = room()
    expected, receivers = look(SPOTS).light, bpy.data.collections.new("Receivers")
    receivers.objects.link(shell)
    bpy.data.objects["Point"].light_linking.receiver_collection = receivers
    seen = look(SPOTS)
    assert (seen.light, seen.named) == (pytest.approx(expected, rel=0.01), {"Point"})


@pytest.mark.slow
@pytest.mark.parametrize("case", ["vertices", "one of two instancers"])
def test_light_modes_hold_for_copies(case):
    room()
    expected = look(SPOTS).light
    if case == "vertices":
        torch = build.lamp("POINT", (0, 0, 0), 300)
        torch.parent = build.mesh("Seats", [(3, 2, 1)], [], None)
        torch.parent.instance_type, torch[tags.LIGHT_MODE] = "VERTS", "REALTIME"
    else:
        kit = collected("Kit", bpy.data.objects["Point"], linked=False)
        instanced(kit)
        instanced(kit, location=(2, 1, 0))[tags.LIGHT_MODE] = "REALTIME"
    seen = look(SPOTS)
    assert (seen.light, seen.codes) == (pytest.approx(expected, rel=0.02), ["instanced-light-modes"])


def unlit_lamps(*arguments):
    return heard(report_unlit_lamps, *arguments)[1]


def told(function):
    with open_game_level(bpy.context.scene, bpy.context.view_layer) as game:
        return function(game, LevelTracer(game.geometry.shapes, np.zeros(3)), SPOTS)


def behind_a_wall():
    block("Screen", (5.4, 0.5, -1), (5.5, 5, 4))
    build.lamp("POINT", (5.8, 3, 1), 50)


def behind_glass():
    block("Case", (2.5, 2.5, 0.5), (3.5, 3.5, 1.5), glass)
    build.lamp("POINT", (3, 3, 1), 50)


LIT = {
    "an uplight": lambda: build.lamp("SPOT", (3, 2, 2.7), 50, toward=(0, 0, 1), spot_size=0.5),
    "in the ceiling's plane": lambda: build.lamp("AREA", (3, 2, 3), 50),
    "round a corner": behind_a_wall,
    "behind glass": behind_glass,
    "realtime": lambda: build.lamp("POINT", (9, 9, 9), 50).__setitem__(tags.LIGHT_MODE, "REALTIME"),
}
UNLIT = {
    "'Point.001' is blocked by 'Pillar'": lambda: (
        block("Pillar", (2, 2, -1), (3, 3, 4)),
        build.lamp("POINT", (2.5, 2.5, 1), 9),
    ),
    "'Spot' is blocked by 'Room'": lambda: build.lamp("SPOT", (3, 2, 3.5), 50),
    "'Area' shines away": lambda: build.lamp("AREA", (3, 2, 3.5), 50, toward=(0, 0, 1)),
    "the sun 'Sun' is shut out by 'Room'": lambda: build.lamp("SUN", (3, 2, 1), 3, toward=(1, 1, -1)),
}


@pytest.mark.parametrize("case", LIT)
def test_no_false_alarm(case):
    room()
    LIT[case]()
    assert told(unlit_lamps) == ()


@pytest.mark.parametrize("words", UNLIT)
def test_a_lamp_that_lights_no_probe_is_named(words):
    room()
    UNLIT[words]()
    (note,) = told(unlit_lamps)
    assert words in note.message
    assert note.objects == (words.split("'")[1],)


def test_a_sun_through_a_skylight_of_glass():
    shell = room(lamp=None)
    shell.data.materials.append(glass())
    shell.data.polygons[5].material_index = 1
    build.lamp("SUN", (0, 0, 9), 3, toward=(1, 0, -0.1))
    assert told(unlit_lamps) == ()


def test_darkness_is_explained():
    room(lamp=None)
    assert told(why_dark).startswith("No light reaches the probes. Add a lamp")
    block("Roof", (-1, -1, 3.01), (7, 5, 3.4))
    build.lamp("POINT", (3, 2, 3.2), 100)
    build.lamp("SPOT", (3, 2, 2), 100)[tags.LIGHT_MODE] = "REALTIME"
    build.sky((1, 1, 1))
    message = told(why_dark)
    for words in ("'Point' is blocked by 'Roof'", "'Spot' is set to Realtime", "the sky is shut out by 'Room'"):
        assert words in message


@pytest.mark.parametrize(
    ("lit", "radiance", "dark"), [(0, 0, True), (3, 1e-6, True), (3, 0.1, False), (100, 1e-8, False)]
)
def test_a_few_stray_paths_are_no_light(lit, radiance, dark):
    """One lit corner is light, and so is a faint glow everywhere."""
    room(lamp=(3, 2, 3.2))
    points, sh = np.random.default_rng(0).uniform(0, (6, 4, 3), (100, 3)), np.zeros((100, 9, 3))
    sh[:lit, 0] = radiance
    assert told(lambda game, *_: is_dark(game, points, sh)) == dark
