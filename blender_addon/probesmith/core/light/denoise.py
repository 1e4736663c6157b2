"""Baked light at several strengths of filter, what can be told about each, and a point's own mix of them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..arrays import Floats, dot, length
from . import harmonics
from .error_metric import dark_floor
from .neighbours import Filters

Denoiser = Callable[[Floats], Floats]
"""From `Ladders.features` to each point's shares, and then the relative error that they leave: -> (points, 16)."""

PASSES = (1, 2, 4, 8, 16)
BANDS = (slice(0, 3), slice(3, 12), slice(12, 27))
SHARES = len(PASSES) * len(BANDS)
FEATURE_COUNT = 97
_NORM = np.sqrt(harmonics.POWER).astype(np.float32)[:, None]
# No point moves further than this many times the noise around it, so that clean light stays as it was baked.
_LEASH = 4
# Columns of `traits`: the light, and the first steps and the noise at the point and near it.
_TOLD_OF_THE_OTHER = [0, 1, 2, 3, 4, 6, 9, 27, 30, 36, 42]


def as_harmonics(vectors: Floats) -> Floats:
    """Turn vectors (..., 27), whose lengths are root mean squares over directions, into harmonics (..., 9, 3)."""
    return vectors.reshape(*vectors.shape[:-1], 9, 3) / _NORM


def _by_band(vectors: Floats) -> Floats:
    """Sum the squared coefficients of each band: (points, 27) -> (points, 3)."""
    return np.column_stack([dot(vectors[:, band], vectors[:, band]) for band in BANDS])


@dataclass(frozen=True)
class Ladder:
    """One part of the light, raw and after each number of `PASSES`."""

    rungs: list[Floats]
    """Each (points, 27)."""
    noises: list[Floats]
    """What is left on each rung of the halves' difference, in grey: (points, 9)."""
    filters: Filters
    scale: Floats
    """The light that errors are relative to: (points,)."""

    @classmethod
    def climb(cls, halves: Floats, filters: Filters, scale: Floats) -> "Ladder":
        """Filter two independent bakes (points, 2, 9, 3) at every strength."""
        signal, noise = ((halves[:, 0] + sign * halves[:, 1]) * (_NORM / 2) for sign in (1, -1))
        # Grey noise costs a third as much to filter. It keeps the size of the coloured.
        grey = np.einsum("pkc->pk", noise)
        grey *= (length(noise.reshape(-1, 27)) / (length(grey) + 1e-30))[:, None]
        steps = [np.hstack([signal.reshape(-1, 27), grey])]
        for passes in np.diff((0, *PASSES)):
            steps.append(filters.plane(steps[-1], passes))
        return cls([step[:, :27] for step in steps], [step[:, 27:] for step in steps], filters, scale)

    @cached_property
    def risk(self) -> Floats:
        """Stein's estimate of each rung's squared error, with the halves' difference for the noise: (points, rungs)."""
        raw, noise = self.rungs[0], self.noises[0]
        columns = [
            dot(gap := rung - raw, gap) + dot(2 * left - noise, noise)
            for rung, left in zip(self.rungs, self.noises, strict=True)
        ]
        return self.filters.blur(np.column_stack(columns) / self.scale[:, None] ** 2, 3)

    def least_risky(self) -> Floats:
        """Choose without a network: each point climbs to the rung with the least estimated error around it."""
        climbed = self.risk.argmin(1)[:, None] > np.arange(len(PASSES))
        return np.repeat(self.filters.blur(climbed.astype(np.float32), 1), len(BANDS), 1)

    def mixed(self, shares: Floats) -> tuple[Floats, Floats]:
        """Return the light (points, 9, 3) after `shares` (points, 15) of each step up in each band, and its noise."""
        change, noise = np.zeros_like(self.rungs[0]), self.noises[0].copy()
        for step in range(len(PASSES)):
            share = shares[:, len(BANDS) * step + harmonics.BAND]
            change += np.repeat(share, 3, 1) * (self.rungs[step + 1] - self.rungs[step])
            noise += share * (self.noises[step + 1] - self.noises[step])
        raw = dot(self.noises[0], self.noises[0])
        leash = _LEASH * np.sqrt(raw + self.filters.blur(raw, 6))
        change *= np.minimum(leash / (np.sqrt(dot(change, change)) + 1e-30), 1)[:, None]
        return as_harmonics(self.rungs[0] + change), np.sqrt(dot(noise, noise) / 3)

    @cached_property
    def traits(self) -> Floats:
        """Measure each step and the noise, here and around. No figure depends on exposure or orientation."""
        scale, blur, count = self.scale[:, None], self.filters.blur, len(PASSES)
        steps = [(upper - lower) / scale for lower, upper in pairwise(self.rungs)]
        bands = np.stack([_by_band(step) for step in steps], 1)
        noises = np.column_stack([dot(noise, noise) for noise in self.noises]) / scale**2
        own = np.sqrt(np.hstack([bands.reshape(-1, SHARES), noises]))
        near = blur(own, 2)
        # Where Stein's estimate is weak for one point, it still holds for a room, or for the level.
        gains = np.diff(self.risk) / (near[:, SHARES + 1 :] ** 2 + 1e-6)
        far = blur(np.hstack([near[:, :SHARES:3], near[:, SHARES::2], np.tanh(gains)]), 12)
        lights = np.sqrt(np.hstack([_by_band(self.rungs[rung] / scale) for rung in (0, 3)]))
        sizes = np.log(np.hstack([lights, own, near, far[:, :-count]]) + 1e-3)
        brighter = np.column_stack([step[:, :3].sum(1) for step in steps])
        aligned = np.column_stack([dot(a, b) for a, b in pairwise(steps)]) / (np.sqrt(bands.sum(2))[:, 1:] + 1e-4)
        signed = np.arcsinh(np.hstack([np.hstack([brighter, aligned]) / (near[:, [SHARES + 1]] + 1e-3), gains]))
        level = np.broadcast_to(far[:, -count:].mean(0), (len(far), count))
        return np.hstack([sizes, signed, far[:, -count:], level], dtype=np.float32)


