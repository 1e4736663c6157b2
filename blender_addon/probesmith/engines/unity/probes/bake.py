"""What Unity baked for a scene, from its LightingData.asset, and whether the scene has changed since."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ....core.arrays import Floats
from ....core.light.error_metric import point_errors
from ....diagnostics import listed
from ....formats.flaws import require_whole
from ....libraries import load
from ..lighting.lamps import MODES, UnityLamp, lamps_of, read_lamps
from ..lighting.light_settings import MIXED_MODES, LightSettings, read_light_settings
from ..lighting.sky import read_sky
from ..lighting.sky_models import ambient_of
from ..objects.scene import UnityScene
from ..project import limits
from ..project.documents import Objects
from ..project.values import LIGHT, LIGHTMAP_SETTINGS, Fields, damage, flag, guid_of, reading
from .lamps_of_bake import lit_by
from .probe_groups import lacks_probes, probes_of
from .probe_tables import probe_tables

LampId = tuple[int, int]
PROBES_DIFFER, LIGHT_DIFFERS = "The probes differ", "Lamps or settings differ"

_LIGHT_PROBES, _LIGHTING_DATA = 258, 1120
# Unity cuts each coordinate to whole centimetres, and has been seen to drop a probe 4.5 cm from another.
_SAME_PLACE, _MERGED = 0.02, 0.05
_OTHER_SKY_PERCENT = 8


@dataclass(frozen=True)
class BakedLamp:
    mode: str
    mixed_mode: str


@dataclass(frozen=True, eq=False)
class UnityBake:
    """In Unity's axes."""

    positions: Floats
    sh: Floats
    """(probes, 9, 3)."""
    ambient: Floats | None
    """(9, 3): the skybox alone, without its Intensity Multiplier."""
    lamps: dict[LampId, BakedLamp] | None
    """By a component's `id`. None for Unity 5's bakes, which do not say."""
    occlusion: dict[LampId, Floats]
    """For each Mixed lamp that has it, the share (probes,) that reaches each probe. It is NaN where none is stored."""


def bake_files(scene: UnityScene) -> list[Objects]:
    project, paths = scene.project, dict[Path, None]()
    for file in map(project.open, scene.paths):
        for fields in map(file.fields, file.of_class(LIGHTMAP_SETTINGS)):
            guid = guid_of(fields.get("m_LightingDataAsset", fields.get("m_LightmapSnapshot")))
            named = project.named_by(guid) if guid else None
            if path := project.path_of(guid):
                paths[path] = None
            elif named and project.holds(named) and named.is_file():
                require_whole(named)
    return [project.open(path) for path in paths]


def _first(file: Objects, class_id: int) -> Fields:
    return next(map(file.fields, file.of_class(class_id)), {})


def _table(saved: Any, *shape: int) -> Floats:
    with np.errstate(invalid="ignore"):
        table = np.array(saved if isinstance(saved, np.ndarray) else [list(row.values()) for row in saved], float)
    if not (np.abs(table) < 1e16).all():
        raise ValueError("its numbers are not finite")
    return table.reshape(len(saved), *shape)


def _harmonics(saved: Any) -> Floats:
    return _table(saved, 3, 9).swapaxes(1, 2)


def _ambient(data: Fields) -> Floats | None:
    """Read the sky's harmonics. Where the sky is no skybox, old versions leave stray bytes there."""
    saved = data.get("m_BakedAmbientProbeInLinear") or next(iter(data.get("m_BakedAmbientProbesInLinear", ())), None)
    with suppress(ValueError):
        return _harmonics([saved])[0] if saved else None
    return None


def _lamps(data: Fields) -> dict[LampId, Fields]:
    """Read what the bake says of each of its lamps, which before Unity 5.6 is nothing."""
    ids = [(int(lamp["targetObject"]), int(lamp["targetPrefab"])) for lamp in data.get("m_Lights", ())]
    return dict(zip(ids, data.get("m_LightBakingOutputs", [{}] * len(ids)), strict=False))


