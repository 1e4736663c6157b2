"""Boxes and ellipsoids that say where probes may go."""

from dataclasses import dataclass

import numpy as np

from ..arrays import CUBE_CORNERS, Bools, Floats, length, transform

_HEADROOM = 2.5


def with_headroom(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Return a box around geometry. One around a mere floor is given room for a character above it."""
    return low, np.maximum(high, low + np.where(high - low < 0.5, _HEADROOM, 0))


@dataclass(frozen=True)
class Bound:
    """The image under `matrix` (4 x 4) of the cube from -1 to 1, or of the unit sphere."""

    matrix: Floats
    is_sphere: bool = False
    importance: float = 1.0
    name: str = ""

    @classmethod
    def box(cls, low: Floats, high: Floats, axes: Floats | None = None) -> "Bound":
        """Make a box from `low` to `high` along the world's axes, or along the rows of `axes`."""
        matrix = np.diag([*(np.subtract(high, low) / 2), 1])
        matrix[:3, 3] = np.add(low, high) / 2
        if axes is not None:
            matrix[:3] = axes.T @ matrix[:3]
        return cls(matrix)

    @property
    def corners(self) -> Floats:
        return transform(self.matrix, CUBE_CORNERS)

    @property
    def half_size(self) -> Floats:
        """Half the distance between each pair of opposite faces, which shear shortens."""
        return 1 / length(np.linalg.inv(self.matrix[:3, :3]))

    @property
    def volume(self) -> float:
        return float(abs(np.linalg.det(self.matrix[:3, :3])) * (4 * np.pi / 3 if self.is_sphere else 8))

    def to_local(self, points: Floats) -> Floats:
        return transform(np.linalg.inv(self.matrix), points)

    def contains(self, points: Floats) -> Bools:
        local = self.to_local(points)
        return (length(local) if self.is_sphere else np.abs(local).max(-1)) <= 1 + 1e-6

    def clamp(self, points: Floats, margin: float = 0) -> Floats:
        """Points moved, where need be, to `margin` metres inside."""
        limit = np.maximum(1 - margin / self.half_size, 0.1)
        local = self.to_local(points)
        if self.is_sphere:
            return transform(self.matrix, local / np.maximum(length(local / limit), 1)[:, None])
        return transform(self.matrix, np.clip(local, -limit, limit))


@dataclass(frozen=True)
class Bounds:
    """The union of `included`, less the union of `excluded`."""

    included: tuple[Bound, ...]
    excluded: tuple[Bound, ...] = ()

    @property
    def corners(self) -> Floats:
        return np.vstack([bound.corners for bound in self.included])

    def contains(self, points: Floats) -> Bools:
        inside = np.zeros(len(points), bool)
        for bound in self.included:
            inside |= bound.contains(points)
        for bound in self.excluded:
            inside &= ~bound.contains(points)
        return inside

    def clamp(self, points: Floats, margin: float = 0) -> Floats:
        """Each point moved into the included bound that is nearest. Exclusions are not considered."""
        best, gap = points.copy(), np.full(len(points), np.inf)
        for bound in self.included:
            moved = bound.clamp(points, margin)
            distance = length(moved - points)
            best[distance < gap] = moved[distance < gap]
            gap = np.minimum(gap, distance)
        return best

    def importance(self, points: Floats) -> Floats:
        """Return the highest importance among the bounds that hold each point, and 1 outside them all."""
        weight = np.zeros(len(points))
        for bound in self.included:
            weight = np.maximum(weight, bound.importance * bound.contains(points))
        return np.where(weight > 0, weight, 1.0)

    def depth(self, points: Floats) -> Floats:
        """Distances to the nearest three faces of the bound that each point is deepest in: -> (points, 3), rising."""
        best = np.zeros((len(points), 3))
        for bound in self.included:
            local = bound.to_local(points)
            inset = 1 - (length(local)[:, None] * [1, 0, 0] if bound.is_sphere else np.abs(local))
            depth = np.sort(inset * bound.half_size, axis=1)
            deeper = depth[:, 0] >= best[:, 0] - 1e-6
            best[deeper] = depth[deeper]
        return np.maximum(best, 0)
