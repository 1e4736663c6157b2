"""LumiProbes' loop exactly as its poster gives it: the oracle and the baseline for `core.decimate`."""

import numpy as np

from probesmith.core.arrays import Ints
from probesmith.core.layout.interpolation import Tetrahedra, spans_volume
from probesmith.core.optimise.problem import Problem


def error_of(problem: Problem, chosen: Ints) -> float:
    """The mean error of a layout, triangulated from scratch and interpolated as Unity would."""
    if not spans_volume(problem.sites[chosen]):
        return np.inf
    light = Tetrahedra(problem.sites[chosen]).interpolate(problem.site_light[chosen], problem.points)
    return float(np.average(problem.metric.errors(light, problem.light), weights=problem.weights))


def literal_decimate(problem: Problem, count: int) -> Ints:
    """Try every probe, remove the one whose loss hurts least, and repeat."""
    chosen = np.arange(len(problem.sites))
    while len(chosen) > count:
        errors = [error_of(problem, np.delete(chosen, index)) for index in range(len(chosen))]
        chosen = np.delete(chosen, np.argmin(errors))
    return chosen
