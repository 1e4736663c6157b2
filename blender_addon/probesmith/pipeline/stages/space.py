"""From a level's geometry and bounds to the space where probes may stand."""

from dataclasses import replace
from typing import Any

from ...core.space.bounds import Bound, with_headroom
from ...core.space.free_space import Space
from ...core.space.openness import winding
from ...core.space.openness.point_rules import roomy
from ...core.space.reach import Character
from ...core.space.shapes import Geometry
from ...errors import ProbesmithError
from ...notes import Note, listed
from ...scene.level.tracer import LevelTracer
from ...scene.objects.bound_empties import ignored_objects, read_bounds
from ...settings import Normals


def find_space(
    scene: Any, geometry: Geometry, *, clearance: float, normals: Normals, character: Character | None = None
) -> tuple[Space, tuple[str, ...]]:
    """The space, and what the user should be told about it. With a `character`, only where that can go."""
    bounds, notes = read_bounds(scene), []
    if ignored := ignored_objects(scene):
        notes.append(
            Note(f"Ignored {listed(ignored)}: a bound must be an empty displayed as a cube or a sphere.", ignored)
        )
    if not bounds.included:
        if not geometry.shapes:
            raise ProbesmithError(
                "The scene has neither bounds nor anything that renders. Add a level, or add a bound."
            )
        bounds = replace(bounds, included=(Bound.box(*with_headroom(*geometry.extent())),))
        notes.append(Note("The scene has no bounds, so the level's own extent was used."))

    def tracer_of(geometry: Geometry) -> LevelTracer:
        return LevelTracer(geometry.shapes, bounds.corners.mean(0))

    geometry = winding.without_domes(geometry, bounds)
    geometry = winding.flipped(geometry) if normals == "flip" else geometry
    tracer, cure = tracer_of(geometry), "and were read reversed. If not, set normals to 'keep'."
    if normals == "auto":
        if winding.level_is_flipped(tracer, geometry, bounds):
            notes.append(Note(f"The level's normals seem to point the wrong way, {cure}"))
            geometry = winding.flipped(geometry)
            tracer = tracer_of(geometry)
        if wrong := winding.wrong_parts(tracer, geometry, bounds):
            names = [geometry.shapes[index].name for index in wrong]
            notes.append(Note(f"Normals of {listed(names)} seem inside out, {cure}", names))
            tracer = tracer_of(winding.flipped(geometry, wrong))
    return Space(tracer, bounds, clearance, roomy(tracer, geometry.lamps)), tuple(notes)
