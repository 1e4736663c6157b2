"""How good a layout is, measured at points that no optimiser has seen."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints, length
from ..light.error_metric import point_errors
from ..light.field import LightField, Role
from ..light.harmonics import brightness
from ..space import centimetres
from .interpolation import Tetrahedra, spans_volume

Visibility = Callable[[Floats], Floats] | None
"""What probes at given positions see of each Mixed lamp. Without one, the nearest baked point is asked."""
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
    """The least mean error of any lattice or even spread with at most as many probes. NaN if there is none."""
    covered: float
    """The share of open space inside the probes' hull."""
    worst: tuple[tuple[float, float, float, float], ...]
    """x, y, z in metres in Blender's axes, and the error there."""
    fitted: float | None = None
    """The mean error where fitted light is applied. The other figures hold if Unity bakes the probes."""
    half: float | None = None
    twice: float | None = None
    """The likely mean errors of half and of twice as many probes as an automatic count has."""
    matched_by: int | None = None
    """After an audit, the fewest probes of ours that have no more error."""
    from_unity: float | None = None
    """The median difference between Cycles' light and a Unity scene's own bake, at its probes."""
    from_unity_probes: int | None = None
    """How many probes that median rests on."""
    wrong: float | None = None
    """The share of the likely places, from 0 to 1, where a thing is 1.5 times too bright or too dark."""
    wrong_elsewhere: float | None = None
    mean_elsewhere: float | None = None
    """That share and the mean error in the air and on unlikely floors. None if a whole volume counts alike."""


def light_at(field: LightField, rows: Ints, positions: Floats, sh: Floats, visibility: Visibility = None) -> Floats:
    """The whole light at the field's `rows`, under probes at `positions` that hold `sh`."""
    corners, shares = Tetrahedra(positions).weights(field.points[rows])
    light = np.einsum("pk,pk...->p...", shares, sh[corners])
    if field.shadows is not None:
        seen = (visibility or field.visibility_near)(positions)
        assert seen is not None
        light += field.shadows[rows].light(np.einsum("pk,pkl->pl", shares, seen[corners]))
    return light


def errors_at(field: LightField, rows: Ints, positions: Floats, sh: Floats, visibility: Visibility = None) -> Floats:
    return point_errors(light_at(field, rows, positions, sh, visibility), field.whole[rows], field.floor)


def mean_error(field: LightField, positions: Floats, sh: Floats, visibility: Visibility = None) -> float:
    """The held-out error. Probes that span no volume score 100."""
    if not spans_volume(positions):
        return 100.0
    rows = field.rows(Role.HELD_OUT)
    return float(np.average(errors_at(field, rows, positions, sh, visibility), weights=field.weights[rows]))


def distinct(positions: Floats) -> int:
    """How many probes Unity keeps. It merges those that share a centimetre."""
    return len(np.unique(centimetres.truncate(positions), axis=0))


def rival_error(uniform: Floats, count: int) -> float:
    """Interpolate the rivals' error from rows of probe count and error. It is NaN outside them."""
    if not len(uniform):
        return math.nan
    return float(np.interp(np.log(count), np.log(uniform[:, 0]), uniform[:, 1], math.nan, math.nan))


def summed_up(count: int, points: Floats, errors: Floats, weights: Floats, cell: float) -> Assessment:
    """The figures that follow from the errors at `points` alone."""
    order = np.argsort(errors)
    p95 = np.interp(0.95, np.cumsum(weights[order]) / weights.sum(), errors[order])
    worst: list[tuple[float, float, float, float]] = []
    # Unlikely floors have few points that each weigh more than the floor does.
    left = errors * weights * np.minimum(weights, 1) ** 0.5
    while len(worst) < _WORST_PLACES and left.max() > 0:
        x, y, z = points[row := left.argmax()].tolist()
        worst.append((x, y, z, float(errors[row])))
        left[length(points - points[row]) < 3 * cell] = 0
    return Assessment(count, float(np.average(errors, weights=weights)), float(p95), 0, math.nan, 1, tuple(worst))


def assess(
    field: LightField,
    positions: Floats,
    sh: Floats,
    probe_noise: Floats,
    uniform: Floats,
    visibility: Visibility = None,
    *,
    leans_on_field: bool = False,
) -> Assessment:
    """Probes whose light `leans_on_field` share its noise with the held-out points, which hides that from the error."""
    rows, positions = field.rows(Role.HELD_OUT), centimetres.truncate(positions)
    points, weights, cells = field.points[rows], field.weights[rows], Tetrahedra(positions)
    corners, shares = cells.weights(points)
    # The Mixed lamps' own light is worked out, and has no noise.
    dimmed = (2 * brightness(field.sh[rows]) + field.floor) / (2 * brightness(field.whole[rows]) + field.floor)
    noise = dimmed * np.hypot(field.noise[rows], length(shares * probe_noise[corners]))
    found = summed_up(len(positions), points, errors_at(field, rows, positions, sh, visibility), weights, field.cell)
    return replace(
        found,
        mean=math.hypot(found.mean, leans_on_field * np.average(dimmed * field.noise[rows], weights=weights)),
        noise=float(np.average(noise, weights=weights)),
        uniform=rival_error(uniform, distinct(positions)),
        covered=float(np.average(cells.covers(points), weights=weights)),
    )
