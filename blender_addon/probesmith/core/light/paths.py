"""A few random paths through a grey level: enough to tell whether a lamp's light gets out, or a mesh matters to it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...libraries import KDTree
from ..arrays import Bools, Floats, Ints, dot, length, spiral, stream, unit
from ..space.rays import Tracer, sees
from ..space.wrapping import standing_spots
from .lamps import Lamp, LampRays

# Metres. A path stops this short of a surface.
_SHORT = 0.001
_SEARCH_PATHS, _SEARCH_BOUNCES = 768, 4
# Metres from a lamp to the inside of a solid around it, or to any face of a cover. Further off, they are a room's.
_SOLID, _COVER = 2.0, 0.4
# The share of a lamp's rays that a cover must catch to shut it in.
_SHUT = 0.97
_ESTIMATE_PATHS, _ESTIMATE_BOUNCES, _ALBEDO = 24, 2, 0.5
_MOST_LAMPS = 32
_COLUMNS = 128
# Metres. So near to a mesh, nobody would stand if it were real.
_BESIDE = 0.4
# A change counts on this many spots, and on this many square metres or this share of the floors, by this factor.
_FEWEST, _AREA, _SHARE = 5, 10, 0.2
_MUCH = 1.5


@dataclass(frozen=True)
class _Bounce:
    paths: Ints
    """The numbers of the paths that have not escaped."""
    points: Floats
    normals: Floats


def _walk(
    tracers: list[Tracer], points: Floats, directions: Floats, bounces: int, random: np.random.Generator
) -> Iterator[_Bounce]:
    """Follow diffuse paths. Each has its own random numbers, whichever others escape."""
    count = len(points)
    paths = np.arange(count)
    for _ in range(bounces):
        distances, faces = map(np.array, zip(*(tracer.cast(points, directions) for tracer in tracers), strict=True))
        hit = np.flatnonzero(np.isfinite(distances.min(0)))
        first = (distances.argmin(0)[hit], hit)
        paths, directions, distance, faces = paths[hit], directions[hit], distances[first], faces[first]
        points = points[hit] + directions * np.maximum(distance - _SHORT, distance / 2)[:, None]
        normals = -faces * np.sign(dot(faces, directions))[:, None]
        yield _Bounce(paths, points, normals)
        directions = unit(normals + 0.99 * unit(random.normal(size=(count, 3)))[paths])


def _emitted(lamp: Lamp, count: int, random: np.random.Generator) -> tuple[Floats, Floats]:
    """Return the starts and the directions of rays that leave a lamp."""
    local = lamp.half_size * unit(random.normal(size=(count, 3))) * random.uniform(0, 1, (count, 1)) ** (1 / 3)
    directions = lamp.beam(count)
    # A lamp that lies in a surface shines from it.
    return lamp.position + local @ lamp.axes + 0.1 * _SHORT * directions, directions


def _lights_any(tracer: Tracer, lamp: Lamp, points: Floats) -> bool:
    return bool(lamp.rays(points).unblocked(tracer, points).any())


def shines_on(tracer: Tracer, lamp: Lamp, points: Floats) -> bool:
    """Make a quick test that most lamps pass: a clear line to one of the nearest points, or of a few others."""
    nearest = np.argsort(length(points - lamp.position))[:16]
    tried = np.vstack([points[nearest], points[:: len(points) // 48 + 1]])
    return not lamp.casts_shadows or _lights_any(tracer, lamp, tried)


def reach(tracer: Tracer, lamps: list[list[Lamp]], points: Floats) -> Bools:
    """Tell for each list of copies whether paths from the points and from a copy find a way between them."""
    random = np.random.default_rng(0)
    starts = points[random.integers(len(points), size=2 * _SEARCH_PATHS)]
    bounces = _walk([tracer], starts, random.permutation(spiral(len(starts))), _SEARCH_BOUNCES, random)
    seen = np.vstack([points[:: len(points) // _SEARCH_PATHS + 1], *(bounce.points for bounce in bounces)])
    index = KDTree(seen)

    def arrives(lamp: Lamp, count: int) -> bool:
        if _lights_any(tracer, lamp, seen):
            return True
        if lamp.kind == "SUN":
            return False
        for bounce in _walk([tracer], *_emitted(lamp, count, random), _SEARCH_BOUNCES, random):
            spots = bounce.points
            partners = np.concatenate([index.query(spots)[1], random.integers(len(seen), size=len(spots))])
            if sees(tracer, np.vstack([spots, spots]), seen[partners]).any():
                return True
        return False

    return np.array([any(arrives(lamp, max(_SEARCH_PATHS // len(each), 8)) for lamp in each) for each in lamps], bool)


def obstacles(tracer: Tracer, lamp: Lamp | None, points: Floats) -> Floats:
    """Find where the light is stopped: around a lamp, or between the points and a sun or, with no lamp, the sky."""
    starts = points[np.linspace(0, len(points) - 1, 32).astype(int)]
    if lamp is None:
        directions = spiral(2 * len(starts))[: len(starts)]
    elif lamp.kind == "SUN":
        directions = lamp.rays(starts).directions[:, 0]
    else:
        rays = lamp.rays(starts)
        directions = -rays.directions[rays.irradiance > 0] if rays.irradiance.any() else lamp.beam(len(starts))
        starts = np.tile(lamp.position, (len(directions), 1))
    distance = tracer.cast(starts, directions)[0]
    hit = np.isfinite(distance)
    return starts[hit] + directions[hit] * distance[hit, None]


def cover_of(tracer: Tracer, lamp: Lamp) -> Floats:
    """Find spots on what shuts a lamp in at close range, or none if its light gets out."""
    starts, directions = _emitted(lamp, 96, stream(0, "cover"))
    distance, normal = tracer.cast(starts, directions)
    caught = distance < np.where(dot(normal, directions) > 0, _SOLID, _COVER)
    # A spot that is aimed at a wall close by lights the room off that wall.
    around = spiral(len(starts))
    is_shut = caught.mean() > _SHUT and (
        (dot(normal, directions) > 0).mean() > _SHUT or (tracer.cast(starts, around)[0] < _SOLID).mean() > _SHUT
    )
    return starts[caught] + directions[caught] * distance[caught, None] if is_shut else starts[:0]


def _strongest(lamps: list[Lamp], box: Floats) -> list[list[Lamp]]:
    """Group the suns, and the other lamps that give most light in a box. In one group, a sun would crowd those out."""

    def rank(lamp: Lamp) -> float:
        gap = length(lamp.position - lamp.position.clip(*box)) + lamp.half_size.max() + 1
        return float(-np.abs(lamp.power).sum() / (1 if lamp.kind == "SUN" else gap**2))

    groups = ([lamp for lamp in lamps if (lamp.kind == "SUN") == is_sun] for is_sun in (True, False))
    return [sorted(group, key=rank)[:_MOST_LAMPS] for group in groups if group]


def _irradiance(
    tracers: list[Tracer], lamps: list[Lamp], points: Floats, normals: Floats | None, draws: Floats
) -> Floats:
    """Estimate the irradiance from one lamp for each point, which is drawn by its light without shadows."""
    aimed = [lamp.rays(points, draws[:, None, 1:]) for lamp in lamps]
    directions, distances = (
        np.hstack([rays.directions for rays in aimed]),
        np.hstack([rays.distances for rays in aimed]),
    )
    given = np.hstack([rays.irradiance for rays in aimed]) * [np.abs(lamp.power).mean() for lamp in lamps]
    total = np.cumsum(given if normals is None else given * dot(directions, normals[:, None]).clip(0), 1)
    drawn = (np.arange(len(points))[:, None], (total < draws[:, :1] * total[:, -1:]).sum(1, keepdims=True))
    rays = LampRays(directions[drawn], distances[drawn], total[:, -1:])
    return total[:, -1] * np.all([rays.unblocked(tracer, points)[:, 0] for tracer in tracers], 0)


def estimate_radiance(
    solid: list[Tracer], shading: list[Tracer], spots: Floats, lamps: list[Lamp], sky: float
) -> Floats:
    """Estimate the mean radiance at each spot. Paths bounce off the `solid` surfaces, and `shading` ones hide lamps.

    The same random numbers serve every call, so two levels that are alike give nearly the same noise.
    """
    random, groups = stream(0, "estimate"), _strongest(lamps, np.stack([spots.min(0), spots.max(0)]))
    points = np.repeat(spots, _ESTIMATE_PATHS, 0)
    count = len(points)
    light, paths, normals = np.zeros(count), np.arange(count), None
    walk = _walk(solid, points, unit(random.normal(size=(count, 3))), _ESTIMATE_BOUNCES + 1, random)
    for depth, ahead in enumerate(walk):
        for group in groups:
            irradiance = _irradiance(shading, group, points, normals, random.random((count, 3))[paths])
            light[paths] += irradiance * _ALBEDO**depth / (np.pi if depth else 4 * np.pi)
        light[np.setdiff1d(paths, ahead.paths)] += sky * _ALBEDO**depth
        paths, points, normals = ahead.paths, ahead.points, ahead.normals
    return light.reshape(-1, _ESTIMATE_PATHS).mean(1)


def gain_without(level: Tracer, mesh: Tracer, box: Floats, lamps: list[Lamp], sky: float, *, solid: bool) -> float:
    """Estimate how many times more light the floors in a box get without a `mesh`. A small gain is returned as one.

    A mesh that is not `solid` only hides lamps.
    """
    spots = standing_spots(level, box, _COLUMNS)
    spots = spots[np.isinf(mesh.nearest(spots, _BESIDE)[0])]
    if len(spots) < _FEWEST:
        return 1
    bare = estimate_radiance([level], [level], spots, lamps, sky)
    shaded = estimate_radiance([level, mesh] if solid else [level], [level, mesh], spots, lamps, sky)
    dim = max(bare.mean(), shaded.mean()) / 50 + 1e-30
    gains = (bare + dim) / (shaded + dim)
    # Noise makes as many spots darker as brighter.
    changed = (gains > _MUCH).sum() - (gains < 1 / _MUCH).sum()
    area = changed * (box[1] - box[0])[:2].prod() / _COLUMNS
    is_much = changed >= _FEWEST and (area > _AREA or changed > _SHARE * len(spots))
    return float(np.median(gains[gains > _MUCH])) if is_much else 1
