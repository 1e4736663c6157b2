"""Versioned bundles of arrays (.npz with a JSON header). Nothing is pickled, so opening one runs no code."""

import io
import json
import zipfile
import zlib
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..errors import ProbesmithError


def require_version(found: object, newest: int, source: object) -> None:
    if isinstance(found, bool) or not isinstance(found, int | float) or found < 1 or found % 1 != 0:
        raise ProbesmithError(f"'{source}' has the version {found!r}, which is no format version. Write it again.")
    if found > newest:
        raise ProbesmithError(
            f"'{source}' has format version {found:g}, newer than the {newest} that this Probesmith reads. "
            "Update Probesmith."
        )


def pack(kind: str, version: int, header: dict[str, Any], arrays: dict[str, Any]) -> bytes:
    buffer = io.BytesIO()
    np.savez_compressed(buffer, header=json.dumps({"format": kind, "version": version, **header}), **arrays)
    return buffer.getvalue()


def unpack(data: bytes, kind: str, newest: int, source: object) -> tuple[dict[str, Any], dict[str, Floats]]:
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as archive:
            arrays = dict(archive)
        header = dict(json.loads(str(arrays.pop("header"))))
        if header["format"] != kind:
            raise KeyError(kind)
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise ProbesmithError(f"'{source}' is damaged, or is not a {kind} file. Make it again.") from error
    require_version(header.get("version"), newest, source)
    return header, arrays
