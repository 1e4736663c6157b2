"""Pictures into and out of Blender's images."""

from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Floats
from ...engines.unity.lighting.pictures import Picture
from ...engines.unity.project.colours import to_gamma
from ..bulk import pixels_of
from ..quiet import quiet


def decode(path: Path, most: int) -> Floats | None:
    """Read a file's own values, at most `most` texels wide and high: -> (rows, columns, 4)."""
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


def packed_image(name: str, pixels: Floats, bright: bool = False) -> Any:
    """Make an image that is kept inside the .blend, from linear RGBA. One that is not `bright` has 8 bits of sRGB."""
    image = bpy.data.images.new(name, pixels.shape[1], pixels.shape[0], alpha=True, float_buffer=bright)
    image.alpha_mode = "CHANNEL_PACKED"
    stored = pixels if bright else np.concatenate([to_gamma(pixels[..., :3]), pixels[..., 3:]], axis=2)
    image.pixels.foreach_set(stored.astype(np.float32).ravel())
    image.pack()
    return image


class Images(dict[Picture, Any]):
    """Makes each picture's image when it is first asked for."""

    def __missing__(self, picture: Picture) -> Any:
        self[picture] = packed_image(picture.name, picture.pixels, bright=bool(picture.pixels.max() > 1.001))
        return self[picture]
