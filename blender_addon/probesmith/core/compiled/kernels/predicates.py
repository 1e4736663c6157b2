"""Which side of a plane or a sphere a place is on, never wrongly.

Floating point answers when its error bound allows, and whole numbers otherwise. Coordinates are whole and under 2^51.
"""

import numpy as np

from ...arrays import Floats
from .language import ints, kernel

Vector = tuple[float, float, float]
# Of a determinant's rounding error, as a share of the product of its rows' sizes.
_BOUND = 4e-15
# Bytes that hold a sum of products of five coordinates.
_DIGITS = 36


@kernel
def offset(places: Floats, place: int, origin: int) -> Vector:
    return (
        places[place, 0] - places[origin, 0],
        places[place, 1] - places[origin, 1],
        places[place, 2] - places[origin, 2],
    )


@kernel
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def _size(a: Vector) -> float:
    return abs(a[0]) + abs(a[1]) + abs(a[2])


@kernel
def _exact_sign(rows: tuple[Vector, Vector, Vector, Vector], lifts: int) -> int:
    """Return the exact sign of the determinant of four vectors, with a last column of squared lengths or of ones."""
    digits = ints(2 * _DIGITS)  # The sum and then a term, in two's complement.
    for digit in range(_DIGITS):
        digits[digit] = 0
    for code in range(3 * 64):
        axis, i, j, k = code >> 6, code >> 4 & 3, code >> 2 & 3, code & 3
        if (i - j) * (i - k) * (j - k) == 0:
            continue
        last = 6 - i - j - k
        odd = (j - i) * (k - i) * (last - i) * (k - j) * (last - j) * (last - k) < 0
        factors = (-rows[i][0] if odd else rows[i][0], rows[j][1], rows[k][2], rows[last][axis], rows[last][axis])
        for digit in range(_DIGITS):
            digits[_DIGITS + digit] = digit == 0
        for factor in range(3 + lifts):
            carry = 0
            for digit in range(_DIGITS, 2 * _DIGITS):
                carry += digits[digit] * int(factors[factor])
                digits[digit], carry = carry & 255, carry >> 8
        carry = 0
        for digit in range(_DIGITS):
            carry += digits[digit] + digits[_DIGITS + digit]
            digits[digit], carry = carry & 255, carry >> 8
    for digit in range(_DIGITS):
        if digits[digit]:
            return -1 if digits[_DIGITS - 1] > 127 else 1
    return 0


@kernel
def orientation(places: Floats, a: int, b: int, c: int, d: int) -> int:
    """Return 1 for the order of a cell's corners, -1 for its mirror image, and 0 in a plane."""
    # Ghosts come after sites. Measured from a ghost, all sites would look alike.
    sign = 1
    if a < d:
        a, d, sign = d, a, -sign
    if b < d:
        b, d, sign = d, b, -sign
    if c < d:
        c, d, sign = d, c, -sign
    u, v, w = offset(places, a, d), offset(places, b, d), offset(places, c, d)
    volume = dot(u, cross(v, w))
    if abs(volume) > _BOUND * _size(u) * _size(v) * _size(w):
        return sign if volume > 0 else -sign
    return sign * _exact_sign((u, v, w, (0.0, 0.0, 0.0)), np.int64(0))


@kernel
def in_sphere(places: Floats, a: int, b: int, c: int, d: int, e: int) -> bool:
    """Test whether the circumsphere of `a`, `b`, `c`, `d` holds `e`. Ties always break the same way."""
    sign = 1
    if a < e:
        a, e, sign = e, a, -sign
    if b < e:
        b, e, sign = e, b, -sign
    if c < e:
        c, e, sign = e, c, -sign
    if d < e:
        d, e, sign = e, d, -sign
    t, u, v, w = offset(places, a, e), offset(places, b, e), offset(places, c, e), offset(places, d, e)
    tu, vw = cross(t, u), cross(v, w)
    power = dot(w, w) * dot(tu, v) - dot(v, v) * dot(tu, w) + dot(u, u) * dot(vw, t) - dot(t, t) * dot(vw, u)
    sizes = _size(t), _size(u), _size(v), _size(w)
    if abs(power) > _BOUND * sizes[0] * sizes[1] * sizes[2] * sizes[3] * (sizes[0] + sizes[1] + sizes[2] + sizes[3]):
        return sign * power > 0
    exact = _exact_sign((t, u, v, w), np.int64(2))
    # On the sphere, each place counts as a little further out, and a later one far more so than an earlier.
    five, latest, tie = (a, b, c, d, e), -1, 0
    for k in range(0 if exact else 5):
        side = orientation(places, five[(k + 1) % 5], five[(k + 2) % 5], five[(k + 3) % 5], five[(k + 4) % 5])
        if side and five[k] > latest:
            latest, tie = five[k], -side
    return sign * (exact + tie) > 0
