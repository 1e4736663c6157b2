"""What the user is told about a run: every guess, repair and omission."""

from collections.abc import Iterable, Sequence

Notes = tuple[str, ...]


class Note(str):
    """A sentence or two, with the names of the Blender objects that it is about."""

    objects: tuple[str, ...]

    def __new__(cls, text: str, objects: Iterable[str] = ()) -> "Note":
        note = super().__new__(cls, text)
        note.objects = tuple(objects)
        return note


def objects_of(note: str) -> tuple[str, ...]:
    return note.objects if isinstance(note, Note) else ()


def listed(names: Sequence[str]) -> str:
    """The first few names, for a note."""
    return ", ".join(f"'{name}'" for name in names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
