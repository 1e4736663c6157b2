"""A site's map: where its walls stand, what they enclose, and what lies among them."""

from dataclasses import dataclass

import numpy as np

from ....libraries import load
from ...arrays import Bools, Floats, Ints
from ..floors import Plan
from .content import Walls

MARGIN = 4.0
"""Metres of open ground that are kept around content."""
# Metres. Gaps of twice this are bridged: a doorway in an outline, and a street or a square between buildings.
_DOORWAY, _STREET = 1.0, 14.0


@dataclass(frozen=True)
class Footprints:
    """Each field is a map of the plan's cells."""

    number: Ints
    """Which outline a cell is in, from one, or zero."""
    foot: Floats
    top: Floats
    """The lowest and the highest point of the nearest walls."""
    base: Floats
    """The lowest point of the nearest outline."""


def _distance_to(mask: Bools, cell: float) -> Floats:
    return load("scipy.ndimage").distance_transform_edt(~mask) * cell


def footprints(walls: Walls, plan: Plan, size: Ints) -> Footprints:
    images = load("scipy.ndimage")
    points, faces = walls.along(plan.cell / 2)
    cells = np.ravel_multi_index(tuple(plan.cells_of(points).T), tuple(size), mode="clip")
    order = np.argsort(cells, kind="stable")
    used, starts = np.unique(cells[order], return_index=True)
    foot, top = np.full(size, np.inf), np.full(size, -np.inf)
    foot.flat[used] = np.minimum.reduceat(walls.heights[faces[order], 0], starts)
    top.flat[used] = np.maximum.reduceat(walls.heights[faces[order], 1], starts)
    walled, width = np.isfinite(foot), 2 * round(_DOORWAY / plan.cell) + 1
    filled = images.minimum_filter(images.binary_fill_holes(images.maximum_filter(walled, width)), width)
    number, count = images.label(filled, np.ones((3, 3)))
    nearest = tuple(images.distance_transform_edt(~walled, return_distances=False, return_indices=True))
    base = np.append(0, images.minimum(foot, number, np.arange(count) + 1))[number[nearest]]
    # Eaves and parapets are short, so the walls beside them are asked too.
    foot, top = images.minimum_filter(foot, width + 2), images.maximum_filter(top, width + 2)
    return Footprints(number, foot[nearest], top[nearest], base)


def among(content: Bools, cell: float, margin: float) -> Bools:
    """The `content`, the ground between it, and a `margin` of metres around that."""
    pad = int(_STREET / cell) + 2
    spread = load("scipy.ndimage").binary_fill_holes(_distance_to(np.pad(content, pad), cell) <= _STREET)
    return (_distance_to(~spread, cell) > _STREET - margin)[pad:-pad, pad:-pad] | content


def surroundings(content: Bools, wanted: Bools, cell: float) -> Bools:
    """The ground among and around the `content`, as far as that is near its `wanted` part."""
    if not wanted.any():
        return wanted
    ground = among(content, cell, MARGIN)
    return ground if (wanted == content).all() else ground & (_distance_to(wanted, cell) <= 1.5 * MARGIN)
