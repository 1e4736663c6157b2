"""A scene made ready for placing: its open space, and a way to bake its light."""

import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy

from ...core.arrays import Floats
from ...core.light.readings import Baked, Reading
from ...core.light.shadows import Shadowing
from ...core.space.free_space import Space
from ...core.space.shapes import Geometry
from ...notes import Notes, listed
from ...scene.baking.devices import open_processor
from ...scene.fingerprint import fingerprint
from ...scene.level.game_level import open_game_level
from ...scene.objects.bound_empties import read_bounds
from ...settings import Settings
from ..running.cache import Cache, default_folder
from ..running.chunks import Baker, Runner
from ..running.progress import Tracker
from ..running.runtime import Runtime
from .space import find_space


@dataclass(frozen=True)
class Level:
    space: Space
    bake: Baker
    tracker: Tracker
    notes: Notes
    """What the user should be told."""
    shadowing: Shadowing | None = None
    """Where the game shows the shadows of Mixed lamps through its probes."""
    focus: Callable[[Floats], Floats] | None = None
    """A further weight for each point."""


def _missing_textures() -> Notes:
    def exists(image: Any) -> bool:
        return os.path.exists(bpy.path.abspath(image.filepath, library=image.library))

    files = [image for image in bpy.data.images if image.users and image.source == "FILE" and not image.packed_file]
    if missing := [image.name for image in files if not exists(image)]:
        return (
            f"Missing textures tint the light pink: {listed(missing)}. Use File > External Data > Find Missing Files.",
        )
    return ()


def _scene_key(scene: Any, view_layer: Any, geometry: Geometry, as_rendered: bool) -> str:
    """The evaluated geometry is included for what comes from outside the file, such as simulation caches."""
    shapes = [hashlib.sha256(shape.vertices.tobytes() + shape.matrices.tobytes()).digest() for shape in geometry.shapes]
    recipe = fingerprint(scene, view_layer) + bpy.app.version_string + repr(as_rendered)
    return hashlib.sha256(recipe.encode() + b"".join(sorted(shapes))).hexdigest()


@contextmanager
def open_level(scene: Any, view_layer: Any, settings: Settings, runtime: Runtime) -> Iterator[Level]:
    tracker = Tracker(runtime.progress)
    with ExitStack() as stack:
        with tracker.stage("Reading the level", 0.02):
            read_bounds(scene)  # A bad bound is refused before the long work.
            run: Runner | None = None
            if runtime.scheduler:
                from ..running.cluster import remote_runner

                run = stack.enter_context(
                    remote_runner(runtime.scheduler, scene, view_layer, runtime.device, settings.as_rendered)
                )
            game = stack.enter_context(open_game_level(scene, view_layer, as_rendered=settings.as_rendered))
            geometry = game.geometry
            processor = stack.enter_context(open_processor(game.studio, "cpu" if run else runtime.device))
            space, about_space = find_space(
                scene, geometry, clearance=settings.clearance, normals=settings.normals, character=settings.character
            )
            notes = game.notes + about_space + _missing_textures()

        def run_here(chunks: dict[int, Reading]) -> Iterator[tuple[int, Baked]]:
            return ((index, processor.read(chunk)) for index, chunk in chunks.items())

        cache, key = None, ""
        if runtime.cache is not False:
            cache = Cache(default_folder() if runtime.cache is True else Path(runtime.cache))
            key = _scene_key(scene, view_layer, geometry, settings.as_rendered)
            stack.callback(cache.trim)
        yield Level(space, Baker(run or run_here, key, geometry.load, cache, tracker.advance), tracker, notes)
