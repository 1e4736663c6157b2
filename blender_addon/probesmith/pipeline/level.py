"""A scene made ready for placing: its open space, and a way to bake its light."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import bpy

from ..core.arrays import Floats
from ..core.bounds import Bound, Bounds, with_headroom
from ..core.openness import roomy
from ..core.sensors import Reading
from ..core.space import Space
from ..errors import ProbesmithError
from ..formats.cache import Cache, default_folder
from ..scene import normals
from ..scene.bounds import ignored_objects, read_bounds
from ..scene.fingerprint import fingerprint
from ..scene.geometry import Geometry, read_geometry
from ..scene.studio import open_studio
from ..scene.tracer import LevelTracer
from ..settings import Settings
from .baker import Baker, Runner
from .progress import Progress, Tracker


@dataclass(frozen=True, kw_only=True)
class Runtime:
    """How a run is carried out. Nothing here changes its result."""

    progress: Progress | None = None
    cache: bool | str | os.PathLike[str] = True
    """A folder for baked chunks, True for the user's cache folder, or False for none."""
    scheduler: str | None = None
    """The address of a Dask scheduler to bake on."""


@dataclass(frozen=True)
class Level:
    space: Space
    bake: Baker
    tracker: Tracker
    notes: list[str]
    """What the user should be told."""


def listed(names: list[str]) -> str:
    """The first few names, for a note."""
    return ", ".join(f"'{name}'" for name in names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")


def _level_extent(geometry: Geometry) -> tuple[Floats, Floats]:
    """The corners of the box around everything that renders, in metres."""
    if not geometry.shapes:
        raise ProbesmithError("The scene has neither bounds nor anything that renders. Add a level, or add a bound.")
    return with_headroom(*geometry.extent())


def _space(geometry: Geometry, bounds: Bounds, settings: Settings, notes: list[str]) -> Space:
    def tracer_of(geometry: Geometry) -> LevelTracer:
        return LevelTracer(geometry.shapes, bounds.corners.mean(0))

    geometry = normals.without_domes(geometry, bounds)
    geometry = normals.flipped(geometry) if settings.normals == "flip" else geometry
    tracer, cure = tracer_of(geometry), "and were read reversed. If not, set normals to 'keep'."
    if settings.normals == "auto":
        if normals.level_is_flipped(tracer, geometry, bounds):
            notes.append(f"The level's normals seem to point the wrong way, {cure}")
            geometry = normals.flipped(geometry)
            tracer = tracer_of(geometry)
        if wrong := normals.wrong_parts(tracer, geometry, bounds):
            names = listed([geometry.shapes[index].name for index in wrong])
            notes.append(f"Normals of {names} seem inside out, {cure}")
            tracer = tracer_of(normals.flipped(geometry, wrong))
    return Space(tracer, bounds, settings.clearance, roomy(tracer, geometry.lamps))


def _missing_textures() -> list[str]:
    def exists(image: Any) -> bool:
        return os.path.exists(bpy.path.abspath(image.filepath, library=image.library))

    files = [image for image in bpy.data.images if image.users and image.source == "FILE" and not image.packed_file]
    return [image.name for image in files if not exists(image)]


def _scene_key(scene: Any, view_layer: Any, geometry: Geometry) -> str:
    """The evaluated geometry is included for what comes from outside the file, such as simulation caches."""
    shapes = [hashlib.sha256(shape.vertices.tobytes() + shape.matrices.tobytes()).digest() for shape in geometry.shapes]
    recipe = fingerprint(scene, view_layer) + bpy.app.version_string
    return hashlib.sha256(recipe.encode() + b"".join(sorted(shapes))).hexdigest()


@contextmanager
def open_level(scene: Any, view_layer: Any, settings: Settings, runtime: Runtime) -> Iterator[Level]:
    tracker, notes = Tracker(runtime.progress), []
    with ExitStack() as stack:
        with tracker.stage("Reading the level", 0.02):
            bounds = read_bounds(scene)
            run: Runner | None = None
            if runtime.scheduler:
                from .cluster import remote_runner

                run = stack.enter_context(remote_runner(runtime.scheduler, scene, view_layer))
            studio = stack.enter_context(open_studio(scene, view_layer))
            geometry = read_geometry(studio)
            if ignored := ignored_objects(scene):
                notes.append(f"Ignored {listed(ignored)}: a bound must be an empty displayed as a cube or a sphere.")
            if not bounds.included:
                bounds = replace(bounds, included=(Bound.box(*_level_extent(geometry)),))
                notes.append("The scene has no bounds, so the level's own extent was used.")
            if missing := _missing_textures():
                notes.append(
                    f"Missing textures tint the light pink: {listed(missing)}. "
                    "Use File > External Data > Find Missing Files."
                )
            space = _space(geometry, bounds, settings, notes)

        def run_here(chunks: dict[int, Reading]) -> Iterator[tuple[int, Floats]]:
            return ((index, studio.read(chunk)) for index, chunk in chunks.items())

        cache, key = None, ""
        if runtime.cache is not False:
            cache = Cache(default_folder() if runtime.cache is True else Path(runtime.cache))
            key = _scene_key(scene, view_layer, geometry)
            stack.callback(cache.trim)
        yield Level(space, Baker(run or run_here, key, geometry.load, cache, tracker.advance), tracker, notes)
