"""Opening the level that some paths name, whichever kind it is."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import bpy

from ...engines.unity.engine import UNITY
from ...engines.unity.project.assets import Project
from ...errors import ProbesmithError
from .. import tags
from ..unity.opening import open_unity
from .opening import open_scene


def unity_paths(paths: Sequence[Path]) -> Sequence[Path]:
    kinds = UNITY.level_endings if len(paths) == 1 else (".unity",)
    if other := [path for path in paths if path.suffix.lower() not in kinds]:
        raise ProbesmithError(f"'{other[0]}' is no Unity scene. Give .unity files, or one .prefab alone.")
    return paths


def open_files(
    paths: Sequence[Path], scene_name: str | None = None, light_mode: str | None = None, project: Project | None = None
) -> Any:
    """Replace what is open with a level, and return its scene. A Unity `project` that was read saves time."""
    if len(paths) > 1 or UNITY.opens(paths[0]):
        open_unity(unity_paths(paths), project)
    else:
        open_scene(paths[0])
    if scene_name:
        if scene_name not in bpy.data.scenes:
            known = ", ".join(bpy.data.scenes.keys())
            raise ProbesmithError(f"There is no scene '{scene_name}'. Choose one of: {known}.")
        bpy.context.window_manager.windows[0].scene = bpy.data.scenes[scene_name]
    if light_mode:
        bpy.context.scene[tags.LIGHT_MODE] = light_mode.upper()
    return bpy.context.scene
