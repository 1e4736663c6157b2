"""Lighting a Blender scene as Unity's baker lights the Unity scene: its sky, its lamps and its bounces."""

import math
from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Floats
from ...engines.unity.axes import unity_matrix
from ...engines.unity.lighting.lamps import UnityLamp
from ...engines.unity.lighting.sky_models import Radiance
from ...engines.unity.scene_light import SKY_WIDTH, SceneLight
from .. import tags
from ..nodes import Graph
from .lamps import Cookie, lamp_object
from .textures import Images, packed_image

# Only a sky with a spot this many times as bright as its mean is worth the map that Cycles builds for each bake.
_PEAKED = 20


def _panorama(radiance: Radiance, width: int) -> tuple[Floats, Floats]:
    """Render a sky in Blender's equirectangular layout, (rows, columns, 3), and take its mean over the sphere."""
    longitude, latitude = np.meshgrid(
        *((np.arange(size) + 0.5 - size / 2) * 2 * np.pi / width for size in (width, width // 2))
    )
    ring = np.cos(latitude)
    directions = np.stack([ring * np.cos(longitude), -ring * np.sin(longitude), np.sin(latitude)], -1)
    light = radiance(directions.reshape(-1, 3) @ unity_matrix()[:3, :3].T).reshape(directions.shape)
    light = np.clip(np.nan_to_num(light), 0, 1e12)
    return light, (light * ring[..., None]).sum((0, 1)) / ring.sum()


def make_world(radiance: Radiance, width: int, strength: float) -> Any:
    """Make a world that shows the sky as it is, and gives its light times `strength`. Its colour is the mean."""
    world = bpy.data.worlds.new("Unity sky")
    light, mean = _panorama(radiance, width)
    world.color, graph = mean, Graph(world)
    colour: Any = (*mean, 1)
    if np.ptp(light, axis=(0, 1)).max() > 1e-4 * mean.max():
        # Blender may pack floats at half precision, whose range HDRP's skies exceed.
        level = float(max(mean.max(), light.max() / 6e4))
        image = packed_image("Unity sky", np.dstack([light / level, np.ones(light.shape[:2])]), bright=True)
        colour = graph.vector("MULTIPLY", graph.node("TexEnvironment", image=image)["Color"], (level,) * 3)
    seen = strength
    if strength != 1:
        seen = graph.math("MULTIPLY_ADD", graph.node("LightPath")["Is Camera Ray"], 1 - strength, strength)
    graph.node("OutputWorld", {"Surface": graph.node("Background", {"Color": colour, "Strength": seen})[0]})
    is_peaked = strength > 0 and light.max() > _PEAKED * mean.max()
    world.cycles.sampling_method, world.cycles.sample_map_resolution = "MANUAL" if is_peaked else "NONE", width
    return world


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
