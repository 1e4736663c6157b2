"""What a run read, as a digest of each thing. Freshness, cache keys and what an edit touched all follow from it."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import astuple, dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..core.floors.evidence import Evidence
from ..diagnostics import Diagnostic, warnings_in
from ..diagnostics.codes import is_next_step
from .digests import digest_of, digest_of_rows, quantise

CONCERNS = "warnings"
"""The kind of entry for what the user was told to look at. A new one makes a layout stale, and a cured one does not."""
# A mark only serves to name what has changed, so it can be short, and a large level can do without.
_MARK, _MOST_MARKS = 4, 3000
_ASSET_MARK = 8
_EVIDENCE_NAMES = {"navigation": "NavMesh", "links": "NavMesh links", "colliders": "Colliders"}
_LATER_NAMES = {"paths": "Paths", "aloft": "Probe-lit things high above the floors"}


class Entry(NamedTuple):
    kind: str
    """What the user is told has changed, such as "lamps"."""
    name: str
    digest: str


class Summary(NamedTuple):
    """What a record keeps of all entries of one kind."""

    digest: str
    marks: str
    """The first letters of each entry's own digest."""


class Change(NamedTuple):
    kind: str
    names: tuple[str, ...] = ()
    """The entries that are new or different, if they can be told."""
    removed: int = 0


class Freshness(NamedTuple):
    layout: Path
    changes: tuple[str, ...]
    """A sentence for each kind of thing that has changed."""

    @property
    def fresh(self) -> bool:
        return not self.changes


def _split(marks: str, size: int) -> list[str]:
    return [marks[at : at + size] for at in range(0, len(marks), size)]


@dataclass(frozen=True)
class Manifest:
    entries: tuple[Entry, ...]
    assets: dict[str, str] = field(default_factory=dict)
    """The name of each file that was read, by a key that outlasts a move."""
    lacking: dict[str, str] = field(default_factory=dict)
    """The same for the files that were wanted, and are missing or unreadable."""
    diagnostics: tuple[Diagnostic, ...] = ()
    """What was reported while the level was read."""
    probe_lit: tuple[tuple[str, Floats], ...] = ()
    """The name and the middle of each thing that probes light, in Blender's axes."""

    def summaries(self) -> dict[str, Summary]:
        digests: dict[str, list[str]] = {}
        for entry in sorted(self.entries, key=lambda entry: (entry.kind, entry.digest)):
            digests.setdefault(entry.kind, []).append(entry.digest)
        return {
            kind: Summary(digest_of(own)[:20], "".join(one[:_MARK] for one in own) if len(own) <= _MOST_MARKS else "")
            for kind, own in digests.items()
        }

    def changes_since(self, recorded: dict[str, Summary]) -> list[Change]:
        present, changes = self.summaries(), []
        for kind in sorted(recorded.keys() | present.keys()):
            old, new = recorded.get(kind), present.get(kind)
            if old and new and old.digest == new.digest:
                continue
            if old and not old.marks:
                changes.append(Change(kind))
                continue
            left, names = Counter(_split(old.marks if old else "", _MARK)), []
            for _, name, digest in (entry for entry in self.entries if entry.kind == kind):
                left[digest[:_MARK]] -= 1
                names += [name] * (left[digest[:_MARK]] < 0)
            changes.append(Change(kind, tuple(dict.fromkeys(names)), max(left.total(), 0)))
        return changes

    def asset_marks(self, unusable: Iterable[str] = ()) -> str:
        """Mark the files that were read, for a record. `unusable` names those that the run itself could not use."""
        names = set(unusable)
        return "".join(sorted(digest_of(key)[:_ASSET_MARK] for key, name in self.assets.items() if name not in names))

    def lost_since(self, asset_marks: str, unusable: Iterable[str] = ()) -> list[str]:
        """Name the files that were read when those marks were made, and are lacking or `unusable` now."""
        had, names = set(_split(asset_marks, _ASSET_MARK)), set(unusable)
        lacking = self.lacking | {key: name for key, name in self.assets.items() if name in names}
        return sorted(name for key, name in lacking.items() if digest_of(key)[:_ASSET_MARK] in had)


def concerns_in(diagnostics: Iterable[Diagnostic]) -> list[Entry]:
    """Make an entry for each code among the warnings and the next steps."""
    told = list(diagnostics)
    first = {one.code: one.message for one in reversed([*warnings_in(told), *filter(is_next_step, told)])}
    return [Entry(CONCERNS, message, digest_of(code)) for code, message in first.items()]


def floor_entries(evidence: Evidence, version: int = 2) -> list[Entry]:
    """Digest what decides where the floors are. Cameras, enemies and pickups near them only weigh them a little."""
    arrays = {name: one for name, one in vars(evidence).items() if isinstance(one, np.ndarray) and name != "anchors"}
    arrays = {name: one for name, one in arrays.items() if version > 1 or name in _EVIDENCE_NAMES}
    found = [
        (_EVIDENCE_NAMES.get(name, _LATER_NAMES.get(name, name)), digest_of_rows(one))
        for name, one in arrays.items()
        if len(one)
    ]
    starts = [one for one in evidence.starts if one.kind == "player" and not len(evidence.navigation)]
    found += [(one.name, digest_of(quantise(np.array(one.position)))) for one in starts]
    found += [("The character's size", digest_of(quantise(np.array(astuple(evidence.character)))))]
    if version > 1 and (lifts := sorted({round(one.lift, 2) for one in evidence.starts} - {0})):
        found += [("The agents' Base Offset", digest_of(quantise(np.array(lifts))))]
    return [Entry("floors", *one) for one in found]
