"""From a level's files to layouts with their records: for the first time, or again after an edit."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy

from ..core.arrays import Floats
from ..core.layout.hand_edits import HandEdits, without
from ..core.layout.probes import Layout
from ..core.result import Result
from ..diagnostics import pass_on
from ..diagnostics.codes import sifted
from ..diagnostics.codes import upkeep as codes
from ..engines.engine import has_content
from ..engines.layout_files import engine_for, format_of, require_exportable
from ..engines.unity.engine import UNITY
from ..engines.unity.links import Links
from ..engines.unity.probes.prefab_file import write_meta
from ..engines.unity.project import build
from ..engines.unity.reflection_boxes import Pipeline
from ..errors import ProbesmithError
from ..scene import tags
from ..settings import Settings, layered, settings_from
from ..store import files
from ..store.record import Order, Record, figures_of, record_path, write_record
from ..store.upkeep import Upkeep
from .delivery import Delivery, recorded
from .inputs import Inputs, open_manifest, read_inputs, settings_of
from .recipe import fixes_count
from .running.runtime import Runtime
from .safeguards import is_of_level, require_same_level
from .targets import Target, cleared_target, exportable_target, read_target
from .verify import find_record, obstacles, project_file_for, recorded_settings, staleness, wanted_order


def default_layout(scene: Path, links: Links | None = None) -> Path:
    """Find the prefab that a Unity scene has, wherever it was moved, or else name a new one beside the scene."""
    if not UNITY.opens(scene):
        raise ProbesmithError(f"'{scene}' is no Unity scene, so there is no usual place for its probes. Give -o FILE.")
    records = (links or Links()).records_around(scene := Path(os.path.realpath(scene)))
    own = [one.layout for one in records if one.scene == scene and UNITY.opens(one.layout)]
    if own:
        return build.layout_of(scene) if build.layout_of(scene) in own else own[0]
    taken = {
        path
        for one in records
        if os.path.exists(one.order.scenes[0])
        for path in (one.layout, one.path.with_suffix(""))
    }
    names = (build.layout_of(scene, turn) for turn in range(1, len(taken) + 2))
    return next(path for path in names if path not in taken)


def _record_of(layout: Path, links: Links, *, needed: bool) -> Record | None:
    """Find a layout's record. If it is not `needed`, a damaged one is passed over."""
    try:
        return links.record_of(layout)
    except ProbesmithError:
        if needed:
            raise
        return None


def _records(order: Order, *, afresh: bool, force: bool) -> list[Record | None]:
    """Find the record of each layout, after all the checks that need no level."""
    links, records = Links(), []
    for path in order.layouts:
        require_exportable(path)
        files.require_writable(record_path(path))
        record = _record_of(path, links, needed=not afresh and has_content(path))
        if record and has_content(path) and not force:
            require_same_level(order, record)
            links.require_linked(path, record)
        if record and has_content(path) and UNITY.opens(path):
            write_meta(path, record.guids.get(path, ""))  # Without it, the scene's instance could not be read.
        records.append(record)
    return records


def _target(order: Order, path: Path, record: Record | None, inputs: Inputs, *, fresh: bool, force: bool) -> Target:
    """Read one of an order's layouts. `force` drops its edits as `fresh` does, but leaves an unedited one as it is."""
    # Whoever keeps all probes of an old layout need not be asked which of them were edited.
    if record and record.version == 1 and path == order.keep:
        record = None
    try:
        target = None if fresh else read_target(path, record, inputs.unity)
        if target and record and not is_of_level(record, order):
            require_same_level(order, replace(record, edits=target.edits))
    except ProbesmithError:
        if not force:
            raise
        target = None
    if target is None or (force and (len(target.edits) or target.file.is_customised)):
        return cleared_target(path, record, inputs.unity, force=force)
    return target


def _is_same_order(record: Record | None, order: Order) -> bool:
    return (
        record is not None and replace(record.order, layouts=order.layouts, settings=recorded_settings(record)) == order
    )


def _left_as_it_is(target: Target, inputs: Inputs, runtime: Runtime) -> Upkeep:
    """Tell of a fresh layout. Its record is written only if a file has moved, or an obstacle has been accepted."""
    record = target.record
    assert record
    diagnostics = sifted(record.diagnostics, None, runtime.ignore)
    is_accepted = obstacles(record, frozenset(), ()) != obstacles(record, frozenset(), tuple(runtime.ignore))
    if record.version > 1 and (is_accepted or record.moved):
        write_record(replace(record, diagnostics=diagnostics if is_accepted else record.diagnostics))
    elif record.moved:
        renewed = recorded(wanted_order(record), target, target.file.snapshot, inputs, record.diagnostics)
        write_record(replace(renewed, figures=record.figures))
    return Upkeep(scene=record.scene, layout=record.layout, status="fresh", diagnostics=diagnostics).as_in(record)


