"""The operators that read and write files, and their entries in the File menu."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, CollectionProperty, EnumProperty, StringProperty

from .. import api
from ..diagnostics import collect, warnings_in
from ..diagnostics.codes import run as codes
from ..engines.authorship import is_replaceable
from ..engines.layout_files import format_of
from ..pipeline.orders import export_layout, export_target, leave_record, settings_for_export
from ..scene import tags
from ..scene.objects import probe_objects
from ..settings import changed
from ..store.record import Order, record_path
from ..store.results import decode_result
from ..views.verdict import next_steps
from ..worker import Task, decode_probes
from . import state
from .base import Action, browse, needs_layout, needs_object_mode
from .jobs import LongAction, needs_idle

_FORMATS = [
    ("PREFAB", "Unity Prefab", "Drag it into a scene: no script is needed"),
    ("JSON", "Layout JSON", "Positions with their Cycles light, for the C# importer"),
    ("TSCN", "Godot Scene", "LightmapProbe nodes: instance it beside the LightmapGI node"),
]


def _file_path() -> Any:
    return StringProperty(name="File", description="The file's path", subtype="FILE_PATH")


def _patterns(patterns: str) -> Any:
    return StringProperty(default=patterns, description="The files to list", options={"HIDDEN"})


def _warn_of_overwriting() -> Any:
    return BoolProperty(default=True, description="Warn before replacing a file", options={"HIDDEN"})


def _path(operator: Any) -> Path:
    return Path(bpy.path.abspath(operator.filepath))


def _force() -> Any:
    words = "Also replace a file that Probesmith did not write, or one with hand edits, which are then lost"
    return BoolProperty(name="Force", description=words, options={"HIDDEN", "SKIP_SAVE"})


def _may_replace(operator: Any) -> bool:
    """The file browser has asked already."""
    return bool(operator.force or operator.options.is_invoke)


def _forces(operator: Any) -> bool:
    """The file browser has asked about replacing another's file, but not about dropping hand edits from one of ours."""
    path = _path(operator)
    return bool(
        operator.force or (operator.options.is_invoke and not record_path(path).exists() and not is_replaceable(path))
    )


def _leave_record(scene: Any, layout: Path) -> None:
    """Leave a record if the probes are a run's for the level as it is, and the level is this saved file."""
    state.touch()
    shown, is_own = (
        state.shown(scene),
        bpy.data.filepath and scene == bpy.context.scene and not tags.unity_scenes(scene),
    )
    if is_own and shown.result and shown.measured and not api.is_out_of_date(scene=scene):
        named = {"settings": shown.result.provenance.settings, "unity": changed(scene.probesmith.to_unity())}
        order = Order(scenes=(Path(bpy.data.filepath),), layouts=(layout,), scene_name=scene.name, **named).recorded()  # type: ignore[arg-type]
        leave_record(order, shown.result)


class PROBESMITH_OT_export(LongAction, bpy.types.Operator):
    """Write the probes, as they stand, for Unity or Godot"""

    bl_idname, bl_label = "probesmith.export", "Export"
    bl_options = {"UNDO"}
    needs = (needs_idle, needs_layout)
    filepath: _file_path()
    filter_glob: _patterns("*.json;*.prefab;*.tscn")
    check_existing: _warn_of_overwriting()
    force: _force()
    format: EnumProperty(name="Format", description="What the file browser names the file as", items=_FORMATS)

    def check(self, context: Any) -> bool:
        """The browser keeps the name's ending in step with the format, and the ending decides what is written."""
        before, suffix = self.filepath, "." + self.format.lower()
        if Path(before).name and not before.endswith(("/", "\\")):
            known = Path(before).suffix.lower() in (".json", ".prefab", ".tscn")
            if known and self.format == getattr(self, "_format", self.format):
                self.format = Path(before).suffix[1:].upper()
            else:
                self.filepath = str(Path(before).with_suffix(suffix)) if known else before + suffix
        self._format = self.format
        return bool(self.filepath != before)

    def draw(self, context: Any) -> None:
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        self.layout.prop(self, "format")
        for name in () if self.format == "TSCN" else ("axes", "origin", "pipeline", "importer"):
            self.layout.prop(context.scene.probesmith, name)
        self.layout.prop(self, "force", text="Drop Hand Edits")

    def invoke(self, context: Any, event: Any) -> set[str]:
        if state.engine(context.scene) == "godot":
            self.format = "TSCN"
        return browse(self, context, "." + self.format.lower())

    def task(self, context: Any) -> Task | None:
        export_target(_path(self), context.scene, force=_forces(self))
        layout = api.current_layout()
        if again := settings_for_export(_path(self), api.stored_result(), layout):
            context.scene.probesmith.engine, self._updates = again.engine.upper(), True
            return {"kind": "update"}
        stale = not len(layout.volumes) and (not layout.baked.all() or api.is_out_of_date())
        return {"kind": "rebake"} if stale and format_of(_path(self)).holds_light else None

    def finish(self, scene: Any, output: bytes, level_state: str) -> None:
        if updates := getattr(self, "_updates", False):
            result = replace(decode_result(output, "the baking process"), state=level_state)
            api.apply(result, scene=scene)
            self.report({"INFO"}, f"Updated for {result.provenance.engine.title()} first")
        layout = api.current_layout(scene=scene)
        if output and not updates:
            layout = replace(decode_probes(output), reflections=layout.reflections)
            probe_objects.update_light(scene, layout)
        api.export(_path(self), scene.probesmith.to_unity(), layout=layout, force=_forces(self), scene=scene)
        _leave_record(scene, _path(self))
        what = f"{len(layout.volumes)} Probe Volumes" if len(layout.volumes) else f"{len(layout)} probes"
        self.report({"INFO"}, f"Wrote {what} to {_path(self)}")


