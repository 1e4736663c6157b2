"""Unity scenes as the editor shows them: every prefab unpacked, and each component in its place."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from ....core.arrays import Floats
from ....diagnostics.codes import unity as codes
from ....errors import ProbesmithError
from ....formats.flaws import require_whole
from ..geometry.models import IMPORTERS
from ..project import limits
from ..project.assets import Importer, Project
from ..project.documents import is_binary
from ..project.values import (
    LIGHT,
    MESH_RENDERER,
    MONO_BEHAVIOUR,
    TERRAIN,
    TRANSFORMS,
    UNSCALED,
    Fields,
    contributes,
    damage,
    file_id,
    flag,
    guid_of,
    local_matrix,
    reading,
    vector,
)
from .nodes import Node, Scope
from .prefabs import Size, Unpacker

_FARTHEST = 1e18
"""Squares of more overflow single precision."""


@dataclass(frozen=True, eq=False)
class Component:
    """An enabled component of an active game object, after all overrides."""

    node: Node = field(repr=False)
    scene: "UnityScene" = field(repr=False)
    matrix: Floats
    """4 x 4, to the world in Unity's axes."""

    @property
    def class_id(self) -> int:
        return self.node.class_id

    @property
    def fields(self) -> Fields:
        return self.node.fields

    @property
    def path(self) -> Path:
        """Return the component's file, which is the `within` for the references in its fields."""
        return self.node.file.path

    @property
    def id(self) -> tuple[int, int]:
        """Return the component's id as LightingData.asset has it: (targetObject, targetPrefab)."""
        return self.node.id

    @property
    def game_object(self) -> Fields:
        return self.node.owner.fields if self.node.owner else {}

    @property
    def name(self) -> str:
        return str(self.game_object.get("m_Name", ""))

    @property
    def hierarchy_path(self) -> str:
        return self.scene.hierarchy_path(self.node)

    @property
    def siblings(self) -> list["Component"]:
        """List the other components of the same game object, enabled or not."""
        others = self.scene.parts.get(self.node.owner, ())
        return [Component(node, self.scene, self.matrix) for node in others if node is not self.node]

    def follow(self, reference: Any) -> Node | None:
        """Return the object of the scene that a reference in the component's fields means."""
        if not file_id(reference) or guid_of(reference):
            return None
        scope = reference["scope"] if isinstance(reference.get("within"), Path) else self.node.scope
        return (scope or {}).get(file_id(reference))


def _shapes_light(node: Node) -> bool:
    """Tell whether a component may be part of Unity's bake."""
    if node.class_id not in (LIGHT, MESH_RENDERER, TERRAIN) or node.owner is None:
        return False
    owner = {"m_StaticEditorFlags": "1"} if node.owner.lost else node.owner.fields
    if not flag(owner, "m_IsActive") or not flag(node.fields, "m_Enabled"):
        return False
    return node.fields.get("m_Lightmapping") != "4" if node.class_id == LIGHT else contributes(owner)


