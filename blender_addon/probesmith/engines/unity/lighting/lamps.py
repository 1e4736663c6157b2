"""Unity's lamps in physical terms, as each pipeline hands them to the baker."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ....core.arrays import Floats
from ....core.light.falloff import LEGACY_STEEPNESS, Kind
from ....diagnostics.codes import unity as codes
from ....errors import ProbesmithError
from ..objects.renderers import Glows
from ..objects.scene import Component, UnityScene
from ..project import limits
from ..project.colours import black_body, colour, intensity, number, to_linear
from ..project.values import (
    LIGHT,
    MONO_BEHAVIOUR,
    Fields,
    cause_of,
    flag,
    guid_of,
    reading,
    vector,
)
from .bakery import Bakery, light_of, read_bakery
from .light_settings import REALTIME, LightSettings

Shape = Literal["spot", "sun", "point", "rectangle", "disc", "pyramid", "box", "tube"]
MOST_LAMPS = 20_000
MODES = {1: "MIXED", 2: "BAKED", REALTIME: "REALTIME"}

_SHAPES: tuple[Shape, ...] = ("spot", "sun", "point", "rectangle", "disc", "pyramid", "box", "tube")
_HDRP_LAMP = "7a68c43fe1f2a47cfa234b5eeaa98012"
_SOFT_SHADOWS = 2
_FARTHEST = 1e6
_BAKERY_COOKIE, _BAKERY_CONE = 1, 4
_TOWARD_MINUS_Y = np.array([[1.0, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1]])


@dataclass(frozen=True, eq=False)
class UnityLamp:
    name: str
    hierarchy_path: str
    id: tuple[int, int]
    shape: Shape
    mode: str
    """BAKED, MIXED or REALTIME."""
    matrix: Floats
    """4 x 4 without scale, in Unity's axes. The lamp shines along its z."""
    light: Floats
    """Linear RGB: irradiance for a sun or a box, radiance for an area, and otherwise irradiance at 1 m, unfaded."""
    bounce: float
    """The factor on its bounced light."""
    falloff: Kind
    range: float
    shadows: bool
    softness: float
    """The radius of what casts the shadows: in metres, or in radians for a sun."""
    cone: tuple[float, float] = (0, 0)
    """The whole inner and outer angle, in radians."""
    squared_cone: bool = False
    size: tuple[float, float] = (1, 1)
    cookie: str = ""
    """The guid of a picture or a light profile that the lamp shines through in the bake."""
    core: float = 0
    """Metres. One of Bakery's lamps fades as 1 / (distance² + core²)."""


def _frame(light: Component) -> Floats:
    """Return a lamp's world matrix without scale, which lamps ignore even if it is zero."""
    matrix = light.matrix.copy()
    matrix[:3, :3] = light.scene.rotation_of(light.node)
    return matrix


def _light(fields: Fields, settings: LightSettings, multiplier: float = 1) -> Floats:
    tint, strength = colour(fields, "m_Color")[:3], intensity(fields, "m_Intensity") * multiplier
    if not settings.linear_intensity:
        return to_linear(tint * strength)
    heated = flag(fields, "m_UseColorTemperature", False)
    return to_linear(tint) * strength * (black_body(number(fields, "m_ColorTemperature", 6570)) if heated else 1)


def _cone(fields: Fields, is_squared: bool) -> tuple[float, float]:
    outer = math.radians(min(max(number(fields, "m_SpotAngle", 30), 1), 179))
    if not is_squared or "m_InnerSpotAngle" not in fields:
        return 2 * math.atan(math.tan(outer / 2) * 46 / 64), outer
    return min(max(math.radians(number(fields, "m_InnerSpotAngle", 0)), 0), outer), outer


