"""The errors that users are meant to read."""


class ProbesmithError(Exception):
    """Bad input or a missing requirement. The message names the cause and the cure."""


class NetworkUnavailableError(ProbesmithError):
    """onnxruntime cannot be loaded on this machine."""
