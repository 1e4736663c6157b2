"""The operators that bake: place, the thesis's separate steps, thin, measure and save for training."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
from bpy.props import EnumProperty, StringProperty

from .. import api
from ..core.layout.turnover import Turnover
from ..diagnostics import warnings_in
from ..pipeline.recipe import Recipe
from ..scene.unity.origin import kept_facts
from ..store.results import decode_result
from ..views.summary import volume_sentences
from ..views.upkeep import turnover_text
from ..views.verdict import next_steps
from ..worker import Task
from . import jobs, state
from .base import Action, browse, needs_probes
from .jobs import LongAction, needs_idle

STEPS = [
    ("GRID", "Grid", "Find the candidates in open space"),
    ("BAKE", "Bake", "Bake the light at the candidates"),
    ("FEATURES", "Features", "Describe each candidate's light and surroundings"),
    ("SCORE", "Score", "Let the network rate each candidate"),
    ("PLACE", "Place", "Choose the probes, bake them and measure the error"),
]


class _Measuring(LongAction):
    def finish(self, scene: Any, output: bytes, level_state: str) -> None:
        result = replace(decode_result(output, "the baking process"), state=level_state)
        self.keep(scene, result)
        for warning in warnings_in(result.diagnostics):
            self.report({"WARNING"}, warning.message)
        for step in next_steps(result.diagnostics):
            self.report({"INFO"}, step.message)
        found = result.assessment
        figures = found and f"{api.verdict(result.diagnostics)} {found.count} probes, {found.mean:.1f}% error"
        if result.apv:
            figures = f"{api.verdict(result.diagnostics)} {volume_sentences(result.apv)[0]}"
        self.report({"WARNING" if warnings_in(result.diagnostics) else "INFO"}, figures or api.summary(result))

    def keep(self, scene: Any, result: api.Result) -> None:
        api.apply(result, scene=scene)


class PROBESMITH_OT_place(_Measuring, bpy.types.Operator):
    """Bake the light and place probes in the bounds. Pinned probes stay, and the others are replaced"""

    bl_idname, bl_label = "probesmith.place", "Place Probes"
    bl_options = {"UNDO"}
    needs = (needs_idle,)
    until: EnumProperty(
        name="Until", description="The last step to run", items=STEPS, default="PLACE", options={"SKIP_SAVE"}
    )

    @classmethod
    def description(cls, context: Any, properties: Any) -> str:
        step = next(text for key, _, text in STEPS if key == properties.until)
        return str(cls.__doc__) if properties.until == "PLACE" else f"{step}. Earlier steps are reused, or run first"

    def task(self, context: Any) -> Task:
        return {"kind": "compute", "until": self.until.lower()}

    def keep(self, scene: Any, result: api.Result) -> None:
        super().keep(scene, result)
        scene.probesmith.show_reach |= self.until == "GRID"


def can_update(scene: Any) -> bool:
    """Whether the scene has probes most of which a run with the present settings placed."""
    shown = state.shown(scene)
    if not shown.result or not len(shown.layout) or scene.probesmith.light != "CYCLES":
        return False
    try:
        stored, settings = state.stored(scene), Recipe.of(scene.probesmith.to_settings(), kept_facts(scene)).unusual
    except api.ProbesmithError:
        return False
    if not stored or not stored.layout or stored.provenance.settings != settings:
        return False
    return shown.measured or 2 * Turnover.between(stored.layout.positions, shown.layout.positions).stayed > len(
        shown.layout
    )


class PROBESMITH_OT_update(_Measuring, bpy.types.Operator):
    """Bring the probes up to date after an edit. Only those move for which that clearly pays"""

    bl_idname, bl_label = "probesmith.update", "Update Probes"
    bl_options = {"UNDO"}
    needs = (needs_idle, needs_probes)

    def task(self, context: Any) -> Task:
        return {"kind": "update"}

    def finish(self, scene: Any, output: bytes, level_state: str) -> None:
        before = api.current_layout(scene=scene).positions
        super().finish(scene, output, level_state)
        self.report({"INFO"}, turnover_text(Turnover.between(before, api.current_layout(scene=scene).positions)))


def _needs_optimiser(context: Any) -> str | None:
    return "Choose the method Refined or Decimate" if context.scene.probesmith.method == "NEURAL" else None


class PROBESMITH_OT_thin(_Measuring, bpy.types.Operator):
    """Reduce the present probes to the budget, instead of starting from the candidates"""

    bl_idname, bl_label = "probesmith.thin", "Thin Present Probes"
    bl_options = {"UNDO"}
    needs = (needs_idle, needs_probes, _needs_optimiser)

    def task(self, context: Any) -> Task:
        return {"kind": "thin"}


class PROBESMITH_OT_evaluate(_Measuring, bpy.types.Operator):
    """Bake the probes where they stand, and measure their error"""

    bl_idname, bl_label = "probesmith.evaluate", "Measure Error"
    bl_options = {"UNDO"}
    needs = (needs_idle, needs_probes)

    def task(self, context: Any) -> Task:
        return {"kind": "evaluate"}

    def keep(self, scene: Any, result: api.Result) -> None:
        api.apply(result, scene=scene, replace_probes=False)


class PROBESMITH_OT_audit(_Measuring, bpy.types.Operator):
    """Measure the present probes, and find how few of Probesmith's would light the level as well"""

    bl_idname, bl_label = "probesmith.audit", "Audit Present Probes"
    bl_options = {"UNDO"}
    needs = (needs_idle, needs_probes)

    def task(self, context: Any) -> Task:
        return {"kind": "audit"}

    def keep(self, scene: Any, result: api.Result) -> None:
        api.apply(result, scene=scene, replace_probes=False)


class PROBESMITH_OT_save_sample(LongAction, bpy.types.Operator):
    """Add this level's features, labelled by the present probes, to a training set"""

    bl_idname, bl_label = "probesmith.save_sample", "Add to Training Set"
    bl_options = set()
    needs = (needs_idle, needs_probes)
    directory: StringProperty(name="Folder", description="The training set", subtype="DIR_PATH")

    def invoke(self, context: Any, event: Any) -> set[str]:
        return browse(self, context)

    def task(self, context: Any) -> Task:
        folder = os.path.abspath(bpy.path.abspath(self.directory))
        return {"kind": "sample", "folder": folder, "name": Path(bpy.data.filepath).stem or context.scene.name}

    def finish(self, scene: Any, output: bytes, level_state: str) -> None:
        self.report({"INFO"}, f"Wrote {os.fsdecode(output)}")


class PROBESMITH_OT_cancel(Action, bpy.types.Operator):
    """Stop the bake, and change nothing (Esc)"""

    bl_idname, bl_label = "probesmith.cancel", "Cancel"
    bl_options = {"INTERNAL"}
    needs = (lambda _: None if jobs.current else "Nothing is running",)

    def run(self, context: Any) -> None:
        if jobs.current:
            jobs.current.cancelled = True


CLASSES = (
    PROBESMITH_OT_place,
    PROBESMITH_OT_update,
    PROBESMITH_OT_thin,
    PROBESMITH_OT_evaluate,
    PROBESMITH_OT_audit,
    PROBESMITH_OT_save_sample,
    PROBESMITH_OT_cancel,
)
