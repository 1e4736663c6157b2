"""What is read from Unity's text without the YAML parser: whether a file is whole, and the bulk of its overrides."""

import re
from collections.abc import Collection

from ....store.files import decode_text
from .values import Fields

_COMMA = rb"(?<=: )(-?\d+),(\d+(?:[eE][-+]?\d+)?)(?=[,}\n]|\Z)"
# 1,250 may be a thousand and more. It is read only beside a number that leaves no doubt.
_CLEAR_COMMA = re.compile(rb": (?!-?[1-9]\d{0,2},\d{3}\b)-?\d+,\d+(?:[eE][-+]?\d+)?(?=[,}\n]|\Z)")
_LINK = re.compile(
    rb"\n  (?:- component|- \d+|m_Father|m_GameObject|m_PrefabInstance|  m_TransformParent): \{fileID: (-?\d{1,20})\}"
)
_LIST = re.compile(rb"\n  m_(?:Children|Roots):((?:\n  - \{fileID: -?\d{1,20}\})+)")
_KEY = re.compile(rb"\n  (\w+):")
# An object that has the first always goes on to the second.
_BRACKETS = (
    (b"\n    m_TexEnvs:", b"\n    m_Colors:"),
    (b"\n  m_Modification:", b"Prefab: {"),
    (b"\n  m_Component:", b"\n  m_IsActive:"),
    (b"\n  m_LocalRotation:", b"\n  m_Father:"),
    (b"\nMeshFilter:\n  m_GameObject:", b"\n  m_Mesh:"),
    (b"\nMeshRenderer:\n  m_GameObject:", b"\n  m_Materials:"),
)
_START = re.compile(r"^    m_Modifications:\n", re.MULTILINE)
_REFERENCE = r"\{fileID: (-?\d+)(?:,\s+guid: (\w+),\s+type: (\d+))?\}\n"
_TEXT = r"((?:-?[\w.][\w.()\[\]+/-]*(?: [\w.()\[\]+/-]+)*)?|'[\w .()\[\]+/-]*')\n"
_CHANGE = re.compile(
    rf"    - target: {_REFERENCE}      propertyPath: {_TEXT}      value: {_TEXT}      objectReference: {_REFERENCE}",
    re.ASCII,
)


def respelled(data: bytes) -> bytes:
    """Convert text to UTF-8 with line feeds and decimal points. Some Unitys wrote overrides with commas."""
    text = decode_text(data).encode()
    return re.sub(_COMMA, rb"\1.\2", text) if _CLEAR_COMMA.search(text) else text


def absent_objects(text: bytes, present: Collection[int]) -> set[int]:
    """Find the parents, children and components that a file names and does not hold."""
    listed = re.findall(rb"-?\d+", b"".join(_LIST.findall(text)))
    return {number for number in map(int, {*_LINK.findall(text), *listed}) if number and number not in present}


def ends_early(last: bytes, like_it: bytes) -> bool:
    """Tell whether a file's last object breaks off. `like_it` is the text of another of its class, if any."""
    keys, usual = _KEY.findall(last), _KEY.findall(like_it)
    if b": " not in last or any(start in last and end not in last for start, end in _BRACKETS):
        return True
    # Unity writes the same fields for all objects of a class. Other tools leave out what they do not need.
    is_short = len(keys) < len(usual) and keys == usual[: len(keys)]
    if last.endswith(b"\n"):
        return is_short and usual[0] == b"m_ObjectHideFlags"
    line = last.rpartition(b"\n")[2]
    return is_short or line.count(b"{") > line.count(b"}") or not re.search(rb": |\}|^ *- \S|^ *m_\w+:$", line)


def lacks_roots(scene: bytes) -> bool:
    """Tell whether a scene of Unity 2022.3 or later lacks the list of roots with which it should end."""
    is_recent = b"\n  m_ConstrainProportionsScale:" in scene and b"\n  m_RootOrder:" not in scene
    return is_recent and b"\nSceneRoots:" not in scene


def _reference(number: str, guid: str | None, kind: str | None) -> Fields:
    return {"fileID": number, "guid": guid, "type": kind} if guid else {"fileID": number}


def split_off(text: str) -> tuple[str, list[Fields]]:
    """Parse a prefab instance's overrides as far as they are plain, and return the rest of its text and them."""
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
