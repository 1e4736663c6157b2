"""Inside and outside. Each level returns its signed distance, which is positive in open space."""

import bmesh
import bpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from probesmith import api
from probesmith.core.space.mesh_parts import Parts
from probesmith.scene.building import build
from support import OPEN, SOLID, admitted, candidates, cube, grey, opened, quick, room, space_in

ROOM, CRATE, PANEL = ((0, 0, 0), (6, 4, 3)), ((3, 1, 0), (5, 3, 2)), ((1, 1, 2.7), (2, 2, 2.8))


def from_box(points, box):
    beyond = np.maximum(box[0] - points, points - box[1])
    return np.linalg.norm(np.maximum(beyond, 0), axis=1) + np.minimum(beyond.max(1), 0)


def in_room(*solids):
    return lambda points: np.min([-from_box(points, ROOM), *(from_box(points, box) for box in solids)], 0)


def joined(objects):
    with bpy.context.temp_override(active_object=objects[0], selected_editable_objects=objects):
        bpy.ops.object.join()


def height(x, y):
    return 1.5 * np.sin(x / 3) * np.cos(y / 4)


def above_hills(*solids):
    return lambda p: np.min([p[:, 2] - height(p[:, 0], p[:, 1]), *(from_box(p, box) for box in solids)], 0)


