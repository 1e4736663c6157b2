"""The kinds of procedural level. Each builds one, and returns the box around it."""

from itertools import pairwise, product
from typing import Any

import numpy as np

from probesmith.scene.building import build

from .fittings import (
    Random,
    add_daylight,
    add_furniture,
    add_light,
    add_props,
    add_stairs,
    add_wall_lights,
    any_opening,
    any_paint,
)

Box = tuple[Any, Any]


def _storey(random: Random, xs: Any, ys: Any, floor: float, height: float, windows: float, lit: float) -> None:
    thickness, paint = random.choice([0, 0.04, 0.1, 0.2, 0.4]), any_paint(random)
    for axis, (lines, spans) in enumerate(((xs, ys), (ys, xs))):
        for (index, at), (start, end) in product(enumerate(lines), pairwise(spans)):
            outer = index in (0, len(lines) - 1)
            if outer or random.random() < 0.8:
                pierced = random.random() < (windows if outer else 0.7)
                openings = [any_opening(random, start, end, floor, height, door=not outer)] if pierced else []
                span = (start, end, floor, floor + height)
                build.wall(
                    axis,
                    at,
                    span,
                    0.2 if outer else thickness,
                    paint if random.random() < 0.8 else any_paint(random),
                    openings,
                )
    for (x0, x1), (y0, y1) in product(pairwise(xs), pairwise(ys)):
        for _ in range(int(random.random() < lit) * int(random.integers(1, 3))):
            (add_wall_lights if random.random() < 0.35 else add_light)(
                random, (x0, y0, floor), (x1, y1, floor + height)
            )
        add_props(random, (x0, y0, floor), (x1, y1), int(random.poisson(0.5)))
        add_furniture(random, (x0, y0, floor), (x1, y1), int(random.poisson((x1 - x0) * (y1 - y0) / 20)))


def _cuts(random: Random, rooms: int, low: float = 2.5, high: float = 8) -> Any:
    return np.cumsum([0, *random.uniform(low, high, rooms)])


def _building(random: Random, xs: Any, ys: Any, storeys: int) -> Box:
    height, daylight, paint = random.uniform(2.5, 4.8), random.random() < 0.55, any_paint(random)
    for storey in range(storeys + 1):
        floor = storey * (height + 0.25)
        if storey < storeys:
            _storey(random, xs, ys, floor, height, 0.6 * daylight, random.uniform(0.25, 0.9))
        elif random.random() < 0.25:
            break
        for (x0, x1), (y0, y1) in product(pairwise(xs), pairwise(ys)):
            if storey == 0 or random.random() > 0.12:
                build.box((x0, y0, floor - 0.25), (x1, y1, floor), paint)
            elif storey < storeys:
                add_stairs(random, (x0, y0, floor - height - 0.25), (x1, y1, floor))
    add_light(random, (xs[0], ys[0], 0), (xs[1], ys[1], height))
    if daylight:
        add_daylight(random)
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
    aisle, paint = random.uniform(2, 0.33 * width), any_paint(random)
    for axis, at, end in ((0, 0, width), (0, length, width), (1, 0, length), (1, width, length)):
        build.wall(axis, at, (0, end, 0, height), 0.4, paint)
    build.box((0, 0, -0.3), (length, width, 0), any_paint(random))
    pillars = np.linspace(0, length, int(random.integers(4, 10)))
    radius, deck = random.uniform(0.2, 0.6), random.uniform(3, 0.6 * height)
    for y, side in ((aisle, (0, aisle)), (width - aisle, (width - aisle, width))):
        for x0, x1 in pairwise(pillars):
            build.column(x1, y, radius, (0, height), paint)
            if random.random() < 0.3:
                build.wall(
                    1, y, (x0, x1, random.choice([0, 1.5]), deck), random.choice([0, 0.05, 0.5]), any_paint(random)
                )
        for level in (deck, height):
            build.box((0, side[0], level), (length, side[1], level + 0.4), paint)
    roofed = random.random() < 0.35
    if roofed:
        build.box((0, 0, height), (length, width, height + 0.4), paint)
    else:
        add_daylight(random)
    for _ in range(int(random.integers(3, 9) if roofed else random.integers(0, 3))):
        add_light(random, (0, 0, 0), (length, width, deck))
    add_props(random, (0, 0, 0), (length, width), int(random.integers(0, 6)))
    return (0, 0, 0), (length, width, height * random.uniform(0.5, 1))


