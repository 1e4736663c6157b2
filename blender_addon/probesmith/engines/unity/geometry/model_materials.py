"""Which material a model's import settings put in the place of its own."""

from dataclasses import replace
from pathlib import Path, PureWindowsPath

from ..project.assets import Project
from ..project.values import Fields, file_id
from .model_ids import cleaned
from .parts import ModelMaterial

DEFAULT_MATERIAL: Fields = {"fileID": "10303", "guid": "0000000000000000f000000000000000"}
_PICTURES = (".png", ".tga", ".jpg", ".jpeg", ".tif", ".tiff", ".psd", ".exr", ".bmp")
_BY_TEXTURE, _BY_MODEL_AND_MATERIAL, _EVERYWHERE = 0, 2, 2


def _nearest(project: Project, names: list[str], model: Path) -> list[tuple[str, Path]]:
    """The assets with one of these file names, those closest to the model first."""
    found = [(guid, path) for name in names for guid in project.guids_named(name) if (path := project.named_by(guid))]
    return sorted(found, key=lambda item: -sum(model.is_relative_to(folder) for folder in item[1].parents))


def with_texture(project: Project, surface: ModelMaterial, model: Path) -> ModelMaterial:
    """Unity looks for a model's textures by their names, whatever folder the model names."""
    if not surface.texture_name:
        return surface
    named = PureWindowsPath(surface.texture_name)
    found = _nearest(project, [named.name, *(named.stem + suffix for suffix in _PICTURES)], model)
    return replace(surface, texture=found[0][1]) if found else surface


def replacement(project: Project, importer: Fields, surface: ModelMaterial | None, model: Path) -> Fields | None:
    """A reference to the material to use, or None for the model's own."""
    settings = importer.get("materials") or {}
    if not int(settings.get("materialImportMode", settings.get("importMaterials", 1))):
        return DEFAULT_MATERIAL
    name = surface.name if surface else "No Name"
    for entry in importer.get("externalObjects") or ():
        if (
            entry["first"]["name"] in (name, cleaned(name))
            and "Material" in entry["first"]["type"]
            and file_id(entry["second"])
        ):
            return dict(entry["second"])
    # Before 2017.2 every model's materials were files beside it, found by name.
    if settings and not int(settings.get("materialLocation", 0)):
        naming = int(settings.get("materialName", _BY_TEXTURE))
        names = [f"{model.stem}-{name}"] if naming >= _BY_MODEL_AND_MATERIAL else [name]
        if surface and surface.texture_name and naming not in (1, _BY_MODEL_AND_MATERIAL):
            names.insert(0, PureWindowsPath(surface.texture_name).stem)
        for wanted in [*names, *map(cleaned, names)]:
            for guid, path in _nearest(
                project, ["".join("_" if c in '\\/:*?"<>|' else c for c in wanted) + ".mat"], model
            ):
                if int(settings.get("materialSearch", 1)) == _EVERYWHERE or model.is_relative_to(path.parents[1]):
                    return {"fileID": "2100000", "guid": guid}
    return None if surface else DEFAULT_MATERIAL
