"""A Unity project: from a reference to the object that it means, never outside the project and its packages."""

import filecmp
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ....diagnostics import Code, collect
from ....diagnostics.codes import unity as codes
from ....errors import LibraryUnavailableError, ProbesmithError
from ....formats.flaws import Flaw, flaw_of, require_whole
from . import folders, limits
from .binary import BinaryFile
from .documents import Document, Objects, is_binary, parse, read_utf8
from .values import Asset, Fields, cause_of, file_id, guid_of, is_built_in, reading

Importer = Callable[["Project", Path], Objects]

_MOST_CLAIMS = 20


class Project:
    def __init__(self, root: Path, asset_folders: list[Path], opened: Path) -> None:
        self.root, self.folders = root, asset_folders
        self.importers: dict[str, Importer] = {}
        """By a file's suffix, what reads a model."""
        # The project's own folder is searched whole, since a guid may be there twice. Packages are large and tidy.
        self._unseen = [folders.walk(part, opened) for part in (asset_folders[:1], asset_folders[1:]) if part]
        self._claims: dict[str, list[str]] = {}
        """By guid, the assets whose .meta files have it, the likeliest first. Without one, what may hide assets."""
        self._problems: dict[Path, Code | None] = {}
        self._hiding: dict[Code, list[str]] | None = None
        self._by_name: dict[str, list[str]] | None = None
        self._files: dict[Path, Objects] = {}
        self._failures: dict[Path, ProbesmithError] = {}
        self._metas: dict[Path, Fields] = {}
        self._unknown: set[str] = set()
        self._failed: set[Path] = set()
        self._remarked: set[Path] = set()
        """The models of which something was reported as they were imported."""

    @classmethod
    def of(cls, path: Path) -> "Project":
        """The project that holds a file. That of a lone file has no assets."""
        path = Path(os.path.realpath(path))
        root = folders.find_root(path)
        return cls(root, folders.asset_folders(root), path) if root else cls(path.parent, [], path)

    def start_over(self) -> None:
        """Prepare a second reading, which reports all that the first did but parses only the files that had a fault."""
        for path in self._remarked:
            self._files.pop(path, None)
        self._failures.clear()
        self._metas = {path: meta for path, meta in self._metas.items() if meta}

    def name_of(self, path: Path) -> str:
        """An asset as Unity's Project window has it, such as 'Assets/Art/Wall.fbx'."""
        if not path.is_relative_to(self.root):
            return path.as_posix()
        name = path.relative_to(self.root).as_posix()
        return re.sub(r"^Library/PackageCache/([^/@]+)[^/]*", r"Packages/\1", name)

    def _report_failure(self, path: Path, error: ProbesmithError) -> None:
        self._failed.add(path)
        if flaw := next((flaw for flaw in Flaw if flaw.error(path).args == error.args), None):
            flaw.code.report([self.name_of(path)])
        else:
            codes.ASSET_UNREADABLE.report([self.name_of(path)], cause=cause_of(error, path))

    @contextmanager
    def tolerating(self, path: Path) -> Iterator[None]:
        """Report an asset that cannot be read, and go on."""
        try:
            with reading(path):
                yield
        except (limits.LimitError, LibraryUnavailableError):
            raise
        except ProbesmithError as error:
            self._report_failure(path, error)

    def holds(self, path: Path) -> bool:
        real = Path(os.path.realpath(path))
        return any(real.is_relative_to(folder) for folder in self.folders)

    def _search(self, guid: str | None) -> None:
        while self._unseen and guid not in self._claims:
            for found, path in self._unseen[0]:
                claims = self._claims.setdefault(found, [])
                claims.append(path)
                if found and 1 < len(claims) <= _MOST_CLAIMS:
                    # A copy's name is longer than its original's.
                    claims.sort(key=lambda path: (not os.path.lexists(path), len(path)))
                if found == guid and not path.startswith(f"{self.folders[0]}{os.sep}"):
                    return
            del self._unseen[0]

    def named_by(self, guid: str) -> Path | None:
        """Where a guid's .meta file says that its asset is, be it there or not. For names only: never open it."""
        if not guid or is_built_in(guid):
            return None
        self._search(guid)
        return Path(self._claims[guid][0]) if guid in self._claims else None

    def guids_named(self, name: str) -> list[str]:
        """The assets with this file name, in any case."""
        if self._by_name is None:
            self._search(None)
            self._by_name = {}
            for guid in filter(None, self._claims):
                self._by_name.setdefault(os.path.basename(self._claims[guid][0]).lower(), []).append(guid)
        return self._by_name.get(name.lower(), [])

    def _report_rivals(self, guid: str) -> None:
        """Name the other assets whose .meta files have the guid of a usable one."""
        first, *others = map(Path, self._claims[guid][:_MOST_CLAIMS])
        for other in others:
            if not os.path.lexists(other):
                codes.LEFTOVER_META.report([f"{self.name_of(other)}.meta"])
            elif self.usable(other, quiet=True):
                is_same = filecmp.cmp(first, other, shallow=False)
                codes.DUPLICATE_GUID.report(map(self.name_of, (first, other)), minor=is_same)

    def _report_hiding_places(self) -> None:
        if self._hiding is None:
            self._hiding = {}
            for path in map(Path, self._claims.get("", ())):
                if not path.is_symlink():
                    self._hiding.setdefault((flaw_of(path) or Flaw.UNREADABLE).code, []).append(self.name_of(path))
                elif not self.holds(path):
                    self._hiding.setdefault(codes.LINKED_FOLDER, []).append(self.name_of(path))
        for code, names in self._hiding.items():
            code.report(names[:_MOST_CLAIMS])

    def _check(self, path: Path) -> Code | None:
        if not self.holds(path):
            return codes.ASSET_OUTSIDE
        flaw = flaw_of(path)
        return codes.ASSET_MISSING if flaw is Flaw.MISSING else flaw and flaw.code

    def usable(self, path: Path, *, quiet: bool = False) -> Path | None:
        """`path`, if that file can be used. If not, the cause is reported."""
        if path not in self._problems:
            self._problems[path] = self._check(path)
        if (problem := self._problems[path]) and not quiet:
            problem.report([self.name_of(path)])
        return None if problem else path

    def path_of(self, guid: str, what: str = "") -> Path | None:
        """An asset's file, if it can be used. If not, and `what` says what it is for, that is reported."""
        guid = guid.lower()
        if not guid or is_built_in(guid):
            return None
        if named := self.named_by(guid):
            if (path := self.usable(named, quiet=not what)) and what:
                self._report_rivals(guid)
            return path
        self._unknown.add(guid)
        if what:
            codes.ASSET_MISSING.report([f"{what} {guid}"])
            self._report_hiding_places()
        return None

    def meta_of(self, path: Path) -> Fields:
        """The whole .meta file of an asset, or nothing."""
        if path not in self._metas:
            self._metas[path], meta = {}, path.with_name(path.name + ".meta")
            if os.path.isfile(meta) and self.holds(meta):
                with self.tolerating(meta):
                    self._metas[path] = parse(read_utf8(meta, limits.SETTINGS_BYTES), meta)
        return self._metas[path]

    def guid_at(self, path: Path) -> str:
        """Return an asset's guid, or an empty string if it has no .meta file."""
        return folders.guid_in(f"{path}.meta")

    def holders_of(self, guid: str) -> list[Path]:
        """List the existing assets whose .meta files have a guid. There should be one."""
        self._search(guid)
        return [Path(path) for path in self._claims.get(guid, ()) if os.path.exists(path)] if guid else []

    def assets_asked_for(self) -> tuple[dict[str, str], dict[str, str]]:
        """Name, by guid, the assets that were read so far, and those that were wanted but could not be read."""
        read, lacking = dict[str, str](), {guid: f"the asset {guid}" for guid in self._unknown}
        for path, problem in self._problems.items():
            is_lost = problem or path in self._failed or Path(f"{path}.meta") in self._failed
            (lacking if is_lost else read)[self.guid_at(path) or path.name] = self.name_of(path)
        return read, lacking

    def meta(self, guid: str) -> Fields:
        path = self.named_by(guid.lower())
        return self.meta_of(path) if path else {}

    def settings(self, name: str) -> Fields:
        """The fields of ProjectSettings/`name`.asset, or nothing."""
        path = self.root / "ProjectSettings" / f"{name}.asset"
        if self.folders and os.path.isfile(path) and os.path.realpath(path) == str(path):
            with self.tolerating(path):
                require_whole(path)
                if (file := self.file(path)) and file.classes:
                    return file.fields(next(iter(file.classes)))
        return {}

    def open(self, path: Path) -> Objects:
        """The objects of a text, binary or model file. Raises if it cannot be read."""
        if (file := self._files.get(path)) is None:
            if importer := self.importers.get(path.suffix.lower()):
                with collect() as log:
                    file = importer(self, path)
                self._remarked.update([path] if log.entries else [])
            else:
                file = BinaryFile(path) if is_binary(path) else Document(path)
            if not file.classes:
                raise ProbesmithError(
                    f"'{path}' is not a Unity scene, prefab or asset. Choose a .unity, .prefab or .json file."
                )
            self._files[path] = file
        if file.absent:
            codes.OBJECTS_ABSENT.report(
                [self.name_of(path)],
            )
        return file

    def file(self, path: Path) -> Objects | None:
        """Like `open`, but a failure is only reported. That happens each time, as each use may matter more."""
        if path not in self._files and path not in self._failures:
            try:
                with reading(path):
                    self.open(path)
            except (limits.LimitError, LibraryUnavailableError):
                raise
            except ProbesmithError as error:
                self._failures[path] = error
        if path in self._failures:
            self._report_failure(path, self._failures[path])
        return self._files.get(path)

    def locate(self, reference: Any, within: Path, what: str = "asset") -> Path | None:
        """The file that a reference in the file `within` leads to."""
        if not file_id(reference):
            return None
        if guid := guid_of(reference):
            return self.path_of(guid, what)
        # An override brings along the file that it was written in. No text can pose as a Path.
        return reference["within"] if isinstance(reference.get("within"), Path) else within

    def load(self, reference: Any, within: Path, what: str = "asset") -> Asset | None:
        """The object that a {fileID, guid} reference means. None if it is empty, built in, missing or unreadable."""
        with self.tolerating(within):
            path = self.locate(reference, within, what)
            if path is None or (file := self.file(path)) is None:
                return None
            number = file.aliases.get(file_id(reference), file_id(reference))
            if number not in file.classes:
                if what:
                    codes.ASSET_MISSING.report([f"{what} {number} in {self.name_of(path)}"])
                return None
            with self.tolerating(path):
                return Asset(file.fields(number), file.classes[number], path, number)
        return None
