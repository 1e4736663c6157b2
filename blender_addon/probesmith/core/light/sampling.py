"""Spending Cycles' paths where the noise is."""

from collections.abc import Callable
from copy import copy, deepcopy

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..space.rays import Tracer
from . import harmonics
from .denoise import Denoiser, denoise, light_scale
from .error_metric import dark_floor
from .neighbours import NEIGHBOURS, Filters, visible_neighbours
from .readings import ALIASING, Bake, Part, Reading, work_of

PARTS: tuple[Part, Part] = ("direct", "indirect")
ROUND_SIZE = 1.25
"""What a further round may give the field, against the samples of the first."""
# A field is very noisy when its mean noise is this many times the target.
_VERY_NOISY = 2.5
# A part gets further samples down to this share of the target, since the noise of both adds up.
_FINER = 0.6
# Two halves tell the noise only roughly, so it may well be this many times as large.
_DOUBT = 1.3
# To halve the noise of a filtered field takes about 2 to this power times the work.
_WORK_BY_NOISE = 3
# A relative size of noise, on the scale of the reported error, which divides by twice the light.
_PERCENT = 40


class Tally:
    """Running means of the direct and the indirect light at a growing set of points, in two independent halves."""

    def __init__(self, bake: Bake, random: np.random.Generator) -> None:
        self._bake, self._random = bake, random
        self.points = np.empty((0, 3))
        self.halves = np.empty((2, 0, 2, 9, 3), np.float32)
        self.samples = np.empty((2, 0))

    def copy(self) -> "Tally":
        """Make a copy that can be added to. `add` makes new arrays, so they are shared until then."""
        other = copy(self)
        other._random = deepcopy(self._random)
        return other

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
        return _PERCENT * np.array(sizes) / light_scale(sh, dark_floor(sh))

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


def round_work(samples: int) -> float:
    """Return the work that each sensor takes, on average, in a further round of a field."""
    return ROUND_SIZE * work_of("indirect", 2 * samples) / 2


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
    gap = _PERCENT * harmonics.magnitude(sh - expected) / light_scale(sh, dark_floor(sh))
    kept = np.clip(1 - (_DOUBT * np.maximum(noise, noise.mean()) / (gap + 1e-9)) ** 2, 0, 1)
    return expected + kept[:, None, None] * (sh - expected), np.sqrt(kept) * noise


class FieldBake:
    """Many points baked cheaply, then filtered among those that see each other."""

    def __init__(
        self, bake: Bake, tracer: Tracer, random: np.random.Generator, denoiser: Denoiser | None = None
    ) -> None:
        self._tally, self._tracer, self._denoiser = Tally(bake, random), tracer, denoiser
        self.neighbours = np.empty((0, NEIGHBOURS), int)
        self.sh: Floats = np.empty((0, 9, 3))
        self.noise = np.empty(0)

    @property
    def points(self) -> Floats:
        return self._tally.points

    @property
    def work(self) -> float:
        """What a sensor has taken so far, on average."""
        return sum(work_of(part, counts.mean()) for part, counts in zip(PARTS, self._tally.samples, strict=True))

    def copy(self) -> "FieldBake":
        other = copy(self)
        other._tally = self._tally.copy()
        return other

    def add(
        self,
        points: Floats,
        *,
        samples: int,
        rounds: int,
        target: float,
        foresee: Callable[[float], None] | None = None,
    ) -> Ints:
        """Bake more points and return their rows.

        Up to `rounds` further bakes go to the noisy ones, or three times as many while the whole field is very noisy.
        Before each, `foresee` is told about how much work is left for a sensor.
        """
        self._link(points)
        rows = self._tally.add(points, first_samples(samples))
        filters = Filters.build(self.points, self.neighbours)
        need = self._filter(filters)
        for done in range(3 * rounds):
            worst = need[:, rows].max() if done < rounds else _FINER * self.noise[rows].mean() / _VERY_NOISY
            if worst > _FINER * target:
                if foresee:
                    needy = min(float((need[:, rows] > _FINER * target).mean()) * 4 / ROUND_SIZE, 1)
                    wanted = self.work * ((self.noise[rows].mean() / _VERY_NOISY / target) ** _WORK_BY_NOISE - 1)
                    each = round_work(samples)
                    foresee(each * min(max(needy * (rounds - done), np.ceil(wanted / each)), 3 * rounds - done))
                self._tally.improve(rows, need[:, rows], _FINER * target, (2 * samples,) * 2, ROUND_SIZE * samples)
                need = self._filter(filters)
        return rows

    def add_between(self, points: Floats) -> Ints:
        """Bake more points among the present ones, at once as far as their neighbours, and return their rows."""
        near, known = self._link(points), len(self.points)
        around = self._tally.samples[:, np.minimum(near, known - 1)] * (near < known)
        wanted = np.maximum(around.sum(2) / np.maximum((near < known).sum(1), 1), self._tally.samples.min(1)[:, None])
        # Cycles reads the level again for each number of samples, so a part gets two numbers at most.
        for part in wanted:
            upper = part > 1.25 * part.mean()
            for group in (upper, ~upper):
                part[group] = part[group].sum() / max(group.sum(), 1)
        rows = self._tally.add(points, wanted.round().astype(int))
        self._filter(Filters.build(self.points, self.neighbours))
        return rows

    @property
    def raw(self) -> tuple[Floats, Floats]:
        """The unfiltered halves (parts, points, 2, 9, 3), and the samples behind them (parts, points)."""
        return self._tally.halves, self._tally.samples

    def resume(self, points: Floats, halves: Floats, samples: Floats, stale: Bools) -> None:
        """Begin with an earlier field's `raw` samples, and bake its `stale` points again, as far as they were."""
        tally, rows = self._tally, np.flatnonzero(stale)
        self._link(points)
        tally.points, tally.halves, tally.samples = points, halves.copy(), np.where(stale, 0, samples)
        for part, counts in enumerate(samples[:, rows] if len(rows) else ()):
            tally.sample(part, rows, max(round(counts.mean()), 1))
        self._filter(Filters.build(points, self.neighbours))

    def _link(self, points: Floats) -> Ints:
        near = visible_neighbours(self._tracer, np.vstack([self.points, points]), len(self.points))
        self.neighbours = np.vstack([self.neighbours, near])
        return near

    def _filter(self, filters: Filters) -> Floats:
        """Returns the percent of noise that is left in each part: -> (parts, points)."""
        self.sh, noise = denoise(self._tally.halves, filters, self._denoiser)
        self.noise = _PERCENT * np.hypot(*noise)
        return _PERCENT * noise
