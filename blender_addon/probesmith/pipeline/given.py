"""The probes that the artist brings along."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..core.arrays import NO_POINTS, Floats
from ..core.layout.probes import Layout, ReflectionProbes, VolumeBoxes
from ..core.layout.turnover import rows_at
from ..engines.unity.facts import UnityFacts
from ..scene import tags
from ..scene.objects import owned, probe_objects
from ..scene.objects.hand_edits import read_hand_edits
from ..settings import Settings


@dataclass(frozen=True)
class Given:
    """What the artist has decided already."""

    pins: Floats = field(default_factory=NO_POINTS.copy)
    reflections: ReflectionProbes = field(default_factory=ReflectionProbes)
    start: Floats | None = None
    """A layout to thin or to refine, in place of the candidates."""
    kept: Floats = field(default_factory=NO_POINTS.copy)
    """The pins that come from a layout."""
    deleted: Floats = field(default_factory=NO_POINTS.copy)
    """Where the artist has deleted a probe or moved one away. No unpinned probe is put near these again."""
    extra: int = 0
    """The probes added by hand less those deleted by hand, by which a fixed count grows. It is not a length."""
    same_level: bool = False
    """Whether the level and the settings are known to be those of the previous layout, so that no probe need move."""
    volumes: VolumeBoxes = field(default_factory=VolumeBoxes)
    """The Probe Volumes that the artist has edited, which stay."""
    deleted_volumes: VolumeBoxes = field(default_factory=VolumeBoxes)
    """The Probe Volumes of ours that the artist has deleted or resized."""

    @classmethod
    def of(cls, scene: Any, settings: Settings, start: Layout | None, keep: Layout | None) -> "Given":
        # A Unity scene keeps its own reflection probes, so a prefab that brought them again would double them.
        keep_all = not settings.reflections and not tags.unity_scenes(scene)
        staying = [obj for obj in probe_objects.reflection_objects(scene) if keep_all or owned.is_pinned(obj)]
        kept = keep.positions if keep else NO_POINTS
        pins = Layout.unbaked(np.vstack([probe_objects.pinned_positions(scene), kept])).merged().positions
        reflections = probe_objects.read_reflections(scene, staying)
        return cls(pins, reflections, None if start is None else start.positions, kept)

    def with_hand_edits(self, scene: Any, previous: Layout, stored: Floats) -> tuple["Given", Layout]:
        """Split the scene's own probes into the artist's edits and the layout as it was written.

        Any other `previous` layout comes back as it is. `stored` are the probes of the scene's stored result.
        """
        standing = owned.positions_of(scene, probe_objects.light_probe_objects(scene))
        if not np.array_equal(standing, previous.positions):
            return self, previous
        edits = read_hand_edits(scene, standing, stored)
        pins = np.vstack([self.pins, edits.placed[rows_at(self.pins, edits.placed) < 0]])
        written = replace(Layout.unbaked(edits.written), reflections=previous.reflections)
        return replace(self, pins=pins, deleted=edits.deleted, extra=edits.extra), written

    def untouched(self, written: Floats) -> Floats:
        """Pick the `written` probes that are neither deleted nor pinned."""
        return written[(rows_at(self.deleted, written) < 0) & (rows_at(self.pins, written) < 0)]

    def keeps_own(self, unity: UnityFacts | None) -> bool:
        """Whether the kept probes are the Unity scene's own, whose groups may then stay switched on."""
        return bool(unity and len(self.kept) and (rows_at(unity.probes, self.kept) >= 0).all())
