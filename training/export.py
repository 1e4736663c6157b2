"""From Keras to an ONNX file that is known to give the same scores."""

from pathlib import Path

import keras
import numpy as np
import onnx
import tensorflow as tf
import tf2onnx

from probesmith.core.arrays import Floats
from probesmith.core.network import inference
from probesmith.errors import ProbesmithError
from probesmith.store import files

_OPSET = 15
_TOLERANCE = 1e-3


def predict(model: keras.Model, features: Floats) -> Floats:
    answers = np.asarray(model(features[None], training=False))[0]
    return answers[:, 0] if answers.shape[1] == 1 else answers


def export(model: keras.Model, feature_set: str, path: Path, examples: list[Floats]) -> float:
    """Write the model, unless onnxruntime disagrees with Keras on `examples`. Returns their largest difference."""
    signature = [tf.TensorSpec((1, None, model.input_shape[-1]), tf.float32, name="features")]
    function = tf.function(lambda features: {"scores": model(features, training=False)}, input_signature=signature)
    graph, _ = tf2onnx.convert.from_function(function, signature, opset=_OPSET)
    onnx.helper.set_model_props(
        graph, {inference.FORMAT_KEY: str(inference.FORMAT_VERSION), inference.FEATURES_KEY: feature_set}
    )
    onnx.checker.check_model(graph)
    with files.replacing(path) as draft:
        draft.write_bytes(graph.SerializeToString())
        exported = (
            inference.DenoisingNetwork(draft) if feature_set == inference.SMOOTHING else inference.Network(draft).score
        )
        differences = []
        for features in examples:
            expected = predict(model, some := features[:8192])
            differences.append(float((np.abs(exported(some) - expected) / (1 + np.abs(expected))).max()))
        if not max(differences) <= _TOLERANCE:
            raise ProbesmithError(
                f"The ONNX model's scores are {max(differences):.2g} off Keras's, so it was not written. "
                "Use the versions in constraints/training.txt."
            )
    return max(differences)
