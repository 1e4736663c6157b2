"""Finding out which libraries this machine refuses. A child Blender tries them, so the panel loads none."""

import json
from contextlib import suppress

import bpy

from .. import libraries
from ..errors import ProbesmithError
from ..pipeline.running.child import Child
from .base import redraw

_POLL_SECONDS = 0.25


class _Check:
    def __init__(self) -> None:
        self.child: Child | None = None
        self.asked = False
        self.found: dict[str, str] = {}


_check = _Check()


def advance() -> float | None:
    """Start the child and then wait for it, as a timer of Blender's."""
    if _check.child is None:
        _check.child = Child()
        _check.child.start({"kind": "libraries"}, bpy.app.binary_path)
    if _check.child.running:
        return _POLL_SECONDS
    with _check.child as child, suppress(ProbesmithError):  # Whatever stopped it will stop a run too, which says so.
        _check.child, _check.found = None, json.loads(child.output())
    redraw()
    return None


def problems() -> list[str]:
    """List the libraries' problems that are known so far. The first call starts the check."""
    if not _check.asked:
        _check.asked = True
        bpy.app.timers.register(advance, persistent=True)
    return list((_check.found | libraries.known_problems()).values())


def register() -> None:
    global _check
    _check = _Check()


def unregister() -> None:
    if bpy.app.timers.is_registered(advance):
        bpy.app.timers.unregister(advance)
    if _check.child:
        _check.child.close()
