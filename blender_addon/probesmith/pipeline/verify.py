"""Whether layouts still fit their levels, and whether the scenes have the probes that were measured."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..core.arrays import transform
from ..core.layout.hand_edits import Snapshot, layout_of, moved_parts
from ..diagnostics import Diagnostic, collect
from ..diagnostics.codes import is_blocking
from ..diagnostics.codes import upkeep as codes
from ..diagnostics.codes.unity import NOTHING_STATIC, SCENE_HAS_PROBES
from ..diagnostics.codes.volumes import VOLUMES_NOT_IN_USE
from ..engines.engine import has_content
from ..engines.unity.engine import UNITY
from ..engines.unity.links import Links
from ..engines.unity.objects.scene import UnityScene, read_scene
from ..engines.unity.probes.prefab_file import meta_path
from ..engines.unity.probes.probe_groups import listed_probes
from ..engines.unity.probes.volume_component import VOLUME_SCRIPT
from ..engines.unity.project import build
from ..engines.unity.project.folders import find_root
from ..engines.unity.project.values import MESH_RENDERER, TERRAIN
from ..errors import ProbesmithError
from ..settings import Settings, layered
from ..store.digests import digest_of, quantise
from ..store.manifest import CONCERNS, Entry, Freshness, Manifest, concerns_in
from ..store.record import Order, Record, read_record
from ..views.upkeep import edits_text, sentences
from .inputs import Inputs, first_manifest, read_inputs
from .targets import Target, read_target


@dataclass(frozen=True)
class Staleness:
    """Each field is a list of sentences."""

    level: tuple[str, ...] = ()
    """What has changed in the level or in the settings."""
    layout: tuple[str, ...] = ()
    """What has changed in the layout or its instance, and the warnings that are new."""
    cured: frozenset[str] = frozenset()
    """The codes of the recorded warnings that no longer hold. They leave the probes fresh, but not their record."""


def project_file_for(scene: Path) -> build.ProjectFile:
    root = find_root(scene) if UNITY.opens(scene) else None
    return build.read_project_file(root) if root else build.ProjectFile()


def is_for_volumes(record: Record) -> bool:
    if record.written is None:
        return record.order.settings.get("system") == "apv"
    return not len(record.written.positions) and any(part.level is not None for part in record.written.parts)


def find_record(layout: Path, links: Links) -> Record:
    """Find the record of a layout that must have one, by the path that the layout has or had."""
    return links.record_of(layout) or links.followed(read_record(layout))


def recorded_settings(record: Record) -> dict[str, Any]:
    """Version 1 wrote down a project's probe system as if it had been asked for, which must not outlast a switch."""
    was_asked_for = any(one.code == VOLUMES_NOT_IN_USE.name for one in record.diagnostics)
    is_the_projects = record.version == 1 and not was_asked_for and UNITY.opens(record.order.scenes[0])
    return layered(record.order.settings, {"system": "auto"} if is_the_projects else {})


def rooted(settings: dict[str, Any], scene: Path) -> dict[str, Any]:
    """Let the file of visits that a project's settings name be relative to that project."""
    root, name = find_root(scene), settings.get("visits")
    return settings | {"visits": str(root / name)} if root and isinstance(name, str) else settings


def wanted_order(record: Record) -> Order:
    """Apply to a recorded order what has changed since in the project's settings file. The later decision wins."""
    order, wishes = record.order, project_file_for(record.order.scenes[0]).wishes_for(record.order.scenes[0])
    changed: dict[str, Any] = {name: getattr(Settings, name, None) for name in record.wishes.keys() - wishes.keys()}
    changed |= {name: value for name, value in wishes.items() if record.wishes.get(name) != value}
    return replace(order, settings=layered(recorded_settings(record), rooted(changed, order.scenes[0]))).resolved()


def with_concerns(inputs: Inputs, target: Target, written: Snapshot) -> Manifest:
    """Add to a level's manifest what the user must look at: its warnings, and things outside the Probe Volumes."""
    with collect(alone=True) as log:
        report_instance(target)
    diagnostics = (*inputs.manifest.diagnostics, *log.diagnostics)
    entries, to_blender = concerns_in(diagnostics), np.linalg.inv(UNITY.axes) @ written.frame
    volumes = layout_of(moved_parts(written.parts, to_blender)).volumes
    for name, middle in inputs.manifest.probe_lit if len(volumes) else ():
        if not ((volumes.low <= middle) & (middle <= volumes.high)).all(1).any():
            words = f"'{name}' takes its light from probes, and is outside our Probe Volumes."
            entries.append(Entry(CONCERNS, words, digest_of(quantise(middle / 1e3))))
    return replace(inputs.manifest, entries=(*inputs.manifest.entries, *entries), diagnostics=diagnostics)


def report_instance(target: Target) -> None:
    if target.file.switched_off:
        codes.INSTANCE_SWITCHED_OFF.report([target.file.switched_off])


def _layout_changes(target: Target) -> Iterator[str]:
    path, now, record = target.file.path, target.file.snapshot, target.record
    if not has_content(path):
        yield "The layout itself is gone."
    elif edits := edits_text(target.unmeasured):
        yield f"The layout was edited by hand: {edits}. An update keeps that, and measures it."
    if record and not record.figures:
        yield "The layout was exported over, and has not been measured since."
    if target.written.in_scene and not now.in_scene:
        yield "The layout is no longer in the scene."


