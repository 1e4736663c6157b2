"""Mixed lamps under Shadowmask, against closed forms and against Cycles."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.synthetic import beam
from probesmith import api
from probesmith.core.arrays import CUBE_CORNERS, unit
from probesmith.core.layout.assessment import errors_at
from probesmith.core.light.error_metric import point_errors
from probesmith.core.light.field import LightField, Role
from probesmith.core.light.lamps import Lamp
from probesmith.core.light.shadows import Shadowing
from probesmith.pipeline.stages.light import find_shadowing
from probesmith.scene import tags
from probesmith.scene.building import build
from probesmith.store.results import decode_result, encode_result
from support import grey, opened, quick, two_rooms

SHADOWMASK = quick(mixed_mode="shadowmask")


def point_lamp(position, watts, points):
    """Cycles spreads the watts over 4 pi steradians, and divides by pi once more."""
    toward = np.array(position) - points
    return (beam(unit(toward)) * watts / (4 * np.pi * (toward**2).sum(1, keepdims=True)))[..., None] * np.ones(3)


def test_a_point_lamp_counts_as_far_as_the_probes_see_it(scene):
    """A sheet at x = 0 shades half of a cube of probes, so in its middle the game shows half the lamp."""
    build.box((0, -50, -50), (0, 50, 50), grey())
    build.lamp("POINT", (3, 0, 0), 100, shadow_soft_size=0)[tags.LIGHT_MODE] = "MIXED"
    api.add_bound((-1, -1, -1), (1, 1, 1))
    points = np.array([[0.5, 0, 0], [-0.5, 0.1, 0.2]])
    with opened(SHADOWMASK) as level:
        shadowing = find_shadowing(level, np.zeros(3))
        shadows, seen = shadowing.at(points), shadowing.visibility(CUBE_CORNERS)
    direct, dark = point_lamp((3, 0, 0), 100, points), np.zeros((2, 9, 3))
    field = LightField(points, dark, np.zeros(2), np.full(2, Role.HELD_OUT), np.ones(2), 1, shadows)
    assert seen[:, 0].tolist() == (CUBE_CORNERS[:, 0] > 0).tolist()
    assert field.whole == pytest.approx(direct * [[[1]], [[0]]], abs=1e-6)
    errors = errors_at(field, np.arange(2), CUBE_CORNERS, np.zeros((8, 9, 3)), lambda _: seen)
    assert errors == pytest.approx(point_errors(direct * [[[0.75]], [[0.25]]], field.whole, field.floor), rel=1e-3)


def test_each_point_keeps_its_four_strongest_lamps():
    matrices = np.tile(np.eye(4), (6, 1, 1))
    matrices[:, 0, 3] = range(6)
    lamps = tuple(Lamp("POINT", matrix, np.ones(3), casts_shadows=False) for matrix in matrices)
    shadows = Shadowing(lamps, None).at(np.array([[-1.0, 0, 0], [7, 0, 0]]))
    assert shadows.lamps.tolist() == [[0, 1, 2, 3], [5, 4, 3, 2]]


@pytest.mark.slow
def test_a_run_reports_the_whole_light_and_stores_it(scene):
    two_rooms()
    whole = api.compute(quick(), until="bake").light
    scene[tags.LIGHT_MODE] = "MIXED"
    bounce, result = api.compute(quick()), api.compute(replace(SHADOWMASK, method="refined", count=60))
    assert "mixed-mode-assumed" in [one.code for one in bounce.diagnostics]
    assert (bounce.light.shadows, result.diagnostics) == (None, ())
    rows = whole.rows(Role.CANDIDATE)
    assert np.median(point_errors(result.light.whole[rows], whole.sh[rows])[whole.points[rows, 0] < 4]) < 3
    assert result.layout.sh[:, 0].max() < 1.5 * bounce.light.sh[:, 0].max()
    assert np.array_equal(decode_result(encode_result(result), "it").light.whole, result.light.whole)
    assert len(api.preview(quick(count=30), stored=result).layout) == 30


@pytest.mark.slow
def test_a_mixed_sun_is_dimmed_by_what_lets_some_light_through(scene):
    scene[tags.LIGHT_MODE] = "MIXED"
    build.sky((5, 5, 5))
    build.lamp("SUN", (0, 0, 9), 3)
    build.box((0, -2, 3), (4, 2, 3), paint := build.material((0.1, 0.4, 0.1), roughness=1))
    next(node for node in paint.node_tree.nodes if node.type == "BSDF_PRINCIPLED").inputs["Alpha"].default_value = 0.7
    with opened(quick(mixed_mode="shadowmask", as_rendered=True)) as level:
        shadowing = find_shadowing(level, np.zeros(3))
        measured = shadowing.at(np.array([[-1.0, 0, 1], [1, 0, 1]])).visibility
        nearby = shadowing.visibility(np.array([[-0.2, 0, 1], [0.2, 0, 1]]))
    assert np.hstack([measured, nearby]) == pytest.approx(np.array([[1, 1], [0.3, 0.3]]), abs=0.02)
