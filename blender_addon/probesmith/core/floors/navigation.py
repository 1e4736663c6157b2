"""A navigation mesh as spots on the level's floors, each with its island."""

import numpy as np

from ..arrays import Bools, Floats, Ints, unit
from ..space.rays import UP, Tracer
from ..space.tracer import Tree
from .columns import Layers, joined, scan
from .evidence import Character, Evidence
from .walkways import drop

# Metres. Polygons of two tiles share no vertices, and their edges may be this far apart: sideways, and in height.
_SEAM, _STEP = 0.03, 0.5
_AROUND = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]])


def _faces_at(mesh: Tree, points: Floats, reach: float) -> Ints:
    """The face at most `reach` above or below each point, or -1."""
    starts = points + reach * UP
    faces = mesh.faces_hit(starts, np.broadcast_to(-UP, starts.shape))
    return np.where(np.isfinite(drop(mesh, starts, 2 * reach)), faces, -1)


def _islands(mesh: Tree, triangles: Floats, links: Floats) -> Ints:
    """Number the connected part that each triangle is in."""
    edges, middles = np.roll(triangles, 1, 1) - triangles, (np.roll(triangles, 1, 1) + triangles) / 2
    across, own = _SEAM * unit(np.cross(edges, UP)), np.repeat(np.arange(len(triangles)), 3)
    pairs = [
        np.column_stack([own, _faces_at(mesh, (middles + way).reshape(-1, 3), _STEP)]) for way in (across, -across)
    ]
    # A link's end may lie a little off the mesh.
    ends = _faces_at(mesh, (links[:, :, None] + 0.5 * _AROUND).reshape(-1, 3), 2 * _STEP)
    found = np.vstack([*pairs, ends.reshape(-1, 2, len(_AROUND)).max(2)])
    return joined(len(triangles), found[found.min(1) >= 0])


def navigation_spots(
    tracer: Tracer, evidence: Evidence, cells: Ints, tile: float, character: Character
) -> tuple[Layers, Ints, Bools]:
    """The spots in these cells, the island of each, and whether it has a floor under it."""
    triangles = evidence.navigation
    mesh = Tree.of(triangles, np.round(triangles.mean((0, 1)) / 128) * 128)
    spots = scan(mesh, cells, tile, triangles[..., 2].min() - 1, triangles[..., 2].max() + 1)
    # The meshes of several kinds of agent lie one over another.
    spots = spots.only(spots.headroom > character.waist)
    islands = _islands(mesh, triangles, evidence.links)[_faces_at(mesh, spots.points, 0.05)]
    # A navigation mesh only follows the floor roughly.
    reach = character.waist
    fall = drop(tracer, spots.points + reach * UP, 2.5 * reach) - reach
    feet = spots.points - np.where(np.isfinite(fall), fall, 0)[:, None] * UP
    up = np.broadcast_to(UP, feet.shape)
    return (
        Layers(spots.cells, feet, up[:, 2], reach + tracer.cast(feet + reach * up, up)[0]),
        islands,
        np.isfinite(fall),
    )
