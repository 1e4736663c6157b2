"""All that the user is told about a run: `codes/` has the words, and a `Log` collects what is reported."""

from .diagnostic import Diagnostic, Severity, warnings_in
from .log import Code, Log, collect, listed, name_as_in_unity, pass_on, places_divided_by, reported

__all__ = [
    "Code",
    "Diagnostic",
    "Log",
    "Severity",
    "collect",
    "listed",
    "name_as_in_unity",
    "pass_on",
    "places_divided_by",
    "reported",
    "warnings_in",
]
