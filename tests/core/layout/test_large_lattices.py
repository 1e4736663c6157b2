"""Interpolation among more probes than Qhull is given unshaken."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from probesmith.core.arrays import lattice
from probesmith.core.layout import interpolation
from probesmith.core.layout.interpolation import Tetrahedra

NODES = lattice([np.arange(24.0), np.arange(14.0), np.arange(4.0)])


@pytest.mark.parametrize("kind", [np.float64, np.float32])
@pytest.mark.parametrize("turn", [0, 0.4])
def test_a_lattice_with_holes_and_twins_reproduces_linear_light(turn, kind):
    random, rotation = np.random.default_rng(0), Rotation.from_rotvec([0, 0, turn])
    is_inner = ((NODES > 0) & (NODES.max(0) > NODES)).all(1)
    nodes = NODES[~is_inner | (random.random(len(NODES)) < 0.9)]
    probes = (rotation.apply(np.vstack([nodes, nodes[::50]])) + 100).astype(kind)
    points = rotation.apply(random.uniform(0.01, NODES.max(0) - 0.01, (2000, 3))) + 100
    cells = Tetrahedra(probes)
    assert cells.covers(points).all()
    assert cells.interpolate(probes, points) == pytest.approx(points, abs=1e-4)


def test_a_point_over_a_lattice_is_lit_by_the_probes_under_it():
    points = np.random.default_rng(0).uniform([2, 2, 3.1], [21, 11, 5], (300, 3))
    cells = Tetrahedra(NODES)
    indices, weights = cells.weights(points)
    assert np.abs(NODES[indices] - points[:, None])[weights > 1e-6][:, :2].max() <= 1
    assert cells.interpolate(NODES, points)[:, :2] == pytest.approx(points[:, :2], abs=1e-4)


def test_shaking_changes_nothing_without_ties(monkeypatch):
    random = np.random.default_rng(0)
    probes, points, light = random.random((1200, 3)), random.uniform(-0.1, 1.1, (500, 3)), random.random(1200)
    shaken = Tetrahedra(probes).interpolate(light, points)
    monkeypatch.setattr(interpolation, "_MOST_UNSHAKEN", 2000)
    assert shaken == pytest.approx(Tetrahedra(probes).interpolate(light, points))
