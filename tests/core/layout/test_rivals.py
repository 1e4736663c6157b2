"""A gain over a grid is claimed only as far as a fair comparison shows it."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from fields import closed_form_field
from probesmith import api
from probesmith.core.arrays import lattice
from probesmith.core.layout.assessment import rival_error
from probesmith.core.layout.interpolation import Tetrahedra
from probesmith.core.layout.rivals import spread_layouts
from probesmith.core.light.error_metric import point_errors
from probesmith.scene.building import build
from probesmith.views.summary import comparison
from support import light_at, quick, room

FOUND = api.Assessment(50, 10, 20, 1, 20, 1, ())


@pytest.mark.parametrize(
    ("changes", "sentence"),
    [
        ({}, "50% less error than the best grid of this size"),
        ({"mean": 30}, "50% more error than the best grid of this size"),
        ({"mean": 20}, "The same error as the best grid of this size"),
        ({"uniform": math.nan}, "No grid of this size fits the space, so none was compared"),
        ({"mean": 0.0, "uniform": 0.0}, "The light changes so little that the best grid of this size does as well"),
        (
            {"mean": 1, "uniform": 4, "noise": 5},
            "The bake is too noisy to compare with the best grid of this size: raise the quality",
        ),
    ],
)
def test_the_claim(changes, sentence):
    assert comparison(replace(FOUND, **changes)) == sentence


def test_nothing_is_claimed_beyond_the_rivals():
    curve = np.array([[10, 20.0], [40, 10.0]])
    assert rival_error(curve, 20) == pytest.approx(15)
    assert np.isnan([rival_error(curve, 9), rival_error(curve, 41), rival_error(curve[:0], 20)]).all()
    assert list(map(len, spread_layouts(closed_form_field(), [20, 60, 9999]))) == [20, 60]


@pytest.mark.slow
@pytest.mark.parametrize("bound", [True, False])
def test_the_rival_is_no_worse_than_grids_that_are_baked_apart(bound):
    room((9, 6, 3), bound=bound)
    build.lamp("SPOT", (7, 4, 2.8), 300, (0.2, 0.4, 1))
    found = api.compute(quick(count=48, cell=0.7, where="volume")).assessment
    fresh = np.random.default_rng(0).uniform(0.15, [8.85, 5.85, 2.85], (300, 3))
    truth, errors = light_at(fresh, 8), []
    *grids, fine = (
        lattice([np.linspace(0.12, size - 0.12, count) for size, count in zip((9, 6, 3), steps, strict=True)])
        for steps in ((6, 4, 2), (4, 4, 3), (5, 3, 3), (19, 13, 7))
    )
    spread = [len(fine) // 2]
    while len(spread) < 48:
        spread.append(cdist(fine, fine[spread]).min(1).argmax())
    for grid in (*grids, fine[spread]):
        grid += np.random.default_rng(0).uniform(-0.01, 0.01, grid.shape)
        errors.append(point_errors(Tetrahedra(grid).interpolate(light_at(grid, 16), fresh), truth).mean())
    assert found.mean / found.uniform == pytest.approx(found.mean / min(errors), abs=0.1)
