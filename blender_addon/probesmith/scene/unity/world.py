"""A sky as a Blender world."""

from typing import Any

import bpy
import numpy as np

from ...core.arrays import Floats
from ...engines.unity.axes import unity_matrix
from ...engines.unity.lighting.sky_models import Radiance
from .graph import Graph
from .textures import packed_image

# Only a sky with a spot this many times as bright as its mean is worth the map that Cycles builds for each bake.
_PEAKED = 20


def _panorama(radiance: Radiance, width: int) -> tuple[Floats, Floats]:
    """The pixels (rows, columns, 3) of Blender's equirectangular layout, and their mean over the sphere."""
    longitude, latitude = np.meshgrid(
        *((np.arange(size) + 0.5 - size / 2) * 2 * np.pi / width for size in (width, width // 2))
    )
    ring = np.cos(latitude)
    directions = np.stack([ring * np.cos(longitude), -ring * np.sin(longitude), np.sin(latitude)], -1)
    light = radiance(directions.reshape(-1, 3) @ unity_matrix()[:3, :3].T).reshape(directions.shape)
    light = np.clip(np.nan_to_num(light), 0, 1e12)
    return light, (light * ring[..., None]).sum((0, 1)) / ring.sum()


def make_world(radiance: Radiance, width: int, strength: float) -> Any:
    """The viewport shows the sky as it is, and `strength` scales the light that it gives. Its colour is the mean."""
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
