"""The Probesmith tab of the 3D viewport's sidebar."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import bpy

from .. import api
from ..diagnostics import warnings_in
from ..diagnostics.codes import is_next_step, sifted
from ..scene import tags
from ..scene.objects import bound_empties, probe_objects
from ..scene.unity.origin import kept_facts
from ..settings import DECLARATIONS, Section
from ..views.summary import alternatives, comparison, extent, rival_name, volume_sentences, wrong_places
from ..views.verdict import counted, next_steps, notes_in, standing
from . import health, jobs, state
from .placing import STEPS, can_update

_PIXELS_PER_LETTER = 6.3
# These settings have a place of their own. The others are listed by their section.
_PLACED = ("count", "threshold", "max_error", "max_megabytes", "reflections", "aggressiveness")
_MARKS = {"LIGHT": ("light_mode",), "MESH": ("dynamic", "navigation"), "CURVE": ("dynamic", "start", "path")}


def _names(section: Section) -> list[str]:
    return [name for name, declared in DECLARATIONS.items() if declared.section == section and name not in _PLACED]


def _paragraph(layout: Any, context: Any, text: str, icon: str = "NONE") -> None:
    """Labels do not wrap by themselves."""
    room = context.region.width / (context.preferences.system.ui_scale or 1) - (60 if icon == "NONE" else 82)
    column = layout.column(align=True)
    column.scale_y = 0.85
    for index, line in enumerate(textwrap.wrap(text, max(int(room / _PIXELS_PER_LETTER), 12))):
        column.label(text=line, icon=icon if index == 0 or icon == "NONE" else "BLANK1", translate=False)


def _grid_text(context: Any) -> tuple[str, str]:
    if not bound_empties.members(context.scene, tags.BOUNDS):
        return "With no bounds, probes go over all floors.", "INFO"
    try:
        count, cell = api.estimate_candidates(context.scene.probesmith.to_settings())
    except api.ProbesmithError as error:
        return str(error), "ERROR"
    return f"{count:,} candidates, {cell:.2f} m apart", "NONE"


def _draw_diagnostics(layout: Any, context: Any, diagnostics: Sequence[api.Diagnostic], *, judged: bool) -> None:
    """The verdict if there are probes to judge, the warnings, and the notes behind a switch."""
    settings, box = context.scene.probesmith, layout.box()
    found = sifted(diagnostics, None, settings.ignore.split())
    if judged and not state.out_of_date():
        head = box.column()
        head.alert = standing(found) == "blocked"
        _paragraph(head, context, api.verdict(found), "CHECKMARK" if standing(found) == "sound" else "ERROR")

    def draw(one: api.Diagnostic) -> None:
        icon = "ERROR" if one.severity == "warning" else "FORWARD" if is_next_step(one) else "INFO"
        _paragraph(box, context, one.message, icon)
        row = box.row(align=True)
        if judged and any(not name.startswith(("(", "Assets/")) for name in one.objects):
            text = f"Select {counted(len(one.objects), 'Object')}"
            select = row.operator("probesmith.select_noted", text=text, icon="RESTRICT_SELECT_OFF")
            select.index = [other.message for other in diagnostics].index(one.message)
        if one.severity == "warning":
            row.operator("probesmith.ignore").code = one.code

    infos = notes_in(found)
    for one in (*warnings_in(found), *next_steps(found)):
        draw(one)
    if infos:
        icon = "DOWNARROW_HLT" if settings.verbose else "RIGHTARROW"
        box.prop(settings, "verbose", text=counted(len(infos), "note"), icon=icon, emboss=False)
    for one in infos if settings.verbose else ():
        draw(one)


def _draw_result(layout: Any, context: Any) -> None:
    shown = state.shown(context.scene)
    result = shown.result
    if shown.problem:
        _paragraph(layout.box(), context, shown.problem, "ERROR")
    if result is None and (facts := kept_facts(context.scene)) and facts.diagnostics:
        planned = api.Settings(system="apv" if context.scene.probesmith.places_volumes() else "groups")
        _draw_diagnostics(layout, context, sifted(facts.diagnostics, planned, ()), judged=False)
    if result is None and not len(shown.layout):
        return
    box = layout.box()
    if state.out_of_date():
        warning = box.column()
        warning.alert = True
        _paragraph(warning, context, "The level has changed, so the bake is out of date.", "ERROR")
    if len(shown.layout.volumes):
        edited = [f"{counted(len(shown.layout.volumes), 'Probe Volume')}, edited by hand and not measured"]
        for sentence in volume_sentences(result.apv) if result and result.apv and shown.measured else edited:
            _paragraph(box, context, sentence)
        if result and result.assessment and shown.measured:
            _paragraph(box, context, wrong_places(result.assessment))
    elif result and result.assessment and len(shown.layout):
        found = result.assessment
        about = "" if shown.measured else "about "
        _paragraph(
            box,
            context,
            f"{found.count} probes, {about}{found.mean:.1f}% error",
            "CHECKMARK" if shown.measured else "HIDE_OFF",
        )
        rival = "" if math.isnan(found.uniform) else f" ({found.uniform:.1f}%)"
        compared = f"{comparison(found, rival_name(result))}{rival}."
        for sentence in filter(None, (wrong_places(found), compared, *alternatives(found))):
            _paragraph(box, context, sentence)
        if not shown.measured:
            _paragraph(box, context, "A preview or a hand edit. Place Probes refines it.")
    elif len(shown.layout):
        _paragraph(box, context, f"{len(shown.layout)} probes, not measured yet")
    elif result:
        _paragraph(box, context, extent(result))
    if count := len(shown.layout.reflections):
        _paragraph(box, context, f"{count} reflection probe{'s' * (count > 1)}")
    if result and result.device and shown.measured:
        _paragraph(box, context, f"Baked on {result.device}.")
    if result and (result.diagnostics or result.assessment):
        _draw_diagnostics(layout, context, result.diagnostics, judged=result.assessment is not None)


def _draw_budget(column: Any, settings: Any) -> None:
    row, as_volumes, chosen = column.row(align=True), settings.places_volumes(), settings.budget_in_use
    for budget in ("AUTO", "MAX_ERROR") if as_volumes else ("AUTO", "COUNT", "THRESHOLD", "MAX_ERROR"):
        row.prop_enum(settings, "budget_in_use", budget)
    if chosen == "MAX_ERROR" or not (as_volumes or chosen == "AUTO"):
        column.prop(settings, chosen.lower(), slider=True)
    if as_volumes:
        column.prop(settings, "max_megabytes")


class _Sidebar:
    bl_space_type, bl_region_type, bl_category = "VIEW_3D", "UI", "Probesmith"
    layout: Any


class PROBESMITH_PT_main(_Sidebar, bpy.types.Panel):
    bl_label = "Probesmith"

    def draw(self, context: Any) -> None:
        layout, settings = self.layout, context.scene.probesmith
        result = state.shown(context.scene).result
        # Looking for the floors again would drop the bake.
        if result and result.assessment and not state.out_of_date():
            layout.prop(settings, "show_reach", text="Show Floors")
        else:
            layout.operator("probesmith.place", text="Show Floors", icon="HIDE_OFF").until = "GRID"
        column = layout.column(align=True)
        column.enabled = jobs.current is None
        _draw_budget(column, settings)
        row = layout.row(align=True)
        row.scale_y = 1.6
        if jobs.current:
            stage, left, done = jobs.current.describe()
            row.progress(factor=done, text=stage)
            row.operator("probesmith.cancel", text="", icon="X")
            layout.label(text=left, icon="TIME")
        else:
            if can_update(context.scene):
                row.operator("probesmith.update", icon="FILE_REFRESH")
                layout.operator("probesmith.place", text="Start Afresh", icon="LIGHTPROBE_VOLUME")
            else:
                row.operator("probesmith.place", icon="LIGHTPROBE_VOLUME")
            _draw_result(layout, context)
        layout.operator("probesmith.export", text=f"Export for {state.engine(context.scene).title()}", icon="EXPORT")
        for problem in health.problems():
            _paragraph(layout, context, problem, "ERROR")


class _Section(_Sidebar):
    bl_parent_id, bl_options = "PROBESMITH_PT_main", {"DEFAULT_CLOSED"}

    def form(self, owner: Any, *names: str) -> Any:
        column = self.layout.column()
        column.use_property_split, column.use_property_decorate = True, False
        for name in names:
            is_switch = owner.bl_rna.properties[name].type == "BOOLEAN"
            row = column.row()
            row.use_property_split = not is_switch
            row.prop(owner, name)
        return column


class PROBESMITH_PT_bounds(_Section, bpy.types.Panel):
    bl_label, bl_options = "Bounds", set()

    def draw(self, context: Any) -> None:
        layout = self.layout
        column = layout.column(align=True)
        column.operator("probesmith.add_bound", icon="CUBE")
        column.operator("probesmith.find_bounds", icon="VIEWZOOM")
        row = column.row(align=True)
        row.operator("probesmith.fit_selection", text="Fit Selection")
        row.operator("probesmith.fit_level", text="Fit Level")
        _paragraph(layout, context, *_grid_text(context))


class PROBESMITH_PT_overlays(_Section, bpy.types.Panel):
    bl_label = "Overlays"

    def draw(self, context: Any) -> None:
        names = ("probes", "tetrahedra", "error", "candidates", "rejected", "reach", "flow", "distance", "ball")
        self.form(context.scene.probesmith, *(f"show_{name}" for name in names))
        column = self.layout.column(align=True)
        column.operator("probesmith.add_test_ball", icon="SHADING_RENDERED")
        column.operator("probesmith.add_eevee_volumes", icon="LIGHTPROBE_VOLUME")


class PROBESMITH_PT_edit(_Section, bpy.types.Panel):
    bl_label = "Hand Edits"

    def draw(self, context: Any) -> None:
        layout, obj = self.layout, context.active_object
        row = layout.row(align=True)
        row.operator("probesmith.pin", icon="PINNED")
        row.operator("probesmith.pin", text="Unpin", icon="UNPINNED").pinned = False
        column = layout.column(align=True)
        column.operator("probesmith.add_probe", icon="ADD")
        column.operator("probesmith.add_bound", text="Add Exclusion", icon="CANCEL").exclude = True
        column = layout.column(align=True)
        column.operator("probesmith.evaluate")
        column.operator("probesmith.audit")
        column.operator("probesmith.thin")
        if obj is None:
            return
        layout.label(text=obj.name, icon="OBJECT_DATA", translate=False)
        if obj in probe_objects.light_probe_objects(context.scene) or obj.type == "LIGHT_PROBE":
            self.form(obj.probesmith, "pinned")
        elif obj in bound_empties.members(context.scene, tags.BOUNDS):
            self.form(obj.probesmith, "importance")
        else:
            self.form(obj.probesmith, "treat", *_MARKS.get(obj.type, ("dynamic", "start")))


class PROBESMITH_PT_reach(_Section, bpy.types.Panel):
    bl_label = "Characters"

    def draw(self, context: Any) -> None:
        self.form(context.scene.probesmith, *_names("characters"))
        self.layout.operator("probesmith.place", text="Show Floors", icon="HIDE_OFF").until = "GRID"


class PROBESMITH_PT_reflections(_Section, bpy.types.Panel):
    bl_label = "Reflection Probes"

    def draw_header(self, context: Any) -> None:
        self.layout.prop(context.scene.probesmith, "use_reflections", text="")

    def draw(self, context: Any) -> None:
        settings = context.scene.probesmith
        self.layout.active = settings.use_reflections
        self.form(settings, "reflections", "aggressiveness")
        if not settings.reflections:
            _paragraph(self.layout, context, "Zero places as many as the level needs.")


class PROBESMITH_PT_settings(_Section, bpy.types.Panel):
    bl_label = "Settings"

    def draw(self, context: Any) -> None:
        settings = context.scene.probesmith
        self.form(settings, *_names("everyday"), "device", *_names("settings"), "live", "ignore")
        if not settings.cell:
            _paragraph(self.layout, context, "A cell size of zero is automatic.")


class PROBESMITH_PT_unity(_Section, bpy.types.Panel):
    bl_label = "Unity"

    def draw(self, context: Any) -> None:
        self.form(context.scene.probesmith, "axes", "origin", "pipeline", "light_mode", *_names("unity"), "importer")
        column = self.layout.column(align=True)
        column.operator("probesmith.import_scene", icon="SCENE_DATA")
        column.operator("probesmith.export_candidates", icon="EXPORT")
        column.operator("probesmith.import_layout", icon="IMPORT")
        column.operator("probesmith.report", icon="FILE_TEXT")


class PROBESMITH_PT_advanced(_Section, bpy.types.Panel):
    bl_label = "Advanced"

    def draw(self, context: Any) -> None:
        self.form(context.scene.probesmith, *_names("research"))
        self.layout.operator("probesmith.save_sample", icon="FILE_NEW")


class PROBESMITH_PT_steps(_Section, bpy.types.Panel):
    bl_label = "Step by Step"

    def draw(self, context: Any) -> None:
        result = state.shown(context.scene).result
        done = [False] * len(STEPS)
        if result:
            scored = result.scores is not None
            done = [True, result.light is not None, scored or bool(result.features), scored, result.uniform is not None]
        column = self.layout.column(align=True)
        for (key, label, _), finished in zip(STEPS, done, strict=True):
            column.operator("probesmith.place", text=label, icon="CHECKMARK" if finished else "BLANK1").until = key


CLASSES = (
    PROBESMITH_PT_main,
    PROBESMITH_PT_bounds,
    PROBESMITH_PT_overlays,
    PROBESMITH_PT_edit,
    PROBESMITH_PT_reach,
    PROBESMITH_PT_reflections,
    PROBESMITH_PT_settings,
    PROBESMITH_PT_unity,
    PROBESMITH_PT_advanced,
    PROBESMITH_PT_steps,
)
