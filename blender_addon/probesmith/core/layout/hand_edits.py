"""What an artist has done to a layout since it was written. Each edit is a decision, which later runs keep."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import NO_POINTS, Floats, length, transform
from .axes import convert
from .probes import Layout, ReflectionProbes, VolumeBoxes
from .turnover import rows_at

# In metres. A file keeps a length to a tenth of this.
_SAME_SIZE = 0.002


@dataclass(frozen=True, eq=False)
class Part:
    """A reflection probe or a Probe Volume."""

    points: Floats
    """(3, 3): its position, and the low and the high corner of its box."""
    level: int | None = None
    """The level of a Probe Volume's bricks. A reflection probe has none."""
    digest: str = ""
    """A digest of all its fields as we wrote them. It is empty once the part is the artist's."""

    def has_shape_of(self, other: "Part") -> bool:
        return self.level == other.level and bool(np.abs(self.points - other.points).max() < _SAME_SIZE)


def parts_of(layout: Layout) -> list[Part]:
    """List the reflection probes, and then the Probe Volumes."""
    mirrors, volumes = layout.reflections, layout.volumes
    found = [Part(np.array(points)) for points in zip(mirrors.positions, mirrors.low, mirrors.high, strict=True)]
    boxes = zip(volumes.low, volumes.high, volumes.levels.tolist(), strict=True)
    return found + [Part(np.array([(low + high) / 2, low, high]), level) for low, high, level in boxes]


def layout_of(parts: list[Part]) -> Layout:
    """Undo `parts_of`."""
    mirrors = np.reshape([one.points for one in parts if one.level is None], (-1, 3, 3)).swapaxes(0, 1)
    _, low, high = np.reshape([one.points for one in parts if one.level is not None], (-1, 3, 3)).swapaxes(0, 1)
    levels = np.array([one.level for one in parts if one.level is not None], int)
    return replace(
        Layout.unbaked(NO_POINTS), reflections=ReflectionProbes(*mirrors), volumes=VolumeBoxes(low, high, levels)
    )


def moved_parts(parts: list[Part], matrix: Floats) -> list[Part]:
    return [replace(one, points=parts_of(convert(layout_of([one]), matrix))[0].points) for one in parts]


def unmatched(parts: list[Part], others: list[Part]) -> list[Part]:
    """Pick the parts whose shape none of the `others` has."""
    return [one for one in parts if not any(map(one.has_shape_of, others))]


def without(points: Floats, others: Floats) -> Floats:
    """Pick the points that stand where none of the `others` does."""
    return points[rows_at(others, points) < 0]


def joined(*groups: Floats) -> Floats:
    """Put groups of points together, each place once."""
    points = NO_POINTS
    for group in groups:
        points = np.vstack([points, without(group, points)])
    return Layout.unbaked(points).merged().positions


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A layout's light probes and parts at one time, in the space of its file."""

    positions: Floats = field(default_factory=NO_POINTS.copy)
    parts: list[Part] = field(default_factory=list)
    frame: Floats = field(default_factory=lambda: np.eye(4))
    """4 x 4, from that space to the engine's world: where the scene has put the file's root."""
    in_scene: bool = False
    """Whether the scene is known to hold the file."""


@dataclass(frozen=True, eq=False)
class HandEdits:
    pins: Floats = field(default_factory=NO_POINTS.copy)
    """The light probes that were added or moved."""
    deleted: Floats = field(default_factory=NO_POINTS.copy)
    """Where light probes were deleted, or moved away from."""
    extra: int = 0
    """The light probes added less those deleted, by which a fixed count grows."""
    parts: list[Part] = field(default_factory=list)
    """The reflection probes and Probe Volumes that were changed in any way."""
    deleted_parts: list[Part] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.pins) + len(self.deleted) + len(self.parts) + len(self.deleted_parts)

    def then(self, later: "HandEdits") -> "HandEdits":
        """Add later edits, which may undo earlier ones."""
        pins = joined(without(self.pins, later.deleted), later.pins)
        parts = unmatched(self.parts, later.deleted_parts + later.parts) + later.parts
        deleted_parts = unmatched(self.deleted_parts, later.deleted_parts + parts) + later.deleted_parts
        deleted = without(joined(self.deleted, later.deleted), pins)
        return HandEdits(pins, deleted, self.extra + later.extra, parts, deleted_parts)

    def moved(self, matrix: Floats) -> "HandEdits":
        pins, deleted = transform(matrix, self.pins), transform(matrix, self.deleted)
        return HandEdits(
            pins, deleted, self.extra, *(moved_parts(one, matrix) for one in (self.parts, self.deleted_parts))
        )


def edits_between(written: Snapshot, now: Snapshot, *unseen: Floats) -> HandEdits:
    """Find what was done to the `written` layout. `unseen` are versions of its light probes that overrides hide."""
    versions = (now.positions, *unseen)
    pins = joined(*(without(one, written.positions) for one in versions))
    deleted = joined(*(without(written.positions, one) for one in versions))
    ours = {one.digest for one in written.parts if one.digest}
    parts = [replace(one, digest="") for one in now.parts if one.digest not in ours]
    present = {one.digest for one in now.parts if one.digest}
    gone = unmatched([one for one in written.parts if one.digest not in present], now.parts)
    for changed in unmatched(parts, written.parts):
        # A reflection probe that was moved or resized still serves its room, so none is missed there.
        if changed.level is None and (mirrors := [one for one in gone if one.level is None]):
            gone.remove(min(mirrors, key=lambda one: float(length(one.points[0] - changed.points[0]))))
    return HandEdits(pins, deleted, len(pins) - len(deleted), parts, gone)
