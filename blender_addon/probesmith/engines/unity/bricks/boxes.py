"""Boxes that are filled with bricks of one level, which is what our volumes are."""

from collections.abc import Iterator, Sequence
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np

from ....core.arrays import Bools, Floats, Ints, lattice, transform
from ....core.floors.model import Floors
from ....core.layout.axes import convert_boxes
from ....core.layout.probes import VolumeBoxes
from ....core.space.rays import UP
from .baking_set import BakingSet, ProbeVolume
from .subdivision import Scenery

# Unity counts a brick that a volume only touches, so a volume ends this share of the spacing short of its bricks.
_INSET = 0.02
_MOST_COVERS, _SPARE_BRICKS = 4, 2
# Metres. What is sunk this little, or with its middle over the lowest floor, asks for no bricks under that.
# What is this wide is a backdrop.
_SUNK, _VAST = 0.1, 500


class BrickBox(NamedTuple):
    level: int
    low: tuple[int, ...]
    high: tuple[int, ...]
    """Past the last brick. Both are counted in bricks of its level."""

    @classmethod
    def of(cls, level: int, low: Ints, high: Ints) -> "BrickBox":
        return cls(level, tuple(map(int, low)), tuple(map(int, high)))

    @property
    def size(self) -> int:
        return prod(max(high - low, 0) for low, high in zip(self.low, self.high, strict=True))

    def holds(self, places: Ints) -> Bools:
        """Tell which of some bricks (3, places) of the box's level lie in the box."""
        x, y, z = ((row >= low) & (row < high) for row, low, high in zip(places, self.low, self.high, strict=True))
        return x & y & z

    def grown(self, axis: int, side: int, steps: int) -> "BrickBox":
        """Move the box's lower (0) or upper (1) face outward by some bricks."""
        ends = [list(self.low), list(self.high)]
        ends[side][axis] += steps if side else -steps
        return BrickBox(self.level, tuple(ends[0]), tuple(ends[1]))

    def joined(self, other: "BrickBox") -> "BrickBox":
        return BrickBox(self.level, tuple(map(min, self.low, other.low)), tuple(map(max, self.high, other.high)))

    def places(self) -> Iterator[tuple[int, ...]]:
        return product(*map(range, self.low, self.high))

    def resembles(self, other: "BrickBox") -> bool:
        """Whether the two have one level, and share more than half of all their bricks."""
        shared = BrickBox(self.level, tuple(map(max, self.low, other.low)), tuple(map(min, self.high, other.high))).size
        return self.level == other.level and 2 * shared > self.size + other.size - shared

    def halves(self) -> Iterator[tuple["BrickBox", "BrickBox"]]:
        """Cut in the middle of each level direction."""
        for axis in (0, 2):
            if (count := self.high[axis] - self.low[axis]) > 1:
                yield self.grown(axis, 1, -(count // 2)), self.grown(axis, 0, count // 2 - count)

    def volume(self, baking: BakingSet) -> ProbeVolume:
        low, high = np.array([self.low, self.high]) * baking.brick_size(self.level) + baking.offset
        centre, size = (low + high) / 2, high - low - 2 * _INSET * baking.spacing
        return ProbeVolume(tuple(centre), tuple(size), finest=self.level, coarsest=self.level, fills=True)


def bricks_in(boxes: Sequence[BrickBox]) -> Ints:
    """-> (bricks, 4), each once."""
    places = (lattice(list(map(np.arange, box.low, box.high))) * 3**box.level for box in boxes)
    return np.unique(
        np.vstack([np.insert(some, 3, box.level, 1) for some, box in zip(places, boxes, strict=True)]), axis=0
    )


def boxes_of(bricks: Ints, baking: BakingSet) -> list[BrickBox]:
    """Join bricks (bricks, 4) into boxes that hold exactly them. Those too coarse for a volume are left out."""
    found = []
    for level in range(baking.block_level, -1, -1):
        left = set(map(tuple, (bricks[bricks[:, 3] == level, :3] // 3**level).tolist()))
        for corner in sorted(left):
            if corner not in left:
                continue
            box = BrickBox.of(level, np.array(corner), np.add(corner, 1))
            for axis in range(3):
                while left.issuperset((larger := box.grown(axis, 1, 1)).places()):
                    box = larger
            left.difference_update(box.places())
            found.append(box)
    return found


def touched_by(volumes: VolumeBoxes, baking: BakingSet, to_unity: Floats) -> list[BrickBox]:
    """Find the bricks that Unity lays for each of some volumes, which need not follow its grid."""
    found = []
    for level, *ends in zip(volumes.levels, *convert_boxes(volumes.low, volumes.high, to_unity), strict=True):
        level = min(int(level), baking.block_level)
        low, high = np.floor(np.subtract(ends, baking.offset) / baking.brick_size(level)).astype(int)
        found.append(BrickBox.of(level, low, high + 1))
    return found


def covering(low: Floats, high: Floats, baking: BakingSet) -> list[BrickBox]:
    """Cover some boxes (boxes, 3) in metres with a few boxes of the coarsest bricks."""
    level, found = baking.block_level, list[BrickBox]()
    ends = np.floor((np.hstack([low, high]) - np.tile(baking.offset, 2)) / baking.brick_size(level)).astype(int)
    wanted = [BrickBox.of(level, row[:3], row[3:] + 1) for row in np.unique(ends, axis=0)]
    for box in sorted(wanted, key=lambda box: -box.size):
        found.append(box)
        while len(found) > 1:
            pairs = ((one, other) for row, one in enumerate(found) for other in found[:row])
            spare, one, other = min((a.joined(b).size - a.size - b.size, a, b) for a, b in pairs)
            if spare > _SPARE_BRICKS and len(found) <= _MOST_COVERS:
                break
            found.remove(one)
            found[found.index(other)] = one.joined(other)
    return found


def base_boxes(
    floors: Floors | None, points: Floats, lit: Scenery, baking: BakingSet, to_unity: Floats
) -> list[BrickBox]:
    """Lay the coarsest bricks over the points, floors and all that probes light. A backdrop counts in part."""
    if floors:
        feet, height = floors.points, floors.character.height
        points = np.vstack([points, feet + _SUNK / 2 * UP, feet + height * UP])
    points, (low, high) = transform(to_unity, points), lit.moved(to_unity).boxes
    vast = (high - low > _VAST).any(1, keepdims=True)
    low, high = (np.where(vast, ends.clip(points.min(0), points.max(0)), ends) for ends in (low, high))
    low[:, 1] = np.maximum(low[:, 1] + _SUNK, np.minimum((low[:, 1] + high[:, 1]) / 2, points[:, 1].min()))
    return covering(np.vstack([points, low]), np.vstack([points, np.maximum(low, high)]), baking)


def volume_boxes(boxes: Sequence[BrickBox], baking: BakingSet, to_unity: Floats) -> VolumeBoxes:
    low, high = np.reshape([box.volume(baking).extent for box in boxes], (-1, 2, 3)).swapaxes(0, 1)
    return VolumeBoxes(*convert_boxes(low, high, np.linalg.inv(to_unity)), np.array([box.level for box in boxes], int))
