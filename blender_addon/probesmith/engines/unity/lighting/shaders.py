"""Which properties of a material reach Unity's baker, by shader, and the stock materials that no project file holds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from ..project import limits
from ..project.assets import Project
from ..project.documents import read_utf8
from ..project.values import file_id, guid_of, is_built_in
from .material_files import SavedMaterial, TextureSlot

OPAQUE, CUTOUT, BLENDED = 2000, 2450, 3000
URP_LIT, HDRP_LIT = "933532a4fcc9baf4fa0491de14d08ed7", "6e4ae4064600d784cac1e41a9e6f2e59"
_STANDARD = {"fileID": "46", "guid": "0000000000000000f000000000000000"}
_SHADERS = {
    "builtin": _STANDARD,
    "urp": {"fileID": "4800000", "guid": URP_LIT},
    "hdrp": {"fileID": "4800000", "guid": HDRP_LIT},
}
_DEFAULTS = {"31321ba15b8f8eb4c954353edc038b1d": "urp", "73c176f402d2c2f4d929aa5da7585d17": "hdrp"}
_DEFAULT_GREYS = {"builtin": 1.0, "urp": 0.5, "hdrp": 0.728}
_BAKED_EMISSION = 2


@dataclass(frozen=True)
class Shader:
    """Where a field has several names, the first that the material has counts."""

    model: Literal["plain", "metallic", "specular", "hdrp"] = "plain"
    colour: tuple[str, ...] = ("_Color",)
    texture: tuple[str, ...] = ("_MainTex",)
    smoothness: tuple[str, ...] = ("_Glossiness",)
    emission: tuple[str, ...] = ("_EmissionColor",)
    emission_texture: tuple[str, ...] = ("_EmissionMap",)
    emission_keyword: bool = True
    gamma_values: bool = False
    """Whether emission and metal are saved in sRGB, as the Standard shader's are."""
    queue: int = OPAQUE
    guessed: str = ""
    """An unknown shader's name."""


STANDARD = Shader("metallic", gamma_values=True)
_URP = Shader("metallic", ("_BaseColor", "_Color"), ("_BaseMap", "_MainTex"), ("_Smoothness", "_Glossiness"))
_URP_PLAIN = replace(_URP, model="plain")
_HDRP = Shader(
    "hdrp", ("_BaseColor",), ("_BaseColorMap",), ("_Smoothness",), ("_EmissiveColor",), ("_EmissiveColorMap",), False
)
_HDRP_LAYERS = replace(_HDRP, colour=("_BaseColor0",), texture=("_BaseColorMap0",), smoothness=("_Smoothness0",))
_LEGACY = Shader(emission=())
_BUILT_IN = {
    45: replace(STANDARD, model="specular"),
    46: STANDARD,
    47: STANDARD,
    **dict.fromkeys(range(1, 10), _LEGACY),
    **dict.fromkeys(range(30, 37), replace(_LEGACY, queue=BLENDED)),
    **dict.fromkeys(range(50, 55), replace(_LEGACY, queue=CUTOUT)),
    **dict.fromkeys((10701, 10703, 10704, 10705, 10706, 10707, 10752), replace(_LEGACY, colour=())),
    10750: replace(_LEGACY, colour=(), queue=BLENDED),
    10751: replace(_LEGACY, colour=(), queue=CUTOUT),
    10755: replace(_LEGACY, texture=()),
}
_PACKAGED = {
    URP_LIT: _URP,
    "ee7e4c9a5f6364b688a332c67fc32cca": _URP,  # Complex Lit
    "8d2bb70cbf9db8d4da26e15b26e74248": _URP_PLAIN,  # Simple Lit
    "0ca6dca7396eb48e5849247ffd444914": replace(_URP_PLAIN, emission=()),  # Baked Lit
    "650dd9526735d5b46b79224bc6e94025": replace(_URP_PLAIN, emission=()),  # Unlit
    HDRP_LIT: _HDRP,
    "756bac9090102564582875f4c7e30202": _HDRP,  # with tessellation
    "81d02e8644315b742b154842a3a2f98c": _HDRP_LAYERS,
    "eab0538d9d5746246806a9611c04ac4d": _HDRP_LAYERS,
    "c4edd00ff2db5b24391a4fcb1762e459": replace(
        _HDRP, model="plain", colour=("_UnlitColor",), texture=("_UnlitColorMap",)
    ),
}
_COLOURS = ("basecolor", "maincolor", "albedocolor", "diffusecolor", "basecolorfactor", "color", "tint", "tintcolor")
_TEXTURES = ("basemap", "basecolormap", "maintex", "maintexture", "basecolortexture", "albedo", "albedomap", "diffuse")
_GLOWS = ("emissivecolor", "emissioncolor", "emissivefactor", "emission", "emissive")
_GLOW_MAPS = ("emissivecolormap", "emissionmap", "emissiontex", "emissivetexture", "emission", "emissive")
_QUEUES = {"alphatest": CUTOUT, "transparent": BLENDED}


