"""Unity's bricks for meshes and volumes whose answer can be worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from probesmith.core.space.shapes import Shape
from probesmith.engines.unity.bricks.baking_set import GLOBAL, BakingSet, ProbeVolume, RendererFilter
from probesmith.engines.unity.bricks.boxes import BrickBox, bricks_in, covering
from probesmith.engines.unity.bricks.subdivision import Scenery, placed, subdivide
from probesmith.engines.unity.bricks.voxels import voxelize

UNITY = BakingSet()
AROUND_THE_FLOOR = ProbeVolume((13.5, 4.5, 13.5), (26, 8, 26))


def floor(low=0.5, high=26.5, height=1.5, layer=0):
    vertices = np.array([[low, height, low], [low, height, high], [high, height, high], [high, height, low]])
    return Scenery([Shape("Floor", vertices, np.array([[0, 1, 2], [0, 2, 3]]), np.eye(4)[None])], [layer])


def counts(*volumes, scenery=floor(), baking=UNITY):  # noqa: B008
    return np.bincount(subdivide(volumes, scenery, baking)[:, 3], minlength=baking.levels + 1).tolist()


def test_a_floor_gets_bricks_of_every_level():
    # The voxels are 81 / 64 m. The floor is in the second layer, and the next bricks' middles are two further up.
    assert counts(AROUND_THE_FLOOR) == [2 * 81, 9, 1, 1]
    assert counts(AROUND_THE_FLOOR, scenery=floor(height=1.0)) == [81, 9, 1, 1]


def test_a_cell_does_not_see_the_floor_of_the_one_above():
    both = ProbeVolume((13.5, 0, 13.5), (26, 10, 26))
    assert subdivide([both], floor(height=0), UNITY)[:, 1].min() == 0
    assert subdivide([both], floor(height=-0.01), UNITY)[:, 1].max() == -1


def test_a_global_volume_reaches_half_a_brick_beyond_the_renderers():
    (volume,) = placed([GLOBAL], floor(10, 20, 1.0), UNITY)
    assert np.array(volume.extent).tolist() == [[8.5, -0.5, 8.5], [21.5, 2.5, 21.5]]


def test_overrides_keep_to_their_levels_and_filling_needs_no_surface():
    assert counts(replace(AROUND_THE_FLOOR, finest=1, coarsest=2)) == [0, 9, 1, 0]
    assert counts(replace(AROUND_THE_FLOOR, coarsest=1, fills=True), scenery=Scenery()) == [0, 9, 0, 0]
    assert counts(AROUND_THE_FLOOR, scenery=Scenery()) == [0, 0, 0, 0]


def test_small_renderers_and_masked_layers_draw_no_bricks():
    assert sum(counts(AROUND_THE_FLOOR, scenery=floor(10, 13))) == 0
    assert sum(counts(replace(AROUND_THE_FLOOR, renderers=RendererFilter(least_volume=0)), scenery=floor(10, 13))) > 0
    masked = replace(UNITY, renderers=RendererFilter(layers=2**31))
    assert [sum(counts(AROUND_THE_FLOOR, scenery=floor(layer=n), baking=masked)) > 0 for n in (0, 31)] == [False, True]


def test_a_turned_volume_takes_the_bricks_along_it():
    half = 0.5**0.5
    strip = ProbeVolume((13.5, 1.5, 13.5), (35, 1, 0.1), ((half, 0, half), (0, 1, 0), (-half, 0, half)), coarsest=0)
    bricks = subdivide([strip], floor(), UNITY)
    assert len(bricks) == 9 + 2 * 8
    assert np.abs(bricks[:, 0] - bricks[:, 2]).max() == 1


def test_large_cells_are_divided_in_blocks():
    assert counts(AROUND_THE_FLOOR, baking=BakingSet(levels=6))[2:] == [1] * 5


@given(
    st.integers(0, 3),
    st.tuples(*[st.integers(-30, 30)] * 3),
    st.tuples(*[st.integers(1, 3)] * 3),
    st.sampled_from([UNITY, BakingSet(0.37, 3, (1.0, -2.5, 0.2))]),
)
def test_our_volumes_get_just_their_own_bricks(level, low, size, baking):
    box = BrickBox.of(level, low, np.add(low, size))
    laid = subdivide([box.volume(baking)], floor(), baking)
    assert np.array_equal(np.unique(laid, axis=0), bricks_in([box]))
    assert len(laid) == box.size


@pytest.mark.parametrize("seed", range(5))
def test_voxels_follow_a_triangle(seed):
    random = np.random.default_rng(seed)
    corners = random.uniform(2, 30, (1, 3, 3))
    voxels = np.vstack([some for _, some in voxelize(corners, np.ones(3, int), 64)]) + 0.5
    gaps = np.abs((random.dirichlet(np.full(3, 0.5), 3000) @ corners[0])[:, None] - voxels).max(2)
    assert gaps.min(1).max() < 1.5
    normal = np.cross(*(corners[0, 1:] - corners[0, 0]))
    assert np.abs((voxels - corners[0, 0]) @ normal).max() <= 0.501 * np.abs(normal).max()
    assert np.abs(voxels - voxels.clip(corners.min(1), corners.max(1))).max() <= 1.5


@given(st.lists(st.tuples(*[st.floats(-900, 900)] * 3), min_size=1, max_size=20))
def test_a_few_boxes_cover_anything(spots):
    boxes = covering(spots := np.array(spots), spots + 1, UNITY)
    assert len(boxes) <= 4
    assert np.any([box.holds(np.floor(spots / 81).T) for box in boxes], 0).all()


def test_memory_is_that_of_unitys_files():
    # A chunk of 128 bricks has 131,072 bytes of L1 and 8,192 of validity, and L2 adds 131,072 and shadows 32,768.
    assert 128 * UNITY.brick_megabytes(shadowed=False) == pytest.approx(0.139264)
    assert 128 * BakingSet(bands=2).brick_megabytes(shadowed=True) == pytest.approx(0.303104)
    assert UNITY.padded_count(bricks_in([BrickBox(0, (-1, 0, 0), (6, 5, 5))])) == 128 + 256
