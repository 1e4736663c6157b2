"""Choosing among probes that Unity has baked, here with light of a closed form."""

import numpy as np
import pytest

from benchmarks.synthetic import SIZE, lamplight
from probesmith import api
from probesmith.core.arrays import lattice
from probesmith.core.layout.interpolation import Tetrahedra
from probesmith.core.light.error_metric import point_errors
from probesmith.core.space.grid import spaced
from probesmith.pipeline.given import Given
from probesmith.pipeline.recipe import Recipe
from probesmith.pipeline.running.progress import Tracker
from probesmith.pipeline.sources.unity_bake import UnityLight
from probesmith.pipeline.stages.budget import choose
from support import codes, heard

LATTICE = lattice([np.linspace(0, size, count) for size, count in zip(SIZE, (11, 8, 4), strict=True)])
BAKED = api.Layout(LATTICE, lamplight(LATTICE))
FRESH = np.random.default_rng(0).random((1500, 3)) * SIZE


def thinned(method="decimate", given=None, baked=BAKED, **settings):
    recipe = Recipe(method=method, **settings)
    return choose(UnityLight(baked, None, given or Given(), recipe, Tracker()), recipe)


def true_error(positions, sh):
    return point_errors(Tetrahedra(positions).interpolate(sh, FRESH), lamplight(FRESH)).mean()


@pytest.mark.parametrize("method", ["decimate", "refined"])
@pytest.mark.slow
def test_a_subset_with_its_own_light_and_an_honest_error(method):
    result, notes = heard(thinned, method, count=60)
    layout, even = result.layout, spaced(LATTICE, 60)
    assert len({*map(tuple, layout.positions)} & {*map(tuple, LATTICE)}) == 60
    assert layout.sh == pytest.approx(lamplight(layout.positions))
    assert true_error(layout.positions, layout.sh) < 0.9 * true_error(LATTICE[even], BAKED.sh[even])
    assert 0.9 < result.assessment.mean / true_error(layout.positions, layout.sh) < 1.4
    assert result.assessment.mean < result.assessment.uniform
    assert codes(notes) == ["unity-light"]


@pytest.mark.slow
def test_an_error_an_automatic_count_and_fitted_light():
    assert 14 < thinned(max_error=16).assessment.mean <= 16
    found = thinned(count="auto", fit=True).assessment
    assert found.twice < found.mean < found.half
    assert found.fitted < found.mean
    with pytest.raises(api.ProbesmithError, match="bake denser"):
        thinned(max_error=0.1)


def test_pins_and_a_start_must_be_in_the_bake():
    layout = thinned(count=20, given=Given(pins=LATTICE[100:101] + 0.005, start=LATTICE[::2] + 0.005)).layout
    assert tuple(LATTICE[100]) in {*map(tuple, layout.positions)} <= {*map(tuple, LATTICE[::2])}
    with pytest.raises(api.ProbesmithError, match="1 pinned probes are not in Unity's bake"):
        thinned(count=20, given=Given(pins=LATTICE[:1] + 0.3))


@pytest.mark.parametrize(("rows", "message"), [(slice(None, None, 4), "span a volume"), (slice(0, 350, 21), "too few")])
def test_bakes_that_cannot_be_thinned(rows, message):
    with pytest.raises(api.ProbesmithError, match=message):
        thinned(count=8, baked=api.Layout(LATTICE[rows], BAKED.sh[rows]))


@pytest.mark.parametrize("count", [4, 5, len(LATTICE)])
@pytest.mark.slow
def test_the_smallest_and_the_largest_count(count):
    result = thinned(count=count)
    assert len(result.layout) == count
    assert 0 < result.assessment.mean < 100


def test_a_deleted_probe_is_not_chosen_again():
    deleted = thinned(count=40).layout.positions[10:14]
    again = thinned(given=Given(deleted=deleted, extra=-4), count=40).layout.positions
    assert len(again) == 36
    assert np.linalg.norm(again[:, None] - deleted, axis=2).min() > 0.25
