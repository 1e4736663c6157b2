"""Running machine code on several of the system's own threads.

They never run Python, and they end with the call. So nothing spins between calls, and there is no pool to clash
with Blender's TBB or OpenMP, or with another add-on's choice of Numba's threading layer.
"""

import ctypes
import os
import sys
from collections.abc import Callable
from ctypes import POINTER, byref, c_size_t, c_ulong, c_void_p
from functools import cache, partial
from typing import Any

_Join = Callable[[], object]


def cores() -> int:
    """Return how many threads to use: the cores that this process may run on, or NUMBA_NUM_THREADS."""
    asked = os.environ.get("NUMBA_NUM_THREADS", "")
    if asked.isdecimal() and int(asked):
        return int(asked)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


if sys.platform == "win32":

    @cache
    def _system() -> Any:
        system = ctypes.WinDLL("kernel32")
        system.CreateThread.argtypes = [c_void_p, c_size_t, c_void_p, c_void_p, c_ulong, c_void_p]
        system.CreateThread.restype = c_void_p
        system.WaitForSingleObject.argtypes = [c_void_p, c_ulong]
        system.CloseHandle.argtypes = [c_void_p]
        return system

    def _join(thread: int) -> None:
        _system().WaitForSingleObject(thread, 0xFFFFFFFF)
        _system().CloseHandle(thread)

    def _start(function: int, argument: int) -> _Join | None:
        thread = _system().CreateThread(None, 0, function, argument, 0, None)
        return partial(_join, thread) if thread else None

else:

    @cache
    def _system() -> Any:
        system = ctypes.CDLL(None)
        system.pthread_create.argtypes = [POINTER(c_void_p), c_void_p, c_void_p, c_void_p]
        system.pthread_join.argtypes = [c_void_p, c_void_p]
        return system

    def _start(function: int, argument: int) -> _Join | None:
        thread = c_void_p()
        failed = _system().pthread_create(byref(thread), None, function, argument)
        return None if failed else partial(_system().pthread_join, thread, None)


def run(function: int, argument: int, threads: int) -> None:
    """Call the C function at an address on up to `threads` threads, this one included, and wait for them all."""
    joins = []
    try:
        for _ in range(threads - 1):
            joins.append(_start(function, argument))
        ctypes.CFUNCTYPE(c_void_p, c_void_p)(function)(argument)
    finally:
        for join in filter(None, joins):
            join()
