"""Comparing gathered light with plain Cycles paths at some points, to find where only Cycles will do."""

from dataclasses import dataclass

import numpy as np

from ...libraries import KDTree
from ..arrays import NO_POINTS, NONE, Bools, Floats, Ints
from ..space.grid import spaced
from . import harmonics

# A difference counts from this share of the light, which is 4% in the reported error, and this many times its noise.
_NOTICEABLE, _SURE = 0.1, 3
# So many checks together show a difference that each one's noise hides.
_POOLED = 12
# A point goes by this many checks of its kind, and a kind is given up whole once this share of its checks differ.
_WITNESSES, _HOPELESS = 2, 0.3


def choose_checks(points: Floats, kinds: Ints, count: int) -> Ints:
    """Choose about `count` rows that are spread over the points, and a few at least of each kind."""
    chosen = []
    for kind in np.unique(kinds):
        rows = np.flatnonzero(kinds == kind)
        wanted = max(round(count * len(rows) / len(points)), min(_WITNESSES, len(rows) // 8), 1)
        rows = rows[:: len(rows) // (8 * wanted) + 1]
        chosen.append(rows[spaced(points[rows], min(wanted, len(rows)))])
    return np.concatenate(chosen)


def _gaps(ours: Floats, true: Floats, scale: Floats) -> tuple[Floats, Floats]:
    """Return the relative gap between two lights in halves (points, 2, 9, 3), and the noise in it."""
    noise = np.hypot(*(harmonics.magnitude(one[:, 0] - one[:, 1]) / 2 for one in (ours, true)))
    return (ours - true).mean(1) / scale[:, None, None], noise / scale


def _differ_alone(ours: Floats, true: Floats, scale: Floats, least_noise: Floats) -> Bools:
    """Tell at which points two lights differ by more than noise explains."""
    gaps, noise = _gaps(ours, true, scale)
    noise = np.maximum(np.maximum(noise, least_noise / scale), np.median(noise))
    return harmonics.magnitude(gaps) > np.maximum(_SURE * noise, _NOTICEABLE)


def _differ_together(points: Floats, ours: Floats, true: Floats, scale: Floats) -> Bools:
    """Tell around which points one light is steadily brighter than the other in some colour, as it is in fog."""
    if len(points) < _POOLED:
        return np.zeros(len(points), bool)
    around = _gaps(ours, true, scale)[0][:, 0][KDTree(points).query(points, _POOLED)[1]]
    doubt = _SURE * around.std(1, ddof=1) / _POOLED**0.5
    return (np.abs(around.mean(1)) > np.maximum(doubt, _NOTICEABLE)).any(1)


def differing(points: Floats, ours: Floats, true: Floats, scale: Floats, least_noise: Floats) -> Bools:
    """Tell where two lights in halves (points, 2, 9, 3) differ. `scale` is the whole light at each point."""
    return _differ_alone(ours, true, scale, least_noise) | _differ_together(points, ours, true, scale)


@dataclass(frozen=True)
class Checks:
    points: Floats
    kinds: Ints
    """Points of one kind get their direct light in the same way, so a formula that fails at one may fail at all."""
    differ: Bools
    """For the direct and the indirect part: (2, points)."""
    paths: Floats
    """The whole light by Cycles' paths, in two halves: (points, 2, 9, 3)."""

    @classmethod
    def empty(cls) -> "Checks":
        return cls(NO_POINTS, NONE, np.empty((2, 0), bool), np.empty((0, 2, 9, 3)))

    def only(self, kept: Bools) -> "Checks":
        return Checks(self.points[kept], self.kinds[kept], self.differ[:, kept], self.paths[kept])

    def __add__(self, more: "Checks") -> "Checks":
        points, kinds = np.vstack([self.points, more.points]), np.append(self.kinds, more.kinds)
        return Checks(points, kinds, np.hstack([self.differ, more.differ]), np.concatenate([self.paths, more.paths]))

    def least_error(self, sh: Floats, scale: Floats) -> float:
        """Return the least that the median relative error of a light at the checks can well be."""
        if len(sh) < _POOLED:
            return 0
        first, second = ((sh[:, None] - self.paths) / scale[:, None, None, None]).swapaxes(0, 1)
        # The paths' own noise is independent in the halves, and drops out of their product.
        squares = (harmonics.magnitude(first + second) ** 2 - harmonics.magnitude(first - second) ** 2) / 4
        # That is two standard errors below the median.
        return float(max(np.quantile(squares, 0.5 - len(sh) ** -0.5), 0) ** 0.5)

    def distrusted(self, points: Floats, kinds: Ints) -> Bools:
        """Tell which part of which point's light must be left to Cycles: -> (2, points)."""
        found = np.stack([_by_witnesses(self.points, differ, points) for differ in self.differ])
        for kind in np.intersect1d(kinds, self.kinds) if self.differ[0].any() else ():
            rows, alike = kinds == kind, self.kinds == kind
            found[0, rows] = _by_witnesses(self.points[alike], self.differ[0, alike], points[rows])
        return found


def _by_witnesses(checks: Floats, differ: Bools, points: Floats) -> Bools:
    if not differ.any() or differ.mean() >= _HOPELESS:
        return np.full(len(points), differ.any())
    return differ[KDTree(checks).query(points, list(range(1, min(_WITNESSES, len(checks)) + 1)))[1]].any(1)
