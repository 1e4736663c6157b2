"""A scene as the game shows it, ready to bake."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...core.arrays import transform
from ...core.space.frame import AS_BUILT, Frame
from ...core.space.proportions import judge_proportions
from ...core.space.shapes import Geometry
from ...diagnostics import checkpoint, collect
from .. import tags
from ..baking.edits import editing
from ..baking.studio import Studio, open_studio
from .frames import corrected, report_frame
from .geometry import geometry_of
from .lamps import LevelLamps
from .repairs.sequence import repair
from .textures import replace_damaged_textures


@dataclass(frozen=True)
class GameLevel:
    studio: Studio
    geometry: Geometry
    shadows: LevelLamps


@contextmanager
def open_game_level(
    scene: Any,
    view_layer: Any,
    frame: Frame = AS_BUILT,
    *,
    adjustable: Collection[str] = (),
    as_rendered: bool = False,
    checked: bool = True,
) -> Iterator[GameLevel]:
    """Repair the file's objects for as long as the block lasts, and read them through `frame`.

    If the level proves an `adjustable` field of the frame wrong, it is opened once more with that corrected, since
    the repairs go by sizes and by what is up. A process that only bakes for another need not have it `checked`.
    """
    for may_reopen in (True, False):
        forget = checkpoint()
        with (
            collect(in_scene=partial(transform, np.linalg.inv(frame.matrix))),
            open_studio(scene, view_layer, frame) as studio,
            editing() as edits,
        ):
            level = repair(studio, edits, as_rendered=as_rendered)
            replace_damaged_textures(level.contents, studio.scene.world, edits)
            shadows = LevelLamps(level.contents, studio, level.paints.passes_light)
            geometry = geometry_of(level.contents, level.paints.look)
            if checked and geometry.shapes:
                found = judge_proportions(geometry)
                if may_reopen and (better := corrected(frame, found, adjustable)) != frame:
                    frame = better
                    forget()
                    continue
                report_frame(frame, found, geometry, adjustable)
                level.guesses.weigh(level.contents, studio, level.paints.look)
                if scene.get(tags.UNITY):
                    shadows.report_shut_in()
            yield GameLevel(studio, geometry, shadows)
            return