def outdoors(random: Random) -> Box:
    """Hills with solid blocks, canopies and huts on them."""
    size, paint = random.uniform(25, 60), any_paint(random)
    line = np.linspace(-0.3 * size, 1.3 * size, 40)
    waves = [
        random.uniform(0, 0.9) * np.sin(np.add.outer(line * a, line * b) + c)
        for a, b, c in random.normal(0, 0.2, (4, 3))
    ]
    build.terrain(line, line, np.sum(waves, 0), any_paint(random))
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
                doors = [any_opening(random, start, end, 0.5, top, door=True)] if random.random() < 0.5 else []
                build.wall(axis, corner[axis], (start, end, -3, top), 0.4, paint, doors)
        if random.random() < 0.4:
            add_light(random, [*low, 1], [*high, top])
    add_daylight(random)
    return (0, 0, -1), (size, size * random.uniform(0.6, 1), random.uniform(5, 12))


def streets(random: Random) -> Box:
    """Blocks of houses with awnings, arcades and trees, by day or under street lamps."""
    xs, ys = _cuts(random, int(random.integers(2, 5)), 10, 22), _cuts(random, int(random.integers(1, 4)), 10, 22)
    build.box((-30, -30, -1), (xs[-1] + 30, ys[-1] + 30, 0), any_paint(random))
    night, road = random.random() < 0.35, random.uniform(1.5, 4)
    for (x0, x1), (y0, y1) in product(pairwise(xs), pairwise(ys)):
        low, high, paint = np.array([x0 + road, y0 + road]), np.array([x1 - road, y1 - road]), any_paint(random)
        top, kind = random.uniform(4, 16), random.random()
        if kind < 0.2:
            for x, y in random.uniform(low, high, (3, 2)):
                build.column(x, y, 0.2, (0, 3), paint)
                build.column(x, y, random.uniform(1, 2.5), (3, random.uniform(4, 7)), paint, 7)
        else:
            inset = 1.0 * (kind < 0.5) * min(high - low) / 4
            build.box([*(low + inset), -0.1], [*(high - inset), 3.2], paint)
            build.box([*low, 3.2], [*high, top], paint)
            build.box(
                (low[0], low[1] - 1.4, 2.6), (random.uniform(low[0] + 1, high[0]), low[1], 2.65), any_paint(random)
            )
        add_props(random, (x0, y0, 0), (x1, y0 + road), int(random.poisson(1)))
        for _ in range(int(random.integers(1, 4)) if night else 0):
            add_light(random, (x0, y0, 2), (x1, y0 + road, 5))
    if night:
        build.sky([0.002, 0.003, 0.006])
    else:
        add_daylight(random)
    return (0, 0, 0), (xs[-1], ys[-1], random.uniform(3, 9))


def arena(random: Random) -> Box:
    """Passages and pits cut out of a solid mass, with ramps, and here and there the sky."""
    xs, ys = (_cuts(random, int(random.integers(3, 8)), 3, 9) for _ in range(2))
    top, paint, roofed = random.uniform(7, 14), any_paint(random), random.uniform(0.3, 1)
    for axis, at, end in ((0, 0, ys[-1]), (0, xs[-1], ys[-1]), (1, 0, xs[-1]), (1, ys[-1], xs[-1])):
        build.wall(axis, at, (0, end, -1, top + 1), 0.4, paint)
    for (x0, x1), (y0, y1) in product(pairwise(xs), pairwise(ys)):
        solid = x0 + y0 > 0 and random.random() < 0.25
        floor = top if solid else random.choice([0, 0, 1.5, 3])
        build.box((x0, y0, -1), (x1, y1, floor), paint if random.random() < 0.7 else any_paint(random))
        if solid:
            continue
        ceiling = min(floor + random.uniform(2.5, 7), top)
        if random.random() < roofed:
            build.box((x0, y0, ceiling), (x1, y1, random.choice([ceiling + 0.4, top + 1])), paint)
        if random.random() < 0.2:
            add_stairs(random, (x0, y0, floor), (x1, y1, floor + 2))
        if x0 + y0 == 0 or random.random() < 0.25:
            (add_wall_lights if random.random() < 0.4 else add_light)(random, (x0, y0, floor), (x1, y1, ceiling))
    add_daylight(random)
    return (0, 0, 0), (xs[-1], ys[-1], top * random.uniform(0.6, 1))
