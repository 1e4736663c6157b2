"""What has changed since a layout was made, from the few bytes that its record keeps."""

from collections import Counter
from pathlib import Path
from typing import NamedTuple

from .digests import WARNINGS, Inputs, digest_of

# A mark only serves to name what has changed, so it can be short, and a large level can do without.
_MARK, _MOST_MARKS = 4, 3000


class Summary(NamedTuple):
    """Of all things of one kind."""

    digest: str
    marks: str
    """The first letters of each thing's own digest."""


class Change(NamedTuple):
    kind: str
    names: tuple[str, ...] = ()
    """Of the things that are new or different, if they can be told."""
    removed: int = 0


class Freshness(NamedTuple):
    layout: Path
    changes: tuple[str, ...]
    """A sentence for each kind of thing that has changed."""

    @property
    def fresh(self) -> bool:
        return not self.changes


def summarised(inputs: Inputs) -> dict[str, Summary]:
    digests = {kind: sorted(digest for _, digest in things) for kind, things in inputs.items() if things}
    return {
        kind: Summary(digest_of(own)[:20], "".join(one[:_MARK] for one in own) if len(own) <= _MOST_MARKS else "")
        for kind, own in digests.items()
    }


def changes_since(recorded: dict[str, Summary], inputs: Inputs) -> list[Change]:
    present, changes = summarised(inputs), []
    for kind in sorted((recorded.keys() | present.keys()) - {WARNINGS}):
        old, new = recorded.get(kind), present.get(kind)
        if old and new and old.digest == new.digest:
            continue
        if old and not old.marks:
            changes.append(Change(kind))
            continue
        marks = old.marks if old else ""
        left, names = Counter(marks[at : at + _MARK] for at in range(0, len(marks), _MARK)), []
        for name, digest in inputs.get(kind, ()):
            left[digest[:_MARK]] -= 1
            names += [name] * (left[digest[:_MARK]] < 0)
        changes.append(Change(kind, tuple(dict.fromkeys(names)), max(left.total(), 0)))
    return changes
