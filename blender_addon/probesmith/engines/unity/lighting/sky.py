"""The environment that lights a Unity scene's probes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....core.arrays import Floats
from ..objects.scene import Component, UnityScene
from ..project.colours import colour, number, to_linear
from ..project.values import MONO_BEHAVIOUR, RENDER_SETTINGS, Fields, file_id, flag, guid_of, is_built_in, reading
from . import sky_maps, sky_models
from .bakery import light_of
from .lamps import UnityLamp
from .light_settings import LightSettings
from .material_files import SavedMaterial, TextureSlot, read_material
from .sky_models import Radiance

Pictures = Callable[[TextureSlot], Floats | None]
"""A texture in linear colour, bottom row first, or None if it cannot be had."""

_SKYBOX, _GRADIENT = 0, 1
_CUBEMAP, _SIX_SIDED, _PROCEDURAL, _PANORAMIC, _MOBILE = 103, 104, 106, 108, 10700
_FACES = ("_LeftTex", "_RightTex", "_UpTex", "_DownTex", "_FrontTex", "_BackTex")
_GREY, _SOIL = (0.5, 0.5, 0.5), (0.369, 0.349, 0.341)
# HDRP's exposure values are those of a real lens.
_LENS_LOSS = 1.2
_STATIC_SKY = "441482e8936e35048a1dffac814e3ef8"
_HDRP_HDRI, _HDRP_PROCEDURAL, _HDRP_GRADIENT, _HDRP_PHYSICAL = 1, 2, 3, 4
_HDRP_SCRIPTS = {
    _HDRP_HDRI: "59b6606ef2548734bb6d11b9d160bc7e",
    _HDRP_PROCEDURAL: "3df29e7cc05fbec4aa43e06ea875565d",
    _HDRP_GRADIENT: "a81bcacc415a1f743bfdf703afc52027",
    _HDRP_PHYSICAL: "d877ec3e844f2ca46830012e8e79319b",
}


@dataclass(frozen=True)
class Sky:
    radiance: Radiance
    doubt: str = ""
    """If it is only a guess, the reason. An earlier bake then knows better."""
    has_air: bool = False
    """Whether it dims and reddens the sun."""
    intensity: float = 1
    """The factor on `radiance`, which a bake's ambient probe leaves out too."""
    is_skybox: bool = True
    """A bake's ambient probe is of the skybox even where plain colours light the scene."""


def _sun(scene: UnityScene, lamps: Sequence[UnityLamp]) -> UnityLamp | None:
    """Find the sky's sun: the Sun Source, or else the brightest directional lamp."""
    named = scene.follow(scene.settings(RENDER_SETTINGS).get("m_Sun"))
    suns = [lamp for lamp in lamps if lamp.shape == "sun"]
    return max(suns, key=lambda sun: (named is not None and sun.id == named.id, sun.light.sum()), default=None)


def _toward(sun: UnityLamp | None) -> Floats:
    return np.array([0.0, 0, -1]) if sun is None else -sun.matrix[:3, 2]


def _procedural(values: Fields, sun: UnityLamp | None, linear: bool) -> Radiance:
    tint, ground = colour(values, "_SkyTint", _GREY)[:3], colour(values, "_GroundColor", _SOIL)[:3]
    sky = sky_models.procedural(
        _toward(sun),
        to_linear(tint) ** (1 / 2.2) if linear else tint,
        to_linear(ground) if linear else ground**2,
        min(number(values, "_AtmosphereThickness", 1), 5),
        number(values, "_Exposure", 1.3),
    )
    return sky if linear else lambda directions: to_linear(np.sqrt(sky(directions)))


