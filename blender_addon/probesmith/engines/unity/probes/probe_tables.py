"""The LightProbes object of a bake, read many times as fast as value by value. Its tetrahedra are passed over."""

from typing import Any

import numpy as np

from ..project.binary import _ALIGNED, _CODES, BinaryFile, _Cursor, _least_values
from ..project.documents import Objects
from ..project.values import Fields


def _layout(node: Any, at: int = 0) -> tuple[int, set[str]] | None:
    """Where a value that starts at `at` ends, and the types of its numbers. None if it holds an array."""
    if node.m_Type in ("Array", "TypelessData"):
        return None
    codes = {_CODES[node.m_Type]} if node.m_Type in _CODES else set()
    at += sum(np.dtype(code).itemsize for code in codes)
    for child in node.m_Children:
        if (inner := _layout(child, at)) is None:
            return None
        at, codes = inner[0], codes | inner[1]
    return at + (-at % 4 if (node.m_MetaFlag or 0) & _ALIGNED else 0), codes


class _TableCursor(_Cursor):
    def _array(self, item: Any) -> Any:
        size, codes = (_layout(item) if item.m_Children else None) or (0, set())
        # Padding inside records of an odd size would differ from one record to the next.
        if not size or (size % 4 and _layout(item, 1) != (size + 1, codes)):
            return super()._array(item)
        count = self._number("i")
        if not 0 <= count * size <= len(self.data) - self.at:
            raise ValueError("an array is longer than the file")
        start, self.at = self.at, self.at + count * size
        if codes != {"f"}:
            return []
        return np.frombuffer(self.data, self.order + "f", count * size // 4, start).reshape(count, size // 4)


def probe_tables(file: Objects, number: int) -> Fields:
    """Like `file.fields(number)`, but in a binary file a list of records is an array if they hold only floats."""
    if isinstance(file, BinaryFile):
        entry = file._entries[number]
        if tree := entry.serialized_type and entry.serialized_type.node:
            _least_values(tree)
            data = memoryview(file._data)[entry.byte_start : entry.byte_start + entry.byte_size]
            return dict(_TableCursor(data, file._order, file._guids, file.path).read(tree))
    return file.fields(number)