@dataclass(frozen=True)
class Ladders:
    """One ladder for the direct light, and one for the indirect."""

    parts: list[Ladder]
    floor: float

    @classmethod
    def climb(cls, halves: Floats, filters: Filters, exact: Floats | None = None) -> "Ladders":
        """Filter each part of the light (parts, points, 2, 9, 3) at every strength. `exact` light comes on top."""
        mean = halves[:, :, :, :1].mean(2).sum(0) + (0 if exact is None else exact[:, :1])
        floor = dark_floor(mean)
        scale = filters.blur(light_scale(mean, floor), 2)
        return cls([Ladder.climb(part, filters, scale) for part in halves], floor)

    def features(self, part: int) -> Floats:
        """Return the feature set `smoothing-1`: the part's traits, a few of the other's, and how the neighbours lie."""
        own, filters = self.parts[part], self.parts[part].filters
        weights = [filters.blur.own_shares, filters.plane.own_shares]
        context = [np.log(own.scale / self.floor), np.log(filters.blur(own.scale, 4) / own.scale), *weights]
        context += [filters.blur(weights[1], 2), np.full(len(own.scale), part)]
        return np.column_stack([own.traits, self.parts[1 - part].traits[:, _TOLD_OF_THE_OTHER], *context]).astype(
            np.float32
        )


def light_scale(sh: Floats, floor: float) -> Floats:
    """Return half of what the reported error divides by: (points, 9, 3) -> (points,)."""
    return np.abs(sh[:, 0]).mean(1) + floor / 2


def denoise(
    halves: Floats, filters: Filters, denoiser: Denoiser | None, exact: Floats | None = None
) -> tuple[Floats, Floats]:
    """Filter (parts, points, 2, 9, 3) into the whole light (points, 9, 3), with each part's remaining noise.

    The `exact` light is added unfiltered, so that the edges of its shadows stay sharp.
    """
    ladders, lights, noises = Ladders.climb(halves, filters, exact), [], []
    for part, ladder in enumerate(ladders.parts):
        asked = denoiser and ladder.rungs[0].any()
        light, left = ladder.mixed(
            denoiser(ladders.features(part))[:, :SHARES] if denoiser and asked else ladder.least_risky()
        )
        lights.append(light)
        # Blurred, because choosing points by their own noise would bias them dark.
        noises.append(filters.blur(left / ladder.scale, 2))
    sh = lights[0] + lights[1] + (0 if exact is None else exact)
    sh[sh[:, 0].sum(1) < 0] = 0
    return sh, np.stack(noises)
