"""Which bricks Unity 6 lays for some volumes. A brick is a row of its corner, in smallest bricks, and its level."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....core.arrays import Bools, Floats, Ints, lattice
from ....core.space.shapes import Shape
from ....libraries import KDTree
from .baking_set import BakingSet, ProbeVolume
from .voxels import voxelize

NO_BRICKS: Ints = np.empty((0, 4), int)
_BOX_GROWTH = 0.005
_TRIANGLES_AT_ONCE = 200_000


@dataclass(frozen=True)
class Scenery:
    """Renderers: each copy of each shape."""

    shapes: Sequence[Shape] = ()
    layers: Sequence[int] = ()
    """The Unity layer of each shape."""
    two_sided: Sequence[Shape] = ()
    """The parts of them whose material has Double Sided Global Illumination."""

    @cached_property
    def boxes(self) -> tuple[Floats, Floats]:
        corners = np.concatenate([np.empty((0, 8, 3)), *(shape.placed(shape.box) for shape in self.shapes)])
        return corners.min(1), corners.max(1)

    def moved(self, matrix: Floats) -> "Scenery":
        shapes, two_sided = (
            [replace(shape, matrices=matrix @ shape.matrices) for shape in some]
            for some in (self.shapes, self.two_sided)
        )
        return Scenery(shapes, self.layers, two_sided)

    def triangles(self, wanted: Bools) -> Iterator[tuple[Ints, Floats]]:
        """Batches of the wanted renderers' triangles: the renderer of each, and its corners."""
        start, owners, corners = 0, [], []
        for shape in self.shapes:
            copies = np.flatnonzero(wanted[start : start + len(shape.matrices)])
            step = max(_TRIANGLES_AT_ONCE // max(len(shape.triangles), 1), 1)
            for some in (copies[first : first + step] for first in range(0, len(copies), step)):
                placed = replace(shape, matrices=shape.matrices[some]).placed(shape.vertices)
                corners.append(placed[:, shape.triangles].reshape(-1, 3, 3))
                owners.append(np.repeat(start + some, len(shape.triangles)))
                if sum(map(len, owners)) > _TRIANGLES_AT_ONCE:
                    yield np.concatenate(owners), np.concatenate(corners)
                    owners, corners = [], []
            start += len(shape.matrices)
        if owners:
            yield np.concatenate(owners), np.concatenate(corners)


def placed(volumes: Sequence[ProbeVolume], scenery: Scenery, baking: BakingSet) -> list[ProbeVolume]:
    """Fit the Global volumes around the scenery, as Unity does when it bakes."""
    low, high = scenery.boxes if scenery.shapes else np.zeros((2, 1, 3))
    centre, size = (low.min(0) + high.max(0)) / 2, high.max(0) - low.min(0) + baking.brick_size(0)
    return [
        replace(one, centre=tuple(centre), size=tuple(size), fitted=False) if one.fitted else one for one in volumes
    ]


def block_range(volumes: Sequence[ProbeVolume], baking: BakingSet) -> tuple[Ints, Ints]:
    """The first block that `placed` volumes reach into, and the one past the last."""
    ends = (np.vstack([volume.extent for volume in volumes]) - baking.offset) / baking.brick_size(baking.block_level)
    ends = np.floor(ends.clip(-1e9, 1e9)).astype(int)
    return ends.min(0), ends.max(0) + 1


class _Blocks:
    """Unity treats each block by itself: it sees neither the surfaces nor the volumes of the next."""

    def __init__(self, volumes: Sequence[ProbeVolume], baking: BakingSet, first: Ints, past: Ints) -> None:
        self.volumes, self.baking, self.first, self.counts = volumes, baking, first, past - first
        self.size, self.side = baking.brick_size(baking.block_level), 64 if baking.levels < 4 else 128
        self.corners = lattice(list(map(np.arange, first, past)))
        low = self.corners * self.size + baking.offset
        self.reached = np.array([volume.meets(low, low + self.size) for volume in volumes])

    def marked(self, scenery: Scenery) -> dict[int, Ints]:
        """Find, for each block, the voxels of the renderers that one of its volumes takes."""
        low, high = scenery.boxes[0] - _BOX_GROWTH, scenery.boxes[1] + _BOX_GROWTH
        layers = np.repeat(scenery.layers, [len(shape.matrices) for shape in scenery.shapes])
        filters = [volume.renderers or self.baking.renderers for volume in self.volumes]
        takes = np.array([rule.passes(layers, (high - low).prod(1)) for rule in filters])
        takes &= [volume.meets(low, high) for volume in self.volumes]
        side, found = self.side, [np.empty(0, int)]
        for owners, corners in scenery.triangles(takes.any(0)):
            scaled = (corners - self.baking.offset) * (side / self.size) - side * self.first
            for rows, voxels in voxelize(scaled, self.counts, side):
                blocks = np.ravel_multi_index(tuple(voxels.T // side), self.counts.tolist())
                kept = np.zeros(len(rows), bool)
                for taken, reached in zip(takes, self.reached, strict=True):
                    kept |= taken[owners[rows]] & reached[blocks]
                found.append(np.unique((blocks * side**3 + voxels % side @ [side**2, side, 1])[kept]))
        blocks, within = np.divmod(np.unique(np.concatenate(found)), side**3)
        numbers, starts = np.unique(blocks, return_index=True)
        voxels = np.column_stack(np.unravel_index(within, (side,) * 3))
        return dict(zip(numbers.tolist(), np.split(voxels, starts[1:]), strict=False))

    def bricks(self, block: int, voxels: Ints | None) -> Iterator[Ints]:
        top, tree = self.baking.block_level, None if voxels is None else KDTree(voxels, balanced_tree=False)
        volumes = [volume for volume, reached in zip(self.volumes, self.reached[:, block], strict=True) if reached]
        for level in range(top + 1):
            asking = [one for one in volumes if min(one.finest, one.coarsest, top) <= level <= one.coarsest]
            filling = [one for one in asking if one.fills and level == min(one.coarsest, top)]
            if not filling and (tree is None or not asking):
                continue
            count, size = 3 ** (top - level), self.baking.brick_size(level)
            places = lattice([np.arange(count)] * 3)
            low = (self.corners[block] * count + places) * size + self.baking.offset
            laid, asked = np.zeros((2, len(places)), bool)
            for volume in asking:
                asked |= (met := volume.meets(low, low + size))
                laid |= met & (volume in filling)
            if tree is not None:
                # A surface counts if it is within the ball around the brick, measured between voxels.
                middles, radius = (places[asked] + 0.5) / count * self.side // 1, 3**0.5 / 2 * self.side / count
                laid[asked] |= np.isfinite(tree.query(middles, distance_upper_bound=radius + 1e-6)[0])
            yield np.insert((self.corners[block] * count + places[laid]) * 3**level, 3, level, axis=1)


def subdivide(
    volumes: Sequence[ProbeVolume], scenery: Scenery, baking: BakingSet, within: tuple[Ints, Ints] | None = None
) -> Ints:
    """-> (bricks, 4). The `scenery` contributes to the bake, and is in Unity's axes. `within` limits the blocks."""
    if not (volumes := placed(volumes, scenery, baking)):
        return NO_BRICKS
    blocks = _Blocks(volumes, baking, *(within or block_range(volumes, baking)))
    marked = blocks.marked(scenery) if scenery.shapes else {}
    filled = blocks.reached[[volume.fills for volume in volumes]].any(0)
    busy = sorted({*marked, *np.flatnonzero(filled).tolist()})
    laid = (bricks for block in busy for bricks in blocks.bricks(block, marked.get(block)))
    return with_parents(np.vstack([NO_BRICKS, *laid]), baking)


def with_parents(bricks: Ints, baking: BakingSet) -> Ints:
    """Add the larger bricks around each brick that is a whole block."""
    whole = bricks[bricks[:, 3] == baking.block_level, :3]
    parents = (
        np.insert(np.unique(whole // 3**level, axis=0) * 3**level, 3, level, axis=1)
        for level in range(baking.block_level + 1, baking.levels + 1)
    )
    return np.vstack([bricks, *parents])
