"""Placing or updating the probes of a whole Unity project, scene by scene."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..diagnostics import collect
from ..engines.unity.inputs import is_empty
from ..engines.unity.project.build import chosen_scenes, layout_of, open_project, read_project_file
from ..engines.unity.project.pipeline import probe_system_of
from ..errors import ProbesmithError
from ..settings import layered
from ..store.record import Order
from ..store.upkeep import Upkeep
from .orders import keep_up
from .running.runtime import Runtime


def _attempt(order: Order, runtime: Runtime, **options: bool) -> list[Upkeep]:
    nothing = [Upkeep(scene=scene, layout=layout_of(scene), status="empty") for scene in order.scenes]
    with collect(alone=True) as log:
        try:
            unlit = not any(map(os.path.exists, order.layouts)) and is_empty(order.scenes)
            return nothing if unlit else [replace(one, result=None) for one in keep_up(order, runtime, **options)]
        except ProbesmithError as error:
            failure = error
        except _Cancel as cancel:
            raise cancel.args[0] from None
        except Exception as error:  # A fault of ours in one scene is no reason to leave the others without probes.
            failure = ProbesmithError(f"Probesmith failed on this scene ({error!r}). Place it alone to see where.")
    return [replace(one, status="failed", error=failure, diagnostics=log.diagnostics) for one in nothing]


class _Cancel(BaseException):
    """Carries what the caller's `progress` raised past the handling of a scene's errors."""


def place_project(
    folder: Path, patterns: Sequence[str], settings: dict[str, Any], runtime: Runtime, **options: bool
) -> list[Upkeep]:
    project = open_project(folder)
    with collect(alone=True):
        wishes, scenes = read_project_file(project.root), chosen_scenes(project, patterns)
        base = {"system": probe_system_of(project), "rough_light": True}
    orders = []
    for group in dict.fromkeys(next((one for one in wishes.sets if scene in one), (scene,)) for scene in scenes):
        own = layered(base, *wishes.layers, wishes.scenes.get(group[0], {}), settings)
        layouts = tuple(map(layout_of, group))
        orders.append(Order(scenes=group, layouts=layouts, shared_out=len(group) > 1, settings=own).resolved())

    def progress(stage: str, share: float) -> None:
        try:
            if runtime.progress:
                runtime.progress(f"{order.scenes[0].stem}: {stage}", (row + share) / len(orders))
        except Exception as error:
            raise _Cancel(error) from None

    each, done = replace(runtime, progress=progress, ignore=(*runtime.ignore, *wishes.ignore)), []
    for row, order in enumerate(orders):  # noqa: B007
        done += _attempt(order, each, **options)
    return done
