"""What the optimisers are asked to solve.

Far-away ghost probes enclose a layout, so that every evaluation point is in some tetrahedron. A ghost
carries no light, which leaves a point outside the hull lit by the hull beneath it, much as in Unity. The
ghosts' weight is that point's distance from the hull, and is charged for.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...libraries import Delaunay, csr_matrix
from ..arrays import Floats, Ints, dot, lattice, length, unit
from ..light.error_metric import Directions, Metric, MetricName
from ..light.field import LightField

_GHOSTS = unit(np.delete(lattice([np.array([-1.0, 0.0, 1.0])] * 3), 13, axis=0))
# In radii of the level. Nearer ghosts would dent the hull, and hide the long faces that Unity extrapolates from.
_GHOST_DISTANCE = 2000
# In metres. Further ghosts would leave Qhull too few digits to tell centimetres apart.
_FARTHEST_GHOST = 2e5
# Percent of error charged for each cell that an evaluation point lies outside the hull.
_OUTSIDE_COST = 6.0


@dataclass(frozen=True)
class Problem:
    """Sites that a probe may take, and evaluation points to light well. Light is encoded by `metric`."""

    sites: Floats
    site_light: Floats
    points: Floats
    light: Floats
    weights: Floats
    metric: Metric
    outside_cost: float = 0.0
    """Percent of error charged for each metre that a point lies outside the hull."""

    @classmethod
    def of(
        cls, field: LightField, sites: Ints, points: Ints, metric: MetricName = "rgb", directions: Directions = "single"
    ) -> "Problem":
        """The problem of lighting the field's rows `points` with probes at some of its rows `sites`."""
        measure = Metric(field.floor, metric, directions)
        placed, lit = ((field.points[rows], measure.encode(field.sh[rows])) for rows in (sites, points))
        return cls(*placed, *lit, field.weights[points], measure, _OUTSIDE_COST / field.cell)

    def part(self, sites: Ints | slice, points: Ints | slice) -> "Problem":
        placed = replace(self, sites=self.sites[sites], site_light=self.site_light[sites])
        return replace(placed, points=self.points[points], light=self.light[points], weights=self.weights[points])


class Arena:
    """A problem laid out for `Cells`: centred, with the ghosts as its last sites."""

    def __init__(self, problem: Problem) -> None:
        everything = np.vstack([problem.sites, problem.points])
        centre = (everything.min(0) + everything.max(0)) / 2
        radius = float(length(everything - centre).max())
        far = min(_GHOST_DISTANCE * radius, max(_FARTHEST_GHOST, 10 * radius))
        random = np.random.default_rng(0)
        ghosts = far * (_GHOSTS + random.uniform(-1e-3, 1e-3, _GHOSTS.shape))
        sites = np.vstack([problem.sites - centre + random.uniform(-5e-5, 5e-5, problem.sites.shape), ghosts])
        self.problem = problem
        self.sites = np.column_stack([sites, np.ones(len(sites))])
        self.lift = dot(sites, sites)
        self.points = np.column_stack([problem.points - centre, np.ones(len(problem.points))]).astype(np.float32)
        self.ghosts = np.arange(len(problem.sites), len(sites))
        self.keys = random.integers(2**60, size=len(sites))
        self._light = np.vstack([problem.site_light, np.zeros((len(ghosts), problem.light.shape[1]), np.float32)])
        self._charge = np.zeros(len(sites), np.float32)
        self._charge[self.ghosts] = far * problem.outside_cost
        self._weights = problem.weights.astype(np.float32)

    def triangulate(self, sites: Ints) -> Delaunay:
        return Delaunay(self.sites[sites, :3], qhull_options="Qbb Qt Q12 Q5")

    def adjacency(self, corners: Ints) -> csr_matrix:
        """Which sites share one of the cells `corners`, the ghosts left out: (sites, sites)."""
        starts = np.arange(0, corners.size + 1, 4)
        uses = csr_matrix((np.ones(corners.size, bool), corners.ravel(), starts), (len(corners), len(self.sites)))
        uses = uses[:, : len(self.problem.sites)]
        return uses.T.tocsr() @ uses

    def errors(self, rows: Ints, corners: Ints, weights: Floats) -> Floats:
        """The weighted error of points `rows`, lit by sites `corners` (rows, 4) with `weights` (rows, 4)."""
        starts = np.arange(0, corners.size + 1, 4, dtype=np.int32)
        mix = csr_matrix((weights.ravel(), corners.ravel(), starts), (len(rows), len(self._light)))
        error = self.problem.metric.errors(mix @ self._light, self.problem.light.take(rows, 0))
        return (error + mix @ self._charge) * self._weights.take(rows)
