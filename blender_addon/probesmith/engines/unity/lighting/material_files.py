"""A Unity material's saved properties, in the formats from Unity 5 on."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..project import limits
from ..project.assets import Project
from ..project.colours import number
from ..project.documents import parse, read_utf8
from ..project.values import MONO_BEHAVIOUR, Asset, Fields, file_id, flag, guid_of

_MOST_PARENTS = 32
_URP_VERSION, _LINEAR_EMISSION = "d0353a89b1f911e48b9e16bdc9f2e058", 3


@dataclass(frozen=True)
class TextureSlot:
    guid: str
    scale: tuple[float, float] = (1, 1)
    offset: tuple[float, float] = (0, 0)
    path: Path | None = None
    """For a texture that a model names by its file."""


@dataclass(frozen=True)
class SavedMaterial:
    name: str
    shader: Fields
    """A reference."""
    values: Fields = field(default_factory=dict)
    """Colours and numbers, as text. Those of every shader that the material ever had are among them."""
    textures: dict[str, TextureSlot] = field(default_factory=dict)
    keywords: frozenset[str] = frozenset()
    lightmap_flags: int = 0
    queue: int = -1
    two_sided: bool = False
    is_early_urp: bool = False
    """Saved before URP 10, whose shaders took the emission as sRGB. Later versions convert it on import."""

    def only(self, names: set[str]) -> "SavedMaterial":
        values = {name: value for name, value in self.values.items() if name in names}
        return replace(self, values=values, textures={key: slot for key, slot in self.textures.items() if key in names})


def _pairs(entries: Any) -> Iterator[tuple[str, Any]]:
    for entry in entries or ():
        if "first" in entry:
            name = entry["first"]
            yield name["name"] if isinstance(name, dict) else name, entry["second"]
        else:
            yield from entry.items()


def _properties(asset: Asset) -> Fields:
    saved: Fields = asset.fields.get("m_SavedProperties", {})
    if any(isinstance(group, dict) and "data" in group for group in saved.values()):
        # Early Unity 5 repeats the key 'data' where YAML wants a list.
        text = (
            read_utf8(asset.path, limits.SETTINGS_BYTES).partition(b"&%d" % asset.file_id)[2].partition(b"--- !u!")[0]
        )
        saved = parse(re.sub(rb" data:(?=\n)", b" - data:", text), asset.path)["Material"]["m_SavedProperties"]
    return saved


def _slot(saved: Fields) -> TextureSlot:
    scale, offset = saved.get("m_Scale", {}), saved.get("m_Offset", {})
    return TextureSlot(
        guid_of(saved["m_Texture"]) if file_id(saved["m_Texture"]) else "",
        (number(scale, "x", 1), number(scale, "y", 1)),
        (number(offset, "x", 0), number(offset, "y", 0)),
    )


def _is_early_urp(project: Project, asset: Asset) -> bool:
    file = project.open(asset.path)
    stamps = (file.fields(part) for part in file.of_class(MONO_BEHAVIOUR) if file.script(part) == _URP_VERSION)
    return any(number(stamp, "version", 0) < _LINEAR_EMISSION for stamp in stamps)


def read_material(project: Project, asset: Asset) -> SavedMaterial:
    """Read a material. A variant holds only what it changes, and takes the rest from its parents."""
    family = [asset]
    while parent := project.load(family[0].fields.get("m_Parent"), family[0].path, "material"):
        family.insert(0, parent)
        if len(family) > _MOST_PARENTS:
            raise ValueError("it is a variant of itself")
    values: Fields = {}
    textures: dict[str, TextureSlot] = {}
    for saved in map(_properties, family):
        values.update(pair for group in ("m_Ints", "m_Floats", "m_Colors") for pair in _pairs(saved.get(group)))
        textures.update((name, _slot(slot)) for name, slot in _pairs(saved.get("m_TexEnvs")))
    fields = asset.fields
    keywords = fields.get("m_ValidKeywords") or fields.get("m_ShaderKeywords") or ()
    return SavedMaterial(
        name=str(fields.get("m_Name") or asset.path.stem),
        shader=dict(family[0].fields.get("m_Shader", {})),
        values=values,
        textures=textures,
        keywords=frozenset(keywords.split() if isinstance(keywords, str) else keywords),
        lightmap_flags=int(number(fields, "m_LightmapFlags", 0)),
        queue=int(number(fields, "m_CustomRenderQueue", -1)),
        two_sided=flag(fields, "m_DoubleSidedGI", False),
        is_early_urp=_is_early_urp(project, asset),
    )
