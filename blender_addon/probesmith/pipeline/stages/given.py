"""The probes that the artist brings along, checked against the level."""

from dataclasses import dataclass, field

import numpy as np

from ...core.arrays import Floats, length
from ...core.layout.assessment import distinct
from ...core.layout.interpolation import require_volume
from ...core.layout.probes import ReflectionProbes
from ...core.space.free_space import Space
from ...libraries import KDTree
from ...notes import Notes


@dataclass(frozen=True)
class Given:
    """What the artist has decided already."""

    pins: Floats = field(default_factory=lambda: np.empty((0, 3)))
    reflections: ReflectionProbes = field(default_factory=ReflectionProbes)
    start: Floats | None = None
    """A layout to thin or to refine, in place of the candidates."""


def buried(space: Space, positions: Floats, kind: str) -> Notes:
    count = int((~space.is_open(positions)).sum())
    return (f"{count} {kind} are inside geometry and will darken what is near. Move or delete them.",) * bool(count)


def astray(space: Space, positions: Floats) -> Notes:
    # Probes just beyond a face still serve the space within it.
    outside = int((length(space.bounds.clamp(positions) - positions) > 1).sum())
    if space.bounds.contains(positions).any():
        text = f"{outside} probes lie outside the bounds, where no error is measured. The grid has none there."
        return (text,) * (outside > len(positions) / 10)
    return ("No probe is inside the bounds. Check that the layout belongs to this level, and its axes.",)


def doubled(positions: Floats) -> Notes:
    count = distinct(positions)
    text = (
        f"Unity merges probes that share a spot, so these {len(positions)} are {count}, and are compared as that many."
    )
    return (text,) * (count < len(positions))


def starting_layout(space: Space, given: Given) -> tuple[Floats | None, Notes]:
    """The probes to start from, less the pinned and the buried ones."""
    if given.start is None:
        return None, ()
    start = np.unique(given.start, axis=0)
    if len(given.pins):
        start = start[KDTree(given.pins).query(start)[0] > 0.005]
    valid = space.is_open(start)
    require_volume(np.vstack([start[valid], given.pins]))
    dropped = f"{(~valid).sum()} probes of the starting layout are inside geometry, and were dropped."
    return start[valid], () if valid.all() else (dropped,)
