"""Baked chunks on disk, keyed by content."""

import os
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np

from ...core.arrays import Floats
from ...errors import ProbesmithError
from ...formats import archive, files

LIMIT_BYTES = 2 * 2**30
_MOST_ENTRY_BYTES = 64 * files.MEGABYTE
_SUFFIX = ".probesmith-bake.npy"


def default_folder() -> Path:
    if chosen := os.environ.get("PROBESMITH_CACHE"):
        return Path(chosen)
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home()) / "probesmith" / "cache"
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Caches" / "probesmith"
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "probesmith"


class Cache:
    """A cache only saves time: an entry that cannot be read or written is baked, and is no error."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def get(self, key: str) -> Floats | None:
        path = self._folder / (key + _SUFFIX)
        try:
            values: Floats = archive.read_array(files.read_bytes(path, _MOST_ENTRY_BYTES))
        except (ProbesmithError, ValueError, EOFError):
            return None
        with suppress(OSError):
            path.touch()
        return values

    def put(self, key: str, values: Floats) -> None:
        with suppress(ProbesmithError):
            files.make_folder(self._folder)
            with files.replacing(self._folder / (key + _SUFFIX)) as draft:
                np.save(draft, values)

    def trim(self, limit: int = LIMIT_BYTES) -> None:
        """Delete the entries that were used longest ago, down to `limit` bytes."""
        with suppress(OSError):
            entries = sorted(
                ((path.stat(), path) for path in self._folder.glob("*" + _SUFFIX)), key=lambda e: -e[0].st_mtime
            )
            for status, path in entries:
                limit -= status.st_size
                if limit < 0:
                    path.unlink()
