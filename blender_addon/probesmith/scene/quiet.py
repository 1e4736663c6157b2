"""Keeping Blender's own log off the terminal."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout

VERBOSE = "PROBESMITH_VERBOSE"


def _flush() -> None:
    sys.stdout.flush()
    sys.stderr.flush()
    if os.name == "posix":
        ctypes.CDLL(None).fflush(None)


@contextmanager
def quiet() -> Iterator[None]:
    """Discard what is printed meanwhile, also by C code, unless PROBESMITH_VERBOSE is set."""
    # A Blender that was started without a console has nothing to silence.
    if os.environ.get(VERBOSE) or sys.stdout is None or sys.stderr is None:
        yield
        return
    _flush()
    saved = {stream: os.dup(stream) for stream in (1, 2)}
    try:
        with open(os.devnull, "w", encoding="utf-8") as void, redirect_stdout(void):
            for stream in saved:
                os.dup2(void.fileno(), stream)
            yield
    finally:
        _flush()
        for stream, original in saved.items():
            os.dup2(original, stream)
            os.close(original)


def cause_of(error: Exception) -> str:
    """Say why one of Blender's operators failed, in its own words."""
    lines = [line for line in str(error).splitlines() if line.strip() and not line.startswith("Location")]
    return (lines[-1] if lines else "no reason given").removeprefix("Error: ").strip().rstrip(".")
