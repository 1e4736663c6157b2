"""What all operators share: a reason when they are disabled, and errors as reports."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

import bpy
import numpy as np

from ..core.arrays import Floats
from ..errors import ProbesmithError
from ..scene import tags
from ..scene.objects import probe_objects, probe_volumes


def needs_probes(context: Any) -> str | None:
    return (
        None
        if probe_objects.light_probe_objects(context.scene)
        else "There are no light probes yet. Place or import some"
    )


def needs_layout(context: Any) -> str | None:
    return None if probe_volumes.volume_objects(context.scene) else needs_probes(context)


def needs_object_mode(context: Any) -> str | None:
    return None if context.mode == "OBJECT" else "Switch to Object Mode first"


def cursor_position(context: Any) -> Floats:
    """Return the 3D cursor's position in metres."""
    return np.array(context.scene.cursor.location, float) * tags.metres_per_unit(context.scene)


def select_only(context: Any, *objects: Any) -> None:
    context.view_layer.update()
    if present := [obj for obj in objects if obj.name in context.view_layer.objects]:
        for other in context.selected_objects:
            other.select_set(False)
        for obj in present:
            obj.select_set(True)
        context.view_layer.objects.active = present[0]


def browse(operator: Any, context: Any, suffix: str = "") -> set[str]:
    """Open the file browser, which calls the operator's `execute` when a file has been chosen."""
    if suffix and not operator.filepath:
        operator.filepath = f"{Path(bpy.data.filepath).stem or 'level'}-probes{suffix}"
    context.window_manager.fileselect_add(operator)
    return {"RUNNING_MODAL"}


def redraw() -> None:
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            if area.type == "VIEW_3D":
                area.tag_redraw()


class Action:
    """Mixed into an operator, whose work goes in `run`."""

    bl_options: ClassVar[set[str]] = {"REGISTER", "UNDO"}
    needs: ClassVar[tuple[Callable[[Any], str | None], ...]] = ()
    report: Callable[[set[str], str], None]
    poll_message_set: ClassVar[Callable[[str], None]]

    @classmethod
    def poll(cls, context: Any) -> bool:
        for need in cls.needs:
            if reason := need(context):
                cls.poll_message_set(reason)
                return False
        return True

    def run(self, context: Any) -> None:
        raise NotImplementedError

    def attempt(self, work: Callable[[], object]) -> set[str]:
        try:
            work()
        except ProbesmithError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}

    def execute(self, context: Any) -> set[str]:
        return self.attempt(lambda: self.run(context))
