"""How many probes to place: the count at which they stop paying, or the fewest that meet an error."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats

FEWEST = 8
# Doubling the count has to take at least this many points off the percent error, or nobody would see it.
_VISIBLE = 0.25
# It also has to take off this many for each probe that there is already on a square metre of the level.
_PRICE = 1.6
# The shares of the likely places and of the others that may be wrong before refining, which about halves them.
_FEW_WRONG = (0.025, 0.045)
# Where more than this share is wrong, it no longer falls in step with the count.
_SATURATED = 0.3
_CHEAP = 300
# With what no count mends, the share is to stay under this, as far as twice the probes can see to that.
_ALL_WRONG = 0.11
# Error falls about as this power of the probe count, which gives the first steps of the search.
_SLOPE = 0.35
_TOLERANCE = 0.03


def likely_count(volume: float) -> int:
    """Guess the count that pays in this many cubic metres, before the light is known."""
    return max(round(volume ** (2 / 3)), FEWEST)


@dataclass(frozen=True)
class Returns:
    """A smooth curve of the error against the probe count, as far as `most` probes."""

    curve: Floats
    """A parabola in the logarithms of both."""
    most: int

    @classmethod
    def measure(cls, error_at: Callable[[int], float], least: int, most: int) -> "Returns":
        counts = np.unique(np.geomspace(min(max(least, FEWEST), most), most, 12).round()).astype(int)[::-1]
        errors = np.array([error_at(count) for count in counts.tolist()]) + 1e-3
        return cls(np.polyfit(np.log(counts), np.log(errors), min(len(counts) - 1, 2)), most)

    def error(self, counts: Floats | float) -> Floats:
        return np.exp(np.polyval(self.curve, np.log(counts)))

    def scaled(self, count: int, error: float, factor: float) -> float:
        """Estimate the error of `factor` times as many probes as a layout of `count` that has `error`."""
        ratio = float(self.error(count * factor) / self.error(count))
        return error * (min(ratio, 1) if factor > 1 else max(ratio, 1))

    def paying(self, volume: float, least: int) -> int:
        """The count beyond which doubling no longer pays, in `volume` cubic metres of open space."""
        first = max(least, min(FEWEST, self.most))
        counts = np.arange(first, max(self.most // 2, first) + 1)
        # A level's size is taken as an area, so that high ceilings alone do not call for many more.
        price = np.maximum(_PRICE * counts / volume ** (2 / 3), _VISIBLE)
        pays = np.flatnonzero(self.error(counts) - self.error(2 * counts) >= price)
        return int(counts[min(pays[-1] + 1, len(counts) - 1)] if len(pays) else first)


def count_for_net(wrong_at: Callable[[int], tuple[float, float]], least: int, most: int) -> int:
    """Find the count from which on few places are noticeably wrong, given their shares in a decimated layout.

    Each share falls about as a / count + b. The part b is noise or sharp shadows, and counts only if it is large.
    """
    counts = np.unique(np.geomspace(min(max(least, FEWEST, most // 100), most), most, 12).round()).astype(int)[::-1]
    shares, needed = np.array([wrong_at(count) for count in counts.tolist()]), 0.0
    for share, few in zip(shares.T, _FEW_WRONG, strict=True):
        rows = share < _SATURATED
        if rows.sum() < 3:
            return most
        mendable, rest = np.polyfit(1 / counts[rows], share[rows], 1, w=np.sqrt(counts[rows]))
        needed = max(needed, mendable / np.clip(_ALL_WRONG - rest, few / 2, few))
    return min(round(float(needed)), most)


def generous(count: int) -> int:
    """Raise a small count halfway to one that no game feels, so that even small places need not be wrong."""
    return max(count, round((count * _CHEAP) ** 0.5))


def net_strength(count: int, automatic: int) -> float:
    """Say how firmly `count` probes hold the net, where the `automatic` count holds it fully. The floors come first."""
    return float(2 ** np.round(2 * np.log2(min(count / automatic, 1))))


def fewest(error_of: Callable[[int], float], goal: float, guess: int, least: int, most: int) -> int:
    """A count whose error meets `goal` while one at most 3% smaller does not, or `most` if none does."""
    failing, meeting, count = least - 1, most + 1, min(max(guess, least), most)
    while meeting - failing > max(1, _TOLERANCE * failing):
        error = error_of(count)
        failing, meeting = (failing, count) if error <= goal else (count, meeting)
        step = min(max((error / goal) ** (1 / _SLOPE), 0.25), 4)
        if meeting > most:
            count = round(count * max(step, 1.1))
        elif failing < least:
            count = round(count * min(step, 0.9))
        else:
            count = round((failing * meeting) ** 0.5)
        count = min(max(count, failing + 1), meeting - 1)
    return min(meeting, most)
