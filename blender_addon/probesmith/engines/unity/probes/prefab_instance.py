"""Our prefab as the scene really has it: where its instance stands, and what the instance overrides."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ....core.arrays import NO_POINTS, Floats, transform
from ....core.layout.hand_edits import Part, joined, moved_parts, parts_of
from ....core.layout.probes import Layout
from ....errors import ProbesmithError
from ....store import files
from ..objects.nodes import Node
from ..objects.scene import UnityScene, read_scene
from ..project import limits
from ..project.assets import Project
from ..project.build import files_in
from ..project.values import REFLECTION_PROBE, TRANSFORM, flag, local_matrix, reading, vector
from .prefab_writer import ROOT, STRIDE, is_our_group
from .probe_groups import local_probes
from .reflection_reader import reflection_probes_of
from .volume_component import VOLUME_SCRIPT

_OVERRIDE = re.compile(r"m_SourcePositions\.Array\.(?:size|data\[(\d{1,9})\].*)")


@dataclass(frozen=True)
class Group:
    """One of our Light Probe Groups."""

    positions: Floats = field(default_factory=NO_POINTS.copy)
    """In the space of the prefab's root."""
    to_root: Floats = field(default_factory=lambda: np.eye(4))
    held: tuple[int, ...] = ()
    """The rows that the scene overrides. Whatever the prefab has in them is lost, so they must stay as they are."""
    size: int | None = None
    """The length of the list, if the scene overrides that."""


def _to_world(unity: UnityScene, transform_node: Node) -> Floats:
    """Find a world matrix, also of an object that is switched off."""
    matrix, chain = np.eye(4), {transform_node: None}
    while (parent := next(reversed(chain)).parent) and not parent.lost and parent not in chain:
        chain[parent] = None
    if parent:
        raise ProbesmithError(
            f"The probes '{unity.hierarchy_path(transform_node)}' lie under an object that cannot be read, so their "
            "place is unknown. Restore that prefab or model, or move the probes to the scene's root."
        )
    for node in chain:
        matrix = local_matrix(node.fields) @ matrix
    return unity.origin @ matrix


def mentions(scene: Path, guid: str) -> bool:
    """Tell quickly whether a scene refers to an asset."""
    with suppress(ProbesmithError):
        return bool(guid) and guid.encode() in files.read_bytes(scene, limits.FILE_BYTES)
    return False


class Instance:
    """One copy of our prefab's objects, in a scene or by itself."""

    def __init__(self, unity: UnityScene, root: Node) -> None:
        self._unity, self._root = unity, root
        with reading(root.file.path):
            self.frame = _to_world(unity, root)
        if not abs(np.linalg.det(self.frame)) > 1e-18:
            raise ProbesmithError(f"The probes '{self.name}' have a scale of zero. Give them a scale of 1.")
        self._to_root = np.linalg.inv(self.frame)

    @classmethod
    def all_in(cls, unity: UnityScene, prefab: Path) -> list["Instance"]:
        nodes = unity.nodes(TRANSFORM)
        return [cls(unity, node) for node in nodes if node.number == ROOT + 1 and node.file.path == prefab]

    @classmethod
    def edited_in_project(cls, prefab: Path) -> "Instance | None":
        """Find a copy with hand edits in any scene, for a level that does not come from one."""
        project = Project.of(prefab)
        scenes = files_in(project.folders[0], ".unity") if project.folders else ()
        for scene in (scene for scene in scenes if mentions(scene, project.guid_at(prefab))):
            for one in cls.all_in(read_scene([scene]), prefab):
                if one.touched() - {ROOT} or any(
                    group.held or group.size is not None for group in one.groups().values()
                ):
                    return one
        return None

    @property
    def name(self) -> str:
        return self._unity.hierarchy_path(self._root)

    def _group_nodes(self) -> list[Node]:
        found = (node for number, node in self._root.scope.items() if is_our_group(number))
        return sorted(found, key=lambda node: -node.number)

    @property
    def is_switched_off(self) -> bool:
        groups = self._group_nodes()
        is_lost = any(node.removed or not flag(node.fields, "m_Enabled") for node in groups)
        return is_lost or any(self._unity.matrix_of(node) is None for node in (self._root, *groups))

    def _group(self, node: Node) -> Group:
        to_root = self._to_root @ _to_world(self._unity, self._root.scope[node.number - 1])
        positions = transform(to_root, local_probes(node))
        paths = (change["propertyPath"] for changes, _, _ in node.changes for change in changes)
        rows = {found[1] for found in map(_OVERRIDE.fullmatch, paths) if found}
        held = sorted(int(row) for row in rows if row and int(row) < len(positions))
        return Group(positions, to_root, tuple(held), len(positions) if None in rows else None)

    def groups(self) -> dict[int, Group]:
        """Read our groups, by the numbers of their game objects."""
        with reading(self._root.file.path):
            return {node.number - 2: self._group(node) for node in self._group_nodes()}

    def positions(self) -> Floats:
        return joined(*(group.positions for group in self.groups().values()))

    def parts(self) -> dict[int, Part]:
        """Read our reflection probes and Probe Volumes that are switched on, by the numbers of their game objects."""
        scope = self._root.scope
        mirrors = [one for one in self._unity.each(REFLECTION_PROBE) if one.node.scope is scope]
        shapes = parts_of(Layout(NO_POINTS, NO_POINTS, reflection_probes_of(self._unity, mirrors)))
        volumes = [one for one in self._unity.scripts(VOLUME_SCRIPT) if one.node.scope is scope]
        for volume in volumes:
            with reading(volume.path):
                middle, half = volume.matrix[:3, 3], np.abs(vector(volume.fields["size"])) / 2
                level = int(volume.fields["lowestSubdivLevelOverride"])
            shapes.append(Part(np.array([middle, middle - half, middle + half]), level))
        numbers = [one.node.number - one.node.number % STRIDE for one in (*mirrors, *volumes)]
        return dict(zip(numbers, moved_parts(shapes, self._to_root), strict=True))

    def touched(self) -> set[int]:
        """Find the game objects of ours that the scene overrides, removes, or gives components or children."""
        scope = self._root.scope
        nodes = [node for node in scope.values() if node.changes or node.removed]
        for own in self._unity.parts.values():
            for node in (node for node in own if node.scope is not scope):
                nodes += [one for one in (node.owner, node.parent) if one and one.scope is scope]
        return {node.number - node.number % STRIDE for node in nodes}
