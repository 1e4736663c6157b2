"""What the user is told of the floors that a run keeps to."""

import numpy as np

from ...diagnostics import listed
from ...diagnostics.codes import floors as codes
from ...errors import ProbesmithError
from ...libraries import KDTree
from ..arrays import Bools, Floats, length
from ..space.bounds import Bounds
from ..space.grid import spaced
from ..space.rays import UP, Tracer, sees_any
from ..space.shapes import Geometry
from .evidence import Character, Evidence
from .model import MOST_UNSUPPORTED, Floors, Footing

_NEIGHBOURS, _NEAR, _FAR = 7, 3.0, 30.0


def report_floors(floors: Floors, evidence: Evidence) -> None:
    areas = np.bincount(floors.footing, minlength=len(Footing)) * floors.tile**2
    area = round(areas[Footing.NAVIGATION] or areas[Footing.WALKED])
    if areas[Footing.NAVIGATION]:
        codes.FLOORS_FROM_NAVIGATION.report(evidence.sources, area=area)
    elif starts := [one.name for one in evidence.starts if one.kind != "camera" and one.name not in floors.strays]:
        codes.FLOORS_FROM_STARTS.report(starts, area=area)
    else:
        codes.FLOORS_GUESSED.report(area=area)
    if floors.strays:
        codes.START_WITHOUT_FLOOR.report(floors.strays)
    if floors.ignores_navigation:
        codes.NAVIGATION_SET_ASIDE.report(evidence.sources, share=round(100 * floors.unsupported))
    elif floors.unsupported > MOST_UNSUPPORTED:
        codes.NAVIGATION_WITHOUT_FLOOR.report(evidence.sources, share=round(100 * floors.unsupported))
    if areas[Footing.ELSEWHERE] > area / 4:
        apart = floors.points[floors.footing == Footing.ELSEWHERE]
        codes.FLOORS_CUT_OFF.report(places=apart[spaced(apart, 3)], area=round(areas[Footing.ELSEWHERE]))
    if floors.tile > 2 * floors.character.radius:
        codes.FLOORS_COARSE.report(tile=round(floors.tile, 1))


def report_bounds(bounds: Bounds, geometry: Geometry, evidence: Evidence) -> None:
    """Drawn bounds take the probes away from the rest of the level, also where they were forgotten somewhere."""
    names, corners, triangles = [bound.name for bound in bounds.included], bounds.corners, evidence.navigation
    low, high = geometry.extent() if geometry.shapes else (corners[0], corners[0])
    if np.maximum(low - corners.max(0), corners.min(0) - high).max() > _FAR:
        codes.BOUNDS_OFF_THE_LEVEL.report(names)
    elif (areas := length(np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]))).any():
        spots = np.einsum("sk,tki->tsi", (np.eye(3) + 1 / 3) / 2, triangles).reshape(-1, 3) + UP
        outside = (length(bounds.clamp(spots) - spots) > 1).reshape(-1, 3).mean(1)
        if (share := np.average(outside, weights=areas)) > 0.2:
            codes.NAVIGATION_OUTSIDE_BOUNDS.report(names, minor=share < 0.6, share=round(100 * share))


def served_by(probes: Floats, floors: Floors, tracer: Tracer, enclosed: Bools) -> Floors:
    """The floors that somebody's probes were placed for: those as near to a probe as its own neighbours are.

    A spot that is not `enclosed` by the probes must also see one, unlike the ground behind a house's wall.
    """
    tree = KDTree(probes)
    reach = np.maximum(tree.query(probes, [min(_NEIGHBOURS, len(probes))])[0][:, 0], _NEAR * floors.character.chest)
    gap, nearest = tree.query(floors.chests)
    served = gap <= reach[nearest]
    beyond = served & ~enclosed
    served[beyond] = sees_any(tracer, floors.chests[beyond], probes, _NEIGHBOURS)
    if not served.any():
        return floors
    if (share := floors.weights[~served].sum() / floors.weights.sum()) > 0.02:
        apart = floors.points[~served & (floors.weights == floors.weights[~served].max())]
        codes.FLOORS_WITHOUT_PROBES.report(places=apart[spaced(apart, 3)], minor=share < 0.1, share=round(100 * share))
    return floors.only(served)


def nowhere(character: Character, evidence: Evidence, *, reachable: bool) -> ProbesmithError:
    """Make the error for a run that was told to keep to the floors, and has none."""
    names = [*evidence.sources, *(start.name for start in evidence.starts if start.kind != "camera")]
    way = f" that can be walked to from {listed(names)}" * bool(reachable and names)
    return ProbesmithError(
        f"There is no floor for a character {character.height:g} m tall and {2 * character.radius:g} m wide{way}. "
        "Check its size, the level's scale, any bounds and the floors' normals, mark closed doors as Dynamic, "
        "or light the whole volume."
    )
