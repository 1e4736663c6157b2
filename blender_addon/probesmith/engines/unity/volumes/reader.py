"""A scene's Probe Volumes, and the Baking Set that it belongs to."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from ....core.arrays import unit
from ....diagnostics import collect
from ....diagnostics.codes import volumes as codes
from ....errors import ProbesmithError
from ....store import files
from ..bricks.baking_set import (
    ALL_LAYERS,
    MOST_LEVELS,
    MOST_VOLUMES,
    BakingSet,
    ProbeVolume,
    RendererFilter,
    VirtualOffset,
    VolumeSetup,
)
from ..objects.scene import Component, UnityScene, read_scene
from ..probes.volume_component import FIELDS_VERSION, LOCAL_MODE, OUR_NAME, VOLUME_SCRIPT
from ..project import limits
from ..project.assets import Project
from ..project.build import files_in
from ..project.pipeline import pipeline_asset, probe_system_of, unity_version
from ..project.values import Asset, Fields, flag, floats, guid_of, reading

_SCENE_DATA_SCRIPT = "a83d2f7ae04ab6f4f99b0d85377be998"
_START_BYTES = 16384
_MAIN_OBJECT = "11400000"
_GRID_FIELDS = {"minDistanceBetweenProbes", "simplificationLevels"}
_FIRST_UNITY = (2023, 3)
_SPACINGS = (0.01, 1000)


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value


def _number(fields: Fields, key: str, default: float, low: float = -1e9, high: float = 1e9) -> float:
    value = float(fields.get(key) or default)
    if not (math.isfinite(value) and low <= value <= high):
        raise ValueError(f"its {key} is {value:g}, and not from {low:g} to {high:g}")
    return value


def _filter(fields: Fields, mask: str) -> RendererFilter:
    bits = int(fields.get(mask, {}).get("m_Bits", ALL_LAYERS)) & ALL_LAYERS
    return RendererFilter(bits, _number(fields, "minRendererVolumeSize", RendererFilter.least_volume))


def _volume(part: Component, levels: int) -> ProbeVolume:
    fields, version = part.fields, int(part.fields.get("version") or 0)
    finest, coarsest = 0, MOST_LEVELS
    if flag(fields, "overridesSubdivLevels", False):
        finest, coarsest = (int(fields[f"{end}SubdivLevelOverride"]) for end in ("lowest", "highest"))
        if version < FIELDS_VERSION:  # Levels were once counted from the largest brick.
            finest, coarsest = levels - coarsest, levels - finest
    # A volume turns with its object, but takes no scale from it.
    left, _, right = np.linalg.svd(unit(part.matrix[:3, :3].T))
    return ProbeVolume(
        _tuples(part.matrix[:3, 3].tolist()),
        _tuples(floats(fields["size"])),
        _tuples((left @ right).round(12).tolist()),
        int(fields["mode"]) != LOCAL_MODE if version else flag(fields, "globalVolume", False),
        max(finest, 0),
        max(coarsest, 0),
        flag(fields, "fillEmptySpaces", False),
        _filter(fields, "objectLayerMask") if flag(fields, "overrideRendererFilters", False) else None,
        part.hierarchy_path,
        part.name.startswith(OUR_NAME),
    )


def _named_sets(scene: UnityScene) -> list[tuple[Any, Path]]:
    parts = scene.scripts(_SCENE_DATA_SCRIPT)
    named = [(part.fields.get("serializedBakingSet") or part.fields.get("bakingSet"), part.path) for part in parts]
    return [(reference, within) for reference, within in named if guid_of(reference)]


def _sets_in(project: Project) -> Iterator[Asset]:
    """Load all Baking Sets under Assets, whatever their names. A set lists its scenes near the start of its file."""
    for path in files_in(project.root / "Assets", ".asset"):
        if project.holds(path) and b"m_SceneGUIDs" in _start_of(path):
            asset = project.load({"fileID": _MAIN_OBJECT}, path, "")
            if asset and asset.fields.keys() >= _GRID_FIELDS:
                yield asset


def _start_of(path: Path) -> bytes:
    try:
        return files.read_start(path, _START_BYTES)
    except ProbesmithError:
        return b""


def baking_set_asset(scene: UnityScene) -> Asset | None:
    """Find the Baking Set that lists the scene's guid, as Unity does, or else the one that its last bake named."""
    project, guid = scene.project, scene.project.guid_at(scene.paths[0])
    loaded = (project.load(reference, within, "") for reference, within in _named_sets(scene))
    named = [asset for asset in loaded if asset and asset.fields.keys() >= _GRID_FIELDS]
    listing = (asset for asset in chain(named, _sets_in(project)) if guid in (asset.fields.get("m_SceneGUIDs") or ()))
    return next(chain(listing, named), None)


