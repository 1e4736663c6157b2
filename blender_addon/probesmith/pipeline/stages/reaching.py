"""From open space and a scene's markers to the space that a character can walk to."""

from typing import Any

import numpy as np

from ...core.arrays import Bools, Floats, length
from ...core.space.free_space import Space
from ...core.space.reach import Character, Reach
from ...core.space.walking import starts
from ...core.space.walking.navigation import walkways_on
from ...core.space.walking.walkways import Walkways, find_walkways, surveyed_boxes
from ...errors import ProbesmithError
from ...notes import Note, Notes, listed
from ...scene.objects.walking_marks import read_camera, read_navigation, read_starts

# Metres from the bounds. A marker that is further away belongs to another part of the world.
_FURTHEST_START = 100.0
# In heights of the character. A camera that is higher above the floor looks on, and is not the player's.
_HIGHEST_CAMERA = 2.0


def _points(named: dict[str, Floats]) -> Floats:
    return np.reshape(list(named.values()), (-1, 3))


def _from_markers(
    space: Space, ways: Walkways, usable: Bools, markers: dict[str, Floats], character: Character
) -> tuple[Bools, list[str]]:
    """The places that markers stand on, and the markers that stand on none."""
    places = starts.places_under(space.tracer, ways, usable, _points(markers), np.inf, character.waist)
    stray = [name for name, place in zip(markers, places, strict=True) if place < 0]
    return np.isin(np.arange(len(usable)), places), stray


def _from_camera(space: Space, ways: Walkways, usable: Bools, camera: Floats, character: Character) -> Bools:
    """The place that the camera stands on, if that is a fair part of the floor in the bounds."""
    fall = _HIGHEST_CAMERA * character.height
    spots = np.bincount(ways.places, starts.served(ways, space.bounds, character)) * usable
    camera = camera[length(space.bounds.clamp(camera) - camera) < character.height]
    places = starts.places_under(space.tracer, ways, usable, camera[space.is_open(camera)], fall, character.waist)
    return np.isin(np.arange(len(usable)), places) & (spots > 0.1 * spots.max())


def _nowhere(character: Character, navigation: list[str]) -> ProbesmithError:
    if navigation:
        return ProbesmithError(
            f"No face of the navigation mesh {listed(navigation)} lies in the bounds. Move it there, or untag it."
        )
    return ProbesmithError(
        f"The bounds hold no floor for a character {character.height:g} m tall and {2 * character.radius:g} m wide. "
        "Check its size, the scene's unit scale and the floors' normals, or do not keep to reachable space."
    )


def find_reach(scene: Any, space: Space, lights: Floats, character: Character) -> tuple[Reach, Notes]:
    markers, navigation, camera = read_starts(scene), read_navigation(scene), read_camera(scene)
    points, meshes = _points(markers), list(navigation)
    axes, boxes = surveyed_boxes(space.bounds, points[length(space.bounds.clamp(points) - points) < _FURTHEST_START])
    if navigation:
        ways = walkways_on(space.tracer, np.vstack(list(navigation.values())), axes, boxes, character)
    else:
        ways = find_walkways(space.tracer, axes, boxes, character)
    if not (inside := starts.served(ways, space.bounds, character)).any():
        raise _nowhere(character, meshes)
    everywhere = np.ones(ways.places.max() + 1, bool)
    usable = everywhere if navigation else starts.usable_places(space.tracer, ways, space.lamps, character)
    if not (inside := inside & usable[ways.places]).any():
        raise _nowhere(character, meshes)

    chosen, stray = _from_markers(space, ways, usable, markers, character)
    names, advice = [name for name in markers if name not in stray], ""
    if names:
        source = f"what can be walked to from {listed(names)}"
        source += f" on the navigation mesh {listed(meshes)}" if navigation else ""
    elif navigation:
        chosen, source = everywhere, f"the navigation mesh {listed(meshes)}"
    elif (chosen := _from_camera(space, ways, usable, _points(camera), character)).any():
        names = list(camera)
        source = f"what can be walked to from the camera {listed(names)}"
    else:
        chosen = starts.main_places(space.tracer, ways, usable, space.bounds, lights, character)
        source, advice = "the main connected floors", " To start elsewhere, add empties named PlayerStart."
    if not (kept := inside & chosen[ways.places]).any():
        raise ProbesmithError(
            f"No floor in the bounds can be walked to from {listed(names)}. "
            "Move the start into the level, mark closed doors as Dynamic, or change the character's size."
        )

    cell = ways.plan.cell
    share = f"{kept.sum() * cell**2:,.0f} m² of floor, {kept.sum() / inside.sum():.0%} of that in the bounds"
    notes = [Note(f"Kept to {source}: {share}.{advice}", names + meshes)]
    if stray:
        notes.append(Note(f"Ignored the start {listed(stray)}: there is no floor under it near the bounds.", stray))
    if cell > 2.001 * character.radius:
        notes.append(
            Note(f"The level is large, so floors were tried every {cell:.1f} m, and narrower ways may be missed.")
        )
    return Reach(ways.floors.points[kept], cell, character, axes), tuple(notes)
