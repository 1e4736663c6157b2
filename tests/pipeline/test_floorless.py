"""A level of solid things with no floor and no bounds, as a flying game is, gets probes in the air around them."""

import numpy as np
import pytest

from probesmith import api
from probesmith.errors import ProbesmithError
from probesmith.scene.building import build
from support import codes, grey, quick

ROCKS = np.array([[0.0, 0, 0], [300, 40, 90], [-200, 250, -60]])
SETTINGS = quick(cell=None, scale=1.0, normals="keep")


@pytest.mark.parametrize("count", [1, 3])
def test_the_air_around_scattered_solids_is_filled(count):
    for rock in ROCKS[:count]:
        build.box(rock, rock + 0.6, grey())
    build.lamp("POINT", ROCKS[0] + 0.3, 10)
    build.sky((1, 1, 1))
    result = api.compute(SETTINGS, until="grid")
    points = result.candidates.points
    assert (points.min(0) < ROCKS[:count].min(0)).all()
    assert (points.max(0) > ROCKS[:count].max(0) + 0.6).all()
    assert result.candidates.open_share > 0.9
    assert "no-floor" in codes(result.diagnostics)


def test_a_refusal_names_no_bounds_where_the_level_has_none():
    build.box((0, 0, 0), (0.6, 0.6, 0.6), grey(), inward=True)
    with pytest.raises(ProbesmithError, match="smaller cell or clearance") as refusal:
        api.compute(quick(cell=None, scale=1.0, normals="keep", clearance=0.5), until="grid")
    assert "bounds" not in str(refusal.value)
