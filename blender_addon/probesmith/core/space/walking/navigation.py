"""A navigation mesh as the floors that a character can walk on."""

import numpy as np

from ....libraries import KDTree
from ...arrays import Floats, length
from ..floors import Layers, Plan, joined
from ..rays import UP, Tracer, sees
from ..reach import Character
from .walkways import Walkways, cell_for

_TRIES_A_CELL = 4


def _scattered(triangles: Floats, areas: Floats, cell: float) -> Floats:
    """The middle of every triangle, however slim, and points all over the large ones."""
    rows = np.repeat(np.arange(len(triangles)), np.ceil(areas * _TRIES_A_CELL / cell**2).astype(int))
    shares = np.random.default_rng(0).dirichlet([1, 1, 1], len(rows))
    return np.vstack([triangles.mean(1), np.einsum("pk,pki->pi", shares, triangles[rows])])


def walkways_on(tracer: Tracer, triangles: Floats, axes: Floats, boxes: Floats, character: Character) -> Walkways:
    """Spots on those `triangles` (faces, 3, 3) that come into the `boxes`, whichever way they face."""
    local = triangles @ axes.T
    near = np.zeros(len(triangles), bool)
    for low, high in boxes:
        near |= ((local.max(1) >= low) & (local.min(1) <= high)).all(1)
    triangles = triangles[near]
    areas = length(np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])) / 2
    plan = Plan(axes, boxes[:, 0, :2].min(0), cell_for(character, areas.sum()))
    points = _scattered(triangles, areas, plan.cell)
    keys = np.column_stack([plan.cells_of(points), np.floor(points[:, 2] / (character.height / 2))])
    points = points[np.unique(keys, axis=0, return_index=True)[1]]
    # A navigation mesh only follows the floor roughly.
    waists, up = points + character.waist * UP, np.broadcast_to(UP, points.shape)
    drop = tracer.cast(waists, -up, np.full(len(points), 2 * character.waist))[0]
    points[:, 2] -= np.where(np.isfinite(drop), drop - character.waist, 0)
    waists = points + character.waist * UP
    floors = Layers(plan.cells_of(points), points, up[:, 2], character.waist + tracer.cast(waists, up)[0])
    pairs = KDTree(points * [1, 1, 0.7]).query_pairs(2 * plan.cell, output_type="ndarray")
    return Walkways(plan, floors, joined(len(points), pairs[sees(tracer, waists[pairs[:, 0]], waists[pairs[:, 1]])]))
