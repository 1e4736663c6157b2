"""The places where a lit thing can be, and the net of air around them, in levels whose answer is plain."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from core.floors.places_to_find import wall
from core.floors.test_likelihood import SMALL, TWO_ROOMS, domain_of, navigation, player, triangles
from core.space.blocks import at, block, ground, level, moved
from probesmith import api
from probesmith.core.arrays import transform
from probesmith.core.floors.boxes import turned
from probesmith.core.floors.evidence import Evidence, Start
from probesmith.core.floors.places import Reason

TOWER = level(block((0, 0, 0), (8, 6, 30), inward=True), lamps=[(4, 3, 3)])


def space_of(geometry, evidence=None, **settings):
    return domain_of(geometry, evidence, **settings)[0].space


def reasons(space, *points):
    return [Reason(one) for one in space.places.reasons_at(at(*points))]


def test_the_air_counts_as_far_as_a_throw_and_reachable_leaves_it_out():
    space = space_of(TOWER)
    points = space.scatter(4000, 0, "stratified")
    assert 8 < points[:, 2].max() < 13
    assert 0.2 < space.is_elsewhere(points).mean() < 0.45
    assert space.admits(at((4, 3, 7), (4, 3, 20))).tolist() == [True, False]
    assert space_of(TOWER, reachable=True).scatter(1000, 0, "stratified")[:, 2].max() < 1.5


@settings(max_examples=4, phases=[Phase.generate])
@given(st.floats(0, 1.5), st.floats(0, 1.5), st.floats(0, 0.8))
def test_a_duct_is_followed_to_its_end_and_nothing_leaks_out_of_it(x, y, yaw):
    room = [block((0, 0, 0), (26, 6, 3), inward=True), *wall(6, (0, 6), (0, 3), door=1, lintel=1)]
    duct = [block((6, 2.4, 0), (26, 2.5, 1)), block((6, 3.5, 0), (26, 3.6, 1)), block((6, 2.4, 1), (26, 3.6, 1.1))]
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:2, 3] = turned(yaw), (x, y)
    space = space_of(moved(level(*room, *duct, lamps=[(3, 3, 2.5)]), matrix), normals="keep")
    points = space.scatter(6000, 0, "stratified")
    air = transform(np.linalg.inv(matrix), points[space.places.reasons_at(points) == Reason.AIR])
    inside = air[air[:, 0] > 6.3]
    assert np.histogram(inside[:, 0], 4, (6, 26))[0].min() >= 10
    assert (np.abs(inside[:, 1:] - (3, 0.5)) < 0.5).all()


def test_a_collider_takes_no_air_away_but_an_exclusion_does():
    evidence = Evidence(starts=player((2, 3, 0)), colliders=triangles(block((4, 0, 0), (4.2, 6, 30))))
    assert space_of(TOWER, evidence).admits(at((6, 3, 4)))[0]
    api.add_bound((4, 0, 0), (8, 6, 30), exclude=True)
    assert space_of(TOWER, evidence).scatter(2000, 0, "stratified")[:, 0].max() <= 4


def test_a_block_from_floor_to_ceiling_holds_no_place():
    hall = block((-12, -12, 0), (12, 12, 4), inward=True)
    geometry = level(hall, block((-9, -9, -0.1), (9, 9, 4.1)), lamps=[(10, 0, 3)])
    space = space_of(
        geometry, navigation(((-8, -8, 0.1), (8, 8, 0.1)), ((9.4, -10, 0.1), (11, 10, 0.1))), normals="keep"
    )
    points = space.scatter(3000, 0, "stratified")
    assert np.abs(points[points[:, 2] < 4, :2]).max(1).min() > 9


def test_paths_and_a_hovering_agent_are_likely_at_any_height():
    drone = Start("Drone", (4, 3, 14), "agent", lift=14)
    space = space_of(TOWER, Evidence(starts=(drone,), paths=at((1, 1, 20), (1, 1, 28))[None]))
    assert reasons(space, (6.2, 4.2, 14), (1, 1, 24), (6, 4, 17)) == [Reason.PATH, Reason.PATH, Reason.AIR]
    assert space.admits(at((6, 4, 17), (4, 3, 26))).all()


def test_visits_make_an_unlikely_room_the_likeliest_and_feet_stand_for_a_body():
    feet = np.array([(x, 3, -0.01) for x in np.arange(12, 16, 0.5)] + [(14, 3, 9)])
    space = space_of(TWO_ROOMS, Evidence(starts=player(SMALL), visits=feet))
    points = space.scatter(4000, 0, "stratified")
    visited = points[space.places.reasons_at(points) == Reason.VISIT]
    assert (visited[:, 2].min(), visited[:, 2].max()) == pytest.approx((0.3, 1.5), abs=0.1)
    at_home = ((points[:, 0] < 6) & ~space.is_elsewhere(points)).sum()
    assert len(visited) / 2 > 3 * at_home / 36


def test_a_room_that_is_newer_than_the_navigation_mesh_is_likely_and_open_ground_is_not():
    rooms = level(block((0, 0, 0), (20, 6, 3), inward=True), *wall(6, (0, 6), (0, 3), door=1.2), lamps=[(3, 3, 2.5)])
    mesh = navigation(((1, 1, 0.1), (5, 5, 0.1)))
    assert reasons(space_of(rooms, mesh), (14.2, 3.2, 1)) == [Reason.FLOOR]
    assert reasons(space_of(level(ground(20)), mesh), (14.2, 3.2, 1)) == [Reason.OTHER_FLOOR]


def test_visits_count_more_in_a_whole_volume_too():
    domain = domain_of(TOWER, Evidence(visits=at((4, 3, 2))), where="volume")[0]
    assert domain.weigh(at((4, 3, 2.5), (1, 1, 2))).tolist() == [8, 1]


def test_a_prop_inside_its_own_baked_mesh_is_lit_from_around_it():
    hall = level(block((0, 0, 0), (8, 6, 9), inward=True), block((3.5, 2.5, 5), (4.5, 3.5, 6)), lamps=[(1, 1, 3)])
    space = space_of(hall, Evidence(anchors=at((4, 3, 5.5))))
    assert reasons(space, (4.75, 3, 5.5), (4, 3, 4.75), (6, 3, 5.5)) == [Reason.PROP, Reason.PROP, Reason.AIR]


def test_a_climb_beside_its_link_is_likely():
    space = space_of(TOWER, Evidence(paths=at((4, 3, 0), (5, 3, 10))[None]))
    assert reasons(space, (4, 3, 5), (2.5, 3, 5)) == [Reason.PATH, Reason.AIR]
