import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import KDTree

from benchmarks.synthetic import SIZE, lamplight
from fields import closed_form_field
from probesmith.core.arrays import CUBE_CORNERS, spiral
from probesmith.core.layout.assessment import mean_error
from probesmith.core.layout.interpolation import Tetrahedra
from probesmith.core.light.field import Role
from probesmith.core.light.harmonics import brightness, evaluate
from probesmith.core.optimise.fitting import fit_light
from probesmith.core.space.grid import spaced


def fitted(field, count=50):
    rows = spaced(field.points[field.rows(Role.CANDIDATE)], count)
    rows = np.union1d(rows, KDTree(field.points).query((CUBE_CORNERS > 0) * SIZE)[1])
    positions, own = field.points[rows], field.sh[rows]
    return positions, own, fit_light(field, field.fitting_rows, positions, own, None)


@settings(max_examples=4)
@given(st.integers(0, 1000))
def test_fitting_lowers_the_unseen_error_with_no_negative_light(seed):
    field = closed_form_field(lambda points: lamplight(points, seed))
    positions, own, sh = fitted(field)
    assert mean_error(field, positions, sh) < 0.92 * mean_error(field, positions, own)
    assert (evaluate(sh, spiral(3000)).min(1) >= 0).all()


def test_light_that_interpolates_exactly_is_left_alone():
    def ramp(points):
        return np.eye(9)[0][:, None] * (1 + points[:, :1, None] * [0.1, 0.2, 0.3])

    _, own, sh = fitted(closed_form_field(ramp))
    assert sh == pytest.approx(own, rel=0.015, abs=0.01)


def test_a_dark_room_gets_no_more_light():
    field = closed_form_field(lambda points: lamplight(points) * (points[:, :1, None] < 6.5))
    positions, own, sh = fitted(field)
    dark = field.points[field.rows(Role.HELD_OUT)]
    before, after = (
        brightness(Tetrahedra(positions).interpolate(light, dark[dark[:, 0] > 6.5])) for light in (own, sh)
    )
    assert after.mean() < 1.01 * before.mean()
    assert (after - before).max() < 0.2 * field.floor