class UnityScene:
    def __init__(self, project: Project, paths: Sequence[Path], *, own_space: bool = False) -> None:
        """Unpack the files. `own_space` takes away the position and the rotation of a prefab's root."""
        self.project, self.paths = project, tuple(paths)
        self.unpacker = Unpacker(project)
        self.adrift: set[int] = set()
        """The classes of the components that were asked for, and left out because their place is unknown."""
        files = [project.open(path) for path in paths]
        sum((self.unpacker.sizes.of(file) for file in files), Size()).require_within_limits(paths[0])
        self.parts: dict[Node | None, list[Node]] = {}
        """Each game object's components."""
        self._by_class: dict[int, list[Node]] = {}
        self._transforms: dict[Node | None, Node] = {}
        self._places: dict[Node, Floats | bool] = {}
        self._scopes: list[Scope] = []
        self._first_copies: dict[Path, Scope] = {}
        self._scripts: dict[str, list[Node]] | None = None
        for file in files:
            nodes: list[Node] = []
            self._scopes.append(self.unpacker.unpack(file, nodes))
            self._first_copies[file.path] = self._scopes[-1]
            self._add(nodes)
        self.origin = self.root_frame() if own_space else np.eye(4)
        """From the space of the files to that of the level."""
        self.unpacker.losses.report(self._share_of_missing, lambda key: self._instance_path(*key))

    def _share_of_missing(self, key: tuple[Path, int]) -> float:
        """Return 1 if some copy of a missing prefab may be part of the bake, and otherwise 0."""
        return float(any(root is None or self._is_shown(root) for root in self.unpacker.holes.get(key, ())))

    def _instance_path(self, path: Path, number: int, depth: int = 0) -> str:
        """Return the hierarchy path of a prefab instance in a file, be its prefab there or not.

        For an instance within a prefab, that is the path of its first copy.
        """
        file, scope = self.project.open(path), self._first_copies.get(path, {})
        with reading(path):
            edits = file.fields(number)["m_Modification"]
            names = (one["value"] for one in edits.get("m_Modifications") or () if one["propertyPath"] == "m_Name")
            name = str(next(names, f"object {number} in {self.project.name_of(path)}"))
            above = file_id(edits.get("m_TransformParent"))
            if (parent := scope.get(above)) and parent.owner:
                return f"{self.hierarchy_path(parent)}/{name}"
            # The parent is part of another instance whose prefab is missing.
            outer = file_id(file.fields(above).get("m_PrefabInstance")) if above in file.stripped else 0
        if outer in file.classes and depth < limits.NESTING:
            return f"{self._instance_path(path, outer, depth + 1)}/{name}"
        return name

    def _is_shown(self, root: Node) -> bool:
        return root.parent is None or self._place(root.parent) is not False

    def _add(self, nodes: list[Node]) -> None:
        for node in nodes:
            if node.owner and not node.removed:
                self.parts.setdefault(node.owner, []).append(node)
                self._by_class.setdefault(node.class_id, []).append(node)
                if node.class_id in TRANSFORMS:
                    self._transforms[node.owner] = node
                    self._first_copies.setdefault(node.file.path, node.scope)

    def _place(self, transform: Node) -> Floats | bool:
        """Return a transform's world matrix: False if it is inactive or removed, and True if its place is unknown."""
        chain: dict[Node, None] = {}
        above: Node | None = transform
        while above is not None and above not in self._places:
            if above in chain:
                raise damage(above.file.path, "its transforms form a loop")
            chain[above] = None
            above = above.parent
        place = self.origin if above is None else self._places[above]
        for node in reversed(chain):
            owner = node.owner
            with reading(node.file.path), np.errstate(all="ignore"):
                if place is False or node.removed:
                    place = False
                elif node.lost or (owner and owner.lost):
                    place = True
                elif owner and (owner.removed or not flag(owner.fields, "m_IsActive")):
                    place = False
                elif not isinstance(place, bool):
                    place = self._placed(node, place)
            self._places[node] = place
        return place

    def _placed(self, transform: Node, parent: Floats) -> Floats:
        try:
            if np.abs(place := parent @ local_matrix(transform.fields)).max() < _FARTHEST:
                return place
            raise ValueError("it is out of range")
        except ValueError as error:
            raise ValueError(f"'{self.hierarchy_path(transform)}' has no usable transform: {error}") from error

    def matrix_of(self, node: Node) -> Floats | None:
        """Return the world matrix of a game object or a component, if it is active."""
        transform = self._transforms.get(node.owner or node)
        place = self._place(transform) if transform else True
        if place is True:
            self.adrift.add(node.class_id)
            codes.PLACE_UNKNOWN.report([self.hierarchy_path(node)], minor=not _shapes_light(node))
        return None if isinstance(place, bool) else place

    def switched_off(self, class_id: int) -> list[Component]:
        """List the components of a class that are disabled or on inactive game objects, as if they were on."""
        on, found = {part.node for part in self.each(class_id)}, []
        for node in (node for node in self.nodes(class_id) if node not in on):
            chain, above = dict[Node, None](), self._transforms.get(node.owner)
            while above and above not in chain and not (above.removed or above.lost or not above.owner):
                chain[above], above = None, above.parent
            if (
                chain
                and above is None
                and not any(one.owner and (one.owner.removed or one.owner.lost) for one in chain)
            ):
                with suppress(ProbesmithError), reading(node.file.path), np.errstate(all="ignore"):
                    matrix = reduce(lambda parent, one: self._placed(one, parent), reversed(chain), self.origin)
                    found.append(Component(node, self, matrix))
        return found

    def hierarchy_path(self, node: Node) -> str:
        """Name a game object or a component, as in 'Level/Hall/Torch', from below any parent that is unknown."""
        names: dict[Node, str] = {}
        above = self._transforms.get(node.owner or node) or node
        while (owner := above.owner) and not owner.lost and above not in names and len(names) < limits.NESTING:
            with reading(owner.file.path):
                names[above] = str(owner.fields.get("m_Name", ""))
            above = above.parent or above
        return "/".join(reversed(names.values())) or f"object {node.number} in {self.project.name_of(node.file.path)}"

    def is_scripted(self, node: Node) -> bool:
        """Tell whether a script sits on a component's game object, or on one above it."""
        above = self._transforms.get(node.owner)
        while above is not None:
            if any(part.class_id == MONO_BEHAVIOUR for part in self.parts.get(above.owner, ())):
                return True
            above = above.parent
        return False

    def class_ids(self) -> set[int]:
        return set(self._by_class)

    def nodes(self, class_id: int) -> list[Node]:
        """List the components of a class, enabled or not."""
        return self._by_class.get(class_id, [])

    def root_frame(self) -> Floats:
        """Return the matrix that takes away the position and rotation of a prefab's root, as instantiating it does."""
        with reading(self.paths[0]):
            return np.linalg.inv(local_matrix(self.root.fields | UNSCALED)) if self.root else np.eye(4)

    @property
    def root(self) -> Node | None:
        """Return the transform at the top of a prefab."""
        tops = [node for node in self._transforms.values() if node.parent is None]
        return tops[0] if len(tops) == 1 else None

    def rotation_of(self, node: Node) -> Floats:
        """Return an active component's Transform.rotation, 3 x 3. A parent's scale can mirror it, but not bend it."""
        turn, above = np.eye(3), self._transforms.get(node.owner)
        while above is not None:
            signs = np.where(vector(above.fields["m_LocalScale"]) < 0, -1, 1)
            turn = local_matrix(above.fields | UNSCALED)[:3, :3] @ (turn * np.outer(signs, signs))
            above = above.parent
        return self.origin[:3, :3] @ turn

    def each(self, class_id: int) -> Iterator[Component]:
        """Yield the enabled components of a class on active game objects."""
        return self._enabled(self.nodes(class_id))

    def _enabled(self, nodes: list[Node]) -> Iterator[Component]:
        for node in nodes:
            with reading(node.file.path):
                matrix = self.matrix_of(node)
                if matrix is None or not flag(node.fields, "m_Enabled"):
                    continue
            yield Component(node, self, matrix)

    def components(self, class_id: int) -> list[Component]:
        return list(self.each(class_id))

    def scripts(self, guid: str) -> list[Component]:
        """List the enabled components of one script on active game objects. No other script's fields are parsed."""
        if self._scripts is None:
            self._scripts = {}
            for node in self.nodes(MONO_BEHAVIOUR):
                self._scripts.setdefault(node.file.script(node.number), []).append(node)
        return list(self._enabled(self._scripts.get(guid, [])))

    def settings(self, class_id: int) -> Fields:
        """Return the fields of the first scene's object of a class, such as RenderSettings (104), or nothing."""
        file = self.project.open(self.paths[0])
        return next((file.fields(number) for number in file.of_class(class_id)), {})

    def follow(self, reference: Any) -> Node | None:
        """Return the object that a reference in `settings` means, such as the sun."""
        return None if guid_of(reference) else self._scopes[0].get(file_id(reference))


