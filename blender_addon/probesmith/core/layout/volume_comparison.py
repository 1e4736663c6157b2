"""Our volumes beside those that the scene has."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from ..arrays import Floats


@dataclass(frozen=True)
class BrickFigures:
    bricks: int
    megabytes: float
    """The memory that the bricks' probes take."""
    padded_megabytes: float
    """The memory with each cell's bricks rounded up to whole chunks, as Unity stores them."""
    mean: float
    """The mean error in percent."""


@dataclass(frozen=True)
class VolumeComparison:
    ours: BrickFigures
    present: BrickFigures
    assumed: bool
    """Whether the scene has no volumes, so that `present` is one Global volume."""
    switch_off: tuple[str, ...]
    """The hierarchy paths of the scene's own volumes."""
    spacings: tuple[float, ...]
    """The metres between the probes of each of our volumes."""
    errors: Floats = field(default_factory=lambda: np.empty(0), compare=False, repr=False)
    """Under our volumes, at the light field's evaluation points and held-out points."""

    def as_dict(self) -> dict[str, Any]:
        present = asdict(self.present) | {"assumed": self.assumed}
        ours = {"volumes": len(self.spacings), "spacings": list(self.spacings), "switch_off": list(self.switch_off)}
        return asdict(self.ours) | ours | {"present": present}

    @classmethod
    def from_dict(cls, values: dict[str, Any], errors: Floats) -> "VolumeComparison":
        ours, present = (
            BrickFigures(one["bricks"], one["megabytes"], one["padded_megabytes"], one["mean"])
            for one in (values, values["present"])
        )
        names, spacings = tuple(values["switch_off"]), tuple(values["spacings"])
        return cls(ours, present, values["present"]["assumed"], names, spacings, errors)
