"""The `probesmith` command."""

import gc
import json
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from .. import libraries
from ..errors import CheckFailedError, ProbesmithError
from ..scene.baking import interrupts
from ..views.verdict import closing_lines
from .arguments import parse
from .progress_display import one_line
from .requirements import require_blender

_INTERRUPTED = "probesmith: interrupted. Run it again to resume from the chunks that were baked."


def _tell_failure(error: ProbesmithError, *, as_json: bool) -> None:
    """Print an error, and the warnings that may explain it."""
    print(
        f"probesmith: {one_line(error.message)}",
        *closing_lines(error.diagnostics, verbose=False),
        sep="\n",
        file=sys.stderr,
    )
    if as_json and error.diagnostics:
        print(json.dumps({"error": error.message, "diagnostics": [one.as_dict() for one in error.diagnostics]}))


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code: 0, 2 for bad input, 3 for a failed check, or 130 if interrupted."""
    options = None
    try:
        options = parse(arguments)
        if options.command != "verify":
            require_blender()
        module = options.command if options.command in ("verify", "project") else "commands"
        getattr(import_module(f".{module}", __name__), options.command)(options)
    except ProbesmithError as error:
        _tell_failure(error, as_json=getattr(options, "json", False))
        return 3 if isinstance(error, CheckFailedError) else 2
    except KeyboardInterrupt:
        print(_INTERRUPTED, file=sys.stderr)
        return 130
    return 0


def script() -> NoReturn:
    """The entry point of the installed command."""
    interrupts.handle(_INTERRUPTED, 130)
    # The optimiser's matrices are small, and BLAS threads that wait for more would take cores from Cycles.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    libraries.leave_out_unused_parts()
    # A level is read into millions of objects, which the collector would search again and again for nothing.
    gc.set_threshold(20_000)
    code = main()
    # Python would otherwise search all objects for cycles as it ends, which takes a third of a second.
    gc.freeze()
    sys.exit(code)
