"""Following GUIDs as Unity does, so that a layout, its record and its scene find each other after a move."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ...errors import ProbesmithError
from ...store import files
from ...store.record import Record, read_record, record_path
from .probes.prefab_file import meta_path, path_guid
from .probes.prefab_instance import mentions
from .project import folders, limits
from .project.assets import Project
from .project.build import files_in, recorded_layouts


def guid_of_file(path: Path) -> str:
    return folders.guid_in(str(meta_path(path)))


class Links:
    """Finds files and records in the projects that it is asked about. Each project is searched once."""

    def __init__(self) -> None:
        self._projects: dict[Path, Project] = {}
        self._records: dict[Path, list[Record]] = {}

    def _project(self, path: Path) -> Project:
        project = Project.of(path)
        return self._projects.setdefault(project.root, project)

    def _holder(self, path: Path, guid: str) -> Path | None:
        return next(iter(self._project(path).holders_of(guid)), None) if guid else None

    def _layout_of(self, record: Record) -> Path:
        """A layout beside a record is that record's, unless the one with its GUID has no record of its own."""
        path, project = record.layout, self._project(record.layout)
        guid = record.guids.get(path) or (path_guid(path, project.root) if record.version == 1 else "")
        if os.path.exists(path) and guid_of_file(path) in (guid, ""):
            return path
        moved = self._holder(path, guid)
        return moved if moved and not os.path.exists(record_path(moved)) else path

    def _scene_without_guid(self, scene: Path, layout: Path) -> Path:
        """Version 1 has no GUIDs. A scene that is gone is the one that holds the layout, or has the same name."""
        project, guid = self._project(layout), guid_of_file(layout)
        if os.path.exists(scene) or scene.suffix != ".unity" or not project.folders:
            return scene
        scenes = list(files_in(project.folders[0], ".unity"))
        found = [one for one in scenes if mentions(one, guid)] or [one for one in scenes if one.name == scene.name]
        return found[0] if len(found) == 1 else scene

    def followed(self, record: Record) -> Record:
        """Give a record the present paths of its files."""
        layout = self._layout_of(record)
        # The copy of a whole folder has new GUIDs, and its record means the files beside it.
        is_copy = guid_of_file(layout) not in (record.guids.get(record.layout), "")

        def present(name: str | Path) -> Path:
            guid = record.guids.get(path := Path(name), "")
            if path == record.layout:
                return layout
            if record.version == 1 and path in record.order.scenes:
                return self._scene_without_guid(path, layout)
            if os.path.exists(path) and (is_copy or guid_of_file(path) in (guid, "")):
                return path
            return self._holder(path, guid) or self._holder(layout, guid) or path

        guids = {present(path): guid for path, guid in record.guids.items()}
        order = record.order.with_paths(present)
        return replace(record, layout=layout, order=order, guids=guids, moved=order != record.order)

    def records_around(self, path: Path) -> list[Record]:
        """Read the sound records in the project that holds a path."""
        project = self._project(path)
        if project.folders and project.root not in self._records:
            found = self._records[project.root] = []
            for layout in recorded_layouts(project.folders[0]):
                with suppress(ProbesmithError):
                    found.append(self.followed(read_record(layout)))
        return self._records.get(project.root, [])

    def record_of(self, layout: Path) -> Record | None:
        """Find a layout's record: beside it, or where it lay before the layout was moved."""
        if os.path.exists(record_path(layout)) and (record := self.followed(read_record(layout))).layout == layout:
            return record
        records = self.records_around(layout) if os.path.exists(layout) else []
        return next((record for record in records if record.layout == layout), None)

    def require_linked(self, layout: Path, record: Record) -> None:
        """Refuse a prefab that Unity would not connect with its instances."""
        meta, guid, recorded = meta_path(layout), guid_of_file(layout), record.guids.get(layout, "")
        if not os.path.exists(meta) or not os.path.exists(layout):
            return
        cure = f"Give it back the line 'guid: {recorded}'" if recorded else "Restore it from version control"
        if not guid or "<<<<<<< " in files.read_text(meta, limits.SETTINGS_BYTES):
            raise ProbesmithError(f"'{meta}' is damaged, or has an unresolved merge conflict. {cure}.")
        if others := [one for one in self._project(layout).holders_of(guid) if one != layout]:
            raise ProbesmithError(
                f"'{layout}' shares its GUID with '{others[0]}', so the scene may get that in its place. "
                "Delete the .meta file of the one that is a copy."
            )
        if (
            guid != recorded
            and not self._holder(layout, recorded)
            and any(mentions(one, recorded) for one in record.order.scenes)
        ):
            raise ProbesmithError(f"'{meta}' has a new GUID, so the scene has lost its probes. {cure}.")
