"""How much work a run has ahead of it, for its progress."""

from dataclasses import dataclass

from ...settings import Settings
from ..running.progress import Kind
from .assessing import measuring_work
from .compiling import code_to_compile
from .fitting import fitting_work
from .lighting import Lighting, LightMeter
from .polishing import polishing_work
from .reflections import MIRRORING_WORK


@dataclass(frozen=True)
class Ahead:
    """What follows the light field: `count` probes to bake and measure, and what is done to them."""

    count: int = 0
    refining: bool = False
    refitting: bool = False
    mirroring: bool = False

    @classmethod
    def of(cls, settings: Settings, count: int) -> "Ahead":
        refining = settings.method == "refined"
        return cls(count, refining, refining and settings.fit, bool(settings.reflections)) if count else cls()

    def work(self, meter: LightMeter, points: int, lighting: Lighting | None = None) -> dict[Kind, float]:
        """With `points` of the field still to bake, beside those of the `lighting`."""
        steps, sites = polishing_work(meter.effort, self.count) if self.refining else (0, 0)
        paths = meter.field_work(points + sites, lighting) + (1 + self.refitting) * meter.probe_work(self.count)
        return {
            "paths": paths + self.mirroring * MIRRORING_WORK,
            "steps": steps + self.refitting * fitting_work(self.count),
            "points": measuring_work(self.count) if self.count else 0,
            "code": code_to_compile(),
        }
