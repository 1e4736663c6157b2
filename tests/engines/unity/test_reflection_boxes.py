"""Boxes for pipelines that fade a probe inward, judged by URP's formula."""

from dataclasses import astuple, replace

import bpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.blending import blending, urp_weights
from probesmith import api
from probesmith.core.layout.probes import Layout, ReflectionProbes
from probesmith.core.reflections.rooms import fit_rooms
from probesmith.engines.unity.objects.scene import read_scene
from probesmith.engines.unity.reflection_boxes import Influence, influence, rooms_within
from probesmith.scene.building import build
from probesmith.scene.objects.probe_objects import write_reflections
from support import grey, opened, room, space_in


def rooms_of(*corners):
    low, high = np.array(corners, float).swapaxes(0, 1)
    return ReflectionProbes((low + high) / 2, low, high)


def test_the_formula():
    boxes = rooms_of([(0, 0, 0), (10, 10, 10)], [(4, 0, 0), (8, 10, 10)])
    points = np.array([[x, 5, 5] for x in (0, 0.5, 3, 4.25, 6)])
    weights = urp_weights(Influence(boxes, np.array([2, 1]), np.array([1, 1])), points)
    assert weights.tolist() == [[0, 0.25, 1, 0.75, 0], [0, 0, 0, 0.25, 1]]


def test_floors_and_walls_of_a_level_reflect_their_own_room():
    room((9, 4, 3))
    build.wall(0, 4, (0, 4, 0, 3), 0.1, grey(), [(1.5, 2.5, 0, 2.1)])
    build.box((8.94, 0.3, 0.3), (9, 3.7, 2.7), grey(), name="Picture")
    spots = np.array([[2, 1, 1.6], [6.5, 1, 1.6]])
    with opened() as level:
        rooms = fit_rooms(space_in(level), spots)[0]
        before, after = (blending(space_in(level), rooms, influence(rooms, name)) for name in ("builtin", "urp"))
    assert max(before.floors, before.walls) < 0.05
    assert (after.floors, after.walls, after.bleeding) == pytest.approx((1, 1, 0), abs=1e-3)
    assert after.degrees < 4


@given(st.floats(0.01, 0.79), st.floats(1, 9), st.integers(0, 2))
def test_a_doorway_is_covered_and_nothing_comes_through_the_wall(wall, depth, axis):
    corners = np.array([[(-4, 0, 0), (0, 4, 3)], [(wall, 0, 0), (wall + depth, 4, 3)]])
    threshold = np.linspace((0, 2, 0), (wall, 2, 0), 21)
    weights = urp_weights(influence(rooms_of(*np.roll(corners, axis, 2)), "urp"), np.roll(threshold, axis, 1))
    assert weights.sum(0) == pytest.approx(1)
    assert weights[:, [0, -1]] == pytest.approx(np.eye(2))


def test_a_room_within_a_hall_stays_behind_its_partition():
    reach = influence(rooms_of([(0, 0, 0), (12, 9, 3)], [(0, 0, 0), (3, 3, 3)]), "urp")
    assert urp_weights(reach, np.array([[3, 1, 1], [3.05, 1, 1]])) == pytest.approx(np.array([[0, 1], [1, 0]]))


def test_a_long_narrow_room_still_wins_over_a_larger_one():
    rooms = rooms_of([(0, 0, 0), (8, 8, 3)], [(-4, 0, 0), (12, 2, 3)], [(20, 0, 0), (22, 2, 3)])
    assert influence(rooms, "urp").importance.tolist() == [1, 2, 1]
    assert urp_weights(influence(rooms, "urp"), np.array([[4, 1, 0]])).ravel().tolist() == [0, 1, 0]


@given(st.integers(0, 9999), st.integers(1, 12), st.sampled_from(["urp", "hdrp"]))
def test_any_rooms_are_covered_to_their_corners_and_can_be_recovered(seed, count, pipeline):
    random = np.random.default_rng(seed)
    low = random.uniform(0, 6, (count, 3)).round(seed % 3)
    rooms = rooms_of(*zip(low, low + random.uniform(0.6, 5, low.shape).round(seed % 3), strict=True))
    reach = influence(rooms, pipeline)
    assert urp_weights(reach, np.vstack([rooms.low, rooms.high])).sum(0) == pytest.approx(1)
    found = rooms_within(reach.boxes, rooms.low, rooms.high)
    assert np.array_equal([found.low, found.high], [rooms.low, rooms.high])


def turned(degrees):
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[cosine, sine, 0], [-sine, cosine, 0], [0, 0, 1]])


@pytest.mark.parametrize("degrees", [30, -45, 87])
def test_a_turned_room_lies_wholly_in_its_box(degrees):
    room((9, 4, 3)).rotation_euler.z = np.radians(degrees)
    api.add_bound((-10, -10, 0), (10, 10, 3))
    corners = np.indices((2, 2, 2)).reshape(3, -1).T * (9, 4, 3) @ turned(degrees)
    with opened() as level:
        rooms, sound = fit_rooms(space_in(level), np.array([[2, 1, 1.6]]) @ turned(degrees))
    assert sound.all() and [*rooms.low[0], *rooms.high[0]] == pytest.approx(
        [*corners.min(0), *corners.max(0)], abs=0.01
    )
    assert sorted(np.linalg.norm(rooms.edges[0], axis=1)) == pytest.approx([1.5, 2, 4.5], abs=0.01)


@pytest.mark.parametrize(("name", "pipeline"), [("a.prefab", "hdrp"), ("a.json", "hdrp"), ("a.prefab", "urp")])
def test_turned_rooms_survive_blender_and_export_and_hdrp_turns_their_boxes(tmp_path, name, pipeline):
    local = rooms_of([(0, 0, 0), (9, 4, 3)], [(0, 4.1, 0), (9, 8, 3)])
    local.positions[0] = (2, 1, 1.6)
    rooms = ReflectionProbes.from_frames(np.array([turned(30)] * 2), local)
    write_reflections(bpy.context.scene, rooms)
    layout = replace(Layout.unbaked(np.eye(4, 3)), reflections=api.current_layout().reflections)
    api.export(tmp_path / name, api.UnityOptions(pipeline=pipeline), layout=layout)
    back = api.read_layout(tmp_path / name).reflections
    assert np.array(astuple(back)[:3]) == pytest.approx(np.array(astuple(rooms)[:3]), abs=2e-3)
    assert back.in_frames()[0][0] == pytest.approx(turned(30 * (pipeline == "hdrp")), abs=1e-4)
    if (name, pipeline) == ("a.prefab", "hdrp"):
        probe = read_scene([tmp_path / name]).components(215)[0]
        # Blender's turn about z is Unity's about -y. The face beside the other room stops at it.
        assert probe.matrix[:3, 0] == pytest.approx([0.75**0.5, 0, 0.5], abs=1e-5)
        assert list(map(float, probe.fields["m_BoxSize"].values())) == pytest.approx([9.3, 3.3, 4.25], abs=1e-3)
