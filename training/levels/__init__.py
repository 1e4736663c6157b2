"""Seeded procedural levels. The seed alone decides a level."""

import bpy
import numpy as np

from probesmith.scene import tags
from probesmith.scene.building import build
from probesmith.scene.objects.bound_empties import add_bound

from . import kinds

KINDS = (kinds.rooms, kinds.hall, kinds.corridors, kinds.outdoors, kinds.storeys, kinds.streets, kinds.arena)
_WITH_MIXED_LAMPS = 0.3


def level_name(seed: int) -> str:
    return f"{KINDS[seed % len(KINDS)].__name__}-{seed:04}"


def build_level(seed: int) -> str:
    """Replace the open file with a level and its bound, and return the level's name."""
    build.empty_scene()
    random, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    low, high = kind(random)
    share = random.choice([0.5, 1]) * (random.random() < _WITH_MIXED_LAMPS)
    for lamp in [obj for obj in bpy.context.scene.objects if obj.type == "LIGHT" and random.random() < share]:
        lamp[tags.LIGHT_MODE] = "MIXED"
    bpy.context.scene.cycles.diffuse_bounces = int(random.integers(1, 5))
    inset = random.uniform(0, 0.5, (2, 3)) * (random.random() < 0.7)
    add_bound(bpy.context.scene, low + inset[0], high - inset[1])
    return level_name(seed)
