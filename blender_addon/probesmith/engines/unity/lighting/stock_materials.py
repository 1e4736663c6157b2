"""The materials that come with Unity, or that its importers make, and that no file of a project holds."""

from collections.abc import Sequence

from ..project.values import is_built_in
from .material_files import SavedMaterial, TextureSlot
from .shaders import BLENDED, HDRP_LIT, URP_LIT

_STANDARD = {"fileID": "46", "guid": "0000000000000000f000000000000000"}
_SHADERS = {
    "builtin": _STANDARD,
    "urp": {"fileID": "4800000", "guid": URP_LIT},
    "hdrp": {"fileID": "4800000", "guid": HDRP_LIT},
}
_DEFAULTS = {"31321ba15b8f8eb4c954353edc038b1d": "urp", "73c176f402d2c2f4d929aa5da7585d17": "hdrp"}
_DEFAULT_GREYS = {"builtin": 1.0, "urp": 0.5, "hdrp": 0.728}
_BAKED_EMISSION = 2


def plain_material(
    name: str,
    pipeline: str,
    colour: Sequence[float],
    texture: TextureSlot | None = None,
    emission: Sequence[float] = (0, 0, 0),
) -> SavedMaterial:
    """A material of the pipeline's usual shader. `colour` is RGB or RGBA."""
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
