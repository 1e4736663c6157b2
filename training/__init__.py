"""Procedural levels, training sets, and the TensorFlow models. The add-on never imports this."""

import os

# tf2onnx may import onnxruntime by itself, before `probesmith.libraries` has switched its telemetry off.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"
