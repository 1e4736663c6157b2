"""The light of an earlier run, which gives a layout at once: no bake, no rays and no inference."""

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.layout.assessment import assess, mean_error
from ...core.layout.probes import Layout
from ...core.optimise.methods import Search, propose
from ...core.result import Result
from ...errors import ProbesmithError
from ..stages.budget import LightSource
from ..stages.measurement import Measured

_MOST = 500


class StoredLight(LightSource):
    limit = " in a preview. Allow {allowed:g}% or more, or place probes."

    def __init__(self, stored: Result | None, pins: Floats, search: Search) -> None:
        if stored is None or stored.light is None or stored.scores is None or stored.uniform is None:
            raise ProbesmithError("There is no bake to preview from. Place probes once first.")
        self._stored, self._scores, self._uniform, self._search = stored.light, stored.scores, stored.uniform, search
        self._light = stored.light.with_sites(pins)
        self.pins, self.available = len(pins), len(stored.scores)
        self.most, self.volume = max(min(self.available, _MOST), self.least), self.available * stored.light.cell**3

    def _rows(self, count: int) -> Ints:
        pinned = np.arange(len(self._stored.points), len(self._light.points))
        return propose(self._light, self._scores, count, pinned, self._search)

    def estimate(self, count: int) -> float:
        rows = self._rows(count)
        return mean_error(self._light, self._light.points[rows], self._light.sh[rows])

    def measure(self, count: int) -> Measured:
        light, rows = self._light, self._rows(count)
        found = assess(light, light.points[rows], light.sh[rows], light.noise[rows], self._uniform)
        return Measured(self._stored, Layout(light.points[rows], light.sh[rows]), found, self._uniform)
