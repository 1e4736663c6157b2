"""A project's pictures as Unity imports them, read once and made small."""

import struct
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ....core.arrays import Floats
from ....diagnostics import collect
from ....diagnostics.codes import unity as codes
from ....store import files
from ..project.assets import Project
from ..project.colours import to_linear
from ..project.values import flag
from .material_files import TextureSlot

Decoder = Callable[[Path, int], Floats | None]
"""Gives a file's own values as (rows, columns, 4), with at most that many texels a side, or None if it cannot."""

MOST_BYTES = 512 * files.MEGABYTE
MOST_PIXELS = 16384 * 8192
_LINEAR_SUFFIXES = (".exr", ".hdr")
_SUFFIXES = (*_LINEAR_SUFFIXES, ".png", ".jpg", ".jpeg", ".tga", ".tif", ".tiff", ".psd", ".bmp", ".dds", ".webp")
# By default Unity imports at this size, in half floats, which cuts the sun in many panoramas.
_IMPORTED_SIZE, _LARGEST_HALF = 2048, 65504
_STEPS = 4095
_LINEAR_OF = to_linear(np.arange(_STEPS + 1) / _STEPS).astype(np.float32)
_ALPHA_NONE, _ALPHA_FROM_GREY = "0", "2"


@dataclass(frozen=True, eq=False)
class Picture:
    name: str
    pixels: Floats
    """(rows, columns, 4) in linear RGBA, bottom row first."""


def _stated_pixels(path: Path) -> int:
    """Read the size from the header, for the formats in which a small file can hold a vast picture."""
    start = files.read_start(path, 65536).ljust(32, b"\0")
    if start.startswith(b"\x89PNG"):
        width, height = struct.unpack_from(">II", start, 16)
    elif start.startswith(b"8BPS"):
        width, height = struct.unpack_from(">II", start, 14)
    elif path.suffix.lower() == ".tga":
        width, height = struct.unpack_from("<HH", start, 12)
    elif start.startswith(b"v/1\x01") and 0 < (at := start.find(b"dataWindow\0box2i\0")) < len(start) - 40:
        left, top, right, bottom = struct.unpack_from("<4i", start, at + 21)
        width, height = right - left + 1, bottom - top + 1
    else:
        return 0
    return int(width * height)


def _halved(pixels: Floats) -> Floats:
    rows, columns = (size // 2 * 2 for size in pixels.shape[:2])
    pairs = pixels[:rows:2] + pixels[1:rows:2]
    return (pairs[:, :columns:2] + pairs[:, 1:columns:2]) / 4


class Pictures:
    def __init__(self, project: Project, decode: Decoder, size: int) -> None:
        """Pictures are shrunk to at most `size` texels a side, since Cycles loads each anew for every bake."""
        self._project, self._decode, self._size = project, decode, size
        self._known: dict[Path, Picture | None] = {}

    def _path(self, slot: TextureSlot) -> Path | None:
        if slot.path:
            return self._project.usable(slot.path)
        return self._project.path_of(slot.guid, "texture" if self._project.named_by(slot.guid) else "")

    def _read(self, path: Path) -> Picture | None:
        suffix = path.suffix.lower()
        if suffix not in _SUFFIXES or path.stat().st_size > MOST_BYTES or _stated_pixels(path) > MOST_PIXELS:
            return None
        importer = self._project.meta_of(path).get("TextureImporter", {})
        options, is_hdr = importer.get("mipmaps", {}), suffix in _LINEAR_SUFFIXES
        is_srgb = not is_hdr and flag(options, "sRGBTexture", not flag(options, "linearTexture", False))
        # Blender averages the file's own values, which darkens fine sRGB patterns and hides what Unity would clip.
        pixels = self._decode(path, _IMPORTED_SIZE if is_hdr else self._size * (1 + is_srgb))
        if pixels is None:
            return None
        pixels = np.clip(np.nan_to_num(pixels), 0, _LARGEST_HALF)
        if (source := importer.get("alphaUsage")) in (_ALPHA_NONE, _ALPHA_FROM_GREY):
            pixels[..., 3] = 1 if source == _ALPHA_NONE else pixels[..., :3].mean(2)
        if is_srgb:
            pixels[..., :3] = _LINEAR_OF[(np.minimum(pixels[..., :3], 1) * _STEPS + 0.5).astype(np.int16)]
        while max(pixels.shape[:2]) > self._size and min(pixels.shape[:2]) > 1:
            pixels = _halved(pixels)
        return Picture(path.stem, pixels)

    def of(self, slot: TextureSlot | None) -> Picture | None:
        """Return a slot's picture, or None if the file is missing, too large or unreadable."""
        if slot is None or (path := self._path(slot)) is None:
            return None
        if path not in self._known:
            self._known[path] = None
            with collect(alone=True), self._project.tolerating(path):
                self._known[path] = self._read(path)
        if self._known[path] is None:
            codes.TEXTURE_UNREADABLE.report([self._project.name_of(path)])
        return self._known[path]

    def pixels(self, slot: TextureSlot) -> Floats | None:
        return picture.pixels if (picture := self.of(slot)) else None
