"""Whether lamps that are switched off lit Unity's bake, since some artists switch lamps on only to bake."""

from collections.abc import Sequence

import numpy as np

from ....core.arrays import Floats, length, unit
from ....core.light.falloff import attenuation
from ....core.space.grid import spaced
from ....libraries import load
from ..lighting.lamps import UnityLamp

_MOST_PROBES = 200
_NEAREST = 0.1
# Walls and Remove Ringing hide much of the light that is foreseen without them. Of a lamp that was off, none is found.
_LEAST_SHARE = 0.2
# A small cost on using the lamps that are off, so that other light wins where it explains the bake as well.
_DOUBT = 0.05


def _unshadowed(lamps: Sequence[UnityLamp], positions: Floats) -> Floats:
    """Estimate the first two bands of the direct light of Baked lamps, with nothing in its way: -> (probes, 4, 3)."""
    sh = np.zeros((len(positions), 4, 3))
    for lamp in (lamp for lamp in lamps if lamp.mode == "BAKED"):
        forward, toward = lamp.matrix[:3, 2], lamp.matrix[:3, 3] - positions
        directions, distances, strength = unit(toward), np.maximum(length(toward), _NEAREST), np.ones(len(positions))
        if lamp.shape == "sun":
            directions = np.tile(-forward, (len(positions), 1))
        else:
            strength = attenuation(lamp.falloff, distances, lamp.range) / distances**2
        ahead = -directions @ forward
        if lamp.shape in ("spot", "pyramid"):
            strength *= ahead > np.cos(sum(lamp.cone) / 4)
        elif lamp.shape not in ("sun", "point"):
            strength = np.minimum(strength * lamp.size[0] * lamp.size[1], np.pi) * np.maximum(ahead, 0)
        bands = np.column_stack([np.ones(len(positions)), 2 * directions[:, [1, 2, 0]]]) / (4 * np.pi)
        sh += (bands * strength[:, None])[..., None] * lamp.light
    return sh


def lit_by(positions: Floats, sh: Floats, off: Sequence[UnityLamp], on: Sequence[UnityLamp]) -> list[UnityLamp]:
    """Return the Baked lamps among those that are `off`, if a bake's probes hold their light, and otherwise none.

    The probes are fitted as a mix of that light, that of the lamps that are `on`, and any light that is the same
    everywhere, which stands for the sky and the bounces. Suns are fitted apart, since roofs may hide all their light.
    """
    if not off:
        return []
    rows = spaced(positions, _MOST_PROBES)
    kinds = [
        [one for one in lamps if (one.shape == "sun") == is_sun] for lamps in (off, on) for is_sun in (False, True)
    ]
    baked, direct = sh[rows, :4], np.array([_unshadowed(lamps, positions[rows]) for lamps in kinds])
    even = np.zeros((6, *baked.shape))
    for channel in range(3):
        # Light from above and from below, which together are light from all around.
        even[channel::3, :, 0, channel], even[channel::3, :, 1, channel] = 1, [[1], [-1]]
    brightness = (np.abs(baked) + direct.sum(0))[:, 0].mean(1)
    weights = 1 / (brightness + 0.05 * brightness.mean() + 1e-12)[:, None, None]
    parts = (np.concatenate([direct, even]) * weights).reshape(len(direct) + len(even), -1)
    doubt = np.diag(_DOUBT * np.linalg.norm(parts, axis=1))[:2]
    shares = load("scipy.optimize").nnls(np.vstack([parts.T, doubt]), np.r_[(baked * weights).ravel(), 0, 0])[0]
    return [lamp for lamp in off if lamp.mode == "BAKED"] if shares[:2].max() > _LEAST_SHARE else []
