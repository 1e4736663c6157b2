"""What goes into a procedural level: paint, lamps, furniture, stairs and openings."""

import colorsys
from itertools import product
from typing import Any

import numpy as np

from probesmith.scene.building import build

Random = np.random.Generator


def any_colour(random: Random, saturation: float) -> tuple[float, float, float]:
    return colorsys.hsv_to_rgb(random.random(), saturation * random.random(), 1)


def any_paint(random: Random) -> Any:
    return build.material(list(np.multiply(any_colour(random, random.choice([0.1, 0.8])), random.uniform(0.3, 0.8))))


def add_light(random: Random, low: Any, high: Any) -> None:
    """One lamp or glowing panel somewhere in a room."""
    low, high = np.array(low, float), np.array(high, float)
    position = low + (high - low) * random.uniform([0.12, 0.12, 0.35], [0.88, 0.88, 0.93])
    colour, power = any_colour(random, random.choice([0.2, 1.0])), 150 * random.lognormal(0, 0.8)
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


def add_daylight(random: Random) -> None:
    build.sky(list(np.multiply([0.6, 0.75, 1], random.uniform(0.05, 1))))
    if random.random() < 0.8:
        toward = [*random.normal(0, 0.7, 2), -1]
        build.lamp("SUN", (0, 0, 30), random.uniform(1, 8), any_colour(random, 0.3), toward, angle=0.02)


def add_props(random: Random, low: Any, high: Any, count: int, size: float = 1) -> None:
    paint = any_paint(random)
    for _ in range(count):
        spot, half = random.uniform(low[:2], high[:2]), random.uniform(0.2, 0.9, 2) * size
        build.box([*(spot - half), low[2] - 0.01], [*(spot + half), low[2] + random.uniform(0.5, 2.2) * size], paint)


def any_opening(random: Random, start: float, end: float, floor: float, height: float, *, door: bool) -> build.Opening:
    width = min(random.uniform(0.9, 2.6), 0.7 * (end - start))
    left = random.uniform(start + 0.1, end - width - 0.1)
    return left, left + width, floor + (0 if door else 0.9), floor + min(2.2, height - 0.2)


def add_wall_lights(random: Random, low: Any, high: Any) -> None:
    """A row of small lamps close to a wall or the ceiling, whose bright patches make the bounced light noisy."""
    low, high, axis = np.array(low, float), np.array(high, float), int(random.integers(2))
    colour, power, gap = any_colour(random, 0.8), 25 * random.lognormal(0, 0.8), random.uniform(0.15, 0.6)
    count, narrow = int(random.integers(1, 5)), random.random() < 0.5
    for share in (np.arange(count) + 0.5) / count:
        position = low + (high - low) * [share, share, random.uniform(0.5, 0.93)]
        position[axis] = low[axis] + gap + 0.2
        if narrow:
            build.lamp("SPOT", position, 20 * power, colour, random.normal(size=3), spot_size=random.uniform(0.3, 0.9))
        else:
            build.lamp("POINT", position, power, colour, shadow_soft_size=0.02)


def add_furniture(random: Random, low: Any, high: Any, count: int) -> None:
    """Tables, open shelves and screens, at any angle."""
    paint = any_paint(random)
    for _ in range(count):
        (x, y), kind = random.uniform([0.5, 0.2], [1.3, 0.6]), random.random()
        if kind < 0.45:
            parts = [((-x, -y, 0.72), (x, y, 0.77))]
            parts += [((a - 0.03, b - 0.03, 0), (a + 0.03, b + 0.03, 0.72)) for a, b in product((-x, x), (-y, y))]
        else:
            parts = [((-x, -0.02, 0), (x, 0.02, random.uniform(1.3, 2.1)))]
            parts += [((-x, 0.02, z), (x, 0.4, z + 0.03)) for z in (0.4, 0.8, 1.2) if kind < 0.75]
        spot, turn = random.uniform(low[:2], high[:2]), random.choice([0, np.pi / 2, random.uniform(0, np.pi)])
        for corners in parts:
            part = build.box(*corners, paint)
            part.location, part.rotation_euler.z = (*spot, low[2]), turn


def add_stairs(random: Random, low: Any, high: Any) -> None:
    """A flight along x, from the floor of a box to its top."""
    paint, steps, width = any_paint(random), 12, min(random.uniform(1, 2), high[1] - low[1])
    xs, zs = np.linspace(low[0], min(high[0], low[0] + 6), steps + 1), np.linspace(low[2], high[2], steps + 1)
    for step in range(steps):
        build.box((xs[step], low[1], zs[step] - 0.05), (xs[step + 1], low[1] + width, zs[step + 1]), paint)
