"""What a scene and its project say about baking, wherever each version of Unity keeps it."""

import re
from dataclasses import dataclass
from typing import Literal

from ....diagnostics.codes import unity as codes
from ..objects.scene import Component, UnityScene
from ..project.assets import Project
from ..project.colours import number
from ..project.pipeline import custom_scripts, pipeline_of, quality_levels, unity_release, unity_version
from ..project.values import LIGHT, LIGHTMAP_SETTINGS, Fields, flag, reading
from ..reflection_boxes import Pipeline
from .bakery import Bakery, read_bakery

MixedMode = Literal["indirect", "shadowmask", "subtractive"]
MIXED_MODES: dict[int, MixedMode] = {0: "indirect", 1: "subtractive", 2: "shadowmask"}
REALTIME = 4

# Enlighten solves for all bounces. With an albedo of a half, eight leave out less than 1%.
_ALL_BOUNCES = 8
_MOST_BOUNCES = 100
_COOKIES_ALWAYS = (6000, 0, 16)
_BAKERY_MODES = {2: "2", 3: "1"}


@dataclass(frozen=True)
class LightSettings:
    pipeline: Pipeline = "builtin"
    linear: bool = True
    """The project's colour space. Light is baked in linear space either way."""
    linear_intensity: bool = False
    """Whether a lamp's intensity multiplies its colour after the conversion to linear, or before."""
    inverse_square: bool = False
    squared_cones: bool = False
    """Such cones have an inner angle of their own. Without these two, lamps fade as in the built-in pipeline."""
    bakes_cookies: bool = True
    bounces: int = 2
    albedo_boost: float = 1
    indirect_scale: float = 1
    """On all light but that which comes straight from a lamp."""
    mixed_mode: MixedMode = "indirect"
    """The Lighting Mode."""
    realtime_only: bool = False
    """Nothing is baked, and Enlighten fills the probes with the bounce of all lamps."""
    bakes_sky: bool = True
    bakery: Bakery | None = None
    omits_pi: bool = False
    """From 6000.5, a pipeline that hands its lamps to the baker itself must multiply them by pi, and may not."""


def _saved(scene: UnityScene) -> Fields:
    """Read the bake's settings. Since Unity 2020.1 an asset holds them, and those in the scene are stale."""
    if bakery := read_bakery(scene):
        return {
            "m_PVRBounces": bakery.settings.get("renderSettingsBounces", "5"),
            "m_MixedBakeMode": _BAKERY_MODES.get(bakery.render_mode, "0"),
        }
    lightmaps = scene.settings(LIGHTMAP_SETTINGS)
    fields = {**lightmaps.get("m_GISettings", {}), **lightmaps.get("m_LightmapEditorSettings", {})}
    # There 0 meant realtime.
    fields["m_RealtimeEnvironmentLighting"] = str(int(not flag(fields, "m_EnvironmentLightingMode", False)))
    if lightmaps and "m_LightingSettings" not in lightmaps:
        fields.setdefault("m_BakeBackend", "0")
    asset = scene.project.load(lightmaps.get("m_LightingSettings"), scene.paths[0], "lighting settings")
    return fields | (asset.fields if asset else {})


def _lighting_mode(scene: UnityScene) -> MixedMode:
    return MIXED_MODES.get(int(number(_saved(scene), "m_MixedBakeMode", 0)), "shadowmask")


def _mixed_lamps(scene: UnityScene) -> list[Component]:
    return [lamp for lamp in scene.components(LIGHT) if lamp.fields.get("m_Lightmapping") == "1"]


def _has_distance_shadowmask(scene: UnityScene) -> bool:
    """Tell whether Distance Shadowmask is on. HDRP sets it per lamp, and the other pipelines per quality level."""
    if pipeline_of(scene.project) == "hdrp":
        return all(lamp.fields.get("m_LightShadowCasterMode") != "1" for lamp in _mixed_lamps(scene))
    needs_switch = pipeline_of(scene.project) == "builtin"
    return any(
        flag(level, "shadowmaskMode", False) and (flag(level, "shadows") or not needs_switch)
        for level in quality_levels(scene.project)
    )


