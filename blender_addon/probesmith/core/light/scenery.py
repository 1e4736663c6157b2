"""What light needs to know of a level, apart from what Cycles reads in it."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, dot
from ..space.tracer import Tree
from .lamps import Lamp

# A point gets the light of about this many lamps. Of further ones, it draws a few that stand for the rest.
_LAMPS_OF_A_POINT = 48


@dataclass(frozen=True)
class LampLight:
    """The direct light of the baked lamps, by their formula."""

    sh: Floats
    strongest: Ints
    """The lamp that gives each point most, or -1."""
    veiled: Floats
    """The mean light that came through a veil, which the formula takes for clear."""


@dataclass(frozen=True)
class Scenery:
    lamps: tuple[Lamp, ...]
    """The lamps whose direct light the probes hold."""
    visible: Tree
    """The surfaces that light bounces off."""
    opaque: Tree
    """The surfaces that cast a full shadow."""
    veils: Tree | None
    """The surfaces that may let some light through, such as glass and leaves."""
    glowing: Floats
    """The corners of the triangles that may emit light: (triangles, 3, 3)."""
    strengths: Floats
    """About how strongly each of them glows."""
    heights: tuple[float, float]
    """The lowest and the highest that any surface reaches."""

    def lamp_light(self, points: Floats, random: np.random.Generator) -> LampLight:
        sh, strongest = np.zeros((len(points), 9, 3), np.float32), np.full(len(points), -1)
        most, veiled = np.zeros((2, len(points)))
        is_crowded = len(self.lamps) > _LAMPS_OF_A_POINT
        total = sum(_roughly(lamp, points) for lamp in self.lamps if is_crowded and lamp.kind != "SUN")
        for index, lamp in enumerate(self.lamps):
            rough = _roughly(lamp, points)
            chance = np.sign(rough)
            if is_crowded and lamp.kind != "SUN":
                chance = np.minimum(_LAMPS_OF_A_POINT * rough / (total + 1e-300), 1)
            rows = np.flatnonzero(random.random(len(points)) < chance)
            light = lamp.direct(points[rows], self.opaque)
            is_lit = light[:, 0].any(1)
            rows, light = rows[is_lit], light[is_lit] / chance[rows[is_lit], None, None]
            sh[rows] += light
            mean = np.abs(light[:, 0]).mean(1)
            strongest[rows[mean > most[rows]]] = index
            most[rows] = np.maximum(most[rows], mean)
            if self.veils and lamp.casts_shadows and len(rows):
                veiled[rows] += mean * ~lamp.rays(points[rows]).unblocked(self.veils, points[rows])[:, 0]
        return LampLight(sh, strongest, veiled)


def _roughly(lamp: Lamp, points: Floats) -> Floats:
    """Rate a lamp's light at some points, with no regard to its beam or to shadows. It is zero out of range."""
    if lamp.kind == "SUN":
        return np.ones(len(points))
    squared, size = dot(offset := points - lamp.position, offset), 1.5 * lamp.half_size.max()
    is_in_range = squared < (lamp.falloff.range + size) ** 2 if lamp.falloff else 1
    return is_in_range * np.abs(lamp.power).max() / (squared + size**2 + 0.01)
