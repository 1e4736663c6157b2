"""What a run produces. Positions are in metres and in Blender's axes."""

from dataclasses import dataclass, field
from itertools import permutations

import numpy as np

from ..arrays import Bools, Floats, Ints, length, unit


@dataclass(frozen=True)
class ReflectionProbes:
    """Capture points, and the corners of each one's box, all (probes, 3)."""

    positions: Floats = field(default_factory=lambda: np.empty((0, 3)))
    low: Floats = field(default_factory=lambda: np.empty((0, 3)))
    high: Floats = field(default_factory=lambda: np.empty((0, 3)))
    edges: Floats = field(default_factory=lambda: np.empty((0, 3, 3)))
    """For turned rooms, which their boxes enclose: (probes, 3, 3), from each room's centre to three of its faces."""

    def __len__(self) -> int:
        return len(self.positions)

    @classmethod
    def from_frames(cls, frames: Floats, local: "ReflectionProbes") -> "ReflectionProbes":
        """Build from probes that are each in their own axes, the rows of a rotation in `frames` (probes, 3, 3)."""
        if not (turned := (frames != np.eye(3)).any((1, 2))[:, None]).any():
            return local
        edges = frames * (local.high - local.low)[..., None] / 2
        positions, centre = np.einsum("npi,pij->npj", [local.positions, (local.low + local.high) / 2], frames)
        half = np.abs(edges).sum(1)
        return cls(
            positions, np.where(turned, centre - half, local.low), np.where(turned, centre + half, local.high), edges
        )

    def in_frames(self) -> tuple[Floats, "ReflectionProbes"]:
        """Undo `from_frames`. Edges that are skew, or no longer fit their box, are passed over."""
        frames, low, high = np.tile(np.eye(3), (len(self), 1, 1)), self.low.copy(), self.high.copy()
        for row, edges in enumerate(self.edges if len(self.edges) == len(self) else ()):
            axes = unit(edges)
            fits = np.allclose(2 * np.abs(edges).sum(0), high[row] - low[row], atol=2e-3)
            if fits and np.allclose(axes @ axes.T, np.eye(3), atol=2e-3) and np.abs(axes).max(1).min() < 1 - 1e-8:
                order = list(max(permutations(range(3)), key=lambda order: np.abs(axes[list(order)]).trace()))
                left, _, right = np.linalg.svd(axes[order] * np.copysign(1, axes[order].diagonal())[:, None])
                frames[row] = left @ right
                centre, half = frames[row] @ (low[row] + high[row]) / 2, length(edges[order])
                low[row], high[row] = centre - half, centre + half
        return frames, ReflectionProbes(np.einsum("pij,pj->pi", frames, self.positions), low, high)


@dataclass(frozen=True)
class VolumeBoxes:
    """Probe Volumes: the corners of each one's box (volumes, 3), and the level of the bricks that fill it."""

    low: Floats = field(default_factory=lambda: np.empty((0, 3)))
    high: Floats = field(default_factory=lambda: np.empty((0, 3)))
    levels: Ints = field(default_factory=lambda: np.empty(0, int))

    def __len__(self) -> int:
        return len(self.levels)


@dataclass(frozen=True)
class Layout:
    positions: Floats
    """(probes, 3)."""
    sh: Floats
    """(probes, 9, 3) in Unity's polynomial basis. NaN for a probe that has not been baked where it stands."""
    reflections: ReflectionProbes = field(default_factory=ReflectionProbes)
    volumes: VolumeBoxes = field(default_factory=VolumeBoxes)
    """For Adaptive Probe Volumes, in place of the light probes."""

    @classmethod
    def unbaked(cls, positions: Floats) -> "Layout":
        return cls(np.asarray(positions, float).reshape(-1, 3), np.full((len(positions), 9, 3), np.nan))

    def __len__(self) -> int:
        return len(self.positions)

    def __bool__(self) -> bool:
        return bool(len(self) or len(self.volumes))

    def merged(self) -> "Layout":
        """Drop the unbaked probes that sit on an earlier one, which Unity would merge."""
        kept = self.baked
        kept[np.unique(self.positions.round(3) + 0.0, axis=0, return_index=True)[1]] = True
        return Layout(self.positions[kept], self.sh[kept], self.reflections, self.volumes)

    @property
    def baked(self) -> Bools:
        return np.isfinite(self.sh).all((1, 2))