def is_prefab(path: Path) -> bool:
    return path.suffix.lower() == ".prefab"


def _require_text(path: Path) -> None:
    require_whole(path)
    if is_binary(path):
        raise ProbesmithError(
            f"'{path}' is a binary Unity file. In Unity, set Project Settings > Editor > Asset Serialization "
            "to Force Text, and save it again."
        )


def read_scene(
    paths: Sequence[Path],
    importers: Mapping[str, Importer] | None = None,
    *,
    as_level: bool = False,
    project: Project | None = None,
) -> UnityScene:
    """Load scenes or prefabs of one project together. `importers` read further kinds of model, by suffix.

    A prefab that is read `as_level` is in its own space. The `project` of an earlier reading only saves time.
    """
    if not paths:
        raise ProbesmithError("No Unity scene was given. Choose a .unity file.")
    for path in paths:
        _require_text(path)
    real = list(dict.fromkeys(Path(os.path.realpath(path)) for path in paths))
    project = project or Project.of(real[0])
    project.start_over()
    for path in real[1:]:
        if not project.holds(path) and Project.of(path).root != project.root:
            raise ProbesmithError(
                f"'{path}' is not in the project of '{real[0]}'. Open scenes of one project together."
            )
    project.importers.update({**IMPORTERS, **(importers or {})})
    return UnityScene(project, real, own_space=as_level and is_prefab(real[0]))
