"""Unpacking a file's prefab instances, nested ones and variants, once their size is known to be within the limits."""

from collections.abc import Callable, Container
from dataclasses import dataclass, field, replace
from pathlib import Path

from ....diagnostics.codes import unity as codes
from ..project import limits
from ..project.assets import Project
from ..project.documents import Objects
from ..project.losses import Losses
from ..project.values import (
    GAME_OBJECT,
    MESH_RENDERER,
    PREFAB_INSTANCE,
    SKINNED_RENDERER,
    TRANSFORM,
    TRANSFORMS,
    UNSCALED,
    Fields,
    contributes,
    file_id,
    reading,
)
from .nodes import Node, Scope
from .overrides import overridden

_ID_BITS = 2**63 - 1
_ROOT_OVERRIDES = {f"m_LocalPosition.{axis}" for axis in "xyz"} | {f"m_LocalRotation.{axis}" for axis in "xyzw"}
_SEEN = ("m_Local", "m_IsActive", "m_Enabled", "m_Materials", "m_Mesh", "m_CastShadows", "m_StaticEditorFlags")


@dataclass(frozen=True)
class Size:
    instances: int = 0
    objects: int = 0
    renderers: int = 0
    probes: int = 0
    depth: int = 0

    def __add__(self, other: "Size") -> "Size":
        counts = (self.instances + other.instances, self.objects + other.objects, self.renderers + other.renderers)
        return Size(*counts, self.probes + other.probes, max(self.depth, other.depth))

    def require_within_limits(self, path: Path) -> None:
        limits.require(self.depth, limits.PREFAB_NESTING, path, "levels of nested prefabs", "Unpack some in Unity.")
        limits.require(self.instances, limits.INSTANCES, path, "prefab instances")
        limits.require_probes(self.probes, path)
        limits.require(self.renderers, limits.RENDERERS, path, "mesh renderers")
        limits.require(self.objects, limits.OBJECTS, path, "objects and components")


class Sizes:
    def __init__(self, source: Callable[[Objects, int], Objects | None]) -> None:
        """Take the function that gives the prefab of a file's instance."""
        self._source = source
        self._nested: dict[Path, Size] = {}

    def of(self, file: Objects, outer: tuple[Path, ...] = ()) -> Size:
        """Measure a file as if unpacked, and raise once a limit is passed. `outer` are the files that hold it."""
        if file.path in outer:
            raise limits.LimitError(f"The prefab '{file.path}' contains itself. Take that instance out of it.")
        chain, numbers = (*outer, file.path), file.of_class(PREFAB_INSTANCE)
        renderers = len(file.of_class(MESH_RENDERER)) + len(file.of_class(SKINNED_RENDERER))
        size = Size(len(numbers), len(file.classes), renderers, file.probes)
        replace(size, depth=len(outer)).require_within_limits(chain[0])
        for number in numbers:
            with reading(file.path):
                source = self._source(file, number)
            if source:
                if source.path not in self._nested:
                    inner = self.of(source, chain)
                    self._nested[source.path] = replace(inner, depth=inner.depth + 1)
                size += self._nested[source.path]
                size.require_within_limits(chain[0])
        return size


@dataclass(frozen=True)
class _Instance:
    number: int
    source: Objects | None
    parent: int
    changes: dict[int, list[Fields]]
    removed: list[int]
    stand_ins: list[tuple[int, int]] = field(default_factory=list)
    """The number of each stripped object, here and in the source."""


@dataclass(frozen=True)
class _FilePlan:
    """What is the same for every copy of a file."""

    objects: list[tuple[int, int]]
    owners: list[tuple[int, int]]
    parents: list[tuple[int, int]]
    instances: list[_Instance]


def _link(fields: Fields, name: str, before_2018: str) -> int:
    return file_id(fields.get(name, fields.get(before_2018)))


def _root_of(overrides: dict[int, list[Fields]]) -> int | None:
    """Find an instance's root, if only one target can be it: Unity always writes its position and rotation."""
    paths = {target: {change["propertyPath"] for change in changes} for target, changes in overrides.items()}
    placed = [target for target in paths if paths[target] >= _ROOT_OVERRIDES]
    placed = placed if len(placed) == 1 else [target for target in placed if "m_RootOrder" in paths[target]]
    return placed[0] if len(placed) == 1 else None


