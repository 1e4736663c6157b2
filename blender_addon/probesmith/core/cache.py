"""The disk cache, which keeps baked light and machine code by a key of their content."""

import hashlib
import os
import secrets
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

_CHECKSUM_BYTES = 32
_MOST_ENTRY_BYTES = 512 * 2**20
_LIGHT_BYTES = 2 * 2**30
# Room for the programs of several Blenders and versions of Probesmith.
_CODE_BYTES = 64 * 2**20


def _checksum(key: str, content: bytes) -> bytes:
    """Hash an entry with its key, so that one that is damaged, or lies under another's name, is not believed."""
    return hashlib.sha256(key.encode() + content).digest()


def _only_user_can_write(status: os.stat_result) -> bool:
    # On Windows, the user's profile sees to that.
    return sys.platform == "win32" or (status.st_uid == os.geteuid() and not status.st_mode & 0o022)


@dataclass(frozen=True)
class Cache:
    """A cache only saves time: an entry that cannot be read or written is made again, and is no error."""

    folder: Path
    suffix: str = ".probesmith-bake.npy"
    most_bytes: int = _LIGHT_BYTES
    private: bool = False
    """Whether an entry that another user could have written is a miss."""

    def read(self, key: str) -> bytes | None:
        path, stored = self.folder / (key + self.suffix), b""
        with suppress(OSError, ValueError):
            if not path.is_file():  # Opening a pipe would wait for ever.
                return None
            with path.open("rb") as file:
                status = os.fstat(file.fileno())
                if status.st_size <= _MOST_ENTRY_BYTES and (not self.private or _only_user_can_write(status)):
                    stored = file.read()
            os.utime(path)
        content = stored[:-_CHECKSUM_BYTES]
        return content if stored[-_CHECKSUM_BYTES:] == _checksum(key, content) else None

    def write(self, key: str, content: bytes) -> None:
        """Store an entry whole or not at all, whoever else writes it at the same time."""
        # With the suffix, a draft that a killed run leaves behind is evicted like an entry.
        draft = self.folder / f".{secrets.token_hex(8)}{self.suffix}"
        with suppress(OSError, ValueError):
            self.folder.mkdir(0o700 if self.private else 0o777, parents=True, exist_ok=True)
            try:
                draft.touch(0o600 if self.private else 0o666)
                draft.write_bytes(content + _checksum(key, content))
                draft.replace(self.folder / (key + self.suffix))
            finally:
                draft.unlink(missing_ok=True)

    def trim(self) -> None:
        """Delete the entries that were used longest ago, down to `most_bytes`."""
        room = self.most_bytes
        with suppress(OSError, ValueError):
            entries = [(path.stat(), path) for path in self.folder.glob("*" + self.suffix)]
            for status, path in sorted(entries, key=lambda entry: -entry[0].st_mtime):
                room -= status.st_size
                if room < 0:
                    path.unlink()


def _user_folder() -> Path:
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home()) / "probesmith" / "cache"
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Caches" / "probesmith"
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "probesmith"


def open_cache(where: bool | str | os.PathLike[str]) -> Cache | None:
    """Open the cache of baked light, which a team may share. True is the user's cache folder, and False is no cache."""
    if where is False:
        return None
    return Cache(Path(os.environ.get("PROBESMITH_CACHE") or _user_folder()) if where is True else Path(where))


def code_cache() -> Cache:
    """Open the cache of machine code. That code is run, so it never comes from where the light is shared."""
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or _user_folder().with_name("probesmith-code"))
    return Cache(folder, ".probesmith-code", _CODE_BYTES, private=True)
