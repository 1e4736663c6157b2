"""Filtering baked light among points that see each other."""

from dataclasses import dataclass

import numpy as np

from ...libraries import KDTree, csr_matrix
from ..arrays import Floats, Ints, dot
from ..space.rays import Tracer, sees
from . import harmonics

NEIGHBOURS = 16
_PASSES = (1, 2, 4, 8)


def nearest_neighbours(points: Floats, first: int = 0) -> Ints:
    """The points nearest to each of `points[first:]`: (rows, 16). Gaps hold the row's own index."""
    near = KDTree(points).query(points[first:], list(range(2, NEIGHBOURS + 2)))[1]
    return np.where(near < len(points), near, np.arange(first, len(points))[:, None])


def visible_neighbours(tracer: Tracer, points: Floats, first: int = 0) -> Ints:
    """`nearest_neighbours`, with gaps in place of those that are out of sight."""
    near = nearest_neighbours(points, first)
    visible = np.column_stack([sees(tracer, points[first:], points[column]) for column in near.T])
    return np.where(visible, near, np.arange(first, len(points))[:, None])


@dataclass(frozen=True)
class Filters:
    """Sparse (points, points) operators over each point's visible neighbours."""

    average: csr_matrix
    plane: csr_matrix
    """A local linear fit, which unlike an average keeps a slope that runs into a wall."""

    @classmethod
    def build(cls, points: Floats, neighbours: Ints, *, centre: float = 1.0) -> "Filters":
        """`centre` weighs the point itself: near zero, the filters predict it from its neighbours alone."""
        own = np.arange(len(points))[:, None]
        columns = np.hstack([own, neighbours])
        offset = points[columns] - points[:, None]
        offset /= np.sqrt(dot(offset, offset).max(1) + 1e-12)[:, None, None]
        weight = np.exp(-1.5 * dot(offset, offset)) * (columns != own)
        weight[:, 0] = centre
        weight /= weight.sum(1, keepdims=True)
        mean = np.einsum("pk,pki->pi", weight, offset)
        offset -= mean[:, None]
        spread = np.swapaxes(offset * weight[..., None], 1, 2) @ offset + 0.02 * np.eye(3)
        fitted = weight * (1 - (offset @ np.linalg.solve(spread, mean[..., None]))[..., 0])
        starts = np.arange(0, columns.size + 1, columns.shape[1])

        def operator(values: Floats) -> csr_matrix:
            shape = (len(points), len(points))
            return csr_matrix((values.astype(np.float32).ravel(), columns.ravel(), starts), shape)

        return cls(operator(weight), operator(fitted))

    def blur(self, values: Floats, passes: int) -> Floats:
        for _ in range(passes):
            values = self.average @ values
        return values


def denoise(halves: Floats, filters: Filters, scale: Floats) -> tuple[Floats, Floats]:
    """Filtered harmonics, and a sample of the noise left in them: (points, 2, 9, 3) -> two of (points, 9, 3).

    Each point takes the strength of filter with the least estimated error around it, relative to the light
    `scale` (points,). So noisy, even light is smoothed far, and a clean shadow edge not at all.
    """
    norm = np.sqrt(harmonics.POWER).astype(np.float32)[:, None]
    signal = ((halves[:, 0] + halves[:, 1]) * norm / 2).reshape(-1, 27)
    noise = ((halves[:, 0] - halves[:, 1]) * norm / 2).reshape(-1, 27)
    current = np.hstack([signal, noise])
    bank = [current]
    for done in range(1, _PASSES[-1] + 1):
        current = filters.plane @ current
        if done in _PASSES:
            bank.append(current)
    # Stein's unbiased estimate of the squared error, with the halves' difference standing in for the noise.
    risk = np.column_stack(
        [
            dot(option[:, :27] - signal, option[:, :27] - signal) + dot(2 * option[:, 27:] - noise, noise)
            for option in bank
        ]
    )
    risk = filters.blur(risk / scale[:, None] ** 2, 3)
    choice = filters.blur(np.eye(len(bank), dtype=np.float32)[risk.argmin(1)], 1)
    result = sum(option * share[:, None] for option, share in zip(bank, choice.T, strict=True))
    both = np.reshape(result, (-1, 2, 9, 3)) / norm
    return both[:, 0], both[:, 1]
