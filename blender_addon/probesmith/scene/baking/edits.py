"""Changes to Blender's data that last for one bake, and are then taken back in reverse order."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy

_RAYS = ("camera", "diffuse", "glossy", "transmission", "volume_scatter", "shadow")


class Edits:
    def __init__(self, stack: ExitStack) -> None:
        self._stack = stack
        self._blocks: list[Any] = []
        stack.callback(self._remove_blocks)

    def _remove_blocks(self) -> None:
        if self._blocks:
            bpy.data.batch_remove(self._blocks)

    def undo_with(self, function: Callable[..., Any], *arguments: Any) -> None:
        self._stack.callback(function, *arguments)

    def temporary(self, block: Any) -> Any:
        """Return the new data-block, and remove it at the end."""
        self._blocks.append(block)
        return block

    def set(self, owner: Any, name: str, value: Any) -> None:
        if (old := getattr(owner, name)) != value:
            self.undo_with(setattr, owner, name, old)
            setattr(owner, name, value)

    def set_item(self, owner: Any, key: Any, value: Any) -> None:
        self.undo_with(owner.__setitem__, key, owner[key])
        owner[key] = value

    def hide(self, obj: Any) -> None:
        """Take an object out of the light, with its copies and what it instances."""
        # Copies on vertices, on particles and from nodes ignore `hide_render`, and so does a keyframe on it.
        for ray in _RAYS:
            self.set(obj, f"visible_{ray}", False)
        if obj.type == "LIGHT" or obj.is_instancer or obj.modifiers:
            if driver := obj.animation_data and obj.animation_data.drivers.find("hide_render"):
                self.set(driver, "mute", True)
            self.set(obj, "hide_render", True)

    def own_light(self, obj: Any) -> Any:
        """Give a lamp a copy of its light, which may be changed freely."""
        light = self.temporary(obj.data.copy())
        self.set(obj, "data", light)
        return light


@contextmanager
def editing() -> Iterator[Edits]:
    with ExitStack() as stack:
        yield Edits(stack)
