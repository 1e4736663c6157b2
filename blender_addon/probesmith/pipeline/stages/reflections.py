"""Reflection probes from a level's light field."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...core.arrays import Floats, stream
from ...core.layout.probes import ReflectionProbes
from ...core.light.field import LightField, Role
from ...core.light.readings import Bake, Part, Reading
from ...core.reflections.clusters import Capture, Volume
from ...core.reflections.placement import place_reflections
from ...notes import Notes
from ...settings import Settings
from .lighting import LightMeter

EEVEE_LIMIT = 128
_MAP_SAMPLES = 16


MIRRORING_WORK = 1e6
"""About the paths that reflection probes take."""


def capture_with(bake: Bake, seed: int, samples: int = _MAP_SAMPLES) -> Capture:
    """Environment maps as a reflection shows them: lit surfaces, glow and sky, but not the lamps themselves."""
    random = stream(seed, "maps")
    parts: tuple[tuple[Part, int], ...] = (("glow", max(samples // 4, 1)), ("indirect", samples))

    def capture(points: Floats) -> Floats:
        # Sorted, so that a point's noise does not depend on the order in which the points were found.
        order = np.lexsort(points.T)
        glow, bounced = (
            bake(Reading(points[order], part, count, int(random.integers(2**30)), maps=True)) for part, count in parts
        )
        return (glow + bounced)[np.argsort(order)]

    return capture


def volume_of(light: LightField) -> Volume:
    rows = light.rows(Role.CANDIDATE)
    return Volume(light.points[rows], light.whole[rows], light.weights[rows], light.cell)


@dataclass(frozen=True)
class Mirroring:
    """How many reflection probes are wanted."""

    count: int | Literal["auto"]
    aggressiveness: float

    @classmethod
    def of(cls, settings: Settings) -> "Mirroring":
        return cls(settings.reflections, settings.aggressiveness)


def reflection_probes(
    meter: LightMeter, light: LightField, wanted: Mirroring, existing: ReflectionProbes
) -> tuple[ReflectionProbes, Notes]:
    if not wanted.count:
        return existing, ()
    count, notes = None if wanted.count == "auto" else wanted.count, []
    with meter.tracker.stage("Placing reflection probes", "paths", MIRRORING_WORK):
        capture = capture_with(meter.bake, meter.seed)
        probes = place_reflections(volume_of(light), meter.space, capture, count, wanted.aggressiveness, existing)
    if count and len(probes) != count:
        notes.append(
            f"There are {len(probes)} reflection probes, not {count}: {len(existing)} were there to stay, "
            "and seats are limited."
        )
    if len(probes) > EEVEE_LIMIT:
        notes.append(
            f"EEVEE uses at most {EEVEE_LIMIT} of the {len(probes)} reflection probes at once. Unity is not limited so."
        )
    return probes, tuple(notes)
