"""Versioned bundles of arrays (.npz with a JSON header). Nothing is pickled, so opening one runs no code."""

import io
import json
import math
import zipfile
import zlib
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..errors import ProbesmithError

MOST_BYTES, _MOST_HEADER_BYTES, _MOST_ARRAYS = 2**30, 2**24, 1000
"""Once unpacked."""


def require_version(found: object, newest: int, source: object) -> None:
    if isinstance(found, bool) or not isinstance(found, int | float) or found < 1 or found % 1 != 0:
        raise ProbesmithError(f"'{source}' has the version {found!r}, which is no format version. Write it again.")
    if found > newest:
        raise ProbesmithError(
            f"'{source}' has format version {found:g}, newer than the {newest} that this Probesmith reads. "
            "Update Probesmith."
        )


def pack(kind: str, version: int, header: dict[str, Any], arrays: dict[str, Any], *, compress: bool = True) -> bytes:
    buffer = io.BytesIO()
    save = np.savez_compressed if compress else np.savez
    save(buffer, header=json.dumps({"format": kind, "version": version, **header}), **arrays)
    return buffer.getvalue()


def format_array(values: Floats) -> bytes:
    """A .npy file's content."""
    buffer = io.BytesIO()
    np.save(buffer, values)
    return buffer.getvalue()


def read_array(data: bytes) -> Floats:
    """A .npy file's array. Its header is checked first, since numpy would set aside whatever that claims."""
    stream = io.BytesIO(data)
    layout = np.lib.format
    read_header = layout.read_array_header_1_0 if layout.read_magic(stream) == (1, 0) else layout.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if math.prod(shape) * max(dtype.itemsize, 1) > len(data):
        raise ValueError("the array is cut short")
    return layout.read_array(io.BytesIO(data), allow_pickle=False)


def _require_modest(members: list[zipfile.ZipInfo], source: object) -> None:
    header = sum(member.file_size for member in members if member.filename.startswith("header"))
    size = sum(member.file_size for member in members)
    if size > MOST_BYTES or header > _MOST_HEADER_BYTES or len(members) > _MOST_ARRAYS:
        raise ProbesmithError(
            f"'{source}' is over the limit of {MOST_BYTES >> 20:,} MB unpacked, in {_MOST_ARRAYS:,} arrays and a "
            f"header of {_MOST_HEADER_BYTES >> 20} MB. Make it again, with a larger cell if need be."
        )


def unpack(data: bytes, kind: str, newest: int, source: object) -> tuple[dict[str, Any], dict[str, Floats]]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _require_modest(archive.infolist(), source)
            arrays = {name.removesuffix(".npy"): read_array(archive.read(name)) for name in archive.namelist()}
        header = dict(json.loads(str(arrays.pop("header"))))
        if header["format"] != kind:
            raise KeyError(kind)
    except (OSError, ValueError, KeyError, TypeError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise ProbesmithError(f"'{source}' is damaged, or is not a {kind} file. Make it again.") from error
    require_version(header.get("version"), newest, source)
    return header, arrays
