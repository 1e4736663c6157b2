"""All that a run reads of Unity scenes, as one value that needs no Blender.

Blender's scene is built from this value alone, and the manifest digests every field of it. So whatever a new reader
adds to it makes layouts stale when it changes, with no further list to keep.
"""

from dataclasses import dataclass

from ...core.arrays import Floats
from ...core.floors.evidence import Evidence
from ...diagnostics.codes import unity as codes
from ...diagnostics.codes.volumes import ADAPTIVE_PROBE_VOLUMES
from .lighting.lamps import read_glows
from .lighting.light_settings import MixedMode, mixed_mode_of, read_light_settings
from .lighting.paints import PaintedMesh, Paints, surface_shares
from .lighting.pictures import Decoder
from .navigation.evidence import read_evidence
from .objects.markers import MarkedVolume, read_pins, read_volumes, report_origin, report_unread_components
from .objects.renderers import read_renderers
from .objects.scene import UnityScene
from .project.pipeline import probe_system_of
from .scene_light import SceneLight, read_scene_light


@dataclass(frozen=True)
class UnityLevel:
    meshes: list[PaintedMesh]
    light: SceneLight
    mixed_mode: MixedMode
    evidence: Evidence
    volumes: list[MarkedVolume]
    pins: list[tuple[str, Floats]]


def read_level(unity: UnityScene, decode: Decoder, *, baked_only: bool = False) -> UnityLevel:
    """Read a scene as one value. If `baked_only`, the renderers that are shown but not baked get no paints."""
    report_origin(unity)
    renderers, settings = read_renderers(unity, read_glows(unity)), read_light_settings(unity)
    if moving := [renderer.hierarchy_path for renderer in renderers if not renderer.contributes]:
        codes.NOT_STATIC.report(moving)
    if probe_system_of(unity.project) == "apv":
        ADAPTIVE_PROBE_VOLUMES.report()
    report_unread_components(unity)
    paints = Paints(unity.project, settings, decode)
    meshes = [(one, paints.of(one) if one.contributes or not baked_only else ()) for one in renderers]
    paints.report_losses(surface_shares([mesh for mesh in meshes if mesh[0].contributes]))
    light, evidence = read_scene_light(unity, settings, decode), read_evidence(unity, renderers)
    return UnityLevel(meshes, light, mixed_mode_of(unity), evidence, read_volumes(unity), read_pins(unity))
