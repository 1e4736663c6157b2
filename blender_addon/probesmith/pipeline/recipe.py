"""The settings of one run, with what they leave open resolved for its level, and what they spend."""

from dataclasses import asdict, dataclass, replace
from numbers import Integral
from typing import Any

from ..core.floors.evidence import Character
from ..core.optimise.methods import Search
from ..core.space.frame import AS_BUILT, Frame
from ..engines.unity.facts import UnityFacts
from ..errors import ProbesmithError
from ..settings import DECLARATIONS, DEFAULT_COUNT, Quality, Settings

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

    def for_count(self, count: int) -> "Effort":
        """Raise the candidates and evaluation points to suit `count` probes, which could otherwise overfit."""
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
        """Spend about as many paths in a single round, for a level that takes Cycles long to read."""
        return replace(
            self,
            probe_samples=self.probe_samples * (1 + self.probe_rounds),
            probe_rounds=0,
        )


EFFORTS: dict[Quality, Effort] = {
    "draft": Effort(2000, 2000, 500, 2, 0, 24, 1, 3.0, 2000, 4),
    "standard": Effort(2000, 6000, 800, 2, 1, 32, 2, 1.5, 7000, 10),
    "high": Effort(4000, 16000, 2000, 6, 3, 128, 4, 0.75, 40000, 24),
}


@dataclass(frozen=True, kw_only=True)
class Recipe(Settings):
    """Stages read this, and never change it."""

    @classmethod
    def of(cls, settings: Settings, unity: UnityFacts | None = None) -> "Recipe":
        values = asdict(settings)
        # Fitted light is exported, so it cannot be rough.
        values["rough_light"] &= not settings.fit
        if settings.count is settings.threshold is settings.max_error is None:
            values["count"] = "auto"
        if unity:
            if settings.normals == "auto":
                # Unity culls back faces, so its levels face the way that the game shows them.
                values["normals"] = "keep"
            if settings.mixed_mode == "auto":
                values["mixed_mode"] = unity.mixed_mode
        if settings.engine == "godot":
            if unity or settings.system == "apv":
                raise ProbesmithError(
                    "Probes for Godot need a .blend, glTF, FBX or OBJ level, and cannot be Probe Volumes. "
                    "Choose such a level and the system 'groups', or set the engine to 'unity'."
                )
            values["mixed_mode"] = "indirect"
        else:
            values["engine"] = "unity"
        if settings.system == "auto":
            possible = settings.light == "cycles" and Frame.named_in(values) == AS_BUILT
            values["system"] = unity.probe_system if unity and possible else "groups"
        if settings.system == "apv" and Frame.named_in(values) != AS_BUILT:
            raise ProbesmithError(
                "Probe Volumes are made for Unity's grid of bricks, so they take no scale and no other up axis. "
                "Scale or turn the level itself, or set the system to 'groups'."
            )
        return cls(**values)

    @property
    def unusual(self) -> dict[str, Any]:
        """The values that differ from those of a default run on a Blender level."""
        usual = asdict(Recipe.of(Settings()))
        return {name: value for name, value in asdict(self).items() if value != usual[name]}

    @property
    def adjustable(self) -> tuple[str, ...]:
        """The fields of the level's frame that the run may choose. Unity's bricks allow none.

        Whoever gives a length may have suited it to the level as it is built, so the scale then stays.
        """
        has_lengths = any(DECLARATIONS[name].unit == "METRES" for name in self.unusual)
        names = () if self.system == "apv" else ("up",) if has_lengths else ("scale", "up")
        return tuple(name for name in names if getattr(self, name) == "auto")

    @property
    def size(self) -> int:
        """The count that the grid is made for. Zero where the light decides."""
        return int(self.count) if isinstance(self.count, Integral) else 0

    def effort(self, size: int = 0) -> Effort:
        effort = EFFORTS[self.quality].for_count(size)
        if self.method == "neural":
            fewer = round(_INSTANT_POINTS * effort.evaluation_points)
            effort = replace(effort, evaluation_points=fewer, field_rounds=effort.field_rounds // 2)
        # Fitted light is only as true as the field, which a filter blurs the more, the noisier it is.
        return replace(effort, field_samples=round(_FITTING_SAMPLES * effort.field_samples)) if self.fit else effort

    @property
    def search(self) -> Search:
        return Search(self.method, self.selection, self.metric, self.directions, self.seed)

    @property
    def character(self) -> Character:
        return Character(self.character_height, self.character_radius, self.character_step, self.character_slope)


def fixes_count(settings: Settings) -> bool:
    """Whether the settings name a number of light probes, which Probe Volumes do not have."""
    return isinstance(settings.count, int) or settings.threshold is not None


def for_light_probes(settings: Settings) -> Settings:
    """Resolve an automatic system to groups, for work that only light probes can do."""
    return replace(settings, system="groups") if settings.system == "auto" else settings
