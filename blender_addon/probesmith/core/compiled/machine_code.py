"""Compiling the kernels once for a machine, and keeping the result in the user's own folder.

Numba's own cache does not serve. It falls back on the add-on's folder, it misses changes to a function's callees,
and its entries are tied to the package's name, which differs between the user's Blender and its child.

Keeping the code takes Numba's private interface and a disk. If either fails in any way, the kernels are just compiled.
"""

import ctypes
import hashlib
import importlib
import marshal
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ... import libraries
from ...errors import LibraryUnavailableError
from ..cache import code_cache
from . import embree

_HERE = Path(__file__).parent
# The programs, as their modules of `kernels`. Whatever only needs rays does not wait for the optimiser.
OPTIMISER, RAYS, NEAREST = "jobs", "rays", "nearest"
# About how many functions Numba compiles, its own included.
_FUNCTIONS = {OPTIMISER: 38, RAYS: 16, NEAREST: 6}
# Those of Numba's settings that change the code.
_OPTIONS = (
    "BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "ENABLE_AVX", "CPU_NAME", "CPU_FEATURES",
    "DISABLE_INTEL_SVML", "DEBUGINFO_DEFAULT", "ENABLE_PROFILING", "EXTEND_VARIABLE_LIFETIMES", "DEBUG_JIT",
    "DEBUG_NRT", "NRT_STATS", "LLVM_REFPRUNE_PASS", "LLVM_REFPRUNE_FLAGS",
)  # fmt: skip
# For each program, the library that holds the code, which must stay alive, and the address of its entry.
_loaded: dict[str, tuple[Any, int]] = {}


def _context() -> Any:
    return libraries.load("numba.core.registry").cpu_target.target_context


def _key(program: str) -> str:
    """Return the cache key for these sources, this compiler with its options, and this processor."""
    numba = libraries.load("numba")
    versions = numba.__version__, libraries.load("llvmlite").__version__, sys.version_info[:2]
    options = [repr(getattr(numba.config, name, None)) for name in _OPTIONS]
    key = hashlib.sha256(repr((program, versions, options, _context().codegen().magic_tuple())).encode())
    for source in (_HERE / "table.py", *sorted(_HERE.glob("kernels/*.py"))):
        key.update(source.read_bytes())
    return key.hexdigest()


def _link(program: str) -> None:
    """Tell the compiler where Embree's functions are. Blender has others of the same names."""
    for name in embree.QUERIES if program == RAYS else ():
        address = ctypes.cast(getattr(embree.library(), name), ctypes.c_void_p).value
        libraries.load("llvmlite.binding").add_symbol(f"probesmith_{name}", address)


def _read(program: str) -> tuple[Any, int] | None:
    if (stored := code_cache().read(_key(program))) is None:
        return None
    _link(program)
    name, code = marshal.loads(stored)
    libraries.load("numba.core.runtime").rtsys.initialize(_context())
    library = _context().codegen().unserialize_library(code)
    return (library, address) if (address := library.get_pointer_to_function(name)) else None


def _write(program: str, entry: Any) -> None:
    cache = code_cache()
    cache.write(_key(program), marshal.dumps((entry.native_name, entry._library.serialize_using_object_code())))
    cache.trim()


def _compile(program: str, advance: Callable[[float], None]) -> Any:
    libraries.load("numba")
    _link(program)
    events, left = libraries.load("numba.core.event"), 1.0
    cancels: list[BaseException] = []

    def on_end(*_: object) -> None:
        nonlocal left
        share = min(1 / _FUNCTIONS[program], left / 4)
        left -= share
        try:
            if not cancels:
                advance(share)
        except BaseException as cancel:
            cancels.append(cancel)
            # Numba rewords exceptions, and would remember one as a fault of the function that it was compiling.
            raise KeyboardInterrupt from None

    listener = type("Listener", (events.Listener,), {"on_start": lambda *_: None, "on_end": on_end})()
    try:
        with events.install_listener("numba:compile", listener):
            return importlib.import_module(f".kernels.{program}", __package__).compile_entry()
    except KeyboardInterrupt as interrupt:
        raise (cancels[0] if cancels else interrupt) from None
    except Exception as error:
        raise LibraryUnavailableError(
            f"numba cannot compile the kernels ({' '.join(str(error).split())[:200]}). Unset any NUMBA_ variables, "
            "and install the Probesmith zip that fits this Blender's version and this machine."
        ) from error


def is_ready(program: str = OPTIMISER) -> bool:
    """Load a program from the cache if it is there, and return whether it can run without compiling."""
    with suppress(Exception):
        if program not in _loaded and (found := _read(program)):
            _loaded[program] = found
    return program in _loaded


def prepare(advance: Callable[[float], None] = lambda share: None, program: str = OPTIMISER) -> int:
    """Return the address of a program's entry, compiling it if need be. `advance` gets each share that is done."""
    if not is_ready(program):
        entry = _compile(program, advance)
        _loaded[program] = entry, entry.address
        with suppress(Exception):
            _write(program, entry)
    return _loaded[program][1]
