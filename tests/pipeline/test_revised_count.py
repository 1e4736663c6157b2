"""An update follows neither the bake's noise nor its own past, and no layout is worse than an even spread."""

from dataclasses import replace

import bpy
import numpy as np
import pytest

from benchmarks.second_day import build_rooms
from probesmith import api
from probesmith.core.layout.turnover import Turnover, rows_at
from probesmith.core.light.field import Role
from probesmith.core.optimise.methods import Chooser
from probesmith.pipeline.sources import cycles, revised
from support import NO_CACHE, codes, quick, two_rooms

pytestmark = pytest.mark.slow
AUTOMATIC = quick(method="refined", count="auto", cell=None, rough_light=True)
FIXED = quick(method="refined", count=20, cell=0.8, rough_light=True)


def test_brighter_lamps_move_next_to_nothing_and_a_swollen_count_comes_down():
    build_rooms(2, 1)
    first = api.compute(AUTOMATIC).layout
    for lamp in bpy.data.lights:
        lamp.energy *= 1.4 / 1.3
    second = api.compute(AUTOMATIC, NO_CACHE, previous=first).layout
    assert Turnover.between(first.positions, second.positions).stayed >= 0.96 * len(first)
    swollen = np.vstack([first.positions, api.compute(AUTOMATIC, until="grid").candidates.points[::12]])
    assert len(swollen) > 1.7 * len(first)
    assert len(api.compute(AUTOMATIC, previous=api.Layout.unbaked(swollen)).layout) < 1.3 * len(first)


def test_an_update_meets_its_error_and_keeps_a_layout_that_does():
    two_rooms(((1, 1, 2.2), (6, 2, 2.2)))
    first = api.compute(FIXED)
    error = first.assessment.mean
    kept = api.compute(replace(FIXED, count=None, max_error=1.1 * error), previous=first.layout)
    assert np.array_equal(kept.layout.positions, first.layout.positions)
    grown = api.compute(replace(FIXED, count=None, max_error=0.8 * error), previous=first.layout)
    assert grown.assessment.mean <= 0.8 * error
    assert Turnover.between(first.layout.positions, grown.layout.positions).stayed >= 10


@pytest.fixture
def huddled(monkeypatch):
    """An optimiser that fails: it puts all probes into one end of the level."""
    two_rooms(((1, 1, 2.2), (6, 2, 2.2)))

    def rough(chooser, count):
        rows, pins = chooser.field.rows(Role.CANDIDATE), chooser._mover.pins
        return np.append(rows[np.argsort(chooser.field.points[rows, 0])[: 3 * (count - len(pins)) : 3]], pins)

    monkeypatch.setattr(Chooser, "rough", rough)
    monkeypatch.setattr(cycles, "refine", lambda lighting, rows, *_: (lighting, rows))


def test_an_even_spread_that_is_better_is_delivered_with_the_pins(huddled):
    pin = api.Layout.unbaked([[1.2345, 2, 1]])
    named = api.compute(replace(FIXED, method="neural"), keep=pin)
    assert "no-better-than-even" in codes(named.diagnostics, "warning")
    result = api.compute(FIXED, keep=pin)
    assert "even-spread-used" in codes(result.diagnostics, "info")
    assert "no-better-than-even" not in codes(result.diagnostics)
    assert len(result.layout) == 20
    assert rows_at(result.layout.positions, pin.positions)[0] >= 0
    assert result.assessment.mean < min(1.1 * result.assessment.uniform, named.assessment.mean)


def test_an_update_that_cannot_mend_a_layout_places_afresh(monkeypatch):
    two_rooms(((1, 1, 2.2), (6, 2, 2.2)))
    huddle = api.Layout.unbaked(np.random.default_rng(0).uniform(0.5, 1.5, (20, 3)))
    monkeypatch.setattr(revised, "revised", lambda field, search, lost, kept, *_: kept)
    result = api.compute(FIXED, previous=huddle)
    assert "placed-afresh" in codes(result.diagnostics, "info")
    assert result.assessment.mean < result.assessment.uniform
