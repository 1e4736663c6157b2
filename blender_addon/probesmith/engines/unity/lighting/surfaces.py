"""What a material is to Unity's baker: a diffuse albedo, an emission and a transparency."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....core.arrays import Floats
from ..project.colours import colour, number, to_gamma, to_linear
from ..project.losses import as_minor
from .formulas import Formula
from .light_settings import LightSettings
from .material_files import SavedMaterial, TextureSlot
from .shaders import BLENDED, CUTOUT, Shader

Pixels = Callable[[TextureSlot], Floats | None]
"""A texture as (rows, columns, 4) in linear RGBA, bottom row first. One texel stands for a texture that is absent."""

_REALTIME_EMISSION, _BAKED_EMISSION, _EMISSION_IS_BLACK = 1, 2, 4
_OVERLAY = 4000
_WHITE = np.ones((1, 1, 4))
_GRID = (np.arange(48) + 0.5) / 48


@dataclass(frozen=True, eq=False)
class Surface:
    """Each colour is linear, and multiplies its texture if it has one."""

    name: str
    albedo: Floats
    mean_albedo: Floats
    emission: Floats
    texture: TextureSlot | None = None
    emission_texture: TextureSlot | None = None
    alpha: float = 1
    alpha_texture: bool = False
    cutoff: float | None = None
    two_sided: bool = False
    albedo_formula: Formula | None = None
    emission_formula: Formula | None = None
    alpha_formula: Formula | None = None
    """What a Shader Graph gives from point to point. The plain value beside each formula is then its mean."""
    transmission: TextureSlot | None = None
    """The colour of the light that passes, in place of the alpha."""
    has_guessed_alpha: bool = False

    @property
    def is_see_through(self) -> bool:
        return bool(self.alpha < 1 or self.alpha_texture or self.alpha_formula)


def _texels(image: Floats | None) -> Floats:
    """Sample a texture on a fixed grid, so that all textures line up: -> (texels, 4)."""
    image = _WHITE if image is None else image
    rows, columns = ((_GRID * size).astype(int) for size in image.shape[:2])
    return image[np.ix_(rows, columns)].reshape(-1, 4).astype(float)


def _first(material: SavedMaterial, names: tuple[str, ...]) -> str:
    return next((name for name in names if name in material.values), "")


def _slot(material: SavedMaterial, *names: str) -> TextureSlot | None:
    slot = next((material.textures[name] for name in names if name in material.textures), None)
    return slot if slot and (slot.guid or slot.path) else None


def _map(material: SavedMaterial, pixels: Pixels, name: str) -> Floats | None:
    """Sample a map of metal or gloss. No guess stands in for one that is absent."""
    with as_minor():
        image = pixels(slot) if (slot := _slot(material, name)) else None
    return None if image is None or image.shape[:2] == (1, 1) else _texels(image)


def hdrp_albedo(base: Any, metal: Any, smooth: Any) -> Floats:
    """Add half a rough metal's specular colour to the diffuse one, as HDRP's meta pass does."""
    return np.asarray(base * (1 - metal) + (0.04 + (base - 0.04) * metal) * (1 - smooth) ** 2 / 2 * metal)


def _hdrp_albedo(material: SavedMaterial, shader: Shader, base: Floats, pixels: Pixels) -> Floats:
    values, layer = material.values, "0" if shader.colour[0].endswith("0") else ""
    metal: Floats | float = number(values, f"_Metallic{layer}", 0)
    smooth: Floats | float = number(values, f"_Smoothness{layer}", 0.5)
    if (mask := _map(material, pixels, f"_MaskMap{layer}")) is not None:
        remapped = f"_MetallicRemapMax{layer}" in values

        def remap(name: str, share: Floats) -> Floats:
            low, high = number(values, f"{name}RemapMin{layer}", 0), number(values, f"{name}RemapMax{layer}", 1)
            return low + (high - low) * share

        metal = remap("_Metallic", mask[:, :1]) if remapped else metal * mask[:, :1]
        smooth = remap("_Smoothness", mask[:, 3:])
    return hdrp_albedo(base, metal, smooth)


def _standard_albedo(material: SavedMaterial, shader: Shader, base: Floats, linear: bool, pixels: Pixels) -> Floats:
    """Add half a rough surface's specular colour to its diffuse one. `base` is RGBA in the project's space."""
    values, is_standard = material.values, shader.smoothness[:1] == ("_Glossiness",)
    specular = shader.model == "specular" or "_SPECULAR_SETUP" in material.keywords
    gloss = _map(material, pixels, "_SpecGlossMap" if specular else "_MetallicGlossMap")
    smooth: Floats | float = number(values, _first(material, shader.smoothness), 0.5)
    source = base if "_SMOOTHNESS_TEXTURE_ALBEDO_CHANNEL_A" in material.keywords else gloss
    if source is not None:
        smooth = source[:, 3:] * (number(values, "_GlossMapScale", 1) if is_standard else smooth)
    if specular:
        mirror = to_linear(colour(values, "_SpecColor", (0.2,) * 3)[:3]) if gloss is None else gloss[:, :3]
        mirror = mirror if linear else to_gamma(mirror)
        diffuse = base[:, :3] * (1 - mirror.max(-1, keepdims=True))
    else:
        metal = np.clip(number(values, "_Metallic", 0), 0, 1)
        if gloss is not None:
            metal = gloss[:, :1] if linear else to_gamma(gloss[:, :1])
        elif linear and shader.gamma_values:
            metal = to_linear(metal)
        dielectric = 0.04 if linear or not is_standard else 0.220916
        mirror = dielectric + (base[:, :3] - dielectric) * metal
        diffuse = base[:, :3] * (1 - dielectric) * (1 - metal)
    return diffuse + mirror * (1 - smooth) ** 2 / 2


def _albedo(material: SavedMaterial, shader: Shader, texels: Floats, settings: LightSettings, pixels: Pixels) -> Floats:
    """Compute the albedo of the shader's meta pass from the main texture: (texels, 4) -> (texels, 3)."""
    tint = colour(material.values, _first(material, shader.colour))[:3]
    base = texels[:, :3] * to_linear(tint) if settings.linear else to_gamma(texels[:, :3]) * tint
    if shader.model == "hdrp":
        base = _hdrp_albedo(material, shader, base, pixels)
    elif shader.model != "plain":
        base = _standard_albedo(material, shader, np.hstack([base, texels[:, 3:]]), settings.linear, pixels)
    boosted = np.clip(base, 0, 1) ** (1 / settings.albedo_boost)
    return boosted if settings.linear else to_linear(boosted)