def _pictured(material: SavedMaterial, shader: int, pictures: Pictures) -> Radiance | None:
    names = {_CUBEMAP: ("_Tex",), _PANORAMIC: ("_MainTex",)}.get(shader, _FACES)
    images, values = [], material.values
    for slot in (material.textures.get(name) for name in names):
        image = pictures(slot) if slot and slot.guid else np.full((1, 1, 3), to_linear(0.5))
        if image is None:
            return None
        images.append(image)
    if len(images) == len(_FACES):
        sky = sky_maps.six_faces(images)
    elif shader == _CUBEMAP:
        sky = sky_maps.cubemap(images[0])
    elif "_MAPPING_6_FRAMES_LAYOUT" in material.keywords:
        sky = sky_maps.unfolded_cube(images[0])
    else:
        image, stereo = images[0], number(values, "_Layout", 0)
        left_eye = image[:, : -(-image.shape[1] // 2)] if stereo == 1 else image[len(image) // 2 :] if stereo else image
        sky = sky_maps.panorama(left_eye, number(values, "_ImageType", 0) > 0, number(values, "_MirrorOnBack", 0) > 0)
    if shader == _MOBILE:
        return sky
    factor = to_linear(colour(values, "_Tint", _GREY)[:3]) * 2**2.2 * to_linear(number(values, "_Exposure", 1))
    return sky_maps.turned(sky, number(values, "_Rotation", 0), factor)


def _skybox(scene: UnityScene, reference: Fields, sun: UnityLamp | None, linear: bool, pictures: Pictures) -> Sky:
    default, project = _procedural({}, sun, linear), scene.project
    if is_built_in(guid_of(reference)):
        return Sky(default)
    if asset := project.load(reference, scene.paths[0], ""):
        with project.tolerating(asset.path):
            material, name = read_material(project, asset), project.name_of(asset.path)
            shader = file_id(material.shader) if is_built_in(guid_of(material.shader)) else 0
            if shader == _PROCEDURAL:
                return Sky(_procedural(material.values, sun, linear))
            if shader in (_CUBEMAP, _SIX_SIDED, _PANORAMIC, _MOBILE):
                if sky := _pictured(material, shader, pictures):
                    return Sky(sky)
                return Sky(default, f"The picture of the sky '{name}' is missing or cannot be read")
            # Most shaders of skies with a picture are copies of Unity's.
            filled = {key for key, slot in material.textures.items() if slot.guid}
            like = _CUBEMAP if "_Tex" in filled else _SIX_SIDED if filled >= set(_FACES) else 0
            guess = _pictured(material, like, pictures) if like else None
            return Sky(guess or default, f"The sky '{name}' has an unknown shader")
    return Sky(default, "The skybox material is missing or cannot be read")


def _hdrp_values(scene: UnityScene) -> tuple[int, Fields | None]:
    """Read the kind of the Static Lighting Sky, and the parameters that its profile overrides."""
    file = scene.project.open(scene.paths[0])
    scripts = (file.fields(number) for number in file.of_class(MONO_BEHAVIOUR))
    static = next((fields for fields in scripts if guid_of(fields.get("m_Script")) == _STATIC_SKY), {})
    kind = int(number(static, "m_StaticLightingSkyUniqueID", number(static, "m_BakingSkyUniqueID", 0)))
    if not file_id(static.get("m_Profile")):
        return 0, None
    if profile := scene.project.load(static["m_Profile"], scene.paths[0], ""):
        for reference in profile.fields.get("components", ()):
            part = scene.project.load(reference, profile.path, "")
            if part and guid_of(part.fields.get("m_Script")) == _HDRP_SCRIPTS.get(kind):
                saved = {key: value for key, value in part.fields.items() if isinstance(value, dict)}
                return kind, {
                    key: value["m_Value"] for key, value in saved.items() if flag(value, "m_OverrideState", False)
                }
    return kind, None


def _hdrp_sky(scene: UnityScene, sun: UnityLamp | None, pictures: Pictures) -> Sky:
    kind, values = _hdrp_values(scene)
    if not kind:
        return Sky(sky_models.uniform(np.zeros(3)))
    ground = to_linear(colour(values or {}, "groundTint", (0.4, 0.25, 0.15))[:3])
    day = sky_models.earth(_toward(sun), sun.light if sun else np.zeros(3), ground)
    if values is None:
        return Sky(day, "The Static Lighting Sky is missing or of an unknown kind", kind == _HDRP_PHYSICAL)
    by_mode = (
        2 ** min(number(values, "exposure", 0), 40) / _LENS_LOSS,
        number(values, "desiredLuxValue", 20000) / max(number(values, "upperHemisphereLuxValue", 1), 1e-5),
        number(values, "multiplier", 1),
    )
    factor = max(by_mode[int(number(values, "skyIntensityMode", 0))], 0)
    if kind == _HDRP_PHYSICAL:
        return Sky(sky_maps.turned(day, 0, factor), "HDRP's Physically Based Sky is not reproduced exactly", True)
    if kind == _HDRP_PROCEDURAL:
        tint, soil = (to_linear(colour(values, *key)[:3]) for key in (("skyTint", _GREY), ("groundColor", _SOIL)))
        thickness = min(number(values, "atmosphereThickness", 1), 5)
        return Sky(sky_models.procedural(_toward(sun), tint, soil**2, thickness, factor))
    if kind == _HDRP_GRADIENT:
        defaults = {"top": (0, 0, 1), "middle": (0.3, 0.7, 1), "bottom": (1, 1, 1)}
        top, middle, bottom = (colour(values, name, default)[:3] * factor for name, default in defaults.items())
        return Sky(sky_models.gradient(top, middle, bottom, number(values, "gradientDiffusion", 1)))
    image = pictures(TextureSlot(guid_of(values.get("hdriSky"))))
    if image is None:
        return Sky(day, "The picture of the HDRI sky is missing or cannot be read")
    return Sky(sky_maps.turned(sky_maps.cubemap(image), number(values, "rotation", 0), factor))


def _bakery_sky(parts: Sequence[Component], pictures: Pictures) -> Sky:
    """Sum Bakery's Sky Lights, which it uses in the place of Unity's environment."""
    skies, doubt = list[tuple[Radiance, bool]](), ""
    for part in parts:
        sky, cubemap = sky_models.uniform(light_of(part)), part.fields.get("cubemap")
        if guid_of(cubemap) and (image := pictures(TextureSlot(guid_of(cubemap)))) is not None:
            sky = sky_maps.turned(sky_maps.cubemap(image), 0, light_of(part))
        elif file_id(cubemap):
            doubt = f"The cubemap of Bakery's '{part.hierarchy_path}' is missing or cannot be read"
        skies.append((sky, flag(part.fields, "hemispherical", False)))

    def radiance(directions: Floats) -> Floats:
        lights = (sky(directions) * (directions[:, 1:2] > 0 if is_half else 1) for sky, is_half in skies)
        return sum(lights, np.zeros(directions.shape))

    return Sky(radiance, doubt, is_skybox=False)


def read_sky(scene: UnityScene, settings: LightSettings, lamps: Sequence[UnityLamp], pictures: Pictures) -> Sky:
    """Read the environment's light, before the indirect scale."""
    with reading(scene.paths[0]):
        fields, sun = scene.settings(RENDER_SETTINGS), _sun(scene, lamps)
        if (bakery := settings.bakery) and (bakery.skies or bakery.has_baked):
            return _bakery_sky(bakery.skies, pictures)
        if settings.pipeline == "hdrp":
            return _hdrp_sky(scene, sun, pictures)
        mode, skybox = number(fields, "m_AmbientMode", _SKYBOX), fields.get("m_SkyboxMaterial", {})
        if mode == _SKYBOX and file_id(skybox):
            sky = _skybox(scene, skybox, sun, settings.linear, pictures)
            return replace(sky, intensity=float(to_linear(number(fields, "m_AmbientIntensity", 1))))
        top, middle, bottom = (
            to_linear(colour(fields, f"m_Ambient{part}Color", (0, 0, 0))[:3]) for part in ("Sky", "Equator", "Ground")
        )
        plain = sky_models.gradient(top, middle, bottom) if mode == _GRADIENT else sky_models.uniform(top)
        return Sky(plain, is_skybox=False)
