"""The overlays as coloured triangles and lines, in metres. Drawing them is `ui.overlay`'s job."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..core.arrays import Floats, Ints, spiral, unit
from ..core.layout.assessment import errors_at
from ..core.layout.interpolation import Tetrahedra
from ..core.layout.probes import Layout
from ..core.light import harmonics
from ..core.light.error_metric import dark_floor
from ..core.light.field import LightField, Role
from ..core.space.frame import AS_BUILT, Frame
from ..libraries import ConvexHull, KDTree
from .colours import ERROR_SCALE, ramp

DISTANCE_STOPS = 4.0
LIKELIHOOD_RANGE = 100
_MOST_DOTS = 20_000
_OCTAHEDRON = np.vstack([np.eye(3), -np.eye(3)])


@dataclass(frozen=True)
class Glyphs:
    vertices: Floats
    colours: Floats
    """sRGB and alpha for each vertex."""
    indices: Ints
    """Rows of two for lines, or of three for triangles."""


@cache
def _sphere(corners: int) -> tuple[Floats, Ints]:
    normals = _OCTAHEDRON if corners == len(_OCTAHEDRON) else spiral(corners)
    return normals, ConvexHull(normals).simplices


def _spheres(centres: Floats, radius: Floats | float, corners: int, colours: Floats) -> Glyphs:
    normals, faces = _sphere(corners)
    vertices = centres[:, None] + np.reshape(radius, (-1, 1, 1)) * normals
    rgba = np.concatenate([np.broadcast_to(colours, vertices.shape), np.ones((*vertices.shape[:2], 1))], 2)
    indices = faces + corners * np.arange(len(centres))[:, None, None]
    return Glyphs(vertices.reshape(-1, 3), rgba.reshape(-1, 4), indices.reshape(-1, 3))


def _few(count: int) -> Ints:
    return np.random.default_rng(0).permutation(count)[:_MOST_DOTS]


def _scale(points: Floats, values: Floats, cell: float) -> Glyphs:
    """Dots that grow and brighten with values from 0 to 1."""
    rows = _few(len(points))
    values = np.clip(values[rows], 0, 1)
    return _spheres(points[rows], cell * (0.05 + 0.17 * values), len(_OCTAHEDRON), ramp(values)[:, None])


def lit_balls(centres: Floats, sh: Floats, radius: float, typical: float, corners: int = 96) -> Glyphs:
    """Balls shaded by their harmonics, exposed so that the light `typical` is a middle grey."""
    light = np.maximum(harmonics.evaluate(np.nan_to_num(sh), _sphere(corners)[0]), 0)
    light = light / (light.max(-1, keepdims=True) + 1.5 * typical + 1e-12)
    return _spheres(centres, radius, corners, light ** (1 / 2.2))


def pin_marks(centres: Floats, radius: float) -> Glyphs:
    return _spheres(
        centres + np.array([0, 0, 1.7 * radius]), 0.6 * radius, len(_OCTAHEDRON), np.array([1.0, 0.25, 0.2])
    )


def importance(points: Floats, scores: Floats | None, cell: float) -> Glyphs:
    """Colour candidates by the rank of their scores, which suits any model. Without scores, all look alike."""
    if scores is None:
        return _scale(points, np.full(len(points), 0.3), cell)
    return _scale(points, (np.searchsorted(np.sort(scores), scores, "right") / len(scores)) ** 3, cell)


def rejected(points: Floats, cell: float) -> Glyphs:
    return _spheres(points[_few(len(points))], 0.12 * cell, len(_OCTAHEDRON), np.array([0.95, 0.15, 0.15]))


def error_map(light: LightField, layout: Layout) -> Glyphs:
    rows = light.rows(Role.CANDIDATE, Role.HELD_OUT)
    rows = rows[_few(len(rows))]
    return _scale(light.points[rows], errors_at(light, rows, layout.positions, layout.sh) / ERROR_SCALE, light.cell)


def luminance_distance(light: LightField, position: Floats) -> Glyphs:
    """Colour each candidate by how many stops its brightness is from that at `position`."""
    stops = np.log2(np.maximum(harmonics.brightness(light.sh), 0) + dark_floor(light.sh))
    rows, here = light.rows(Role.CANDIDATE), KDTree(light.points).query(position)[1]
    return _scale(light.points[rows], np.abs(stops[rows] - stops[here]) / DISTANCE_STOPS, light.cell)


def flow(light: LightField) -> Glyphs:
    """Strokes that run from dim blue at each candidate to bright yellow toward its light."""
    rows = light.rows(Role.CANDIDATE)
    rows = rows[_few(len(rows))]
    tips = light.points[rows] + 0.6 * light.cell * unit(harmonics.light_direction(light.sh[rows]))
    colours = np.tile([[0.1, 0.3, 0.9, 0.5], [1.0, 0.9, 0.3, 1.0]], (len(rows), 1))
    return Glyphs(
        np.stack([light.points[rows], tips], 1).reshape(-1, 3), colours, np.arange(2 * len(rows)).reshape(-1, 2)
    )


def wires(positions: Floats) -> Glyphs:
    return Glyphs(positions, np.tile([0.95, 0.4, 0.9, 0.45], (len(positions), 1)), Tetrahedra(positions).edges)


def floor_tiles(middles: Floats, weights: Floats, tile: float, opacity: float = 0.7, frame: Frame = AS_BUILT) -> Glyphs:
    """Squares just above the floors, which brighten with the likelihood of a character."""
    square = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]) * 0.46 * tile + [0, 0, 0.03 / frame.scale]
    corners = middles[:, None] + square @ frame.turn
    indices = np.array([[0, 1, 2], [0, 2, 3]]) + 4 * np.arange(len(middles))[:, None, None]
    colours = np.column_stack([ramp(1 + np.log(weights) / np.log(LIKELIHOOD_RANGE)), np.full(len(middles), opacity)])
    return Glyphs(corners.reshape(-1, 3), np.repeat(colours, 4, 0), indices.reshape(-1, 3))
