"""Godot 4, as the rest of Probesmith sees an engine."""

import os
from pathlib import Path

import numpy as np

from ...core.layout.interpolation import require_volume
from ..engine import Engine, OwnProbes
from .own_probes import corner_probes, rival_probes
from .scene_file import SceneFile, read_probes


def _project_of(path: Path) -> Path | None:
    return next((folder for folder in path.parents if os.path.isfile(folder / "project.godot")), None)


GODOT = Engine(
    name="godot",
    level_endings=(),
    layout_files={".tscn": SceneFile},
    project_of=_project_of,
    axes=np.array([[1.0, 0, 0, 0], [0, 0, 1, 0], [0, -1, 0, 0], [0, 0, 0, 1]]),
    require_interpolable=require_volume,
    read_probes=read_probes,
    holds_direct_light=False,
    own_probes=OwnProbes(corner_probes, rival_probes),
)
