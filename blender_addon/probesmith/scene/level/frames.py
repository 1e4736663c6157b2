"""Between a scene as it was built and a run, which works on an upright level in its characters' metres."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ...core.arrays import Floats, length, transform
from ...core.floors.evidence import Start
from ...core.layout.assessment import Assessment
from ...core.layout.axes import convert, convert_boxes, convert_reflections, without_scale
from ...core.layout.probes import Layout, ReflectionProbes, VolumeBoxes
from ...core.light.field import LightField
from ...core.light.harmonics import reorient
from ...core.result import Plan, Result
from ...core.space.bounds import Bound
from ...core.space.frame import AS_BUILT, Frame
from ...core.space.proportions import Proportions
from ...core.space.shapes import Geometry
from ...diagnostics.codes import frame as codes
from ...engines.unity.facts import UnityFacts

_T = TypeVar("_T")
# The fields that are positions or lengths, or hold some. Of any other class, all fields are.
_SPATIAL: dict[type, tuple[str, ...]] = {
    Result: ("candidates", "plan", "light", "rival", "walls", "layout", "assessment"),
    Plan: ("bounds", "floors", "tile"),
    UnityFacts: ("probes", "baked", "evidence"),
}
# From this scale on, Unity's centimetres are too coarse for the level as it is.
_COARSE = 5


def into_run(value: _T, frame: Frame) -> _T:
    """Convert points, bounds, a layout, a result or a tuple of such from the scene's metres to the run's."""
    return value if frame == AS_BUILT else _converted(value, frame.matrix)


def into_scene(value: _T, frame: Frame) -> _T:
    """Undo `into_run`."""
    return value if frame == AS_BUILT else _converted(value, np.linalg.inv(frame.matrix))


def _converted(value: Any, matrix: Floats) -> Any:
    def each(*names: str) -> dict[str, Any]:
        return {name: _converted(getattr(value, name), matrix) for name in names}

    match value:
        case None | int() | str():
            return value
        case tuple():
            return tuple(_converted(one, matrix) for one in value)
        case np.ndarray() if value.ndim:
            return transform(matrix, value)
        case np.ndarray() | np.number() | float():
            return float(value * length(matrix[:3, 0]))
        case Layout():
            return convert(value, matrix)
        case ReflectionProbes():
            return convert_reflections(value, matrix)
        case VolumeBoxes():
            return VolumeBoxes(*convert_boxes(value.low, value.high, matrix), value.levels)
        case Bound():
            return replace(value, matrix=matrix @ value.matrix)
        case Start():
            # In a level of another size, its characters count as people.
            character = value.character if length(matrix[:3, 0]) == 1 else None
            return replace(
                value,
                position=tuple(transform(matrix, np.array(value.position))),
                character=character,
                lift=_converted(value.lift, matrix),
            )
        case Assessment():
            worst: Any = ((*transform(matrix, np.array(place)).tolist(), error) for *place, error in value.worst)
            return replace(value, worst=tuple(worst))
        case LightField():
            turn = without_scale(matrix)
            shadows = value.shadows and replace(value.shadows, direct=reorient(value.shadows.direct, turn))
            return replace(value, sh=reorient(value.sh, turn), shadows=shadows, **each("points", "cell"))
    return replace(value, **each(*_SPATIAL.get(type(value), tuple(vars(value)))))


def corrected(frame: Frame, found: Proportions, adjustable: Collection[str]) -> Frame:
    """Correct those of the frame's `adjustable` fields that the level, as seen through it, clearly has wrong."""
    scale = found.scale if found.is_scale_clear and "scale" in adjustable else 1
    return frame.followed_by(Frame(scale, found.up if found.is_up_clear and "up" in adjustable else "z"))


def _figure(value: float, digits: int = 3) -> str:
    return str(np.format_float_positional(value, digits, unique=False, fractional=False, trim="-"))


def _size(scale: float) -> str:
    return f"{_figure(max(scale, 1 / scale))} times too {'large' if scale < 1 else 'small'}"


def report_frame(frame: Frame, found: Proportions, geometry: Geometry, adjustable: Collection[str]) -> None:
    """Say which corrections the run has made by itself, and warn of what still seems wrong through the frame."""
    if frame.scale != 1 and "scale" in adjustable:
        codes.LEVEL_RESCALED.report(size=_size(frame.scale), scale=_figure(frame.scale, 5))
    if frame.up != "z" and "up" in adjustable:
        codes.LEVEL_TURNED.report(up=frame.up)
    if frame.scale >= _COARSE:
        codes.FINER_THAN_UNITY.report(centimetres=f"{frame.scale:g}")
    likely = frame.followed_by(Frame(found.scale, found.up))
    if found.up != "z":
        codes.ON_ITS_SIDE.report(up=likely.up)
    if found.scale != 1:
        signs = [f"its {kind} are {_figure(size)} m high" for kind, size in found.sizes.items()]
        width = np.ptp(geometry.extent(), axis=0).max()
        codes.WRONG_SCALE.report(
            size=_size(found.scale),
            signs=" and ".join(signs) or f"it is {_figure(width)} m across",
            scale=_figure(likely.scale, 5),
        )
