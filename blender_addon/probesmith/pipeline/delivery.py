"""One run for an order: the hand edits go in, and the layouts come out around them, each with its record."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ..core.arrays import NO_POINTS, Floats, transform
from ..core.layout.hand_edits import (
    HandEdits,
    Part,
    Snapshot,
    joined,
    layout_of,
    moved_parts,
    parts_of,
    unmatched,
    without,
)
from ..core.layout.probes import Layout, ReflectionProbes
from ..core.layout.turnover import Turnover, rows_at
from ..core.result import Result
from ..diagnostics import Diagnostic, pass_on
from ..diagnostics.codes import upkeep as codes
from ..diagnostics.codes.unity import SCENE_HAS_PROBES
from ..engines import layout_files
from ..engines.engine import has_content
from ..engines.unity.bricks import requests
from ..engines.unity.engine import UNITY
from ..engines.unity.links import guid_of_file
from ..engines.unity.probes.prefab_file import write_meta
from ..engines.unity.probes.sharing import shared_out
from ..errors import ProbesmithError
from ..scene.destination import UnityOptions
from ..scene.level.inputs import open_files
from ..scene.objects.probe_objects import read_probes
from ..settings import settings_from
from ..store import files
from ..store.digests import digest_of_file
from ..store.record import Order, Record, figures_of, record_path, write_record
from ..store.upkeep import Upkeep
from ..views.upkeep import edits_text
from .compute import compute
from .given import Given
from .inputs import Inputs, given_probes
from .running.runtime import Runtime
from .safeguards import is_of_level, require_no_loss, unusable_in
from .targets import Target
from .verify import project_file_for, report_instance, with_concerns


def recorded(
    order: Order, target: Target, written: Snapshot, inputs: Inputs, diagnostics: Sequence[Diagnostic]
) -> Record:
    """Make the record of a layout that has just been written, but for its figures and its hand edits."""
    path, manifest = target.file.path, with_concerns(inputs, target, written)
    wishes: dict[str, Any] = {}
    with suppress(
        ProbesmithError
    ):  # `place` does not need the project's settings file. Once mended, it counts as changed.
        wishes = project_file_for(order.scenes[0]).wishes_for(order.scenes[0])
    return Record(
        path=target.record.path if target.record else record_path(path),
        layout=path,
        order=order,
        figures={},
        diagnostics=tuple(diagnostics),
        inputs=manifest.summaries(),
        written=written,
        assets=manifest.asset_marks(unusable_in(diagnostics)),
        guids={one: guid for one in order.paths if (guid := guid_of_file(one))},
        wishes=wishes,
    )


@contextmanager
def _undone_on_failure(path: Path) -> Iterator[None]:
    """Put a layout back if its record cannot follow. Beside the old record, our changes would pass for hand edits."""
    before = path.read_bytes() if has_content(path) else None
    try:
        yield
    except BaseException:
        with suppress(ProbesmithError, OSError):
            if before is not None and path.read_bytes() != before:
                files.write_bytes(path, before)
        raise


def _middles(parts: list[Part]) -> Floats:
    return np.reshape([part.points[0] for part in parts], (-1, 3))


def _without_reflections(probes: ReflectionProbes, positions: Floats) -> ReflectionProbes:
    kept = rows_at(positions, probes.positions) < 0
    return ReflectionProbes(**{name: values[kept] for name, values in vars(probes).items() if len(values)})


@dataclass(frozen=True)
class Delivery:
    order: Order
    shown: Order
    """The order with its paths as the user gave them."""
    inputs: Inputs
    targets: list[Target]
    runtime: Runtime
    force: bool = False
    digests: list[str] = field(init=False)
    """Each layout's as it was read, since an artist may go on editing it during the run."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "digests", list(map(digest_of_file, self.order.layouts)))

    @cached_property
    def _scene(self) -> Any:
        """Open the level. Any but a Unity scene is open already, since its inputs were read."""
        if self.inputs.unity:
            return open_files(
                self.inputs.scenes, self.order.scene_name, self.order.light_mode, self.inputs.unity.project
            )
        pass_on(self.inputs.manifest.diagnostics)
        return bpy.context.scene

    @cached_property
    def _options(self) -> UnityOptions:
        return settings_from(self.order.unity, UnityOptions)

    def _to_engine(self, target: Target) -> Floats:
        """A prefab's own frame says where it stands in a Unity level, so that needs only the plain change of axes."""
        matrix = self._options.matrix_for(self._scene, target.file.path)
        is_placed = target.file.snapshot.in_scene or not self._options.origin
        return UNITY.axes if self.inputs.unity and UNITY.opens(target.file.path) and is_placed else matrix

    def _to_blender(self, target: Target) -> Floats:
        return np.linalg.inv(self._to_engine(target)) @ target.file.snapshot.frame

    def _named(self, path: Path | None, *, or_ours: bool = False) -> Layout | None:
        if path is None:
            return None
        if not self.inputs.unity and path in self.order.scenes:
            return read_probes(self._scene)
        return given_probes(path, self._options.matrix_for(self._scene, path), or_ours=or_ours)

    @cached_property
    def _edits(self) -> HandEdits:
        """The hand edits of all the layouts together, in Blender's axes."""
        earlier = [one.earlier.moved(self._to_blender(one)) for one in self.targets]
        since = [one.since.moved(self._to_blender(one)) for one in self.targets]
        # Each record has the whole order's deletions, and those pins that are in its own layout.
        edits = reduce(HandEdits.then, since, replace(earlier[0], pins=joined(*(one.pins for one in earlier))))
        # A layout that keeps its own probes cannot name them by their file any more.
        kept = [
            transform(self._to_blender(one), one.file.snapshot.positions)
            for one in self.targets
            if one.file.path == self.order.keep
        ]
        if self.order.keep in self.order.layouts and not len(joined(*kept)):
            kept = [given_probes(self.order.keep, self._to_engine(self.targets[0])).positions]
        return edits.then(HandEdits(pins=joined(*kept)))

    def _given(self, *, again: bool, same_level: bool) -> Given:
        edits, order = self._edits, self.order.recorded()
        keep = self._named(order.keep)
        keep = keep and Layout.unbaked(without(keep.positions, edits.deleted))
        given = Given.of(self._scene, self.inputs.settings, self._named(self.order.start, or_ours=True), keep)
        held = (transform(self._to_blender(one), one.file.held) for one in self.targets)
        # A reflection probe that was deleted is given too, so that no other takes its room.
        mirrors = [part for part in edits.parts + edits.deleted_parts if part.level is None]
        if self.inputs.settings.light == "unity":  # Unity's bake gives no reflection probes, so the earlier ones stay.
            present = (
                part for one in self.targets for part in moved_parts(one.file.snapshot.parts, self._to_blender(one))
            )
            mirrors += unmatched([part for part in present if part.level is None], mirrors)
        others = parts_of(
            replace(layout_of([]), reflections=_without_reflections(given.reflections, _middles(mirrors)))
        )
        return replace(
            given,
            pins=joined(given.pins, edits.pins, *held),
            deleted=edits.deleted,
            extra=edits.extra if again else 0,
            same_level=same_level,
            reflections=layout_of(mirrors + others).reflections if mirrors else given.reflections,
            volumes=layout_of(edits.parts).volumes,
            deleted_volumes=layout_of(edits.deleted_parts).volumes,
        )

    def _written(self, target: Target) -> Floats:
        """Return the light probes that we last wrote, where the scene has them now."""
        return transform(self._to_blender(target), target.written.positions)

    def _require_no_loss(self, diagnostics: Sequence[Diagnostic]) -> None:
        records = [one.record for one in self.targets if one.record and is_of_level(one.record, self.order)]
        require_no_loss(records, self.inputs.manifest, diagnostics, self.runtime, force=self.force)

    def compute(self, *, again: bool = False, same_level: bool = False) -> Result:
        """Place the probes, or `again` mend those that were written."""
        self._require_no_loss(self.inputs.manifest.diagnostics)
        scene, settings, record = self._scene, self.inputs.settings, self.targets[0].record
        for target in self.targets:
            report_instance(target)
            if settings.system == "apv":
                requests.require_destination(target.file.path, self._to_engine(target))
        if self.inputs.other_layouts and settings.system == "groups":
            SCENE_HAS_PROBES.report(self.inputs.other_layouts)
        if edits := edits_text(self._edits):
            codes.EDITS_KEPT.report(edits=edits)
        written = joined(*map(self._written, self.targets[: None if self.order.shared_out else 1]))
        previous = Layout.unbaked(written) if again and len(written) else None
        given, found = self._given(again=again, same_level=same_level), record.found if record and again else None
        layer, to_unity = bpy.context.view_layer, self._options.matrix(scene)
        result = compute(scene, layer, settings, self.runtime, given, "place", previous, found, to_unity)
        assert result.layout is not None
        reflections = _without_reflections(result.layout.reflections, _middles(self._edits.deleted_parts))
        return replace(result, layout=replace(result.layout, reflections=reflections))

    def _shares(self, result: Result) -> list[Layout]:
        """Give each layout its probes. Overridden probes and the artist's parts stay in the file that has them."""
        assert result.layout is not None
        if not self.order.shared_out:
            return [result.layout] * len(self.targets)
        held = [transform(self._to_blender(one), one.file.held) for one in self.targets]
        theirs = _middles(self._edits.parts)
        return [
            replace(
                Layout.unbaked(joined(without(share.positions, joined(*held)), own)),
                reflections=_without_reflections(share.reflections, theirs),
                volumes=share.volumes,
            )
            for share, own in zip(shared_out(result.layout, self.order.scenes, result.ground[0]), held, strict=True)
        ]

    def _record(self, target: Target, written: Snapshot, result: Result, *, again: bool) -> Record:
        edits = self._edits.moved(np.linalg.inv(self._to_blender(target)))
        is_theirs = rows_at(_middles(edits.parts), _middles(written.parts)) >= 0
        parts = [replace(part, digest="") if own else part for part, own in zip(written.parts, is_theirs, strict=True)]
        elsewhere = without(edits.pins, written.positions) if len(result.layout or ()) else NO_POINTS
        figures = figures_of(result.assessment) | ({"count": len(written.positions)} if self.order.shared_out else {})
        record = recorded(self.order.recorded(), target, replace(written, parts=parts), self.inputs, result.diagnostics)
        edits = replace(edits, pins=without(edits.pins, elsewhere), extra=edits.extra if again else 0)
        return replace(record, figures=figures, edits=edits, found=result.provenance.found)

    def _require_safe(self, result: Result) -> None:
        self._require_no_loss(result.diagnostics)
        for path, digest in zip(self.order.layouts, self.digests, strict=True):
            if digest_of_file(path) != digest:
                raise ProbesmithError(
                    f"'{path}' was changed during the run, so nothing was written. Run it again: the light is cached."
                )

    def write(self, result: Result, *, again: bool = False) -> list[Upkeep]:
        self._require_safe(result)
        if self._options.importer:
            layout_files.write_importer(self.shown.layouts[0])
        done = []
        for row, (target, layout) in enumerate(zip(self.targets, self._shares(result), strict=True)):
            path, before = target.file.path, self._written(target)
            pipeline = self._options.pipeline_for(self._scene, path)
            if target.record and path in target.record.guids and UNITY.opens(path):
                write_meta(path, target.record.guids[path])  # A prefab that was deleted comes back with its GUID.
            with _undone_on_failure(path):
                written = target.file.write(layout, self._to_engine(target), pipeline, target.our_digests)
                write_record(record := self._record(target, written, result, again=again))
            done.append(
                Upkeep(
                    scene=record.scene,
                    layout=path,
                    status="updated" if again else "placed",
                    figures=record.figures,
                    diagnostics=result.diagnostics,
                    turnover=Turnover.between(before, layout.positions) if again else None,
                    written=(self.shown.layouts[row],),
                    result=result,
                )
            )
        return done
