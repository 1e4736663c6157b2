"""Keeping to the space that a character can walk to."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.floors.places_to_find import HOUSE_LAMPS, house, hut, wall
from core.space.blocks import at, block, ground, level, mesh, moved
from probesmith import api
from probesmith.core.arrays import lattice, transform
from probesmith.core.floors.boxes import turned
from probesmith.core.floors.evidence import Character
from probesmith.core.space.bounds import Bound, Bounds
from probesmith.libraries import Delaunay
from probesmith.pipeline.recipe import Recipe
from probesmith.pipeline.stages import floors
from probesmith.pipeline.stages.points import find_candidates, report_empty_space
from probesmith.scene import tags
from probesmith.scene.building import build
from probesmith.scene.objects.bound_empties import write_bounds
from probesmith.scene.objects.walking_marks import read_evidence
from support import codes, heard, made_level, only, quick

PERSON = Character(1.8, 0.3, 0.4, 45)
HALL = ((0, 0, 0), (12, 4, 5))
DOWNSTAIRS, UPSTAIRS, ATTIC, ROOF = ((8, 5, z + 1) for z in (0, 3, 6, 8.5))
STOREYS = at(DOWNSTAIRS, UPSTAIRS, ATTIC, ROOF)


def candidates_in(space, wanted):
    found = find_candidates(space, Recipe(), wanted)
    return found, heard(report_empty_space, space, found)[1]


def reached(geometry, character=PERSON):
    sizes = {f"character_{name}": getattr(character, name) for name in ("height", "radius", "step", "slope")}
    domain, notes = heard(floors.find_domain, made_level(geometry, reachable=True, **sizes))
    return domain.space, notes


def marker(position, name="PlayerStart", data=None):
    obj = build.link(name, data)
    obj.location = position
    return obj


def around_the_house(**options):
    api.add_bound((-1, -1, -1), (11, 9, 12))
    return level(*house(**options), ground(1000, -0.1), lamps=[*HOUSE_LAMPS, (5, 4, 7.5)])


def crosses(*obstacles, rise=0.0, yaw=0.0, **changes):
    """Whether a character gets from one end of a hall to the other, where the floor is `rise` higher."""
    build.empty_scene()
    matrix = np.eye(4)
    matrix[:3, :3] = turned(yaw)
    start, goal = transform(matrix, at((1, 2, 0), (11, 2, rise + 1)))
    marker(start)
    corners = transform(matrix, Bound.box(*HALL).corners)
    api.add_bound(corners.min(0), corners.max(0))
    geometry = moved(level(block(*HALL, inward=True), *obstacles, lamps=[(2, 2, 4)]), matrix)
    return reached(geometry, replace(PERSON, **changes))[0].admits(goal[None])[0]


@pytest.mark.parametrize("bounded", [True, False])
@pytest.mark.slow
def test_both_storeys_are_lit_and_neither_the_attic_nor_the_roof(bounded):
    space, notes = reached(around_the_house() if bounded else level(*house(), lamps=HOUSE_LAMPS))
    assert codes(notes) == ["floors-guessed"]
    candidates, notes = candidates_in(space, 600)
    random = np.random.default_rng(0)
    scattered = space.scatter(600, 1, "stratified")
    near, valid = space.around(candidates.points, random.normal(size=candidates.points.shape))
    for points in (candidates.points, scattered, near[valid]):
        assert ((points > 0) & (points < [10, 8, 5.8])).all()
        assert 0.35 < (points[:, 2] > 3).mean() < 0.65
    assert min(len(candidates.points), len(scattered)) > 420
    body = lattice([np.linspace(0.6, 9.4, 9), np.linspace(1.5, 7.4, 7), np.array([0.6, 1.4, 3.6, 4.4])])
    assert (Delaunay(candidates.points).find_simplex(body) >= 0).all()
    assert not notes


def test_without_stairs_a_marker_chooses_the_storey():
    geometry = around_the_house(stairs=False)
    marker((8, 5, 2.98))
    marker((5, 5, -30), "Spawn_lost")
    space, notes = reached(geometry)
    assert space.admits(STOREYS).tolist() == [False, True, False, False]
    assert space.floors.points[:, 2] == pytest.approx(3)
    assert space.floors.area == pytest.approx(75, rel=0.1)
    assert [note.objects for note in notes] == [("PlayerStart",), ("Spawn_lost",)]


def test_a_marker_outside_the_bounds_walks_in_at_the_door():
    marker((-15, 4, 0))
    space, _ = reached(level(*house(door=1), ground(1000, -0.1), lamps=HOUSE_LAMPS))
    assert space.admits(STOREYS).tolist() == [True, True, False, False]


@pytest.mark.parametrize(("height", "expected"), [(10.2, [0, 0, 0, 1]), (25, [1, 1, 0, 0]), (5.9, [1, 1, 0, 0])])
def test_the_camera_is_a_start_only_if_it_stands_on_a_floor(scene, height, expected):
    scene.camera = marker((8, 5, height), "Camera", bpy.data.cameras.new("Camera"))
    space, notes = reached(around_the_house())
    assert space.admits(STOREYS).tolist() == expected
    assert codes(notes) == ["floors-guessed"]


def test_a_navigation_mesh_is_the_floor_and_markers_choose_among_its_islands():
    geometry = around_the_house()
    for z in (0.15, 6.1):
        sheet = build.box((6.5, 3, z), (9.5, 7.5, z), None, inward=True, name="Paths")
        sheet[tags.NAVIGATION], sheet.hide_viewport = True, True
    space, notes = reached(geometry)
    assert space.admits(np.vstack([STOREYS, (3, 5, 1)])).tolist() == [True, False, True, False, False]
    assert only(notes, "floors-from-navigation").objects == ("Paths", "Paths.001")
    marker((8, 5, 0))
    assert reached(geometry)[0].admits(STOREYS).tolist() == [True, False, False, False]


@settings(max_examples=5)
@given(st.floats(0, 1.6), st.floats(5, 6))
def test_doors_are_passed_and_slits_are_not_at_any_angle(yaw, x):
    assert crosses(*wall(x, (0, 4), (0, 5), door=0.75), yaw=yaw)
    assert not crosses(*wall(x, (0, 4), (0, 5), door=0.45), yaw=yaw)


def test_a_low_opening_is_for_short_characters():
    opening = wall(6, (0, 4), (0, 5), door=2, lintel=1.5)
    assert [crosses(*opening, height=height) for height in (1.4, 1.8)] == [True, False]


@pytest.mark.parametrize(("rise", "step"), [(0.35, 0.4), (0.45, 0.4), (0.2, 0.1), (0.9, 1.0)])
def test_a_ledge_is_climbed_up_to_the_step(rise, step):
    assert crosses(block((6, 0, 0), (12, 4, rise)), rise=rise, step=step) == (rise < step)


def test_a_thin_fence_and_a_pit_stop_a_character():
    assert not crosses(block((6, 0, 0), (6, 4, 0.6)))
    assert not crosses(
        block((0, 0, 0), (5, 4, 0.3)), block((5, 0, 0), (6, 4, 0.6)), block((7, 0, 0), (12, 4, 0.6)), rise=0.6
    )


@pytest.mark.parametrize(("angle", "slope"), [(40, 45), (50, 45), (50, 60), (25, 20)])
def test_a_ramp_is_climbed_up_to_the_slope(angle, slope):
    foot = 8 - 2 / np.tan(np.radians(angle))
    ramp = mesh([(foot, 0, 0), (8, 0, 2), (8, 4, 2), (foot, 4, 0)], [(0, 1, 2, 3)])
    assert crosses(ramp, block((8, 0, 0), (12, 4, 2)), rise=2, slope=slope) == (angle < slope)


def test_a_small_reach_in_large_bounds_gets_all_its_points():
    api.add_bound((-25, -25, -5), (25, 25, 200))
    marker((3, 2, 0.1))
    space, _ = reached(level(*hut(0, 0, size=(8, 6, 3)), ground(), lamps=[(3, 2, 2)]))
    candidates, notes = candidates_in(space, 800)
    scattered = space.scatter(800, 1, "random")
    for points in (candidates.points, scattered):
        assert 560 < len(points) < 1000
        assert ((points > 0) & (points < [8, 6, 3])).all()
    assert not notes


def test_bounds_that_stand_apart_each_keep_their_floor(scene):
    write_bounds(scene, Bounds(tuple(Bound.box((x, 0, 0), (x + 6, 5, 3)) for x in (0, 900))))
    space, _ = reached(level(*hut(0, 0), *hut(900, 0), lamps=[(3, 2, 2), (903, 2, 2)]))
    assert space.admits(at((1, 1, 1), (901, 1, 1))).all()


def test_no_floor_and_no_way_in_are_refused():
    api.add_bound((0, 0, 0), (6, 5, 3))
    geometry = level(*hut(0, 0), ground(), lamps=[(3, 2, 2)])
    with pytest.raises(api.ProbesmithError, match="no floor for a character 4 m tall"):
        reached(geometry, replace(PERSON, height=4))
    marker((-4, 0, 0))
    with pytest.raises(api.ProbesmithError, match="can be walked to from 'PlayerStart'"):
        reached(geometry)


def test_starts_are_known_by_name_and_by_tag(scene):
    names = ["PlayerStart", "Player_Start.001", "Spawn", "SpawnPoint2", "TeamSpawn (1)", "info_player_start"]
    for name in [*names, "Spawner", "Despawn", "Started", "Player"]:
        marker((0, 0, 0), name)
    marker((0, 0, 0), "Spawn off")[tags.START] = False
    bpy.data.objects["Spawn"].parent = marker((0, 0, 0), "SpawnPoints")
    build.box(*HALL, None, name="SpawnRoom")
    build.box(*HALL, None, name="Hero")[tags.START] = True
    assert {start.name for start in read_evidence(scene, None).starts} == {*names, "Hero"}


@pytest.mark.slow
def test_a_run_puts_probes_on_both_storeys_only():
    for shape in house():
        build.mesh("House", shape.vertices, shape.triangles, build.material((0.5, 0.5, 0.5)))
    for position in HOUSE_LAMPS:
        build.lamp("POINT", position, 100)
    build.sky((1, 1, 1))
    api.add_bound((-1, -1, -1), (11, 9, 12))
    heights = api.compute(quick(count=24, reachable=True)).layout.positions[:, 2]
    assert min((heights < 2.8).sum(), (heights > 3).sum()) >= 6
    assert heights.max() < 5.8


def test_an_empty_level_and_a_navigation_mesh_elsewhere_are_refused():
    api.add_bound(*HALL)
    with pytest.raises(api.ProbesmithError, match="no floor"):
        reached(level())
    build.box((500, 0, 0), (510, 10, 0), None, name="Paths")[tags.NAVIGATION] = True
    build.link("Blank", bpy.data.meshes.new("Blank"))[tags.NAVIGATION] = True
    with pytest.raises(api.ProbesmithError, match="'Blank', 'Paths'"):
        reached(level(ground()))


@pytest.mark.parametrize("kind", ["grid", "poisson"])
def test_other_generators_fill_the_reach_too(kind):
    api.add_bound(*HALL)
    space, _ = reached(level(block(*HALL, inward=True)))
    points = space.scatter(300, 1, kind)
    assert 150 < len(points) < 450
    assert points[:, 2].max() <= 2.3