def bakes_emission(material: SavedMaterial, settings: LightSettings, has_keyword: bool) -> bool:
    """Tell whether the baker asks for a material's emission. A shader that `has_keyword` has a switch for it."""
    flags, wanted = material.lightmap_flags, _REALTIME_EMISSION if settings.realtime_only else _BAKED_EMISSION
    is_on = not has_keyword or "_EMISSION" in material.keywords
    return is_on and bool(flags & wanted) and not flags & _EMISSION_IS_BLACK


def is_two_sided(material: SavedMaterial) -> bool:
    return material.two_sided or "_DOUBLESIDED_ON" in material.keywords


def _emission(material: SavedMaterial, shader: Shader, settings: LightSettings) -> Floats:
    if not bakes_emission(material, settings, shader.emission_keyword):
        return np.zeros(3)
    saved = colour(material.values, _first(material, shader.emission), (0, 0, 0))[:3]
    is_srgb = shader.gamma_values or not settings.linear or (material.is_early_urp and not shader.guessed)
    return (to_linear(saved) if is_srgb else saved) * settings.indirect_scale


def _queue(material: SavedMaterial, shader: Shader) -> int:
    keywords = material.keywords
    if keywords & {"_ALPHABLEND_ON", "_ALPHAPREMULTIPLY_ON", "_SURFACE_TYPE_TRANSPARENT"}:
        return BLENDED
    if material.queue >= 0 and "_ALPHATEST_ON" not in keywords:
        return material.queue
    return CUTOUT if "_ALPHATEST_ON" in keywords else shader.queue


def surface_of(material: SavedMaterial, shader: Shader, settings: LightSettings, pixels: Pixels) -> Surface:
    slot = _slot(material, *shader.texture)
    texels = _texels(pixels(slot) if slot else None)
    mean = _albedo(material, shader, texels, settings, pixels).mean(0)
    varies = bool(np.ptp(texels, axis=0).max() > 0.02)
    # One factor on the shared texture keeps the mean exact, whatever metal and boost do to single texels.
    albedo = mean / np.maximum(texels[:, :3].mean(0), 1e-4) if varies else mean
    surface = Surface(material.name, albedo, mean, _emission(material, shader, settings), slot if varies else None)
    surface = replace(surface, two_sided=is_two_sided(material))
    if surface.emission.any() and (glow := _slot(material, *shader.emission_texture)):
        # Only HDRP tiles its emission apart from the main texture.
        tiling = material.textures.get(shader.texture[0], glow) if shader.emission_keyword and shader.texture else glow
        surface = replace(surface, emission_texture=replace(glow, scale=tiling.scale, offset=tiling.offset))
    if not CUTOUT <= (queue := _queue(material, shader)) < _OVERLAY:
        return surface
    alpha, cut_out = float(colour(material.values, _first(material, shader.colour))[3]), queue <= 2500
    cutoff = number(material.values, _first(material, ("_AlphaCutoff",) * (shader.model == "hdrp") + ("_Cutoff",)), 0.5)
    if np.ptp(texels[:, 3]) > 0.02:
        return replace(surface, alpha=alpha, alpha_texture=True, cutoff=cutoff if cut_out else None)
    alpha *= float(texels[:, 3].mean())
    return replace(surface, alpha=float(alpha >= cutoff) if cut_out else min(alpha, 1))
