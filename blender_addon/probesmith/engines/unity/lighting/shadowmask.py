"""A shadowmask has four channels. Unity bakes a Mixed lamp whole if the lamps that overlap it have taken them all."""

import math
from collections.abc import Sequence

import numpy as np

from ....core.arrays import Floats
from .lamps import UnityLamp

CHANNELS = 4


def _reach(lamp: UnityLamp) -> Floats:
    """The centre and the radius of the least sphere around what it lights."""
    position, forward, half = lamp.matrix[:3, 3], lamp.matrix[:3, 2], lamp.cone[1] / 2
    if lamp.shape == "sun":
        return np.r_[position, np.inf]
    if lamp.shape not in ("spot", "pyramid"):
        return np.r_[position, lamp.range]
    ahead, radius = (math.cos(half), math.sin(half)) if half > math.pi / 4 else [0.5 / math.cos(half)] * 2
    return np.r_[position + forward * ahead * lamp.range, radius * lamp.range]


def without_channel(lamps: Sequence[UnityLamp]) -> list[UnityLamp]:
    """Those that are left over if the suns choose first, and then the brightest. Unity does not publish its order."""
    mixed = [lamp for lamp in lamps if lamp.mode == "MIXED" and lamp.shadows]
    mixed.sort(key=lambda lamp: (lamp.shape != "sun", -lamp.light.max()))
    spheres, channels = np.reshape(list(map(_reach, mixed)), (-1, 4)), np.full(len(mixed), -1)
    for row, sphere in enumerate(spheres):
        overlap = np.linalg.norm(spheres[:, :3] - sphere[:3], axis=1) < spheres[:, 3] + sphere[3]
        channels[row] = min(set(range(CHANNELS)) - set(channels[overlap].tolist()), default=-1)
    return [lamp for lamp, channel in zip(mixed, channels, strict=True) if channel < 0]
