"""The operators that add bounds."""

import json
from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty, EnumProperty

from .. import api
from ..core.arrays import Floats, transform
from ..core.space.bounds import Bound, Bounds, with_headroom
from ..scene import tags
from ..scene.objects.bound_empties import members, write_bounds
from ..worker import Task
from .base import Action, cursor_position, needs_object_mode, select_only
from .jobs import LongAction, needs_idle

_ROOM = np.array([[-2.0, -2.0, 0.0], [2.0, 2.0, 3.0]])


def _box_around(context: Any, objects: list[Any]) -> tuple[Floats, Floats]:
    """Find the box around objects, with their modifiers and instances, in metres."""
    chosen = {obj for obj in objects if not obj.hide_render and not tags.is_dynamic(obj)}
    corners = [
        transform(np.array(instance.matrix_world, float), np.array(instance.object.bound_box, float))
        for instance in context.evaluated_depsgraph_get().object_instances
        if instance.object.type == "MESH" and (instance.parent or instance.object).original in chosen
    ]
    if not corners:
        raise api.ProbesmithError("There is nothing to fit a bound to. Select or add meshes that render.")
    points = np.vstack(corners) * tags.metres_per_unit(context.scene)
    return with_headroom(points.min(0), points.max(0))


class PROBESMITH_OT_add_bound(Action, bpy.types.Operator):
    """Add a box at the 3D cursor that says where characters can go. Move and scale it like any object"""

    bl_idname, bl_label = "probesmith.add_bound", "Add Bound"
    needs = (needs_object_mode,)
    shape: EnumProperty(
        name="Shape",
        description="The bound's shape",
        items=[("CUBE", "Box", "A box"), ("SPHERE", "Sphere", "An ellipsoid")],
    )
    exclude: BoolProperty(name="Exclusion", description="Keep probes out of it instead", options={"SKIP_SAVE"})

    @classmethod
    def description(cls, context: Any, properties: Any) -> str:
        return "Add a volume at the 3D cursor that probes stay out of" if properties.exclude else str(cls.__doc__)

    def run(self, context: Any) -> None:
        low, high = _ROOM + cursor_position(context)
        select_only(context, api.add_bound(low, high, sphere=self.shape == "SPHERE", exclude=self.exclude))


class PROBESMITH_OT_fit_selection(Action, bpy.types.Operator):
    """Add a bound around the selected objects"""

    bl_idname, bl_label = "probesmith.fit_selection", "Fit to Selection"
    needs = (needs_object_mode, lambda context: None if context.selected_objects else "Select part of the level first")

    def run(self, context: Any) -> None:
        select_only(context, api.add_bound(*_box_around(context, context.selected_objects)))


class PROBESMITH_OT_fit_level(Action, bpy.types.Operator):
    """Add a bound around the whole level"""

    bl_idname, bl_label = "probesmith.fit_level", "Fit to Level"
    needs = (needs_object_mode,)

    def run(self, context: Any) -> None:
        select_only(context, api.add_bound(*_box_around(context, context.scene.objects)))


class PROBESMITH_OT_find_bounds(LongAction, bpy.types.Operator):
    """Add bounds around the floors, to edit like any others. All the air in them then counts, unless Where is Floors"""

    bl_idname, bl_label = "probesmith.find_bounds", "Find Bounds"
    bl_options = {"UNDO"}
    needs = (needs_idle, needs_object_mode)

    def task(self, context: Any) -> Task:
        return {"kind": "bounds"}

    def finish(self, scene: Any, output: bytes, level_state: str) -> None:
        *kinds, notes = json.loads(output)
        had_some = bool(members(scene, tags.BOUNDS))
        made = write_bounds(scene, Bounds(*(tuple(Bound(np.array(matrix)) for matrix in kind) for kind in kinds)))
        if scene == bpy.context.scene:
            select_only(bpy.context, *made)
        self.report({"INFO"}, " ".join(notes) + " The earlier bounds were kept." * had_some)


CLASSES = (PROBESMITH_OT_add_bound, PROBESMITH_OT_find_bounds, PROBESMITH_OT_fit_selection, PROBESMITH_OT_fit_level)
