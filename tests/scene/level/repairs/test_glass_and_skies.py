"""What lets light through in a game does so in the bake, and EEVEE's paint bounces it."""

import bpy
import numpy as np
import pytest
from game_kit import SPOTS, ball, block, from_a_library, glass, joined, look, named_paint, shader

from probesmith.core.space.shapes import Look
from probesmith.scene import tags
from probesmith.scene.building import build
from support import grey, room

pytestmark = pytest.mark.slow
BELOW = (0, 0, 1)


def yard():
    build.lamp("SUN", (0, 0, 9), 3, angle=0.2)
    return block("Ground", (-6, -6, 0), (6, 6, 0))


def pane(paint):
    return block("Pane", (-5, -5, 2), (5, 5, 2.02), paint)


def grouped():
    paint = shader("BsdfDiffuse")
    inner = bpy.data.node_groups.new("Uber", "ShaderNodeTree")
    inner.interface.new_socket("Clearness", socket_type="NodeSocketFloat")
    inner.interface.new_socket("Shader", in_out="OUTPUT", socket_type="NodeSocketShader")
    node = inner.nodes.new("ShaderNodeBsdfPrincipled")
    node.inputs["Base Color"].default_value = (1, 1, 1, 1)
    inner.links.new(inner.nodes.new("NodeGroupInput").outputs[0], node.inputs["Transmission Weight"])
    inner.links.new(node.outputs[0], inner.nodes.new("NodeGroupOutput").inputs[0])
    group = paint.node_tree.nodes.new("ShaderNodeGroup")
    group.node_tree = inner
    group.inputs[0].default_value = 1
    paint.node_tree.links.new(group.outputs[0], paint.node_tree.nodes["Material Output"].inputs[0])
    return paint


def painted_by_nodes(paint):
    tree = bpy.data.node_groups.new("Glaze", "GeometryNodeTree")
    tree.interface.new_socket("Geometry", socket_type="NodeSocketGeometry")
    name = tree.interface.new_socket("Paint", socket_type="NodeSocketMaterial").identifier
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    start, node, end = map(tree.nodes.new, ("NodeGroupInput", "GeometryNodeSetMaterial", "NodeGroupOutput"))
    for link in (
        (start.outputs[0], node.inputs[0]),
        (start.outputs[1], node.inputs[2]),
        (node.outputs[0], end.inputs[0]),
    ):
        tree.links.new(*link)
    modifier = pane(grey()).modifiers.new("Nodes", "NODES")
    modifier.node_group = tree
    if hasattr(modifier, "properties"):
        getattr(modifier.properties.inputs, name).value = paint
    else:
        modifier[name] = paint


def on_the_object(paint):
    slot = pane(grey()).material_slots[0]
    slot.link = "OBJECT"
    slot.material = paint


PANES = {
    "principled": lambda _: pane(glass()),
    "glass": lambda _: pane(shader("BsdfGlass", Color=(1, 1, 1, 1))),
    "refraction": lambda _: pane(shader("BsdfRefraction", Color=(1, 1, 1, 1))),
    "in a group": lambda _: pane(grouped()),
    "joined": lambda _: joined(bpy.data.objects["Ground"], pane(glass())),
    "linked": lambda folder: from_a_library(folder, pane(grouped())),
    "set by nodes": lambda _: painted_by_nodes(glass()),
    "on the object": lambda _: on_the_object(glass()),
}


def sunlight(**options):
    return look(BELOW, ("direct",), 4, **options)


@pytest.mark.parametrize("case", PANES)
def test_a_pane_passes_nine_tenths(case, tmp_path):
    yard()
    open_air = sunlight().light
    PANES[case](tmp_path)
    seen = sunlight()
    assert seen.light == pytest.approx(0.9 * open_air, rel=0.02)
    assert seen.codes == ["glass-passes-light"]


def test_glass_tints_and_stays_solid():
    yard()
    open_air = sunlight().light
    pane(glass((1, 0.5, 0.1, 1)))
    seen = sunlight()
    assert seen.light == pytest.approx(0.9 * open_air * [1, 0.5, 0.1], rel=0.03)
    assert seen.shapes["Pane"].look == Look.CLEAR
    assert not sunlight(as_rendered=True).light.any()


