"""Second-order spherical harmonics in Unity's polynomial basis.

Coefficients have the shape (..., 9, 3). Their plain sum with `basis` is irradiance / pi.
"""

import numpy as np

from ..arrays import CUBE_CORNERS, GOLDEN, Floats, length, spiral, unit

LUMINANCE = np.array([0.2126, 0.7152, 0.0722])
BAND = np.array([0, 1, 1, 1, 2, 2, 2, 2, 2])
# The mean over the sphere of each basis function's square.
POWER = np.array([1, 1 / 3, 1 / 3, 1 / 3, 1 / 15, 1 / 15, 4 / 5, 1 / 15, 4 / 15])
# The harmonics of max(cosine, 0) / pi about a direction, as multiples of the basis there.
COSINE_LOBE = np.array([1, 2, 2, 2, 15 / 4, 15 / 4, 5 / 16, 15 / 4, 15 / 16]) / (4 * np.pi)


def _cyclic(a: float, b: float) -> Floats:
    base = np.array([[0, a * s, b * t] for s in (-1, 1) for t in (-1, 1)])
    return np.vstack([np.roll(base, shift, axis=1) for shift in range(3)])


ICOSAHEDRON = unit(_cyclic(1, GOLDEN))
DODECAHEDRON = unit(np.vstack([CUBE_CORNERS, _cyclic(GOLDEN, 1 / GOLDEN)]))
# With these weights the 32 directions integrate polynomials up to degree 9 exactly.
DESIGN = np.vstack([ICOSAHEDRON, DODECAHEDRON])
DESIGN_WEIGHTS = np.repeat([25 / 840, 27 / 840], [12, 20])


def _polynomials(x: Floats, y: Floats, z: Floats) -> list[Floats]:
    return [x * 0 + 1, y, z, x, x * y, y * z, 3 * z**2 - 1, x * z, x**2 - y**2]


def basis(directions: Floats) -> Floats:
    """Evaluate the basis functions at unit vectors: (..., 3) -> (..., 9)."""
    x, y, z = np.moveaxis(directions, -1, 0)
    return np.stack(_polynomials(x, y, z), -1)


def evaluate(sh: Floats, directions: Floats) -> Floats:
    """Irradiance / pi toward each direction: (..., 9, 3), (d, 3) -> (..., d, 3)."""
    return basis(directions) @ sh


def project(values: Floats, directions: Floats = DESIGN) -> Floats:
    """Coefficients of values (..., 32, 3) taken along `DESIGN`, or along turned copies of it (..., 32, 3)."""
    polynomials = np.stack(_polynomials(*np.ascontiguousarray(np.moveaxis(directions, -1, 0))), -2)
    return polynomials @ (values * DESIGN_WEIGHTS[:, None].astype(directions.dtype)) / POWER[:, None]


def of_rays(directions: Floats, irradiance: Floats) -> Floats:
    """Sum rays that each bring some irradiance to a surface facing them: two of (points, rays, 3) -> (points, 9, 3)."""
    polynomials = np.stack(_polynomials(*np.ascontiguousarray(np.moveaxis(directions, -1, 0), np.float32)), -2)
    return polynomials @ irradiance.astype(np.float32) * COSINE_LOBE[:, None].astype(np.float32)


def reorient(sh: Floats, axes: Floats) -> Floats:
    """Return the same light after every direction d has become `axes @ d`. `axes` may mirror."""
    return project(basis(DESIGN @ axes)) @ sh


def brightness(sh: Floats) -> Floats:
    """Luminance averaged over all directions: (..., 9, 3) -> (...)."""
    return sh[..., 0, :] @ LUMINANCE


def light_direction(sh: Floats) -> Floats:
    """Return the luminance-weighted sum of incoming directions, up to a constant: (..., 9, 3) -> (..., 3)."""
    return sh[..., [3, 1, 2], :] @ LUMINANCE


def dering(sh: Floats) -> Floats:
    """Blur each probe just enough that no direction is negative. The mean light is kept."""
    directions = spiral(512)
    # Bisect the width of a Gaussian blur, which scales band 1 by s and band 2 by s cubed.
    power = (BAND * (BAND + 1) // 2)[:, None]
    low, high = np.zeros(len(sh)), np.ones(len(sh))
    low[evaluate(sh, directions).min((1, 2)) >= 0] = 1
    for _ in range(12):
        middle = (low + high) / 2
        positive = evaluate(sh * middle[:, None, None] ** power, directions).min((1, 2)) >= 0
        low, high = np.where(positive, middle, low), np.where(positive, high, middle)
    return sh * low[:, None, None] ** power


def magnitude(sh: Floats) -> Floats:
    """Root mean square over directions and channels: (n, 9, 3) -> (n,)."""
    return length((sh * np.sqrt(POWER / 3)[:, None]).reshape(len(sh), 27))
