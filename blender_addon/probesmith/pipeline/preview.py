"""What a stored result tells at once: the layout for a new budget, and the error of one that was edited."""

from dataclasses import replace

import numpy as np

from ..core.arrays import NO_POINTS, Floats
from ..core.layout.assessment import assess
from ..core.layout.interpolation import spans_volume
from ..core.layout.probes import Layout
from ..core.optimise.methods import FEWEST_PROBES, Search
from ..core.result import Result
from ..errors import OutOfReachError
from ..libraries import KDTree
from .recipe import Recipe
from .sources.stored import StoredLight
from .stages.budget import choose


def estimate(stored: Result, layout: Layout) -> Result:
    """The stored result with a layout that was edited by hand, assessed without a bake."""
    if stored.light is None or stored.uniform is None or not spans_volume(layout.positions):
        return replace(stored, layout=layout, assessment=None)
    near = KDTree(stored.light.points).query(layout.positions)[1]
    layout = replace(layout, sh=np.where(layout.baked[:, None, None], layout.sh, stored.light.sh[near]))
    assessment = assess(stored.light, layout.positions, layout.sh, stored.light.noise[near], stored.uniform)
    return replace(stored, layout=layout, assessment=assessment, rival=None)


def preview(stored: Result | None, recipe: Recipe, pins: Floats) -> Result:
    source = StoredLight(stored, pins, recipe.search)
    assert stored
    try:
        measured = choose(source, recipe)
    except OutOfReachError:  # A slider that is dragged too far shows the most that there is.
        measured = source.best(source.most)
    return replace(measured.within(stored), seconds={}, rival=None)


def error_curve(result: Result) -> Floats:
    """Estimate the instant method's error over the counts of the uniform curve, as rows of count and error."""
    if result.scores is None or result.uniform is None or not len(result.uniform):
        return np.empty((0, 2))
    source, most = StoredLight(result, NO_POINTS, Search()), min(len(result.scores), result.uniform[-1, 0])
    counts = np.unique(np.geomspace(min(12, most), most, 8).astype(int).clip(FEWEST_PROBES)).tolist()
    return np.array([(count, source.estimate(count)) for count in counts])
