"""LumiProbes' loop exactly as its poster gives it: the oracle and the baseline for `core.decimate`."""

import numpy as np

from probesmith.core.arrays import Floats, Ints
from probesmith.core.layout.interpolation import Tetrahedra, spans_volume
from probesmith.core.optimise.problem import Problem


def errors_of(problem: Problem, chosen: Ints) -> Floats:
    """Each point's error under a layout that is triangulated from scratch and interpolated as Unity would."""
    cells = Tetrahedra(problem.sites[chosen])
    light = cells.interpolate(problem.site_light[chosen], problem.points)
    if (shadows := problem.shadows) is not None:
        seen = np.take_along_axis(cells.interpolate(shadows.visibility[chosen], problem.points), shadows.lamps, 1)
        light += np.einsum("ps,psc->pc", seen, shadows.direct)
    return problem.metric.errors(light, problem.light)


def error_of(problem: Problem, chosen: Ints) -> float:
    if not spans_volume(problem.sites[chosen]):
        return np.inf
    return float(np.average(errors_of(problem, chosen), weights=problem.weights))


def literal_decimate(problem: Problem, count: int) -> Ints:
    """Try every probe, remove the one whose loss hurts least, and repeat."""
    chosen = np.arange(len(problem.sites))
    while len(chosen) > count:
        errors = [error_of(problem, np.delete(chosen, index)) for index in range(len(chosen))]
        chosen = np.delete(chosen, np.argmin(errors))
    return chosen
