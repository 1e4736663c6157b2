"""Seeded procedural levels. The seed alone decides a level."""

import colorsys
from collections.abc import Callable
from itertools import pairwise, product
from typing import Any

import bpy
import numpy as np

from probesmith.scene.building import build
from probesmith.scene.objects.bound_empties import add_bound

Random = np.random.Generator
Box = tuple[Any, Any]


def _colour(random: Random, saturation: float) -> tuple[float, float, float]:
    return colorsys.hsv_to_rgb(random.random(), saturation * random.random(), 1)


def _paint(random: Random) -> Any:
    return build.material(list(np.multiply(_colour(random, random.choice([0.1, 0.8])), random.uniform(0.3, 0.8))))


def _light(random: Random, low: Any, high: Any) -> None:
    """One lamp or glowing panel somewhere in a room."""
    low, high = np.array(low, float), np.array(high, float)
    position = low + (high - low) * random.uniform([0.12, 0.12, 0.35], [0.88, 0.88, 0.93])
    colour, power = _colour(random, random.choice([0.2, 1.0])), 150 * random.lognormal(0, 0.8)
    kind = random.choice(["POINT", "SPOT", "AREA", "PANEL"], p=[0.4, 0.3, 0.15, 0.15])
    toward = random.normal([0, 0, -1], random.choice([0.05, 0.9]))
    if kind == "PANEL":
        half = random.permutation([0.03, random.uniform(0.2, 0.5), random.uniform(0.2, 0.6)])
        build.box(position - half, position + half, build.material(colour, glow=power / 12))
    elif kind == "SPOT":
        build.lamp(
            kind, position, 4 * power, colour, toward, spot_size=random.uniform(0.5, 2), spot_blend=random.random()
        )
    else:
        build.lamp(kind, position, power / (3 if kind == "AREA" else 1), colour, toward)


def _daylight(random: Random) -> None:
    build.sky(list(np.multiply([0.6, 0.75, 1], random.uniform(0.05, 1))))
    if random.random() < 0.8:
        toward = [*random.normal(0, 0.7, 2), -1]
        build.lamp("SUN", (0, 0, 30), random.uniform(1, 8), _colour(random, 0.3), toward, angle=0.02)


def _props(random: Random, low: Any, high: Any, count: int, size: float = 1) -> None:
    paint = _paint(random)
    for _ in range(count):
        spot, half = random.uniform(low[:2], high[:2]), random.uniform(0.2, 0.9, 2) * size
        build.box([*(spot - half), low[2] - 0.01], [*(spot + half), low[2] + random.uniform(0.5, 2.2) * size], paint)


def _opening(random: Random, start: float, end: float, floor: float, height: float, *, door: bool) -> build.Opening:
    width = min(random.uniform(0.9, 2.6), 0.7 * (end - start))
    left = random.uniform(start + 0.1, end - width - 0.1)
    return left, left + width, floor + (0 if door else 0.9), floor + min(2.2, height - 0.2)


def _storey(random: Random, xs: Any, ys: Any, floor: float, height: float, windows: float, lit: float) -> None:
    thickness, paint = random.choice([0, 0.04, 0.1, 0.2, 0.4]), _paint(random)
    for axis, (lines, spans) in enumerate(((xs, ys), (ys, xs))):
        for (index, at), (start, end) in product(enumerate(lines), pairwise(spans)):
            outer = index in (0, len(lines) - 1)
            if outer or random.random() < 0.8:
                pierced = random.random() < (windows if outer else 0.7)
                openings = [_opening(random, start, end, floor, height, door=not outer)] if pierced else []
                span = (start, end, floor, floor + height)
                build.wall(
                    axis,
                    at,
                    span,
                    0.2 if outer else thickness,
                    paint if random.random() < 0.8 else _paint(random),
                    openings,
                )
    for (x0, x1), (y0, y1) in product(pairwise(xs), pairwise(ys)):
        for _ in range(int(random.random() < lit) * int(random.integers(1, 3))):
            _light(random, (x0, y0, floor), (x1, y1, floor + height))
        _props(random, (x0, y0, floor), (x1, y1), int(random.poisson(0.6)))


def _cuts(random: Random, rooms: int, low: float = 2.5, high: float = 8) -> Any:
    return np.cumsum([0, *random.uniform(low, high, rooms)])


def _building(random: Random, xs: Any, ys: Any, storeys: int) -> Box:
    height, daylight, paint = random.uniform(2.5, 4.8), random.random() < 0.55, _paint(random)
    for storey in range(storeys + 1):
        floor = storey * (height + 0.25)
        if storey < storeys:
            _storey(random, xs, ys, floor, height, 0.6 * daylight, random.uniform(0.25, 0.9))
        elif random.random() < 0.25:
            break
        for (x0, x1), (y0, y1) in product(pairwise(xs), pairwise(ys)):
            if storey == 0 or random.random() > 0.12:
                build.box((x0, y0, floor - 0.25), (x1, y1, floor), paint)
    _light(random, (xs[0], ys[0], 0), (xs[1], ys[1], height))
    if daylight:
        _daylight(random)
    return (0, 0, 0), (xs[-1], ys[-1], storeys * (height + 0.25) - 0.25)


