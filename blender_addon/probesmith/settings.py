"""Everything that decides a layout. A setting is declared here alone: its flag, property and checks follow."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, Literal, TypeVar, get_args, get_type_hints

from .core.light.error_metric import Directions, MetricName
from .core.optimise.methods import Method, Selection
from .core.space.generators import Generator
from .core.space.surfaces import Normals
from .errors import ProbesmithError

Quality = Literal["draft", "standard", "high"]
Device = Literal["auto", "cpu", "gpu", "optix", "cuda", "hip", "metal", "oneapi"]
Section = Literal["everyday", "settings", "characters", "unity", "research"]
Scope = Literal["probes", "field", "layout"]
"""The first thing that a setting changes: the light at given probes, the light field, or only the layout."""

_T = TypeVar("_T")

DEFAULT_COUNT = 100
"""A usual count, at which the panel's slider starts."""
BUDGETS = ("count", "threshold", "max_error")
PLAIN = "plain"
"""As the denoiser, the rule that needs no network."""


@dataclass(frozen=True)
class Declaration:
    label: str
    help: str
    section: Section
    scope: Scope = "layout"
    limits: tuple[float, float] | None = None
    unit: str = "N"
    """What the command line's help calls the value. The panel shows METRES in the scene's units."""
    choices: Mapping[str, str] = field(default_factory=dict)
    """What each choice means. A .blend file stores a choice by its place here, so new ones go last."""


def _setting(default: Any, *words: Any, **more: Any) -> Any:
    return field(default=default, metadata={"declaration": Declaration(*words, **more)})


_GENERATORS = {
    "grid": "A regular lattice",
    "stratified": "One random point in each cell of a lattice",
    "random": "Independent random points",
    "poisson": "Random points that keep their distance",
}


