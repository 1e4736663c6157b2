"""The manifest of a Unity level: the run's own reader at work, with a stand-in for each picture's pixels."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from ...core.arrays import Floats, spiral, transform
from ...store.digests import content_of, digest_of, digest_of_file, quantise
from ...store.manifest import Entry, Manifest, floor_entries
from .axes import unity_matrix
from .level import UnityLevel, read_level
from .lighting.paints import PaintedMesh
from .objects.scene import UnityScene
from .project.pipeline import probe_system_of
from .scene_light import SceneLight
from .volumes.reader import read_setup

# Colour and alpha vary all over, so that every setting which could matter for some picture does so for this one.
_STAND_IN = (np.arange(12 * 12 * 4).reshape(12, 12, 4) * 37 % 101 + 1) / 102
_SKY_DIRECTIONS = spiral(32)
_SETTINGS = "lighting settings"


def _entry(kind: str, name: str, value: object) -> Entry:
    return Entry(kind, name, digest_of(content_of(value)))


def _mesh_entries(meshes: list[PaintedMesh]) -> list[Entry]:
    """Digest what is baked. A renderer knows its paints only by which assets they are."""
    baked = [(renderer, paints) for renderer, paints in meshes if renderer.contributes]
    shape_of = cache(lambda mesh: digest_of(content_of(mesh)))
    entries = [_entry("materials", one.name, one) for one in {paint for _, paints in baked for paint in paints}]
    for renderer, paints in baked:
        plain = replace(renderer, mesh=shape_of(renderer.mesh), materials=tuple(paint.asset for paint in paints))  # type: ignore[arg-type]
        entries.append(_entry("meshes", renderer.hierarchy_path, replace(plain, layers=None)))
    return entries


def _light_entries(light: SceneLight) -> list[Entry]:
    lamps = [(lamp, cookie) for lamp, cookie in light.lamps if lamp.mode != "REALTIME"]
    sky = np.nan_to_num(light.sky(_SKY_DIRECTIONS)) * light.sky_strength
    return [
        *(_entry("lamps", lamp.hierarchy_path, (lamp, cookie)) for lamp, cookie in lamps),
        _entry(_SETTINGS, "Environment", (f"{sky.max():.3g}", quantise(sky / (10 * sky.max() or 1)))),
        _entry(_SETTINGS, "Baking", replace(light.settings, bakery=None)),
    ]


def _level_entries(level: UnityLevel) -> list[Entry]:
    """Some fields get an entry for each thing, so that a change can be named. Any other field is digested whole."""
    by_field = {
        "meshes": _mesh_entries(level.meshes),
        "light": _light_entries(level.light),
        "evidence": floor_entries(level.evidence),
        "volumes": [_entry("bounds and pins", volume.hierarchy_path, volume) for volume in level.volumes],
        "pins": [_entry("bounds and pins", name, quantise(position)) for name, position in level.pins],
    }
    return [
        entry
        for name, value in vars(level).items()
        for entry in (by_field[name] if name in by_field else [_entry(_SETTINGS, name.replace("_", " "), value)])
    ]


def _probe_lit(meshes: list[PaintedMesh]) -> tuple[tuple[str, Floats], ...]:
    to_blender = np.linalg.inv(unity_matrix())
    middle_of = cache(lambda mesh: (mesh.vertices.min(0) + mesh.vertices.max(0)) / 2)
    lit = (renderer for renderer, _ in meshes if renderer.probe_lit)
    return tuple((one.hierarchy_path, transform(to_blender @ one.matrix, middle_of(one.mesh))) for one in lit)


def unity_manifest(unity: UnityScene, *, for_volumes: bool = False) -> Manifest:
    project, pictures = unity.project, dict[Path, None]()

    def stand_in(path: Path, _: int) -> Floats:
        pictures[path] = None
        return _STAND_IN.copy()

    level = read_level(unity, stand_in, baked_only=True)
    entries = [*_level_entries(level), _entry(_SETTINGS, "Light Probe System", probe_system_of(project))]
    entries += [_entry(_SETTINGS, "Baking Set", read_setup(unity).baking)] if for_volumes else []
    for path in pictures:
        entries.append(_entry("textures", project.name_of(path), (project.guid_at(path), digest_of_file(path))))
    assets, lacking = project.assets_asked_for()
    probe_lit = _probe_lit(level.meshes) if for_volumes else ()
    return Manifest(tuple(entries), assets, lacking, probe_lit=probe_lit)
