"""What has become of a layout that was placed or updated."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from ..core.layout.turnover import Turnover
from ..core.result import Result
from ..diagnostics import Diagnostic
from ..errors import ProbesmithError
from .record import Record


@dataclass(frozen=True, kw_only=True)
class Upkeep:
    scene: Path
    layout: Path
    status: Literal["placed", "updated", "fresh", "empty", "failed"]
    figures: dict[str, float | None] = field(default_factory=dict)
    """The figures as the record has them: `count`, `mean`, `p95`, `noise` and `uniform`."""
    diagnostics: tuple[Diagnostic, ...] = ()
    turnover: Turnover | None = None
    """How many probes stayed, moved, came and went, if there were any before."""
    changes: tuple[str, ...] = ()
    """What had changed in the level."""
    written: tuple[Path, ...] = ()
    result: Result | None = None
    error: ProbesmithError | None = None

    def as_in(self, record: Record) -> "Upkeep":
        """Take the figures of a layout that was left as it is from its record."""
        return replace(self, figures=record.figures, turnover=Turnover(int(record.figures.get("count") or 0), 0, 0, 0))
