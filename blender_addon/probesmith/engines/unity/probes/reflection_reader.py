"""A Unity scene's reflection probes, whichever render pipeline they are for."""

import numpy as np

from ....core.arrays import Floats
from ....core.layout.probes import ReflectionProbes
from ..objects.prefabs import Node
from ..objects.scene import Component, UnityScene
from ..project.values import MONO_BEHAVIOUR, REFLECTION_PROBE, guid_of, reading, vector
from ..reflection_boxes import rooms_within
from .prefab_writer import HDRP_PROBE_SCRIPT, ROOM_NAME


def _hdrp_part(probe: Component) -> Component | None:
    scripts = (part for part in probe.siblings if part.class_id == MONO_BEHAVIOUR)
    return next((part for part in scripts if guid_of(part.fields.get("m_Script")) == HDRP_PROBE_SCRIPT), None)


def _capture_offset(part: Component) -> Floats:
    """Read the way from HDRP's object to where it is rendered from. It counts only without a proxy volume."""
    offset = part.fields.get("m_ProbeSettings", {}).get("proxySettings", {}).get("capturePositionProxySpace")
    return vector(offset) if offset and not part.follow(part.fields.get("m_ProxyVolume")) else np.zeros(3)


def _recorded_rooms(scene: UnityScene, probes: list[Component]) -> dict[Node | None, tuple[Floats, Floats]]:
    """Find the centre and size of the room that an export has left under a probe, by the probe's game object."""
    owners, rooms = {probe.node.owner for probe in probes}, {}
    for owner, nodes in scene.parts.items() if probes else ():
        for node in nodes:
            if owner and node.parent and node.parent.owner in owners:
                with reading(node.file.path):
                    if owner.fields.get("m_Name") == ROOM_NAME and (matrix := scene.matrix_of(node)) is not None:
                        rooms[node.parent.owner] = matrix[:3, 3], vector(node.fields["m_LocalScale"])
    return rooms


def reflection_probes_of(scene: UnityScene, only: list[Component] | None = None) -> ReflectionProbes:
    """Read the probes in Unity's world space. A box that an export has grown comes back as its room."""
    probes, rows, frames = scene.components(REFLECTION_PROBE) if only is None else only, [], []
    rooms, unknown = _recorded_rooms(scene, probes), np.full((2, 3), np.nan)
    for probe in probes:
        with reading(probe.path):
            # Only HDRP turns a box with its object.
            hdrp = _hdrp_part(probe)
            frames.append(frame := scene.rotation_of(probe.node).T if hdrp else np.eye(3))
            spot, (middle, extent) = frame @ probe.matrix[:3, 3], rooms.get(probe.node.owner, unknown)
            centre, size = spot + vector(probe.fields["m_BoxOffset"]), vector(probe.fields["m_BoxSize"])
            capture = spot + _capture_offset(hdrp) if hdrp else spot
            rows.append((capture, centre, np.abs(size) / 2, frame @ middle, np.abs(extent) / 2))
    capture, centre, half, middle, reach = np.reshape(rows, (-1, 5, 3)).swapaxes(0, 1)
    local = rooms_within(ReflectionProbes(capture, centre - half, centre + half), middle - reach, middle + reach)
    return ReflectionProbes.from_frames(np.reshape(frames, (-1, 3, 3)), local)
