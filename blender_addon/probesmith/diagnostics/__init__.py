"""All that the user is told about a run: `codes/` has the words, and a `Log` collects what is reported."""

from .diagnostic import Diagnostic, Severity, warnings_in
from .log import Code, Log, checkpoint, collect, listed, name_as_in_unity, pass_on, reported

__all__ = [
    "Code",
    "Diagnostic",
    "Log",
    "Severity",
    "checkpoint",
    "collect",
    "listed",
    "name_as_in_unity",
    "pass_on",
    "reported",
    "warnings_in",
]