def _named(names: list[str], wanted: tuple[str, ...]) -> tuple[str, ...]:
    plain = {re.sub("[^a-z]", "", name.lower().replace("colour", "color")): name for name in reversed(names)}
    return tuple(plain[name] for name in wanted if name in plain)


class Shaders:
    def __init__(self, project: Project, pipeline: str) -> None:
        self._project, self._pipeline = project, pipeline
        self._sources: dict[str, tuple[str, set[str]]] = {}

    def _source(self, guid: str) -> tuple[str, set[str]]:
        """Return a shader's text and its set of words, which are empty if the project lacks it."""
        if guid not in self._sources:
            text = ""
            if path := self._project.path_of(guid):
                with self._project.tolerating(path):
                    text = read_utf8(path, limits.SETTINGS_BYTES).decode(errors="replace")
            self._sources[guid] = text, set(re.findall(r"\w+", text))
        return self._sources[guid]

    def transmission_of(self, material: SavedMaterial) -> TextureSlot | None:
        """Return the texture that tints the light which passes, if the material's present shader has one."""
        if not (slot := material.textures.get("_TransparencyLM")) or not slot.guid:
            return None
        text = self._source(guid_of(material.shader))[0]
        return slot if "_TransparencyLM" in re.sub("//.*", "", text) else None

    def of(self, material: SavedMaterial) -> Shader:
        guid, number = guid_of(material.shader), file_id(material.shader)
        if known := _BUILT_IN.get(number) if is_built_in(guid) else _PACKAGED.get(guid):
            return known
        text, words = self._source(guid)
        # A material keeps the properties of its earlier shaders.
        used = material.only(words) if words else material
        colours = [name for name, value in used.values.items() if isinstance(value, dict)]
        textures = [name for name, slot in used.textures.items() if slot.guid]
        emission = _named(colours, _GLOWS)
        declared = emission and re.search(rf"^(.{{0,200}}){re.escape(emission[0])}\s*\(\s*\"", text, re.MULTILINE)
        queue = re.search(r'"Queue"\s*=\s*"([A-Za-z]+)', text)
        path = self._project.named_by(guid)
        return Shader(
            model="metallic" if words and "_Metallic" in used.values else "plain",
            colour=_named(colours, _COLOURS),
            texture=_named(textures, _TEXTURES) or tuple(name for name in textures if _is_albedo(name)),
            smoothness=tuple(name for name in _URP.smoothness if name in used.values),
            emission=emission,
            emission_texture=_named(textures, _GLOW_MAPS),
            emission_keyword="_EMISSION" in words,
            gamma_values="[HDR]" not in declared[1] if declared else self._pipeline == "builtin",
            queue=_QUEUES.get(queue[1].lower(), OPAQUE) if queue else OPAQUE,
            guessed=self._project.name_of(path) if path else f"that of {material.name}",
        )


def _is_albedo(name: str) -> bool:
    return bool(re.search("albedo|diffuse|base|main|colou?r", name, re.IGNORECASE)) and not re.search(
        "detail|normal|mask|emiss|spec|ramp", name, re.IGNORECASE
    )


def plain_material(
    name: str,
    pipeline: str,
    colour: Sequence[float],
    texture: TextureSlot | None = None,
    emission: Sequence[float] = (0, 0, 0),
) -> SavedMaterial:
    """Make a material of the pipeline's usual shader. `colour` is RGB or RGBA."""
    tint, glow = (dict(zip("rgba", map(str, (*values, 1)), strict=False)) for values in (colour, emission))
    return SavedMaterial(
        name,
        _SHADERS[pipeline],
        {"_Color": tint, "_BaseColor": tint, "_EmissionColor": glow, "_EmissiveColor": glow},
        dict.fromkeys(("_MainTex", "_BaseColorMap"), texture) if texture else {},
        frozenset({"_EMISSION"}),
        _BAKED_EMISSION,
        BLENDED if float(tint["a"]) < 1 else -1,
    )


def pipeline_default(pipeline: str) -> SavedMaterial:
    return plain_material("Default", pipeline, (_DEFAULT_GREYS[pipeline],) * 3)


def stock_material(guid: str) -> SavedMaterial | None:
    pipeline = "builtin" if is_built_in(guid) else _DEFAULTS.get(guid)
    return pipeline_default(pipeline) if pipeline else None


MISSING = plain_material("Missing", "builtin", (0.6, 0.6, 0.6))
