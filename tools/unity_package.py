"""The Unity package as a tarball that carries the add-on, for every Blender of one system."""

import gzip
import hashlib
import io
import json
import tarfile
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path

from probesmith import __version__
from probesmith.store import files

from .extension import PACKAGE, ROOT, Series, add_sources

SOURCE = PACKAGE / "unity"
# Unity imports nothing from a folder whose name ends in a tilde.
ADDON = "Addon~"


def tarball_name(platform: str) -> str:
    return f"probesmith-{__version__}-unity-{platform}.tgz"


def _addon(platform: str, wheels: Mapping[Series, list[Path]]) -> Iterator[tuple[str, bytes]]:
    """Yield the launcher and all that it unpacks. A wheel that several series share is there once."""
    sources = io.BytesIO()
    with zipfile.ZipFile(sources, "w") as archive:
        add_sources(archive)
    contents = {
        "platform": platform,
        "digest": hashlib.sha256(sources.getvalue()).hexdigest(),
        "series": [
            {"python": each.python, "first": each.first, "beyond": each.beyond, "wheels": [one.name for one in its]}
            for each, its in wheels.items()
        ],
    }
    yield "contents.json", json.dumps(contents, indent=1).encode()
    yield "launch.py", (ROOT / "tools" / "unity_launcher.py").read_bytes()
    yield "sources.zip", sources.getvalue()
    yield "LICENSE", (ROOT / "LICENSE").read_bytes()
    for name, wheel in {wheel.name: wheel for its in wheels.values() for wheel in its}.items():
        yield f"wheels/{name}", wheel.read_bytes()


def _members(platform: str, wheels: Mapping[Series, list[Path]]) -> Iterator[tuple[str, bytes]]:
    for path in sorted(SOURCE.rglob("*")):
        if path.name == "package.json":
            description = json.loads(path.read_text()) | {"license": "MIT AND GPL-3.0-or-later"}
            yield path.name, json.dumps(description, indent=2).encode()
        elif path.is_file():
            yield path.relative_to(SOURCE).as_posix(), path.read_bytes()
    for name, data in _addon(platform, wheels):
        yield f"{ADDON}/{name}", data


def write_tarball(path: Path, platform: str, wheels: Mapping[Series, list[Path]]) -> None:
    with (
        files.replacing(path) as draft,
        draft.open("wb") as file,
        # Unity asks for gzip, but nearly all of this is compressed already.
        gzip.GzipFile("", "wb", compresslevel=0, fileobj=file, mtime=0) as packed,
        tarfile.open(fileobj=packed, mode="w") as archive,
    ):
        for name, data in _members(platform, wheels):
            member = tarfile.TarInfo(f"package/{name}")
            # A fixed date keeps the checksum, and Windows' tools stumble over one before 1980.
            member.size, member.mtime = len(data), 10**9
            archive.addfile(member, io.BytesIO(data))
