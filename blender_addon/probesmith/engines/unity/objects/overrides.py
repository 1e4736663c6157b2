"""The changes that a prefab instance makes to the fields of one object."""

import copy
import struct
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..project import limits
from ..project.values import Fields, file_id

_SIZE = ".Array.size"


def _steps(path: str) -> list[Any]:
    """'m_Materials.Array.data[2]' is ['m_Materials', 2]."""
    steps = path.replace(".Array.data[", ".[").split(".")
    return [int(step[1:-1]) if step.startswith("[") and step[1:-1].isdigit() else step for step in steps]


def _integers(text: str) -> list[str]:
    """An array of integers is written in hex, but overridden one by one."""
    if len(text) % 8 or text.strip("0123456789abcdef"):
        return []
    return [str(value) for (value,) in struct.iter_unpack("<i", bytes.fromhex(text))]


def _own(fields: Fields, steps: list[Any], owned: dict[int, Any], empty: type) -> Any:
    """The container at `steps`, copied on the way down so that the prefab keeps its own. None if there is none."""
    holder: Any = fields
    for step, after in zip(steps, [*steps[1:], None], strict=False):
        if isinstance(holder, dict) and isinstance(step, str):
            holder.setdefault(step, empty() if after is None else [] if isinstance(after, int) else {})
        elif not (isinstance(holder, list) and isinstance(step, int) and step < len(holder)):
            return None
        if isinstance(holder[step], str) and (isinstance(after, int) or (after is None and empty is list)):
            holder[step] = _integers(holder[step])
        if id(holder[step]) not in owned:
            holder[step] = copy.copy(holder[step]) or (empty() if after is None else {})
            owned[id(holder[step])] = holder[step]
        holder = holder[step]
    return holder if isinstance(holder, empty) else None


def _resize(fields: Fields, change: Fields, owned: dict[int, Any], path: Path, most_growth: int) -> None:
    steps, size = _steps(change["propertyPath"].removesuffix(_SIZE)), max(int(change["value"]), 0)
    if steps == ["m_SourcePositions"]:
        limits.require_probes(size, path)
    if (items := _own(fields, steps, owned, list)) is not None:
        limits.require(size - len(items), most_growth, path, "new elements in an override", "Revert that override.")
        # Unity fills a longer array with its last element.
        items[size:] = []
        items += [copy.copy(items[-1]) if items else {}] * (size - len(items))


def _set(fields: Fields, change: Fields, owned: dict[int, Any], origin: Fields) -> None:
    *steps, last = _steps(change["propertyPath"])
    holder = _own(fields, steps, owned, list if isinstance(last, int) else dict)
    if holder is None or (isinstance(last, int) and last >= len(holder)):
        return  # Unity keeps overrides of elements that are gone.
    old, reference = holder[last] if isinstance(last, int) else holder.get(last), change.get("objectReference")
    if file_id(reference) or (isinstance(old, dict) and not change.get("value")):
        holder[last] = {**(reference or {}), **origin}
    else:
        holder[last] = change.get("value", "")


def overridden(fields: Fields, changes: Sequence[Fields], path: Path, scope: object) -> Fields:
    """`fields` after the `changes` that are written in the file `path`. References remember that file and `scope`."""
    fields, origin = dict(fields), {"within": path, "scope": scope}
    owned: dict[int, Any] = {}
    sizes = [change for change in changes if change["propertyPath"].endswith(_SIZE)]
    for change in sorted(sizes, key=lambda change: len(change["propertyPath"])):
        _resize(fields, change, owned, path, limits.UNSET_ELEMENTS + 4 * len(changes))
    for change in changes:
        if not change["propertyPath"].endswith(_SIZE):
            _set(fields, change, owned, origin)
    return fields
