"""The setting `scale`. Within a run, lengths are in the characters' metres. Outside it they are in the scene's."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ...core.floors.evidence import Evidence
from ...core.layout.assessment import Assessment
from ...core.layout.probes import Layout, ReflectionProbes, VolumeBoxes
from ...core.light.field import LightField
from ...core.result import Plan, Result
from ...core.space.bounds import Bound, Bounds
from ...core.space.candidates import Candidates
from ...diagnostics import places_divided_by
from ...diagnostics.codes import frame as codes
from ...engines.unity.facts import UnityFacts
from ...errors import ProbesmithError
from .. import tags

_T = TypeVar("_T")
# The fields that are lengths or hold some. Of any other class, all fields are.
_LENGTHS: dict[type, tuple[str, ...]] = {
    Result: ("candidates", "plan", "light", "rival", "walls", "layout", "assessment"),
    Candidates: ("points", "rejected", "cell"),
    Plan: ("bounds", "floors", "tile"),
    LightField: ("points", "cell"),
    Layout: ("positions", "reflections", "volumes"),
    ReflectionProbes: ("positions", "low", "high", "edges"),
    VolumeBoxes: ("low", "high"),
    Bounds: ("included", "excluded"),
    UnityFacts: ("probes", "baked", "evidence"),
}
# From this scale on, Unity's centimetres are too coarse for the level as it is.
_COARSE = 5


def rescaled(value: _T, factor: float) -> _T:
    """A result, a layout or anything else that goes into a run or comes out of one, with its lengths multiplied."""
    return value if factor == 1 else _rescaled(value, factor)


def _rescaled(value: Any, factor: float) -> Any:
    match value:
        case None:
            return None
        case tuple():
            return tuple(_rescaled(each, factor) for each in value)
        case Evidence():
            return value.scaled(factor)
        case Bound():
            return replace(value, matrix=np.diag([factor] * 3 + [1]) @ value.matrix)
        case Assessment():
            worst = tuple((x * factor, y * factor, z * factor, error) for x, y, z, error in value.worst)
            return replace(value, worst=worst)
        case np.ndarray() | np.number() | float() | int():
            return value * factor
    names = _LENGTHS.get(type(value), tuple(vars(value)))
    return replace(value, **{name: _rescaled(getattr(value, name), factor) for name in names})


@contextmanager
def at_scale(scale: float, system: str = "groups") -> Iterator[None]:
    """Meanwhile, whatever is read from a scene is that many times as large. The scene does not change."""
    if scale != 1 and system == "apv":
        raise ProbesmithError(
            "Probe Volumes are made for Unity's grid of bricks, so they take no scale. "
            "Scale the level itself, or set the system to 'groups'."
        )
    if scale >= _COARSE:
        codes.FINER_THAN_UNITY.report(centimetres=f"{scale:g}")
    token = tags.RUN_SCALE.set(scale)
    try:
        with places_divided_by(scale):
            yield
    finally:
        tags.RUN_SCALE.reset(token)


def scale_of(result: Result | None) -> float:
    """That of the run which made it."""
    return float(result.provenance.settings.get("scale", 1)) if result else 1
