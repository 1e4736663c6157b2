"""A lamp's formula, against the conservation of its power."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from probesmith.core.arrays import dot, spiral
from probesmith.core.light.lamps import Lamp
from probesmith.libraries import Rotation


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.sampled_from(["POINT", "AREA"]), st.floats(0.01, 1.2), st.floats(1, np.pi), st.booleans(), st.integers(0, 99))
def test_all_of_the_power_leaves_a_sphere_around_the_lamp(kind, size, spread, is_ellipse, seed):
    random, matrix, normals = np.random.default_rng(seed), np.eye(4), spiral(4000)
    matrix[:3, :3], matrix[:3, 3] = Rotation.from_quat(random.normal(size=4)).as_matrix(), random.uniform(-0.3, 0.3, 3)
    shape = {"size": size * np.array([1, 0.4]), "is_ellipse": is_ellipse, "beam_angle": spread}
    lamp = Lamp(kind, matrix, np.ones(3), **(shape if kind == "AREA" else {"radius": size, "is_ball": True}))
    rays = lamp.rays(2 * normals, random.random((len(normals), 16, 2)))
    flux = (rays.irradiance * -dot(rays.directions, normals[:, None])).mean() * 16 * np.pi
    assert flux == pytest.approx(1, rel=0.02)


@pytest.mark.parametrize("kind", ["SUN", "POINT", "SPOT", "AREA"])
@pytest.mark.parametrize("size", [0, 0.5])
@pytest.mark.parametrize("is_ball", [False, True])
def test_the_light_is_finite_in_the_lamp_and_in_its_plane(kind, size, is_ball):
    lamp = Lamp(kind, np.eye(4), np.ones(3), size, is_ball, np.full(2, size), beam_angle=2)
    points = np.array([[0.0, 0, 0], [0.1, 0, 0], [3, 0, 0], [0, 0, 1e-7], [0, 0, -1e-7]])
    with np.errstate(invalid="raise", divide="raise"):
        assert np.isfinite(lamp.direct(points)).all()
    assert lamp.direct(points[:0]).shape == (0, 9, 3)
