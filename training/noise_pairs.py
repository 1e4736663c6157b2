"""What the denoiser learns from: a noisy bake of a level, and an independent one to be judged by.

The second is noisy too, but has the true light as its mean. So the mix that is nearest to it in the mean square is also
nearest to the truth, and no level has to be baked until it converges.
"""

from dataclasses import dataclass

import numpy as np

from probesmith.core.arrays import Floats, dot, spiral
from probesmith.core.light import harmonics
from probesmith.core.light.denoise import SHARES, Ladders, as_harmonics
from probesmith.core.light.neighbours import Filters

from .records import SAMPLES, Record

# Which bakes of the direct and of the indirect light are shown. The others judge.
_SHOWN = (((1, 0), (1, 0, 0)), ((1, 0), (0, 1, 0)), ((0, 1), (1, 0, 1)))
_BASIS = harmonics.basis(spiral(14)).astype(np.float32)
_BAND_BASES = _BASIS * (np.arange(3)[:, None, None] == harmonics.BAND)
# Of the direct light around a point, this share counts as its own. It may only have been missed.
_NEARBY_SHARE = 0.1


@dataclass(frozen=True)
class Pairs:
    """A point's squared relative error under the shares g is g . square . g - 2 g . overlap + raw."""

    features: Floats
    square: Floats
    overlap: Floats
    raw: Floats
    plain: Floats
    """The shares of the rule that needs no network."""

    def squared_errors(self, shares: Floats) -> Floats:
        return dot(shares, dot(self.square, shares[:, None]) - 2 * self.overlap) + self.raw

    @classmethod
    def joined(cls, parts: list["Pairs"]) -> "Pairs":
        return cls(*(np.concatenate(arrays) for arrays in zip(*(vars(part).values() for part in parts), strict=True)))


def _divisors(record: Record, filters: Filters) -> Floats:
    """What errors are relative to, as in the reported one, for each normal and colour: -> (points, 14, 3)."""
    halves = np.stack([record.mixed(part, np.ones(len(counts)))[0] for part, counts in enumerate(SAMPLES)])
    ladders = Ladders.climb(halves, filters, record.exact)
    direct = ladders.parts[0].mixed(ladders.parts[0].least_risky())[0] + (0 if record.exact is None else record.exact)
    # Blurred far, so that a point's own noise has next to no say in its weight.
    around, indirect = (filters.blur(part.mean(1).reshape(-1, 27), 5).reshape(-1, 9, 3) for part in halves)
    lights = (np.maximum(_BASIS @ sh, 0) for sh in (direct, _NEARBY_SHARE * around, indirect))
    return np.sum(list(lights), 0) + np.float32(ladders.floor / 2)


def pairs_of(record: Record, random: np.random.Generator, share: float = 1.0) -> Pairs:
    """A `share` of the level's points, at each of three numbers of samples."""
    filters, found = Filters.build(record.points, record.neighbours), []
    divisors = _divisors(record, filters) * np.float32((3 * len(_BASIS)) ** 0.5)
    for shown in _SHOWN:
        halves = np.stack([record.mixed(part, np.array(shown[part]))[0] for part in (0, 1)])
        ladders = Ladders.climb(halves, filters, record.exact)
        for part, ladder in enumerate(ladders.parts):
            rows = np.flatnonzero((random.random(len(divisors)) < share) & ladder.rungs[2].any(1))
            rungs = as_harmonics(np.stack([rung[rows] for rung in ladder.rungs], 1))
            gaps = _BASIS @ (record.mixed(part, 1 - np.array(shown[part]))[0][rows] - rungs[:, :1])
            steps = np.einsum("bdk,pskc->psbdc", _BAND_BASES, np.diff(rungs, axis=1), optimize=True)
            gaps = (gaps / divisors[rows, None]).reshape(len(rows), 2, divisors[0].size)
            steps = (steps / divisors[rows, None, None]).reshape(len(rows), SHARES, divisors[0].size)
            arrays = (
                ladders.features(part)[rows],
                steps @ steps.swapaxes(1, 2),
                dot(steps, gaps.mean(1)[:, None]),
                # The judge's halves have independent noise, which drops out of their product.
                dot(gaps[:, 0], gaps[:, 1]),
                ladder.least_risky()[rows],
            )
            found.append(Pairs(*(array.astype(np.float32) for array in arrays)))
    return Pairs.joined(found)
