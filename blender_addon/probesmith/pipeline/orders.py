"""From a level's files to layouts with their records: for the first time, or again after an edit."""

import os
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np

from ..core.layout.probes import Layout
from ..core.layout.turnover import Turnover
from ..core.result import Result
from ..diagnostics import pass_on
from ..diagnostics.codes import sifted
from ..engines import layout_files
from ..engines.layout_digests import given_probes, probes_digest, require_outputs, written_probes
from ..engines.unity.bricks import requests
from ..engines.unity.probes.sharing import shared_out
from ..scene.destination import UnityOptions
from ..scene.level.inputs import open_files
from ..scene.objects.probe_objects import read_probes
from ..settings import Settings, settings_from
from ..store.digests import WARNINGS, Inputs
from ..store.freshness import summarised
from ..store.record import Order, Record, figures_of, read_record, record_path, write_record
from ..store.upkeep import Upkeep
from .compute import compute
from .given import Given
from .running.runtime import Runtime
from .verify import changes_of, inputs_of


def leave_record(order: Order, layout: Path, result: Result, inputs: Inputs) -> dict[str, float | None]:
    figures = figures_of(result.assessment) | ({"count": len(written_probes(layout))} if order.shared_out else {})
    write_record(layout, Record(order, probes_digest(layout), figures, result.diagnostics, summarised(inputs)))
    return figures


def carry_out(
    order: Order, runtime: Runtime, *, inputs: Inputs | None = None, again: bool = False, force: bool = False
) -> list[Upkeep]:
    """Place probes and write the layouts. `again`, those that are there are updated. The level stays open."""
    settings, unity = settings_from(order.settings, Settings), settings_from(order.unity, UnityOptions)
    require_outputs(order, force=force)
    # Taken before the level is opened, so that an edit during the run leaves the layout stale.
    kept = order.recorded()
    inputs = inputs or (inputs_of(kept) if order.is_unity else None)
    scene = open_files(order.scenes, order.scene_name, order.light_mode)
    inputs, matrix = inputs or inputs_of(kept, is_open=True), unity.matrix(scene)
    for path in order.layouts if settings.system == "apv" else ():
        requests.require_destination(path, matrix)

    def named(path: Path | None) -> Layout | None:
        if path is None:
            return None
        is_level = not order.is_unity and Path(os.path.realpath(path)) in kept.scenes
        return read_probes(scene) if is_level else given_probes(path, matrix)

    before = {path: written_probes(path, matrix).positions for path in kept.layouts if again and os.path.exists(path)}
    previous = Layout.unbaked(np.vstack(list(before.values())[: None if order.shared_out else 1])) if before else None
    given = Given.of(scene, settings, named(order.start), named(order.keep))
    result = compute(scene, bpy.context.view_layer, settings, runtime, given, "place", previous)

    assert result.layout is not None
    parts = shared_out(result.layout, kept.scenes, result.ground[0]) if order.shared_out else None
    if unity.importer:
        layout_files.write_importer(order.layouts[0])
    done = []
    for row, (shown, path) in enumerate(zip(order.layouts, kept.layouts, strict=True)):
        layout = parts[row] if parts else result.layout
        layout_files.write_layout(layout, shown, matrix, unity.pipeline_for(scene, path))
        one = Upkeep(scene=kept.scenes[row * order.shared_out], layout=path, status="placed", result=result)
        one = replace(one, figures=leave_record(kept, path, result, inputs), written=(shown,))
        turnover = Turnover.between(before[path], layout.positions) if path in before else None
        done.append(
            replace(one, diagnostics=result.diagnostics, turnover=turnover, status="updated" if turnover else "placed")
        )
    return done


def keep_up(order: Order, runtime: Runtime, *, fresh: bool = False, force: bool = False) -> list[Upkeep]:
    """Leave a resolved order's layouts if they are fresh, and update them if they were made by the same order."""
    records = {} if fresh else {one: read_record(one) for one in order.layouts if os.path.exists(record_path(one))}
    if not records or any(replace(record.order, layouts=order.layouts) != order for record in records.values()):
        return carry_out(order, runtime, force=force)
    inputs = inputs_of(order)
    changes = tuple(dict.fromkeys(line for one in records.items() for line in changes_of(*one, inputs)))
    is_cured = any(one.inputs.get(WARNINGS) != summarised(inputs).get(WARNINGS) for one in records.values())
    if changes or is_cured or len(records) < len(order.layouts):
        done = carry_out(order, runtime, inputs=inputs, again=True, force=force)
        return [replace(one, changes=changes) for one in done]
    pass_on(notes := sifted(records[order.layouts[0]].diagnostics, None, runtime.ignore))
    runtime.vet(notes)
    return [
        Upkeep(scene=order.scenes[row * order.shared_out], layout=path, status="fresh", diagnostics=notes).as_in(record)
        for row, (path, record) in enumerate(records.items())
    ]
