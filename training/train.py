"""Train a model on training sets, validate it on levels that it has not seen, and export it to ONNX."""

import argparse
import json
import os
import sys
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import rankdata

from probesmith.core.arrays import Floats
from probesmith.core.network.features import CONTEXT, FLOORS, THESIS, TRIALS
from probesmith.core.network.inference import SMOOTHING
from probesmith.errors import ProbesmithError
from probesmith.store import files
from probesmith.store.training_set import Sample, load_set

from . import denoiser
from .records import record_paths

_HELD_OUT = 0.15
_POINTS_PER_STEP = 1024
# For each, the feature sets that it can learn from, the best first.
ARCHITECTURES = {"density": (FLOORS, TRIALS, CONTEXT, THESIS), "thesis": (THESIS,), "denoiser": (SMOOTHING,)}


def held_out_names(names: Collection[str], seed: int) -> set[str]:
    return set(np.random.default_rng(seed).permutation(sorted(names))[: max(round(_HELD_OUT * len(names)), 1)])


def split(samples: list[Sample], seed: int) -> tuple[list[Sample], list[Sample]]:
    """Training and held-out samples. Those of one level stay together. A lone level is cut in two instead."""
    if len(names := {sample.name for sample in samples}) > 1:
        held = held_out_names(names, seed)
        return [s for s in samples if s.name not in held], [s for s in samples if s.name in held]

    def part(sample: Sample, start: float, end: float) -> Sample:
        rows = slice(round(start * len(sample.density)), round(end * len(sample.density)))
        features = {name: values[rows] for name, values in sample.features.items()}
        return replace(sample, features=features, occupancy=sample.occupancy[rows], density=sample.density[rows])

    return [part(s, 0, 1 - _HELD_OUT) for s in samples], [part(s, 1 - _HELD_OUT, 1) for s in samples]


def auc(scores: Floats, occupied: Floats) -> float:
    """The chance that an occupied cell outscores an empty one. 0.5 is no skill."""
    positives = int((occupied > 0).sum())
    if positives in (0, len(scores)):
        return 0.5
    wins = rankdata(scores)[occupied > 0].sum() - positives * (positives + 1) / 2
    return float(wins / positives / (len(scores) - positives))


def fit(architecture: str, feature_set: str, samples: list[Sample], epochs: int, seed: int) -> Any:
    import keras
    import tensorflow as tf

    from .models import density_model, thesis_model

    keras.utils.set_random_seed(seed)
    random, thesis = np.random.default_rng(seed), architecture == "thesis"
    make = thesis_model if thesis else density_model
    model = make(np.vstack([sample.features[feature_set] for sample in samples]))
    # A small set is gone through several times an epoch, so that it too gets enough steps.
    steps = epochs * max(len(samples), 20)
    optimiser = keras.optimizers.AdamW(keras.optimizers.schedules.CosineDecay(2e-3, steps), weight_decay=0.05)
    loss = keras.losses.BinaryCrossentropy() if thesis else keras.losses.Poisson()

    @tf.function(input_signature=[tf.TensorSpec((None, None, size)) for size in (model.input_shape[-1], 1)])
    def step(features: Any, labels: Any) -> None:
        with tf.GradientTape() as tape:
            value = loss(labels, model(features, training=True))
        optimiser.apply(tape.gradient(value, model.trainable_variables), model.trainable_variables)

    # Batch normalisation has to see several levels at once, or it learns statistics that no new level has.
    levels = 8 if thesis else 1
    for indices in random.permutation(steps * levels).reshape(steps, levels) % len(samples):
        batch = [samples[index] for index in indices]
        drawn = [(sample, random.integers(len(sample.density), size=_POINTS_PER_STEP // levels)) for sample in batch]
        features = np.stack([sample.features[feature_set][rows] for sample, rows in drawn])
        labels = np.stack([(sample.occupancy if thesis else sample.density)[rows, None] for sample, rows in drawn])
        step(features.astype(np.float32), labels.astype(np.float32))
    return model


def train_denoiser(paths: list[Path], output: Path, epochs: int, seed: int) -> dict[str, Any]:
    if len(paths) < 2:
        raise ProbesmithError("The denoiser needs two baked levels or more, so that one is held out. Generate more.")
    held = held_out_names([path.name for path in paths], seed)
    training, held_out = ([path for path in paths if (path.name in held) == side] for side in (False, True))

    from .export import export, predict

    model = denoiser.fit_denoiser(denoiser.load_pairs(training, seed), epochs, seed)
    pairs = denoiser.load_pairs(held_out, seed)
    shares = {"raw": 0 * pairs.plain, "plain": pairs.plain, "network": predict(model, pairs.features)[:, :-1]}
    return {
        "architecture": "denoiser",
        "features": SMOOTHING,
        "parameters": model.count_params(),
        "training_samples": len(training),
        "held_out_samples": len(held_out),
        "held_out_error": {name: round(denoiser.error_of(pairs, values), 2) for name, values in shares.items()},
        "onnx_difference": export(model, SMOOTHING, output, [pairs.features]),
    }


def train(
    folders: list[Path], output: Path, architecture: str = "density", epochs: int = 50, seed: int = 0
) -> dict[str, Any]:
    """Write the model to `output`, and return its held-out figures."""
    if epochs < 1 or seed < 0:
        raise ProbesmithError("The epochs must be 1 or more, and the seed 0 or more.")
    files.require_writable(output)
    if architecture == "denoiser":
        return train_denoiser(record_paths(folders), output, epochs, seed)
    samples = [sample for folder in folders for sample in load_set(folder)]
    feature_set = next(name for name in ARCHITECTURES[architecture] if all(name in one.features for one in samples))
    training, held_out = split(samples, seed)

    from .export import export, predict

    model = fit(architecture, feature_set, training, epochs, seed)
    scored = [(predict(model, sample.features[feature_set]), sample) for sample in held_out]
    return {
        "architecture": architecture,
        "features": feature_set,
        "parameters": model.count_params(),
        "training_samples": len(training),
        "held_out_samples": len(held_out),
        "held_out_auc": round(float(np.mean([auc(scores, sample.occupancy) for scores, sample in scored])), 3),
        "onnx_difference": export(model, feature_set, output, [sample.features[feature_set] for sample in held_out]),
    }


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="run.py train", description=__doc__)
    parser.add_argument("datasets", type=Path, nargs="+", metavar="DATASET", help="A folder of samples or thesis files")
    parser.add_argument("--output", type=Path, required=True, metavar="MODEL.onnx")
    parser.add_argument("--architecture", choices=list(ARCHITECTURES), default="density")
    parser.add_argument("--epochs", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args(arguments)
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    try:
        print(
            json.dumps(
                train(options.datasets, options.output, options.architecture, options.epochs, options.seed), indent=1
            )
        )
    except ProbesmithError as error:
        print(f"train: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
