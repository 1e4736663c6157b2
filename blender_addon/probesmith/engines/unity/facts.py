"""What a Unity scene says beyond its meshes and lamps. It is read once, and kept with the level in Blender's axes."""

from dataclasses import asdict, dataclass, field
from pathlib import Path

import numpy as np

from ...core.arrays import NO_POINTS, Floats
from ...core.floors.evidence import Evidence
from ...core.layout.axes import convert
from ...core.layout.probes import Layout
from ...diagnostics import Diagnostic, collect
from ...diagnostics.codes.volumes import ADAPTIVE_PROBE_VOLUMES
from ...errors import ProbesmithError
from ...store import archive
from ...store.digests import MISSING, digest_of_file
from .axes import unity_matrix
from .lighting.light_settings import MixedMode, mixed_mode_of
from .navigation.evidence import evidence_from, evidence_parts
from .objects.markers import root_scale
from .objects.scene import UnityScene
from .probes.bake import bake_files, outdated, read_bake
from .probes.probe_groups import probes_of
from .probes.probe_storage import ProbeStorage, probe_storage
from .project.pipeline import ProbeSystem, pipeline_of, probe_system_of
from .reflection_boxes import Pipeline

FORMAT, VERSION = "probesmith.unity-facts", 1


@dataclass(frozen=True, kw_only=True)
class UnityFacts:
    scenes: tuple[str, ...]
    pipeline: Pipeline = "builtin"
    probe_system: ProbeSystem = "groups"
    mixed_mode: MixedMode = "indirect"
    root_scale: tuple[float, ...] = (1.0, 1.0, 1.0)
    """The scale of a prefab's root, in Unity's axes. The probes go under that root."""
    probes: Floats = field(default_factory=NO_POINTS.copy)
    """The scene's own light probes."""
    storage: ProbeStorage = field(default_factory=lambda: ProbeStorage(False, False))
    baked: Layout | None = None
    """The probes of Unity's last bake, with their light."""
    outdated: tuple[str, ...] = ()
    """The signs that the bake is of an older scene."""
    bake_error: str = ""
    """Why the bake could not be read."""
    evidence: Evidence = field(default_factory=Evidence)
    """Where its characters are. It is read with the meshes."""
    stamps: dict[str, str] = field(default_factory=dict)
    """A digest of each file that holds these facts."""
    diagnostics: tuple[Diagnostic, ...] = ()
    """What was reported as the scenes were opened."""

    @property
    def is_current(self) -> bool:
        """Files that are gone change nothing: the facts stay as they were read."""
        return _stamps(list(map(Path, self.stamps))).items() <= self.stamps.items()


def _stamps(paths: list[Path]) -> dict[str, str]:
    return {str(path): digest for path in paths if (digest := digest_of_file(path)) != MISSING}


def _in_blender(layout: Layout) -> Layout:
    return convert(layout, np.linalg.inv(unity_matrix()))


def read_facts(scene: UnityScene) -> UnityFacts:
    baked, stale, error, paths = None, [], "", list(scene.paths)
    try:
        # The lamps and the sky are read again to compare them, and have been reported on already.
        with collect(alone=True):
            paths += [file.path for file in bake_files(scene)]
            if bake := read_bake(scene):
                baked, stale = _in_blender(Layout(bake.positions, bake.sh)), outdated(scene, bake)
    except ProbesmithError as failure:
        error = failure.message
    return UnityFacts(
        scenes=tuple(map(str, scene.paths)),
        pipeline=pipeline_of(scene.project),
        probe_system=probe_system_of(scene.project),
        mixed_mode=mixed_mode_of(scene),
        root_scale=root_scale(scene),
        probes=_in_blender(probes_of(scene)).positions,
        storage=probe_storage(scene),
        baked=baked,
        outdated=tuple(stale),
        bake_error=error,
        stamps=_stamps(paths),
    )


def encode_facts(facts: UnityFacts) -> bytes:
    header = {name: getattr(facts, name) for name in ("scenes", "pipeline", "mixed_mode", "outdated", "bake_error")}
    header |= {"probe_system": facts.probe_system, "root_scale": facts.root_scale}
    header |= {"stamps": facts.stamps, "storage": asdict(facts.storage)}
    header["diagnostics"] = [diagnostic.as_dict() for diagnostic in facts.diagnostics]
    baked = {} if facts.baked is None else {"baked.positions": facts.baked.positions, "baked.sh": facts.baked.sh}
    header["evidence"], arrays = evidence_parts(facts.evidence)
    return archive.pack(FORMAT, VERSION, header, {"probes": facts.probes, **baked, **arrays})


def decode_facts(data: bytes, source: object) -> UnityFacts:
    header, arrays = archive.unpack(data, FORMAT, VERSION, source)
    # The first release kept the project's probe system only as a warning.
    warned = any(one["code"] == ADAPTIVE_PROBE_VOLUMES.name for one in header["diagnostics"])
    return UnityFacts(
        **{name: header[name] for name in ("pipeline", "mixed_mode", "bake_error", "stamps")},
        probe_system=header.get("probe_system", "apv" if warned else "groups"),
        scenes=tuple(header["scenes"]),
        root_scale=tuple(header.get("root_scale", UnityFacts.root_scale)),
        outdated=tuple(header["outdated"]),
        storage=ProbeStorage(**header["storage"]),
        diagnostics=tuple(map(Diagnostic.from_dict, header["diagnostics"])),
        probes=arrays["probes"],
        evidence=evidence_from(header["evidence"], arrays) if "evidence" in header else Evidence(),
        baked=Layout(arrays["baked.positions"], arrays["baked.sh"]) if "baked.sh" in arrays else None,
    )
