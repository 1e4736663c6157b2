"""A Unity scene as the level. Blender's (x, y, z) is Unity's (-x, -z, y), in metres."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Floats
from ...core.layout.axes import convert
from ...core.layout.probes import Layout
from ...diagnostics import Log, collect, name_as_in_unity, pass_on
from ...diagnostics.codes import unity as codes
from ...engines.unity.facts import read_facts
from ...engines.unity.geometry.models import importer
from ...engines.unity.level import UnityLevel, read_level
from ...engines.unity.objects.markers import (
    MarkedVolume,
)
from ...engines.unity.objects.scene import UnityScene, read_scene
from ...engines.unity.probes.probe_groups import lacks_probes, listed_probes, read_groups, report_repeats
from ...engines.unity.probes.reflection_reader import reflection_probes_of
from ...engines.unity.project.assets import Project
from ...engines.unity.project.values import REFLECTION_PROBE
from .. import tags
from ..building import build
from ..objects import bound_empties, probe_objects
from ..objects.owned import is_pinned, rows_of
from .blend_models import all_blocks, read_blend
from .lighting import light_scene
from .materials import Materials
from .meshes import FROM_UNITY, TO_UNITY, MeshData, add_renderers, place
from .origin import hierarchy_paths, keep_facts, keep_groups
from .textures import decode


@contextmanager
def _uncollected() -> Iterator[None]:
    """Python's garbage collector would walk a large scene's objects again and again, and find nothing."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@contextmanager
def _reporting() -> Iterator[Log]:
    """The reader names objects by their hierarchy paths, which must not be taken for the names of Blender's."""
    with collect(alone=True) as log:
        name_as_in_unity({})
        yield log
    pass_on(log.diagnostics)


def _add_volumes(scene: Any, volumes: list[MarkedVolume], units: Floats) -> None:
    for volume in volumes:
        obj = bound_empties.add_bound(scene, -np.ones(3), np.ones(3), sphere=volume.is_sphere, exclude=volume.excludes)
        obj.name, obj.location, obj.scale = volume.name, (0, 0, 0), (1, 1, 1)
        obj[tags.UNITY_PATH] = volume.hierarchy_path
        if volume.importance != 1:
            obj[tags.IMPORTANCE] = volume.importance
        place([obj], (units @ FROM_UNITY @ volume.matrix @ TO_UNITY)[None], obj.users_collection[0])


def _read_probes(unity: UnityScene) -> Layout:
    probes = replace(Layout.unbaked(listed_probes(unity)), reflections=reflection_probes_of(unity))
    if lacks_probes(unity):
        codes.PROBES_MISSED.report([unity.project.name_of(unity.paths[0])])
    report_repeats(probes.positions)
    return convert(probes, FROM_UNITY)


def _add_probes(scene: Any, unity: UnityScene, probes: Layout, pins: list[tuple[str, Floats]]) -> None:
    if len(probes):
        if not all(map(is_pinned, probe_objects.light_probe_objects(scene))):
            codes.PROBES_REPLACED.report()
        probe_objects.write_light_probes(scene, probes)
        paths = [path for group, spots in read_groups(unity) for path in [group.hierarchy_path] * len(spots)]
        _tag(scene, probe_objects.light_probe_objects(scene), probes.positions, paths)
    if len(reflections := probes.reflections):
        probe_objects.write_reflections(scene, reflections)
        paths = [probe.hierarchy_path for probe in unity.components(REFLECTION_PROBE)]
        _tag(scene, probe_objects.reflection_objects(scene), reflections.positions, paths)
    for path, position in pins:
        probe_objects.add_pinned_probe(scene, FROM_UNITY[:3, :3] @ position, awaited=True)[tags.UNITY_PATH] = path


def _tag(scene: Any, objects: list[Any], positions: Floats, paths: list[str]) -> None:
    for row, obj in rows_of(scene, objects, positions):
        obj[tags.UNITY_PATH] = paths[row]


def _add_meshes(collection: Any, level: UnityLevel, units: Floats) -> None:
    meshes = level.meshes
    if units[0, 0] != 1:
        meshes = [(replace(renderer, matrix=units @ renderer.matrix), paints) for renderer, paints in meshes]
    objects = add_renderers(collection, meshes, MeshData(Materials(level.light.settings.bounces)))
    for obj, (renderer, _) in zip(objects, meshes, strict=True):
        if renderer.layer:
            obj[tags.UNITY_LAYER] = renderer.layer
        if renderer.probe_lit == renderer.contributes:
            obj[tags.PROBE_LIT] = renderer.probe_lit


def _read(paths: Sequence[Path], project: Project | None = None) -> tuple[UnityScene, UnityLevel, Layout]:
    """Read all that can be read before anything in Blender is changed."""
    unity = read_scene(paths, {".blend": importer(read_blend)}, as_level=True, project=project)
    return unity, read_level(unity, decode), _read_probes(unity)


def _build(scene: Any, unity: UnityScene, level: UnityLevel, probes: Layout, log: Log) -> None:
    units = np.diag([1 / tags.metres_per_unit(scene)] * 3 + [1])
    # Filled before it is linked, so that the view layers are not rebuilt for every object.
    _add_meshes(collection := bpy.data.collections.new(unity.paths[0].stem), level, units)
    light_scene(scene, level.light)
    _add_volumes(scene, level.volumes, units)
    _add_probes(scene, unity, probes, level.pins)
    scene.collection.children.link(collection)
    keep_groups(scene, [group for group, spots in read_groups(unity) if len(spots)])
    keep_facts(scene, replace(read_facts(unity), evidence=level.evidence, diagnostics=log.diagnostics))


@_uncollected()
def import_unity(scene: Any, paths: Sequence[Path]) -> None:
    """Add Unity scenes of one project to a Blender scene. A failure adds nothing."""
    with _reporting() as log:
        read, before, world = _read(paths), all_blocks(), scene.world
        try:
            _build(scene, *read, log)
        except BaseException:
            bpy.data.batch_remove(all_blocks() - before)
            scene.world = world
            raise
    name_as_in_unity(hierarchy_paths(scene))


@_uncollected()
def open_unity(paths: Sequence[Path], project: Project | None = None) -> None:
    """Replace what is open with Unity scenes of one project."""
    with _reporting() as log:
        read = _read(paths, project)
        _build(scene := build.empty_scene(), *read, log)
    name_as_in_unity(hierarchy_paths(scene))
