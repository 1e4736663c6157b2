"""The automatic count, the audit and fitted light, on real bakes."""

from dataclasses import replace

import numpy as np
import pytest

from probesmith import api
from probesmith.core.arrays import lattice
from probesmith.core.layout.interpolation import Tetrahedra
from probesmith.core.light.harmonics import brightness
from support import codes, light_at, quick, room, two_rooms

pytestmark = pytest.mark.slow


def test_a_room_needs_few_and_half_and_twice_are_foretold():
    room()
    settings = quick(method="refined", count="auto", cell=0.5)
    result = api.compute(settings)
    found = result.assessment
    assert 15 < found.count < 50
    assert "Half as many" in api.summary(result)
    for count, foretold in ((found.count // 2, found.half), (2 * found.count, found.twice)):
        other = api.compute(replace(settings, count=count))
        assert other.assessment.mean == pytest.approx(foretold, rel=0.2)
    for count in (None, found.count):
        assert np.array_equal(api.compute(replace(settings, count=count)).layout.positions, result.layout.positions)


def test_a_large_count_needs_no_other_setting():
    room((20, 12, 3))
    assert len(api.compute(api.Settings(count=2500, quality="draft"), until="grid").candidates.points) > 3 * 2500


def test_an_audit_of_the_volume_counts_only_the_space_between_the_probes():
    room((12, 4, 3), bound=False)
    grid = lattice([np.linspace(0.2, 4, 5), np.linspace(0.2, 3.8, 4), np.linspace(0.2, 2.8, 3)])
    result = api.audit(api.Layout.unbaked(grid), quick(method="refined", cell=0.5, where="volume"))
    assert result.assessment.count == 60
    assert result.assessment.covered > 0.99
    assert 10 < result.assessment.matched_by < 55
    assert codes(result.diagnostics) == ["between-probes"]


def test_fitted_light_is_better_leaks_no_more_and_is_reported_both_ways():
    two_rooms()
    result = api.compute(api.Settings(count=60, quality="draft", fit=True))
    found, random = result.assessment, np.random.default_rng(0)
    assert found.fitted < 0.95 * found.mean
    assert found.mean < 0.4 * found.uniform
    assert f"{found.fitted:.1f}% error with the fitted light applied, {found.mean:.1f}% if" in api.summary(result)
    dark = random.uniform([4.35, 0.1, 0.1], [7.9, 3.9, 2.9], (2000, 3))
    lit = random.uniform([0.1, 0.1, 0.1], [3.85, 3.9, 2.9], (100, 3))
    leak = brightness(Tetrahedra(result.layout.positions).interpolate(result.layout.sh, dark)).mean()
    assert leak < 0.03 * brightness(light_at(lit, 4)).mean()
