"""How alike two environment maps (..., 8, 16, 3) are."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..light.harmonics import LUMINANCE

_LUMINANCE_BINS, _HUE_BINS = 24, 12
_STOPS = 12
_ORDER = 3
_FALLOFF = 0.7
# The distances at which an aggressiveness of one half stops merging.
_HISTOGRAM_LIMIT, _FFT_LIMIT = 0.75, 0.12


def _histogram(position: Floats, weight: Floats, bins: int) -> Floats:
    """Share each value between its two nearest bins, so that a small change stays small. Bins wrap."""
    below = np.floor(position).astype(int)
    offset = bins * np.arange(len(position))[:, None]
    counts = np.zeros(bins * len(position))
    for step, share in ((0, below + 1 - position), (1, position - below)):
        counts += np.bincount((offset + (below + step) % bins).ravel(), (weight * share).ravel(), len(counts))
    return counts.reshape(-1, bins)


@dataclass(frozen=True)
class Signatures:
    """What matching keeps of each map. The histograms are cumulative."""

    luminance: Floats
    hue: Floats
    spectrum: Floats

    @classmethod
    def of(cls, maps: Floats, typical: float) -> "Signatures":
        """`typical` is the level's mean luminance, which makes the signatures independent of exposure."""
        texels = np.maximum(maps, 0).reshape(len(maps), -1, 3) / max(typical, 1e-12)
        luminance, even = texels @ LUMINANCE, 1 / texels.shape[1]
        stops = np.clip(np.log2(luminance + 2.0**-5) + 5, 0, _STOPS - 0.51)
        chroma = (texels @ np.exp(2j * np.pi * np.arange(3) / 3)) / (texels.sum(-1) + 0.05)
        hues = _histogram(np.angle(chroma) * _HUE_BINS / (2 * np.pi), np.abs(chroma) * even, _HUE_BINS)
        # Grey has no hue, and counts toward all of them equally.
        hues += (1 - hues.sum(1, keepdims=True)) / _HUE_BINS
        image = np.sqrt(luminance).reshape(maps.shape[:3])
        order = np.arange(-_ORDER, _ORDER + 1)
        spectrum = np.abs(np.fft.fft2(image))[:, order[:, None], order]
        spectrum /= spectrum[:, _ORDER, _ORDER, None, None] + 0.1 * image[0].size
        spectrum *= np.sqrt(_FALLOFF ** np.add.outer(np.abs(order), np.abs(order)))
        levels = _histogram(stops * _LUMINANCE_BINS / _STOPS, np.full(stops.shape, even), _LUMINANCE_BINS)
        return cls(levels.cumsum(1), hues.cumsum(1), spectrum.reshape(len(maps), -1))

    def histogram_distance(self, a: Floats, b: Floats) -> Floats:
        """Earth mover's distances between the maps `a` and `b`: luminance in stops, plus hue in sixths of a turn."""
        hue = self.hue[a] - self.hue[b]
        # On a circle, the cheapest transport is found by subtracting the median.
        around = np.abs(hue - np.median(hue, axis=-1, keepdims=True)).sum(-1) * 6 / _HUE_BINS
        return np.abs(self.luminance[a] - self.luminance[b]).sum(-1) * _STOPS / _LUMINANCE_BINS + around

    def fft_distance(self, a: Floats, b: Floats) -> Floats:
        """The paper's sum over the 49 lowest frequencies, damped by their Manhattan distance from the mean."""
        return ((self.spectrum[a] - self.spectrum[b]) ** 2).sum(-1)

    def distance(self, a: Floats, b: Floats) -> Floats:
        """Under 1 only where both measures find a match."""
        return np.maximum(self.histogram_distance(a, b) / _HISTOGRAM_LIMIT, self.fft_distance(a, b) / _FFT_LIMIT)
