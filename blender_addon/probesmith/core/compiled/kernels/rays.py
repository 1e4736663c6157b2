"""Many queries to Embree, behind one C function. That also runs the light's filter, which is needed just as early."""

from typing import Any

import numpy as np

from ...arrays import Floats, Ints
from ..embree import FAR
from ..table import CAST, FILTER, NEAREST, QUERIES_AT_ONCE, Table
from .filtering import apply_filter
from .language import TABLE, begin, finish, ints, leaf, numba, values_at
from .nearest import CONTEXT, COPY, DEPTH, INSTANCE, RADIUS, ROW, SLACK, WORDS
from .predicates import dot
from .triangles import note_hit, triangle, vector

_word, _void = numba.types.int64, numba.types.void
_intersect = numba.types.ExternalFunction("probesmith_rtcIntersect1", _void(_word, _word, _word))
_occluded = numba.types.ExternalFunction("probesmith_rtcOccluded1", _void(_word, _word, _word))
_point_query = numba.types.ExternalFunction("probesmith_rtcPointQuery", _void(_word, _word, _word, _word, TABLE))
# The words of 32 bits in an RTCRayHit. Its start is at 0.
_WAY, _REACH, _MASK, _FACE, _GEOMETRY, _INSTANCE, _COPY = 4, 8, 9, 17, 18, 19, 20


@leaf
def _cast(table: Table, query: int, reach: float, address: int, ray: Floats, words: Ints) -> None:
    start, way = vector(table.starts, query, np.int64(0)), vector(table.ways, query, np.int64(0))
    if not 0 < dot(way, way) < FAR:
        return
    ray[_WAY], ray[_WAY + 1], ray[_WAY + 2] = way
    ray[_REACH], words[_MASK], words[_GEOMETRY], words[_INSTANCE] = reach, -1, -1, -1
    if table.job != CAST:
        _occluded(table.scene, address, 0)
        if ray[_REACH] < 0:
            table.distances[query] = 0
        return
    _intersect(table.scene, address, 0)
    if words[_GEOMETRY] >= 0:
        mesh, face = np.int64(max(words[_INSTANCE], 0)), np.int64(words[_FACE])
        copy = np.int64(words[_COPY] if mesh else 0)
        a, _, _, normal = triangle(table, mesh, copy, face, start)
        # Embree's own distance has single precision, and its last digits differ between processors.
        exact, rough = dot(a, normal) / dot(way, normal), np.float64(ray[_REACH])
        table.distances[query] = max(exact, 0.0) if abs(exact - rough) < 1e-3 * (1 + rough) else rough
        note_hit(table, query, mesh, copy, face, normal)


def _work(table: Table) -> int:
    if table.job == FILTER:
        apply_filter(table)
        return 0
    # Numba aligns arrays as Embree needs it.
    memory = ints(np.int64(WORDS // 2))
    address = np.int64(memory.ctypes.data)
    values, words = values_at(address, np.float32), values_at(address, np.int32)
    for word in range(WORDS):
        words[word] = 0
    while True:
        first = begin(table) * QUERIES_AT_ONCE
        if first >= len(table.starts):
            # Reading the array here keeps it alive until now.
            return memory[0]
        for query in range(first, min(first + QUERIES_AT_ONCE, len(table.starts))):
            start = vector(table.starts, query, np.int64(0))
            reach = min(table.reaches[min(query, len(table.reaches) - 1)], FAR)
            table.distances[query] = np.inf
            if not (dot(start, start) < FAR * FAR and reach > 0):
                continue
            values[0], values[1], values[2] = start
            if table.job == NEAREST:
                values[SLACK] = 1e-6 * (1 + np.sqrt(dot(start, start)))
                values[RADIUS], words[ROW] = reach * 1.000001 + values[SLACK], query
                words[INSTANCE], words[COPY], words[DEPTH] = -1, -1, 0
                _point_query(table.scene, address, address + 4 * CONTEXT, table.visitor, table)
            else:
                _cast(table, query, reach, address, values, words)
        finish(table)


def compile_entry() -> Any:
    return numba.cfunc(numba.types.int64(TABLE), error_model="numpy")(_work)
