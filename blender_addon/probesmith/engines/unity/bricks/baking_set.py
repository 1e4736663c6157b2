"""What Unity is told about bricks: the Baking Set's grid, and the Probe Volumes. All is in Unity's axes."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ....core.arrays import Bools, Floats, Ints

Triple = tuple[float, float, float]
ALL_LAYERS = 2**32 - 1
MOST_LEVELS = 7
MOST_VOLUMES = 1000
BLOCK_LEVELS = 4
"""Unity subdivides a cell with more levels in blocks of this many."""
_PROBES_IN_A_BRICK, _BRICKS_IN_A_CHUNK = 64, 128


@dataclass(frozen=True)
class RendererFilter:
    """Which renderers draw bricks to themselves."""

    layers: int = ALL_LAYERS
    least_volume: float = 0.1
    """The smallest box around a renderer that counts, in cubic metres."""

    def passes(self, layers: Ints, volumes: Floats) -> Bools:
        return (volumes >= self.least_volume) & (self.layers >> layers.astype(np.int64) & 1 == 1)


@dataclass(frozen=True)
class VirtualOffset:
    """How Unity bakes a probe from just outside the surface that it is buried under."""

    search: float = 0.2
    """As a share of the spacing. Zero switches it off."""
    threshold: float = 0.25
    gap: float = 0.01
    origin_bias: float = -0.001


@dataclass(frozen=True)
class BakingSet:
    """The defaults are Unity's. A brick of level n has 4 x 4 x 4 probes, `spacing` * 3^n apart."""

    spacing: float = 1.0
    levels: int = 3
    """The level of the largest bricks, which are as large as a cell."""
    offset: Triple = (0.0, 0.0, 0.0)
    renderers: RendererFilter = RendererFilter()
    virtual_offset: VirtualOffset = VirtualOffset()
    dilation: bool = False
    sky_occlusion: bool = False
    bands: int = 1
    """The highest band of the harmonics that the pipeline shows: 1 or 2."""

    @property
    def block_level(self) -> int:
        """The coarsest level that a volume can ask for by itself."""
        return min(self.levels, BLOCK_LEVELS)

    def brick_size(self, level: int) -> float:
        return float(self.spacing * 3 ** (level + 1))

    def brick_megabytes(self, shadowed: bool) -> float:
        """Return the memory of one brick. `shadowed` probes also hold the shadows of Mixed lamps."""
        return _PROBES_IN_A_BRICK * (1 + 16 * self.bands + 4 * shadowed + 8 * self.sky_occlusion) / 1e6

    def padded_count(self, bricks: Ints) -> int:
        """The bricks that Unity makes room for: it gives each cell whole chunks."""
        counts = np.unique(bricks[:, :3] // 3**self.levels, axis=0, return_counts=True)[1]
        return int((-(-counts // _BRICKS_IN_A_CHUNK)).sum() * _BRICKS_IN_A_CHUNK)


@dataclass(frozen=True)
class ProbeVolume:
    centre: Triple = (0.0, 0.0, 0.0)
    size: Triple = (10.0, 10.0, 10.0)
    axes: tuple[Triple, Triple, Triple] = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
    """The directions of its own x, y and z."""
    fitted: bool = False
    """In Global and Scene mode, Unity fits it around the renderers."""
    finest: int = 0
    coarsest: int = MOST_LEVELS
    fills: bool = False
    """Whether it has bricks of its coarsest level also where no surface is near."""
    renderers: RendererFilter | None = None
    """In place of the Baking Set's."""
    name: str = ""
    is_ours: bool = False
    """Whether it is from an earlier prefab of Probesmith's."""

    @property
    def extent(self) -> tuple[Floats, Floats]:
        half = np.abs(self.size) / 2 @ np.abs(self.axes)
        return self.centre - half, self.centre + half

    def meets(self, low: Floats, high: Floats) -> Bools:
        """Whether boxes (boxes, 3) touch it. Like Unity, this tries the six axes of the two, and no others."""
        own_low, own_high = self.extent
        apart = np.abs(((low + high) / 2 - self.centre) @ np.transpose(self.axes))
        reach = (high - low) / 2 @ np.abs(self.axes).T + np.abs(self.size) / 2
        return ((low <= own_high) & (high >= own_low) & (apart <= reach)).all(1)


GLOBAL = ProbeVolume(fitted=True)


@dataclass(frozen=True)
class VolumeSetup:
    """How a scene has set up Adaptive Probe Volumes. One that has not gets Unity's defaults."""

    baking: BakingSet = BakingSet()
    volumes: tuple[ProbeVolume, ...] = ()
    """The enabled ones, each named by its hierarchy path."""
    other_scenes: int = 0
    """How many scenes of the Baking Set are not open."""
    found: Literal["read", "none", "lost"] = "none"
    """Whether there is a Baking Set. One is lost if the scene names it and it cannot be read."""

    @property
    def foreign(self) -> tuple[ProbeVolume, ...]:
        return tuple(volume for volume in self.volumes if not volume.is_ours)