def mixed_mode_of(scene: UnityScene) -> MixedMode:
    """Tell how Mixed lamps light a character near the camera, whose shadows Distance Shadowmask makes real-time."""
    with reading(scene.paths[0]):
        if (mode := _lighting_mode(scene)) == "shadowmask" and _has_distance_shadowmask(scene):
            if _mixed_lamps(scene):
                codes.DISTANCE_SHADOWMASK.report()
            return "indirect"
        return mode


def allows_cookies(project: Project) -> bool:
    """Read the project's switch for baked cookies, which came with Unity 2020.1."""
    editor = project.settings("EditorSettings")
    is_on = flag(editor, "m_EnableCookiesInLightmapper", not flag(editor, "m_DisableCookiesInLightmapper", False))
    return is_on and unity_version(project) >= (2020, 1)


def _omits_pi(scripts: bytes) -> bool:
    return b"SetDelegate" in scripts and not re.search(rb"[iI]ntensity[^;\n]{0,80}\bPI\b", scripts)


def _is_baked(lamp: Component) -> bool:
    return lamp.fields.get("m_Lightmapping") != str(REALTIME)


def read_light_settings(scene: UnityScene) -> LightSettings:
    project = scene.project
    pipeline, scripts, version = pipeline_of(project), custom_scripts(project), unity_version(project)
    # Unity bakes lamps as in the built-in pipeline, unless a pipeline's code asks for something else.
    is_stock = scripts is None and pipeline != "builtin"
    inverse_square = is_stock or b"FalloffType.InverseSquared" in (scripts or b"")
    with reading(scene.paths[0]):
        saved = _saved(scene)
        linear = flag(project.settings("ProjectSettings"), "m_ActiveColorSpace")
        # URP and HDRP set this themselves, and the file may not have been saved since.
        linear_intensity = flag(project.settings("GraphicsSettings"), "m_LightsUseLinearIntensity", False)
        baked, realtime = flag(saved, "m_EnableBakedLightmaps"), flag(saved, "m_EnableRealtimeLightmaps", False)
        realtime_only = realtime and not (baked and any(map(_is_baked, scene.components(LIGHT))))
        both = realtime and not realtime_only
        bakes_sky = not (both and flag(saved, "m_RealtimeEnvironmentLighting"))
        enlighten = realtime_only or not flag(saved, "m_BakeBackend")
        scales_probes = enlighten or version >= (2019, 1)
        if scripts is not None:
            # With the pipeline's code at hand, or with nothing but suns, the falloff is no guess.
            fades = any(lamp.fields.get("m_Type") != "1" and _is_baked(lamp) for lamp in scene.components(LIGHT))
            falloff = "by the inverse square" if inverse_square else "as built-in ones"
            codes.CUSTOM_PIPELINE.report(minor=bool(scripts) or not fades, falloff=falloff)
        if bakery := read_bakery(scene):
            codes.BAKERY_LAMPS.report(lamp.hierarchy_path for lamp in bakery.lamps)
        if realtime_only:
            codes.REALTIME_GI_ONLY.report()
        elif realtime:
            codes.REALTIME_GI_LEFT_OUT.report(light="the bounce of Realtime lamps" + ", and the sky" * (not bakes_sky))
        elif not baked:
            codes.BAKED_LIGHTING_OFF.report()
        return LightSettings(
            pipeline=pipeline,
            linear=linear,
            linear_intensity=linear if is_stock else linear_intensity,
            inverse_square=inverse_square,
            squared_cones=is_stock or b"AnalyticAndInnerAngle" in (scripts or b""),
            bakes_cookies=allows_cookies(project) or unity_release(project) >= _COOKIES_ALWAYS,
            bounces=_ALL_BOUNCES if enlighten else int(min(max(number(saved, "m_PVRBounces", 2), 0), _MOST_BOUNCES)),
            albedo_boost=max(number(saved, "m_AlbedoBoost", 1), 1),
            indirect_scale=max(number(saved, "m_IndirectOutputScale", 1), 0) if scales_probes else 1,
            mixed_mode=_lighting_mode(scene),
            realtime_only=realtime_only,
            bakes_sky=bakes_sky,
            bakery=bakery,
            omits_pi=version >= (6000, 5) and _omits_pi(scripts or b""),
        )
