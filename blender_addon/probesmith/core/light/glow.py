"""The sky and the glowing surfaces. Rays find what is dim by chance, and what is brighter is sampled as a lamp."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ...libraries import KDTree, cdist
from ..arrays import Floats, Ints, dot, length, spiral, tiles, unit
from ..space.faces import doubled_areas
from ..space.tracer import Tree
from . import harmonics
from .surface_cache import FARTHEST

BRIGHT = 4
"""Light is sampled as a lamp where it is this many times as bright as is usual."""
# So many narrow sensors see each direction ten times, so that a small sun counts the same wherever it stands.
_SKY_SENSORS = 8192
_SKY_ROWS, _SKY_COLUMNS = 128, 256
# The rows and the columns of a map of the ways out, and the weight of the rays that ignore that map.
_OPENINGS, _UNGUIDED = (32, 64), 0.15
# Metres from a glowing surface to the sensor that reads it, where shadow rays also end.
_GAP = 0.005
_CLUSTERS = 256
# Clusters part the two sides of a pane as if they lay twice this many metres apart.
_TURN_METRES = 2
# Some points try a ray to every cluster, and a few of them together tell their neighbours what is in sight.
_SCOUTS, _POINTS_PER_SCOUT, _POOLED = 800, 40, 6
# A cluster that no scout saw is still drawn, with this share of its chance.
_UNSEEN = 0.01


def capped(radiance: Floats, cap: Floats | float) -> Floats:
    """Dim each colour (..., 3) until its mean is at most `cap`."""
    return radiance * np.minimum(cap / np.maximum(radiance.mean(-1), 1e-30), 1)[..., None].astype(radiance.dtype)


def _strata(points: int, count: int, random: np.random.Generator) -> Floats:
    """Draw `count` evenly spaced numbers from 0 to 1 for each point."""
    return (np.arange(count) + random.random((points, 1))) / count


def _arriving(tracer: Tree, points: Floats, directions: Floats, reach: Floats, irradiance: Floats) -> Floats:
    """Sum the harmonics of those rays (points, rays, 3) that nothing blocks."""
    rows, rays = np.nonzero(irradiance.any(2))
    is_blocked = tracer.blocked(points[rows], directions[rows, rays], reach[rows, rays])
    irradiance[rows[is_blocked], rays[is_blocked]] = 0
    return harmonics.of_rays(directions, irradiance)


def _texels(directions: Floats, rows: int, columns: int) -> Ints:
    """Find the texel of each direction in an equal-area map."""
    x, y, z = np.moveaxis(directions, -1, 0)
    row = np.clip(((z + 1) / 2 * rows).astype(int), 0, rows - 1)
    return row * columns + ((np.arctan2(y, x) / (2 * np.pi) + 0.5) * columns).astype(int) % columns


@cache
def _sensor_of_texel() -> Ints:
    height = np.linspace(-1, 1, 2 * _SKY_ROWS + 1)[1::2, None]
    angle, radius = np.linspace(-np.pi, np.pi, 2 * _SKY_COLUMNS + 1)[1::2], np.sqrt(1 - height**2)
    texels = np.stack(np.broadcast_arrays(radius * np.cos(angle), radius * np.sin(angle), height), -1)
    return KDTree(spiral(_SKY_SENSORS)).query(texels)[1]


class Sky:
    def __init__(self, radiance: Floats) -> None:
        """Split the `radiance` that the `sensors` have read into its dim and its bright part."""
        self.cap = BRIGHT * float(np.abs(radiance).mean())
        self._dim = capped(radiance, self.cap)
        self._bright = radiance - self._dim
        self._running = np.cumsum(self._bright.mean(1), dtype=float)

    @staticmethod
    def sensors(middle: Floats, heights: tuple[float, float]) -> tuple[Floats, Floats]:
        """Place and aim sensors that look up from above the level, and down from below it."""
        aims, points = spiral(_SKY_SENSORS), np.tile(middle, (_SKY_SENSORS, 1))
        height = np.where(aims[:, 2] > 0, max(heights[1], middle[2]) + 1, min(heights[0], middle[2]) - 1)
        points[:, 2] = np.clip(height, middle[2] - 2 * FARTHEST, middle[2] + 2 * FARTHEST)
        return points, aims

    def dim(self, directions: Floats) -> Floats:
        """Look up the radiance that is left to chance: (..., 3) -> (..., 3)."""
        return self._dim.take(_sensor_of_texel().take(_texels(directions, _SKY_ROWS, _SKY_COLUMNS)), 0)

    def through_openings(
        self, tracer: Tree, points: Floats, escapes: Floats, count: int, random: np.random.Generator
    ) -> Floats:
        """Estimate the dim part's harmonics twice at sheltered points near each other: -> (points, 2, 9, 3).

        Each estimate aims its `count` rays mostly where other rays from those points, the `escapes`, have got out.
        """
        rows, columns = _OPENINGS
        found = np.bincount(_texels(escapes, rows, columns), self.dim(escapes).mean(1).clip(0), rows * columns)
        found = np.pad(found.reshape(rows, columns), [(1, 1), (0, 0)], "edge")
        found = found[:-2] + 2 * found[1:-1] + found[2:]
        shares = np.sqrt(np.roll(found, 1, 1) + 2 * found + np.roll(found, -1, 1)).ravel()
        shares = shares / max(shares.sum(), 1e-30) + _UNGUIDED / shares.size
        shares /= shares.sum()
        drawn = np.searchsorted(np.cumsum(shares), _strata(2 * len(points), count, random)).clip(0, shares.size - 1)
        u, v = random.random((2, *drawn.shape), np.float32)
        height = 2 * ((drawn // columns).astype(np.float32) + u) / rows - 1
        angle = 2 * np.pi * (((drawn % columns).astype(np.float32) + v) / columns - 0.5)
        radius = np.sqrt(np.maximum(1 - height**2, 0))
        directions = np.stack([radius * np.cos(angle), radius * np.sin(angle), height], -1)
        is_free = ~tracer.blocked(np.repeat(points, 2 * count, 0), directions.reshape(-1, 3)).reshape(drawn.shape)
        irradiance = np.zeros(directions.shape, np.float32)
        sizes = 4 * np.pi / (shares.size * count * shares[drawn[is_free]])
        irradiance[is_free] = self.dim(directions[is_free]) * sizes[:, None]
        return harmonics.of_rays(directions, irradiance).reshape(-1, 2, 9, 3)

    def bright(self, tracer: Tree, points: Floats, count: int, random: np.random.Generator) -> Floats | float:
        """Estimate the harmonics of the bright part with `count` shadow rays from each point."""
        if (total := self._running[-1]) <= 0:
            return 0
        drawn = np.searchsorted(self._running, total * _strata(len(points), count, random)).clip(0, _SKY_SENSORS - 1)
        colours = self._bright[drawn] / np.maximum(self._bright[drawn].mean(2, keepdims=True), 1e-30)
        irradiance = colours * (total * 4 * np.pi / _SKY_SENSORS / count)
        return _arriving(tracer, points, spiral(_SKY_SENSORS)[drawn], np.full(drawn.shape, np.inf), irradiance)


@dataclass(frozen=True)
class Patches:
    """Small pieces of one side of the glowing triangles, which together stand for all of them."""

    points: Floats
    normals: Floats
    areas: Floats

    @classmethod
    def draw(
        cls, corners: Floats, strengths: Floats, viewers: Floats, most: int, random: np.random.Generator
    ) -> "Patches":
        """Draw up to `most` on each side of the triangles, and more of them on what is bright and near the viewers."""
        areas = length(doubled := doubled_areas(corners)) / 2
        if not areas.any():
            return cls(np.empty((0, 3)), np.empty((0, 3)), np.empty(0))
        gaps = KDTree(viewers[:: len(viewers) // 2000 + 1]).query(corners.mean(1))[0]
        # The root gives a small bulb its share beside a glowing sea.
        shares = np.sqrt(areas * strengths / (gaps**2 + areas + 4))
        shares, count = shares / shares.sum(), min(most, 512 * len(corners))
        faces = np.searchsorted(np.cumsum(shares), _strata(1, count, random)[0]).clip(0, len(corners) - 1)
        u, v = random.random((2, count, 1))
        a, b, c = corners[faces].swapaxes(0, 1)
        points, normals = a + np.sqrt(u) * (b - a + v * (c - b)), unit(doubled[faces])
        normals, areas = np.vstack([normals, -normals]), areas[faces] / np.maximum(count * shares[faces], 1e-30)
        return cls(np.tile(points, (2, 1)) + _GAP * normals, normals, np.tile(areas, 2))


class Emitters:
    """The bright patches in clusters, among which each point draws by the light that it may expect of each."""

    def __init__(
        self, patches: Patches, radiance: Floats, tracer: Tree, viewers: Floats, random: np.random.Generator
    ) -> None:
        """Sort the patches, and find out how much of each cluster is in sight around the `viewers`."""
        intensity = radiance * patches.areas[:, None]
        self._tracer, lit = tracer, np.flatnonzero(intensity.mean(1) > 0)
        self._is_dark = not len(lit)
        if self._is_dark:
            return
        placed = np.hstack([patches.points, _TURN_METRES * patches.normals])[lit]
        clusters = [lit[rows] for rows in tiles(placed, -(-len(lit) // _CLUSTERS))]
        order = np.concatenate(clusters)
        self._points, self._normals, self._areas = patches.points[order], patches.normals[order], patches.areas[order]
        powers = intensity[order].mean(1)
        self._colours, self._running = intensity[order] / powers[:, None], np.cumsum(powers)
        self._powers = np.array([intensity[rows].mean(1).sum() for rows in clusters])
        self._middles = np.array([patches.points[rows].mean(0) for rows in clusters])
        self._spreads = np.array([patches.points[rows].var(0).sum() + patches.areas[rows].mean() for rows in clusters])

        scouts = viewers[random.permutation(len(viewers))[: max(_SCOUTS, len(viewers) // _POINTS_PER_SCOUT)]]
        everyone = np.tile(np.arange(len(clusters)), (len(scouts), 1))
        _, directions, distances, seen = self._aim(scouts, everyone, random)
        rows, rays = np.nonzero(seen)
        seen[rows, rays] *= ~tracer.blocked(scouts[rows], directions[rows, rays], distances[rows, rays])
        self._scouts = KDTree(scouts)
        around = self._scouts.query(scouts, list(range(1, min(_POOLED, len(scouts)) + 1)))[1]
        self._in_sight = (sum(seen[column] for column in around.T) / around.shape[1] + _UNSEEN).astype(np.float32)

    def _aim(self, points: Floats, clusters: Ints, random: np.random.Generator) -> tuple[Ints, Floats, Floats, Floats]:
        """Draw a patch of each cluster (points, rays). Return it, the way and the distance, and its cosine."""
        within = np.cumsum(self._powers)[clusters] - self._powers[clusters] * random.random(clusters.shape)
        drawn = np.searchsorted(self._running, within).clip(0, len(self._running) - 1)
        lines = self._points.take(drawn, 0) - points[:, None]
        distances = length(lines)
        directions = lines / np.maximum(distances, 1e-9)[..., None]
        return drawn, directions, distances, np.maximum(-dot(directions, self._normals.take(drawn, 0)), 0)

    def light(self, points: Floats, count: int, random: np.random.Generator) -> Floats | float:
        """Estimate the harmonics of the emitters' light twice, with `count` shadow rays each: -> (points, 2, 9, 3)."""
        if self._is_dark:
            return 0
        shares = self._in_sight[self._scouts.query(points)[1]] * self._powers
        shares /= cdist(points, self._middles, "sqeuclidean") + self._spreads
        shares /= shares.sum(1, keepdims=True)
        # With its row's number added to each sum, one search serves all the points.
        rows, halves = np.arange(len(points))[:, None], []
        running = (np.cumsum(shares, 1) + rows).ravel()
        for _ in range(2):
            found = np.searchsorted(running, _strata(len(points), count, random) + rows)
            clusters = np.clip(found - rows * len(self._powers), 0, len(self._powers) - 1)
            drawn, directions, distances, facing = self._aim(points, clusters, random)
            # As a disc, a patch gives finite light however near it is.
            sizes = facing / (distances**2 + self._areas[drawn] / np.pi)
            sizes *= self._powers[clusters] / (count * shares[rows, clusters])
            irradiance = self._colours.take(drawn, 0) * sizes[..., None]
            halves.append(_arriving(self._tracer, points, directions, distances, irradiance))
        return np.stack(halves, 1)