class PROBESMITH_OT_import_layout(Action, bpy.types.Operator):
    """Replace the unpinned probes with those of a Unity scene, a prefab or a layout file"""

    bl_idname, bl_label = "probesmith.import_layout", "Import Probes"
    bl_options = {"UNDO"}
    needs = (needs_idle,)
    filepath: _file_path()
    filter_glob: _patterns("*.json;*.prefab;*.unity;*.tscn")

    def invoke(self, context: Any, event: Any) -> set[str]:
        return browse(self, context)

    def run(self, context: Any) -> None:
        unity = context.scene.probesmith.to_unity()
        layout = api.import_layout(_path(self), unity, on_note=lambda note: self.report({"WARNING"}, note))
        self.report({"INFO"}, f"Imported {len(layout)} light probes")


class PROBESMITH_OT_import_scene(Action, bpy.types.Operator):
    """Add Unity scenes as the level: their meshes, lamps, sky and probes"""

    bl_idname, bl_label = "probesmith.import_scene", "Import Unity Scene"
    bl_options = {"UNDO"}
    needs = (needs_idle, needs_object_mode)
    filepath: _file_path()
    files: CollectionProperty(type=bpy.types.OperatorFileListElement, options={"HIDDEN", "SKIP_SAVE"})
    filter_glob: _patterns("*.unity")

    def invoke(self, context: Any, event: Any) -> set[str]:
        return browse(self, context)

    def run(self, context: Any) -> None:
        paths = [_path(self).with_name(file.name) for file in self.files if file.name] or [_path(self)]
        before = [obj.name for obj in context.scene.objects if obj.type in ("MESH", "LIGHT") and not obj.hide_render]
        notes = api.import_scene(*paths)
        with collect() as log:
            if before:
                codes.EARLIER_OBJECTS.report(before)
        context.scene.probesmith.budget = "AUTO"
        for warning in warnings_in([*notes, *log.diagnostics]):
            self.report({"WARNING"}, warning.message)
        for step in next_steps(notes):
            self.report({"INFO"}, step.message)


class PROBESMITH_OT_export_candidates(LongAction, bpy.types.Operator):
    """Write all the candidates as a prefab. Bake it once in Unity, then place probes with Unity's light"""

    bl_idname, bl_label = "probesmith.export_candidates", "Export Candidates"
    bl_options = set()
    needs = (needs_idle,)
    filepath: _file_path()
    filter_glob: _patterns("*.prefab")
    check_existing: _warn_of_overwriting()
    force: _force()

    def invoke(self, context: Any, event: Any) -> set[str]:
        return browse(self, context, "-dense.prefab")

    def task(self, context: Any) -> Task:
        export_target(_path(self), context.scene, force=_forces(self))
        return {"kind": "candidates"}

    def finish(self, scene: Any, output: bytes, level_state: str) -> None:
        layout = api.Layout.unbaked(decode_result(output, "the baking process").candidates.points)
        target = export_target(_path(self), scene, force=_forces(self))
        export_layout(target, layout, scene.probesmith.to_unity().matrix_for(scene, _path(self)), "builtin")
        self.report({"INFO"}, f"Wrote {len(layout)} candidates to {_path(self)}")


def _needs_figures(context: Any) -> str | None:
    result = state.shown(context.scene).result
    return None if result and result.assessment else "Place probes or measure their error first"


class PROBESMITH_OT_report(Action, bpy.types.Operator):
    """Write one HTML page with plan views of the probes and their error"""

    bl_idname, bl_label = "probesmith.report", "Write Report"
    bl_options = set()
    needs = (_needs_figures,)
    filepath: _file_path()
    filter_glob: _patterns("*.html")
    check_existing: _warn_of_overwriting()
    force: _force()

    def invoke(self, context: Any, event: Any) -> set[str]:
        return browse(self, context, ".html")

    def run(self, context: Any) -> None:
        if result := state.shown(context.scene).result:
            path = Path(bpy.path.ensure_ext(str(_path(self)), ".html"))
            api.write_report(result, path, force=self.force or (_may_replace(self) and path == _path(self)))


CLASSES = (
    PROBESMITH_OT_import_scene,
    PROBESMITH_OT_export_candidates,
    PROBESMITH_OT_export,
    PROBESMITH_OT_import_layout,
    PROBESMITH_OT_report,
)


def _export_entry(self: Any, context: Any) -> None:
    self.layout.operator(PROBESMITH_OT_export.bl_idname, text="Probes for Unity or Godot (.prefab, .json, .tscn)")


def _import_entry(self: Any, context: Any) -> None:
    self.layout.operator(PROBESMITH_OT_import_scene.bl_idname, text="Unity Scene (.unity)")
    self.layout.operator(PROBESMITH_OT_import_layout.bl_idname, text="Unity Probes (.unity, .prefab, .json)")


def register() -> None:
    bpy.types.TOPBAR_MT_file_export.append(_export_entry)
    bpy.types.TOPBAR_MT_file_import.append(_import_entry)


def unregister() -> None:
    bpy.types.TOPBAR_MT_file_export.remove(_export_entry)
    bpy.types.TOPBAR_MT_file_import.remove(_import_entry)