def _baked_lamp(output: Fields) -> BakedLamp:
    mode = output["lightmapBakeMode"]
    return BakedLamp(MODES.get(int(mode["lightmapBakeType"]), ""), MIXED_MODES.get(int(mode["mixedLightingMode"]), ""))


def _four(entry: Fields, name: str) -> Any:
    return entry[name] if name in entry else [entry.get(f"{name}[{slot}]", -1) for slot in range(4)]


def _occlusion(entries: Sequence[Fields], lamps: dict[LampId, Fields]) -> dict[LampId, Floats]:
    if not any("probeOcclusionLightIndex" in output for output in lamps.values()):
        return {}
    indices, shares = (
        np.array([_four(entry, name) for entry in entries], float).reshape(len(entries), 4)
        for name in ("m_ProbeOcclusionLightIndex", "m_Occlusion")
    )
    found: dict[LampId, Floats] = {}
    for lamp, output in lamps.items():
        index = int(output.get("probeOcclusionLightIndex", -1))
        if index >= 0 and (slots := indices == index).any():
            limits.require(len(found) * len(entries), 500 * limits.PROBES, "The bake", "shadows of lamps on probes")
            found[lamp] = np.where(slots.any(1), np.clip(shares, 0, 1).max(1, where=slots, initial=0), np.nan)
    return found


def _read(file: Objects) -> UnityBake:
    with reading(file.path):
        data = _first(file, _LIGHTING_DATA)
        probes = next((probe_tables(file, number) for number in file.of_class(_LIGHT_PROBES)), {})
        if not data:
            raise damage(file.path, "it holds no lighting data")
        places = probes["m_Data"]["m_Positions"] if probes else []
        limits.require(len(places), limits.PROBES, file.path, "light probes")
        sh, shadows = _harmonics(probes.get("m_BakedCoefficients", [])), probes.get("m_BakedLightOcclusion", [])
        if len(sh) not in (0, len(places)):
            raise ValueError(f"it has {len(places)} probes and the light of {len(sh)}")
        outputs = _lamps(data)
        told = "m_LightBakingOutputs" in data and all("lightmapBakeMode" in output for output in outputs.values())
        lamps = {lamp: _baked_lamp(output) for lamp, output in outputs.items() if told and flag(output, "isBaked")}
        return UnityBake(
            _table(places[: len(sh)], 3),
            sh,
            _ambient(data),
            lamps if told else None,
            _occlusion(shadows, outputs) if len(shadows) == len(sh) else {},
        )


def read_ambient(scene: UnityScene) -> Floats | None:
    """Read the harmonics (9, 3) of the sky at the last bake, which need not have had probes."""
    for file in bake_files(scene)[:1]:
        with reading(file.path):
            return _ambient(_first(file, _LIGHTING_DATA))
    return None


def baked_lamps(scene: UnityScene) -> dict[LampId, BakedLamp]:
    """Read how the last bake, with probes or without, took each lamp."""
    with reading(scene.paths[0]):
        outputs = {key: one for file in bake_files(scene) for key, one in _lamps(_first(file, _LIGHTING_DATA)).items()}
        return {
            key: _baked_lamp(one) for key, one in outputs.items() if "lightmapBakeMode" in one and flag(one, "isBaked")
        }


def lamps_in_bake(scene: UnityScene) -> set[LampId]:
    """List the lamps that the last bake names, but for those that it calls Realtime or leaves out."""
    with reading(scene.paths[0]):
        outputs = {key: one for file in bake_files(scene) for key, one in _lamps(_first(file, _LIGHTING_DATA)).items()}
        untold = {key for key, one in outputs.items() if "lightmapBakeMode" not in one}
    return untold | {key for key, lamp in baked_lamps(scene).items() if lamp.mode != "REALTIME"}


