"""Spots on the surfaces with the light that leaves each, and finding the spot that stands for a ray's hit."""

from dataclasses import dataclass, fields
from functools import cache, cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints, dot
from ..space.rays import Tracer

# Metres from a surface to the sensor that reads it, which must not reach through it.
_GAP = 0.01
AHEAD = 0.1
"""The most metres from that sensor to the surface, along a ray that grazes it."""
# Metres. A sensor that is further from the others would lose its aim to single precision, so it looks on from here.
FARTHEST = 300.0
_BITS = 16
# Odd weights keep a slope of 45° from falling to either side by chance.
_LEANING = np.array([1, 1.013, 1.029], np.float32)


@dataclass(frozen=True)
class Hits:
    """Where some rays end."""

    rays: Ints
    """The rays that hit anything."""
    points: Floats
    """On each of them, just short of the surface, and so in the same air as its start."""
    sides: Ints
    """Which of six ways the surface faces."""

    @classmethod
    def cast(cls, tracer: Tracer, starts: Floats, directions: Floats) -> "Hits":
        distances, normals = tracer.cast(starts, directions)
        rays = np.flatnonzero(np.isfinite(distances))
        distances, normals, directions = distances[rays], normals.take(rays, 0), directions.take(rays, 0)
        x, y, z = (normals * _LEANING).T
        is_z, is_y = np.abs(z) > np.maximum(np.abs(x), np.abs(y)), np.abs(y) > np.abs(x)
        cosines = dot(normals, directions)
        is_positive = np.where(is_z, z, np.where(is_y, y, x)) * cosines < 0
        gaps = _GAP / np.maximum(np.abs(cosines), _GAP / AHEAD)
        lengths = np.minimum(np.maximum(distances - gaps, distances / 2), FARTHEST)
        points = starts.take(rays, 0) + directions * lengths[:, None]
        return cls(rays, points, np.where(is_z, 4, 2 * is_y) + is_positive)


@cache
def _spread_bits() -> Ints:
    """Tabulate each number with two zeros between its bits."""
    numbers = np.arange(2**_BITS, dtype=np.int64)
    return np.sum([(numbers >> bit & 1) << 3 * bit for bit in range(_BITS)], 0)


class _Curve:
    """Spots in the order of a Z-curve for each side, on which a binary search finds a near one at any density."""

    def __init__(self, points: Floats, sides: Ints, rows: Ints, margin: float) -> None:
        """The `margin` shifts the curve's seams."""
        size = float(np.ptp(points[rows], axis=0).max()) + 1
        self._low, self._scale = points[rows].min(0) - margin * size, 2**_BITS / (size * (1 + margin))
        codes = self._codes(points[rows], sides[rows])
        order = np.argsort(codes, kind="stable")
        self._sorted, self._rows = codes[order], rows[order]
        self._points, self._sides = points[self._rows], sides[self._rows]

    def _codes(self, points: Floats, sides: Ints) -> Ints:
        cells = np.clip((points - self._low) * self._scale, 0, 2**_BITS - 1).astype(np.int32)
        x, y, z = _spread_bits().take(cells).T
        return sides.astype(np.int64) << 3 * _BITS | z << 2 | y << 1 | x

    def near(self, hits: Hits) -> Ints:
        after = np.searchsorted(self._sorted, self._codes(hits.points, hits.sides))
        pair = np.maximum(after - 1, 0), np.minimum(after, len(self._rows) - 1)
        gaps = [
            dot(gap := self._points.take(one, 0) - hits.points, gap) + 1e12 * (self._sides.take(one) != hits.sides)
            for one in pair
        ]
        return self._rows.take(np.where(gaps[0] < gaps[1], *pair))


@dataclass(frozen=True)
class SurfaceCache:
    """Each spot is where a ray from one of the field's points ended. Two halves of them give two independent lights."""

    points: Floats
    sides: Ints
    halves: Ints
    origins: Floats
    """The start of each spot's ray."""
    light: Floats
    """The radiance back along the ray, as the direct and the indirect part: (spots, 2, 3)."""

    @classmethod
    def empty(cls) -> "SurfaceCache":
        nowhere, none = np.empty((0, 3)), np.empty(0, np.int8)
        return cls(nowhere, none, none, nowhere, np.empty((0, 2, 3), np.float32))

    @property
    def arrays(self) -> dict[str, Floats]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def only(self, kept: Bools) -> "SurfaceCache":
        return SurfaceCache(*(values[kept] for values in self.arrays.values()))

    def __add__(self, more: "SurfaceCache") -> "SurfaceCache":
        return SurfaceCache(*map(np.concatenate, zip(self.arrays.values(), more.arrays.values(), strict=True)))

    @cached_property
    def _curves(self) -> list[_Curve | None]:
        groups = (np.flatnonzero(self.halves == half) for half in range(2))
        return [
            _Curve(self.points, self.sides, rows, margin) if len(rows) else None
            for rows, margin in zip(groups, (0.03, 0.37), strict=True)
        ]

    def near(self, hits: Hits, half: int) -> Ints | None:
        """Find a spot of one half that is near each hit and faces the same way. Return None if that half has none."""
        curve = self._curves[half]
        return curve.near(hits) if curve else None
