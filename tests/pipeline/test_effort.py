"""What a run spends follows its budget, its level and what it is to write."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from probesmith import api
from probesmith.core.light.field import Role
from probesmith.pipeline.recipe import EFFORTS, Recipe
from probesmith.pipeline.running import chunks
from probesmith.scene.building import build
from support import NO_CACHE, quick, room


@given(st.sampled_from(list(EFFORTS)), st.integers(4, 30_000))
def test_any_count_has_candidates_and_evaluation_points_to_spare(quality, count):
    effort = Recipe(quality=quality).effort(count)
    assert effort.candidates >= 4 * count - 1
    assert effort.evaluation_points >= 6 * count - 1


@pytest.mark.slow
def test_more_probes_than_the_default_grid_has_candidates():
    room((20, 12, 3))
    result = api.compute(api.Settings(count=2100, quality="draft", method="neural", rough_light=True))
    assert len(np.unique(result.layout.positions, axis=0)) == 2100
    assert len(result.light.rows(Role.EVALUATION)) > 3 * 2100
    assert result.assessment.covered > 0.99
    assert [one.code for one in result.diagnostics if one.severity == "warning"] == []
    assert result.assessment.mean < 1.5 * result.assessment.noise


@pytest.mark.slow
def test_rough_light_takes_fewer_paths_for_the_same_layout_and_figure(readings):
    room()
    settings, results, paths = quick(count=30), [], []
    for rough in (False, True):
        readings.clear()
        results.append(api.compute(replace(settings, rough_light=rough), NO_CACHE))
        paths.append(sum(reading.paths for reading in readings if len(reading.points) <= 30))
    assert paths[1] < 0.4 * paths[0]
    assert np.array_equal(results[0].layout.positions, results[1].layout.positions)
    assert results[1].assessment.mean == pytest.approx(results[0].assessment.mean, rel=0.05)


@pytest.mark.slow
def test_a_heavy_level_is_read_fewer_times(readings, monkeypatch):
    room(lamp=None)
    build.lamp("SPOT", (2, 2, 2.8), 300, spot_size=1)
    settings = quick(quality="standard", count=20)
    usual = api.compute(settings, NO_CACHE).assessment.mean
    bakes = len(readings)
    readings.clear()
    monkeypatch.setattr(chunks, "_HEAVY_LOAD", 1)
    assert api.compute(settings, NO_CACHE).assessment.mean == pytest.approx(usual, rel=0.15)
    assert len(readings) < bakes
    assert [reading.part for reading in readings if len(reading.points) == 20] == ["direct", "indirect"]


@pytest.mark.slow
def test_a_larger_budget_adds_points_and_bakes_no_surface_again(readings):
    room()
    settings = api.Settings(quality="draft", cell=0.45, count=20)
    small = api.compute(settings)
    assert readings[0].aims is not None
    readings.clear()
    large = api.compute(replace(settings, count=300))
    assert len(large.light.rows(Role.EVALUATION)) > 1.5 * len(small.light.rows(Role.EVALUATION))
    assert all(reading.aims is None for reading in readings)
