"""How good a layout is, measured at points that no optimiser has seen."""

from dataclasses import dataclass

import numpy as np

from ...libraries import KDTree
from ..arrays import Floats, length
from ..light.error_metric import point_errors
from ..light.field import LightField, Role
from ..space import centimetres
from ..space.free_space import Space
from ..space.grid import cell_for_count, make_grid, spaced
from ..space.rays import sees
from .interpolation import Tetrahedra, spans_volume

_WORST_PLACES = 5


@dataclass(frozen=True)
class Assessment:
    """Errors are percent differences from Cycles' light: see docs/accuracy.md."""

    count: int
    mean: float
    p95: float
    noise: float
    """About what a perfect layout would score, because the bakes are noisy."""
    uniform: float
    """The mean error of the best uniform grid with at most as many probes."""
    covered: float
    """The share of open space inside the probes' hull."""
    worst: tuple[tuple[float, float, float, float], ...]
    """x, y, z in metres in Blender's axes, and the error there."""


def errors_at(field: LightField, rows: Floats, cells: Tetrahedra, sh: Floats) -> Floats:
    return point_errors(cells.interpolate(sh, field.points[rows]), field.sh[rows], field.floor)


def mean_error(field: LightField, positions: Floats, sh: Floats) -> float:
    """The held-out error. Probes that span no volume score 100."""
    if not spans_volume(positions):
        return 100.0
    rows = field.rows(Role.HELD_OUT)
    return float(np.average(errors_at(field, rows, Tetrahedra(positions), sh), weights=field.weights[rows]))


def light_near(field: LightField, space: Space, points: Floats) -> Floats:
    """The field's light at other points, from the nearest baked points in sight of each."""
    rows = field.rows(Role.CANDIDATE, Role.EVALUATION)
    distance, near = KDTree(field.points[rows]).query(points, list(range(1, min(4, len(rows)) + 1)))
    visible = np.column_stack([sees(space.tracer, points, field.points[rows[column]]) for column in near.T])
    weights = (visible + 1e-9) / (distance + 0.01) ** 4
    return np.einsum("pk,pk...->p...", weights / weights.sum(1, keepdims=True), field.sh[rows[near]])


def uniform_layout(space: Space, nodes: float) -> Floats:
    """A careful user's grid: from face to face, with the buried probes deleted."""
    points = make_grid(space.bounds, cell_for_count(space.bounds, nodes)).points
    if len(points) > 2 * nodes:  # The corners of many bounds are too many already.
        points = points[spaced(points, round(nodes))]
    points, valid = space.settle(points, 0, np.random.default_rng(0))
    return points[valid]


def uniform_curve(field: LightField, space: Space, up_to: int) -> Floats:
    """Rows of (probe count, least error of a uniform grid up to that count), rising in count past `up_to`."""
    found, nodes = {4: 100.0}, 8.0
    while max(found) < up_to and nodes < 30 * up_to:
        positions = uniform_layout(space, nodes)
        if len(positions) > 4 and len(positions) not in found:
            found[len(positions)] = mean_error(field, positions, light_near(field, space, positions))
        nodes *= 1.4 if up_to / 8 < nodes else 2.5
    counts, errors = np.array(sorted(found.items())).T
    errors[0] = errors[min(1, len(errors) - 1)]
    return np.column_stack([counts, np.minimum.accumulate(errors)])


def assess(field: LightField, positions: Floats, sh: Floats, probe_noise: Floats, uniform: Floats) -> Assessment:
    rows, cells = field.rows(Role.HELD_OUT), Tetrahedra(centimetres.truncate(positions))
    points, weights = field.points[rows], field.weights[rows]
    errors = errors_at(field, rows, cells, sh)
    corners, shares = cells.weights(points)
    noise = np.hypot(field.noise[rows], length(shares * probe_noise[corners]))
    order = np.argsort(errors)
    p95 = np.interp(0.95, np.cumsum(weights[order]) / weights.sum(), errors[order])
    worst: list[tuple[float, float, float, float]] = []
    left = errors * weights
    while len(worst) < _WORST_PLACES and left.max() > 0:
        x, y, z = points[row := left.argmax()].tolist()
        worst.append((x, y, z, float(errors[row])))
        left[length(points - points[row]) < 3 * field.cell] = 0
    return Assessment(
        count=len(positions),
        mean=float(np.average(errors, weights=weights)),
        p95=float(p95),
        noise=float(np.average(noise, weights=weights)),
        uniform=float(np.interp(np.log(len(positions)), np.log(uniform[:, 0]), uniform[:, 1])),
        covered=float(cells.covers(points).mean()),
        worst=tuple(worst),
    )