# fmt: off
@dataclass(frozen=True, kw_only=True)
class Settings:
    """Lengths are in metres. The budget is one of `count`, `threshold` and `max_error`, or else an automatic count."""

    method: Method = _setting(
        "refined", "Method", "How probes are chosen", "settings", choices={
            "refined": "Start from the network's proposal, then move probes until the error is least",
            "neural": "The network's proposal, briefly improved: the fastest",
            "decimate": "LumiProbes: start from every candidate, and remove the least useful",
        })
    count: int | Literal["auto"] | None = _setting(
        None, "Probes", "How many light probes to place, pinned ones included. Automatic unless a budget is given",
        "everyday", limits=(4, 1e6), unit="auto|N")
    threshold: float | None = _setting(
        None, "Threshold", "Keep the candidates above this percentile, from 0 to 1: 0.9 keeps a tenth", "research",
        limits=(0, 1), unit="T")
    max_error: float | None = _setting(
        None, "Target Error", "Place the fewest probes whose mean error is at most this many percent", "everyday",
        limits=(0.001, 100), unit="PERCENT")
    cell: float | None = _setting(
        None, "Cell Size", "Distance between candidates, in metres. Automatic unless set", "settings", "field",
        (0.001, 1e6), "METRES")
    cell_vertical: float | None = _setting(
        None, "Vertical", "Vertical distance between candidates, in metres. The same as the cell unless set",
        "settings", "field", (0.001, 1e6), "METRES")
    clearance: float = _setting(
        0.1, "Clearance", "Least distance from a probe to any surface, in metres", "settings", "field",
        (0.01, 1000), "METRES")
    quality: Quality = _setting(
        "standard", "Quality", "How much time to spend on baking and refining", "everyday", "probes", choices={
            "draft": "Seconds, for trying things out",
            "standard": "For most levels",
            "high": "Several times slower, for a final export",
        })
    seed: int = _setting(0, "Seed", "The same seed gives the same layout", "settings", "probes", (0, 2**63))
    selection: Selection = _setting(
        "spread", "Selection", "How the neural method turns scores into probes", "research", choices={
            "spread": "Read scores as a density, and cover the bounds",
            "top": "The thesis's rule: take the highest scores, wherever they are",
        })
    model: str | None = _setting(
        None, "Model", "An ONNX model to use instead of the shipped one", "research", unit="MODEL.onnx")
    metric: MetricName = _setting(
        "rgb", "Metric", "Which differences in light the optimiser counts", "research", choices={
            "rgb": "Red, green and blue alike", "luminance": "Brightness only", "chrominance": "Mostly colour",
        })
    directions: Directions = _setting(
        "single", "Directions", "Whether the optimiser compares light direction by direction, or its average",
        "research", choices={"single": "Compare each direction", "averaged": "Compare the mean over all directions"})
    candidate_generator: Generator = _setting(
        "grid", "Candidates", "How candidates fill the bounds", "research", choices=_GENERATORS)
    evaluation_generator: Generator = _setting(
        "stratified", "Evaluation", "How the points that the optimiser measures at fill the bounds", "research",
        choices=_GENERATORS)
    evaluation_count: int | None = _setting(
        None, "Points", "How many points the optimiser measures at. Automatic unless set", "research", limits=(16, 1e6))
    walkable: bool = _setting(
        False, "Walkable Heights", "Count the error mostly within a character's height above floors", "characters",
        "field")
    dering: bool = _setting(
        False, "De-ring", "Soften the exported harmonics until no direction is negative", "settings", "probes")
    normals: Normals = _setting(
        "auto", "Bad Normals", "What to do about meshes whose normals point the wrong way", "settings", "field",
        choices={"auto": "Work it out from the level", "keep": "Trust every normal", "flip": "Reverse every normal"})
    reflections: int | Literal["auto"] = _setting(
        0, "Count", "How many reflection probes to place, or auto for as many as the level needs", "everyday",
        limits=(0, 10_000), unit="auto|N")
    aggressiveness: float = _setting(
        0.5, "Merging", "From 0 to 1: higher merges more, and gives fewer reflection probes", "settings",
        limits=(0, 1), unit="A")
    as_rendered: bool = _setting(
        False, "As Rendered",
        "Bake the level as Cycles renders it, with no repair of hulls, glass, doubled faces and the like", "settings",
        "probes")
    reachable: bool = _setting(
        False, "Reachable Only",
        "Keep to the floors that a character can walk to, and leave out the air and all other floors", "characters",
        "field")
    character_height: float = _setting(
        1.8, "Height", "The character's height, in metres", "characters", "field", (0.1, 100), "METRES")
    character_radius: float = _setting(
        0.3, "Radius", "The character's radius, in metres", "characters", "field", (0.01, 50), "METRES")
    character_step: float = _setting(
        0.4, "Step", "The highest step that the character climbs, in metres", "characters", "field", (0, 100), "METRES")
    character_slope: float = _setting(
        45.0, "Slope in Degrees", "The steepest slope that the character climbs, in degrees", "characters", "field",
        (0, 85), "DEGREES")
    mixed_mode: Literal["auto", "indirect", "shadowmask", "subtractive"] = _setting(
        "auto", "Mixed Lamps",
        "Whether probes also carry the shadows of Mixed lamps. Auto reads it from the Unity project", "unity", "field",
        choices={
            "auto": "Work it out from the level",
            "indirect": "Baked Indirect: probes hold only the bounce of Mixed lamps",
            "shadowmask": "Probes also hold how much of each Mixed lamp arrives",
            "subtractive": "As Shadowmask, for probes",
        })
    light: Literal["cycles", "unity"] = _setting(
        "cycles", "Light", "Whose light the probes are placed for", "unity", choices={
            "cycles": "Bake the level with Cycles",
            "unity": "The probes that Unity has baked for this scene. Nothing is rendered",
        })
    fit: bool = _setting(
        False, "Fit the Light",
        "Fit each probe's light to all the space that it lights. It counts where our coefficients are applied",
        "settings", "field")
    denoiser: str | None = _setting(
        None, "Denoiser",
        "An ONNX model that filters the baked light instead of the shipped one, or 'plain' for no network", "research",
        "field", unit="MODEL.onnx|plain")
    rough_light: bool = _setting(
        False, "Rough Light",
        "Bake the probes only as far as the reported error needs. Enough for a prefab, which holds no light",
        "research")
    where: Literal["auto", "floors", "volume"] = _setting(
        "auto", "Where", "Where the light has to be right", "everyday", "field", choices={
            "auto": "Over the floors and in the air around them, or in all of the bounds if any are drawn",
            "floors": "Where characters stand, within the bounds if any are drawn",
            "volume": "In all the air, for a game with flying or swimming",
        })
    scale: float | Literal["auto"] = _setting(
        "auto", "Scale",
        "What to multiply the level's lengths by to get metres. Auto judges it by doors, stairs and ceilings",
        "settings", "probes", (1e-6, 1e6), "auto|FACTOR")
    up: Literal["auto", "z", "y", "-y", "x", "-x"] = _setting(
        "auto", "Up", "Which of Blender's axes points up in the level", "settings", "probes", choices={
            "auto": "Work it out from the level",
            "z": "The level stands upright",
            "y": "Its floors face along Y",
            "-y": "Its floors face against Y",
            "x": "Its floors face along X",
            "-x": "Its floors face against X",
        })
    system: Literal["groups", "apv", "auto"] = _setting(
        "auto", "Probe System", "Which of Unity's two kinds of probes to place", "everyday", choices={
            "groups": "A Light Probe Group",
            "apv": "Probe Volumes, for a project that uses Adaptive Probe Volumes",
            "auto": "Whichever the level's Unity project uses, and otherwise a Light Probe Group",
        })
    max_megabytes: float | None = _setting(
        None, "Megabytes", "With Adaptive Probe Volumes, the most memory that their bricks may take", "unity",
        limits=(0.001, 1e6), unit="MB")
    visits: str | None = _setting(
        None, "Visits",
        "A CSV file of positions from playtests, in the engine's axes, which count as the likeliest places. "
        "A Unity scene's own NAME.visits.csv is always used", "characters", "field", unit="FILE.csv")
    engine: Literal["auto", "unity", "godot"] = _setting(
        "auto", "Engine", "Which game engine the probes are for. Auto tells it by the output, or by the project",
        "everyday", "probes", choices={
            "auto": "Godot for a .tscn file or inside a Godot project, and otherwise Unity",
            "unity": "Unity, whose probes hold the direct light of Baked lamps too",
            "godot": "Godot 4, whose probes hold no direct light of lamps",
        })
    # fmt: on

    def __post_init__(self) -> None:
        for name in DECLARATIONS:
            if isinstance(value := getattr(self, name), os.PathLike):
                object.__setattr__(self, name, os.fspath(value))
            _require_valid(name, getattr(self, name))
        if sum(budget is not None for budget in (self.count, self.threshold, self.max_error)) > 1:
            raise ProbesmithError("More than one budget was given. Choose one of count, threshold and max_error.")


