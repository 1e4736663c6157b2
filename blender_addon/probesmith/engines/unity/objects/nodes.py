"""One object of an unpacked scene, whose overrides are applied when its fields are first needed."""

from dataclasses import dataclass
from pathlib import Path

from ..project.documents import Objects
from ..project.values import Fields, reading
from .overrides import overridden

Scope = dict[int, "Node"]
"""One copy of a file's objects, by the numbers that they have in that file."""


@dataclass(eq=False, slots=True)
class Node:
    """One object of the unpacked scene."""

    class_id: int
    file: Objects
    number: int
    scope: Scope
    id: tuple[int, int]
    owner: "Node | None" = None
    """A component's game object."""
    parent: "Node | None" = None
    """A transform's parent."""
    removed: bool = False
    lost: bool = False
    """Its prefab is missing, so nothing is known of it."""
    changes: tuple[tuple[list[Fields], Path, Scope], ...] = ()
    known: Fields | None = None

    @property
    def fields(self) -> Fields:
        if self.known is None:
            fields = self.file.fields(self.number)
            for changes, path, scope in self.changes:
                with reading(path):
                    fields = overridden(fields, changes, path, scope)
            self.known = fields
        return self.known
