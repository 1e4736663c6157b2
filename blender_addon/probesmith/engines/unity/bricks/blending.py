"""The light that bricks give to a point, as Unity 6 blends it. A site is the place of a smallest brick."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....core.arrays import Bools, Floats, Ints, lattice
from ....core.light.error_metric import point_errors
from ....core.light.field import LightField
from ....core.light.harmonics import BAND
from .baking_set import BakingSet

NO_LEVEL = -1
_CORNERS = lattice([np.arange(2)] * 3)
# Unity keeps the higher bands as shares of the mean, up to these.
_LARGEST_SHARES = np.array([2, 3.6])[BAND[1:] - 1, None]


def _trilinear(fractions: Floats) -> Floats:
    """(..., 3) -> (..., 8)."""
    return np.where(_CORNERS, fractions[..., None, :], 1 - fractions[..., None, :]).prod(-1).astype(np.float32)


def numbered(rows: Ints) -> tuple[Ints, Ints]:
    """The first of each distinct row of whole numbers, and each row's number among those."""
    order = np.lexsort(rows.T)
    fresh = np.diff(rows[order], axis=0, prepend=rows[order[:1]] + 1).any(1)
    numbers = np.empty(len(rows), int)
    numbers[order] = np.cumsum(fresh) - 1
    return order[fresh], numbers


class ProbeLattice:
    """The probes of every level that could light some points, which are in Unity's axes."""

    def __init__(self, points: Floats, baking: BakingSet) -> None:
        self.baking, steps = baking, 3 ** np.arange(baking.levels + 1)[:, None]
        scaled = (points - baking.offset) / baking.spacing
        cells = np.floor(scaled[:, None] / steps).astype(int)
        places = (cells[:, :, None] + _CORNERS) * steps[:, None]
        first, numbers = numbered(np.concatenate([places, 0 * places[..., :1] + steps[:, None]], 3).reshape(-1, 4))
        owners, self.levels, _ = np.unravel_index(first, places.shape[:3])
        self.corners, self.shares = numbers.reshape(places.shape[:3]), _trilinear(scaled[:, None] / steps - cells)
        """For each point and level, its eight probes and their weights."""
        places = places.reshape(-1, 3)[first]
        self.positions = places * baking.spacing + baking.offset
        self.parents, self.parent_shares = self.corners[owners], _trilinear(places[:, None] / steps - cells[owners])
        """The same for each probe, at the levels above its own."""
        sites = np.vstack([cells[:, 0] // 3, ((places[:, None] - _CORNERS) // 3).reshape(-1, 3)])
        first, numbers = numbered(sites)
        self.sites, self.site_of, self.around = sites[first], numbers[: len(points)], numbers[len(points) :]
        self.around = self.around.reshape(-1, 8)
        """For each probe, the sites that touch it."""

    @property
    def spacings(self) -> Floats:
        return self.baking.spacing * 3.0**self.levels

    def levels_under(self, bricks: Ints) -> Ints:
        """The level of the smallest brick at each site."""
        found = np.full(len(self.sites), NO_LEVEL, np.int8)
        for level in range(self.baking.levels, -1, -1):
            laid = bricks[bricks[:, 3] == level, :3]
            numbers = numbered(np.vstack([laid, self.sites]) // 3**level)[1]
            found[np.isin(numbers[len(laid) :], numbers[: len(laid)])] = level
        return found


@dataclass(frozen=True)
class LitLattice:
    """A lattice with its light, and the true light at its points."""

    probes: ProbeLattice
    sh: Floats
    noise: Floats
    valid: Bools
    visibility: Floats | None
    """What each probe sees of each Mixed lamp."""
    ambient: Floats
    """What Unity falls back on where there is no brick: (9, 3)."""
    field: LightField
    """At the lattice's points."""

    @cached_property
    def _floor(self) -> float:
        return self.field.floor

    @cached_property
    def _stored(self) -> Floats:
        """The mean and the shares are blended apart, so a bright probe does not sway the light's direction."""
        mean, kept = np.maximum(self.sh[:, :1], 0), BAND[1:] <= self.probes.baking.bands
        shares = np.clip(self.sh[:, 1:] / (mean + 1e-3 * self._floor), -_LARGEST_SHARES, _LARGEST_SHARES)[:, kept]
        seen = np.empty((len(mean), 0)) if self.visibility is None else self.visibility
        return np.hstack([mean[:, 0], shares.reshape(len(mean), -1), seen]).astype(np.float32)

    def _mixed(self, probes: Ints, shares: Floats, levels: Ints) -> tuple[Floats, Bools]:
        """Blends of (blends, 8) probes, less the invalid ones unless all are, and which had a valid one."""
        used = shares > 0
        distinct, rows = np.unique(
            np.where(used, probes, probes[np.arange(len(used)), used.argmax(1), None]), False, True
        )
        values, valid, rows = self._stored[distinct], self.valid[distinct], rows.reshape(probes.shape)
        # To hide the seam, a probe that touches a larger brick is given that brick's light.
        largest = levels[self.probes.around[distinct]].max(1)
        if len(seams := np.flatnonzero(largest > self.probes.levels[distinct])):
            above = (distinct[seams], largest[seams])
            theirs, found = self._mixed(self.probes.parents[above], self.probes.parent_shares[above], levels)
            values[seams[found]], valid[seams[found]] = theirs[found], True
        kept = shares * valid[rows]
        found = (total := kept.sum(1, keepdims=True))[:, 0] > 0
        kept = np.where(total > 0, kept / np.maximum(total, 1e-30), shares)
        return (kept[:, None] @ values[rows])[:, 0], found

    def light(self, rows: Ints, levels: Ints) -> Floats:
        """The whole light at some of the points, given the level at each site: -> (rows, 9, 3)."""
        own, shadows, count = levels[self.probes.site_of[rows]], self.field.shadows, (self.probes.baking.bands + 1) ** 2
        inside, light = own != NO_LEVEL, np.zeros((len(rows), 9, 3), np.float32)
        at = (rows[inside], own[inside])
        values = self._mixed(self.probes.corners[at], self.probes.shares[at], levels)[0]
        light[inside, :count] = values[:, : 3 * count].reshape(-1, count, 3)
        light[:, 1:] *= light[:, :1]
        light[~inside] = self.ambient
        if shadows is not None:
            seen = np.ones((len(rows), shadows.visibility.shape[1]), np.float32)
            seen[inside] = values[:, 3 * count :]
            light += shadows[rows].light(seen)
        return light

    def errors(self, rows: Ints, levels: Ints) -> Floats:
        return point_errors(self.light(rows, levels), self.field.whole[rows], self._floor)

    def least_error(self, rows: Ints) -> float:
        """Measure the error that perfect probes would leave, because the pipeline shows only some bands."""
        whole, lost = self.field.whole[rows], self.field.sh[rows] * (self.probes.baking.bands < BAND)[:, None]
        return float(np.average(point_errors(whole - lost, whole, self._floor), weights=self.field.weights[rows]))

    def mean_error(self, rows: Ints, levels: Ints) -> float:
        return float(np.average(self.errors(rows, levels), weights=self.field.weights[rows]))