def hills(reach=30, *, tiles=1):
    build.sky((1, 1, 1))
    api.add_bound((-10, -10, -5), (10, 10, 5))
    edges, y = np.linspace(-reach, reach, tiles + 1), np.linspace(-reach, reach, 80)
    strips = np.linspace(edges[:-1], edges[1:], 80 // tiles, axis=1)
    return [build.terrain(x, y, height(x[:, None], y), grey()) for x in strips]


def terrain():
    hills()
    return above_hills()


def sunken_rocks(reach=30):
    hills(reach)
    random, rocks = np.random.default_rng(1), []
    for x, y in random.uniform(-9, 9, (25, 2)):
        rocks.append(np.array([x, y, height(x, y)]) + np.outer([-1, 1], random.uniform(0.5, 1.4, 3)))
        build.box(*rocks[-1], grey())
    return above_hills(*rocks)


def wide_foundations():
    hills()
    build.box(*(house := ((-8, -8, -2), (6, 6, 3))), grey())
    return above_hills(house)


def one_tile_upside_down():
    hills(tiles=2)[0].data.flip_normals()
    return above_hills()


def under_a_dome(paint, radius, *, inward=False):
    hills()
    bpy.ops.mesh.primitive_uv_sphere_add(radius=radius)
    bpy.context.object.data.materials.append(paint)
    if inward:
        bpy.context.object.data.flip_normals()
    return above_hills()


def glass():
    paint = build.material((1, 1, 1), roughness=0)
    paint.node_tree.nodes["Principled BSDF"].inputs["Transmission Weight"].default_value = 1
    return paint


def glow():
    return build.material((1, 1, 1), glow=5)


def all_flipped(level):
    distance = level()
    for mesh in bpy.data.meshes:
        mesh.flip_normals()
    return distance


def half_the_faces_flipped():
    mesh, editable = room().data, bmesh.new()
    editable.from_mesh(mesh)
    bmesh.ops.subdivide_edges(editable, edges=editable.edges, cuts=3, use_grid_fill=True)
    bmesh.ops.reverse_faces(editable, faces=editable.faces[:][::2])
    editable.to_mesh(mesh)
    build.box(*CRATE, grey())
    return in_room(CRATE)


def planes_that_all_face_one_way():
    for axis, side in np.ndindex(3, 2):
        corners = np.array(ROOM)
        corners[:, axis] = ROOM[side][axis]
        build.box(*corners, grey())
    build.lamp("POINT", (2, 1, 2), 100)
    api.add_bound(*ROOM)
    return in_room()


def thick_wall_turned_inward():
    room()
    build.box(*(wall := ((3, 0, 0), (4, 4, 3))), grey(), inward=True)
    return in_room(wall)


def crate_turned_inward_in_the_rooms_mesh():
    joined([room(), build.box(*CRATE, grey(), inward=True)])
    return in_room(CRATE)


def lit_by_a_panel():
    room(lamp=None)
    build.box(*CRATE, grey())
    build.box(*PANEL, glow())
    return in_room(CRATE, PANEL)


def dark_room_beside_a_lit_one():
    build.box((-30, -30, -0.1), (30, 30, -0.1), grey())
    room()
    build.box(*(dark := ((6.1, 0, 0), (9, 4, 3))), grey(), inward=True)
    api.add_bound(*dark)
    return lambda points: np.maximum(in_room()(points), -from_box(points, dark))


def glowing_walls():
    build.box(*ROOM, glow(), inward=True)
    api.add_bound((-1, -1, -1), (7, 5, 4))
    return in_room()


def one_mesh_that_glows_all_over():
    joined([build.box((-20, -20, 0), (20, 20, 9), glow(), inward=True), build.box(*CRATE, glow())])
    api.add_bound(*ROOM)
    return lambda points: np.minimum(points[:, 2], from_box(points, CRATE))


def lit_hut_of_outward_walls():
    hills()
    build.box(*(hut := ((-3, -3, 2), (3, 3, 4.5))), grey())
    build.lamp("POINT", (0, 0, 3), 100)
    return lambda points: np.minimum(above_hills()(points), np.abs(from_box(points, hut)))


def single_sided_roof():
    build.box((-30, -30, 0), (30, 30, 0), grey())
    build.box((-6, -6, 3), (6, 6, 3), grey())
    api.add_bound((-4, -4, 0), (4, 4, 2.3))
    return lambda points: points[:, 2]


def floating_platforms():
    boxes = [((0, 0, 0), (4, 4, 1)), ((2, 2, 3), (6, 6, 4))]
    for box in boxes:
        build.box(*box, grey())
    api.add_bound((-1, -1, -2), (7, 7, 6))
    return lambda points: np.min([from_box(points, box) for box in boxes], 0)


def degenerate_meshes():
    room()
    cube().scale = (0, 0, 0)
    build.box((1, 1, 1), (1.01, 1.01, 1.01), grey()).data.vertices[0].co.x = np.nan
    build.link("No faces", bpy.data.meshes.new("No faces"))
    return in_room()


SOUND = {
    "terrain": terrain,
    "sunken rocks": sunken_rocks,
    "sunken rocks to the terrain's edge": lambda: sunken_rocks(10),
    "wide foundations": wide_foundations,
    "sky dome": lambda: under_a_dome(glow(), 200),
    "inward sky dome": lambda: under_a_dome(glow(), 200, inward=True),
    "glass dome": lambda: under_a_dome(glass(), 25),
    "lit by a panel": lit_by_a_panel,
    "dark room beside a lit one": dark_room_beside_a_lit_one,
    "glowing walls": glowing_walls,
    "one mesh that glows all over": one_mesh_that_glows_all_over,
    "single-sided roof": single_sided_roof,
    "floating platforms": floating_platforms,
    "degenerate meshes": degenerate_meshes,
    "half the faces flipped": half_the_faces_flipped,
    "planes that all face one way": planes_that_all_face_one_way,
}
MENDED = {
    "terrain upside down": lambda: all_flipped(terrain),
    "rocks and terrain flipped": lambda: all_flipped(sunken_rocks),
    "lit by a panel, and flipped": lambda: all_flipped(lit_by_a_panel),
    "one tile upside down": one_tile_upside_down,
    "thick wall turned inward": thick_wall_turned_inward,
    "crate turned inward in the room's mesh": crate_turned_inward_in_the_rooms_mesh,
    "lit hut of outward walls": lit_hut_of_outward_walls,
}


@pytest.mark.parametrize("case", SOUND | MENDED)
@pytest.mark.slow
def test_open_space_is_found_and_nothing_else(case):
    distance = (SOUND | MENDED)[case]()
    with opened() as level:
        corners = (space := space_in(level)).bounds.corners
        points = np.random.default_rng(0).uniform(corners.min(0), corners.max(0), (1200, 3))
        found, notes = space.admits(points), level.diagnostics
    assert distance(points[found]).min() > 0
    assert found[distance(points) > 0.15].mean() > 0.98
    assert distance(candidates(cell=1.3)).min() > 0
    assert any(one.code.startswith("normals-") for one in notes) == (case in MENDED)


@pytest.mark.parametrize("upside_down", [False, True])
def test_nothing_goes_deep_under_a_small_terrain(upside_down):
    line = np.linspace(-6, 16, 23)
    ground = build.terrain(line, line, np.add.outer(np.sin(line / 2), 0 * line), grey())
    if upside_down:
        ground.data.flip_normals()
    build.sky((1, 1, 1))
    api.add_bound((0, 0, -8), (10, 10, 4))
    points = candidates()
    assert len(points) > 300
    assert (points[:, 2] > np.sin(points[:, 0] / 2)).all()


def test_a_level_that_is_mostly_rejected_says_so():
    room(bound=False)
    api.add_bound((-6, -6, -3), (12, 10, 6))
    assert api.compute(quick(), until="grid").diagnostics[0].code == "little-open-space"


@given(st.integers(0, 2**32 - 1))
def test_parts_of_a_triangle_soup(seed):
    """Two boxes with every triangle on its own vertices: one closed and turned inward, one without a lid."""
    random, soups = np.random.default_rng(seed), []
    for inward in (True, False):
        mesh = build.box(low := random.uniform(-9, 9, 3), low + random.uniform(0.1, 5, 3), None, inward=inward).data
        mesh.calc_loop_triangles()
        faces = [face.vertices for face in mesh.loop_triangles if inward or face.normal.z < 0.5]
        soups.append(np.array([vertex.co for vertex in mesh.vertices], np.float32)[faces].reshape(-1, 3))
    parts = Parts.of(np.vstack(soups), np.arange(66).reshape(-1, 3))
    inward, lidless = parts.part_of[[0, -1]]
    assert parts.part_of.tolist() == [inward] * 12 + [lidless] * 10
    assert parts.closed[[inward, lidless]].tolist() == [True, False]
    assert parts.fill[[inward, lidless]] == pytest.approx([-1, 5 / 6], abs=1e-3)
    assert np.sign(parts.heading[lidless].round(4)).tolist() == [0, 0, -1]


def test_both_sides_of_a_single_sided_wall_are_open():
    room()
    build.box((3, 0, 0), (3, 4, 3), grey())
    x = candidates(cell=0.5)[:, 0]
    assert np.abs(x - 3).min() >= 0.1
    assert (x < 3).sum() == pytest.approx((x > 3).sum(), rel=0.25)
    assert x[x < 3].max() > 2.4


def test_a_level_with_every_normal_wrong_works_and_says_so():
    room()
    cube()
    expected = candidates()
    for mesh in bpy.data.meshes:
        mesh.flip_normals()
    result = api.compute(quick(), until="grid")
    assert np.array_equal(result.candidates.points, expected)
    assert result.diagnostics[0].code == "normals-reversed"
    assert np.array_equal(candidates(normals="flip"), expected)


def test_a_lamp_that_was_forgotten_under_the_floor_does_not_flip_the_level():
    room(lamp=None)
    build.lamp("POINT", (3, 2, -1), 100)
    assert "normals-reversed" not in [note.code for note in api.compute(quick(), until="grid").diagnostics]


def test_one_room_turned_outward_among_right_ones():
    room()
    build.box((8, 0, 0), (14, 4, 3), grey(), name="Annex")
    build.lamp("POINT", (10, 2, 2), 100)
    api.add_bound((8, 0, 0), (14, 4, 3))
    assert admitted(OPEN, (12, 2, 1)) == [True, True]


def test_two_reliefs_that_face_each_other_are_not_a_solid_turned_inward():
    room()
    pair = cube(inward=True).data
    build.mesh(
        "Reliefs",
        np.array([v.co for v in pair.vertices]) + SOLID,
        [p.vertices[:] for p in pair.polygons if abs(p.normal.x) > 0.5],
        grey(),
    )
    bpy.data.objects.remove(bpy.data.objects["Box"])
    assert not api.compute(quick(), until="grid").diagnostics


def test_a_buried_lamp_does_not_open_its_wall():
    room()
    build.box((3.8, 0.5, 0), (4.2, 3.5, 3), grey())
    build.lamp("POINT", SOLID, 100)
    assert admitted(SOLID, OPEN) == [False, True]


@pytest.mark.parametrize("thickness", [0.8, 1.0, 1.4])
def test_a_lamp_in_a_thick_roof_does_not_turn_the_level_inside_out(thickness):
    build.box((-5, -5, 0), (5, 5, 0), grey())
    build.box((-6, -6, 5), (6, 6, 5 + thickness), grey())
    for axis, at in ((0, -5.5), (0, 5.5), (1, -5.5), (1, 5.5)):
        build.wall(axis, at, (-6, 6, 0, 5), 1, grey())
    build.lamp("POINT", (0, 0, 5 + thickness / 2), 100)
    api.add_bound((-6, -6, 0), (6, 6, 6))
    assert admitted((0, 0, 2), (5.5, 0, 2), (2, 2, 5.4)) == [True, False, False]
