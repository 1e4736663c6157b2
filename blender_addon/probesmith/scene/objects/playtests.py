"""The positions from a level's playtests, from their files to the run's metres."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...core.arrays import NO_POINTS, Floats, transform
from ...core.floors.evidence import thin_visits
from ...core.space.frame import Frame
from ...core.space.shapes import Geometry
from ...diagnostics.codes import files as codes
from ...engines.godot.engine import GODOT
from ...engines.unity.axes import unity_matrix
from ...engines.unity.navigation.playtests import recorded_visits
from ...formats.visits import read_visits
from .. import tags

# Metres around the level's meshes. Whatever is further out has left the level, but much may fly over it.
_LOW_MARGIN, _HIGH_MARGIN = np.array([10.0, 10, 2]), np.array([10.0, 10, 100])


def read_playtests(
    scene: Any, named: str | None, to_unity: Floats | None = None, engine: str = "unity"
) -> dict[str, Floats]:
    """Read the `named` file and those beside the level's Unity scenes, in Blender's axes.

    `to_unity` is how a level that is not from Unity gets there, if not by the usual route.
    """
    scenes = tags.unity_scenes(scene)
    paths = [*recorded_visits(scenes), *([Path(named)] if named else [])]
    to_engine = unity_matrix() if scenes or to_unity is None else to_unity
    if engine == GODOT.name and not scenes:
        to_engine = GODOT.axes @ np.diag([1 / tags.metres_per_unit(scene)] * 3 + [1])
    to_blender = np.linalg.inv(to_engine)
    found: dict[str, Floats] = {}
    for path in {os.path.realpath(path): path for path in paths}.values():
        found[path.name] = np.vstack([found.get(path.name, NO_POINTS), transform(to_blender, read_visits(path))])
    return found


def visits_in(playtests: Mapping[str, Floats], frame: Frame, geometry: Geometry) -> Floats:
    """Thin the positions of all files in the run's frame, and keep those that are in the level or over it."""
    if not playtests:
        return NO_POINTS
    (low, high), kept = geometry.extent(), []
    low, high = low - _LOW_MARGIN, high + _HIGH_MARGIN
    for name, positions in playtests.items():
        moved = transform(frame.matrix, positions)
        is_inside = ((low <= moved) & (moved <= high)).all(1)
        if 2 * is_inside.sum() < len(moved):
            codes.VISITS_ELSEWHERE.report([name])
        kept.append(moved[is_inside])
    if len(visits := thin_visits(np.vstack(kept))):
        codes.VISITS_USED.report(playtests, spots=len(visits))
    return visits
