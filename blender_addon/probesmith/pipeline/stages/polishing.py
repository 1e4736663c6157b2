"""Annealing a layout, with new sites baked around its probes as it settles."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints, unit
from ...core.light.field import LightField
from ...core.optimise.anneal import Schedule
from ...core.space.free_space import Space
from .choosing import Mover
from .lighting import Lighting, LightMeter

# The steps of a schedule are enough for this many probes. Larger layouts get more.
_PROBES_PER_SCHEDULE = 200


class _Phase(NamedTuple):
    share: float
    radius: float
    """Within how many cells of each probe new sites are baked first."""
    heat: float
    reach: int
    sliver_cost: float
    until: float


_PHASES = (
    _Phase(0.42, 0, 0.16, 48, 0, 0.64),
    _Phase(0.33, 0.85, 0.06, 32, 0, 0.76),
    _Phase(0.25, 0.45, 0.02, 24, 0.03, 0.88),
)


def _nearby(space: Space, field: LightField, rows: Ints, radius: float, random: np.random.Generator) -> Floats:
    """A spot near each of `rows`, between the points baked so far and right up to the walls."""
    centres = field.points[rows]
    offsets = unit(random.normal(size=centres.shape)) * random.uniform(0.2, 1, (len(centres), 1))
    points, valid = space.around(centres, offsets * radius * field.cell)
    return np.unique(points[valid], axis=0)


def polish(meter: LightMeter, lighting: Lighting, rows: Ints, mover: Mover) -> tuple[Lighting, Ints]:
    """A larger field, and the better layout in it."""
    effort = meter.effort
    steps = round(effort.steps * min(max(len(rows) / _PROBES_PER_SCHEDULE, 1), len(rows) / 30))
    each = round(effort.nearby_sites * min(max(100 / len(rows), 0.25), 1.5))
    for phase in _PHASES:
        if phase.radius:
            movable = np.repeat(np.setdiff1d(rows, mover.pins), each)
            sites = _nearby(meter.space, lighting.field, movable, phase.radius, mover.random)
            lighting, _ = meter.with_sites(lighting, sites, until=phase.until - 0.08)
        with meter.tracker.stage("Refining", phase.until, share := round(phase.share * steps)):
            rows = mover.refine(lighting.field, rows, Schedule(share, phase.heat, phase.reach, phase.sliver_cost))
    return lighting, rows
