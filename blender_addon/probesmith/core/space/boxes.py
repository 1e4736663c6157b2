"""How much two boxes are in the same place. A box is its lowest and highest corner: (..., 2, 3)."""

import numpy as np

from ..arrays import Floats

# Boxes grow by this share of the smaller one's longest side, which gives sheets and billboards a volume.
_MARGIN = 0.1


def _volumes(first: Floats, second: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the volume that two boxes share, that of the first and that of the second."""
    sizes = [box[..., 1, :] - box[..., 0, :] for box in (first, second)]
    margin = 2 * _MARGIN * np.minimum(sizes[0].max(-1), sizes[1].max(-1))[..., None] + 1e-9
    shared = np.minimum(first[..., 1, :], second[..., 1, :]) - np.maximum(first[..., 0, :], second[..., 0, :])
    return np.maximum(shared + margin, 0).prod(-1), (sizes[0] + margin).prod(-1), (sizes[1] + margin).prod(-1)


def box_overlap(first: Floats, second: Floats) -> Floats:
    """Divide the volume that two boxes share by their joint volume."""
    shared, one, other = _volumes(first, second)
    return shared / (one + other - shared)


def containment(first: Floats, second: Floats) -> Floats:
    """Divide the volume that two boxes share by that of the smaller."""
    shared, one, other = _volumes(first, second)
    return shared / np.minimum(one, other)


def enclosing_box(boxes: Floats) -> Floats:
    """Return the box around several."""
    return np.stack([boxes[:, 0].min(0), boxes[:, 1].max(0)])
