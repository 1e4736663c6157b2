"""Positions that survive Unity's bake, which truncates them toward zero to whole centimetres."""

import numpy as np

from ..arrays import Floats


def truncate(positions: Floats) -> Floats:
    """Return where Unity bakes probes that are placed at `positions`."""
    return np.trunc(positions.astype(np.float32) * np.float32(100)).astype(float) / 100


def snap(positions: Floats) -> Floats:
    """Round to the nearest whole centimetres that truncation leaves alone.

    0.29 * 100 is just under 29 in binary, so it would be baked at 0.28. Such values are passed over,
    in single and in double precision.
    """
    nearest = np.round(positions * 100)
    toward = np.where(positions * 100 >= nearest, 1, -1)
    result = nearest / 100
    for step in (-3, 3, -2, 2, -1, 1, 0):
        whole = nearest + step * toward
        value = whole / 100
        result = np.where((np.trunc(value * 100) == whole) & (truncate(value) == value), value, result)
    return result + 0.0
