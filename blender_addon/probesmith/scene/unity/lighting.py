"""Lighting a Blender scene as Unity's baker lights the Unity scene."""

import math
from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np

from ...engines.unity.lighting.lamps import UnityLamp
from ...engines.unity.lighting.scene_light import SKY_WIDTH, SceneLight
from .. import tags
from .lamps import Cookie, lamp_object
from .textures import Images
from .world import make_world


def _add_lamps(scene: Any, light: SceneLight) -> None:
    collection, images, settings = bpy.data.collections.new("Lamps"), Images(), light.settings
    channel, metres = "Alpha" if settings.pipeline == "builtin" else "Color", tags.metres_per_unit(scene)
    for lamp, picture in light.lamps:
        cookie = Cookie(images[picture], channel) if picture else None
        collection.objects.link(lamp_object(lamp, settings.indirect_scale, metres, cookie))
    scene.collection.children.link(collection)


def _set_paths(cycles: Any, bounces: int) -> None:
    cycles.max_bounces = cycles.diffuse_bounces = bounces
    cycles.transparent_max_bounces = 32
    cycles.sample_clamp_direct = cycles.sample_clamp_indirect = 0
    cycles.caustics_reflective = cycles.caustics_refractive = False


def _exposure(lamps: Sequence[UnityLamp], sky: float) -> float:
    """Find the stops that show a white wall as white in HDRP's sun, or 2 m from a typical lamp."""
    suns = sum(lamp.light.max() for lamp in lamps if lamp.shape == "sun")
    others = [lamp.light.max() / 4 for lamp in lamps if lamp.shape != "sun" and lamp.light.any()]
    white = sky + max(suns, np.median(others or [0])) / math.pi
    return -math.log2(white) if white > 0 else 0


def light_scene(scene: Any, light: SceneLight) -> None:
    """Add the lamps and the world, and set the bounces."""
    scene.world = make_world(light.sky, SKY_WIDTH, light.sky_strength)
    _add_lamps(scene, light)
    _set_paths(scene.cycles, light.settings.bounces)
    lamps, is_hdrp = [lamp for lamp, _ in light.lamps], light.settings.pipeline == "hdrp"
    scene.view_settings.view_transform = "Standard"
    scene.view_settings.exposure = _exposure(lamps, max(scene.world.color)) if is_hdrp else 0
