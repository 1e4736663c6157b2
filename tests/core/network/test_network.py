"""Features, labels and models."""

import sys

import numpy as np
import onnx
import pytest
from onnx import helper
from scipy.spatial.transform import Rotation

from benchmarks.synthetic import lamplight, shaken_grid
from probesmith import api
from probesmith.core.arrays import spiral
from probesmith.core.light.error_metric import point_errors
from probesmith.core.light.harmonics import reorient
from probesmith.core.light.neighbours import nearest_neighbours
from probesmith.core.network import features, labels
from probesmith.core.network.inference import DENOISER, FEATURES_KEY, FORMAT_KEY, Network, shipped_model
from probesmith.core.network.trials import trial_features
from probesmith.core.space.rays import Survey, survey
from probesmith.scene.building import build
from support import opened, quick, room, space_in


def test_thesis_features_beside_a_floor_under_a_sun():
    api.add_bound((0, 0, 0), (1, 1, 1))
    build.box((-99, -99, 0), (99, 99, 0), build.material((1, 1, 1)))
    build.box((50, -99, 0), (51, 99, 99), build.material((1, 1, 1)))
    with opened() as level:
        rays = survey(space_in(level).tracer, np.array([[0, 0, 5], [0, 0, 0.5], [49.7, 0, 0.3]]), spiral(2000))
    sh = np.zeros((3, 9, 3))
    sh[:, 0], sh[:, 3] = 1, (0.6, 0, 0)
    found = features.thesis_features(sh, rays)
    assert found.shape == (3, 30)
    # Blender's +x is Unity's -x.
    assert found[0, :12] == pytest.approx([0.4, 1, 1, 1, 1.6, 1, 1, 1, 1, 1, 1, 1])
    assert found[0, 24:] == pytest.approx([0.12 * 0.2126**2, 0, 0.25, 0.12, 0, 0], abs=2e-3)
    assert found[1:, 25] == pytest.approx([0, 1 - 0.5**0.5], abs=0.01)


def test_context_features_ignore_exposure_scale_and_orientation():
    random = np.random.default_rng(0)
    points = random.random((300, 3)) * 6
    sh, depth = lamplight(points), random.random((300, 3))
    rays = Survey(spiral(32), random.exponential(3, (300, 32)), np.tile(spiral(32), (300, 1, 1)))
    turn, near = Rotation.from_rotvec([0.3, 1, 2]).as_matrix(), nearest_neighbours(points)
    plain = features.context_features(points, sh, rays, near, depth, 0.7)
    other = Survey(rays.directions @ turn.T, 100 * rays.distance, rays.normal @ turn.T)
    changed = features.context_features(100 * points @ turn.T, 5000 * reorient(sh, turn), other, near, 100 * depth, 70)
    assert plain.shape == (300, features.WIDTHS[features.CONTEXT])
    assert changed == pytest.approx(plain, abs=2e-3)


def test_trials_single_out_the_lamps_and_the_corners():
    points = shaken_grid((20, 14, 6))
    sh = np.zeros((len(points), 9, 3))
    from_lamp = np.linalg.norm(points - [4, 4, 1.5], axis=1)
    sh[:, 0] = (0.2 + 5 * np.exp(-(from_lamp**2)))[:, None]
    found = trial_features(points, sh, nearest_neighbours(points), 0.6)
    assert found.shape == (len(points), features.WIDTHS[features.TRIALS] - features.WIDTHS[features.CONTEXT])
    assert found[0, 0] > 0.2 > 100 * found[from_lamp.argmin(), 0]
    gains = found[:, 3]
    assert gains[from_lamp < 1].mean() > 0.5 > 10 * np.median(np.abs(gains[points[:, 0] > 9]))
    assert trial_features(points, 1024 * sh, nearest_neighbours(points), 0.6) == pytest.approx(found, abs=1e-3)


def test_labels():
    points = np.array([[0, 0, 0], [1, 0, 0], [2, 0, 0], [9, 0, 0]], float)
    probes = np.array([[1.1, 0.45, 0.45]])
    assert labels.occupancy(points, probes, 1).tolist() == [0, 1, 0, 0]
    density = labels.density(points, [probes], 1)
    assert density.mean() == pytest.approx(1)
    assert density[1] > density[2] > density[0] > density[3]


@pytest.mark.parametrize("count", [1, 7, 40_000])
def test_the_shipped_model_scores_any_number_of_points(count):
    scores = Network().score(np.random.default_rng(0).random((count, features.WIDTHS[features.FLOORS])))
    assert scores.shape == (count,)
    assert scores.min() >= 0


def write_model(path, width=30, **facts):
    """A model whose score is the first feature."""
    weights = onnx.numpy_helper.from_array(np.eye(width, 1, dtype=np.float32), "w")
    ends = [
        [helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, ["b", "n", size])]
        for name, size in (("x", width), ("y", 1))
    ]
    graph = helper.make_graph([helper.make_node("MatMul", ["x", "w"], ["y"])], "first", *ends, [weights])
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)], ir_version=8)
    helper.set_model_props(model, facts)
    onnx.save(model, path)
    return str(path)


@pytest.mark.slow
def test_a_plain_thesis_model_with_the_thesis_rule(tmp_path):
    room()
    result = api.compute(quick(model=write_model(tmp_path / "plain.onnx"), selection="top", threshold=0.8))
    light = result.light.sh[: len(result.scores)]
    toward_unity_x = light[:, 0, 0] - light[:, 3, 0] - light[:, 6, 0] + light[:, 8, 0]
    assert result.scores == pytest.approx(toward_unity_x, abs=1e-4)
    best = result.candidates.points[np.argsort(-result.scores)[: round(0.2 * len(light))]]
    assert sorted(best.tolist()) == sorted(result.layout.positions.tolist())


@pytest.mark.parametrize(
    ("width", "facts", "message"),
    [(31, {}, "not the 30"), (44, {FEATURES_KEY: "context-9"}, "context-9"), (30, {FORMAT_KEY: "2"}, "newer")],
)
def test_mismatched_models(tmp_path, width, facts, message):
    room()
    with pytest.raises(api.ProbesmithError, match=message):
        api.compute(quick(model=write_model(tmp_path / "model.onnx", width, **facts)))


def test_broken_and_missing_models(tmp_path):
    (tmp_path / "broken.onnx").write_bytes(b"not a model")
    with pytest.raises(api.ProbesmithError, match="damaged"):
        Network(tmp_path / "broken.onnx")
    with pytest.raises(api.ProbesmithError, match="does not exist"):
        Network(tmp_path / "missing.onnx")


@pytest.mark.slow
def test_the_denoiser_can_be_chosen(tmp_path):
    room()
    shipped, named, plain = (
        api.compute(quick(denoiser=denoiser), until="bake").light.sh
        for denoiser in (None, str(shipped_model(DENOISER)), "plain")
    )
    assert np.array_equal(shipped, named)
    assert 0 < point_errors(plain, shipped).mean() < 5
    with pytest.raises(api.ProbesmithError, match="does not exist"):
        api.compute(quick(denoiser=str(tmp_path / "missing.onnx")))


@pytest.mark.slow
def test_probes_are_placed_without_onnxruntime(monkeypatch):
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    room()
    result = api.compute(quick())
    assert len(result.layout) == 12
    assert "networks-unavailable" in [one.code for one in result.diagnostics]
