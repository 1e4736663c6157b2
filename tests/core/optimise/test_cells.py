"""The compiled triangulation against Qhull and against exact arithmetic, and its errors against numpy's."""

import json
from collections import Counter
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import Delaunay

from benchmarks.literal import error_of, errors_of
from benchmarks.synthetic import lamplight, lamplit_problem, shaken_grid, with_shadows
from plain import SHARED, needs_shared
from probesmith.core.arrays import NONE
from probesmith.core.layout.interpolation import Tetrahedra
from probesmith.core.light.error_metric import Metric
from probesmith.core.optimise import cells as cells_module
from probesmith.core.optimise import selection
from probesmith.core.optimise.annealing import Schedule, refine, resize
from probesmith.core.optimise.cells import Cells, places_of
from probesmith.core.optimise.decimation import decimate
from probesmith.core.optimise.problem import Problem
from probesmith.core.space.grid import spaced
from probesmith.errors import ProbesmithError

SEEDS = st.integers(0, 2**32 - 1)
GRID = shaken_grid((13, 9, 4))


def nodes(*size):
    return np.indices(size).reshape(3, -1).T * 1.0


SHAPES = {
    "cloud": lambda random: random.random((80, 3)) * 5,
    "lattice": lambda random: nodes(5, 4, 4),
    "plane": lambda random: nodes(9, 9, 1),
    "slope": lambda random: nodes(9, 9, 1) @ np.linalg.qr(random.normal(size=(3, 3)))[0],
    "line": lambda random: nodes(60, 1, 1),
    "skew lines": lambda random: np.vstack([nodes(40, 1, 1) - [20, 0, 0], nodes(1, 40, 1) - [0, 20, 3]]),
    "near-duplicates": lambda random: np.repeat(nodes(3, 3, 3), 3, 0) + random.normal(size=(81, 3)) * 1e-7,
    "one spot": lambda random: np.zeros((60, 3)),
    "far offset": lambda random: nodes(5, 4, 4) + 1e7,
    "far apart": lambda random: np.vstack([nodes(4, 3, 3), nodes(4, 3, 3) + 1e6]),
}


def lit_at(sites):
    """The sites are the evaluation points too, so every point is on a corner, an edge or a face."""
    metric = Metric(0.01)
    light = metric.encode(lamplight(sites % 7))
    return Problem(sites, light, sites, light, np.ones(len(sites)), metric, 8.0)


def shuffled(problem, random):
    """Cells after many removals, insertions and moves, and their probes."""
    order = random.permutation(len(problem.sites))
    cells = Cells(problem, order[:40])
    assert cells.move(order[:10], order[40:50]).all()
    assert cells.move(order[10:25], -1).all()
    assert cells.move(-1, np.concatenate([order[50:], order[:5]])).all()
    return cells, np.concatenate([order[:5], order[25:]])


def as_set(corners):
    return {*map(frozenset, corners.tolist())}


def determinant(rows):
    if len(rows) == 1:
        return rows[0][0]
    minors = ([row[1:] for row in rows[:k] + rows[k + 1 :]] for k in range(len(rows)))
    return sum((-1) ** k * rows[k][0] * determinant(minor) for k, minor in enumerate(minors))


def assert_delaunay(cells, problem, chosen):
    """In Python's whole numbers: the cells fill the outermost one, and no sphere holds a neighbour's corner."""
    places, corners = places_of(problem)[0].astype(np.int64).astype(object), cells.corners.tolist()
    outermost = len(places) - len(problem.points) - 4 + np.arange(4)

    def volume(cell):
        return determinant((places[cell[:3]] - places[cell[3]]).tolist())

    assert {site for cell in corners for site in cell if site < len(problem.sites)} == set(chosen.tolist())
    volumes = [volume(cell) for cell in corners]
    assert min(volumes) > 0
    assert sum(volumes) == volume(outermost)
    assert max(Counter(face for cell in corners for face in combinations(sorted(cell), 3)).values()) == 2
    first = {}
    for cell in corners:
        for site in cell:
            if (other := first.setdefault(frozenset(cell) - {site}, cell)) is not cell:
                assert determinant([[*row, sum(row**2)] for row in places[other] - places[site]]) <= 0


@pytest.mark.parametrize("shake", [True, False], ids=["shaken", "tied"])
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.slow
def test_cells_stay_exactly_delaunay(shape, shake, monkeypatch):
    random = np.random.default_rng(1)
    sites = SHAPES[shape](random)
    if not shake:
        sites = np.unique(np.vstack([np.round(sites), nodes(4, 4, 4) + np.round(sites[0])]), axis=0)
        monkeypatch.setattr(cells_module, "_SHAKE", 0)
        monkeypatch.setattr(cells_module, "_FINEST_SHAKE", 0)
    problem = lit_at(sites)
    cells, chosen = shuffled(problem, random)
    assert_delaunay(cells, problem, chosen)
    assert as_set(cells.corners) == as_set(Cells(problem, chosen).corners)


