"""Bounds for levels that have none. Each level is built so that the right answer is plain."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.floors.places_to_find import HOUSE_LAMPS, house, hut, land, mountains, slab, wall, walls
from core.space.blocks import at, block, ground, level, mesh, moved
from probesmith import api
from probesmith.core.arrays import lattice, transform
from probesmith.core.floors.boxes import cover, turned
from probesmith.core.space.generators import generate
from probesmith.core.space.shapes import Look
from probesmith.pipeline.recipe import Recipe
from probesmith.pipeline.stages import floors
from probesmith.pipeline.stages.points import find_candidates
from probesmith.scene.objects.bound_empties import write_bounds
from support import codes, heard, made_level, only

ROOM = ((0, 0, 0), (6, 4, 3))
PLOTS = [(x, y) for x in (-20, -3, 15) for y in (-14, 8)]


def space_of(geometry, around=None):
    domain, notes = heard(floors.find_domain, made_level(geometry, where="volume"), around)
    return domain.space, notes


def find_bounds(geometry):
    return heard(floors.find_bounds, made_level(geometry))


def filled(geometry):
    """Points where probes may go, the space, and the notes."""
    space, notes = space_of(geometry)
    points = generate("stratified", space.bounds, 1500, np.random.default_rng(0))
    return points[space.admits(points)], space, notes


def box_of(bounds):
    return np.array([bounds.corners.min(0), bounds.corners.max(0)])


def hills(x, y):
    return 2 * np.sin(x / 11) * np.cos(y / 13) + np.hypot(x, y) ** 2 / 8000 * (1 + np.sin(x / 90))


@pytest.mark.parametrize("scenery", [[], [ground(1000, -0.01), *mountains()]], ids=["alone", "in a landscape"])
@pytest.mark.parametrize(
    "shell",
    [[block(*ROOM, inward=True)], [block(*ROOM)], hut(0, 0, size=ROOM[1])],
    ids=["single-sided", "turned outward", "thick"],
)
def test_a_closed_room_is_its_own_bound(shell, scenery):
    bounds, _ = find_bounds(level(*shell, *scenery, lamps=[(2, 1, 2)]))
    assert (len(bounds.included), len(bounds.excluded)) == (1, 0)
    assert box_of(bounds) == pytest.approx(np.array(ROOM), abs=0.03)


@settings(max_examples=4)
@given(st.floats(-3, 3), st.floats(-9000, 9000))
def test_bounds_turn_and_travel_with_the_level(yaw, far):
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = turned(yaw), (far, -far / 2, far / 9)
    bounds, _ = find_bounds(moved(level(*hut(0, 0, size=ROOM[1]), lamps=[(2, 1, 2)]), matrix))
    corners = transform(np.linalg.inv(matrix), bounds.corners)
    assert np.array([corners.min(0), corners.max(0)]) == pytest.approx(np.array(ROOM), abs=0.03)


def test_storeys_are_found_but_neither_the_attic_nor_the_roof():
    bounds, notes = find_bounds(level(*house(), ground(1000, -0.1), lamps=HOUSE_LAMPS))
    assert box_of(bounds) == pytest.approx(np.array([(0, 0, 0), (10, 8, 5.8)]), abs=0.03)
    assert codes(notes) == ["bounds-found"]


def test_a_room_that_is_lit_only_through_its_door_is_not_sealed():
    rooms = [block((0, 0, 0), (12, 4, 3), inward=True), *wall(6, (0, 4), (0, 3), door=0.7, lintel=1.2)]
    assert find_bounds(level(*rooms, lamps=[(2, 1, 2)]))[0].contains(at((2, 2, 1), (11, 3, 1))).all()


def test_an_open_door_has_a_doorstep():
    bounds, _ = find_bounds(level(*hut(0, 0, door=1), ground(1000)))
    assert bounds.contains(at((3, 2, 1), (-0.9, 2.5, 1), (-6, 2.5, 1), (3, 2, 4))).tolist() == [1, 1, 0, 0]


def test_the_corner_outside_an_l_shaped_building_is_left_out():
    wings = hut(0, 0, size=(16, 5, 3)) + hut(0, 5.4, size=(5, 11, 3))
    points = filled(level(*wings, ground(1000), lamps=[(8, 2, 2), (2, 10, 2)]))[0]
    assert not ((points[:, 0] > 5.3) & (points[:, 1] > 5.3)).any()
    assert (points.max(0) > [15, 15, 2.5]).all()


def test_a_courtyard_is_no_roof():
    ring = [((0, 0), (20, 4)), ((0, 16), (20, 20)), ((0, 4), (4, 16)), ((16, 4), (20, 16))]
    yard = [block((*low, -6), (*high, 4)) for low, high in ring] + [block((4, 4, -6), (16, 16, 0))]
    bounds, _ = find_bounds(level(*yard, ground(1000, -6)))
    assert box_of(bounds) == pytest.approx(np.array([(4, 4, 0), (16, 16, 3.5)]), abs=0.03)


@pytest.mark.parametrize("height", [lambda x, y: 0 * x, hills], ids=["flat", "rolling"])
def test_a_village_is_found_on_two_kilometres_of_ground(height):
    tops = [height(x + 3.0, y + 2.5) + 3 for x, y in PLOTS]
    houses = [block((x, y, top - 6), (x + 6, y + 5, top)) for (x, y), top in zip(PLOTS, tops, strict=True)]
    stray = block((400, 300, -50), (401, 301, -49), name="Stray")
    points, space, notes = filled(level(land(height), *houses, *mountains(), stray))
    assert len(space.bounds.included) <= 12
    assert (np.abs(points[:, :2]) < [27, 20]).all()
    street = lattice([np.linspace(-20, 20, 9), np.linspace(-7, 6, 4), np.ones(1)])
    street[:, 2] += height(street[:, 0], street[:, 1])
    assert space.admits(street).all()
    assert (points[:, 2] - height(points[:, 0], points[:, 1]) < 5).mean() > 0.95
    assert np.any([(np.abs(points[:, :2] - (x + 3, y + 2.5)) < (2.7, 2.2)).all(1) for x, y in PLOTS], 0).mean() < 0.04
    assert only(notes, "far-scenery").objects == ("Stray",)


def test_a_village_in_one_mesh_with_its_ground_and_among_woods():
    parts = [ground(1000), *(block((x, y, 0), (x + 6, y + 5, 4)) for x, y in PLOTS)]
    firsts = np.cumsum([0] + [len(part.vertices) for part in parts])
    triangles = np.vstack([part.triangles + first for part, first in zip(parts, firsts, strict=False)])
    village = replace(parts[0], vertices=np.vstack([part.vertices for part in parts]), triangles=triangles)
    matrices = np.tile(np.eye(4), (3000, 1, 1))
    matrices[:, :2, 3] = np.random.default_rng(0).uniform(-500, 500, (3000, 2))
    bounds, _ = find_bounds(level(village, replace(block((0, 0, 0), (0.4, 0.4, 6)), matrices=matrices)))
    assert np.abs(bounds.corners).max() < 55
    assert bounds.contains(at((0, 0, 1), (-22, 0, 1), (22, 10, 1))).all()


def test_two_villages_far_apart_are_both_found():
    houses = [block((x + far, y, 0), (x + far + 6, y + 5, 4)) for x, y in PLOTS for far in (0, 500)]
    bounds, _ = find_bounds(level(ground(1000), *houses))
    assert bounds.contains(at((0, 0, 1), (500, 0, 1), (250, 0, 1))).tolist() == [True, True, False]


@pytest.mark.parametrize(
    "floor", [ground(5), ground(1000), block((-100, -100, -2), (100, 100, 0))], ids=["plane", "plain", "thick slab"]
)
def test_props_on_a_floor_get_the_space_around_them(floor):
    props = [block((x, y, 0), (x + 1, y + 1, 1)) for x, y in ((-3, -2), (2, -1), (0, 2))]
    dome = block((-20, -20, -3), (20, 20, 20), inward=True, look=Look.GLOWING)
    bounds, _ = find_bounds(level(floor, *props, dome))
    assert bounds.contains(at((0, 0, 0.2), (-4.5, -2, 1), (4.5, 0, 2), (2.5, -0.5, 2))).all()
    assert np.abs(bounds.corners).max() < 8
    assert bounds.corners[:, 2].min() == pytest.approx(0, abs=0.01)


def test_a_cave_is_filled_though_it_has_no_plumb_wall():
    around, down = np.meshgrid(np.linspace(0, 2 * np.pi, 41), np.linspace(0, np.pi, 21), indexing="ij")
    width = np.sin(down) * (1 + 0.3 * np.sin(3 * around))
    vertices = np.stack([50 * width * np.cos(around), 35 * width * np.sin(around), 8 * np.cos(down)], -1)
    quads = np.arange(41 * 21).reshape(41, 21)[:-1, :-1].reshape(-1, 1) + np.array([0, 21, 22, 1])
    bounds, _ = find_bounds(level(mesh(vertices.reshape(-1, 3).round(4), quads), lamps=[(0, 0, 0)]))
    assert bounds.contains(at((0, 0, -7), (25, 0, -6), (0, -25, -5))).all()


def test_a_sea_under_the_land_is_left_out():
    houses = [block((x, y, -1), (x + 6, y + 5, 4)) for x, y in PLOTS]
    assert find_bounds(level(ground(40), ground(1000, -6), *houses))[0].corners[:, 2].min() == pytest.approx(0)


def test_a_sealed_hut_is_excluded_however_it_is_turned():
    matrix = np.eye(4)
    matrix[:3, :3] = turned(0.6)
    houses = [block((x, y, 0), (x + 6, y + 5, 4)) for x, y in PLOTS]
    bounds, _ = find_bounds(level(ground(), *houses, *moved(level(*hut(-3, -3)), matrix).shapes))
    points = transform(matrix, at((-2.9, -2.9, 1), (2.9, 1.9, 2.9), (-3.4, -2.5, 1), (2.5, 2.4, 1)))
    assert bounds.contains(points).tolist() == [False, False, True, True]


def test_huts_with_doors_are_not_excluded():
    huts = [part for x, y in PLOTS for part in hut(3 * x, 3 * y, door=0.9)]
    bounds, _ = find_bounds(level(ground(1000), *huts, *(block((x, 0, 0), (x + 2, 2, 2)) for x in (-40, 0, 40))))
    assert bounds.contains(at(*((3 * x + 5, 3 * y + 4, 1) for x, y in PLOTS))).all()


def test_a_bare_floor_gets_headroom():
    assert box_of(find_bounds(level(ground(5)))[0]) == pytest.approx(at((-5, -5, 0), (5, 5, 3.5)), abs=0.03)


def test_floating_platforms_are_not_roofs():
    bounds, _ = find_bounds(level(*(block((5 * n, 0, n), (5 * n + 3, 3, n + 1)) for n in range(4))))
    assert bounds.contains(at(*((5 * n + 1.5, 1.5, n + 2) for n in range(4)))).all()


def test_without_a_floor_the_content_is_boxed_and_that_is_said():
    bounds, notes = find_bounds(level(mesh([(0, 0, 0), (4, 0, 0), (4, 1, 3), (0, 1, 3)], [(0, 1, 2, 3)])))
    assert codes(notes) == ["no-floor"]
    assert bounds.contains(at((2, 0.5, 1.5))).all()


def test_a_low_roof_in_a_yard_is_excluded():
    yard = [*walls((0, 0), (14, 14), (0, 4)), *slab((0, 0), (14, 14), 0), block((4, 4, 0), (10, 10, 2.2))]
    bounds, _ = find_bounds(level(*yard))
    assert bounds.contains(at((2, 2, 3), (12, 7, 1), (7, 7, 3))).tolist() == [True, True, False]


@pytest.mark.parametrize("metres", [1, 0.3048])
def test_a_run_after_find_bounds_equals_a_run_in_the_whole_volume(scene, metres):
    scene.unit_settings.scale_length = metres
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = turned(0.4), (300, 70, 5)
    yard = [*walls((0, 0), (14, 14), (0, 4)), *slab((0, 0), (14, 14), 0), block((4, 4, 0), (10, 10, 2.2))]
    geometry = moved(level(*yard), matrix)
    api.add_bound((295, 60, 0), (304, 72, 9), exclude=True)
    space, notes = space_of(geometry)
    assert len(bpy.data.objects) == 1
    assert not space.admits(at((303, 71, 6))).any()
    assert write_bounds(scene, find_bounds(geometry)[0])[0].name == "Probe Bound"
    after, notes = space_of(geometry)
    assert np.array_equal(*(find_candidates(one, Recipe(), 300).points for one in (space, after)))
    assert not notes


def test_a_fallback_takes_the_place_of_found_bounds(scene):
    geometry = level(block(*ROOM, inward=True))
    space, notes = space_of(geometry, at((1, 1, 1), (2, 2, 2)))
    assert box_of(space.bounds) == pytest.approx(at((1, 1, 1), (2, 2, 2)), abs=0.06)
    assert codes(notes) == ["between-probes"]


@given(st.integers(0, 2**32 - 1), st.integers(1, 9))
def test_groups_hold_every_box_once(seed, most):
    low = np.random.default_rng(seed).uniform(0, 20, (90, 3))
    groups = cover(low, low + 1, most)
    assert len(groups) <= most
    assert sorted(np.concatenate(groups)) == list(range(90))


def test_a_cross_takes_three_boxes():
    wanted = np.zeros((15, 15, 1), bool)
    wanted[6:9], wanted[:, 6:9] = True, True
    low = np.argwhere(wanted).astype(float)
    volumes = [(np.ptp(low[rows], axis=0) + 1).prod() for rows in cover(low, low + 1, 12)]
    assert len(volumes) <= 3
    assert sum(volumes) <= 1.15 * wanted.sum()
