"""Reading text however it was saved, and writing files whole or not at all."""

import codecs
import os
import secrets
import shutil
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


def read_bytes(path: Path, limit: int = -1) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(limit)
    except OSError as error:
        raise ProbesmithError(f"Cannot read '{path}': {error.strerror}. Check the path.") from error


def read_text(path: Path) -> str:
    """The file's text with plain line breaks, from UTF-8, UTF-16 or UTF-32."""
    data = read_bytes(path)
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
