import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from benchmarks.synthetic import beam
from probesmith.core.arrays import spiral, unit
from probesmith.core.light import harmonics
from probesmith.core.space import centimetres

seeds = st.integers(0, 2**32 - 1)


@given(seeds)
def test_projection_recovers_coefficients(seed):
    sh = np.random.default_rng(seed).normal(size=(9, 3))
    assert np.allclose(harmonics.project(harmonics.evaluate(sh, harmonics.DESIGN)), sh)


@given(seeds, st.booleans())
def test_reorienting_moves_a_sun_with_the_axes(seed, mirror):
    random = np.random.default_rng(seed)
    axes = Rotation.from_quat(random.normal(size=4)).as_matrix() * (-1 if mirror else 1)
    sun = unit(random.normal(size=3))
    assert np.allclose(harmonics.reorient(beam(sun)[:, None], axes), beam(axes @ sun)[:, None])


def test_deringing_lifts_negative_lobes_and_keeps_the_mean():
    sh = np.tile(beam(np.eye(3))[..., None], 3)
    sh[2, 0] += 1
    softened = harmonics.dering(sh)
    assert harmonics.evaluate(sh[0], spiral(999)).min() < -0.01
    assert harmonics.evaluate(softened, spiral(999)).min() > -1e-3
    assert np.array_equal(softened[:, 0], sh[:, 0])
    assert np.array_equal(softened[2], sh[2])
    assert softened[0, 3, 0] > 0.6 * sh[0, 3, 0]


@given(seeds, st.sampled_from([1, 30, 1000]))
def test_snapped_positions_survive_unitys_truncation(seed, reach):
    wanted = np.random.default_rng(seed).uniform(-reach, reach, (200, 3))
    snapped = centimetres.snap(wanted)
    assert np.abs(snapped - wanted).max() < 0.0351
    assert np.array_equal(centimetres.truncate(snapped), snapped)
    assert np.array_equal(np.trunc(snapped * 100) / 100, snapped)
