"""Each rule for open space by itself: one case that it holds for, and the nearest that it does not."""

import numpy as np
import pytest

from core.space.blocks import at, block, ground, traced
from probesmith.core.arrays import lattice, spiral
from probesmith.core.space.bounds import Bound, Bounds
from probesmith.core.space.mesh_parts import Parts
from probesmith.core.space.openness import point_rules as points
from probesmith.core.space.openness import surface_rules as surfaces
from probesmith.core.space.rays import survey
from probesmith.core.space.shapes import Look

ROOM, CRATE = ((-3, -3, 0), (3, 3, 3)), ((-1, -1, 0.5), (1, 1, 2))
SAMPLES = lattice([np.linspace(-2, 2, 4), np.linspace(-2, 2, 4), np.array([1.0, 2.0])])
SPOTS, OUTWARD = at((1, 0, 1), (-1, 0, 1), (0, 1, 1)), at((1, 0, 0), (-1, 0, 0), (0, 1, 0))


def views(*counts):
    """A row of a hundred rays for each (backs, fronts)."""
    return np.array([[1] * backs + [-1] * fronts + [0] * (100 - backs - fronts) for backs, fronts in counts])


@pytest.mark.parametrize(
    ("rule", "holds", "fails"),
    [
        (points.sees_mostly_backs, (11, 5), (10, 5)),
        (points.sees_little, (2, 9), (2, 10)),
        (points.is_plainly_open, (14, 50), (15, 50)),
        (points.deserves_a_stare, (59, 41), (60, 40)),
        (points.is_open_on_a_stare, (21, 50), (22, 50)),
        (points.may_be_behind_a_sheet, (45, 50), (46, 50)),
        (points.is_enclosed, (70, 6), (70, 4)),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_shares_of_backs(rule, holds, fails):
    assert rule(views(holds, fails)).tolist() == [True, False]


def test_is_behind_nearest():
    assert points.is_behind_nearest(traced(ground(1)), at((0, 0, -500), (0, 0, 500))).tolist() == [True, False]


def test_is_under_terrain():
    facing = views((6, 40), (5, 40), (6, 40), (6, 40))
    found = points.is_under_terrain(facing, below=np.array([0, 0, -1, 0]), above=np.array([-1, -1, -1, 0]))
    assert found.tolist() == [True, False, False, False]


def test_is_covered():
    tracer = traced(ground(5), block((-9, -9, -1), (9, 9, 1)))
    assert points.is_covered(tracer, at((0, 0, -2), (7, 0, -2))).tolist() == [True, False]


def test_is_under_a_roof():
    def judged(cover):
        tracer, point = traced(ground(), cover), at((0, 0, 2))
        return points.is_under_a_roof(tracer, point, survey(tracer, point, points.STARE).facing)[0]

    assert judged(ground(4, z=3))
    assert not judged(block((-9, -9, -1), (9, 9, 3)))


def test_sees_open_space():
    found = points.sees_open_space(traced(block(*CRATE)), at((2, 0, 1), (0, 0, 1)), at((3, 0, 1)))
    assert found.tolist() == [True, False]


def test_shares_a_room_with_a_lamp():
    tracer, lit, shaded, buried = traced(block(*ROOM), block(*CRATE)), (2, 2.5, 1), (2, 0, 1), (0, 0, 1)
    found = points.shares_a_room_with_a_lamp(tracer, at(lit, shaded, buried), at((-2, 0.5, 1), (-2, -0.2, 1)))
    assert found.tolist() == [False] * 3
    found = points.shares_a_room_with_a_lamp(tracer, at(lit, shaded, buried), at((-2, 1.1, 1)))
    assert found.tolist() == [True, True, False]


def test_roomy():
    tracer = traced(block(*ROOM, inward=True), block((-0.2, -0.2, 1), (0.2, 0.2, 1.4)))
    assert points.roomy(tracer, at((0, 0, 1.2), (0, 0, 2.99))).tolist() == [[0, 0, 2.99]]


@pytest.mark.parametrize(
    ("look", "reach", "expected"),
    [(Look.GLOWING, 50, True), (Look.GLOWING, 3.1, False), (Look.CLEAR, 3.1, True), (Look.OPAQUE, 50, False)],
)
def test_is_dome_over(look, reach, expected):
    shell = block((-reach,) * 3, (reach,) * 3, look=look)
    assert surfaces.is_dome_over(shell, Bound.box(*ROOM), SAMPLES) == expected


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (surfaces.has_sky, [True, True, False]),
        (surfaces.sky_sees_the_ground, [True, False, False]),
        (surfaces.sky_sees_the_back_of_the_ground, [False, True, False]),
    ],
)
def test_the_sky_and_the_ground(rule, expected):
    levels = (ground(), ground(inward=True), block(*ROOM))
    assert [rule(survey(traced(shape), SAMPLES, spiral(64))) for shape in levels] == expected


def test_lights_see_backs():
    levels = (block(*ROOM), block(*ROOM, inward=True), ground(0.1))
    assert [surfaces.lights_see_backs(traced(shape), at((0, 0, 2))) for shape in levels] == [True, False, None]


@pytest.mark.parametrize(
    ("rule", "holds", "fails"),
    [
        (surfaces.is_hollow, block(*CRATE, inward=True), block((0, 0, 0), (2, 2, 0.1), inward=True)),
        (surfaces.is_room_sized_solid, block(*ROOM), block((0, 0, 0), (5, 5, 0.9))),
        (
            lambda parts, size: surfaces.is_broad_and_faces_down(parts, size, np.eye(4)),
            ground(2, inward=True),
            ground(1, inward=True),
        ),
    ],
    ids=["is_hollow", "is_room_sized_solid", "is_broad_and_faces_down"],
)
def test_kinds_of_part(rule, holds, fails):
    def judged(shape, step=1):
        parts = Parts.of(shape.vertices, shape.triangles[:, ::step])
        return rule(parts, parts.high - parts.low)[0]

    assert [judged(holds), judged(fails), judged(holds, -1)] == [True, False, False]


def test_is_walled_in():
    assert surfaces.is_walled_in(traced(block(*ROOM)), at((0, 0, 1), (5, 0, 1))).tolist() == [True, False]


def test_is_lit_from_behind():
    tracer = traced(block(*CRATE))
    assert surfaces.is_lit_from_behind(tracer, SPOTS, OUTWARD, at((0, 0, 1)))
    assert not surfaces.is_lit_from_behind(tracer, SPOTS, OUTWARD, at((0, 0, 5)))


def test_lies_upside_down():
    sheet = ground(3, z=3, inward=True)
    assert surfaces.lies_upside_down(traced(sheet), at((0, 0, 3)))
    assert not surfaces.lies_upside_down(traced(sheet, ground()), at((0, 0, 3)))


def test_is_meant_as_a_room():
    cases = [([True], [False]), ([False], [True, False]), ([False], [True, False, False])]
    assert [surfaces.is_meant_as_a_room(*map(np.array, case)) for case in cases] == [True, True, False]


def test_stands_in_the_open():
    crate, bounds = block(*CRATE, inward=True), Bounds((Bound.box(*ROOM),))
    assert surfaces.stands_in_the_open(traced(crate, block(*ROOM, inward=True)), bounds, SPOTS, -OUTWARD)
    assert not surfaces.stands_in_the_open(traced(crate), bounds, SPOTS, -OUTWARD)


def test_is_in_a_slab():
    slab, room = (traced(block((-4, -4, 0), (4, 4, height))) for height in (1.2, 2.2))
    assert [points.is_in_a_slab(tracer, at((0, 0, 0.6)))[0] for tracer in (slab, room)] == [True, False]
