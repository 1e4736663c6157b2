"""What kind of place each stretch of connected floor is, from the rays of a few spots on it."""

import numpy as np

from ...libraries import KDTree
from ..arrays import Bools, Floats, Ints, spiral
from .floors import Layers, share_by
from .openness.verdict import is_open
from .rays import UP, Tracer, sees_any, survey
from .shapes import Geometry, Look

# Metres. What is further away is scenery, and hides neither the sky nor the horizon.
_SCENERY = 150.0
_UPWARD = spiral(192)[:96]
_COMPASS = np.array([[np.cos(angle), np.sin(angle), 0] for angle in (np.arange(8) + 0.3) * np.pi / 4])


def spots_of(places: Ints, wanted: Bools, most: int = 32) -> Ints:
    """Rows of a few spots all over each `wanted` place, and more of them in a large one."""
    rows = np.random.default_rng(0).permutation(np.flatnonzero(wanted[places]))
    rows = rows[np.argsort(places[rows], kind="stable")]
    rank = np.arange(len(rows)) - np.searchsorted(places[rows], places[rows])
    return rows[rank < np.clip(np.sqrt(np.bincount(places)), 5, most)[places[rows]]]


def above(floors: Layers, height: float) -> Floats:
    """Points over the floors, which stay under a low ceiling."""
    return floors.points + np.minimum(height, 0.8 * floors.headroom)[:, None] * UP


def are_open(tracer: Tracer, floors: Layers, places: Ints, wanted: Bools, lamps: Floats) -> Bools:
    """Which `wanted` places are in open space. Floors also run on under crates, walls and hills."""
    rows = spots_of(places, wanted)
    return share_by(places[rows], is_open(tracer, above(floors.only(rows), 1.0), lamps), len(wanted)) > 0.5


def walled_share(tracer: Tracer, floors: Layers) -> Floats:
    """How much of the horizon is hidden at each spot, at eye level: above parapets, and below roofs."""
    return (survey(tracer, above(floors, 1.7), _COMPASS).distance < _SCENERY).mean(1)


def lights_of(geometry: Geometry) -> Floats:
    """Where the lamps and the glowing things are."""
    glowing = [shape.placed(shape.box).mean(1) for shape in geometry.shapes if shape.look == Look.GLOWING]
    return np.vstack([geometry.lamps, geometry.glows, *glowing])


def under_lights(floors: Layers, lights: Floats, cell: float) -> Ints:
    """Rows of the floors that have a light between them and their ceiling, even if its fitting hides it."""
    gap, near = KDTree(floors.points[:, :2]).query(lights[:, :2], list(range(1, min(16, len(floors)) + 1)))
    height = lights[:, 2:] - floors.points[near, 2]
    return near[(gap < cell) & (height > 0) & (height < floors.headroom[near] + 0.02)]


def are_lit(tracer: Tracer, floors: Layers, places: Ints, wanted: Bools, lights: Floats, cell: float) -> Bools:
    """Which `wanted` places light can get into. The rest are sealed: attics, and the hollows of walls and facades."""
    lit = np.zeros(len(wanted), bool)
    lit[places[under_lights(floors, lights, cell)]] = True
    lit |= share_by(places, floors.outdoors, len(wanted)) > 0.02
    rows = spots_of(places, wanted & ~lit)
    eyes = above(floors.only(rows), 1.0)
    sky = (survey(tracer, eyes, _UPWARD).distance > _SCENERY).mean(1)
    # A ray or two may slip through a crack.
    lit |= share_by(places[rows], sky, len(wanted)) > 0.002
    lit |= share_by(places[rows], sees_any(tracer, eyes, lights, 4), len(wanted)) > 0.1
    eyes = above(floors, 1.0)
    for _ in range(3):
        # Light also comes from next door, through a doorway that the plan was too coarse to find.
        rows = spots_of(places, wanted & ~lit, 100)
        seen = sees_any(tracer, eyes[rows], eyes[(lit & wanted)[places]], 8)
        lit |= np.bincount(places[rows], seen, len(wanted)) > 1
    return lit & wanted
