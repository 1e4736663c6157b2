"""The probes that the artist brings along."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core.arrays import NO_POINTS, Floats
from ..core.layout.probes import Layout, ReflectionProbes
from ..core.layout.turnover import rows_at
from ..engines.unity.facts import UnityFacts
from ..scene import tags
from ..scene.objects import owned, probe_objects
from ..settings import Settings


@dataclass(frozen=True)
class Given:
    """What the artist has decided already."""

    pins: Floats = field(default_factory=NO_POINTS.copy)
    reflections: ReflectionProbes = field(default_factory=ReflectionProbes)
    start: Floats | None = None
    """A layout to thin or to refine, in place of the candidates."""
    kept: Floats = field(default_factory=NO_POINTS.copy)
    """Those of the pins that come from a layout."""

    @classmethod
    def of(cls, scene: Any, settings: Settings, start: Layout | None, keep: Layout | None) -> "Given":
        # A Unity scene keeps its own reflection probes, so a prefab that brought them again would double them.
        keep_all = not settings.reflections and not tags.unity_scenes(scene)
        staying = [obj for obj in probe_objects.reflection_objects(scene) if keep_all or owned.is_pinned(obj)]
        kept = keep.positions if keep else NO_POINTS
        pins = Layout.unbaked(np.vstack([probe_objects.pinned_positions(scene), kept])).merged().positions
        reflections = probe_objects.read_reflections(scene, staying)
        return cls(pins, reflections, None if start is None else start.positions, kept)

    def keeps_own(self, unity: UnityFacts | None) -> bool:
        """Whether the kept probes are the Unity scene's own, whose groups may then stay switched on."""
        return bool(unity and len(self.kept) and (rows_at(unity.probes, self.kept) >= 0).all())
