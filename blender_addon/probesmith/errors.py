"""The errors that users are meant to read."""


class ProbesmithError(Exception):
    """Bad input or a missing requirement. The message names the cause and the cure."""


class LibraryUnavailableError(ProbesmithError):
    """A compiled library cannot be loaded on this machine."""


class OutOfReachError(ProbesmithError):
    """No layout has as little error as was asked for."""
