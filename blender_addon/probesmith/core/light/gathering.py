"""The light at any point from light that Cycles has read once: one ray and one look-up for each direction."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...libraries import Rotation
from ..arrays import Bools, Floats, spiral, tiles
from ..space.rays import sees
from ..space.tracer import Tree
from . import harmonics
from .glow import BRIGHT, Emitters, Patches, Sky, capped
from .readings import Bake, Reading
from .scenery import Scenery
from .surface_cache import AHEAD, Hits, SurfaceCache

SPOT_SAMPLES, GLOW_SAMPLES = 4, 2
RAY_WORK = 0.15
"""The time of a gathered ray, in Cycles' indirect paths."""
_PATCHES = 12_000
_RAYS_AT_ONCE = 32_768
# Points share this many turns of the rays, which is enough that few neighbours have the same.
_TURNS = 128
# A ray that brings this many times a point's mean light must prove that it did not come through a wall.
_SUSPICIOUS = 2
# A point that sees less than this share of the sky learns from this many around it where the openings are,
# unless the sky's light there is under this share of the rest.
_SHELTERED, _NEIGHBOURHOOD, _FAINT = 0.1, 96, 0.03


def _turned(count: int, turns: int, random: np.random.Generator) -> Floats:
    """Turn an even spread of directions at random: -> (turns, count, 3)."""
    return spiral(count) @ Rotation.from_quat(random.normal(size=(turns, 4))).as_matrix()


def _looks_at(tracer: Tree | None, points: Floats, aims: Floats) -> Bools:
    if tracer is None or not len(points):
        return np.zeros(len(points), bool)
    return tracer.blocked(points, aims, np.full(len(points), 1.01 * AHEAD))