def rooms(random: Random) -> Box:
    return _building(random, _cuts(random, int(random.integers(2, 5))), _cuts(random, int(random.integers(1, 4))), 1)


def storeys(random: Random) -> Box:
    xs, ys = _cuts(random, int(random.integers(1, 4))), _cuts(random, int(random.integers(1, 3)))
    return _building(random, xs, ys, int(random.integers(2, 4)))


def corridors(random: Random) -> Box:
    xs = _cuts(random, int(random.integers(2, 6)), 6, 16)
    return _building(random, xs, _cuts(random, int(random.integers(1, 3)), 2.2, 5), 1)


def hall(random: Random) -> Box:
    """A nave between two colonnades, with galleries above them and perhaps no roof."""
    length, width, height = random.uniform([14, 9, 6], [36, 18, 13])
    aisle, paint = random.uniform(2, 0.33 * width), _paint(random)
    for axis, at, end in ((0, 0, width), (0, length, width), (1, 0, length), (1, width, length)):
        build.wall(axis, at, (0, end, 0, height), 0.4, paint)
    build.box((0, 0, -0.3), (length, width, 0), _paint(random))
    pillars = np.linspace(0, length, int(random.integers(4, 10)))
    radius, deck = random.uniform(0.2, 0.6), random.uniform(3, 0.6 * height)
    for y, side in ((aisle, (0, aisle)), (width - aisle, (width - aisle, width))):
        for x0, x1 in pairwise(pillars):
            build.column(x1, y, radius, (0, height), paint)
            if random.random() < 0.3:
                build.wall(1, y, (x0, x1, random.choice([0, 1.5]), deck), random.choice([0, 0.05, 0.5]), _paint(random))
        for level in (deck, height):
            build.box((0, side[0], level), (length, side[1], level + 0.4), paint)
    roofed = random.random() < 0.35
    if roofed:
        build.box((0, 0, height), (length, width, height + 0.4), paint)
    else:
        _daylight(random)
    for _ in range(int(random.integers(3, 9) if roofed else random.integers(0, 3))):
        _light(random, (0, 0, 0), (length, width, deck))
    _props(random, (0, 0, 0), (length, width), int(random.integers(0, 6)))
    return (0, 0, 0), (length, width, height * random.uniform(0.5, 1))


def outdoors(random: Random) -> Box:
    """Hills with solid blocks, canopies and huts on them."""
    size, paint = random.uniform(25, 60), _paint(random)
    line = np.linspace(-0.3 * size, 1.3 * size, 40)
    waves = [
        random.uniform(0, 0.9) * np.sin(np.add.outer(line * a, line * b) + c)
        for a, b, c in random.normal(0, 0.2, (4, 3))
    ]
    build.terrain(line, line, np.sum(waves, 0), _paint(random))
    for _ in range(int(random.integers(5, 16))):
        low = random.uniform(0, 0.85 * size, 2)
        high, top, kind = low + random.uniform(3, 0.3 * size, 2), random.uniform(3.5, 10), random.random()
        if kind < 0.35:
            build.box([*low, -3], [*high, top], paint)
            continue
        build.box([*low, top], [*high, top + 0.4], paint)
        for axis, corner in product((0, 1), (low, high)):
            if random.random() < (0.9 if kind > 0.6 else 0.3):
                start, end = low[1 - axis], high[1 - axis]
                doors = [_opening(random, start, end, 0.5, top, door=True)] if random.random() < 0.5 else []
                build.wall(axis, corner[axis], (start, end, -3, top), 0.4, paint, doors)
        if random.random() < 0.4:
            _light(random, [*low, 1], [*high, top])
    _daylight(random)
    return (0, 0, -1), (size, size * random.uniform(0.6, 1), random.uniform(5, 12))


KINDS: tuple[Callable[[Random], Box], ...] = (rooms, hall, corridors, outdoors, storeys)


def level_name(seed: int) -> str:
    return f"{KINDS[seed % len(KINDS)].__name__}-{seed:04}"


def build_level(seed: int) -> str:
    """Replace the open file with a level and its bound, and return the level's name."""
    build.empty_scene()
    random, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    low, high = kind(random)
    inset = random.uniform(0, 0.5, (2, 3)) * (random.random() < 0.7)
    add_bound(bpy.context.scene, low + inset[0], high - inset[1])
    return level_name(seed)
