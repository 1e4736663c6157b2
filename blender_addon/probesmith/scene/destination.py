"""Where a layout goes: its axes in the engine, and Unity's render pipeline."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np

from ..core.arrays import Floats
from ..engines.godot.engine import GODOT
from ..engines.unity.axes import Axes, unity_matrix
from ..engines.unity.project.assets import Project
from ..engines.unity.project.folders import find_root
from ..engines.unity.project.pipeline import pipeline_of
from ..engines.unity.reflection_boxes import Pipeline
from ..errors import ProbesmithError
from . import tags
from .objects.bound_empties import world_matrix
from .unity.origin import kept_facts

PIPELINES = ("auto", *get_args(Pipeline))


@dataclass(frozen=True, kw_only=True)
class UnityOptions:
    axes: Axes = "fbx"
    """How the level's meshes reach Unity."""
    origin: str | None = None
    """The name of an object whose position and rotation are Unity's zero."""
    importer: bool = False
    """Whether an export also writes the C# editor package beside the layout."""
    pipeline: Pipeline | Literal["auto"] = "auto"
    """What reflection probes are written for."""

    def matrix(self, scene: Any) -> Floats:
        for name, allowed in (("axes", get_args(Axes)), ("pipeline", PIPELINES)):
            if getattr(self, name) not in allowed:
                raise ProbesmithError(f"{name} is {getattr(self, name)!r}. Choose one of: {', '.join(allowed)}.")
        if self.axes == "fbx-baked" and tags.unity_scenes(scene):
            raise ProbesmithError("This level came from Unity, so its axes are known. Leave the axes at 'fbx'.")
        if self.origin and self.origin not in scene.objects:
            raise ProbesmithError(
                f"The scene has no object named '{self.origin}' to use as the origin. Check the name."
            )
        origin = world_matrix(scene.objects[self.origin]) if self.origin else None
        matrix = unity_matrix(self.axes, tags.metres_per_unit(scene), origin)
        if facts := kept_facts(scene):
            matrix[:3] /= np.array(facts.root_scale)[:, None]
        return matrix

    def matrix_for(self, scene: Any, layout: Path) -> Floats:
        """Find the matrix to the engine that a layout's file is of. Godot takes a Blender unit for a metre."""
        if layout.suffix.lower() not in GODOT.layout_files:
            return self.matrix(scene)
        if self.origin or self.importer:
            raise ProbesmithError(
                f"'{layout}' is for Godot, which needs no importer, and takes the level's own origin. Give neither."
            )
        return GODOT.axes @ np.diag([1 / tags.metres_per_unit(scene)] * 3 + [1])

    def pipeline_for(self, scene: Any, output: Path) -> Pipeline:
        """Take the pipeline that was asked for, or that of the level's or else the output's project."""
        if self.pipeline != "auto":
            return self.pipeline
        if facts := kept_facts(scene):
            return facts.pipeline
        return pipeline_of(Project.of(output)) if find_root(output.resolve()) else "builtin"