def _as_hdrp_has_it(lamp: UnityLamp, light: Component) -> UnityLamp:
    """Apply the shape that HDRP keeps in a component of its own. Unity 6 moves it back, and leaves -1 there."""
    scripts = (part.fields for part in light.siblings if part.class_id == MONO_BEHAVIOUR)
    saved = next((fields for fields in scripts if guid_of(fields.get("m_Script")) == _HDRP_LAMP), {})
    # Before 2019.3 the names had no prefix.
    extra = {key.removeprefix("m_").lower(): value for key, value in saved.items()}
    shape, (inner, outer), size = lamp.shape, lamp.cone, lamp.size
    if number(extra, "version", 0) < 12:
        if shape == "spot":
            shape = {1: _SHAPES[5], 2: _SHAPES[6]}.get(int(number(extra, "spotlightshape", 0)), shape)
        elif shape == "point" and (flag(extra, "pointlighthdtype", False) or flag(extra, "lighttypeextent", False)):
            tube = number(extra, "arealightshape", 0) == 1 or number(extra, "lighttypeextent", 0) == 2
            shape = "tube" if tube else "rectangle"
    if shape != "disc" and (width := number(extra, "shapewidth", -1)) > 0:
        size = (width, max(number(extra, "shapeheight", width), 1e-3))
    if (percent := number(extra, "innerspotpercent", -1)) >= 0:
        inner = outer * min(percent / 100, 1)
    if shape == "pyramid":
        # The cone of the same solid angle. The saved angle is that of the shorter side.
        aspect = number(extra, "aspectratio", 1)
        wider = math.atan(math.tan(outer / 2) * (max(aspect, 1 / aspect) if aspect > 0 else 1))
        inner = outer = 2 * math.acos(1 - 2 / math.pi * math.asin(math.sin(outer / 2) * math.sin(wider)))
    windowed = shape in ("spot", "point", "pyramid") and flag(extra, "applyrangeattenuation")
    return replace(
        lamp,
        shape=shape,
        mode="REALTIME" if shape == "tube" else lamp.mode,
        light=lamp.light * flag(extra, "affectdiffuse"),
        falloff="inverse-square" if windowed else "cut-off",
        cone=(inner, outer),
        size=size,
        cookie=lamp.cookie or guid_of(extra.get("arealightcookie")) or guid_of(extra.get("iesspot")),
    )


def _lamp(light: Component, settings: LightSettings) -> UnityLamp:
    fields, pipeline = light.fields, settings.pipeline
    shape = _SHAPES[int(fields["m_Type"])]
    is_area = shape in ("rectangle", "disc")
    mode = MODES.get(int(number(fields, "m_Lightmapping", REALTIME)), "REALTIME")
    if settings.realtime_only:
        mode = "MIXED"
    direct, bounced = _light(fields, settings), _light(fields, settings, intensity(fields, "m_BounceIntensity"))
    shadows = number(fields.get("m_Shadows", {}), "m_Type", 0)
    radius = number(fields, "m_ShapeRadius", number(fields, "m_ShadowRadius", 0))
    softness = math.radians(number(fields, "m_ShadowAngle", 0)) if shape == "sun" else radius
    width, height = (min(max(abs(number(fields.get("m_AreaSize", {}), axis, 1)), 1e-3), _FARTHEST) for axis in "xy")
    reach = min(max(number(fields, "m_Range", 10), 1e-3), _FARTHEST)
    lamp = UnityLamp(
        name=light.name,
        hierarchy_path=light.hierarchy_path,
        id=light.id,
        shape=shape,
        mode="BAKED" if is_area and pipeline != "hdrp" else mode,
        matrix=_frame(light),
        light=direct,
        bounce=float(bounced.max() / direct.max()) if direct.max() > 0 else 0,
        falloff="cut-off" if is_area else "inverse-square" if settings.inverse_square else "legacy",
        range=reach,
        shadows=shadows > 0,
        softness=max(softness, 0) if shadows == _SOFT_SHADOWS or (shadows and pipeline == "hdrp") else 0,
        cone=_cone(fields, settings.squared_cones),
        squared_cone=settings.squared_cones,
        size=(2 * width, 2 * width) if shape == "disc" else (width, height),
        cookie=guid_of(fields.get("m_Cookie")),
    )
    if pipeline == "hdrp":
        return _as_hdrp_has_it(lamp, light)
    if is_area:
        return replace(lamp, range=reach + math.hypot(*lamp.size) / 2)
    # Outside HDRP, an intensity of 1 turns a white surface white, which takes an irradiance of pi.
    legacy = shape != "sun" and lamp.falloff == "legacy"
    irradiance = direct if settings.omits_pi else direct * math.pi
    return replace(lamp, light=irradiance * (reach**2 / LEGACY_STEEPNESS if legacy else 1))


