"""Everything that decides a layout. The panel and the command line read their defaults from here."""

import math
from dataclasses import dataclass, fields, replace
from numbers import Integral, Real
from typing import Any, Literal, get_args, get_origin, get_type_hints

from .core.light.error_metric import Directions, MetricName
from .core.space.generators import Generator
from .core.space.reach import Character
from .errors import ProbesmithError

Method = Literal["refined", "neural", "decimate"]
Quality = Literal["draft", "standard", "high"]
Selection = Literal["spread", "top"]
Normals = Literal["auto", "keep", "flip"]
MixedMode = Literal["auto", "indirect", "shadowmask", "subtractive"]
Light = Literal["cycles", "unity"]
Device = Literal["auto", "cpu", "gpu", "optix", "cuda", "hip", "metal", "oneapi"]

DEFAULT_COUNT = 100
PLAIN = "plain"
"""As the denoiser, the rule that needs no network."""
FEWEST_PROBES = 4
_FITTING_SAMPLES = 3
# The instant method weighs a few hundred probes, not thousands of moves, and needs this share of the points.
# Its field also gets half as many further rounds.
_INSTANT_POINTS = 0.75
_PROBES_PER_EFFORT, _MOST_GROWTH = 500, 100


@dataclass(frozen=True)
class Effort:
    """What a quality setting spends. Samples are per sensor, and a point has 64 sensors."""

    candidates: int
    evaluation_points: int
    held_out_points: int
    field_samples: int
    field_rounds: int
    probe_samples: int
    probe_rounds: int
    noise_target: float
    steps: int
    nearby_sites: int
    """Further sites that are baked around each of 100 probes, twice."""

    def for_count(self, count: Any) -> "Effort":
        """With enough candidates and evaluation points for `count` probes, which could otherwise overfit."""
        growth = min(max(count / _PROBES_PER_EFFORT, 1), _MOST_GROWTH)
        # Small layouts have many points to a probe. With more probes, each needs fewer, but never under a dozen or so.
        density = min(max((count / DEFAULT_COUNT) ** 0.68, 1.5 * count / _PROBES_PER_EFFORT, 1), _MOST_GROWTH)
        return replace(
            self,
            candidates=round(self.candidates * growth),
            evaluation_points=round(self.evaluation_points * density),
            held_out_points=round(self.held_out_points * growth**0.5),
        )

    def in_one_go(self) -> "Effort":
        """For a level that takes Cycles long to read: about as many paths, with no further rounds."""
        return replace(
            self,
            field_samples=self.field_samples * (1 + self.field_rounds),
            probe_samples=self.probe_samples * (1 + self.probe_rounds),
            field_rounds=0,
            probe_rounds=0,
        )


EFFORTS: dict[Quality, Effort] = {
    "draft": Effort(2000, 2000, 500, 2, 0, 24, 1, 3.0, 2000, 4),
    "standard": Effort(2000, 6000, 800, 2, 1, 32, 2, 1.5, 7000, 10),
    "high": Effort(4000, 16000, 2000, 6, 3, 128, 4, 0.75, 40000, 24),
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Lengths are in metres. The budget is one of `count`, `threshold` and `max_error`, or else 100 probes.

    In a level from a Unity project, no budget means an automatic count.
    """

    method: Method = "refined"
    count: int | Literal["auto"] | None = None
    threshold: float | None = None
    max_error: float | None = None
    cell: float | None = None
    cell_vertical: float | None = None
    clearance: float = 0.1
    quality: Quality = "standard"
    seed: int = 0
    selection: Selection = "spread"
    model: str | None = None
    metric: MetricName = "rgb"
    directions: Directions = "single"
    candidate_generator: Generator = "grid"
    evaluation_generator: Generator = "stratified"
    evaluation_count: int | None = None
    walkable: bool = False
    dering: bool = False
    normals: Normals = "auto"
    reflections: int | Literal["auto"] = 0
    aggressiveness: float = 0.5
    as_rendered: bool = False
    reachable: bool = False
    character_height: float = 1.8
    character_radius: float = 0.3
    character_step: float = 0.4
    character_slope: float = 45.0
    mixed_mode: MixedMode = "auto"
    light: Light = "cycles"
    fit: bool = False
    denoiser: str | None = None
    rough_light: bool = False

    def __post_init__(self) -> None:
        for field in fields(self):
            if (allowed := choices(field.name)) and getattr(self, field.name) not in allowed:
                raise ProbesmithError(
                    f"{field.name} is {getattr(self, field.name)!r}. Choose one of: {', '.join(allowed)}."
                )
        if sum(budget is not None for budget in (self.count, self.threshold, self.max_error)) > 1:
            raise ProbesmithError("More than one budget was given. Choose one of count, threshold and max_error.")
        if self.count != "auto":
            cure = "Unity needs four probes to span a volume. Give 'auto' or"
            self._require("count", FEWEST_PROBES, 1e6, cure, whole=True)
        self._require("threshold", 0, 1)
        self._require("max_error", 0.001, 100)
        self._require("cell", 0.001, 1e6)
        self._require("cell_vertical", 0.001, 1e6)
        self._require("clearance", 0.01, 1000)
        self._require("seed", 0, 2**63, whole=True)
        self._require("evaluation_count", 16, 1e6, whole=True)
        self._require("aggressiveness", 0, 1)
        self._require("character_height", 0.1, 100)
        self._require("character_radius", 0.01, 50)
        self._require("character_step", 0, 100)
        self._require("character_slope", 0, 85)
        if self.reflections != "auto":
            self._require("reflections", 0, 10_000, "Give 'auto' or", whole=True)

    def _require(self, name: str, low: float, high: float, cure: str = "Give", *, whole: bool = False) -> None:
        value = getattr(self, name)
        if value is None and getattr(Settings, name) is None:
            return
        if not isinstance(value, Integral if whole else Real) or math.isnan(value) or not low <= float(value) <= high:
            kind = "a whole number" if whole else "a number"
            raise ProbesmithError(f"{name} is {value!r}. {cure} {kind} from {low:g} to {high:,.0f}.")

    @property
    def effort(self) -> Effort:
        effort = EFFORTS[self.quality].for_count(self.count if isinstance(self.count, Integral) else 0)
        if self.method == "neural":
            fewer = round(_INSTANT_POINTS * effort.evaluation_points)
            effort = replace(effort, evaluation_points=fewer, field_rounds=effort.field_rounds // 2)
        # Fitted light is only as true as the field, which a filter blurs the more, the noisier it is.
        return replace(effort, field_samples=round(_FITTING_SAMPLES * effort.field_samples)) if self.fit else effort

    @property
    def unbudgeted(self) -> "Settings":
        return replace(self, count=None, threshold=None, max_error=None)

    @property
    def character(self) -> Character | None:
        sizes = (self.character_height, self.character_radius, self.character_step, self.character_slope)
        return Character(*sizes) if self.reachable else None


_HINTS = get_type_hints(Settings)


def choices(name: str) -> tuple[str, ...]:
    """The values that a setting can take, or none if it is not a choice."""
    return get_args(_HINTS[name]) if get_origin(_HINTS[name]) is Literal else ()