def read_bake(scene: UnityScene) -> UnityBake | None:
    """Read the probes that Unity has baked for the scenes, or None. Scenes that were baked apart are joined."""
    with reading(scene.paths[0]):
        bakes = [bake for bake in map(_read, bake_files(scene)) if len(bake.sh)]
    if len(bakes) < 2:
        return bakes[0] if bakes else None
    told = all(bake.lamps is not None for bake in bakes)
    return UnityBake(
        np.vstack([bake.positions for bake in bakes]),
        np.vstack([bake.sh for bake in bakes]),
        bakes[0].ambient,
        {key: lamp for bake in bakes for key, lamp in (bake.lamps or {}).items()} if told else None,
        {
            lamp: np.concatenate([bake.occlusion.get(lamp, np.full(len(bake.sh), np.nan)) for bake in bakes])
            for lamp in {lamp for bake in bakes for lamp in bake.occlusion}
        },
    )


def _probe_changes(scene: UnityScene, bake: UnityBake) -> list[str]:
    tree, now = load("scipy.spatial").cKDTree, probes_of(scene).positions
    new = int((tree(bake.positions).query(now)[0] > _SAME_PLACE + _MERGED).sum())
    gone = 0 if lacks_probes(scene) else int((tree(now).query(bake.positions)[0] > _SAME_PLACE).sum())
    changes = {
        f"{new} of the scene's {len(now)} probes are not in the bake": new,
        f"{gone} of the bake's {len(bake.positions)} probes are not in the scene, unless in one baked with it": gone,
    }
    return [text for text, count in changes.items() if count]


def _lamp_changes(lamps: Sequence[UnityLamp], then: dict[LampId, BakedLamp], settings: LightSettings) -> list[str]:
    now = {lamp.id: lamp for lamp in lamps if lamp.mode != "REALTIME" and not settings.realtime_only}
    then = {key: lamp for key, lamp in then.items() if lamp.mode != "REALTIME"}
    new = [lamp.hierarchy_path for key, lamp in now.items() if key not in then and lamp.light.any()]
    # Under Shadowmask, Unity bakes a Mixed lamp whole where more than four overlap.
    overflow = ("MIXED", "BAKED") if settings.mixed_mode == "shadowmask" and len(now) > 4 else None
    modes = {lamp.hierarchy_path: (lamp.mode, then[key].mode) for key, lamp in now.items() if key in then}
    switched = [name for name, pair in modes.items() if pair[0] != pair[1] and pair != overflow]
    gone = len(then.keys() - now.keys())
    other = {lamp.mixed_mode for lamp in then.values() if lamp.mode == "MIXED"} - {settings.mixed_mode}
    changes = {
        f"the bake lacks {listed(new)}": new,
        f"the scene no longer bakes {gone} of the bake's {len(then)} lamps": gone,
        f"the bake has another mode for {listed(switched)}": switched,
        f"the Lighting Mode was {min(other, default='')} and is {settings.mixed_mode}": other,
    }
    return [text for text, found in changes.items() if found]


def outdated(scene: UnityScene, bake: UnityBake) -> list[str]:
    """Say why the bake seems to be of an older scene, starting with `PROBES_DIFFER` or `LIGHT_DIFFERS`.

    A bake records neither the lamps' places and colours nor the meshes', so changes to those go unnoticed.
    """
    settings = read_light_settings(scene)
    lamps = read_lamps(scene, settings)
    if bake.lamps and not settings.bakery:
        off = lamps_of([light for light in scene.switched_off(LIGHT) if light.id in bake.lamps], settings)
        lamps += lit_by(bake.positions, bake.sh, off, lamps)
    # Bakery keeps no record of its lamps there.
    light = [] if bake.lamps is None or settings.bakery else _lamp_changes(lamps, bake.lamps, settings)
    sky = read_sky(scene, settings, lamps, lambda slot: None)
    # HDRP keeps its own ambient light, and often leaves the bake's empty.
    is_comparable = sky.is_skybox and not sky.doubt and settings.pipeline != "hdrp" and not settings.bakery
    if is_comparable and bake.ambient is not None and bake.ambient.any():
        difference = point_errors(ambient_of(sky.radiance)[None], bake.ambient[None])[0]
        if difference > _OTHER_SKY_PERCENT:
            light.append(f"the sky's light is {difference:.0f}% from the bake's")
    reasons = {PROBES_DIFFER: _probe_changes(scene, bake), LIGHT_DIFFERS: light}
    return [f"{kind}: {'; '.join(changes)}." for kind, changes in reasons.items() if changes]
