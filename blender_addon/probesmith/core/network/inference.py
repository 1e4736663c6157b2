"""Running the networks with onnxruntime."""

from pathlib import Path

import numpy as np

from ...errors import ProbesmithError
from ...libraries import load
from ..arrays import Floats
from ..light.denoise import FEATURE_COUNT, SHARES
from .features import THESIS, WIDTHS

FORMAT_KEY, FORMAT_VERSION = "probesmith.model_version", 1
FEATURES_KEY = "probesmith.features"
SMOOTHING = "smoothing-1"
SCORER, DENOISER = "lpnn.onnx", "denoiser.onnx"
_MOST_MEGABYTES = 128
# A larger level is scored in random parts. Each is a fair sample of it, so the pooled context stays the same.
_LARGEST_BATCH = 32_768
_POINTS_IN_CACHE = 4096


def shipped_model(name: str = SCORER) -> Path:
    """The model inside the package or, in a checkout, in `models/`."""
    package = Path(__file__).resolve().parents[2]
    packed = package / "models" / name
    return packed if packed.exists() else package.parents[1] / "models" / name


class Network:
    """A model that scores candidates."""

    _shipped, _widths = SCORER, WIDTHS

    def __init__(self, path: Path | None = None) -> None:
        self._path = path or shipped_model(self._shipped)
        if not self._path.is_file():
            raise self._unusable("does not exist")
        if self._path.stat().st_size > _MOST_MEGABYTES * 2**20:
            raise self._unusable(f"is over the limit of {_MOST_MEGABYTES} MB")
        runtime = load("onnxruntime")
        options = runtime.SessionOptions()
        options.log_severity_level = 4
        # Idle threads that spin would take a core from Cycles.
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        try:
            self._session = runtime.InferenceSession(self._path.read_bytes(), options, ["CPUExecutionProvider"])
        except Exception as error:  # onnxruntime's errors share no base class.
            raise self._unusable("is not an ONNX model, or is damaged") from error
        facts = self._session.get_modelmeta().custom_metadata_map
        if facts.get(FORMAT_KEY, "1") not in [str(version + 1) for version in range(FORMAT_VERSION)]:
            raise self._unusable("was made for a newer Probesmith")
        # A model from the thesis's own pipeline carries no label.
        self.feature_set: str = facts.get(FEATURES_KEY, THESIS)
        if self.feature_set not in self._widths:
            raise self._unusable(f"needs the features '{self.feature_set}', and is given {' or '.join(self._widths)}")
        inputs, width = self._session.get_inputs(), self._widths[self.feature_set]
        if len(inputs) != 1 or len(inputs[0].shape) not in (2, 3) or inputs[0].shape[-1] != width:
            raise self._unusable(
                f"takes {[given.shape for given in inputs]}, not the {width} features of '{self.feature_set}'"
            )
        self._input = inputs[0]

    def _unusable(self, cause: str) -> ProbesmithError:
        return ProbesmithError(f"The model '{self._path}' {cause}. Train it again, or unset it to use the shipped one.")

    def _run(self, features: Floats, width: int) -> Floats:
        batch = np.ascontiguousarray(features, np.float32).reshape((1,) * (len(self._input.shape) - 2) + features.shape)
        try:
            answers: Floats = self._session.run(None, {self._input.name: batch})[0].reshape(len(features), width)
        except Exception as error:
            wanted = "one score" if width == 1 else f"{width} numbers"
            raise self._unusable(f"cannot give {wanted} to each of {len(features)} points") from error
        if not np.isfinite(answers).all():
            raise self._unusable("gives scores that are not numbers")
        return answers

    def score(self, features: Floats) -> Floats:
        """(points, features) -> (points,)."""
        scores = np.empty(len(features))
        order = np.random.default_rng(0).permutation(len(features))
        for rows in np.array_split(order, -(-len(order) // _LARGEST_BATCH)):
            scores[rows] = self._run(features[rows], 1)[:, 0]
        return scores


class DenoisingNetwork(Network):
    """A model that serves as a `denoise.Denoiser`."""

    _shipped, _widths = DENOISER, {SMOOTHING: FEATURE_COUNT}

    def __call__(self, features: Floats) -> Floats:
        parts = np.array_split(features, -(-len(features) // _POINTS_IN_CACHE))
        return np.concatenate([self._run(part, SHARES + 1) for part in parts])
