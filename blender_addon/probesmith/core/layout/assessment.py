"""How good a layout is, measured at points that no optimiser has seen."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...libraries import KDTree
from ..arrays import Bools, Floats, Ints, length
from ..light.error_metric import point_errors
from ..light.field import LightField, Role
from ..light.harmonics import brightness
from ..space import centimetres
from .interpolation import Tetrahedra, spans_volume

Visibility = Callable[[Floats], Floats] | None
"""What probes at given positions see of each Mixed lamp. Without one, the nearest baked point is asked."""
NOTICED = 1.5
"""A thing that is this many times too bright or too dark is noticeably wrong."""
MOST_WRONG, MOST_WRONG_ELSEWHERE = 0.05, 0.1
"""The shares of the likely places and of the others that may be noticeably wrong in a layout that is ready."""
_WORST_PLACES, _WRONG_SPOTS, _AROUND = 5, 3, 8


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


def is_wrong(light: Floats, true: Floats, floor: float) -> Bools:
    """Mark the points whose `light` (points, 9, 3) makes a thing noticeably too bright or too dark."""
    got, wanted = (np.maximum(sh[:, 0].mean(1), 0) + floor for sh in (light, true))
    return (got > NOTICED * wanted) | (wanted > NOTICED * got)


def wrong_shares(field: LightField, rows: Ints, light: Floats) -> tuple[float, float | None]:
    """Measure the shares of the likely places and of any others, among `rows`, where their `light` is wrong."""
    wrong, elsewhere = is_wrong(light, field.whole[rows], field.floor), field.is_elsewhere(rows)
    likely = float(np.average(wrong, weights=field.weights[rows]))
    return likely, float(wrong[elsewhere].mean()) if elsewhere.any() else None


def wrong_spots(field: LightField, light_of: Callable[[Ints], Floats], likely: bool) -> Floats:
    """Find a few points, far apart, amid the largest patches of wrong light in the `likely` places or the others."""
    rows = field.rows(Role.EVALUATION, Role.HELD_OUT)
    rows = rows[field.is_elsewhere(rows) != likely]
    points = field.points[rows]
    wrong = is_wrong(light_of(rows), field.whole[rows], field.floor)
    around = KDTree(points).query(points, list(range(1, min(4 * _AROUND, len(rows)) + 1)))[1]
    return points[_peaks(points, wrong * wrong[around].mean(1), _AROUND * field.cell, _WRONG_SPOTS)]


def _peaks(points: Floats, values: Floats, apart: float, most: int) -> list[int]:
    """Pick the rows of the highest positive values, at least `apart` metres from each other."""
    rows: list[int] = []
    left = values.astype(float)
    while len(rows) < most and left.max() > 0:
        rows.append(int(left.argmax()))
        left[length(points - points[rows[-1]]) < apart] = 0
    return rows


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
    rows = _peaks(points, errors * weights, 3 * cell, _WORST_PLACES)
    worst = [(x, y, z, error) for x, y, z, error in np.column_stack([points, errors])[rows].tolist()]
    return Assessment(count, float(np.average(errors, weights=weights)), float(p95), 0, math.nan, 1, tuple(worst))


def with_wrong_shares(found: Assessment, field: LightField, rows: Ints, light: Floats) -> Assessment:
    """Add the figures of the net to an assessment, from the `light` that a layout gives at the field's `rows`."""
    (wrong, others), away = wrong_shares(field, rows, light), field.is_elsewhere(rows)
    mean = float(point_errors(light[away], field.whole[rows[away]], field.floor).mean()) if away.any() else None
    return replace(found, wrong=wrong, wrong_elsewhere=others, mean_elsewhere=mean)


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
    light = light_at(field, rows, positions, sh, visibility)
    found = summed_up(len(positions), points, point_errors(light, field.whole[rows], field.floor), weights, field.cell)
    return replace(
        with_wrong_shares(found, field, rows, light),
        mean=math.hypot(found.mean, leans_on_field * np.average(dimmed * field.noise[rows], weights=weights)),
        noise=float(np.average(noise, weights=weights)),
        uniform=rival_error(uniform, distinct(positions)),
        covered=float(np.average(cells.covers(points), weights=weights)),
    )