def _other_scenes(scene: UnityScene, asset: Asset | None) -> list[Path]:
    """List the scenes of the Baking Set that are not open. A set may still name scenes that were deleted."""
    if asset is None:
        return []
    with reading(asset.path):
        members = [scene.project.path_of(guid) for guid in asset.fields.get("m_SceneGUIDs") or ()]
    opened = {path.resolve() for path in scene.paths}
    scenes = (path for path in dict.fromkeys(members) if path and path.suffix.lower() == ".unity")
    return [path for path in scenes if path.is_file() and path.resolve() not in opened]


def with_baking_set(paths: Sequence[Path]) -> tuple[Path, ...]:
    """Add the other scenes of the Baking Set, which Unity bakes together, in a project that uses Probe Volumes."""
    if not all(path.suffix.lower() == ".unity" and path.is_file() for path in paths):
        return tuple(paths)
    with collect(alone=True):
        if probe_system_of(Project.of(paths[0])) != "apv":
            return tuple(paths)
        others = _other_scenes(scene := read_scene(paths), baking_set_asset(scene))
    if others:
        codes.BAKING_SET_OPENED.report(map(scene.project.name_of, others))
    return (*paths, *others)


def _baking_set(fields: Fields, bands: int) -> BakingSet:
    settings = fields.get("settings", {})
    offset, usual = settings.get("virtualOffsetSettings", {}), VirtualOffset()
    return BakingSet(
        _number(fields, "minDistanceBetweenProbes", BakingSet.spacing, *_SPACINGS),
        int(_number(fields, "simplificationLevels", BakingSet.levels, 0, MOST_LEVELS)),
        _tuples(floats(fields["probeOffset"])) if "probeOffset" in fields else BakingSet.offset,
        _filter(fields, "renderersLayerMask"),
        VirtualOffset(
            _number(offset, "searchMultiplier", usual.search, 0) * flag(offset, "useVirtualOffset"),
            _number(offset, "validityThreshold", usual.threshold),
            _number(offset, "outOfGeoOffset", usual.gap),
            _number(offset, "rayOriginBias", usual.origin_bias),
        ),
        flag(settings.get("dilationSettings", {}), "enableDilation", False),
        flag(fields, "skyOcclusion", False),
        bands,
    )


def read_setup(scene: UnityScene) -> VolumeSetup:
    pipeline = pipeline_asset(scene.project)
    hdrp = pipeline.get("m_RenderPipelineSettings")
    chosen = hdrp.get("probeVolumeSHBands") if isinstance(hdrp, dict) else pipeline.get("m_ProbeVolumeSHBands")
    asset = baking_set_asset(scene)
    with reading(asset.path if asset else scene.paths[0]):
        fields = asset.fields if asset else {}
        baking = _baking_set(fields, 2 if chosen == "2" else 1)
    volumes = []
    for part in scene.scripts(VOLUME_SCRIPT):
        with reading(part.path):
            volumes.append(_volume(part, baking.levels))
        limits.require(len(volumes), MOST_VOLUMES, scene.paths[0], "Probe Volumes", "Remove some of them.")
    setup = VolumeSetup(baking, tuple(volumes), len(_other_scenes(scene, asset)))
    return replace(setup, found="read" if asset else "lost" if _named_sets(scene) else "none")


def current_setup(scenes: Sequence[str]) -> VolumeSetup:
    """Read the setup of a level's Unity scenes as they are now, and report what stands in the way of volumes."""
    paths = list(map(Path, scenes))
    if not paths or not all(path.is_file() for path in paths):
        codes.BAKING_SET_ASSUMED.report(minor=not paths)
        return VolumeSetup()
    # The scenes were reported on as they were opened.
    with collect(alone=True):
        setup = read_setup(scene := read_scene(paths))
        system, version = probe_system_of(scene.project), unity_version(scene.project)
    if system != "apv" or version < _FIRST_UNITY:
        codes.VOLUMES_NOT_IN_USE.report()
    if setup.found != "read":
        codes.BAKING_SET_ASSUMED.report(minor=setup.found == "none")
    if setup.other_scenes:
        codes.BAKING_SET_HAS_MORE.report(scenes=setup.other_scenes)
    if setup.foreign:
        codes.SCENE_HAS_VOLUMES.report(volume.name for volume in setup.foreign)
    if unmodelled := [name for name in ("dilation", "sky_occlusion") if getattr(setup.baking, name)]:
        codes.VOLUME_FEATURES_LEFT_OUT.report(features=" and ".join(unmodelled).replace("_", " "))
    return setup
