"""The compiled rays, against Blender's own BVH."""

import bpy  # noqa: F401  It brings mathutils.
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mathutils.bvhtree import BVHTree

from probesmith.core.arrays import CUBE_CORNERS, lattice, unit
from probesmith.core.compiled import threads
from probesmith.core.space.shapes import Shape
from probesmith.core.space.tracer import LevelTracer, Tree


def scattered(random, triangles, copies):
    corners = random.uniform(-1, 1, (triangles, 1, 3)) + random.normal(0, 0.4, (triangles, 3, 3))
    matrices = np.tile(np.eye(4), (copies, 1, 1))
    matrices[:, :3, :3] = np.linalg.qr(random.normal(size=(copies, 3, 3)))[0] * random.uniform(0.3, 2, (copies, 1, 3))
    matrices[:, :3, 3] = random.uniform(-3, 3, (copies, 3))
    return Shape("Shards", corners.reshape(-1, 3), np.arange(3 * triangles).reshape(-1, 3), matrices)


@given(st.integers(0, 10**6), st.integers(1, 60), st.integers(1, 9), st.booleans(), st.sampled_from([0, 30_000]))
def test_rays_and_nearest_spots_are_blenders(seed, triangles, copies, shared, offset):
    random = np.random.default_rng(seed)
    shapes = [scattered(random, triangles, copies), scattered(random, 9, 2)]
    corners = np.vstack([shape.placed(shape.vertices).reshape(-1, 3) for shape in shapes])
    mirrored = np.concatenate([np.repeat(np.linalg.det(s.matrices) < 0, len(s.triangles)) for s in shapes])
    theirs = BVHTree.FromPolygons(corners.tolist(), np.arange(len(corners)).reshape(-1, 3).tolist())
    for shape in shapes:
        shape.matrices[:, :3, 3] += offset
    ours = LevelTracer(shapes, np.full(3, float(offset)), 0 if shared else 10**6)
    points, ways = random.uniform(-4, 4, (60, 3)), unit(random.normal(size=(60, 3)))
    ways[:6] = np.vstack([np.eye(3), -np.eye(3)])
    (distance, normal), (gap, spot, _) = (
        ours.cast(points + offset, ways, np.full(60, 5)),
        ours.nearest(points + offset, 2),
    )
    for row, (point, way) in enumerate(zip(points, ways, strict=True)):
        _, facing, face, far = theirs.ray_cast(point, way, 5)
        assert distance[row] == pytest.approx(np.inf if face is None else far, abs=1e-3)
        assert normal[row] == pytest.approx(0 if face is None else np.array(facing) * (-1) ** mirrored[face], abs=1e-3)
        _, _, face, near = theirs.find_nearest(point, 2)
        assert gap[row] == pytest.approx(np.inf if face is None else near, abs=1e-3)
        assert face is None or theirs.find_nearest(spot[row] - offset)[3] < 1e-3


@given(st.integers(0, 10**6), st.sampled_from([0, 300, 10**6]))
def test_a_hit_names_the_triangle_that_it_lies_on(seed, flat_triangles):
    random = np.random.default_rng(seed)
    shapes = [scattered(random, 40, 7), scattered(random, 9, 1), scattered(random, 20, 5)]
    shapes[0].matrices[2, :3, :3] = 0
    tracer = LevelTracer(shapes, np.ones(3), flat_triangles)
    points, ways = random.uniform(-4, 4, (60, 3)), unit(random.normal(size=(60, 3)))
    hits = tracer.hits(points, ways)
    assert np.array_equal(tracer.blocked(points, ways), hits.shape >= 0)
    assert np.array_equal(tracer.blocked(points, ways, 1.0), hits.distance < 1)
    for row in np.flatnonzero(hits.shape >= 0):
        shape = shapes[hits.shape[row]]
        corners = shape.placed(shape.vertices[shape.triangles[hits.triangle[row]]])[hits.copy[row]]
        spot = points[row] + hits.distance[row] * ways[row]
        assert BVHTree.FromPolygons(corners.tolist(), [[0, 1, 2]]).find_nearest(spot)[3] < 1e-3


