"""A project's pictures, read once and made small. Cycles loads every image anew for each bake."""

import struct
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Floats
from ...diagnostics import collect
from ...diagnostics.codes import unity as codes
from ...engines.unity.lighting.material_files import TextureSlot
from ...engines.unity.project.assets import Project
from ...engines.unity.project.colours import to_gamma, to_linear
from ...engines.unity.project.values import flag
from ...store import files
from ..bulk import pixels_of
from ..quiet import quiet

MOST_BYTES = 512 * files.MEGABYTE
MOST_PIXELS = 16384 * 8192
_LINEAR_SUFFIXES = (".exr", ".hdr")
_SUFFIXES = (*_LINEAR_SUFFIXES, ".png", ".jpg", ".jpeg", ".tga", ".tif", ".tiff", ".psd", ".bmp", ".dds", ".webp")
# By default Unity imports at this size, in half floats, which cuts the sun in many panoramas.
_IMPORTED_SIZE, _LARGEST_HALF = 2048, 65504
_STEPS = 4095
_LINEAR_OF = to_linear(np.arange(_STEPS + 1) / _STEPS).astype(np.float32)
_ALPHA_NONE, _ALPHA_FROM_GREY = "0", "2"


def _stated_pixels(path: Path) -> int:
    """What the header says, for the formats in which a small file can hold a vast picture."""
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


def _decode(path: Path, most: int) -> Floats | None:
    """The file's own values, at most `most` texels wide and high: -> (rows, columns, 4)."""
    if path.suffix.lower() not in _SUFFIXES or path.stat().st_size > MOST_BYTES or _stated_pixels(path) > MOST_PIXELS:
        return None
    with quiet():
        try:
            image = bpy.data.images.load(str(path))
        except (RuntimeError, UnicodeError):
            return None
        try:
            image.colorspace_settings.is_data, image.alpha_mode = True, "CHANNEL_PACKED"
            width, height = image.size
            if not width * height:
                return None
            if (shrink := most / max(width, height)) < 1:
                image.scale(max(round(width * shrink), 1), max(round(height * shrink), 1))
            pixels = pixels_of(image).reshape(image.size[1], image.size[0], -1)
            return pixels if pixels.shape[2] == 4 else None
        finally:
            bpy.data.images.remove(image)


def _halved(pixels: Floats) -> Floats:
    rows, columns = (size // 2 * 2 for size in pixels.shape[:2])
    pairs = pixels[:rows:2] + pixels[1:rows:2]
    return (pairs[:, :columns:2] + pairs[:, 1:columns:2]) / 4


def packed_image(name: str, pixels: Floats, bright: bool = False) -> Any:
    """An image kept inside the .blend, from linear RGBA. One that is not `bright` has 8 bits of sRGB."""
    image = bpy.data.images.new(name, pixels.shape[1], pixels.shape[0], alpha=True, float_buffer=bright)
    image.alpha_mode = "CHANNEL_PACKED"
    stored = pixels if bright else np.concatenate([to_gamma(pixels[..., :3]), pixels[..., 3:]], axis=2)
    image.pixels.foreach_set(stored.astype(np.float32).ravel())
    image.pack()
    return image


class Textures:
    def __init__(self, project: Project, size: int) -> None:
        """Pictures are shrunk to at most `size` texels a side."""
        self._project, self._size = project, size
        self._pixels: dict[Path, Floats | None] = {}
        self._images: dict[Path | None, Any] = {}

    def _path(self, slot: TextureSlot) -> Path | None:
        if slot.path:
            return self._project.usable(slot.path)
        return self._project.path_of(slot.guid, "texture" if self._project.named_by(slot.guid) else "")

    def _read(self, path: Path) -> Floats | None:
        importer = self._project.meta_of(path).get("TextureImporter", {})
        options = importer.get("mipmaps", {})
        is_hdr = path.suffix.lower() in _LINEAR_SUFFIXES
        is_srgb = not is_hdr and flag(options, "sRGBTexture", not flag(options, "linearTexture", False))
        # Blender averages the file's own values, which darkens fine sRGB patterns and hides what Unity would clip.
        pixels = _decode(path, _IMPORTED_SIZE if is_hdr else self._size * (1 + is_srgb))
        if pixels is None:
            return None
        pixels = np.clip(np.nan_to_num(pixels), 0, _LARGEST_HALF)
        if (source := importer.get("alphaUsage")) in (_ALPHA_NONE, _ALPHA_FROM_GREY):
            pixels[..., 3] = 1 if source == _ALPHA_NONE else pixels[..., :3].mean(2)
        if is_srgb:
            pixels[..., :3] = _LINEAR_OF[(np.minimum(pixels[..., :3], 1) * _STEPS + 0.5).astype(np.int16)]
        while max(pixels.shape[:2]) > self._size and min(pixels.shape[:2]) > 1:
            pixels = _halved(pixels)
        return pixels

    def pixels(self, slot: TextureSlot) -> Floats | None:
        """(rows, columns, 4) in linear RGBA, bottom row first. None if it is missing, too large or unreadable."""
        if (path := self._path(slot)) is None:
            return None
        if path not in self._pixels:
            self._pixels[path] = None
            with collect(alone=True), self._project.tolerating(path):
                self._pixels[path] = self._read(path)
        if self._pixels[path] is None:
            codes.TEXTURE_UNREADABLE.report([self._project.name_of(path)])
        return self._pixels[path]

    def image(self, slot: TextureSlot) -> Any:
        """The Blender image of `pixels`, or None."""
        path, pixels = self._path(slot), self.pixels(slot)
        if path and pixels is not None and path not in self._images:
            self._images[path] = packed_image(path.stem, pixels, bright=bool(pixels.max() > 1.001))
        return self._images.get(path)
