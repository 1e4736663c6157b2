"""Coefficients fitted to the whole field. A probe need not hold the light at its own spot."""

import numpy as np

from ...libraries import csr_matrix
from ..arrays import Floats, Ints, spiral
from ..layout.interpolation import Tetrahedra
from ..light import harmonics
from ..light.field import LightField

_SHADING = harmonics.basis(spiral(20)).astype(np.float32)
_EVERYWHERE = harmonics.basis(spiral(96)).astype(np.float32)
_FINE = spiral(4000)
_STEPS, _PACE = 120, 0.05
# Errors under this share count as their square, which steadies the descent.
_SOFTNESS = 0.02
# What holds a probe to its own light, as a number of evaluation points.
_PULL = 0.3
_NEGATIVE_COST, _LEAK_COST = 100.0, 5.0
# A point leaks if it is given this many times its own light, plus this share of the floor.
_LEAK, _TRACE = 2.0, 0.05


def _columns(sh: Floats, floor: float) -> Floats:
    """(points, 9, 3) -> (points, 3, 9), in units of the floor."""
    return np.ascontiguousarray(np.swapaxes(sh, 1, 2) / floor, np.float32)


def _shade(light: Floats, basis: Floats) -> Floats:
    return (light.reshape(-1, 9) @ basis.T).reshape(len(light), 3, -1)


def _gather(values: Floats, basis: Floats) -> Floats:
    return (values.reshape(-1, len(basis)) @ basis).reshape(len(values), 3, 9)


def fit_light(
    field: LightField, rows: Ints, positions: Floats, own: Floats, visibility: Floats | None, steps: int = _STEPS
) -> Floats:
    """Harmonics (probes, 9, 3) that light the field's `rows` best, starting from the probes' `own`.

    None is negative in any direction, and no dark point is given more light than `own` gives it.
    With fewer `steps` than the usual, the result is a draft that may still dip a little below zero.
    """
    corners, shares = Tetrahedra(positions).weights(field.points[rows])
    starts = np.arange(0, corners.size + 1, 4)
    mix = csr_matrix((shares.astype(np.float32).ravel(), corners.ravel(), starts), (len(rows), len(positions)))
    back, floor = mix.T.tocsr(), field.floor
    weights = (field.weights[rows] / field.weights[rows].mean()).astype(np.float32)[:, None, None]
    true, start = np.maximum(_shade(_columns(field.whole[rows], floor), _SHADING), 0), _columns(own, floor)
    lamps = 0 if field.shadows is None else _columns(field.shadows[rows].light(mix @ visibility), floor)

    def interpolated(light: Floats) -> Floats:
        return (mix @ light.reshape(-1, 27)).reshape(-1, 3, 9) + lamps

    allowed = np.maximum(interpolated(start)[..., 0], _LEAK * _columns(field.whole[rows], floor)[..., 0] + _TRACE)
    size = np.abs(start[..., :1]) + 0.25
    scale, support = size / np.sqrt(harmonics.POWER).astype(np.float32), np.asarray(back.sum(1)).reshape(-1, 1, 1)
    change, push, spread = np.zeros_like(start), np.zeros_like(start), np.zeros((len(start), 3, 1), np.float32)
    for step in range(1, steps + 1):
        light = start + scale * change
        lit = interpolated(light)
        got = np.maximum(_shade(lit, _SHADING), 0)
        inverse = 1 / (got + true + 1)
        slope = np.clip((got - true) * inverse / _SOFTNESS, -1, 1) * (2 * true + 1) * inverse**2
        slope = _gather(slope, _SHADING) / len(_SHADING)
        slope[..., 0] += _LEAK_COST * (lit[..., 0] > allowed) / (allowed + 1)
        slope = (back @ (slope * weights).reshape(-1, 27)).reshape(-1, 3, 9)
        below = np.minimum(_shade(light, _EVERYWHERE), 0) / size**2
        slope += _NEGATIVE_COST * (support + 1) * _gather(below, _EVERYWHERE) / len(_EVERYWHERE)
        slope = slope * scale + _PULL * change
        # Adam, with one pace for all the coefficients of a channel.
        push += 0.2 * (slope - push)
        spread += 0.05 * ((slope**2).mean(-1, keepdims=True) - spread)
        pace = _PACE * (1 - step / (steps + 1)) * (1 - 0.95**step) ** 0.5 / (1 - 0.8**step) / 3
        change -= pace * push / (np.sqrt(spread) + 1e-6)
    fitted = np.swapaxes(start + scale * change, 1, 2).astype(float) * floor
    fitted[:, 0] = np.maximum(fitted[:, 0], 0)
    return _softened(fitted) if steps >= _STEPS else fitted


def _softened(sh: Floats) -> Floats:
    """Lower the contrast where a little is still negative. Adding even light instead would leak it."""
    lowest = np.concatenate([harmonics.evaluate(part, _FINE).min(1) for part in np.array_split(sh, len(sh) // 256 + 1)])
    # Between the directions that were tried, it can dip this much further.
    depth = sh[:, 0] - lowest + 0.004 * np.abs(sh[:, 1:]).max(1)
    sh[:, 1:] *= np.minimum(sh[:, 0] / np.maximum(depth, 1e-300), 1)[:, None]
    return sh
