"""One lattice over the union of the bounds (the thesis's algorithm 1), reaching their faces."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ...errors import ProbesmithError
from ...libraries import KDTree
from ..arrays import Bools, Floats, Ints, lattice, length, unit
from .bounds import Bounds

MAX_CANDIDATES = 1_200_000
"""A million in open space, and room for the nodes that turn out to be buried."""
SMALLEST_AUTOMATIC_CELL = 0.2
_SEAM = 0.05
# The first picks of farthest-point sampling affect so many points that a search for them would not pay.
_EARLY_PICKS = 64


@dataclass(frozen=True)
class Grid:
    points: Floats
    spacing: Floats
    """Metres between nodes along the lattice's own three axes, the last of which is the most upright."""


def frame_of(bounds: Bounds) -> Floats:
    """Return the largest box's axes as rows, so that a turned level gets a turned lattice."""
    boxes = [bound for bound in bounds.included if not bound.is_sphere]
    if not boxes:
        return np.eye(3)
    axes = np.linalg.qr(max(boxes, key=lambda bound: bound.volume).matrix[:3, :3])[0].T
    return axes[np.argsort(np.abs(axes[:, 2]).round(6), kind="stable")]


def _layout(bounds: Bounds, cell: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the lattice's frame, origin and spacing, and each bound's first and last node (bounds, 2, 3)."""
    frame = frame_of(bounds)
    corners = (bounds.corners @ frame.T).reshape(-1, 8, 3)
    low, high = corners.min((0, 1)), corners.max((0, 1))
    spacing = (high - low) / np.maximum(np.round((high - low) / cell), 1)
    spans = (np.stack([corners.min(1), corners.max(1)], 1) - low) / spacing
    first = np.round(spans[:, 0])
    # At least two layers a bound, so that a small one far from the others still spans a volume.
    return frame, low, spacing, np.stack([first, np.maximum(np.round(spans[:, 1]), first + 1)], 1)


def estimate_count(bounds: Bounds, cell: Floats) -> float:
    """Work out an upper limit of the node count, at no cost. It is exact for one box."""
    spans = _layout(bounds, cell)[3]
    return float((spans[:, 1] - spans[:, 0] + 1).prod(1).sum())


def cell_for_count(bounds: Bounds, count: float, shape: Floats | None = None) -> Floats:
    """Return the smallest multiple of the cell `shape` (3,) whose lattice has at most about `count` nodes."""
    shape = np.ones(3) if shape is None else shape / shape.max()
    low, high = 1e-3, float(np.ptp(bounds.corners, axis=0).max() * 4 / shape.min())
    for _ in range(32):
        middle = (low * high) ** 0.5
        low, high = (middle, high) if estimate_count(bounds, shape * middle) > count else (low, middle)
    return shape * high


def choose_cell(bounds: Bounds, horizontal: float | None, vertical: float | None, count: float) -> Floats:
    """Return the cell (3,) that was asked for, or else one that gives about `count` nodes."""
    if horizontal is None:
        horizontal = max(float(cell_for_count(bounds, count)[0]), SMALLEST_AUTOMATIC_CELL)
    return np.array([horizontal, horizontal, horizontal if vertical is None else vertical])


def too_many(count: float, cell: float, workable: float) -> ProbesmithError:
    return ProbesmithError(
        f"A cell of {cell:g} m gives {count:,.0f} candidates, and the limit is {MAX_CANDIDATES:,}. "
        f"Use a cell of {np.ceil(workable * 100) / 100:g} m or more, or smaller bounds."
    )


def make_grid(bounds: Bounds, cell: Floats) -> Grid:
    """Lay nodes inside the bounds, and draw the nodes just outside them onto their faces."""
    if (count := estimate_count(bounds, np.maximum(cell, 1e-9))) > MAX_CANDIDATES:
        raise too_many(count, float(cell.min()), float(cell_for_count(bounds, MAX_CANDIDATES / 2)[0]))
    frame, origin, spacing, spans = _layout(bounds, cell)
    inner, outer = [], []
    for bound, (first, last) in zip(bounds.included, spans, strict=True):
        nodes = lattice([np.arange(a, b + 1) for a, b in zip(first, last, strict=True)])
        points = (origin + nodes * spacing) @ frame
        inside = bound.contains(points)
        inner.append(nodes[inside])
        faces = bound.clamp(points[~inside])
        near = np.abs((faces - points[~inside]) @ frame.T / spacing).max(1) < 1
        if len(bounds.included) > 1:
            # Where another bound carries on from a face, the lattice does too.
            beyond = faces + _SEAM * unit(points[~inside] - faces)
            union = Bounds(bounds.included)
            near &= ~(union.contains(points[~inside]) & union.contains(beyond) & (inside.sum() >= 8))
        outer.append(_apart(faces[near], np.minimum(spacing.min(), bound.half_size.min()) * 0.45))
    points = (origin + np.unique(np.vstack(inner), axis=0) * spacing) @ frame
    for bound, faces in zip(bounds.included, outer, strict=True):
        points = _apart(np.vstack([points, faces]), min(spacing.min(), bound.half_size.min()) * 0.3, len(points))
    return Grid(points[bounds.contains(points)], spacing)


def _apart(points: Floats, distance: float, keep: int = 0) -> Floats:
    return points[~crowded(points, distance, keep)] if len(points) > keep else points


def crowded(points: Floats, distance: float, keep: int = 0) -> Bools:
    """Mark the points to drop so that none is within `distance` of an earlier one. The first `keep` stay."""
    drop = np.zeros(len(points), bool)
    pairs = KDTree(points).query_pairs(distance, output_type="ndarray")
    for first, second in pairs[np.lexsort(pairs.T[::-1])].tolist():
        drop[second] |= second >= keep and not drop[first]
    return drop


def spaced(points: Floats, count: int) -> Ints:
    """Pick points by farthest-point sampling from the middle outward, whatever their order."""
    order = np.lexsort(points.T)
    points = points[order]
    gap = length(points - points[length(points - points.mean(0)).round(6).argmin()])
    chosen, tree = [int(gap.argmin())], cache(lambda: KDTree(points, balanced_tree=False))
    while len(chosen) < count and gap[farthest := int(gap.argmax())] > 0:
        chosen.append(farthest)
        # No gap is wider than the chosen point's, so only the points within it can come closer.
        near = (
            np.array(tree().query_ball_point(points[farthest], gap[farthest]))
            if len(chosen) > _EARLY_PICKS
            else slice(None)
        )
        gap[near] = np.minimum(gap[near], length(points[near] - points[farthest]))
    return order[chosen]
