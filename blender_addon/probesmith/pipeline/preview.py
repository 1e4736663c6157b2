"""A new layout at once, from a stored result: no bake, no rays and no inference."""

from dataclasses import replace

import numpy as np

from ..core.arrays import Floats
from ..core.layout.assessment import assess, mean_error
from ..core.layout.interpolation import spans_volume
from ..core.layout.probes import Layout
from ..core.light.field import LightField, Role
from ..core.optimise.budget import fewest
from ..core.optimise.returns import Returns
from ..core.result import Result
from ..errors import ProbesmithError
from ..libraries import KDTree
from ..settings import DEFAULT_COUNT, FEWEST_PROBES, Settings
from .stages.budgeting import Budget
from .stages.choosing import Search, propose


def _with_pins(light: LightField, pins: Floats) -> LightField:
    """Pins borrow the light of the nearest baked point."""
    rows = np.append(np.arange(len(light.points)), KDTree(light.points).query(pins)[1]).astype(int)
    roles = np.append(light.roles, np.full(len(pins), Role.SITE))
    points, shadows = np.vstack([light.points, pins]), None if light.shadows is None else light.shadows[rows]
    return LightField(points, light.sh[rows], light.noise[rows], roles, light.weights[rows], light.cell, shadows)


def estimate(stored: Result, layout: Layout) -> Result:
    """The stored result with a layout that was edited by hand, assessed without a bake."""
    if stored.light is None or stored.uniform is None or not spans_volume(layout.positions):
        return replace(stored, layout=layout, assessment=None)
    near = KDTree(stored.light.points).query(layout.positions)[1]
    layout = replace(layout, sh=np.where(layout.baked[:, None, None], layout.sh, stored.light.sh[near]))
    assessment = assess(stored.light, layout.positions, layout.sh, stored.light.noise[near], stored.uniform)
    return replace(stored, layout=layout, assessment=assessment)


def preview(stored: Result | None, settings: Settings, pins: Floats) -> Result:
    if stored is None or stored.light is None or stored.scores is None or stored.uniform is None:
        raise ProbesmithError("There is no bake to preview from. Place probes once first.")
    light, scores = _with_pins(stored.light, pins), stored.scores
    pinned = np.arange(len(stored.light.points), len(light.points))

    def error_of(count: int) -> float:
        rows = propose(light, scores, count, pinned, Search.of(settings))
        return mean_error(light, light.points[rows], light.sh[rows])

    least = max(FEWEST_PROBES, len(pins))
    most = max(min(len(scores), 500), least)
    if settings.count == "auto":
        count = Returns.measure(error_of, least, most).paying(len(scores) * light.cell**3, least)
    elif settings.max_error is None:
        count = Budget.of(settings).as_count(len(scores), len(pins))
    else:
        count = fewest(error_of, settings.max_error, DEFAULT_COUNT, least, most)
    rows = propose(light, scores, count, pinned, Search.of(settings))
    layout = Layout(light.points[rows], light.sh[rows])
    assessment = assess(light, layout.positions, layout.sh, light.noise[rows], stored.uniform)
    return replace(stored, layout=layout, assessment=assessment, seconds={})


def error_curve(result: Result, settings: Settings) -> Floats:
    """Rows of probe count and the instant method's error, over the counts that the uniform curve covers."""
    if result.scores is None or result.uniform is None or not len(result.uniform):
        return np.empty((0, 2))
    most = min(len(result.scores), result.uniform[-1, 0])
    rows = []
    for count in np.unique(np.geomspace(min(12, most), most, 8).astype(int)).tolist():
        budget = replace(settings, count=max(count, FEWEST_PROBES), threshold=None, max_error=None, selection="spread")
        if assessment := preview(result, budget, np.empty((0, 3))).assessment:
            rows.append((assessment.count, assessment.mean))
    return np.array(rows)
