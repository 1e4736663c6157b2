"""Reading text however it was saved, and writing files whole or not at all."""

import codecs
import os
import secrets
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import ProbesmithError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
MEGABYTE = 2**20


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
    """The first `size` bytes of a file of any length."""
    require_readable(path, 2**63)
    try:
        with path.open("rb") as file:
            return file.read(size)
    except OSError as error:
        raise _cannot_read(path, error.strerror) from error


def read_bytes(path: Path, most_bytes: int) -> bytes:
    require_readable(path, most_bytes)
    return read_start(path, path.stat().st_size)


def read_text(path: Path, most_bytes: int) -> str:
    """The file's text with plain line breaks, from UTF-8, UTF-16 or UTF-32."""
    data = read_bytes(path, most_bytes)
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None:
        # Every format that we read opens with ASCII, so zeros there betray UTF-16 without a mark.
        pattern = bytes(byte > 0 for byte in data[:4])
        encoding = {b"\1\0\1\0": "utf-16-le", b"\0\1\0\1": "utf-16-be"}.get(pattern, "utf-8")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        raise ProbesmithError(
            f"'{path}' is not text in UTF-8 or UTF-16 (byte {error.start}). Save it as UTF-8."
        ) from error
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _draft_of(path: Path) -> Path:
    return path.with_name(f".probesmith-{secrets.token_hex(6)}{path.suffix}")


def _cannot_write(path: Path, cause: object) -> ProbesmithError:
    return ProbesmithError(f"Cannot write '{path}': {cause}. Choose a file in a folder that you can write to.")


def require_writable(path: Path) -> None:
    """Fail now, before any long work, if `path` could not be written."""
    try:
        if path.is_dir():
            raise _cannot_write(path, "it is a folder")
        if path.exists() and not os.access(path, os.W_OK):
            raise _cannot_write(path, "it is read-only")
        draft = _draft_of(path.resolve())
        draft.touch()
        draft.unlink()
    except OSError as error:
        raise _cannot_write(path, error.strerror) from error


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise _cannot_write(path, error.strerror) from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path to write to, which takes the place of `path` if the block ends well."""
    require_writable(path)
    target = path.resolve()
    draft = _draft_of(target)
    try:
        yield draft
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise _cannot_write(path, error.strerror) from error
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_bytes(text.encode("utf-8", "replace"))
