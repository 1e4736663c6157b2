"""How likely each floor is, and the points that are drawn over them, in levels whose answer is plain."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.floors.places_to_find import hut, slab, wall
from core.space.blocks import at, block, ground, level, traced
from probesmith import api
from probesmith.core.floors.columns import lots
from probesmith.core.floors.evidence import Character, Evidence, Start
from probesmith.core.floors.model import Footing
from probesmith.core.floors.space import FloorSpace
from probesmith.core.layout.interpolation import Tetrahedra
from probesmith.libraries import KDTree
from probesmith.pipeline.stages.floors import find_domain
from probesmith.scene.building import build
from support import codes, heard, light_at, made_level, only, quick, room

HALL = block((0, 0, 0), (20, 6, 3), inward=True)
TWO_ROOMS = level(HALL, *wall(6, (0, 6), (0, 3)), lamps=[(3, 3, 2.5), (14, 3, 2.5)])
SMALL, LARGE = (3, 3, 0), (14, 3, 0)


def triangles(*shapes):
    return np.vstack([shape.vertices[shape.triangles] for shape in shapes]).astype(float)


def navigation(*sheets, **more):
    return Evidence(triangles(*(block(*corners) for corners in sheets)), ("Paths",), **more)


def player(position):
    return (Start("Player", position),)


def domain_of(geometry, evidence=None, *arguments, **settings):
    made = made_level(geometry, **settings)
    made.unity, made.evidence = evidence and SimpleNamespace(), evidence or made.evidence
    return heard(find_domain, made, *arguments)


def at_feet(floors, *feet):
    """The weight and the footing of the floor at each of these places."""
    gap, rows = KDTree(floors.points).query(feet)
    assert gap.max() < 0.6
    return floors.weights[rows].tolist(), [Footing(kind) for kind in floors.footing[rows]]


def test_the_players_room_outweighs_a_larger_one_which_still_counts():
    domain, notes = domain_of(TWO_ROOMS, Evidence(starts=player(SMALL)))
    weights, footings = at_feet(domain.floors, SMALL, LARGE)
    assert (weights[0], footings) == (1, [Footing.WALKED, Footing.ELSEWHERE])
    assert domain.space.is_elsewhere(at((3, 3, 1), (14, 3, 1))).tolist() == [False, True]
    assert codes(notes) == ["floors-from-starts", "floors-cut-off"]
    assert at_feet(domain_of(TWO_ROOMS)[0].floors, SMALL, LARGE)[0] == [0.5, 1]


def test_the_other_room_gets_many_points_and_little_of_the_weight():
    domain = domain_of(TWO_ROOMS, Evidence(starts=player(SMALL)))[0]
    points = domain.space.scatter(3000, 1, "stratified")
    assert 0.15 < (points[:, 0] > 6).mean() < 0.4
    assert 0.02 < np.average(points[:, 0] > 6, weights=domain.weigh(points)) < 0.1
    likely = points[~domain.space.is_elsewhere(points)]
    assert (likely[:, 2].min(), likely[:, 2].max()) == pytest.approx((0.55, 1.45), abs=0.04)


def test_a_dark_room_and_a_catwalk_count_and_the_roof_does_not():
    tall = [*hut(0, 0, size=(20, 6, 9)), *wall(6, (0, 6), (0, 9)), *slab((8, 2), (20, 3.2), 6)]
    floors = domain_of(level(*tall, lamps=[(14, 5, 4)]))[0].floors
    weights, footings = at_feet(floors, LARGE, (14, 2.6, 6), SMALL)
    assert (weights[:2], footings[2]) == ([1, 0.5], Footing.DARK)
    assert floors.points[:, 2].max() == pytest.approx(6)


def test_a_hall_that_is_as_high_as_a_tower_is_no_roof():
    floors = domain_of(level(*hut(0, 0, size=(30, 30, 60)), lamps=[(15, 15, 20)]))[0].floors
    assert floors.points[:, 2].max() < 1


def test_links_join_islands_and_the_largest_part_is_the_likeliest():
    evidence = navigation(((1, 1, 0.1), (5, 5, 0.1)), ((7, 1, 0.1), (13, 5, 0.1)), ((13, 2, 0.1), (19, 4, 0.1)))
    footings = at_feet(domain_of(TWO_ROOMS, evidence)[0].floors, SMALL, (8, 3, 0), (18, 3, 0))[1]
    assert footings == [Footing.ELSEWHERE, Footing.NAVIGATION, Footing.NAVIGATION]
    linked = replace(evidence, links=at((4.5, 3, 0), (7.5, 3, 0))[None])
    assert at_feet(domain_of(TWO_ROOMS, linked)[0].floors, SMALL, LARGE)[0] == [1, 1]


def test_an_island_on_the_roof_weighs_less_though_it_is_the_largest():
    evidence = navigation(((1, 1, 0.1), (5, 4, 0.1)), ((0, 0, 3.3), (6, 5, 3.3)))
    inside, roof = at_feet(domain_of(level(*hut(0, 0), lamps=[(3, 2, 2)]), evidence)[0].floors, (3, 2, 0), (3, 2, 3.2))[
        0
    ]
    assert inside == 1 > 10 * roof > 0


def test_the_area_that_is_told_is_the_navigation_meshs_own():
    notes = domain_of(TWO_ROOMS, navigation(((7, 1, 0.1), (13, 5, 0.1)), starts=player(SMALL)))[1]
    assert " 24 m²" in only(notes, "floors-from-navigation").message


def test_given_probes_answer_for_no_floor_behind_a_wall_unless_they_enclose_it():
    def reach(*along):
        probes = np.array([(x, y, z) for x in along for y in (0.5, 3, 5.5) for z in (0.3, 2)], float)
        return domain_of(TWO_ROOMS, None, probes)[0].floors.points[:, 0]

    assert 5 < reach(1, 3, 5.5).max() < 6
    assert (np.abs(reach(1, 3, 5.5, 19) - 7) < 0.5).any()


def test_a_navigation_mesh_over_nothing_is_set_aside_unless_a_character_stands_there():
    sheet = ((7, 1, 0.1), (33, 5, 0.1))
    domain, notes = domain_of(TWO_ROOMS, navigation(sheet))
    assert at_feet(domain.floors, SMALL, LARGE) == at_feet(domain_of(TWO_ROOMS)[0].floors, SMALL, LARGE)
    assert (only(notes, "navigation-set-aside").objects, codes(notes, "warning")) == (("Paths",), [])
    domain, notes = domain_of(TWO_ROOMS, navigation(sheet, starts=player((30, 3, 0.1))))
    assert at_feet(domain.floors, (30, 3, 0))[1] == [Footing.NAVIGATION]
    assert only(notes, "navigation-without-floor").severity == "warning"


def test_a_navigation_mesh_in_a_solid_is_none_unless_a_character_stands_there():
    geometry = level(
        block((-11, -11, 0), (11, 11, 6), inward=True), block((-9, -9, -0.5), (9, 9, 4)), lamps=[(10, 0, 5)]
    )
    evidence = navigation(((-8, -8, 0.1), (8, 8, 0.1)), ((9.4, -10, 0.1), (10.6, 10, 0.1)))
    space = domain_of(geometry, evidence, normals="keep")[0].space
    assert space.admits(at((0, 0, 1), (10, 0, 1))).tolist() == [False, True]
    assert at_feet(space.floors, (10, 0, 0))[1] == [Footing.NAVIGATION]
    space = domain_of(geometry, replace(evidence, starts=player((0, 0, 0))), normals="keep")[0].space
    assert space.admits(at((0, 0, 1)))[0]


def test_colliders_are_fences_and_floors():
    fence, bridge = block((10, -20, 0), (10.2, 20, 4)), block((-30, -2, -0.2), (-20, 2, 0))
    evidence = Evidence(starts=player((0, 0, 1)), colliders=triangles(fence, bridge))
    footings = at_feet(domain_of(level(ground(20)), evidence)[0].floors, (5, 0, 0), (15, 0, 0), (-20.5, 0, 0))[1]
    assert footings == [Footing.WALKED, Footing.ELSEWHERE, Footing.WALKED]


def test_a_prop_counts_at_its_anchor_or_around_the_mesh_that_buries_it():
    geometry = level(block((0, 0, 0), (8, 6, 6), inward=True), block((6, 0, 0), (8, 2, 5.9)), lamps=[(2, 2, 2)])
    space = domain_of(geometry, Evidence(anchors=at((3, 3, 4.5), (7, 1, 4.5))))[0].space
    points = space.scatter(2000, 1, "stratified")
    high = points[(points[:, 2] > 2) & ~space.is_elsewhere(points)]
    free, buried = high[high[:, 0] < 5], high[high[:, 0] >= 5]
    assert min(len(free), len(buried)) > 10
    assert np.abs(free - (3, 3, 4.5)).max() < 0.16
    assert np.abs(buried - (7, 1, 4.5)).max(1) == pytest.approx(1.25, abs=0.16)


def test_where_chooses_between_floors_and_volume():
    def is_on_floors(where):
        return isinstance(domain_of(TWO_ROOMS, where=where)[0].space, FloorSpace)

    assert list(map(is_on_floors, ("auto", "floors", "volume"))) == [True, True, False]
    api.add_bound((0, 0, 0), (4, 6, 3))
    assert list(map(is_on_floors, ("auto", "floors", "volume"))) == [False, True, False]
    assert domain_of(TWO_ROOMS, where="floors")[0].floors.area == pytest.approx(24, rel=0.05)


def test_bounds_that_miss_the_level_or_its_navigation_mesh_are_a_warning():
    bound = api.add_bound((0, 0, 0), (3, 6, 3))
    assert codes(domain_of(TWO_ROOMS)[1]) == []
    assert codes(domain_of(TWO_ROOMS, navigation(((1, 1, 0), (19, 5, 0))))[1], "warning") == [
        "navigation-outside-bounds"
    ]
    bound.location.x += 300
    assert codes(domain_of(TWO_ROOMS)[1], "warning") == ["bounds-off-the-level"]


def test_one_scene_among_several_keeps_its_own_floors():
    first, second = hut(0, 0), hut(10, 0)
    both = level(*first, *second, lamps=[(3, 2, 2), (13, 2, 2)])
    floors = domain_of(both, None, None, lambda found: found.standing_on(traced(*second)))[0].floors
    assert (floors.points[:, 0].min() > 10, floors.weights.max()) == (True, 1)


def test_an_audit_measures_the_floors_near_the_probes_and_names_the_rest():
    probes = np.array([(x, y, z) for x in (1, 3, 5) for y in (1, 3, 5) for z in (0.4, 1.7)], float)
    domain, notes = domain_of(level(HALL, lamps=[(3, 3, 2.5)]), None, probes)
    assert 5 < domain.floors.points[:, 0].max() < 9
    assert only(notes, "floors-without-probes").severity == "warning"


@settings(max_examples=4)
@given(st.floats(1, 4), st.integers(0, 99))
def test_an_edit_leaves_far_points_where_they_were(x, salt):
    def far_points(*props):
        space = domain_of(level(HALL, *props, lamps=[(3, 3, 2.5)]))[0].space
        points = np.vstack([space.candidates(500, salt, "grid").points, space.scatter(900, salt, "stratified")])
        return {tuple(point) for point in points[points[:, 0] > 8]}

    before = far_points()
    assert len(before) > 600
    assert far_points(block((x, 2, 0), (x + 0.6, 2.6, 2))) == before


def test_lots_are_even_and_unrelated():
    found = lots(np.indices((60, 60)).reshape(2, -1).T - 30, 2**63, 4)
    assert np.histogram(found, 8, (0, 1))[0] == pytest.approx(1800, rel=0.08)
    assert np.abs(np.corrcoef([*found.T, np.roll(found[:, 0], 1)]) - np.eye(5)).max() < 0.06


@pytest.mark.parametrize(("height", "chest"), [(0.6, 0.5), (1.4, 1), (2.2, 1), (12, 5)])
def test_a_games_character_is_lit_at_its_own_chest(height, chest):
    evidence = Evidence(starts=(Start("Hero", (0, 0, 0), "player", Character(height, height / 5, 0, 45)),))
    assert evidence.character.chest == pytest.approx(chest)


@pytest.mark.slow
def test_an_automatic_count_lights_a_small_bright_place():
    room((14, 8, 3), bound=False)
    build.lamp("POINT", (13.7, 4, 1.2), 6, (1, 0.1, 0.1))
    result, beside = api.compute(quick(count="auto", method="refined", cell=None)), at((13.1, 4, 1.2))
    got = Tetrahedra(result.layout.positions).interpolate(result.layout.sh, beside)
    assert 0.7 < got[0, 0].mean() / light_at(beside)[0, 0].mean() < 1.4
    assert result.assessment.mean < result.assessment.uniform
    assert len(result.rival) <= len(result.layout)
