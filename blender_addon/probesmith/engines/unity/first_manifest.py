"""The digests of a Unity scene as a record of version 1 has them, so that such a record can still be verified.

They must stay as they are, whatever the readers learn. tests/released has a project that holds them to it.
"""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import is_dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...diagnostics import collect
from ...errors import ProbesmithError
from ...store.digests import MISSING, digest_of, digest_of_file, quantise
from ...store.manifest import Entry, floor_entries
from .lighting.lamps import read_lamps
from .lighting.light_settings import allows_cookies, read_light_settings
from .lighting.sky import read_sky
from .navigation.evidence import read_evidence
from .objects.markers import read_pins, read_volumes
from .objects.renderers import Renderer, read_renderers
from .objects.scene import UnityScene, read_scene
from .probes.bake import read_ambient
from .project.assets import Project
from .project.documents import Document
from .project.values import (
    MONO_BEHAVIOUR,
    PREFAB_INSTANCE,
    PROBE_GROUP,
    RENDER_SETTINGS,
    TRANSFORMS,
    file_id,
    guid_of,
    is_built_in,
)
from .volumes.reader import read_setup

_SERIALISED = (".unity", ".prefab", ".asset", ".mat")
# Names, the editor's bookkeeping, and what concerns only the game's picture. Every other field counts.
_HARMLESS = frozenset(
    """
    name hierarchy_path id within m_Name m_ObjectHideFlags m_EditorHideFlags m_EditorClassIdentifier m_GameObject
    m_CorrespondingSourceObject m_PrefabInstance m_PrefabAsset m_PrefabParentObject m_PrefabInternal serializedVersion
    m_RootOrder m_Children m_LocalEulerAnglesHint m_IndirectSpecularColor m_Fog m_FogColor m_FogMode m_FogDensity
    m_LinearFogStart m_LinearFogEnd m_HaloStrength m_HaloTexture m_FlareStrength m_FlareFadeSpeed m_SpotCookie m_Sun
    m_DefaultReflectionMode m_DefaultReflectionResolution m_ReflectionBounces m_ReflectionIntensity m_CustomReflection
    timeCreated licenseType labels userData assetBundleName assetBundleVariant platformSettings buildTargetSettings
    spriteSheet omits_pi
    """.split()  # noqa: SIM905
)


class _Digests:
    def __init__(self, project: Project) -> None:
        self.project, self.entries = project, list[Entry]()
        self._known: dict[object, str] = {}

    def add(self, kind: str, name: str, content: Any, within: Path) -> None:
        self.entries.append(Entry(kind, name, digest_of(self.plain(content, within))))

    def file(self, path: Path) -> str:
        """An asset is told of under its own name. Those that use it know only which one it is."""
        if path not in self._known:
            meta = self.project.meta_of(path)
            self._known[path] = identity = str(meta.get("guid", path.name))
            kind = "materials" if path.suffix.lower().startswith((".shader", ".mat")) else "textures"
            kind = "meshes" if path.suffix.lower() in self.project.importers else kind
            self.add(kind, self.project.name_of(path), (identity, digest_of_file(path), meta), path)
        return self._known[path]

    def _asset(self, reference: Any, within: Path) -> object:
        guid, number = guid_of(reference), file_id(reference)
        if is_built_in(guid) or not (path := self.project.locate(reference, within, "")):
            return guid, number
        if path.suffix.lower() not in (*_SERIALISED, *self.project.importers) or not self.project.file(path):
            return self.file(path), number
        if (key := (path, number)) not in self._known:
            self._known[key] = guid
            content = asset.fields if (asset := self.project.load(reference, within, "")) else MISSING
            if path.suffix.lower() == ".mat":
                self.add("materials", self.project.name_of(path), (guid, content), path)
            else:
                self._known[key] = digest_of(self.plain(content, path))
        return self._known[key]

    def plain(self, value: Any, within: Path) -> object:
        if isinstance(value, str | int | None):
            return value
        if isinstance(value, dict):
            if "fileID" in value:
                return self._asset(value, within)
            value = value | {"m_Script": guid_of(value["m_Script"])} if "m_Script" in value else value
            return [(name, self.plain(value[name], within)) for name in sorted(value.keys() - _HARMLESS)]
        if isinstance(value, list | tuple):
            return [self.plain(item, within) for item in value]
        if isinstance(value, np.ndarray):
            if value.shape == (4, 4):
                return quantise(value)
            return hashlib.sha256((value.astype(np.float32) + np.float32(0)).tobytes()).hexdigest()
        if isinstance(value, Path):
            return self.file(value) if self.project.holds(value) else MISSING
        if is_dataclass(value):
            return self.plain({name: getattr(value, name) for name in value.__dataclass_fields__}, within)
        return f"{value:.6g}" if isinstance(value, float | np.number) else repr(bytes(value))

    def renderer(self, one: Renderer) -> None:
        if (mesh := id(one.mesh)) not in self._known:
            self._known[mesh] = digest_of(self.plain(one.mesh, one.within))
        self.add("meshes", one.hierarchy_path, {**vars(one), "mesh": self._known[mesh]}, one.within)


