import bpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import ConvexHull, KDTree
from scipy.spatial.transform import Rotation

from probesmith import api
from probesmith.core.space.bounds import Bound, Bounds
from probesmith.core.space.generators import generate
from probesmith.core.space.grid import make_grid
from probesmith.scene.building import build
from probesmith.scene.objects.bound_empties import read_bounds
from support import candidates, grey, only, quick, room

BOX = Bounds((Bound.box(np.zeros(3), np.array([4, 2, 3])),))


def gaps(points):
    return KDTree(points).query(points, 2)[0][:, 1]


def test_grid_reaches_the_faces_with_its_own_vertical_spacing():
    points = make_grid(BOX, np.array([1, 1, 1.5])).points
    assert [sorted(set(axis.round(6))) for axis in points.T] == [[0, 1, 2, 3, 4], [0, 1, 2], [0, 1.5, 3]]
    assert len(points) == 45


@given(st.integers(0, 2**32 - 1))
def test_grid_covers_any_union_and_stays_inside(seed):
    random, shapes = np.random.default_rng(seed), []
    for _ in range(3):
        matrix = np.eye(4)
        matrix[:3, :3] = Rotation.from_quat(random.normal(size=4)).as_matrix() * random.uniform(0.6, 3, 3)
        matrix[:3, 3] = random.uniform(-3, 3, 3)
        shapes.append(Bound(matrix, bool(random.integers(2))))
    bounds = Bounds(tuple(shapes))
    points = make_grid(bounds, np.full(3, 0.6)).points
    assert bounds.contains(points).all()
    assert gaps(points).min() > 0.1
    assert KDTree(points).query(generate("random", bounds, 300, random))[0].max() < 0.7


@pytest.mark.parametrize("kind", ["grid", "stratified", "random", "poisson"])
def test_generators_give_about_the_count(kind):
    points = generate(kind, BOX, 400, np.random.default_rng(0))
    assert 300 <= len(points) <= 520
    assert BOX.contains(points).all()
    assert (gaps(points).min() > 0.25) == (kind in ("grid", "poisson"))


def test_overlapping_bounds_are_no_denser():
    other = Bound.box(np.array([2, 0, 0]), np.array([6, 2, 3]))
    points = generate("random", Bounds((*BOX.included, other)), 8000, np.random.default_rng(0))
    assert np.histogram(points[:, 0], 3, (0, 6))[0] == pytest.approx(2000, rel=0.08)


def test_bounds_follow_parents_even_when_disabled_in_the_viewport(scene):
    parent = build.link("Parent", None)
    bound = api.add_bound((0, 0, 0), (2, 2, 2), sphere=True)
    bound.parent, bound.hide_viewport, bound.empty_display_size = parent, True, 2
    parent.location, parent.rotation_euler, parent.scale = (10, 0, 0), (0, 0, np.pi / 2), (3, 1, 1)
    inside = read_bounds(scene).contains(np.array([[9, 8.9, 1], [9, 9.1, 1], [10.9, 3, 1], [10.9, 8.9, 1]]))
    assert inside.tolist() == [True, False, True, False]


def test_candidates_keep_their_clearance_and_leave_solids():
    room()
    build.box((2.4, 1.4, -0.1), (4.6, 3.6, 3.1), build.material((1, 1, 1)))
    points = candidates(clearance=0.2)
    outside_pillar = np.linalg.norm(np.maximum(np.abs(points[:, :2] - [3.5, 2.5]) - 1.1, 0), axis=1)
    assert outside_pillar.min() >= 0.2 - 1e-6
    assert (points >= 0.2).all()
    assert (points <= [5.8, 3.8, 2.8]).all()
    assert np.abs(points - 0.2).max(1).min() < 0.06, "the corner's candidate is pushed in, not dropped"


def test_candidates_outside_the_shell_are_dropped():
    room(bound=False)
    api.add_bound((-5, -5, -5), (11, 9, 8))
    points = candidates()
    assert len(points) > 60
    assert ((points > 0) & (points < [6, 4, 3])).all()


@pytest.mark.slow
def test_exclusions_keep_probes_out():
    room()
    api.add_bound((2, -1, -1), (4, 5, 4), exclude=True)
    x = api.compute(quick(method="refined", count=16)).layout.positions[:, 0]
    assert not ((x > 2) & (x < 4)).any()
    assert x.min() < 2 < 4 < x.max()


def test_without_bounds_the_level_is_used_and_said_so():
    room(bound=False)
    result = api.compute(quick(where="volume"), until="grid")
    assert np.ptp(result.candidates.points, axis=0) == pytest.approx([5.75, 3.75, 2.75], abs=0.06)
    result = api.compute(quick(), until="grid")
    *floor, height = np.ptp(result.candidates.points, axis=0)
    assert floor == pytest.approx([5.75, 3.75], abs=0.06)
    assert 2 < height < 2.8, "The candidates reach from the floor into the air under the ceiling"
    assert [note.code for note in result.diagnostics] == ["floors-guessed"]
    assert "Probe Bounds" not in bpy.data.collections


@pytest.mark.slow
def test_far_apart_bounds_each_get_probes():
    build.sky((1, 1, 1))
    api.add_bound((0, 0, 0), (3, 3, 3))
    api.add_bound((5000, 3000, 0), (5003, 3003, 3))
    x = api.compute(quick(count=16)).layout.positions[:, 0]
    assert min((x < 4).sum(), (x > 4999).sum()) >= 4
    assert ((x < 4) | (x > 4999)).all()


def test_a_buried_bound_among_good_ones_is_named():
    room()
    build.box((20, 0, 0), (24, 4, 4), grey())
    api.add_bound((21, 1, 1), (23, 3, 3)).name = "Cellar"
    assert only(api.compute(quick(), until="grid").diagnostics, "empty-bound").objects == ("Cellar",)


def test_a_bound_that_is_nowhere():
    room()
    bpy.data.objects["Probe Bound"].location.x = np.nan
    with pytest.raises(api.ProbesmithError, match="'Probe Bound' is not a number"):
        api.compute(quick())


@pytest.mark.parametrize("method", ["refined", "neural", "decimate"])
@pytest.mark.slow
def test_few_probes_span_a_volume_in_a_wide_low_level(method):
    build.sky((1, 1, 1))
    api.add_bound((0, 0, 0), (160, 160, 1))
    for count in (4, 6):
        positions = api.compute(quick(method=method, count=count, cell=16)).layout.positions
        assert len(np.unique(positions, axis=0)) == count
        assert ConvexHull(positions).volume > 1


@pytest.mark.slow
def test_many_bounds_are_compared_with_a_grid_of_the_same_size():
    room((20, 20, 3), lamp=(6, 5, 2.5), bound=False)
    for x, y in np.ndindex(5, 5):
        api.add_bound((4 * x, 4 * y, 0), (4 * x + 3, 4 * y + 3, 2))
    result = api.compute(quick(count=30, cell=1.5))
    assert ((result.uniform[:, 0] > 15) & (result.uniform[:, 0] <= 30)).any()
    assert result.assessment.uniform > 1.2 * result.uniform[-1, 1]
