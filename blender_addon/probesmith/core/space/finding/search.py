"""The bounds of a level that has none."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ..bounds import Bounds
from ..floors import Plan, scan
from ..places import above
from ..rays import Tracer
from .exclusions import exclusions
from .footprints import MARGIN, footprints
from .level_floors import level_floors
from .sites import Site
from .volumes import bounds_over

_COLUMNS, _FINEST_CELL = 16_000, 0.25
_MOST_BOXES = 12
# Metres that the ground may lie above or below the content, as hills and hollows between houses do.
_RELIEF = 10.0
# Square metres of floor that are worth a mention.
_NOTICEABLE = 4.0


@dataclass(frozen=True)
class Found:
    bounds: Bounds
    left_out: frozenset[str]
    """Which of the kinds "roof", "sealed" and "outside" of `LevelFloors` the bounds mostly keep clear of."""
    floorless: bool = False
    """No floor was found, so the bounds are only the box around the content."""


def _search(tracer: Tracer, site: Site, lamps: Floats, lights: Floats, sites: int) -> Found | None:
    margin = MARGIN if site.walls else 0
    extent = np.maximum(site.high - site.low + 2 * margin, _FINEST_CELL)
    # Every storey of a tower costs as much as a whole flat level.
    columns = max(_COLUMNS / sites**0.5 / (max(extent[2] / 50, 1) if site.walls else 1), 2000)
    cell = max(float(np.sqrt(extent[:2].prod() / columns)), extent[:2].max() / columns, _FINEST_CELL)
    size = np.maximum(np.round(extent[:2] / cell), 1).astype(int)
    plan = Plan(site.axes, (site.low + site.high)[:2] / 2 - size * cell / 2, cell)
    cells = np.indices(tuple(size)).reshape(2, -1).T
    layers = scan(tracer, plan, cells, site.low[2] - _RELIEF, site.high[2] + _RELIEF)
    prints = footprints(site.walls, plan, size) if site.walls else None
    level = level_floors(tracer, layers, prints, cell, lamps, lights)
    if level is None:
        return None
    included = bounds_over(tracer, plan, size, layers, level.floors.only(level.kept), max(_MOST_BOXES // sites, 2))
    bounds = Bounds(included, exclusions(tracer, level, Bounds(included), plan.axes, cell))
    held = bounds.contains(above(level.floors, 1.0))
    kinds = {"roof": level.roof, "sealed": level.sealed, "outside": level.outside}
    left_out = [
        kind for kind, spots in kinds.items() if spots.sum() * cell**2 > _NOTICEABLE and held[spots].mean() < 0.5
    ]
    return Found(bounds, frozenset(left_out))


def search(tracer: Tracer, sites: list[Site], lamps: Floats, lights: Floats) -> Found:
    """`lamps` are the roomy ones, and `lights` all that shines."""
    found = [one for site in sites if (one := _search(tracer, site, lamps, lights, len(sites)))]
    if not found:
        return Found(Bounds(tuple(site.outline for site in sites)), frozenset(), floorless=True)
    included = tuple(bound for one in found for bound in one.bounds.included)
    excluded = tuple(bound for one in found for bound in one.bounds.excluded)
    return Found(Bounds(included, excluded), frozenset(kind for one in found for kind in one.left_out))
