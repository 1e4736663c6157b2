"""Opening the level that a record names, and digests of all that decides the light and floors of an open one."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...core.arrays import transform
from ...core.light.changes import Things
from ...errors import ProbesmithError
from ...store.digests import Inputs, digest_of, evidence_digests, quantise
from .. import tags
from ..fingerprint import Fingerprint, fingerprints
from ..objects.bound_empties import read_bounds, world_matrix
from ..objects.probe_objects import pinned_positions, read_probes
from ..objects.walking_marks import read_evidence
from ..unity.opening import open_unity
from .opening import open_scene
from .repairs import names

_QUESTIONS = ("is_", "may_be_", "suggests_", "hints_at_", "detail_level")
_MEANINGS = {name: rule for name, rule in vars(names).items() if name.startswith(_QUESTIONS)}


def unity_paths(paths: Sequence[Path]) -> Sequence[Path]:
    kinds = (".unity", ".prefab") if len(paths) == 1 else (".unity",)
    if other := [path for path in paths if path.suffix.lower() not in kinds]:
        raise ProbesmithError(f"'{other[0]}' is no Unity scene. Give .unity files, or one .prefab alone.")
    return paths


def open_files(paths: Sequence[Path], scene_name: str | None = None, light_mode: str | None = None) -> Any:
    """Replace what is open with a level, and return its scene."""
    if len(paths) > 1 or paths[0].suffix.lower() in (".unity", ".prefab"):
        open_unity(unity_paths(paths))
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


def _meanings(used: Sequence[str]) -> list[object]:
    """A name counts only for what it tells the repairs."""
    return [(asked, meant) for name in used for asked, rule in _MEANINGS.items() if (meant := rule(name))]


def _bound_digests(scene: Any) -> list[tuple[str, str]]:
    bounds = read_bounds(scene)
    return [
        (one.name, digest_of((excludes, quantise(one.matrix), one.is_sphere, one.importance)))
        for excludes, group in enumerate((bounds.included, bounds.excluded))
        for one in group
    ]


def things_of(parts: dict[Any, Fingerprint], scene: Any) -> Things:
    """Where each fingerprinted object is."""
    distant = [obj for obj in parts if obj is None or (obj.type == "LIGHT" and obj.data.type == "SUN")]
    objects = [obj for obj in parts if obj is not None]
    corners = np.reshape([transform(world_matrix(obj), np.array(obj.bound_box)) for obj in objects], (-1, 8, 3))
    marks = np.array([int(parts[obj].content[:15], 16) for obj in objects], np.int64)
    boxes = np.nan_to_num(np.stack([corners.min(1), corners.max(1)], 1)) * tags.metres_per_unit(scene)
    everywhere = [parts[obj].content for obj in distant] + [digest for _, digest in _bound_digests(scene)]
    return Things(marks, boxes, digest_of(sorted(everywhere)))


def blender_inputs(*, with_probes: bool = False) -> Inputs:
    """Of the context's scene."""
    scene, view_layer = bpy.context.scene, bpy.context.view_layer
    inputs: Inputs = defaultdict(list)
    for obj, found in fingerprints(scene, view_layer).items():
        kind = "lighting settings" if obj is None else "lamps" if obj.type == "LIGHT" else "meshes or their materials"
        inputs[kind].append(
            (obj.name if obj else "World and scene", digest_of((found.content, _meanings(found.names))))
        )
    inputs["bounds and pins"] = _bound_digests(scene)
    pins = read_probes(scene).positions if with_probes else pinned_positions(scene)
    inputs["bounds and pins"].append(("Pinned probes", digest_of(quantise(pins))))
    inputs["floors"] = evidence_digests(read_evidence(scene, None))
    return dict(inputs)
