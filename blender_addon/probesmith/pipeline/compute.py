"""From an open scene and settings to a result, by whichever command suits them."""

from typing import Any

from ..core.layout.probes import Layout
from ..core.result import Result
from ..engines.unity.bricks import requests
from ..scene.level.scale import rescaled
from ..settings import Settings
from .given import Given
from .level import open_level
from .recipe import for_light_probes
from .run import Step, place
from .running.runtime import Runtime
from .update import update
from .volumes import place_volumes


def compute(
    scene: Any, layer: Any, settings: Settings, runtime: Runtime, given: Given, until: Step, previous: Layout | None
) -> Result:
    if until == "place" and settings.system == "apv":
        requests.require_cycles(settings.light, given.start)
    elif given.start is not None or previous:
        settings = for_light_probes(settings)
    given, previous = rescaled((given, previous), settings.scale)
    with open_level(scene, layer, settings, runtime) as level:
        if level.recipe.system == "apv" and until == "place":
            return place_volumes(level, given)
        return place(level, given, until) if previous is None or until != "place" else update(level, given, previous)
