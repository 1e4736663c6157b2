"""From a level's geometry and bounds to the space where probes may stand."""

from dataclasses import replace
from typing import Any

from ...core.space.bounds import Bound, Bounds
from ...core.space.finding.search import search
from ...core.space.finding.sites import find_sites
from ...core.space.free_space import Space
from ...core.space.places import lights_of
from ...core.space.reach import Character
from ...core.space.shapes import Geometry
from ...errors import ProbesmithError
from ...notes import Note, Notes, listed
from ...scene.objects.bound_empties import as_stored, ignored_objects, read_bounds
from ...settings import Normals
from .reaching import find_reach
from .surfaces import Surfaces, find_surfaces

_LEFT_OUT = {"roof": "roofs and ledges", "sealed": "sealed unlit rooms", "outside": "the outside of the building"}


def _search(geometry: Geometry, normals: Normals) -> tuple[Bounds, Note, Surfaces]:
    if not geometry.shapes:
        raise ProbesmithError("The scene has neither bounds nor anything that renders. Add a level, or add a bound.")
    sites, remote = find_sites(geometry)
    surfaces = find_surfaces(geometry, Bounds(tuple(site.outline for site in sites)), normals)
    found = search(surfaces.tracer, sites, surfaces.lamps, lights_of(geometry))
    count, names = len(found.bounds.included), [geometry.shapes[index].name for index in remote]
    text = f"Found {count} bound{'s' * (count > 1)} around "
    text += "all that renders, as it has no floor." if found.floorless else "the level's floors."
    left_out = [words for kind, words in _LEFT_OUT.items() if kind in found.left_out]
    if left_out := left_out + [f"far scenery ({listed(names)})"] * bool(names):
        text += f" Left out: {', '.join(left_out)}."
    return found.bounds, Note(text, names), surfaces


def find_bounds(geometry: Geometry, *, normals: Normals = "auto") -> tuple[Bounds, Notes]:
    """The bounds that a run uses when the scene has none, for `write_bounds`. The scene's own are not looked at."""
    bounds, note, _ = _search(geometry, normals)
    return bounds, (note,)


def find_space(
    scene: Any,
    geometry: Geometry,
    *,
    clearance: float,
    normals: Normals,
    character: Character | None = None,
    fallback: Bound | None = None,
) -> tuple[Space, Notes]:
    """The space, and what the user should be told about it. With a `character`, only where that can go.

    A scene that has no bounds gets the `fallback`, or else found ones.
    """
    bounds, notes, surfaces = read_bounds(scene), list[str](), None
    if ignored := ignored_objects(scene):
        notes.append(
            Note(f"Ignored {listed(ignored)}: a bound must be an empty displayed as a cube or a sphere.", ignored)
        )
    if fallback and not bounds.included:
        bounds = replace(bounds, included=(fallback,))
    if searched := not bounds.included:
        found, note, surfaces = _search(geometry, normals)
        found = as_stored(scene, found)
        bounds = replace(found, excluded=bounds.excluded + found.excluded)
        notes.append(Note(f"The scene has no bounds. {note} Find Bounds makes them editable.", note.objects))
    surfaces = find_surfaces(geometry, bounds, normals, surfaces)
    space = Space(surfaces.tracer, bounds, clearance, surfaces.lamps, found=searched)
    notes += surfaces.notes
    if character:
        reach, about_reach = find_reach(scene, space, lights_of(geometry), character)
        return replace(space, reach=reach), (*notes, *about_reach)
    return space, tuple(notes)
