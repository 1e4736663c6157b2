"""Unity's colours and numbers, from their saved text to linear light."""

import math
from typing import Any

import numpy as np

from ....core.arrays import Floats
from .values import Fields, vector

_LARGEST = 1e12
# Unity's fit to the colour of a black body: quadratics over quadratics in kilokelvin, below and above 6,570 K.
_WARM = (
    ((1,), (1,)),
    ((111.543, 414.271, -399.809), (84.7356, 164.143, 2779.24)),
    ((183.62, -523.53, 348.963), (78.8614, -214.52, 2848.82)),
)
_COLD = (
    ((0.000633715, 0.216422, 1.35651), (0.918711, -3.24223)),
    ((0.689955, 734.616, 1370.38), (1699.87, -4625.69)),
    ((1,), (1,)),
)


def number(fields: Fields, key: str, default: float) -> float:
    """Read a number. Infinity, which Unity writes for some ranges, becomes one that is merely huge."""
    value = float(fields.get(key) or default)
    if math.isnan(value):
        raise ValueError(f"{key} is not a number")
    return min(max(value, -_LARGEST), _LARGEST)


def intensity(fields: Fields, key: str) -> float:
    """Read a factor on light, which is 1 if it is not given."""
    if (value := number(fields, key, 1)) >= _LARGEST:
        raise ValueError(f"{key} is infinite")
    return max(value, 0)


def colour(fields: Fields, key: str, default: tuple[float, float, float] = (1, 1, 1)) -> Floats:
    """Read RGBA as it is saved, which is in sRGB unless the shader says otherwise."""
    return np.clip(vector(fields[key], "rgba"), 0, _LARGEST) if key in fields else np.array([*default, 1.0])


def to_linear(value: Any) -> Floats:
    """Convert like Mathf.GammaToLinearSpace: by the sRGB curve up to 1, and a power of 2.2 above."""
    value = np.maximum(value, 0)
    curve = np.where(value < 1, ((value + 0.055) / 1.055) ** 2.4, value**2.2)
    return np.where(value <= 0.04045, value / 12.92, curve)


def to_gamma(value: Any) -> Floats:
    value = np.maximum(value, 0)
    curve = np.where(value < 1, 1.055 * value ** (1 / 2.4) - 0.055, value ** (1 / 2.2))
    return np.where(value <= 0.0031308, value * 12.92, curve)


def black_body(kelvin: float) -> Floats:
    """Convert like Mathf.CorrelatedColorTemperatureToRGB: to linear RGB with 1 in the strongest channel."""
    heat = min(max(kelvin, 1000), 40000) / 1000
    ratios = [np.polyval(above, heat) / np.polyval(below, heat) for above, below in (_WARM if heat < 6.57 else _COLD)]
    return np.clip(ratios, 0, 1)
