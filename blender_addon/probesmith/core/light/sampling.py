"""Spending Cycles' paths where the noise is."""

from copy import copy, deepcopy

import numpy as np

from ..arrays import Floats, Ints
from ..space.rays import Tracer
from . import harmonics
from .denoise import NEIGHBOURS, Filters, denoise, visible_neighbours
from .error_metric import dark_floor
from .readings import ALIASING, Bake, Part, Reading

PARTS: tuple[Part, Part] = ("direct", "indirect")
# A direct path ends at its first hit, and takes about this share of an indirect path's time.
_COST = np.array([0.45, 1.0])
# A field is very noisy when its mean noise is this many times the target.
_VERY_NOISY = 2.5


class Tally:
    """Running means of the direct and the indirect light at a growing set of points, in two independent halves."""

    def __init__(self, bake: Bake, random: np.random.Generator) -> None:
        self._bake, self._random = bake, random
        self.points = np.empty((0, 3))
        self.halves = np.empty((2, 0, 2, 9, 3), np.float32)
        self.samples = np.empty((2, 0))

    def copy(self) -> "Tally":
        """One that can be added to while this one stays. `add` makes new arrays, so they are shared until then."""
        other = copy(self)
        other._random = deepcopy(self._random)
        return other

    def add(self, points: Floats, samples: int) -> Ints:
        """Bake new points with `samples` a sensor, and return their rows."""
        rows = np.arange(len(self.points), len(self.points) + len(points))
        self.points = np.vstack([self.points, points])
        self.halves = np.concatenate([self.halves, np.zeros((2, len(points), 2, 9, 3), np.float32)], 1)
        self.samples = np.hstack([self.samples, np.zeros((2, len(points)))])
        self._sample(0, rows, max(samples // 2, 1))
        self._sample(1, rows, samples)
        return rows

    def _sample(self, part: int, rows: Ints, samples: int) -> None:
        if len(rows):
            fresh = self._bake(Reading(self.points[rows], PARTS[part], samples, int(self._random.integers(2**30))))
            self.samples[part, rows] += samples
            share = (samples / self.samples[part, rows])[:, None, None, None]
            self.halves[part, rows] += share * (fresh - self.halves[part, rows])

    def improve(self, rows: Ints, noise: Floats, target: float, samples: int, budget: float) -> None:
        """Add `samples` to the parts of those rows whose `noise` (2, rows) exceeds `target`, most useful first.

        `budget` limits the cost, in indirect samples a row.
        """
        noise = np.sqrt(np.maximum(noise**2 - np.array([[ALIASING], [0]]) ** 2, 0))
        gain = noise**2 * samples / (self.samples[:, rows] + samples) / _COST[:, None]
        order = np.argsort(-gain, axis=None, kind="stable")
        part, row = np.divmod(order[noise.ravel()[order] > target], len(rows))
        affordable = np.cumsum(_COST[part] * samples) <= budget * len(rows)
        for index in range(2):
            self._sample(index, rows[np.sort(row[affordable & (part == index)])], samples)


def _percent(noise: Floats, scale: Floats) -> Floats:
    """A noise sample (points, 9, 3) on the scale of the reported error, which divides by twice the light."""
    return 40 * harmonics.magnitude(noise) / scale


def _scale(sh: Floats, floor: float) -> Floats:
    return np.abs(sh[:, 0]).mean(1) + floor / 2


def bake_probes(
    bake: Bake, points: Floats, random: np.random.Generator, *, samples: int, rounds: int, target: float
) -> tuple[Floats, Floats]:
    """Unfiltered harmonics (points, 9, 3), baked until their noise is under `target` percent, and that noise."""
    tally = Tally(bake, random)
    rows = tally.add(points, samples)
    noise = np.zeros((2, len(points)))
    for done in range(rounds + 1):
        sh = tally.halves.mean(2).sum(0)
        scale = _scale(sh, dark_floor(sh))
        noise = np.stack([_percent((part[:, 0] - part[:, 1]) / 2, scale) for part in tally.halves])
        if done < rounds:
            # A probe whose paths all missed a small bright patch looks quiet, so each shares in the mean noise.
            tally.improve(rows, np.maximum(noise, noise.mean(1, keepdims=True)), target, 2 * samples, 2 * samples)
    return sh.astype(float), np.hypot(*noise)


class FieldBake:
    """Many points baked cheaply, then filtered among those that see each other."""

    def __init__(self, bake: Bake, tracer: Tracer, random: np.random.Generator) -> None:
        self._tally, self._tracer = Tally(bake, random), tracer
        self.neighbours = np.empty((0, NEIGHBOURS), int)
        self.sh: Floats = np.empty((0, 9, 3))
        self.noise = np.empty(0)

    @property
    def points(self) -> Floats:
        return self._tally.points

    def copy(self) -> "FieldBake":
        other = copy(self)
        other._tally = self._tally.copy()
        return other

    def add(self, points: Floats, *, samples: int, rounds: int, target: float) -> Ints:
        """Bake more points and return their rows.

        Up to `rounds` further bakes go to the noisy ones, or three times as many while the whole field is very noisy.
        """
        if not len(points):
            return np.empty(0, int)
        rows = self._tally.add(points, samples)
        self.neighbours = np.vstack([self.neighbours, visible_neighbours(self._tracer, self.points, rows[0])])
        filters = Filters.build(self.points, self.neighbours)
        noise = self._filter(filters)
        for done in range(3 * rounds):
            worst = noise[:, rows].max() if done < rounds else self.noise[rows].mean() / _VERY_NOISY
            if worst > target:
                self._tally.improve(rows, noise[:, rows], target, 2 * samples, samples)
                noise = self._filter(filters)
        return rows

    def _filter(self, filters: Filters) -> Floats:
        raw = self._tally.halves.mean(2).sum(0)
        scale = filters.blur(_scale(raw, dark_floor(raw)), 1)
        parts = [denoise(halves, filters, scale) for halves in self._tally.halves]
        self.sh = parts[0][0] + parts[1][0]
        self.sh[self.sh[:, 0].sum(1) < 0] = 0
        # Blurred, because choosing points by their own noise would bias them dark.
        noise = np.stack([filters.blur(_percent(left, scale), 2) for _, left in parts])
        self.noise = np.hypot(*noise)
        return noise
