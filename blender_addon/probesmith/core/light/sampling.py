"""Baking probes with plain Cycles paths, which are spent where the noise is."""

import numpy as np

from ..arrays import Floats, Ints
from . import harmonics
from .denoise import light_scale
from .error_metric import PERCENT, dark_floor
from .readings import ALIASING, PARTS, Bake, Reading, work_of

# A part gets further samples down to this share of the target, since the noise of both adds up.
_FINER = 0.6
# Two halves tell the noise only roughly, so it may well be this many times as large.
_DOUBT = 1.3


class Tally:
    """Running means of the direct and the indirect light at a growing set of points, in two independent halves."""

    def __init__(self, bake: Bake, random: np.random.Generator) -> None:
        self._bake, self._random = bake, random
        self.points = np.empty((0, 3))
        self.halves = np.empty((2, 0, 2, 9, 3), np.float32)
        self.samples = np.empty((2, 0))

    def add(self, points: Floats, samples: Ints) -> Ints:
        """Bake new points, and return their rows. `samples` are for each sensor: (parts, 1) or (parts, points)."""
        rows = np.arange(len(self.points), len(self.points) + len(points))
        self.points = np.vstack([self.points, points])
        self.halves = np.concatenate([self.halves, np.zeros((2, len(points), 2, 9, 3), np.float32)], 1)
        self.samples = np.hstack([self.samples, np.zeros((2, len(points)))])
        for part, counts in enumerate(np.broadcast_to(samples, (2, len(points)))):
            for count in np.unique(counts).tolist():
                self.sample(part, rows[counts == count], count)
        return rows

    def sample(self, part: int, rows: Ints, samples: int) -> None:
        if len(rows):
            fresh = self._bake(Reading(self.points[rows], PARTS[part], samples, int(self._random.integers(2**30))))
            self.samples[part, rows] += samples
            share = (samples / self.samples[part, rows])[:, None, None, None]
            self.halves[part, rows] += share * (fresh - self.halves[part, rows])

    def spread(self) -> Floats:
        """Return the percent of noise in each part, by how far its halves differ: -> (parts, points)."""
        sh = self.halves.mean(2).sum(0)
        sizes = [harmonics.magnitude((part[:, 0] - part[:, 1]) / 2) for part in self.halves]
        return PERCENT * np.array(sizes) / light_scale(sh, dark_floor(sh))

    def improve(self, rows: Ints, noise: Floats, target: float, samples: tuple[int, int], budget: float) -> None:
        """Add each part's `samples` to those rows whose `noise` (2, rows) exceeds `target`, most useful first.

        `budget` limits the work, in indirect samples a row.
        """
        # The halves of the direct light differ even without noise, and more samples take off only the rest.
        spread = np.maximum(self.spread()[:, rows], noise)
        noise = noise * np.sqrt(np.maximum(1 - (np.array([[ALIASING], [0]]) / (spread + 1e-9)) ** 2, 0))
        added = np.array(samples)[:, None]
        cost = np.array(list(map(work_of, PARTS, samples))) * samples[1] / work_of("indirect", samples[1])
        gain = noise**2 * added / (self.samples[:, rows] + added) / cost[:, None]
        order = np.argsort(-gain, axis=None, kind="stable")
        part, row = np.divmod(order[noise.ravel()[order] > target], len(rows))
        affordable = np.cumsum(cost[part]) <= budget * len(rows) + 1e-6
        for index in range(2):
            self.sample(index, rows[np.sort(row[affordable & (part == index)])], samples[index])


def first_samples(samples: int) -> Ints:
    """Share the first samples between the parts: -> (2, 1). Direct light is the less noisy."""
    return np.array([[max(samples // 2, 1)], [samples]])


def first_work(samples: int) -> float:
    """Return the work that each sensor takes in the first bake."""
    return sum(work_of(part, count) for part, (count,) in zip(PARTS, first_samples(samples).tolist(), strict=True))


def bake_probes(
    bake: Bake, points: Floats, random: np.random.Generator, *, samples: int, rounds: int, target: float
) -> tuple[Floats, Floats]:
    """Bake unfiltered harmonics (points, 9, 3) until their noise is under `target` percent, and return both."""
    tally = Tally(bake, random)
    rows = tally.add(points, first_samples(samples))
    for _ in range(rounds):
        noise = tally.spread()
        # A probe whose paths all missed a small bright patch looks quiet, so each shares in the mean noise.
        noise = np.maximum(noise, noise.mean(1, keepdims=True))
        # A direct path costs half as much as an indirect one.
        tally.improve(rows, noise, _FINER * target, (4 * samples, 2 * samples), 2 * samples)
    return tally.halves.mean(2).sum(0).astype(float), np.hypot(*tally.spread())


def steadied(sh: Floats, noise: Floats, expected: Floats) -> tuple[Floats, Floats]:
    """Draw noisy harmonics toward the `expected` ones as far as noise explains the gap, with the noise left."""
    gap = PERCENT * harmonics.magnitude(sh - expected) / light_scale(sh, dark_floor(sh))
    kept = np.clip(1 - (_DOUBT * np.maximum(noise, noise.mean()) / (gap + 1e-9)) ** 2, 0, 1)
    # Even a perfect layout would be charged for what is kept of the gap.
    return expected + kept[:, None, None] * (sh - expected), np.maximum(np.sqrt(kept) * noise, kept * gap)