@pytest.mark.parametrize("shape", [shape for shape in SHAPES if shape not in ("far apart", "line", "skew lines")])
@given(SEEDS)
def test_cells_are_qhulls(shape, seed):
    """Qhull has too few digits for far ghosts and ties together, so it gets the probes, and is held to clear cases."""
    random = np.random.default_rng(seed)
    problem = lit_at(SHAPES[shape](random))
    cells, chosen = shuffled(problem, random)
    places = places_of(problem)[0]
    ours = as_set(cells.corners[cells.corners.max(1) < len(problem.sites)])
    theirs = chosen[Delaunay(places[chosen] / np.abs(places[chosen]).max()).simplices]
    edges = places[theirs[:, :3]] - places[theirs[:, 3:]]
    centres = np.linalg.solve(edges, (edges**2).sum(2)[..., None] / 2)[..., 0]
    radii = np.linalg.norm(centres, axis=1)
    ghosts = places[len(problem.sites) : -len(problem.points)]
    clear = np.linalg.norm(ghosts - (centres + places[theirs[:, 3]])[:, None], axis=2).min(1) > radii
    assert clear.sum() > 15
    assert len(ours ^ as_set(theirs[clear])) <= (0 if shape == "cloud" else 0.02 * len(ours))


@pytest.mark.parametrize("shape", SHAPES)
def test_no_shape_upsets_an_optimiser(shape):
    random = np.random.default_rng(0)
    problem = lit_at(SHAPES[shape](random))
    count = len(problem.sites)
    few = decimate(problem, np.arange(count), 9).kept
    more = refine(problem, resize(problem, few, 30, NONE, random), Schedule(90, 0.05, 20, 0.03), random)
    everything = resize(problem, selection.spread(problem, np.ones(count), 25, random), count, NONE, random)
    assert [len(set(layout)) for layout in (few, more, everything)] == [9, 30, count]
    assert np.isfinite(Cells(problem, more).errors).all()


@needs_shared
def test_a_lattice_that_unity_baked_is_thinned():
    bake = json.loads((SHARED / "unity-projects" / "volumes" / "Example.baked.json").read_text())
    sites, sh = np.array(bake["positions"]), np.array(bake["sh"]).reshape(-1, 3, 9).swapaxes(1, 2)
    metric = Metric(0.05 * sh[:, 0].mean())
    problem = Problem(sites, metric.encode(sh), sites, metric.encode(sh), np.ones(344), metric, 6.0)
    kept = decimate(problem, np.arange(344), 57).kept
    assert len(set(kept)) == 57
    assert error_of(problem, kept) < 0.7 * error_of(problem, selection._sampled(sites, np.ones(344), 57, NONE))
    better = refine(problem, kept, Schedule(600, 0.05), np.random.default_rng(0))
    assert error_of(problem, better) < 0.7 * error_of(problem, spaced(sites, 57))


@pytest.mark.parametrize("shadows", [False, True])
@pytest.mark.parametrize("directions", ["single", "averaged"])
@pytest.mark.parametrize("metric", ["rgb", "luminance", "chrominance"])
def test_errors_inside_the_hull_are_numpys(metric, directions, shadows, monkeypatch):
    monkeypatch.setattr(cells_module, "_SHAKE", 0)
    random = np.random.default_rng(0)
    problem = lamplit_problem(GRID + random.normal(size=GRID.shape) * 0.1, 600, 0, metric, directions)
    problem = replace(with_shadows(problem) if shadows else problem, weights=random.uniform(1, 3, 600))
    cells, chosen = shuffled(problem.part(slice(0, None, 5), slice(None)), random)
    inside = Tetrahedra(problem.sites[5 * chosen]).covers(problem.points)
    expected = errors_of(problem, 5 * chosen) * problem.weights
    assert inside.sum() > 300
    assert cells.errors[inside] == pytest.approx(expected[inside], abs=0.01)


def test_a_point_outside_pays_for_its_distance():
    sites, even = nodes(2, 2, 2), np.ones((8, 24), np.float32)
    problem = Problem(sites, even, np.array([[0.5, 0.4, 3.0]]), even[:1], np.array([2.0]), Metric(1), 8.0)
    assert Cells(problem, np.arange(8)).total == pytest.approx(2 * 8 * 2, rel=0.01)


def test_shadows_draw_probes_to_their_edges():
    problem = with_shadows(plain := lamplit_problem(GRID, 3000))
    blind, seeing = (decimate(given, np.arange(len(GRID)), 60).kept for given in (plain, problem))
    assert error_of(problem, seeing) < 0.85 * error_of(problem, blind)


def test_a_move_that_cannot_be_made_is_not():
    cells = Cells(lit_at(nodes(3, 3, 3)), np.arange(20))
    assert cells.gains([0, 25], [[1, 0], [26, -1]]).max() == -np.inf
    assert cells.move([0, 25, 1, 2], [1, 26, 26, 26]).tolist() == [False, False, True, False]
    with pytest.raises(IndexError):
        cells.move([0], [27])


@pytest.mark.parametrize("field", ["sites", "points", "site_light", "light"])
def test_numbers_that_are_not_finite_are_refused(field):
    problem = lit_at(nodes(3, 3, 3))
    with pytest.raises(ProbesmithError, match="finite"):
        Cells(replace(problem, **{field: getattr(problem, field) * np.nan}), np.arange(9))
