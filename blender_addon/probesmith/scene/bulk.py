"""Blender's collections as arrays, in one call each."""

from typing import Any

import numpy as np

from ..core.arrays import Floats


def bulk(items: Any, name: str, width: int, dtype: type | str) -> Floats:
    values: Floats = np.empty(len(items) * width, dtype)
    items.foreach_get(name, values)
    return values.reshape(-1, width)


def pixels_of(image: Any) -> Floats:
    pixels = np.empty(len(image.pixels), np.float32)
    image.pixels.foreach_get(pixels)
    return pixels
