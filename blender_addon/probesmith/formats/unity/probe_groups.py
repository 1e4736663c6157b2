"""Reading the probes of a Unity scene or prefab."""

from pathlib import Path

import numpy as np

from ...core.arrays import transform
from ...core.layout.probes import Layout, ReflectionProbes
from ...errors import ProbesmithError
from . import limits
from .scene import UnityScene, read_scene
from .values import PROBE_GROUP, REFLECTION_PROBE, floats, reading, vector

_ORIGIN = dict.fromkeys("xyz", "0")


def probes_of(scene: UnityScene) -> Layout:
    """The active light probe groups, joined, and the reflection probes, in Unity's world space. There may be none."""
    groups, count = scene.components(PROBE_GROUP), 0
    spots, boxes = [np.empty((0, 3))], []
    for group in groups:
        with reading(group.path):
            listed = group.fields["m_SourcePositions"]
            count += len(listed)
            limits.require(count, limits.PROBES, scene.paths[0], "light probes", "Remove some Light Probe Groups.")
            # An override that lengthens an empty group leaves out the zeros.
            local = [floats(_ORIGIN | spot if group.node.changes else spot) for spot in listed]
            spots.append(transform(group.matrix, np.reshape(local, (-1, 3))))
    for probe in scene.components(REFLECTION_PROBE):
        with reading(probe.path):
            half = np.abs(vector(probe.fields["m_BoxSize"])) / 2
            boxes.append((probe.matrix[:3, 3], vector(probe.fields["m_BoxOffset"]), half))
    positions = np.vstack(spots)
    # Unity drops duplicates when it bakes.
    positions = positions[np.sort(np.unique(positions.round(3), axis=0, return_index=True)[1])]
    spot, offset, half = np.reshape(boxes, (-1, 3, 3)).swapaxes(0, 1)
    return Layout(
        positions, Layout.unbaked(positions).sh, ReflectionProbes(spot, spot + offset - half, spot + offset + half)
    )


def lacks_probes(scene: UnityScene) -> bool:
    """After `probes_of`, whether some light probes are known to be in or under a missing prefab."""
    return PROBE_GROUP in scene.adrift or "m_SourcePositions" in scene.unpacker.missing_changes


def read_probes_with_notes(path: Path) -> tuple[Layout, list[str]]:
    """The probes of a scene or prefab, and what may have been missed."""
    scene = read_scene([path])
    layout, notes = probes_of(scene), scene.project.notes()
    if lacks_probes(scene):
        raise ProbesmithError(
            f"In '{path}', probes sit inside a prefab instance whose prefab cannot be found or read. Keep the file in "
            "its Unity project. Or, in Unity, unpack that prefab or move the probes to the scene's root."
        )
    if not len(layout):
        hint = " If it is in a prefab instance, keep the file in its Unity project." if notes else ""
        raise ProbesmithError(f"'{path}' has no active Light Probe Group with probes in it. Enable or add one.{hint}")
    return layout, [f"Probes in prefabs of '{path.name}' may have been missed. {note}" for note in notes]


def read_unity_probes(path: Path) -> Layout:
    return read_probes_with_notes(path)[0]