def _add_light(digests: _Digests, scene: UnityScene) -> None:
    first, settings = scene.paths[0], read_light_settings(scene)
    settings = replace(settings, bakes_cookies=allows_cookies(scene.project), omits_pi=False)
    lamps, sun = read_lamps(scene, settings), scene.follow(scene.settings(RENDER_SETTINGS).get("m_Sun"))
    for lamp in lamps:
        cookie = scene.project.path_of(lamp.cookie)
        digests.add("lamps", lamp.hierarchy_path, (lamp, cookie, bool(sun and sun.id == lamp.id)), first)
    file = scene.project.open(first)
    scripts = [file.fields(number) for number in file.of_class(MONO_BEHAVIOUR)] if settings.pipeline == "hdrp" else []
    skies = [fields for fields in scripts if "m_Profile" in fields]
    digests.add("lighting settings", "Environment", (scene.settings(RENDER_SETTINGS), skies), first)
    digests.add("lighting settings", "Baking", replace(settings, bakery=None), first)
    # A sky that cannot be read is taken from Unity's last bake. Any other bake changes nothing.
    if read_sky(
        scene, settings, lamps, lambda slot: np.ones((12, 12, 3)) if scene.project.path_of(slot.guid) else None
    ).doubt:
        with suppress(ProbesmithError):
            if (ambient := read_ambient(scene)) is not None:
                digests.add("lighting settings", "The baked sky", [f"{value:.2g}" for value in ambient[0]], first)
    if bakery := settings.bakery:
        digests.add("lighting settings", "Bakery", (bakery.has_baked, bakery.render_mode), first)
        for part in bakery.lamps:
            digests.add("lamps", part.hierarchy_path, (part.matrix, part.fields), part.path)


def _add_blend_models(digests: _Digests, scene: UnityScene) -> None:
    """Only Blender can unpack those. With one in the scene, every transform and instance counts as it is written."""
    project, files, models = scene.project, list(map(scene.project.open, scene.paths)), []
    for file in files:
        for path in filter(None, (project.path_of(file.source(one)) for one in file.of_class(PREFAB_INSTANCE))):
            models += [path] * (path.suffix.lower() == ".blend")
            files += [used] if isinstance(used := project.file(path), Document) and used not in files else []
    ours = {project.meta_of(file.path).get("guid") for file in files[len(scene.paths) :] if file.of_class(PROBE_GROUP)}
    for path in models:
        digests.file(path)
    for file in files if models else ():
        if project.meta_of(file.path).get("guid") not in ours:
            places = [one for kind in TRANSFORMS for one in file.of_class(kind)]
            instances = [one for one in file.of_class(PREFAB_INSTANCE) if file.source(one) not in ours]
            written = [{**file.fields(one), "m_Children": None, "m_RootOrder": None} for one in places + instances]
            digests.add("meshes", project.name_of(file.path), repr(written), file.path)


def first_entries(paths: Sequence[Path], *, for_volumes: bool = False) -> list[Entry]:
    with collect(alone=True):
        scene = read_scene(paths, as_level=True)
        digests, renderers, first = _Digests(scene.project), read_renderers(scene), scene.paths[0]
        for renderer in [one for one in renderers if one.contributes]:
            digests.renderer(renderer)
        _add_light(digests, scene)
        digests.entries += floor_entries(read_evidence(scene, renderers, every_layer=True), version=1)
        for volume in read_volumes(scene):
            digests.add("bounds and pins", volume.hierarchy_path, volume, first)
        for name, position in read_pins(scene):
            digests.add("bounds and pins", name, quantise(position), first)
        if for_volumes:
            digests.add("lighting settings", "Baking Set", read_setup(scene).baking, first)
        _add_blend_models(digests, scene)
    return digests.entries
