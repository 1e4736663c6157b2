"""Baked light on disk, keyed by content."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from ..core.arrays import Floats
from ..core.user_cache import default_folder
from ..errors import ProbesmithError
from . import archive, files

LIMIT_BYTES = 2 * 2**30
_SEAL_BYTES = 32
_MOST_ENTRY_BYTES = 512 * files.MEGABYTE
_SUFFIX = ".probesmith-bake.npy"


def _seal(key: str, content: bytes) -> bytes:
    """It follows each entry, so that one that is damaged, or lies under another's name, is not believed."""
    return hashlib.sha256(key.encode() + content).digest()


class Cache:
    """A cache only saves time: an entry that cannot be read or written is baked, and is no error."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def read(self, key: str) -> bytes | None:
        path = self._folder / (key + _SUFFIX)
        try:
            stored = files.read_bytes(path, _MOST_ENTRY_BYTES)
        except ProbesmithError:
            return None
        content = stored[:-_SEAL_BYTES]
        if stored[-_SEAL_BYTES:] != _seal(key, content):
            return None
        with suppress(OSError):
            path.touch()
        return content

    def write(self, key: str, content: bytes) -> None:
        with suppress(ProbesmithError):
            files.make_folder(self._folder)
            files.write_bytes(self._folder / (key + _SUFFIX), content + _seal(key, content))

    def get(self, key: str) -> Floats | None:
        try:
            return archive.read_array(self.read(key) or b"")
        except (ValueError, EOFError):
            return None

    def put(self, key: str, values: Floats) -> None:
        self.write(key, archive.format_array(values))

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


def open_cache(where: bool | str | os.PathLike[str]) -> Cache | None:
    """True is the user's cache folder, and False is no cache."""
    return None if where is False else Cache(default_folder() if where is True else Path(where))
