"""What one mesh is to the rest of a level: a hull around it, a roof over it, or a sky far from its floors."""

import numpy as np

from ..arrays import Floats, transform
from .faces import samples_on
from .rays import UP, Tracer
from .shapes import Shape
from .tracer import Tree

_SAMPLES = 96
# Metres. A collision mesh keeps this near to what it stands for, and a room is deeper than this.
_LINING, _ROOM = 0.25, 1.5
_SKIN = 0.002
_CHEST, _HEADROOM = 1.2, 1.5
_MOST_STOREYS = 12


def _corners(shape: Shape) -> Floats:
    return transform(shape.matrices[0], shape.vertices)[shape.triangles]


def lined_share(shape: Shape, others: Tracer) -> float:
    """Measure how much of a shape's surface has another close before it or behind it."""
    found = samples_on([shape], _SAMPLES)
    starts = found.points + _LINING * found.normals
    return float(np.isfinite(others.distances(starts, -found.normals, np.full(_SAMPLES, 2 * _LINING))).mean())


def filled_share(shape: Shape, others: Tracer) -> float:
    """Measure from how much of a convex solid's surface one looks inward at something that it holds."""
    found = samples_on([shape], _SAMPLES)
    starts = found.points - _SKIN * found.normals
    depth = Tree.of(_corners(shape), starts[0]).cast(starts, -found.normals)[0]
    # The ground that it stands on is not in it.
    return float((others.cast(starts, -found.normals)[0] < depth - _SKIN).mean())


def sheltering_share(shape: Shape, others: Tracer) -> float:
    """Measure how much of a shape's surface has a room on one side and nothing but the sky on the other."""
    found = samples_on([shape], _SAMPLES)
    front, back = (others.cast(found.points - _SKIN * way, way)[0] for way in (found.normals, -found.normals))
    outward = np.where(np.isinf(front), 1, -1) * found.normals[:, 2]
    inner = np.minimum(front, back)
    return float((np.isinf(np.maximum(front, back)) & np.isfinite(inner) & (inner > _ROOM) & (outward > -0.5)).mean())


def standing_spots(tracer: Tracer, box: Floats, columns: int) -> Floats:
    """Find spots at chest height over the floors in a box (2, 3), under evenly spread columns."""
    shares = np.column_stack([(np.arange(columns) + 0.5) / columns, np.arange(columns) * 0.618034 % 1])
    starts = np.column_stack([box[0, :2] + shares * (box[1] - box[0])[:2], np.full(columns, box[1, 2] + _SKIN)])
    above = starts[:, 2] + tracer.cast(starts, np.broadcast_to(UP, starts.shape))[0]
    found = [np.empty((0, 3))]
    for _ in range(_MOST_STOREYS):
        distance, normal = tracer.cast(starts, np.broadcast_to(-UP, starts.shape))
        hit = starts[:, 2] - distance > box[0, 2] - _SKIN
        starts = starts[hit] - distance[hit, None] * UP
        found.append(starts[(np.abs(normal[hit, 2]) > 0.7) & (above[hit] - starts[:, 2] > _HEADROOM)] + _CHEST * UP)
        starts, above = starts - _SKIN * UP, starts[:, 2]
    return np.vstack(found)


def distance_overhead(shape: Shape, spots: Floats) -> float:
    """Return the median distance from some spots to the part of a mesh that reaches above the lowest of them."""
    corners = _corners(shape)
    corners = corners[corners[..., 2].max(1) > spots[:, 2].min()]
    return float(np.median(Tree.of(corners, spots[0]).nearest(spots, np.inf)[0])) if len(corners) else 0.0


def carries(shape: Shape, boxes: Floats) -> bool:
    """Tell whether half of the things in the boxes (things, 2, 3) stand on a shape."""
    feet = np.column_stack([boxes.mean(1)[:, :2], boxes[:, 0, 2] + _LINING])
    below = Tree.of(_corners(shape), feet[0]).cast(feet, np.broadcast_to(-UP, feet.shape))[0]
    return bool((below < 2 * _LINING).mean() >= 0.5)
