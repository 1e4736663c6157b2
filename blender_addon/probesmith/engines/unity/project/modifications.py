"""A shortcut past the YAML parser for prefab instances' overrides, which are most of a large scene's text."""

import re

from .values import Fields

_START = re.compile(r"^    m_Modifications:\n", re.MULTILINE)
_REFERENCE = r"\{fileID: (-?\d+)(?:,\s+guid: (\w+),\s+type: (\d+))?\}\n"
_TEXT = r"((?:-?[\w.][\w.()\[\]+/-]*(?: [\w.()\[\]+/-]+)*)?|'[\w .()\[\]+/-]*')\n"
_CHANGE = re.compile(
    rf"    - target: {_REFERENCE}      propertyPath: {_TEXT}      value: {_TEXT}      objectReference: {_REFERENCE}",
    re.ASCII,
)


def _reference(number: str, guid: str | None, kind: str | None) -> Fields:
    return {"fileID": number, "guid": guid, "type": kind} if guid else {"fileID": number}


def split_off(text: str) -> tuple[str, list[Fields]]:
    """A prefab instance's text without its first overrides, as far as they are plain, and those overrides."""
    changes: list[Fields] = []
    if (start := _START.search(text)) is None:
        return text, changes
    end = start.end()
    while (found := _CHANGE.match(text, end)) and not text.startswith("     ", found.end()):
        parts, end = found.groups(), found.end()
        changes.append(
            {
                "target": _reference(*parts[:3]),
                "propertyPath": parts[3].strip("'"),
                "value": parts[4].strip("'"),
                "objectReference": _reference(*parts[5:]),
            }
        )
    return text[: start.end()] + text[end:], changes
