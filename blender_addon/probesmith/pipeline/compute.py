"""From an open scene and settings to a result, by whichever command suits them."""

from collections.abc import Mapping
from typing import Any

from ..core.arrays import Floats
from ..core.layout.probes import Layout
from ..core.result import Result
from ..core.space.frame import Frame
from ..engines.layout_files import ENGINES
from ..engines.unity.bricks import requests
from ..scene.level.frames import into_run
from ..settings import Settings
from .given import Given
from .level import Level, open_level
from .own_probes import WithOwnProbes
from .recipe import fixes_count, for_light_probes
from .run import Step, place
from .running.runtime import Runtime
from .sources.unity_bake import require_more_than
from .update import update
from .volumes import place_volumes


def _place_or_update(level: Level, given: Given, previous: Layout | None) -> Result:
    if previous and level.recipe.light == "unity":
        require_more_than(previous, level.unity, given)
    return place(level, given) if previous is None else update(level, given, previous)


def compute(
    scene: Any,
    layer: Any,
    settings: Settings,
    runtime: Runtime,
    given: Given,
    until: Step,
    previous: Layout | None,
    found: Mapping[str, Any] | None = None,
    to_engine: Floats | None = None,
) -> Result:
    """Place probes or volumes, or update the `previous` probes, for which an earlier run `found` a frame."""
    if until == "place" and settings.system == "apv":
        requests.require_cycles(settings.light, given.start)
    elif given.start is not None or previous or fixes_count(settings):
        settings = for_light_probes(settings)
    with open_level(scene, layer, settings, runtime, found, to_engine) as level:
        if found is not None and level.frame != Frame.named_in(found, vars(settings)):
            previous = None  # They were placed for a level of another size, or another way up.
        given, previous = into_run((given, previous), level.frame)
        if level.recipe.system == "apv" and until == "place":
            return place_volumes(level, given)
        if until != "place":
            return place(level, given, until)
        if ENGINES[level.recipe.engine].own_probes:
            return WithOwnProbes(level).place(_place_or_update, given, previous)
        return _place_or_update(level, given, previous)
