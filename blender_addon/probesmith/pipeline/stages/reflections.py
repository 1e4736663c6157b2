"""Reflection probes from a level's light field."""

from ...core.layout.probes import ReflectionProbes
from ...core.light.field import LightField
from ...core.reflections.clusters import capture_with, volume_of
from ...core.reflections.placement import place_reflections
from ...core.space.free_space import Space
from ...diagnostics.codes import run as codes
from ..level import Level

EEVEE_LIMIT = 128
REFLECTION_WORK = 1e6
"""About the paths that reflection probes take."""


def reflection_probes(level: Level, space: Space, light: LightField, existing: ReflectionProbes) -> ReflectionProbes:
    recipe = level.recipe
    if not recipe.reflections:
        return existing
    count = None if recipe.reflections == "auto" else recipe.reflections
    with level.tracker.stage("Placing reflection probes", "paths", REFLECTION_WORK):
        capture = capture_with(level.bake, recipe.seed)
        probes = place_reflections(volume_of(light), space, capture, count, recipe.aggressiveness, existing)
    if count and len(probes) != count:
        codes.REFLECTION_COUNT.report(placed=len(probes), wanted=count, kept=len(existing))
    if len(probes) > EEVEE_LIMIT and not level.unity:
        codes.EEVEE_LIMIT.report(limit=EEVEE_LIMIT, placed=len(probes))
    return probes
