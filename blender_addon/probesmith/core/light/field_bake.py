"""The light at a growing set of points: gathered from the surfaces, checked against Cycles, and filtered."""

from collections.abc import Callable
from copy import copy, deepcopy
from dataclasses import dataclass, replace

import numpy as np

from ...libraries import KDTree
from ..arrays import NO_POINTS, Bools, Floats, Ints
from ..space.rays import Tracer, sees_any
from . import harmonics
from .checks import Checks, choose_checks, differing
from .denoise import Denoiser, denoise, light_scale
from .error_metric import PERCENT, dark_floor
from .gathering import RAY_WORK, SPOT_SAMPLES, Gatherer
from .neighbours import NEIGHBOURS, Filters, visible_neighbours
from .readings import PARTS, Bake, Reading, work_of
from .scenery import LampLight, Scenery
from .surface_cache import SurfaceCache

# For each of a quality's samples: the rays in each half of a point's light, and the spots on the surfaces.
_RAYS, _SPOTS = 16, 40_000
# A few points need no more spots than this each, and very many no fewer.
_MOST_SPOTS_EACH, _FEWEST_SPOTS_EACH = 12, 1
# A further round gives a point this many times its first rays, and goes to this share of the points at most.
_ROUND_SIZE, _ROUND_SHARE = 3, 0.35
# A field whose mean noise stays this many times the target gets as many rounds again, of twice the size.
_VERY_NOISY = 2
_CHECKS, _POINTS_PER_CHECK = 120, 150
_CHECK_RAYS, _CHECK_SAMPLES = 256, 4
# A check that differs is repeated with this many times the samples, since a few paths may all miss a bright patch.
_SECOND_LOOK = 8
# In steps from neighbour to neighbour.
_FILTER_REACH = 3
# Light that came through a veil makes a point of another kind, from this share of all its light.
_VEILED = 0.05


@dataclass(frozen=True)
class Spending:
    """What a field may take."""

    samples: int
    rounds: int
    """How often further rays go to the points whose noise is above the `target`, in percent."""
    target: float

    @property
    def rays(self) -> int:
        """The rays in each half of a point's first light."""
        return _RAYS * self.samples

    def spots(self, points: float) -> int:
        return round(self.samples * np.clip(_SPOTS, _FEWEST_SPOTS_EACH * points, _MOST_SPOTS_EACH * points))

    @property
    def point_work(self) -> float:
        """The time that a point takes once the surfaces are baked, in Cycles' indirect paths."""
        return 2 * self.rays * (1 + self.rounds * _ROUND_SIZE * _ROUND_SHARE) * RAY_WORK

    def work(self, points: float) -> float:
        """Estimate the time that a field's first points take."""
        checks = min(points, _CHECKS) * 64 * sum(work_of(part, _CHECK_SAMPLES) for part in PARTS)
        return self.spots(points) * work_of("indirect", SPOT_SAMPLES) + checks + points * self.point_work


@dataclass(frozen=True)
class RawField:
    """All that was baked for a field, before any filter."""

    exact: Floats
    """The lamps' direct light: (points, 9, 3)."""
    halves: Floats
    """The rest of the direct light, and the indirect, each twice: (parts, points, 2, 9, 3)."""
    rays: Ints
    """The rays behind each half of a point's light."""
    surfaces: SurfaceCache
    cap: float
    checks: Checks


