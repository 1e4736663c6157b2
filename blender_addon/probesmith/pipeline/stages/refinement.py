"""Annealing a layout, with new sites baked around its probes as it settles."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Ints
from ...core.layout.probes import Layout
from ...core.optimise.annealing import Schedule
from ...core.optimise.methods import Mover
from ..recipe import Effort
from ..running.progress import Tracker
from .light import Lighting

# The steps of a quality are enough for this many probes. Larger layouts get more.
_PROBES_PER_SCHEDULE = 200
# Over floors the annealing is up to so many times as long. Beyond so many probes, that lead shrinks.
_LONGER_ON_FLOORS, _MOST_FOR_LONGER = 3, 600


class Phase(NamedTuple):
    sites: int
    """How many new sites are baked around each probe first."""
    radius: float
    """Within how many cells of it."""
    schedule: Schedule


def refining_phases(count: int, steps: int, sites: int, on_floors: bool) -> list[Phase]:
    """Plan ever cooler annealing of `count` probes. A quality gives the `steps` and the `sites` for 100 probes."""
    longer = max(_LONGER_ON_FLOORS * min(_MOST_FOR_LONGER / count, 1), 1) if on_floors else 1
    steps = round(longer * steps * min(max(count / _PROBES_PER_SCHEDULE, 1), count / 30))
    sites = round(sites * min(max(100 / count, 0.25 * longer), 1.5))
    return [
        Phase(0, 0, Schedule(round(0.6 * steps), heat=0.19, reach=48)),
        Phase(sites, 0.85, Schedule(round(0.22 * steps), heat=0.07, reach=32)),
        Phase(sites, 0.45, Schedule(round(0.1 * steps), heat=0.024, reach=24, sliver_cost=0.03)),
    ]


def refining_work(effort: Effort, count: int, on_floors: bool) -> tuple[int, int]:
    """Count the steps of refining `count` probes, and the sites that are baked for it."""
    phases = refining_phases(count, effort.steps, effort.nearby_sites, on_floors)
    return sum(phase.schedule.steps for phase in phases), count * sum(phase.sites for phase in phases)


def refine(lighting: Lighting, rows: Ints, mover: Mover, effort: Effort, tracker: Tracker) -> tuple[Lighting, Ints]:
    """Anneal the layout. Return the larger field, and the better layout in it."""
    for phase in refining_phases(len(rows), effort.steps, effort.nearby_sites, mover.search.on_floors):
        tracker.show(Layout(lighting.field.points[rows], lighting.field.sh[rows]))
        if phase.sites:
            movable = np.repeat(np.setdiff1d(rows, mover.pins), phase.sites)
            field, space = lighting.field, lighting.domain.space
            sites = space.near(field.points[movable], phase.radius * field.cell, mover.random)
            lighting = lighting.with_points(tracker, sites)[0]
        with tracker.stage("Refining", "steps", phase.schedule.steps):
            rows = mover.refine(lighting.field, rows, phase.schedule)
    return lighting, rows
