"""Checks tell a true difference from noise, and the look-up of spots keeps to near ones that face the same way."""

import numpy as np
import pytest

from probesmith.core.light.checks import Checks, choose_checks, differing
from probesmith.core.light.surface_cache import Hits, SurfaceCache

POINTS = np.random.default_rng(0).random((400, 3)) * (40, 4, 2)
ONES = np.ones(len(POINTS))


def baked(mean, noise, seed):
    sh = np.random.default_rng(seed).normal(0, noise, (len(POINTS), 2, 9, 3))
    sh[:, :, 0] += np.reshape(mean, (-1, 1, 1))
    return sh


@pytest.mark.parametrize("seed", range(3))
def test_noise_is_no_difference_but_a_dimmer_corner_in_that_noise_is(seed):
    ours, x = baked(1, 0.02, seed), POINTS[:, 0]
    assert differing(POINTS, ours, baked(1, 0.1, seed + 9), ONES, 0 * ONES).mean() < 0.02
    found = differing(POINTS, ours, baked(np.where(x < 10, 0.8, 1), 0.1, seed + 9), ONES, 0 * ONES)
    assert found[x < 8].mean() > 0.95
    assert found[x > 13].mean() < 0.02


def test_a_rare_kind_is_checked_and_distrusted_alone():
    kinds = (np.arange(len(POINTS)) % 50 == 7).astype(int)
    rows = choose_checks(POINTS, kinds, 20)
    checks = Checks(POINTS[rows], kinds[rows], np.stack([kinds[rows] == 1, kinds[rows] < 0]), baked(1, 0, 0)[rows])
    direct, indirect = checks.distrusted(POINTS, kinds)
    assert (direct == (kinds == 1)).all()
    assert not indirect.any()


@pytest.mark.parametrize("error", [0, 0.1])
def test_noisy_paths_show_the_error_of_a_field_and_never_more(error):
    checks = Checks(POINTS, 0 * ONES, np.zeros((2, len(POINTS)), bool), baked(1, 0.1, 0))
    assert 0.8 * error <= checks.least_error(baked(1 + error, 0, 0)[:, 0], ONES) <= 1.02 * error


@pytest.mark.parametrize("far", [0, 1e5])
def test_a_hit_finds_a_near_spot_of_its_own_side_and_half(far):
    random = np.random.default_rng(0)
    spots, asked = far + random.random((2, 20_000, 3)) * (10, 10, 0)
    sides, halves = random.integers(2, size=(2, len(spots)))
    cache = SurfaceCache(spots, sides, halves, spots, np.zeros((len(spots), 2, 3)))
    found = cache.near(Hits(np.arange(len(asked)), asked, sides), 1)
    assert (sides[found] == sides).all()
    assert halves[found].all()
    # The nearest of 50 spots to a square metre is 7 cm away on average.
    assert np.linalg.norm(spots[found] - asked, axis=1).mean() < 0.12
