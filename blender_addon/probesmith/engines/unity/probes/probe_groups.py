"""Reading the probes of a Unity scene or prefab."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ....core.arrays import Floats, transform
from ....core.layout.probes import Layout
from ....diagnostics import collect, pass_on
from ....diagnostics.codes import unity as codes
from ....errors import ProbesmithError
from ..objects.nodes import Node
from ..objects.scene import Component, UnityScene, read_scene
from ..project import limits
from ..project.values import PROBE_GROUP, floats, reading
from .prefab_writer import is_our_group
from .reflection_reader import reflection_probes_of

_ORIGIN = dict.fromkeys("xyz", "0")


def local_probes(group: Node) -> Floats:
    """Read a group's probes in its own space. An override that lengthens an empty group leaves out the zeros."""
    spots = [floats(_ORIGIN | spot if group.changes else spot) for spot in group.fields["m_SourcePositions"]]
    return np.reshape(spots, (-1, 3))


def read_groups(scene: UnityScene) -> list[tuple[Component, Floats]]:
    """Read each active Light Probe Group, with its probes in Unity's world space."""
    groups, count = [], 0
    for group in scene.each(PROBE_GROUP):
        with reading(group.path):
            count += len(group.fields["m_SourcePositions"])
            limits.require_probes(count, scene.paths[0])
            groups.append((group, transform(group.matrix, local_probes(group.node))))
    return groups


def listed_probes(scene: UnityScene) -> Floats:
    """Read every probe of the active groups. There may be none."""
    return np.vstack([np.empty((0, 3)), *(spots for _, spots in read_groups(scene))])


def is_ours(group: Component) -> bool:
    """Whether a group is in a prefab that Probesmith wrote."""
    return group.path.suffix.lower() == ".prefab" and is_our_group(group.node.number)


def other_groups(scene: UnityScene) -> list[tuple[Component, Floats]]:
    """Pick the groups with probes that are not ours, and that Unity would join with ours."""
    return [(group, spots) for group, spots in read_groups(scene) if len(spots) and not is_ours(group)]


def report_repeats(positions: Floats) -> None:
    if (left := len(Layout.unbaked(positions).merged())) < len(positions):
        codes.PROBES_REPEATED.report(total=len(positions), repeats=len(positions) - left, left=left)


def _as_listed(scene: UnityScene) -> Layout:
    return replace(Layout.unbaked(listed_probes(scene)), reflections=reflection_probes_of(scene))


def probes_of(scene: UnityScene) -> Layout:
    """Read the light probes as Unity would bake them, without repeats, and the reflection probes."""
    return _as_listed(scene).merged()


def lacks_probes(scene: UnityScene) -> bool:
    """Once they have been read, whether some light probes are known to be in or under a missing prefab."""
    return PROBE_GROUP in scene.adrift or "m_SourcePositions" in scene.unpacker.missing_changes


def read_listed_probes(path: Path) -> Layout:
    """Read the probes of a scene or prefab as it lists them, and report repeats and probes that may be missed."""
    with collect(alone=True) as log:
        layout = _as_listed(scene := read_scene([path]))
    if lacks_probes(scene):
        raise ProbesmithError(
            f"In '{path}', probes sit inside a prefab instance whose prefab cannot be found or read. Keep the file in "
            "its Unity project. Or, in Unity, unpack that prefab or move the probes to the scene's root."
        )
    if not len(layout):
        hint = " If it is in a prefab instance, keep the file in its Unity project." if log.entries else ""
        raise ProbesmithError(f"'{path}' has no active Light Probe Group with probes in it. Enable or add one.{hint}")
    report_repeats(layout.positions)
    if scene.unpacker.lacks_prefabs:
        codes.PROBES_MISSED.report([scene.project.name_of(scene.paths[0])])
        pass_on(log.diagnostics)
    return layout