def _as_asked(order: Order) -> Order:
    """Whoever names a number of probes for one scene gets light probes, also in a project with Probe Volumes."""
    asked = settings_from(order.settings, Settings)
    if asked.system == "auto" and fixes_count(asked) and settings_of(order).system == "apv":
        return replace(order, settings=order.settings | {"system": "groups"})
    return order


def carry_out(
    order: Order,
    runtime: Runtime,
    *,
    update: bool = False,
    fresh: bool = False,
    force: bool = False,
    measure: bool = False,
) -> list[Upkeep]:
    """Place probes and write the layouts around their hand edits, which only `fresh` and `force` drop.

    With `update`, layouts that the same order made are mended, or left alone if they are fresh. Those come back with
    a result only if asked to `measure`.
    """
    shown, order = order, order.resolved() if update else _as_asked(order.resolved())
    records = _records(order, afresh=fresh or force, force=force)
    # Taken before the level is opened, so that an edit during the run leaves the layout stale.
    inputs = read_inputs(order.recorded())
    targets = [
        _target(order, *one, inputs, fresh=fresh, force=force) for one in zip(order.layouts, records, strict=True)
    ]
    delivery = Delivery(order, shown, inputs, targets, runtime, force=force)
    if not update or any(one.is_cleared or not _is_same_order(one.record, order.recorded()) for one in targets):
        return delivery.write(delivery.compute())
    found = [staleness(target, target.record, inputs) for target in targets if target.record]
    changes = tuple(dict.fromkeys(line for one in found for line in (*one.level, *one.layout)))
    same_level = not any(one.level for one in found)
    if changes or any(one.cured for one in found):
        done = delivery.write(delivery.compute(again=True, same_level=same_level), again=True)
        return [replace(one, changes=changes) for one in done]
    result = delivery.compute(again=True, same_level=True) if measure else None
    done = [replace(_left_as_it_is(target, inputs, runtime), result=result) for target in targets]
    pass_on(done[0].diagnostics)
    runtime.vet(done[0].diagnostics)
    return done


def order_of(record: Record, links: Links) -> Order:
    """Find the order that makes a layout again, with those of its twins that still have the same record."""
    order = wanted_order(record)

    def is_twin(other: Path) -> bool:
        return other == record.layout or bool((own := links.record_of(other)) and record.layout in own.order.layouts)

    return order if order.shared_out else replace(order, layouts=tuple(filter(is_twin, order.layouts)))


def update_layout(layout: Path, runtime: Runtime, settings: dict[str, Any], **how: bool) -> tuple[Order, Upkeep]:
    """Bring a layout and its twins up to date, with `settings` over the recorded ones."""
    record = find_record(Path(os.path.realpath(layout)), links := Links())
    order = order_of(record, links)
    order = replace(order, settings=layered(order.settings, settings))
    runtime = replace(runtime, ignore=(*runtime.ignore, *project_file_for(order.scenes[0]).ignore))
    done = carry_out(order, runtime, update=True, **how)
    written = tuple(path for one in done for path in one.written)
    return order, replace(done[order.layouts.index(record.layout)], written=written)


def export_target(path: Path, scene: Any, *, force: bool) -> Target:
    """Check that the probes of a Blender scene can be exported to a path, before they are baked."""
    require_exportable(path)
    record = _record_of(path := Path(os.path.realpath(path)), Links(), needed=False)
    level = tuple(tags.unity_scenes(scene) or filter(os.path.isfile, [Path(bpy.data.filepath)]))
    if record and level and not force:
        require_same_level(Order(scenes=level, layouts=(path,)).resolved(), record)
    return exportable_target(path, record, force=force)


def settings_for_export(path: Path, stored: Result | None, standing: Layout) -> Settings | None:
    """Give the settings to update probes with before an export, if a run has placed them for another engine."""
    engine, placed = engine_for(path).name, stored.layout if stored else None
    if not stored or not placed or stored.provenance.engine == engine:
        return None
    if len(standing.volumes) or 2 * len(without(standing.positions, placed.positions)) > len(standing):
        return None
    codes.PLACED_FOR_ENGINE.report(engine=engine.title())
    return settings_from(stored.provenance.settings | {"engine": engine, "mixed_mode": "auto"}, Settings)


def export_layout(target: Target, layout: Layout, to_engine: Floats, pipeline: Pipeline) -> None:
    """Write probes as they stand. A record beside them learns that they are ours, and that they are not measured."""
    written = target.file.write(layout, to_engine, pipeline, target.our_digests)
    if target.record and target.record.version > 1:
        write_record(replace(target.record, written=written, edits=HandEdits(), figures={}))


def leave_record(order: Order, result: Result) -> None:
    """Record a layout that was exported from the open file, whose probes are those of `result`."""
    path = order.layouts[0]
    inputs = Inputs(order.scenes, settings_of(order), open_manifest(order))
    file = format_of(path).read(path)
    target = Target(file, _record_of(path, Links(), needed=False), file.snapshot)
    record = recorded(order, target, target.file.snapshot, inputs, result.diagnostics)
    write_record(replace(record, figures=figures_of(result.assessment), found=result.provenance.found))