DECLARATIONS: dict[str, Declaration] = {one.name: one.metadata["declaration"] for one in fields(Settings)}
_HINTS = get_type_hints(Settings)


def kind_of(name: str) -> type:
    """The plain type of a setting's values, be None or 'auto' allowed too."""
    return next((kind for kind in (_HINTS[name], *get_args(_HINTS[name])) if kind in (bool, int, float)), str)


def takes_auto(name: str) -> bool:
    return Literal["auto"] in get_args(_HINTS[name])


def settings_from(values: Mapping[str, Any], kind: type[_T]) -> _T:
    """Build settings from the values in a file, and refuse any name that is unknown."""
    if unknown := sorted(values.keys() - get_type_hints(kind).keys()):
        raise ProbesmithError(f"There is no setting '{unknown[0]}'. Correct its name, or update Probesmith.")
    return kind(**values)


def changed(values: Any) -> dict[str, Any]:
    """Pick the fields of some settings that are not the defaults."""
    return {one.name: getattr(values, one.name) for one in fields(values) if getattr(values, one.name) != one.default}


def merged(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """Let each layer of settings override those before it. A budget takes the place of any other."""
    values: dict[str, Any] = {}
    for layer in layers:
        replaced = BUDGETS if any(layer.get(name) is not None for name in BUDGETS) else ()
        values = {name: value for name, value in values.items() if name not in replaced} | dict(layer)
    return values


def layered(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """Merge and check layers of settings, and keep those that are not the defaults."""
    return changed(settings_from(merged(*layers), Settings))


def _require_valid(name: str, value: Any) -> None:
    declared, whole = DECLARATIONS[name], kind_of(name) is int
    if declared.choices and value not in tuple(declared.choices):
        raise ProbesmithError(f"{name} is {value!r}. Choose one of: {', '.join(declared.choices)}.")
    if not declared.limits and not declared.choices and value not in (True, False) and kind_of(name) is bool:
        raise ProbesmithError(f"{name} is {value!r}. Give true or false.")
    if not declared.choices and kind_of(name) is str and not isinstance(value, str | None):
        raise ProbesmithError(f"{name} is {value!r}. Give the path of one file.")
    if not declared.limits or value is getattr(Settings, name) or (takes_auto(name) and value == "auto"):
        return
    low, high = declared.limits
    if not isinstance(value, Integral if whole else Real) or math.isnan(value) or not low <= float(value) <= high:
        reason = "Unity needs four probes to span a volume. " * (name == "count")
        kind = "'auto' or " * takes_auto(name) + ("a whole number" if whole else "a number")
        raise ProbesmithError(f"{name} is {value!r}. {reason}Give {kind} from {low:g} to {high:,.0f}.")
