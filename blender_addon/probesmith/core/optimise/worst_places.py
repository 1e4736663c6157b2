"""Further probes for small places whose light is far off. They hardly move the mean error, and players notice them."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints
from ..layout.interpolation import Tetrahedra, spans_volume
from ..layout.turnover import rows_at
from ..light.changes import Touched
from ..light.field import LightField
from ..light.harmonics import brightness
from ..space.grid import crowded
from .annealing import Schedule
from .methods import Mover

# A character that is this many times too bright or too dark is noticed.
_NOTICED = 1.25
# Metres. Points that are this near to each other are one place.
_PLACE = 1.5
# Fewer points than this may be noise.
_FEWEST_POINTS = 4
# The count may grow by this share, or by so many.
_MOST_GROWTH, _MOST_ADDED = 0.5, 40
_ROUNDS, _BOOST, _MOST_BOOST, _STEPS_FOR_A_PROBE = 5, 3.0, 30.0, 6


def misses(field: LightField, probes: Ints, rows: Ints) -> Floats:
    """How far the brightness at `rows` is off under these probes. From 1 on it is noticed."""
    corners, shares = Tetrahedra(field.points[probes]).weights(field.points[rows])
    light = np.einsum("pk,pk...->p...", shares, field.sh[probes][corners])
    if (shadows := field.shadows) is not None:
        light += shadows[rows].light(np.einsum("pk,pkl->pl", shares, shadows.visibility[probes][corners]))
    got, true = (np.maximum(brightness(sh), 0) + field.floor for sh in (light, field.whole[rows]))
    return np.abs(np.log(got / true)) / np.log(_NOTICED)


def _noticed(field: LightField, probes: Ints) -> tuple[Ints, Floats]:
    """The evaluation points whose light is far off, unless they may be noise, and how much more each should count."""
    rows = field.evaluation_rows
    missed = misses(field, probes, rows) * np.minimum(field.weights[rows], 1) ** 0.5
    bad = (missed > 1) & ((missed > 1).sum() >= _FEWEST_POINTS)
    return rows[bad], 1 + (_BOOST - 1) * missed[bad]


def mend_worst_places(field: LightField, probes: Ints, mover: Mover, most: int) -> tuple[Floats, Ints]:
    """The field's `priority` for the worst places, and a layout of at most `most` that follows it."""
    priority = np.ones(len(field.points))
    most = min(most, len(probes) + max(round(_MOST_GROWTH * len(probes)), _MOST_ADDED))
    for left in range(_ROUNDS, 0, -1):
        bad, boost = _noticed(field, probes)
        if not len(bad):
            break
        priority[bad] = np.minimum(priority[bad] * boost, _MOST_BOOST)
        places = int((~crowded(field.points[bad[:2000]], _PLACE)).sum())
        weighted, added = replace(field, priority=priority), min(2 * places, -(-(most - len(probes)) // left))
        probes = mover.resize(weighted, probes, len(probes) + added)
        probes = mover.refine(weighted, probes, Schedule(_STEPS_FOR_A_PROBE * len(probes), 0.03, 32))
    return priority, probes


def priority_after_edit(field: LightField, positions: Floats, touched: Touched) -> Floats:
    """Raise the field's `priority` where `touched` light is now far off under these probes."""
    probes, priority = rows_at(field.points, positions), field.priority_at(np.arange(len(field.points)))
    if not spans_volume(positions):
        return priority
    bad, boost = _noticed(field, probes)
    priority[bad] = np.maximum(priority[bad], np.where(touched.stale[bad], boost.clip(max=_MOST_BOOST), 1))
    return priority
