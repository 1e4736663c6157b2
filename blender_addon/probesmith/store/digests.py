"""Digests of files by their content, whatever their place, date and line endings."""

import hashlib
import os
import stat
import time
from contextlib import suppress
from dataclasses import astuple
from functools import lru_cache
from pathlib import Path

import numpy as np

from ..core.arrays import Floats
from ..core.floors.evidence import Evidence

Inputs = dict[str, list[tuple[str, str]]]
"""What a layout was made from. For each kind of thing, such as lamps: the name and the digest of each."""

WARNINGS = "warnings"
"""Among the kinds, what was warned of. Its cure leaves the probes fresh, but not what their record says."""
MISSING = "missing"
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
    """Of plain values, and of lists and tuples of them."""
    return hashlib.sha256(ascii(value).encode()).hexdigest()


def _steps(values: Floats) -> Floats:
    """In ten-thousandths. The steps lie between the numbers that people type, where no machine rounds otherwise."""
    return np.floor(np.clip(np.nan_to_num(values.astype(float)), -1e12, 1e12) * 1e4 + 0.3183).astype("<i8")


def quantise(values: Floats) -> list[int]:
    return list(_steps(np.ravel(values)).tolist())


def evidence_digests(evidence: Evidence) -> list[tuple[str, str]]:
    """Of what decides where the floors are. Cameras, enemies and pickups only weigh them a little."""

    def shapes(values: Floats) -> str:
        rows = _steps(values).reshape(len(values), -1)
        return hashlib.sha256(rows[np.lexsort(rows.T)].tobytes()).hexdigest()

    arrays = {"NavMesh": evidence.navigation, "NavMesh links": evidence.links, "Colliders": evidence.colliders}
    starts = [one for one in evidence.starts if one.kind == "player" and not len(evidence.navigation)]
    found = [(name, shapes(values)) for name, values in arrays.items() if len(values)]
    found += [(one.name, digest_of(quantise(np.array(one.position)))) for one in starts]
    return [*found, ("The character's size", digest_of(quantise(np.array(astuple(evidence.character)))))]


def digest_of_file(path: Path) -> str:
    """A file that has not been touched is read once in a process."""
    with suppress(OSError, ValueError):
        status = os.stat(path)
        if stat.S_ISREG(status.st_mode):
            settled = time.time() - max(status.st_ctime, status.st_mtime) > _SETTLING_SECONDS
            marks = status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
            return (_remembered if settled else _read)(path, *marks)
    return MISSING