def _has_moved(target: Target) -> bool:
    """Whether the scene has any probe more than Unity's centimetre from where it was measured."""
    points = np.vstack([target.written.positions, *(part.points for part in target.written.parts)])
    before, after = transform(target.written.frame, points), transform(target.file.snapshot.frame, points)
    return has_content(target.file.path) and bool(np.abs(before - after).max(initial=0) > 0.01)


def staleness(target: Target, record: Record, inputs: Inputs) -> Staleness:
    manifest = with_concerns(inputs, target, target.written)
    changes, for_volumes = manifest.changes_since(record.inputs), is_for_volumes(record)
    new = [name for change in changes if change.kind == CONCERNS for name in change.names]
    recorded = record.inputs[CONCERNS].marks if CONCERNS in record.inputs else ""
    if record.version == 1:
        # That version had other warnings, and its own mark for a scene's other groups.
        changes = first_manifest(record.order, for_volumes=for_volumes).changes_since(record.inputs)
        known = {one.code for one in record.diagnostics}
        new = [one.message for one in manifest.diagnostics if is_blocking(one) and one.code not in known]
        recorded = recorded.replace(digest_of("groups")[:4], digest_of(SCENE_HAS_PROBES.name)[:4])
    level = sentences(change for change in changes if change.kind != CONCERNS)
    if for_volumes != (inputs.settings.system == "apv") and not level:
        level.append(f"The project now needs {'a Light Probe Group' if for_volumes else 'Probe Volumes'}.")
    if _has_moved(target):
        level.append("The layout was moved, turned or scaled in the scene.")
    gone = {one.code for one in record.diagnostics} - {one.code for one in manifest.diagnostics}
    cured = frozenset(code for code in gone if digest_of(code)[:4] in recorded)
    return Staleness(tuple(level), (*_layout_changes(target), *new), cured)


def obstacles(record: Record, cured: frozenset[str], accepted: tuple[str, ...]) -> list[Diagnostic]:
    """Pick the recorded warnings that keep the game from having the probes. No update cures them."""
    passed_over = {*cured, *accepted, NOTHING_STATIC.name}
    return [
        one for one in record.diagnostics if record.version > 1 and is_blocking(one) and one.code not in passed_over
    ]


def _changes_of(record: Record, links: Links, read: Callable[[Order], Inputs]) -> list[str]:
    if gone := [scene.name for scene in record.order.scenes if not os.path.exists(scene)]:
        return [f"The scene '{gone[0]}' is gone."]
    order, path = wanted_order(record), record.layout
    wishes, inputs = project_file_for(order.scenes[0]), read(order)
    if UNITY.opens(path) and has_content(path) and not os.path.exists(meta_path(path)):
        return [f"'{meta_path(path).name}' is gone, so the scene has lost its probes. An update writes it again."]
    try:
        links.require_linked(path, record)
        found = staleness(read_target(path, record, inputs.unity), record, inputs)
    except ProbesmithError as error:
        return [error.message]
    changes = [*found.level, *found.layout]
    regrouped = wishes.set_of(order.scenes[0]) != (order.scenes if order.shared_out else order.scenes[:1])
    if order.settings != recorded_settings(record) or (regrouped and UNITY.opens(path)):
        changes.append("The settings in ProjectSettings/Probesmith.json have changed.")
    return changes or [one.message for one in obstacles(record, found.cured, wishes.ignore)]


def needs_probes(unity: UnityScene) -> bool:
    """Whether a scene has something to light, as a menu has not. What is missing may be anything."""
    return unity.unpacker.lacks_prefabs or any(unity.components(kind) for kind in (MESH_RENDERER, TERRAIN))


def _unlit_scenes(root: Path, served: set[Path]) -> Iterator[Freshness]:
    """Find the scenes of a project's build that have neither a layout of ours nor probes of their own."""
    skipped = build.read_project_file(root).skip
    for scene in (one for one in build.build_scenes(build.open_project(root)) if one not in (*served, *skipped)):
        try:
            unity = read_scene([scene])
            is_lit = len(listed_probes(unity)) or unity.scripts(VOLUME_SCRIPT) or not needs_probes(unity)
            problem = "" if is_lit else f"The build has the scene '{scene.name}', which has no probes."
        except ProbesmithError as error:
            problem = error.message
        if problem:
            yield Freshness(build.layout_of(scene), (problem,))


def verify(path: Path, load_blender: Callable[[], None] = lambda: None) -> list[Freshness]:
    """Check one layout, or all in a folder. In a Unity project, also check that each scene of the build has probes."""
    path, links, served, last = Path(os.path.realpath(path)), Links(), set[Path](), dict[str, Inputs]()

    def read(order: Order) -> Inputs:
        """Twins share one reading of their level."""
        if repr(order) not in last:
            last.clear()
            last[repr(order)] = read_inputs(order, load_blender)
        served.update(last[repr(order)].scenes)
        return last[repr(order)]

    if not os.path.isdir(path):
        records = [find_record(path, links)]
    elif not (records := [links.followed(read_record(layout)) for layout in build.recorded_layouts(path)]):
        raise ProbesmithError(f"'{path}' holds no layout with a record. Make them with 'probesmith project'.")
    with collect(alone=True):
        found = [Freshness(record.layout, tuple(_changes_of(record, links, read))) for record in records]
        return found + list(_unlit_scenes(path, served) if build.is_project(path) else ())