@dataclass(frozen=True)
class Gatherer:
    scenery: Scenery
    surfaces: SurfaceCache
    tick: Callable[[float], None] | None = None
    """Is told of each piece of work, in Cycles' indirect paths."""
    sky: Sky | None = None
    emitters: Emitters | None = None
    cap: float = 0
    """The radiance up to which glowing surfaces are in the cache. The rest is the emitters'."""

    def covering(
        self, bake: Bake, points: Floats, spots: int, viewers: Floats, random: np.random.Generator
    ) -> "Gatherer":
        """Have Cycles read about so many further `spots` that the points see.

        The first time, it also reads the sky and what glows, for all the `viewers`.
        """
        scenery, each = self.scenery, -(-spots // len(points))
        origins, aims = np.repeat(points, each, 0), _turned(each, len(points), random).reshape(-1, 3)
        hits = Hits.cast(scenery.visible, origins, aims)
        origins, aims, light = origins[hits.rays], aims[hits.rays], np.zeros((len(hits.rays), 2, 3), np.float32)
        seeds = random.integers(2**30, size=2).tolist()
        if len(aims):
            light[:, 1] = bake(Reading(hits.points, "indirect", SPOT_SAMPLES, seeds[0], aims=aims))

        glowing = Tree.of(scenery.glowing, points.mean(0)) if len(scenery.glowing) else None
        glows = _looks_at(glowing, hits.points, aims)
        shining = np.flatnonzero(glows | _looks_at(scenery.veils, hits.points, aims))
        sensors, found = [(hits.points[shining], aims[shining])], self
        if self.sky is None:
            patches = Patches.draw(scenery.glowing, scenery.strengths, viewers, _PATCHES, random)
            sensors += [Sky.sensors(points.mean(0), scenery.heights), (patches.points, -patches.normals)]
        places, ways = map(np.vstack, zip(*sensors, strict=True))
        read = bake(Reading(places, "glow", GLOW_SAMPLES, seeds[1], aims=ways)) if len(places) else places
        if self.sky is None:
            sky, emitted = np.split(read[len(shining) :], [len(sensors[1][0])])
            cap = self.cap or BRIGHT * float(np.median(light[:, 1].mean(1)) if len(light) else 0)
            emitters = Emitters(patches, emitted - capped(emitted, cap), scenery.opaque, viewers, random)
            found = replace(self, sky=Sky(sky), emitters=emitters, cap=cap)
        assert found.sky
        light[shining, 0] = capped(read[: len(shining)], np.where(glows[shining], found.cap, found.sky.cap))
        halves = random.integers(2, size=len(light), dtype=np.int8)
        more = SurfaceCache(hits.points, hits.sides.astype(np.int8), halves, origins, light)
        return replace(found, surfaces=self.surfaces + more)

    def gather(self, points: Floats, rays: int, known: Floats, random: np.random.Generator) -> Floats:
        """Gather all but the lamps' direct light twice, with so many `rays` each time: -> (parts, points, 2, 9, 3).

        `known` is the mean of the light that each point has besides.
        """
        assert self.sky and self.emitters
        halves, step = np.empty((2, len(points), 2, 9, 3), np.float32), max(_RAYS_AT_ONCE // rays, 1)
        turned, opaque = _turned(rays, _TURNS, random), self.scenery.opaque
        lobes = (harmonics.basis(turned) * harmonics.COSINE_LOBE * (4 * np.pi / rays)).swapaxes(1, 2).astype(np.float32)
        sky = self.sky.dim(turned).astype(np.float32)
        turns, escaped = random.integers(_TURNS, size=(len(points), 2)), np.empty((len(points), 2, rays), bool)
        by_chance = np.zeros_like(halves[0])
        for first in range(0, len(points), step):
            some = points[rows := slice(first, first + step)]
            for half, turn in enumerate(turns[rows].T):
                radiance, escaped[rows, half] = self._look_up(some, turned[turn], sky[turn], known[rows], half)
                sh = (lobes[turn] @ radiance.reshape(len(some), rays, 6)).reshape(-1, 9, 2, 3)
                halves[:, rows, half] = np.moveaxis(sh, 2, 0)
                if self.sky.cap:
                    by_chance[rows, half] = lobes[turn] @ (sky[turn] * escaped[rows, half, :, None])
                halves[0, rows, half] += self.sky.bright(opaque, some, max(rays // 2, 1), random)
            halves[0, rows] += self.emitters.light(some, rays, random)
            if self.tick:
                self.tick(2 * rays * len(some) * RAY_WORK)

        sheltered = np.flatnonzero(escaped.mean((1, 2)) < _SHELTERED * bool(self.sky.cap))
        for group in (sheltered[tile] for tile in tiles(points[sheltered], _NEIGHBOURHOOD) if len(tile)):
            owners, which, ray = np.nonzero(escaped[group])
            if by_chance[group, :, 0].mean() > _FAINT * (halves[:, group, :, 0].sum(0).mean() + known[group].mean()):
                escapes = turned[turns[group[owners], which], ray]
                by_chance[group] = self.sky.through_openings(self.scenery.visible, points[group], escapes, rays, random)
        halves[0] += by_chance
        return halves

    def _look_up(
        self, points: Floats, directions: Floats, sky: Floats, known: Floats, half: int
    ) -> tuple[Floats, Bools]:
        """Return the surfaces' light along each ray (points, rays, parts, 3), and which rays reach the `sky`."""
        tracer, surfaces, rays = self.scenery.visible, self.surfaces, directions.shape[1]
        hits = Hits.cast(tracer, np.repeat(points, rays, 0), directions.reshape(-1, 3))
        radiance, escaped = np.zeros((len(points), rays, 2, 3), np.float32), np.ones((len(points), rays), bool)
        escaped.ravel()[hits.rays] = False
        if (spots := surfaces.near(hits, half)) is None:
            return radiance, escaped
        flat, owners = radiance.reshape(-1, 6), hits.rays // rays
        flat[hits.rays] = light = surfaces.light.reshape(-1, 6).take(spots, 0)
        sizes, known = light @ np.full(6, 1 / 3, np.float32), known + (sky[..., 1] * escaped).mean(1)
        is_tried, is_leak = np.zeros((2, len(spots)), bool)
        # Once the brightest leaks are gone, dimmer ones stand out.
        for _ in range(3):
            mean = np.bincount(owners, sizes * ~is_leak, len(points)) / rays + known
            new = np.flatnonzero((sizes > _SUSPICIOUS * mean[owners]) & ~is_tried)
            is_tried[new] = True
            # A spot that neither the hit nor the point can see is in another room.
            new = new[~sees(tracer, hits.points[new], surfaces.points[spots[new]])]
            new = new[~sees(tracer, points[owners[new]], surfaces.points[spots[new]])]
            if not len(new):
                break
            is_leak[new] = True
        # The point's other hits stand in for a leak.
        leaks, leaking = hits.rays[is_leak], owners[is_leak]
        flat[leaks] = 0
        others = np.maximum(np.bincount(owners, ~is_leak, len(points)), 1)
        flat[leaks, 3:] = radiance[leaking, :, 1].sum(1) / others[leaking, None]
        return radiance, escaped
