"""All that lights a Unity scene, as Unity's baker gets it: the lamps with their cookies, and the sky."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Floats
from ...diagnostics import collect
from ...diagnostics.codes import unity as codes
from ...errors import ProbesmithError
from .lighting.lamps import MOST_LAMPS, UnityLamp, lamps_of, read_lamps
from .lighting.light_settings import LightSettings
from .lighting.material_files import TextureSlot
from .lighting.pictures import Decoder, Picture, Pictures
from .lighting.sky import Sky, read_sky
from .lighting.sky_models import Radiance, from_ambient, sunlight_left
from .objects.scene import UnityScene
from .probes.bake import BakedLamp, LampId, baked_lamps, lamps_in_bake, read_ambient, read_bake
from .probes.lamps_of_bake import lit_by
from .project.losses import MUCH, as_minor
from .project.values import LIGHT

CHANNELS = 4
SKY_WIDTH = 512
_COOKIE_WIDTH = 64


def _reach(lamp: UnityLamp) -> Floats:
    """Return the centre and the radius of the smallest sphere around what a lamp lights."""
    position, forward, half = lamp.matrix[:3, 3], lamp.matrix[:3, 2], lamp.cone[1] / 2
    if lamp.shape == "sun":
        return np.r_[position, np.inf]
    if lamp.shape not in ("spot", "pyramid"):
        return np.r_[position, lamp.range]
    ahead, radius = (math.cos(half), math.sin(half)) if half > math.pi / 4 else [0.5 / math.cos(half)] * 2
    return np.r_[position + forward * ahead * lamp.range, radius * lamp.range]


def without_channel(lamps: Sequence[UnityLamp]) -> list[UnityLamp]:
    """Guess which Mixed lamps get no shadowmask channel, if suns choose first and then the brightest lamps."""
    mixed = [lamp for lamp in lamps if lamp.mode == "MIXED" and lamp.shadows]
    mixed.sort(key=lambda lamp: (lamp.shape != "sun", -lamp.light.max()))
    spheres, channels = np.reshape(list(map(_reach, mixed)), (-1, 4)), np.full(len(mixed), -1)
    for row, sphere in enumerate(spheres):
        overlap = np.linalg.norm(spheres[:, :3] - sphere[:3], axis=1) < spheres[:, 3] + sphere[3]
        channels[row] = min(set(range(CHANNELS)) - set(channels[overlap].tolist()), default=-1)
    return [lamp for lamp, channel in zip(mixed, channels, strict=True) if channel < 0]


@dataclass(frozen=True)
class SceneLight:
    settings: LightSettings
    lamps: list[tuple[UnityLamp, Picture | None]]
    """Each lamp, with the cookie that it shines through."""
    sky: Radiance
    sky_strength: float


def _baked_or_guessed(unity: UnityScene, sky: Sky, *, matters: bool) -> Radiance:
    """Replace a sky that is only a guess by the one in Unity's last bake, if there is one."""
    radiance, code = sky.radiance, codes.SKY_GUESSED
    with suppress(ProbesmithError):
        if (ambient := read_ambient(unity)) is not None and ambient.any():
            radiance, code = from_ambient(ambient), codes.SKY_FROM_BAKE
    if matters:
        code.report(cause=sky.doubt)
    return radiance


def _cookie(unity: UnityScene, lamp: UnityLamp, pictures: Pictures) -> Picture | None:
    with collect(alone=True):
        picture = pictures.of(TextureSlot(lamp.cookie)) if lamp.shape == "spot" else None
    # A cookie that the project does not have is none in Unity either.
    if lamp.mode != "REALTIME" and lamp.cookie and not picture:
        codes.COOKIE_LEFT_OUT.report([lamp.hierarchy_path], minor=not unity.project.named_by(lamp.cookie))
    return picture


def _last_baked(unity: UnityScene) -> dict[LampId, BakedLamp]:
    with suppress(ProbesmithError), collect(alone=True):
        return baked_lamps(unity)
    return {}


def _only_for_baking(unity: UnityScene, settings: LightSettings, on: list[UnityLamp]) -> list[UnityLamp]:
    """Find the Baked lamps that are off but whose light is in the last bake, and report all its lamps that are off."""
    off, used, then = list[UnityLamp](), list[UnityLamp](), set[LampId]()
    with suppress(ProbesmithError), collect(alone=True):
        if lights := unity.switched_off(LIGHT):
            then = lamps_in_bake(unity)
            off = lamps_of([light for light in lights if light.id in then][:MOST_LAMPS], settings)
            off = [lamp for lamp in off if lamp.mode != "REALTIME"]
        if off and (bake := read_bake(unity)):
            used = lit_by(bake.positions, bake.sh, off, on)
    if used:
        codes.LAMPS_OFF_USED.report(lamp.hierarchy_path for lamp in used)
    if paths := [lamp.hierarchy_path for lamp in off if not used or lamp.mode != "BAKED"]:
        codes.LAMPS_SWITCHED_OFF.report(paths, minor=len(paths) < MUCH * len(then))
    return used


def _with_overflow(unity: UnityScene, lamps: list[UnityLamp]) -> list[UnityLamp]:
    """Make Baked the Mixed lamps that get no shadowmask channel, going by Unity's last bake where it tells."""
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


def read_scene_light(unity: UnityScene, settings: LightSettings, decode: Decoder) -> SceneLight:
    lamps = read_lamps(unity, settings)
    if not settings.bakery:
        lamps += _only_for_baking(unity, settings, lamps)
    if settings.mixed_mode == "shadowmask" and not settings.bakery and not settings.realtime_only:
        lamps = _with_overflow(unity, lamps)
    # This only names the files. Whether the sky that stands in will do is said below.
    with as_minor():
        sky = read_sky(unity, settings, lamps, Pictures(unity.project, decode, SKY_WIDTH).pixels)
    strength = sky.intensity * settings.indirect_scale * settings.bakes_sky
    radiance = _baked_or_guessed(unity, sky, matters=strength != 0) if sky.doubt else sky.radiance
    lamps = [_through_air(lamp) for lamp in lamps] if sky.has_air else lamps
    if pyramids := [lamp.hierarchy_path for lamp in lamps if lamp.mode != "REALTIME" and lamp.shape == "pyramid"]:
        codes.PYRAMID_LAMPS.report(pyramids)
    cookies = Pictures(unity.project, decode, _COOKIE_WIDTH)
    return SceneLight(settings, [(lamp, _cookie(unity, lamp, cookies)) for lamp in lamps], radiance, strength)
