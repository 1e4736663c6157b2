"""The errors that users are meant to read."""

from collections.abc import Iterable
from typing import Any


class ProbesmithError(Exception):
    """Bad input or a missing requirement. The message names the cause and the cure."""

    diagnostics: tuple[Any, ...] = ()
    """The warnings that were reported before the failure, which often explain it. `str` lists them too."""

    @property
    def message(self) -> str:
        """The error's own words, without the warnings."""
        return super().__str__()

    def explain(self, warnings: Iterable[Any]) -> None:
        """Attach warnings, in place of any with the same codes that an inner step attached."""
        added = tuple(warnings)
        codes = {one.code for one in added}
        self.diagnostics = added + tuple(one for one in self.diagnostics if one.code not in codes)

    def __str__(self) -> str:
        lines = [f"Warning [{one.code}]: {one}" for one in self.diagnostics]
        return "\n".join([f"{self.message} These warnings may explain it:", *lines]) if lines else self.message


class LibraryUnavailableError(ProbesmithError):
    """A compiled library cannot be loaded on this machine."""


class OutOfReachError(ProbesmithError):
    """No layout has as little error as was asked for."""


class CheckFailedError(ProbesmithError):
    """The input was sound, and a check that was asked for has failed. `result` is the run's, if it has one."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result

    def explain(self, warnings: Iterable[Any]) -> None:
        """Attach nothing: the run was finished, and its result has the diagnostics."""
