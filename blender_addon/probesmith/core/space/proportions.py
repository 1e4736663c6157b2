"""How large a level is built, and which way up, judged by its doors, stairs and ceilings.

Each is found by its shape alone, whatever its size. Then its size says what a metre is.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, dot, length, unit
from .faces import Samples, samples_on
from .frame import Frame, Up
from .rays import Tracer
from .shapes import Geometry
from .tracer import LevelTracer

FEW_RAYS = 20_000
"""For a tracer that casts few rays, copying instances beyond this many triangles costs more than it saves."""
_SAMPLES_PER_TRIANGLE, _MOST_SAMPLES = 20, 8000
_LEVEL = 0.98
# Metres, as games build them. Their steps are higher than real ones.
_USUAL = {"doors": 2.15, "steps": 0.27, "ceilings": 3.0}
# How many times off the sizes must be: if two kinds or three doors agree, and otherwise. The second of each pair holds
# for a large level with small details, such as a cathedral.
_OFF, _FAR_OFF = (3.5, 6), (7, 10)
# From this many times off, one kind of sign is enough to act on: a ceiling at 75 m, or a door of 9 cm.
_BEYOND_DOUBT = 25
# Metres: the edge of a small detail, and of the finest that levels have many of.
_DETAIL, _FINEST = 1.3, 0.015
# Metres: too little room for anybody, and the widths of a small and of a usual level.
_TINY, _SMALL, _USUAL_WIDTH = 1.5, 10, 20
# Millimetres, centimetres, the units of Quake and of Cube, and an export's errors. Only doors can tell the rarer ones.
_COMMON = (0.001, 0.01, 1 / 32, 1 / 8, 10, 100, 1000)
_RARER = (1 / 64, 0.0254, 1 / 16, 0.1, 1 / 4, 4, 8, 32, 39.37)
_AXES = np.eye(3)
_SIDEWAYS: tuple[tuple[Up, Up], ...] = (("x", "-x"), ("y", "-y"))


@dataclass(frozen=True)
class Proportions:
    sizes: dict[str, float]
    """The height of the doors, the steps and the ceilings, for each kind that was found."""
    scale: float
    """What to multiply lengths by. It is one unless the level is clearly off."""
    is_scale_clear: bool
    """Whether several signs agree on the scale, or one is so far off that no level would be built so."""
    up: Up
    """The axis that seems to point up."""
    is_up_clear: bool
    """Whether more doors and stairs stand that way up than upside down or as the level is."""


class _Surveyor:
    def __init__(self, tracer: Tracer, samples: Samples, up: Floats) -> None:
        self._tracer, self._samples, self._up = tracer, samples, up
        self._facing = samples.normals @ up
        # Far below any size that is looked for, and above what single precision blurs.
        self._skins = 1e-3 * np.sqrt(
            length(np.cross(*(samples.corners[:, 1:] - samples.corners[:, :1]).swapaxes(0, 1)))
        )

    def _cast(self, starts: Floats, ways: Floats) -> tuple[Floats, Floats]:
        distance, normal = self._tracer.cast(starts, np.broadcast_to(ways, starts.shape))
        return np.minimum(distance, 1e12), normal

    def _spans(self, sign: int) -> tuple[Floats, Floats, Floats]:
        """Samples on floors (1) or ceilings (-1) that have air and then the other: rows, middles and heights."""
        rows = np.flatnonzero(sign * self._facing > _LEVEL)
        way, starts = sign * self._up, self._samples.points[rows] + sign * self._skins[rows, None] * self._up
        height, normal = self._cast(starts, way)
        kept = normal @ way < -0.5
        return rows[kept], starts[kept] + height[kept, None] / 2 * way, height[kept]

    def _across(self, turn: float) -> Floats:
        first = _AXES[np.argmin(np.abs(self._up))]
        return np.cos(turn) * first + np.sin(turn) * np.cross(self._up, first)

    def _is_door(self, middles: Floats, heights: Floats) -> Bools:
        """Tell which spans are gaps in a thin wall that goes on beside and over them, with one floor on both sides."""
        hits = [self._cast(middles, self._across(turn)) for turn in np.arange(8) * np.pi / 4]
        distances, normals = np.array([hit[0] for hit in hits]), np.array([hit[1] for hit in hits])
        jamb = normals[distances.argmin(0), np.arange(len(middles))]
        through = unit(np.cross(jamb, self._up))
        width = self._cast(middles, jamb)[0] + self._cast(middles, -jamb)[0]
        found = (width > 0.28 * heights) & (width < 1.05 * heights) & (length(through) > 0.5)
        for way in (through, -through):
            beyond = middles + 0.3 * heights[:, None] * way
            found &= self._cast(beyond, jamb)[0] + self._cast(beyond, -jamb)[0] > 1.1 * width
            found &= self._cast(middles, way)[0] > 0.5 * heights
            found &= np.abs(self._cast(beyond, -self._up)[0] / heights - 0.5) < 0.05
            found &= self._cast(beyond, self._up)[0] > 0.62 * heights
            found &= self._cast(beyond + 0.6 * heights[:, None] * self._up, -way)[0] < 0.31 * heights
        return found

    @property
    def signs(self) -> int:
        """Count the doors and stairs that stand this way up. A door must suit the rooms."""
        doors = self.doors
        if len(doors) and self.ceiling:
            doors = doors[(doors > 0.3 * self.ceiling) & (doors < self.ceiling)]
        return len(doors) + len(self.steps)

    @cached_property
    def doors(self) -> Floats:
        _, middles, heights = self._spans(-1)
        found = self._is_door(middles, heights)
        return _each_once(middles[found], heights[found], 1)

    @cached_property
    def steps(self) -> Floats:
        """The heights of risers with three more like them above."""
        rows = np.flatnonzero(np.abs(self._facing) < 1 - _LEVEL)
        points, normals = self._samples.points[rows], self._samples.normals[rows]
        tops = points + ((self._samples.corners[rows] @ self._up).max(1) - points @ self._up)[:, None] * self._up
        rise = self._cast(tops + self._skins[rows, None] * normals, -self._up)[0]
        kept = rise < 1e11
        tops, normals, rise = tops[kept], normals[kept], rise[kept]
        runs = [self._cast(tops + (step + 0.5) * rise[:, None] * self._up, -normals) for step in range(3)]
        found = (runs[0][0] > 0.9 * rise) & (runs[0][0] < 3 * rise)
        for step, (run, normal) in enumerate(runs):
            found &= (np.abs(run / (step + 1) - runs[0][0]) < 0.1 * rise) & (dot(normal, normals) > _LEVEL)
        return _each_once(tops[found], rise[found], 10)

    @cached_property
    def ceiling(self) -> float | None:
        """The median over the floors of rooms, if a fair part of the level is rooms."""
        rows, middles, heights = self._spans(1)
        walls = np.array([self._cast(middles, self._across(turn))[0] for turn in np.arange(8) * np.pi / 4 + 0.1])
        # Under a table or a car, most rays get out, or go on for many times the height.
        walled = ((walls < 12 * heights).mean(0) > 0.7) & (np.median(walls, axis=0) > 0.25 * heights)
        areas, floors = self._samples.areas[rows[walled]], self._samples.areas[self._facing > _LEVEL].sum()
        if walled.sum() < 20:
            return None
        order = np.argsort(heights[walled])
        height = float(heights[walled][order][np.searchsorted(np.cumsum(areas[order]), areas.sum() / 2)])
        # A few low ones are cupboards.
        return height if areas.sum() > (0.1 if height < _TINY else 0.02) * floors else None

    def flatness(self) -> float:
        """The area that faces up or down."""
        return float(self._samples.areas[np.abs(self._facing) > 0.8].sum())


def _each_once(points: Floats, sizes: Floats, reach: float) -> Floats:
    """The sizes of things that many samples may have found: one for all within `reach` times its size."""
    kept = []
    while len(sizes):
        kept.append(sizes[0])
        others = length(points - points[0]) > reach * sizes[0]
        points, sizes = points[others], sizes[others]
    return np.array(kept)


def _rounded(factor: float, *, exact: bool) -> float:
    nearest = min(_COMMON + _RARER * exact, key=lambda common: abs(np.log(common / factor)))
    return nearest if abs(np.log(nearest / factor)) < (0.2 if exact else 0.75) else float(f"{factor:.1g}")


def _scale(sizes: dict[str, float], doors: int, widths: Floats, detail: float) -> tuple[float, bool]:
    """Find the scale and whether it is clear. `detail` is the length of the level's short edges.

    Anything of a human size speaks for the level as it is.
    """
    if not sizes:
        return 1, True
    factors, agree = np.array([_USUAL[kind] / size for kind, size in sizes.items()]), len(sizes) > 1 or doors > 2
    least = _OFF if agree else _FAR_OFF
    # Furniture has little doors and steps of its own, and a yard of fine props may lie in one great box.
    is_small = factors.min() > least[0] and ("ceilings" in sizes or (widths.min() < _TINY and widths.max() < _SMALL))
    is_large = factors.max() < 1 / least[detail < _DETAIL] and (agree or detail * factors.max() > _FINEST)
    if not (is_small or is_large):
        return 1, True
    exact = "doors" in sizes and bool(factors.max() < 2 * factors.min())
    scale = _rounded(factors[0] if exact else float(np.exp(np.log(factors).mean())), exact=exact)
    return scale, agree or max(scale, 1 / scale) >= _BEYOND_DOUBT


def _upright(tracer: Tracer, samples: Samples, widths: Floats) -> tuple[Up, bool, _Surveyor]:
    """Find the up axis, whether it is clear, and a surveyor that stands that way up.

    A level is thinnest from its floors up, and they are its largest faces. A window may pass for one door.
    """
    given, axis = _Surveyor(tracer, samples, _AXES[2]), int(np.argmin(widths))
    thinness = np.sort(widths)[1] / max(widths.min(), 1e-30)
    if axis == 2 or thinness < 1.3:
        return "z", True, given
    ways = {up: _Surveyor(tracer, samples, Frame(up=up).turn[2]) for up in _SIDEWAYS[axis]}
    (up, turned), (_, upside_down) = sorted(ways.items(), key=lambda way: -way[1].signs)
    ratio = turned.flatness() / max(given.flatness(), 1e-30)
    is_flat = thinness > 3 and ratio > 2 and turned.signs + 1 >= given.signs
    if is_flat or (ratio > 1.2 and turned.signs >= max(2 * given.signs, 1)):
        return up, turned.signs > max(given.signs, upside_down.signs), turned
    return "z", True, given


def judge_proportions(geometry: Geometry) -> Proportions:
    low, high = geometry.extent()
    samples = samples_on(geometry.shapes, min(_SAMPLES_PER_TRIANGLE * geometry.load, _MOST_SAMPLES), 0.4)
    up, is_up_clear, surveyor = _upright(
        LevelTracer(geometry.shapes, np.median(samples.points, axis=0), FEW_RAYS), samples, high - low
    )
    found = {"doors": surveyor.doors, "steps": surveyor.steps}
    sizes = {kind: float(np.median(values)) for kind, values in found.items() if len(values)}
    if ceiling := surveyor.ceiling:
        sizes["ceilings"] = ceiling
    edges, width = length(samples.corners - np.roll(samples.corners, 1, 1)).min(1), float((high - low).max())
    scale, is_clear = _scale(sizes, len(surveyor.doors), high - low, float(np.quantile(edges, 0.1)))
    if 0 < width * scale < _TINY:
        return Proportions({}, float(10 ** np.round(np.log10(_USUAL_WIDTH / width))), True, up, is_up_clear)
    return Proportions(sizes, scale, is_clear, up, is_up_clear)
