"""An artist's edit is a decision: a pin stays to the bit, a deleted probe stays away, and nothing else moves for it."""

from dataclasses import replace

import bpy
import numpy as np
import pytest

from probesmith import api
from probesmith.core.layout.probes import ReflectionProbes
from probesmith.core.optimise.keep_out import KeepOut
from probesmith.pipeline.compute import compute
from probesmith.pipeline.given import Given
from probesmith.scene.building import build
from probesmith.scene.objects.probe_objects import light_probe_objects
from support import NO_CACHE, codes, grey, quick, two_rooms

SETTINGS = quick(method="refined", count=24, cell=0.8, rough_light=True)


def run(settings, given, previous=None, runtime=None):
    return compute(
        bpy.context.scene, bpy.context.view_layer, settings, runtime or api.Runtime(), given, "place", previous
    )


def rows(positions):
    return set(map(tuple, positions.tolist()))


def gap(positions, others):
    return np.linalg.norm(positions[:, None] - others, axis=2).min()


@pytest.mark.parametrize(("spacing", "radius"), [(0.1, 0.25), (2, 1), (30, 2)])
def test_half_the_spacing_is_kept_free_within_limits(spacing, radius):
    probes = spacing * np.array([[1.0, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0], [9, 9, 9]])
    points = np.array([[0, 0, 0.99 * radius], [0, 0, 1.01 * radius]])
    assert KeepOut.among(np.zeros((1, 3)), probes).allows(points).tolist() == [False, True]


@pytest.mark.slow
@pytest.mark.parametrize(
    "changed", [{"method": "neural"}, {"method": "decimate"}, {"fit": True}, {"count": "auto"}], ids=str
)
def test_no_method_puts_a_probe_where_one_was_deleted(changed):
    two_rooms()
    settings = replace(SETTINGS, **changed)
    deleted = run(settings, Given()).layout.positions[::4]
    assert gap(run(settings, Given(deleted=deleted)).layout.positions, deleted) > 0.4


@pytest.mark.slow
@pytest.mark.parametrize(("count", "runtime"), [(24, None), (24, NO_CACHE), ("auto", None)])
def test_hand_edits_alone_move_no_other_probe(count, runtime):
    two_rooms(((1, 1, 2.2), (6, 2, 2.2)))
    build.box((2, 3, 0), (2.6, 3.6, 0.6), grey())
    settings = replace(SETTINGS, count=count)
    first = run(settings, Given()).layout
    buried, nudged = [2.3123456, 3.3, 0.3], first.positions[5] + 0.0004
    pins, deleted = np.array([buried, nudged, [6.123456789, 1.1, 1.1]]), first.positions[:3]
    second = run(settings, Given(pins, deleted=deleted, extra=-1, same_level=bool(runtime)), first, runtime)
    assert rows(second.layout.positions) == rows(np.delete(first.positions, [0, 1, 2, 5], 0)) | rows(pins)
    assert "probes-in-geometry" in codes(second.diagnostics)


@pytest.mark.slow
def test_after_a_level_edit_the_deleted_stay_away_and_added_ones_exceed_the_count():
    two_rooms(((1, 1, 2.2), (6, 2, 2.2)))
    first = run(SETTINGS, Given()).layout
    deleted = first.positions[first.positions[:, 0] < 4][:2]
    pins = np.random.default_rng(0).uniform((4.5, 0.5, 0.5), (7.5, 3.5, 2.5), (26, 3))
    bpy.data.objects["Point"].location = (2.6, 2.8, 1.8)
    second = run(SETTINGS, Given(pins, deleted=deleted, extra=24), first).layout.positions
    assert len(second) == 48
    assert rows(pins) <= rows(second)
    assert gap(np.array(list(rows(second) - rows(first.positions) - rows(pins))), deleted) > 0.25


@pytest.mark.slow
def test_a_given_reflection_probe_overrides_the_cached_ones():
    two_rooms()
    settings = replace(SETTINGS, reflections="auto")
    first = run(settings, Given()).layout
    spot, previous = first.reflections.positions[:1], api.Layout.unbaked(first.positions)
    for position in (spot, spot + 0.3):
        given = ReflectionProbes(position, position - 1.5, position + 1.5)
        found = run(settings, Given(reflections=given), previous).layout.reflections
        (row,) = np.flatnonzero((found.positions == position).all(1))
        assert found.low[row] == pytest.approx(given.low[0])


@pytest.mark.slow
def test_updates_in_the_scene_keep_hand_edits_until_the_probes_are_placed_afresh():
    two_rooms(((1, 1, 2.2), (6, 2, 2.2)))
    first = api.place(SETTINGS).layout.positions
    moved, *doomed = light_probe_objects(bpy.context.scene)[:3]
    moved.location = spot = (2.25, 2.5, 1.5)
    bpy.data.batch_remove(doomed)
    bpy.context.view_layer.update()
    api.evaluate(None, SETTINGS)
    second = api.place(SETTINGS, previous=api.current_layout()).layout.positions
    assert rows(second) == rows(first[3:]) | {spot}

    bpy.data.objects["Point"].location = (2.6, 2.8, 1.8)
    third = api.place(SETTINGS, previous=api.current_layout()).layout.positions
    assert (len(third), spot in rows(third)) == (22, True)
    assert gap(third, first[:3]) > 0.25
    assert len(api.place(SETTINGS).layout) == len(api.place(SETTINGS, previous=api.current_layout()).layout) == 24
