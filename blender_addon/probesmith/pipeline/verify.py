"""Whether layouts still fit their levels. It bakes nothing, and needs no Blender for a Unity scene."""

import os
from collections.abc import Callable
from pathlib import Path

from ..diagnostics import collect
from ..engines.layout_digests import given_inputs, probes_digest
from ..engines.unity.inputs import unity_inputs
from ..engines.unity.project.build import recorded_layouts
from ..store.digests import Inputs
from ..store.freshness import Freshness, changes_since
from ..store.record import Order, Record, read_record
from ..views.upkeep import sentences


def inputs_of(order: Order, *, is_open: bool = False) -> Inputs:
    """A level that is no Unity scene is opened, unless it `is_open`."""
    if order.is_unity:
        return unity_inputs(order.scenes, for_volumes=order.settings.get("system") == "apv") | given_inputs(order)
    from ..scene.level.inputs import blender_inputs, open_files

    with collect(alone=True):
        if not is_open:
            open_files(order.scenes, order.scene_name, order.light_mode)
        return blender_inputs(with_probes=order.keep in order.scenes) | given_inputs(order)


def changes_of(layout: Path, record: Record, inputs: Inputs) -> tuple[str, ...]:
    edited = () if probes_digest(layout) == record.probes else ("The layout itself is gone, or was changed since.",)
    return (*sentences(changes_since(record.inputs, inputs)), *edited)


def verify(path: Path, load_blender: Callable[[], None] = lambda: None) -> list[Freshness]:
    """Of one layout, or of all in a folder."""
    path, read, found = Path(os.path.realpath(path)), dict[str, Inputs](), []
    for layout in recorded_layouts(path) if os.path.isdir(path) else [path]:
        record = read_record(layout)
        if gone := [scene.name for scene in record.order.scenes if not os.path.exists(scene)]:
            found.append(Freshness(layout, (f"The scene '{gone[0]}' is gone.",)))
            continue
        if (key := repr(record.order)) not in read:
            if not record.order.is_unity:
                load_blender()
            read = {key: inputs_of(record.order)}
        found.append(Freshness(layout, changes_of(layout, record, read[key])))
    return found
