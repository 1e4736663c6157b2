"""The colour scale of the overlays and the report."""

import numpy as np

from ..core.arrays import Floats

ERROR_SCALE = 40.0
"""The percent error at the top of the scale."""

# It rises steadily in lightness, so it reads without colour vision too.
_STOPS = np.array([[0.12, 0.14, 0.42], [0.45, 0.18, 0.58], [0.85, 0.28, 0.38], [0.98, 0.6, 0.15], [1.0, 0.95, 0.45]])


def ramp(values: Floats) -> Floats:
    """sRGB colours (..., 3) for values from 0 to 1."""
    return np.stack([np.interp(values, np.linspace(0, 1, len(_STOPS)), channel) for channel in _STOPS.T], -1)
