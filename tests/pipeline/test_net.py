"""The net under the guess at the floors: the count that it asks for, its price, and the verdict."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from probesmith import api
from probesmith.core.layout.assessment import is_wrong
from probesmith.core.layout.interpolation import Tetrahedra
from probesmith.core.optimise.budget import count_for_net, net_strength
from probesmith.scene.building import build
from support import codes, light_at, only, room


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