def test_rays_with_no_place_or_no_direction_miss():
    tree = Tree.of(np.array([[[-1, -1, 1], [1, -1, 1], [0, 1, 1.0]]]), np.zeros(3))
    starts = np.array([[0, 0, 0], [np.nan, 0, 0], [0, 0, -np.inf], [0, 0, 0], [0, 0, 0]])
    ways = np.array([[0, 0, 1], [0, 0, 1], [0, 0, 1], [0, 0, 0], [0, np.nan, 1]])
    assert tree.distances(starts, ways).tolist() == [1, np.inf, np.inf, np.inf, np.inf]
    assert tree.nearest(starts[:3], np.inf)[0].tolist() == [1, np.inf, np.inf]


def test_no_ray_slips_through_an_edge_or_a_corner():
    squares = lattice([np.arange(6.0), np.arange(6.0), np.zeros(1)])[:, None] + (CUBE_CORNERS[::2] > 0)
    floor = Tree.of(squares[:, [[0, 2, 3], [0, 3, 1]]].reshape(-1, 3, 3), np.zeros(3))
    targets = lattice([np.arange(0.5, 5.6, 0.5)] * 2 + [np.zeros(1)])
    for way in ([0, 0, -1.0], unit(np.array([1, 1, -1.0])), unit(np.array([0.1, 0.7, -0.3]))):
        assert floor.cast(targets - 2 * np.array(way), np.tile(way, (len(targets), 1)))[0] == pytest.approx(2)


@pytest.mark.parametrize("spoilt", [np.nan, np.inf, 1e35])
def test_triangles_with_no_place_are_passed_over(spoilt):
    good = np.array([[-1, -1, 1], [1, -1, 1], [0, 1, 1.0]])
    tree = Tree.of(np.array([good * [1, 1, spoilt], good * 0 + 5, good]), np.zeros(3))
    assert tree.faces_hit(np.zeros((2, 3)), np.array([[0, 0, 1.0], [0, 0, -1]])).tolist() == [2, -1]
    assert tree.nearest(np.array([[0, 0, 0], [5, 5, 6.0]]), 9)[0] == pytest.approx([1, 1])


def test_an_empty_level_stops_nothing():
    tracer = LevelTracer([], np.zeros(3))
    assert tracer.cast(np.zeros((1, 3)), np.eye(3)[:1])[0] == tracer.nearest(np.zeros((1, 3)), 9)[0] == np.inf


def test_piles_and_ever_larger_triangles_are_traced():
    one = np.array([[1, -1, -1], [1, 1, -1], [1, 0, 1.0]])
    sizes = np.append(np.ones(3000), 1.6 ** np.arange(130))
    tree = Tree.of(one * sizes[:, None, None], np.zeros(3))
    assert tree.cast(np.array([[0, 0, 0], [1.7, 0, 0]]), np.eye(3)[[0, 0]])[0] == pytest.approx([1, 0.86])


def test_any_number_of_cores_gives_the_same(monkeypatch):
    random = np.random.default_rng(0)
    tracer, found = LevelTracer([scattered(random, 300, 5)], np.zeros(3)), []
    points, ways = random.uniform(-4, 4, (5000, 3)), unit(random.normal(size=(5000, 3)))
    for cores in (1, 5):
        monkeypatch.setattr(threads, "cores", lambda cores=cores: cores)
        found.append(np.column_stack([*tracer.cast(points, ways), *tracer.nearest(points, 1)]))
    assert np.array_equal(*found)


def test_grass_stops_only_the_rays_of_light():
    matrices = np.tile(np.eye(4), (10_000, 1, 1))
    matrices[:, 0, 3] = np.arange(10_000) + 1
    grass = Shape("Grass", np.array([[0, -0.01, 0], [0, 0.01, 0], [0, 0, 1]]), np.array([[0, 1, 2]]), matrices)
    ray = np.array([[0, 0, 0.5]]), np.eye(3)[:1]
    assert LevelTracer([grass], np.zeros(3)).distances(*ray) == np.inf
    assert LevelTracer([grass], np.zeros(3), with_litter=True).distances(*ray) == 1
