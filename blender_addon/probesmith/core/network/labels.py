"""Training labels for candidates, from layouts."""

import numpy as np

from ...libraries import KDTree
from ..arrays import Floats


def occupancy(points: Floats, probes: Floats, cell: float) -> Floats:
    """1 where a probe lies in the cube of side `cell` around a candidate (the thesis's algorithm 7), else 0."""
    return (KDTree(probes).query(points, p=np.inf)[0] <= cell / 2).astype(np.float32)


def density(points: Floats, layouts: list[Floats], cell: float) -> Floats:
    """The share of a probe that falls to each candidate, averaged over `layouts` and scaled to a mean of 1."""
    tree, total = KDTree(points), np.zeros(len(points))
    for probes in layouts:
        distance, near = tree.query(probes, list(range(1, min(8, len(points)) + 1)))
        share = np.exp(-2.5 * (distance**2 - distance[:, :1] ** 2) / cell**2)
        np.add.at(total, near, share / share.sum(1, keepdims=True) / len(probes))
    return (total / total.mean()).astype(np.float32)
