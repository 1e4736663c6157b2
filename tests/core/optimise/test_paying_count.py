import pytest
from hypothesis import given
from hypothesis import strategies as st

from probesmith.core.optimise.budget import Returns


def power_law(scale):
    return Returns.measure(lambda count: scale * count**-0.5, 4, 5000)


@given(st.floats(30, 90), st.floats(100, 2000))
def test_the_count_is_where_doubling_stops_paying(scale, volume):
    """Doubling takes 1 - 1 / sqrt(2) off the error, and has to take off 1.6 n / volume^(2/3), or else 0.25."""
    gain = scale * (1 - 0.5**0.5)
    exact = min((gain * volume ** (2 / 3) / 1.6) ** (2 / 3), (gain / 0.25) ** 2)
    assert power_law(scale).paying(volume, 4) == pytest.approx(exact, abs=1.5)


def test_a_town_gets_more_than_a_room_and_even_light_the_fewest():
    assert power_law(40).paying(70, 4) < 40 < 400 < power_law(120).paying(50_000, 4)
    assert Returns.measure(lambda count: 0.0, 4, 500).paying(50_000, 4) == 8
    assert power_law(40).paying(70, 90) == 90


def test_half_and_twice():
    assert [power_law(40).scaled(50, 10, factor) for factor in (0.5, 2)] == pytest.approx([14.14, 7.07], abs=0.02)


@pytest.mark.parametrize("most", [4, 5, 9])
def test_very_few_candidates(most):
    assert 4 <= Returns.measure(lambda count: 50 / count, 4, most).paying(10, 4) <= most
