"""Following the light's direction field to its sinks, and grouping those into clusters."""

import numpy as np

from ...libraries import connected_components, coo_matrix
from ..arrays import Bools, Floats, Ints, dot, unit

_STEPS = 3
_BATCH = 10_000


def successors(points: Floats, vectors: Floats, neighbours: Ints, cell: float) -> Ints:
    """The point that a particle reaches when it is carried about one cell from each point.

    The field is interpolated among a point's `neighbours` only, so holes in the grid need no special case.
    """
    directions, result = unit(vectors), np.empty(len(points), int)
    for start in range(0, len(points), _BATCH):
        rows = np.arange(start, min(start + _BATCH, len(points)))
        near = np.column_stack([rows, neighbours[rows]])
        result[rows] = near[
            np.arange(len(rows)), _carry((points[near] - points[rows, None]) / cell, directions[near], near)
        ]
    return result


def _carry(nodes: Floats, directions: Floats, near: Ints) -> Ints:
    real = (near != near[:, :1]) | (np.arange(near.shape[1]) == 0)

    def distances(particles: Floats) -> Floats:
        return dot(nodes - particles[:, None], nodes - particles[:, None])

    def velocity(particles: Floats) -> Floats:
        weights = real / (distances(particles) + 0.05) ** 2
        return np.einsum("pk,pki->pi", weights / weights.sum(1, keepdims=True), directions)

    particles, step = np.zeros((len(nodes), 3)), 1.2 / _STEPS
    for _ in range(_STEPS):  # The midpoint rule: second-order Runge-Kutta.
        particles += step * velocity(particles + step / 2 * velocity(particles))
    return distances(particles).argmin(1)


def follow(successor: Ints) -> Ints:
    """Where each particle ends up: a point of the closed loop that it falls into."""
    for _ in range(len(successor).bit_length()):
        successor = successor[successor]
    return successor


def find_sinks(points: Floats, vectors: Floats, neighbours: Ints, cell: float) -> tuple[Ints, Ints, Floats]:
    """The points where several particles end, the cluster of each, and how many particles end in each cluster."""
    ends = follow(successors(points, vectors, neighbours, cell))
    is_sink: Bools = np.zeros(len(points), bool)
    is_sink[ends] = True
    sinks = np.flatnonzero(is_sink)
    row, column = np.nonzero(is_sink[neighbours[sinks]])
    other = np.searchsorted(sinks, neighbours[sinks[row], column])
    touching = coo_matrix((np.ones(len(row)), (row, other)), (len(sinks), len(sinks)))
    cluster = connected_components(touching, directed=False)[1]
    particles = np.bincount(cluster[np.searchsorted(sinks, ends)])
    kept = particles >= min(3, particles.max())
    return sinks[kept[cluster]], (np.cumsum(kept) - 1)[cluster[kept[cluster]]], particles[kept].astype(float)
