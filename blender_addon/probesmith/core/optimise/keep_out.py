"""The spots from which an artist has deleted a probe, and to which none may return."""

from dataclasses import dataclass, field

import numpy as np

from ...libraries import KDTree
from ..arrays import NO_POINTS, Bools, Floats

# In metres. Nearer than the first, a probe looks like the deleted one. The second keeps a sparse layout's rooms usable.
_RADII = (0.25, 2.0)
_NEIGHBOURS = 4


@dataclass(frozen=True)
class KeepOut:
    """Spheres in which no probe is placed. The error in them counts like any other."""

    centres: Floats = field(default_factory=NO_POINTS.copy)
    radii: Floats = field(default_factory=lambda: np.empty(0))

    @classmethod
    def around(cls, deleted: Floats, spacing: Floats | float) -> "KeepOut":
        """Keep half the `spacing` of the probes away from each deleted one."""
        return cls(deleted, np.broadcast_to(np.clip(spacing / 2, *_RADII), len(deleted)))

    @classmethod
    def among(cls, deleted: Floats, probes: Floats) -> "KeepOut":
        """Take the spacing at each deleted probe from the nearest of the `probes` that are left."""
        gaps = KDTree(probes).query(deleted, list(range(1, _NEIGHBOURS + 1)))[0]
        return cls.around(deleted, gaps.mean(1))

    def allows(self, points: Floats) -> Bools:
        allowed = np.ones(len(points), bool)
        for rows in KDTree(points).query_ball_point(self.centres, self.radii) if len(self.centres) else ():
            allowed[rows] = False
        return allowed
