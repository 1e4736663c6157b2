"""The operators for working on probes by hand."""

from collections.abc import Iterable
from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty, IntProperty, StringProperty

from .. import api
from ..diagnostics import listed
from ..scene import tags
from ..scene.objects import aids, probe_objects
from . import state
from .base import Action, cursor_position, needs_object_mode, needs_probes, redraw, select_only


def selected_probes(context: Any) -> list[Any]:
    ours = {*probe_objects.light_probe_objects(context.scene), *probe_objects.reflection_objects(context.scene)}
    return [obj for obj in context.selected_objects if obj in ours]


class PROBESMITH_OT_pin(Action, bpy.types.Operator):
    """Keep the selected probes where they are when probes are placed again"""

    bl_idname, bl_label = "probesmith.pin", "Pin"
    needs = (lambda context: None if selected_probes(context) else "Select one or more probes first",)
    pinned: BoolProperty(
        name="Pinned", description="Pin the probes, or else unpin them", default=True, options={"SKIP_SAVE"}
    )

    @classmethod
    def description(cls, context: Any, properties: Any) -> str:
        return str(cls.__doc__) if properties.pinned else "Let the next run replace the selected probes"

    def run(self, context: Any) -> None:
        for obj in selected_probes(context):
            obj.probesmith.pinned = self.pinned
        redraw()


class PROBESMITH_OT_add_probe(Action, bpy.types.Operator):
    """Add a pinned light probe at the 3D cursor"""

    bl_idname, bl_label = "probesmith.add_probe", "Add Probe"
    needs = (needs_object_mode,)

    def run(self, context: Any) -> None:
        select_only(context, probe_objects.add_pinned_probe(context.scene, cursor_position(context)))


class PROBESMITH_OT_add_test_ball(Action, bpy.types.Operator):
    """Add a ball that is lit as Unity would light a character. Move it about to check for leaks"""

    bl_idname, bl_label = "probesmith.add_test_ball", "Add Test Ball"
    needs = (needs_object_mode, needs_probes)

    def run(self, context: Any) -> None:
        context.scene.probesmith.show_ball = True
        select_only(context, aids.add_test_ball(context.scene, cursor_position(context) + np.array([0, 0, 1])))


class PROBESMITH_OT_add_eevee_volumes(Action, bpy.types.Operator):
    """Add an EEVEE volume probe that fits each bound, for baked light in Blender's own viewport"""

    bl_idname, bl_label = "probesmith.add_eevee_volumes", "Add EEVEE Volumes"
    needs = (needs_object_mode,)

    def run(self, context: Any) -> None:
        volumes = api.add_eevee_volumes(context.scene.probesmith.to_settings())
        self.report({"INFO"}, f"Added {len(volumes)}. Bake them under Scene Properties > Light Probes")


def objects_named(context: Any, names: Iterable[str]) -> list[Any]:
    """Find objects by Blender's names, or by Unity's hierarchy paths."""
    wanted = set(names)
    return [obj for obj in context.view_layer.objects if obj.get(tags.UNITY_PATH, obj.name) in wanted]


class PROBESMITH_OT_ignore(Action, bpy.types.Operator):
    """Accept this warning, in this run and in later ones. Settings > Accepted lists those that you have accepted"""

    bl_idname, bl_label = "probesmith.ignore", "Accept"
    code: StringProperty(name="Code", description="The warning's code", options={"HIDDEN"})

    def run(self, context: Any) -> None:
        settings = context.scene.probesmith
        settings.ignore = " ".join(api.Runtime(ignore=[*dict.fromkeys([*settings.ignore.split(), self.code])]).ignore)
        redraw()


class PROBESMITH_OT_select_noted(Action, bpy.types.Operator):
    """Select the objects that this note is about"""

    bl_idname, bl_label = "probesmith.select_noted", "Select Objects"
    needs = (needs_object_mode,)
    index: IntProperty(name="Note", description="Which of the last run's notes, from 0", min=0, options={"HIDDEN"})

    def run(self, context: Any) -> None:
        result = state.shown(context.scene).result
        notes = result.diagnostics if result else ()
        names = notes[self.index].objects if self.index < len(notes) else ()
        found = objects_named(context, names)
        select_only(context, *found)
        selected = {name for obj in found if obj.select_get() for name in (obj.name, obj.get(tags.UNITY_PATH))}
        if lost := [name for name in names if name not in selected]:
            self.report({"WARNING"}, f"Hidden, instanced or gone, and so not selected: {listed(lost)}")


CLASSES = (
    PROBESMITH_OT_ignore,
    PROBESMITH_OT_select_noted,
    PROBESMITH_OT_pin,
    PROBESMITH_OT_add_probe,
    PROBESMITH_OT_add_test_ball,
    PROBESMITH_OT_add_eevee_volumes,
)
