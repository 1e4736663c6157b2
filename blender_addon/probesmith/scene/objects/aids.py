"""Objects that help to look at the light in Blender, and are never exported."""

from typing import Any

import bpy
import numpy as np

from ...core.arrays import Floats
from ...core.space.bounds import Bounds
from .. import tags
from .owned import is_pinned, members, new_object, remove


def write_eevee_volumes(scene: Any, bounds: Bounds, cell: float) -> list[Any]:
    """Replace our EEVEE volume probes with one that fits each bound, at about `cell` metres between samples."""
    remove([obj for obj in members(scene, tags.EEVEE_VOLUMES) if not is_pinned(obj)])
    volumes = []
    for bound in bounds.included:
        data = bpy.data.lightprobes.new("EEVEE Volume", "VOLUME")
        data.resolution_x, data.resolution_y, data.resolution_z = (
            np.clip(2 * bound.half_size // cell, 2, 64).astype(int).tolist()
        )
        volumes.append(new_object(scene, tags.EEVEE_VOLUMES, "EEVEE Volume", data, np.zeros(3), np.ones(3)))
        volumes[-1].matrix_basis = (np.diag([1 / tags.metres_per_unit(scene)] * 3 + [1]) @ bound.matrix).T.tolist()
    return volumes


def find_test_ball(scene: Any) -> Any:
    return next(iter(members(scene, tags.TEST_BALL)), None)


def add_test_ball(scene: Any, position: Floats) -> Any:
    """The empty that the overlay lights as Unity would. There is only one."""
    ball = find_test_ball(scene) or new_object(scene, tags.TEST_BALL, "Test Ball", None, position, np.full(3, 0.4))
    ball.empty_display_type = "SPHERE"
    return ball
