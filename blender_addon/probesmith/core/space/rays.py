"""The questions that are put to a level's surfaces."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...libraries import KDTree
from ..arrays import Bools, Floats, dot, length, unit

UP = np.array([0.0, 0.0, 1.0])
_RAYS_AT_ONCE = 32_768


class Tracer(Protocol):
    """Ray queries against the level's surfaces."""

    def cast(self, origins: Floats, directions: Floats, reach: Floats | None = None) -> tuple[Floats, Floats]:
        """Distance (rays,), infinite for a miss, and the normal (rays, 3) of each ray's first hit."""
        ...

    def distances(self, origins: Floats, directions: Floats, reach: Floats) -> Floats:
        """Cast rays like `cast`, without working out the normals."""
        ...

    def nearest(self, points: Floats, reach: float) -> tuple[Floats, Floats, Floats]:
        """Distance (points,), infinite beyond `reach`, then position and normal of the nearest surface."""
        ...


@dataclass(frozen=True)
class Survey:
    """One fan of rays from each point, which serves validity, normals and occlusion."""

    directions: Floats  # (rays, 3)
    distance: Floats  # (points, rays)
    normal: Floats  # (points, rays, 3)

    @property
    def facing(self) -> Floats:
        """Negative for a front face, positive for a back face and zero for a miss: (points, rays)."""
        return dot(self.normal, self.directions.astype(np.float32))


def survey(tracer: Tracer, points: Floats, directions: Floats) -> Survey:
    distance = np.empty((len(points), len(directions)), np.float32)
    normal = np.empty((*distance.shape, 3), np.float32)
    step = max(_RAYS_AT_ONCE // len(directions), 1)
    for first in range(0, len(points), step):
        some = points[rows := slice(first, first + step)]
        # Parallel rays from neighbours go through the same boxes, so they are cast one after another.
        found = tracer.cast(np.tile(some, (len(directions), 1)), np.repeat(directions, len(some), 0))
        distance[rows], normal[rows] = (
            found[0].reshape(-1, len(some)).T,
            found[1].reshape(-1, len(some), 3).swapaxes(0, 1),
        )
    return Survey(directions, distance, normal)


def sees(tracer: Tracer, starts: Floats, ends: Floats) -> Bools:
    """Tell whether nothing lies between each start and its end."""
    return np.isinf(tracer.distances(starts, unit(ends - starts), length(ends - starts)))


def sees_any(tracer: Tracer, points: Floats, others: Floats, count: int) -> Bools:
    """Tell whether each point has a line of sight to one of the `count` nearest of `others`."""
    if not len(points) or not len(others):
        return np.zeros(len(points), bool)
    near = KDTree(others).query(points, list(range(1, min(count, len(others)) + 1)))[1]
    return sees(tracer, np.repeat(points, near.shape[1], 0), others[near.ravel()]).reshape(near.shape).any(1)


def height_above_floor(tracer: Tracer, points: Floats) -> Floats:
    """Distance down to a surface that faces up, and infinity where there is none."""
    distance, normal = tracer.cast(points, np.broadcast_to(-UP, points.shape))
    return np.where(normal[:, 2] > 0, distance, np.inf)
