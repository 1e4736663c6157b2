"""Placing or updating the probes of a whole Unity project, scene by scene."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..diagnostics import collect
from ..engines.unity.engine import UNITY
from ..engines.unity.links import Links
from ..engines.unity.objects.scene import read_scene
from ..engines.unity.project.assets import Project
from ..engines.unity.project.build import ProjectFile, chosen_scenes, open_project, read_project_file
from ..engines.unity.volumes.reader import with_baking_set
from ..errors import ProbesmithError
from ..settings import layered
from ..store.record import Order
from ..store.upkeep import Upkeep
from .inputs import settings_of
from .orders import carry_out, default_layout, order_of
from .running.runtime import Runtime
from .verify import needs_probes, rooted, wanted_order


def _attempt(order: Order, runtime: Runtime, **options: bool) -> list[Upkeep]:
    nothing = [
        Upkeep(scene=scene, layout=order.layouts[row * order.shared_out], status="empty")
        for row, scene in enumerate(order.scenes)
    ]
    with collect(alone=True) as log:
        try:
            unlit = not any(map(os.path.exists, order.layouts)) and not needs_probes(read_scene(order.scenes))
            return (
                nothing
                if unlit
                else [replace(one, result=None) for one in carry_out(order, runtime, update=True, **options)]
            )
        except ProbesmithError as error:
            failure = error
        except _Cancel as cancel:
            raise cancel.args[0] from None
        except Exception as error:  # A fault of ours in one scene is no reason to leave the others without probes.
            failure = ProbesmithError(f"Probesmith failed on this scene ({error!r}). Place it alone to see where.")
    return [replace(one, status="failed", error=failure, diagnostics=log.diagnostics) for one in nothing]


class _Cancel(BaseException):
    """Carries what the caller's `progress` raised past the handling of a scene's errors."""


def _orders_for(scene: Path, wishes: ProjectFile, links: Links) -> list[Order]:
    """Take a scene's recorded orders, or else make one. A set in the project's file says which scenes go together."""
    group = wishes.set_of(scene)
    records = [
        one for one in links.records_around(scene) if UNITY.opens(one.layout) and set(one.order.scenes) & set(group)
    ]
    fitting = [one for one in records if (one.order.scenes == group if len(group) > 1 else not one.order.shared_out)]
    if fitting:
        return [order_of(record, links) for record in fitting]
    settings = [wanted_order(one).settings for one in records[:1]] or [
        {"rough_light": True},
        rooted(wishes.wishes_for(group[0]), group[0]),
    ]
    layouts = tuple(default_layout(one, links) for one in group)
    return [Order(scenes=group, layouts=layouts, shared_out=len(group) > 1, settings=layered(*settings))]


def _orders(project: Project, patterns: Sequence[str], settings: dict[str, Any], wishes: ProjectFile) -> list[Order]:
    links, orders, served = Links(), dict[frozenset[Path], Order](), set[Path]()
    for scene in (one for one in chosen_scenes(project, patterns) if patterns or one not in wishes.skip):
        for order in () if scene in served else _orders_for(scene, wishes, links):
            order = replace(order, settings=layered(order.settings, settings)).resolved()
            orders.setdefault(frozenset(order.layouts), order)
            with suppress(ProbesmithError):  # The scene's own turn tells of that.
                served.update(with_baking_set(order.scenes) if settings_of(order).system == "apv" else order.scenes)
    return list(orders.values())


def place_project(
    folder: Path, patterns: Sequence[str], settings: dict[str, Any], runtime: Runtime, **options: bool
) -> list[Upkeep]:
    project = open_project(folder)
    with collect(alone=True):
        wishes = read_project_file(project.root)
        orders = _orders(project, patterns, settings, wishes)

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
