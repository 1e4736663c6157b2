"""Unity's text as Unity writes it, and whether a file of it is whole. It has no end mark, so its links must tell."""

import re
from collections.abc import Collection

from ....store.files import decode_text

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


def respelled(data: bytes) -> bytes:
    """As UTF-8 with line feeds and decimal points. Some versions of Unity wrote overrides with the system's comma."""
    text = decode_text(data).encode()
    return re.sub(_COMMA, rb"\1.\2", text) if _CLEAR_COMMA.search(text) else text


def absent_objects(text: bytes, present: Collection[int]) -> set[int]:
    """The parents, children and components that a file names and does not hold."""
    listed = re.findall(rb"-?\d+", b"".join(_LIST.findall(text)))
    return {number for number in map(int, {*_LINK.findall(text), *listed}) if number and number not in present}


def ends_early(last: bytes, like_it: bytes) -> bool:
    """Whether the text of a file's last object breaks off. `like_it` is that of another of its class, if any."""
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
    """Since its transforms lost their root order, in Unity 2022.3, a scene ends with the list of its roots."""
    is_recent = b"\n  m_ConstrainProportionsScale:" in scene and b"\n  m_RootOrder:" not in scene
    return is_recent and b"\nSceneRoots:" not in scene
