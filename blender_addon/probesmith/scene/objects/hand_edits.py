"""What the artist has done to the light probes since they were last written into the scene."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.arrays import NO_POINTS, Floats
from ...core.layout.turnover import rows_at
from .. import tags
from .owned import positions_of, rows_of

# A stored format, on the scene: the probes as they were written, those deleted before, and the count without edits.
_WRITTEN = "probesmith_written"
# A layout that keeps more than this share of another's probes is an update of it, and no fresh one.
_UPDATE_SHARE = 0.25


@dataclass(frozen=True)
class HandEdits:
    written: Floats
    """The probes as they were before the latest edits."""
    placed: Floats
    """The probes that were added or moved since."""
    deleted: Floats
    """Where probes were deleted or moved away from, since the last fresh layout."""
    extra: int
    """The probes added less those deleted, since the last fresh layout."""


def _is_update(before: Floats, after: Floats) -> bool:
    return bool((rows_at(after, before) >= 0).sum() > _UPDATE_SHARE * len(before))


def read_hand_edits(scene: Any, standing: Floats, stored: Floats = NO_POINTS) -> HandEdits:
    """Compare the `standing` probes with the written ones. In older files, the `stored` result's stand for those."""
    tag = scene.get(_WRITTEN) or {"positions": stored if _is_update(stored, standing) else (), "count": len(stored)}
    written, deleted = (np.array(tag.get(name, ()), float).reshape(-1, 3) for name in ("positions", "deleted"))
    gone = rows_at(standing, written) < 0
    if gone.all():  # They were cleared, or moved along with the level.
        return HandEdits(standing, NO_POINTS, NO_POINTS, 0)
    deleted = np.vstack([deleted[rows_at(standing, deleted) < 0], written[gone]])
    return HandEdits(written, standing[rows_at(written, standing) < 0], deleted, len(standing) - tag["count"])


def carry_hand_edits(scene: Any, objects: list[Any], positions: Floats, stored: Floats = NO_POINTS) -> None:
    """Note that `positions` will replace the probe `objects`. An update keeps the edits, and pins the probes."""
    edits = read_hand_edits(scene, positions_of(scene, objects), stored)
    for _, obj in rows_of(scene, objects, edits.placed[rows_at(positions, edits.placed) >= 0]):
        obj[tags.PINNED] = True
    is_kept = _is_update(edits.written, positions) and (rows_at(positions, edits.deleted) < 0).all()
    scene[_WRITTEN] = {
        tags.VERSION: tags.FORMAT_VERSION,
        "positions": positions.ravel().tolist(),
        "deleted": edits.deleted.ravel().tolist() if is_kept else [],
        "count": len(positions) - edits.extra * bool(is_kept),
    }
