"""A layout that is about to be checked or replaced: its file, its record, and the hand edits between the two."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..core.layout.hand_edits import HandEdits, Snapshot, edits_between, unmatched
from ..diagnostics import collect
from ..diagnostics.codes import upkeep as codes
from ..engines.authorship import require_replaceable
from ..engines.engine import LayoutFile, has_content
from ..engines.layout_files import format_of, read_layout
from ..engines.unity.engine import UNITY
from ..engines.unity.objects.scene import read_scene
from ..engines.unity.probes.probe_groups import probes_of
from ..errors import ProbesmithError
from ..store.digests import digest_of, digest_of_file, quantise
from ..store.record import Record
from ..views.upkeep import edits_text


@dataclass(frozen=True)
class Target:
    file: LayoutFile
    record: Record | None
    written: Snapshot
    """The layout as we last wrote it."""
    earlier: HandEdits = field(default_factory=HandEdits)
    """The edits that the written layout keeps."""
    since: HandEdits = field(default_factory=HandEdits)
    """The edits that were made since, with all the parts that are the artist's."""
    is_cleared: bool = False
    """Whether all that the file held has been given up."""

    @property
    def edits(self) -> HandEdits:
        return self.earlier.then(self.since)

    @property
    def unmeasured(self) -> HandEdits:
        """The edits that the recorded figures know nothing of. A reflection probe's resolution is none of them."""
        return replace(self.since, parts=unmatched(self.since.parts, self.written.parts))

    @property
    def our_digests(self) -> set[str]:
        return {part.digest for part in self.written.parts if part.digest}


def _unrecorded(file: LayoutFile) -> Snapshot:
    """Guess what we wrote into a file that has no record of it."""
    positions = next(iter(file.unseen), file.snapshot.positions)
    return Snapshot(positions, file.untouched_parts())


def _from_version_1(file: LayoutFile, record: Record) -> Snapshot:
    """Version 1 has only a digest of the probes. That tells an unchanged layout, and probes that were appended."""
    written, path = _unrecorded(file), file.path
    with collect(alone=True):
        layout = probes_of(read_scene([path])) if UNITY.opens(path) else read_layout(path, np.eye(4))
    if not len(layout):
        return written if digest_of_file(path)[:20] == record.probes else replace(written, parts=[])
    for count in (len(layout), int(record.figures.get("count") or 0)):
        if (
            digest_of((quantise(layout.positions[:count]), quantise(layout.reflections.positions)))[:20]
            == record.probes
        ):
            return replace(written, positions=written.positions[:count])
    raise ProbesmithError(
        f"Probes of '{path}' were moved or deleted by hand, and its record is too old to tell which. Keep all of them "
        f"with 'place --keep' and that same file as the output, or drop the edits with --fresh."
    )


def read_target(path: Path, record: Record | None, scene: Any = None) -> Target:
    """Read a layout with all that was done to it by hand. `scene` is the engine's, if the level is one."""
    if record is None or not UNITY.opens(path):
        require_replaceable(path)
    if record is None and format_of(path).holds_light:
        return Target(format_of(path)(path=path), None, Snapshot())  # Nothing in it can be told from what we wrote.
    file = format_of(path).read(path, scene)
    earlier = record.edits if record else HandEdits()
    if not has_content(path):
        return Target(file, record, (record and record.written) or Snapshot(), earlier)
    written = _unrecorded(file) if record is None else record.written or _from_version_1(file, record)
    if len(written.positions) and not len(file.snapshot.positions):
        raise ProbesmithError(f"All light probes of '{path}' were deleted by hand. To get new ones, pass --fresh.")
    return Target(file, record, written, earlier, edits_between(written, file.snapshot, *file.unseen))


def cleared_target(path: Path, record: Record | None, scene: Any = None, *, force: bool = False) -> Target:
    """Read a layout that is to be written afresh, and say which hand edits that drops."""
    file, dropped = format_of(path)(path=path), "those that were made since it was written" if record else ""
    with suppress(ProbesmithError):
        file = format_of(path).read(path, scene)
        found = read_target(path, record, scene)
        dropped = edits_text(found.edits, customised=file.is_customised)
    if record is None or not len(file.unseen):  # A file that could not be read as ours may be somebody else's.
        require_replaceable(path, force=force)
    if dropped and has_content(path):
        codes.EDITS_DROPPED.report([path.name], edits=dropped)
    file = file.afresh()
    held = HandEdits(parts=[replace(one, digest="") for one in file.snapshot.parts])
    return Target(file, record, Snapshot(), since=held, is_cleared=True)


def exportable_target(path: Path, record: Record | None, *, force: bool) -> Target:
    """Read a layout that other probes are to replace as they stand, which would lose any edit of its own probes."""
    if force:
        return cleared_target(path, record, force=True)
    target = read_target(path, record)
    if len(target.edits):
        raise ProbesmithError(
            f"'{path}' has hand edits that this export would lose: {edits_text(target.edits)}. "
            "Choose another name, keep them with 'probesmith update', "
            "or drop them with --force (force=True in a script)."
        )
    return target