class FieldBake:
    """Changes replace its arrays, so that a copy can share them."""

    def __init__(
        self,
        bake: Bake,
        scenery: Scenery,
        tracer: Tracer,
        spending: Spending,
        random: np.random.Generator,
        denoiser: Denoiser | None = None,
        tick: Callable[[float], None] | None = None,
    ) -> None:
        """The filter keeps to points that see each other by the `tracer`."""
        self._bake, self._tracer, self._random, self._denoiser = bake, tracer, random, denoiser
        self._gatherer = Gatherer(scenery, SurfaceCache.empty(), tick)
        self.checks, self.spending = Checks.empty(), spending
        self._exact, self._halves = np.empty((0, 9, 3), np.float32), np.empty((2, 0, 2, 9, 3), np.float32)
        self._rays, self._neighbours = np.empty(0, int), np.empty((0, NEIGHBOURS), int)
        self.by_cycles: Bools = np.empty((2, 0), bool)
        """Which part of which point's light is from plain paths."""
        self.points: Floats = NO_POINTS
        self.sh: Floats = np.empty((0, 9, 3))
        self.noise: Floats = np.empty(0)
        self._hidden = 0.0

    def copy(self) -> "FieldBake":
        other = copy(self)
        other._random = deepcopy(self._random)
        return other

    @property
    def scenery(self) -> Scenery:
        return self._gatherer.scenery

    @property
    def raw(self) -> RawField:
        return RawField(self._exact, self._halves, self._rays, self._gatherer.surfaces, self._gatherer.cap, self.checks)

    def add(self, points: Floats) -> Ints:
        """Light more points, and return their rows. Among the present ones, they need no further bake."""
        known, spending = len(self.points), self.spending
        rows, strangers = known + np.arange(len(points)), ~sees_any(self._tracer, points, self.points, 2)
        strangers[strangers] = ~sees_any(self._tracer, points[strangers], self.points, 64)
        # A resumed field that needed no bake has not read the sky yet.
        strangers |= self._gatherer.sky is None
        rays = np.full(len(points), spending.rays)
        if known:
            rays = self._rays[KDTree(self.points).query(points)[1]]
        self._extend(points, rays)
        self._light(rows, strangers, spending.spots(strangers.sum()))
        if 2 * len(region := self._around(rows)) < len(self.points):
            self._filter_new(region, len(rows))
            return rows
        filters = Filters.build(self.points, self._neighbours)
        noise = self._filter(filters)
        for done in range(0 if known else 2 * spending.rounds):
            if done >= spending.rounds and noise.sum(0).mean() < _VERY_NOISY * spending.target:
                break
            need = np.hypot(*(noise * ~self.by_cycles))
            if len(noisy := np.flatnonzero(need > max(spending.target, np.quantile(need, 1 - _ROUND_SHARE)))):
                self._gather_more(noisy, _ROUND_SIZE * spending.rays * (1 + (done >= spending.rounds)))
                noise = self._filter(filters)
        return rows

    def resume(self, points: Floats, raw: RawField, rows: Ints, stale: Bools) -> None:
        """Begin with the `rows` of an earlier field, and bake the `stale` points and the surfaces around them again."""
        self._extend(points, np.where(rows < 0, np.median(raw.rays).astype(int), raw.rays[rows]))
        self._exact, self._halves = raw.exact[rows], raw.halves[:, rows]
        tree, surfaces = KDTree(points), raw.surfaces
        outdated = stale[tree.query(surfaces.points)[1]] | stale[tree.query(surfaces.origins)[1]]
        self._gatherer = replace(self._gatherer, surfaces=surfaces.only(~outdated), cap=raw.cap)
        self.checks = raw.checks.only(~stale[tree.query(raw.checks.points)[1]])
        if stale.any():
            spots = round(self.spending.spots(len(points)) * stale.mean())
            self._light(np.flatnonzero(stale), np.ones(stale.sum(), bool), spots)
        self._filter(Filters.build(points, self._neighbours))

    def _extend(self, points: Floats, rays: Ints) -> None:
        known, count = len(self.points), len(points)
        self.points, self._rays = np.vstack([self.points, points]), np.append(self._rays, rays)
        self._neighbours = np.vstack([self._neighbours, visible_neighbours(self._tracer, self.points, known)])
        self._exact = np.concatenate([self._exact, np.zeros((count, 9, 3), np.float32)])
        self._halves = np.concatenate([self._halves, np.zeros((2, count, 2, 9, 3), np.float32)], 1)
        self.by_cycles = np.hstack([self.by_cycles, np.zeros((2, count), bool)])

    def _light(self, rows: Ints, strangers: Bools, spots: int) -> None:
        """Light some rows afresh. The surfaces that the `strangers` among them see are baked and checked first."""
        points, random = self.points[rows], self._random
        if strangers.any():
            self._gatherer = self._gatherer.covering(self._bake, points[strangers], spots, self.points, random)
        lamps = self.scenery.lamp_light(points, random)
        self._exact[rows] = lamps.sh
        for rays in np.unique(self._rays[rows]).tolist():
            alike = rows[self._rays[rows] == rays]
            self._halves[:, alike] = self._gathered(alike, rays)
        kinds = _kinds(lamps, self._scale()[rows])
        if strangers.any():
            count = max(_CHECKS * strangers.sum() // len(self.points), strangers.sum() // _POINTS_PER_CHECK)
            chosen = np.flatnonzero(strangers)[choose_checks(points[strangers], kinds[strangers], count)]
            self.checks += Checks(points[chosen], kinds[chosen], *self._compare(rows[chosen]))
        self.by_cycles[:, rows] = self.checks.distrusted(points, kinds)
        samples = self.spending.samples * (1 + self.spending.rounds)
        for part, distrusted in enumerate(self.by_cycles[:, rows]):
            if distrusted.any():
                self._halves[part, rows[distrusted]] = self._paths(part, rows[distrusted], samples // (2 - part))

    def _scale(self) -> Floats:
        mean = self._halves[:, :, :, :1].mean(2).sum(0) + self._exact[:, :1]
        return light_scale(mean, dark_floor(mean))

    def _gathered(self, rows: Ints, rays: int) -> Floats:
        return self._gatherer.gather(self.points[rows], rays, np.abs(self._exact[rows, 0]).mean(1), self._random)

    def _paths(self, part: int, rows: Ints, samples: int) -> Floats:
        """Bake one part of some rows with plain paths, less what the formula has of it: -> (rows, 2, 9, 3)."""
        reading = Reading(self.points[rows], PARTS[part], max(samples, 1), int(self._random.integers(2**30)))
        return self._bake(reading) - (0 if part else self._exact[rows, None])

    def _compare(self, rows: Ints) -> tuple[Bools, Floats]:
        """Bake some rows with plain paths. Return where those disagree with the gathered light, and their light."""
        ours = self._gathered(rows, _CHECK_RAYS)
        true = np.stack([self._paths(part, rows, _CHECK_SAMPLES) for part in range(2)])
        means = [one[:, :, :, :1].mean(2).sum(0) + self._exact[rows, :1] for one in (ours, true)]
        scale = light_scale(np.maximum(*means), max(dark_floor(mean) for mean in means))
        points, noise = self.points[rows], np.zeros((2, len(rows)))
        doubted = np.stack([differing(points, ours[part], true[part], scale, noise[part]) for part in range(2)])
        if (either := doubted.any(0)).any():
            ours[:, either] = self._gathered(rows[either], _SECOND_LOOK * _CHECK_RAYS)
        for part in np.flatnonzero(doubted.any(1)):
            again = self._paths(part, rows[some := doubted[part]], _SECOND_LOOK * _CHECK_SAMPLES)
            # Two halves may agree by chance. How far off the first look was tells the noise too.
            noise[part, some] = harmonics.magnitude((again - true[part, some]).mean(1)) / _SECOND_LOOK**0.5
            true[part, some] = again
            doubted[part] &= differing(points, ours[part], true[part], scale, noise[part])
        return doubted, true.sum(0) + self._exact[rows, None]

    def _gather_more(self, rows: Ints, rays: int) -> None:
        self._rays[rows] += rays
        shares = (rays / self._rays[rows] * ~self.by_cycles[:, rows])[..., None, None, None]
        self._halves[:, rows] += shares * (self._gathered(rows, rays) - self._halves[:, rows])

    def _around(self, rows: Ints) -> Ints:
        """Find the rows that the filter mostly draws on for some, themselves included, in order."""
        is_near = np.zeros(len(self.points), bool)
        is_near[rows] = True
        for _ in range(_FILTER_REACH):
            is_near[self._neighbours[is_near]] = True
        return np.flatnonzero(is_near)

    def _filter_new(self, region: Ints, count: int) -> None:
        """Filter the last `count` points within the `region` around them, and leave the others' light as it is."""
        own, index = np.arange(len(region)), np.full(len(self.points), -1)
        index[region] = own
        near = index[self._neighbours[region]]
        filters = Filters.build(self.points[region], np.where(near < 0, own[:, None], near))
        sh, noise = denoise(self._halves[:, region], filters, self._denoiser, self._exact[region])
        self.sh = np.concatenate([self.sh, sh[-count:]])
        self.noise = np.append(self.noise, np.hypot(PERCENT * np.hypot(*noise[:, -count:]), self._hidden))

    def _filter(self, filters: Filters) -> Floats:
        """Filter the field, and return the percent of noise that is left in each part: -> (parts, points)."""
        self.sh, noise = denoise(self._halves, filters, self._denoiser, self._exact)
        self.noise = PERCENT * np.hypot(*noise)
        # The halves hide what both get wrong, such as the filter's blur. The checks show it.
        rows = KDTree(self.points).query(self.checks.points)[1]
        shown = PERCENT * self.checks.least_error(self.sh[rows], light_scale(self.sh, dark_floor(self.sh))[rows])
        self._hidden = max(shown**2 - float(np.median(self.noise[rows])) ** 2, 0) ** 0.5 if shown else 0
        self.noise = np.hypot(self.noise, self._hidden)
        return PERCENT * noise


def _kinds(lamps: LampLight, scale: Floats) -> Ints:
    """Sort points by their strongest lamp, and by whether light reaches them through a veil."""
    return 2 * lamps.strongest + (lamps.veiled > _VEILED * scale)
