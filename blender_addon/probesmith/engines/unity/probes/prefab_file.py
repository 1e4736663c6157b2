"""Our prefab on disk: reading it with its instance, and writing a layout into it around all that is not ours."""

import itertools
import os
import uuid
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ....core.arrays import NO_POINTS, Floats, transform
from ....core.layout.axes import convert
from ....core.layout.hand_edits import Part, Snapshot, joined, moved_parts, parts_of, without
from ....core.layout.probes import Layout
from ....core.layout.turnover import rows_at
from ....diagnostics import collect
from ....errors import ProbesmithError
from ....store import files
from ...engine import LayoutFile, has_content
from ..objects.markers import root_scale
from ..objects.scene import UnityScene, read_scene
from ..project import folders, limits
from ..project.documents import read_utf8
from ..reflection_boxes import Pipeline
from . import prefab_text as text
from .prefab_instance import Group, Instance
from .prefab_text import Documents
from .prefab_writer import MOST_GROUPS, ROOT, STRIDE, group_text, part_texts, vector_text

_IMPORTER = "PrefabImporter:\n  externalObjects: {}\n  userData: \n  assetBundleName: \n  assetBundleVariant: \n"
_FURTHER_GROUP = "More Probes"


def meta_path(path: Path) -> Path:
    return path.with_name(path.name + ".meta")


def path_guid(path: Path, root: Path, turn: int = 0) -> str:
    """Derive a guid from a path in a project, so that every checkout gives a new prefab the same one."""
    name = "probesmith:" + ascii(Path(os.path.relpath(path, root)).as_posix())
    return uuid.uuid5(uuid.NAMESPACE_URL, name + "+" * turn).hex


def _new_guid(path: Path) -> str:
    path = path.resolve()
    if "Assets" not in path.parts or (root := folders.find_root(path)) is None:
        return uuid.uuid4().hex
    taken = {guid for guid, _ in folders.walk(folders.asset_folders(root), path)}
    return next(guid for turn in itertools.count() if (guid := path_guid(path, root, turn)) not in taken)


def write_meta(path: Path, guid: str = "") -> None:
    """Give a prefab a .meta file, unless it has one: Unity's links go by the guid in it."""
    if not os.path.exists(meta_path(path)):
        files.write_text(meta_path(path), f"fileFormatVersion: 2\nguid: {guid or _new_guid(path)}\n{_IMPORTER}")


def _instances(path: Path, scene: UnityScene | None) -> tuple[Instance, Instance | None]:
    """Find the prefab's objects by themselves, and in the scene if they are there."""
    alone, placed = Instance.all_in(read_scene([path]), path), Instance.all_in(scene, path) if scene else []
    if not alone:
        raise ProbesmithError(f"'{path}' has lost the objects that Probesmith wrote. Restore it, or pass --force.")
    if len(placed) > 1:
        raise ProbesmithError(
            f"The scene holds '{path.name}' {len(placed)} times, as '{placed[0].name}' and '{placed[1].name}', "
            "so it has other probes than are measured. Delete all but one."
        )
    return alone[0], next(iter(placed), None)


def _rows(group: Group, free: Floats, spare: Floats) -> Floats:
    """Fill a group's list from the `free` probes, around the rows that the scene holds. Unity merges repeats."""
    size = max(len(group.held) + len(free), max(group.held, default=-1) + 1) if group.size is None else group.size
    rows, open_rows = np.tile(spare, (size, 1)), np.setdiff1d(np.arange(size), group.held)[: len(free)]
    rows[open_rows], rows[list(group.held)] = free[: len(open_rows)], group.positions[list(group.held)]
    return rows


