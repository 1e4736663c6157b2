"""The architectures. Each takes points of one level, (1, points, features), and pools over that level alone."""

import keras
import numpy as np
from keras import layers, ops

from probesmith.core.arrays import Floats
from probesmith.core.light.denoise import SHARES


def _pooled(local: keras.KerasTensor) -> keras.KerasTensor:
    return ops.concatenate([ops.max(local, axis=1, keepdims=True), ops.mean(local, axis=1, keepdims=True)], axis=-1)


def _standardised(features: keras.KerasTensor, examples: Floats) -> keras.KerasTensor:
    # Not Keras's Normalization layer, whose constants tf2onnx turns into further inputs.
    spread = np.maximum(examples.std(0), 1e-4)
    return layers.Rescaling((1 / spread).tolist(), (-examples.mean(0) / spread).tolist())(features)


class _Tiled(layers.Layer):
    """Each point's vector with a copy of the level's appended."""

    def call(self, local: keras.KerasTensor, pooled: keras.KerasTensor) -> keras.KerasTensor:
        return ops.concatenate([local, ops.tile(pooled, (1, ops.shape(local)[1], 1))], axis=-1)

    def compute_output_shape(self, local_shape: tuple[int, ...], pooled_shape: tuple[int, ...]) -> tuple[int, ...]:
        return (*local_shape[:2], local_shape[2] + pooled_shape[2])


def thesis_model(examples: Floats) -> keras.Model:
    """LPNN as the thesis describes it. Its output is the chance that a candidate's cell holds a probe."""
    hidden = features = keras.Input((None, examples.shape[1]))
    for width in (64, 128, 256):
        hidden = layers.BatchNormalization()(layers.Conv1D(width, 1, activation="relu")(hidden))
    hidden = _Tiled()(hidden, _pooled(hidden))
    for width in (256, 128, 64):
        hidden = layers.Dropout(0.3)(layers.Conv1D(width, 1, activation="relu")(hidden))
    return keras.Model(features, layers.Conv1D(1, 1, activation="sigmoid")(hidden))


def density_model(examples: Floats) -> keras.Model:
    """Ours. Its output is the density of probes at a candidate, where the level's mean is about 1."""
    features = keras.Input((None, examples.shape[1]))
    hidden = _standardised(features, examples)
    for width in (96, 96):
        hidden = layers.Dense(width, activation="relu")(hidden)
    # The product with a tiled vector is the same for every point, so it is taken once and added.
    hidden = layers.Dense(96)(hidden) + layers.Dense(96, use_bias=False, kernel_initializer="zeros")(_pooled(hidden))
    hidden = layers.Dense(48, activation="relu")(layers.Dropout(0.1)(ops.relu(hidden)))
    return keras.Model(features, layers.Dense(1, activation="softplus")(hidden))


def denoiser_model(examples: Floats) -> keras.Model:
    """For one part of a point's light: its share of each step of filtering in each band, and the error then left."""
    features = keras.Input((None, examples.shape[1]))
    hidden = _standardised(features, examples)
    for width in (96, 64):
        hidden = layers.Dense(width, activation="relu")(hidden)
    # Shares beyond 0 and 1 sharpen, and make up for the blur of another step.
    shares = 0.5 + 1.5 * layers.Dense(SHARES, activation="tanh", kernel_initializer="zeros")(hidden)
    logarithm = layers.Dense(1, kernel_initializer="zeros")(hidden) - 2.5
    return keras.Model(features, ops.concatenate([shares, ops.exp(ops.clip(logarithm, -9.0, 2.0))], axis=-1))
