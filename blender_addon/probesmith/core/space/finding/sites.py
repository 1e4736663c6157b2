"""The places on the map where content gathers, less strays and far scenery."""

from dataclasses import dataclass

import numpy as np

from ....libraries import KDTree
from ...arrays import Bools, Floats, Ints
from ..bounds import Bound, with_headroom
from ..floors import joined, turned
from ..places import lights_of
from ..shapes import Geometry
from .content import Walls, find_walls

# Metres. Things that are this near to each other belong to one site.
_NEIGHBOURLY = 40.0
# Plants and rocks that are further than this from any building are countryside, if the walls of a hut exist.
_GARDEN, _HUT = 20.0, 40.0
_BLOCK = 5.0
_MOST_SITES = 24


@dataclass(frozen=True)
class Site:
    axes: Floats
    low: Floats
    high: Floats
    """The box around the content, along the `axes`."""
    walls: Walls | None
    """None on bare ground."""

    @property
    def outline(self) -> Bound:
        """A first guess of the bounds, by which normals can be judged."""
        low, high = with_headroom(self.low - [0.1, 0.1, 0], self.high + np.array([0.1, 0.1, 0]))
        return Bound.box(low, high, self.axes)


def _yaw(walls: Walls) -> float:
    """The direction that most walls run along or across, or zero if they have none in common."""
    run = walls.ends[walls.built, 1] - walls.ends[walls.built, 0]
    angles, weight = np.degrees(np.arctan2(run[:, 1], run[:, 0])), walls.weight[walls.built]
    votes = np.bincount(np.round(angles).astype(int) % 90, weight, 90)
    peak = (2 * votes + np.roll(votes, 1) + np.roll(votes, -1)).argmax()
    offsets = (angles - peak + 45) % 90 - 45
    near = np.abs(offsets) <= 1.5
    if weight[near].sum() <= 0.25 * weight.sum():
        return 0.0
    return float(np.radians(round((peak + np.average(offsets[near], weights=weight[near]) + 45) % 90 - 45, 2)))


def _site(walls: Walls) -> Site:
    axes = turned(_yaw(walls))
    flat = walls.ends.reshape(-1, 2) @ axes[:2, :2].T
    return Site(axes, np.append(flat.min(0), walls.heights.min()), np.append(flat.max(0), walls.heights.max()), walls)


def _blocks(walls: Walls) -> tuple[Floats, Ints]:
    """The centres of the map's coarse blocks that hold walls, and one block of each face."""
    points, faces = walls.along(_BLOCK)
    keys, block = np.unique(np.floor(points / _BLOCK) @ [1, 1j], return_inverse=True)
    block_of = np.empty(len(walls.ends), int)
    block_of[faces] = block
    return (np.column_stack([keys.real, keys.imag]) + 0.5) * _BLOCK, block_of


def _is_countryside(walls: Walls) -> Bools:
    if walls.built.all() or walls.weight[walls.built].sum() < _HUT:
        return np.zeros(len(walls.built), bool)
    centres, block_of = _blocks(walls)
    return (KDTree(_blocks(walls.only(walls.built))[0]).query(centres)[0] > _GARDEN)[block_of] & ~walls.built


def _bare(geometry: Geometry) -> Site:
    """All the ground or, if that is large and has lamps on it, the part around them."""
    low, high = geometry.extent()
    if len(geometry.lamps) and (high - low).max() > 2 * _NEIGHBOURLY:
        near = geometry.lamps.min(0) - _GARDEN / 2, geometry.lamps.max(0) + _GARDEN / 2
        if (near[0] < high)[:2].all() and (near[1] > low)[:2].all():
            low[:2], high[:2] = np.maximum(low, near[0])[:2], np.minimum(high, near[1])[:2]
    return Site(np.eye(3), low, high, None)


def find_sites(geometry: Geometry) -> tuple[list[Site], Ints]:
    """The sites, the weightiest first, and the numbers of the shapes that have content far from all of them."""
    if (walls := find_walls(geometry.shapes)) is None:
        return [_bare(geometry)], np.empty(0, int)
    kept = ~_is_countryside(walls)
    near = walls.only(kept)
    centres, block_of = _blocks(near)
    tree = KDTree(centres)
    group = joined(len(centres), tree.query_pairs(_NEIGHBOURLY, output_type="ndarray"))
    gap, block = tree.query(lights_of(geometry)[:, :2])
    # Somebody who lights a place means it to be seen from near by.
    lit = np.bincount(group[block[gap < _GARDEN]], minlength=group.max() + 1) > 0
    weight = np.bincount(group[block_of], near.weight, len(lit)) * np.where(lit, 20, 1)
    order = np.argsort(-weight, kind="stable")[:_MOST_SITES]
    order = order[weight[order] >= 0.1 * weight.max() * np.where(lit[order], 0.1, 1)]
    kept[kept] = np.isin(group[block_of], order)
    return [_site(near.only(group[block_of] == number)) for number in order], np.unique(walls.shape[~kept])
