"""Reading text however it was saved, and writing files whole or not at all."""

import errno
import json
import os
import platform
import re
import secrets
import shutil
import stat
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ..errors import ProbesmithError
from ..libraries import load
from .endings import is_whole

MEGABYTE = 2**20
_DRAFT = re.compile(r"\.probesmith-(?:(?P<machine>[0-9a-f]{8})-(?P<process>\d{1,9})-)?[0-9a-f]{12}(?:\.[^.]*)?@?")
_MACHINE = f"{zlib.crc32(os.fsencode(platform.node())):08x}"
# No write pauses for this long, with room for a file server whose clock is off.
_STALE_SECONDS = 3600
_CURES: dict[int | None, str] = {
    errno.ENAMETOOLONG: "Choose a shorter name",
    **dict.fromkeys((errno.ENOSPC, errno.EFBIG, errno.EDQUOT), "Free some space on the disk, and try again"),
}


def _cannot_read(path: Path, cause: object) -> ProbesmithError:
    return ProbesmithError(f"Cannot read '{path}': {cause}. Check the path.")


def require_readable(path: Path, most_bytes: int) -> None:
    """Refuse what is no plain file, such as a pipe that never ends, and a file of over `most_bytes`."""
    try:
        status = path.stat()
    except (OSError, ValueError) as error:
        raise _cannot_read(path, getattr(error, "strerror", error)) from error
    if not stat.S_ISREG(status.st_mode):
        raise _cannot_read(path, "it is not a file")
    if not os.access(path, os.R_OK):
        raise _cannot_read(path, "permission denied")
    if status.st_size > most_bytes:
        raise ProbesmithError(
            f"'{path}' has {status.st_size / MEGABYTE:,.0f} MB, and the limit for such a file is "
            f"{most_bytes / MEGABYTE:,.0f} MB. Check that it is the right file, or split it."
        )


def read_start(path: Path, size: int) -> bytes:
    """Read the first `size` bytes of a file of any length."""
    require_readable(path, 2**63)
    try:
        with path.open("rb") as file:
            return file.read(size)
    except OSError as error:
        raise _cannot_read(path, error.strerror) from error


def read_bytes(path: Path, most_bytes: int) -> bytes:
    require_readable(path, most_bytes)
    return read_start(path, path.stat().st_size)


def decode_text(data: bytes) -> str:
    """Decode Unicode of any kind, or else Windows' western code page, and end all lines with line feeds."""
    # Libraries that guess by statistics misread some clean UTF-8. This one takes the first encoding that fits.
    text = load("bs4").UnicodeDammit(data, user_encodings=[json.detect_encoding(data), "cp1252", "latin-1"])
    return str(text.unicode_markup).replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")


def read_text(path: Path, most_bytes: int) -> str:
    return decode_text(read_bytes(path, most_bytes))


def _draft_of(path: Path) -> Path:
    return path.with_name(f".probesmith-{_MACHINE}-{os.getpid()}-{secrets.token_hex(6)}{path.suffix}")


def _has_ended(process: int) -> bool:
    """Tell whether a process of this machine is known to have ended. On Windows, signal 0 would interrupt it."""
    try:
        if os.name == "posix":
            os.kill(process, 0)
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False


def _remove_stale_drafts(folder: Path) -> None:
    """Delete the drafts that killed runs left in a folder, and keep those that are still being written."""
    for path in folder.glob(".probesmith-*"):
        if draft := _DRAFT.fullmatch(path.name):
            with suppress(OSError):
                is_orphan = draft["machine"] == _MACHINE and _has_ended(int(draft["process"]))
                if is_orphan or time.time() - path.lstat().st_mtime > _STALE_SECONDS:
                    path.unlink()


def _cannot_write(path: Path, cause: object) -> ProbesmithError:
    cure = _CURES.get(getattr(cause, "errno", None), "Choose a file in a folder that you can write to")
    return ProbesmithError(f"Cannot write '{path}': {getattr(cause, 'strerror', None) or cause}. {cure}.")


def _open_unnamed(folder: Path) -> BinaryIO:
    """Open a new file that has no name, and so goes with its process. Only Linux can, on most file systems."""
    return open(os.open(folder, os.O_TMPFILE | os.O_WRONLY, 0o666), "wb")


def _require_writable_folder(folder: Path) -> None:
    try:
        _open_unnamed(folder).close()
    except (AttributeError, OSError):
        (draft := _draft_of(folder / "trial")).touch()
        draft.unlink()


def require_writable(path: Path) -> None:
    """Fail now, before any long work, if `path` could not be written."""
    try:
        with suppress(FileNotFoundError):
            if not stat.S_ISREG(mode := path.stat().st_mode):
                raise _cannot_write(path, "it is a folder" if stat.S_ISDIR(mode) else "it is no plain file")
            if not os.access(path, os.W_OK):
                raise ProbesmithError(
                    f"Cannot write '{path}': it is read-only. Check it out of version control, or make it writable."
                )
        _remove_stale_drafts(folder := path.resolve().parent)
        _require_writable_folder(folder)
    except (OSError, ValueError) as error:
        raise _cannot_write(path, error) from error


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        raise _cannot_write(path, error) from error


def backup_of(path: Path) -> Path:
    """Return the path at which Blender keeps a file's previous version."""
    return (target := path.resolve()).with_name(target.name + "1")


def _back_up(target: Path) -> None:
    draft = _draft_of(target)
    try:
        try:
            os.link(target, draft)
        except OSError:  # Not every file system has links.
            shutil.copy2(target, draft)
        draft.replace(backup_of(target))
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path to write to, which takes the place of `path` if the block ends well and the draft is whole."""
    require_writable(path)
    target = path.resolve()
    draft = _draft_of(target)
    try:
        yield draft
        # A network drive or a quota may refuse the bytes only now.
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        if not is_whole(draft):
            raise OSError(errno.ENOSPC, "it was cut short")
        if target.exists():
            shutil.copymode(target, draft)
            if target.suffix.lower() == ".blend" and target.stat().st_size:
                _back_up(target)
        draft.replace(target)
    except OSError as error:
        raise _cannot_write(path, error) from error
    finally:
        # Blender writes a draft of its own, with @ after the name.
        for leftover in (draft, draft.with_name(draft.name + "@")):
            leftover.unlink(missing_ok=True)


def _write_unnamed(draft: Path, data: bytes) -> None:
    """Write a file that gets its name only once it is on the disk, so that a kill leaves nothing."""
    with _open_unnamed(draft.parent) as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
        # Only when it is given a descriptor does Python follow the link in /proc.
        os.link(f"/proc/self/fd/{file.fileno()}", draft, src_dir_fd=file.fileno())


def write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as draft:
        try:
            _write_unnamed(draft, data)
        except (AttributeError, OSError):
            draft.write_bytes(data)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode("utf-8", "replace"))
