"""What annealing draws by lot."""

import numpy as np
import pytest

from probesmith.core.light.error_metric import Metric
from probesmith.core.optimise.annealing import Schedule, _sample, _Sites, refine
from probesmith.core.optimise.cells import Cells
from probesmith.core.optimise.problem import Problem


def lamp_in_a_cube(count, random):
    points = random.uniform(0, 8, (count, 3))
    light = np.float32(np.repeat(200 / (1 + ((points - 3) ** 2).sum(1, keepdims=True)), 3, 1))
    return Problem(points, light, points, light, random.uniform(0.5, 2, count), Metric(1, directions="averaged"), 6.0)


def test_a_sample_of_the_points_costs_what_all_do_on_average():
    random = np.random.default_rng(0)
    problem = lamp_in_a_cube(2000, random)
    drawn_for, other = np.arange(30), np.arange(30, 60)
    samples = [_sample(problem, Cells(problem, drawn_for).errors, 400, random)[0] for _ in range(40)]
    assert all(350 < len(sample.points) <= 401 for sample in samples)
    mean = np.mean([Cells(sample, other).total for sample in samples])
    assert mean == pytest.approx(Cells(problem, other).total, rel=0.03)


def test_a_site_that_lost_much_is_left_alone_for_a_while():
    random = np.random.default_rng(0)
    sites, nearest = _Sites(lamp_in_a_cube(20, random), random), np.arange(8)[None]
    sites.losses[0] = 5
    tried = [0 in sites.promising(nearest, 4) for _ in range(60)]
    assert not any(tried[:5])
    assert np.mean(tried[30:]) > 0.4


def test_hot_annealing_on_samples_lowers_the_error_of_all_points():
    random = np.random.default_rng(0)
    problem, start = lamp_in_a_cube(4000, random), np.arange(30)
    better = refine(problem, start, Schedule(900, heat=0.16), random)
    assert len(set(better)) == 30
    assert Cells(problem, better).total < 0.6 * Cells(problem, start).total
