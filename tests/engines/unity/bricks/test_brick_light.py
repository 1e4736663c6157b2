"""The light that bricks give, and the choice of volumes, in light that is known everywhere."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plain import codes, heard
from probesmith.core.light.field import LightField, Role
from probesmith.core.light.shadows import Shadows
from probesmith.core.space.shapes import Shape
from probesmith.core.space.tracer import LevelTracer
from probesmith.engines.unity.bricks.baking_set import BakingSet, ProbeVolume, VirtualOffset, VolumeSetup
from probesmith.engines.unity.bricks.blending import LitLattice, ProbeLattice
from probesmith.engines.unity.bricks.boxes import BrickBox, boxes_of, bricks_in
from probesmith.engines.unity.bricks.planner import VolumePlanner
from probesmith.engines.unity.bricks.sites import offset_positions, validity
from probesmith.engines.unity.bricks.subdivision import Scenery
from probesmith.errors import OutOfReachError, ProbesmithError

CELL = BrickBox(3, (0, 0, 0), (1, 1, 1))
GROUND = Shape(
    "Ground",
    np.array([[1.0, 0, 1], [1, 0, 60], [60, 0, 60], [60, 0, 1]]),
    np.array([[0, 1, 2], [0, 2, 3]]),
    np.eye(4)[None],
)


def white(levels):
    sh = np.zeros((len(levels), 9, 3))
    sh[:, 0] = np.asarray(levels)[:, None]
    return sh


def lit_by(light, points, bands=1):
    probes, count = ProbeLattice(points := np.array(points, float), BakingSet(bands=bands)), len(points)
    roles = np.where(np.arange(count) % 4, Role.EVALUATION, Role.HELD_OUT)
    field = LightField(points, light(points), np.zeros(count), roles, np.ones(count), 1.0)
    total = len(probes.positions)
    return LitLattice(
        probes, light(probes.positions), np.zeros(total), np.ones(total, bool), None, white([7])[0], field
    )


def shown(lit, *boxes):
    return lit.light(np.arange(len(lit.field.points)), lit.probes.levels_under(bricks_in(boxes)))


def squares(points):
    return white(points[:, 0] ** 2)


def test_light_that_changes_evenly_is_exact_under_any_bricks():
    lit = lit_by(lambda points: white(1 + points @ [1, 2, 3]), np.random.default_rng(0).uniform(0, 20, (500, 3)))
    boxes = [CELL, BrickBox(0, (1, 0, 1), (4, 3, 5)), BrickBox(1, (0, 0, 0), (1, 2, 2))]
    assert shown(lit, *boxes) == pytest.approx(lit.field.sh, rel=1e-5)


def test_the_smallest_brick_counts_and_the_sky_where_there_is_none():
    lit = lit_by(squares, [[4.5, 1.5, 1.5], [13.5, 1.5, 1.5], [-1, 1, 1]])
    assert shown(lit, CELL, BrickBox(0, (1, 0, 0), (2, 1, 1)))[:, 0, 0] == pytest.approx([(16 + 25) / 2, 27**2 / 2, 7])


def test_a_probe_at_a_seam_takes_the_larger_bricks_light():
    lit, fine = lit_by(squares, [[5.5, 1.5, 1.5]]), BrickBox(0, (1, 0, 0), (2, 1, 1))
    assert shown(lit, fine)[0, 0, 0] == pytest.approx((25 + 36) / 2)
    assert shown(lit, fine, CELL)[0, 0, 0] == pytest.approx((25 + 6 * 27) / 2)


def test_invalid_probes_light_nothing_unless_all_are():
    lit, fine = lit_by(squares, [[4.25, 1.5, 1.5]]), BrickBox(0, (1, 0, 0), (2, 1, 1))
    assert shown(replace(lit, valid=lit.probes.positions[:, 0] > 4), fine)[0, 0, 0] == pytest.approx(25)
    assert shown(replace(lit, valid=~lit.valid), fine)[0, 0, 0] == pytest.approx(0.75 * 16 + 0.25 * 25)


@pytest.mark.parametrize(("bands", "second"), [(1, 0), (2, 0.25)])
def test_directions_are_blended_apart_from_brightness(bands, second):
    def light(points):
        sh = white(np.where(points[:, 0] > 4, 9, 1))
        sh[:, 3], sh[:, 8] = np.where(points[:, :1] > 4, 9, -1), 0.25 * sh[:, 0]
        return sh

    sh = shown(lit_by(light, [[4.5, 1.5, 1.5]], bands), BrickBox(0, (1, 0, 0), (2, 1, 1)))[0, :, 0]
    assert sh[[0, 3, 8]] == pytest.approx([5, 0, 5 * second], abs=0.01)


def test_shadows_of_mixed_lamps_are_blended():
    lit = lit_by(lambda points: white(np.ones(len(points))), [[4.25, 1.5, 1.5]])
    shadows = Shadows(np.zeros((1, 1)), np.zeros((1, 4), int), np.concatenate([white([8]), white([0, 0, 0])])[None])
    lit = replace(lit, field=replace(lit.field, shadows=shadows), visibility=lit.probes.positions[:, :1] > 4)
    assert shown(lit, BrickBox(0, (1, 0, 0), (2, 1, 1)))[0, 0, 0] == pytest.approx(1 + 8 * 0.25)


def test_a_probe_just_under_the_ground_is_baked_over_it_and_a_deeper_one_is_invalid():
    tracer, probes = LevelTracer([GROUND], np.zeros(3)), np.array([[30, y, 30] for y in (-0.1, 0, -0.5, 0.1)], float)
    sites = offset_positions(tracer, probes, np.ones(4), VirtualOffset())
    assert sites[:, 1] == pytest.approx([0.016, 0.011, -0.5, 0.1], abs=1e-3)
    assert validity(tracer, sites).tolist() == [True, True, False, True]
    assert validity(tracer, sites, [GROUND]).all()
    assert np.array_equal(offset_positions(tracer, probes, np.ones(4), VirtualOffset(search=0)), probes)


@pytest.fixture(scope="module")
def one_lamp():
    points = np.random.default_rng(1).uniform((1, 0.1, 1), (60, 1.8, 60), (1200, 3))
    return lit_by(lambda spots: white(1 + 30 * np.exp(-((spots - [14, 1, 40]) ** 2).sum(1) / 12)), points)


def planned(lit, max_error=None, max_megabytes=None, volumes=()):
    planner = VolumePlanner(lit, VolumeSetup(volumes=volumes), Scenery([GROUND], [0]), [CELL])
    boxes = planner.choose(max_error, max_megabytes, lambda _: None)
    return boxes, planner.compared(boxes)[1]


def test_fine_bricks_go_where_the_light_changes(one_lamp):
    boxes, found = planned(one_lamp)
    assert found.ours.bricks < 0.3 * found.present.bricks
    assert found.ours.mean < 1.1 * found.present.mean + 0.01
    finest = (bricks := bricks_in(boxes))[bricks[:, 3] == 0, :3]
    assert np.abs(3 * finest + 1.5 - [14, 1, 40]).max() < 15
    assert (len(bricks), found.assumed) == (found.ours.bricks, True)


def test_both_budgets_hold(one_lamp):
    loose, tight = (planned(one_lamp, error)[1].ours for error in (1, 0.3))
    assert tight.mean <= 0.3 < loose.mean <= 1
    assert loose.bricks < tight.bricks
    small, large = (planned(one_lamp, None, megabytes)[1].ours for megabytes in (0.01, 0.04))
    assert small.megabytes <= 0.01 < large.megabytes <= 0.04
    assert large.mean < small.mean
    with pytest.raises(OutOfReachError, match=r"within 0\.01 MB"):
        planned(one_lamp, 0.3, 0.01)
    with pytest.raises(ProbesmithError, match="coarsest"):
        planned(one_lamp, None, 0.001)


def test_probes_that_are_mostly_invalid_are_told(one_lamp):
    for valid, expected in ((one_lamp.valid, []), (~one_lamp.valid, ["probes-see-back-faces"])):
        planner = VolumePlanner(replace(one_lamp, valid=valid), VolumeSetup(), Scenery([GROUND], [0]), [CELL])
        assert codes(heard(planner.compared, [CELL])[1]) == expected


def test_volumes_that_beat_ours_are_delivered_and_vast_ones_are_no_obstacle(one_lamp):
    flat = lit_by(lambda spots: white(np.ones(len(spots))), one_lamp.field.points[:200])
    (boxes, found), notes = heard(planned, flat, volumes=(ProbeVolume(size=(1e6, 1e6, 1e6), name="All"),))
    assert (boxes, found.switch_off, codes(notes)) == ([CELL], ("All",), ["bricks-counted-nearby"])
    small = lit_by(squares, one_lamp.field.points[:200] / 30)
    setup, vast = VolumeSetup(volumes=(ProbeVolume(size=(5, 5, 5)),)), BrickBox(3, (0, 0, 0), (3, 3, 3))
    planner = VolumePlanner(small, setup, Scenery([GROUND], [0]), [vast])
    boxes, notes = heard(planner.choose, 100, None, lambda _: None)
    found = planner.compared(boxes)[1]
    assert (codes(notes, "info"), found.ours) == (["present-volumes-better"], found.present)


@given(st.lists(st.tuples(*[st.integers(-3, 3)] * 3, st.integers(0, 2)), min_size=1, max_size=60))
def test_boxes_hold_exactly_the_bricks_that_they_are_joined_from(rows):
    bricks = np.unique([(x * 3**level, y * 3**level, z * 3**level, level) for x, y, z, level in rows], axis=0)
    boxes = boxes_of(bricks, BakingSet())
    assert (bricks_in(boxes).tolist(), sum(box.size for box in boxes)) == (bricks.tolist(), len(bricks))