@dataclass(frozen=True, kw_only=True)
class PrefabFile(LayoutFile):
    holds_light, holds_volumes = False, True
    documents: Documents = field(default_factory=dict)
    groups: dict[int, Group] = field(default_factory=dict)
    numbered: dict[int, Part] = field(default_factory=dict)
    """The snapshot's parts, by the numbers of their game objects."""
    touched: frozenset[int] = frozenset()
    """The game objects that the scene refers to, which must stay whatever happens."""
    is_root_moved: bool = False
    """Whether the root has a transform of its own, which is then part of the frame."""

    @classmethod
    def read(cls, path: Path, scene: UnityScene | None = None) -> "PrefabFile":
        # Under the root of a prefab that is the level, the probes will inherit its scale.
        parent = np.diag([*(root_scale(scene) if scene else (1, 1, 1)), 1.0])
        if not has_content(path):
            return cls(path=path, snapshot=Snapshot(frame=parent))
        documents = text.documents_of(read_utf8(path, limits.FILE_BYTES).decode(errors="replace"))
        with collect(alone=True):
            alone, placed = _instances(path, scene)
            # Where a level from Blender stands in a scene is unknown, so there only the instance's edits count.
            shown = placed or (None if scene else Instance.edited_in_project(path)) or alone
            groups, touched = shown.groups(), set() if shown is alone else shown.touched()
            shapes = (alone.parts() if shown.is_switched_off else {}) | shown.parts()
            parts = {
                number: replace(
                    shapes[number], digest="" if number in touched else text.digest_of_part(documents, number)
                )
                for number in text.part_numbers(documents)
                if number in shapes
            }
            frame = placed.frame if placed else parent @ alone.frame
            return cls(
                path=path,
                snapshot=Snapshot(shown.positions(), list(parts.values()), frame, bool(placed)),
                unseen=(alone.positions(),),
                held=joined(*(group.positions[list(group.held)] for group in groups.values())),
                switched_off=shown.name if shown.is_switched_off else "",
                is_customised=text.is_customised(documents),
                documents=documents,
                groups=groups,
                numbered=parts,
                touched=frozenset(touched),
                is_root_moved=not np.allclose(alone.frame, np.eye(4)),
            )

    def untouched_parts(self) -> list[Part]:
        objects = {number: text.objects_of(self.documents, number) for number in self.numbered}
        return [part for number, part in self.numbered.items() if part.digest and text.looks_untouched(objects[number])]

    def afresh(self) -> "PrefabFile":
        """Overrides are in the scene, which we never change, so the objects that they refer to stay."""
        kept = [number for number in self.documents if number - number % STRIDE in self.touched - {ROOT}]
        objects = {number: self.documents[number] for number in kept}
        numbered = {number: part for number, part in self.numbered.items() if number in objects}
        objects |= {ROOT + 1: self.documents[ROOT + 1]} if self.is_root_moved else {}
        groups = {
            number: replace(group, to_root=np.eye(4)) if number not in objects else group
            for number, group in self.groups.items()
        }
        snapshot = replace(self.snapshot, parts=list(numbered.values()))
        return replace(self, snapshot=snapshot, documents=objects, groups=groups, numbered=numbered)

    def _with_groups(self, documents: Documents, positions: Floats) -> Documents:
        """Spread the light probes over our groups, so that the scene has just these whatever it overrides."""
        free, documents = without(positions, self.held), dict(documents)
        for number in range(ROOT, ROOT - STRIDE * MOST_GROUPS, -STRIDE):
            group = self.groups.get(number, Group())
            rows = _rows(group, free, np.vstack([positions, self.held, np.zeros(3)])[0])
            free = free[len(rows) - len(group.held) :]
            if len(rows) or number == ROOT or number in documents:
                name = self.path.stem if number == ROOT else _FURTHER_GROUP
                for own, plain in text.documents_of(group_text(number, name, NO_POINTS)).items():
                    documents.setdefault(own, plain)
                local = list(map(vector_text, transform(np.linalg.inv(group.to_root), rows)))
                documents[number + 2] = text.with_list(documents[number + 2], "m_SourcePositions", local)
        return documents

    def _numbers_for(self, parts: list[Part], taken: Documents) -> list[int]:
        """A part that stays where it is keeps its number, and any other gets the first that is free."""
        old, new = (np.reshape([one.points[0] for one in each], (-1, 3)) for each in (self.numbered.values(), parts))
        rows, known = rows_at(old, new).tolist(), list(self.numbered)
        numbers = [known[row] if row >= 0 and row not in rows[:at] else 0 for at, row in enumerate(rows)]
        unused = (one for one in itertools.count(ROOT + STRIDE, STRIDE) if one not in taken and one not in numbers)
        return [number or next(unused) for number in numbers]

    def _with_parts(self, layout: Layout, pipeline: Pipeline, ours: set[str]) -> tuple[Documents, list[Part]]:
        """Spell the layout's parts in place of those that are `ours`, and keep every other object as it is."""
        old = {number: part.digest for number, part in self.numbered.items() if part.digest in ours}
        documents = {one: own for one, own in self.documents.items() if one - one % STRIDE not in old}
        written = [replace(part, digest="") for number, part in self.numbered.items() if number not in old]
        parts = moved_parts(parts_of(layout), to_root := np.linalg.inv(self.snapshot.frame))
        numbers = self._numbers_for(parts, documents)
        for part, number, spelt in zip(parts, numbers, part_texts(layout, numbers, pipeline, to_root), strict=True):
            if number not in documents:
                digest = text.digest_of_part(objects := text.documents_of(spelt), number)
                documents |= text.objects_of(self.documents, number) if old.get(number) == digest else objects
                written.append(replace(part, digest=digest))
        return documents, written

    def _linked(self, documents: Documents) -> Documents:
        """List in the root its components and children as they are now, and keep the objects in their order."""
        new = [one for one in documents if one not in self.documents or ROOT not in self.documents]
        children = sorted(one + 1 for one in new if one % STRIDE == 0 and one != ROOT)
        for number, name, added in ((ROOT, "m_Component", [ROOT + 1, ROOT + 2]), (ROOT + 1, "m_Children", children)):
            links = [one for one in (*text.links_in(documents[number], name), *added) if one in documents]
            documents = documents | {number: text.with_links(documents[number], name, links)}
        old = [one for one in self.documents if one in documents and one not in new]
        return {one: documents[one] for one in (*old, *sorted(new, key=lambda one: (one < ROOT, one)))}

    def write(self, layout: Layout, to_engine: Floats, pipeline: Pipeline, ours: set[str]) -> Snapshot:
        layout = convert(layout, to_engine)
        documents, parts = self._with_parts(layout, pipeline, ours)
        positions = transform(np.linalg.inv(self.snapshot.frame), layout.positions)
        documents = self._with_groups(documents, positions)
        if len(layout.volumes) and not len(self.held):
            del documents[ROOT + 2]
        write_meta(self.path)
        files.write_text(self.path, text.text_of(self._linked(documents)))
        return replace(self.snapshot, positions=joined(positions.round(4), self.held), parts=parts)
