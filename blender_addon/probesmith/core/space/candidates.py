"""The places that are tried for probes."""

from dataclasses import dataclass

from ..arrays import Floats


@dataclass(frozen=True)
class Candidates:
    points: Floats
    rejected: Floats
    cell: float
    """The mean spacing, in metres."""

    @property
    def volume(self) -> float:
        """The cubic metres that they fill."""
        return len(self.points) * self.cell**3

    @property
    def open_share(self) -> float:
        return len(self.points) / max(len(self.points) + len(self.rejected), 1)
