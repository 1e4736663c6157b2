"""Runs in the training environment, which has TensorFlow and no bpy."""

import numpy as np
import pytest

from benchmarks.synthetic import SIZE, lamplight
from probesmith.core.light.denoise import denoise
from probesmith.core.light.error_metric import point_errors
from probesmith.core.light.neighbours import Filters, nearest_neighbours
from probesmith.core.network.features import CONTEXT, FLOORS, THESIS, WIDTHS, Surroundings
from probesmith.core.network.inference import DenoisingNetwork, Network
from probesmith.core.space.rays import Survey
from probesmith.store.training_set import Sample, append_sample
from training import records, train
from training.export import export, predict


def sample(seed, name=None):
    """Probes sit wherever the first feature is high."""
    random = np.random.default_rng(seed)
    features = {kind: random.normal(size=(400, width)).astype(np.float32) for kind, width in WIDTHS.items()}
    for values in features.values():
        values[:, 0] = features[CONTEXT][:, 0]
    occupied = (features[CONTEXT][:, 0] > 0.8).astype(np.float32)
    return Sample(name or f"level {seed}", "a formula", features, occupied, occupied / occupied.mean())


@pytest.mark.parametrize(("architecture", "feature_set"), [("density", CONTEXT), ("thesis", THESIS)])
def test_onnx_equals_keras_for_any_number_of_points(tmp_path, architecture, feature_set):
    model = train.fit(architecture, feature_set, [sample(0)], epochs=1, seed=0)
    export(model, feature_set, tmp_path / "model.onnx", [sample(1).features[feature_set]])
    network = Network(tmp_path / "model.onnx")
    assert network.feature_set == feature_set
    for count in (1, 33, 5000):
        features = np.random.default_rng(count).normal(size=(count, WIDTHS[feature_set])).astype(np.float32)
        assert network.score(features) == pytest.approx(predict(model, features), rel=1e-3, abs=1e-5)


def test_one_command_learns_a_rule(tmp_path):
    for seed in range(7):
        append_sample(sample(seed), tmp_path)
    figures = train.train([tmp_path], tmp_path / "model.onnx", epochs=6)
    assert (figures["training_samples"], figures["held_out_samples"]) == (6, 1)
    assert figures["held_out_auc"] > 0.95
    assert train.auc(Network(tmp_path / "model.onnx").score(sample(9).features[FLOORS]), sample(9).occupancy) > 0.95


def record(seed):
    """Lamplight, with noise that falls as the root of the samples."""
    random = np.random.default_rng(seed)
    points = random.random((800, 3)) * SIZE
    light, near = lamplight(points, seed)[:, None], nearest_neighbours(points)
    bakes = tuple(
        np.stack([light + 0.5 * light[:, :, :1] * random.normal(size=(800, 2, 9, 1)) / n**0.5 for n in counts])
        for counts in records.SAMPLES
    )
    rays = Survey(np.eye(3), np.ones((1, 3)), np.ones((1, 3, 3)))
    around = Surroundings(rays, near[:1], np.ones((1, 3)), np.zeros((1, 3)))
    return records.Record(f"level {seed}", 1.0, points, near, bakes, around, np.ones(len(points)))


def test_a_denoiser_is_learned_from_noisy_bakes_alone(tmp_path):
    (tmp_path / records.FOLDER).mkdir()
    for seed in range(3):
        (tmp_path / records.FOLDER / f"{seed}.npz").write_bytes(records.pack(record(seed)))
    figures = train.train([tmp_path], tmp_path / "model.onnx", "denoiser", epochs=1)
    assert figures["held_out_error"]["network"] < 0.7 * figures["held_out_error"]["raw"]
    fresh = record(9)
    halves, truth = np.stack([bakes[0] for bakes in fresh.bakes]), 2 * lamplight(fresh.points, 9)
    filters = Filters.build(fresh.points, fresh.neighbours)
    light = denoise(halves.astype(np.float32), filters, DenoisingNetwork(tmp_path / "model.onnx"))[0]
    assert point_errors(light, truth).mean() < 0.7 * point_errors(halves.mean(2).sum(0), truth).mean()


def test_a_level_is_never_on_both_sides():
    training, held_out = train.split([sample(seed, f"level {seed % 5}") for seed in range(15)], 0)
    assert len(held_out) == 3
    assert not {part.name for part in training} & {part.name for part in held_out}


def test_auc_by_hand():
    assert train.auc(np.array([0.1, 0.4, 0.35, 0.8]), np.array([0, 0, 1, 1])) == 0.75


def test_an_empty_folder_gets_a_message(tmp_path, capsys):
    assert train.main([str(tmp_path), "--output", str(tmp_path / "model.onnx")]) == 2
    assert "no training samples" in capsys.readouterr().err
