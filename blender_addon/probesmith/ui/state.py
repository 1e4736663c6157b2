"""What the panel and the overlays show. It is derived from the scene, so undo and reopening need no care."""

from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np

from .. import api
from ..core.layout.probes import VolumeBoxes
from ..pipeline.preview import estimate
from ..scene.objects import probe_objects, storage
from .base import redraw

_SETTLE_SECONDS = 0.4


@dataclass(frozen=True)
class Shown:
    layout: api.Layout
    """The probes as they stand, with the best light known for each."""
    result: api.Result | None = None
    measured: bool = False
    """Whether the result's figures were measured on these very probes, and not estimated."""
    problem: str = ""


class _Memory:
    def __init__(self) -> None:
        self.stored: tuple[str | None, api.Result | None] = (None, None)
        self.shown: tuple[bytes, Shown] | None = None
        self.changed = True
        self.out_of_date = False


_memory = _Memory()


def stored(scene: Any) -> api.Result | None:
    if (key := storage.stored(scene, "key")) != _memory.stored[0]:
        _memory.stored = (key, api.stored_result(scene=scene))
    return _memory.stored[1]


def _corners(volumes: VolumeBoxes) -> list[list[float]]:
    return sorted(np.column_stack([volumes.low, volumes.high, volumes.levels]).round(2).tolist())


def _show(scene: Any, layout: api.Layout) -> Shown:
    result = stored(scene)
    if len(layout.volumes):
        placed = result.layout.volumes if result and result.layout else None
        unedited = placed is not None and _corners(placed) == _corners(layout.volumes)
        return Shown(replace(layout, positions=layout.positions[:0], sh=layout.sh[:0]), result, measured=unedited)
    if result is None or result.light is None or not len(layout):
        return Shown(probe_objects.read_probes(scene, previews=True), result)
    if result.layout is not None and layout.baked.all():
        ours, theirs = (np.unique(spots.round(3), axis=0) for spots in (layout.positions, result.layout.positions))
        if np.array_equal(ours, theirs):
            return Shown(layout, result, measured=True)
    result = estimate(result, layout)
    return Shown(
        result.layout if result.assessment and result.layout else probe_objects.read_probes(scene, previews=True),
        result,
    )


def shown(scene: Any) -> Shown:
    """The same object for as long as nothing that it shows has changed."""
    if _memory.changed or _memory.shown is None:
        try:
            layout = api.current_layout(scene=scene)
            parts = [layout.positions, layout.sh, layout.reflections.low, layout.reflections.high]
            parts += (layout.volumes.low, layout.volumes.high)
            key = b"".join(part.tobytes() for part in parts) + str(storage.stored(scene, "key")).encode()
            if _memory.shown is None or key != _memory.shown[0]:
                _memory.shown = (key, _show(scene, layout))
        except api.ProbesmithError as error:
            _memory.shown = (b"", Shown(api.Layout.unbaked(np.empty((0, 3))), problem=str(error)))
        _memory.changed = False
    return _memory.shown[1]


def engine(scene: Any) -> str:
    """Name the engine that the scene's probes were placed for."""
    return result.provenance.engine if (result := shown(scene).result) else "unity"


def out_of_date() -> bool:
    return _memory.out_of_date


def check_bake() -> None:
    scene = bpy.context.scene
    outdated = storage.stored(scene, "key") is not None and api.is_out_of_date(scene=scene)
    if outdated != _memory.out_of_date:
        _memory.out_of_date = outdated
        redraw()


@bpy.app.handlers.persistent
def touch(*_: object) -> None:
    """Note a change. The level is only hashed once the changes have paused."""
    _memory.changed = True
    _cancel_check()
    if not bpy.app.background:
        bpy.app.timers.register(check_bake, first_interval=_SETTLE_SECONDS)


def _cancel_check() -> None:
    if bpy.app.timers.is_registered(check_bake):
        bpy.app.timers.unregister(check_bake)


def _triggers() -> tuple[list[Any], ...]:
    handlers = bpy.app.handlers
    return handlers.depsgraph_update_post, handlers.load_post, handlers.undo_post, handlers.redo_post


def register() -> None:
    for handlers in _triggers():
        handlers.append(touch)
    touch()


def unregister() -> None:
    global _memory
    for handlers in _triggers():
        handlers.remove(touch)
    _cancel_check()
    _memory = _Memory()
