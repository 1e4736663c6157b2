"""Reading all that an order's layouts are made from. It bakes nothing, and needs no Blender for a Unity scene."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..core.arrays import NO_POINTS, Floats
from ..core.layout.axes import convert
from ..core.layout.probes import Layout
from ..diagnostics import collect
from ..diagnostics.codes import sifted
from ..diagnostics.codes.unity import SCENE_HAS_PROBES
from ..engines.layout_files import engine_of_layouts, format_of, read_layout
from ..engines.unity.engine import UNITY
from ..engines.unity.facts import UnityFacts
from ..engines.unity.first_manifest import first_entries
from ..engines.unity.geometry.models import importer
from ..engines.unity.geometry.parts import ModelFile
from ..engines.unity.manifest import unity_manifest
from ..engines.unity.navigation.playtests import recorded_visits
from ..engines.unity.objects.scene import UnityScene, read_scene
from ..engines.unity.probes.probe_groups import is_ours, other_groups, read_groups
from ..engines.unity.project.assets import Project
from ..engines.unity.project.pipeline import probe_system_of
from ..engines.unity.volumes.reader import with_baking_set
from ..errors import ProbesmithError
from ..scene import tags
from ..settings import Settings, settings_from
from ..store.digests import MISSING, digest_of, digest_of_file, quantise
from ..store.manifest import Entry, Manifest
from ..store.record import FILE_SETTINGS, VERSION, Order
from .recipe import Recipe

_UNTURNED = np.eye(4)


@dataclass(frozen=True)
class Inputs:
    scenes: tuple[Path, ...]
    """The files that make up the level, which may be more than the order names."""
    settings: Settings
    """The order's, with the probe system resolved."""
    manifest: Manifest
    unity: UnityScene | None = None
    other_layouts: tuple[str, ...] = ()
    """The groups in the scene that are ours but of another level, as in the copy of a scene."""


def given_probes(path: Path, to_unity: Floats = _UNTURNED, *, or_ours: bool = False) -> Layout:
    """Read the probes of a layout, or a Unity scene's own. Ours count there only with `or_ours`, if it has no other."""
    if path.suffix.lower() != ".unity":
        return read_layout(path, to_unity)
    with collect(alone=True):
        own = np.vstack([NO_POINTS, *(spots for _, spots in other_groups(read_scene([path])))])
    if len(own) or or_ours:
        whole = read_layout(path, to_unity)  # This refuses a scene whose probes cannot all be read.
        return convert(Layout.unbaked(own), np.linalg.inv(to_unity)) if len(own) else whole
    return Layout.unbaked(own)


def _given_entries(order: Order, unity_scenes: Sequence[Path]) -> list[Entry]:
    """Digest the files that an order names beside its level, and the visits that were recorded beside its scenes."""
    named = [Path(order.settings[name]) for name in FILE_SETTINGS if order.settings.get(name, "plain") != "plain"]
    found = [(path.name, digest_of_file(path)) for path in dict.fromkeys([*named, *recorded_visits(unity_scenes)])]
    for path in filter(None, (order.start, order.keep)):
        if UNITY.opens(order.scenes[0]) or path not in order.scenes:
            with collect(alone=True):
                places = quantise(given_probes(path).positions) if os.path.exists(path) else MISSING
            found.append((path.name, digest_of(places)))
    return [Entry("given files", *one) for one in found]


def settings_of(order: Order) -> Settings:
    """Resolve the engine and the probe system. Probe Volumes need a prefab, Unity's axes, and no layout to thin."""
    engine = engine_of_layouts(order.layouts, settings_from(order.settings, Settings).engine)
    settings = settings_from(order.settings | {"engine": engine.name}, Settings)
    suits_volumes = all(format_of(path).holds_volumes for path in order.layouts) and not order.start
    facts = None
    if UNITY.opens(order.scenes[0]) and suits_volumes and "origin" not in order.unity:
        with collect(alone=True):
            facts = UnityFacts(scenes=(), probe_system=probe_system_of(Project.of(order.scenes[0])))
    return replace(settings, system=Recipe.of(settings, facts).system)


def _other_layouts(unity: UnityScene, order: Order) -> tuple[str, ...]:
    """Name the scene's instances of our prefabs that Unity would join with a prefab of the order."""
    is_joined = any(UNITY.opens(path) and unity.project.holds(path) for path in order.layouts)
    ours = (group for group, spots in read_groups(unity) if len(spots) and is_ours(group))
    return tuple(group.hierarchy_path for group in ours if is_joined and group.path not in order.layouts)


def _unity_inputs(order: Order, settings: Settings, load_blender: Callable[[], None]) -> Inputs:
    def read_blend_model(project: Project, path: Path) -> ModelFile:
        load_blender()
        from ..scene.unity.blend_models import read_blend

        return read_blend(project, path)

    if other := [path for path in order.scenes[1:] if path.suffix.lower() != ".unity"]:
        raise ProbesmithError(f"'{other[0]}' is no Unity scene. Give .unity files, or one .prefab alone.")
    scenes = with_baking_set(order.scenes) if settings.system == "apv" else order.scenes
    with collect(alone=True) as log:
        unity = read_scene(scenes, {".blend": importer(read_blend_model)}, as_level=True)
        strays = _other_layouts(unity, order)
        if groups := [*(group.hierarchy_path for group, _ in other_groups(unity)), *strays]:
            SCENE_HAS_PROBES.report(groups)
        manifest = unity_manifest(unity, for_volumes=settings.system == "apv")
    return Inputs(scenes, settings, replace(manifest, diagnostics=sifted(log.diagnostics, settings, ())), unity, strays)


def open_manifest(order: Order, version: int = VERSION) -> Manifest:
    """Take the manifest of the level that is open in Blender."""
    import bpy

    from ..scene.level.manifest import SceneManifest

    reading = SceneManifest(bpy.context.scene, bpy.context.view_layer)
    manifest = reading.for_record(version, with_probes=order.keep in order.scenes)
    return replace(manifest, entries=(*manifest.entries, *_given_entries(order, tags.unity_scenes(bpy.context.scene))))


def read_inputs(order: Order, load_blender: Callable[[], None] = lambda: None) -> Inputs:
    """Read a recorded order's level. One that is no Unity scene takes the place of the file that Blender has open."""
    settings = settings_of(order)
    if UNITY.opens(order.scenes[0]):
        inputs = _unity_inputs(order, settings, load_blender)
        entries = (*inputs.manifest.entries, *_given_entries(order, inputs.scenes))
        return replace(inputs, manifest=replace(inputs.manifest, entries=entries))
    load_blender()
    from ..scene.level.inputs import open_files

    with collect(alone=True) as log:
        open_files(order.scenes, order.scene_name, order.light_mode)
    return Inputs(order.scenes, settings, replace(open_manifest(order), diagnostics=log.diagnostics))


def first_manifest(order: Order, *, for_volumes: bool) -> Manifest:
    """Take the manifest that a record of version 1 is compared with, after `read_inputs`."""
    if not UNITY.opens(order.scenes[0]):
        return open_manifest(order, 1)
    return Manifest((*first_entries(order.scenes, for_volumes=for_volumes), *_given_entries(order, order.scenes)))
