"""Unity's binary serialized files, such as terrain and LightingData.asset.

UnityPy reads the tables and type trees. Values come out as they would from the text format: scalars as text, and
references as {fileID, guid}. Only arrays of plain numbers differ, which are numpy arrays.
"""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ....errors import ProbesmithError
from ....libraries import load
from ....store import files
from . import limits
from .documents import Objects
from .values import Fields, damage, reading

_NAMES = {
    "b": ("SInt8",),
    "B": ("UInt8", "char", "bool"),
    "h": ("SInt16", "short"),
    "H": ("UInt16", "unsigned short"),
    "i": ("SInt32", "int"),
    "I": ("UInt32", "unsigned int", "Type*"),
    "q": ("SInt64", "long long"),
    "Q": ("UInt64", "unsigned long long", "FileSize"),
    "f": ("float",),
    "d": ("double",),
}
_CODES = {name: code for code, names in _NAMES.items() for name in names}
_UNITY_5 = 12
"""The first version of the format that is read."""
_UNITY_6000_5, _UNITY_6000_7 = 23, 26
"""The versions that wrap each type tree, and that share parts of them, which is not read."""
_ALIGNED = 0x4000
# A bake of the most probes that we read has 27 coefficients and some 150 numbers of tetrahedra for each.
_MOST_VALUES = 250 * limits.PROBES


def _least_values(node: Any, depth: int = 0) -> int:
    if depth > limits.NESTING:
        raise ValueError("its types are nested too deeply")
    return 1 + sum(_least_values(child, depth + 1) for child in node.m_Children)


class _Cursor:
    """Walks one object's bytes. Every length is checked first, so a damaged one cannot fill the memory."""

    def __init__(self, data: memoryview, order: str, guids: list[str], path: Path) -> None:
        self.data, self.order, self.guids, self.path = data, order, guids, path
        self.at = self.values = 0

    def _number(self, code: str) -> Any:
        (value,) = struct.unpack_from(self.order + code, self.data, self.at)
        self.at += struct.calcsize(self.order + code)
        return value

    def _array(self, item: Any) -> Any:
        count = self._number("i")
        if not 0 <= count <= len(self.data) - self.at:
            raise ValueError("an array is longer than the file")
        if item.m_Type in _CODES:
            array = np.frombuffer(self.data, self.order + _CODES[item.m_Type], count, self.at)
            self.at += array.nbytes
            return array
        limits.require(self.values + count * _least_values(item), _MOST_VALUES, self.path, "values in one object")
        return [self.read(item) for _ in range(count)]

    def read(self, node: Any) -> Any:
        self.values += 1
        children = node.m_Children
        value: Any
        if node.m_Type in _CODES:
            value = str(self._number(_CODES[node.m_Type]))
        elif node.m_Type in ("Array", "TypelessData"):
            value = self._array(children[1])
        elif children and children[0].m_Type == "Array":
            value = self.read(children[0])
            if node.m_Type == "string":
                value = value.tobytes().decode(errors="replace")
        else:
            value = {child.m_Name: self.read(child) for child in children}
            if node.m_Type.startswith("PPtr<"):
                file = int(value["m_FileID"])
                value = {"fileID": value["m_PathID"], **({"guid": self.guids[file - 1]} if file else {})}
        if (node.m_MetaFlag or 0) & _ALIGNED:
            self.at += -self.at % 4
        return value


@contextmanager
def _checking_names() -> Iterator[None]:
    """Check each type's name first, since UnityPy's compiled code aborts the process on one that is not UTF-8."""
    node = load("UnityPy.helpers.TypeTreeNode").TypeTreeNode
    inherited = node.__init__

    def checked(self: Any, *values: Any, **named: Any) -> None:
        if not (named.get("m_Type", "") + named.get("m_Name", "")).isprintable():
            raise ValueError("a name is no text")
        inherited(self, *values, **named)

    node.__init__ = checked
    try:
        yield
    finally:
        del node.__init__


@contextmanager
def _unwrapping_trees() -> Iterator[None]:
    """Read the type trees of Unity 6000.5, which no UnityPy that installs from wheels alone knows."""
    node = load("UnityPy.helpers.TypeTreeNode").TypeTreeNode
    inherited, parse = vars(node)["parse_blob"], node.parse_blob

    def unwrapped(reader: Any, version: int) -> Any:
        if version < _UNITY_6000_5:
            return parse(reader, version)
        # A hash and a size come first. The tree then has a mark and a version before it, and may have more after it.
        reader.Position += 16
        end = reader.read_u_int() + (start := reader.Position)
        reader.Position += 8
        tree = parse(reader, version) if end > start else None
        reader.Position = end
        return tree

    node.parse_blob = unwrapped
    try:
        yield
    finally:
        node.parse_blob = inherited


class BinaryFile(Objects):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        serialized, streams = load("UnityPy.files").SerializedFile, load("UnityPy.streams")
        self._data = files.read_bytes(path, limits.FILE_BYTES)
        if not _UNITY_5 <= (version := int.from_bytes(self._data[8:12])) < 100:
            raise ProbesmithError(f"'{path}' is no asset of Unity 5 or later. Save it again from Unity.")
        if version >= _UNITY_6000_7:
            raise ProbesmithError(
                f"'{path}' is in the binary format of Unity 6000.7 or later, which is not read. Update Probesmith."
            )
        try:
            with _checking_names(), _unwrapping_trees():
                file = serialized(streams.EndianBinaryReader(self._data), name=path.name)
            self.written_by = str(file.unity_version)
            self._order, self._entries = file.header.endian, dict(file.objects)
            # Each byte of a guid is stored with its two digits swapped.
            self._guids = ["".join(f"{byte:02x}"[::-1] for byte in bytes(other.guid)) for other in file.externals]
        except Exception as error:  # UnityPy raises whatever the bytes lead it to.
            raise damage(path, f"its tables cannot be read ({type(error).__name__})") from error
        limits.require(len(self._entries), limits.OBJECTS_IN_FILE, path, "objects")
        self.classes = {number: int(entry.class_id) for number, entry in self._entries.items()}

    def _read(self, number: int) -> Fields:
        entry = self._entries[number]
        tree = entry.serialized_type and entry.serialized_type.node
        if not tree:
            raise ProbesmithError(f"'{self.path}' comes from a build and lacks its type trees. Use the project's file.")
        with reading(self.path):
            _least_values(tree)
            data = memoryview(self._data)[entry.byte_start : entry.byte_start + entry.byte_size]
            return dict(_Cursor(data, self._order, self._guids, self.path).read(tree))
