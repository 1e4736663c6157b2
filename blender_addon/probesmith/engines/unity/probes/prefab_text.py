"""Our prefab as text that an artist may have changed: which objects are whose, and editing one field of an object."""

import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any, get_args

import numpy as np

from ....core.arrays import NO_POINTS
from ....core.layout.hand_edits import Part, layout_of
from ....store.digests import digest_of
from ..project.documents import parse
from ..reflection_boxes import Pipeline
from .prefab_writer import HEADER, ROOT, STRIDE, group_text, is_our_prefab, part_texts, sequence_lines

Documents = dict[int, str]
"""The text of each object, by its number."""

_START = re.compile(r"^(?=--- !u!\d{1,10} &(-?\d{1,20}))", re.MULTILINE)
_MOST_PARTS = 100_000
# Unity adds, drops or changes these by itself whenever it saves a prefab.
_BOOKKEEPING = frozenset({
    "serializedVersion", "m_RootOrder", "m_LocalEulerAnglesHint", "m_ConstrainProportionsScale",
    "m_EditorClassIdentifier", "mightNeedRebaking", "cachedTransform", "cachedHashCode",
})  # fmt: skip
# These differ from one part to the next.
_SHAPE = frozenset({
    "m_Name", "m_LocalPosition", "m_LocalRotation", "m_LocalScale", "m_BoxSize", "m_BoxOffset", "m_BlendDistance",
    "m_Importance", "influence", "proxySettings", "size", "lowestSubdivLevelOverride", "highestSubdivLevelOverride",
    "fileID",
})  # fmt: skip


def documents_of(text: str) -> Documents:
    pieces = _START.split(text.rstrip("\n") + "\n")
    return dict(zip(map(int, pieces[1::2]), pieces[2::2], strict=True))


def text_of(documents: Documents) -> str:
    return HEADER + "".join(documents.values())


def part_numbers(documents: Documents) -> list[int]:
    """List the game objects that we have numbered as reflection probes or Probe Volumes."""
    return sorted(number for number in documents if number in range(ROOT + STRIDE, ROOT + STRIDE * _MOST_PARTS, STRIDE))


def objects_of(documents: Documents, number: int) -> Documents:
    """Pick the objects that we have numbered as one game object's: itself, its components and its child."""
    return {one: documents[one] for one in range(number, number + STRIDE) if one in documents}


def _as_saved(value: Any, left_out: frozenset[str]) -> object:
    """Reduce fields to what stays the same when Unity saves them, with its single precision and its own layout."""
    if isinstance(value, dict):
        return [(name, _as_saved(value[name], left_out)) for name in sorted(value.keys() - left_out)]
    if isinstance(value, list):
        return [_as_saved(item, left_out) for item in value]
    return float(np.float32(value)) + 0.0 if re.fullmatch(r"-?\d{1,30}\.\d+|-0", value) else value


def _digest(objects: Documents, left_out: frozenset[str] = frozenset()) -> str:
    fields = [parse(text.partition("\n")[2].encode(), Path("the prefab")) for text in objects.values()]
    return digest_of(_as_saved(fields, _BOOKKEEPING | left_out))[:12]


def digest_of_part(documents: Documents, number: int) -> str:
    return _digest(objects_of(documents, number))


def is_customised(documents: Documents) -> bool:
    """Whether a prefab has objects that are not ours, or a root whose fields differ from those that we write."""
    plain = documents_of(group_text(ROOT, "", NO_POINTS if ROOT + 2 in documents else None))
    left_out = frozenset({"m_Name", "m_Children", "m_SourcePositions"})
    return not is_our_prefab(text_of(documents)) or _digest(objects_of(documents, ROOT), left_out) != _digest(
        plain, left_out
    )


@cache
def _templates() -> set[str]:
    shape = np.array([[0.0] * 3, [-1.0] * 3, [1.0] * 3])
    layout, numbers = layout_of([Part(shape), Part(shape, 0)]), [ROOT + STRIDE, ROOT + 2 * STRIDE]
    texts = (text for pipeline in get_args(Pipeline) for text in part_texts(layout, numbers, pipeline, np.eye(4)))
    return {_digest(documents_of(text), _SHAPE) for text in texts}


def looks_untouched(objects: Documents) -> bool:
    """Judge a part of which no record knows the fields. Unity drops the quotes from its name when it saves it."""
    return 'm_Name: "' in next(iter(objects.values())) and _digest(objects, _SHAPE) in _templates()


def _list_pattern(name: str) -> re.Pattern[str]:
    return re.compile(rf"^  {name}:.*\n(?:  [- ] .*\n)*", re.MULTILINE)


def with_list(text: str, name: str, items: list[str]) -> str:
    """Give one list of an object new items, and leave every other byte as it is."""
    lines = "".join(f"  {line}\n" for line in sequence_lines(name, items))
    changed, count = _list_pattern(name).subn(lambda _: lines, text, 1)
    return changed if count else text + lines


def links_in(text: str, name: str) -> list[int]:
    """List the numbers in an object's `m_Children` or `m_Component`."""
    found = _list_pattern(name).search(text)
    return list(map(int, re.findall(r"fileID: (-?\d+)", found[0] if found else "")))


def with_links(text: str, name: str, numbers: Iterable[int]) -> str:
    prefix = "component: " * (name == "m_Component")
    return with_list(text, name, [f"{prefix}{{fileID: {number}}}" for number in dict.fromkeys(numbers)])
