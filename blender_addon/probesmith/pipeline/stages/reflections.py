"""Reflection probes from a level's light field."""

import numpy as np

from ...core.arrays import Floats, stream
from ...core.layout.probes import ReflectionProbes
from ...core.light.field import LightField, Role
from ...core.light.readings import Part, Reading
from ...core.reflections.clusters import Capture, Volume
from ...core.reflections.placement import place_reflections
from ...settings import Settings
from .level import Level

EEVEE_LIMIT = 128
_MAP_SAMPLES = 16


def capture_with(level: Level, seed: int, samples: int = _MAP_SAMPLES) -> Capture:
    """Environment maps as a reflection shows them: lit surfaces, glow and sky, but not the lamps themselves."""
    random = stream(seed, "maps")
    parts: tuple[tuple[Part, int], ...] = (("glow", max(samples // 4, 1)), ("indirect", samples))

    def capture(points: Floats) -> Floats:
        # Sorted, so that a point's noise does not depend on the order in which the points were found.
        order = np.lexsort(points.T)
        glow, bounced = (
            level.bake(Reading(points[order], part, count, int(random.integers(2**30)), maps=True))
            for part, count in parts
        )
        return (glow + bounced)[np.argsort(order)]

    return capture


def volume_of(light: LightField) -> Volume:
    rows = light.rows(Role.CANDIDATE)
    return Volume(light.points[rows], light.sh[rows], light.weights[rows], light.cell)


def reflection_probes(
    level: Level, settings: Settings, light: LightField, existing: ReflectionProbes
) -> ReflectionProbes:
    if not settings.reflections:
        return existing
    count = None if settings.reflections == "auto" else settings.reflections
    with level.tracker.stage("Placing reflection probes", 0.995, 1e6):
        capture = capture_with(level, settings.seed)
        probes = place_reflections(volume_of(light), level.space, capture, count, settings.aggressiveness, existing)
    if count and len(probes) != count:
        level.notes.append(
            f"There are {len(probes)} reflection probes, not {count}: {len(existing)} were there to stay, "
            "and seats are limited."
        )
    if len(probes) > EEVEE_LIMIT:
        level.notes.append(
            f"EEVEE uses at most {EEVEE_LIMIT} of the {len(probes)} reflection probes at once. Unity is not limited so."
        )
    return probes
