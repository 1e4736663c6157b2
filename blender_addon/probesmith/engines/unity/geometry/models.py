"""A model as Unity imports it: a prefab of game objects, with its meshes and its own or its remapped materials."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path, PureWindowsPath

import numpy as np

from ....core.arrays import Floats
from ....errors import ProbesmithError
from ....libraries import Rotation
from ..project import limits
from ..project.assets import Importer, Project
from ..project.documents import Objects
from ..project.values import (
    GAME_OBJECT,
    LOD_GROUP,
    MATERIAL,
    MESH,
    MESH_FILTER,
    MESH_RENDERER,
    SKINNED_RENDERER,
    TRANSFORM,
    Fields,
    file_id,
    flag,
    local_matrix,
)
from .fbx import read_fbx, read_obj
from .gltf import read_gltf
from .model_ids import ROOT, ModelIds, cleaned
from .parts import ModelFile, ModelMaterial, Part
from .polygons import Polygons

DEFAULT_MATERIAL: Fields = {"fileID": "10303", "guid": "0000000000000000f000000000000000"}
_PICTURES = (".png", ".tga", ".jpg", ".jpeg", ".tif", ".tiff", ".psd", ".exr", ".bmp")
_BY_TEXTURE, _BY_MODEL_AND_MATERIAL, _EVERYWHERE = 0, 2, 2
_LOD = re.compile(r".*_LOD(\d+)", re.IGNORECASE)
_LONGEST_PATH = 16_000
_FOREIGN = ".dae .3ds .dxf .max .ma .mb .c4d .skp .spm .st .st9 .lxo .abc .usd .usdz .vrm .ply .stl"


def _nearest(project: Project, names: list[str], model: Path) -> list[tuple[str, Path]]:
    """List the assets that have one of the file names, those closest to the model first."""
    found = [(guid, path) for name in names for guid in project.guids_named(name) if (path := project.named_by(guid))]
    return sorted(found, key=lambda item: -sum(model.is_relative_to(folder) for folder in item[1].parents))


def with_texture(project: Project, surface: ModelMaterial, model: Path) -> ModelMaterial:
    """Find a material's texture by its file name as Unity does, whatever folder the model names."""
    if not surface.texture_name:
        return surface
    named = PureWindowsPath(surface.texture_name)
    found = _nearest(project, [named.name, *(named.stem + suffix for suffix in _PICTURES)], model)
    return replace(surface, texture=found[0][1]) if found else surface


def replacement(project: Project, importer: Fields, surface: ModelMaterial | None, model: Path) -> Fields | None:
    """Return a reference to the material that the import settings remap to, or None for the model's own."""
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


def _named(values: Floats, keys: str = "xyzw") -> Fields:
    return dict(zip(keys, map(repr, values.tolist()), strict=False))


def _reference(number: int) -> Fields:
    return {"fileID": str(number)}


def _in_unity(model: ModelFile, settings: Fields) -> list[Part]:
    """Convert a model's parts to Unity's axes and metres."""
    size = float(settings.get("globalScale", 1)) * (model.metres if flag(settings, "useFileScale") else 1)
    baked = flag(settings, "bakeAxisConversion", False)
    # Without Bake Axis Conversion, x is mirrored and only the topmost objects are turned upright.
    change = np.diag([1.0, 1, -1]) @ model.axes if baked else np.diag([-1.0, 1, 1])
    upright = np.eye(3) if baked else change @ model.axes @ change
    matrix, parts = np.eye(4), []
    matrix[:3, :3] = change * size
    meshes = {
        part.mesh: part.mesh.moved(matrix) for part in {part.mesh: part for part in model.parts}.values() if part.mesh
    }
    for part in model.parts:
        position, rotation = change @ part.position * size, np.r_[-change @ part.rotation[:3], part.rotation[3]]
        if part.parent < 0 and np.trace(upright) < 3:
            position, rotation = (
                upright @ position,
                (Rotation.from_matrix(upright) * Rotation.from_quat(rotation)).as_quat(),
            )
        mesh = meshes[part.mesh] if part.mesh else None
        parts.append(replace(part, position=position, rotation=rotation, scale=np.abs(change) @ part.scale, mesh=mesh))
    return parts


def _keeps_root(model: ModelFile, importer: Fields) -> bool:
    """Tell whether Unity adds a root to the model. Otherwise its single topmost object becomes the root."""
    if sum(part.parent < 0 for part in model.parts) != 1:
        return True
    if model.scene is None:
        return flag(importer.get("meshes") or {}, "preserveHierarchy", False)
    when = (importer.get("instantiationSettings") or {}).get("sceneObjectCreation", "1")
    return not flag(importer, "_removeEmptyRootObjects", False) and (model.animated or when == "1")