def _bakery_lamp(part: Component, bakery: Bakery, shape: Shape) -> UnityLamp:
    fields, reach = part.fields, min(max(number(part.fields, "cutoff", 10), 1e-3), _FARTHEST)
    lamp = UnityLamp(
        name=part.name,
        hierarchy_path=part.hierarchy_path,
        id=part.id,
        shape=shape,
        mode="BAKED" if bakery.bakes_direct_light(part) else "MIXED",
        matrix=_frame(part),
        light=light_of(part) * math.pi,
        bounce=intensity(fields, "indirectIntensity"),
        falloff="inverse-square",
        range=reach,
        shadows=number(fields, "samples", 1) > 0,
        softness=min(max(number(fields, "shadowSpread", 0), 0), reach),
    )
    if shape == "sun":
        return lamp
    if shape == "rectangle":
        area = next(one.fields["m_AreaSize"] for one in part.siblings if _is_area_lamp(one))
        width, height = np.clip(np.abs(vector(area, "xy")), 1e-3, _FARTHEST).tolist()
        return replace(lamp, mode="BAKED", light=light_of(part), falloff="cut-off", size=(width, height), shadows=True)
    if not flag(fields, "realisticFalloff", False):
        lamp = replace(lamp, falloff="legacy", light=lamp.light * reach**2 / LEGACY_STEEPNESS)
    else:
        lamp = replace(lamp, core=min(abs(number(fields, "falloffMinRadius", 1)), _FARTHEST))
    if (mask := number(fields, "projMode", 0)) not in (_BAKERY_COOKIE, _BAKERY_CONE):
        return lamp
    outer = math.radians(min(max(number(fields, "angle", 30), 1), 179))
    inner = outer * (min(max(number(fields, "innerAngle", 0) / 100, 0), 1) if mask == _BAKERY_CONE else 1)
    return replace(
        lamp,
        shape="spot",
        matrix=lamp.matrix if flag(fields, "directionMode", False) else lamp.matrix @ _TOWARD_MINUS_Y,
        cone=(inner, outer),
        cookie=guid_of(fields.get("cookie")) if mask == _BAKERY_COOKIE else "",
    )


def _is_area_lamp(part: Component) -> bool:
    return part.class_id == LIGHT and part.fields.get("m_Type") == str(_SHAPES.index("rectangle"))


@contextmanager
def tolerating_damage(lamp: Component) -> Iterator[None]:
    """Report a lamp whose settings cannot be read, and go on."""
    try:
        with reading(lamp.path):
            yield
    except ProbesmithError as error:
        codes.LAMP_DAMAGED.report(
            [lamp.hierarchy_path], cause=cause_of(error, lamp.path).removeprefix("it is damaged: ")
        )


def _with_bakery(lamps: list[UnityLamp], lights: list[Component], bakery: Bakery) -> list[UnityLamp]:
    """Add Bakery's lamps, and make Realtime those of Unity's that they replace or that Bakery passed over."""
    owners = {part.node.owner for part in bakery.lamps}
    unbaked = {light.id for light in lights if bakery.has_baked or light.node.owner in owners}
    lamps = [replace(lamp, mode="REALTIME") if lamp.id in unbaked else lamp for lamp in lamps]
    areas = [part for part in bakery.meshes if any(map(_is_area_lamp, part.siblings))]
    kinds: dict[Shape, list[Component]] = {"sun": bakery.suns, "point": bakery.points, "rectangle": areas}
    for shape, parts in kinds.items():
        for part in parts:
            with tolerating_damage(part):
                lamps.append(_bakery_lamp(part, bakery, shape))
    return lamps


def lamps_of(lights: list[Component], settings: LightSettings) -> list[UnityLamp]:
    """Read Light components. A damaged one is reported, and left out."""
    lamps = []
    for light in lights:
        with tolerating_damage(light):
            lamp = _lamp(light, settings)
            lamps.append(lamp if settings.bakes_cookies else replace(lamp, cookie=""))
    return lamps


def read_lamps(scene: UnityScene, settings: LightSettings) -> list[UnityLamp]:
    """Read the lamps that are switched on."""
    lights, bakery = scene.components(LIGHT), settings.bakery
    limits.require(len(lights) + len(bakery.lamps if bakery else ()), MOST_LAMPS, scene.paths[0], "lamps")
    lamps = lamps_of(lights, settings)
    return _with_bakery(lamps, lights, bakery) if bakery else lamps


def read_glows(scene: UnityScene) -> Glows:
    """Read the radiance of Bakery's light meshes, by their game objects."""
    glows = {}
    for lamp in bakery.meshes if (bakery := read_bakery(scene)) else ():
        with tolerating_damage(lamp):
            glows[lamp.node.owner] = tuple(light_of(lamp).tolist())
    return glows
