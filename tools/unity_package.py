"""What Unity's users get: a small package that a team commits, and for each system the engine that it runs."""

import gzip
import hashlib
import io
import json
import tarfile
import zipfile
from collections.abc import Mapping
from pathlib import Path

from probesmith import __version__
from probesmith.store import files

from .extension import PACKAGE, ROOT, Series, add_file, add_sources

SOURCE = PACKAGE / "unity"
TARBALL = f"probesmith-{__version__}-unity.tgz"


def engine_name(platform: str) -> str:
    """Name a system's engine. It is a zip file, but under that suffix a browser or a user would unpack it."""
    return f"probesmith-{__version__}-unity-{platform}.engine"


def write_engine(path: Path, platform: str, wheels: Mapping[Series, list[Path]]) -> None:
    """Write the launcher and all that it unpacks. A wheel that several series share is there once."""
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
    with files.replacing(path) as draft, zipfile.ZipFile(draft, "w") as engine:
        # Engine.cs reads this label from the end of the file.
        engine.comment = f"probesmith.engine {__version__} {platform}".encode()
        add_file(engine, "contents.json", json.dumps(contents, indent=1).encode())
        add_file(engine, "__main__.py", (ROOT / "tools" / "unity_launcher.py").read_bytes())
        add_file(engine, "sources.zip", sources.getvalue())
        add_file(engine, "LICENSE", (ROOT / "LICENSE").read_bytes())
        for name, wheel in {wheel.name: wheel for its in wheels.values() for wheel in its}.items():
            add_file(engine, f"wheels/{name}", wheel.read_bytes())


def write_tarball(path: Path) -> None:
    with (
        files.replacing(path) as draft,
        draft.open("wb") as file,
        gzip.GzipFile("", "wb", fileobj=file, mtime=0) as packed,
        tarfile.open(fileobj=packed, mode="w") as archive,
    ):
        for source in filter(Path.is_file, sorted(SOURCE.rglob("*"))):
            member, data = tarfile.TarInfo(f"package/{source.relative_to(SOURCE).as_posix()}"), source.read_bytes()
            # A fixed date keeps the checksum, and Windows' tools stumble over one before 1980.
            member.size, member.mtime = len(data), 10**9
            archive.addfile(member, io.BytesIO(data))
