"""Pictures that live inside the page."""

import base64
import struct
import zlib
from collections.abc import Iterable
from html import escape

import numpy as np

from ...core.arrays import Floats


def png_address(rgba: Floats) -> str:
    """Encode (rows, columns, 4) values from 0 to 1, with the top row first, as a PNG's data address."""

    def chunk(kind: bytes, data: bytes) -> bytes:
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    height, width = rgba.shape[:2]
    # Each row begins with a zero, which says that it is not filtered.
    rows = np.pad(np.round(255 * rgba.clip(0, 1)).astype(np.uint8).reshape(height, -1), ((0, 0), (1, 0)))
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0))
    data = b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", zlib.compress(rows.tobytes())) + chunk(b"IEND", b"")
    return "data:image/png;base64," + base64.b64encode(data).decode()


def svg(width: float, height: float, label: str, parts: Iterable[str]) -> str:
    box = f'viewBox="0 0 {width:.0f} {height:.0f}" width="{width:.0f}"'
    return f'<svg {box} role="img" aria-label="{escape(label)}">{"".join(parts)}</svg>'