@pytest.mark.parametrize(("kind", "passed"), [("water", 0.95**4), ("clip", 1)])
def test_a_floor_under_see_through_faces_still_bounces(kind, passed):
    """Light crosses the pool's two faces on its way down, and again on its way up."""
    ground = yard()
    expected = look(BELOW, ("indirect",), 32).light
    paint = shader("BsdfGlass", Color=(1, 1, 1, 1)) if kind == "water" else named_paint("common/clip")
    joined(block("Pool", (-6, -6, 0), (6, 6, 0.3), paint), ground)
    assert look(BELOW, ("indirect",), 32).light == pytest.approx(expected * passed, rel=0.05)


def test_a_kept_pane_shares_its_glass_but_not_the_repair():
    yard()
    kept = pane(glass())
    kept[tags.TREAT] = "KEEP"
    build.link("Other", kept.data).location.x = 20
    seen = sunlight()
    assert (seen.named, seen.light.any()) == ({"Other"}, False)


def test_a_shader_that_could_be_glass_but_is_not():
    yard()
    paint = pane(grouped()).data.materials[0]
    paint.node_tree.nodes["Group"].inputs[0].default_value = 0
    assert look().diagnostics == ()


def sky():
    return build.material((0.3, 0.3, 0.3), glow=1)


SKIES = {
    "a nameless ball": lambda: ball("Sphere", (0, 0, 0), 30, sky(), inward=True),
    "a box": lambda: block("Cube", (-40,) * 3, (40,) * 3, sky()),
    "a dull skybox": lambda: (block("SM_SkyBox.001", (-40,) * 3, (40,) * 3), build.sky((0.3,) * 3)),
    "a dome before a world": lambda: (ball("Sky", (0, 0, 0), 30, sky()), build.sky((0.3,) * 3)),
    "painted on the level": lambda: (
        joined(bpy.data.objects["Ground"], block("Cube", (-9,) * 3, (9,) * 3, named_paint("tools/toolsskybox"))),
        build.sky((0.3,) * 3),
    ),
}


@pytest.mark.parametrize("case", SKIES)
def test_a_sky_shades_nothing(case, scene):
    yard()
    build.sky((0.3,) * 3)
    expected = look(BELOW).light
    scene.world = None
    SKIES[case]()
    seen = look(BELOW)
    assert seen.light == pytest.approx(expected, rel=0.03)
    assert [len(shape.triangles) for shape in seen.shapes.values()] == [2]
    assert seen.codes == [
        "sky-left-out" if case in ("a dull skybox", "painted on the level") else "sky-casts-no-shadow"
    ]


def test_a_glowing_hall_is_no_sky():
    yard()
    walls = shader("BsdfPrincipled", Emission_Strength=1, Emission_Color=(1, 1, 1, 1))
    build.box((-10, -10, -1), (10, 10, 6), walls, inward=True, name="Sky Lounge")
    assert look().diagnostics == ()


@pytest.mark.parametrize("chain", [(), ("ValToRGB",), ("ValToRGB", "Emission")])
def test_toon_walls_bounce_and_do_not_glow(chain):
    tree = room().data.materials[0].node_tree
    expected, node = look(SPOTS).light, tree.nodes["Diffuse BSDF"]
    if chain:
        node.inputs[0].default_value = (0.8, 0.8, 0.8, 1)
    for kind in ("ShaderToRGB", *chain):
        tree.links.new(node.outputs[0], (node := tree.nodes.new("ShaderNode" + kind)).inputs[0])
        if kind == "ValToRGB":
            for stop, value in zip(node.color_ramp.elements, (0.2, 0.5), strict=True):
                stop.color = (value, value, value, 1)
    tree.links.new(node.outputs[0], tree.nodes["Material Output"].inputs[0])
    seen = look(SPOTS)
    assert (seen.light, seen.shapes["Room"].look) == (pytest.approx(expected, rel=0.03), Look.OPAQUE)
    bpy.data.lights[0].energy = 0
    assert not np.any(look(SPOTS).light)


@pytest.mark.parametrize("case", ["output", "specular"])
def test_other_things_that_only_eevee_renders(case):
    shell = room()
    expected = look(SPOTS).light
    if case == "output":
        shell.data.materials[0].node_tree.nodes["Material Output"].target = "EEVEE"
    else:
        shell.data.materials[0] = shader("EeveeSpecular", Base_Color=(0.5, 0.5, 0.5, 1))
    seen = look(SPOTS)
    assert (seen.light, seen.named) == (pytest.approx(expected, rel=0.03), {"Room"})
