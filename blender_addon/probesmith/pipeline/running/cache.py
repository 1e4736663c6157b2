"""Baked chunks on disk, keyed by content."""

import os
from contextlib import suppress
from pathlib import Path

import numpy as np

from ...core.arrays import Floats
from ...core.user_cache import default_folder
from ...errors import ProbesmithError
from ...formats import archive, files

LIMIT_BYTES = 2 * 2**30
_MOST_ENTRY_BYTES = 64 * files.MEGABYTE
_SUFFIX = ".probesmith-bake.npy"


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


def open_cache(where: bool | str | os.PathLike[str]) -> Cache | None:
    """True is the user's cache folder, and False is no cache."""
    return None if where is False else Cache(default_folder() if where is True else Path(where))
