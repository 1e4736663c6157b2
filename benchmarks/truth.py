"""A level's light at random points, baked long and never filtered, so that it favours no denoiser."""

from dataclasses import dataclass

from probesmith import api
from probesmith.core.arrays import Floats, stream
from probesmith.core.layout.interpolation import Tetrahedra
from probesmith.core.light import sampling
from probesmith.core.light.error_metric import point_errors
from probesmith.pipeline.level import Level
from probesmith.pipeline.stages.floors import find_domain

from .common import run_on

_POINTS, _SAMPLES = 600, 96


def _long_bake(level: Level, points: Floats) -> Floats:
    return sampling.bake_probes(level.bake, points, stream(0, "truth"), samples=_SAMPLES, rounds=0, target=0)[0]


@dataclass(frozen=True)
class Truth:
    points: Floats
    sh: Floats

    @classmethod
    def of(cls, level: Level) -> "Truth":
        share = run_on(level, "grid").candidates.open_share
        points = find_domain(level).space.scatter_evenly("stratified", _POINTS, share, stream(0, "true points"))
        return cls(points, _long_bake(level, points))

    def error(self, layout: api.Layout) -> float:
        """Measure the layout's error with the light that it holds."""
        return float(point_errors(Tetrahedra(layout.positions).interpolate(layout.sh, self.points), self.sh).mean())