def _marks_static(instance: _Instance, but: Container[int] = ()) -> bool:
    changes = (change for target, group in instance.changes.items() if target not in but for change in group)
    return any(contributes({change["propertyPath"]: change.get("value")}) for change in changes)


class Unpacker:
    def __init__(self, project: Project) -> None:
        self.project = project
        self.missing_changes: set[str] = set()
        """The fields that instances of missing prefabs override."""
        self.lacks_prefabs = False
        """Whether something is missing that may be a prefab, and not just a model."""
        self.lacks_static = False
        """Whether something is missing that an override marks Contribute GI."""
        self.losses = Losses()
        """What is wrong with the prefab of an instance, by the instance's file and number."""
        self.holes: dict[tuple[Path, int], list[Node | None]] = {}
        """For those of them that may be part of the bake, the root of each copy if it is known.

        Those whose prefab was read count whole.
        """
        self._unmarked: list[tuple[tuple[Path, int], Node | None]] = []
        self._plans: dict[Path, _FilePlan] = {}
        self.sizes = Sizes(self._source)

    def _source(self, file: Objects, number: int) -> Objects | None:
        with self.losses.of((file.path, number)):
            path = self.project.path_of(guid := file.source(number), "prefab or model")
            source = self.project.file(path) if path else None
        if source:
            self.holes[file.path, number] = [None]
        elif guid:
            named = self.project.named_by(guid)
            self.lacks_prefabs |= named is None or named.suffix.lower() not in self.project.importers
        return source

    def _instance(self, file: Objects, number: int) -> _Instance:
        edits = file.fields(number)["m_Modification"]
        changes: dict[int, list[Fields]] = {}
        for change in edits.get("m_Modifications") or ():
            changes.setdefault(file_id(change["target"]), []).append(change)
        removed = [
            file_id(gone) for key in ("m_RemovedComponents", "m_RemovedGameObjects") for gone in edits.get(key, ())
        ]
        return _Instance(number, self._source(file, number), file_id(edits.get("m_TransformParent")), changes, removed)

    def _plan(self, file: Objects) -> _FilePlan:
        real = [item for item in file.classes.items() if item[0] not in file.stripped and item[1] != PREFAB_INSTANCE]
        transforms = {number: file.fields(number) for number, kind in real if kind in TRANSFORMS}
        # Before 2018.3 a prefab holds a record of itself, and early scenes hold their instances' objects in full.
        whole = {file_id(fields.get("m_PrefabInternal")) for fields in transforms.values()}
        instances = {n: self._instance(file, n) for n in file.of_class(PREFAB_INSTANCE) if n not in whole}
        for number in sorted(file.stripped):
            fields = file.fields(number)
            if instance := instances.get(_link(fields, "m_PrefabInstance", "m_PrefabInternal")):
                instance.stand_ins.append(
                    (number, _link(fields, "m_CorrespondingSourceObject", "m_PrefabParentObject"))
                )
        return _FilePlan(
            real,
            [(number, owner) for number, kind in real if kind != GAME_OBJECT and (owner := file.owner(number))],
            [(number, parent) for number, fields in transforms.items() if (parent := file_id(fields["m_Father"]))],
            list(instances.values()),
        )

    def _stand_in_root(self, file: Objects, instance: _Instance) -> tuple[Scope, list[Node]]:
        """Make a root for an instance whose prefab is missing, if its overrides tell where that is."""
        self.missing_changes |= {c["propertyPath"].split(".")[0] for group in instance.changes.values() for c in group}
        self.lacks_static |= _marks_static(instance)
        if (target := _root_of(instance.changes)) is None:
            return {}, []
        fields = overridden(UNSCALED, instance.changes[target], file.path, None)
        root = Node(TRANSFORM, file, instance.number, {}, (target, 0), known=fields)
        return {target: root}, [root]

    def _may_be_baked(self, instance: _Instance) -> bool:
        """Tell from its overrides whether an instance whose prefab is missing may be part of the bake."""
        changes = [change for group in instance.changes.values() for change in group]
        last = {change["propertyPath"]: change.get("value") for change in changes}
        # Unity always writes down the name of the root.
        edits = (
            {change["propertyPath"]: change.get("value") for change in group} for group in instance.changes.values()
        )
        is_off = [edit.get("m_IsActive") for edit in edits if "m_Name" in edit] == ["0"]
        is_interface = "m_AnchorMin.x" in last and "m_Pivot.x" in last
        is_rigidbody = ("m_Mass" in last or "m_UseGravity" in last) and not _marks_static(instance)
        return not (is_off or is_interface or is_rigidbody)

    def _add_hole(self, file: Objects, instance: _Instance, root: Node | None) -> None:
        named, hole = self.project.named_by(file.source(instance.number)), ((file.path, instance.number), root)
        # Only an override can make a model static: this one, or one of an instance further out.
        if named and named.suffix.lower() in self.project.importers and not _marks_static(instance):
            self._unmarked.append(hole)
        else:
            self.holes.setdefault(hole[0], []).append(root)

    def _guess_targets(self, file: Objects, instance: _Instance, inner: Scope, roots: list[Node], scope: Scope) -> None:
        """Apply the root's overrides and the static flags to a model whose objects' numbers are unknown."""
        unknown = {target: changes for target, changes in instance.changes.items() if target not in inner}
        if not any(inner.get(target) in roots for target in instance.changes) and (root := _root_of(unknown)):
            inner[root] = roots[0]
            del unknown[root]
        rest = [
            change for changes in unknown.values() for change in changes if change["propertyPath"].startswith(_SEEN)
        ]
        if static := [change for change in rest if change["propertyPath"] == "m_StaticEditorFlags"]:
            for node in {node for node in inner.values() if node.class_id == GAME_OBJECT}:
                node.changes += ((static[:1], file.path, scope),)
        if rest and instance.source:
            only_static = len(static) == len(rest)
            codes.OVERRIDES_UNMATCHED.report([self.project.name_of(instance.source.path)], minor=only_static)

    def _copy(self, file: Objects, instance: _Instance, scope: Scope, nodes: list[Node]) -> list[Node]:
        """Add an instance's objects to `scope` and `nodes`, and return its root transforms."""
        if instance.source is None:
            inner, roots = self._stand_in_root(file, instance)
            if self._may_be_baked(instance):
                self._add_hole(file, instance, roots[0] if roots else None)
        else:
            first, unmarked = len(nodes), len(self._unmarked)
            inner = self.unpack(instance.source, nodes)
            if len(self._unmarked) > unmarked and _marks_static(instance, but=inner):
                self.lacks_static = True
                while len(self._unmarked) > unmarked:
                    key, root = self._unmarked.pop()
                    self.holes.setdefault(key, []).append(root)
            roots = [node for node in nodes[first:] if node.class_id in TRANSFORMS and node.parent is None]
            for node in nodes[first:]:
                node.id = ((node.id[0] ^ node.id[1]) & _ID_BITS if node.id[1] else node.id[0], instance.number)
            if not instance.source.exact_ids:
                self._guess_targets(file, instance, inner, roots, scope)
            for target, changes in instance.changes.items():
                if target in inner:
                    inner[target].changes += ((changes, file.path, scope),)
        for target in instance.removed:
            if target in inner:
                inner[target].removed = True
        for number, node in inner.items():
            scope.setdefault((number ^ instance.number) & _ID_BITS, node)
        for number, target in instance.stand_ins:
            scope[number] = inner.get(target) or Node(file.classes[number], file, number, scope, (number, 0), lost=True)
        return roots

    def unpack(self, file: Objects, nodes: list[Node]) -> Scope:
        """Add a copy of every object of `file` to `nodes`. Ask `sizes` first."""
        with reading(file.path):
            if file.path not in self._plans:
                self._plans[file.path] = self._plan(file)
            plan = self._plans[file.path]
            scope: Scope = {}
            scope.update({number: Node(kind, file, number, scope, (number, 0)) for number, kind in plan.objects})
            nodes.extend(scope.values())
            scope.update({alias: scope[number] for alias, number in file.aliases.items()})
            roots = [self._copy(file, instance, scope, nodes) for instance in plan.instances]

        def find(number: int, kind: int) -> Node:
            return scope.get(number) or Node(kind, file, number, scope, (number, 0), lost=True)

        for number, owner in plan.owners:
            scope[number].owner = find(owner, GAME_OBJECT)
        for number, parent in plan.parents:
            scope[number].parent = find(parent, TRANSFORM)
        for instance, tops in zip(plan.instances, roots, strict=True):
            for top in tops if instance.parent else ():
                top.parent = find(instance.parent, TRANSFORM)
        return scope
