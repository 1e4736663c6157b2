"""Whether a file that Blender wrote goes on to its end. Blender does not report a disk that fills in the last bytes."""

import os
import struct
from pathlib import Path
from typing import BinaryIO

ZSTANDARD = b"\x28\xb5\x2f\xfd"
_SEEK_TABLE_END, _PNG_END = b"\xb1\xea\x92\x8f", b"\0\0\0\0IEND\xaeB`\x82"


def _last(file: BinaryIO, count: int) -> bytes:
    file.seek(max(file.seek(0, os.SEEK_END) - count, 0))
    return file.read()


def _frames_add_up(file: BinaryIO) -> bool:
    """Check a compressed .blend's length against the table of frame sizes at its end."""
    footer, size = _last(file, 9), file.tell()
    if len(footer) < 9 or not footer.endswith(_SEEK_TABLE_END):
        return False
    rows = 8 * int.from_bytes(footer[:4], "little")
    if rows + 17 > size:
        return False
    return sum(packed for packed, _ in struct.iter_unpack("<II", _last(file, rows + 9)[:rows])) + rows + 17 == size


def is_whole(path: Path) -> bool:
    """Tell whether a .blend or PNG file reaches its end. Others pass, as Python reports every failed write."""
    with path.open("rb") as file:
        start, suffix = file.read(12), path.suffix.lower()
        if suffix == ".png":
            return _last(file, len(_PNG_END)) == _PNG_END
        if suffix != ".blend":
            return True
        if start.startswith(ZSTANDARD):
            return _frames_add_up(file)
        # Blender 5 puts the length of its header here, and has longer block headers.
        length = 32 if start[7:9].isdigit() else 24
        return _last(file, length) == b"ENDB".ljust(length, b"\0")
