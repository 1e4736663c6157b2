"""Training the denoiser on baked levels."""

from pathlib import Path
from typing import Any

import numpy as np

from probesmith.core.arrays import Floats, stream
from probesmith.core.light.denoise import SHARES

from .noise_pairs import Pairs, pairs_of
from .records import load_record

_POINTS_IN_ALL, _POINTS_OF_A_LEVEL = 1_500_000, 27_000
_SMALL_ERROR, _RUN = 0.02, 200
_BATCH, _STEPS_PER_EPOCH = 2048, 200


def load_pairs(paths: list[Path], seed: int) -> Pairs:
    share = min(_POINTS_IN_ALL / (_POINTS_OF_A_LEVEL * len(paths)), 1)
    return Pairs.joined([pairs_of(load_record(path), stream(seed, path.name), share) for path in paths])


def error_of(pairs: Pairs, shares: Floats) -> float:
    """The root mean square over each run of neighbouring rows, and the mean of those, in percent of the light."""
    runs = np.array_split(pairs.squared_errors(shares), len(shares) // _RUN + 1)
    return float(100 * np.mean([np.sqrt(max(run.mean(), 0)) for run in runs]))


def fit_denoiser(pairs: Pairs, epochs: int, seed: int) -> Any:
    import keras
    import tensorflow as tf

    from .models import denoiser_model

    keras.utils.set_random_seed(seed)
    model, steps = denoiser_model(pairs.features[:: len(pairs.raw) // 50_000 + 1]), epochs * _STEPS_PER_EPOCH
    rate = keras.optimizers.schedules.CosineDecay(3e-3, steps)
    optimiser = keras.optimizers.AdamW(rate, weight_decay=0.05, global_clipnorm=0.3)

    @tf.function
    def step(features: Any, square: Any, overlap: Any, raw: Any) -> None:
        with tf.GradientTape() as tape:
            outputs = model(features[None], training=True)[0]
            shares, foretold = outputs[:, :SHARES], outputs[:, SHARES]
            squared = tf.reduce_sum(shares * (tf.linalg.matvec(square, shares) - 2 * overlap), 1) + raw
            # Least where the foretold error is the root of the mean square. Divided by it, squares count as sizes do.
            mixing = squared / (tf.stop_gradient(foretold) + _SMALL_ERROR)
            foresight = foretold + tf.clip_by_value(tf.stop_gradient(squared), 0, 4) / (foretold + 1e-3)
            loss = tf.reduce_mean(mixing + 0.3 * foresight)
        optimiser.apply(tape.gradient(loss, model.trainable_variables), model.trainable_variables)

    random = np.random.default_rng(seed)
    for _ in range(steps):
        rows = random.integers(len(pairs.raw), size=_BATCH)
        step(*(array[rows] for array in (pairs.features, pairs.square, pairs.overlap, pairs.raw)))
    return model
