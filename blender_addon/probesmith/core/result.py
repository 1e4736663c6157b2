"""Everything that a run learned, which is kept with the .blend file."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..diagnostics import Diagnostic
from .arrays import Floats
from .floors.model import Floors
from .layout.assessment import Assessment
from .layout.outline import lowest_of
from .layout.probes import Layout
from .layout.volume_comparison import VolumeComparison
from .light.field import LightField
from .space.candidates import Candidates
from .space.frame import Frame


@dataclass(frozen=True)
class Plan:
    """The space that a run kept to."""

    bounds: Floats
    """The corners of each bound's box: (bounds, 8, 3)."""
    found: bool
    """Whether the run chose them, the scene having none."""
    floors: Floats = field(default_factory=lambda: np.empty((0, 3)))
    """The middles of the squares of floor that characters may stand on."""
    tile: float = 0.0
    """The side of such a square."""
    weights: Floats = field(default_factory=lambda: np.empty(0))
    """How likely each is, up to 1. Results of the first releases have none: see `likelihood`."""
    on_floors: bool = False
    """Whether the error counts over the floors only, and not in all of the bounds."""

    @property
    def likelihood(self) -> Floats:
        return self.weights if len(self.weights) else np.ones(len(self.floors))

    def showing(self, floors: Floors) -> "Plan":
        middles, weights = floors.middles.astype(np.float32), floors.weights.astype(np.float32)
        return replace(self, floors=middles, tile=floors.tile, weights=weights)


@dataclass(frozen=True)
class Provenance:
    """How a result came about."""

    level: str = ""
    is_unity: bool = False
    """Whether the level is a Unity scene, whose users think in Unity's axes."""
    date: str = ""
    settings: dict[str, Any] = field(default_factory=dict)
    """The settings that were not the defaults."""
    found: dict[str, Any] = field(default_factory=dict)
    """The scale and the up axis, each only if the run chose it and the level needed it."""

    @property
    def frame(self) -> Frame:
        return Frame.named_in(self.found, self.settings)

    @property
    def engine(self) -> str:
        return str(self.settings.get("engine", "unity"))


@dataclass(frozen=True, kw_only=True)
class Result:
    """A run that stops after an early step leaves the later fields at None."""

    candidates: Candidates
    plan: Plan | None = None
    light: LightField | None = None
    features: dict[str, Floats] = field(default_factory=dict)
    scores: Floats | None = None
    uniform: Floats | None = None
    """Rows of probe count and a uniform grid's error."""
    rival: Layout | None = None
    """The best grid or even spread with no more probes."""
    walls: Floats = field(default_factory=lambda: np.empty((0, 2, 3)))
    """Strokes for a plan of the level."""
    layout: Layout | None = None
    assessment: Assessment | None = None
    apv: VolumeComparison | None = None
    """If the layout is one of Probe Volumes."""
    diagnostics: tuple[Diagnostic, ...] = ()
    """The warnings come first."""
    seconds: dict[str, float] = field(default_factory=dict)
    """Time spent in each stage."""
    device: str = ""
    """What Cycles baked on. Empty if nothing had to be baked."""
    state: str = ""
    """A digest of the level and its bounds as they were baked."""
    provenance: Provenance = field(default_factory=Provenance)

    @property
    def ground(self) -> tuple[Floats, Floats, float]:
        """The spots of floor, their weights, and their spacing. A run without floors has its lowest candidates."""
        if self.plan and len(self.plan.floors):
            return self.plan.floors, self.plan.likelihood, self.plan.tile
        lowest = lowest_of(self.candidates.points, self.candidates.cell)
        return lowest, np.ones(len(lowest)), self.candidates.cell
