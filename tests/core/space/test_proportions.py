"""Doors, stairs and ceilings tell a level's size and which way is up."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from probesmith.core.arrays import CUBE_CORNERS
from probesmith.core.space.frame import Frame
from probesmith.core.space.proportions import judge_proportions
from probesmith.core.space.shapes import Geometry, Shape
from probesmith.libraries import ConvexHull

_FACES = ConvexHull(CUBE_CORNERS).simplices
FACES = np.where(np.linalg.det(CUBE_CORNERS[_FACES])[:, None] < 0, _FACES[:, ::-1], _FACES)


def hall(x, y, z):
    return [
        ((0, 0, -0.2), (x, y, 0)),
        ((0, 0, z), (x, y, z + 0.2)),
        *(((at, 0, 0), (at + 0.2, y, z)) for at in (-0.2, x)),
        *(((0, at, 0), (x, at + 0.2, z)) for at in (-0.2, y)),
    ]


DOOR = [((6, 0, 0), (6.2, 2, 3)), ((6, 3, 0), (6.2, 6, 3)), ((6, 2, 2.1), (6.2, 3, 3))]
STAIRS = [((1 + 0.3 * step, 4, 0), (4, 5, 0.17 * (step + 1))) for step in range(8)]
FLAT = hall(12, 6, 3) + DOOR + STAIRS
GROUND = [((-20, -20, -0.1), (20, 20, 0))]
SOUND = {
    "a hangar": [*hall(80, 50, 25), ((9, 9, 0), (10, 10, 1))],
    "a tower": hall(6, 5, 40),
    "a passage": hall(30, 1.5, 4),
    "a doll's house in a yard": GROUND + [(np.divide(low, 12), np.divide(high, 12)) for low, high in FLAT],
    "a shelf of models": [
        ((0, 0, 0), (5, 5, 0.1)),
        ((0, 0, 0), (0.1, 5, 2.6)),
        *np.add(np.divide(DOOR + GROUND, 20), (2, 2, 1)),
    ],
    "terraces of cubes": GROUND + [((step, 0, 0), (9, 9, step + 1)) for step in range(6)],
}


def judged(boxes, matrix=None):
    placed = np.eye(4)
    placed[:3, :3] = np.eye(3) if matrix is None else matrix
    shapes = [Shape("", np.where(CUBE_CORNERS < 0, *box).astype("f"), FACES, placed[None]) for box in boxes]
    return judge_proportions(Geometry(shapes, np.empty((0, 3)), np.empty((0, 3))))


@given(st.floats(0, 2 * np.pi), st.sampled_from([1, 2, 0.5, 8, 32, 100, 0.01]))
def test_the_size_of_a_flat_however_it_is_turned(yaw, size):
    turn = np.array([[np.cos(yaw), -np.sin(yaw), 0], [np.sin(yaw), np.cos(yaw), 0], [0, 0, 1]])
    found = judged(FLAT, size * turn)
    assert found.sizes == pytest.approx({"doors": 2.1 * size, "steps": 0.17 * size, "ceilings": 3 * size}, rel=0.02)
    assert (found.scale, found.up) == (1 if 0.5 <= size <= 2 else 1 / size, "z")


@pytest.mark.parametrize("case", SOUND)
def test_unusual_levels_are_sound(case):
    found = judged(SOUND[case])
    assert (found.scale, found.up) == (1, "z")


@pytest.mark.parametrize(("axis", "order"), [("y", [0, 2, 1]), ("x", [2, 1, 0])])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_level_on_its_side(axis, order, sign):
    turn = np.diag([sign, sign, 1]) @ np.eye(3)[order]
    assert judged(SOUND["terraces of cubes"], turn).up[-1] == axis
    found = judged(FLAT, 32 * turn)
    assert (found.scale, found.is_scale_clear, found.is_up_clear) == (1 / 32, True, True)
    assert Frame(up=found.up).turn[2] == pytest.approx(turn[:, 2])


def test_a_level_with_no_room_for_anybody():
    assert judged(GROUND, np.eye(3) / 100).scale == 100
