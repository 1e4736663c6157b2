"""The paper's method: from clusters of sinks to one representative for each group of alike ones."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...libraries import KDTree
from ..arrays import Bools, Floats, Ints, length, stream
from ..light import harmonics
from ..light.field import LightField, Role
from ..light.neighbours import nearest_neighbours, visible_neighbours
from ..light.readings import Bake, Part, Reading
from ..space.free_space import Space
from ..space.rays import sees
from .flow import find_sinks
from .matching import Signatures

Capture = Callable[[Floats], Floats]
"""Environment maps (points, 8, 16, 3) at points."""

_MERGE_NEIGHBOURS = 12
_MERGE_METRES = 10.0
_MAP_SAMPLES = 16


@dataclass(frozen=True)
class Volume:
    """The baked candidates that reflection probes are placed from."""

    points: Floats
    sh: Floats
    weights: Floats
    cell: float


def merge(centres: Floats, cost: Callable[[Ints, Ints], Floats], limit: Floats, count: int = 1) -> Ints:
    """Group clusters, the most alike first, while every pair in a group costs under both its members' `limit`.

    Taking the cheapest pair first is what makes the groups independent of the clusters' order.
    """
    group = np.arange(len(centres))
    if len(centres) < 2:
        return group
    near = KDTree(centres).query(centres, list(range(2, min(_MERGE_NEIGHBOURS + 2, len(centres) + 1))))[1]
    pairs = np.unique(np.sort(np.column_stack([np.repeat(group, near.shape[1]), near.ravel()]), axis=1), axis=0)
    costs = cost(*pairs.T)
    members = {index: [index] for index in group.tolist()}
    order = np.lexsort((*centres[pairs].sum(1).T, costs))
    for first, second in pairs[order[costs[order] < limit[pairs[order]].min(1)]]:
        a, b = members[group[first]], members[group[second]]
        if (
            len(members) > count
            and a is not b
            and cost(np.repeat(a, len(b)), np.tile(b, len(a))).max() < limit[a + b].min()
        ):
            a += members.pop(group[second])
            group[a] = group[first]
    return np.unique(group, return_inverse=True)[1]


def leniency(aggressiveness: float) -> float:
    """The factor on every limit of merging: from a quarter to four."""
    return 4 ** (2 * aggressiveness - 1)


def _means(points: Floats, group: Ints, weights: Floats) -> Floats:
    return (
        np.column_stack([np.bincount(group, weights * axis) for axis in points.T])
        / np.bincount(group, weights)[:, None]
    )


def _nearest_member(points: Floats, group: Ints, means: Floats) -> Ints:
    order = np.lexsort((*points.T, length(points - means[group]).round(6), group))
    return order[np.searchsorted(group[order], np.arange(len(means)))]


def representatives(
    volume: Volume, capture: Capture, aggressiveness: float, space: Space | None, count: int | None = None
) -> Floats:
    """Where the paper puts probes. With a `space`, nothing flows or merges through a wall.

    With a `count`, alike clusters are merged until that many are left, however unlike they then are.
    """
    points = volume.points
    neighbours = visible_neighbours(space.tracer, points) if space else nearest_neighbours(points)
    sinks, cluster, _ = find_sinks(points, harmonics.light_direction(volume.sh), neighbours, volume.cell)
    even = np.ones(len(sinks))
    means = _means(points[sinks], cluster, even)
    members = sinks[_nearest_member(points[sinks], cluster, means)]
    centres, maps = points[members], capture(points[members])
    typical = float((maps @ harmonics.LUMINANCE).mean())
    signatures = Signatures.of(maps, typical)

    def cost(a: Ints, b: Ints) -> Floats:
        far = length(centres[a] - centres[b]) / max(_MERGE_METRES, 8 * volume.cell)
        unlike = np.maximum(signatures.distance(a, b), far)
        return np.where(sees(space.tracer, centres[a], centres[b]), unlike, np.inf) if space else unlike

    tolerance = leniency(aggressiveness)
    limit = np.full(len(centres), np.inf) if count else tolerance / volume.weights[members]
    group = merge(centres, cost, limit, count or 1)
    means = _means(points[sinks], group[cluster], even)
    fallback = _nearest_member(centres, group, means)
    # The mean of a cluster may lie in a wall or in other light, so its own map has to match the cluster's.
    both = Signatures.of(np.concatenate([maps, capture(means)]), typical)
    mismatch = np.bincount(group, both.distance(np.arange(len(centres)), len(centres) + group)) / np.bincount(group)
    fits: Bools = mismatch < 2 * tolerance
    if space:
        fits &= space.admits(means) & sees(space.tracer, centres[fallback], means)
    return np.where(fits[:, None], means, centres[fallback])


def capture_with(bake: Bake, seed: int, samples: int = _MAP_SAMPLES) -> Capture:
    """Environment maps as a reflection shows them: lit surfaces, glow and sky, but not the lamps themselves."""
    random = stream(seed, "maps")
    parts: tuple[tuple[Part, int], ...] = (("glow", max(samples // 4, 1)), ("indirect", samples))

    def capture(points: Floats) -> Floats:
        # Sorted, so that a point's noise does not depend on the order in which the points were found.
        order = np.lexsort(points.T)
        glow, bounced = (
            bake(Reading(points[order], part, count, int(random.integers(2**30)), maps=True)) for part, count in parts
        )
        return (glow + bounced)[np.argsort(order)]

    return capture


def volume_of(light: LightField) -> Volume:
    rows = light.rows(Role.CANDIDATE)
    rows = rows[~light.is_elsewhere(rows)]
    return Volume(light.points[rows], light.whole[rows], light.weights[rows], light.cell)
