"""A room bounces the same light however often its faces are repeated."""

import bpy
import numpy as np
import pytest
from game_kit import SPOTS, block, collected, from_a_library, instanced, joined, look, shader
from hypothesis import given, settings
from hypothesis import strategies as st

from probesmith.libraries import Rotation
from probesmith.scene import tags
from probesmith.scene.building import build
from support import grey, room


def twin(shell, *, inward=True, paint=None):
    return build.box((0, 0, 0), (6, 4, 3), paint or shell.data.materials[0], inward=inward, name="Twin")


def other_triangles(shell):
    copy = twin(shell)
    copy.modifiers.new("Split", "SUBSURF").subdivision_type = "SIMPLE"


def doubled_by_a_modifier(shell):
    shell.modifiers.new("Array", "ARRAY").relative_offset_displace = (0, 0, 0)


def overlapping_instances(shell):
    tile = collected("Tile", block("Tile", (0, 0, 0), (4, 4, 0)), linked=False)
    for x in (0, 2):
        instanced(tile, location=(x, 0, 0))


DOUBLES = {
    "a copy": twin,
    "a flipped copy": lambda shell: twin(shell, inward=False),
    "in one mesh": lambda shell: joined(shell, twin(shell)),
    "flipped in one mesh": lambda shell: joined(shell, twin(shell, inward=False)),
    "other triangles": other_triangles,
    "a modifier": doubled_by_a_modifier,
    "part of the floor": lambda shell: block("Rug", (0.5, 0, 0), (5, 4, 0)),
    "a slab under the floor": lambda shell: block("Slab", (-1, -1, -0.2), (7, 5, 0)),
    "instances": overlapping_instances,
    "the next room": lambda shell: build.box((0, -4, 0), (6, 0, 3), grey(0.05), inward=True, name="Next"),
    "a black outside": lambda shell: twin(shell, inward=False, paint=grey(0)),
    "a black outside in one mesh": lambda shell: joined(shell, twin(shell, inward=False, paint=grey(0))),
}


def bounce(spots=SPOTS, **options):
    return look(spots, ("indirect",), 24, **options)


@pytest.fixture(scope="module")
def plain():
    build.empty_scene()
    room()
    return bounce().light


@pytest.mark.slow
@pytest.mark.parametrize("case", DOUBLES)
def test_doubled_faces_bounce_like_single_ones(plain, case):
    DOUBLES[case](room())
    seen = bounce()
    assert seen.light == pytest.approx(plain, rel=0.05)
    assert seen.codes == ["coincident-faces"]
    assert bounce(as_rendered=True).light[0] < 0.9 * plain[0]


@pytest.mark.slow
def test_far_from_the_origin_and_turned(plain):
    shell = room()
    other_triangles(shell)
    joined(shell, twin(shell, inward=False))
    root = build.link("Root", None)
    for obj in bpy.context.scene.objects:
        obj.parent = root if obj != root else None
    root.location, root.rotation_euler = (500, -300, 20), (0.3, 0.2, 1)
    spots = Rotation.from_euler("xyz", (0.3, 0.2, 1)).apply(SPOTS) + root.location
    assert bounce(spots).light == pytest.approx(plain, rel=0.07)


@pytest.mark.slow
def test_with_no_material_and_from_a_library(tmp_path):
    shell = room()
    shell.data.materials.clear()
    expected = bounce().light
    copy = twin(shell, paint=grey())
    joined(shell, copy).data.materials.clear()
    from_a_library(tmp_path, shell)
    assert bounce().light == pytest.approx(expected, rel=0.05)


@pytest.mark.slow
def test_a_doubled_panel_glows_once():
    room(lamp=None)
    glow = build.material((1, 1, 1), glow=5)
    panel = block("Panel", (2, 1, 2.8), (4, 3, 2.8), glow)
    expected = look(SPOTS).light
    joined(panel, block("Panel", (2, 1, 2.8), (4, 3, 2.8), glow))
    assert look(SPOTS).light == pytest.approx(expected, rel=0.05)


@pytest.mark.slow
def test_paint_with_a_black_back_keeps_both_sides(plain, scene):
    paint = shader("BsdfDiffuse")
    tree = paint.node_tree
    geometry, front = tree.nodes.new("ShaderNodeNewGeometry"), tree.nodes.new("ShaderNodeMapRange")
    front.inputs["To Min"].default_value, front.inputs["To Max"].default_value = 0.5, 0
    tree.links.new(geometry.outputs["Backfacing"], front.inputs[0])
    tree.links.new(front.outputs[0], tree.nodes["Diffuse BSDF"].inputs[0])
    shell = room()
    shell.data.materials[0] = paint
    joined(twin(shell, inward=False), shell)
    scene[tags.UNITY] = True
    assert bounce().light == pytest.approx(plain, rel=0.05)


def test_probes_see_one_side_of_a_doubled_room():
    shell = room()
    joined(shell, twin(shell, inward=False))
    shape = look().shapes["Room"]
    assert len(shape.triangles) == 12
    assert np.linalg.det(shape.vertices[shape.triangles]).sum() / 6 == pytest.approx(-72)


@settings(max_examples=8)
@given(st.floats(0.05, 0.4), st.floats(0, 6), st.booleans())
def test_solids_that_touch_or_cross_at_corners_are_clean(thickness, turn, crossed):
    build.empty_scene()
    size, root = np.array([6.0, 4, 3]), build.link("Root", None)
    root.rotation_euler.z = turn
    for axis, side in np.ndindex(3, 2):
        reach = thickness * (crossed | (np.arange(3) < axis))
        low, high = -reach, size + reach
        low[axis], high[axis] = (size[axis], size[axis] + thickness) if side else (-thickness, 0)
        block("Wall", low, high, parent=root)
    block("Crate", (0, 0, 0), (2, 2, 1), parent=root)
    assert look().diagnostics == ()


def test_generated_faces_with_no_material_cannot_be_mended():
    room()
    for name, shift in (("Sign", 0), ("Shadow", 0.02)):
        build.link(name, bpy.data.curves.new(name, "FONT")).location = (1 + shift, 1, 1)
        bpy.data.curves[name].body = "HI"
    assert look().warnings == {"coincident-faces-dark": {"Sign", "Shadow"}}
