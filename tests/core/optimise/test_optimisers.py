"""Metrics, decimation, refinement and selection, on light with a closed form."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.literal import error_of, literal_decimate
from benchmarks.synthetic import SIZE, lamplit_problem, shaken_grid
from probesmith.core.layout.interpolation import Tetrahedra
from probesmith.core.light.error_metric import Metric, point_errors
from probesmith.core.optimise import annealing as refinement
from probesmith.core.optimise import selection
from probesmith.core.optimise.annealing import Schedule, refine, resize
from probesmith.core.optimise.budget import fewest
from probesmith.core.optimise.cells import Cells
from probesmith.core.optimise.decimation import decimate
from probesmith.core.optimise.problem import Problem

GRID = shaken_grid((13, 9, 4))
PROBLEM = lamplit_problem(GRID, 1500)


def rng():
    return np.random.default_rng(0)


def flat(colour):
    return np.vstack([colour, np.zeros((8, 3))])[None].astype(float)


def difference(metric, a, b):
    return metric.errors(metric.encode(a), metric.encode(b))[0]


def test_metrics_by_hand():
    assert point_errors(flat((3, 3, 3)), flat((1, 1, 1)))[0] == pytest.approx(100 * 2 / 4.05)
    red, blue = flat((1, 0, 0)), flat((0, 0, 1))
    assert difference(Metric(0.5, "rgb"), red, blue) == pytest.approx(100 * (2 / 3) / 1.5)
    assert difference(Metric(0.5, "luminance"), red, blue) == 0
    assert difference(Metric(0.5, "chrominance"), red, blue) == pytest.approx(100 * 0.45 * 1 / (0.25 + 0.25 + 0.5))


def test_grey_light_has_no_chroma_error():
    dim, bright = flat((1, 1, 1 + 1e-7)), flat((2, 2 + 1e-7, 2))
    assert difference(Metric(0.1, "chrominance"), dim, bright) == pytest.approx(
        0.1 * difference(Metric(0.1, "luminance"), dim, bright), rel=1e-3
    )


def test_averaging_hides_a_change_of_direction():
    left, right = flat((1, 1, 1)), flat((1, 1, 1))
    left[0, 3], right[0, 3] = -0.5, 0.5
    assert difference(Metric(0.1, directions="averaged"), left, right) == 0
    assert difference(Metric(0.1, directions="single"), left, right) > 15


def test_the_metric_decides_where_probes_stay():
    def light(points):
        """Brightness ripples in the left half of the room, and hue in the right."""
        ripple, right = 0.7 * np.sin(2 * points[:, :1]), points[:, :1] > 6
        return flat((1, 1, 1)) * (1 + ripple * np.where(right, [1, 0, -1], [1, 1, 1]))[:, None]

    def share_on_the_right(name, seed):
        metric, points = Metric(0.05, name), lamplit_problem(GRID, 1500, seed).points
        problem = Problem(GRID, metric.encode(light(GRID)), points, metric.encode(light(points)), np.ones(1500), metric)
        return (GRID[decimate(problem, np.arange(len(GRID)), 50).kept, 0] > 6).mean()

    assert np.mean([share_on_the_right("luminance", seed) for seed in range(4)]) < 0.3
    assert np.mean([share_on_the_right("chrominance", seed) for seed in range(4)]) > 0.6


@given(st.integers(0, 2**32 - 1))
def test_predicted_gains_equal_a_fresh_triangulation(seed):
    sites = np.random.default_rng(seed).permutation(len(GRID))
    cells, trials = Cells(PROBLEM, sites[:30]), sites[30:34]
    expected = [cells.total - Cells(PROBLEM, np.append(sites[:30], site)).total for site in trials]
    assert cells.gains(np.full(4, -1), trials)[:, 0] == pytest.approx(expected, abs=1e-6 * cells.total)
    expected = [cells.total - Cells(PROBLEM, np.append(sites[1:30], site)).total for site in trials]
    assert cells.gains(sites[:1], trials[None])[0] == pytest.approx(expected, abs=1e-6 * cells.total)
    assert cells.move([*sites[:3], -1], trials).all()
    assert cells.total == pytest.approx(Cells(PROBLEM, sites[3:34]).total, rel=1e-6)


@given(st.integers(0, 2**32 - 1), st.sampled_from([0, 5000]))
def test_filling_holes_equals_a_fresh_triangulation(seed, apart):
    """Also with half the level kilometres away, where single precision blurs thin cells."""
    random = np.random.default_rng(seed)
    sites, points = (spots + apart * (spots[:, :1] > 6) * np.array([1, 1, 0]) for spots in (GRID, PROBLEM.points))
    problem, chosen = replace(PROBLEM, sites=sites, points=points), random.permutation(len(GRID))[:300]
    cells, gained = Cells(problem, chosen), 0
    before = cells.total
    for probe in chosen[:40]:
        gained += cells.gains([probe], [-1]).item()
        cells.move([probe], [-1])
    fresh = Cells(problem, chosen[40:])
    assert np.abs(cells.errors - fresh.errors).sum() < 1e-5 * fresh.total
    assert gained == pytest.approx(before - fresh.total, abs=1e-5 * fresh.total)


@given(st.integers(0, 2**32 - 1), st.integers(5, 27))
def test_decimation_of_a_few_sites_on_an_exact_grid(seed, count):
    start = np.random.default_rng(seed).permutation(27)[:count]
    kept = decimate(lamplit_problem(np.indices((3, 3, 3)).reshape(3, -1).T * 1.0, 100), start, 4).kept
    assert len(set(kept) & set(start)) == 4


def test_decimation_survives_coincident_sites_far_from_the_rest():
    sites = np.vstack([GRID, GRID[:99]])
    problem = lamplit_problem(sites, 500)
    problem = replace(problem, sites=sites + 1e6 * (sites[:, :1] > 6))
    assert len(set(decimate(problem, np.arange(len(sites)), 20).kept)) == 20


@pytest.mark.slow
def test_decimation_is_as_good_as_the_papers_loop():
    problem = lamplit_problem(shaken_grid((6, 4, 3)), 400)
    ours = decimate(problem, np.arange(72), 45)
    assert error_of(problem, ours.kept) <= 1.05 * error_of(problem, literal_decimate(problem, 45))
    assert sorted(ours.at(72)) == list(range(72))
    assert set(ours.at(46)) - set(ours.kept) == {ours.removed[-1]}


def test_refinement_improves_keeps_pins_and_covers():
    pins = np.array([200, 201])
    start = decimate(PROBLEM, np.arange(len(GRID)), 40, pins).kept
    better = refine(PROBLEM, start, Schedule(400, heat=0.05), rng(), pins)
    assert len(set(better)) == 40
    assert set(pins) <= set(start) & set(better)
    assert error_of(PROBLEM, better) < 0.98 * error_of(PROBLEM, start)
    assert Tetrahedra(GRID[better]).covers(PROBLEM.points).mean() > 0.9


def test_batches_refine_as_well_as_single_steps(monkeypatch):
    start = rng().permutation(len(GRID))[:120]
    batched = refine(PROBLEM, start, Schedule(480), rng())
    monkeypatch.setattr(refinement, "_LARGEST_BATCH", 1)
    single = refine(PROBLEM, start, Schedule(480), rng())
    assert len(set(batched)) == 120
    assert error_of(PROBLEM, batched) < 1.1 * error_of(PROBLEM, single) < 0.85 * error_of(PROBLEM, start)


def test_any_number_of_cores_gives_the_same_layout(monkeypatch):
    def layout(cores):
        monkeypatch.setenv("NUMBA_NUM_THREADS", str(cores))
        random, none = rng(), np.empty(0, int)
        chosen = resize(PROBLEM, selection.spread(PROBLEM, np.ones(len(GRID)), 300, random), 60, none, random)
        chosen = refine(PROBLEM, resize(PROBLEM, chosen, 90, none, random), Schedule(300, 0.05, 30, 0.03), random)
        return chosen.tolist()

    assert layout(1) == layout(2) == layout(7)


def test_ticks_add_up_and_can_cancel():
    steps, gone, start = [], [], np.arange(0, len(GRID), 9)
    refine(PROBLEM, start, Schedule(101), rng(), tick=steps.append)
    decimate(PROBLEM, start, 20, tick=gone.append)
    assert (sum(steps), sum(gone)) == (101, len(start) - 20)
    assert max(steps) < 30
    with pytest.raises(ZeroDivisionError):
        refine(PROBLEM, start, Schedule(10**9), rng(), tick=lambda steps: 1 / 0)
    assert start.tolist() == list(range(0, len(GRID), 9))


def test_the_sliver_cost_moves_a_probe_off_a_sliver():
    """Four probes nearly on one circle make a flat cell. The light is even, so only the sliver cost can tell."""
    square = [(5, 3, 1.5), (7, 3, 1.5), (7, 5, 1.5), (5, 5, 1.5)]
    sites = np.vstack([shaken_grid((2, 2, 2)), square, [(5, 5, 1.7), (6, 4, -2), (6, 4, 5)]])
    sites[11, 2] += 0.005
    even = np.ones((len(sites), 24), np.float32)
    problem = replace(PROBLEM, sites=sites, site_light=even, light=np.tile(even[0] * 2, (1500, 1)))
    others = np.array([*range(11), 13, 14])
    cells, trials = Cells(problem, others), np.array([11, 12])
    free = cells.gains([-1, -1], trials)[:, 0]
    cells.charge_slivers(1, 0.03)
    flat_cell, none = free - cells.gains([-1, -1], trials)[:, 0]
    assert flat_cell >= 1 - 0.006 / 0.03
    assert none == 0
    assert 12 in refine(problem, np.append(others, 11), Schedule(5, sliver_cost=0.03), rng(), others)


def test_weights_draw_probes():
    weighted = replace(PROBLEM, weights=np.where(PROBLEM.points[:, 0] < 6, 10.0, 1.0))
    left = [(GRID[decimate(problem, np.arange(len(GRID)), 60).kept, 0] < 6).sum() for problem in (PROBLEM, weighted)]
    assert left[1] > left[0] + 8


def test_growing_lowers_the_error():
    start = selection.spread(PROBLEM, np.ones(len(GRID)), 20, rng())
    grown = resize(PROBLEM, start, 50, start[:0], rng())
    assert len(set(grown)) == 50
    assert error_of(PROBLEM, grown) < 0.8 * error_of(PROBLEM, start)


@given(st.lists(st.sampled_from([0.0, 0.25, 0.25, 7.0]), min_size=4, max_size=60), st.floats(0, 1))
def test_top_takes_exactly_the_count_whatever_the_ties(scores, threshold):
    scores = np.array(scores)
    count = selection.count_for_threshold(threshold, len(scores))
    chosen = selection.top(scores, count, rng())
    assert len(set(chosen)) == count
    assert sorted(scores[chosen], reverse=True) == sorted(scores, reverse=True)[:count]
    assert 0 <= selection.remap(scores).min() <= selection.remap(scores).max() == 1


@given(st.integers(0, 2**32 - 1), st.integers(4, 9), st.booleans())
def test_flat_layouts_are_given_a_volume(seed, count, in_line):
    flat = np.flatnonzero((GRID[:, 2] == 0) & ((GRID[:, 1] == 0) | (not in_line)))
    chosen = np.random.default_rng(seed).permutation(flat)[:count]
    mended = selection.with_volume(GRID, chosen, chosen[-1:])
    assert np.linalg.matrix_rank(GRID[mended] - GRID[mended[0]], tol=0.002) == 3
    assert (len(set(mended)), mended[-1]) == (count, chosen[-1])
    assert (mended != chosen).sum() <= 3
    assert np.array_equal(selection.with_volume(GRID, mended), mended)


def test_the_thesis_example_threshold():
    assert selection.count_for_threshold(0.9, 400) == 40
    assert selection.remap(np.array([0.4, 0.5, 0.6])) == pytest.approx([0, 0.5, 1])


@pytest.mark.parametrize("count", [4, 9, 60, len(GRID)])
@pytest.mark.parametrize("score", [0.0, 1.0, -3.0])
def test_spread_with_constant_scores(count, score):
    chosen = selection.spread(PROBLEM, np.full(len(GRID), score), count, rng())
    assert len(set(chosen)) == count
    assert np.ptp(GRID[chosen], axis=0)[:2] == pytest.approx(SIZE[:2])


def test_spread_follows_the_density_and_still_covers():
    chosen = selection.spread(PROBLEM, np.where(GRID[:, 0] < 6, 8.0, 1.0), 60, rng())
    assert 0.6 < (GRID[chosen, 0] < 6).mean() < 0.9
    assert Tetrahedra(GRID[chosen]).covers(PROBLEM.points).mean() > 0.85


@given(st.integers(0, 2**32), st.integers(10, 120), st.integers(0, 10))
def test_stepping_aside_lowers_the_error_and_moves_no_pin(seed, count, pins):
    random = np.random.default_rng(seed)
    scores, pinned = random.random(len(GRID)), random.permutation(len(GRID))[:pins]
    before = selection.thinned_surplus(PROBLEM, scores, count, np.random.default_rng(seed), pinned, 1.8)
    after = selection.spread(PROBLEM, scores, count, np.random.default_rng(seed), pinned)
    assert len(set(after)) == count
    assert set(pinned) <= set(after)
    assert Cells(PROBLEM, after).total < Cells(PROBLEM, before).total or pins == count


@pytest.mark.parametrize("block", [16, 4096])
def test_blocks_do_not_change_farthest_point_sampling(block, monkeypatch):
    monkeypatch.setattr(selection, "_BLOCK", block)
    sites, expected = rng().random((500, 3)), [7]
    while len(expected) < 60:
        expected.append(np.linalg.norm(sites[:, None] - sites[expected], axis=2).min(1).argmax())
    assert selection._sampled(sites, np.ones(500), 60, np.array([7])).tolist() == expected
    assert len(set(selection._sampled(np.tile(sites[:9], (9, 1)), np.ones(81), 81, np.array([0])))) == 81


@given(st.floats(1, 60), st.integers(4, 3000))
def test_fewest_finds_the_crossing(goal, guess):
    exact = min(max(int(np.ceil((100 / goal) ** 2)), 4), 3000)
    assert exact <= fewest(lambda count: 100 / count**0.5, goal, guess, 4, 3000) <= 1.03 * exact + 1
