"""The net under the guess at the floors: the count that it asks for, its price, and the verdict."""

import bpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from probesmith import api
from probesmith.core.layout.assessment import is_wrong
from probesmith.core.layout.interpolation import Tetrahedra
from probesmith.core.light.error_metric import point_errors
from probesmith.core.optimise.budget import count_for_net, net_strength
from probesmith.pipeline.stages.budget import LightSource
from probesmith.scene import tags
from probesmith.scene.building import build
from support import codes, grey, light_at, only, room


@given(st.floats(1, 20), st.floats(0, 0.06))
def test_the_count_follows_what_probes_can_mend_and_not_the_noise(mendable, noise):
    assert count_for_net(lambda count: (0, noise + mendable / count), 4, 3000) == pytest.approx(mendable / 0.045, abs=1)


def test_the_floors_come_first_with_few_probes():
    assert [net_strength(count, 400) for count in (100, 200, 400, 900)] == [1 / 16, 1 / 4, 1, 1]


def test_wrong_means_over_one_and_a_half_times_either_way():
    true = np.ones((4, 9, 3))
    assert is_wrong(true * np.array([0.6, 0.7, 1.4, 1.6])[:, None, None], true, 0).tolist() == [
        True,
        False,
        False,
        True,
    ]


@pytest.mark.slow
def test_the_default_run_lights_the_air_and_a_small_count_says_that_it_does_not():
    room((10, 6, 8), bound=False)
    for x in (2, 8):
        build.lamp("POINT", (x, 3, 6.8), 150)
    air = np.random.default_rng(0).uniform((0.5, 0.5, 2), (9.5, 5.5, 7.5), (100, 3))
    result = api.compute(api.Settings(quality="draft", rough_light=True))
    got = Tetrahedra(result.layout.positions).interpolate(result.layout.sh, air)
    assert is_wrong(got, light_at(air, 8), 0).mean() < 0.1
    assert codes(result.diagnostics, "warning") == []
    assert f"{result.assessment.wrong_elsewhere:.1%}  (in the air" in api.summary(result)
    few = api.compute(api.Settings(quality="draft", rough_light=True, count=8))
    assert few.assessment.wrong_elsewhere > 0.1
    assert "of the air and the other floors" in only(few.diagnostics, "places-wrong").message


@pytest.mark.slow
def test_an_automatic_count_that_leaves_too_much_wrong_is_doubled_and_an_update_keeps_that(monkeypatch):
    monkeypatch.setattr(LightSource, "paying", 8)
    room()
    settings = api.Settings(quality="draft", rough_light=True)
    first = api.compute(settings).layout
    build.box((4, 3, 0), (4.3, 3.3, 0.4), grey())
    assert (len(first), len(api.compute(settings, previous=first).layout)) == (16, 16)


@pytest.mark.slow
def test_an_update_lights_a_room_that_is_newer_than_the_navigation_mesh():
    settings = api.Settings(quality="draft", rough_light=True)
    shell = build.box((0, 0, 0), (6, 5, 3), grey(), inward=True)
    build.lamp("POINT", (3, 2.5, 2.5), 100)
    build.box((0.5, 0.5, 0.1), (5.5, 4.5, 0.1), None, inward=True, name="Paths")[tags.NAVIGATION] = True
    first = api.compute(settings).layout
    bpy.data.objects.remove(shell)
    build.box((0, 0, 0), (14, 5, 3), grey(), inward=True)
    build.box((6, 0, 0), (6.2, 3.8, 3), grey())
    build.lamp("POINT", (11, 2, 2.5), 200, (1, 0.3, 0.2))
    second = api.compute(settings, previous=first)
    added = np.random.default_rng(0).uniform((6.7, 0.5, 0.6), (13.5, 4.5, 1.4), (80, 3))
    error = point_errors(Tetrahedra(second.layout.positions).interpolate(second.layout.sh, added), light_at(added, 16))
    assert (second.layout.positions[:, 0] > 6.2).sum() > 20
    assert error.mean() < min(2 * second.assessment.mean, 8)