class Model(Objects):
    """A mesh has the field "polygons", and a material "surface"."""

    def __init__(self, project: Project, path: Path, file: ModelFile) -> None:
        super().__init__(path)
        meta = project.meta_of(path)
        self._project, self._importer = project, meta.get("ModelImporter") or meta.get("ScriptedImporter") or {}
        self._settings = settings = self._importer.get("meshes") or {}
        self._ids = ModelIds(self._importer)
        self._materials: dict[ModelMaterial | None, Fields] = {}
        self._meshes: dict[Polygons, int] = {}
        with np.errstate(all="ignore"):
            parts = _in_unity(file, settings)
        self.exact_ids, self._scene = file.scene is None, file.scene
        if _keeps_root(file, self._importer) or path.suffix.lower() == ".obj":
            root = Part(file.scene or "Scene", -1, np.zeros(3), np.array([0.0, 0, 0, 1]), np.ones(3))
            parts = [root, *(replace(part, parent=part.parent + 1) for part in parts)]
        self._add_parts(parts)
        for number in self._ids.pieces:
            self._add(MESH, [number], {"polygons": Polygons.regular("", np.empty((0, 3)), np.empty((0, 3), int))})

    def _add(self, class_id: int, numbers: list[int], fields: Fields) -> int:
        number, *others = [number for number in numbers if number not in self.classes] or [len(self.classes) + 1]
        self.classes[number], self._fields[number] = class_id, fields
        self.aliases.pop(number, None)
        self.aliases.update({other: number for other in others if other != number and other not in self.aliases})
        return number

    def _material(self, surface: ModelMaterial | None) -> Fields:
        if surface not in self._materials:
            found = replacement(self._project, self._importer, surface, self.path)
            if surface:
                look = with_texture(self._project, surface, self.path)
                look = look if flag(self._importer.get("materials") or {}, "useSRGBMaterialColor") else look.encoded()
                numbers = self._ids.of(MATERIAL, surface.name if self.exact_ids else f"materials/{surface.name}")
                own = _reference(self._add(MATERIAL, numbers, {"m_Name": surface.name, "surface": look}))
            self._materials[surface] = found or own
        return self._materials[surface]

    def _add_renderer(self, part: Part, mesh: Polygons, owner: Fields, ids: Callable[[int], list[int]]) -> int:
        numbers = self._ids.of(MESH, part.name if self.exact_ids else f"meshes/{mesh.name}")
        if mesh in self._meshes:
            self.aliases.update({number: self._meshes[mesh] for number in numbers if number not in self.classes})
        else:
            self._meshes[mesh] = self._add(MESH, numbers, {"m_Name": part.name, "polygons": mesh})
        shape = {"m_Mesh": _reference(self._meshes[mesh])}
        shown = part.visible or not flag(self._settings, "importVisibility", False)
        fields = {**owner, "m_Enabled": str(int(shown)), "m_Materials": list(map(self._material, part.surfaces))}
        if part.skinned and flag(self._importer, "animationType"):
            return self._add(SKINNED_RENDERER, ids(SKINNED_RENDERER) + ids(MESH_RENDERER), fields | shape)
        self._add(MESH_FILTER, ids(MESH_FILTER), owner | shape)
        return self._add(MESH_RENDERER, ids(MESH_RENDERER) + ids(SKINNED_RENDERER), fields)

    def _add_parts(self, parts: list[Part]) -> None:
        paths: list[str] = []
        transforms: list[int] = []
        siblings: Counter[tuple[int, str]] = Counter()
        levels: dict[int, list[Fields]] = {}
        for part in parts:
            top, repeat = part.parent < 0, siblings[part.parent, part.name]
            siblings[part.parent, part.name] += 1
            name = ROOT if top else f"{part.name} {repeat}" if repeat else part.name
            start = f"{ROOT}/root" if self.exact_ids else f"scenes/{self._scene}/{part.name}"
            paths.append(start if top else f"{paths[part.parent]}/{name}")
            limits.require(len(paths[-1]), _LONGEST_PATH, self.path, "letters in the path of one object")

            def ids(class_id: int, name: str = name) -> list[int]:
                return self._ids.of(class_id, name, paths[-1])

            about = {"m_Name": self.path.stem if top else name, "m_IsActive": "1", "m_StaticEditorFlags": "0"}
            owner = {"m_GameObject": _reference(self._add(GAME_OBJECT, ids(GAME_OBJECT), about))}
            place = {
                "m_LocalPosition": _named(part.position),
                "m_LocalRotation": _named(part.rotation),
                "m_LocalScale": _named(part.scale),
                "m_Father": _reference(0 if top else transforms[part.parent]),
            }
            local_matrix(place)  # A model with broken numbers is left out, and does not stop the scene.
            transforms.append(self._add(TRANSFORM, ids(TRANSFORM), owner | place))
            if top:
                group = (ids(LOD_GROUP), owner)
            if part.mesh is not None:
                renderer = self._add_renderer(part, part.mesh, owner, ids)
                if level := _LOD.fullmatch(part.name):
                    levels.setdefault(int(level[1]), []).append({"renderer": _reference(renderer)})
        if len(levels) > 1:
            self._add(LOD_GROUP, group[0], group[1] | {"m_LODs": [{"renderers": levels[n]} for n in sorted(levels)]})


def importer(read: Callable[[Project, Path], ModelFile]) -> Importer:
    return lambda project, path: Model(project, path, read(project, path))


def _refuse(_: Project, path: Path) -> Objects:
    raise ProbesmithError(f"'{path}' is a kind of model that is not read. Export it as FBX.")


def _needs_blender(_: Project, path: Path) -> Objects:
    raise ProbesmithError(f"'{path}' is only read when the scene is opened as a level. Open the scene itself.")


IMPORTERS: dict[str, Importer] = {
    **dict.fromkeys(_FOREIGN.split(), _refuse),
    ".blend": _needs_blender,
    ".gltf": importer(read_gltf),
    ".glb": importer(read_gltf),
    ".fbx": importer(read_fbx),
    ".obj": importer(read_obj),
}
