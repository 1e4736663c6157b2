"""Baking for an engine whose probes hold no direct light of lamps."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy

from .. import tags
from ..baking.edits import editing


@contextmanager
def bounce_only(scene: Any) -> Iterator[None]:
    """Make every Baked lamp a Mixed one for the length of the block, so that only its bounce is baked."""
    with editing() as edits:
        if tags.LIGHT_MODE not in scene:
            edits.undo_with(scene.pop, tags.LIGHT_MODE)
            scene[tags.LIGHT_MODE] = "MIXED"
        for owner in (scene, *bpy.data.objects):
            if tags.light_mode(owner, "MIXED") == "BAKED":
                edits.set_item(owner, tags.LIGHT_MODE, "MIXED")
        yield
