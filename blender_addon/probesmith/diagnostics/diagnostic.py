"""One thing that the user is told."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

Severity = Literal["warning", "info"]
"""A warning means that the result may be wrong, or will not be used. All else is info."""


@dataclass(frozen=True)
class Diagnostic:
    message: str
    """What happened, and its cure."""
    code: str
    severity: Severity
    objects: tuple[str, ...] = ()
    """All the objects, files or positions that the message is about."""

    def __str__(self) -> str:
        return self.message

    def as_dict(self) -> dict[str, Any]:
        return {"code": self.code, "severity": self.severity, "message": self.message, "objects": list(self.objects)}

    @classmethod
    def from_dict(cls, fields: Mapping[str, Any]) -> "Diagnostic":
        return cls(fields["message"], fields["code"], fields["severity"], tuple(fields["objects"]))


def warnings_in(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    return [one for one in diagnostics if one.severity == "warning"]
