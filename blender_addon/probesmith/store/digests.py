"""Digests of values and of files, which are the same on every machine and in every checkout."""

import hashlib
import os
import stat
import time
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ..core.arrays import Floats

MISSING = "missing"
# The fields that only say what a thing is called, or where it was found.
_LABELS = frozenset({"name", "hierarchy_path", "id", "within"})
# A file that is changed twice within this long may keep its dates.
_SETTLING_SECONDS = 2


def _read(path: Path, *_: int) -> str:
    with path.open("rb") as file:
        digest, block = hashlib.sha256(), file.read(2**20)
        # Git tells text in the same way, when it converts line endings.
        is_text = b"\0" not in block[:8000]
        while block:
            digest.update(block.replace(b"\r", b"") if is_text else block)
            block = file.read(2**20)
    return digest.hexdigest()


_remembered = lru_cache(maxsize=2**14)(_read)


def digest_of(value: object) -> str:
    """Digest plain values, and lists and tuples of them."""
    return hashlib.sha256(ascii(value).encode()).hexdigest()


def _steps(values: Floats) -> Floats:
    """Round to ten-thousandths. The steps lie between the numbers that people type, so all machines agree."""
    return np.floor(np.clip(np.nan_to_num(values.astype(float)), -1e12, 1e12) * 1e4 + 0.3183).astype("<i8")


def quantise(values: Floats) -> list[int]:
    return list(_steps(np.ravel(values)).tolist())


def digest_of_rows(values: Floats) -> str:
    """Digest an array whose rows are in no particular order."""
    rows = _steps(values).reshape(len(values), -1)
    return hashlib.sha256(rows[np.lexsort(rows.T)].tobytes()).hexdigest()


def content_of(value: Any) -> object:
    """Reduce anything that a reader gives to plain values. Every field of a dataclass counts, but for its labels.

    A field that has its default is left out, so a later release can add one and leave old layouts fresh.
    """
    if isinstance(value, str | int | None):
        return value
    if isinstance(value, Path):
        return value.name
    if isinstance(value, list | tuple):
        return [content_of(item) for item in value]
    if isinstance(value, dict):
        return [(name, content_of(value[name])) for name in sorted(value.keys() - _LABELS)]
    if isinstance(value, np.ndarray):
        if value.shape == (4, 4):
            return quantise(value)
        return hashlib.sha256((value.astype(np.float32) + np.float32(0)).tobytes()).hexdigest()
    if is_dataclass(value):
        pairs = ((one, getattr(value, one.name)) for one in fields(value))
        return content_of({one.name: own for one, own in pairs if isinstance(own, np.ndarray) or own != one.default})
    return f"{value:.6g}"


def digest_of_file(path: Path) -> str:
    """Digest a file's content, whatever its line endings. An untouched file is read once in a process."""
    with suppress(OSError, ValueError):
        status = os.stat(path)
        if stat.S_ISREG(status.st_mode):
            settled = time.time() - max(status.st_ctime, status.st_mtime) > _SETTLING_SECONDS
            marks = status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
            return (_remembered if settled else _read)(path, *marks)
    return MISSING
