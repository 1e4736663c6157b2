"""Running an LPNN with onnxruntime."""

from pathlib import Path

import numpy as np

from ...errors import ProbesmithError
from ...libraries import load
from ..arrays import Floats
from .features import THESIS, WIDTHS

FORMAT_KEY, FORMAT_VERSION = "probesmith.model_version", 1
FEATURES_KEY = "probesmith.features"
_MOST_MEGABYTES = 128
# A larger level is scored in random parts. Each is a fair sample of it, so the pooled context stays the same.
_LARGEST_BATCH = 32_768


def shipped_model() -> Path:
    """The model inside the package or, in a checkout, in `models/`."""
    package = Path(__file__).resolve().parents[2]
    packed = package / "models" / "lpnn.onnx"
    return packed if packed.exists() else package.parents[1] / "models" / "lpnn.onnx"


class Network:
    def __init__(self, path: Path | None = None) -> None:
        self._path = path or shipped_model()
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
        if self.feature_set not in WIDTHS:
            raise self._unusable(
                f"needs the features '{self.feature_set}', and this Probesmith has {', '.join(WIDTHS)}"
            )
        inputs, width = self._session.get_inputs(), WIDTHS[self.feature_set]
        if len(inputs) != 1 or len(inputs[0].shape) not in (2, 3) or inputs[0].shape[-1] != width:
            raise self._unusable(
                f"takes {[given.shape for given in inputs]}, not the {width} features of '{self.feature_set}'"
            )
        self._input = inputs[0]

    def _unusable(self, cause: str) -> ProbesmithError:
        return ProbesmithError(f"The model '{self._path}' {cause}. Train it again, or unset it to use the shipped one.")

    def score(self, features: Floats) -> Floats:
        """(points, features) -> (points,)."""
        scores = np.empty(len(features))
        order = np.random.default_rng(0).permutation(len(features))
        for rows in np.array_split(order, -(-len(order) // _LARGEST_BATCH)):
            batch = features[rows].astype(np.float32).reshape((1,) * (len(self._input.shape) - 2) + (len(rows), -1))
            try:
                scores[rows] = self._session.run(None, {self._input.name: batch})[0].reshape(len(rows))
            except Exception as error:
                raise self._unusable(f"cannot give one score to each of {len(rows)} points") from error
        if not np.isfinite(scores).all():
            raise self._unusable("gives scores that are not numbers")
        return scores
