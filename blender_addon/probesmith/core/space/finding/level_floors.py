"""Which of a site's floors are the level: not roofs, hollows, ledges, far ground or the outside of a lone building."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, Ints
from ..floors import Layers, joined, share_by, side_by_side
from ..places import above, are_lit, are_open, spots_of, under_lights, walled_share
from ..rays import Tracer, sees
from .footprints import Footprints, among, surroundings

# Generous, because the game's characters are not known: a stoop, a slope of 50 degrees and a hop.
_LOWEST_ROOM, _LEAST_UPWARD, _HOP = 1.5, 0.64, 0.5
_SMALLEST_AREA, _MOST_PLACES = 3.0, 600
# Metres of ground that are kept outside the doors of a lone building.
_DOORSTEP = 1.5


@dataclass(frozen=True)
class LevelFloors:
    floors: Layers
    places: Ints
    """For each spot, which stretch of connected floor it is on. The other fields have a row for each spot too."""
    kept: Bools
    roof: Bools
    sealed: Bools
    outside: Bools
    """The ground around a lone building."""


def _lie_beneath(floors: Layers, prints: Footprints) -> Bools:
    """A sea or a plain may run on under the whole level. The bottom of a cave or a pit has the walls around it."""
    cells, heights = tuple(floors.cells.T), floors.points[:, 2]
    covered = heights + floors.headroom < (prints.foot[cells] + prints.top[cells]) / 2
    return covered & (heights < prints.base[cells] - 1)


def _links(tracer: Tracer, floors: Layers, cell: float) -> Ints:
    pairs = side_by_side(floors)
    slope = np.sqrt(np.maximum(floors.upward[pairs].max(1) ** -2 - 1, 0))
    pairs = pairs[np.ptp(floors.points[pairs, 2], axis=1) <= _HOP + min(cell, 1) + cell * slope]
    for height in (0.8, 1.3):  # Two rays, because one may slip through a seam.
        points = above(floors, height)
        pairs = pairs[sees(tracer, points[pairs[:, 0]], points[pairs[:, 1]])]
    return pairs


def _are_roomy(places: Ints, links: Ints, cell: float) -> Bools:
    """Not the top of a wall, a beam or a cupboard, where spots are few or lie in a single row."""
    spots = np.bincount(places)
    broad = (np.bincount(places[links[:, 0]], minlength=len(spots)) >= 1.3 * spots) | (cell > 0.8)
    roomy = broad & (spots * cell**2 >= _SMALLEST_AREA)
    roomy[np.argsort(-spots * roomy, kind="stable")[_MOST_PLACES:]] = False
    return roomy


def _are_roofs(tracer: Tracer, floors: Layers, places: Ints, wanted: Bools, prints: Footprints) -> Bools:
    """Under the sky, at the top of the walls near by and not at their foot, and with a view, unlike a courtyard."""
    cells = tuple(floors.cells.T)
    high = floors.points[:, 2] > np.maximum(prints.foot[cells] + 1.5, (prints.foot[cells] + prints.top[cells]) / 2)
    high &= floors.outdoors
    roofs, spots = wanted & (share_by(places, high) > 0.4), np.bincount(places) * wanted
    rows = spots_of(places, roofs)
    view = share_by(places[rows], walled_share(tracer, floors.only(rows)), len(roofs)) < 0.85
    # Among higher buildings a roof has no view, but its own walls end where it begins.
    crowning = share_by(places, high & (floors.points[:, 2] > prints.top[cells] - 0.25)) > 0.6
    return roofs & (view | (crowning & (spots < spots.max())))


def _indoors(tracer: Tracer, floors: Layers, places: Ints, usable: Bools, outline: Bools, cell: float) -> Bools:
    """The spots in a building's `outline` that have walls around them. Those under its eaves do not."""
    cells, count = tuple(floors.cells.T), places.max() + 1
    inside = usable & outline[cells]
    whole = share_by(places, inside) > 0.95
    rows = spots_of(places, whole)
    indoors = (share_by(places[rows], walled_share(tracer, floors.only(rows)), count) > 0.6)[places]
    # A floor that leads outside also takes in the porches, yards and open fronts between the building's wings.
    leads_out = ~whole & (np.bincount(places, inside) > 0.1 * outline.sum())
    rows = np.flatnonzero(usable & leads_out[places] & among(outline, cell, 0)[cells])
    indoors[rows] = walled_share(tracer, floors.only(rows)) > 0.6
    return indoors


def _are_perches(floors: Layers, places: Ints, kept: Bools, lit: Ints) -> Bools:
    """Small, unlit and cut off, a storey or more above a building's main floors: cornices and hollows in roofs."""
    spots, heights = np.bincount(places, kept), floors.points[:, 2]
    highest = heights[kept & (spots >= 0.25 * spots.max())[places]].max()
    perches = (spots < 0.1 * spots.max()) & (share_by(places, heights) > highest + 2.5)
    perches[places[lit]] = False
    return kept & perches[places]


def _spread(reached: Bools, links: Ints, steps: int) -> Bools:
    reached = reached.copy()
    for _ in range(steps):
        reached[links[reached[links].any(1)]] = True
    return reached


def level_floors(
    tracer: Tracer, layers: Layers, prints: Footprints | None, cell: float, lamps: Floats, lights: Floats
) -> LevelFloors | None:
    """None if the site has no floor in open space. `lamps` are the roomy ones, and `lights` all that shines."""
    floors = layers.only((layers.upward > _LEAST_UPWARD) & (layers.headroom > _LOWEST_ROOM))
    if prints:
        floors = floors.only(~_lie_beneath(floors, prints))
    if not len(floors):
        return None
    links = _links(tracer, floors, cell)
    places = joined(len(floors), links)
    usable = are_open(tracer, floors, places, _are_roomy(places, links, cell), lamps)
    if not usable.any():
        return None
    roofs = _are_roofs(tracer, floors, places, usable, prints) if prints else np.zeros_like(usable)
    sealed = usable & ~are_lit(tracer, floors, places, usable, lights, cell)
    # A level may be nothing but rooftops, or not be lit yet.
    if not (usable & ~roofs).any():
        roofs[:] = False
    if not (usable & ~roofs & ~sealed).any():
        sealed[:] = False
    usable, roof = (usable & ~roofs & ~sealed)[places], roofs[places]
    kept, lone = usable, False
    if prints:
        cells, areas = tuple(floors.cells.T), np.bincount(prints.number.ravel())[1:]
        content, largest = prints.number > 0, prints.number == areas.argmax() + 1
        kept = np.zeros_like(usable)
        if areas.max() > 0.8 * areas.sum():
            indoors = _indoors(tracer, floors, places, usable, largest, cell)
            if lone := bool(indoors.sum() > 0.1 * areas.max()):
                roof |= _are_perches(floors, places, indoors, under_lights(floors, lights, cell))
                usable &= ~roof
                kept = _spread(indoors & usable, links, max(round(_DOORSTEP / cell), 1))
        kept = kept | (usable & surroundings(content, content & ~largest if lone else content, cell)[cells])
    if not kept.any():
        return None
    return LevelFloors(floors, places, kept, roof, sealed[places], usable & ~kept & lone)
