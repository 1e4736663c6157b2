"""From a level's geometry to rays that tell inside from outside."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...diagnostics.codes import run as codes
from ..arrays import Floats
from .bounds import Bounds
from .openness import winding
from .openness.point_rules import roomy
from .shapes import Geometry
from .tracer import LevelTracer

Normals = Literal["auto", "keep", "flip"]
# Metres. Rays are worked out near the bounds, and bounds that are near each other share that origin.
_ORIGIN_STEP = 128


@dataclass(frozen=True)
class Surfaces:
    tracer: LevelTracer
    lamps: Floats
    """The places of the lamps that shine into open space."""
    recipe: tuple[object, ...]
    """Equal for equal tracers of one geometry."""


def find_surfaces(geometry: Geometry, bounds: Bounds, normals: Normals, earlier: Surfaces | None = None) -> Surfaces:
    """Prepare the surfaces as seen from the bounds. `earlier` ones of this geometry only save time."""
    origin = np.round(bounds.corners.mean(0) / _ORIGIN_STEP) * _ORIGIN_STEP
    geometry = winding.without_domes(geometry, bounds)
    recipe: tuple[object, ...] = (tuple(origin), tuple(id(shape) for shape in geometry.shapes))

    def tracer_of(geometry: Geometry) -> LevelTracer:
        return earlier.tracer if earlier and earlier.recipe == recipe else LevelTracer(geometry.shapes, origin)

    geometry = winding.flipped(geometry) if normals == "flip" else geometry
    tracer = tracer_of(geometry)
    if normals == "auto":
        if winding.level_is_flipped(tracer, geometry, bounds):
            codes.NORMALS_REVERSED.report()
            geometry, recipe = winding.flipped(geometry), (*recipe, "flipped")
            tracer = tracer_of(geometry)
        if wrong := winding.wrong_parts(tracer, geometry, bounds):
            codes.NORMALS_INSIDE_OUT.report(geometry.shapes[index].name for index in wrong)
            recipe += tuple((index, faces.tobytes()) for index, faces in wrong.items())
            tracer = tracer_of(winding.flipped(geometry, wrong))
    return Surfaces(tracer, roomy(tracer, geometry.lamps), recipe)
