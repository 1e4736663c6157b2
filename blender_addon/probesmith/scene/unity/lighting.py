"""Lighting a Blender scene as Unity's baker lights the Unity scene."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ...diagnostics import collect
from ...diagnostics.codes import unity as codes
from ...engines.unity.lighting.lamps import UnityLamp, read_lamps
from ...engines.unity.lighting.light_settings import LightSettings, read_light_settings
from ...engines.unity.lighting.material_files import TextureSlot
from ...engines.unity.lighting.shadowmask import CHANNELS, without_channel
from ...engines.unity.lighting.sky import Sky, read_sky
from ...engines.unity.lighting.sky_models import from_ambient, sunlight_left
from ...engines.unity.objects.scene import UnityScene
from ...engines.unity.probes.bake import BakedLamp, LampId, baked_lamps, read_ambient
from ...engines.unity.project.losses import MUCH, as_minor
from ...engines.unity.project.values import LIGHT
from ...errors import ProbesmithError
from .. import tags
from .lamps import Cookie, lamp_object
from .textures import Textures
from .world import make_world

_SKY_WIDTH = 512
_COOKIE_WIDTH = 64


def _world(unity: UnityScene, sky: Sky, settings: LightSettings) -> Any:
    radiance, strength = sky.radiance, sky.intensity * settings.indirect_scale * settings.bakes_sky
    if sky.doubt:
        try:
            ambient = read_ambient(unity)
        except ProbesmithError:
            ambient = None
        code = codes.SKY_GUESSED
        if ambient is not None and ambient.any():
            radiance, code = from_ambient(ambient), codes.SKY_FROM_BAKE
        if strength:
            code.report(cause=sky.doubt)
    return make_world(radiance, _SKY_WIDTH, strength)


def _add_lamps(scene: Any, unity: UnityScene, lamps: Sequence[UnityLamp], settings: LightSettings) -> None:
    collection, textures = bpy.data.collections.new("Lamps"), Textures(unity.project, _COOKIE_WIDTH)
    channel, metres = "Alpha" if settings.pipeline == "builtin" else "Color", tags.metres_per_unit(scene)
    for lamp in lamps:
        with collect(alone=True):
            image = textures.image(TextureSlot(lamp.cookie)) if lamp.shape == "spot" else None
        collection.objects.link(lamp_object(lamp, settings.indirect_scale, metres, image and Cookie(image, channel)))
        # A cookie that the project does not have is none in Unity either.
        if lamp.mode != "REALTIME" and lamp.cookie and not image:
            codes.COOKIE_LEFT_OUT.report([lamp.hierarchy_path], minor=not unity.project.named_by(lamp.cookie))
        if lamp.mode != "REALTIME" and lamp.shape == "pyramid":
            codes.PYRAMID_LAMPS.report([lamp.hierarchy_path])
    scene.collection.children.link(collection)


def _last_baked(unity: UnityScene) -> dict[LampId, BakedLamp]:
    with suppress(ProbesmithError), collect(alone=True):
        return baked_lamps(unity)
    return {}


def _report_lamps_off(unity: UnityScene) -> None:
    """Some artists switch their lamps off once they are baked."""
    shining = {light.node for light in unity.components(LIGHT)}
    if dark := [node for node in unity.nodes(LIGHT) if node not in shining]:
        then = {key for key, lamp in _last_baked(unity).items() if lamp.mode != "REALTIME"}
        if paths := [unity.hierarchy_path(node) for node in dark if node.id in then]:
            codes.LAMPS_SWITCHED_OFF.report(paths, minor=len(paths) < MUCH * len(then))


def _with_overflow(unity: UnityScene, lamps: list[UnityLamp]) -> list[UnityLamp]:
    """Unity's last bake knows best which lamps got no channel of the shadowmask."""
    mixed, guessed = [lamp for lamp in lamps if lamp.mode == "MIXED"], set(without_channel(lamps))
    then = (
        {key: lamp.mode for key, lamp in _last_baked(unity).items() if lamp.mixed_mode == "shadowmask"}
        if len(mixed) > CHANNELS
        else {}
    )
    # With channels to spare, a lamp that the bake has as Baked was set to that at the time.
    if sum(then.get(lamp.id) == "MIXED" for lamp in mixed) < CHANNELS:
        then = {}
    left = [lamp for lamp in mixed if (then[lamp.id] == "BAKED" if lamp.id in then else lamp in guessed)]
    if left:
        codes.SHADOWMASK_OVERFLOW.report(lamp.hierarchy_path for lamp in left)
    whole = set(left)
    return [replace(lamp, mode="BAKED") if lamp in whole else lamp for lamp in lamps]


def _through_air(lamp: UnityLamp) -> UnityLamp:
    return replace(lamp, light=lamp.light * sunlight_left(-lamp.matrix[1, 2])) if lamp.shape == "sun" else lamp


def _set_paths(cycles: Any, bounces: int) -> None:
    cycles.max_bounces = cycles.diffuse_bounces = bounces
    cycles.transparent_max_bounces = 32
    cycles.sample_clamp_direct = cycles.sample_clamp_indirect = 0
    cycles.caustics_reflective = cycles.caustics_refractive = False


def _exposure(lamps: Sequence[UnityLamp], sky: float) -> float:
    """The stops that show a white wall as white in HDRP's sun, or 2 m from a typical lamp."""
    suns = sum(lamp.light.max() for lamp in lamps if lamp.shape == "sun")
    others = [lamp.light.max() / 4 for lamp in lamps if lamp.shape != "sun" and lamp.light.any()]
    white = sky + max(suns, np.median(others or [0])) / math.pi
    return -math.log2(white) if white > 0 else 0


def light_scene(scene: Any, unity: UnityScene) -> None:
    """Add the lamps and the world, and set the bounces."""
    settings = read_light_settings(unity)
    lamps = read_lamps(unity, settings)
    if not settings.bakery:
        _report_lamps_off(unity)
    if settings.mixed_mode == "shadowmask" and not settings.bakery and not settings.realtime_only:
        lamps = _with_overflow(unity, lamps)
    # This only names the files. Whether the sky that stands in will do is said below.
    with as_minor():
        sky = read_sky(unity, settings, lamps, Textures(unity.project, _SKY_WIDTH).pixels)
    scene.world = _world(unity, sky, settings)
    lamps = [_through_air(lamp) for lamp in lamps] if sky.has_air else lamps
    _add_lamps(scene, unity, lamps, settings)
    _set_paths(scene.cycles, settings.bounces)
    scene.view_settings.view_transform = "Standard"
    scene.view_settings.exposure = _exposure(lamps, max(scene.world.color)) if settings.pipeline == "hdrp" else 0
