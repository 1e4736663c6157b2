"""What a file really is, before any reader trusts its name: a Git LFS pointer, empty, or cut short."""

import mmap
import struct
from collections.abc import Callable
from enum import Enum
from pathlib import Path

from ..diagnostics import Code
from ..diagnostics.codes import files as codes
from ..errors import ProbesmithError
from ..store.files import decode_text, read_start

Data = bytes | mmap.mmap

_POINTER = "version https://git-lfs"
_LONGEST_POINTER = 1024
# Chunks, segments or records. A file with more is given the benefit of the doubt.
_MOST_PARTS = 1_000_000
BINARY_FBX = b"Kaydara FBX Binary"


class Flaw(Enum):
    """Why a file cannot be used, as a warning about a part of the level and as an error about the level itself."""

    MISSING = (codes.MISSING_FILE, "is missing. Put it back, or check the path.")
    POINTER = (codes.LFS_POINTER, "is only a Git LFS pointer. Run 'git lfs pull' to get the file.")
    EMPTY = (codes.EMPTY_FILE, "is empty. Export it again, or restore a backup.")
    CUT = (codes.CUT_FILE, "is cut short. Copy it again, or restore a backup.")
    UNREADABLE = (codes.UNREADABLE_FILE, "cannot be read. Check that it is a file and that you may read it.")

    @property
    def code(self) -> Code:
        return self.value[0]

    def error(self, path: Path) -> ProbesmithError:
        return ProbesmithError(f"'{path}' {self.value[1]}")


def _png_is_cut(data: Data) -> bool:
    at = 8
    for _ in range(_MOST_PARTS):
        size, kind = struct.unpack_from(">I4s", data, at)
        if kind == b"IEND":
            break
        at += size + 12
    return False


def _jpeg_is_cut(data: Data) -> bool:
    """Look for the end mark from the picture's first scan on, since a thumbnail has one of its own."""
    at = 2
    for _ in range(_MOST_PARTS):
        lead, kind, size = struct.unpack_from(">BBH", data, at)
        if lead != 0xFF or kind == 0xDA:
            break
        at += 1 if kind == 0xFF else size + 2
    return data.find(b"\xff\xd9", at) < 0


def _fbx_is_cut(data: Data) -> bool:
    """Follow the records, each of which says where it ends, to the zero that closes their list."""
    at, offset = 27, "<Q" if struct.unpack_from("<I", data, 23)[0] >= 7500 else "<I"
    for _ in range(_MOST_PARTS):
        if (end := struct.unpack_from(offset, data, at)[0]) <= at:
            break
        at = end
    return False


def _tga_is_cut(data: Data) -> bool:
    kind, width, height, bits = struct.unpack_from("<2xB9xHHB", data)
    return bool(kind in (2, 3) and len(data) < 18 + width * height * (bits // 8))


def _states_more(at: int, header: int = 0) -> Callable[[Data], bool]:
    return lambda data: struct.unpack_from("<I", data, at)[0] + header > len(data)


# By a file's first bytes. Each may also run off the end of the data, which says the same.
_IS_CUT: dict[bytes, Callable[[Data], bool]] = {
    b"\x89PNG": _png_is_cut,
    b"\xff\xd8\xff": _jpeg_is_cut,
    b"RIFF": _states_more(4, 8),
    b"glTF\2\0\0\0": _states_more(8),
    b"BLENDER": lambda data: data.rfind(b"ENDB") < 0,
    BINARY_FBX: _fbx_is_cut,
    b"; FBX": lambda data: data.rfind(b"\nConnections:") < 0 or data.rfind(b"{") > data.rfind(b"}"),
}


def flaw_in(data: Data, suffix: str = "") -> Flaw | None:
    """Find the flaw in a file's bytes. Cuts are found in PNG, JPEG, WebP, plain TGA, GLB, FBX and plain .blend."""
    if len(data) <= _LONGEST_POINTER:
        text = decode_text(data[:]).strip()
        if not text or text.startswith(_POINTER):
            return Flaw.POINTER if text else Flaw.EMPTY
    is_cut = next((test for start, test in _IS_CUT.items() if data[: len(start)] == start), None)
    is_cut = is_cut or (_tga_is_cut if suffix.lower() == ".tga" else None)
    try:
        return Flaw.CUT if is_cut and is_cut(data) else None
    except (struct.error, OverflowError):
        return Flaw.CUT


def flaw_of(path: Path) -> Flaw | None:
    """Find the flaw in a file of any size, reading little of it."""
    try:
        if not path.is_file():
            return Flaw.UNREADABLE if path.exists() else Flaw.MISSING
        if not path.stat().st_size:
            return Flaw.EMPTY
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            return flaw_in(data, path.suffix)
    except (OSError, ValueError):
        return Flaw.UNREADABLE


def require_whole(path: Path) -> None:
    """Refuse a flawed file, where there is no level without it."""
    if flaw := flaw_of(path):
        raise flaw.error(path)


def is_known_picture(file: Path | bytes) -> bool:
    """Tell whether a picture is of a kind whose flaws `flaw_in` finds, so that it need not be decoded."""
    head = read_start(file, 4) if isinstance(file, Path) else file
    return head.startswith((b"\x89PNG", b"\xff\xd8\xff", b"RIFF"))
