"""Where a Unity project keeps its assets, and which guid each one has."""

import json
import os
import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

from ....errors import ProbesmithError
from ....store import files
from . import limits

_GUID = re.compile(r"guid: *['\"]?([0-9a-fA-F]{32})")


def find_root(path: Path) -> Path | None:
    """Find the project that holds `path`, or else the Assets folder's parent or the lone package that does."""
    for folder in path.parents:
        if os.path.isdir(folder / "ProjectSettings") and os.path.isdir(folder / "Assets"):
            return folder
    assets = [folder.parent for folder in path.parents if folder.name == "Assets"]
    # Unity gives a package's manifest a .meta file, which tells it from npm's.
    packages = [folder for folder in path.parents if os.path.isfile(folder / "package.json.meta")]
    return next(iter(packages or assets), None)


def _local_packages(root: Path) -> list[Path]:
    manifest = root / "Packages" / "manifest.json"
    try:
        if os.path.realpath(manifest) != str(manifest):
            return []
        sources = json.loads(files.read_bytes(manifest, files.MEGABYTE))["dependencies"].values()
        named = [unquote(source[5:]) for source in sources if source.startswith("file:")]
        folders = [Path(os.path.realpath(manifest.parent / name)) for name in named]
    except (ProbesmithError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return []
    return [folder for folder in folders if os.path.isfile(folder / "package.json")]


def asset_folders(root: Path) -> list[Path]:
    """List the folders that hold a project's assets, in the order in which they are searched."""
    if os.path.isfile(root / "package.json.meta"):
        return [root]
    return [root / "Assets", root / "Packages", *_local_packages(root), root / "Library" / "PackageCache"]


def guid_in(meta: str) -> str:
    try:
        with open(meta, "rb") as file:
            found = _GUID.search(files.decode_text(file.read(512)))
    except OSError:
        return ""
    return found[1].lower() if found else ""


def walk(folders: list[Path], opened: Path) -> Iterator[tuple[str, str]]:
    """Yield the guid and the path of each asset. Links are not followed, nor folders that Unity ignores entered.

    What may hide assets comes with no guid: a linked folder, and a .meta file that holds none.
    """
    pending = [str(folder) for folder in reversed(folders) if os.path.realpath(folder) == str(folder)]
    wanted, count = set(map(str, opened.parents)), 0
    while pending:
        try:
            with os.scandir(pending.pop()) as listing:
                entries = sorted(listing, key=lambda entry: entry.name)
        except OSError:
            continue
        for entry in entries:
            is_ignored = entry.name.startswith(".") or entry.name.endswith("~")
            if entry.is_dir(follow_symlinks=False):
                if entry.path in wanted or not is_ignored:
                    pending.append(entry.path)
            elif entry.name.endswith(".meta") and entry.is_file(follow_symlinks=False):
                limits.require(count := count + 1, limits.ASSETS, folders[0].parent, "assets")
                if guid := guid_in(entry.path):
                    yield guid, entry.path.removesuffix(".meta")
                elif not is_ignored:
                    yield "", entry.path
            elif entry.is_symlink() and not is_ignored and os.path.isdir(entry.path):
                yield "", entry.path
