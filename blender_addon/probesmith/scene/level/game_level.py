"""A scene as the game shows it, ready to bake."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from ...core.space.shapes import Geometry
from .. import tags
from ..baking.edits import editing
from ..baking.studio import Studio, open_studio
from .geometry import geometry_of
from .lamps import LevelLamps
from .misfits import report_proportions
from .repairs.sequence import repair
from .textures import replace_damaged_textures


@dataclass(frozen=True)
class GameLevel:
    studio: Studio
    geometry: Geometry
    shadows: LevelLamps


@contextmanager
def open_game_level(
    scene: Any, view_layer: Any, *, as_rendered: bool = False, checked: bool = True
) -> Iterator[GameLevel]:
    """While it is open, the file's objects are altered. Afterwards they are as they were.

    The checks change nothing, so a process that only bakes for another can do without.
    """
    with open_studio(scene, view_layer) as studio, editing() as edits:
        level = repair(studio, edits, as_rendered=as_rendered)
        replace_damaged_textures(level.contents, studio.scene.world, edits)
        shadows = LevelLamps(level.contents, studio, level.paints.passes_light)
        geometry = geometry_of(level.contents, level.paints.look)
        if checked and geometry.shapes:
            report_proportions(geometry, scene)
            level.guesses.weigh(level.contents, studio, level.paints.look)
            if scene.get(tags.UNITY):
                shadows.report_shut_in()
        yield GameLevel(studio, geometry, shadows)
