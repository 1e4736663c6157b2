"""Long work in a child Blender, watched by a modal operator so that the interface stays alive."""

import time
from dataclasses import asdict, dataclass
from typing import Any

import bpy

from ..pipeline.running.child import SCENE, Child
from ..scene.level.handover import hand_over
from ..scene.level.manifest import SceneManifest
from ..worker import Task, perform, runtime_of
from . import state
from .base import Action, redraw


@dataclass
class BackgroundRun:
    child: Child
    manager: Any
    timer: Any
    started: float
    cancelled: bool = False
    draft: bytes | None = None
    """The run's layout so far."""

    def describe(self) -> tuple[str, str, float]:
        """The stage, the time left, and the share that is done."""
        stage, done = self.child.progress()
        if done < 0.1:
            return stage, "Esc cancels", done
        left = (time.monotonic() - self.started) * (1 - done) / done
        return stage, f"About {left / 60:.0f} min left" if left > 90 else f"About {left:.0f} s left", done


current: BackgroundRun | None = None


def needs_idle(_: Any) -> str | None:
    return "Probesmith is busy. Wait, or press Esc to cancel" if current else None


@bpy.app.handlers.persistent
def stop(*_: object) -> None:
    global current
    if current:
        job, current = current, None
        job.child.close()
        job.manager.event_timer_remove(job.timer)


class LongAction(Action):
    """Runs `task` in a child when it is clicked, and in this process when a script calls it. Both end in `finish`."""

    options: Any

    def task(self, context: Any) -> Task | None:
        """What to run, or None if nothing slow is needed."""
        raise NotImplementedError

    def finish(self, scene: Any, output: bytes, level_state: str) -> None:
        raise NotImplementedError

    def _prepare(self, context: Any) -> Task | None:
        task = self.task(context)
        self._level_state = SceneManifest(context.scene, context.view_layer).state
        chosen = context.scene.probesmith
        settings = asdict(chosen.to_settings())
        running = {"device": chosen.device.lower(), "ignore": chosen.ignore.split()}
        return task and task | {"settings": settings, "unity": asdict(chosen.to_unity()), **running}

    def run(self, context: Any) -> None:
        task = self._prepare(context)
        output = perform(task, runtime_of(task)) if task else b""
        self.finish(context.scene, output, self._level_state)
        state.touch()

    def _start(self, context: Any) -> None:
        global current
        if (task := self._prepare(context)) is None:
            self.finish(context.scene, b"", self._level_state)
            return
        child, manager = Child(), context.window_manager
        try:
            child.start(
                task | {"handover": hand_over(context.scene, context.view_layer, child.folder / SCENE)},
                bpy.app.binary_path,
            )
        except BaseException:
            child.close()
            raise
        # Undo moves data in memory, so the scene is found again by its number.
        self._scene = context.scene.session_uid
        self._job = current = BackgroundRun(
            child, manager, manager.event_timer_add(0.2, window=context.window), time.monotonic()
        )
        manager.modal_handler_add(self)

    def execute(self, context: Any) -> set[str]:
        if bpy.app.background or not self.options.is_invoke:
            return self.attempt(lambda: self.run(context))
        outcome = self.attempt(lambda: self._start(context))
        return {"RUNNING_MODAL"} if current else outcome

    def invoke(self, context: Any, event: Any) -> set[str]:
        return self.execute(context)

    def _collect(self) -> None:
        try:
            output = self._job.child.output()
        finally:
            stop()
        for scene in bpy.data.scenes:
            if scene.session_uid == self._scene:
                self.finish(scene, output, self._level_state)
        state.touch()

    def modal(self, context: Any, event: Any) -> set[str]:
        if current is not self._job:
            return {"CANCELLED"}
        if self._job.cancelled or (event.type == "ESC" and event.value == "PRESS"):
            stop()
            redraw()
            self.report({"INFO"}, "Cancelled. Nothing was changed")
            return {"CANCELLED"}
        if event.type != "TIMER":
            return {"PASS_THROUGH"}
        self._job.draft = self._job.child.draft() or self._job.draft
        redraw()
        # Objects must not be replaced under a move or another tool that is still holding them.
        busy = any(other.bl_idname.startswith("TRANSFORM") for other in context.window.modal_operators)
        return {"PASS_THROUGH"} if self._job.child.running or busy else self.attempt(self._collect)

    def cancel(self, context: Any) -> None:
        if current is getattr(self, "_job", None):
            stop()


def register() -> None:
    bpy.app.handlers.load_pre.append(stop)


def unregister() -> None:
    stop()
    bpy.app.handlers.load_pre.remove(stop)
