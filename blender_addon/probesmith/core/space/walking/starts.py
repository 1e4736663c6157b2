"""Which stretches of connected floor a character starts on."""

import numpy as np

from ....libraries import KDTree
from ...arrays import Bools, Floats, Ints, length
from ..bounds import Bounds
from ..floors import share_by
from ..places import above, are_lit, are_open
from ..rays import UP, Tracer, sees
from ..reach import Character
from .walkways import Walkways

_MOST_PLACES = 400
# How much a square metre counts towards being the main floor: on a roof or in the dark, and in a lit room.
_UNLIKELY, _INDOORS = 0.05, 3.0


def usable_places(tracer: Tracer, ways: Walkways, lamps: Floats, character: Character) -> Bools:
    """Those in open space with room to take a few steps."""
    spots = np.bincount(ways.places)
    wanted = spots * ways.plan.cell**2 >= (4 * character.radius) ** 2
    wanted[np.argsort(-spots, kind="stable")[10 * _MOST_PLACES :]] = False
    return are_open(tracer, ways.floors, ways.places, wanted, lamps)


def places_under(tracer: Tracer, ways: Walkways, usable: Bools, points: Floats, fall: float, waist: float) -> Ints:
    """The place that a character comes to stand on from each point, falling at most `fall` metres, or else -1."""
    rows, found = np.flatnonzero(usable[ways.places]), np.full(len(points), -1)
    if not len(rows) or not len(points):
        return found
    spots, reach = ways.floors.points[rows], 2 * ways.plan.cell + waist
    tree = KDTree(spots[:, :2])
    for index, point in enumerate(points):
        near = np.array(tree.query_ball_point(point[:2], reach), int)
        offsets = point - spots[near]
        # A start is often a little under the floor, and the floor of the storey below is not meant.
        fits = (offsets[:, 2] > -waist) & (offsets[:, 2] < np.minimum(fall, ways.floors.headroom[rows[near]]))
        near, offsets = near[fits], offsets[fits]
        if len(near):
            eyes = np.column_stack([np.tile(point[:2], (len(near), 1)), spots[near, 2] + waist])
            # Walls count against a spot but do not rule it out, for the start may be inside the player's own mesh.
            cost = length(offsets) + 2 * reach * ~sees(tracer, eyes, spots[near] + waist * UP)
            found[index] = ways.places[rows[near[cost.argmin()]]]
    return found


def served(ways: Walkways, bounds: Bounds, character: Character) -> Bools:
    """The spots on which part of the character is in the bounds."""
    shares = (0.1, 0.5, 1.0)
    return np.any([bounds.contains(above(ways.floors, share * character.height)) for share in shares], axis=0)


def _likelihood(tracer: Tracer, ways: Walkways, usable: Bools, lights: Floats) -> Floats:
    floors, places = ways.floors, ways.places
    sky, standing = floors.outdoors, usable[places]
    # Spots are sorted upward in each cell, so counting tells whether there is another floor under one.
    below = np.cumsum(standing) - standing
    first = np.flatnonzero((floors.cells != np.roll(floors.cells, 1, 0)).any(1) | (np.arange(len(floors)) == 0))
    stacked = below > np.repeat(below[first], np.diff([*first, len(floors)]))
    lit = are_lit(tracer, floors, places, usable, lights, ways.plan.cell)
    unlikely = ~lit | (share_by(places, sky & stacked) > 0.5)
    return usable * np.where(unlikely, _UNLIKELY, np.where(share_by(places, sky) < 0.5, _INDOORS, 1))


def main_places(
    tracer: Tracer, ways: Walkways, usable: Bools, bounds: Bounds, lights: Floats, character: Character
) -> Bools:
    """The largest floor that is no roof and not sealed, and the largest of each bound that stands apart from it."""
    inside = served(ways, bounds, character)
    spots = np.bincount(ways.places, inside) * usable
    usable = spots > 0
    usable[np.argsort(-spots, kind="stable")[_MOST_PLACES:]] = False
    likelihood, chosen = _likelihood(tracer, ways, usable, lights), np.zeros(len(usable), bool)
    if usable.any():
        chosen[(spots * likelihood).argmax()] = True
    columns = ways.floors.cells @ [ways.floors.cells[:, 1].max() + 1, 1]
    for bound in bounds.included if len(bounds.included) > 1 else ():
        own = np.bincount(ways.places, inside & served(ways, Bounds((bound,)), character))
        best = (own * likelihood).argmax()
        if not own[chosen].any() and own[best] and likelihood[best] >= 1:
            # Above or below what is walked on already, it is an attic or a cellar with no stairs.
            chosen[best] = np.isin(columns[ways.places == best], columns[chosen[ways.places]]).mean() < 0.5
    return chosen
